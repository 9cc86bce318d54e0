//! Tests of the editor, through the same calls that the window makes.

use std::path::{Path, PathBuf};
use std::time::Duration;

use willmore::io::Document;
use willmore::job::settings::TaskSettings;
use willmore::job::{self, Files, Job, Observer};
use willmore::{Cancel, Mesh, Surface, shapes};

use super::editor::Editor;
use super::edits::saving::SaveTarget;
use super::opening::{OpenRequest, Opened};
use super::tools::controls::{Tool, apply_flags, quoted};
use super::tools::region::Region;
use crate::failure::Message;

struct Fixture<const D: usize> {
    editor: Editor<D>,
    folder: tempfile::TempDir,
}

/// A noisy sphere with a hole around the z axis.
fn scan() -> Surface {
    let ball = shapes::noisy(&shapes::sphere(2), 0.2, 0).unwrap();
    let heights: Vec<f64> = ball.positions().map(|point| point[2]).collect();
    Surface::new(ball.positions(), ball.elements().filter(|corners| corners.iter().all(|&v| heights[v] < 0.9))).unwrap()
}

fn settings(tool: Tool, flags: &[String]) -> TaskSettings {
    let mut settings = tool.default_settings();
    apply_flags(&mut settings, flags).unwrap();
    settings
}

/// Runs a command line in this process, as the shell and `willmore` would.
fn run_command_line(line: &str) {
    struct Silent;
    impl Observer for Silent {}
    fn run<const D: usize>(job: Job<D>, settings: &TaskSettings) {
        let task = settings.task(job.model(), Cancel::default()).unwrap();
        job.run(&task, &mut Silent).unwrap();
    }
    for command in line.split(" &&\n").map(|command| shlex::split(command).unwrap()) {
        let [program, subcommand, input, option, output, flags @ ..] = &command[..] else { panic!("{line}") };
        assert_eq!([program, option], ["willmore", "-o"]);
        if subcommand == "repair" {
            let (mut options, output) = (willmore::RepairOptions::default(), std::path::Path::new(output));
            options.thickness = flags.get(1).map(|thickness| thickness.parse().unwrap());
            assert!(flags.is_empty() || flags[0] == "--thickness");
            let (solid, _) = job::repair(&Document::read(input).unwrap(), Some(output), &options, &mut Silent).unwrap();
            solid.write(output, None).unwrap();
            continue;
        }
        let tool = [Tool::Smooth, Tool::Fair, Tool::Flow].into_iter().find(|tool| tool.subcommand() == subcommand);
        if let (true, TaskSettings::Smooth(settings)) = (
            willmore::io::is_label_map(input),
            settings(Tool::Smooth, if tool == Some(Tool::Smooth) { flags } else { &[] }),
        ) {
            let options = settings.for_label_map(Cancel::default()).unwrap();
            job::smooth_label_file(&Files::new(input, output), &options, &mut Silent).unwrap();
            continue;
        }
        match (tool.map(|tool| settings(tool, flags)), job::open(Files::new(input, output), &mut Silent).unwrap()) {
            (Some(settings), job::Opened::Curve(job)) => run(job, &settings),
            (Some(settings), job::Opened::Surface(job)) => run(job, &settings),
            (None, _) => drop(Document::read(input).unwrap().write(output, None).unwrap()),
        }
    }
}

impl From<Opened> for Editor<2> {
    fn from(opened: Opened) -> Self {
        if let Opened::Curve(editor) = opened { *editor } else { panic!("it is a surface") }
    }
}

impl From<Opened> for Editor<3> {
    fn from(opened: Opened) -> Self {
        if let Opened::Surface(editor) = opened { *editor } else { panic!("it is a curve") }
    }
}

impl<const D: usize> Fixture<D>
where
    Editor<D>: From<Opened>,
{
    fn new(mesh: &Mesh<D>, name: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        Document::from_mesh(mesh).write(folder.path().join(name), None).unwrap();
        Self::open(OpenRequest::of(vec![folder.path().join(name)]), folder)
    }

    fn open(opening: OpenRequest, folder: tempfile::TempDir) -> Self {
        let mut fixture = Self { editor: opening.open().unwrap().into(), folder };
        fixture.editor.finish();
        fixture
    }

    fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn request(&mut self, tool: Tool, flags: &str) {
        self.editor.controls.set_from(tool, settings(tool, &shlex::split(flags).unwrap()));
        self.request_again(tool);
    }

    fn request_again(&mut self, tool: Tool) {
        let gesture = self.editor.new_gesture();
        self.editor.run(tool, gesture);
        self.editor.tick(0.0);
    }

    fn run(&mut self, tool: Tool, flags: &str) {
        self.request(tool, flags);
        self.editor.finish();
        assert_eq!(self.editor.messages, []);
    }

    fn paint(&mut self, wanted: impl Fn([f64; D]) -> bool) {
        let (mask, gesture) = (Vec::from_iter(self.points().into_iter().map(wanted)), self.editor.new_gesture());
        self.editor.set_region(Region::from_mask(&mask), gesture);
    }

    fn points(&self) -> Vec<[f64; D]> {
        self.editor.revision().mesh().positions().collect()
    }

    fn commands(&self) -> Vec<String> {
        let history = self.editor.revision().edited.command_history.commands.iter();
        history
            .map(|command| {
                format!("{} {}", command.tool.subcommand(), quoted(&command.settings.clone().words())).trim().into()
            })
            .collect()
    }

    fn save(&mut self, name: &str) {
        self.editor.save(SaveTarget::Mesh(self.path(name)), false);
        self.editor.finish();
    }

    fn error(&self) -> &str {
        let Some(Message::Error(text)) = self.editor.messages.first() else { panic!("{:?}", self.editor.messages) };
        text
    }

    fn assert_saves_what_its_command_line_gives(&mut self, name: &str) {
        self.save(name);
        let saved = std::fs::read(self.path(name)).unwrap();
        std::fs::remove_file(self.path(name)).unwrap();
        let line = self.editor.revision().edited.command_history.command_line(&self.path(name)).unwrap();
        run_command_line(&line);
        assert!(std::fs::read(self.path(name)).unwrap() == saved, "{line}");
    }
}

#[test]
fn a_chain_of_steps_saves_what_its_command_line_gives_in_every_format() {
    for (k, extension) in ["obj", "ply", "stl", "off", "glb", "gltf", "vtp", "vtk", "3mf"].into_iter().enumerate() {
        let mut fixture = Fixture::new(&scan(), &format!("it's a $scan.{extension}"));
        fixture.run(Tool::FillHoles, "");
        fixture.paint(|[x, ..]| x > 0.3);
        fixture.run(Tool::Smooth, "--strength 1.5 --max-move 0.05");
        assert!(fixture.editor.revision().mesh().is_closed() && fixture.commands().len() == 2);
        fixture.assert_saves_what_its_command_line_gives(&format!("out; 1.{extension}"));
        if k == 0 {
            fixture.assert_saves_what_its_command_line_gives("other.ply");
        }
    }
}

#[test]
fn textures_come_through_a_chain_and_stay_in_view() {
    for name in ["two-materials.obj", "two-textures.ply"] {
        let input = Path::new(env!("CARGO_MANIFEST_DIR")).join("../tests/awkward").join(name);
        let mut fixture = Fixture::<3>::open(OpenRequest::of(vec![input]), tempfile::tempdir().unwrap());
        fixture.run(Tool::Smooth, "--strength 1 --boundary smooth");
        fixture.run(Tool::Flow, "--steps 1 --boundary pin");
        let patches = &fixture.editor.revision().edited.loaded.materials().unwrap().patches;
        assert_eq!(patches.iter().filter(|patch| patch.texture.is_some()).count(), 2);
        fixture.assert_saves_what_its_command_line_gives(name);
        assert!(fixture.path("red.png").is_file() && fixture.path("blue.png").is_file());
    }
}

#[test]
fn every_tool_moves_the_region_alone_and_its_file_selects_it_again() {
    for (tool, flags) in [(Tool::Smooth, ""), (Tool::Fair, ""), (Tool::Flow, "--steps 2")] {
        let mut fixture = Fixture::new(&scan(), "soup.stl");
        fixture.paint(|[_, _, z]| z < -0.3);
        let (before, region) = (fixture.points(), fixture.editor.region().clone());
        fixture.run(tool, flags);
        let moved: Vec<bool> = before.iter().zip(fixture.points()).map(|(before, after)| *before != after).collect();
        assert_eq!(Region::from_mask(&moved).vertices, region.vertices, "{tool:?}");
        fixture.assert_saves_what_its_command_line_gives("out.ply");

        fixture.editor.save(SaveTarget::Region(fixture.path("picked.txt")), false);
        fixture.editor.finish();
        fixture.paint(|_| false);
        fixture.editor.load_region(&fixture.path("picked.txt"));
        assert_eq!(fixture.editor.region().vertices, region.vertices);
    }
}

#[test]
fn a_setting_adjusts_the_last_smoothing_and_another_region_adds_one() {
    let mut fixture = Fixture::new(&scan(), "in.ply");
    let opened = fixture.points();
    fixture.run(Tool::Smooth, "--strength 1");
    let light = fixture.points();
    fixture.run(Tool::Smooth, "--strength 3");
    let heavy = fixture.points();
    assert!(fixture.commands() == ["smooth --strength 3"] && heavy != light && light != opened);
    fixture.paint(|[x, ..]| x > 0.0);
    fixture.run(Tool::Smooth, "--keep-features");
    assert_eq!(fixture.commands(), ["smooth --strength 3", "smooth --keep-features"]);

    for (points, has_region, strength) in [(&heavy, true, 3.0), (&heavy, false, 3.0), (&light, false, 1.0)] {
        fixture.editor.undo();
        assert!(fixture.points() == *points && fixture.editor.region().is_empty() != has_region);
        assert!(fixture.editor.controls.strength == strength && !fixture.editor.controls.automatic);
    }
    fixture.editor.undo();
    assert!(fixture.points() == opened && !fixture.editor.can_undo() && !fixture.editor.is_unsaved());
    fixture.editor.redo();
    assert!(fixture.points() == light && fixture.editor.is_unsaved());
}

#[test]
fn a_newer_request_cancels_the_older_and_undo_cancels_any() {
    let mut fixture = Fixture::new(&scan(), "in.ply");
    // These would run for hours.
    let endless = "--tau 1e-9 --steps 100000000";
    fixture.request(Tool::Flow, endless);
    fixture.request(Tool::Flow, endless);
    fixture.run(Tool::Flow, "--steps 1");
    assert_eq!(fixture.commands(), ["flow --steps 1"]);
    fixture.request(Tool::Flow, endless);
    fixture.editor.undo();
    fixture.editor.finish();
    assert_eq!(fixture.commands(), ["flow --steps 1"]);
    fixture.editor.undo();
    assert!(!fixture.editor.can_undo());

    (1..9).for_each(|strength| fixture.request(Tool::Smooth, &format!("--strength {strength}")));
    fixture.save("out.ply");
    assert!(fixture.commands() == ["smooth --strength 8"] && !fixture.editor.is_unsaved());
}

#[test]
fn any_frame_of_a_flow_can_be_saved_and_worked_on() {
    let mut fixture = Fixture::new(&shapes::square(24), "in.csv");
    fixture.run(Tool::Flow, "--anisotropy l1:0.1 --lambda 0.5");
    fixture.assert_saves_what_its_command_line_gives("last.csv");
    assert!(fixture.editor.playback.last() > 3 && !fixture.editor.anisotropy().is_isotropic());
    fixture.editor.playback.go_to(2.0);
    fixture.assert_saves_what_its_command_line_gives("second.csv");
    fixture.run(Tool::Smooth, "--strength 1");
    assert_eq!(fixture.commands(), ["flow --anisotropy l1:0.1 --lambda 0.5 --max-steps 2", "smooth --strength 1"]);
    fixture.assert_saves_what_its_command_line_gives("smooth.obj");
}

#[test]
fn a_flow_that_is_stopped_keeps_what_it_has_reached() {
    let mut fixture = Fixture::new(&shapes::square(24), "in.obj");
    fixture.request(Tool::Flow, "--tau 1e-9 --steps 100000000");
    while fixture.editor.playback.last() < 3 {
        std::thread::sleep(Duration::from_millis(1));
        fixture.editor.tick(0.0);
    }
    fixture.editor.stop();
    fixture.save("out.obj");
    let last = fixture.editor.playback.last();
    assert_eq!(fixture.commands(), [format!("flow --steps 100000000 --max-steps {last} --tau 1e-9")]);
    fixture.assert_saves_what_its_command_line_gives("out.obj");
}

#[test]
fn a_tool_works_on_the_recorded_frame_that_is_shown() {
    let folder = tempfile::tempdir().unwrap();
    for seed in 0..3 {
        let frame = Document::from_mesh(&shapes::noisy(&shapes::sphere(2), 0.2, seed).unwrap());
        frame.write(folder.path().join(format!("run_000{seed}.obj")), None).unwrap();
    }
    let mut fixture = Fixture::<3>::open(OpenRequest::of(vec![folder.path().join("run.obj")]), folder);
    assert_eq!(fixture.editor.revision().edited.command_history.inputs, [fixture.path("run_0002.obj")]);
    fixture.editor.playback.step_back();
    fixture.assert_saves_what_its_command_line_gives("frame.ply");
    fixture.run(Tool::Smooth, "");
    assert_eq!(fixture.editor.revision().edited.command_history.inputs, [fixture.path("run_0001.obj")]);
    fixture.assert_saves_what_its_command_line_gives("out.obj");
    fixture.editor.undo();
    assert_eq!((fixture.editor.playback.position, fixture.editor.playback.last()), (1.0, 2));
}

#[test]
fn saving_asks_before_it_overwrites_the_mesh_or_a_region() {
    let mut fixture = Fixture::new(&scan(), "in.obj");
    fixture.paint(|[x, ..]| x > 0.0);
    fixture.run(Tool::Smooth, "");
    let files = ["in.obj", "in-region.txt"].map(|name| fixture.path(name));
    std::fs::write(&files[1], "1 2 3").unwrap();
    let read = || files.each_ref().map(|file| std::fs::read(file).unwrap());
    let before = read();
    for overwrites in [false, true] {
        fixture.save("in.obj");
        assert!(fixture.editor.overwrite_prompt().unwrap() == files && read() == before);
        fixture.editor.answer(overwrites);
        fixture.editor.finish();
        assert_eq!([0, 1].map(|k| read()[k] != before[k]), [overwrites; 2]);
        assert_eq!((fixture.editor.input_is_replaced, fixture.editor.is_unsaved()), (overwrites, !overwrites));
    }
}

#[test]
fn an_error_is_told_and_loses_nothing() {
    let mut fixture = Fixture::new(&scan(), "in.obj");
    fixture.paint(|[x, ..]| x > 0.0);
    fixture.run(Tool::Smooth, "");
    let (points, region) = (fixture.points(), fixture.editor.region().clone());
    let faults =
        [("--frobnicate", "--frobnicate"), ("--strength=-1", "--strength"), ("--region ball:0,0,0,9", "painted")];
    for (flags, named) in faults {
        *fixture.editor.controls.extra_flags(Tool::Smooth) = flags.into();
        fixture.request_again(Tool::Smooth);
        fixture.save("stale.obj");
        assert!(fixture.error().contains(named) && !fixture.path("stale.obj").exists(), "{}", fixture.error());
    }
    for name in ["out.csv", "missing/out.obj"] {
        fixture.save(name);
        assert!(fixture.error().contains(name), "{}", fixture.error());
    }
    fixture.editor.load_region(&fixture.path("in.obj"));
    assert!(fixture.points() == points && *fixture.editor.region() == region && fixture.editor.is_unsaved());
    assert_eq!(std::fs::read_dir(fixture.folder.path()).unwrap().count(), 1);
}

#[test]
fn the_settings_that_it_is_opened_with_become_its_controls_and_its_region() {
    let Fixture { folder, .. } = Fixture::new(&scan(), "in.ply");
    let flags = shlex::split("--voxel off --strength 2.25 --region ball:0,0,-1,0.8 --boundary pin").unwrap();
    let settings = Some(settings(Tool::Smooth, &flags));
    let opening =
        OpenRequest { tool: Some(Tool::Smooth), settings, ..OpenRequest::of(vec![folder.path().join("in.ply")]) };
    let mut fixture = Fixture::<3>::open(opening, folder);
    assert!(fixture.editor.controls.strength == 2.25 && !fixture.editor.region().is_empty());
    assert_eq!(fixture.commands(), ["smooth --strength 2.25 --voxel off --region 'ball:0,0,-1,0.8' --boundary pin"]);
    fixture.run(Tool::Fair, "");
    assert_eq!(fixture.commands()[1], "fair");
    fixture.assert_saves_what_its_command_line_gives("out.ply");
}

#[test]
fn a_repair_saves_what_its_command_line_gives() {
    for (extension, thickness) in [("obj", ""), ("stl", "0.05"), ("gltf", "")] {
        let mut fixture = Fixture::new(&scan(), &format!("in.{extension}"));
        fixture.editor.controls.thickness = thickness.into();
        fixture.run(Tool::Repair, "");
        assert!(fixture.editor.revision().mesh().is_closed());
        fixture.assert_saves_what_its_command_line_gives("solid.3mf");
        fixture.run(Tool::Smooth, "--strength 1");
        fixture.assert_saves_what_its_command_line_gives(&format!("smooth.{extension}"));
    }
}

#[test]
fn a_label_map_opens_as_its_surfaces_and_saves_what_its_command_line_gives() {
    let (folder, header) =
        (tempfile::tempdir().unwrap(), "NRRD0004\ntype: uint8\ndimension: 3\nsizes: 6 6 6\nencoding: raw\n\n");
    let path = folder.path().join("in.nrrd");
    std::fs::write(&path, Vec::from_iter(header.bytes().chain((0..216).map(|k| u8::from(k % 6 + k / 36 > 4) + 1))))
        .unwrap();
    let mut fixture = Fixture::<3>::open(OpenRequest::of(vec![path]), folder);
    assert_eq!(fixture.editor.revision().mesh().components(), 2);
    fixture.assert_saves_what_its_command_line_gives("walls.vtp");
    fixture.run(Tool::Smooth, "--strength 1");
    fixture.assert_saves_what_its_command_line_gives("smooth.glb");
}

#[test]
fn a_region_outlasts_the_diagonals_of_quads_but_not_a_remeshing() {
    let (folder, rng) = (tempfile::tempdir().unwrap(), |k: usize| 0.3 * (1.7 * (k * k) as f64).sin());
    let points = (0..144).map(|k| [(k % 12) as f64, (k / 12) as f64, rng(k)]);
    let quads = (0..132).filter(|k| k % 12 < 11).map(|k| [k, k + 1, k + 13, k + 12]);
    let path = folder.path().join("quads.obj");
    Document::from_faces(points, quads, "").unwrap().write(&path, None).unwrap();
    let mut fixture = Fixture::<3>::open(OpenRequest::of(vec![path]), folder);
    fixture.paint(|[x, ..]| x < 8.0);
    let (region, before) = (fixture.editor.region().clone(), fixture.editor.revision().clone());
    for strength in [3, 4] {
        fixture.run(Tool::Smooth, &format!("--strength {strength}"));
        assert!(!fixture.editor.revision().mesh().elements().eq(before.mesh().elements()));
        assert!(*fixture.editor.region() == region && fixture.commands().len() == 1);
    }

    fixture.paint(|_| false);
    fixture.request(Tool::Smooth, "--remesh");
    fixture.paint(|[x, ..]| x < 8.0);
    fixture.request(Tool::Fair, "");
    fixture.editor.finish();
    let told = &fixture.editor.messages;
    assert!(matches!(told[..], [Message::Warning(_), Message::Error(_)]), "{told:?}");
    assert!(fixture.commands().len() == 2 && fixture.editor.region().is_empty());
    fixture.editor.undo();
    assert!(!fixture.editor.region().is_empty());
}

#[test]
fn a_request_keeps_the_region_that_it_was_made_with_and_spares_that_of_another() {
    let mut fixture = Fixture::new(&scan(), "in.ply");
    let before = fixture.points();
    for side in [-1.0, 1.0] {
        fixture.paint(|[x, ..]| side * x > 0.5);
        fixture.request(Tool::Smooth, "");
    }
    fixture.paint(|_| false);
    fixture.editor.finish();
    assert!(
        before.iter().zip(fixture.points()).all(|(old, new)| old[2] > 0.4 || (*old != new) == (old[0].abs() > 0.5))
    );
}

#[test]
fn a_result_whose_file_is_saved_over_is_unsaved_again() {
    let mut fixture = Fixture::new(&scan(), "in.ply");
    for tool in [Tool::FillHoles, Tool::Smooth] {
        fixture.run(tool, "");
        fixture.editor.save(SaveTarget::Mesh(fixture.path("out.ply")), true);
        fixture.editor.finish();
        assert!(!fixture.editor.is_unsaved());
    }
    fixture.editor.undo();
    assert!(fixture.editor.is_unsaved());
}

#[test]
fn a_smoothing_that_finds_no_noise_points_to_the_strength() {
    let noisy = shapes::noisy(&shapes::sphere(2), 0.2, 0).unwrap();
    for (mesh, flags, hints) in
        [(shapes::sphere(2), "", true), (shapes::sphere(2), "--strength 2", false), (noisy, "", false)]
    {
        let mut fixture = Fixture::new(&mesh, "ball.obj");
        fixture.run(Tool::Smooth, flags);
        let is_hint = |line: &Message| matches!(line, Message::Note(text) if text.contains("strength"));
        assert_eq!(fixture.editor.revision().report.iter().any(is_hint), hints, "{flags}");
    }
}
