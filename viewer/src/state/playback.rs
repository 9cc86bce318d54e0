//! The place in a film that is shown.

/// Playback takes about this many seconds, but shows between 3 and 60 frames in each.
const SECONDS: f64 = 5.0;

#[derive(Clone, Copy, Default)]
pub struct Playback {
    /// In frames; between two only while playing.
    pub position: f64,
    pub playing: bool,
}

impl Playback {
    pub fn at(frame: usize) -> Self {
        Self { position: frame as f64, playing: false }
    }

    /// At the `last` frame it waits for more, if the film `is_growing`.
    pub fn advance(&mut self, seconds: f64, last: usize, is_growing: bool) {
        let speed = if self.playing { (last as f64 / SECONDS).clamp(3.0, 60.0) } else { 0.0 };
        self.position = (self.position + speed * seconds).min(last as f64);
        self.playing &= self.position < last as f64 || is_growing;
    }
}
