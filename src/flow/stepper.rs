//! Single time steps of a given length: the paper's outer minimisation.

use super::failure;
use super::minimiser::Minimiser;
use super::options::FlowOptions;
use super::problem::Problem;
use super::state::{Move, State};
use crate::anisotropy::Anisotropy;
use crate::energy::fault::Fault;
use crate::energy::objective::StepObjective;
use crate::energy::preconditioner::OneRing;
use crate::energy::total::Parameters;
use crate::error::Result;
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::mesh::measures::sphere_radius;
use crate::solver::{Ending, Failure, Iterate, Objective, Outcome, Preconditioner};

/// A push onto new constraints is as smooth as a step of this share of the time scale.
const PUSH_TIME: f64 = 0.1;
/// It may raise E by this share. More would mean that it has crumpled something.
const PUSH_RISE: f64 = 0.1;
/// It is halved so many times before it is given up.
const PUSH_TRIALS: i32 = 12;

/// The objective and a solver, with their working memory.
pub(super) struct Stepper<const D: usize> {
    pub(super) objective: StepObjective<D>,
    pub(super) minimiser: Minimiser<D>,
    /// The solver's point. Between steps it is the state's, and the energy was last evaluated there.
    pub(super) point: Iterate<D>,
    extrapolates: bool,
}

impl<const D: usize> Stepper<D> {
    /// Also returns the problem's start, with its energy.
    pub(super) fn new(Problem { mut objective, accuracy, mut start }: Problem<D>) -> Result<(Self, State<D>)> {
        let point = Iterate::new(start.mesh().points.clone());
        objective.set_parameters(&start.parameters);
        objective.set_targets(&start.targets);
        let given_inner_tau = start.parameters.inner.filter(|inner| !inner.is_automatic).map(|inner| inner.tau);
        start.values =
            objective.jump_to(&point.x).map_err(|fault| failure::at_start(fault, &start.part, given_inner_tau))?;
        let (extrapolates, minimiser) = (accuracy.extrapolates, Minimiser::new(accuracy, &objective, point.x.len()));
        if start.is_settling {
            objective.restrict_to_normals();
        }
        Ok((Self { objective, minimiser, point, extrapolates }, start))
    }

    /// Whether the vertices may be kept to their normals. Those of a crystal must slide to its edges.
    pub(super) fn can_settle(&self, options: &FlowOptions<D>) -> bool {
        D == 3
            && options.anisotropy.is_isotropic()
            && !options.follows_time()
            && options.substrate.is_none()
            && matches!(self.minimiser, Minimiser::Lbfgs(..))
    }

    /// Keeps them so from now on.
    pub(super) fn settle(&mut self, state: &mut State<D>) {
        self.objective.restrict_to_normals();
        (state.is_settling, state.last_move) = (true, None);
    }

    /// Evaluates E at the state once more. What follows then depends on the state and the warm starts alone, and not on
    /// the trials of the last step, so a run that is resumed goes on to the bit.
    pub(super) fn refresh(&mut self, state: &State<D>) {
        self.objective.begin_step(&self.point.x, state.values, 1.0);
        self.undo(state);
    }

    /// Moves the state smoothly toward other `targets` of the constraints, as far as it safely can, and the `whole` mesh
    /// with it. Returns the share of the way.
    pub(super) fn push(
        &mut self,
        state: &mut State<D>,
        targets: &[[f64; 2]],
        options: &FlowOptions<D>,
        whole: &mut Mesh<D>,
    ) -> f64 {
        let radius = sphere_radius::<D>(state.mesh().area());
        let ceiling = state.values.total + PUSH_RISE * state.values.total.max(options.typical_energy(state.mesh()));
        self.objective.begin_step(&self.point.x, state.values, PUSH_TIME * options.time_scale(radius));
        OneRing::new(&self.objective, 1.0).update(&mut self.objective, &mut self.point);
        for share in (0..PUSH_TRIALS).map(|halvings| 0.5_f64.powi(halvings)) {
            let between =
                |(from, to): (&[f64; 2], &[f64; 2])| [0, 1].map(|k| to[k] + (1.0 - share) * (from[k] - to[k]));
            let trial: Vec<_> = state.targets.iter().zip(targets).map(between).collect();
            self.objective.set_targets(&trial);
            let is_admissible = self.objective.evaluate(&mut self.point).is_ok();
            if is_admissible && self.objective.check_crossings(&self.point.x).is_ok() {
                self.objective.accept();
                if self.objective.values().total <= ceiling {
                    (state.values, state.targets) = (self.objective.values(), trial);
                    state.move_to(&self.point.x, whole);
                    return share;
                }
            }
            self.undo(state);
        }
        self.objective.set_targets(&state.targets);
        0.0
    }

    /// Goes to `state`, and gives it the energy that it has with this `crystal`. Returns whether it has one.
    pub(super) fn take_up(&mut self, state: &mut State<D>, crystal: Anisotropy<D>) -> bool {
        self.objective.set_crystal(crystal);
        self.objective.set_parameters(&state.parameters);
        self.point.x.clone_from(&state.mesh().points);
        state.last_move = None;
        self.objective.jump_to(&self.point.x).map(|values| state.values = values).is_ok()
    }

    /// Solves one step from `state`. Follow it with [`Self::commit`] or [`Self::undo`].
    pub(super) fn solve(&mut self, state: &State<D>, tau: f64) -> Outcome<Fault> {
        let guess = state.last_move.as_ref().filter(|last| self.extrapolates || last.tau == tau);
        self.objective.begin_step(&self.point.x, state.values, tau);
        // A minimum without contact, if nothing touches there or on the way, is one with it too, and costs far less.
        if self.objective.suspend_contact() {
            let outcome = self.minimise(guess, state, tau);
            if self.objective.resume_contact(&self.point.x) {
                return outcome;
            }
            self.undo(state);
        }
        let outcome = self.minimise(guess, state, tau);
        let Err(fault) = self.objective.check_crossings(&self.point.x) else { return outcome };
        self.undo(state);
        Outcome { iterations: 0, ending: Ending::Stalled(Failure::Inadmissible(fault)) }
    }

    fn minimise(&mut self, guess: Option<&Move<D>>, state: &State<D>, tau: f64) -> Outcome<Fault> {
        if let Some(guess) = guess {
            self.try_guess(guess, state, tau / guess.tau);
        }
        let outcome = self.minimiser.minimise(&mut self.objective, &mut self.point, state.values.total);
        // A step within rounding of a minimum may end a hair higher than it began.
        if self.objective.values().total > state.values.total {
            self.undo(state);
        }
        outcome
    }

    /// Repeats the last move, if that is better than standing still.
    fn try_guess(&mut self, guess: &Move<D>, state: &State<D>, scale: f64) {
        self.point.x.iter_mut().zip(&guess.displacement).for_each(|(x, displacement)| *x += displacement * scale);
        if self.objective.evaluate(&mut self.point).is_ok() && self.point.value < state.values.total {
            self.objective.accept();
        } else {
            self.undo(state);
        }
    }

    /// Goes back to the start of the step.
    pub(super) fn undo(&mut self, state: &State<D>) {
        self.objective.set_parameters(&state.parameters);
        self.objective.restart_step(&mut self.point, state.values);
    }

    /// The move of the step that was solved.
    pub(super) fn solved_move(&self, state: &State<D>, tau: f64) -> Move<D> {
        Move { tau, displacement: self.point.x.iter().zip(&state.mesh().points).map(|(x, start)| x - start).collect() }
    }

    /// The factor by which each vertex's mass has grown in that step.
    pub(super) fn mass_growth(&self) -> Vec<f64> {
        self.objective.mass_growth(&self.point.x)
    }

    /// Accepts that step, in the state and in the `whole` mesh.
    pub(super) fn commit(&mut self, state: &mut State<D>, solved: Move<D>, whole: &mut Mesh<D>) {
        (state.values, state.parameters.contact) =
            (self.objective.values(), self.objective.energy().parameters().contact);
        state.last_move = Some(solved);
        state.move_to(&self.point.x, whole);
    }

    /// The vertex that was furthest from equilibrium when the solver ended.
    pub(super) fn least_balanced_vertex(&self) -> usize {
        vectors::longest(&self.point.gradient)
    }

    /// Lets the guard's idea of an element's size follow a part that grows or shrinks, if E stays below `ceiling`.
    pub(super) fn adapt_guard(&mut self, state: &mut State<D>, ceiling: f64) {
        if let Some(guard) =
            state.parameters.guard.as_ref().and_then(|guard| guard.rescaled(state.mesh(), self.objective.free()))
        {
            self.propose(state, Parameters { guard: Some(guard.into()), ..state.parameters.clone() }, ceiling);
        }
    }

    /// Lets contact take note of which elements are neighbours now, if E stays below `ceiling`.
    pub(super) fn adapt_contact(&mut self, state: &mut State<D>, ceiling: f64) {
        if let Some(pairing) = self.objective.pairing_at(&self.point.x) {
            self.propose(state, Parameters { contact: Some(pairing.into()), ..state.parameters.clone() }, ceiling);
        }
    }

    /// Fits the inner solver to the mesh, and τ̃ too if that is automatic and E stays below `ceiling`.
    pub(super) fn adapt_inner_step(&mut self, state: &mut State<D>, ceiling: f64, follows_time: bool) {
        let now = self.objective.inner_step_on(state.mesh());
        let before = std::mem::replace(&mut state.parameters.inner, now);
        self.objective.set_parameters(&state.parameters);
        if let Some(inner) =
            now.zip(before).and_then(|(now, before)| if follows_time { now.following(before) } else { now.shortened() })
        {
            self.propose(state, Parameters { inner: Some(inner), ..state.parameters.clone() }, ceiling);
        }
    }

    /// New parameters change E where it stands. They are taken only if it stays below `ceiling`.
    fn propose(&mut self, state: &mut State<D>, parameters: Parameters, ceiling: f64) {
        self.objective.set_parameters(&parameters);
        match self.objective.jump_to(&self.point.x) {
            Ok(values) if values.total <= ceiling => (state.parameters, state.values) = (parameters, values),
            _ => {
                self.objective.set_parameters(&state.parameters);
                // It had a value with these before.
                let _ = self.objective.jump_to(&self.point.x);
            }
        }
    }
}
