//! Validates the options and the mesh of a flow on a substrate.

use crate::error::{Error, Result};
use crate::flow::choices::{Energy, Keep};
use crate::flow::failure::near_point;
use crate::flow::options::FlowOptions;
use crate::mesh::Mesh;
use crate::mesh::measures::wetting::ContactLine;

/// The ends of a sharp Wulff shape carry rounding errors, and a σ that equals one of them must be refused.
const INSIDE: f64 = 1.0 - 1e-12;

/// Rejects a σ for which no equilibrium shape exists. The plane z = σ must cut the Wulff shape.
pub(crate) fn check_range<const D: usize>(sigma: f64, options: &FlowOptions<D>) -> Result<()> {
    let [low, high] = options.anisotropy.wulff_heights().map(|height| options.area_weight() * height);
    let problem = match options.energy {
        _ if (low * INSIDE < sigma && sigma < high * INSIDE)
            || matches!(options.keep, Keep::Area | Keep::VolumeAndArea) =>
        {
            return Ok(());
        }
        _ if high == 0.0 => "needs a surface tension, or the particle spreads or lifts off for ever; \
             use the area as the energy, give a lambda above |σ|, or keep the area"
            .into(),
        energy => format!(
            "of {sigma} would make the particle {}; it must lie strictly between {low:.6} and {high:.6}, which are {}the \
             ends of the Wulff shape along {}",
            if sigma > 0.0 { "spread for ever" } else { "lift off" },
            if energy == Energy::Willmore { "λ times " } else { "" },
            if D == 2 { "y" } else { "z" },
        ),
    };
    Err(Error::option("substrate", problem))
}

/// Puts the contact line of `mesh` exactly into the plane, if the flow has a substrate.
pub(crate) fn place<const D: usize>(mesh: &mut Mesh<D>, options: &FlowOptions<D>) -> Result<()> {
    let Some(sigma) = options.substrate else { return Ok(()) };
    check_range(sigma, options)?;
    let (shape, plane) = if D == 2 { ("curve", "line y = 0") } else { ("surface", "plane z = 0") };
    let Some(line) = ContactLine::of(mesh) else {
        let boundary = if D == 2 { "both ends of a curve on" } else { "an open boundary that lies wholly in" };
        return Err(Error::InvalidMesh(format!(
            "a substrate needs {boundary} the {plane}, and this {shape} has none; cut it there, or start from a dome"
        )));
    };
    let (orientations, edge_length) = (line.orientations(mesh), mesh.mean_edge_length());
    for (point, orientation) in mesh.points.iter_mut().zip(orientations) {
        if orientation != 0.0 {
            point[D - 1] = 0.0;
        } else if point[D - 1] <= 0.0 {
            return Err(Error::InvalidMesh(format!(
                "the {shape} is not above the {plane} {}; only its boundary may touch the substrate, so lift or remove that part",
                near_point(point, edge_length)
            )));
        }
    }
    Ok(())
}
