//! A program that uses every public item, as one written against a release would. If it stops compiling, so do theirs.
//!
//! It may grow, but no line may change or leave. It shares nothing with the other tests, so that it can be copied into
//! an older checkout.

use std::fmt::{Debug, Display};
use std::io::Write;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::path::{Path, PathBuf};

use willmore::io::numbered_frames;
use willmore::io::{Document, Encoding, FrameOptions, Frames, Model, OutputFile, check_output, read_text};
use willmore::job::{self, Files, FrameChoice, Info, InfoOptions, Job, Observer, Opened, Task, load_anisotropy};
use willmore::job::{Course, Figure, Recording};
use willmore::{Action, Diagnostic, Severity, Suggestion};
use willmore::{
    Anisotropy, Boundary, Cancel, Crystal, Curve, Energy, Error, FairOptions, Findings, Flow, FlowOptions, Formula,
    Inner, Keep, LatticeSystem, Mesh, Place, Quality, Real, Repaired, Result, Solver, Step, Stop, Surface, WulffFit,
    fair, mean_curvature, shapes, smooth, willmore_energy,
};
use willmore::{Event, EventKind, Facets, Kinetics, Wetting, chemical_potential};
use willmore::{NoiseKind, SmoothOptions, SmoothReport, Voxel, noise};

/// Compiles only if each type has all the bounds.
macro_rules! bounds {
    ([$($bound:tt)*] $($kind:ty),+) => {{
        fn check<T: $($bound)*>() {}
        $(check::<$kind>();)+
    }};
}

/// Compiles only if each field has exactly this type.
macro_rules! fields {
    ($owner:ty { $($name:ident: $kind:ty),+ $(,)? }) => {
        $(let _: for<'a> fn(&'a mut $owner) -> &'a mut $kind = |owner| &mut owner.$name;)+
    };
}

#[allow(dead_code, reason = "it only has to compile")]
fn types_keep_their_bounds<const D: usize>() {
    bounds!([Send + Sync + Unpin + Debug + 'static] Flow<D>, Error, OutputFile);
    bounds!([Send + Sync + Unpin + Debug + Clone + Default + 'static]
        Anisotropy<D>, FlowOptions<D>, SmoothOptions<D>, FairOptions<D>, Cancel, Document);
    bounds!([Send + Sync + Unpin + Debug + Clone + UnwindSafe + RefUnwindSafe + 'static]
        Mesh<D>, Repaired<D>, Model<D>, Document, Crystal, Cancel);
    bounds!([Send + Sync + Unpin + Debug + Copy + Eq + UnwindSafe + RefUnwindSafe + 'static]
        Boundary, Energy, Inner, Keep, Solver, Stop, Place, Encoding, LatticeSystem, Findings);
    bounds!([Send + Sync + Unpin + Debug + Copy + PartialEq + UnwindSafe + RefUnwindSafe + 'static]
        Step, Quality, WulffFit, SmoothReport, NoiseKind, Voxel);
    bounds!([Send + Unpin + Debug] Frames<'static, D>, FrameOptions<'static, D>);
    bounds!([Default] Boundary, Energy, Inner, Keep, Step, Findings, WulffFit, FrameOptions<'static, D>);
    bounds!([Default] SmoothReport, NoiseKind, Voxel);
    bounds!([Display] Stop, Place, Findings, NoiseKind);
    bounds!([std::error::Error] Error);
    bounds!([std::str::FromStr<Err = Error>] Anisotropy<D>);
    bounds!([Iterator<Item = std::result::Result<Step, Error>>] Flow<D>);
    bounds!([serde::de::DeserializeOwned] LatticeSystem);
    bounds!([Real] f64);
}

type Curvature<'a, const D: usize> = Box<dyn Fn(&Mesh<D>) -> Result<Vec<f64>> + Send + 'a>;

#[allow(dead_code, reason = "it only has to compile")]
fn fields_keep_their_types<const D: usize>() {
    fields!(FlowOptions<D> {
        anisotropy: Anisotropy<D>, energy: Energy, steps: Option<usize>, time: Option<f64>, tau: Option<f64>,
        inner_tau: Option<f64>, inner: Inner, lambda: f64, spontaneous_curvature: f64, solver: Option<Solver>,
        tolerance: Option<f64>, guard: bool, keep: Keep, boundary: Boundary, region: Option<Vec<usize>>, remesh: bool,
        edge_length: Option<f64>, cancel: Cancel, contact: bool, gap: Option<f64>, hurry: bool,
        keep_size: bool, max_steps: Option<usize>,
    });
    fields!(SmoothOptions<D> {
        strength: Option<f64>, radius: Option<f64>, keep_features: bool, anisotropy: Anisotropy<D>, keep: Keep,
        boundary: Boundary, region: Option<Vec<usize>>, remesh: bool, edge_length: Option<f64>, cancel: Cancel,
        max_move: Option<f64>, voxel: Voxel, allow_crossings: bool, quick: bool,
    });
    fields!(FairOptions<D> {
        region: Option<Vec<usize>>, fill_holes: bool, max_hole: usize, anisotropy: Anisotropy<D>, boundary: Boundary,
        keep: Keep, cancel: Cancel, allow_crossings: bool,
    });
    fields!(Step {
        index: usize,
        time: f64,
        tau: f64,
        inner_tau: f64,
        energy: f64,
        willmore: f64,
        iterations: usize,
        converged: bool,
        remeshed: bool,
    });
    fields!(Findings {
        polygons: usize,
        welded_vertices: usize,
        unused_vertices: usize,
        duplicate_faces: usize,
        degenerate_faces: usize,
        flipped_faces: usize,
        non_manifold_edges: usize,
        pinched_vertices: usize,
    });
    fields!(SmoothReport {
        noise: f64,
        kind: NoiseKind,
        spikes: usize,
        designed_parts: usize,
        mean_move: f64,
        largest_move: f64,
        roughness: [f64; 2],
        held: usize,
        unsmoothed: usize,
        held_back: usize,
    });
    fields!(Quality { min_angle: f64, folded_edges: usize, needle_share: f64 });
    fields!(WulffFit { radius: f64, distance: f64, spread: f64, isoperimetric_ratio: Option<f64> });
    fields!(Crystal { system: LatticeSystem, lengths: [f64; 3], angles: [f64; 3], rounding: f64 });
    fields!(FrameOptions<'static, D> {
        count: Option<usize>, remeshed: bool, curvature: Option<Curvature<'static, D>>, avoid_crossings: bool,
    });
}

#[allow(dead_code, clippy::type_complexity, reason = "it only has to compile, and the types are the point")]
fn functions_keep_their_signatures<const D: usize>() {
    let _: fn(&Mesh<D>, &SmoothOptions<D>) -> Result<Mesh<D>> = smooth::<D>;
    let _: fn(&Mesh<D>, &FairOptions<D>) -> Result<Mesh<D>> = fair::<D>;
    let _: fn(&Mesh<D>) -> f64 = noise::<D>;
    let _: fn(&Mesh<D>, &Anisotropy<D>, f64) -> Result<f64> = willmore_energy::<D>;
    let _: fn(&Mesh<D>, &Anisotropy<D>) -> Result<Vec<f64>> = mean_curvature::<D>;

    let _: fn(&Mesh<D>, &FlowOptions<D>) -> Result<Flow<D>> = Flow::new;
    let _: fn(&Mesh<D>, &SmoothOptions<D>) -> Result<Flow<D>> = Flow::smoothing;
    let _: fn(&Mesh<D>, &FairOptions<D>) -> Result<Flow<D>> = Flow::fairing;
    let _: fn(&Flow<D>) -> &Mesh<D> = Flow::mesh;
    let _: fn(&Flow<D>) -> Step = Flow::state;
    let _: fn(&Flow<D>) -> Option<Stop> = Flow::stop;
    let _: fn(&Flow<D>) -> Option<f64> = Flow::strength;
    let _: fn(&Flow<D>) -> Option<SmoothReport> = Flow::smooth_report;
    let _: fn(&Flow<D>) -> Option<f64> = Flow::remeshing_distance;
    let _: fn(Flow<D>) -> Result<Mesh<D>> = Flow::finish;
    let _: fn(Flow<D>) -> Result<(Mesh<D>, Stop)> = Flow::finish_with_stop;
    let _: (fn(&Cancel), fn(&Cancel) -> bool) = (Cancel::cancel, Cancel::is_cancelled);

    let _: [fn(&Mesh<D>) -> usize; 5] =
        [Mesh::vertex_count, Mesh::element_count, Mesh::components, Mesh::boundary_edges, Mesh::self_intersections];
    let _: fn(&Mesh<D>) -> Option<usize> = Mesh::genus;
    let _: [fn(&Mesh<D>) -> f64; 3] = [Mesh::area, Mesh::volume, Mesh::mean_edge_length];
    let _: fn(&Mesh<D>) -> bool = Mesh::is_closed;
    let _: fn(&Mesh<D>) -> [[f64; D]; 2] = Mesh::bounds;
    let _: fn(&Mesh<D>) -> Vec<[f64; D]> = Mesh::vertex_normals;
    let _: fn(&Mesh<D>) -> Vec<f64> = Mesh::element_qualities;
    let _: fn(&Mesh<D>) -> Quality = Mesh::quality;
    let _: fn(&Mesh<3>, Option<f64>) -> Result<Mesh<3>> = Surface::remeshed;
    let _: fn(&Mesh<3>, usize) -> Mesh<3> = Surface::with_holes_filled;
    let _: fn(&Repaired<D>) -> &Mesh<D> = Repaired::mesh;
    let _: fn(&Repaired<D>) -> Findings = Repaired::findings;
    let _: fn(&Repaired<D>, usize) -> Option<usize> = Repaired::working_vertex;

    let _: fn() -> Anisotropy<D> = Anisotropy::isotropic;
    let _: [fn(f64) -> Result<Anisotropy<D>>; 3] = [Anisotropy::l1, Anisotropy::linf, Anisotropy::cubic];
    let _: [fn(f64, f64) -> Result<Anisotropy<D>>; 2] = [Anisotropy::hexagonal, Anisotropy::cylinder];
    let _: fn([f64; D]) -> Result<Anisotropy<D>> = Anisotropy::ellipsoid;
    let _: fn(u32, f64) -> Result<Anisotropy<D>> = Anisotropy::k_fold;
    let _: fn(&[[[f64; D]; D]], f64) -> Result<Anisotropy<D>> = Anisotropy::bgn;
    let _: fn(&Crystal) -> Result<Anisotropy<D>> = Anisotropy::crystal;
    let _: fn(&str) -> Result<Anisotropy<D>> = Anisotropy::from_toml;
    let _: fn(&Anisotropy<D>, [[f64; D]; D]) -> Result<Anisotropy<D>> = Anisotropy::transformed;
    let _: [fn(&Anisotropy<D>, [f64; D]) -> f64; 2] = [Anisotropy::value, Anisotropy::dual];
    let _: fn(&Anisotropy<D>, [f64; D]) -> [f64; D] = Anisotropy::gradient;
    let _: fn(&Anisotropy<D>) -> bool = Anisotropy::is_isotropic;
    let _: fn(&Anisotropy<D>) -> f64 = Anisotropy::wulff_volume;
    let _: fn(&Anisotropy<D>, &Mesh<D>) -> f64 = Anisotropy::area;
    let _: fn(&Anisotropy<D>, &Mesh<D>) -> WulffFit = Anisotropy::fit;
    let _: fn(LatticeSystem) -> Crystal = Crystal::new;
    let _: fn(Crystal, &[i32], f64) -> Crystal = Crystal::facet;

    let _: fn(u32) -> Surface = shapes::sphere;
    let _: [fn(usize) -> Surface; 3] = [shapes::torus, shapes::genus_two, shapes::bracket];
    let _: [fn(usize) -> Mesh<2>; 3] = [shapes::circle, shapes::square, shapes::diamond];
    let _: [fn(&Anisotropy<2>, usize) -> Curve; 2] = [shapes::wulff_curve, shapes::frank_curve];
    let _: [fn(&Anisotropy<3>, u32) -> Surface; 2] = [shapes::wulff_surface, shapes::frank_surface];
    let _: fn(&Mesh<D>, [f64; D]) -> Result<Mesh<D>> = shapes::scaled::<D>;
    let _: fn(&Mesh<D>, f64, u64) -> Result<Mesh<D>> = shapes::noisy::<D>;

    let _: fn(&Mesh<D>) -> Document = Document::from_mesh::<D>;
    let _: fn(&Document) -> usize = Document::dimension;
    let _: fn(&Document) -> Vec<String> = Document::warnings;
    let _: fn(Document) -> Result<Model<D>> = Model::new;
    let _: fn(&Model<D>) -> &Document = Model::document;
    let _: fn(&Model<D>) -> &Mesh<D> = Model::mesh;
    let _: fn(&Model<D>) -> Findings = Model::findings;
    let _: fn(&Model<D>, &str) -> Result<Vec<usize>> = Model::region;
    let _: fn(&mut Frames<'static, D>, &Mesh<D>, f64) -> Result<()> = Frames::push;
    let _: fn(Frames<'static, D>) -> Result<Vec<String>> = Frames::finish;
    let _: fn(OutputFile) -> Result<()> = OutputFile::commit;
}

/// What takes or returns `impl Trait`, with nothing but the bounds that are promised.
#[allow(dead_code, reason = "it only has to compile")]
fn generic_functions_ask_no_more<const D: usize, Point: Into<[f64; D]>, Face: AsRef<[usize]>>(
    points: [impl IntoIterator<Item = Point>; 3],
    (elements, faces): (impl IntoIterator<Item = [usize; D]>, impl IntoIterator<Item = Face>),
    paths: [impl AsRef<Path>; 8],
    (formula, problem): (impl Formula<D>, impl Into<String>),
    write: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Result<()> {
    fn yields<T>(_: impl ExactSizeIterator<Item = T> + Send + Sync) {}
    let [first, second, third] = points;
    let mesh: Mesh<D> = Mesh::new(first, elements)?.with_positions(second)?;
    yields::<[f64; D]>(Clone::clone(&mesh.positions()));
    yields::<[usize; D]>(Clone::clone(&mesh.elements()));
    let _: (Repaired<D>, Anisotropy<D>) = (Repaired::new(third, faces)?, Anisotropy::custom(formula)?);

    let [a, b, c, d, e, f, g, h] = paths;
    let [document, other]: [Document; 2] = [Document::read(a)?, Document::parse(Vec::<u8>::new(), b)?];
    yields::<[f64; 3]>(document.positions());
    yields::<Vec<usize>>(document.faces());
    yields::<Vec<usize>>(document.lines());
    let model = Model::<D>::new(other)?;
    let _: [Vec<String>; 2] = [document.write(c, None::<Encoding>)?, model.write(&mesh, d)?];
    let _: Frames<'_, D> = Frames::create(e, &model, FrameOptions::default())?;
    let _: (String, (), ()) = (read_text(f)?, check_output(g, 3_usize)?, OutputFile::create(h)?.append(write)?);
    Err(Error::option("name", problem))
}

#[allow(dead_code, reason = "it only has to compile")]
fn errors_keep_their_fields(error: Error) {
    match error {
        Error::InvalidOption { name, problem, .. } => drop::<(&'static str, String)>((name, problem)),
        Error::InvalidMesh(text) | Error::InvalidAnisotropy(text) => drop::<String>(text),
        Error::Io { path, source, .. } => drop::<(PathBuf, std::io::Error)>((path, source)),
        Error::Format { path, place, problem, .. } => drop::<(PathBuf, Place, String)>((path, place, problem)),
        Error::StepFailed { step, reason, .. } => drop::<(usize, String)>((step, reason)),
        Error::Unfinished { stop, step, cause, message, .. } => {
            drop::<(Stop, usize, Option<Box<Error>>, String)>((stop, step, cause, message))
        }
        _ => (),
    }
    let _: Result<u8, u8> = Ok(0);
    let _ = [Place::File, Place::Line(1_usize), Place::Offset(0_usize)];
    let _ = [Voxel::Detect, Voxel::Off, Voxel::Spacing([1_f64; 3])];
    let _ = [NoiseKind::Clean, NoiseKind::Random, NoiseKind::Uneven, NoiseKind::Lumpy, NoiseKind::Voxels([1_f64; 3])];
}

#[allow(dead_code, clippy::type_complexity, reason = "it only has to compile, and the types are the point")]
fn jobs_keep_their_interface<const D: usize>(
    paths: (impl Into<PathBuf>, impl Into<PathBuf>, impl AsRef<Path>, [impl AsRef<Path>; 2]),
    [first, second]: [impl IntoIterator<Item = impl Into<[f64; 3]>>; 2],
    [faces, lines]: [impl IntoIterator<Item = impl AsRef<[usize]>>; 2],
) -> Result<()> {
    struct Deaf;
    impl Observer for Deaf {}
    struct Listening;
    impl Observer for Listening {
        fn report(&mut self, _: &str) {}
        fn note(&mut self, _: &str) {}
        fn warn(&mut self, _: &str) {}
        fn progress(&mut self, _: &Step, _: Option<f64>) {}
        fn stopped(&mut self) {}
        fn wants_summary(&self) -> bool {
            false
        }
    }
    bounds!([Send + Sync + Unpin + Debug + 'static] Job<D>, Opened);
    bounds!([Send + Sync + Unpin + Debug + Clone + 'static] Files, Task<D>, Info);
    bounds!([Send + Sync + Unpin + Debug + Clone + Default + Eq + 'static] FrameChoice);
    bounds!([Display] Info);
    bounds!([Send + Sync + Unpin + Debug + Clone + Default + 'static] InfoOptions<D>);
    fields!(InfoOptions<D> { anisotropy: Anisotropy<D>, inner_tau: f64 });
    fields!(Files {
        input: PathBuf, output: PathBuf, frames: Option<PathBuf>, frame_choice: FrameChoice, log: Option<PathBuf>,
        plot: Option<PathBuf>, other_inputs: Vec<PathBuf>,
    });
    let _: fn(Files, &mut dyn Observer) -> Result<Opened> = job::open;
    let _: fn(&Job<D>) -> &Model<D> = Job::model;
    let _: fn(Job<D>, &Task<D>, &mut dyn Observer) -> Result<Stop> = Job::run;
    let _: fn(&Task<D>, &Mesh<D>) -> Result<Flow<D>> = Task::start;
    let _: fn(Document, &InfoOptions<D>) -> Result<Info> = Info::of::<D>;
    let _: fn(&Info) -> String = Info::to_json;
    let _: fn(&str) -> Result<Anisotropy<D>> = load_anisotropy::<D>;
    let _: [Task<D>; 3] = [
        Task::Smooth(SmoothOptions::default()),
        Task::Flow(FlowOptions::default()),
        Task::Fair(FairOptions::default()),
    ];
    let _ = [FrameChoice::All, FrameChoice::Every(std::num::NonZeroUsize::MIN)];
    let _ = [FrameChoice::Steps(Vec::<usize>::new()), FrameChoice::Count(2_usize)];
    let [a, b] = paths.3;
    let _: [Document; 2] = [Document::from_faces(first, faces, a)?, Document::from_lines(second, lines, b)?];
    let _: Vec<PathBuf> = numbered_frames(paths.2);
    match job::open(Files::new(paths.0, paths.1), &mut Deaf)? {
        Opened::Curve(job) => drop::<Job<2>>(job),
        Opened::Surface(job) => drop::<Job<3>>(job),
    }
    Listening.stopped();
    Ok(())
}

/// A program may cast a variant to a number, so new ones go at the end.
#[test]
fn variants_keep_their_numbers() {
    macro_rules! in_order {
        ($kind:ident: $($variant:ident)+) => {
            [$($kind::$variant as usize),+].into_iter().enumerate().for_each(|(place, number)| assert_eq!(place, number));
        };
    }
    in_order!(Energy: Willmore Area);
    in_order!(Inner: Nonlinear Linear);
    in_order!(Solver: Lbfgs Newton);
    in_order!(Boundary: Clamp Pin Smooth Auto);
    in_order!(Keep: Nothing Volume Area VolumeAndArea);
    in_order!(Stop: Steps Time Steady SelfSimilar Collapsed NothingFree Cancelled Failed Unresolved Obstructed);
    in_order!(Encoding: Ascii Binary BigEndian);
    in_order!(LatticeSystem: Cubic Tetragonal Orthorhombic Hexagonal Trigonal Monoclinic Triclinic);
}

type Families<'a, const D: usize> = Box<dyn Fn(&Mesh<D>) -> Vec<usize> + Send + 'a>;

#[allow(dead_code, reason = "it only has to compile")]
fn experiments_keep_their_items<const D: usize>() {
    bounds!([Send + Sync + Unpin + Debug + Clone + 'static] Facets<D>);
    bounds!([Send + Sync + Unpin + Debug + Copy + PartialEq + 'static] Wetting);
    fields!(FlowOptions<D> { time_tolerance: Option<f64>, reduced_volume: Option<f64>, substrate: Option<f64> });
    fields!(Step { step_error: f64, time_error: f64 });
    fields!(Wetting { area: f64, volume: f64, contact_angle: f64 });
    fields!(FrameOptions<'static, D> { facets: Option<Families<'static, D>> });
    let _: fn(&Anisotropy<D>) -> Option<&Facets<D>> = Anisotropy::facets;
    let _: fn(&Facets<D>) -> &[String] = Facets::names;
    let _: fn(&Facets<D>) -> Vec<f64> = Facets::wulff_shares;
    let _: fn(&Facets<D>, &Mesh<D>) -> Vec<usize> = Facets::families;
    let _: fn(&Facets<D>, &Mesh<D>) -> Vec<f64> = Facets::shares;
    let _: fn(&Mesh<D>) -> Option<Wetting> = Mesh::wetting;
    let _: fn(&Mesh<D>) -> Option<f64> = Mesh::reduced_volume;
    let _: for<'a> fn(&'a Document, &str) -> Option<&'a [f64]> = Document::face_property;
    let _: [fn(usize) -> Surface; 2] = [shapes::dome, shapes::cup];
    let _: [fn(usize) -> Curve; 2] = [shapes::arch, shapes::line];
    let _: fn(usize) -> Surface = shapes::sheet;
    fields!(FlowOptions<D> { bending: f64, kinetics: Kinetics, split: bool, share_volume: bool });
    fields!(Step { event: Option<Event> });
    fields!(Event { kind: EventKind, time: f64, place: [f64; 3] });
    let _: fn(&Mesh<D>, &FlowOptions<D>) -> Result<Vec<f64>> = chemical_potential::<D>;
    let _: [fn([f64; D], usize) -> Mesh<D>; 2] = [shapes::cuboid, shapes::film];
    let _: fn(f64, usize) -> Surface = shapes::rod;
    let _: fn(usize) -> Surface = shapes::dumbbell;
    let _: fn(&Facets<D>, f64) -> Option<Facets<D>> = Facets::on_substrate;
    let _: fn(&Facets<D>) -> Mesh<D> = Facets::sharp_shape;
    let _: fn(&str) -> Result<Crystal> = Crystal::of_group;
    let _: fn(Crystal, &[f64], f64) -> Crystal = Crystal::orientation;
    let _: fn(Crystal, &[i32]) -> Crystal = Crystal::up;
    let _: fn(&str) -> Result<Anisotropy<D>> = Anisotropy::formula;
    let _: fn(&Crystal, Option<usize>) -> Result<Anisotropy<D>> = Anisotropy::fitted;
    let _: [fn(&Anisotropy<D>) -> bool; 2] = [Anisotropy::is_even, Anisotropy::is_convex];
    let _: [fn(&Anisotropy<D>) -> Option<f64>; 2] = [Anisotropy::rounding, Anisotropy::fit_error];
    let _: fn(&Anisotropy<D>) -> &[String] = Anisotropy::warnings;
    let _: fn(&Info) -> &[String] = Info::warnings;
}

#[allow(dead_code, clippy::type_complexity, reason = "it only has to compile, and the types are the point")]
fn runs_in_memory_keep_their_items<const D: usize>(
    points: impl IntoIterator<Item = impl Into<[f64; 3]>>,
    name: impl AsRef<Path>,
    figure: Figure,
) {
    bounds!([Send + Unpin + Debug] Course<'static, D>);
    bounds!([Send + Sync + Unpin + Debug + Clone + Default + 'static] Recording);
    bounds!([Send + Sync + Unpin + Debug + Display + Copy + PartialEq + 'static] Figure);
    fields!(Recording {
        frames: Option<PathBuf>, frame_choice: FrameChoice, log: Option<PathBuf>, plot: Option<PathBuf>,
        other_inputs: Vec<PathBuf>,
    });
    let _: fn(&'static Model<D>, &'static Task<D>, Recording, &mut dyn Observer) -> Result<Course<'static, D>> =
        Course::start;
    let _: for<'b> fn(&'b Course<'static, D>) -> &'b Flow<D> = Course::flow;
    let _: fn(&mut Course<'static, D>, &mut dyn Observer) -> bool = Course::advance;
    let _: fn(Course<'static, D>, &mut dyn Observer) -> Result<Stop> = Course::finish;
    let _: fn(&Task<D>, &Mesh<D>, &Step) -> Result<Vec<(&'static str, Figure)>> = Task::log_row;
    let _: fn(&mut Frames<'static, D>, &Document, f64) -> Result<()> = Frames::push_document;
    let _: fn(&Model<D>, &Mesh<D>) -> Result<(Vec<[f64; 3]>, Option<Vec<Vec<usize>>>)> = Model::as_stored;
    let _: fn(&Model<D>, &[usize]) -> String = Model::region_list;
    let _: Result<Document> = Document::from_points(points, name);
    let _: (usize, f64) = match figure {
        Figure::Count(count) => (count, 0.0),
        Figure::Measure(value) => (0, value),
    };
}

#[allow(dead_code, reason = "it only has to compile")]
fn settings_and_diagnostics_keep_their_signatures<const D: usize>() {
    use job::settings::*;
    bounds!([Clone + Debug + Default + PartialEq + serde::Serialize + serde::de::DeserializeOwned]
        CommonSettings, SmoothSettings, FlowSettings, FairSettings, InfoSettings, ShapeSettings);
    fields!(CommonSettings { anisotropy: Option<AnisotropySource>, region: Option<RegionSource>, keep: Option<Keep> });
    fields!(Diagnostic { severity: Severity, text: String, related: Option<Action>, suggestions: Vec<Suggestion> });
    let _: fn(&TaskSettings, &Model<D>, Cancel) -> Result<Task<D>> = TaskSettings::task;
    let _: fn(&InfoSettings, Document) -> Result<Info> = InfoSettings::measure;
    let _: fn(&ShapeSettings) -> Result<Document> = ShapeSettings::generate;
    let _: fn(&Model<D>, &Mesh<D>) -> Result<Document> = Model::as_written;
    let _: fn(&Error) -> Diagnostic = Error::diagnostic;
}

#[test]
fn defaults_keep_their_meaning() {
    let flow = FlowOptions::<3>::default();
    assert_eq!((flow.energy, flow.inner, flow.keep), (Energy::Willmore, Inner::Nonlinear, Keep::Nothing));
    assert_eq!((flow.boundary, flow.lambda, flow.spontaneous_curvature), (Boundary::Clamp, 0.0, 0.0));
    assert!(flow.guard && !flow.remesh && flow.anisotropy.is_isotropic() && !flow.cancel.is_cancelled());
    assert_eq!([flow.time, flow.tau, flow.inner_tau, flow.tolerance, flow.edge_length], [None; 5]);
    let (smoothing, fairing) = (SmoothOptions::<3>::default(), FairOptions::<3>::default());
    assert_eq!((smoothing.keep, smoothing.strength, smoothing.keep_features), (Keep::Volume, None, false));
    assert_eq!((fairing.keep, fairing.max_hole, fairing.fill_holes), (Keep::Nothing, 1000, false));
}

#[test]
fn a_formula_keeps_its_operations() {
    struct Roundabout;
    impl Formula<2> for Roundabout {
        fn gamma<T: Real>(&self, [x, y]: [T; 2]) -> T {
            let angle = y.atan2(x);
            let one = (angle.sin().powi(2) + angle.cos() * angle.cos()).sqrt().powf(3.0).ln().exp();
            (-(one - T::from(3.0)) / one + (one - 1.0).tanh() + 4.0) * 2.0 / 4.0
        }
    }
    assert!((Anisotropy::custom(Roundabout).unwrap().value([0.6, 0.8]) - 3.0).abs() < 1e-12);
}

#[test]
fn region_files_of_version_1_keep_their_meaning() {
    let model = Model::<3>::new(Document::from_mesh(&shapes::sphere(2))).unwrap();
    let stored = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/stored/region-1/painted.txt");
    assert_eq!(model.region(stored).unwrap(), [0, 7, 161]);
    assert_eq!(model.region_list(&[161, 0, 7]), std::fs::read_to_string(stored).unwrap());
    let later = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&later, "# willmore region, version 2\n0\n").unwrap();
    assert!(model.region(later.path().to_str().unwrap()).unwrap_err().to_string().contains("upgrade"));
}

#[test]
fn anisotropy_files_of_version_1_keep_their_meaning() {
    // Computed apart from the library, from the formulas in `docs/anisotropy.md`.
    let values = [
        (include_str!("stored/anisotropy-1/iso.toml"), 0.9899494936612),
        (include_str!("stored/anisotropy-1/ellipsoid.toml"), 0.8368324613069),
        (include_str!("stored/anisotropy-1/cube.toml"), 1.6317189080263),
        (include_str!("stored/anisotropy-1/octahedron.toml"), 0.8069283390088),
        (include_str!("stored/anisotropy-1/prism.toml"), 1.9060697455679),
        (include_str!("stored/anisotropy-1/cylinder.toml"), 0.9944897885812),
        (include_str!("stored/anisotropy-1/sixfold.toml"), 0.9909777372342),
        (include_str!("stored/anisotropy-1/cubic.toml"), 1.1384419177103),
        (include_str!("stored/anisotropy-1/bgn.toml"), 0.9973244474287),
        (include_str!("stored/anisotropy-1/truncated-octahedron.toml"), 1.1109292551922),
        (include_str!("stored/anisotropy-1/hexagonal-crystal.toml"), 1.2634279044609),
    ];
    for (text, value) in values {
        assert!(text.starts_with("version = 1\n"));
        let gamma = Anisotropy::<3>::from_toml(text).unwrap();
        assert!((gamma.value([0.3, -0.5, 0.8]) / value - 1.0).abs() < 1e-12, "{text}");
    }
}

#[test]
fn repairs() -> Result<()> {
    struct Silent;
    impl Observer for Silent {}
    let mut options = willmore::RepairOptions::default();
    (options.thickness, options.min_size, options.single_precision) = (Some(0.1), Some(0.01), true);
    options.cancel = Cancel::default();
    let (solid, report): (Surface, willmore::RepairReport) = willmore::repair(&shapes::sheet(25), &options)?;
    let faces = [report.flipped_faces, report.removed_faces, report.crossing_faces];
    let others = [report.stitched_vertices, report.separated_vertices, report.removed_parts, report.filled_holes];
    assert_eq!((faces, others, report.thickened_parts), ([0; 3], [0; 4], 1));
    assert!(!report.was_solid && report.largest_move == 0.0);
    let output = Path::new("solid.stl");
    let (document, report) = job::repair(&Document::from_mesh(&solid), Some(output), &options, &mut Silent)?;
    assert!(report.was_solid && document.as_written_to(output)?.faces().len() == solid.element_count());
    Ok(())
}

#[test]
fn label_maps() -> Result<()> {
    use willmore::{Label, LabelChoice, LabelMap, LabelOptions, LabelSurfaces};
    struct Silent;
    impl Observer for Silent {}
    let map = LabelMap::new([2, 1, 1], [1.0, 2.0], [[1.0, 0.0, 0.0, 0.0], [0.0, 1.0, 0.0, 0.0], [0.0, 0.0, 2.0, 0.0]])?;
    assert!(
        map.spacing() == [1.0, 1.0, 2.0]
            && map.voxel_volume() == 2.0
            && map.space().is_none()
            && map.warnings().is_empty()
    );
    fields!(Label { value: i64, name: Option<String>, colour: Option<[f64; 3]>, voxels: usize });
    let mut options = LabelOptions::default();
    (options.label, options.strength) = (Some(vec![LabelChoice::Value(2)]), None);
    let surfaces: LabelSurfaces = willmore::smooth_labels(&map, &options)?;
    assert!(surfaces.labels().iter().eq(map.labels().skip(1)) && (surfaces.volumes()[0] - 2.0).abs() < 1e-9);
    assert!(surfaces.positions().len() == 8 && surfaces.walls().all(|(_, labels)| labels == [2, 0]));
    assert_eq!(job::smooth_labels(&map, &options, &mut Silent)?.into_document("out.obj")?.faces().len(), 12);
    (options.label, options.cancel) = (Some(vec![LabelChoice::Name("liver".into())]), Cancel::default());
    assert!(willmore::io::is_label_map("missing.nii") && LabelMap::read("missing.nii").is_err());
    assert!(job::smooth_label_file(&Files::new("missing.nii", "out.obj"), &options, &mut Silent).is_err());
    Ok(())
}
