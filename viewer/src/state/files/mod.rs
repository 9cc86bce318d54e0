//! Reads the files that the user opens.
//!
//! | Module | Job |
//! | --- | --- |
//! | [`input_files`] | Expands the given paths into a list of frames, and reads a frame |
//! | [`pvd`] | Parses ParaView's `.pvd` collections |
//! | [`loaded_model`] | A model in memory, with its materials and an estimate of its size |
//! | [`materials`] | A model's vertex colours and decoded textures |

pub mod input_files;
pub mod label_maps;
pub mod loaded_model;
pub mod materials;
mod pvd;
