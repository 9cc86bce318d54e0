//! Reads a `.vtp` or `.vtu` file, and merges its `Piece` elements into one data set.

use memchr::memmem;

use super::array::{Array, Class, DATA_TYPES, Role};
use super::blocks::{from_base64, unpack};
use super::data_set::{CELL_ARRAYS, Compressor, DataSet, Style};
use crate::io::syntax::decompression_budget::DecompressionBudget;
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::{quoted, to_string};
use crate::io::syntax::xml::{Item, Items, Tag, unescaped};

/// The XML attributes of an array that are not kept, because the writer generates them or they would be out of date.
const REGENERATED_ATTRIBUTES: [&str; 8] =
    ["type", "Name", "NumberOfComponents", "NumberOfTuples", "format", "offset", "RangeMin", "RangeMax"];

/// An XML element, with its text and its `DataArray` children.
struct Node<'a> {
    tag: Tag<'a>,
    text: &'a str,
    arrays: Vec<Node<'a>>,
}

struct Reader<'a> {
    style: Style,
    is_big_endian: bool,
    appended: &'a [u8],
    /// Where each appended array starts, in order.
    offsets: Vec<usize>,
    budget: DecompressionBudget,
}

pub(super) fn read(bytes: &[u8]) -> Parsed<DataSet> {
    // Raw appended data is not valid XML, so only the markup before it is parsed.
    let start = memmem::find(bytes, b"<AppendedData");
    let end = start.and_then(|start| Some(start + memchr::memchr(b'>', &bytes[start..])? + 1)).unwrap_or(bytes.len());
    let markup = to_string(&bytes[..end]);
    let nodes = parse_nodes(&markup)?;
    let find = |name: &str| nodes.iter().map(|node| &node.tag).find(|tag| tag.name == name);
    let root = find("VTKFile").ok_or_else(|| ParseError::whole("has no `VTKFile` tag; check its extension"))?;
    let arrays = || nodes.iter().flat_map(|node| &node.arrays);
    let mut reader = Reader {
        style: style(root, find("AppendedData"), arrays().all(|array| array.tag.raw("format") == Some("ascii")))?,
        is_big_endian: root.raw("byte_order") == Some("BigEndian"),
        appended: bytes[end..].trim_ascii_start().strip_prefix(b"_").unwrap_or_default(),
        offsets: arrays().filter_map(|array| array.tag.number("offset").ok()?).collect(),
        budget: DecompressionBudget::for_file(bytes.len()),
    };
    reader.offsets.sort_unstable();
    if let Some(series) = find("PolyData").or(find("UnstructuredGrid")).filter(|tag| tag.raw("TimeValues").is_some()) {
        return Err(series.fault("holds several time steps; save each as a file of its own"));
    }

    let mut data: Option<DataSet> = None;
    for nodes in nodes.chunk_by(|_, next| next.tag.name != "Piece").filter(|nodes| nodes[0].tag.name == "Piece") {
        if nodes[0].tag.required::<usize>("NumberOfPoints")? == 0 {
            continue;
        }
        let piece = reader.piece(nodes)?;
        piece.check()?;
        match &mut data {
            Some(data) => data
                .append(piece)
                .ok_or_else(|| nodes[0].tag.fault("this piece has different arrays from the first"))?,
            None => data = Some(piece),
        }
    }
    let fields = nodes.iter().filter(|node| node.tag.name == "FieldData").flat_map(|node| &node.arrays);
    let field_data =
        fields.map(|node| reader.array(node, node.tag.number("NumberOfTuples")?)).collect::<Parsed<_>>()?;
    Ok(DataSet { field_data, style: reader.style, ..data.unwrap_or_default() })
}

/// Lists the elements in document order. Arrays are not listed themselves, but attached to their parents.
fn parse_nodes(markup: &str) -> Parsed<Vec<Node<'_>>> {
    let (mut items, mut nodes, mut array_depth, mut is_complete) =
        (Items::new(markup), Vec::<Node>::new(), None, false);
    while let Some(item) = items.next()? {
        array_depth = array_depth.filter(|&depth| items.depth >= depth);
        match (item, nodes.last_mut()) {
            (Item::Open(tag), Some(parent)) if array_depth.is_none() && matches!(tag.name, "DataArray" | "Array") => {
                parent.arrays.push(Node { tag, text: "", arrays: Vec::new() });
                array_depth = Some(items.depth);
            }
            (Item::Open(tag), _) if array_depth.is_none() => nodes.push(Node { tag, text: "", arrays: Vec::new() }),
            (Item::Text(text), Some(parent)) if array_depth == Some(items.depth) && !text.trim_ascii().is_empty() => {
                parent.arrays.last_mut().into_iter().for_each(|array| array.text = text);
            }
            (Item::Close(_), _) => is_complete |= items.depth <= 1,
            _ => (),
        }
    }
    if is_complete { Ok(nodes) } else { Err(items.fault("the XML ends early; the file is cut short")) }
}

fn style(root: &Tag, appended: Option<&Tag>, is_text: bool) -> Parsed<Style> {
    if let Some(other) = root.raw("type").filter(|&name| !["PolyData", "UnstructuredGrid"].contains(&name)) {
        let advice = "in ParaView, apply Extract Surface and save the result as .vtp";
        return Err(root.fault(format!("holds {}, not a surface; {advice}", quoted(other.as_bytes()))));
    }
    let compressor = match root.raw("compressor").unwrap_or_default() {
        "" => None,
        "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
        "vtkLZMADataCompressor" => Some(Compressor::Lzma),
        name if name == "vtkZLibDataCompressor" || is_text => Some(Compressor::Zlib),
        other => {
            let advice = "save it with the compressor ZLib or None";
            return Err(
                root.fault(format!("is compressed by {}, which is not read; {advice}", quoted(other.as_bytes())))
            );
        }
    };
    Ok(Style {
        is_text,
        appended: appended.map(|tag| if tag.raw("encoding") == Some("raw") { "raw" } else { "base64" }),
        compressor,
        is_unstructured_grid: root.raw("type") == Some("UnstructuredGrid"),
        header_size: if root.raw("header_type") == Some("UInt64") { 8 } else { 4 },
        xml_version: root.text("version").unwrap_or_else(|| "0.1".into()),
        ..DataSet::default().style
    })
}

impl Reader<'_> {
    fn piece(&mut self, nodes: &[Node]) -> Parsed<DataSet> {
        let (tag, mut data) = (&nodes[0].tag, DataSet::default());
        let child = |name: &str| nodes.iter().find(|node| node.tag.name == name);
        let missing = |what: &str| tag.fault(format!("this piece lacks its {what}; the file is damaged"));
        let points = child("Points").and_then(|node| node.arrays.first()).ok_or_else(|| missing("points"))?;
        data.points = self.array(points, Some(tag.required("NumberOfPoints")?))?;
        // PolyData has a list of cells for each type. A grid has one list, with an array of the types.
        let lists = CELL_ARRAYS.iter().map(|cell_array| (cell_array.xml_name, Some(cell_array.types[0])));
        for (list, cell_type) in lists.chain([("Cells", None)]) {
            let Some(count @ 1..) = tag.number(&format!("NumberOf{list}"))? else { continue };
            let named = |name: &str| {
                let arrays = child(list).map_or(&[][..], |node| &node.arrays);
                arrays.iter().find(|array| array.tag.raw("Name") == Some(name)).ok_or_else(|| missing(name))
            };
            let (connectivity, offsets) =
                (self.array(named("connectivity")?, None)?, self.array(named("offsets")?, Some(count))?);
            data.add_cells(&connectivity, offsets.values()).map_err(|problem| tag.fault(problem))?;
            match cell_type {
                Some(cell_type) => data.types.resize(data.cells.len(), cell_type),
                None => data.types.extend(self.array(named("types")?, Some(count))?.values().map(|own| own as u8)),
            }
        }
        data.point_data = self.attributes(child("PointData"), data.points.tuples())?;
        data.cell_data = self.attributes(child("CellData"), data.cells.len())?;
        Ok(data)
    }

    fn attributes(&mut self, parent: Option<&Node>, tuples: usize) -> Parsed<Vec<Array>> {
        let Some(parent) = parent else { return Ok(Vec::new()) };
        let read = |node: &Node| {
            let mut array = self.array(node, Some(tuples))?;
            let is_active = |role: &Role| {
                role.allows(array.components) && parent.tag.text(role.xml_name).as_ref() == Some(&array.name)
            };
            array.roles = Role::ALL.into_iter().filter(is_active).collect();
            Ok(array)
        };
        parent.arrays.iter().map(read).collect()
    }

    fn array(&mut self, Node { tag, text, .. }: &Node, tuples: Option<usize>) -> Parsed<Array> {
        let (name, type_name) = (tag.text("Name").unwrap_or_default(), tag.raw("type").unwrap_or_default());
        let fault = |problem: &str| tag.fault(format!("the array {} {problem}", quoted(name.as_bytes())));
        let unknown = || fault(&format!("has the unknown type {}; remove it", quoted(type_name.as_bytes())));
        let data_type = DATA_TYPES.into_iter().find(|known| known.xml_name == type_name).ok_or_else(unknown)?;
        let mut array = Array::new(&name, data_type, tag.number("NumberOfComponents")?.unwrap_or(1).max(1), []);
        let is_plain =
            |key: &str| !REGENERATED_ATTRIBUTES.contains(&key) && key.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let others = tag.attributes.iter().filter(|(key, _)| is_plain(key));
        array.attributes = others.map(|&(key, value)| (key.into(), unescaped(value).into())).collect();

        let damaged = || fault("is damaged or cut short");
        if tag.raw("format") == Some("ascii") {
            let mut words = text.split_ascii_whitespace().map(str::as_bytes);
            words.try_for_each(|word| {
                array.push_text(word).ok_or_else(|| fault(&format!("has {}, which is not a number", quoted(word))))
            })?;
        } else {
            let bytes = self.bytes(tag, text)?.ok_or_else(damaged)?;
            self.budget.spend(bytes.len(), if data_type.class == Class::Bit { 8 } else { 0 })?;
            array.unpack(bytes, self.is_big_endian);
        }
        let count = tuples.unwrap_or_else(|| array.tuples()).saturating_mul(array.components);
        array.truncate(count).ok_or_else(damaged)?;
        Ok(array)
    }

    fn bytes(&mut self, tag: &Tag, text: &str) -> Parsed<Option<Vec<u8>>> {
        let mut encoded = text.as_bytes();
        if tag.raw("format") == Some("appended") {
            let offset: usize = tag.required("offset")?;
            let Some(rest) = self.appended.get(offset..) else { return Ok(None) };
            if self.style.appended == Some("raw") {
                return unpack(rest, &self.style, self.is_big_endian, &mut self.budget);
            }
            let next = self.offsets.get(self.offsets.partition_point(|&other| other <= offset));
            let own = &rest[..next.map_or(rest.len(), |next| rest.len().min(next - offset))];
            encoded = &own[..memchr::memchr(b'<', own).unwrap_or(own.len())];
            self.budget.spend(encoded.len(), 1)?;
        }
        from_base64(encoded).map_or(Ok(None), |data| unpack(&data, &self.style, self.is_big_endian, &mut self.budget))
    }
}
