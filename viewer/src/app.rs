//! The viewer's state, and its response to keys and to time.

use std::cell::OnceCell;
use std::time::Instant;

use kiss3d::egui;
use kiss3d::prelude::{Action, Camera3d, Key, Window, WindowEvent};
use willmore::cli::flags::FlowArgs;
use willmore::io::{Document, Model};
use willmore::job::Task;
use willmore::{Anisotropy, willmore_energy};

use crate::args::Args;
use crate::colouring::{Colouring, Legend};
use crate::failure::{Failure, Outcome};
use crate::overlay::{self, Inset};
use crate::scene::{Scene, Style};
use crate::source::{self, Source};
use crate::timeline::{Frame, Timeline};

/// Playback takes about this many seconds, but shows between 3 and 60 frames in each.
const PLAYBACK_SECONDS: f64 = 5.0;

/// Draws the controls, and acts on them.
type Panel<const D: usize> = fn(&mut App<D>, &egui::Context);

/// What the panel's text fields hold.
pub struct Entries {
    pub anisotropy: String,
    pub tau: String,
    pub save_as: String,
}

pub struct App<const D: usize> {
    model: Model<D>,
    flow_args: FlowArgs,
    anisotropy: Anisotropy<D>,
    /// Absent for a recording, which does not say what its γ was, unless the user does.
    /// Meshed when it is first drawn.
    inset: Option<OnceCell<Inset>>,
    /// What the plot shows: a recording's bending energy is not all that its flow lowered.
    energy_name: &'static str,
    pub timeline: Timeline<D>,
    /// In frames; between two while playing.
    pub position: f64,
    pub playing: bool,
    pub style: Style,
    pub entries: Entries,
    /// The outcome of the last thing that the user asked for.
    pub message: Option<Result<String, String>>,
    pub wants_fit: bool,
    pub overlays: bool,
    view: [f32; 2],
    /// What the scene holds now, and what its colours mean.
    shown: Option<(f64, Style)>,
    legend: Option<Legend>,
}

impl<const D: usize> App<D> {
    pub fn new(args: &Args, source: Source) -> Outcome<Self> {
        let (model, anisotropy) = (Model::<D>::new(source.first)?, args.flow_args.anisotropy.load()?);
        if args.flow && source.moments.len() > 1 {
            return Err(Failure("a flow starts from one mesh, but several frames were given".into()));
        }
        let mut frames = Vec::new();
        for moment in &source.moments {
            let later = (!frames.is_empty()).then(|| Outcome::Ok(Model::new(source::read(moment)?)?)).transpose()?;
            let (mesh, document) =
                later.as_ref().map_or((model.mesh(), model.document()), |own| (own.mesh(), own.document()));
            let families = document.face_property("facet").filter(|values| values.len() == mesh.element_count());
            let families = families.map(|values| values.iter().map(|&family| family as usize).collect());
            let energy = willmore_energy(mesh, &anisotropy, 0.0)?;
            frames.push(Frame { energy, mesh: mesh.clone(), time: moment.time, families });
        }
        let (input, named) = (&source.moments[0].parts[0], args.flow_args.anisotropy.anisotropy.is_some());
        let extension = input.extension().unwrap_or_default().to_string_lossy();
        let mut app = Self {
            model,
            flow_args: args.flow_args.clone(),
            inset: (named || frames.len() == 1).then(OnceCell::new),
            energy_name: if named { "bending" } else { "isotropic bending" },
            anisotropy,
            position: args.frame.unwrap_or(frames.len() - 1) as f64,
            timeline: Timeline::new(frames),
            playing: false,
            style: Style { colouring: args.colour, flat: args.flat, wireframe: args.wireframe, ghost: args.ghost },
            entries: Entries {
                anisotropy: args.flow_args.anisotropy.spec().into(),
                tau: args.flow_args.tau.map(|tau| tau.to_string()).unwrap_or_default(),
                save_as: format!("{}-saved.{extension}", input.file_stem().unwrap_or_default().to_string_lossy()),
            },
            message: None,
            wants_fit: true,
            overlays: !args.bare,
            view: args.view,
            shown: None,
            legend: None,
        };
        if args.colour == Colouring::Facets && !app.has_facets() {
            return Err(Failure(
                "--colour facets needs a crystal; give its --anisotropy, or the .pvd of its flow".into(),
            ));
        }
        if args.flow {
            app.start_flow()?;
        }
        Ok(app)
    }

    fn has_facets(&self) -> bool {
        self.anisotropy.facets().is_some() || self.timeline.frames[0].families.is_some()
    }

    /// Those that have something to show.
    pub fn colourings(&self) -> Vec<Colouring> {
        let applies = |colouring: &Colouring| match colouring {
            Colouring::Quality | Colouring::Stripes => D == 3,
            Colouring::Facets => self.has_facets(),
            _ => true,
        };
        Colouring::ALL.into_iter().filter(applies).collect()
    }

    /// Runs a flow from the input, with the anisotropy and step of the panel.
    fn start_flow(&mut self) -> Outcome {
        let tau = Some(self.entries.tau.trim()).filter(|text| !text.is_empty()).map(str::parse).transpose();
        self.flow_args.tau = tau.map_err(|_| Failure("the step must be a number, or empty to let it adapt".into()))?;
        self.flow_args.anisotropy.anisotropy = Some(self.entries.anisotropy.trim().into());
        let options = self.flow_args.options(&self.model)?;
        (self.inset, self.anisotropy) = (Some(OnceCell::new()), options.anisotropy.clone());
        self.energy_name = "energy";
        self.timeline.start(self.model.mesh().clone(), options.cancel.clone(), Task::Flow(options));
        (self.position, self.playing, self.shown) = (0.0, true, None);
        Ok(())
    }

    pub fn restart(&mut self) {
        self.message = self.start_flow().err().map(|Failure(message)| Err(message));
    }

    pub fn save(&mut self) {
        let (mesh, path) = (self.timeline.mesh_at(self.position), self.entries.save_as.trim());
        let notes = match self.model.write(&mesh, path) {
            // A frame from another file may have nothing in common with the first.
            Err(willmore::Error::InvalidMesh(_)) => Document::from_mesh(&mesh).write(path, None),
            written => written,
        };
        self.message = Some(
            notes
                .map(|notes| [vec![format!("saved {path}")], notes].concat().join("; "))
                .map_err(|error| error.to_string()),
        );
    }

    pub fn toggle_playing(&mut self) {
        if !self.playing && !self.timeline.is_running() && self.position >= self.timeline.last() as f64 {
            self.position = 0.0;
        }
        self.playing = !self.playing;
    }

    pub fn go_to(&mut self, frame: f64) {
        (self.position, self.playing) = (frame.round().clamp(0.0, self.timeline.last() as f64), false);
    }

    fn press(&mut self, key: Key) {
        match key {
            Key::Space => self.toggle_playing(),
            Key::Left => self.go_to(self.position.ceil() - 1.0),
            Key::Right => self.go_to(self.position.floor() + 1.0),
            Key::Home => self.go_to(0.0),
            Key::End => self.go_to(f64::INFINITY),
            Key::C => {
                let mut later =
                    self.colourings().into_iter().skip_while(|&colouring| colouring != self.style.colouring);
                self.style.colouring = later.nth(1).unwrap_or(Colouring::Plain);
            }
            Key::W => self.style.wireframe ^= true,
            Key::S => self.style.flat ^= true,
            Key::G => self.style.ghost ^= true,
            Key::F => self.wants_fit = true,
            Key::R => self.restart(),
            Key::H => self.overlays ^= true,
            _ => (),
        }
    }

    pub fn new_scene(&self, window: &mut Window) -> Scene<D> {
        Scene::new(window, &self.timeline.frames[0].mesh, self.view)
    }

    /// Brings the scene up to date and draws it. Returns whether the window is still open.
    pub fn draw(&mut self, window: &mut Window, scene: &mut Scene<D>, panel: Option<Panel<D>>) -> bool {
        let first = &self.timeline.frames[0].mesh;
        if self.shown.replace((self.position, self.style)) != Some((self.position, self.style)) {
            let mesh = self.timeline.mesh_at(self.position);
            let recorded = self.timeline.frames.get(self.position as usize).and_then(|frame| frame.families.as_deref());
            let (field, legend) = self.style.colouring.show([&mesh, first], &self.anisotropy, recorded).unzip();
            scene.show(&mesh, first, field.as_ref(), self.style);
            self.legend = legend;
        }
        if std::mem::take(&mut self.wants_fit) {
            let sampled = self
                .timeline
                .frames
                .iter()
                .step_by(1 + self.timeline.frames.len() / 16)
                .chain(self.timeline.frames.last());
            let (aspect, share) =
                (window.width() as f32 / window.height() as f32, if self.overlays { 0.76 } else { 0.92 });
            scene.fit(
                sampled.map(|frame| &frame.mesh),
                if self.overlays && panel.is_some() { 0.7 * aspect } else { aspect },
                share,
            );
        }
        if self.overlays {
            window.draw_ui(|context| {
                overlay::set_theme(context);
                self.legend.iter().for_each(|legend| overlay::legend(context, self.style.colouring, legend));
                overlay::energy_plot(
                    context,
                    self.energy_name,
                    &self.timeline.frames.iter().map(|frame| frame.energy).collect::<Vec<_>>(),
                    self.position,
                );
                if let Some(inset) = &self.inset {
                    let inset = inset.get_or_init(|| Inset::new(&self.anisotropy));
                    inset.draw(context, scene.camera.view_transform().rotation);
                }
                if let Some(panel) = panel {
                    panel(self, context);
                }
            });
        }
        scene.render(window)
    }

    /// Runs the window until it is closed.
    pub fn interact(mut self, mut window: Window, panel: Panel<D>) {
        let (mut scene, mut clock) = (self.new_scene(&mut window), Instant::now());
        self.position = self.position.min(self.timeline.last() as f64);
        while self.draw(&mut window, &mut scene, Some(panel)) {
            for event in window.events().iter().filter(|_| !window.is_egui_capturing_keyboard()) {
                match event.value {
                    WindowEvent::Key(Key::Escape, Action::Press, _) => return,
                    WindowEvent::Key(key, Action::Press, _) => self.press(key),
                    _ => (),
                }
            }
            let was_running = self.timeline.is_running();
            if self.timeline.receive(false) && self.position == 0.0 {
                self.shown = None;
            }
            self.wants_fit |= was_running && !self.timeline.is_running();
            let (elapsed, last) =
                (std::mem::replace(&mut clock, Instant::now()).elapsed().as_secs_f64(), self.timeline.last() as f64);
            let speed = if self.playing { (last / PLAYBACK_SECONDS).clamp(3.0, 60.0) } else { 0.0 };
            self.position = (self.position + speed * elapsed).min(last);
            self.playing &= self.position < last || self.timeline.is_running();
        }
    }
}
