//! The shares of a crystal's facet families. `tests/outside` compares more crystals with WulffPack.

use willmore::io::Document;
use willmore::{Anisotropy, shapes};

use crate::support::*;

#[test]
fn a_sphere_flows_to_the_shares_of_the_sharp_crystal() {
    let (desk, crystal) = (Desk::new(), "--anisotropy crystal:cubic,100=1,{111}=1.1,110=2,rounding=0.0003");
    desk.run("shape sphere -o a.obj");
    desk.run(&format!("flow a.obj -o b.obj {crystal} --energy area --keep volume --frames run.pvd --every 1000"));
    let info = desk.info(&format!("b.obj {crystal}"));
    let share = |key: &str, family: &str| info[key][family].as_f64().unwrap();
    assert!((share("wulff_facets", "100") - 0.5478).abs() < 1e-4 && share("wulff_facets", "110") == 0.0);
    assert!(
        (share("facets", "100") - 0.5478).abs() < 0.015 && (share("facets", "111") - 0.4522).abs() < 0.015,
        "{info}"
    );
    assert!(desk.stdout(&format!("info b.obj {crystal}")).contains("{100} 54.78%, {111} 45.22%"));
    assert!(desk.info("b.obj --anisotropy l1:0.1")["facets"].is_null());

    let frame = Document::read(desk.path("run_0001.vtp")).unwrap();
    let normals = face_normals(read::<3>(desk.path("b.obj")).mesh());
    let families = frame.face_property("facet").unwrap();
    assert_eq!(families.len(), normals.len());
    for (normal, family) in normals.iter().map(|normal| normal.normalize().abs()).zip(families) {
        assert!((normal.max() < 0.95 || *family == 0.0) && (normal.min() < 0.5 || *family == 1.0));
    }
}

#[test]
fn families_turn_and_stretch_with_their_crystal() {
    let brick: Anisotropy<3> = "crystal:orthorhombic,100=1,010=1,001=1".parse().unwrap();
    let image = brick.transformed([[0.0, -2.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, 3.0]]).unwrap();
    let facets = image.facets().unwrap();
    let measured = facets.shares(&shapes::wulff_surface(&image, 4));
    for (family, area) in [6.0, 3.0, 2.0].into_iter().enumerate() {
        assert_close(facets.wulff_shares()[family], area / 11.0, 1e-12);
        assert!((measured[family] - area / 11.0).abs() < 0.04, "{measured:?}");
    }
}

#[test]
fn curves_and_families_that_coincide_have_shares_too() {
    let facets = [([1, 0], 2.0), ([0, 1], 1.0), ([1, 1], 1.0), ([1, 1], 1.5)]
        .map(|(miller, energy)| format!("{{ miller = {miller:?}, energy = {energy:?} }}"));
    let file = format!("family = 'crystal'\nsystem = 'cubic'\nfacets = [{}]", facets.join(", "));
    let octagon = Anisotropy::<2>::from_toml(&file).unwrap();
    assert!(octagon.warnings().len() == 2 && octagon.rounding() == Some(0.01));
    assert!(Anisotropy::<2>::from_toml(&format!("version = 2\n{file}")).is_err());
    let facets = octagon.facets().unwrap();
    assert_eq!(facets.names(), ["10", "01", "11"]);
    for shares in [facets.wulff_shares(), facets.shares(&shapes::wulff_curve(&octagon, 400))] {
        assert!(shares[0] == 0.0 && (shares[1] - 0.5).abs() < 0.01 && (shares[2] - 0.5).abs() < 0.01, "{shares:?}");
    }
}

const ZINCBLENDE: &str = "crystal:-43m,111=1,-1-1-1=1.3,100=1.2";

#[test]
fn a_polar_crystal_reaches_its_shares_whichever_way_its_mesh_faces() {
    let (desk, sphere) = (Desk::new(), shapes::sphere(4));
    let inverted = willmore::Mesh::new(sphere.positions(), sphere.elements().map(|[a, b, c]| [a, c, b])).unwrap();
    for mesh in [sphere, inverted] {
        Document::from_mesh(&mesh).write(desk.path("a.obj"), None).unwrap();
        desk.run(&format!("flow a.obj -o b.obj --anisotropy {ZINCBLENDE} --energy area --keep volume --log a.csv"));
        let info = desk.info(&format!("b.obj --anisotropy {ZINCBLENDE}"));
        for (family, sharp) in [("111", 0.4786), ("-1-1-1", 0.2111), ("100", 0.3103)] {
            let [found, exact] = ["facets", "wulff_facets"].map(|key| info[key][family].as_f64().unwrap());
            assert!((exact - sharp).abs() < 1e-4 && (found - sharp).abs() < 0.015, "{info}");
            assert_close(*desk.column("a.csv", &format!("facet_{family}")).last().unwrap(), found, 1e-3);
        }
        let along = |sign: f64| largest(positions(desk.path("b.obj")).iter().map(|p| sign * p.iter().sum::<f64>()));
        assert_close(along(-1.0) / along(1.0), 1.3, 0.02);
    }
    for command in ["flow", "fair --region ball:0,0,1,0.5"] {
        let said = desk.exits(&format!("{command} a.obj -o c.obj --anisotropy {ZINCBLENDE}"), 2);
        assert!(said.contains("not even") && said.contains("--energy area"), "{said}");
    }
}

#[test]
fn willmore_flow_reaches_the_shares_at_the_default_rounding() {
    let gamma: Anisotropy<3> = "crystal:cubic,100=1,111=1.1".parse().unwrap();
    let (end, ..) = run(&shapes::sphere(4), &with(|o: &mut willmore::FlowOptions<3>| o.anisotropy = gamma.clone()));
    assert!((gamma.facets().unwrap().shares(&end)[0] - 0.5478).abs() < 0.02);
}

#[test]
fn a_supported_particle_takes_the_winterbottom_shape() {
    let (desk, crystal) = (Desk::new(), "--anisotropy crystal:cubic,111=2.299,100=2.734,up=111");
    desk.run("shape dome -o a.obj");
    desk.run(&format!("flow a.obj -o b.obj {crystal} --energy area --keep volume --substrate -0.5"));
    desk.run(&format!("shape wulff -o sharp.obj {crystal} --substrate -0.5"));
    let (given, guessed) =
        (desk.info(&format!("b.obj {crystal} --substrate -0.5")), desk.info(&format!("sharp.obj {crystal}")));
    assert_close(guessed["substrate"].as_f64().unwrap(), -0.5, 1e-4);
    for (family, sharp) in [("111", 0.6169), ("100", 0.1209), ("interface", 0.2622)] {
        let error = |shares: &serde_json::Value| (shares[family].as_f64().unwrap() - sharp).abs();
        assert!(error(&given["wulff_facets"]) < 1e-4 && error(&guessed["facets"]) < 1e-4, "{given}");
        assert!(error(&given["facets"]) < 0.015, "{given}");
    }
    let said = desk.exits(&format!("flow a.obj -o b.obj {crystal} --energy area --keep volume --substrate 2.299"), 2);
    assert!(said.contains("strictly between"), "{said}");
}
