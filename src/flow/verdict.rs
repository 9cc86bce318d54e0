//! What becomes of a flow that may be at rest: it ends, waits, settles, or gets another mesh.

use super::resolution::Defect;
use crate::stop::Stop;

/// What is known after a step.
pub(super) struct Findings {
    /// Whether the energy falls so slowly that the shape is at rest, or only drifts.
    pub(super) is_slow: bool,
    /// Whether it falls faster than on a shape at rest.
    pub(super) is_falling: bool,
    /// Whether neither waiting nor remeshing has led anywhere for a while.
    pub(super) is_stagnant: bool,
    /// Whether a small gain says little: near a saddle, or in a step that the solver has not finished.
    pub(super) is_uncertain: bool,
    /// Whether the step was on a new mesh, and has not led below the earlier ones.
    pub(super) has_remeshed_in_vain: bool,
    /// It is looked for only if the flow is slow.
    pub(super) defect: Option<Defect>,
    /// Whether decay would still lead to a remeshing, and whether that defect would.
    pub(super) remeshes: bool,
    pub(super) can_mend: bool,
    pub(super) can_settle: bool,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    GoOn,
    /// Keep this mesh to the end, and the vertices to their normals. What falls on without any drift is the shape.
    Settle,
    /// The same on a fresh mesh, because drift may have spoilt this one.
    LastMesh,
    /// Begin again on a mesh without this defect.
    Mend(Defect),
    Stop(Stop),
}

impl Findings {
    pub(super) fn verdict(&self) -> Verdict {
        let is_waiting = self.is_uncertain && !self.is_stagnant;
        if self.remeshes {
            let is_at_rest = self.is_slow && !self.is_falling;
            return match self.defect {
                _ if is_waiting => Verdict::GoOn,
                _ if self.has_remeshed_in_vain && self.can_settle => Verdict::Settle,
                _ if self.is_stagnant => Verdict::LastMesh,
                _ if !is_at_rest => Verdict::GoOn,
                Some(_) => Verdict::LastMesh,
                None => Verdict::Stop(Stop::Steady),
            };
        }
        match self.defect {
            Some(defect) if self.can_mend => Verdict::Mend(defect),
            Some(_) => Verdict::Stop(Stop::Unresolved),
            None if !self.is_slow || is_waiting => Verdict::GoOn,
            None if self.is_falling && self.can_settle => Verdict::Settle,
            None => Verdict::Stop(Stop::Steady),
        }
    }
}
