//! The text of each type of value that a flag can have.

use std::path::Path;

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::denoise::Voxel;
use crate::flow::{Boundary, Energy, Inner, Keep, Kinetics, Solver};
use crate::io::Encoding;
use crate::job::settings::{AnisotropySource, RegionSource, ShapeKind};
use crate::labels::LabelChoice;

pub(super) trait Value: Sized {
    /// The error says what to give instead.
    fn parse(text: &str) -> Result<Self, &'static str>;

    /// The text that parses to this value, if there is one.
    fn text(&self) -> Option<String>;
}

macro_rules! numbers {
    ($($number:ty => $expected:literal),*) => {$(
        impl Value for $number {
            fn parse(text: &str) -> Result<Self, &'static str> {
                text.trim().parse().map_err(|_| $expected)
            }

            fn text(&self) -> Option<String> {
                Some(format!("{self:?}").trim_end_matches(".0").into())
            }
        }
    )*};
}

numbers!(f64 => "give a number", usize => "give a whole number, 0 or above", u64 => "give a whole number, 0 or above");

/// An enumeration whose values are typed as their serialised names.
pub(super) trait Choice: Serialize + DeserializeOwned {}

impl Choice for Boundary {}
impl Choice for Encoding {}
impl Choice for Energy {}
impl Choice for Inner {}
impl Choice for Keep {}
impl Choice for Kinetics {}
impl Choice for ShapeKind {}
impl Choice for Solver {}

impl<T: Choice> Value for T {
    fn parse(text: &str) -> Result<Self, &'static str> {
        // A list of words, such as `area,volume`, is a set.
        let words = Vec::from_iter(std::collections::BTreeSet::from_iter(text.split(',')).into_iter().rev());
        serde_json::from_value(words.join(",").into()).map_err(|_| "these values cannot be combined")
    }

    fn text(&self) -> Option<String> {
        serde_json::to_value(self).ok()?.as_str().map(String::from)
    }
}

impl Value for Vec<f64> {
    fn parse(text: &str) -> Result<Self, &'static str> {
        text.split(',').map(f64::parse).collect()
    }

    fn text(&self) -> Option<String> {
        Some(self.iter().filter_map(Value::text).collect::<Vec<_>>().join(","))
    }
}

impl Value for Vec<LabelChoice> {
    fn parse(text: &str) -> Result<Self, &'static str> {
        let choice = |word: &str| word.parse().map_or_else(|_| LabelChoice::Name(word.into()), LabelChoice::Value);
        Ok(text.split(',').map(str::trim).map(choice).collect())
    }

    fn text(&self) -> Option<String> {
        let word = |choice: &LabelChoice| match choice {
            LabelChoice::Value(value) => value.to_string(),
            LabelChoice::Name(name) => name.clone(),
        };
        Some(self.iter().map(word).collect::<Vec<_>>().join(","))
    }
}

impl Value for Voxel {
    fn parse(text: &str) -> Result<Self, &'static str> {
        match Vec::parse(text).as_deref() {
            _ if text == "off" => Ok(Self::Off),
            Ok(&[size]) => Ok(Self::Spacing([size; 3])),
            Ok(&[x, y, z]) => Ok(Self::Spacing([x, y, z])),
            _ => Err("give three sizes, such as 0.8,0.8,2.5, or off"),
        }
    }

    fn text(&self) -> Option<String> {
        if let Self::Spacing(sizes) = self { sizes.to_vec().text() } else { (*self == Self::Off).then(|| "off".into()) }
    }
}

impl Value for AnisotropySource {
    fn parse(text: &str) -> Result<Self, &'static str> {
        Ok(text.into())
    }

    fn text(&self) -> Option<String> {
        Self::text(self)
    }
}

impl Value for RegionSource {
    fn parse(text: &str) -> Result<Self, &'static str> {
        Ok(text.into())
    }

    fn text(&self) -> Option<String> {
        match self {
            Self::Spec(spec) => Some(spec.clone()),
            Self::File(path) => Path::to_str(path).map(String::from),
            Self::Vertices(_) => None,
        }
    }
}
