//! The frame formats, which are told apart by extension.

use std::path::{Path, PathBuf};

use crate::error::Result;
use crate::io::files::output::extension;
use crate::io::formats::{self, list_extensions};
use crate::io::syntax::parse_error::file_error;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// A file for each frame, in any mesh format.
    Sequence,
    Collection,
    Morph,
    PointCache,
    Picture,
}

const FOR_ANY_MESH: [(&str, Kind); 5] = [
    ("pvd", Kind::Collection),
    ("glb", Kind::Morph),
    ("gltf", Kind::Morph),
    ("pc2", Kind::PointCache),
    ("mdd", Kind::PointCache),
];
const FOR_CURVES: [(&str, Kind); 1] = [("svg", Kind::Picture)];

impl Kind {
    pub(super) fn of(path: &Path) -> Option<Self> {
        let own = FOR_ANY_MESH.iter().chain(&FOR_CURVES).find(|(name, _)| *name == extension(path));
        own.map(|&(_, kind)| kind).or_else(|| formats::of(path).is_ok().then_some(Self::Sequence))
    }

    /// The path from which the numbered file names are derived, if this format writes a file for each frame.
    pub(super) fn numbered(self, path: &Path) -> Option<PathBuf> {
        match self {
            Self::Sequence => Some(path.into()),
            Self::Collection => Some(path.with_extension("vtp")),
            _ => None,
        }
    }

    /// The format of `path`. Fails if it cannot hold meshes of this dimension, or needs fixed connectivity although the
    /// frames are `remeshed`.
    pub(super) fn for_output(path: &Path, dimension: usize, remeshed: bool) -> Result<Self> {
        let for_any_mesh = FOR_ANY_MESH.map(|(name, _)| name);
        let problem = match Self::of(path) {
            Some(Self::PointCache) if remeshed => {
                let advice = "use .glb, .obj, .ply or .pvd frames";
                format!("this format needs a fixed vertex count, which remeshing or hole filling breaks; {advice}")
            }
            Some(Self::Picture) if dimension == 3 => {
                format!("an SVG picture shows only curves; use .obj, .ply, {}", list_extensions(&for_any_mesh))
            }
            Some(Self::Sequence) => return formats::for_output(path, dimension).map(|_| Self::Sequence),
            Some(kind) => return Ok(kind),
            None => {
                let tables = formats::for_curves_alone().map(|format| format.extensions[0]);
                let for_curves: Vec<_> = FOR_CURVES.iter().map(|(name, _)| *name).chain(tables).collect();
                let mut any = formats::extensions_for(3);
                any.retain(|name| !for_any_mesh.contains(name));
                any.extend(for_any_mesh);
                format!("frames must be {}, or for curves {}", list_extensions(&any), list_extensions(&for_curves))
            }
        };
        Err(file_error(path, problem))
    }
}
