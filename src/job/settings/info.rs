//! The settings of `info`.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::common::{AnisotropySource, implied_energy, load_or_isotropic, typed_or_text};
use crate::error::{Error, Result};
use crate::flow::{Boundary, Energy, FlowOptions, Keep};
use crate::io::{Document, is_label_map};
use crate::job::info::{Info, InfoOptions};
use crate::mesh::label_map::LabelMap;

/// The settings of [`Info`]. The fields after `eigenvalues` choose the energy of those, as in [`FlowOptions`].
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are documented in the options")]
pub struct InfoSettings {
    #[serde(deserialize_with = "typed_or_text")]
    pub anisotropy: Option<AnisotropySource>,
    pub inner_tau: Option<f64>,
    pub eigenvalues: Option<usize>,
    pub energy: Option<Energy>,
    pub bending: Option<f64>,
    pub lambda: Option<f64>,
    pub spontaneous_curvature: Option<f64>,
    pub substrate: Option<f64>,
    pub keep: Option<Keep>,
    pub boundary: Option<Boundary>,
}

impl InfoSettings {
    /// Measures a curve or a surface.
    ///
    /// # Errors
    /// Those of [`Info::of`], and [`Error::InvalidOption`] if an energy is chosen but no eigenvalues are asked for.
    pub fn measure(&self, document: Document) -> Result<Info> {
        let Self { anisotropy, inner_tau, substrate, .. } = self.clone();
        let plain = Self { anisotropy, inner_tau, substrate, ..Self::default() };
        if self.eigenvalues.is_none() && *self != plain {
            return Err(Error::option("eigenvalues", "must be given too, since only they depend on the flow's energy"));
        }
        if document.dimension() == 2 { self.measure_in::<2>(document) } else { self.measure_in::<3>(document) }
    }

    /// Measures the mesh or the label map at `path`. The reader's warnings come first among those of the result.
    ///
    /// # Errors
    /// Those of [`Document::read`], [`LabelMap::read`] and [`Self::measure`].
    pub fn measure_file(&self, path: &Path) -> Result<Info> {
        if is_label_map(path) {
            return Ok(Info::of_label_map(&LabelMap::read(path)?, path));
        }
        let document = Document::read(path)?;
        let warnings = document.warnings();
        Ok(self.measure(document)?.after_warnings(warnings))
    }

    fn measure_in<const D: usize>(&self, document: Document) -> Result<Info> {
        let flow = FlowOptions {
            energy: implied_energy(self.energy, self.bending),
            bending: self.bending.unwrap_or(0.0),
            lambda: self.lambda.unwrap_or(0.0),
            spontaneous_curvature: self.spontaneous_curvature.unwrap_or(0.0),
            substrate: self.substrate,
            keep: self.keep.unwrap_or_default(),
            boundary: self.boundary.unwrap_or_default(),
            ..FlowOptions::default()
        };
        let anisotropy = load_or_isotropic(self.anisotropy.as_ref())?;
        let (inner_tau, eigenvalues) = (self.inner_tau.unwrap_or(0.0), self.eigenvalues.unwrap_or(0));
        Info::of(document, &InfoOptions::<D> { anisotropy, inner_tau, eigenvalues, flow })
    }
}
