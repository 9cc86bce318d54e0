//! An asset with a mesh of its own for each frame, and an animation that scales all but the current one to zero.

use serde_json::{Value, json};

use super::accessors::Table;
use super::asset::Asset;
use super::json::{items, push};
use crate::mesh::simplex::Vector;

pub(crate) struct Flipbook {
    pub(crate) asset: Asset,
}

impl Flipbook {
    pub(crate) fn new(name: &str) -> Self {
        let head = json!({ "version": "2.0", "generator": "willmore" });
        let json = json!({ "asset": head, "scene": 0, "scenes": [{ "nodes": [0] }], "nodes": [{ "name": name }] });
        Self { asset: Asset { json, ..Asset::default() } }
    }

    pub(crate) fn frames(&self) -> usize {
        items(&self.asset.json["meshes"]).len()
    }

    /// Adds a frame of segments or triangles. A `scalar` field is given with the name of its custom attribute.
    pub(crate) fn push<const D: usize>(
        &mut self,
        [positions, normals]: [Vec<Vector<3>>; 2],
        elements: &[[u32; D]],
        scalar: Option<(&str, Vec<f64>)>,
    ) {
        let (frame, asset) = (self.frames(), &mut self.asset);
        let normals = normals.into_iter().map(|normal| if normal.norm() > 0.5 { normal } else { Vector::z() });
        let tables = [("POSITION", Table::vectors(positions.into_iter())), ("NORMAL", Table::vectors(normals))];
        let tables = tables.into_iter().chain(scalar.map(|(name, values)| (name, Table::floats(1, values))));
        let attributes: Value = tables.map(|(name, table)| (name, asset.add_attribute(name, &table))).collect();
        let indices = asset.add_indices(elements.as_flattened().iter().copied());
        let primitive = json!({ "attributes": attributes, "indices": indices, "mode": if D == 2 { 1 } else { 4 } });
        let mesh = push(&mut asset.json, "meshes", json!({ "primitives": [primitive] }));
        let scale = [u8::from(frame == 0); 3];
        let node = push(
            &mut asset.json,
            "nodes",
            json!({ "name": format!("frame {frame:04}"), "mesh": mesh, "scale": scale }),
        );
        push(&mut asset.json["nodes"][0], "children", node.into());
    }

    pub(crate) fn finish(mut self, frames_per_second: f32) -> Asset {
        let (frames, asset) = (self.frames(), &mut self.asset);
        let (mut samplers, mut channels) = (Vec::new(), Vec::new());
        for frame in (0..frames).filter(|_| frames > 1) {
            // A sampler holds its first and last values for ever, so it needs only the frame and its neighbours.
            let keys = frame.saturating_sub(1)..frames.min(frame + 2);
            let times = Table::floats(1, keys.clone().map(|key| (key as f32 / frames_per_second).into()));
            let scales = Table::vectors(keys.map(|key| Vector::repeat(f64::from(key == frame))));
            let [mut input, output] = [(&times, 4), (&scales, 12)].map(|(table, stride)| asset.store(table, stride));
            times.set_bounds(&mut input);
            let [input, output] = [input, output].map(|accessor| push(&mut asset.json, "accessors", accessor));
            samplers.push(json!({ "input": input, "output": output, "interpolation": "STEP" }));
            channels.push(json!({ "sampler": frame, "target": { "node": frame + 1, "path": "scale" } }));
        }
        if frames > 1 {
            asset.json["animations"] = json!([{ "name": "flow", "samplers": samplers, "channels": channels }]);
        }
        self.asset
    }
}
