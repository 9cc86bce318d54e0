//! What every fuzz target does with its bytes. `docs/development.md` says how to run them.

use std::path::Path;
use std::sync::LazyLock;

use willmore::io::{Document, Model};
use willmore::{Mesh, shapes};

static FOLDER: LazyLock<tempfile::TempDir> = LazyLock::new(|| tempfile::tempdir().unwrap());

/// Reading may fail, but must not panic. What is read must survive repair, and be readable again once written.
pub fn read_and_write(bytes: &[u8], extension: &str) {
    let Ok(document) = Document::parse(bytes.to_vec(), FOLDER.path().join("in").with_extension(extension)) else {
        return;
    };
    let path = FOLDER.path().join("out");
    for target in ["obj", "ply"] {
        document.write(path.with_extension(target), None).unwrap();
        assert!(Document::read(path.with_extension(target)).unwrap().positions().eq(document.positions()));
    }
    match document.dimension() {
        2 => move_and_write::<2>(document, &path.with_extension(extension)),
        _ => move_and_write::<3>(document, &path.with_extension(extension)),
    }
}

fn move_and_write<const D: usize>(document: Document, path: &Path) {
    let Ok(model) = Model::<D>::new(document) else { return };
    let halved: Mesh<D> = shapes::scaled(model.mesh(), [0.5; D]).unwrap();
    model.write(&halved, path).unwrap();
    assert_eq!(Document::read(path).unwrap().positions().len(), model.document().positions().len());
}

/// The same for a list of vertex indices.
pub fn read_region(bytes: &[u8]) {
    static MODEL: LazyLock<Model<3>> = LazyLock::new(|| Model::new(Document::from_mesh(&shapes::sphere(1))).unwrap());
    let path = FOLDER.path().join("region.txt");
    std::fs::write(&path, bytes).unwrap();
    assert!(MODEL.region(path.to_str().unwrap()).unwrap_or_default().iter().all(|&vertex| vertex < 42));
}
