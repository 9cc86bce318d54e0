//! What the user has opened and done, and every change to it. Nothing here draws, or needs a display.

pub mod brush;
mod collection;
pub mod editor;
pub mod film;
pub mod history;
pub mod look;
pub mod opening;
pub mod playback;
pub mod recipe;
pub mod region;
pub mod saving;
pub mod settings;
pub mod shape;
pub mod source;
pub mod stage;
pub mod step;
#[cfg(test)]
mod tests;
