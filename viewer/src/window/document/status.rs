//! The status bar at the bottom of the window: messages, progress, the timeline and the command line.

use kiss3d::egui::{self, Align2, Ui};

use super::document_view::DocumentView;
use super::panel;
use crate::failure::Message;
use crate::picture::colouring::ACCENT;
use crate::state::editor::Editor;
use crate::state::frames::playback::Playback;
use crate::state::tools::controls::Tool;
use crate::window::graphics::overlay::{CARD_WIDTH, MARGIN, colour};
use crate::window::gui::widgets::{button, card, field, message, refocus_on_failure};

/// The status bar's usual height, including its margin.
pub const OUTER_HEIGHT: f32 = 100.0;
/// The command line scrolls if it is taller than this, and the messages if they are taller than twice this.
const MAX_HEIGHT: f32 = 48.0;

pub fn show<const D: usize>(document: &mut DocumentView<D>, context: &egui::Context) {
    let editor = &document.editor;
    if !editor.is_busy() && !editor.is_asking() {
        refocus_on_failure(context, matches!(editor.messages.first(), Some(Message::Error(_))));
    }
    let reported = editor.revision().report.iter().filter(|line| !matches!(line, Message::Report(_)));
    let mut messages: Vec<Message> =
        editor.messages.iter().chain(reported.filter(|_| editor.activity().is_none())).cloned().collect();
    // While the panels are hidden, only errors are shown.
    messages.retain(|message| document.viewport.overlays || matches!(message, Message::Error(_)));
    if !document.viewport.overlays && messages.is_empty() {
        return;
    }
    let room = context.content_rect().width() - panel::OUTER_WIDTH - 2.0 * MARGIN - 16.0;
    // The status bar leaves room for the energy plot, unless the window is too narrow.
    let width = if editor.playback.animation().is_some() && room > 640.0 {
        room - CARD_WIDTH - MARGIN
    } else {
        room.max(240.0)
    };
    card(context, "status", Align2::LEFT_BOTTOM, [panel::OUTER_WIDTH + MARGIN, -MARGIN], |ui| {
        ui.set_width(width);
        // The scroll bar is always visible. Otherwise a partly hidden command line could be mistaken for the whole.
        ui.spacing_mut().scroll = egui::style::ScrollStyle::solid();
        if !messages.is_empty() {
            let list = egui::ScrollArea::vertical().id_salt("messages").max_height(2.0 * MAX_HEIGHT);
            list.min_scrolled_height(2.0 * MAX_HEIGHT)
                .show(ui, |ui| messages.iter().for_each(|line| message(ui, line)));
        }
        if document.viewport.overlays {
            if document.brush.is_some() {
                let moves = if D == 2 { "Right drag pans." } else { "Right drag orbits, middle drag pans." };
                ui.weak(format!("Drag to use the brush, with Shift for the opposite. {moves} Esc turns it off."));
            }
            timeline(&mut document.editor.playback, ui);
            match document.editor.activity() {
                Some(_) => progress(&mut document.editor, ui),
                None => command_line(document, ui),
            }
        }
    });
}

fn progress<const D: usize>(editor: &mut Editor<D>, ui: &mut Ui) {
    if editor.is_waiting_for_flow() {
        ui.label("Your request is waiting for the flow. Stop ends the flow at its current state.");
    }
    let Some((tool, progress, elapsed)) = editor.activity() else { return };
    let text = match (tool, progress.fraction, progress.steps) {
        (Tool::Smooth, None, _) => "finding the noise".into(),
        (Tool::Smooth, ..) => "smoothing".into(),
        (Tool::FillHoles, ..) => "filling holes".into(),
        (Tool::Repair, ..) => "making a solid".into(),
        (Tool::Fair, _, step) => format!("fairing, step {step}"),
        (Tool::Flow, _, step) => format!("flowing, step {step}"),
    };
    ui.horizontal(|ui| {
        if button(ui, true, "Stop", "A stopped flow keeps the state that it has reached") {
            editor.stop();
        }
        let text = format!("{text}, {:.1} s", elapsed.as_secs_f64());
        // If the total is unknown, the bar shows a block that moves back and forth.
        let swing = 0.8 * elapsed.as_secs_f32().sin().powi(2);
        let [from, to] = progress
            .fraction
            .filter(|&fraction| fraction > 0.0)
            .map_or([swing, swing + 0.2], |fraction| [0.0, fraction as f32]);
        let (_, track) = ui.allocate_space(egui::vec2(160.0, 8.0));
        let filled = egui::Rect::from_min_max(track.lerp_inside([from, 0.0]), track.lerp_inside([to, 1.0]));
        ui.painter().rect_filled(track, 4.0, ui.visuals().extreme_bg_color);
        ui.painter().rect_filled(filled, 4.0, colour(ACCENT));
        ui.label(text);
    });
}

fn command_line<const D: usize>(document: &mut DocumentView<D>, ui: &mut Ui) {
    let command_history = document.editor.revision().edited.command_history.clone();
    if let Some(line) = document.command_line().filter(|_| !command_history.commands.is_empty()) {
        ui.horizontal_top(|ui| {
            let hint =
                "Ctrl+C. This command line gives the same file as Save. Copy and Save both write its region files.";
            if button(ui, true, "Copy", hint) {
                document.start_copying();
            }
            let list = egui::ScrollArea::vertical().max_height(MAX_HEIGHT).min_scrolled_height(MAX_HEIGHT);
            ui.vertical(|ui| list.stick_to_bottom(true).show(ui, |ui| ui.add(egui::Label::new(line).wrap())));
        });
        if document.editor.input_is_replaced {
            message(ui, &Message::Warning("The command needs the original input, which has been overwritten.".into()));
        }
    }
    if field(ui, "save as", &mut document.editor.output, "mesh.ply") {
        document.save();
    }
}

fn timeline<const D: usize>(playback: &mut Playback<D>, ui: &mut Ui) {
    let Some(animation) = playback.animation().filter(|animation| animation.last() > 0).cloned() else { return };
    let (mut position, last) = (playback.position, animation.last());
    ui.horizontal(|ui| {
        if ui.button("<").clicked() {
            playback.step_back();
        }
        let text = if playback.playing { "Pause" } else { "Play" };
        if ui.add_sized([52.0, 18.0], egui::Button::new(text)).clicked() {
            playback.toggle();
        }
        if ui.button(">").clicked() {
            playback.step_forward();
        }
        ui.spacing_mut().slider_width = (ui.available_width() - 170.0).max(40.0);
        if ui.add(egui::Slider::new(&mut position, 0.0..=last as f64).show_value(false).trailing_fill(true)).changed() {
            playback.go_to(position);
        }
        let time = animation.frame(position as usize).time.map(|time| format!("  t = {time:.2e}")).unwrap_or_default();
        ui.label(format!("{}/{last}{time}", position as usize));
    });
}
