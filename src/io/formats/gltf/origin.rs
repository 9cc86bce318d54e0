//! Moves the origin of meshes that lie too far from it for 32-bit floats, as those in map coordinates do.

use serde_json::json;

use super::asset::Asset;
use super::json::{index, items, push, remove};
use crate::io::data::content::single_precision_ruins;
use crate::io::formats::format::View;
use crate::mesh::measures::bounds;
use crate::mesh::simplex::Vector;

/// The asset with each far mesh stored relative to its centre, in a new node that moves it back. `None` if no mesh
/// needs that. Also returns whether a far mesh is left, because a skin, an animation or shared data fixes its origin.
pub(super) fn recentred(original: &Asset, view: &View) -> (Option<Asset>, bool) {
    let (content, mut asset, mut is_any_left) = (view.content, None, false);
    if content.correspondence.is_none() && view.positions == content.positions {
        return (None, false);
    }
    // For each mesh: its geometries, the first vertex of each cell, and the total length of the cells' first edges.
    let mut meshes = vec![(Vec::new(), Vec::new(), 0.0); items(&original.json["meshes"]).len()];
    for (section, run) in content.runs() {
        let geometry = &original.geometries[section.source];
        let (sources, points, length) = &mut meshes[geometry.primitives[0][0]];
        sources.push(section.source);
        for cell in run {
            let [a, b] = [0, 1].map(|k| geometry.to_local.point(&view.positions[content.cells()[cell][k] as usize]));
            points.push(a);
            *length += (a - b).norm();
        }
    }
    for (mesh, (mut sources, points, length)) in meshes.into_iter().enumerate() {
        if !single_precision_ruins(points.iter(), length / points.len() as f64) {
            continue;
        }
        sources.sort_unstable();
        sources.dedup();
        let (json, nodes) = (&original.json, items(&original.json["nodes"]));
        let users: Vec<usize> = (0..nodes.len()).filter(|&node| index(&nodes[node]["mesh"]) == Some(mesh)).collect();
        let primitives: Vec<_> = sources.iter().flat_map(|&source| &original.geometries[source].primitives).collect();
        let is_plain =
            |&node: &usize| ["skin", "weights", "extensions"].iter().all(|key| nodes[node].get(key).is_none());
        let is_own =
            |&&address: &&[usize; 2]| address[0] == mesh && original.primitive(address).get("targets").is_none();
        if users.is_empty()
            || !users.iter().all(is_plain)
            || !primitives.iter().all(is_own)
            || primitives.len() != items(&json["meshes"][mesh]["primitives"]).len()
        {
            is_any_left = true;
            continue;
        }
        let ([low, high], asset) = (bounds(&points), asset.get_or_insert_with(|| original.clone()));
        // Other programs read the translation in single precision too.
        let centre: Vector<3> = ((low + high) / 2.0).map(|x| f64::from(x as f32));
        for source in sources {
            asset.geometries[source].to_local.offset -= centre;
            asset.geometries[source].is_recentred = true;
        }
        for node in users {
            let mut child = json!({ "mesh": mesh, "translation": centre.as_slice() });
            nodes[node].get("name").into_iter().for_each(|name| child["name"] = name.clone());
            let child = push(&mut asset.json, "nodes", child);
            remove(&mut asset.json["nodes"][node], "mesh");
            push(&mut asset.json["nodes"][node], "children", child.into());
        }
    }
    (asset, is_any_left)
}
