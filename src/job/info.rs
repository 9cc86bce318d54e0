//! A file's size, defects, noise, element quality and energies.

use std::fmt;
use std::path::Path;

use serde_json::{Value, json};

use super::repair::defect_in;
use super::report::numbers::figure;
use crate::anisotropy::{Anisotropy, Facets};
use crate::denoise::noise;
use crate::error::{Error, Result};
use crate::flow::{FlowOptions, eigenvalues, willmore_energy};
use crate::io::{Document, Model};
use crate::mesh::label_map::{Label, LabelMap};

/// How [`Info`] measures the energies.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct InfoOptions<const D: usize> {
    /// The anisotropy γ.
    pub anisotropy: Anisotropy<D>,
    /// The inner step τ̃ of the Willmore energy, which is 0 by default.
    pub inner_tau: f64,
    /// How many of the lowest [`eigenvalues`] to find. The default is none.
    pub eigenvalues: usize,
    /// The flow whose energy and constraints define those eigenvalues. Its γ is replaced by `anisotropy`. Its
    /// substrate also gives the sharp shape that a supported crystal is compared with.
    pub flow: FlowOptions<D>,
}

/// The measurements of a file. They are displayed as a table, with one value on each line.
#[derive(Clone, Debug)]
pub struct Info(Value, Vec<String>);

impl Info {
    /// Measures a document whose [dimension](Document::dimension) is `D`.
    ///
    /// # Errors
    /// Those of [`Model::new`], [`willmore_energy`] and [`eigenvalues`]. A surface without any area is not an error:
    /// its vertices and faces are counted, and nothing is measured.
    pub fn of<const D: usize>(document: Document, options: &InfoOptions<D>) -> Result<Self> {
        measure(document, options).map(|value| Self(value, options.anisotropy.warnings().into()))
    }

    /// Describes the label map that was read from `file`: its grid, and each label's volume.
    pub(super) fn of_label_map(map: &LabelMap, file: &Path) -> Self {
        Self(description(map, file), map.warnings().into())
    }

    pub(super) fn after_warnings(self, earlier: Vec<String>) -> Self {
        Self(self.0, [earlier, self.1].concat())
    }

    /// The [warnings](Anisotropy::warnings) of the anisotropy, or those of the label map.
    pub fn warnings(&self) -> &[String] {
        &self.1
    }

    #[cfg(feature = "cli")]
    pub(crate) fn into_value(self) -> Value {
        self.0
    }

    /// The figures by which to compare several files.
    #[cfg(feature = "cli")]
    pub(crate) fn in_one_line(&self) -> String {
        let keys = ["kind", "vertices", "components", "boundary_edges", "self_intersections", "noise", "solid"];
        let known = keys.into_iter().filter_map(|key| Some((key, self.0.get(key).filter(|value| !value.is_null())?)));
        let figures = Vec::from_iter(known.map(|(key, value)| format!("{} {}", key.replace('_', " "), show(value))));
        format!("{}: {}", show(&self.0["file"]), figures.join(", "))
    }

    /// One JSON object, whose keys stay from release to release.
    pub fn to_json(&self) -> String {
        format!("{:#}", self.0)
    }
}

impl fmt::Display for Info {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut entries = self.0.as_object().into_iter().flatten();
        entries.try_for_each(|(key, value)| match value.as_array().filter(|_| key == "labels") {
            Some(labels) => labels.iter().try_for_each(|label| {
                let name = label["name"].as_str().map_or(String::new(), |name| format!(", {name}"));
                writeln!(
                    f,
                    "label {:<14} {} voxels, volume {}{name}",
                    show(&label["value"]),
                    label["voxels"],
                    show(&label["volume"])
                )
            }),
            None => writeln!(f, "{:<21}{}", key.replace('_', " "), show(value)),
        })
    }
}

/// What `info` says of a label map.
fn description(map: &LabelMap, file: &Path) -> Value {
    let label = |label: &Label| json!({ "value": label.value, "name": label.name, "voxels": label.voxels, "volume": label.voxels as f64 * map.voxel_volume() });
    json!({
        "file": file.to_string_lossy(),
        "kind": "label map",
        "size": map.layers[0].size,
        "spacing": map.spacing(),
        "origin": <[f64; 3]>::from(map.origin),
        "space": map.space(),
        "layers": map.layers.len(),
        "labels": Vec::from_iter(map.labels().map(label)),
    })
}

fn measure<const D: usize>(
    document: Document,
    InfoOptions { anisotropy, inner_tau, eigenvalues: count, flow }: &InfoOptions<D>,
) -> Result<Value> {
    let (vertices, faces) = (document.positions().len(), document.faces().len());
    let (file, kind) = (document.path.to_string_lossy().into_owned(), if D == 2 { "curve" } else { "surface" });
    let defect = (D == 3 && faces > 0).then(|| defect_in(&document));
    let model = match Model::<D>::new(document) {
        Ok(model) => model,
        // Faces without any area can be read and counted, though not measured.
        Err(Error::Format { problem, .. }) if D == 3 && faces > 0 => {
            return Ok(json!({
                "file": file, "kind": kind, "vertices": vertices, "faces": faces, "components": 0, "boundary_edges": 0,
                "area": 0.0, "volume": 0.0, "anisotropic_area": 0.0, "willmore": 0.0, "genus": null,
                "self_intersections": 0, "solid": false, "problem": problem,
            }));
        }
        Err(error) => return Err(error),
    };
    let (mesh, found) = (model.mesh(), model.findings());
    let (quality, fit, wetting) = (mesh.quality(), anisotropy.fit(mesh), mesh.wetting());
    let flow = FlowOptions { anisotropy: anisotropy.clone(), ..flow.clone() };
    // Without a given adhesion, a supported crystal is compared with the sharp shape that wets as much.
    let sigma = flow.substrate.or_else(|| anisotropy.facets()?.adhesion_of(mesh)).filter(|_| wetting.is_some());
    let facets =
        anisotropy.facets().map(|free| sigma.map_or(Ok(free.clone()), |sigma| supported(free, sigma))).transpose()?;
    let lowest = (*count > 0).then(|| eigenvalues(mesh, &flow, *count)).transpose()?;
    let mut report = json!({
        "file": file,
        "kind": kind,
        "vertices": vertices,
        "faces": faces,
        "working_vertices": mesh.vertex_count(),
        "elements": mesh.element_count(),
        "components": mesh.components(),
        "closed": mesh.is_closed(),
        "boundary_edges": mesh.boundary_edges(),
        "genus": mesh.genus(),
        "self_intersections": mesh.self_intersections(),
        "polygons": found.polygons,
        "welded_vertices": found.welded_vertices,
        "unused_vertices": found.unused_vertices,
        "duplicate_faces": found.duplicate_faces,
        "degenerate_faces": found.degenerate_faces,
        "flipped_faces": found.flipped_faces,
        "non_manifold_edges": found.non_manifold_edges,
        "pinched_vertices": found.pinched_vertices,
        "bounds": mesh.bounds().map(Vec::from),
        "mean_edge_length": mesh.mean_edge_length(),
        "min_angle": quality.min_angle,
        "folded_edges": quality.folded_edges,
        "needle_share": quality.needle_share,
        "noise": noise(mesh),
        "area": mesh.area(),
        "volume": mesh.volume(),
        "reduced_volume": mesh.reduced_volume(),
        "wetted_area": wetting.map(|wetting| wetting.area),
        "particle_volume": wetting.map(|wetting| wetting.volume),
        "contact_angle": wetting.map(|wetting| wetting.contact_angle),
    });
    let energies = json!({
        "solid": defect.map(|defect| defect.is_none()),
        "defect": defect.flatten().map(|defect| defect.to_string()),
        "anisotropic_area": anisotropy.area(mesh),
        "willmore": willmore_energy(mesh, anisotropy, *inner_tau)?,
        "wulff_volume": anisotropy.wulff_volume(),
        "wulff_radius": fit.radius,
        "wulff_distance": fit.distance,
        "wulff_spread": fit.spread,
        "isoperimetric_ratio": fit.isoperimetric_ratio,
        "rounding": anisotropy.rounding(),
        "fit_error": anisotropy.fit_error(),
        "substrate": sigma,
        "facets": facets.as_ref().map(|facets| by_family(facets, facets.shares(mesh))),
        "wulff_facets": facets.as_ref().map(|facets| by_family(facets, facets.wulff_shares())),
        "eigenvalues": lowest,
    });
    energies.as_object().into_iter().flatten().for_each(|(key, value)| report[key] = value.clone());
    Ok(report)
}

/// The facets on a substrate with the adhesion `sigma`, or an error that gives the range of σ.
pub(super) fn supported<const D: usize>(facets: &Facets<D>, sigma: f64) -> Result<Facets<D>> {
    let [low, high] = facets.heights();
    let problem = format!("of {sigma} misses the Wulff shape; it must lie strictly between {low:.6} and {high:.6}");
    facets.on_substrate(sigma).ok_or_else(|| Error::option("substrate", problem))
}

fn by_family<const D: usize>(facets: &Facets<D>, shares: Vec<f64>) -> Value {
    facets.names().iter().zip(shares).collect()
}

fn show(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.into(),
        Value::String(text) => text.clone(),
        Value::Array(items) => format!("({})", items.iter().map(show).collect::<Vec<_>>().join(", ")),
        Value::Object(shares) => {
            let show =
                |(name, share): (&String, &Value)| format!("{{{name}}} {:5.2}%", 100.0 * share.as_f64().unwrap_or(0.0));
            shares.iter().map(show).collect::<Vec<_>>().join(", ")
        }
        _ => value.as_f64().filter(|_| value.is_f64()).map_or_else(|| value.to_string(), figure),
    }
}
