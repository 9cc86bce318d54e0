//! Materials and textures on their way to another folder, or another format.

use ply_rs_bw::ply::Property;

use crate::formats::read_ply;
use crate::gltf::Glb;
use crate::support::*;

/// The content of each face's texture, as tobj finds it.
fn textures(desk: &Desk, name: &str) -> Vec<Vec<u8>> {
    let (models, materials) = tobj::load_obj(desk.path(name), &tobj::GPU_LOAD_OPTIONS).unwrap();
    let materials = materials.unwrap();
    let image = |model: &tobj::Model| {
        let file = materials[model.mesh.material_id.unwrap()].diffuse_texture.as_ref().unwrap();
        vec![std::fs::read(desk.path(name).with_file_name(file)).unwrap(); model.mesh.indices.len() / 3]
    };
    models.iter().flat_map(image).collect()
}

#[test]
fn each_face_keeps_its_texture_through_every_format_that_has_them() {
    let desk = Desk::awkward();
    desk.run("convert two-textures.ply -o out/a.obj");
    assert_eq!(
        textures(&desk, "out/a.obj"),
        [vec![desk.bytes("red.png"); 4], vec![desk.bytes("blue.png"); 4]].concat()
    );
    for (k, between) in ["ply", "glb", "gltf"].into_iter().enumerate() {
        desk.write(&format!("{k}/keep"), "");
        desk.run(&format!("convert two-materials.obj -o out/b.{between}"));
        desk.run(&format!("convert out/b.{between} -o {k}/c.obj"));
        assert_eq!(textures(&desk, &format!("{k}/c.obj")), textures(&desk, "two-materials.obj"), "{between}");
    }
}

#[test]
fn a_ply_has_its_texture_coordinates_at_vertices_and_at_corners() {
    let desk = Desk::awkward();
    desk.run("convert texture-options.obj -o a.ply");
    desk.run("smooth a.ply -o b.ply --remesh --edge-length 0.3");
    for name in ["a.ply", "b.ply"] {
        let ply = read_ply(&desk.bytes(name)).payload;
        for face in &ply["face"] {
            let (Property::ListInt(corners), Property::ListFloat(uvs)) = (&face["vertex_indices"], &face["texcoord"])
            else {
                panic!("{face:?}")
            };
            let at_vertices =
                corners.iter().flat_map(|&vertex| ["s", "t"].map(|name| ply["vertex"][vertex as usize][name].clone()));
            assert!(at_vertices.eq(uvs.iter().map(|&value| Property::Float(value))));
        }
        assert_eq!(desk.info(name)["closed"], true);
    }
    desk.write("box.obj", crate::formats::BOX);
    desk.run("convert box.obj -o box.ply");
    assert!(desk.text("box.ply").contains("property float s\n") && !desk.text("box.ply").contains("texcoord"));
}

#[test]
fn a_patch_has_the_material_around_its_hole() {
    let desk = Desk::awkward();
    desk.run("fair two-materials.obj -o out/a.obj --fill-holes");
    let (before, after) = (textures(&desk, "two-materials.obj"), textures(&desk, "out/a.obj"));
    assert!(after.len() > before.len() && after[before.len()..].iter().all(|image| *image == desk.bytes("red.png")));
}

#[test]
fn images_are_found_whatever_surrounds_their_names() {
    let desk = Desk::awkward();
    desk.run("smooth texture-options.obj -o out/a.obj");
    assert_eq!(desk.text("out/texture-options.mtl"), "newmtl a\nmap_Kd red.png\nbump blue.png -bm 0.5\n");
    assert_eq!(desk.list("out"), ["a.obj", "blue.png", "red.png", "texture-options.mtl"]);

    desk.write(
        "texture-options.mtl",
        "newmtl a\r\n\tMap_Kd -o 1 -mm 0 1 Maps\\\\Old Wood.PNG -clamp on\r\nmap_Ks gone.png\r\n",
    );
    desk.write("maps/old wood.png", "wood");
    desk.write("other/maps/old wood.png", "another's");
    assert!(desk.run("smooth texture-options.obj -o other/a.obj").contains("`gone.png` was not found"));
    assert!(desk.text("other/texture-options.mtl").contains(" 1 maps/old wood-2.png -clamp on\r\n"));
    assert_eq!(
        ["old wood.png", "old wood-2.png"].map(|name| desk.text(&format!("other/maps/{name}"))),
        ["another's", "wood"]
    );
}

#[test]
fn a_library_is_read_as_people_type_it() {
    let desk = Desk::awkward();
    for (library, colour, is_textured, note) in [
        ("newmtl a # grey\nKd 0.5\nTr 0.75", [0.5, 0.5, 0.5, 0.25], false, "wrote"),
        ("newmtl a\nkd 0,5 1 0 # lime\nd 1\nTr 0.5\nKe 1 0 0", [0.5, 1.0, 0.0, 1.0], false, "beyond a colour"),
        ("newmtl a\nKd 0 0 0\nmap_Kd red.png #diffuse", [1.0; 4], true, "wrote"),
        ("newmtl a\nKd 1 0 0\nmap_Kd gone.png", [1.0, 0.0, 0.0, 1.0], false, "`gone.png`"),
    ] {
        desk.write("texture-options.mtl", library);
        assert!(desk.run("convert texture-options.obj -o a.glb").contains(note), "{library}");
        let model = &Glb::read(&desk.bytes("a.glb")).json["materials"][0]["pbrMetallicRoughness"];
        assert!(
            model["baseColorFactor"] == serde_json::json!(colour)
                && model["baseColorTexture"].is_object() == is_textured,
            "{library}"
        );
    }
}

#[test]
fn no_new_triangle_straddles_a_seam() {
    // Each half of the ball has a chart of its own, ten units from the other.
    let (desk, ball) = (Desk::new(), willmore::shapes::sphere(2));
    let points: Vec<_> = ball.positions().collect();
    let vertices = points.iter().map(|[x, y, z]| format!("v {x} {y} {z}\nvt {x} {y}\nvt {} {y}\n", x + 10.0));
    let face = |face: [usize; 3]| {
        format!(
            "f{}\n",
            face.map(|v| format!(" {}/{}", v + 1, 2 * v + 1 + usize::from(points[face[0]][2] > 0.0))).concat()
        )
    };
    desk.write("a.obj", vertices.chain(ball.elements().map(face)).collect::<String>());
    for extension in ["ply", "vtp", "glb"] {
        desk.run(&format!("convert a.obj -o a.{extension}"));
        desk.run(&format!("smooth a.{extension} -o b.{extension} --remesh --edge-length 0.17"));
        desk.run(&format!("convert b.{extension} -o b.obj"));
        let mesh = &tobj::load_obj(desk.path("b.obj"), &tobj::GPU_LOAD_OPTIONS).unwrap().0[0].mesh;
        let offset = |&vertex: &u32| mesh.texcoords[2 * vertex as usize] - mesh.positions[3 * vertex as usize];
        let is_in = |face: &[u32], chart: f64| face.iter().all(|vertex| (offset(vertex) - chart).abs() < 0.1);
        assert!(mesh.indices.chunks(3).all(|face| is_in(face, 0.0) || is_in(face, 10.0)), "{extension}");
    }
}

#[test]
fn what_exists_follows_and_the_rest_is_named() {
    let desk = Desk::awkward();
    assert!(desk.run("smooth one-library-missing.obj -o out/a.obj").contains("`gone.mtl` was not found"));
    assert_eq!(desk.list("out"), ["a.obj", "blue.png", "red.png", "two-materials.mtl"]);
}

#[test]
#[cfg(unix)]
fn nothing_is_copied_from_outside_the_input_s_folder() {
    let (desk, elsewhere) = (Desk::awkward(), Desk::new());
    let secret = elsewhere.write("secret.png", [&desk.bytes("red.png")[..], b"private"].concat());
    std::fs::remove_file(desk.path("red.png")).unwrap();
    std::os::unix::fs::symlink(&secret, desk.path("red.png")).unwrap();
    std::os::unix::fs::symlink(elsewhere.path(""), desk.path("linked")).unwrap();
    for name in ["red.png", "linked/secret.png", secret.to_str().unwrap()] {
        desk.write("texture-options.mtl", format!("newmtl a\nmap_Kd {name}\n"));
        desk.write("a.ply", desk.text("two-textures.ply").replace("red.png", name));
        for files in [
            "texture-options.obj -o out/a.obj",
            "texture-options.obj -o out/a.glb",
            "a.ply -o out/b.ply",
            "a.ply -o out/b.obj",
        ] {
            assert!(desk.run(&format!("convert {files}")).contains("outside the input's folder"), "{name}: {files}");
        }
    }
    assert!(desk.list("out").iter().all(|name| !desk.text(&format!("out/{name}")).contains("private")));
}
