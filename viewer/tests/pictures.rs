//! The viewer, judged by its pixels. A software Vulkan or OpenGL driver is enough.

use std::path::Path;
use std::process::{Command, Output};

use image::RgbImage;
use willmore::io::{Document, FrameOptions, Frames, Model};
use willmore::{Flow, FlowOptions, Mesh, SmoothOptions, shapes};

fn view(folder: &Path, arguments: &str) -> Output {
    let mut command = Command::new(env!("CARGO_BIN_EXE_willmore-view"));
    command
        .args(arguments.split_whitespace())
        .current_dir(folder)
        .env_remove("DISPLAY")
        .env_remove("WAYLAND_DISPLAY")
        .output()
        .unwrap()
}

fn shoot(folder: &Path, arguments: &str) -> RgbImage {
    let output = view(folder, &format!("{arguments} --size 480x360 --screenshot shot.png"));
    assert!(output.status.success(), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
    image::open(folder.join("shot.png")).unwrap().into_rgb8()
}

/// The share of the pixels that differ clearly.
fn difference(a: &RgbImage, b: &RgbImage) -> f64 {
    let differs = |(a, b): &(&image::Rgb<u8>, &image::Rgb<u8>)| (0..3).any(|k| a[k].abs_diff(b[k]) > 24);
    a.pixels().zip(b.pixels()).filter(differs).count() as f64 / a.pixels().len() as f64
}

/// The share of the pixels that are not background.
fn coverage(picture: &RgbImage) -> f64 {
    difference(picture, &RgbImage::from_pixel(picture.width(), picture.height(), *picture.get_pixel(0, 0)))
}

/// A folder with `a.obj`, and four steps from it as `run.pvd` and `run_0000.obj`, ….
fn recorded<const D: usize>(mesh: &Mesh<D>) -> tempfile::TempDir {
    let (folder, model) = (tempfile::tempdir().unwrap(), Model::<D>::new(Document::from_mesh(mesh)).unwrap());
    model.write(mesh, folder.path().join("a.obj")).unwrap();
    for name in ["run.pvd", "run.obj"] {
        let mut frames = Frames::create(folder.path().join(name), &model, FrameOptions::default()).unwrap();
        let mut flow = Flow::new(mesh, &FlowOptions::default()).unwrap();
        for _ in 0..5 {
            frames.push(flow.mesh(), flow.state().time).unwrap();
            flow.next().unwrap().unwrap();
        }
        frames.finish().unwrap();
    }
    folder
}

#[test]
fn frames_and_modes_all_look_different() {
    let folder = recorded(&shapes::noisy(&shapes::torus(800), 0.3, 0).unwrap());
    let colours =
        ["curvature", "displacement", "deviation", "quality", "stripes"].map(|colour| format!("--colour {colour}"));
    let modes = ["", "--frame 0", "--wireframe", "--ghost", "--frame 0 --flat"]
        .into_iter()
        .chain(colours.iter().map(String::as_str));
    let pictures: Vec<_> = modes.map(|mode| (mode, shoot(folder.path(), &format!("run.pvd --bare {mode}")))).collect();
    for (k, (mode, picture)) in pictures.iter().enumerate() {
        assert!((0.15..0.9).contains(&coverage(picture)), "`{mode}` covers {}", coverage(picture));
        pictures[..k].iter().for_each(|(other, earlier)| {
            assert!(difference(picture, earlier) > 0.005, "`{mode}` looks like `{other}`")
        });
    }
    assert_eq!(difference(&shoot(folder.path(), "run.obj --bare"), &pictures[0].1), 0.0);
}

#[test]
fn any_collection_is_shown_in_the_order_of_time_with_its_parts_together() {
    let (folder, ball) = (tempfile::tempdir().unwrap(), shapes::sphere(2));
    let moved = ball.with_positions(ball.positions().map(|[x, y, z]| [x + 3.0, y, z])).unwrap();
    let others = moved.elements().map(|face| face.map(|vertex| vertex + ball.vertex_count()));
    let both = Mesh::new(ball.positions().chain(moved.positions()), ball.elements().chain(others)).unwrap();
    for (name, mesh) in [("a.vtk", &ball), ("b.vtp", &moved), ("both.glb", &both)] {
        Document::from_mesh(mesh).write(folder.path().join(name), None).unwrap();
    }
    let members = [(2, 0, "a.vtk"), (1, 0, "b.vtp"), (2, 1, "b.vtp")];
    let members = members.map(|(time, part, file)| format!("<DataSet timestep='{time}' part='{part}' file='{file}'/>"));
    let collection = format!("<VTKFile><Collection>{}</Collection></VTKFile>", members.concat());
    std::fs::write(folder.path().join("run.pvd"), collection).unwrap();
    let [last, first] = ["", "--frame 0"].map(|frame| shoot(folder.path(), &format!("run.pvd --bare {frame}")));
    assert!(difference(&last, &shoot(folder.path(), "both.glb --bare")) < 0.01 && difference(&last, &first) > 0.03);
}

#[test]
fn facets_are_coloured_by_the_anisotropy_or_by_the_recording() {
    let spec = "crystal:cubic,100=1,111=1.1";
    let (folder, gamma) = (tempfile::tempdir().unwrap(), spec.parse().unwrap());
    let model = Model::<3>::new(Document::from_mesh(&shapes::wulff_surface(&gamma, 2))).unwrap();
    let mut options = FrameOptions::default();
    options.facets = Some(Box::new(|mesh| gamma.facets().unwrap().families(mesh)));
    let mut frames = Frames::create(folder.path().join("run.pvd"), &model, options).unwrap();
    frames.push(model.mesh(), 0.0).and_then(|()| frames.finish()).unwrap();
    model.write(model.mesh(), folder.path().join("a.obj")).unwrap();

    let recorded = shoot(folder.path(), "run.pvd --bare --colour facets");
    assert!(
        difference(&recorded, &shoot(folder.path(), &format!("a.obj --bare --colour facets --anisotropy {spec}")))
            < 1e-3
    );
    let share = |[more, less]: [usize; 2]| {
        recorded.pixels().filter(|pixel| pixel[more].saturating_sub(pixel[less]) > 40).count() as f64
            / recorded.pixels().len() as f64
    };
    assert!(share([0, 2]) > 0.1 && share([2, 0]) > 0.1, "{} orange, {} blue", share([0, 2]), share([2, 0]));
    let refused = view(folder.path(), "a.obj --colour facets --screenshot shot.png");
    assert!(refused.status.code() == Some(1) && String::from_utf8_lossy(&refused.stderr).contains("needs a crystal"));
}

/// The share of the pixels in which one channel is well above both others.
fn tinted(picture: &RgbImage, channel: usize) -> f64 {
    let leads = |pixel: &&image::Rgb<u8>| (1..3).all(|k| pixel[channel].saturating_sub(pixel[(channel + k) % 3]) > 70);
    picture.pixels().filter(leads).count() as f64 / picture.pixels().len() as f64
}

#[test]
fn a_smoothing_is_that_of_the_library_and_the_divider_has_the_input_on_its_left() {
    let rough = shapes::noisy(&shapes::sphere(2), 0.3, 0).unwrap();
    let (folder, mut options) = (tempfile::tempdir().unwrap(), SmoothOptions::default());
    options.strength = Some(2.0);
    for (name, mesh) in [("a.obj", &rough), ("smooth.obj", &willmore::smooth(&rough, &options).unwrap())] {
        Document::from_mesh(mesh).write(folder.path().join(name), None).unwrap();
    }
    let flags = ["--smooth --compare after", "--compare before", "--compare split"];
    let [after, before, split] = flags.map(|flags| shoot(folder.path(), &format!("a.obj --bare --strength 2 {flags}")));
    assert!(
        difference(&after, &shoot(folder.path(), "smooth.obj --bare")) < 0.002 && difference(&after, &before) > 0.02
    );
    let joined = RgbImage::from_fn(480, 360, |x, y| *[&before, &after][usize::from(x >= 240)].get_pixel(x, y));
    assert_eq!(difference(&split, &joined), 0.0);

    for (flags, status, named) in [("--smooth --tau 1", 2, "--tau"), ("--strength 0", 1, "--strength")] {
        let refused = view(folder.path(), &format!("a.obj {flags} --screenshot refused.png"));
        assert!(refused.status.code() == Some(status) && String::from_utf8_lossy(&refused.stderr).contains(named));
    }
    assert!(!folder.path().join("refused.png").exists());
}

#[test]
fn colours_and_textures_lie_where_the_file_puts_them() {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| std::fs::write(folder.path().join(name), text).unwrap();
    // Red at the top, green at the lower left, and blue at the lower right.
    let colour = |x, y| {
        image::Rgb(if y < 32 {
            [255, 0, 0]
        } else if x < 32 {
            [0, 255, 0]
        } else {
            [0, 0, 255]
        })
    };
    RgbImage::from_fn(64, 64, colour).save(folder.path().join("image.png")).unwrap();
    write("a.mtl", "newmtl m\nKd 0 0 0\nmap_Kd image.png\n");
    let corners = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";
    write("a.obj", &format!("mtllib a.mtl\n{corners}usemtl m\nf 1/1 2/2 3/3 4/4\n"));
    write("painted.obj", "v 0 0 0 0 1 0\nv 1 0 0 0 0 1\nv 1 1 0 1 0 0\nv 0 1 0 1 0 0\nf 1 2 3 4\n");
    for (from, to) in [("a.obj", "a.glb"), ("painted.obj", "painted.ply")] {
        Document::read(folder.path().join(from)).unwrap().write(folder.path().join(to), None).unwrap();
    }
    for name in ["a.obj", "a.glb", "painted.ply"] {
        let picture = shoot(folder.path(), &format!("{name} --bare --view 0,0"));
        let strongest = |[x, y]: [u32; 2]| (0..3).max_by_key(|&channel| picture.get_pixel(x, y)[channel]).unwrap();
        assert_eq!([[240, 40], [100, 320], [380, 320]].map(strongest), [0, 1, 2], "{name}");
    }
    assert_eq!(tinted(&shoot(folder.path(), "a.obj --bare --view 0,0 --colour plain"), 2), 0.0);
    write("image.png", "damaged");
    assert!(String::from_utf8_lossy(&view(folder.path(), "a.obj --screenshot shot.png").stderr).contains("image.png"));
}

#[test]
fn holes_are_outlined_until_they_are_filled_and_only_an_anisotropy_has_an_inset() {
    let (folder, ball) = (tempfile::tempdir().unwrap(), shapes::sphere(2));
    let open = Mesh::new(ball.positions(), ball.elements().filter(|triangle| !triangle.contains(&0))).unwrap();
    Document::from_mesh(&open).write(folder.path().join("a.obj"), None).unwrap();
    let [open, closed] =
        ["", "--fill-holes"].map(|flag| shoot(folder.path(), &format!("a.obj --highlight holes {flag}")));
    assert!(tinted(&open, 1) > 5e-4 && tinted(&closed, 1) == 0.0, "{}", tinted(&open, 1));
    let has_inset = |flags: &str| {
        let picture = shoot(folder.path(), &format!("a.obj {flags}"));
        picture.get_pixel(460, 20) != picture.get_pixel(0, 0)
    };
    assert_eq!(["", "--anisotropy iso", "--anisotropy l1:0.1"].map(has_inset), [false, false, true]);
}

#[test]
fn map_coordinates_look_like_any_others() {
    let near = shapes::torus(800);
    let far =
        near.with_positions(near.positions().map(|[x, y, z]| [x + 512_345.0, y + 5_412_345.0, z + 300.0])).unwrap();
    let [near, far] = [near, far].map(|mesh| shoot(recorded(&mesh).path(), "a.obj"));
    assert!(coverage(&near) > 0.1 && difference(&near, &far) < 0.001);
}

#[test]
fn a_live_flow_of_a_curve_becomes_a_gif() {
    let folder = recorded(&shapes::square(40));
    let last = shoot(folder.path(), "a.obj --bare --lambda 0.5 --gif run.gif");
    assert!(coverage(&last) > 0.005 && difference(&last, &shoot(folder.path(), "a.obj --bare")) > 0.005);
    let decoder = gif::Decoder::new(std::fs::File::open(folder.path().join("run.gif")).unwrap()).unwrap();
    let frames: Vec<_> = decoder.into_iter().map(|frame| frame.unwrap().buffer).collect();
    assert!(frames.len() == 40 && frames[0] != frames[20] && frames[20] != frames[39]);
}

#[test]
fn a_flow_that_collapses_still_gives_its_picture() {
    let folder = recorded(&shapes::square(16));
    assert!(coverage(&shoot(folder.path(), "a.obj --bare --energy area --frame 0")) > 0.005);
}

#[cfg(target_os = "linux")]
#[test]
fn without_a_display_it_says_what_to_install() {
    let output = view(recorded(&shapes::square(40)).path(), "a.obj");
    let said = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.code() == Some(1) && said.contains("xvfb") && !said.contains("panicked"), "{said}");
}

#[test]
fn a_missing_frame_is_refused() {
    let output = view(recorded(&shapes::square(40)).path(), "run.pvd --frame 99 --screenshot shot.png");
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("the last is 4"));
}
