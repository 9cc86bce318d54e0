//! Signals, and runs that fail: neither may cost the user a file.

use std::process::{Child, Command, Stdio};
use std::time::Duration;

use crate::support::*;

const ENDLESS: &str = "--tau 1e-9 --steps 100000000 --log log.csv --frames f.obj --frame-steps 1";

fn desk() -> Desk {
    let desk = Desk::new();
    desk.run("shape noisy-sphere --vertices 162 -o a.obj");
    desk
}

/// Starts the command, and waits until `is_ready` holds.
fn started(mut command: Command, is_ready: impl Fn() -> bool) -> Child {
    let mut child = command.stderr(Stdio::piped()).spawn().unwrap();
    while !is_ready() {
        assert!(child.try_wait().unwrap().is_none());
        std::thread::sleep(Duration::from_millis(5));
    }
    child
}

fn send(signal: &str, child: &Child) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap().success());
}

#[test]
fn an_interrupted_run_writes_beside_an_existing_result() {
    for (output, signal) in [("a.obj", "INT"), ("b.obj", "TERM")] {
        let desk = desk();
        let old = ["b.obj", "log.csv", "b-unfinished.obj"].map(|name| desk.write(name, "precious"));
        let input = desk.bytes("a.obj");
        let child =
            started(desk.command(&format!("flow a.obj -o {output} {ENDLESS}")), || desk.path("f_0000.obj").exists());
        send(signal, &child);
        let said = String::from_utf8(child.wait_with_output().unwrap().stderr).unwrap();
        let beside = if output == "a.obj" { "a-unfinished.obj" } else { "b-unfinished-2.obj" };
        assert!(said.contains(&format!("is in {beside}, and {output} is as it was")), "{said}");
        assert!(desk.bytes("a.obj") == input && old.iter().all(|path| std::fs::read(path).unwrap() == b"precious"));
        assert!(desk.info(beside)["willmore"].as_f64() < desk.info("a.obj")["willmore"].as_f64());
        assert!(desk.text("log-unfinished.csv").lines().count() > 2);
    }
}

#[test]
fn a_collapse_is_a_result() {
    let desk = desk();
    desk.write("b.obj", "old");
    assert!(desk.exits("flow a.obj -o b.obj --energy area", 1).contains("collapse"));
    assert_eq!(
        (desk.list(""), desk.info("b.obj")["vertices"].as_u64()),
        (vec!["a.obj".into(), "b.obj".into()], Some(162))
    );
}

#[test]
fn a_run_under_nohup_survives_a_hang_up() {
    let (desk, mut command) = (desk(), Command::new("nohup"));
    command.arg(env!("CARGO_BIN_EXE_willmore")).args(format!("flow a.obj -o b.obj {ENDLESS}").split(' '));
    command.current_dir(desk.path("")).stdout(Stdio::null());
    let mut child = started(command, || desk.path("f_0000.obj").exists());
    send("HUP", &child);
    std::thread::sleep(Duration::from_millis(300));
    assert!(child.try_wait().unwrap().is_none());
    send("TERM", &child);
    assert_eq!(child.wait().unwrap().code(), Some(1));
}

#[test]
#[cfg(target_os = "linux")]
fn a_run_that_is_ended_at_once_leaves_no_temporary_file() {
    // The run blocks on its first message, after it has begun its log, because nothing reads the full pipe.
    let (desk, mut command) = (desk(), Command::new("sh"));
    let script = "head -c 65536 /dev/zero >&2; exec \"$0\" flow a.obj -o b.obj --log log.csv --region ball:0,0,1,1";
    command.args(["-c", script, env!("CARGO_BIN_EXE_willmore")]).current_dir(desk.path(""));
    let mut child = started(command, || desk.list("").iter().any(|name| name.starts_with(".willmore")));
    while child.try_wait().unwrap().is_none() {
        send("TERM", &child);
        std::thread::sleep(Duration::from_millis(200));
    }
    assert_eq!(desk.list(""), ["a.obj"]);
}
