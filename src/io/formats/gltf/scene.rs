//! Traverses the node hierarchy to find the global transform of each mesh instance.

use std::collections::{HashMap, HashSet};

use nalgebra::{Matrix4, Quaternion, UnitQuaternion};
use serde_json::{Map, Value};

use super::accessors::AccessorCache;
use super::json::{follow, index, items, numbers};
use crate::io::data::placement::AffineTransform;
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::mesh::simplex::{Matrix, Vector};

pub(super) struct MeshInstance {
    pub(super) mesh: usize,
    pub(super) placement: AffineTransform,
    pub(super) name: String,
}

/// The mesh instances of the default scene, or of all root nodes if that scene is missing or empty. If no such node has
/// a mesh, the file is treated as a library, and every mesh is listed once, untransformed.
pub(super) fn mesh_instances(accessors: &mut AccessorCache) -> Parsed<Vec<MeshInstance>> {
    let json = &accessors.asset.json;
    let (nodes, scene) = (items(&json["nodes"]), &json["scenes"][index(&json["scene"]).unwrap_or(0)]);
    let mut roots: Vec<usize> = items(&scene["nodes"]).iter().filter_map(index).collect();
    if roots.is_empty() {
        let children: HashSet<usize> =
            nodes.iter().flat_map(|node| items(&node["children"])).filter_map(index).collect();
        roots = (0..nodes.len()).filter(|node| !children.contains(node)).collect();
    }
    let mesh_name = |mesh: usize| json["meshes"][mesh]["name"].as_str().unwrap_or_default();
    let mut pending: Vec<_> = roots.into_iter().rev().map(|root| (root, AffineTransform::identity())).collect();
    let (mut placements, mut with_meshes, mut instances) = (HashMap::new(), Vec::new(), Vec::new());
    while let Some((number, parent)) = pending.pop() {
        let fault = |problem: &str| ParseError::whole(format!("node {number} {problem}; export the model again"));
        let node = nodes.get(number).filter(|node| node.is_object()).ok_or_else(|| fault("is missing"))?;
        if placements.contains_key(&number) {
            continue;
        }
        let placement = parent.after(&local_transform(node).ok_or_else(|| fault("has a malformed transform"))?);
        placements.insert(number, placement);
        pending.extend(items(&node["children"]).iter().rev().filter_map(index).map(|child| (child, placement)));
        if let Some(mesh) = index(&node["mesh"]) {
            json["meshes"].get(mesh).ok_or_else(|| fault("has a mesh that is missing"))?;
            with_meshes.push((node, mesh, placement));
        }
    }
    for (node, mesh, mut placement) in with_meshes {
        // glTF ignores the node transform of a skinned mesh. In the bind pose all its joints place it alike.
        if let Some(skin) = node.get("skin").map(|skin| follow(json, "skins", skin)) {
            let joint = index(&skin["joints"][0]).and_then(|joint| placements.get(&joint).copied());
            let inverse_bind =
                accessors.asset.first_matrix(&skin["inverseBindMatrices"]).map(|matrix| from_columns(&matrix));
            let [joint, inverse_bind] = [joint, inverse_bind].map(|own| own.unwrap_or_else(AffineTransform::identity));
            placement = joint.after(&inverse_bind);
        }
        let name = node["name"].as_str().unwrap_or(mesh_name(mesh));
        let placed =
            |copy: &AffineTransform| MeshInstance { mesh, placement: placement.after(copy), name: name.into() };
        instances.extend(copies(node, accessors)?.iter().map(placed));
    }
    if instances.is_empty() {
        let unplaced =
            |mesh| MeshInstance { mesh, placement: AffineTransform::identity(), name: mesh_name(mesh).into() };
        instances.extend((0..items(&json["meshes"]).len()).map(unplaced));
    }
    Ok(instances)
}

/// The transform of each copy of a node's mesh under `EXT_mesh_gpu_instancing`, or else the identity.
fn copies(node: &Value, accessors: &mut AccessorCache) -> Parsed<Vec<AffineTransform>> {
    let (attributes, mut tables) = (&node["extensions"]["EXT_mesh_gpu_instancing"]["attributes"], Vec::new());
    for name in ["translation", "rotation", "scale"] {
        tables.extend(
            attributes
                .get(name.to_uppercase())
                .map(|number| accessors.get(number))
                .transpose()?
                .map(|table| (name, table)),
        );
    }
    let count = tables.iter().map(|(_, table)| table.len()).min().unwrap_or(1);
    accessors.budget.spend(count, 256 + node["name"].as_str().map_or(0, str::len))?;
    let copy = |row: u32| {
        let parts: Map<_, _> = tables.iter().map(|(name, table)| (name.to_string(), table.row(row).into())).collect();
        local_transform(&parts.into())
            .ok_or_else(|| ParseError::whole("an instance has a malformed transform; export it again"))
    };
    (0..count as u32).map(copy).collect()
}

fn from_columns(numbers: &[f64]) -> AffineTransform {
    let matrix = Matrix4::from_column_slice(numbers);
    AffineTransform { linear: matrix.fixed_view::<3, 3>(0, 0).into(), offset: matrix.fixed_view::<3, 1>(0, 3).into() }
}

fn local_transform(node: &Value) -> Option<AffineTransform> {
    if let Some(matrix) = node.get("matrix") {
        return Some(from_columns(&numbers::<16>(matrix)?));
    }
    let [x, y, z, w] = node.get("rotation").map_or(Some([0.0; 4]), numbers)?;
    let rotation = UnitQuaternion::try_new(Quaternion::new(w, x, y, z), 0.0).unwrap_or_default();
    let scale = Vector::from(node.get("scale").map_or(Some([1.0; 3]), numbers)?);
    let offset = node.get("translation").map_or(Some([0.0; 3]), numbers)?.into();
    Some(AffineTransform { linear: rotation.to_rotation_matrix() * Matrix::from_diagonal(&scale), offset })
}
