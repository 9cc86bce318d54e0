//! One command for many files.

use serde_json::Value;

use crate::support::*;

fn scans() -> Desk {
    let desk = Desk::new();
    desk.write("in/notes.txt", "no mesh");
    desk.write("in/._a.ply", "no mesh");
    desk.write("in/map.seg.nrrd", b"NRRD0004\ntype: uint8\ndimension: 3\nsizes: 2 1 1\nencoding: raw\n\n\x01\x02");
    for (seed, name) in ["a.ply", "b.v2.obj", "c.STL"].into_iter().enumerate() {
        desk.run(&format!("shape sphere --vertices 162 --noise 0.1 --seed {seed} -o in/{name}"));
    }
    desk
}

#[test]
fn each_result_has_the_bytes_of_a_single_run() {
    let desk = scans();
    for (command, flags) in
        [("smooth", "--strength 1"), ("fair", "--region ball:0,0,1,0.8"), ("repair", ""), ("convert", "")]
    {
        desk.run(&format!("{command} in -o {command}/ {flags}"));
        for name in ["a.ply", "b.v2.obj", "c.STL"] {
            desk.run(&format!("{command} in/{name} -o {name} {flags}"));
            assert!(desk.bytes(name) == desk.bytes(&format!("{command}/{name}")), "{command} {name}");
        }
    }
    assert_eq!(desk.list("smooth"), ["a.ply", "b.v2.obj", "c.STL", "map.vtp"]);
    desk.run("convert in/a.ply in/b.v2.obj -o deep/er/ --format .off");
    assert_eq!(desk.list("deep/er"), ["a.off", "b.v2.off"]);
}

#[test]
fn a_bad_file_stops_no_other_and_is_in_the_report() {
    let desk = scans();
    desk.write("in/bad.ply", "ply\nnonsense");
    let said = desk.exits("smooth in -o out/ --report r.json", 1);
    assert!(said.contains("error: in/bad.ply") && said.contains("1 of 5 files have no result"), "{said}");
    let report: Vec<Value> = serde_json::from_str(&desk.text("r.json")).unwrap();
    let failed = Vec::from_iter(report.iter().map(|record| record["output"].is_null() && record["error"].is_string()));
    assert_eq!((failed, desk.list("out").len()), (vec![false, false, true, false, false], 4));
    assert!(
        report[0]["input"] == "in/a.ply" && report[0]["summary"].to_string().contains("roughness"),
        "{}",
        report[0]
    );
    let listed: Vec<Value> = serde_json::from_str(&desk.stdout("info out --json")).unwrap();
    assert!(listed.len() == 4 && listed[0] == desk.info("out/a.ply"));
    assert_eq!(desk.stdout("info out").lines().filter(|line| line.contains(": kind surface, vertices")).count(), 4);
    assert!(said.contains("in: 1 of its entries are no input: *.txt"), "{said}");
}

#[test]
fn two_inputs_never_write_one_output() {
    let desk = scans();
    desk.run("convert in/a.ply -o in/A.obj");
    for (flags, cause) in [
        ("in -o out/ --format stl", "would both be written to"),
        ("in/a.ply in/a.ply -o out/", "would both be written to"),
        ("in -o in/", "would replace the input"),
        ("in -o out.ply", "write `-o out/`"),
        ("in/a.ply -o b.ply --format stl", "--format needs a folder"),
        ("in -o out/ --format ../x.stl", "--format must be one of"),
        ("in -o out/ --log a.csv", "--log records a single input"),
        ("in/a.ply -o b.ply --report in/a.ply", "must end in .json"),
    ] {
        let said = desk.exits(&format!("smooth {flags}"), 2);
        assert!(said.contains(cause) && !desk.path("out").exists(), "{said}");
    }
}
