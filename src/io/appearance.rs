//! The little of a material that all formats agree on.

use std::sync::Arc;

#[derive(Clone, Debug)]
pub(super) struct Material {
    pub(super) name: String,
    /// Linear red, green and blue, and opacity. The texture is multiplied by it.
    pub(super) colour: [f64; 4],
    pub(super) texture: Option<Image>,
    pub(super) tiling: Tiling,
    /// Whether its own file says more: other maps, for instance.
    pub(super) has_more: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Image {
    /// By its path from the mesh file's folder.
    File(String),
    /// With a name that a file of it could have.
    Embedded(String, Arc<[u8]>),
}

/// The image is looked up at scale · (u, v) + offset, with v running upward.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Tiling {
    pub(super) scale: [f64; 2],
    pub(super) offset: [f64; 2],
}

impl Tiling {
    pub(super) const NONE: Self = Self { scale: [1.0; 2], offset: [0.0; 2] };

    /// The same for a v that runs the other way.
    pub(super) fn flipped(self) -> Self {
        Self { offset: [self.offset[0], 1.0 - self.scale[1] - self.offset[1]], ..self }
    }
}

impl Material {
    pub(super) fn white(name: impl Into<String>, texture: Option<Image>) -> Self {
        Self { name: name.into(), colour: [1.0; 4], texture, tiling: Tiling::NONE, has_more: false }
    }

    /// The texture, if that is a file.
    pub(super) fn file(&self) -> Option<&str> {
        if let Some(Image::File(name)) = &self.texture { Some(name) } else { None }
    }
}

/// The media type and the extension of an image, by its first bytes.
pub(super) fn image_type(bytes: &[u8]) -> Option<(&'static str, &'static str)> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some(("image/png", "png")),
        [0xFF, 0xD8, 0xFF, ..] => Some(("image/jpeg", "jpg")),
        _ => None,
    }
}

/// A channel of light as a screen encodes it (sRGB), which is how most files hold vertex colours.
pub(super) fn to_srgb(linear: f64) -> f64 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

pub(super) fn to_linear(srgb: f64) -> f64 {
    if srgb <= 0.040_45 { srgb / 12.92 } else { ((srgb + 0.055) / 1.055).powf(2.4) }
}
