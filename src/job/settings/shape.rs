//! The settings of `shape`.

use serde::{Deserialize, Serialize};

use super::common::{AnisotropySource, load_or_isotropic, typed_or_text};
use crate::anisotropy::{Anisotropy, has_missing_miller_index};
use crate::diagnostic::Action;
use crate::error::{Error, Result, refuse_both, require_positive};
use crate::io::Document;
use crate::job::info::supported;
use crate::mesh::Mesh;
use crate::{memory, shapes};
use ShapeKind::*;

/// The address space that generating and writing a surface takes for each vertex. A curve takes half.
const BYTES_PER_VERTEX: f64 = 400.0;

/// A shape that can be generated; see [`shapes`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
#[allow(missing_docs, reason = "the shapes are documented in their module")]
pub enum ShapeKind {
    Sphere,
    NoisySphere,
    Torus,
    NoisyTorus,
    #[serde(alias = "genus-2")]
    Genus2,
    Bracket,
    Dome,
    Sheet,
    Cup,
    Wulff,
    Frank,
    Circle,
    Ellipse,
    Square,
    Diamond,
    Box,
    Rod,
    Dumbbell,
    Film,
}

/// The settings of a generated shape.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct ShapeSettings {
    /// The shape, which is a sphere by default.
    pub kind: Option<ShapeKind>,
    /// The approximate number of vertices.
    pub vertices: Option<usize>,
    /// A scale factor.
    pub radius: Option<f64>,
    /// A scale factor for each axis.
    pub axes: Option<Vec<f64>>,
    /// The standard deviation of noise along the normals, in local edge lengths.
    pub noise: Option<f64>,
    /// The seed of that noise.
    pub seed: Option<u64>,
    /// The anisotropy of a Wulff shape or a Frank diagram.
    #[serde(deserialize_with = "typed_or_text")]
    pub anisotropy: Option<AnisotropySource>,
    /// Whether a dome, a sheet, a box, a film, a Wulff shape or a Frank diagram is a plane curve.
    pub curve: bool,
    /// Whether a crystal's Wulff shape is the exact polytope.
    pub sharp: bool,
    /// The adhesion σ for which a crystal's Wulff shape is cut to the sharp Winterbottom shape.
    pub substrate: Option<f64>,
}

impl ShapeSettings {
    /// 2 for a curve, and 3 for a surface.
    pub fn dimension(&self) -> usize {
        let is_planar = |source: &AnisotropySource| {
            // A crystal with a forgotten Miller index would otherwise pass as a planar one.
            let is_typo = matches!(source, AnisotropySource::Spec(spec) if has_missing_miller_index(spec));
            source.load::<3>().is_err() && source.load::<2>().is_ok() && !is_typo
        };
        let is_curve = matches!(self.kind, Some(Circle | Ellipse | Square | Diamond)) || self.curve;
        if is_curve || self.anisotropy.as_ref().is_some_and(is_planar) { 2 } else { 3 }
    }

    /// Generates the shape.
    ///
    /// # Errors
    /// [`Error::InvalidOption`] for a value that is out of range or does not apply to the shape.
    pub fn generate(&self) -> Result<Document> {
        let (kind, source, is_curve) = (self.kind.unwrap_or(Sphere), self.anisotropy.as_ref(), self.dimension() == 2);
        let (from_anisotropy, count) =
            (matches!(kind, Wulff | Frank), self.vertices.unwrap_or(if is_curve { 128 } else { 2562 }));
        refuse_both(self.radius.is_some() && self.axes.is_some(), "radius", Action::Give("axes"))?;
        Error::first_violation([
            (source.is_some() && !from_anisotropy, "anisotropy", "applies only to the shapes wulff and frank"),
            (
                self.curve && !matches!(kind, Wulff | Frank | Dome | Sheet | Box | Film),
                "curve",
                "applies only to wulff, frank, dome, sheet, box and film",
            ),
            (self.sharp && kind != Wulff, "sharp", "applies only to the shape wulff"),
            (self.substrate.is_some() && kind != Wulff, "substrate", "applies only to the shape wulff"),
            (
                self.is_sharp() && self.vertices.is_some(),
                "vertices",
                "does not apply to a sharp shape, which has only its corners",
            ),
            (self.seed.is_some() && self.noise().is_none(), "seed", "applies only to a shape with noise"),
            (!(3..=12_000_000).contains(&count), "vertices", "must be from 3 to 12000000"),
        ])?;
        let level = (count as f64 / 10.0).log(4.0).round() as u32;
        let is_subdivided = matches!(kind, Sphere | NoisySphere) || (from_anisotropy && !is_curve);
        let vertices = if is_subdivided { 10.0 * 4_f64.powi(level as i32) } else { count as f64 };
        memory::require(vertices * BYTES_PER_VERTEX / if is_curve { 2.0 } else { 1.0 }, "vertices", count, "lower it")?;
        match kind {
            Sphere | NoisySphere => self.finish(shapes::sphere(level)),
            Torus | NoisyTorus => self.finish(shapes::torus(count)),
            Genus2 => self.finish(shapes::genus_two(count)),
            Bracket => self.finish(shapes::bracket(count)),
            Dome if is_curve => self.finish(shapes::arch(count)),
            Dome => self.finish(shapes::dome(count)),
            Cup => self.finish(shapes::cup(count)),
            Sheet if is_curve => self.finish(shapes::line(count)),
            Sheet => self.finish(shapes::sheet(count)),
            Box if is_curve => self.finish(shapes::cuboid(self.extents([1.0; 2])?, count)),
            Box => self.finish(shapes::cuboid(self.extents([1.0; 3])?, count)),
            Film if is_curve => self.finish(shapes::film(self.extents([15.0, 1.0])?, count)),
            Film => self.finish(shapes::film(self.extents([15.0, 15.0, 1.0])?, count)),
            Rod => {
                let [x, y, half_length] = self.extents([1.0, 1.0, 15.0])?;
                let radius = (x * y).sqrt();
                Error::first_violation([(
                    half_length < radius,
                    "axes",
                    "must end with a half-length of at least the radius",
                )])?;
                self.finish(shapes::scaled(&shapes::rod(half_length / radius, count), [x, y, radius])?)
            }
            Dumbbell => self.finish(shapes::dumbbell(count)),
            Wulff if is_curve => self.of_anisotropy(|gamma| shapes::wulff_curve(gamma, count)),
            Frank if is_curve => self.of_anisotropy(|gamma| shapes::frank_curve(gamma, count)),
            Wulff => self.of_anisotropy(|gamma| shapes::wulff_surface(gamma, level)),
            Frank => self.of_anisotropy(|gamma| shapes::frank_surface(gamma, level)),
            Circle => self.finish(shapes::circle(count)),
            Ellipse => self.finish(shapes::wulff_curve(&self.ellipse()?, count)),
            Square => self.finish(shapes::square(count)),
            Diamond => self.finish(shapes::diamond(count)),
        }
    }

    fn is_sharp(&self) -> bool {
        self.sharp || self.substrate.is_some()
    }

    /// The sharp shape of the anisotropy if that was asked for, and otherwise its `smooth` one.
    fn of_anisotropy<const D: usize>(&self, smooth: impl Fn(&Anisotropy<D>) -> Mesh<D>) -> Result<Document> {
        let gamma = load_or_isotropic(self.anisotropy.as_ref())?;
        let mesh = match (self.is_sharp(), gamma.facets(), self.substrate) {
            (false, ..) => smooth(&gamma),
            (_, Some(facets), Some(sigma)) => supported(facets, sigma)?.sharp_shape(),
            (_, Some(facets), None) => facets.sharp_shape(),
            (_, None, _) => {
                let name = if self.sharp { "sharp" } else { "substrate" };
                return Err(Error::option(name, "needs a crystal as the anisotropy, such as crystal:cubic,100=1"));
            }
        };
        let mut document = self.finish(mesh)?;
        document.add_warnings(gamma.warnings());
        Ok(document)
    }

    fn noise(&self) -> Option<f64> {
        self.noise.or(matches!(self.kind, Some(NoisySphere | NoisyTorus)).then_some(0.2))
    }

    fn axes<const D: usize>(&self) -> Result<Option<[f64; D]>> {
        let wrong = |_| Error::option("axes", format!("needs {D} numbers for this shape"));
        self.axes.clone().map(|axes| axes.try_into().map_err(wrong)).transpose()
    }

    /// The axes of a shape that is generated in its proportions, so that its elements are even.
    fn extents<const D: usize>(&self, default: [f64; D]) -> Result<[f64; D]> {
        let extents = self.axes()?.unwrap_or(default);
        let [least, most] = [f64::min, f64::max].map(|pick| extents.into_iter().fold(extents[0], pick));
        extents.iter().try_for_each(|&extent| require_positive("axes", extent))?;
        Error::first_violation([(most > 1e4 * least, "axes", "must differ by a factor of at most 10000")])
            .map(|()| extents)
    }

    fn ellipse(&self) -> Result<Anisotropy<2>> {
        Anisotropy::ellipsoid(self.axes()?.unwrap_or([2.0, 1.0]))
            .map_err(|error| Error::option("axes", format!("is wrong: {error}")))
    }

    fn finish<const D: usize>(&self, mesh: Mesh<D>) -> Result<Document> {
        let radius = self.radius.unwrap_or(1.0);
        require_positive("radius", radius)?;
        let mesh = shapes::scaled(
            &mesh,
            self.axes()?.filter(|_| !matches!(self.kind, Some(Ellipse | Box | Rod | Film))).unwrap_or([radius; D]),
        )?;
        let mut noisy = shapes::noisy(&mesh, self.noise().unwrap_or(0.0), self.seed.unwrap_or(0))?;
        // A dome or a film stays on its plane.
        for (point, clean) in
            noisy.points.iter_mut().zip(&mesh.points).filter(|_| matches!(self.kind, Some(Dome | Film)))
        {
            point[D - 1] = point[D - 1].abs() * f64::from(clean[D - 1] > 0.0);
        }
        Ok(Document::from_mesh(&noisy))
    }
}
