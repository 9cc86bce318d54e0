//! Label maps: the readers [`nifti`] and [`nrrd`], which share [`samples`].

mod nifti;
mod nrrd;
mod samples;

use std::path::Path;

use super::syntax::parse_error::{Parsed, file_error};
use super::syntax::text::read_bytes;
use crate::error::Result;
use crate::mesh::label_map::LabelMap;

type Reader = fn(&[u8]) -> Parsed<LabelMap>;

/// The ends of the files' names, in lower case.
const FORMATS: [(&str, Reader); 4] =
    [(".nii", nifti::read), (".nii.gz", nifti::read), (".seg.nrrd", nrrd::read), (".nrrd", nrrd::read)];

fn format_of(path: &Path) -> Option<(&'static str, Reader)> {
    let name = path.file_name()?.as_encoded_bytes().to_ascii_lowercase();
    FORMATS.into_iter().find(|(end, _)| name.ends_with(end.as_bytes()))
}

/// Whether `path` has the name of a label map: `.nii`, `.nii.gz` or `.nrrd`.
pub fn is_label_map(path: impl AsRef<Path>) -> bool {
    format_of(path.as_ref()).is_some()
}

/// The name of a label map without its extensions. `None` for any other file.
#[cfg(feature = "cli")]
pub(crate) fn label_map_stem(path: &Path) -> Option<std::path::PathBuf> {
    let extensions = format_of(path)?.0.matches('.').count();
    Some((0..extensions).fold(path.file_name()?.into(), |name: std::path::PathBuf, _| name.with_extension("")))
}

impl LabelMap {
    /// Reads a NIfTI or NRRD file, by the end of its name.
    ///
    /// # Errors
    /// [`Error::Io`](crate::Error::Io), or [`Error::Format`](crate::Error::Format) if it is damaged or no label map.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let (_, read) =
            format_of(path).ok_or_else(|| file_error(path, "a label map must end in .nii, .nii.gz or .nrrd"))?;
        let mut map = read(&read_bytes(path)?).map_err(|error| error.of(path))?;
        map.warnings.iter_mut().for_each(|warning| *warning = format!("{}: {warning}", path.display()));
        Ok(map)
    }

    /// What the reader had to assume. The user should be shown these.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}
