//! The controls: the side panel, the timeline and the list of keys.

use kiss3d::egui::{self, Align2, Color32, RichText};

use crate::app::App;

const WIDTH: f32 = 216.0;
const KEYS: [(&str, &str); 11] = [
    ("drag, wheel", "orbit, zoom"),
    ("right drag", "pan"),
    ("Space", "play, pause"),
    ("Left, Right", "step"),
    ("Home, End", "first, last"),
    ("C", "colours"),
    ("W, S, G", "wire, shading, ghost"),
    ("F", "fit"),
    ("R", "run the flow"),
    ("H", "hide the panels"),
    ("Esc", "quit"),
];

fn card(context: &egui::Context, id: &str, corner: Align2, offset: [f32; 2], content: impl FnOnce(&mut egui::Ui)) {
    egui::Window::new(id).title_bar(false).resizable(false).anchor(corner, offset).show(context, content);
}

fn heading(ui: &mut egui::Ui, text: &str) {
    ui.add_space(6.0);
    ui.label(RichText::new(text).small().strong());
}

impl<const D: usize> App<D> {
    pub fn panel(&mut self, context: &egui::Context) {
        card(context, "panel", Align2::LEFT_TOP, [12.0, 12.0], |ui| {
            ui.set_width(WIDTH);
            let mesh = &self.timeline.frames[(self.position as usize).min(self.timeline.last())].mesh;
            ui.heading("willmore");
            ui.weak(format!(
                "{} vertices, {} {}",
                mesh.vertex_count(),
                mesh.element_count(),
                if D == 2 { "segments" } else { "triangles" }
            ));
            self.view_controls(ui);
            self.flow_controls(ui);
            heading(ui, "KEYS");
            egui::Grid::new("keys").spacing([12.0, 0.0]).show(ui, |ui| {
                for (keys, action) in KEYS {
                    ui.label(keys);
                    ui.weak(action);
                    ui.end_row();
                }
            });
        });
        if self.timeline.last() > 0 {
            card(context, "timeline", Align2::CENTER_BOTTOM, [0.0, -12.0], |ui| {
                drop(ui.horizontal(|ui| self.timeline_controls(ui)))
            });
        }
    }

    fn view_controls(&mut self, ui: &mut egui::Ui) {
        heading(ui, "VIEW");
        ui.horizontal_wrapped(|ui| {
            for colouring in self.colourings() {
                ui.selectable_value(&mut self.style.colouring, colouring, colouring.name());
            }
        });
        ui.horizontal(|ui| {
            ui.checkbox(&mut self.style.wireframe, if D == 2 { "vertices" } else { "wire" });
            ui.add_enabled(D == 3, egui::Checkbox::new(&mut self.style.flat, "flat"));
            ui.checkbox(&mut self.style.ghost, "ghost");
            self.wants_fit |= ui.button("Fit").clicked();
        });
    }

    fn flow_controls(&mut self, ui: &mut egui::Ui) {
        heading(ui, "FLOW");
        let field = |ui: &mut egui::Ui, label: &str, text: &mut String, hint: &str| {
            ui.label(label);
            let entered = ui.add_sized([140.0, 18.0], egui::TextEdit::singleline(text).hint_text(hint)).lost_focus();
            ui.end_row();
            entered && ui.input(|input| input.key_pressed(egui::Key::Enter))
        };
        let fields = egui::Grid::new("flow").show(ui, |ui| {
            let restart = field(ui, "anisotropy", &mut self.entries.anisotropy, "l1:0.01")
                | field(ui, "step", &mut self.entries.tau, "adaptive");
            (restart, field(ui, "save as", &mut self.entries.save_as, "mesh.obj"))
        });
        let (restart, save) = fields.inner;
        ui.horizontal(|ui| {
            if ui.button(if self.timeline.last() == 0 { "Run flow" } else { "Restart flow" }).clicked() || restart {
                self.restart();
            }
            if ui.button("Save mesh").clicked() || save {
                self.save();
            }
            if self.timeline.is_running() {
                ui.spinner();
            }
        });
        match self.message.as_ref().or(self.timeline.ending.as_ref()) {
            Some(Ok(text)) => ui.weak(text),
            Some(Err(text)) => ui.colored_label(Color32::from_rgb(255, 130, 110), text),
            None => ui.weak(if self.timeline.is_running() { "running" } else { "" }),
        };
    }

    fn timeline_controls(&mut self, ui: &mut egui::Ui) {
        if ui.button("<").clicked() {
            self.go_to(self.position.ceil() - 1.0);
        }
        if ui.add_sized([52.0, 18.0], egui::Button::new(if self.playing { "Pause" } else { "Play" })).clicked() {
            self.toggle_playing();
        }
        if ui.button(">").clicked() {
            self.go_to(self.position.floor() + 1.0);
        }
        let (mut position, last) = (self.position, self.timeline.last());
        ui.spacing_mut().slider_width = (ui.ctx().content_rect().width() - 720.0).clamp(60.0, 300.0);
        if ui.add(egui::Slider::new(&mut position, 0.0..=last as f64).show_value(false).trailing_fill(true)).changed() {
            self.go_to(position);
        }
        let frame = (self.position as usize).min(last);
        let time = self.timeline.frames[frame].time.map(|time| format!("  t = {time:8.2e}")).unwrap_or_default();
        ui.monospace(format!("{frame:>3}/{last}{time}"));
    }
}
