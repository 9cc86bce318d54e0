//! Single time steps of a given length: the paper's outer minimisation.

use super::failure;
use super::minimiser::Minimiser;
use super::options::FlowOptions;
use super::problem::Problem;
use super::state::{Move, State};
use crate::energy::fault::Fault;
use crate::energy::objective::StepObjective;
use crate::energy::total::Parameters;
use crate::error::Result;
use crate::linalg::vectors;
use crate::mesh::Mesh;
use crate::solver::{Ending, Failure, Iterate, Objective, Outcome};

/// The objective and a solver, with their working memory.
pub(super) struct Stepper<const D: usize> {
    pub(super) objective: StepObjective<D>,
    pub(super) minimiser: Minimiser<D>,
    /// The solver's point. Between steps it is the state's, and the energy was last evaluated there.
    pub(super) point: Iterate<D>,
}

impl<const D: usize> Stepper<D> {
    /// Also returns the problem's start, with its energy.
    pub(super) fn new(Problem { mut objective, accuracy, mut start }: Problem<D>) -> Result<(Self, State<D>)> {
        let point = Iterate::new(start.mesh().points.clone());
        objective.set_parameters(&start.parameters);
        let given_inner_tau = start.parameters.inner.filter(|inner| !inner.is_automatic).map(|inner| inner.tau);
        start.values =
            objective.jump_to(&point.x).map_err(|fault| failure::at_start(fault, &start.part, given_inner_tau))?;
        let minimiser = Minimiser::new(accuracy, &objective, point.x.len());
        if start.is_settling {
            objective.restrict_to_normals();
        }
        Ok((Self { objective, minimiser, point }, start))
    }

    /// Whether the vertices may be kept to their normals. Those of a crystal must slide to its edges.
    pub(super) fn can_settle(&self, options: &FlowOptions<D>) -> bool {
        D == 3
            && options.anisotropy.is_isotropic()
            && !options.follows_time()
            && matches!(self.minimiser, Minimiser::Lbfgs(..))
    }

    /// Keeps them so from now on.
    pub(super) fn settle(&mut self, state: &mut State<D>) {
        self.objective.restrict_to_normals();
        (state.is_settling, state.last_move) = (true, None);
    }

    /// Solves one step from `state`. Follow it with [`Self::commit`] or [`Self::undo`].
    pub(super) fn solve(&mut self, state: &mut State<D>, tau: f64) -> Outcome<Fault> {
        let guess = state.last_move.take().filter(|last| last.tau == tau);
        self.objective.begin_step(&self.point.x, state.values, tau);
        // A minimum without contact, if nothing touches there or on the way, is one with it too, and costs far less.
        if self.objective.suspend_contact() {
            let outcome = self.minimise(guess.as_ref(), state);
            if self.objective.resume_contact(&self.point.x) {
                return outcome;
            }
            self.undo(state);
        }
        let outcome = self.minimise(guess.as_ref(), state);
        let Err(fault) = self.objective.check_crossings(&self.point.x) else { return outcome };
        self.undo(state);
        Outcome { iterations: 0, ending: Ending::Stalled(Failure::Inadmissible(fault)) }
    }

    fn minimise(&mut self, guess: Option<&Move<D>>, state: &State<D>) -> Outcome<Fault> {
        if let Some(guess) = guess {
            self.try_guess(guess, state);
        }
        let outcome = self.minimiser.minimise(&mut self.objective, &mut self.point, state.values.total);
        // A step within rounding of a minimum may end a hair higher than it began.
        if self.objective.values().total > state.values.total {
            self.undo(state);
        }
        outcome
    }

    /// Repeats the last move, if that is better than standing still.
    fn try_guess(&mut self, guess: &Move<D>, state: &State<D>) {
        self.point.x.iter_mut().zip(&guess.displacement).for_each(|(x, displacement)| *x += displacement);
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

    /// Accepts the step of length `tau`, in the state and in the `whole` mesh.
    pub(super) fn commit(&mut self, state: &mut State<D>, tau: f64, whole: &mut Mesh<D>) {
        (state.values, state.parameters.contact) =
            (self.objective.values(), self.objective.energy().parameters().contact);
        state.last_move = Some(Move { tau, displacement: self.objective.end_step(&self.point.x) });
        state.move_to(&self.point.x, whole);
    }

    /// The vertex that was furthest from equilibrium when the solver ended.
    pub(super) fn least_balanced_vertex(&self) -> usize {
        vectors::longest(&self.point.gradient)
    }

    /// Lets the guard's idea of an element's size follow a part that grows or shrinks, if E stays below `ceiling`.
    pub(super) fn adapt_guard(&mut self, state: &mut State<D>, ceiling: f64) {
        if let Some(guard) = state.parameters.guard.as_ref().and_then(|guard| guard.rescaled(state.mesh())) {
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
    pub(super) fn adapt_inner_step(&mut self, state: &mut State<D>, ceiling: f64) {
        state.parameters.inner = self.objective.inner_step_on(state.mesh());
        self.objective.set_parameters(&state.parameters);
        if let Some(inner) = state.parameters.inner.and_then(|inner| inner.shortened()) {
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
