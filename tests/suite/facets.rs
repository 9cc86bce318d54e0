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
    let octagon: Anisotropy<2> = "crystal:cubic,10=2,01=1,11=1,11=1.5".parse().unwrap();
    let facets = octagon.facets().unwrap();
    assert_eq!(facets.names(), ["10", "01", "11"]);
    for shares in [facets.wulff_shares(), facets.shares(&shapes::wulff_curve(&octagon, 400))] {
        assert!(shares[0] == 0.0 && (shares[1] - 0.5).abs() < 0.01 && (shares[2] - 0.5).abs() < 0.01, "{shares:?}");
    }
}
