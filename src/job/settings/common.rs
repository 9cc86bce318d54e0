//! The settings that `smooth`, `flow` and `fair` share.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Deserializer, Serialize};

use crate::anisotropy::Anisotropy;
use crate::error::{Error, Result};
use crate::flow::{Boundary, Energy, Keep};
use crate::io::files::output::extension;
use crate::io::{Model, energy_table, read_text};

/// Where an anisotropy comes from. Text converts to a file if it ends in `.toml`, and otherwise to a spec.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum AnisotropySource {
    /// The one-line form, such as `l1:0.01`.
    Spec(String),
    /// The one-line form of a crystal or a fit, and a table of further orientations and their energies. As text, it is
    /// that form with `,table=PATH` at its end.
    Tabulated(String, PathBuf),
    /// The path of a TOML file.
    File(PathBuf),
    /// The text of such a file.
    Toml(String),
}

impl From<&str> for AnisotropySource {
    fn from(text: &str) -> Self {
        match text.split_once(",table=").filter(|_| text.starts_with("crystal:") || text.starts_with("fit:")) {
            Some((spec, path)) => Self::Tabulated(spec.into(), path.into()),
            None if extension(Path::new(text)) == "toml" => Self::File(text.into()),
            None => Self::Spec(text.into()),
        }
    }
}

impl AnisotropySource {
    /// The text that converts to this source, if there is one.
    pub fn text(&self) -> Option<String> {
        match self {
            Self::Spec(spec) => Some(spec.clone()),
            Self::Tabulated(spec, path) => Some(format!("{spec},table={}", path.to_str()?)),
            Self::File(path) => path.to_str().map(String::from),
            Self::Toml(_) => None,
        }
    }

    /// Builds the anisotropy.
    ///
    /// # Errors
    /// [`Error::Io`] or [`Error::InvalidAnisotropy`] for TOML, and [`Error::InvalidOption`] for a spec.
    pub fn load<const D: usize>(&self) -> Result<Anisotropy<D>> {
        let parse = |spec: &str, table: &[_]| {
            Anisotropy::from_spec(spec, table).map_err(|error| Error::option("anisotropy", format!("{spec}: {error}")))
        };
        match self {
            Self::Spec(spec) => parse(spec, &[]),
            Self::Tabulated(spec, path) => parse(spec, &energy_table::read(path, D)?),
            Self::Toml(text) => Anisotropy::from_toml(text),
            Self::File(path) => Anisotropy::from_toml(&read_text(path)?)
                .map_err(|error| Error::InvalidAnisotropy(format!("{}: {error}", path.display()))),
        }
    }
}

/// The anisotropy of a `.toml` file, or of a one-line form such as `l1:0.01`.
///
/// # Errors
/// Those of [`AnisotropySource::load`].
pub fn load_anisotropy<const D: usize>(spec: &str) -> Result<Anisotropy<D>> {
    AnisotropySource::from(spec).load()
}

pub(super) fn load_or_isotropic<const D: usize>(source: Option<&AnisotropySource>) -> Result<Anisotropy<D>> {
    source.map_or_else(|| Ok(Anisotropy::isotropic()), AnisotropySource::load)
}

/// The energy that was given, or else the one that `bending` belongs to.
pub(super) fn implied_energy(energy: Option<Energy>, bending: Option<f64>) -> Energy {
    energy.or(bending.map(|_| Energy::Area)).unwrap_or_default()
}

/// Where a region comes from. Text converts to a spec if it has the prefix of one, and otherwise to a file.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum RegionSource {
    /// `group:NAME`, `property:NAME` or `ball:X,Y,Z,R`; see [`Model::region`].
    Spec(String),
    /// The path of a list of vertex indices.
    File(PathBuf),
    /// The indices themselves, in the order of the document.
    Vertices(Vec<usize>),
}

impl From<&str> for RegionSource {
    fn from(text: &str) -> Self {
        let is_spec = matches!(text.split_once(':'), Some(("group" | "property" | "ball", _)));
        if is_spec { Self::Spec(text.into()) } else { Self::File(text.into()) }
    }
}

impl RegionSource {
    /// The selected vertices of the model's working mesh.
    ///
    /// # Errors
    /// Those of [`Model::region`].
    pub fn select<const D: usize>(&self, model: &Model<D>) -> Result<Vec<usize>> {
        match self {
            Self::Spec(spec) => model.region(spec),
            Self::File(path) => model.region_in_file(path),
            Self::Vertices(vertices) => model.region_of(vertices),
        }
    }
}

/// Deserialises a source from its own form, or from the text that a user would type for it.
pub(super) fn typed_or_text<'de, Source, D>(deserializer: D) -> Result<Option<Source>, D::Error>
where
    Source: Deserialize<'de> + for<'a> From<&'a str>,
    D: Deserializer<'de>,
{
    #[derive(Deserialize)]
    #[serde(untagged, expecting = "expected a name or the path of a file")]
    enum Form<Source> {
        Text(String),
        Typed(Source),
    }
    Ok(Option::deserialize(deserializer)?.map(|form| match form {
        Form::Text(text) => Source::from(&text),
        Form::Typed(source) => source,
    }))
}

/// The settings that every task has.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct CommonSettings {
    /// γ, which is isotropic by default.
    #[serde(deserialize_with = "typed_or_text")]
    pub anisotropy: Option<AnisotropySource>,
    /// The vertices that may move, which are all by default.
    #[serde(deserialize_with = "typed_or_text")]
    pub region: Option<RegionSource>,
    /// What is held at boundaries. The default depends on the task.
    pub boundary: Option<Boundary>,
    /// What each closed part keeps. The default depends on the task.
    pub keep: Option<Keep>,
}

impl CommonSettings {
    /// The paths of the files that these settings name.
    pub(crate) fn files_mut(&mut self) -> impl Iterator<Item = &mut PathBuf> {
        let anisotropy = match &mut self.anisotropy {
            Some(AnisotropySource::File(path) | AnisotropySource::Tabulated(_, path)) => Some(path),
            _ => None,
        };
        let region = if let Some(RegionSource::File(path)) = &mut self.region { Some(path) } else { None };
        anisotropy.into_iter().chain(region)
    }

    /// The files that these settings name. No output may overwrite them.
    pub fn files(&self) -> Vec<PathBuf> {
        self.clone().files_mut().map(|path| path.clone()).collect()
    }

    pub(super) fn region<const D: usize>(&self, model: &Model<D>) -> Result<Option<Vec<usize>>> {
        self.region.as_ref().map(|region| region.select(model)).transpose()
    }

    /// The constraint that was given, or else the `default`. Asking for one on an open mesh is probably a mistake.
    pub(super) fn keep<const D: usize>(&self, model: &Model<D>, default: Keep) -> Result<Keep> {
        let keep = self.keep.unwrap_or(default);
        if keep != default && keep != Keep::Nothing && !model.mesh().is_closed() && model.mesh().volume() == 0.0 {
            return Err(Error::option(
                "keep",
                "applies to closed parts, and the input has none; leave it out, or close the input with `repair`",
            ));
        }
        Ok(keep)
    }
}
