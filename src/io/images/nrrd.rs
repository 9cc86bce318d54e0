//! NRRD with its data attached, and 3D Slicer's segmentations in it: their names, colours and overlapping layers.

use std::collections::BTreeMap;

use flate2::read::MultiGzDecoder;

use super::samples::{Class, Samples};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::{parse_number, quoted, to_string};
use crate::memory;
use crate::mesh::label_map::{LabelMap, Layer, LayerBuilder};

/// The most layers. Older versions of Slicer gave each segment its own.
const MAX_LAYERS: usize = 1024;

/// The fields and the key–value pairs, each with its line. The names of fields are in lower case and without spaces.
struct Header(BTreeMap<String, (usize, String)>);

impl Header {
    /// Also returns the data that follows it.
    fn read(bytes: &[u8]) -> Parsed<(Self, &[u8])> {
        if !bytes.starts_with(b"NRRD") {
            return Err(ParseError::whole("does not start with `NRRD`; check that its extension matches its content"));
        }
        let (mut fields, mut end) = (BTreeMap::new(), 0);
        for (line, number) in bytes.split_inclusive(|&byte| byte == b'\n').zip(1..) {
            end += line.len();
            let line = to_string(line.trim_ascii_end());
            match line.split_once(':') {
                _ if line.is_empty() => break,
                _ if number == 1 || line.starts_with('#') => (),
                Some((key, value)) => {
                    let name = if value.starts_with('=') { key.into() } else { key.to_lowercase().replace(' ', "") };
                    fields.insert(name, (number, value.strip_prefix('=').unwrap_or(value).trim().into()));
                }
                None => return Err(ParseError::on_line(number, "is no field; the header must end with an empty line")),
            }
        }
        Ok((Self(fields), &bytes[end..]))
    }

    fn get(&self, name: &str) -> Option<&str> {
        self.0.get(name).map(|(_, value)| value.as_str())
    }

    fn fault(&self, name: &str, problem: &str) -> ParseError {
        match self.0.get(name) {
            Some((line, value)) => ParseError::on_line(*line, format!("{} {problem}", quoted(value.as_bytes()))),
            None => ParseError::whole(format!("the header lacks the field `{name}`; it is damaged")),
        }
    }

    /// The numbers in a field, with NaN for each `none`.
    fn numbers(&self, name: &str) -> Parsed<Vec<f64>> {
        let words =
            self.get(name).unwrap_or_default().split([' ', '\t', ',', '(', ')']).filter(|word| !word.is_empty());
        let number = |word: &str| if word == "none" { Some(f64::NAN) } else { word.parse().ok() };
        words.map(number).collect::<Option<_>>().ok_or_else(|| self.fault(name, "must consist of numbers"))
    }

    fn samples(&self) -> Parsed<Samples> {
        let name = self.get("type").unwrap_or_default().to_lowercase();
        let has = |parts: &[&str]| parts.iter().any(|part| name.contains(part));
        let whole = if name.starts_with('u') { Class::Unsigned } else { Class::Signed };
        let (class, size) = match () {
            () if has(&["float"]) => (Class::Float, 4),
            () if has(&["double"]) => (Class::Float, 8),
            () if has(&["char", "int8"]) => (whole, 1),
            () if has(&["short", "int16"]) => (whole, 2),
            () if has(&["long", "int64"]) => (whole, 8),
            () if has(&["int"]) => (whole, 4),
            () => return Err(self.fault("type", "is no type of number; save the labels as integers")),
        };
        Ok(Samples { class, size, is_big_endian: self.get("endian") == Some("big") })
    }

    /// The map from indices to space. `list` is the axis that holds the layers.
    fn affine(&self, list: Option<usize>) -> Parsed<[[f64; 4]; 3]> {
        let finite = |name: &str| self.numbers(name).map(|all| Vec::from_iter(all.into_iter().filter(|x| !x.is_nan())));
        let (directions, mut spacings, origin) =
            (finite("spacedirections")?, self.numbers("spacings")?, self.numbers("spaceorigin")?);
        if let Some(list) = list.filter(|&list| list < spacings.len()) {
            spacings.remove(list);
        }
        let sound =
            [("spacedirections", matches!(directions.len(), 0 | 9)), ("spaceorigin", matches!(origin.len(), 0 | 3))];
        if let Some((name, _)) = sound.iter().find(|(_, is_sound)| !is_sound) {
            return Err(self.fault(name, "must give a position in three dimensions"));
        }
        let entry = |row: usize, column: usize| match column {
            3 => origin.get(row).copied().unwrap_or(0.0),
            _ if directions.is_empty() => {
                f64::from(row == column) * spacings.get(row).copied().filter(|x| !x.is_nan()).unwrap_or(1.0)
            }
            _ => directions[3 * column + row],
        };
        Ok(std::array::from_fn(|row| std::array::from_fn(|column| entry(row, column))))
    }

    /// The size of the grid, and the axis and number of the layers, if there are several.
    fn shape(&self) -> Parsed<([usize; 3], Option<[usize; 2]>)> {
        let mut sizes = self.numbers("sizes")?;
        if sizes.iter().any(|&size| size < 1.0 || size.fract() != 0.0)
            || self.numbers("dimension")? != [sizes.len() as f64]
        {
            return Err(self.fault("sizes", "must be one whole number above 0 for each of the `dimension` axes"));
        }
        let kinds = self.get("kinds").unwrap_or_default().split_whitespace();
        let list = match kinds.enumerate().find(|(_, kind)| !["domain", "space", "???", "none"].contains(kind)) {
            Some((axis, kind))
                if axis < sizes.len()
                    && (sizes[axis] == 1.0 || (kind == "list" && sizes[axis] <= MAX_LAYERS as f64)) =>
            {
                Some([axis, sizes.remove(axis) as usize])
            }
            Some(_) => {
                return Err(
                    self.fault("kinds", "is no label map, since a voxel has several values; save one volume of labels")
                );
            }
            None => None,
        };
        let size = <[f64; 3]>::try_from(sizes)
            .map_err(|_| self.fault("sizes", "must have three axes in space; save one volume of labels"))?;
        Ok((size.map(|side| side as usize), list))
    }

    /// Gives the labels the names and colours of Slicer's segments.
    fn name_segments(&self, layers: &mut [Layer]) -> Parsed<()> {
        for k in (0..).take_while(|k| ["ID", "Name"].iter().any(|key| self.get(&format!("Segment{k}_{key}")).is_some()))
        {
            let numbers = |key: &str| self.numbers(&format!("Segment{k}_{key}"));
            let (layer, value) =
                (numbers("Layer")?.first().map_or(k, |&layer| layer as usize), numbers("LabelValue")?.first().copied());
            let mut labels = layers.get_mut(layer).into_iter().flat_map(|layer| &mut layer.labels[1..]);
            if let Some(label) = labels.find(|label| value.is_none_or(|value| value == label.value as f64)) {
                label.name = self.get(&format!("Segment{k}_Name")).filter(|name| !name.is_empty()).map(String::from);
                label.colour = <[f64; 3]>::try_from(numbers("Color")?)
                    .ok()
                    .filter(|rgb| rgb.iter().all(|x| (0.0..=1.0).contains(x)));
            }
        }
        Ok(())
    }
}

pub(super) fn read(bytes: &[u8]) -> Parsed<LabelMap> {
    let (header, data) = Header::read(bytes)?;
    if let Some(name) =
        ["datafile", "lineskip", "byteskip"].into_iter().find(|name| header.get(name).is_some_and(|value| value != "0"))
    {
        return Err(header.fault(name, "puts the voxels elsewhere; save the image as one .nrrd file"));
    }
    let ((size, list), samples) = (header.shape()?, header.samples()?);
    let ([axis, count], encoding) = (list.unwrap_or([0, 1]), header.get("encoding").unwrap_or_default().to_lowercase());
    let (is_compressed, is_text) =
        (["gzip", "gz"].contains(&&*encoding), ["ascii", "text", "txt"].contains(&&*encoding));
    if !is_compressed && !is_text && encoding != "raw" {
        return Err(header.fault("encoding", "is not supported; save the image with the encoding gzip or raw"));
    }
    let total = size.iter().fold(count as f64, |product, &side| product * side as f64);
    Samples { size: if is_text { 1 } else { samples.size }, ..samples }.check_count(
        total,
        data.len(),
        is_compressed,
    )?;
    if !memory::fits(2.0 * total) {
        return Err(ParseError::whole(format!("has {total} voxels, which do not fit in memory; crop it")));
    }
    let mut layers =
        (0..count).map(|_| LayerBuilder::new(size)).collect::<Result<Vec<_>, _>>().map_err(ParseError::whole)?;
    let (run, mut left, mut layer) = (size[..axis].iter().product::<usize>(), 0, count - 1);
    let mut push = |value: f64| {
        if left == 0 {
            (left, layer) = (run, if layer + 1 == count { 0 } else { layer + 1 });
        }
        left -= 1;
        layers[layer].push(value)
    };
    if is_text {
        for word in data.split(u8::is_ascii_whitespace).filter(|word| !word.is_empty()) {
            let value =
                parse_number(word).ok_or_else(|| format!("has {} among its voxels, which is no number", quoted(word)));
            value.and_then(&mut push).map_err(ParseError::whole)?;
        }
    } else if is_compressed {
        samples.read(&mut MultiGzDecoder::new(data), total as usize, push)?;
    } else {
        samples.read(&mut &*data, total as usize, push)?;
    }
    let mut layers =
        layers.into_iter().map(LayerBuilder::finish).collect::<Result<Vec<_>, _>>().map_err(ParseError::whole)?;
    header.name_segments(&mut layers)?;
    let map = LabelMap::of_layers(layers, header.affine(list.map(|[axis, _]| axis))?).map_err(ParseError::whole)?;
    let space = match header.get("space").map(str::to_lowercase).as_deref() {
        Some("right-anterior-superior" | "ras") => Some("RAS"),
        Some("left-posterior-superior" | "lps") => Some("LPS"),
        Some("left-anterior-superior" | "las") => Some("LAS"),
        _ => None,
    };
    Ok(LabelMap { space, ..map })
}
