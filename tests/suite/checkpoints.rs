//! Runs that are killed or interrupted, and resumed.

use std::collections::BTreeMap;
use std::process::{Command, Stdio};
use std::time::Duration;

use crate::support::*;

const RECORDS: &str = "--log out/log.csv --plot out/plot.svg";

fn desk_with(shape: &str) -> Desk {
    let desk = Desk::new();
    desk.run(&format!("shape {shape} -o in.obj"));
    std::fs::create_dir(desk.path("out")).unwrap();
    desk
}

fn outputs(desk: &Desk) -> BTreeMap<String, Vec<u8>> {
    desk.list("out").into_iter().map(|name| (name.clone(), desk.bytes(&format!("out/{name}")))).collect()
}

/// The rows of the log, which is written with each checkpoint.
fn rows(desk: &Desk) -> usize {
    std::fs::read_to_string(desk.path("out/log.csv")).map_or(0, |log| log.lines().count() - 1)
}

/// Sends a signal to the command once the log has so many rows, and a little later. Returns whether it was in time.
fn signal(desk: &Desk, mut command: Command, signal: &str, after: (usize, Duration)) -> bool {
    let mut child = command.stderr(Stdio::null()).spawn().unwrap();
    while rows(desk) < after.0 && child.try_wait().unwrap().is_none() {
        std::thread::sleep(Duration::from_micros(200));
    }
    std::thread::sleep(after.1);
    if signal == "KILL" {
        child.kill().unwrap();
    } else if child.try_wait().unwrap().is_none() {
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
    }
    !child.wait().unwrap().success()
}

#[cfg(unix)]
#[test]
fn a_run_that_is_killed_again_and_again_gives_the_bytes_of_an_unbroken_one() {
    let cases = [
        (
            "noisy-sphere --vertices 162",
            "--anisotropy crystal:cubic,100=1,111=1.1 --time 0.002 --time-tolerance 0.3 --frames out/f.pvd --every 3",
        ),
        (
            "sphere --vertices 162 --axes 1,1,1.2",
            "--reduced-volume 0.6 --remesh --edge-length 0.22 --steps 40 --frames out/f.ply",
        ),
        (
            "ellipse --vertices 60 --axes 1,0.1",
            "--keep volume,area --contact --inner-tau 1e-3 --tau 1e-4 --steps 60 --frames out/f.svg",
        ),
        (
            "box --vertices 300 --axes 4,0.5,0.5",
            "--kinetics diffusion --split --time 0.45 --time-tolerance 0.1 --frames out/f.glb --every 9",
        ),
        ("sphere --vertices 642 --axes 1.5,1,0.6 --noise 0.1", "--anisotropy l1:0.003 --frames out/f.obj"),
        (
            "dome --vertices 150",
            "--energy area --keep volume --substrate 0.5 --time 0.5 --time-tolerance 0.1 --frames out/f.glb --frame-count 9",
        ),
    ];
    let rng = &mut fastrand::Rng::with_seed(1);
    for (shape, options) in cases {
        let [unbroken, broken] = [0, 1].map(|_| desk_with(shape));
        let flow = format!("flow in.obj -o out/end.obj {options} {RECORDS}");
        unbroken.run(&flow);
        let (mut command, mut hits) =
            (broken.command(&format!("{flow} --checkpoint run.ckpt --checkpoint-every 0")), 0);
        for round in 0..10 {
            let after = (2 + round * rows(&unbroken) / 11, Duration::from_micros(rng.u64(0..4000)));
            hits += usize::from(signal(&broken, command, if round == 4 { "INT" } else { "KILL" }, after));
            command = broken.command("resume ../run.ckpt");
            command.current_dir(broken.path("out"));
        }
        broken.run("resume run.ckpt");
        let (expected, found) = (outputs(&unbroken), outputs(&broken));
        assert_eq!(found.keys().collect::<Vec<_>>(), expected.keys().collect::<Vec<_>>(), "{options}");
        expected.iter().for_each(|(name, bytes)| assert!(found[name] == *bytes, "{options}: {name} differs"));
        assert!(hits >= 5, "{options}: only {hits} signals came before the end");
        // The states of an animation in one file stay, in case the run is extended beyond its time.
        let journal = options.contains("f.glb").then_some("run.ckpt.frames");
        assert!(broken.list("").iter().eq(["in.obj", "out", "run.ckpt"].into_iter().chain(journal)));
        assert!(broken.run("resume run.ckpt").contains("reached its end already"));
    }
}

/// A run that has been interrupted, and would take long to finish.
#[cfg(unix)]
fn interrupted(frames: &str) -> Desk {
    let desk = desk_with("ellipse --vertices 32");
    desk.write("gamma.toml", "family = 'l1'\nrounding = 0.1");
    let flow = format!(
        "flow in.obj -o end.obj --anisotropy gamma.toml --tau 1e-6 --steps 60000 --frames {frames} --every 20000"
    );
    assert!(signal(
        &desk,
        desk.command(&format!("{flow} {RECORDS} --checkpoint run.ckpt")),
        "INT",
        (1, Duration::from_millis(30))
    ));
    desk
}

#[cfg(unix)]
#[test]
fn damage_and_changes_are_refused_with_their_cause() {
    let desk = interrupted("out/f.pc2");
    let sound = desk.bytes("run.ckpt");
    let edited = |edit: &dyn Fn(&mut Vec<u8>)| {
        let mut bytes = sound.clone();
        edit(&mut bytes);
        bytes
    };
    let newer = edited(&|bytes| {
        bytes[20] = 3;
        bytes.truncate(bytes.len() - 4);
        bytes.extend(crc32fast::hash(bytes).to_le_bytes());
    });
    let cases = [
        ("run.ckpt", edited(&|bytes| bytes[sound.len() / 2] ^= 1), "run.ckpt: is damaged"),
        ("run.ckpt", edited(&|bytes| bytes.truncate(sound.len() / 2)), "run.ckpt: is damaged"),
        ("run.ckpt", edited(&|bytes| bytes.truncate(22)), "run.ckpt: is damaged"),
        ("run.ckpt", Vec::new(), "not a checkpoint"),
        ("run.ckpt", newer, "format version 3"),
        ("in.obj", [b"# note\n", &desk.bytes("in.obj")[..]].concat(), "in.obj: has changed"),
        ("gamma.toml", b"family = 'l1'\nrounding = 0.2".into(), "gamma.toml: has changed"),
        ("run.ckpt.frames", vec![0; 5000], "--no-frames"),
    ];
    for (name, content, cause) in cases {
        let (original, before) = (desk.bytes(name), outputs(&desk));
        desk.write(name, content);
        let said = desk.exits("resume run.ckpt", 1);
        assert!(said.contains(cause) && outputs(&desk) == before, "{said}");
        desk.write(name, original);
    }
    std::fs::remove_file(desk.path("in.obj")).unwrap();
    assert!(desk.exits("resume run.ckpt", 1).contains("in.obj: is missing"));
}

#[cfg(unix)]
#[test]
fn an_interrupt_is_saved_and_frames_that_are_gone_can_be_done_without() {
    let desk = interrupted("out/f.obj");
    let reached = rows(&desk) - 1;
    std::fs::remove_file(desk.path("out/f_0000.obj")).unwrap();
    let said = desk.exits("resume run.ckpt", 1);
    assert!(
        reached > 0 && said.contains(&format!("at step {reached},")) && said.contains("f_0000.obj: the frames so far"),
        "{said}"
    );
    std::fs::remove_file(desk.path("out/log.csv")).unwrap();
    assert!(signal(&desk, desk.command("resume run.ckpt --no-frames"), "INT", (1, Duration::from_millis(30))));
    let steps = desk.column("out/log.csv", "step");
    assert!(steps.len() > reached + 1 && steps.iter().zip(0..).all(|(&step, row)| step == f64::from(row)));
    // The frames stay waived.
    assert!(signal(&desk, desk.command("resume run.ckpt"), "INT", (1, Duration::from_millis(30))));
    assert!(rows(&desk) > steps.len());
}

#[cfg(unix)]
#[test]
fn a_new_run_destroys_neither_an_unfinished_one_nor_another_file() {
    let desk = interrupted("out/f.obj");
    desk.write("done.frames", "mine");
    let flow = "flow in.obj -o b.obj --steps 2 --checkpoint";
    for (name, cause) in [("run.ckpt", "`willmore resume run.ckpt` continues"), ("gamma.toml", "is no checkpoint")] {
        let before = desk.bytes(name);
        assert!(desk.exits(&format!("{flow} {name}"), 1).contains(cause) && desk.bytes(name) == before);
    }
    (0..2).for_each(|_| drop(desk.run(&format!("{flow} done"))));
    assert_eq!(desk.text("done.frames"), "mine");
}

#[test]
fn a_result_that_is_gone_is_made_again() {
    let desk = desk_with("sphere --vertices 42 --axes 1,1,2");
    desk.run("flow in.obj -o b.obj --steps 3 --checkpoint c --frames f.glb");
    let before = ["b.obj", "f.glb"].map(|name| desk.bytes(name));
    std::fs::remove_file(desk.path("b.obj")).unwrap();
    assert!(desk.run("resume c").contains("is gone") && ["b.obj", "f.glb"].map(|name| desk.bytes(name)) == before);
}

#[test]
fn a_checkpoint_takes_no_other_files_name() {
    let desk = desk_with("sphere --vertices 42");
    for arguments in [
        "-o in.obj --checkpoint c",
        "-o b.obj --checkpoint in.obj",
        "-o b.obj --checkpoint c --log c.frames",
        "-o b.obj --checkpoint-every 1",
        "-o b.obj --checkpoint c --checkpoint-every -1",
    ] {
        desk.exits(&format!("flow in.obj {arguments}"), 2);
    }
    assert!(desk.exits("flow in.obj -o b.obj --checkpoint nowhere/c", 1).contains("folder does not exist"));
}

#[test]
fn a_run_is_extended_beyond_its_time_with_its_log_and_its_frames() {
    for frames in ["out/f.pvd --every 4", "out/f.glb"] {
        let desk = desk_with("sphere --vertices 162 --axes 1.5,1,0.7");
        let flow = |time: f64| format!("flow in.obj -o end.obj --time {time} --frames {frames} {RECORDS}");
        desk.run(&flow(0.05));
        let expected = read::<3>(desk.path("end.obj")).mesh().clone();
        desk.run(&format!("{} --checkpoint c", flow(0.02)));
        let (times, size) =
            (desk.column("out/log.csv", "time"), |desk: &Desk| outputs(desk).values().map(Vec::len).sum::<usize>());
        let before = size(&desk);
        assert!(desk.exits("resume c --time 0.01", 2).contains("at least 0.02"));
        assert!(desk.run("resume c --time 0.05").contains(&format!("at step {},", times.len() - 1)));
        let (longer, end) = (desk.column("out/log.csv", "time"), read::<3>(desk.path("end.obj")).mesh().clone());
        assert!(longer.starts_with(&times) && longer.last() == Some(&0.05) && size(&desk) > before * 5 / 4);
        assert!(motion(&end, &expected) < 5e-3 * motion(&expected, read::<3>(desk.path("in.obj")).mesh()));
        assert!(desk.run("resume c").contains("reached its end already"));
    }
    let desk = desk_with("sphere --vertices 42");
    desk.run("flow in.obj -o end.obj --checkpoint c");
    assert!(desk.exits("resume c --time 1", 2).contains("started with --time"));
}

#[cfg(unix)]
#[test]
fn a_second_run_is_kept_away_from_a_checkpoint_in_use() {
    let desk = desk_with("ellipse --vertices 32");
    let flow = format!("flow in.obj -o end.obj --tau 1e-9 --steps 100000000 {RECORDS} --checkpoint run.ckpt");
    let mut first = desk.command(&flow).stderr(Stdio::null()).spawn().unwrap();
    while !desk.path("run.ckpt").exists() {
        std::thread::sleep(Duration::from_millis(1));
    }
    let others = [&flow, "resume run.ckpt"].map(|command| desk.command(command).output().unwrap());
    first.kill().and_then(|()| first.wait()).unwrap();
    for other in others {
        assert!(
            other.status.code() == Some(1) && String::from_utf8_lossy(&other.stderr).contains("in use by another run")
        );
    }
    // The lock has gone with the process.
    std::fs::remove_file(desk.path("out/log.csv")).unwrap();
    assert!(signal(&desk, desk.command("resume run.ckpt"), "INT", (1, Duration::from_millis(30))));
    assert!(rows(&desk) > 1 && !desk.path("run.ckpt.lock").exists());
}

fn desk_with_stored_runs() -> Desk {
    let desk = Desk::new();
    for file in std::fs::read_dir(in_repository("tests/stored/checkpoint-1")).unwrap().flatten() {
        desk.write(file.file_name().to_str().unwrap(), std::fs::read(file.path()).unwrap());
    }
    desk
}

/// Version 1 had other kinds of run. Each goes on as the kind that its command line means today.
#[cfg(unix)]
#[test]
fn adaptive_runs_of_version_1_reach_their_goals() {
    let desk = desk_with_stored_runs();
    let (start, mesh) = (read::<3>(desk.path("egg.obj")), |name: &str| read::<3>(desk.path(name)).mesh().clone());
    for (run, kind) in [("hurried", "to rest"), ("plotted", "to rest"), ("remeshed", "to rest"), ("timed", "in time")] {
        assert!(desk.bytes(&format!("{run}.ckpt")).starts_with(b"willmore checkpoint\n\x01\0\0\0"));
        let said = desk.run(&format!("resume {run}.ckpt"));
        assert!(said.contains(kind) && !said.contains("at step 0,"), "{said}");
        let [steps, times] = ["step", "time"].map(|column| desk.column(&format!("{run}.csv"), column));
        assert!(steps.iter().zip(0..).all(|(&step, row)| step == f64::from(row)) && times.is_sorted());
        let [found, expected] = ["end", "expected"].map(|name| format!("{run}-{name}.obj"));
        if run == "timed" {
            let error = motion(&mesh(&found), &mesh(&expected)) / motion(&mesh(&expected), start.mesh());
            assert!(said.contains("reached the end time") && error < 0.01, "{error}");
        } else {
            let gamma = if run == "remeshed" { "iso" } else { "l1:0.1" };
            let info = desk.info(&format!("{found} --anisotropy {gamma}"));
            assert!(said.contains("reached steady state") && info["wulff_distance"].as_f64().unwrap() < 0.01, "{said}");
            let volumes = desk.column(&format!("{run}.csv"), "volume");
            assert_close(volumes[volumes.len() - 1], volumes[volumes.len() - 2], 1e-9);
        }
    }
}

/// The folder was moved here from where the run was interrupted. Later solvers may change the last digits of the result.
#[cfg(unix)]
#[test]
fn a_checkpoint_of_version_1_goes_on() {
    let desk = desk_with_stored_runs();
    for (run, steps) in [("surface", 12), ("curve", 400)] {
        assert!(desk.bytes(&format!("{run}.ckpt")).starts_with(b"willmore checkpoint\n\x01\0\0\0"));
        let said = desk.run(&format!("resume {run}.ckpt"));
        assert!(said.contains("resumed") && !said.contains("at step 0,"), "{said}");
        let log = desk.text(&format!("{run}.csv"));
        assert!(
            log.lines().count() == steps + 2
                && log.lines().all(|row| row.split(',').count() == log.split('\n').next().unwrap().split(',').count())
        );
        let [found, expected] = ["end", "expected"].map(|name| positions(desk.path(&format!("{run}-{name}.obj"))));
        assert!(
            found.len() == expected.len()
                && largest(found.iter().flatten().zip(expected.iter().flatten()).map(|(a, b)| (a - b).abs())) < 1e-3
        );
    }
    assert!(
        desk.text("surface.pvd").matches("<DataSet").count() == 2
            && desk.text("curve.svg").matches("<path").count() == 3
    );
}

/// These runs began with the rounding 0.01, and the second with the lower of a facet's two energies.
#[cfg(unix)]
#[test]
fn crystals_of_version_1_keep_their_gamma() {
    let desk = desk_with_stored_runs();
    for (run, drops_energy) in [("crystal", false), ("zincblende", true)] {
        assert!(desk.bytes(&format!("{run}.ckpt")).starts_with(b"willmore checkpoint\n\x01\0\0\0"));
        let said = desk.run(&format!("resume {run}.ckpt"));
        assert!(!said.contains("at step 0,") && said.contains("drops the higher energy") == drops_energy, "{said}");
        let [found, expected] = ["end", "expected"].map(|name| read::<3>(desk.path(&format!("{run}-{name}.obj"))));
        assert!(difference(found.mesh(), expected.mesh()) < 1e-3);
        let log = desk.text(&format!("{run}.csv"));
        assert!(log.lines().all(|row| row.split(',').count() == log.lines().next().unwrap().split(',').count()));
    }
}

#[test]
fn a_run_that_was_moved_resumes_from_another_folder_with_all_its_files() {
    let desk = desk_with("sphere --vertices 162 --axes 1.5,1,0.7");
    desk.write("gamma.toml", "family = 'l1'\nrounding = 0.2");
    desk.write("picked.txt", Vec::from_iter((0..120).map(|vertex| vertex.to_string())).join("\n"));
    desk.run(
        "flow in.obj -o end.obj --anisotropy gamma.toml --region picked.txt --time 0.001 --log a.csv --checkpoint c",
    );
    let mut folder = String::new();
    for (next, time) in [("first", 0.002), ("second", 0.004)] {
        std::fs::create_dir(desk.path(next)).unwrap();
        for name in ["in.obj", "gamma.toml", "picked.txt", "c"] {
            std::fs::rename(desk.path(&format!("{folder}{name}")), desk.path(&format!("{next}/{name}"))).unwrap();
        }
        folder = format!("{next}/");
        desk.run(&format!("resume {folder}c --time {time}"));
        assert_eq!(desk.column(&format!("{folder}a.csv"), "time").last(), Some(&time));
        assert!(desk.path(&format!("{folder}end.obj")).is_file());
    }
}
