//! Writes an asset to its files.
//!
//! Converting a `.gltf` to a `.glb` embeds its image files. A `.gltf` output embeds its buffer as a data URI if the
//! input did, and otherwise gets a `.bin` file of its own.

use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use base64::prelude::{BASE64_STANDARD, Engine};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::asset::Asset;
use super::json::{items, remove};
use super::load::Uri;
use crate::error::Result;
use crate::io::data::material::image_type;
use crate::io::files::output::{OutputFile, extension};
use crate::io::files::paths::alternatives;
use crate::io::files::paths::resolve;
use crate::io::files::sidecar::{Destination, name_to_path, path_to_name};
use crate::io::syntax::text::read_text;

const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

fn uri_of(path: &Path) -> Value {
    utf8_percent_encode(&path_to_name(path), RESERVED).to_string().into()
}

/// `spilled` yields the bytes that [`Asset::spill`] has taken out. `buffer_files` are the input's buffer files.
pub(crate) fn save(
    mut asset: Asset,
    spilled: &mut dyn Read,
    buffer_files: &[PathBuf],
    destination: &mut Destination,
) -> Result<()> {
    let path = destination.output;
    let is_binary = extension(path) == "glb";
    transfer_images(&mut asset, is_binary, destination)?;
    let was_embedded = !asset.is_binary && buffer_files.is_empty() && asset.spilled == 0;
    if is_binary || was_embedded || destination.memory.is_some() {
        return destination.write(|out| write_single(asset, spilled, is_binary, out));
    }
    let name = buffer_name(buffer_files, path, destination);
    describe_buffer(&mut asset, Some(uri_of(&name)));
    let (mut buffer, mut text) = (OutputFile::create(destination.to.join(&name))?, OutputFile::create(path)?);
    buffer.append(|out| io::copy(&mut spilled.chain(&asset.data[..]), out).and_then(|_| out.flush()))?;
    text.append(|out| writeln!(out, "{:#}", asset.json).and_then(|()| out.flush()))?;
    destination.note(format!("{} goes with the output", destination.to.join(name).display()));
    buffer.commit().and_then(|()| text.commit())
}

/// Writes a single file with the buffer embedded.
pub(super) fn write_single(
    mut asset: Asset,
    spilled: &mut dyn Read,
    is_binary: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    if !is_binary {
        let uri = format!("data:application/octet-stream;base64,{}", BASE64_STANDARD.encode(&asset.data));
        describe_buffer(&mut asset, Some(uri.into()));
        return writeln!(out, "{:#}", asset.json);
    }
    asset.data.resize(asset.len().next_multiple_of(4) - asset.spilled, 0);
    describe_buffer(&mut asset, None);
    let mut text = asset.json.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let too_large = |_| io::Error::other("a .glb file holds under 4 GiB; use .gltf");
    let word = |value: usize| u32::try_from(value).map(u32::to_le_bytes).map_err(too_large);
    let header = [*b"glTF", word(2)?, word(28 + text.len() + asset.len())?, word(text.len())?, *b"JSON"];
    out.write_all(header.as_flattened())?;
    out.write_all(&text)?;
    out.write_all([word(asset.len())?, *b"BIN\0"].as_flattened())?;
    io::copy(&mut spilled.chain(&asset.data[..]), out).map(drop)
}

fn describe_buffer(asset: &mut Asset, uri: Option<Value>) {
    let mut buffer = Some(asset.json["buffers"][0].clone()).filter(Value::is_object).unwrap_or(json!({}));
    buffer["byteLength"] = asset.len().into();
    match uri {
        Some(uri) => buffer["uri"] = uri,
        None => remove(&mut buffer, "uri"),
    }
    asset.json["buffers"] = vec![buffer].into();
}

/// Chooses the name of the `.bin` file: an unused one, or that of the buffer of the `.gltf` being overwritten, unless
/// the input still needs that buffer.
fn buffer_name(buffer_files: &[PathBuf], path: &Path, destination: &Destination) -> PathBuf {
    let old: Value = read_text(path).ok().and_then(|text| serde_json::from_str(&text).ok()).unwrap_or_default();
    let wanted = Path::new(path.file_name().unwrap_or_default()).with_extension("bin");
    let is_free = |name: &PathBuf| {
        let file = destination.to.join(name);
        let is_needed = buffer_files.contains(&resolve(&file)) && resolve(destination.input) != resolve(path);
        file.symlink_metadata().is_err()
            || (old["buffers"][0]["uri"] == uri_of(name) && !is_needed && !file.is_symlink())
    };
    alternatives(&wanted).find(is_free).unwrap_or_default()
}

/// Embeds the image files when a `.gltf` becomes a `.glb`, and otherwise makes them reachable from the output's folder.
fn transfer_images(asset: &mut Asset, to_binary: bool, destination: &mut Destination) -> Result<()> {
    for number in 0..items(&asset.json["images"]).len() {
        let Some(Uri::File(name)) = asset.json["images"][number]["uri"].as_str().map(Uri::of) else { continue };
        let bytes = if to_binary && !asset.is_binary { destination.load(&name)? } else { None };
        if let Some((bytes, (media_type, _))) = bytes.as_ref().and_then(|bytes| Some((bytes, image_type(bytes)?))) {
            let view = asset.add_view(bytes);
            let image = &mut asset.json["images"][number];
            remove(image, "uri");
            (image["bufferView"], image["mimeType"]) = (view.into(), media_type.into());
        } else if !destination.is_same_folder()
            && let Some(path) =
                destination.copy_sidecar(Path::new(""), &name)?.filter(|path| *path != name_to_path(&name))
        {
            asset.json["images"][number]["uri"] = uri_of(&path);
        }
    }
    Ok(())
}
