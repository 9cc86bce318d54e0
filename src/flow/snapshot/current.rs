//! Everything that a flow needs, besides its input and its options, to resume bit-identically.
//!
//! Checkpoints store the fields by name, both here and in the nested types. A field may therefore be added with a
//! default, but its stored name must never change. `tests/stored` has files that must stay readable.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::flow::driver::{Progress, Run};
use crate::flow::iterator::{Flow, in_pool, on_core};
use crate::flow::options::FlowOptions;
use crate::flow::setup::plan::Plan;
use crate::flow::setup::problem::Problem;
use crate::flow::state::{Move, State};
use crate::flow::step::{Event, Step};
use crate::flow::stepper::Stepper;
use crate::mesh::Mesh;
use crate::mesh::stored::{Field, StoredMesh};
use crate::mesh::strays::Strays;
use crate::scheme::willmore::InnerStep;
use crate::step::objective::StepObjective;
use crate::stop::Stop;
use crate::terms::contact::PairingRecord;
use crate::terms::guard::Thresholds;
use crate::terms::sum::{Parameters, Values};

#[derive(Serialize, Deserialize)]
pub(crate) struct Snapshot {
    pub(super) stored: Stored,
    pub(super) progress: Progress,
    /// The length and the displacement of the last steps.
    pub(super) history: Vec<(f64, Field)>,
}

/// What all format versions have in common.
#[derive(Serialize, Deserialize)]
pub(super) struct Stored {
    #[serde(with = "StoredStep")]
    pub(super) step: Step,
    gap: Option<f64>,
    start: StoredMesh,
    /// Whether `start` is without the stray triangles of the input. Runs of earlier releases held them instead.
    #[serde(default)]
    carries_strays: bool,
    // The state.
    points: Field,
    inner: Option<InnerStep>,
    guard: Option<Thresholds>,
    contact: Option<PairingRecord>,
    targets: Vec<[f64; 2]>,
    values: Values,
    // The state that the solvers carry from step to step.
    warm_starts: BTreeMap<String, Field>,
    newton_shift: f64,
    newton_couplings: Vec<[u32; 2]>,
}

/// Mirrors [`Step`], so that the public type need not implement serde's traits.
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
    #[serde(default)]
    guard_error: f64,
    #[serde(default)]
    event: Option<Event>,
}

impl<const D: usize> Flow<D> {
    /// Returns `None` for a smoothing or a fairing, and for a flow that has stopped for any reason but its end time.
    pub(crate) fn snapshot(&mut self) -> Option<Snapshot> {
        let step = matches!(self.stop(), None | Some(Stop::Time)).then(|| self.state())?;
        let carries_strays = self.carries_strays();
        let Run { plan, start, state, progress, stepper, .. } = self.run_mut()?;
        let newton = stepper.minimiser.newton.as_ref();
        let (newton_shift, newton_couplings) =
            newton.map(|newton| (newton.shift, newton.system.couplings.clone())).unwrap_or_default();
        let fields = stepper.objective.warm_starts().into_iter();
        let warm_starts = fields.map(|(name, field)| (name.into(), Field::of(field.iter().map(|v| &**v)))).collect();
        let stored = Stored {
            step,
            gap: plan.options.gap,
            start: StoredMesh::of(start),
            carries_strays,
            points: Field::of(&state.mesh().points),
            inner: state.parameters.inner,
            guard: state.parameters.guard.as_deref().cloned(),
            contact: state.parameters.contact.as_ref().map(|pairing| pairing.record()),
            targets: state.targets.clone(),
            values: state.values,
            warm_starts,
            newton_shift,
            newton_couplings,
        };
        let history = state.history.iter().map(|step| (step.tau, Field::of(&step.displacement))).collect();
        Some(Snapshot { stored, progress: progress.clone(), history })
    }

    /// Resumes the flow of `input` with these options. Returns `None` if the snapshot does not fit them.
    pub(crate) fn resumed(input: &Mesh<D>, options: &FlowOptions<D>, snapshot: &Snapshot) -> Option<Self> {
        let stored = &snapshot.stored;
        let strays = stored.carries_strays.then(|| Strays::set_aside(input)).flatten();
        let start = stored.start.restored(strays.as_ref().map_or(input, |strays| &strays.core))?;
        let options = on_core(FlowOptions { gap: None, ..options.clone() }, strays.as_ref());
        in_pool(|| {
            let mut plan = Plan::new(&start, &options).ok()?;
            plan.options.gap = stored.gap;
            let (mut problem, mut mesh) = (Problem::new(&start, &plan).ok()??, start.clone());
            stored.restore_state(&mut problem.start, &mut problem.objective)?;
            problem.start.copy_to(&mut mesh);
            // The first evaluation both reads and overwrites the warm starts, so they are restored before and after it.
            stored.restore_warm_starts(&mut problem.objective)?;
            let (mut stepper, mut state) = Stepper::new(problem).ok()?;
            stored.restore_warm_starts(&mut stepper.objective)?;
            let count = state.mesh().points.len();
            let restored = |(tau, field): &(f64, Field)| Some(Move { tau: *tau, displacement: field.vectors(count)? });
            state.history = snapshot.history.iter().map(restored).collect::<Option<_>>()?;
            state.values = stored.values;
            if let Some(newton) = &mut stepper.minimiser.newton {
                let exists = |pair: &[u32; 2]| pair.iter().all(|&vertex| (vertex as usize) < count);
                newton.system.couplings = stored.newton_couplings.iter().copied().filter(exists).collect();
                newton.shift = stored.newton_shift;
            }
            let (kind, progress) = (plan.kind(), snapshot.progress.clone());
            Some(
                Self::time_stepping(
                    Some(Run { plan, start, state, progress, stepper, descent: None }),
                    kind,
                    mesh,
                    stored.step,
                )
                .carrying(strays),
            )
        })
    }
}

impl Snapshot {
    /// The last step that was taken.
    pub(crate) fn step(&self) -> Step {
        self.stored.step
    }
}

impl Stored {
    /// Overwrites the problem's initial `state` with the stored one.
    fn restore_state<const D: usize>(&self, state: &mut State<D>, objective: &mut StepObjective<D>) -> Option<()> {
        state.submesh.mesh.points = self.points.vectors(state.mesh().points.len())?;
        let guard = match &state.parameters.guard {
            Some(first) => Some(self.guard.clone().filter(|guard| guard.is_like(first))?.into()),
            None => None,
        };
        let contact = match &self.contact {
            Some(record) => Some(objective.terms().contact.as_ref()?.restored_pairing(record)?.into()),
            None => None,
        };
        state.parameters = Parameters { inner: self.inner, guard, contact };
        // A version 1 checkpoint may have had other constraints. The current volumes and areas then become the targets.
        let is_same = self.targets.len() == state.targets.len();
        state.targets = if is_same { self.targets.clone() } else { objective.constrained_values(&state.mesh().points) };
        Some(())
    }

    fn restore_warm_starts<const D: usize>(&self, objective: &mut StepObjective<D>) -> Option<()> {
        for (name, field) in objective.warm_starts() {
            let Some(stored) = self.warm_starts.get(name) else { continue };
            stored.vectors(field.len())?.into_iter().zip(field).for_each(|(value, place)| *place = value);
        }
        Some(())
    }
}
