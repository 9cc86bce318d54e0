//! Tables, lists and meshes as programs really write them: the files of `tests/awkward`, and others of their kinds.

use willmore::io::Document;
use willmore::shapes;

use crate::formats::read_ply;
use crate::support::*;

fn outline(desk: &Desk, text: &str) -> Vec<[f64; 2]> {
    positions(desk.write("a.csv", text)).into_iter().map(|[x, y, _]| [x, y]).collect()
}

#[test]
fn grouped_thousands_are_read_and_written_as_such() {
    let desk = Desk::awkward();
    assert!(!desk.run("flow thousands.csv -o b.csv --steps 1 --keep volume").contains("warning"));
    let rows = desk.text("b.csv");
    assert!(rows.lines().skip(1).all(|row| row.matches(',').count() == 3 && row.matches('.').count() == 2), "{rows}");
    assert_close(desk.info("b.csv")["volume"].as_f64().unwrap(), 5_656_854.0, 1e-5);

    assert_eq!(positions(desk.path("thousands-whole.csv"))[0], [5000.0, 2500.0, 0.0]);
    let said = desk.run("--quiet convert thousands-whole.csv -o b.obj");
    assert!(said.contains("`5,000` is read as 5000, and not as 5;") && said.contains("grouping"), "{said}");

    // A bare number that gains the delimiter gains quotes too.
    for table in [
        "x,y\n\"1,200.5\",0\n999.9,999.9\n0,999.9\n0,0\n",
        "\"1200,5\",0\n999,999\n0,999\n0,0\n",
        "\"(1,200.5\",\"0)\"\n\"(999\",\"999)\"\n\"(0\",\"999)\"\n\"(0\",\"0)\"\n",
        "1.200,5;0\n999;999\n0;1.000\n0;0\n",
    ] {
        assert_eq!(outline(&desk, table)[0], [1200.5, 0.0]);
        desk.run("flow a.csv -o b.csv --steps 3 --keep volume");
        assert_close(
            desk.info("b.csv")["volume"].as_f64().unwrap(),
            desk.info("a.csv")["volume"].as_f64().unwrap(),
            1e-9,
        );
    }
}

#[test]
fn headings_are_found_in_comments_and_among_units() {
    let desk = Desk::awkward();
    assert_eq!(positions(desk.path("numpy-heading.txt"))[1], [4414.21, 3207.11, 0.0]);
    for heading in [
        "# t,x,y",
        "% t x y",
        "// t; X; Y",
        "# a run\n# columns: t x y\n# made today",
        "t [s] x [mm] y [mm]",
        "#t pos_x pos_y",
        "\"x\" \"y\"",
    ] {
        assert_eq!(
            outline(&desk, &format!("{heading}\n7 1 2\n8 3 5\n9 6 4\n")),
            [[1.0, 2.0], [3.0, 5.0], [6.0, 4.0]],
            "{heading}"
        );
    }
    assert_eq!(outline(&desk, "Normals_0,Normals_1,Points_0,Points_1\n0,1,5,6\n1,0,7,9\n"), [[5.0, 6.0], [7.0, 9.0]]);
    assert_eq!(outline(&desk, "# y is up and x is right\n5 6\n7 9\n"), [[5.0, 6.0], [7.0, 9.0]]);
}

#[test]
fn what_surrounds_the_points_is_not_taken_for_them() {
    let desk = Desk::new();
    let rows = |row: &str| {
        [[0.5, 1.0], [0.0, 2.5], [1.0, 4.0]]
            .iter()
            .zip(1..)
            .map(|([x, y], k)| {
                row.replace('X', &x.to_string()).replace('Y', &y.to_string()).replace('K', &k.to_string()) + "\n"
            })
            .collect::<String>()
    };
    for (before, row, after) in [
        ("   x  y", "K X Y", ""),
        ("x_err,y_err,x_mm,y_mm", "9,9,X,Y", ""),
        ("frame,posX,posY", "7,X,Y", ""),
        ("FID,a,b", "K,X,Y", ""),
        ("# y vs x", "X Y 0", ""),
        ("3 2", "X Y", ""),
        ("GOE 398", "X Y", ""),
        ("NACA 64 212", "X Y", "END"),
        ("X Position  Y Position", "X Y", "e"),
        ("x / mm y / mm", "X Y # 1 of 3", ""),
        ("Resolution,640,480\nx,y", "X,Y # note", ""),
        ("[", "[X, Y],", "]"),
        ("", "(X, Y)", ""),
        ("", "X,Y;", ""),
        ("x y\nZONE I= 3 J= 1", "X Y", ""),
        ("", "XD+00 YD-00", ""),
        ("part,x,y", "3\" bolt #2,X,Y", ""),
    ] {
        let table = format!("{before}\n{}{after}", rows(row));
        assert_eq!(outline(&desk, &table), [[0.5, 1.0], [0.0, 2.5], [1.0, 4.0]], "{table}");
    }
}

#[test]
fn a_failed_formula_is_an_error_wherever_it_stands() {
    let desk = Desk::awkward();
    assert!(desk.exits("info formula-error.csv", 1).contains("line 5: column 1 must hold a number, not `#DIV/0!`"));
    for error in ["#N/A,#N/A", "#WERT!,3", "3,#NAME?", "Err:502,Err:502", "#####,#####"] {
        for (table, line) in [
            (format!("x,y\n{error}\n0,0\n1,0\n"), 2),
            (format!("{error}\n0,0\n1,0\n"), 1),
            (format!("0,0\n1,0\n{error}"), 3),
        ] {
            let said = Document::parse(table.clone().into(), "a.csv").expect_err(&table).to_string();
            assert!(said.contains(&format!("line {line}:")), "{said}");
        }
    }
    assert_eq!(outline(&desk, "########\n#NOTE this\n0,0\n# 5,5\n1,0\n").len(), 2);
}

#[test]
fn airfoils_and_blocks_make_the_right_curves() {
    let desk = Desk::awkward();
    let blocks = desk.text("two-blocks.dat");
    desk.write("stray.dat", blocks.replacen("\n-1.0000", "\n\n-1.0000", 1).replace("\n10.0000 1", "\n\n10.0000 1"));
    desk.write("spaced.dat", blocks.split("\n\n").next().unwrap().replace('\n', "\r\r\n"));
    desk.write("blunt.dat", desk.text("two-sided-airfoil.dat").replacen("1.00000 0.00000", "1.00000 0.002", 1));
    for (name, curves) in
        [("two-sided-airfoil.dat", 1), ("blunt.dat", 1), ("two-blocks.dat", 2), ("stray.dat", 2), ("spaced.dat", 1)]
    {
        let info = desk.info(name);
        assert!(info["components"] == curves && info["closed"] == true, "{name}: {info}");
    }
    let bounds = &desk.info("two-sided-airfoil.dat")["bounds"];
    assert_eq!([&bounds[0][0], &bounds[1][0]], [0.0, 1.0]);
    desk.run("flow two-sided-airfoil.dat -o b.dat --steps 1");
    assert!(
        desk.text("b.dat").starts_with("TEST SECTION\n       6.       6.\n") && desk.info("b.dat")["closed"] == true
    );
    desk.write("arcs.dat", "0 0\n1 1\n2 1\n3 0\n\n0 9\n1 8\n2 8\n3 9\n");
    assert_eq!(desk.info("arcs.dat")["boundary_edges"], 4);
}

#[test]
fn lists_of_vertices_mean_the_same_however_they_were_saved() {
    let desk = Desk::awkward();
    Document::from_mesh(&shapes::sphere(4)).write(desk.path("a.ply"), None).unwrap();
    let model = read::<3>(desk.path("a.ply"));
    let region = |name: &str| model.region(desk.path(name).to_str().unwrap());
    for name in ["region-thousands.csv", "region-numpy.csv", "region-paraview.csv"] {
        assert_eq!(region(name).unwrap(), [1203, 1204, 2000], "{name}");
    }
    for list in [
        "1,203\n1,204\n2,000\n",
        "index\n1.203\n1.204\n2.000\n",
        "Vertex ID;weight\n1 203;7\n1 204;8\n2 000;9\n",
        "# weight index\n7.0e+00 1.203e+03\n9.0e+00 1.204e+03\n8.0e+00 2.0e+03\n",
        "Point ID,vtkOriginalPointIds\n0,1203\n1,1204\n2,2000\n",
        "\"Block Name\",\"Point ID\"\n\"root\",1203\n\"root\",1204\n\"root\",2000\n",
        "weight,index\n[g],[-]\n7,1203\n9,1204\n8,2000\n",
        "```\n1203\n1204\n2000\n```\n",
        "picked = array([1203, 1204,\n  2000])\n",
        "Selected: 1203 1204\n2000\n",
        "Count: 3\n{1203, 1204, 2000}",
        "\"\",\"x\"\n\"1\",1203\n\"2\",1204\n\"3\",2000\n",
        "index,vertex\n0,1203\n1,1204\n2,2000\n",
        "node,x,y\n1203,1,2\n1204,3,4\n2000,5,6\n",
        "# vertex list\n1203 1204\n2000\n",
    ] {
        desk.write("r.txt", list);
        assert_eq!(region("r.txt").unwrap(), [1203, 1204, 2000], "{list}");
    }
    desk.write("r.txt", "# picked vertices\n100,200\n300,400\n");
    assert_eq!(region("r.txt").unwrap(), [100, 200, 300, 400]);
    desk.write("r.txt", "5\n205\n1,203\n");
    assert_eq!(region("r.txt").unwrap(), [5, 205, 1203]);
    for (list, cause) in [
        ("index\n5\n#N/A\n", "line 3"),
        ("2O5\n206\n", "`2O5`"),
        ("1,203\n1,204\n", "one index or several"),
        ("pick,weight\n5,1\n6,2\n", "which column"),
    ] {
        desk.write("r.txt", list);
        assert!(region("r.txt").unwrap_err().to_string().contains(cause), "{list}");
    }
}

#[test]
fn a_ply_may_name_its_properties_as_it_likes() {
    let desk = Desk::awkward();
    desk.run("convert property-names.ply -o b.ply --encoding binary");
    desk.run("smooth b.ply -o c.ply --strength 1 --region property:scalar_Illuminance_(PCV)");
    assert!(
        ["scalar_Illuminance_(PCV)", "scalar_Dist._abs", "scalar_Rugosité"]
            .iter()
            .all(|name| desk.text("c.ply").contains(name))
    );
    let model =
        read::<3>(desk.write("d.ply", desk.text("property-names.ply").replace("_Illuminance_", " with blanks ")));
    assert_eq!(model.region("property:scalar with blanks (PCV)").unwrap(), [1, 2, 3, 4, 5]);
}

#[test]
fn an_off_may_be_wrapped_in_any_way() {
    let desk = Desk::awkward();
    let wrapped = desk.text("wrapped.off");
    for text in [
        wrapped.clone(),
        wrapped.replace('\n', " "),
        wrapped.replace(' ', "\n"),
        wrapped.replace(" 4\n", " 4 1.0 0 0\n"),
    ] {
        desk.write("a.off", &text);
        assert_close(desk.info("a.off")["volume"].as_f64().unwrap(), 4.0 / 3.0, 1e-12);
    }
    desk.write("a.off", "OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 2\n3 2 1 0\n");
    assert!(desk.run("info a.off").contains("more faces than the 1"));
    desk.write("a.off", &wrapped[..wrapped.len() - 8]);
    assert!(desk.exits("info a.off", 1).contains("cut short"));
}

#[test]
fn each_colour_of_an_off_has_its_own_scale() {
    let desk = Desk::new();
    let colours = |forms: &[&str]| {
        let faces: String = forms.iter().map(|form| format!("3 0 1 2 {form}\n")).collect();
        desk.write("a.off", format!("OFF\n3 {} 0\n0 0 0\n1 0 0\n0 1 0\n{faces}", forms.len()));
        desk.run("convert a.off -o a.ply --encoding ascii");
        desk.text("a.ply")
            .lines()
            .filter_map(|line| line.strip_prefix("3 0 1 2 ").map(String::from))
            .collect::<Vec<_>>()
    };
    let mixed = colours(&["200 10 10", "0.5 0.5 0.5", "1 0 1", "1.0 0 0 0.2", "0 0 255 51", ""]);
    assert_eq!(mixed, ["200 10 10 255", "128 128 128 255", "1 0 1 255", "255 0 0 51", "0 0 255 51", "170 170 170 255"]);
    assert_eq!(colours(&["1 0 0", "0 0.2 1"]), ["255 0 0", "0 51 255"]);
    assert_eq!(colours(&["7", ""]), ["7", "-1"]);
}

#[test]
fn an_stl_is_welded_on_its_way_to_other_formats() {
    let desk = Desk::new();
    desk.run("shape noisy-sphere --vertices 162 -o a.stl");
    for command in
        ["convert a.stl -o b.obj", "convert a.stl -o b.ply", "smooth a.stl -o c.obj", "smooth a.stl -o c.3mf"]
    {
        desk.run(command);
        let info = desk.info(command.rsplit(' ').next().unwrap());
        assert!(info["vertices"] == 162 && info["faces"] == 320 && info["closed"] == true, "{command}");
    }
    assert!(!desk.text("b.obj").contains("vn ") && read_ply(&desk.bytes("b.ply")).payload["vertex"][0].len() == 3);
}
