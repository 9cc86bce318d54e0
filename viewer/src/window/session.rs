//! The window's loop, and what outlasts an open file: opening another, and quitting.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use kiss3d::egui::{self, Key, Modifiers};
use kiss3d::prelude::{Window, WindowEvent};

use super::app::App;
use super::dialogs::{Chooser, Purpose, ask};
use super::input::Input;
use super::overlay;
use super::page::{Activity, Page, Welcome};
use crate::background::Background;
use crate::failure::Message;
use crate::picture::style::{Compare, Preferences};
use crate::state::opening::{Opened, Opening};

/// Without a graphics card, drawing takes from the work that is awaited. So the window is drawn when something has
/// happened, and otherwise only this often.
const IDLE_PAUSE: Duration = Duration::from_secs(2);
const WORKING_PAUSE: Duration = Duration::from_millis(100);
const POLL: Duration = Duration::from_millis(4);
/// A second Esc within this time is taken for a slip.
const REPEAT: Duration = Duration::from_secs(1);

/// What ends the work on a file.
enum Leaving {
    Open(Vec<PathBuf>),
    Quit,
}

struct Session {
    page: Box<dyn Page>,
    preferences: Preferences,
    chooser: Chooser,
    /// It waits for leave to lose work.
    leaving: Option<Leaving>,
    opening: Option<Background<Opened>>,
    /// When Esc was last pressed.
    escaped: Option<Instant>,
    is_over: bool,
}

fn page_of(opened: Option<Opened>, preferences: Preferences) -> Box<dyn Page> {
    match opened {
        Some(Opened::Curve(editor)) => Box::new(App::new(*editor, preferences)),
        Some(Opened::Surface(editor)) => Box::new(App::new(*editor, preferences)),
        None => Box::new(Welcome::default()),
    }
}

/// Runs the window until it is closed.
pub fn run(mut window: Window, opened: Option<Opened>, mut preferences: Preferences) {
    let (context, page) = (window.egui_context().clone(), page_of(opened, preferences));
    context.add_plugin(Input::default());
    overlay::set_theme(&context);
    // The flags were about the first file.
    (preferences.colouring, preferences.staging.compare) = (None, Compare::After);
    let mut session = Session {
        page,
        preferences,
        chooser: Chooser::default(),
        leaving: None,
        opening: None,
        escaped: None,
        is_over: false,
    };
    let (mut drawn, mut cost, mut title) = (None::<Instant>, Duration::ZERO, String::new());
    while !session.is_over {
        let has_events = session.take_events(&mut window);
        let pause = match session.update(&window) {
            _ if has_events || context.has_requested_repaint() => Duration::ZERO,
            Activity::Changed => Duration::ZERO,
            Activity::Working => WORKING_PAUSE.max(4 * cost),
            Activity::Idle => IDLE_PAUSE.max(20 * cost),
        };
        if drawn.is_none_or(|drawn| drawn.elapsed() >= pause) {
            let started = Instant::now();
            window.draw_ui(|context| session.controls(context));
            if session.update(&window) == Activity::Changed {
                context.request_repaint();
            }
            session.page.render(&mut window);
            (drawn, cost) = (Some(Instant::now()), started.elapsed());
        }
        if title != session.title() {
            title = session.title();
            window.set_title(&title);
        }
        std::thread::sleep(POLL);
    }
}

impl Session {
    /// Such as "scan.ply: smooth, fair (unsaved) - willmore".
    fn title(&mut self) -> String {
        let own = self.chooser.is_open().then_some("choosing").or(self.leaving.is_some().then_some("leave?"));
        let state = own.or_else(|| self.page.state()).map(|state| format!(" ({state})")).unwrap_or_default();
        self.page.name().map_or("willmore".into(), |name| format!("{name}{state} - willmore"))
    }

    /// Returns whether there were any.
    fn take_events(&mut self, window: &mut Window) -> bool {
        window.canvas_mut().poll_events();
        let (input, mut count) = (window.egui_context().plugin::<Input>(), 0);
        for mut event in window.events().iter() {
            input.lock().push(event.value, window.scale_factor());
            event.inhibited = event.value == WindowEvent::Close;
            if event.inhibited {
                self.leave(Leaving::Quit);
            }
            count += 1;
        }
        input.lock().failure.take().into_iter().for_each(|text| self.page.say(Message::Error(text)));
        let mut dropped = window.dropped_files();
        if !dropped.is_empty() {
            dropped.sort();
            self.leave(Leaving::Open(dropped));
            count += 1;
        }
        count > 0 || input.lock().has_events()
    }

    fn leave(&mut self, leaving: Leaving) {
        if self.page.has_work_to_lose() { self.leaving = Some(leaving) } else { self.go(leaving) }
    }

    fn go(&mut self, leaving: Leaving) {
        match leaving {
            Leaving::Open(inputs) => self.opening = Some(Background::start_long(|| Opening::of(inputs).open())),
            Leaving::Quit => self.is_over = true,
        }
    }

    /// The open file stays until the next has been read.
    fn update(&mut self, window: &Window) -> Activity {
        match self.opening.take_if(|opening| opening.is_finished()).map(Background::join) {
            Some(Ok(opened)) => {
                // It waits for its last step to end.
                let old = std::mem::replace(&mut self.page, page_of(Some(opened), self.preferences));
                std::thread::spawn(|| drop(old));
            }
            Some(Err(failure)) => self.page.say(failure.into()),
            None => return self.page.update(window),
        }
        Activity::Changed
    }

    fn controls(&mut self, context: &egui::Context) {
        let is_covered = self.chooser.is_open() || self.leaving.is_some() || self.opening.is_some();
        let takes_keys = !is_covered && !self.page.is_asking() && !context.text_edit_focused();
        let escapes = context.input(|input| input.key_pressed(Key::Escape));
        let is_repeated = escapes && self.escaped.replace(Instant::now()).is_some_and(|last| last.elapsed() < REPEAT);
        match self.chooser.show(context) {
            Some((Purpose::Open, path)) => self.leave(Leaving::Open(vec![path])),
            Some((purpose, path)) => self.page.chosen(purpose, path),
            None if self.chooser.is_open() => (),
            None if is_covered => self.ask_to_leave(context),
            None => self.page.ask(context),
        }
        if self.opening.is_some() {
            // Whatever was begun meanwhile would be lost.
            egui::Modal::new("opening".into()).show(context, |ui| ui.label("Opening…"));
        }
        self.page.controls(context, &mut self.chooser, takes_keys);
        let pressed = |modifiers, key| takes_keys && context.input_mut(|input| input.consume_key(modifiers, key));
        if pressed(Modifiers::COMMAND, Key::O) {
            self.chooser.open(Purpose::Open, self.page.input().unwrap_or(Path::new("mesh")));
        } else if pressed(Modifiers::NONE, Key::Escape) && !is_repeated {
            self.leave(Leaving::Quit);
        }
    }

    fn ask_to_leave(&mut self, context: &egui::Context) {
        let yes = match &self.leaving {
            Some(Leaving::Open(_)) => "Open all the same",
            Some(Leaving::Quit) => "Quit all the same",
            None => return,
        };
        if let Some(leaves) = ask(context, "Your work is not saved, and would be lost.", yes) {
            self.leaving.take().filter(|_| leaves).into_iter().for_each(|leaving| self.go(leaving));
        }
    }
}
