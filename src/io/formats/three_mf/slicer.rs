//! What slicers add to a package: helper volumes that are no material, and paint.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use super::package::Package;
use crate::io::syntax::decompression_budget::DecompressionBudget;
use crate::io::syntax::parse_error::Parsed;
use crate::io::syntax::xml::{Item, Items};
use crate::mesh::simplex::Vector;
use crate::mesh::spatial::closest_point::plane_weights;

/// The part in which PrusaSlicer lists the range of triangles of each volume of an object.
pub(super) const VOLUMES: &str = "Metadata/Slic3r_PE_model.config";
/// The part in which Bambu Studio and OrcaSlicer list the kind of each component of an object.
const COMPONENTS: &str = "Metadata/model_settings.config";

/// The modifiers, negative volumes, support blockers and support enforcers of a package.
#[derive(Default)]
pub(super) struct Helpers {
    /// The ranges of triangles, by the id of their object.
    pub(super) volumes: HashMap<u32, Vec<RangeInclusive<usize>>>,
    /// The id of each such component, after that of the object that has it.
    pub(super) components: HashSet<[u32; 2]>,
}

impl Helpers {
    pub(super) fn read(package: &Package, budget: &mut DecompressionBudget) -> Parsed<Self> {
        let mut helpers = Self::default();
        for (name, entry) in [VOLUMES, COMPONENTS].into_iter().filter_map(|name| Some((name, package.find(name)?))) {
            helpers.add(&package.text(entry, budget)?).map_err(|fault| fault.within(name))?;
        }
        Ok(helpers)
    }

    fn add(&mut self, text: &str) -> Parsed<()> {
        let (mut items, mut object, mut volume) = (Items::new(text), 0, None);
        while let Some(item) = items.next()? {
            let Item::Open(tag) = item else { continue };
            match (tag.name, tag.raw("key"), tag.raw("value")) {
                ("object", ..) => (object, volume) = (tag.number("id")?.unwrap_or(0), None),
                ("volume", ..) => volume = tag.number("firstid")?.zip(tag.number("lastid")?),
                ("metadata", Some("volume_type"), Some("ModelPart")) => (),
                ("metadata", Some("volume_type"), _) | ("metadata", Some("modifier"), Some("1")) => {
                    self.volumes.entry(object).or_default().extend(volume.take().map(|(first, last)| first..=last));
                }
                ("part", ..) if tag.raw("subtype").is_some_and(|kind| kind != "normal_part") => {
                    self.components.insert([object, tag.required("id")?]);
                }
                _ => (),
            }
        }
        Ok(())
    }
}

/// Whether this attribute of a triangle holds paint, for colours, supports, seams or fuzzy skin.
pub(super) fn is_paint(attribute: &str) -> bool {
    attribute.starts_with("paint_")
        || ["mmu_segmentation", "custom_supports", "custom_seam", "fuzzy_skin"]
            .iter()
            .any(|name| attribute.ends_with(name))
}

/// The paint at the point of a triangle with these barycentric `weights`, as the code for a whole triangle.
///
/// A code is a tree of hexadecimal digits, read from its end. The low two bits of a digit are the number of sides that
/// are halved, and the high two name the corner from which the children are laid out. The last child comes first. In
/// a leaf the high bits are the state, and if both are set, further digits continue it. `None` if it is malformed.
pub(super) fn paint_at<'a>(attribute: &str, code: &'a str, weights: [f64; 3]) -> Option<&'a str> {
    let (point, mut end) = (Vector::from(weights), code.len());
    let next = |end: &mut usize| {
        *end = end.checked_sub(1)?;
        char::from(code.as_bytes()[*end]).to_digit(16)
    };
    let (mut pending, mut best) = (vec![[Vector::x(), Vector::y(), Vector::z()]], None);
    while let Some(corners) = pending.pop() {
        let (leaf_end, digit) = (end, next(&mut end)?);
        let [a, b, c] = [0, 1, 2].map(|k| corners[(k + digit as usize / 4) % 3]);
        let [ab, bc, ca] = [a + b, b + c, c + a].map(|sum: Vector<3>| sum / 2.0);
        match digit % 4 {
            1 => pending.extend([[a, b, bc], [bc, c, a]]),
            2 => pending.extend([[a, ab, ca], [ab, b, ca], [b, c, ca]]),
            3 => pending.extend([[a, ab, ca], [ab, b, bc], [bc, c, ca], [ab, bc, ca]]),
            _ => {
                let mut more = if digit == 12 { next(&mut end)? } else { 0 };
                while more == 15 {
                    more = next(&mut end)?;
                }
                // PrusaSlicer escapes a state above 16 by this digit, and gives it in two more.
                if more == 14 && !attribute.starts_with("paint_") {
                    end = end.checked_sub(2)?;
                }
                let depth = plane_weights(&corners, &point).into_iter().fold(f64::INFINITY, f64::min);
                best = best.filter(|&(most, _)| most >= depth).or(Some((depth, code.get(end..leaf_end)?)));
            }
        }
    }
    best.map(|(_, leaf)| leaf)
}
