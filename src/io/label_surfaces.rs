//! The surfaces of a label map as a document: shared walls, or one object for each label.

use std::collections::HashSet;
use std::path::Path;

use ply_rs_bw::ply::ScalarType;

use super::data::attributes::{CHANNELS, Property, Section, component_name};
use super::data::content::{Content, Encoding};
use super::data::material::{Material, to_linear};
use super::document::Document;
use super::formats;
use super::formats::format::{Feature, Format};
use crate::error::Result;
use crate::labels::LabelSurfaces;
use crate::mesh::label_map::Label;

/// The label's own colour, or one whose hue differs from that of the next value by the golden angle.
fn colour_of(label: &Label) -> [f64; 3] {
    let hue = label.value as f64 * (5_f64.sqrt() - 1.0) / 2.0;
    label
        .colour
        .unwrap_or_else(|| [0.0, 1.0, 2.0].map(|k| 0.65 + 0.3 * (std::f64::consts::TAU * (hue - k / 3.0)).cos()))
}

impl LabelSurfaces {
    /// The surfaces in the form that suits the format of `output`.
    ///
    /// VTK and PLY get each wall once, with its two labels as the face data `labels`. The other formats get one closed,
    /// named and coloured object for each label.
    ///
    /// # Errors
    /// [`Error::Format`](crate::Error::Format) if the format cannot hold a surface.
    /// [`Error::InvalidMesh`](crate::Error::InvalidMesh) if a label's object cannot be made a solid.
    pub fn into_document(self, output: impl AsRef<Path>) -> Result<Document> {
        let (format, space) = (formats::for_output(output.as_ref(), 3)?, self.space);
        let mut content = if format.holds(Feature::Properties) { self.into_walls() } else { self.to_objects(format)? };
        content.comments.extend(space.map(|space| format!("SPACE={space}")));
        // Only the text form of STL can keep several solids apart.
        content.encoding = (format.extensions == ["stl"] && content.sections.len() > 1).then_some(Encoding::Ascii);
        Ok(Document { path: output.as_ref().into(), content, ..Document::default() })
    }

    fn into_walls(self) -> Content {
        let fits = self.labels.iter().all(|label| i32::try_from(label.value).is_ok());
        let column = |side: usize| {
            let values = self.walls().map(|(_, labels)| labels[side] as f64).collect();
            Property::scalars(
                &component_name("labels", side, 2),
                if fits { ScalarType::Int } else { ScalarType::Double },
                values,
            )
        };
        let face_properties = vec![column(0), column(1)];
        Content {
            faces: self.triangles.into_iter().collect(),
            positions: self.points,
            face_properties,
            ..Content::default()
        }
    }

    fn to_objects(&self, format: &Format) -> Result<Content> {
        let with_materials = format.holds(Feature::Materials);
        let mut channels = [const { Vec::new() }; 3];
        let (mut content, mut names) = (Content::default(), HashSet::new());
        for (label, solid) in self.labels.iter().zip(self.solids()?) {
            let mut name = label.name.clone().unwrap_or_else(|| format!("label_{}", label.value));
            while !names.insert(name.clone()) {
                name = format!("{name}_{}", label.value);
            }
            let (material, first) = (
                if with_materials { format!("label_{}", label.value) } else { String::new() },
                content.positions.len() as u32,
            );
            let [red, green, blue] = colour_of(label).map(to_linear);
            content.materials.extend(
                with_materials
                    .then(|| Material { colour: [red, green, blue, 1.0], ..Material::white(&material, None) }),
            );
            content.sections.push(Section { first: content.faces.len(), object: name, material, ..Section::default() });
            solid.faces.iter().for_each(|face| content.faces.push(face.corners.map(|vertex| vertex + first)));
            content.positions.extend(solid.points);
            for (values, level) in channels
                .iter_mut()
                .zip(colour_of(label))
                .filter(|_| !with_materials && format.holds(Feature::FaceColours))
            {
                values.resize(content.faces.len(), (255.0 * level).round());
            }
        }
        let colours = CHANNELS.iter().zip(channels).filter(|(_, values)| !values.is_empty());
        content
            .face_properties
            .extend(colours.map(|(names, values)| Property::scalars(names[0], ScalarType::UChar, values)));
        Ok(content)
    }
}
