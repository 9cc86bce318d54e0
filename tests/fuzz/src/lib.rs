//! What every fuzz target does with its bytes. `docs/development.md` says how to run them.

use std::io::{Cursor, Write};
use std::path::Path;
use std::sync::LazyLock;

use willmore::io::{Document, FrameOptions, Frames, Model};
use willmore::{Mesh, Result, shapes};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// Reading may fail, but must not panic. What is read must survive repair, and be readable again once written.
pub fn read_and_write(bytes: &[u8], extension: &str) {
    let Ok(document) = Document::parse(bytes.to_vec(), FOLDER.path().join("in").with_extension(extension)) else {
        return;
    };
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out");
    // One conversion for each input keeps the pace up.
    let target = path.with_extension(["obj", "ply", "glb", "vtp", "vtk", "3mf"][bytes.len() % 6]);
    if let Some(converted) = read_back(document.write(&target, None), &target) {
        let keeps_vertices = target.ends_with("out.obj") && !["stl", "glb", "3mf"].contains(&extension);
        assert!(!keeps_vertices || converted.positions().eq(document.positions()));
    }
    let path = path.with_extension(extension);
    match document.dimension() {
        2 => drop(move_and_write::<2>(document, &path)),
        _ => move_and_write::<3>(document, &path).iter().for_each(|model| rebuild_and_write(model, &path)),
    }
}

/// A writer may refuse, and rounding may take a mesh past the limits of its size. Nothing else may go wrong.
fn read_back(written: Result<Vec<String>>, path: &Path) -> Option<Document> {
    let is_excused = |text: String| {
        ["scale it up", "finite number", "no faces", "no triangles"].iter().any(|cause| text.contains(cause))
    };
    written.ok()?;
    Document::read(path).inspect_err(|error| assert!(is_excused(error.to_string()), "{error}")).ok()
}

fn move_and_write<const D: usize>(document: Document, path: &Path) -> Option<Model<D>> {
    let model = Model::<D>::new(document).ok()?;
    let halved: Mesh<D> = shapes::scaled(model.mesh(), [0.5; D]).unwrap();
    assert_eq!(read_back(model.write(&halved, path), path)?.positions().len(), model.document().positions().len());
    let animation = path.with_file_name("run.glb");
    let mut frames = Frames::create(&animation, &model, FrameOptions::default()).ok()?;
    frames.push(model.mesh(), 0.0).and_then(|()| frames.push(&halved, 1.0)).ok()?;
    read_back(frames.finish(), &animation);
    Some(model)
}

fn rebuild_and_write(model: &Model<3>, path: &Path) {
    let mesh = model.mesh();
    // The remesher is slow on slivers, and is not what is being tried.
    if mesh.element_count() < 100 && mesh.quality().min_angle > 10.0 {
        let remeshed = mesh.remeshed(Some(mesh.mean_edge_length()));
        for rebuilt in remeshed.into_iter().chain([mesh.with_holes_filled(8)]) {
            read_back(model.write(&rebuilt, path), path);
        }
    }
}

/// Few changes to an archive get past its checksums, so what is not one is packed as its model.
pub fn read_package(bytes: &[u8]) {
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
    writer.start_file("3D/3dmodel.model", stored).unwrap();
    writer.write_all(bytes).unwrap();
    let packed = writer.finish().unwrap().into_inner();
    read_and_write(if bytes.starts_with(b"PK") { bytes } else { &packed }, "3mf");
}

/// The same for a list of vertex indices.
pub fn read_region(bytes: &[u8]) {
    static MODEL: LazyLock<Model<3>> = LazyLock::new(|| Model::new(Document::from_mesh(&shapes::sphere(1))).unwrap());
    let path = FOLDER.path().join("region.txt");
    std::fs::write(&path, bytes).unwrap();
    assert!(MODEL.region(path.to_str().unwrap()).unwrap_or_default().iter().all(|&vertex| vertex < 42));
}

/// Each byte is a corner of a triangle, on a coarse grid, so that coplanar and touching triangles are common.
pub fn repair(bytes: &[u8]) {
    let points = (0..=u8::MAX).map(|k| [k & 3, (k >> 2) & 7, k >> 5].map(|x| f64::from(x) / 3.0));
    let triangles = bytes.as_chunks::<3>().0.iter().take(40).map(|corners| corners.map(usize::from));
    let Ok(document) = Document::from_faces(points, triangles, "soup") else { return };
    struct Silent;
    impl willmore::job::Observer for Silent {}
    let (path, options) = (Path::new("out.stl"), Default::default());
    if let Ok((solid, _)) = willmore::job::repair(&document, Some(path), &options, &mut Silent) {
        let written = solid.as_written_to(path).unwrap();
        assert!(willmore::job::repair(&written, None, &options, &mut Silent).unwrap().1.was_solid);
    }
}

/// Reading NIfTI or NRRD may fail, but must not panic, and neither must the smoothing of a small map.
pub fn label_map(bytes: &[u8]) {
    let path = FOLDER.path().join(if bytes.starts_with(b"NRRD") { "in.nrrd" } else { "in.nii" });
    std::fs::write(&path, bytes).unwrap();
    let Ok(map) = willmore::LabelMap::read(&path) else { return };
    if map.labels().map(|label| label.voxels).sum::<usize>() < 200 {
        let surfaces = willmore::smooth_labels(&map, &Default::default()).unwrap();
        assert!(surfaces.positions().flatten().all(f64::is_finite));
    }
}
