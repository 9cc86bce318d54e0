//! Small meshes, and options that together activate every energy term.

use crate::flow::choices::{Energy, Inner, Keep, Solver};
use crate::flow::options::FlowOptions;
use crate::mesh::Mesh;
use crate::shapes;

pub(super) fn curve() -> Mesh<2> {
    shapes::noisy(&shapes::scaled(&shapes::circle(24), [1.3, 1.0]).unwrap(), 0.1, 1).unwrap()
}

pub(super) fn surface() -> Mesh<3> {
    shapes::noisy(&shapes::scaled(&shapes::sphere(1), [1.3, 1.0, 0.9]).unwrap(), 0.05, 1).unwrap()
}

/// A new term needs a line here that activates it.
pub(super) fn variants<const D: usize>(vertices: usize) -> Vec<(&'static str, FlowOptions<D>)> {
    let base =
        FlowOptions::<D> { solver: Some(Solver::Newton), inner_tau: Some(2e-3), lambda: 0.3, ..FlowOptions::default() };
    let with = |spec: &str| FlowOptions { anisotropy: spec.parse().unwrap(), ..base.clone() };
    let area = FlowOptions { energy: Energy::Area, inner_tau: None, lambda: 0.0, ..with("l1:0.2") };
    vec![
        ("isotropic", base.clone()),
        ("ellipsoid", with(if D == 2 { "ellipsoid:1.4,1" } else { "ellipsoid:1.4,1,0.8" })),
        ("l1", with("l1:0.2")),
        ("cubic, sweeps", FlowOptions { inner_tau: Some(1e-4), ..with("cubic:0.1") }),
        ("explicit", FlowOptions { inner_tau: Some(0.0), ..with("l1:0.2") }),
        (
            "linear",
            FlowOptions { inner: Inner::Linear, inner_tau: Some(0.02), spontaneous_curvature: 0.4, ..base.clone() },
        ),
        ("spontaneous", FlowOptions { spontaneous_curvature: 0.7, ..with("l1:0.2") }),
        ("held", FlowOptions { region: Some((0..vertices / 2).collect()), ..with("l1:0.2") }),
        ("vesicle", FlowOptions { keep: Keep::VolumeAndArea, ..base.clone() }),
        ("tension", FlowOptions { tension: Some((0..vertices).map(|i| (i % 3) as f64).collect()), ..with("l1:0.2") }),
        ("area", area.clone()),
        ("bending", FlowOptions { bending: 0.05, anisotropy: "cubic:0.8".parse().unwrap(), ..area.clone() }),
        ("uneven", FlowOptions { anisotropy: "kfold:3,0.05".parse().unwrap(), ..area.clone() }),
        ("area, volume kept", FlowOptions { keep: Keep::Volume, ..area }),
    ]
}
