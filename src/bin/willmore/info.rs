//! `willmore info`.

use std::path::PathBuf;

use serde_json::{Value, json};
use willmore::io::{Document, Model};
use willmore::{Error, noise, willmore_energy};

use crate::options::AnisotropyArg;
use crate::summary::figure;
use crate::{Outcome, print};

/// Report a file's size, defects, noise, element quality and energies
#[derive(clap::Args)]
#[command(
    allow_negative_numbers = true,
    after_help = "Examples:
  willmore info scan.ply
  willmore info cube.obj --anisotropy l1:0.01 --json"
)]
pub struct Args {
    /// The mesh (.obj, .ply, .stl, .off) or curve (.obj, .ply, or an x,y table)
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    anisotropy: AnisotropyArg,
    /// The inner time step with which the Willmore energy is measured
    #[arg(long, value_name = "T", default_value_t = 0.0)]
    inner_tau: f64,
}

impl Args {
    pub fn execute(&self) -> Outcome {
        let document = Document::read(&self.input)?;
        let report = if document.dimension() == 2 { self.report::<2>(document) } else { self.report::<3>(document) }?;
        let text = match report.as_object().filter(|_| !self.json) {
            Some(entries) => {
                entries.iter().map(|(key, value)| format!("{:<21}{}\n", key.replace('_', " "), show(value))).collect()
            }
            None => format!("{report:#}\n"),
        };
        print(text.as_bytes())
    }

    fn report<const D: usize>(&self, document: Document) -> Outcome<Value> {
        let (vertices, faces, anisotropy) =
            (document.positions().len(), document.faces().len(), self.anisotropy.load::<D>()?);
        let (file, kind) = (self.input.to_string_lossy(), if D == 2 { "curve" } else { "surface" });
        let model = match Model::<D>::new(document) {
            Ok(model) => model,
            // Faces without any area can be read and counted, though not measured.
            Err(Error::Format { problem, .. }) if D == 3 => {
                return Ok(json!({
                    "file": file, "kind": kind, "vertices": vertices, "faces": faces, "components": 0, "boundary_edges": 0,
                    "area": 0.0, "volume": 0.0, "anisotropic_area": 0.0, "willmore": 0.0, "problem": problem,
                }));
            }
            Err(error) => return Err(error.into()),
        };
        let (mesh, found) = (model.mesh(), model.findings());
        let (quality, fit) = (mesh.quality(), anisotropy.fit(mesh));
        Ok(json!({
            "file": file,
            "kind": kind,
            "vertices": vertices,
            "faces": faces,
            "working_vertices": mesh.vertex_count(),
            "elements": mesh.element_count(),
            "components": mesh.components(),
            "closed": mesh.is_closed(),
            "boundary_edges": mesh.boundary_edges(),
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
            "anisotropic_area": anisotropy.area(mesh),
            "willmore": willmore_energy(mesh, &anisotropy, self.inner_tau)?,
            "wulff_volume": anisotropy.wulff_volume(),
            "wulff_radius": fit.radius,
            "wulff_distance": fit.distance,
            "wulff_spread": fit.spread,
            "isoperimetric_ratio": fit.isoperimetric_ratio,
        }))
    }
}

fn show(value: &Value) -> String {
    match value {
        Value::Null => "-".into(),
        Value::Bool(yes) => if *yes { "yes" } else { "no" }.into(),
        Value::String(text) => text.clone(),
        Value::Array(items) => format!("({})", items.iter().map(show).collect::<Vec<_>>().join(", ")),
        _ => value.as_f64().filter(|_| value.is_f64()).map_or_else(|| value.to_string(), figure),
    }
}
