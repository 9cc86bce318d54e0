//! Changes the topology at a singularity, so that the flow can go on.

use super::choices::Keep;
use super::options::FlowOptions;
use super::remeshing::Remeshing;
use super::setup::plan::part_radii;
use super::step::EventKind;
use crate::mesh::Mesh;
use crate::mesh::simplex::{self, Vector};
use crate::mesh::surgery::cuts::{rounded_off, with_band, with_rupture, without_neck};
use crate::mesh::surgery::detection::SMALLEST_PART;
use crate::mesh::surgery::draft::Descendant;
use crate::stop::Stop;

/// The mesh after the singularity `stop` at `place`, with new elements, and the kind of that event. The kind is `None`
/// if only a sliver was cut off or a spike smoothed, so that the topology is as before.
///
/// Returns `None` if no part would be left, or if every attempt leaves a defect.
pub(super) fn operate<const D: usize>(
    mesh: &Mesh<D>,
    (stop, place): (Stop, Vector<D>),
    remeshing: &mut Remeshing,
    options: &FlowOptions<D>,
) -> Option<(Mesh<D>, Option<EventKind>)> {
    let (kind, candidates): (_, Box<dyn Iterator<Item = Descendant<D>>>) = match stop {
        Stop::Pinched => {
            // A slit between two advancing contact lines is no tube, and is closed by a band.
            let has_substrate = options.substrate.is_some();
            let bands = (D == 3 && has_substrate).then(|| with_band(mesh, place)).into_iter().flatten();
            (EventKind::Pinch, Box::new(without_neck(mesh, place, has_substrate).chain(bands)))
        }
        Stop::Ruptured => (EventKind::Rupture, Box::new(with_rupture(mesh, place))),
        Stop::LiftedOff => (EventKind::LiftOff, Box::new(with_band(mesh, place))),
        Stop::Collapsed if mesh.components() > 1 => {
            // The place is the centre of the part, or one of its vertices.
            let centres = mesh.part_measures().into_iter().map(|part| part.area_centroid).zip(0..);
            let landmarks = centres.chain(mesh.points.iter().copied().zip(mesh.adjacency.part.iter().copied()));
            let nearest = landmarks.min_by(|a, b| (a.0 - place).norm().total_cmp(&(b.0 - place).norm()))?.1 as usize;
            (EventKind::Vanishing, Box::new([mesh.with_parts(|part| part != nearest)].into_iter()))
        }
        // The ragged edge of a new hole can have spikes that are too thin to move.
        Stop::Distorted | Stop::Unresolved if remeshing.may_round_off() => {
            (EventKind::Pinch, Box::new([rounded_off(mesh, place)].into_iter()))
        }
        _ => return None,
    };
    let crossings = mesh.self_intersections();
    let is_sound = |new: &Mesh<D>| {
        new.adjacency.non_manifold_sides <= mesh.adjacency.non_manifold_sides
            && new.adjacency.pinched_vertices <= mesh.adjacency.pinched_vertices
            && !new.simplices().any(|x| simplex::is_degenerate(&x))
            && new.self_intersections() <= crossings
    };
    let attempt = |cut: Descendant<D>| {
        let (mut new, parents) = without_debris(mesh, cut).filter(|(new, _)| is_sound(new))?;
        if options.keep == Keep::Volume {
            restore_volumes(mesh, &mut new, &parents, options);
        }
        let mut next = remeshing.clone();
        next.release(if kind == EventKind::Vanishing { 1.0 - new.area() / mesh.area() } else { 0.0 });
        Some((next.renewed(&new, options, true).filter(is_sound)?, next))
    };
    let (new, next) = candidates.take_while(|_| !options.cancel.is_cancelled()).find_map(attempt)?;
    *remeshing = next;
    let is_event = topology(&new) != topology(mesh);
    Some((new, is_event.then_some(kind)))
}

/// The number of parts, and twice the Euler characteristic.
fn topology<const D: usize>(mesh: &Mesh<D>) -> (usize, isize) {
    let [vertices, elements, open] =
        [mesh.points.len(), mesh.elements.len(), mesh.boundary_edges()].map(|n| n as isize);
    (mesh.components(), if D == 2 { 2 * (vertices - elements) } else { 2 * vertices - elements - open })
}

/// Removes the pieces that a cut has split off, and that are too small for the mesh. `None` if a part has only such.
fn without_debris<const D: usize>(old: &Mesh<D>, (cut, parents): Descendant<D>) -> Option<Descendant<D>> {
    let (radii, least, mut children) = (part_radii(&cut), SMALLEST_PART * old.resolution(), vec![0; old.components()]);
    parents.iter().for_each(|&parent| children[parent as usize] += 1);
    let is_kept = |part: usize| radii[part] >= least || children[parents[part] as usize] == 1;
    let mut has_heir: Vec<bool> = children.iter().map(|&count| count == 0).collect();
    (0..radii.len()).filter(|&part| is_kept(part)).for_each(|part| has_heir[parents[part] as usize] = true);
    let (new, own) = (!has_heir.contains(&false)).then(|| cut.with_parts(is_kept))?;
    Some((new, own.iter().map(|&part| parents[part as usize]).collect()))
}

/// Gives the volume of each old part to its pieces, or the total volume to all parts if they share it.
fn restore_volumes<const D: usize>(old: &Mesh<D>, new: &mut Mesh<D>, parents: &[u32], options: &FlowOptions<D>) {
    let volumes = old.capped_volumes();
    let targets = if options.share_volume { vec![volumes.iter().sum()] } else { volumes };
    let groups: Vec<_> =
        parents.iter().map(|&parent| Some(if options.share_volume { 0 } else { parent as usize })).collect();
    new.offset_to_volumes(&groups, &targets, options.substrate.is_some());
}
