//! The file dialog and the confirmation dialog.

use std::path::{Path, PathBuf};

use egui_file_dialog::{DialogState, FileDialog, Filter};
use kiss3d::egui;
use willmore::inspect::is_mesh_file;
use willmore::io::is_label_map;

use crate::state::files::input_files::has_extension;

#[derive(Clone, Copy, PartialEq)]
pub enum FilePurpose {
    Open,
    Save,
    LoadRegion,
    SaveRegion,
}

/// A file dialog that egui draws inside the window, so it needs no desktop environment.
#[derive(Default)]
pub struct FileChooser(Option<(FilePurpose, FileDialog)>);

impl FileChooser {
    /// Opens the dialog in the folder of the file `near`, and suggests that file's name for saving.
    pub fn open(&mut self, purpose: FilePurpose, near: &Path) {
        let title = [
            "Open a mesh or a recording",
            "Save the mesh; the extension picks the format",
            "Load a region",
            "Save the region",
        ][purpose as usize];
        let folder = std::path::absolute(near).ok().and_then(|path| Some(path.parent()?.into()));
        let mut dialog = FileDialog::new()
            .title(title)
            .anchor(egui::Align2::CENTER_CENTER, [0.0; 2])
            .allow_path_edit_to_save_file_without_extension(true)
            .initial_directory(folder.unwrap_or_else(|| ".".into()))
            .default_file_name(&near.file_name().unwrap_or_default().to_string_lossy());
        if purpose == FilePurpose::Open {
            let opens =
                Filter::new(|path: &Path| is_mesh_file(path) || is_label_map(path) || has_extension(path, "pvd"));
            dialog = dialog.add_file_filter("Meshes and curves", opens).default_file_filter("Meshes and curves");
        }
        match purpose {
            FilePurpose::Open | FilePurpose::LoadRegion => dialog.pick_file(),
            FilePurpose::Save | FilePurpose::SaveRegion => dialog.save_file(),
        }
        self.0 = Some((purpose, dialog));
    }

    pub fn is_open(&self) -> bool {
        self.0.is_some()
    }

    /// Draws the dialog, and returns the chosen path once there is one. The dialog itself confirms overwriting an
    /// existing file.
    pub fn show(&mut self, context: &egui::Context) -> Option<(FilePurpose, PathBuf)> {
        self.0.as_mut()?.1.update(context);
        let (purpose, mut dialog) = self.0.take_if(|(_, dialog)| *dialog.state() != DialogState::Open)?;
        let (path, here) = (dialog.take_picked()?, std::env::current_dir().unwrap_or_default());
        // A relative path keeps the command line short.
        Some((purpose, path.strip_prefix(here).unwrap_or(&path).into()))
    }
}

/// Draws a confirmation dialog, and returns the answer once there is one. Enter confirms, and Esc cancels.
pub fn ask(context: &egui::Context, question: &str, yes: &str) -> Option<bool> {
    let modal = egui::Modal::new("question".into()).show(context, |ui| {
        ui.set_max_width(420.0);
        ui.label(egui::RichText::new(question).size(15.0));
        ui.add_space(8.0);
        ui.horizontal(|ui| [format!("{yes} (Enter)"), "Cancel (Esc)".into()].map(|text| ui.button(text).clicked()))
            .inner
    });
    let [yes, no] = modal.inner;
    let says_yes = yes || context.input_mut(|input| input.consume_key(egui::Modifiers::NONE, egui::Key::Enter));
    (says_yes || no || modal.should_close()).then_some(says_yes && !no)
}
