//! Welds or splits vertices and expands instances, as an output format requires.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use super::normals::moved_normals;
use crate::io::data::attributes::{Colours, CornerData, Section};
use crate::io::data::content::{Content, Encoding};
use crate::io::data::material::{Material, Tiling};
use crate::io::formats::format::{Links, Sharing, View};
use crate::io::syntax::parse_error::{ParseError, Parsed};
use crate::io::syntax::text::check_coordinate;
use crate::memory;
use crate::mesh::adjacency::NONE;
use crate::mesh::repair::Repaired;
use crate::mesh::simplex::Vector;
use crate::mesh::spatial::coincident;
use crate::mesh::triangulate::triangulate;
use crate::mesh::{MAX_COUNT, Surface};

/// An estimate of the memory needed to expand and write one corner of an instanced face.
const BYTES_PER_CORNER: f64 = 150.0;

/// Content to be written. `content` keeps the input's positions and normals; the other fields hold the new ones.
pub(crate) struct Arranged<'a> {
    pub(crate) content: Cow<'a, Content>,
    positions: Cow<'a, [Vector<3>]>,
    normals: Vec<Vector<3>>,
}

/// The index of a cell to keep, and whether its orientation is to be reversed.
type KeptCell = (usize, bool);

impl<'a> Arranged<'a> {
    pub(crate) fn new(content: &'a Content, positions: &'a [Vector<3>]) -> Self {
        let normals = moved_normals(content, positions).into_iter().zip(&content.normals.values);
        let normals = normals.map(|(new, old)| new.unwrap_or(*old)).collect();
        Self { content: Cow::Borrowed(content), positions: positions.into(), normals }
    }

    pub(crate) fn view<'b>(&'b self, links: &'b Links, encoding: Encoding, extension: String) -> View<'b> {
        let (content, positions, normals) = (&*self.content, &*self.positions, &self.normals[..]);
        View { content, positions, normals, links, encoding, extension, is_converted: true }
    }

    /// Expands instances and shares vertices as `sharing` requires. `vertex_map` gives the working vertex of each
    /// stored vertex, and is computed here if it is needed but not given.
    pub(crate) fn arrange(&mut self, sharing: Sharing, vertex_map: Option<&[u32]>) -> Parsed<()> {
        let welds = sharing == Sharing::Welded || (self.content.is_triangle_soup && sharing != Sharing::Any);
        if welds && self.content.dimension() == 3 {
            let found = || Repaired::<3>::from_lists(&self.content.positions, &self.content.faces).ok();
            if let Some(vertex_map) = vertex_map.map(Cow::from).or_else(|| Some(found()?.vertex_map.into())) {
                self.weld(&vertex_map, sharing == Sharing::Welded);
            }
        }
        self.expand_instances()?;
        if matches!(sharing, Sharing::SplitAtSeams | Sharing::SplitAtAnyChange) {
            self.split(sharing == Sharing::SplitAtAnyChange);
        }
        Ok(())
    }

    /// Moves the tiling of the `materials` into the texture coordinates, for a format that cannot hold it.
    pub(crate) fn apply_tiling(&mut self, materials: &mut [Material]) {
        if self.content.uvs.is_empty() || materials.iter().all(|material| material.tiling == Tiling::NONE) {
            return;
        }
        let (content, mut new, mut numbers) = (self.content.to_mut(), CornerData::default(), HashMap::new());
        for (face, material) in content.cell_materials(materials).into_iter().enumerate() {
            let Tiling { scale, offset } = material.map_or(Tiling::NONE, |material| materials[material].tiling);
            for corner in content.faces.range(face) {
                let Some(index) = content.uvs.index(corner) else { continue };
                let number = *numbers.entry((index, material)).or_insert_with(|| {
                    new.values.push([0, 1].map(|k| scale[k] * content.uvs.values[index][k] + offset[k]));
                    new.values.len() as u32 - 1
                });
                new.set(corner, number);
            }
        }
        content.uvs = new;
        materials.iter_mut().for_each(|material| material.tiling = Tiling::NONE);
    }

    /// Reverses the faces whose orientation is opposite to that in the working `mesh`.
    pub(crate) fn match_orientation(&mut self, mesh: &Surface, vertex_map: &[u32]) {
        let (content, faces) = (&*self.content, &self.content.faces);
        let oriented_triangles: HashSet<[u32; 3]> =
            mesh.elements.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]).collect();
        let is_reversed = |face: &[u32]| {
            let mut is_reversed = false;
            triangulate(&content.positions, face, |[a, b, c]| {
                is_reversed |= oriented_triangles.contains(&[c, b, a].map(|corner| vertex_map[face[corner] as usize]));
            });
            is_reversed
        };
        let kept_cells: Vec<KeptCell> = faces.iter().map(is_reversed).enumerate().collect();
        let (vertices, corners) = (Vec::from_iter(0..content.positions.len()), faces.items().to_vec());
        self.rebuild(&vertices, &kept_cells, &|_, corner| corners[corner]);
    }

    /// Merges the stored vertices that have the same working vertex, and drops the triangles that collapse. Vertices
    /// that differ in a property, such as colour, are merged only if `always` is set.
    fn weld(&mut self, vertex_map: &[u32], always: bool) {
        let content = &*self.content;
        let rows = |vertex: usize| {
            let properties = content.vertex_properties.iter().filter(|_| !always);
            properties.flat_map(|property| property.row(vertex)).map(|value| value.to_bits()).collect::<Vec<_>>()
        };
        let (mut kept, mut first, mut others) = (Vec::new(), vec![NONE; vertex_map.len()], HashMap::new());
        let mut number = |(vertex, &class): (usize, &u32)| {
            let next = kept.len() as u32;
            let number = match first.get_mut(class as usize) {
                None => next,
                Some(first) if *first == NONE => {
                    *first = next;
                    next
                }
                Some(first) if rows(kept[*first as usize]) == rows(vertex) => *first,
                Some(_) => *others.entry((class, rows(vertex))).or_insert(next),
            };
            kept.extend((number == next).then_some(vertex));
            number
        };
        let numbers: Vec<u32> = vertex_map.iter().enumerate().map(&mut number).collect();
        let renumbered = |vertex: &u32| numbers[*vertex as usize];
        let corners: Vec<u32> = content.faces.items().iter().map(renumbered).collect();
        let has_area =
            |&face: &usize| !matches!(corners[content.faces.range(face)], [a, b, c] if a == b || b == c || c == a);
        let kept_cells: Vec<KeptCell> = (0..content.faces.len()).filter(has_area).map(|face| (face, false)).collect();
        let lines = content.lines.iter().map(|line| line.iter().map(renumbered)).collect();
        self.rebuild(&kept, &kept_cells, &|_, corner| corners[corner]);
        let content = self.content.to_mut();
        content.lines = lines;
        // Face normals would make a smooth surface look faceted.
        if content.normals_are_flat {
            (content.normals, self.normals) = Default::default();
        }
    }

    /// Duplicates each vertex whose corners differ in texture coordinates. With `at_any_change`, a difference in normal
    /// or face colour also splits the vertex.
    pub(crate) fn split(&mut self, at_any_change: bool) {
        let content = &*self.content;
        let colours = Colours::of(&content.face_properties).filter(|_| at_any_change);
        let is_shaded = at_any_change && content.has_vertex_normals();
        if content.uvs.is_empty() && colours.is_none() && !is_shaded {
            return;
        }
        let attributes = |face: usize, corner: usize| {
            let uv = content.uvs.get(corner).map(|&uv| coincident::key::<2>(&uv.into()));
            let normal = content.normals.get(corner).filter(|_| is_shaded).map(coincident::key);
            (uv, normal, colours.as_ref().map(|colours| colours.get(face).map(f64::to_bits)))
        };
        let mut vertices = Vec::from_iter(0..content.positions.len());
        let (mut first, mut others, mut corners) =
            (vec![None; vertices.len()], HashMap::new(), content.faces.items().to_vec());
        let corners_of = |face: usize| content.faces.range(face).map(move |corner| (face, corner));
        for (face, corner) in (0..content.faces.len()).flat_map(corners_of) {
            let vertex = corners[corner] as usize;
            let (first_face, first_corner) = *first[vertex].get_or_insert((face, corner));
            if attributes(first_face, first_corner) != attributes(face, corner) {
                corners[corner] = *others.entry((vertex, attributes(face, corner))).or_insert_with(|| {
                    vertices.push(vertex);
                    vertices.len() as u32 - 1
                });
            }
        }
        if !others.is_empty() {
            let kept_cells: Vec<KeptCell> = (0..content.faces.len()).map(|face| (face, false)).collect();
            let copies = vertices[content.positions.len()..].iter();
            self.rebuild(&vertices, &kept_cells, &|_, corner| corners[corner]);
            if let Some(correspondence) = &mut self.content.to_mut().correspondence {
                copies.for_each(|&vertex| correspondence.vertices.push(correspondence.vertex(vertex)));
            }
        }
    }

    /// Replaces each instance by a transformed copy of its source's cells.
    fn expand_instances(&mut self) -> Parsed<()> {
        if self.content.instances.is_empty() {
            return Ok(());
        }
        let instances = std::mem::take(&mut self.content.to_mut().instances);
        let (content, cells) = (&*self.content, self.content.cells());
        let mut by_source: HashMap<usize, (Vec<usize>, usize)> = HashMap::new();
        for (section, run) in content.runs() {
            let (source_cells, corners) = by_source.entry(section.source).or_default();
            *corners += cells.starts()[run.end] - cells.starts()[run.start];
            source_cells.extend(run);
        }
        let copied = || instances.iter().filter_map(|instance| Some((instance, by_source.get(&instance.source)?)));
        let total = copied().map(|(_, (_, corners))| *corners as f64).sum::<f64>();
        if total > MAX_COUNT as f64 || !memory::fits(total * BYTES_PER_CORNER) {
            let problem =
                format!("its instances would take {total} corners here, which is too many; keep its own format");
            return Err(ParseError::whole(problem));
        }

        let mut vertices = Vec::from_iter(0..content.positions.len());
        let mut kept_cells: Vec<KeptCell> = (0..cells.len()).map(|cell| (cell, false)).collect();
        let (mut new_cells, mut spans) = (cells.clone(), Vec::new());
        let (mut numbers, mut placement) = (HashMap::new(), None);
        for (instance, (source_cells, _)) in copied() {
            // Consecutive instances with the same placement share their copied vertices, so that they stay connected.
            if placement.replace(instance.placement) != Some(instance.placement) {
                numbers = HashMap::new();
            }
            let starts = (vertices.len(), kept_cells.len());
            for &cell in source_cells {
                new_cells.push(cells[cell].iter().map(|&vertex| {
                    *numbers.entry(vertex).or_insert_with(|| {
                        vertices.push(vertex as usize);
                        vertices.len() as u32 - 1
                    })
                }));
                kept_cells.push((cell, instance.placement.is_mirror()));
            }
            spans.push((instance, starts.0..vertices.len(), starts.1..kept_cells.len()));
        }
        let (starts, mut sections) = (cells.starts().to_vec(), content.sections.clone());
        self.rebuild(&vertices, &kept_cells, &|kept, corner| new_cells[kept][corner - starts[kept_cells[kept].0]]);

        let (content, positions) = (self.content.to_mut(), self.positions.to_mut());
        for (instance, vertices, cells) in spans {
            for points in [&mut content.positions[vertices.clone()], &mut positions[vertices]] {
                points.iter_mut().for_each(|point| *point = instance.placement.point(point));
                points.iter().flatten().try_for_each(|&x| check_coordinate(x).map(drop)).map_err(ParseError::whole)?;
            }
            let mut numbers = HashMap::new();
            for corner in content.cells().starts()[cells.start]..content.cells().starts()[cells.end] {
                let Some(index) = content.normals.index(corner) else { continue };
                content.normals.indices[corner] = *numbers.entry(index).or_insert_with(|| {
                    for normals in [&mut content.normals.values, &mut self.normals] {
                        normals.push(instance.placement.normal(&normals[index]));
                    }
                    self.normals.len() as u32 - 1
                });
            }
            let (object, material) = (instance.object.clone(), instance.material.clone());
            sections.push(Section { first: cells.start, object, material, ..Section::default() });
        }
        content.sections = sections;
        Ok(())
    }

    /// Keeps the listed old vertices and cells, in that order and with their attributes. `vertex_at(k, corner)` is the
    /// new vertex at the old `corner` of the k-th listed cell.
    fn rebuild(&mut self, vertices: &[usize], kept_cells: &[KeptCell], vertex_at: &dyn Fn(usize, usize) -> u32) {
        let content = self.content.to_mut();
        let corners = |&(cell, is_reversed): &KeptCell| {
            let range = content.cells().range(cell);
            range.clone().map(move |corner| if is_reversed { range.start + range.end - 1 - corner } else { corner })
        };
        let new_cell = |(k, kept)| corners(kept).map(move |corner| vertex_at(k, corner));
        let cells = kept_cells.iter().enumerate().map(new_cell).collect();
        fn reindexed<T>(data: &CornerData<T>, corners: impl Iterator<Item = usize>) -> Vec<u32> {
            let corners = corners.take_while(|_| !data.is_empty());
            corners.map(|corner| data.index(corner).map_or(NONE, |k| k as u32)).collect()
        }
        let old_corners = || kept_cells.iter().flat_map(corners);
        (content.uvs.indices, content.normals.indices) =
            (reindexed(&content.uvs, old_corners()), reindexed(&content.normals, old_corners()));

        let section_of = |kept: &KeptCell| content.sections.partition_point(|section| section.first <= kept.0);
        let (mut sections, mut first) = (Vec::new(), 0);
        for run in kept_cells.chunk_by(|a, b| section_of(a) == section_of(b)) {
            let section = section_of(&run[0]).checked_sub(1).map(|index| content.sections[index].clone());
            sections.extend(section.map(|section| Section { first, ..section }));
            first += run.len();
        }
        content.sections = sections;
        *if content.dimension() == 3 { &mut content.faces } else { &mut content.lines } = cells;
        for property in &mut content.face_properties {
            *property = property.select(kept_cells.iter().map(|kept| kept.0));
        }
        content.vertex_properties.iter_mut().for_each(|property| *property = property.select(vertices.iter().copied()));
        content.positions = vertices.iter().map(|&vertex| content.positions[vertex]).collect();
        self.positions = vertices.iter().map(|&vertex| self.positions[vertex]).collect();
    }
}
