//! Replaces the compressed data of an asset by plain buffer views, with the crates `optimesh` and `draco-core`.

use std::ops::Range;

use draco_core::{DecodeLimits, DecoderBuffer, Mesh, MeshDecoder, PointIndex};
use optimesh::{indexcodec, vertexcodec, vertexfilter};
use serde_json::{Value, json};

use super::accessors::AccessorCache;
use super::asset::Asset;
use super::json::{entries, follow, index, items, push, remove, retain};
use crate::io::syntax::decompression_budget::DecompressionBudget;
use crate::io::syntax::parse_error::{ParseError, Parsed};

const DRACO: &str = "KHR_draco_mesh_compression";
const MESHOPT: [&str; 2] = ["EXT_meshopt_compression", "KHR_meshopt_compression"];

pub(super) fn is_compression(extension: &Value) -> bool {
    extension == DRACO || MESHOPT.iter().any(|name| extension == name)
}

/// Removes an extension from an object, and returns it.
fn take_extension(object: &mut Value, name: &str) -> Option<Value> {
    let extension = object.get_mut("extensions")?.as_object_mut()?.shift_remove(name);
    if entries(&object["extensions"]).next().is_none() {
        remove(object, "extensions");
    }
    extension
}

/// Decodes the views that meshopt has compressed. Each becomes a buffer of its own, which is added to `ranges`.
pub(super) fn decode_views(
    asset: &mut Asset,
    ranges: &mut Vec<Range<usize>>,
    budget: &mut DecompressionBudget,
) -> Parsed<()> {
    let views = asset.json.get_mut("bufferViews").and_then(Value::as_array_mut);
    for (number, view) in views.into_iter().flatten().enumerate() {
        let Some(packed) = MESHOPT.iter().find_map(|name| take_extension(view, name)) else { continue };
        let damaged =
            || ParseError::whole(format!("the meshopt data of buffer view {number} is damaged; export it again"));
        let (count, stride) = index(&packed["count"]).zip(index(&packed["byteStride"])).ok_or_else(damaged)?;
        budget.spend(count, stride.max(4))?;
        let buffer = index(&packed["buffer"]).and_then(|k| asset.data.get(ranges.get(k)?.clone()));
        let bytes = buffer.and_then(|buffer| {
            buffer.get(index(&packed["byteOffset"]).unwrap_or(0)..)?.get(..index(&packed["byteLength"])?)
        });
        let bytes = bytes.and_then(|bytes| decode_meshopt(bytes, &packed, count, stride)).ok_or_else(damaged)?;
        (view["buffer"], view["byteOffset"]) = (ranges.len().into(), 0.into());
        asset.data.resize(asset.data.len().next_multiple_of(4), 0);
        ranges.push(asset.data.len()..asset.data.len() + bytes.len());
        asset.data.extend(bytes);
    }
    Ok(())
}

fn decode_meshopt(bytes: &[u8], packed: &Value, count: usize, stride: usize) -> Option<Vec<u8>> {
    let mode = packed["mode"].as_str()?;
    if mode != "ATTRIBUTES" {
        let mut indices = vec![0_u32; count];
        match (mode, stride) {
            ("TRIANGLES", 2 | 4) if count.is_multiple_of(3) => {
                indexcodec::decode_index_buffer(&mut indices, bytes).ok()?
            }
            ("INDICES", 2 | 4) => indexcodec::decode_index_sequence(&mut indices, bytes).ok()?,
            _ => return None,
        }
        return Some(indices.iter().flat_map(|index| index.to_le_bytes().into_iter().take(stride)).collect());
    }
    ((4..=256).contains(&stride) && stride.is_multiple_of(4)).then_some(())?;
    let mut data = vec![0; count * stride];
    vertexcodec::decode_vertex_buffer(&mut data, count, stride, bytes).ok()?;
    fn filtered<T, const N: usize>(
        data: &[u8],
        from: fn([u8; N]) -> T,
        filter: fn(&mut [T]),
        to: fn(T) -> [u8; N],
    ) -> Vec<u8> {
        let mut words: Vec<T> = data.as_chunks().0.iter().copied().map(from).collect();
        filter(&mut words);
        words.into_iter().flat_map(to).collect()
    }
    Some(match (packed["filter"].as_str().unwrap_or("NONE"), stride) {
        ("NONE", _) => data,
        ("OCTAHEDRAL", 4) => filtered(&data, i8::from_le_bytes, vertexfilter::decode_filter_oct8, i8::to_le_bytes),
        ("OCTAHEDRAL", 8) => filtered(&data, i16::from_le_bytes, vertexfilter::decode_filter_oct16, i16::to_le_bytes),
        ("QUATERNION", 8) => filtered(&data, i16::from_le_bytes, vertexfilter::decode_filter_quat, i16::to_le_bytes),
        ("EXPONENTIAL", _) => filtered(&data, u32::from_le_bytes, vertexfilter::decode_filter_exp, u32::to_le_bytes),
        ("COLOR", 4) => filtered(&data, u8::from_le_bytes, vertexfilter::decode_filter_color8, u8::to_le_bytes),
        ("COLOR", 8) => filtered(&data, u16::from_le_bytes, vertexfilter::decode_filter_color16, u16::to_le_bytes),
        _ => return None,
    })
}

/// Decodes the primitives that Draco has compressed, and then removes all that is left of both compressions.
pub(super) fn decode_primitives(asset: &mut Asset, budget: &mut DecompressionBudget) -> Parsed<()> {
    let lists = ["extensionsUsed", "extensionsRequired"];
    asset.was_compressed = lists.iter().any(|list| items(&asset.json[list]).iter().any(is_compression));
    for mesh in (0..items(&asset.json["meshes"]).len()).filter(|_| asset.was_compressed).collect::<Vec<_>>() {
        for number in 0..items(&asset.json["meshes"][mesh]["primitives"]).len() {
            let Some(packed) = take_extension(asset.primitive_mut([mesh, number]), DRACO) else { continue };
            let damaged = |why: String| {
                ParseError::whole(format!("the Draco data of mesh {mesh} cannot be read ({why}); export it again"))
            };
            let bytes =
                &asset.data[asset.view_range(&packed["bufferView"]).ok_or_else(|| damaged("it is missing".into()))?];
            let (left, mut decoded) = (budget.left() as u64, Mesh::new());
            let limits = DecodeLimits::default().with_max_decoded_bytes(left).with_max_faces(left / 12);
            let mut buffer = DecoderBuffer::new(bytes).with_limits(limits);
            MeshDecoder::new().decode(&mut buffer, &mut decoded).map_err(|error| damaged(error.to_string()))?;
            budget.spend(decoded.num_faces(), 12)?;
            budget.spend(decoded.num_points(), 16 * entries(&packed["attributes"]).count())?;
            store_draco(asset, [mesh, number], &packed, &decoded)
                .ok_or_else(|| damaged("it lacks an attribute".into()))?;
        }
    }
    if asset.was_compressed {
        lists.iter().for_each(|list| retain(&mut asset.json, list, |extension| !is_compression(extension)));
        asset.json["buffers"] = json!([{ "byteLength": asset.data.len() }]);
        asset.compact();
    }
    Ok(())
}

fn store_draco(asset: &mut Asset, address: [usize; 2], packed: &Value, decoded: &Mesh) -> Option<()> {
    for (name, id) in entries(&packed["attributes"]) {
        let attribute = decoded.attribute_by_unique_id(index(id)? as u32)?;
        let size = attribute.data_type().byte_length() * usize::from(attribute.num_components());
        let (stride, mut bytes) = (size.next_multiple_of(4), Vec::new());
        for point in 0..decoded.num_points() {
            let start = attribute.mapped_index(PointIndex(point as u32)).0 as usize * attribute.byte_stride() as usize;
            bytes.extend(attribute.buffer().data().get(start..)?.get(..size)?);
            bytes.resize((point + 1) * stride, 0);
        }
        let old = follow(&asset.json, "accessors", asset.primitive(address)["attributes"].get(name)?);
        let (mut accessor, view) = (Some(old.clone()).filter(Value::is_object)?, asset.add_view(&bytes));
        asset.json["bufferViews"][view]["byteStride"] = stride.into();
        (accessor["bufferView"], accessor["count"]) = (view.into(), decoded.num_points().into());
        remove(&mut accessor, "byteOffset");
        let number = push(&mut asset.json, "accessors", accessor);
        asset.primitive_mut(address)["attributes"][name] = number.into();
        // Quantisation has moved the values, so the stated bounds no longer hold.
        if asset.json["accessors"][number].get("min").is_some() {
            let table = AccessorCache::of(asset).get(&number.into()).ok()?;
            table.set_bounds(&mut asset.json["accessors"][number]);
        }
    }
    let indices = asset.add_indices(decoded.faces().iter().flatten().map(|point| point.0));
    let primitive = asset.primitive_mut(address);
    primitive["indices"] = indices;
    remove(primitive, "mode");
    Some(())
}
