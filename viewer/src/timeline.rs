//! The frames to be shown, and the worker thread that adds to them while a flow runs.

use std::sync::mpsc::{Receiver, channel};

use willmore::cli::flags::explain;
use willmore::job::Task;
use willmore::{Cancel, Mesh};

/// Beyond this many vertices in all frames together, every other frame is dropped.
const MAX_STORED_VERTICES: usize = 40_000_000;

#[derive(Clone)]
pub struct Frame<const D: usize> {
    pub mesh: Mesh<D>,
    pub time: Option<f64>,
    pub energy: f64,
    /// The facet family of each element, if its file has them.
    pub families: Option<Vec<usize>>,
}

enum Message<const D: usize> {
    Frame(Frame<D>),
    /// Why the flow stopped, or why it failed.
    End(Result<String, String>),
}

struct Worker<const D: usize> {
    messages: Receiver<Message<D>>,
    cancel: Cancel,
    /// Whether its first frame, which replaces all earlier ones, has yet to come.
    starting: bool,
}

impl<const D: usize> Drop for Worker<D> {
    fn drop(&mut self) {
        self.cancel.cancel();
    }
}

pub struct Timeline<const D: usize> {
    /// Never empty.
    pub frames: Vec<Frame<D>>,
    /// How the last flow ended.
    pub ending: Option<Result<String, String>>,
    worker: Option<Worker<D>>,
}

impl<const D: usize> Timeline<D> {
    pub fn new(frames: Vec<Frame<D>>) -> Self {
        Self { frames, ending: None, worker: None }
    }

    pub fn is_running(&self) -> bool {
        self.worker.is_some()
    }

    pub fn last(&self) -> usize {
        self.frames.len() - 1
    }

    /// Starts a task that listens to `cancel`, and cancels any that is running.
    pub fn start(&mut self, mesh: Mesh<D>, cancel: Cancel, task: Task<D>) {
        let (sender, messages) = channel();
        (self.worker, self.ending) = (Some(Worker { messages, cancel, starting: true }), None);
        std::thread::spawn(move || {
            let run = || -> willmore::Result<String> {
                let mut flow = task.start(&mesh)?;
                loop {
                    let frame = Frame {
                        mesh: flow.mesh().clone(),
                        time: Some(flow.state().time),
                        energy: flow.state().energy,
                        families: None,
                    };
                    if sender.send(Message::Frame(frame)).is_err() || flow.next().transpose()?.is_none() {
                        return Ok(flow.stop().map(|stop| stop.to_string()).unwrap_or_default());
                    }
                }
            };
            let _ = sender.send(Message::End(run().map_err(|error| explain(&error))));
        });
    }

    /// Takes in what the worker has sent; with `wait`, all that it will send. Returns whether the frames changed.
    pub fn receive(&mut self, wait: bool) -> bool {
        let mut changed = false;
        while let Some(worker) = &mut self.worker {
            match if wait { worker.messages.recv().ok() } else { worker.messages.try_recv().ok() } {
                Some(Message::Frame(frame)) => {
                    if std::mem::take(&mut worker.starting) {
                        self.frames.clear();
                    }
                    if self.frames.len() * frame.mesh.vertex_count() > MAX_STORED_VERTICES {
                        self.frames = std::mem::take(&mut self.frames).into_iter().step_by(2).collect();
                    }
                    self.frames.push(frame);
                    changed = true;
                }
                Some(Message::End(ending)) => (self.ending, self.worker) = (Some(ending), None),
                None => break,
            }
        }
        changed
    }

    /// The mesh at a position between frames.
    pub fn mesh_at(&self, position: f64) -> Mesh<D> {
        let [before, after] =
            [position.floor(), position.ceil()].map(|index| &self.frames[(index as usize).min(self.last())].mesh);
        if position.fract() == 0.0 || !before.elements().eq(after.elements()) {
            return before.clone();
        }
        let blend = |(a, b): ([f64; D], [f64; D])| {
            std::array::from_fn::<_, D, _>(|axis| a[axis] + (b[axis] - a[axis]) * position.fract())
        };
        before.with_positions(before.positions().zip(after.positions()).map(blend)).unwrap_or_else(|_| before.clone())
    }

    /// So many positions, from the first frame to the last, between which the shape moves about equally far.
    pub fn even_positions(&self, count: usize) -> Vec<f64> {
        let travel = |pair: &[Frame<D>]| distances(&pair[0].mesh, &pair[1].mesh).map_or(0.0, |all| all.iter().sum());
        let steps: Vec<f64> = self.frames.windows(2).map(travel).collect();
        // Steps that barely move still get a moment.
        let least = (0.15 * steps.iter().sum::<f64>() / steps.len() as f64).max(f64::MIN_POSITIVE);
        let mut marks = vec![0.0];
        steps.iter().for_each(|step| marks.push(marks[marks.len() - 1] + step + least));
        let position = |k: usize| {
            let mark = marks[self.last()] * k as f64 / (count - 1) as f64;
            let next = marks.partition_point(|&reached| reached <= mark);
            marks.get(next).map_or(self.last() as f64, |end| next as f64 - (end - mark) / (end - marks[next - 1]))
        };
        (0..count).map(position).collect()
    }
}

/// How far each vertex has moved, if the meshes have the same ones.
pub fn distances<const D: usize>(from: &Mesh<D>, to: &Mesh<D>) -> Option<Vec<f64>> {
    let distance = |(a, b): ([f64; D], [f64; D])| a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
    (from.vertex_count() == to.vertex_count()).then(|| from.positions().zip(to.positions()).map(distance).collect())
}
