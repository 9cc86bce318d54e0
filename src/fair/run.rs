//! Drives a fairing: a flow without contact, whose result is corrected if it has a new crossing.

use super::options::FairOptions;
use super::tension;
use crate::error::{Error, Result};
use crate::flow::{Advance, Flow, FlowOptions, Keep, Status, Step, StepSource};
use crate::mesh::holes::filling::Patch;
use crate::mesh::holes::opening::{Opening, Unfilled};
use crate::mesh::intersections::IntersectionTracker;
use crate::mesh::spatial::closest_point::ClosestPoints;
use crate::mesh::{Mesh, Surface};
use crate::parallel;
use crate::stop::Stop;

/// The number of rings over which a retreat from a crossing fades out. A flow with contact then smooths the result.
const FADE_RINGS: usize = 6;
/// The step limit of that flow with contact, which usually needs about twenty steps.
const CONTACT_STEPS: usize = 60;

struct Run<const D: usize> {
    input: Mesh<D>,
    options: FairOptions<D>,
    patches: Vec<Patch>,
    /// Whether each patch has been untangled, which happens at most once.
    is_untangled: Vec<bool>,
    /// The input with its holes closed by the initial, unfaired patches.
    start: Mesh<D>,
    openings: Vec<Opening>,
    /// `None` after the last step.
    flow: Option<Flow<D>>,
}

pub(super) fn prepare<const D: usize>(input: &Mesh<D>, options: &FairOptions<D>) -> Result<Flow<D>> {
    Error::first_violation([
        (options.fill_holes && D == 2, "fill_holes", "applies only to surfaces"),
        (options.fill_holes && options.keep != Keep::Nothing, "keep", "has no value to keep where holes are filled"),
    ])?;
    let surface = input.as_surface().filter(|_| options.fill_holes);
    let (patches, openings) =
        surface.map_or_else(Default::default, |surface| surface.patches(options.max_hole, true, &options.cancel));
    let start = patched(input, &patches);
    let is_untangled = vec![false; patches.len()];
    let mut run =
        Run { input: input.clone(), options: options.clone(), patches, is_untangled, start, openings, flow: None };
    let flow = Flow::new(&run.start, &run.flow_options())?;
    let (mut mesh, mut state, mut stop) = (run.start.clone(), flow.state(), flow.stop());
    match stop {
        Some(plain) => stop = Some(run.resolve_crossings(&mut mesh, &mut state).unwrap_or(plain)),
        None => run.flow = Some(flow),
    }
    Ok(Flow::driven_by(run, mesh, state, stop))
}

fn patched<const D: usize>(input: &Mesh<D>, patches: &[Patch]) -> Mesh<D> {
    let filled = input.as_surface().filter(|_| !patches.is_empty()).map(|input| input.with_patches(patches));
    filled.and_then(Mesh::from_surface).unwrap_or_else(|| input.clone())
}

impl<const D: usize> Run<D> {
    fn flow_options(&self) -> FlowOptions<D> {
        let FairOptions { mut region, fill_holes, anisotropy, boundary, keep, cancel, .. } = self.options.clone();
        let is_faired = self.patches.iter().flat_map(|patch| patch.points.iter().map(|_| !patch.is_flat));
        let added: Vec<usize> =
            (self.input.points.len()..).zip(is_faired).filter_map(|(v, is)| is.then_some(v)).collect();
        let steps = (fill_holes && region.is_none() && added.is_empty()).then_some(0);
        if fill_holes && steps.is_none() {
            region.get_or_insert_default().extend(added);
        }
        let tension = tension::weights(&self.start, &self.patches, anisotropy.mean());
        let plain = FlowOptions { inner_tau: Some(0.0), ..FlowOptions::default() };
        FlowOptions { anisotropy, region, boundary, keep, cancel, steps, tension, ..plain }
    }

    /// If `mesh` has a new crossing, moves it back until it has none, and continues from there with contact enabled.
    /// Returns why that flow stopped, or `None` if there was nothing to resolve.
    fn resolve_crossings(&mut self, mesh: &mut Mesh<D>, step: &mut Step) -> Option<Stop> {
        let mut tracker =
            (!self.options.allow_crossings).then(|| IntersectionTracker::new(&self.input, &self.start))?;
        let crossing = tracker.new_crossings(mesh)?;
        if self.untangle(mesh, &crossing) {
            (tracker, step.remeshed) = (IntersectionTracker::new(&self.input, &self.start), true);
            tracker.new_crossings(mesh)?;
        }
        if self.options.keep != Keep::Nothing {
            mesh.clone_from(&self.start);
        }
        // A crossing that survives the retreat involves a patch, so each iteration untangles or removes one.
        while let Some(crossing) = {
            tracker.retreat(mesh, FADE_RINGS);
            tracker.new_crossings(mesh)
        } {
            if !self.untangle(mesh, &crossing) {
                self.remove_patches(mesh, &crossing);
            }
            (tracker, step.remeshed) = (IntersectionTracker::new(&self.input, &self.start), true);
        }
        let plain = Some(self.flow_options()).filter(|plain| plain.steps != Some(0));
        let options = plain.map(|plain| FlowOptions { contact: true, max_steps: Some(CONTACT_STEPS), ..plain });
        let Some(Ok(mut flow)) = options.map(|options| Flow::new(mesh, &options)) else {
            return Some(Stop::Obstructed);
        };
        let (mut state, mut stop) = (flow.state(), Stop::Obstructed);
        flow.by_ref().for_each(drop);
        // Contact does not stop the input's own crossings from growing, so the result is checked again.
        if tracker.new_crossings(flow.mesh()).is_none() {
            mesh.clone_from(flow.mesh());
            state = flow.state();
            stop = flow.stop().filter(|&stop| stop != Stop::Failed && state.index < CONTACT_STEPS).unwrap_or(stop);
        }
        (step.energy, step.willmore) = (state.energy, state.willmore);
        Some(stop)
    }

    /// Whether each patch has a `crossing` element.
    fn crossing_patches(&self, patches: &[Patch], crossing: &[bool]) -> Vec<bool> {
        let mut crossing = &crossing[self.input.elements.len()..];
        patches
            .iter()
            .map(|patch| crossing.split_off(..patch.triangles.len()).is_some_and(|own| own.contains(&true)))
            .collect()
    }

    /// The input and the patches, as they lie in `mesh`.
    fn split(&self, mesh: &Mesh<D>) -> Option<(Surface, Vec<Patch>)> {
        let (old, mut new) = mesh.as_surface()?.points.split_at(self.input.points.len());
        let moved = |patch: &Patch| {
            let mut moved = patch.clone();
            moved.points = new.split_off(..patch.points.len()).unwrap_or_default().into();
            moved
        };
        Some((self.input.as_surface()?.with_points(old.into()), self.patches.iter().map(moved).collect()))
    }

    /// Replaces each patch that has a `crossing` element by one without, if a change along its rim gives one. Such a
    /// patch is final, so it also enters `self.start`. Returns whether any was replaced.
    fn untangle(&mut self, mesh: &mut Mesh<D>, crossing: &[bool]) -> bool {
        let tangled = self.crossing_patches(&self.patches, crossing);
        let Some((surface, mut current)) = self.split(mesh).filter(|_| tangled.contains(&true)) else { return false };
        let obstacles = ClosestPoints::new(surface.simplices());
        let attempts = parallel::tabulate(current.len(), 1, &|k| {
            (tangled[k] && !self.options.cancel.is_cancelled())
                .then(|| current[k].untangled(&surface.points, &obstacles))?
        });
        let tried: Vec<Patch> =
            attempts.iter().zip(&current).map(|(new, old)| new.as_ref().unwrap_or(old).clone()).collect();
        let with = |patches: &[Patch]| Mesh::from_surface(surface.with_patches(patches));
        let Some(trial) = with(&tried) else { return false };
        let crossing = IntersectionTracker::new(&self.input, &trial).new_crossings(&trial);
        let failed = crossing.map_or(vec![false; tried.len()], |crossing| self.crossing_patches(&tried, &crossing));
        let cured: Vec<usize> =
            (0..tried.len()).filter(|&k| attempts[k].is_some() && !failed[k] && !self.is_untangled[k]).collect();
        for &k in &cured {
            (current[k], self.patches[k], self.is_untangled[k]) = (tried[k].clone(), tried[k].clone(), true);
        }
        self.start = patched(&self.input, &self.patches);
        with(&current).into_iter().for_each(|new| *mesh = new);
        !cured.is_empty()
    }

    /// Removes the patches that have a `crossing` element, from both `mesh` and `self.start`.
    fn remove_patches(&mut self, mesh: &mut Mesh<D>, crossing: &[bool]) {
        let Some((surface, mut current)) = self.split(mesh) else { return };
        for (k, _) in
            self.crossing_patches(&self.patches, crossing).into_iter().enumerate().filter(|(_, own)| *own).rev()
        {
            self.openings.push(current.remove(k).opening(&surface, Unfilled::Obstructed));
            self.patches.remove(k);
            self.is_untangled.remove(k);
        }
        self.start = patched(&self.input, &self.patches);
        Mesh::from_surface(surface.with_patches(&current)).into_iter().for_each(|new| *mesh = new);
    }
}

impl<const D: usize> StepSource<D> for Run<D> {
    fn status(&self) -> Status {
        Status::default()
    }

    fn openings(&self) -> &[Opening] {
        &self.openings
    }

    fn advance(&mut self, mesh: &mut Mesh<D>, _last: Step) -> Result<Advance<D>> {
        let Some(mut flow) = self.flow.take() else { return Ok(Advance::Stopped(Stop::Steps)) };
        let step = flow.next().transpose()?;
        mesh.points.clone_from(&flow.mesh().points);
        Ok(match (step, flow.stop()) {
            (Some(mut step), Some(stop)) => {
                drop(flow);
                let stop = self.resolve_crossings(mesh, &mut step).unwrap_or(stop);
                Advance::Stepped(step, Some(stop))
            }
            (Some(step), None) => {
                self.flow = Some(flow);
                Advance::Stepped(step, None)
            }
            (None, stop) => Advance::Stopped(stop.unwrap_or(Stop::Steps)),
        })
    }
}
