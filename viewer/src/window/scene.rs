//! The kiss3d window and its camera.

use kiss3d::prelude::*;

use crate::failure::{Failure, Outcome};
use crate::picture::colouring::{BACKGROUND, linear};
use crate::state::brush::Seen;

const FIELD_OF_VIEW: f32 = 0.5;

/// kiss3d panics if it finds no display or no adapter; this turns that into advice.
pub fn open_window(size: [u16; 2], headless: bool) -> Outcome<Window> {
    let [width, height] = size.map(u32::from);
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| ()));
    let window = std::panic::catch_unwind(|| match headless {
        true => kiss3d::pollster::block_on(Window::new_headless_with_setup(width, height, CanvasSetup::default())),
        false => kiss3d::pollster::block_on(Window::new_with_size("willmore", width, height)),
    });
    std::panic::set_hook(hook);
    let adapter =
        "Without a graphics card, install a software renderer: on Debian or Ubuntu, `apt install mesa-vulkan-drivers`.";
    let display = "It needs a display, with `libxkbcommon-x11-0` and `libxcursor1` on X11; without one, use --screenshot or --gif, or install `xvfb`.";
    let mut window = window.map_err(|_| {
        Failure(if headless {
            format!("no graphics adapter was found. {adapter}")
        } else {
            format!("no window could be opened. {display} {adapter}")
        })
    })?;
    let [red, green, blue] = linear(BACKGROUND);
    window.set_background_color(Color::new(red, green, blue, 1.0));
    window.set_tonemap(kiss3d::post_processing::Tonemap::None);
    window.set_shadows_enabled(false);
    window.rebind_close_key(None);
    if !headless && Context::get().adapter.get_info().device_type == wgpu::DeviceType::Cpu {
        // A software renderer would smooth the edges at the cost of the work that is awaited.
        window.set_samples(NumSamples::One);
    }
    Ok(window)
}

pub struct Camera<const D: usize>(pub OrbitCamera3d);

impl<const D: usize> Camera<D> {
    /// A curve is always seen from the front.
    pub fn new([yaw, pitch]: [f32; 2]) -> Self {
        let (yaw, pitch) = if D == 2 { (0.0, 0.0) } else { (yaw.to_radians(), pitch.clamp(-89.0, 89.0).to_radians()) };
        let eye = Vec3::new(yaw.sin() * pitch.cos(), pitch.sin(), yaw.cos() * pitch.cos());
        let mut camera = OrbitCamera3d::new_with_frustum(FIELD_OF_VIEW, 0.02, 2000.0, eye, Vec3::ZERO);
        camera.rebind_reset_key(None);
        Self(camera)
    }

    /// A brush takes the left button, and the camera moves on to the others.
    pub fn bind_buttons(&mut self, has_brush: bool) {
        let [left, right, middle] = [MouseButton::Button1, MouseButton::Button2, MouseButton::Button3].map(Some);
        let [first, second] = if has_brush { [right, middle] } else { [left, right] };
        self.0.rebind_rotate_button(first.filter(|_| D == 3));
        self.0.rebind_drag_button(if D == 3 { second } else { first });
    }

    pub fn turn(&self) -> Quat {
        self.0.view_transform().rotation
    }

    /// Moves it, without turning it, so that these points fill `share` of a view of this aspect ratio.
    pub fn fit(&mut self, points: &[Vec3], aspect: f32, share: f32) {
        let turn = self.turn();
        let seen = points.iter().map(|&point| turn * point);
        let centre = seen.clone().fold(Vec3::MAX, Vec3::min).midpoint(seen.clone().fold(Vec3::MIN, Vec3::max));
        let slope = share * (FIELD_OF_VIEW / 2.0).tan();
        let distances = seen.map(|p| p - centre).map(|p| p.z + (p.x.abs() / aspect).max(p.y.abs()) / slope);
        self.0.look_at(turn.inverse() * (centre + Vec3::Z * distances.fold(0.1, f32::max)), turn.inverse() * centre);
    }

    /// Where these points are in a window of this size. What is too near to be drawn counts as behind the eye.
    pub fn see(&self, points: &[Vec3], [width, height]: [f32; 2]) -> Vec<Seen> {
        let matrix = self.0.transformation().as_dmat4();
        let see = |point: &Vec3| {
            let clip = matrix * point.as_dvec3().extend(1.0);
            let place = [(1.0 + clip.x / clip.w) * f64::from(width), (1.0 - clip.y / clip.w) * f64::from(height)];
            Seen { place: place.map(|twice| twice / 2.0), nearness: if clip.z > 0.0 { clip.w.recip() } else { -1.0 } }
        };
        points.iter().map(see).collect()
    }
}
