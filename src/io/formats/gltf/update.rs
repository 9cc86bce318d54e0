//! Updates the input's asset with new positions, normals and tangents, in place in its buffer where possible.

use std::collections::HashSet;
use std::rc::Rc;

use serde_json::Value;

use super::accessors::{AccessorCache, ComponentType, Table};
use super::asset::{Asset, Geometry};
use super::json::{entries, index};
use crate::io::formats::format::View;
use crate::mesh::simplex::{Vector, gather, unit};

/// The new values of one attribute of one geometry.
struct AttributeUpdate<'a> {
    geometry: &'a Geometry,
    name: &'static str,
    accessor: &'a Value,
    /// All rows of the accessor before the update.
    old: Rc<Table>,
    /// The new value for each of `geometry.rows`.
    rows: Table,
}

impl AttributeUpdate<'_> {
    /// Whether `table` already holds the new values, in single precision.
    fn is_satisfied_by(&self, table: &Table) -> bool {
        let alike = |a: &f64, b: &f64| *a as f32 == *b as f32 || (a.is_nan() && b.is_nan());
        let rows = self.geometry.rows.iter().flat_map(|&row| table.row(row));
        rows.zip(&self.rows.values).all(|(a, b)| alike(a, b))
    }

    fn all_rows(&self) -> Table {
        let mut table = Table { component: ComponentType::FLOAT, ..Table::clone(&self.old) };
        table.scatter(&self.geometry.rows, &self.rows);
        table
    }
}

pub(crate) fn updated(original: &Asset, view: &View) -> Asset {
    let (mut asset, updates) = (original.clone(), attribute_updates(original, view));
    let mut changes = updates.iter().filter(|update| !update.is_satisfied_by(&update.old)).peekable();
    if changes.peek().is_none() {
        return asset;
    }
    let mut overlapping = original.overlapping();
    for change @ AttributeUpdate { accessor, geometry, rows, .. } in changes {
        let number = index(accessor).unwrap_or_default();
        if overlapping.remove(&number) || asset.overwrite(accessor, &geometry.rows, rows).is_none() {
            let mut replacement = asset.store_attribute(change.name, &change.all_rows());
            let old = &mut asset.json["accessors"][number];
            let labels = entries(old).filter(|(key, _)| matches!(key.as_str(), "name" | "extras"));
            labels.for_each(|(key, value)| replacement[key] = value.clone());
            *old = replacement;
        }
    }

    // Geometries that share an accessor may need different values in it. Each one whose values were overwritten gets an
    // accessor of its own.
    let (mut accessors, mut bounded) = (AccessorCache::of(&asset), HashSet::new());
    let stored: Vec<_> = updates.iter().map(|update| accessors.get(update.accessor).ok()).collect();
    for (update, stored) in updates.iter().zip(stored) {
        let accessor = &mut asset.json["accessors"][index(update.accessor).unwrap_or_default()];
        let has_bounds = accessor.get("min").is_some();
        if let Some(stored) = stored.as_ref().filter(|_| has_bounds && bounded.insert(index(update.accessor))) {
            stored.set_bounds(accessor);
        }
        if stored.is_none_or(|stored| !update.is_satisfied_by(&stored)) {
            let own = asset.add_attribute(update.name, &update.all_rows());
            for &primitive in &update.geometry.primitives {
                asset.primitive_mut(primitive)["attributes"][update.name] = own.clone();
            }
        }
    }
    asset
}

fn attribute_updates<'a>(asset: &'a Asset, view: &View) -> Vec<AttributeUpdate<'a>> {
    let (content, mut accessors, mut updates) = (view.content, AccessorCache::of(asset), Vec::new());
    let has_tangents = asset.geometries.iter().any(|geometry| asset.has_attribute(geometry, "TANGENT"));
    let directions = if has_tangents { u_directions(view) } else { Vec::new() };
    let new_normal = |vertex: usize| view.normals.get(vertex).filter(|new| **new != content.normals.values[vertex]);
    for geometry in &asset.geometries {
        let primitive = asset.primitive(geometry.primitives[0]);
        for (name, width) in [("POSITION", 3), ("NORMAL", 3), ("TANGENT", 4)] {
            let Some(old) = accessors.attribute(primitive, name, width).filter(|table| table.width == width) else {
                continue;
            };
            let row = |(&row, &vertex): (&u32, &u32)| {
                let (vertex, to_local) = (vertex as usize, &geometry.to_local);
                let normal = || new_normal(vertex).map(|normal| to_local.normal(normal));
                let new = match name {
                    "POSITION" => Some(view.positions[vertex])
                        .filter(|new| geometry.is_recentred || *new != content.positions[vertex])
                        .map(|new| to_local.point(&new)),
                    "NORMAL" => normal(),
                    _ => normal()
                        .map(|normal| tangent(&old.vector(row), &(to_local.linear * directions[vertex]), &normal)),
                };
                new.unwrap_or_else(|| old.vector(row)).data.0[0].into_iter().chain(old.row(row).get(3).copied())
            };
            let rows = Table::floats(width, geometry.rows.iter().zip(&geometry.vertices).flat_map(row));
            updates.push(AttributeUpdate { geometry, name, accessor: &primitive["attributes"][name], old, rows });
        }
    }
    updates
}

/// At each vertex, the direction in which the texture coordinate u increases: an area-weighted sum over its triangles.
pub(super) fn u_directions(view: &View) -> Vec<Vector<3>> {
    let (content, mut sums) = (view.content, vec![Vector::<3>::zeros(); view.positions.len()]);
    for (face, &corners) in content.faces.items().as_chunks::<3>().0.iter().enumerate() {
        let [Some(p), Some(q), Some(r)] = [0, 1, 2].map(|corner| content.uvs.get(3 * face + corner)) else { continue };
        let ([a, b, c], [s, t]) = (gather(view.positions, corners), [q, r].map(|uv| [uv[0] - p[0], uv[1] - p[1]]));
        let direction = unit(&((b - a) * t[1] - (c - a) * s[1])) * (s[0] * t[1] - s[1] * t[0]).signum();
        corners.iter().for_each(|&vertex| sums[vertex as usize] += direction * (b - a).cross(&(c - a)).norm());
    }
    sums
}

/// The unit tangent: `along_u` projected onto the plane orthogonal to `normal`. If that is 60° or more from the `old`
/// tangent, which then probably follows other texture coordinates, the old tangent is projected instead.
pub(super) fn tangent(old: &Vector<3>, along_u: &Vector<3>, normal: &Vector<3>) -> Vector<3> {
    let project = |direction: &Vector<3>| {
        (direction - normal * normal.dot(direction)).try_normalize(1e-30).filter(|new| new.sum().is_finite())
    };
    let any = || unit(&normal.cross(&Vector::ith(normal.iamin(), 1.0)));
    project(along_u).filter(|new| new.dot(old) > 0.5).or_else(|| project(old)).unwrap_or_else(any)
}
