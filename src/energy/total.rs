//! E, the sum of its terms.

use std::any::Any;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::domain::Domain;
use super::fault::Fault;
use super::geometry::{Geometry, QuantisedShape};
use super::term::{Configuration, Gradient, Term};
use super::terms::bending::{Bending, InnerStep};
use super::terms::contact::{Contact, Pairing};
use super::terms::guard::{Guard, Thresholds};
use crate::mesh::simplex::Vector;

/// E at one configuration, the part of it that is w, and the [strain](Term::strain) of the guard.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Values {
    pub(crate) total: f64,
    pub(crate) willmore: f64,
    pub(crate) strain: f64,
}

/// The settings of the terms that follow the mesh from step to step.
#[derive(Clone, Debug)]
pub(crate) struct Parameters {
    pub(crate) inner: Option<InnerStep>,
    pub(crate) guard: Option<Arc<Thresholds>>,
    pub(crate) contact: Option<Arc<Pairing>>,
}

pub(crate) struct TotalEnergy<const D: usize> {
    pub(super) terms: Vec<Box<dyn Term<D>>>,
    /// The geometry and ∇E of the last evaluation.
    geometry: Geometry<D>,
    pub(super) gradient: Gradient<D>,
    /// The elements of the last accepted configuration; a trial may not turn any of them over.
    reference: Option<Vec<QuantisedShape>>,
}

impl<const D: usize> TotalEnergy<D> {
    pub(crate) fn new(terms: Vec<Box<dyn Term<D>>>) -> Self {
        Self { terms, geometry: Geometry::default(), gradient: Gradient::default(), reference: None }
    }

    /// E and its gradient at `x`.
    pub(crate) fn evaluate(&mut self, domain: &Domain<D>, x: &[Vector<D>]) -> Result<Values, Fault> {
        self.geometry.update(&domain.elements, &domain.anisotropy, x, self.reference.as_deref())?;
        self.gradient.reset(x.len());
        let (at, mut values) = (Configuration { domain, x, geometry: &self.geometry }, Values::default());
        for term in &mut self.terms {
            values.total += term.evaluate(&at, &mut self.gradient)?;
            values.strain += term.strain();
        }
        values.willmore = self.bending().map_or(0.0, |bending| bending.willmore);
        values.total.is_finite().then_some(values).ok_or(Fault::NotFinite)
    }

    /// The configuration of the last evaluation, which was at `x`.
    pub(super) fn last<'a>(&'a self, domain: &'a Domain<D>, x: &'a [Vector<D>]) -> Configuration<'a, D> {
        Configuration { domain, x, geometry: &self.geometry }
    }

    /// Makes the last evaluated configuration the one against which trials are checked.
    pub(super) fn accept(&mut self) {
        self.reference.get_or_insert_default().clone_from(&self.geometry.shapes);
        self.terms.iter_mut().for_each(|term| term.accept());
    }

    /// Forgets the accepted configuration, before a jump to an unrelated one.
    pub(super) fn release(&mut self) {
        self.reference = None;
        self.terms.iter_mut().for_each(|term| term.release());
    }

    pub(crate) fn bending(&self) -> Option<&Bending<D>> {
        self.term()
    }

    pub(super) fn bending_mut(&mut self) -> Option<&mut Bending<D>> {
        self.term_mut()
    }

    pub(super) fn contact(&self) -> Option<&Contact<D>> {
        self.term()
    }

    pub(super) fn contact_mut(&mut self) -> Option<&mut Contact<D>> {
        self.term_mut()
    }

    /// Whether nothing but w and λA decides the shape.
    pub(crate) fn is_bending_alone(&self) -> bool {
        self.bending().is_some() && self.terms.iter().filter(|term| !term.is_barrier()).count() == 1
    }

    pub(crate) fn parameters(&self) -> Parameters {
        let guard = self.term::<Guard>().map(|guard| guard.thresholds.clone());
        let contact = self.contact().map(|contact| contact.pairing.clone());
        Parameters { inner: self.bending().and_then(Bending::inner_step), guard, contact }
    }

    pub(super) fn set_parameters(&mut self, parameters: &Parameters) {
        if let Some((bending, step)) = self.term_mut::<Bending<D>>().zip(parameters.inner) {
            bending.set_inner_step(step);
        }
        if let Some((guard, thresholds)) = self.term_mut::<Guard>().zip(parameters.guard.clone()) {
            guard.thresholds = thresholds;
        }
        if let Some((contact, pairing)) = self.contact_mut().zip(parameters.contact.clone()) {
            contact.pairing = pairing;
        }
    }

    fn term<T: Term<D>>(&self) -> Option<&T> {
        self.terms.iter().find_map(|term| (&**term as &dyn Any).downcast_ref())
    }

    fn term_mut<T: Term<D>>(&mut self) -> Option<&mut T> {
        self.terms.iter_mut().find_map(|term| (&mut **term as &mut dyn Any).downcast_mut())
    }
}
