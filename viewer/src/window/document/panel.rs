//! The side panel, with the controls for the tools and the display.

use kiss3d::egui::{self, Align2, Slider, Ui};

use super::document_view::{BRUSH_RADII, Brush, DocumentView};
use super::keys;
use crate::failure::Message;
use crate::picture::style::{Compare, Flaw};
use crate::state::tools::controls::{Tool, shortest, two_digits};
use crate::state::tools::region::Region;
use crate::window::graphics::overlay::{MARGIN, colour};
use crate::window::graphics::viewport::colourings;
use crate::window::gui::dialogs::{FileChooser, FilePurpose};
use crate::window::gui::widgets::{button, card, field, message, section};

const WIDTH: f32 = 260.0;
/// The panel's width including its frame and margin.
pub const OUTER_WIDTH: f32 = WIDTH + 16.0 + MARGIN;
const STRENGTHS: std::ops::RangeInclusive<f64> = 0.2..=30.0;

pub fn show<const D: usize>(document: &mut DocumentView<D>, context: &egui::Context, chooser: &mut FileChooser) {
    card(context, "panel", Align2::LEFT_TOP, [MARGIN; 2], |ui| {
        let height = context.content_rect().height() - 2.0 * MARGIN - 16.0;
        ui.set_width(WIDTH);
        egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
            ui.spacing_mut().slider_width = 140.0;
            file(document, ui, chooser);
            section(ui, "Smooth", true, |ui| smooth(document, ui));
            section(ui, "Region", true, |ui| region(document, ui, chooser));
            section(ui, "Mend", true, |ui| repair(document, ui));
            section(ui, "Flow", document.editor.activity().is_some_and(|(tool, ..)| tool == Tool::Flow), |ui| {
                flow(document, ui)
            });
            section(ui, "More flags", false, |ui| more_flags(document, ui));
            section(ui, "View", true, |ui| view(document, ui));
            section(ui, "Compare", true, |ui| compare(document, ui));
            let report = &document.editor.revision().report;
            let mut lines = report.iter().filter(|line| matches!(line, Message::Report(_))).peekable();
            // A flow's report describes its final state, so it is shown only at the last frame.
            let is_last = document.editor.revision().applied_tool.is_none()
                || document.editor.playback.is_paused_at(document.editor.playback.last());
            if lines.peek().is_some() && is_last {
                section(ui, "Report", true, |ui| lines.for_each(|line| message(ui, line)));
            }
            section(ui, "Keys", false, |ui| drop(egui::Grid::new("keys").min_row_height(0.0).show(ui, list_keys)));
        });
    });
}

fn file<const D: usize>(document: &mut DocumentView<D>, ui: &mut Ui, chooser: &mut FileChooser) {
    let name = document.input().file_name().unwrap_or_default().to_string_lossy();
    ui.add(egui::Label::new(egui::RichText::new(name).heading()).truncate());
    let [vertices, elements] = document.viewport.picture.as_ref().map_or([0; 2], |picture| picture.counts);
    ui.weak(format!("{vertices} vertices, {elements} {}", if D == 2 { "segments" } else { "triangles" }));
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        if button(ui, true, "Open…", "Ctrl+O, or drop a file on the window") {
            document.choose(chooser, FilePurpose::Open);
        }
        if button(ui, true, "Save", &format!("Ctrl+S: save as {}", document.editor.output)) {
            document.save();
        }
        if button(ui, true, "Save as…", "Ctrl+Shift+S. The extension picks the format.") {
            document.choose(chooser, FilePurpose::Save);
        }
        if button(ui, document.editor.can_undo(), "Undo", "Ctrl+Z") {
            document.editor.undo();
        }
        if button(ui, document.editor.can_redo(), "Redo", "Ctrl+Y") {
            document.editor.redo();
        }
    });
}

fn smooth<const D: usize>(document: &mut DocumentView<D>, ui: &mut Ui) {
    let text = if document.editor.region().is_empty() { "Smooth all" } else { "Smooth the region" };
    let (before, mut is_asked) = (document.editor.controls.clone(), false);
    let controls = &mut document.editor.controls;
    ui.horizontal(|ui| {
        is_asked = button(ui, true, text, "Enter. Changing a setting smooths too, and replaces the last smoothing.");
        ui.checkbox(&mut controls.automatic, "automatic").on_hover_text("Measure the noise, and remove just that");
    });
    ui.horizontal(|ui| {
        let (hint, mut position) = ("Also remove detail up to about this many edge lengths", controls.strength);
        let slider = Slider::new(&mut position, STRENGTHS).logarithmic(true).clamping(egui::SliderClamping::Never);
        let slider = ui.add(slider.show_value(false).trailing_fill(!controls.automatic)).on_hover_text(hint);
        if slider.changed() || slider.is_pointer_button_down_on() {
            (controls.strength, controls.automatic) = (two_digits(position), false);
        }
        controls.automatic &= !positive_number(ui, &mut controls.strength);
        ui.label("strength").on_hover_text(hint);
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut controls.keep_features, "keep features").on_hover_text("Keep creases and corners sharp");
        let borders = ui.add_enabled(D == 3, egui::Checkbox::new(&mut controls.smooths_borders, "free borders"));
        borders.on_hover_text("--boundary smooth: also smooth the rims of holes and sheets, which are otherwise held");
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut controls.limits_move, "move at most");
        controls.limits_move |= positive_number(ui, &mut controls.max_move);
        ui.add(egui::Label::new(egui::RichText::new("model units").weak()).truncate());
    });
    document.smooth_if_changed(&before, ui.input(|input| input.pointer.any_down()));
    if is_asked {
        document.run(Tool::Smooth);
    }
}

/// A number above 0 that can be dragged or typed. Returns whether it has changed.
fn positive_number(ui: &mut Ui, number: &mut f64) -> bool {
    let (old, mut new) = (*number, *number);
    let control = egui::DragValue::new(&mut new).speed(0.02 * old).max_decimals(15).update_while_editing(false);
    if ui.add(control.custom_formatter(|value, _| shortest(value))).dragged() && new != old {
        new = two_digits(new.max(old / 4.0));
    }
    *number = if new > 0.0 && new.is_finite() { new } else { old };
    *number != old
}

fn region<const D: usize>(document: &mut DocumentView<D>, ui: &mut Ui, chooser: &mut FileChooser) {
    let region = document.editor.region().clone();
    ui.horizontal(|ui| {
        for (brush, name, key) in [(Brush::Paint, "Paint", "P"), (Brush::Erase, "Erase", "E")] {
            if ui.add(egui::Button::new(name).selected(document.brush == Some(brush))).on_hover_text(key).clicked() {
                document.toggle_brush(brush);
            }
        }
        let radii = BRUSH_RADII[0]..=BRUSH_RADII[1];
        ui.spacing_mut().slider_width = 110.0;
        ui.add(Slider::new(&mut document.brush_radius, radii).logarithmic(true).show_value(false).text("size"));
    });
    ui.horizontal(|ui| {
        if button(ui, !region.is_empty(), "Clear", "Let the tools work on the whole mesh again") {
            document.set_region(Region::default());
        }
        if button(ui, !region.is_empty(), "Invert", "Protect what is painted, and let all else move") {
            let mask = region.mask(document.editor.revision().mesh().vertex_count());
            document.set_region(Region::from_mask(&Vec::from_iter(mask.into_iter().map(|mark| !mark))));
        }
        if button(ui, !region.is_empty(), "Save…", "Save a vertex list that --region reads") {
            document.choose(chooser, FilePurpose::SaveRegion);
        }
        if button(ui, true, "Load…", "Load a list of vertex indices") {
            document.choose(chooser, FilePurpose::LoadRegion);
        }
    });
    ui.weak(match region.vertices.len() {
        0 => "none: the tools work on the whole".into(),
        count => format!("only these {count} vertices may move"),
    });
}

fn repair<const D: usize>(document: &mut DocumentView<D>, ui: &mut Ui) {
    let (revision, has_region) = (document.editor.revision().clone(), !document.editor.region().is_empty());
    let has_filled =
        revision.applied_tool.as_ref().is_some_and(|applied_tool| applied_tool.command.tool == Tool::FillHoles);
    let open_edges = if D == 3 { revision.mesh().boundary_edges() } else { 0 };
    ui.horizontal(|ui| {
        let fills = button(ui, open_edges > 0 || has_filled, "Fill holes", "Close every hole with a fair patch");
        let force = egui::Checkbox::new(&mut document.editor.controls.allows_crossings, "allow crossings");
        let force = ui.add_enabled(open_edges > 0 || has_filled, force);
        if fills || (force.on_hover_text("Also close holes whose patch would cross something").changed() && has_filled)
        {
            document.run(Tool::FillHoles);
        }
    });
    ui.weak(match open_edges {
        0 => "no holes".into(),
        _ if has_filled || document.editor.controls.smooths_borders => format!("{open_edges} open edges"),
        _ => "noisy? first smooth with free borders".into(),
    });
    if button(ui, has_region, "Fair the region", "Replace the painted region by a surface of least bending") {
        document.run(Tool::Fair);
    }
    let repairs = button(ui, D == 3, "Make a solid", "Close, orient and unite everything, as `willmore repair` does");
    if field(ui, "wall", &mut document.editor.controls.thickness, "thickness, for a sheet") || repairs {
        document.run(Tool::Repair);
    }
}

fn more_flags<const D: usize>(document: &mut DocumentView<D>, ui: &mut Ui) {
    let fields = [
        (Tool::Smooth, "smooth", "--remesh --radius 0.1"),
        (Tool::FillHoles, "fill holes", "--max-hole 5000"),
        (Tool::Fair, "fair", "--boundary pin"),
        (Tool::Flow, "flow", "--keep volume --contact"),
    ];
    for (tool, name, example) in fields {
        if field(ui, name, document.editor.controls.extra_flags(tool), &format!("e.g. {example}")) {
            document.run(tool);
        }
    }
}

fn flow<const D: usize>(document: &mut DocumentView<D>, ui: &mut Ui) {
    let controls = &mut document.editor.controls;
    let is_entered = field(ui, "anisotropy", &mut controls.anisotropy, "iso, l1:0.01, …")
        | field(ui, "step", &mut controls.tau, "adaptive");
    let text = if document.editor.region().is_empty() { "Run the flow" } else { "Run the flow on the region" };
    if button(ui, true, text, "R. Running it again replaces the last flow.") || is_entered {
        document.run(Tool::Flow);
    }
}

fn compare<const D: usize>(document: &mut DocumentView<D>, ui: &mut Ui) {
    ui.horizontal(|ui| {
        let choices =
            [(Compare::Before, "before", "B"), (Compare::After, "after", "B"), (Compare::Split, "divider", "D")];
        for (compare, name, key) in choices {
            ui.selectable_value(&mut document.viewport.display_options().compare, compare, name).on_hover_text(key);
        }
        ui.checkbox(&mut document.viewport.display_options().ghost, "ghost")
            .on_hover_text("G: overlay the input on the result, semi-transparent");
    });
    let names = if D == 2 { &["crossings", "open ends"][..] } else { &["crossings", "holes", "needles"] };
    ui.horizontal(|ui| {
        Flaw::ALL
            .iter()
            .zip(names)
            .for_each(|(&flaw, &name)| _ = ui.checkbox(&mut document.viewport.style.highlights[flaw as usize], name));
    });
    let counted = if D == 2 {
        ["crossing segments", "open ends", "needles"]
    } else {
        ["crossing triangles", "open edges", "needles"]
    };
    let Some(picture) = &document.viewport.picture else { return };
    for flaw in Flaw::ALL.map(|flaw| flaw as usize) {
        let Some(count) = picture.after.flaws[flaw] else { continue };
        let before = picture.before.as_ref().and_then(|before| before.flaws[flaw]);
        let before = before.map(|count| format!(", {count} before")).unwrap_or_default();
        ui.colored_label(colour(Flaw::ALL[flaw].colour()), format!("{count} {}{before}", counted[flaw]));
    }
}

fn view<const D: usize>(document: &mut DocumentView<D>, ui: &mut Ui) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for colouring in colourings(&document.editor) {
            ui.selectable_value(&mut document.viewport.style.colouring, colouring, colouring.name())
                .on_hover_text(colouring.help());
        }
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut document.viewport.style.wireframe, if D == 2 { "vertices" } else { "wire" });
        ui.add_enabled(D == 3, egui::Checkbox::new(&mut document.viewport.display_options().flat, "flat"));
        document.viewport.wants_fit |= button(ui, true, "Fit", "F");
    });
}

fn list_keys(ui: &mut Ui) {
    for (keys, action) in keys::LIST {
        ui.label(keys);
        ui.weak(action);
        ui.end_row();
    }
}
