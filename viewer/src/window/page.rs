//! What fills the window: an open file of either dimension, or the invitation to open one.

use std::path::{Path, PathBuf};

use kiss3d::egui;
use kiss3d::prelude::Window;

use super::dialogs::{Chooser, Purpose};
use super::widgets::{card, message};
use crate::failure::Message;

#[derive(Clone, Copy, PartialEq)]
pub enum Activity {
    Idle,
    /// There is progress to show now and then.
    Working,
    Changed,
}

pub trait Page: Send {
    fn say(&mut self, message: Message);

    /// Draws the controls, and acts on them.
    fn controls(&mut self, context: &egui::Context, chooser: &mut Chooser, takes_keys: bool);

    /// Puts its question, if it [has one](Self::is_asking).
    fn ask(&mut self, _context: &egui::Context) {}

    fn render(&mut self, window: &mut Window);

    /// Takes in what other threads have done.
    fn update(&mut self, _window: &Window) -> Activity {
        Activity::Idle
    }

    /// The file and the steps, for the title.
    fn name(&self) -> Option<String> {
        None
    }

    fn state(&mut self) -> Option<&'static str> {
        None
    }

    fn chosen(&mut self, _purpose: Purpose, _path: PathBuf) {}

    fn input(&self) -> Option<&Path> {
        None
    }

    fn is_asking(&self) -> bool {
        false
    }

    fn has_work_to_lose(&self) -> bool {
        false
    }
}

#[derive(Default)]
pub struct Welcome(Option<Message>);

impl Page for Welcome {
    fn say(&mut self, message: Message) {
        self.0 = Some(message);
    }

    fn controls(&mut self, context: &egui::Context, chooser: &mut Chooser, _: bool) {
        card(context, "welcome", egui::Align2::CENTER_CENTER, [0.0; 2], |ui| {
            ui.set_width(420.0);
            ui.vertical_centered(|ui| {
                ui.heading("Drop a mesh, a curve or a recording here");
                ui.add_space(8.0);
                if ui.button("Open… (Ctrl+O)").clicked() {
                    chooser.open(Purpose::Open, Path::new("mesh"));
                }
                self.0.iter().for_each(|own| message(ui, own));
            });
        });
    }

    fn render(&mut self, window: &mut Window) {
        kiss3d::pollster::block_on(window.render(None, None, None, None, None, None));
    }
}
