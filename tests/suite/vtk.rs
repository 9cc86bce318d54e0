//! VTK files as people and scripts write them. Those of VTK itself are in `tests/outside`.

use willmore::io::Document;

use crate::support::*;

/// A pyramid: its sides as a strip and two polygons, and its base as a quad. A line and a point come first.
const LEGACY: &str = "# vtk DataFile Version 2.0\n3D Slicer output. SPACE=LPS\nascii\n\ndataset polydata\nPOINTS 5 int\n\
    0 0 0 3 0 0 3 3 0 0 3 0\n1 1 4\nTRIANGLE_STRIPS 1 5\n4 0 1 4 2\nPOLYGONS 3 13\n3 2 3 4\n3 3 0 4\n4 3 2 1 0\nLINES 1 3\n2 0 2\n\
    VERTICES 1 2\n1 4\nCELL_DATA 6\nSCALARS base%20&%20<more> int\nLOOKUP_TABLE own\n9 9 0 0 1 0\nLOOKUP_TABLE own 1\n1 0 0 1\n\
    POINT_DATA 5\nVECTORS push double\n0 0 0 0 0 0 0 0 0 0 nan 0 0 -2 0\nFIELD f 1\nid 1 5 vtktypeint64\n0 1 2 3 9007199254740993\n";

#[test]
fn arrays_survive_every_encoding_and_choose_regions() {
    let desk = Desk::new();
    desk.write("a.vtk", LEGACY);
    assert!(desk.run("flow a.vtk -o b.vtk --steps 1 --keep volume").contains("doubles"));
    assert!(
        ["SPACE=LPS", "TRIANGLE_STRIPS 1 5", "LOOKUP_TABLE own 1", "9007199254740993"]
            .iter()
            .all(|kept| desk.text("b.vtk").contains(kept))
    );
    for step in
        ["b.vtk -o c.vtp", "c.vtp -o d.vtp --encoding binary", "d.vtp -o e.vtk", "e.vtk -o f.vtk --encoding ascii"]
    {
        desk.run(&format!("convert {step}"));
    }
    assert!(
        desk.text("c.vtp").contains("base &#38; &#60;more&#62;") && desk.text("f.vtk").contains("9007199254740993")
    );
    for name in ["a.vtk", "c.vtp", "d.vtp", "e.vtk", "f.vtk"] {
        let model = read::<3>(desk.path(name));
        assert_close(model.mesh().volume(), 12.0, 1e-9);
        assert_eq!(model.region("property:base & <more>").unwrap(), [0, 1, 2, 3]);
        assert_eq!(model.region("property:push").unwrap(), [4]);
    }
}

#[test]
fn a_filled_hole_joins_the_polygons_with_its_cell_data() {
    let desk = Desk::new();
    desk.write(
        "a.vtk",
        LEGACY.replace("3 13\n3 2 3 4\n", "2 9\n").replace("DATA 6", "DATA 5").replace("9 9 0 0", "9 9 0"),
    );
    desk.run("fair a.vtk -o b.vtp --fill-holes");
    let model = read::<3>(desk.path("b.vtp"));
    assert!(model.mesh().is_closed() && desk.text("b.vtp").contains("NumberOfVerts=\"1\" NumberOfLines=\"1\""));
    assert!(model.region("property:base & <more>").unwrap().starts_with(&[0, 1, 2, 3]));
}

#[test]
fn what_is_no_surface_or_is_damaged_is_refused() {
    let desk = Desk::new();
    desk.write("a.vtk", LEGACY);
    desk.run("convert a.vtk -o a.vtp --encoding binary");
    let (xml, grid) = (
        desk.text("a.vtp"),
        "# vtk DataFile Version 4.2\nt\nASCII\nDATASET UNSTRUCTURED_GRID\nPOINTS 1 float\n0 0 0\n",
    );
    // One block of four thousand million bytes.
    let bomb = "<VTKFile compressor='vtkZLibDataCompressor'><PolyData><Piece NumberOfPoints='1'><Points>\
        <DataArray type='Float32' format='binary'>AQAAAAAoa+4AAAAAAAAAAA==</DataArray></Points></Piece></PolyData></VTKFile>";
    for (text, cause) in [
        (LEGACY.replace("polydata", "STRUCTURED_POINTS"), "line 5: holds `STRUCTURED_POINTS`"),
        (format!("{grid}CELLS 1 5\n4 0 0 0 0\nCELL_TYPES 1\n10\n"), "Extract Surface"),
        (LEGACY.replace("POINTS 5", "POINTS 5000000000"), "line 9"),
        (LEGACY.replace("3 3 0 4", "3 3 0 5"), "out of range"),
        (LEGACY[..LEGACY.len() - 20].into(), "cut short"),
        (xml[..xml.find("<Polys").unwrap()].into(), "cut short"),
        (xml.replace("NumberOfPoints=\"5", "NumberOfPoints=\"6"), "cut short"),
        (xml.replace("header_type", "compressor=\"vtkOtherCompressor\" header_type"), "vtkOtherCompressor"),
        (bomb.into(), "unpacks to over 64 MiB"),
    ] {
        let said = Document::parse(text.into(), "a.vtk").unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
    }
}
