//! What scripts rely on; `tests/api.rs` pins the library.
//!
//! These lists may grow; nothing may leave them or change its meaning.

use willmore::Anisotropy;

use crate::support::*;

#[test]
fn flags_and_their_values_stay() {
    let runs = "--output --frames --every --frame-steps --frame-count --log --plot --anisotropy --region --boundary clamp pin --keep volume area none";
    let pinned = [
        (
            "smooth",
            runs,
            "--strength --radius --keep-features --remesh --edge-length --max-move --voxel --allow-crossings --quick --label",
        ),
        (
            "flow",
            runs,
            "--steps --time --tau --inner-tau --lambda --spontaneous-curvature --energy willmore --inner nonlinear linear",
        ),
        ("flow", "", "--solver lbfgs newton --tolerance --no-guard --remesh --edge-length --contact --gap --gradual"),
        ("flow", "", "--max-steps --bending --kinetics attachment diffusion --split --share-volume"),
        ("resume", "", "--time"),
        ("smooth", "", "--format --report"),
        ("fair", "", "--format --report"),
        ("repair", "", "--format --report"),
        ("convert", "", "--format --report"),
        ("info", "", "--report"),
        ("info", "", "--eigenvalues --energy --lambda --spontaneous-curvature --substrate --keep --boundary --bending"),
        ("flow", "", "--reduced-volume --substrate --time-tolerance --checkpoint --checkpoint-every"),
        ("resume", "", "--no-frames"),
        ("shape", "", "dome cup sheet box rod dumbbell film --sharp --substrate"),
        ("fair", runs, "--fill-holes --max-hole --allow-crossings"),
        ("repair", "--output", "--thickness --min-size"),
        ("info", "", "--json --inner-tau --anisotropy"),
        ("convert", "--output", "--encoding ascii binary big-endian"),
        ("shape", "--output --anisotropy", "--vertices --radius --axes --noise --seed --curve"),
        ("shape", "", "sphere noisy-sphere torus noisy-torus genus2 bracket wulff frank circle ellipse square diamond"),
        ("completions", "", "bash zsh fish"),
    ];
    let desk = Desk::new();
    for (command, shared, own) in pinned {
        let help = desk.stdout(&format!("{command} --help"));
        let words: Vec<&str> = help.split(|c: char| !c.is_alphanumeric() && c != '-').collect();
        for word in
            [shared, own, "--threads --quiet --version Examples"].iter().flat_map(|list| list.split_whitespace())
        {
            assert!(words.contains(&word), "{command} has lost {word}");
        }
    }
    assert!(
        desk.stdout("completions bash").contains("--keep-features")
            && desk.stdout("--version").contains(env!("CARGO_PKG_VERSION"))
    );
}

#[test]
fn json_keys_and_log_columns_stay() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 42 -o a.obj");
    let counts = "vertices faces working_vertices elements components boundary_edges polygons welded_vertices unused_vertices \
        duplicate_faces degenerate_faces flipped_faces non_manifold_edges pinched_vertices folded_edges genus self_intersections";
    let measures = "mean_edge_length min_angle needle_share area volume anisotropic_area willmore wulff_volume wulff_radius \
        wulff_distance wulff_spread isoperimetric_ratio noise reduced_volume";
    let info = desk.info("a.obj");
    counts.split_whitespace().for_each(|key| assert!(info[key].is_u64(), "{key}"));
    measures.split_whitespace().for_each(|key| assert!(info[key].is_f64(), "{key}"));
    assert!(
        info["file"] == "a.obj" && info["kind"] == "surface" && info["closed"] == true && info["bounds"][1][2].is_f64()
    );

    desk.run("shape dome --vertices 42 -o dome.obj");
    let info = desk.info("dome.obj --anisotropy crystal:cubic,100=1");
    assert!(
        [
            &info["wetted_area"],
            &info["particle_volume"],
            &info["contact_angle"],
            &info["facets"]["100"],
            &info["wulff_facets"]["100"],
            &info["wulff_facets"]["interface"],
            &info["rounding"],
            &info["substrate"]
        ]
        .iter()
        .all(|value| value.is_f64())
    );

    desk.run("flow a.obj -o b.obj --steps 2 --log a.csv");
    let columns = "step,time,tau,energy,willmore,area,volume,iterations,inner_tau,anisotropic_area,wulff_distance,\
        isoperimetric_ratio,min_angle,folded_edges,converged,remeshed,step_error,time_error,wetted_area,contact_angle";
    let log = desk.text("a.csv");
    assert!(log.starts_with(columns) && log.lines().count() == 4);
    assert!(
        log.lines().nth(1).unwrap().starts_with("0,0.0,0.0,") && log.lines().all(|row| row.split(',').count() == 20)
    );
}

#[test]
fn the_documented_anisotropy_files_load() {
    let files: Vec<_> = std::fs::read_dir(in_repository("docs/anisotropies")).unwrap().flatten().collect();
    assert!(files.len() > 10);
    for file in files {
        let loaded = Anisotropy::<3>::from_toml(&std::fs::read_to_string(file.path()).unwrap());
        assert!(loaded.is_ok(), "{file:?}: {loaded:?}");
    }
}

#[test]
fn a_faulty_anisotropy_file_is_refused_by_name() {
    let desk = Desk::new();
    desk.run("shape sphere --vertices 42 -o a.obj");
    let cases = [
        ("version = 3\nfamily = 'iso'", "version 3"),
        ("family = 'formula'\nexpression = '1'", "version = 2"),
        ("family = 'l1'\nround = 1", "`round`"),
        ("family = 'l1'\nrounding = = 1", "line 2"),
    ];
    for (text, cause) in cases {
        desk.write("g.toml", text);
        let said = desk.exits("info a.obj --anisotropy g.toml", 1);
        assert!(said.contains("g.toml") && said.contains(cause), "{said}");
    }
}
