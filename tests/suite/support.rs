//! What several groups of tests need.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use nalgebra::Vector3;
use willmore::io::{Document, Model};
use willmore::{
    Anisotropy, Boundary, Energy, Flow, FlowOptions, Inner, Mesh, SmoothOptions, SmoothReport, Step, Stop, Surface,
    willmore_energy,
};

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

pub fn read<const D: usize>(path: impl AsRef<Path>) -> Model<D> {
    Model::new(Document::read(path).unwrap()).unwrap()
}

/// The vertices of a file as it stores them.
pub fn positions(path: impl AsRef<Path>) -> Vec<[f64; 3]> {
    Document::read(path).unwrap().positions().collect()
}

/// The default of an options type, changed by `edit`.
pub fn with<T: Default>(edit: impl FnOnce(&mut T)) -> T {
    let mut options = T::default();
    edit(&mut options);
    options
}

/// w + λA, or A, from the positions alone. `None` for the flows that count w in a way that `willmore_energy` does not.
pub fn energy_of<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>, inner_tau: f64) -> Option<f64> {
    let is_whole = options.region.is_none() && (mesh.is_closed() || options.boundary == Boundary::Pin);
    let is_plain =
        options.spontaneous_curvature == 0.0 && options.inner == Inner::Nonlinear && options.substrate.is_none();
    let is_whole = is_whole && (options.bending == 0.0 || mesh.is_closed());
    let area = options.anisotropy.area(mesh);
    (is_whole && is_plain).then(|| match options.energy {
        Energy::Area if options.bending == 0.0 => area,
        Energy::Area => area + options.bending * willmore_energy(mesh, &Anisotropy::isotropic(), 0.0).unwrap(),
        _ => willmore_energy(mesh, &options.anisotropy, inner_tau).unwrap() + options.lambda * area,
    })
}

/// Runs a flow to its end, and checks that the energy never rises on the way.
///
/// The flow's own figure cannot rise, because it undoes such a step. So the energy is also measured on each mesh: it
/// must be that figure, less the guard, which is never negative.
pub fn run<const D: usize>(mesh: &Mesh<D>, options: &FlowOptions<D>) -> (Mesh<D>, Vec<Step>, Stop) {
    let mut flow = Flow::new(mesh, options).unwrap();
    let (mut steps, mut volume) = (vec![flow.state()], flow.mesh().volume());
    while let Some(step) = flow.next().transpose().unwrap() {
        let is_deflated = options.reduced_volume.is_some() && (volume / flow.mesh().volume() - 1.0).abs() > 1e-9;
        volume = flow.mesh().volume();
        assert!(
            step.remeshed || is_deflated || step.energy <= steps[steps.len() - 1].energy,
            "E rose: {steps:?}, {step:?}"
        );
        steps.push(step);
        // Measuring costs as much as a step, so a long run is sampled.
        let is_sampled = step.index <= 32 || step.index.is_power_of_two() || flow.stop().is_some();
        let Some(measured) = is_sampled.then(|| energy_of(flow.mesh(), options, step.inner_tau)).flatten() else {
            continue;
        };
        let unguarded = match options.energy {
            Energy::Area if options.guard => step.energy.min(measured),
            Energy::Area => step.energy,
            _ => step.willmore + options.lambda * options.anisotropy.area(flow.mesh()),
        };
        // A loosely solved step has a loosely solved inner problem.
        let slack = 2e-4 * measured + 1e-12;
        assert!((measured - unguarded).abs() <= slack && measured <= step.energy + slack, "{measured}: {step:?}");
    }
    (flow.mesh().clone(), steps, flow.stop().unwrap())
}

pub fn norm<const D: usize>(x: [f64; D]) -> f64 {
    x.iter().map(|x| x * x).sum::<f64>().sqrt()
}

/// The largest difference of any coordinate.
pub fn difference<const D: usize>(a: &Mesh<D>, b: &Mesh<D>) -> f64 {
    assert_eq!(a.vertex_count(), b.vertex_count());
    a.positions().flatten().zip(b.positions().flatten()).map(|(a, b)| (a - b).abs()).fold(0.0, f64::max)
}

pub fn mapped<const D: usize>(mesh: &Mesh<D>, map: impl Fn([f64; D]) -> [f64; D]) -> Mesh<D> {
    mesh.with_positions(mesh.positions().map(map)).unwrap()
}

pub fn shifted<const D: usize>(mesh: &Mesh<D>, offset: [f64; D]) -> Mesh<D> {
    mapped(mesh, |point| std::array::from_fn(|axis| point[axis] + offset[axis]))
}

#[track_caller]
pub fn assert_close(value: f64, expected: f64, relative: f64) {
    assert!((value / expected - 1.0).abs() <= relative, "{value} is not within {relative:e} of {expected}");
}

/// Two meshes as one.
pub fn joined<const D: usize>(a: &Mesh<D>, b: &Mesh<D>) -> Mesh<D> {
    let shifted = b.elements().map(|element| element.map(|vertex| vertex + a.vertex_count()));
    Mesh::new(a.positions().chain(b.positions()), a.elements().chain(shifted)).unwrap()
}

/// The triangles all of whose corners pass a test.
pub fn cropped(mesh: &Surface, keep: impl Fn([f64; 3]) -> bool) -> Surface {
    let points: Vec<_> = mesh.positions().collect();
    let kept = mesh.elements().filter(|triangle| triangle.iter().all(|&vertex| keep(points[vertex])));
    willmore::Repaired::new(mesh.positions(), kept).unwrap().mesh().clone()
}

/// Twice the area, along the normal, of each triangle.
pub fn face_normals(mesh: &Surface) -> Vec<Vector3<f64>> {
    let points: Vec<Vector3<f64>> = mesh.positions().map(Into::into).collect();
    mesh.elements().map(|[a, b, c]| (points[b] - points[a]).cross(&(points[c] - points[a]))).collect()
}

/// The area-weighted mean angle between the faces of two meshes, in degrees.
pub fn normal_error(mesh: &Surface, truth: &Surface) -> f64 {
    let angles = face_normals(truth).into_iter().zip(face_normals(mesh)).map(|(a, b)| a.angle(&b) * a.norm());
    (angles.sum::<f64>() / (2.0 * truth.area())).to_degrees()
}

/// The angle between the normals at each edge of two triangles, in degrees.
pub fn dihedral_angles(mesh: &Surface) -> Vec<f64> {
    let (normals, mut seen) = (face_normals(mesh), HashMap::new());
    let sides = mesh.elements().enumerate().flat_map(|(t, [a, b, c])| [(t, a, b), (t, b, c), (t, c, a)]);
    let pairs = sides.filter_map(|(t, a, b)| Some((t, seen.insert((a.min(b), a.max(b)), t)?)));
    pairs.map(|(t, other)| normals[t].angle(&normals[other]).to_degrees()).collect()
}

/// How far each vertex of one mesh is from that of the other.
pub fn moves(a: &Surface, b: &Surface) -> Vec<f64> {
    a.positions().zip(b.positions()).map(|(a, b)| (Vector3::from(a) - Vector3::from(b)).norm()).collect()
}

pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values.into_iter().fold(f64::MIN, f64::max)
}

/// The result of smoothing with the options that `edit` sets, and the report.
pub fn smoothed(mesh: &Surface, edit: impl FnOnce(&mut SmoothOptions<3>)) -> (Surface, SmoothReport) {
    let mut flow = Flow::smoothing(mesh, &with(edit)).unwrap();
    flow.by_ref().for_each(|step| assert!(step.unwrap().energy.is_finite()));
    (flow.mesh().clone(), flow.smooth_report().unwrap())
}

/// An empty folder in which to run the program.
pub struct Desk(tempfile::TempDir);

impl Desk {
    pub fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// With the files of `tests/awkward`, and an empty folder `out`.
    pub fn awkward() -> Self {
        let desk = Self::new();
        for file in std::fs::read_dir(in_repository("tests/awkward")).unwrap().flatten() {
            std::fs::copy(file.path(), desk.0.path().join(file.file_name())).unwrap();
        }
        std::fs::create_dir(desk.path("out")).unwrap();
        desk
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) -> PathBuf {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), content).unwrap();
        self.path(name)
    }

    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn text(&self, name: &str) -> String {
        String::from_utf8_lossy(&self.bytes(name)).into()
    }

    /// The numbers under one heading of a log.
    pub fn column(&self, name: &str, heading: &str) -> Vec<f64> {
        let text = self.text(name);
        let place = text.lines().next().unwrap().split(',').position(|own| own == heading).unwrap();
        text.lines().skip(1).map(|row| row.split(',').nth(place).unwrap().parse().unwrap()).collect()
    }

    /// The names in a folder, sorted.
    pub fn list(&self, folder: &str) -> Vec<String> {
        let mut names: Vec<String> = std::fs::read_dir(self.path(folder))
            .unwrap()
            .map(|e| e.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_willmore"));
        command.args(arguments.split_whitespace()).current_dir(&self.0);
        command
    }

    /// Runs the program under a limit of the shell's, such as `-v 1000`, and returns its exit status and messages.
    pub fn limited(&self, limit: &str, arguments: &str) -> (Option<i32>, String) {
        let script = format!("ulimit {limit} && exec \"$0\" --threads 2 {arguments}");
        let mut shell = Command::new("sh");
        let output = shell.args(["-c", &script, env!("CARGO_BIN_EXE_willmore")]).current_dir(&self.0).output().unwrap();
        (output.status.code(), String::from_utf8(output.stderr).unwrap())
    }

    fn expect(&self, arguments: &str, status: i32) -> Output {
        let output = self.command(arguments).output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{arguments}: {}", String::from_utf8_lossy(&output.stderr));
        output
    }

    /// Runs the program, checks its exit status, and returns its messages.
    pub fn exits(&self, arguments: &str, status: i32) -> String {
        String::from_utf8(self.expect(arguments, status).stderr).unwrap()
    }

    pub fn run(&self, arguments: &str) -> String {
        self.exits(arguments, 0)
    }

    pub fn stdout(&self, arguments: &str) -> String {
        String::from_utf8(self.expect(arguments, 0).stdout).unwrap()
    }

    pub fn info(&self, arguments: &str) -> serde_json::Value {
        serde_json::from_str(&self.stdout(&format!("info --json {arguments}"))).unwrap()
    }
}

/// The root mean square of the distances of the vertices of `mesh` from the tangent planes of `other` at the same vertex. For
/// two nearby states of a mesh, it is the distance between their shapes.
pub fn shape_distance<const D: usize>(mesh: &Mesh<D>, other: &Mesh<D>) -> f64 {
    let normals = other.vertex_normals();
    let heights = mesh.positions().zip(other.positions()).zip(normals);
    let squares = heights.map(|((x, y), normal)| (0..D).map(|k| (x[k] - y[k]) * normal[k]).sum::<f64>().powi(2));
    mean(&squares.collect::<Vec<_>>()).sqrt()
}

/// The root mean square of the distances between the vertices of two states of a mesh.
pub fn motion<const D: usize>(a: &Mesh<D>, b: &Mesh<D>) -> f64 {
    let squares = a.positions().flatten().zip(b.positions().flatten()).map(|(a, b)| (a - b).powi(2));
    (squares.sum::<f64>() / a.vertex_count() as f64).sqrt()
}

/// The surface r = ((1 − waist) cos²θ + waist) sin θ, z = cos θ, in even triangles.
pub fn dumbbell(waist: f64, edge_length: f64) -> Surface {
    let width = |z: f64| (1.0 - waist) * z * z + waist;
    mapped(&willmore::shapes::sphere(5), |[x, y, z]| [x * width(z), y * width(z), z])
        .remeshed(Some(edge_length))
        .unwrap()
}
