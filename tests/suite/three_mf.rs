//! 3MF packages as slicers write them.

use std::collections::BTreeMap;
use std::io::{Cursor, Read, Write};

use willmore::io::Document;
use willmore::shapes;

use crate::support::*;

pub fn zipped(entries: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in entries {
        writer.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

pub fn unzipped(bytes: Vec<u8>) -> BTreeMap<String, String> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let entry = |index: usize| {
        let (mut file, mut text) = (archive.by_index(index).unwrap(), String::new());
        file.read_to_string(&mut text).unwrap();
        (String::from_utf8(file.name_raw().into()).unwrap(), text)
    };
    (0..4).map(entry).collect()
}

const ROOT: &str = "<model unit='inch' xmlns:p='production'><metadata name='Title'>A &amp; B</metadata><resources>\
    <object id='1' name='ball'><components><component objectid='5' p:path='/3D/Objects/A.model' transform='2 0 0 0 2 0 0 0 2 0 0 0'/>\
    </components></object></resources><build><item objectid='1' transform='0 1 0 1 0 0 0 0 1 10 0 0'/><item objectid='1'/></build></model>";

/// A rough ball in a part of its own, whose first 80 triangles are red and a volume of their own.
fn package(root: &str) -> Vec<u8> {
    let mesh = shapes::noisy(&shapes::sphere(2), 0.1, 1).unwrap();
    let vertices: String = mesh.positions().map(|[x, y, z]| format!("<vertex z='{z}' x=\"{x}\" y='{y}'/>\n")).collect();
    let triangle = |(k, [a, b, c]): (usize, [usize; 3])| {
        format!("<triangle v1='{a}' v2='{b}' v3='{c}' {}/>\n", if k < 80 { "p1='1' paint_color='8'" } else { "" })
    };
    let part = format!(
        "\u{feff}<model><resources><basematerials id='2'><base displaycolor='#0000FF'/><base displaycolor='#FF0000'/></basematerials>\
         <object id='5' pid='2' pindex='0'><mesh><vertices>\n{vertices}</vertices><triangles>\n{}</triangles></mesh></object></resources></model>",
        mesh.elements().enumerate().map(triangle).collect::<String>()
    );
    zipped(&[
        ("_rels/.rels", "<Relationships><Relationship Target='/3D/main.model' Type='a/3dmodel'/></Relationships>"),
        ("3D/main.model", root),
        ("3D/Objects/a.model", &part),
        (
            "Metadata/Slic3r_PE_model.config",
            "<config><object id='5'><volume firstid='0' lastid='79'/><volume firstid='80' lastid='319'/></object></config>",
        ),
    ])
}

#[test]
fn only_the_vertices_of_a_package_change() {
    let desk = Desk::new();
    desk.write("a.3mf", package(ROOT));
    desk.run("smooth a.3mf -o b.3mf --strength 1");
    let [before, after] = ["a.3mf", "b.3mf"].map(|name| unzipped(desk.bytes(name)));
    let rest = |entries: &BTreeMap<String, String>| {
        let lines = entries.values().flat_map(|text| text.trim_start_matches('\u{feff}').lines());
        lines.filter(|line| !line.starts_with("<vertex ")).map(String::from).collect::<Vec<_>>()
    };
    assert!(before != after && rest(&before) == rest(&after));

    // Its first place is doubled, mirrored and moved. The second is an instance.
    let (info, one) = (desk.info("b.3mf"), 8.0 * shapes::noisy(&shapes::sphere(2), 0.1, 1).unwrap().volume());
    assert!(info["faces"] == 320 && info["bounds"][0][0].as_f64().unwrap() > 7.5);
    assert_close(info["volume"].as_f64().unwrap(), one, 1e-9);
    assert!(desk.run("convert b.3mf -o b.off").contains("the unit (inch)"));
    assert_close(desk.info("b.off")["volume"].as_f64().unwrap(), 2.0 * one, 1e-9);
    assert_eq!(
        [" 255 0 0 255\n", " 0 0 255 255\n"].map(|colour| desk.text("b.off").matches(colour).count()),
        [160, 480]
    );
    desk.run("convert b.off -o c.3mf");
    desk.run("convert c.3mf -o c.off");
    assert_eq!(desk.text("c.off"), desk.text("b.off"));
}

#[test]
fn new_triangles_keep_their_paint_and_their_volumes() {
    let desk = Desk::new();
    desk.write("a.3mf", package(ROOT));
    desk.run("smooth a.3mf -o b.3mf --remesh --edge-length 0.3");
    let entries = unzipped(desk.bytes("b.3mf"));
    let [painted, all] =
        ["p1=\"1\" paint_color=\"8\"", "<triangle "].map(|text| entries["3D/Objects/a.model"].matches(text).count());
    assert!(all > 1000 && (painted as f64 / all as f64 - 0.25).abs() < 0.03 && entries["3D/main.model"] == ROOT);
    let volumes = format!("lastid='{}'/><volume firstid='{painted}' lastid='{}'", painted - 1, all - 1);
    assert!(entries["Metadata/Slic3r_PE_model.config"].contains(&volumes));
    assert_close(desk.info("b.3mf")["volume"].as_f64().unwrap(), desk.info("a.3mf")["volume"].as_f64().unwrap(), 1e-6);
}

#[test]
fn texture_coordinates_follow_to_new_triangles() {
    let (desk, mesh) = (Desk::new(), shapes::sphere(2));
    let tags = |tag: &dyn Fn([f64; 3]) -> String| mesh.positions().map(tag).collect::<String>();
    let triangle =
        |[a, b, c]: [usize; 3]| format!("<triangle v1='{a}' v2='{b}' v3='{c}' pid='2' p1='{a}' p2='{b}' p3='{c}'/>");
    let model = format!(
        "<model><resources><m:texture2dgroup id='2'>{}</m:texture2dgroup><object id='1'><mesh><vertices>{}</vertices>\
         <triangles>{}</triangles></mesh></object></resources><build><item objectid='1' transform='1 0 0 0 1 0 0 0 -1 0 0 0'/></build></model>",
        tags(&|[x, y, _]| format!("<m:tex2coord u='{x}' v='{y}'/>")),
        tags(&|[x, y, z]| format!("<vertex x='{x}' y='{y}' z='{z}'/>")),
        mesh.elements().map(triangle).collect::<String>()
    );
    desk.write("a.3mf", zipped(&[("3D/3dmodel.model", &model)]));
    desk.run("smooth a.3mf -o b.3mf --remesh --edge-length 0.1");
    desk.run("convert b.3mf -o b.obj");
    let mesh = &tobj::load_obj(desk.path("b.obj"), &tobj::GPU_LOAD_OPTIONS).unwrap().0[0].mesh;
    let errors =
        mesh.positions.chunks(3).zip(mesh.texcoords.chunks(2)).map(|(p, uv)| (p[0] - uv[0]).hypot(p[1] - uv[1]));
    assert!(mesh.texcoords.len() > 2000 && largest(errors) < 0.03);
}

#[test]
fn a_damaged_or_endless_package_is_refused() {
    // The size of the first entry, as the archive's directory states it.
    let mut bomb = package(ROOT);
    let directory = bomb.windows(4).position(|word| word == b"PK\x01\x02").unwrap();
    bomb[directory + 24..][..4].copy_from_slice(&4_000_000_000_u32.to_le_bytes());
    for (bytes, cause) in [
        (package(ROOT)[..2000].into(), "cut short"),
        (package(&ROOT[..ROOT.len() - 8]), "in 3D/main.model, line 1"),
        (package(&ROOT.replace("'5' p:path", "'1' other")), "component of itself"),
        (package(&ROOT.replace("A.model", "B.model")), "lacks its model"),
        (package(&ROOT.replace(" 10 0 0'", "'")), "twelve numbers"),
        (bomb, "unpacks to over 64 MiB"),
    ] {
        let said = Document::parse(bytes, "a.3mf").unwrap_err().to_string();
        assert!(said.contains(cause), "{said}");
    }
}
