//! All that a flow needs, beyond its input and its options, to go on to the bit as if it had never stopped.
//!
//! Checkpoints store it by the names of the fields, here and in the types that it holds. So a field may be added, with a
//! default, but none renamed. `tests/stored` has a file that must stay readable.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::evolution::{Course, Evolution};
use super::iterator::{Flow, in_pool};
use super::minimiser::Minimiser;
use super::options::FlowOptions;
use super::problem::Problem;
use super::state::{Move, State};
use super::step::Step;
use super::stepper::Stepper;
use crate::energy::objective::StepObjective;
use crate::energy::terms::bending::InnerStep;
use crate::energy::terms::contact::PairingRecord;
use crate::energy::terms::guard::Thresholds;
use crate::energy::total::{Parameters, Values};
use crate::mesh::Mesh;
use crate::mesh::stored::{Field, StoredMesh};

#[derive(Serialize, Deserialize)]
pub(crate) struct Snapshot {
    #[serde(with = "StoredStep")]
    pub(crate) step: Step,
    gap: Option<f64>,
    #[serde(default)]
    hurry: bool,
    start: StoredMesh,
    course: Course,
    // The state.
    points: Field,
    inner: Option<InnerStep>,
    guard: Option<Thresholds>,
    contact: Option<PairingRecord>,
    targets: Vec<[f64; 2]>,
    values: Values,
    last_move: Option<(f64, Field)>,
    is_settling: bool,
    // What the solvers remember.
    warm_starts: BTreeMap<String, Field>,
    newton_shift: f64,
    newton_couplings: Vec<[u32; 2]>,
}

/// Keeps serde out of the public type.
#[derive(Serialize, Deserialize)]
#[serde(remote = "Step")]
struct StoredStep {
    index: usize,
    time: f64,
    tau: f64,
    inner_tau: f64,
    energy: f64,
    willmore: f64,
    iterations: usize,
    converged: bool,
    remeshed: bool,
    step_error: f64,
    time_error: f64,
}

impl<const D: usize> Flow<D> {
    /// `None` once it has stopped, and for a smoothing or a fairing.
    pub(crate) fn snapshot(&mut self) -> Option<Snapshot> {
        let step = self.stop().is_none().then(|| self.state())?;
        let Evolution { options, start, state, course, stepper } =
            self.driver_mut::<Option<Evolution<D>>>()?.as_mut()?;
        let (newton_shift, newton_couplings) = match &stepper.minimiser {
            Minimiser::Newton(newton, _) => (newton.shift, newton.system.couplings.clone()),
            Minimiser::Lbfgs(..) => Default::default(),
        };
        let warm_starts = stepper.objective.warm_starts().into_iter();
        Some(Snapshot {
            step,
            gap: options.gap,
            hurry: options.hurry,
            start: StoredMesh::of(start),
            course: course.clone(),
            points: Field::of(&state.mesh().points),
            inner: state.parameters.inner,
            guard: state.parameters.guard.as_deref().cloned(),
            contact: state.parameters.contact.as_ref().map(|pairing| pairing.record()),
            targets: state.targets.clone(),
            values: state.values,
            last_move: state.last_move.as_ref().map(|last| (last.tau, Field::of(&last.displacement))),
            is_settling: state.is_settling,
            warm_starts: warm_starts
                .map(|(name, field)| (name.into(), Field::of(field.iter().map(|v| &**v))))
                .collect(),
            newton_shift,
            newton_couplings,
        })
    }

    /// Goes on from a snapshot of the flow of `input` with these options. `None` if it is of another.
    pub(crate) fn resumed(input: &Mesh<D>, options: &FlowOptions<D>, snapshot: &Snapshot) -> Option<Self> {
        let options = FlowOptions { gap: snapshot.gap, hurry: snapshot.hurry, ..options.with_implied_keep() };
        let start = snapshot.start.restored(input)?;
        in_pool(|| {
            let (mut problem, mut mesh) = (Problem::new(&start, &options).ok()??, start.clone());
            snapshot.restore_state(&mut problem.start, &problem.objective, &mut mesh)?;
            // The first evaluation needs the warm starts, and changes them.
            snapshot.restore_warm_starts(&mut problem.objective)?;
            let (mut stepper, mut state) = Stepper::new(problem).ok()?;
            snapshot.restore_warm_starts(&mut stepper.objective)?;
            state.values = snapshot.values;
            if let Minimiser::Newton(newton, _) = &mut stepper.minimiser {
                let exists = |pair: &[u32; 2]| pair.iter().all(|&vertex| (vertex as usize) < state.mesh().points.len());
                newton.system.couplings = snapshot.newton_couplings.iter().copied().filter(exists).collect();
                newton.shift = snapshot.newton_shift;
            }
            let evolution = Evolution { options, start, state, course: snapshot.course.clone(), stepper };
            Some(Self::driven_by(Some(evolution), mesh, snapshot.step, None))
        })
    }
}

impl Snapshot {
    /// Takes the first `state` of the problem, and the `whole` mesh, to where they were.
    fn restore_state<const D: usize>(
        &self,
        state: &mut State<D>,
        objective: &StepObjective<D>,
        whole: &mut Mesh<D>,
    ) -> Option<()> {
        let count = state.mesh().points.len();
        state.move_to(&self.points.vectors(count)?, whole);
        let guard = match &state.parameters.guard {
            Some(first) => Some(self.guard.clone().filter(|guard| guard.is_like(first))?.into()),
            None => None,
        };
        let contact = match &self.contact {
            Some(record) => Some(objective.restored_pairing(record)?.into()),
            None => None,
        };
        state.last_move = match &self.last_move {
            Some((tau, displacement)) => Some(Move { tau: *tau, displacement: displacement.vectors(count)? }),
            None => None,
        };
        (state.parameters, state.is_settling) = (Parameters { inner: self.inner, guard, contact }, self.is_settling);
        (self.targets.len() == state.targets.len()).then(|| state.targets.clone_from(&self.targets))
    }

    fn restore_warm_starts<const D: usize>(&self, objective: &mut StepObjective<D>) -> Option<()> {
        for (name, field) in objective.warm_starts() {
            let Some(stored) = self.warm_starts.get(name) else { continue };
            stored.vectors(field.len())?.into_iter().zip(field).for_each(|(value, place)| *place = value);
        }
        Some(())
    }
}
