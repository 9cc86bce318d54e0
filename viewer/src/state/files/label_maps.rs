//! A label map is opened as its smooth surfaces, with one coloured object for each label.

use std::path::Path;

use willmore::io::Document;
use willmore::job::settings::SmoothSettings;
use willmore::job::{self, Observer};
use willmore::{Cancel, LabelMap};

use crate::failure::Outcome;

/// The format in which the surfaces are shown, and passed on to further tools.
pub const EXTENSION: &str = "glb";

/// The surfaces of the label map at `input`, in the form for `output`.
pub fn surfaces(
    input: &Path,
    output: &Path,
    settings: &SmoothSettings,
    observer: &mut dyn Observer,
) -> Outcome<Document> {
    let options = settings.for_label_map(Cancel::default())?;
    Ok(job::smooth_labels(&LabelMap::read(input)?, &options, observer)?.into_document(output)?)
}
