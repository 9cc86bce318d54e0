//! The panel at the side.

use kiss3d::egui::{self, Align2, Slider, Ui};

use super::desk::{BRUSH_RADII, Brush, Desk};
use super::dialogs::{Chooser, Purpose};
use super::keys;
use super::overlay::{MARGIN, colour};
use super::view::colourings;
use super::widgets::{button, card, field, message, section};
use crate::failure::Message;
use crate::picture::style::{Compare, Flaw};
use crate::state::region::Region;
use crate::state::settings::{Tool, two_digits};

const WIDTH: f32 = 260.0;
/// With its frame and margin.
pub const COVERED: f32 = WIDTH + 16.0 + MARGIN;
const STRENGTHS: std::ops::RangeInclusive<f64> = 0.2..=30.0;

pub fn show<const D: usize>(desk: &mut Desk<D>, context: &egui::Context, chooser: &mut Chooser) {
    card(context, "panel", Align2::LEFT_TOP, [MARGIN; 2], |ui| {
        let height = context.content_rect().height() - 2.0 * MARGIN - 16.0;
        ui.set_width(WIDTH);
        egui::ScrollArea::vertical().max_height(height).min_scrolled_height(height).show(ui, |ui| {
            ui.spacing_mut().slider_width = 140.0;
            file(desk, ui, chooser);
            section(ui, "Smooth", true, |ui| smooth(desk, ui));
            section(ui, "Region", true, |ui| region(desk, ui, chooser));
            section(ui, "Mend", true, |ui| mend(desk, ui));
            section(ui, "Flow", desk.editor.activity().is_some_and(|(tool, ..)| tool == Tool::Flow), |ui| {
                flow(desk, ui)
            });
            section(ui, "More flags", false, |ui| more_flags(desk, ui));
            section(ui, "View", true, |ui| view(desk, ui));
            section(ui, "Compare", true, |ui| compare(desk, ui));
            let report = &desk.editor.stage().report;
            let mut lines = report.iter().filter(|line| matches!(line, Message::Report(_))).peekable();
            if lines.peek().is_some() {
                section(ui, "Report", true, |ui| lines.for_each(|line| message(ui, line)));
            }
            section(ui, "Keys", false, |ui| drop(egui::Grid::new("keys").min_row_height(0.0).show(ui, list_keys)));
        });
    });
}

fn file<const D: usize>(desk: &mut Desk<D>, ui: &mut Ui, chooser: &mut Chooser) {
    let name = desk.input().file_name().unwrap_or_default().to_string_lossy();
    ui.add(egui::Label::new(egui::RichText::new(name).heading()).truncate());
    let [vertices, elements] = desk.view.picture.as_ref().map_or([0; 2], |picture| picture.counts);
    ui.weak(format!("{vertices} vertices, {elements} {}", if D == 2 { "segments" } else { "triangles" }));
    ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 4.0;
        if button(ui, true, "Open…", "Ctrl+O, or drop a file on the window") {
            desk.choose(chooser, Purpose::Open);
        }
        if button(ui, true, "Save", &format!("Ctrl+S: as {}", desk.output)) {
            desk.save();
        }
        if button(ui, true, "Save as…", "Ctrl+Shift+S. The extension picks the format.") {
            desk.choose(chooser, Purpose::Save);
        }
        if button(ui, desk.editor.can_undo(), "Undo", "Ctrl+Z") {
            desk.editor.undo();
        }
        if button(ui, desk.editor.can_redo(), "Redo", "Ctrl+Y") {
            desk.editor.redo();
        }
    });
}

fn smooth<const D: usize>(desk: &mut Desk<D>, ui: &mut Ui) {
    let text = if desk.editor.region().is_empty() { "Smooth all" } else { "Smooth the region" };
    let row = ui.horizontal(|ui| {
        let is_asked =
            button(ui, true, text, "Enter. Changing a setting smooths too, and replaces the last smoothing.");
        let automatic = ui.checkbox(&mut desk.editor.settings.automatic, "automatic");
        (is_asked, automatic.on_hover_text("Measure the noise, and remove just that"))
    });
    let ((is_asked, automatic), settings) = (row.inner, &mut desk.editor.settings);

    let strength = ui.scope(|ui| {
        ui.multiply_opacity(if settings.automatic { 0.55 } else { 1.0 });
        let slider = Slider::from_get_set(*STRENGTHS.start()..=*STRENGTHS.end(), rounded(&mut settings.strength, ui));
        ui.add(
            slider
                .logarithmic(true)
                .custom_formatter(|value, _| value.to_string())
                .clamping(egui::SliderClamping::Never)
                .update_while_editing(false)
                .text("strength"),
        )
    });
    let mut strength = strength.inner.on_hover_text("Also remove detail up to about so many edge lengths");
    if settings.automatic && (strength.changed() || strength.is_pointer_button_down_on()) {
        settings.automatic = false;
        strength.mark_changed();
    }
    let toggles = ui.horizontal(|ui| {
        let features = ui.checkbox(&mut settings.keep_features, "keep features");
        let borders = ui.add_enabled(D == 3, egui::Checkbox::new(&mut settings.smooths_borders, "free borders"));
        features.on_hover_text("Keep creases and corners sharp")
            | borders.on_hover_text("Smooth the rims of holes and sheets too, which are otherwise held")
    });
    let limit = ui.horizontal(|ui| {
        let limits = ui.checkbox(&mut settings.limits_move, "move at most");
        let speed = 0.02 * settings.max_move;
        let distance = egui::DragValue::from_get_set(rounded(&mut settings.max_move, ui)).speed(speed);
        let distance = distance.custom_formatter(|value, _| value.to_string()).update_while_editing(false);
        let distance = ui.add(distance.range(f64::MIN_POSITIVE..=f64::MAX));
        settings.limits_move |= distance.changed();
        ui.weak("model units");
        limits | distance
    });
    desk.follow(&(automatic | strength | toggles.inner | limit.inner));
    if is_asked {
        desk.run(Tool::Smooth);
    }
}

/// Gets and sets a number for a control. What is dragged is rounded, and what is typed is not.
fn rounded<'a>(number: &'a mut f64, ui: &Ui) -> impl FnMut(Option<f64>) -> f64 + use<'a> {
    let is_typed = ui.input(|input| !input.pointer.any_down() && !input.pointer.any_released());
    move |new| {
        *number = new.filter(|new| new != number).map_or(*number, |new| if is_typed { new } else { two_digits(new) });
        *number
    }
}

fn region<const D: usize>(desk: &mut Desk<D>, ui: &mut Ui, chooser: &mut Chooser) {
    let region = desk.editor.region().clone();
    ui.horizontal(|ui| {
        for (brush, name, key) in [(Brush::Paint, "Paint", "P"), (Brush::Erase, "Erase", "E")] {
            if ui.add(egui::Button::new(name).selected(desk.brush == Some(brush))).on_hover_text(key).clicked() {
                desk.toggle_brush(brush);
            }
        }
        let radii = BRUSH_RADII[0]..=BRUSH_RADII[1];
        ui.spacing_mut().slider_width = 110.0;
        ui.add(Slider::new(&mut desk.brush_radius, radii).logarithmic(true).show_value(false).text("size"));
    });
    ui.horizontal(|ui| {
        if button(ui, !region.is_empty(), "Clear", "Let the tools work on the whole again") {
            desk.set_region(Region::default());
        }
        if button(ui, !region.is_empty(), "Invert", "Protect what is painted, and let all else move") {
            let marks = region.marks(desk.editor.stage().mesh().vertex_count());
            desk.set_region(Region::of_marks(&Vec::from_iter(marks.into_iter().map(|mark| !mark))));
        }
        if button(ui, !region.is_empty(), "Save…", "As a list that --region reads") {
            desk.choose(chooser, Purpose::SaveRegion);
        }
        if button(ui, true, "Load…", "From a list of vertex indices") {
            desk.choose(chooser, Purpose::LoadRegion);
        }
    });
    ui.weak(match region.vertices.len() {
        0 => "none: the tools work on the whole".into(),
        count => format!("only these {count} vertices may move"),
    });
}

fn mend<const D: usize>(desk: &mut Desk<D>, ui: &mut Ui) {
    let has_region = !desk.editor.region().is_empty();
    let last = desk.editor.stage().making.as_ref().map(|making| making.command.tool);
    let has_holes = D == 3 && (desk.editor.stage().mesh().boundary_edges() > 0 || last == Some(Tool::FillHoles));
    ui.horizontal(|ui| {
        let hint = if has_holes { "Close every hole with a fair patch" } else { "There are none" };
        if button(ui, has_holes, "Fill holes", hint) {
            desk.run(Tool::FillHoles);
        }
        if button(ui, has_region, "Fair the region", "Replace the painted region by a surface of least bending") {
            desk.run(Tool::Fair);
        }
    });
}

fn more_flags<const D: usize>(desk: &mut Desk<D>, ui: &mut Ui) {
    let fields = [
        (Tool::Smooth, "smooth", "--remesh --radius 0.1"),
        (Tool::FillHoles, "fill holes", "--max-hole 5000"),
        (Tool::Fair, "fair", "--boundary pin"),
        (Tool::Flow, "flow", "--keep volume --contact"),
    ];
    for (tool, name, example) in fields {
        if field(ui, name, desk.editor.settings.more(tool), &format!("e.g. {example}")) {
            desk.run(tool);
        }
    }
}

fn flow<const D: usize>(desk: &mut Desk<D>, ui: &mut Ui) {
    let settings = &mut desk.editor.settings;
    let is_entered = field(ui, "anisotropy", &mut settings.anisotropy, "iso, l1:0.01, …")
        | field(ui, "step", &mut settings.tau, "adaptive");
    let text = if desk.editor.region().is_empty() { "Run the flow" } else { "Run the flow on the region" };
    if button(ui, true, text, "R. Run again, it replaces the last flow.") || is_entered {
        desk.run(Tool::Flow);
    }
}

fn compare<const D: usize>(desk: &mut Desk<D>, ui: &mut Ui) {
    ui.horizontal(|ui| {
        let choices =
            [(Compare::Before, "before", "B"), (Compare::After, "after", "B"), (Compare::Split, "divider", "D")];
        for (compare, name, key) in choices {
            ui.selectable_value(&mut desk.view.staging().compare, compare, name).on_hover_text(key);
        }
        ui.checkbox(&mut desk.view.staging().ghost, "ghost").on_hover_text("G: the state before, over the result");
    });
    let names = if D == 2 { &["crossings", "open ends"][..] } else { &["crossings", "holes", "needles"] };
    ui.horizontal(|ui| {
        Flaw::ALL
            .iter()
            .zip(names)
            .for_each(|(&flaw, &name)| _ = ui.checkbox(&mut desk.view.style.highlights[flaw as usize], name));
    });
    let counted = if D == 2 {
        ["crossing segments", "open ends", "needles"]
    } else {
        ["crossing triangles", "open edges", "needles"]
    };
    let Some(picture) = &desk.view.picture else { return };
    for flaw in Flaw::ALL.map(|flaw| flaw as usize) {
        let Some(count) = picture.after.flaws[flaw] else { continue };
        let before = picture.before.as_ref().and_then(|before| before.flaws[flaw]);
        let before = before.map(|count| format!(", {count} before")).unwrap_or_default();
        ui.colored_label(colour(Flaw::ALL[flaw].colour()), format!("{count} {}{before}", counted[flaw]));
    }
}

fn view<const D: usize>(desk: &mut Desk<D>, ui: &mut Ui) {
    ui.horizontal_wrapped(|ui| {
        ui.spacing_mut().item_spacing.x = 2.0;
        for colouring in colourings(&desk.editor) {
            ui.selectable_value(&mut desk.view.style.colouring, colouring, colouring.name())
                .on_hover_text(colouring.help());
        }
    });
    ui.horizontal(|ui| {
        ui.checkbox(&mut desk.view.style.wireframe, if D == 2 { "vertices" } else { "wire" });
        ui.add_enabled(D == 3, egui::Checkbox::new(&mut desk.view.staging().flat, "flat"));
        desk.view.wants_fit |= button(ui, true, "Fit", "F");
    });
}

fn list_keys(ui: &mut Ui) {
    for (keys, action) in keys::LIST {
        ui.label(keys);
        ui.weak(action);
        ui.end_row();
    }
}
