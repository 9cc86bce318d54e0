//! E, the sum of the paper's energy and the added terms.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::contact::{Contact, Pairing};
use super::guard::{Cones, Guard, Thresholds};
use crate::scheme::fault::Fault;
use crate::scheme::hessian::Hessian;
use crate::scheme::term::{Configuration, Gradient, Term};
use crate::scheme::willmore::{Bending, InnerStep};

/// The energy E at one configuration, and two of its terms.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Values {
    pub(crate) total: f64,
    pub(crate) willmore: f64,
    /// The guard's energy on the elements whose corners are all free. Held corners can force an element to be poor.
    #[serde(rename = "strain")]
    pub(crate) guard: f64,
}

/// The parameters of the terms that are adapted to the mesh between steps.
#[derive(Clone, Debug)]
pub(crate) struct Parameters {
    pub(crate) inner: Option<InnerStep>,
    pub(crate) guard: Option<Arc<Thresholds>>,
    pub(crate) contact: Option<Arc<Pairing>>,
}

/// The terms of E. Those that the flow adjusts or queries have their own fields, and the rest are in `others`.
#[derive(Default)]
pub(crate) struct Sum<const D: usize> {
    pub(crate) contact: Option<Contact<D>>,
    pub(crate) others: Vec<Box<dyn Term<D>>>,
    pub(crate) bending: Option<Bending<D>>,
    pub(crate) guard: Option<Guard>,
    pub(crate) cones: Option<Cones>,
    /// The typical stiffness of a surface energy that stands beside the bending energy, or 0.
    pub(crate) surface_stiffness: f64,
}

impl<const D: usize> Sum<D> {
    fn terms(&self) -> impl Iterator<Item = &dyn Term<D>> {
        let Self { contact, others, bending, guard, cones, .. } = self;
        let first = contact.iter().map(|term| term as &dyn Term<D>).chain(others.iter().map(|term| &**term));
        let barriers = guard.iter().map(|term| term as _).chain(cones.iter().map(|term| term as _));
        first.chain(bending.iter().map(|term| term as _)).chain(barriers)
    }

    /// Contact comes first, so that the other terms are not evaluated for a trial that collides.
    fn terms_mut(&mut self) -> impl Iterator<Item = &mut (dyn Term<D> + 'static)> {
        let Self { contact, others, bending, guard, cones, .. } = self;
        let first = contact.iter_mut().map(|term| term as &mut dyn Term<D>);
        let barriers = guard.iter_mut().map(|term| term as _).chain(cones.iter_mut().map(|term| term as _));
        let others = others.iter_mut().map(|term| &mut **term);
        first.chain(others).chain(bending.iter_mut().map(|term| term as _)).chain(barriers)
    }

    /// Splits the sum into its terms.
    #[cfg(test)]
    pub(crate) fn into_terms(self) -> Vec<Box<dyn Term<D>>> {
        let Self { contact, mut others, bending, guard, cones, .. } = self;
        others.extend(contact.map(|term| Box::new(term) as _));
        others.extend(bending.map(|term| Box::new(term) as _));
        others.extend(guard.map(|term| Box::new(term) as _));
        others.extend(cones.map(|term| Box::new(term) as _));
        others
    }

    /// The energies at the last evaluation, whose sum was `total`.
    pub(crate) fn values(&self, total: f64) -> Values {
        let guard = self.guard.as_ref().map_or(0.0, Guard::energy) + self.cones.as_ref().map_or(0.0, Cones::energy);
        Values { total, willmore: self.bending.as_ref().map_or(0.0, |bending| bending.willmore), guard }
    }

    /// Adds the gradient of the guard alone.
    pub(crate) fn add_guard_gradient(&mut self, at: &Configuration<D>, gradient: &mut Gradient<D>) {
        // Neither barrier can fail.
        let _ = self.guard.as_mut().map(|guard| guard.evaluate(at, gradient));
        let _ = self.cones.as_mut().map(|cones| cones.evaluate(at, gradient));
    }

    pub(crate) fn parameters(&self) -> Parameters {
        Parameters {
            inner: self.bending.as_ref().and_then(Bending::inner_step),
            guard: self.guard.as_ref().map(|guard| guard.thresholds.clone()),
            contact: self.contact.as_ref().map(|contact| contact.pairing.clone()),
        }
    }

    /// The new settings take effect at the next evaluation.
    pub(crate) fn set_parameters(&mut self, parameters: &Parameters) {
        if let Some((bending, step)) = self.bending.as_mut().zip(parameters.inner) {
            bending.set_inner_step(step);
        }
        if let Some((guard, thresholds)) = self.guard.as_mut().zip(parameters.guard.clone()) {
            guard.thresholds = thresholds;
        }
        if let Some((contact, pairing)) = self.contact.as_mut().zip(parameters.contact.clone()) {
            contact.pairing = pairing;
        }
    }
}

impl<const D: usize> Term<D> for Sum<D> {
    fn evaluate(&mut self, at: &Configuration<D>, gradient: &mut Gradient<D>) -> Result<f64, Fault> {
        self.terms_mut().map(|term| term.evaluate(at, gradient)).sum()
    }

    fn add_hessian(&self, at: &Configuration<D>, hessian: &mut Hessian<D>) {
        self.terms().for_each(|term| term.add_hessian(at, hessian));
    }

    fn couplings(&self, at: &Configuration<D>) -> Vec<[u32; 2]> {
        self.terms().flat_map(|term| term.couplings(at)).collect()
    }

    fn accept(&mut self) {
        self.terms_mut().for_each(|term| term.accept());
    }

    fn release(&mut self) {
        self.terms_mut().for_each(|term| term.release());
    }

    fn is_nested(&self) -> bool {
        self.terms().any(|term| term.is_nested())
    }
}
