//! The points, cells and arrays of a VTK file, and the options with which it was written.

use std::ops::Range;

use super::array::{Array, Class, FLOAT32};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::mesh::csr::Csr;
use crate::mesh::simplex::Vector;

/// One of PolyData's four cell arrays. Its cell data lists their cells in the order of [`CELL_ARRAYS`].
pub(super) struct CellArray {
    pub(super) xml_name: &'static str,
    pub(super) legacy_name: &'static str,
    /// The VTK cell types that belong in this array, the most general one first.
    pub(super) types: &'static [u8],
}

pub(super) const POLYLINE: u8 = 4;
pub(super) const TRIANGLE: u8 = 5;
pub(super) const STRIP: u8 = 6;
pub(super) const POLYGON: u8 = 7;
/// A rectangle, whose corners come row by row.
const PIXEL: u8 = 8;

pub(super) const CELL_ARRAYS: [CellArray; 4] = [
    CellArray { xml_name: "Verts", legacy_name: "VERTICES", types: &[2, 1, 0] },
    CellArray { xml_name: "Lines", legacy_name: "LINES", types: &[POLYLINE, 3] },
    CellArray { xml_name: "Polys", legacy_name: "POLYGONS", types: &[POLYGON, TRIANGLE, PIXEL, 9] },
    CellArray { xml_name: "Strips", legacy_name: "TRIANGLE_STRIPS", types: &[STRIP] },
];

#[derive(Clone, Copy, Debug)]
pub(super) enum Compressor {
    Zlib,
    Lz4,
    Lzma,
}

/// How a file was written, so that the output can be written in the same way.
#[derive(Clone, Debug)]
pub(super) struct Style {
    pub(super) is_text: bool,
    /// XML only: the encoding of the `AppendedData` section, `raw` or `base64`, if there is one.
    pub(super) appended: Option<&'static str>,
    /// How the input was compressed. Outputs always use zlib.
    pub(super) compressor: Option<Compressor>,
    /// XML only: the size in bytes of each integer in the header of binary data (`header_type`).
    pub(super) header_size: usize,
    pub(super) xml_version: String,
    /// Legacy only: whether cells are stored as `OFFSETS` and `CONNECTIVITY`, as in version 5. VTK 8 cannot read that.
    pub(super) has_offsets: bool,
    /// Whether the data set is an `UNSTRUCTURED_GRID` instead of `POLYDATA`.
    pub(super) is_unstructured_grid: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct DataSet {
    pub(super) title: String,
    pub(super) points: Array,
    pub(super) cells: Csr<u32>,
    pub(super) types: Vec<u8>,
    pub(crate) point_data: Vec<Array>,
    pub(crate) cell_data: Vec<Array>,
    pub(super) field_data: Vec<Array>,
    /// A legacy file's lookup tables, for its point data and for its cell data.
    pub(super) lookup_tables: [Vec<Array>; 2],
    pub(super) style: Style,
}

impl Default for DataSet {
    fn default() -> Self {
        Self {
            title: "vtk output".into(),
            points: Array::new("Points", FLOAT32, 3, []),
            cells: Csr::default(),
            types: Vec::new(),
            point_data: Vec::new(),
            cell_data: Vec::new(),
            field_data: Vec::new(),
            lookup_tables: Default::default(),
            style: Style {
                is_text: false,
                appended: None,
                compressor: None,
                header_size: 8,
                xml_version: "1.0".into(),
                has_offsets: false,
                is_unstructured_grid: false,
            },
        }
    }
}

fn cell_array_of(cell_type: u8) -> Option<usize> {
    CELL_ARRAYS.iter().position(|cell_array| cell_array.types.contains(&cell_type))
}

impl DataSet {
    pub(crate) fn new(points: &[Vector<3>], lines: &Csr<u32>, faces: &Csr<u32>) -> Self {
        Self {
            points: Array::of_vectors("Points", points),
            cells: lines.iter().chain(faces.iter()).map(|cell| cell.iter().copied()).collect(),
            types: [vec![POLYLINE; lines.len()], vec![POLYGON; faces.len()]].concat(),
            ..Self::default()
        }
    }

    /// Adds cells from VTK's connectivity array, `corners`, and the offsets in it at which the cells end.
    pub(super) fn add_cells(&mut self, corners: &Array, ends: impl Iterator<Item = f64>) -> Result<(), &'static str> {
        let (mut start, count) = (0, corners.bytes.len() / corners.data_type.size);
        if corners.values().any(|index| index as u32 as f64 != index) {
            return Err("a cell has a vertex index that is negative or too large");
        }
        for end in ends {
            if !(start as f64..=count as f64).contains(&end) {
                return Err("the cells' offsets do not fit their list of vertices");
            }
            self.cells.push((start..end as usize).map(|corner| corners.value(corner) as u32));
            start = end as usize;
        }
        Ok(())
    }

    /// Rejects a data set that is neither a surface nor a curve, or whose sizes and indices are inconsistent.
    pub(super) fn check(&self) -> Parsed<()> {
        let points = self.points.tuples();
        let (class, cells) = (self.points.data_type.class, self.cells.len());
        let bad_point_array = || self.point_data.iter().find(|array| array.tuples() != points);
        let bad_cell_array = || self.cell_data.iter().find(|array| array.tuples() != cells);
        let problem = if self.points.components != 3 || matches!(class, Class::Text | Class::Bit) {
            "each point must have three numbers".into()
        } else if self.types.len() != self.cells.len() {
            format!("there are {} cells, but {} cell types; the file is cut short", self.cells.len(), self.types.len())
        } else if let Some(other) = self.types.iter().find(|&&cell_type| cell_array_of(cell_type).is_none()) {
            format!("has cells of VTK type {other}, which are not polygons; apply Extract Surface in ParaView first")
        } else if let Some(index) = self.cells.items().iter().find(|&&index| index as usize >= points) {
            format!("vertex index {index} is out of range: the file has {points} vertices, numbered from 0")
        } else if let Some(Array { name, .. }) = bad_point_array().or_else(bad_cell_array) {
            format!("the array `{name}` does not have a row for each point or cell")
        } else {
            return Ok(());
        };
        Err(ParseError::whole(problem))
    }

    /// Removes the cells that a parallel program has copied from other pieces, and returns their number.
    pub(super) fn remove_ghost_cells(&mut self) -> usize {
        let is_ghost_array =
            |array: &Array| ["vtkGhostType", "vtkGhostLevels"].contains(&&*array.name) && array.components == 1;
        let Some(marks) =
            self.cell_data.iter().find(|array| is_ghost_array(array) && array.data_type.class != Class::Text)
        else {
            return 0;
        };
        // The lowest bit of a type marks a duplicate, and so does any level above 0.
        let mask = if marks.name == "vtkGhostType" { 1 } else { u8::MAX };
        let kept: Vec<usize> = (0..self.cells.len()).filter(|&cell| marks.value(cell) as u8 & mask == 0).collect();
        let ghosts = self.cells.len() - kept.len();
        if ghosts > 0 {
            self.cells = kept.iter().map(|&cell| self.cells[cell].iter().copied()).collect();
            self.types = kept.iter().map(|&cell| self.types[cell]).collect();
            self.cell_data.iter_mut().for_each(|array| *array = array.select(kept.iter().copied()));
            self.point_data.retain(|array| !is_ghost_array(array));
        }
        ghosts
    }

    /// Visits each face with the index of its cell. Strips are split into triangles, and cells with fewer than three
    /// corners are skipped.
    pub(super) fn faces(&self, mut visit: impl FnMut(usize, &[u32])) {
        for (cell, corners) in self.cells.iter().enumerate() {
            match (self.types[cell], corners) {
                (STRIP, _) => {
                    for (k, window) in corners.windows(3).enumerate() {
                        // The winding alternates along a strip. Degenerate triangles only serve to turn the strip.
                        let [a, b, c] = [k % 2, 1 - k % 2, 2].map(|corner| window[corner]);
                        (a != b && b != c && a != c).then(|| visit(cell, &[a, b, c]));
                    }
                }
                (PIXEL, &[a, b, c, d]) => visit(cell, &[a, b, d, c]),
                (other, [_, _, _, ..]) if cell_array_of(other) == Some(2) => visit(cell, corners),
                _ => (),
            }
        }
    }

    pub(super) fn cell_of_each_face(&self) -> Vec<usize> {
        let mut cells = Vec::new();
        self.faces(|cell, _| cells.push(cell));
        cells
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = &[u32]> {
        let cells = self.cells.iter().zip(&self.types);
        cells.filter(|(corners, own)| corners.len() >= 2 && cell_array_of(**own) == Some(1)).map(|(corners, _)| corners)
    }

    /// Sorts the cells and their data into PolyData's order, and turns pixels, which PolyData lacks, into polygons.
    pub(super) fn sort_cells(&mut self) {
        if self.types.is_sorted_by_key(|&own| cell_array_of(own)) && !self.types.contains(&PIXEL) {
            return;
        }
        let mut order = Vec::from_iter(0..self.cells.len());
        order.sort_by_key(|&cell| cell_array_of(self.types[cell]));
        let corners = |&cell: &usize| match (self.types[cell], &self.cells[cell]) {
            (PIXEL, &[a, b, c, d]) => vec![a, b, d, c],
            (_, corners) => corners.into(),
        };
        self.cells = order.iter().map(corners).collect();
        self.types =
            order.iter().map(|&cell| if self.types[cell] == PIXEL { POLYGON } else { self.types[cell] }).collect();
        self.cell_data.iter_mut().for_each(|array| *array = array.select(order.iter().copied()));
    }

    /// The range of cells in each of PolyData's cell arrays. The cells must be sorted.
    pub(super) fn cell_arrays(&self) -> impl Iterator<Item = (&'static CellArray, Range<usize>)> {
        let before = |cell_array: usize| self.types.partition_point(|&own| cell_array_of(own) < Some(cell_array));
        CELL_ARRAYS.iter().enumerate().map(move |(k, cell_array)| (cell_array, before(k)..before(k + 1)))
    }

    /// The connectivity and offsets arrays of these cells. The offsets start with 0 and end with the total length.
    pub(super) fn connectivity(&self, cells: Range<usize>) -> (impl Iterator<Item = f64>, impl Iterator<Item = f64>) {
        let starts = &self.cells.starts()[cells.start..=cells.end];
        let corners = self.cells.items()[starts[0]..starts[cells.len()]].iter().map(|&vertex| vertex.into());
        (corners, starts.iter().map(|start| (start - starts[0]) as f64))
    }

    /// Appends another `Piece` of the same file. Returns `None` if its arrays do not match.
    pub(super) fn append(&mut self, piece: Self) -> Option<()> {
        let offset = u32::try_from(self.points.tuples()).ok()?;
        piece.cells.iter().for_each(|cell| self.cells.push(cell.iter().map(|vertex| vertex.saturating_add(offset))));
        self.types.extend(piece.types);
        (self.point_data.len() == piece.point_data.len() && self.cell_data.len() == piece.cell_data.len())
            .then_some(())?;
        let own = [&mut self.points].into_iter().chain(&mut self.point_data).chain(&mut self.cell_data);
        let more = [piece.points].into_iter().chain(piece.point_data).chain(piece.cell_data);
        own.zip(more).try_for_each(|(own, more)| {
            (own.data_type == more.data_type && own.components == more.components).then(|| own.bytes.extend(more.bytes))
        })
    }
}
