//! Loads an asset: splits the GLB container, merges the buffers, and rejects unsupported versions and extensions.

use std::collections::HashMap;
use std::ops::Range;
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD_NO_PAD, Engine};
use percent_encoding::percent_decode_str;
use serde_json::Value;

use super::asset::{Asset, is_supported};
use super::compression::{decode_primitives, decode_views, is_compression};
use super::json::{index, items};
use crate::io::files::paths::resolve;
use crate::io::files::sidecar::{Found, find};
use crate::io::syntax::decompression_budget::DecompressionBudget;
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::{decode, quoted, read_bytes, to_string};

pub(super) enum Uri<'a> {
    /// What follows `data:`.
    Data(&'a str),
    File(String),
    Url,
}

impl<'a> Uri<'a> {
    pub(super) fn of(text: &'a str) -> Self {
        // A single letter before the colon is a Windows drive, not a URI scheme.
        let is_scheme = |word: &str| {
            word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
        };
        match text.split_once(':') {
            Some((scheme, data)) if scheme.eq_ignore_ascii_case("data") => Self::Data(data),
            Some((scheme, _)) if is_scheme(scheme) => Self::Url,
            _ if text.starts_with("//") => Self::Url,
            _ => Self::File(to_string(&Vec::from_iter(percent_decode_str(text)))),
        }
    }
}

pub(super) fn decode_data(data: &str) -> Option<Vec<u8>> {
    let (header, payload) = data.split_once(',')?;
    let mut bytes: Vec<u8> = percent_decode_str(payload).collect();
    if !header.ends_with("base64") {
        return Some(bytes);
    }
    bytes.retain(|byte| *byte != b'=' && !byte.is_ascii_whitespace());
    BASE64_STANDARD_NO_PAD.decode(bytes).ok()
}

/// Returns the asset, and the resolved paths of the files that its buffers were read from.
pub(super) fn load(bytes: &[u8], folder: &Path) -> Parsed<(Asset, Vec<PathBuf>)> {
    let is_binary = bytes.starts_with(b"glTF");
    let [text, stored] = if is_binary { chunks(bytes)? } else { [bytes, &[]] };
    let text = to_string(&decode(text.into()));
    let json: Value = serde_json::from_str(text.trim_end_matches('\0')).map_err(|error| {
        let problem = format!("the JSON is damaged ({error}); check that the extension matches the content");
        if is_binary { ParseError::at_byte(20, problem) } else { ParseError::on_line(error.line(), problem) }
    })?;
    check(&json).map_err(ParseError::whole)?;

    let (mut asset, mut ranges, mut files) = (Asset { is_binary, ..Asset::default() }, Vec::new(), HashMap::new());
    let mut stored = Some(stored);
    for (number, buffer) in items(&json["buffers"]).iter().enumerate() {
        let fault = |problem: String| ParseError::whole(format!("buffer {number} {problem}"));
        let data = &mut asset.data;
        let mut append = |bytes: &[u8]| {
            data.resize(data.len().next_multiple_of(4), 0);
            data.extend(bytes);
            data.len() - bytes.len()..data.len()
        };
        ranges.push(match buffer["uri"].as_str().map(|uri| (uri, Uri::of(uri))) {
            None => append(stored.take().unwrap_or_default()),
            Some((_, Uri::Data(data))) => append(&decode_data(data).ok_or_else(|| fault("is damaged".into()))?),
            Some((uri, Uri::Url)) => {
                let url = quoted(uri.as_bytes());
                return Err(fault(format!("is at the URL {url}, which is never fetched; save the model as .glb")));
            }
            Some((_, Uri::File(name))) => {
                let path = match find(folder, Path::new(""), &name) {
                    Found::Inside(path) => resolve(&folder.join(path)),
                    Found::Outside(_) => {
                        return Err(fault(format!("is `{name}`, outside this file's folder; move it there")));
                    }
                    Found::Missing => {
                        return Err(fault(format!("is `{name}`, which is missing; put it beside this file")));
                    }
                };
                if !files.contains_key(&path) {
                    let bytes = read_bytes(&path).map_err(|error| fault(format!("cannot be read: {error}")))?;
                    files.insert(path.clone(), append(&bytes));
                }
                files[&path].clone()
            }
        });
    }
    asset.json = json;
    let budget = &mut DecompressionBudget::for_file(bytes.len().max(asset.data.len()));
    decode_views(&mut asset, &mut ranges, budget)?;
    merge_views(&mut asset.json, &ranges)?;
    decode_primitives(&mut asset, budget)?;
    Ok((asset, files.into_keys().collect()))
}

/// The JSON chunk and the binary chunk of a `.glb`.
fn chunks(bytes: &[u8]) -> Parsed<[&[u8]; 2]> {
    let word = |at: usize| Some(u32::from_le_bytes(*bytes.get(at..)?.first_chunk()?) as usize);
    if word(4) == Some(1) {
        return Err(ParseError::at_byte(4, "is glTF 1.0, which is not read; convert it to 2.0"));
    }
    let (mut chunks, mut at) = ([&[][..]; 2], 12);
    while at + 8 <= word(8).unwrap_or(usize::MAX) {
        let chunk = word(at).and_then(|length| bytes.get(at + 8..)?.get(..length));
        let chunk =
            chunk.ok_or_else(|| ParseError::at_byte(at, "this chunk is longer than the file; it is cut short"))?;
        if let Some(kind) = [b"JSON", b"BIN\0"].iter().position(|kind| bytes[at + 4..].starts_with(*kind)) {
            chunks[kind] = chunk;
        }
        at += 8 + chunk.len();
    }
    Ok(chunks)
}

fn check(json: &Value) -> Result<(), String> {
    let version = json["asset"]["version"].as_str().ok_or("has no `asset.version`, and so is not glTF 2.0")?;
    if !version.starts_with('2') {
        return Err(format!("is glTF {}, which is not read; convert it to 2.0", quoted(version.as_bytes())));
    }
    match items(&json["extensionsRequired"])
        .iter()
        .find(|extension| !is_supported(extension) && !is_compression(extension))
    {
        Some(extension) => Err(format!("requires the extension {extension}, which is not known; export without it")),
        None => Ok(()),
    }
}

/// Redirects the buffer views into the merged buffer, in which the file's buffer `k` occupies `ranges[k]`.
fn merge_views(json: &mut Value, ranges: &[Range<usize>]) -> Parsed<()> {
    for (number, view) in json.get_mut("bufferViews").and_then(Value::as_array_mut).into_iter().flatten().enumerate() {
        let buffer = index(&view["buffer"]).and_then(|k| ranges.get(k));
        let (offset, length) = (index(&view["byteOffset"]).unwrap_or(0), index(&view["byteLength"]));
        let Some(buffer) = buffer.filter(|buffer| length.is_some_and(|length| offset + length <= buffer.len())) else {
            return Err(ParseError::whole(format!("buffer view {number} reaches past its buffer, which is cut short")));
        };
        if ranges.len() > 1 {
            (view["buffer"], view["byteOffset"]) = (0.into(), (buffer.start + offset).into());
        }
    }
    Ok(())
}
