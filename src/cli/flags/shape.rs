//! The flags of `shape`.

use clap::ValueEnum;

use super::shared::AnisotropyArg;
use crate::anisotropy::{Anisotropy, lacks_an_index};
use crate::error::{Error, Result, require_positive};
use crate::io::Document;
use crate::mesh::Mesh;
use crate::{memory, shapes};

/// The address space that making and writing a surface takes for each vertex. A curve takes half.
const BYTES_PER_VERTEX: f64 = 400.0;

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// A subdivided icosahedron
    Sphere,
    /// A sphere with --noise 0.2
    NoisySphere,
    /// Radii 1 and 0.4
    Torus,
    /// A torus with --noise 0.2
    NoisyTorus,
    /// A figure of eight
    #[value(alias = "genus-2")]
    Genus2,
    /// A machine part with creases and corners
    Bracket,
    /// The half sphere above z = 0, for --substrate; with --curve, the half circle above y = 0
    Dome,
    /// A hollowed vesicle, for --reduced-volume
    Cup,
    /// The Wulff shape of --anisotropy
    Wulff,
    /// The Frank diagram of --anisotropy
    Frank,
    /// A regular polygon
    Circle,
    /// With equal arc lengths, and the half-axes of --axes (2,1 at first)
    Ellipse,
    /// Corners at (±1, ±1)
    Square,
    /// Corners at (±1, 0) and (0, ±1)
    Diamond,
}

#[derive(clap::Args)]
pub struct ShapeArgs {
    /// The shape
    #[arg(value_enum)]
    kind: Kind,
    /// About this many vertices; a sphere has 10·4ⁿ + 2 [default: 2562, for curves 128]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(3..=12_000_000))]
    vertices: Option<u32>,
    /// Scale the shape by R
    #[arg(long, value_name = "R", conflicts_with = "axes")]
    radius: Option<f64>,
    /// Scale the shape along each axis
    #[arg(long, value_name = "A,B[,C]", value_delimiter = ',')]
    axes: Vec<f64>,
    /// Add Gaussian noise along the normals, of S local edge lengths
    #[arg(long, value_name = "S")]
    noise: Option<f64>,
    /// Pick other noise [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    pub anisotropy: AnisotropyArg,
    /// Make the dome, Wulff shape or Frank diagram in the plane, which an anisotropy of the plane implies
    #[arg(long)]
    curve: bool,
}

impl ShapeArgs {
    /// Makes the shape, once `check` has accepted its dimension.
    pub fn generate(&self, check: impl FnOnce(usize) -> Result<()>) -> Result<Document> {
        let from_anisotropy = matches!(self.kind, Kind::Wulff | Kind::Frank);
        Error::first_refusal([
            (
                self.anisotropy.is_given() && !from_anisotropy,
                "anisotropy",
                "applies only to the shapes wulff and frank",
            ),
            (
                self.curve && !from_anisotropy && self.kind != Kind::Dome,
                "curve",
                "applies only to the shapes wulff, frank and dome",
            ),
        ])?;
        if self.seed.is_some() && self.noise().is_none() {
            return Err(Error::option("seed", "applies only to a shape with noise"));
        }
        let is_for_curves = || self.anisotropy.load::<3>().is_err() && self.anisotropy.load::<2>().is_ok();
        let planar = || is_for_curves() && !lacks_an_index(self.anisotropy.spec());
        let is_curve = matches!(self.kind, Kind::Circle | Kind::Ellipse | Kind::Square | Kind::Diamond)
            || self.curve
            || (from_anisotropy && planar());
        check(if is_curve { 2 } else { 3 })?;
        let count = self.vertices.unwrap_or(if is_curve { 128 } else { 2562 }) as usize;
        let level = (count as f64 / 10.0).log(4.0).round() as u32;
        let is_subdivided = matches!(self.kind, Kind::Sphere | Kind::NoisySphere) || (from_anisotropy && !is_curve);
        let vertices = if is_subdivided { 10.0 * 4_f64.powi(level as i32) } else { count as f64 };
        memory::require(vertices * BYTES_PER_VERTEX / if is_curve { 2.0 } else { 1.0 }, "vertices", count, "lower it")?;
        match self.kind {
            Kind::Sphere | Kind::NoisySphere => self.finish(shapes::sphere(level)),
            Kind::Torus | Kind::NoisyTorus => self.finish(shapes::torus(count)),
            Kind::Genus2 => self.finish(shapes::genus_two(count)),
            Kind::Bracket => self.finish(shapes::bracket(count)),
            Kind::Dome if is_curve => self.finish(shapes::arch(count)),
            Kind::Dome => self.finish(shapes::dome(count)),
            Kind::Cup => self.finish(shapes::cup(count)),
            Kind::Wulff if is_curve => self.finish(shapes::wulff_curve(&self.anisotropy.load()?, count)),
            Kind::Frank if is_curve => self.finish(shapes::frank_curve(&self.anisotropy.load()?, count)),
            Kind::Wulff => self.finish(shapes::wulff_surface(&self.anisotropy.load()?, level)),
            Kind::Frank => self.finish(shapes::frank_surface(&self.anisotropy.load()?, level)),
            Kind::Circle => self.finish(shapes::circle(count)),
            Kind::Ellipse => self.finish(shapes::wulff_curve(&self.ellipse()?, count)),
            Kind::Square => self.finish(shapes::square(count)),
            Kind::Diamond => self.finish(shapes::diamond(count)),
        }
    }

    fn noise(&self) -> Option<f64> {
        self.noise.or(matches!(self.kind, Kind::NoisySphere | Kind::NoisyTorus).then_some(0.2))
    }

    fn axes<const D: usize>(&self) -> Result<Option<[f64; D]>> {
        let wrong = |_| Error::option("axes", format!("needs {D} numbers for this shape"));
        (!self.axes.is_empty()).then(|| self.axes.clone().try_into().map_err(wrong)).transpose()
    }

    fn ellipse(&self) -> Result<Anisotropy<2>> {
        Anisotropy::ellipsoid(self.axes()?.unwrap_or([2.0, 1.0]))
            .map_err(|error| Error::option("axes", format!("is wrong: {error}")))
    }

    fn finish<const D: usize>(&self, mesh: Mesh<D>) -> Result<Document> {
        let radius = self.radius.unwrap_or(1.0);
        require_positive("radius", radius)?;
        let mesh = shapes::scaled(&mesh, self.axes()?.filter(|_| self.kind != Kind::Ellipse).unwrap_or([radius; D]))?;
        let mut noisy = shapes::noisy(&mesh, self.noise().unwrap_or(0.0), self.seed.unwrap_or(0))?;
        // A dome stays on its plane.
        for (point, clean) in noisy.points.iter_mut().zip(&mesh.points).filter(|_| self.kind == Kind::Dome) {
            point[D - 1] = point[D - 1].abs() * f64::from(clean[D - 1] > 0.0);
        }
        Ok(Document::from_mesh(&noisy))
    }
}
