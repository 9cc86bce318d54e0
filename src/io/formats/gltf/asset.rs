//! A glTF file in memory, with all its buffers merged into one.

use std::ops::Range;

use serde_json::{Value, json};

use super::json::{index, items, push, retain, visit};
use crate::io::data::placement::AffineTransform;

/// Name prefixes of the extensions that either do not affect how geometry is stored, or are handled here.
const SUPPORTED_EXTENSIONS: [&str; 14] = [
    "KHR_materials_",
    "EXT_materials_",
    "ADOBE_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "MSFT_texture_",
    "KHR_lights_",
    "KHR_xmp",
    "KHR_node_",
    "KHR_animation_pointer",
    "KHR_mesh_quantization",
    "EXT_mesh_gpu_instancing",
    "MSFT_lod",
    "CESIUM_RTC",
];

// The JSON paths at which accessors and buffer views are referred to by index.
const ACCESSOR_USES: [&str; 7] = [
    "meshes/*/primitives/*/attributes/*",
    "meshes/*/primitives/*/indices",
    "meshes/*/primitives/*/targets/*/*",
    "animations/*/samplers/*/input",
    "animations/*/samplers/*/output",
    "skins/*/inverseBindMatrices",
    "nodes/*/extensions/EXT_mesh_gpu_instancing/attributes/*",
];
const VIEW_USES: [&str; 3] = ["accessors/*/bufferView", "accessors/*/sparse/*/bufferView", "images/*/bufferView"];

#[derive(Clone, Default)]
pub(crate) struct Asset {
    /// The root of the JSON, which is always an object.
    pub(super) json: Value,
    /// The buffer without its first `spilled` bytes, which [`Self::spill`] has handed to the caller.
    pub(super) data: Vec<u8>,
    pub(super) spilled: usize,
    pub(super) is_binary: bool,
    pub(super) was_compressed: bool,
    /// Indexed by the `source` of the content's sections and instances.
    pub(super) geometries: Vec<Geometry>,
}

/// The vertex data and indices that one or more primitives share. The content holds its first instance in the scene.
#[derive(Clone)]
pub(super) struct Geometry {
    /// The primitives that use it, each as the index of its mesh and its index within that mesh.
    pub(super) primitives: Vec<[usize; 2]>,
    /// The transform from the content's coordinates to the stored ones.
    pub(super) to_local: AffineTransform,
    /// The rows of its attribute accessors that are in use, and the content's vertex for each of these rows.
    pub(super) rows: Vec<u32>,
    pub(super) vertices: Vec<u32>,
    /// The attribute that the content's texture coordinates are from.
    pub(super) uv_set: String,
    /// Whether `to_local` has changed since the file was read, so that every stored position is out of date.
    pub(super) is_recentred: bool,
}

pub(super) fn is_supported(extension: &Value) -> bool {
    SUPPORTED_EXTENSIONS.iter().any(|start| extension.as_str().is_some_and(|name| name.starts_with(start)))
}

impl Asset {
    pub(super) fn primitive(&self, [mesh, number]: [usize; 2]) -> &Value {
        &self.json["meshes"][mesh]["primitives"][number]
    }

    pub(super) fn primitive_mut(&mut self, [mesh, number]: [usize; 2]) -> &mut Value {
        &mut self.json["meshes"][mesh]["primitives"][number]
    }

    pub(super) fn has_attribute(&self, geometry: &Geometry, name: &str) -> bool {
        self.primitive(geometry.primitives[0])["attributes"].get(name).is_some()
    }

    /// The length of the buffer in bytes, including the spilled part.
    pub(crate) fn len(&self) -> usize {
        self.spilled + self.data.len()
    }

    /// The range of `data` that a buffer view covers.
    pub(super) fn view_range(&self, number: &Value) -> Option<Range<usize>> {
        let view = &self.json["bufferViews"][index(number)?];
        let start = index(&view["byteOffset"]).unwrap_or(0);
        Some(start..start + index(&view["byteLength"])?).filter(|range| range.end <= self.data.len())
    }

    /// Appends bytes at a 4-byte boundary, and returns their offset in the buffer.
    fn append(&mut self, bytes: &[u8]) -> usize {
        self.data.resize(self.len().next_multiple_of(4) - self.spilled, 0);
        self.data.extend(bytes);
        self.len() - bytes.len()
    }

    pub(super) fn add_view(&mut self, bytes: &[u8]) -> usize {
        let view = json!({ "buffer": 0, "byteOffset": self.append(bytes), "byteLength": bytes.len() });
        push(&mut self.json, "bufferViews", view)
    }

    /// Takes the buffered bytes out of the asset, so that a long animation need not stay in memory. Accessors into
    /// these bytes can no longer be read.
    pub(crate) fn spill(&mut self) -> Vec<u8> {
        self.spilled = self.len();
        std::mem::take(&mut self.data)
    }

    /// Removes unused accessors, buffer views and bytes. Does nothing if an unknown extension might refer to them.
    pub(super) fn compact(&mut self) {
        if !items(&self.json["extensionsUsed"]).iter().all(is_supported) {
            return;
        }
        self.drop_unused("accessors", &ACCESSOR_USES);
        self.drop_unused("bufferViews", &VIEW_USES);
        let ranges: Vec<_> =
            (0..items(&self.json["bufferViews"]).len()).map(|view| self.view_range(&view.into())).collect();
        // Overlapping views are copied separately, so repack only if the buffer does not grow by that.
        if ranges.iter().flatten().map(Range::len).sum::<usize>() <= self.data.len() {
            let old = std::mem::take(&mut self.data);
            for (view, range) in ranges.into_iter().enumerate().filter_map(|(view, range)| Some((view, range?))) {
                self.json["bufferViews"][view]["byteOffset"] = self.append(&old[range]).into();
            }
        }
    }

    /// Removes the entries of a top-level array that no path in `uses` refers to, and renumbers the references.
    fn drop_unused(&mut self, list: &str, uses: &[&str]) {
        let mut numbers = vec![None; items(&self.json[list]).len()];
        for path in uses {
            visit(&mut self.json, path, &mut |used| {
                index(used).and_then(|used| numbers.get_mut(used)).into_iter().for_each(|number| *number = Some(0));
            });
        }
        numbers.iter_mut().flatten().zip(0..).for_each(|(number, next)| *number = next);
        for path in uses {
            visit(&mut self.json, path, &mut |used| {
                index(used).and_then(|old| *numbers.get(old)?).into_iter().for_each(|new: usize| *used = new.into());
            });
        }
        let mut numbers = numbers.into_iter();
        retain(&mut self.json, list, |_| numbers.next().flatten().is_some());
    }
}
