//! Writes a `.vtp` or `.vtu` file.

use std::io::{self, Write};

use super::array::{Array, Class, INT64, Role, UINT8};
use super::blocks::pack;
use super::data_set::{DataSet, Style};
use crate::io::syntax::xml::escaped;

struct Writer<'a> {
    out: &'a mut dyn Write,
    style: Style,
    appended: Vec<u8>,
}

/// PolyData's cells must be in the order of [`DataSet::sort_cells`], as they are in a new data set.
pub(crate) fn write(data: &DataSet, out: &mut dyn Write) -> io::Result<()> {
    let mut style = data.style.clone();
    if style.is_text {
        (style.appended, style.compressor) = (None, None);
    }
    let (kind, lists): (_, Vec<_>) = match style.is_unstructured_grid {
        true => ("UnstructuredGrid", vec![("Cells", 0..data.cells.len())]),
        false => ("PolyData", data.cell_arrays().map(|(cell_array, cells)| (cell_array.xml_name, cells)).collect()),
    };
    writeln!(
        out,
        "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n\
         <VTKFile type=\"{kind}\" version=\"{}\" byte_order=\"LittleEndian\" header_type=\"UInt{}\"{}>\n<{kind}>",
        escaped(&style.xml_version),
        8 * style.header_size,
        if style.compressor.is_some() { " compressor=\"vtkZLibDataCompressor\"" } else { "" }
    )?;
    let mut writer = Writer { out, style, appended: Vec::new() };
    if !data.field_data.is_empty() {
        writer.group("FieldData", &data.field_data)?;
    }
    let counts = lists.iter().map(|(name, cells)| format!(" NumberOf{name}=\"{}\"", cells.len()));
    writeln!(writer.out, "<Piece NumberOfPoints=\"{}\"{}>", data.points.tuples(), counts.collect::<String>())?;
    writer.group("PointData", &data.point_data)?;
    writer.group("CellData", &data.cell_data)?;
    writer.group("Points", std::slice::from_ref(&data.points))?;
    for (name, cells) in lists.into_iter().filter(|(_, cells)| !cells.is_empty()) {
        let (connectivity, offsets) = data.connectivity(cells);
        let mut arrays =
            vec![Array::new("connectivity", INT64, 1, connectivity), Array::new("offsets", INT64, 1, offsets.skip(1))];
        arrays
            .extend((name == "Cells").then(|| Array::new("types", UINT8, 1, data.types.iter().map(|&own| own.into()))));
        writer.group(name, &arrays)?;
    }
    let Writer { out, style, appended } = writer;
    writeln!(out, "</Piece>\n</{kind}>")?;
    if let Some(encoding) = style.appended {
        write!(out, "<AppendedData encoding=\"{encoding}\">\n_")?;
        out.write_all(&appended)?;
        writeln!(out, "\n</AppendedData>")?;
    }
    writeln!(out, "</VTKFile>")
}

impl Writer<'_> {
    fn group(&mut self, name: &str, arrays: &[Array]) -> io::Result<()> {
        let active_array = |role: &Role| Some((role.xml_name, arrays.iter().find(|array| array.roles.contains(role))?));
        let mut roles: Vec<_> = Role::ALL.iter().filter_map(active_array).collect();
        roles.dedup_by_key(|(role, _)| *role);
        let roles: String = roles.iter().map(|(role, array)| format!(" {role}=\"{}\"", escaped(&array.name))).collect();
        writeln!(self.out, "<{name}{roles}>")?;
        arrays.iter().try_for_each(|array| self.array(array, name == "FieldData"))?;
        writeln!(self.out, "</{name}>")
    }

    fn array(&mut self, array: &Array, with_tuple_count: bool) -> io::Result<()> {
        let tag = if array.data_type.class == Class::Text { "Array" } else { "DataArray" };
        let (out, name) = (&mut *self.out, escaped(&array.name));
        let (data_type, components) = (array.data_type.xml_name, array.components);
        write!(out, r#"<{tag} type="{data_type}" Name="{name}" NumberOfComponents="{components}""#)?;
        array.attributes.iter().try_for_each(|(key, value)| write!(out, " {key}=\"{}\"", escaped(value)))?;
        if with_tuple_count {
            write!(out, " NumberOfTuples=\"{}\"", array.tuples())?;
        }
        let mut data = Vec::new();
        if self.style.is_text {
            array.write_text(&mut data);
        } else {
            data = pack(&array.packed(false), &self.style)?;
        }
        if self.style.appended.is_some() {
            writeln!(out, " format=\"appended\" offset=\"{}\"/>", self.appended.len())?;
            self.appended.extend(data);
            return Ok(());
        }
        writeln!(out, " format=\"{}\">", if self.style.is_text { "ascii" } else { "binary" })?;
        out.write_all(data.trim_ascii_end())?;
        writeln!(out, "\n</{tag}>")
    }
}
