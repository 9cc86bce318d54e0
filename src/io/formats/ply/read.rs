//! Reads the records of a PLY file.

use std::ops::Range;

use ply_rs_bw::ply::{ElementDef, PropertyDef, PropertyType, ScalarType};

use super::header::{self, AXES, LongIntegers, NORMAL_AXES, size_of};
use crate::io::data::attributes::{Element, Property, Section, TEXTURE_NUMBER, Values, find_scalars};
use crate::io::data::content::{Content, Encoding};
use crate::io::data::material::{Image, Material};
use crate::io::data::slots::{Role, Slots, Storage};
use crate::io::data::template::{Precision, Template};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::{Scanner, check_coordinate, decode};
use crate::mesh::csr::Csr;
use crate::mesh::simplex::Vector;
use crate::parallel;

/// Where a property's values go.
enum Target {
    Position(usize, ScalarType),
    Normal(usize, ScalarType),
    /// The vertices of a face or a strip, with the types of the length and of the items.
    Corners(ScalarType, ScalarType),
    Other(Property),
}

struct Reader<'a> {
    scanner: Scanner<'a>,
    encoding: Encoding,
    content: Content,
    slots: Slots,
    vertex_count: usize,
    precision: Precision,
    list: Vec<f64>,
    long_integers: LongIntegers,
    /// Whether the doubles of the current property are really 64-bit integers.
    is_long: bool,
}

pub(super) fn read(bytes: Vec<u8>) -> Parsed<Content> {
    let bytes = decode(bytes);
    let (mut scanner, mut content, mut slots) = (Scanner::new(&bytes), Content::default(), Slots::default());
    let (encoding, elements, long_integers) = header::read(&mut scanner, &mut content, &mut slots)?;
    let vertex_count = elements.iter().find(|element| element.name == "vertex").map_or(0, |element| element.count);
    let mut reader = Reader {
        scanner,
        encoding,
        content,
        slots,
        vertex_count,
        precision: Precision::Double,
        list: Vec::new(),
        long_integers,
        is_long: false,
    };
    elements.iter().try_for_each(|element| reader.element(element))?;

    let Reader { mut content, slots, precision, .. } = reader;
    if !content.normals.values.is_empty() {
        content.normals.indices = content.faces.items().to_vec();
    }
    take_texture_coordinates(&mut content);
    make_materials(&mut content);
    take_edges(&mut content)?;
    content.encoding = Some(encoding);
    content.template = Some(Template { bytes, precision, slots }.into());
    Ok(content)
}

fn target(element: &str, property: &PropertyDef) -> Target {
    let axis_in =
        |names: [&str; 3]| names.iter().position(|name| *name == property.name).filter(|_| element == "vertex");
    let is_corners =
        matches!(element, "face" | "tristrips") && matches!(property.name.as_str(), "vertex_indices" | "vertex_index");
    let other = |kind, values| Target::Other(Property { name: property.name.clone(), kind, values });
    match (property.data_type.clone(), axis_in(AXES), axis_in(NORMAL_AXES)) {
        (PropertyType::Scalar(kind), Some(axis), _) => Target::Position(axis, kind),
        (PropertyType::Scalar(kind @ (ScalarType::Float | ScalarType::Double)), _, Some(axis)) => {
            Target::Normal(axis, kind)
        }
        (PropertyType::Scalar(kind), ..) => other(kind, Values::Scalars(Vec::new())),
        (PropertyType::List(length, kind), ..) if is_corners => Target::Corners(length, kind),
        (PropertyType::List(length, kind), ..) => other(kind, Values::Lists(length, Csr::default())),
    }
}

impl Reader<'_> {
    fn fault(&self, problem: impl Into<String>) -> ParseError {
        if self.encoding == Encoding::Ascii {
            self.scanner.fault(problem)
        } else {
            ParseError::at_byte(self.scanner.position, problem)
        }
    }

    fn element(&mut self, element: &ElementDef) -> Parsed<()> {
        let (name, count) = (element.name.as_str(), element.count);
        let mut targets: Vec<Target> = element.properties.values().map(|property| target(name, property)).collect();
        let is_vertex = name == "vertex";
        let is_long = |property: &PropertyDef| self.long_integers.contains(&(name.into(), property.name.clone()));
        let are_long: Vec<bool> = element.properties.values().map(is_long).collect();
        let has_axis =
            |axis: usize| targets.iter().any(|target| matches!(target, Target::Position(own, _) if *own == axis));
        if is_vertex && !(0..3).all(has_axis) {
            return Err(ParseError::whole("the vertex element must have the properties x, y and z"));
        }
        let left = self.scanner.text.len() - self.scanner.position;
        if count.saturating_mul(targets.len()) > left {
            let problem = format!("the header promises {count} `{name}` records, but only {left} bytes follow");
            return Err(self.fault(problem + "; the file is cut short"));
        }
        let has_faces = targets.iter().any(|target| matches!(target, Target::Corners(..)));
        if is_vertex {
            self.content.positions = parallel::repeat(Vector::zeros(), count);
        }
        let done = match &targets[..] {
            [Target::Corners(ScalarType::UChar, ScalarType::Int | ScalarType::UInt)] if name == "face" => {
                self.plain_triangles(count)
            }
            _ => 0,
        };
        for index in (done..count).take_while(|_| !element.properties.is_empty()) {
            if self.encoding == Encoding::Ascii && !self.scanner.skip_to_token() {
                return Err(self.fault(format!("the file ends after {index} of its {count} `{name}` records")));
            }
            for (target, &is_long) in targets.iter_mut().zip(&are_long) {
                self.is_long = is_long;
                self.property(target, index, name == "tristrips")?;
            }
            if self.encoding == Encoding::Ascii && self.scanner.has_token() {
                let problem = format!("this `{name}` record has more values than the header declares");
                return Err(self.fault(problem + "; export the file again, as binary"));
            }
        }
        // Long integers are labels, and stay whole numbers if a narrower type holds them.
        for (target, _) in targets.iter_mut().zip(are_long).filter(|(_, is_long)| *is_long) {
            if let Target::Other(property) = target
                && (0..count).flat_map(|row| property.row(row)).all(|&value| f64::from(value as i32) == value)
            {
                property.kind = ScalarType::Int;
            }
        }
        let other = |target| if let Target::Other(property) = target { Some(property) } else { None };
        let (properties, content) = (targets.into_iter().filter_map(other).collect(), &mut self.content);
        match name {
            "vertex" => content.vertex_properties = properties,
            "face" if has_faces && content.faces.len() == count => content.face_properties = properties,
            _ if has_faces => content.extras.extend(properties.iter().map(|p| format!("strip property `{}`", p.name))),
            _ => content.other_elements.push(Element { name: name.into(), count, properties }),
        }
        Ok(())
    }

    /// The fast path for the usual binary face record: the byte 3 and three little-endian 32-bit indices. Reads up to
    /// `count` faces, stopping at the first that is not a valid triangle, and returns how many it read.
    fn plain_triangles(&mut self, count: usize) -> usize {
        if self.encoding != Encoding::Binary {
            return 0;
        }
        let records = self.scanner.text[self.scanner.position..].as_chunks::<13>().0;
        let (faces, limit) = (&mut self.content.faces, self.vertex_count.min(i32::MAX as usize) as u32);
        let (records, before) = (&records[..count.min(records.len())], faces.len());
        faces.reserve(records.len(), 3 * records.len());
        for [length, indices @ ..] in records {
            let corners: [u32; 3] = std::array::from_fn(|k| u32::from_le_bytes(indices.as_chunks().0[k]));
            if *length != 3 || corners.iter().any(|&vertex| vertex >= limit) {
                break;
            }
            faces.push(corners);
        }
        self.scanner.position += 13 * (faces.len() - before);
        faces.len() - before
    }

    #[inline]
    fn property(&mut self, target: &mut Target, index: usize, is_strip: bool) -> Parsed<()> {
        match target {
            Target::Position(axis, kind) => {
                let (value, span) = self.value(kind)?;
                self.content.positions[index][*axis] =
                    check_coordinate(value).map_err(|problem| self.fault(problem))?;
                self.slots.push(span, Role::Position, index, *axis, self.storage(kind));
                self.precision = self.precision.min(match kind {
                    ScalarType::Double if !self.is_long => Precision::Double,
                    ScalarType::Float => Precision::Single,
                    _ => Precision::Integer,
                });
            }
            Target::Normal(axis, kind) => {
                let (value, span) = self.value(kind)?;
                self.content.normals.values.resize(index + 1, Vector::zeros());
                self.content.normals.values[index][*axis] = if value.is_finite() { value } else { 0.0 };
                self.slots.push(span, Role::Normal, index, *axis, self.storage(kind));
            }
            Target::Corners(length, kind) => {
                self.read_list(length, kind)?;
                self.add_faces(is_strip)?;
            }
            Target::Other(Property { kind, values: Values::Scalars(values), .. }) => values.push(self.value(kind)?.0),
            Target::Other(Property { kind, values: Values::Lists(length, lists), .. }) => {
                self.read_list(length, kind)?;
                lists.push(self.list.iter().copied());
            }
        }
        Ok(())
    }

    fn storage(&self, kind: &ScalarType) -> Storage {
        match (self.encoding, *kind == ScalarType::Double) {
            (Encoding::Ascii, true) => Storage::Text,
            (Encoding::Ascii, false) => Storage::SingleText,
            (encoding, double) => Storage::Binary { double, big_endian: encoding == Encoding::BigEndian },
        }
    }

    #[inline(always)]
    fn value(&mut self, kind: &ScalarType) -> Parsed<(f64, Range<usize>)> {
        if self.encoding == Encoding::Ascii {
            return self.scanner.number();
        }
        let value = match kind {
            ScalarType::Char => self.take().map(i8::from_le_bytes).map(f64::from),
            ScalarType::UChar => self.take().map(u8::from_le_bytes).map(f64::from),
            ScalarType::Short => self.take().map(i16::from_le_bytes).map(f64::from),
            ScalarType::UShort => self.take().map(u16::from_le_bytes).map(f64::from),
            ScalarType::Int => self.take().map(i32::from_le_bytes).map(f64::from),
            ScalarType::UInt => self.take().map(u32::from_le_bytes).map(f64::from),
            ScalarType::Float => self.take().map(f32::from_le_bytes).map(f64::from),
            ScalarType::Double if self.is_long => self.take().map(|bytes| i64::from_le_bytes(bytes) as f64),
            ScalarType::Double => self.take().map(f64::from_le_bytes),
        };
        let value = value
            .ok_or_else(|| self.fault("the data ends before the header's counts are reached; the file is cut short"))?;
        Ok((value, self.scanner.position - size_of(kind)..self.scanner.position))
    }

    /// The next N bytes, in little-endian order.
    #[inline(always)]
    fn take<const N: usize>(&mut self) -> Option<[u8; N]> {
        let mut bytes = *self.scanner.text[self.scanner.position..].first_chunk::<N>()?;
        self.scanner.position += N;
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Some(bytes)
    }

    #[inline]
    fn read_list(&mut self, length: &ScalarType, kind: &ScalarType) -> Parsed<()> {
        let (length, _) = self.value(length)?;
        if length as usize as f64 != length {
            return Err(self.fault(format!("{length} is not the length of a list")));
        }
        self.list.clear();
        for _ in 0..length as usize {
            // A long list, such as a strip, may be wrapped over lines.
            if self.encoding == Encoding::Ascii && length > 16.0 {
                self.scanner.skip_to_token();
            }
            let (value, _) = self.value(kind)?;
            self.list.push(value);
        }
        Ok(())
    }

    #[inline]
    fn add_faces(&mut self, is_strip: bool) -> Parsed<()> {
        let (vertices, count) = (self.vertex_count, self.list.len());
        let valid =
            |index: f64| (index as u32 as f64 == index && (index as usize) < vertices) || (is_strip && index == -1.0);
        if let Some(index) = self.list.iter().find(|&&index| !valid(index)) {
            let problem =
                format!("vertex index {index} is out of range: the file has {vertices} vertices, numbered from 0");
            return Err(self.fault(problem));
        }
        if !is_strip {
            if count < 3 {
                return Err(self.fault(format!("a face needs three corners, but this one has {count}; remove it")));
            }
            self.content.faces.push(self.list.iter().map(|&index| index as u32));
            return Ok(());
        }
        for (k, corners) in self.list.split(|&index| index == -1.0).flat_map(|strip| strip.windows(3).enumerate()) {
            // Every other triangle of a strip is reversed. Degenerate triangles only join or turn strips, and are
            // skipped.
            let [a, b, c] = [k % 2, 1 - k % 2, 2].map(|corner| corners[corner] as u32);
            if a != b && b != c && a != c {
                self.content.faces.push([a, b, c]);
            }
        }
        Ok(())
    }
}

/// Moves MeshLab's per-face `texcoord` lists into the content's texture coordinates.
fn take_texture_coordinates(content: &mut Content) {
    let faces = &content.faces;
    let fits = |property: &Property| {
        property.name == "texcoord" && (0..faces.len()).all(|f| property.row(f).len() == 2 * faces[f].len())
    };
    if let Some(Values::Lists(_, lists)) =
        content.face_properties.extract_if(.., |property| fits(property)).next().map(|p| p.values)
    {
        content.uvs.values = lists.items().chunks(2).map(|uv| [uv[0], uv[1]]).collect();
        content.uvs.indices = (0..faces.items().len() as u32).collect();
    }
    // Strips may follow the faces, which leaves the face properties too short.
    let rows = |property: &Property| match &property.values {
        Values::Scalars(values) => values.len(),
        Values::Lists(_, lists) => lists.len(),
    };
    content.face_properties.retain(|property| rows(property) == faces.len());
}

/// Creates a material for each texture, and assigns it to the faces whose `texnumber` selects that texture.
fn make_materials(content: &mut Content) {
    let name = |number: usize| if number == 0 { "texture".into() } else { format!("texture_{number}") };
    let textures = content.references.iter().enumerate();
    content.materials = textures.map(|(k, file)| Material::white(name(k), Some(Image::File(file.clone())))).collect();
    content.images = content.references.clone();
    let numbers = find_scalars(&content.face_properties, &[TEXTURE_NUMBER]).map_or(&[0.0][..], |(_, numbers)| numbers);
    let mut first = 0;
    for run in numbers.chunk_by(|a, b| a == b).filter(|_| !content.materials.is_empty()) {
        let is_textured = (0.0..content.materials.len() as f64).contains(&run[0]);
        let material = if is_textured { name(run[0] as usize) } else { String::new() };
        content.sections.push(Section { first, material, ..Section::default() });
        first += run.len();
    }
}

/// In a file without faces, the `edge` element is a curve.
fn take_edges(content: &mut Content) -> Parsed<()> {
    let Some(edges) = content.other_elements.iter().find(|element| element.name == "edge" && content.faces.is_empty())
    else {
        return Ok(());
    };
    let [Some((_, from)), Some((_, to))] = ["vertex1", "vertex2"].map(|name| find_scalars(&edges.properties, &[name]))
    else {
        return Ok(());
    };
    if let Some(index) = from.iter().chain(to).find(|&&index| !(0.0..content.positions.len() as f64).contains(&index)) {
        return Err(ParseError::whole(format!("an edge's vertex index {index} is out of range")));
    }
    content.lines = from.iter().zip(to).map(|(&from, &to)| [from as u32, to as u32]).collect();
    if edges.properties.len() == 2 {
        content.other_elements.retain(|element| element.name != "edge");
    }
    Ok(())
}
