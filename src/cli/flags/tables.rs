//! Every flag that stands for a setting, with its help.

use super::flag::{Flag, Flags, option, switch};
use crate::flow::{Boundary, Energy, Keep};
use crate::io::Encoding;
use crate::job::settings::{
    AnisotropySource, CommonSettings, FairSettings, FlowSettings, InfoSettings, ShapeSettings, SmoothSettings,
    TaskSettings,
};

fn anisotropy(field: &mut Option<AnisotropySource>) -> Flag<'_> {
    option("anisotropy", "SPEC", field).help(
        "The surface energy γ: iso, ellipsoid:A,B[,C], l1:EPS (cube), linf:EPS (octahedron), hexagonal:EPS[,HEIGHT], \
         cylinder:EPS[,HEIGHT], kfold:K,AMPLITUDE, cubic:AMPLITUDE, crystal:GROUP,HKL=ENERGY,...[,up=HKL], fit:GROUP,table=FILE, \
         formula:EXPRESSION or a .toml file [default: iso]",
    )
}

fn energy(field: &mut Option<Energy>) -> Flag<'_> {
    let choices = [("willmore", "Bending: Willmore flow"), ("area", "Anisotropic area: mean curvature flow")];
    option("energy", "ENERGY", field).choices(&choices)
}

fn boundary(field: &mut Option<Boundary>) -> Flag<'_> {
    option("boundary", "BOUNDARY", field).choices(&[
        ("clamp", "Hold position and tangent plane"),
        ("pin", "Hold position alone"),
        ("smooth", "Smooth a ragged boundary as a curve; only in `smooth`"),
    ])
}

fn keep(field: &mut Option<Keep>) -> Flag<'_> {
    option("keep", "KEEP", field).list().with(|arg| arg.value_parser(["volume", "area", "none"]))
}

fn remeshing<'a>(remesh: &'a mut bool, edge_length: &'a mut Option<f64>) -> [Flag<'a>; 2] {
    [
        switch("remesh", remesh)
            .help("Rebuild the triangles evenly first, and again when they degrade; otherwise the faces never change"),
        option("edge-length", "L", edge_length)
            .help("The edge length of --remesh, in model units [default: from the mesh]"),
    ]
}

fn under<'a, const N: usize>(heading: &'static str, flags: [Flag<'a>; N]) -> [Flag<'a>; N] {
    flags.map(|flag| flag.with(|arg| arg.help_heading(heading)))
}

impl Flags for CommonSettings {
    fn flags(&mut self) -> Vec<Flag<'_>> {
        vec![
            anisotropy(&mut self.anisotropy),
            option("region", "SPEC", &mut self.region)
                .help("Move only these vertices: a text file of indices from 0, group:NAME, property:NAME or ball:X,Y,Z,R"),
            boundary(&mut self.boundary).help(
                "What is held at open boundaries and at the edge of a region [default: clamp, but pin if `smooth` only \
                 removes noise]",
            ),
            keep(&mut self.keep).help(
                "What each closed part keeps exactly; volume,area keeps both [default: volume in `smooth`, and in a run \
                 to rest whose energy does not depend on the size; otherwise none]",
            ),
        ]
    }
}

impl Flags for SmoothSettings {
    fn flags(&mut self) -> Vec<Flag<'_>> {
        let own = [
            option("strength", "S", &mut self.strength)
                .help("Also remove detail up to about S local edge lengths; 1 is light, 6 heavy [default: just the noise]"),
            option("radius", "R", &mut self.radius).help("Also remove detail up to about R model units, however fine the mesh is"),
            switch("keep-features", &mut self.keep_features).help("Expect creases and corners, and keep them sharp at any strength"),
            option("max-move", "D", &mut self.max_move).help("Move no vertex further than D model units"),
            option("voxel", "X,Y,Z|off", &mut self.voxel)
                .help("The size of the voxels that the surface was made from, or off [default: detected]"),
            option("label", "K,...", &mut self.label).help("The labels of a label map that get a surface, by value or name [default: all]"),
            switch("allow-crossings", &mut self.allow_crossings).help("Skip the work of keeping the surface from passing through itself"),
            switch("quick", &mut self.quick)
                .help("Use a plain filter, several times as fast; it rounds creases, and ignores spikes, voxels and crossings"),
        ];
        own.into_iter().chain(self.common.flags()).chain(remeshing(&mut self.remesh, &mut self.edge_length)).collect()
    }
}

impl Flags for FlowSettings {
    fn flags(&mut self) -> Vec<Flag<'_>> {
        let mut flags = self.common.flags();
        flags.extend([
            energy(&mut self.energy).help("The energy that the flow lowers [default: willmore]"),
            option("bending", "B", &mut self.bending)
                .help("Lower the anisotropic area plus (B/2) ∫ H², which rounds edges, and admits a γ that is not convex"),
            option("kinetics", "KINETICS", &mut self.kinetics).help("How matter moves [default: attachment]").choices(&[
                ("attachment", "To and from the surroundings, in proportion to the local force"),
                ("diffusion", "Along the surface, so that each part keeps its volume; implies --energy area"),
            ]),
            switch("split", &mut self.split)
                .help("Go on through singularities: cut necks, open holes in films, and remove vanished parts; implies --remesh"),
            switch("share-volume", &mut self.share_volume)
                .help("Keep only the total volume of all parts, so that large ones grow at the cost of small ones"),
            option("lambda", "L", &mut self.lambda).help("Add λ times the anisotropic area to the energy [default: 0]"),
            option("spontaneous-curvature", "C", &mut self.spontaneous_curvature)
                .help("The mean curvature that has no bending energy; a sphere of radius R has 2/R [default: 0]"),
            option("reduced-volume", "V", &mut self.reduced_volume)
                .help("Deflate each closed part to this reduced volume at constant area, then keep both; a sphere has 1"),
            option("substrate", "SIGMA", &mut self.substrate).help(
                "Let boundaries in the plane z = 0 slide in it, and add −σ × the wetted area; a drop's contact angle has \
                 the cosine σ. Curves rest on y = 0",
            ),
            switch("contact", &mut self.contact).help("Let no part pass through itself or another; sheets that touch slide"),
            option("gap", "G", &mut self.gap)
                .help("The distance at which --contact begins to push, in model units [default: a tenth of the mean edge]"),
        ]);
        flags.extend(remeshing(&mut self.remesh, &mut self.edge_length));
        let time_stepping = [
            option("steps", "N", &mut self.steps)
                .help("Follow the flow in time for N steps; they grow fourfold unless another flag here chooses them"),
            option("max-steps", "N", &mut self.max_steps)
                .help("Stop any kind of run after at most N steps, without changing those"),
            option("time", "T", &mut self.time).help("Follow the flow up to the time T, in model units"),
            option("tau", "T", &mut self.tau).help("Take the paper's steps, with exactly this τ [default: adaptive]"),
            option("time-tolerance", "E", &mut self.time_tolerance)
                .help("The error that adaptive steps may leave at the end, relative to the motion [default: 0.005]"),
            option("inner-tau", "T", &mut self.inner_tau)
                .help("The inner time step, used exactly; 0 is the fastest [default: from the stiffest element]"),
            option("inner", "INNER", &mut self.inner).help("The inner problem [default: nonlinear]").choices(&[
                ("nonlinear", "The fully implicit problem"),
                ("linear", "Dziuk's linear problem; isotropic only"),
            ]),
            option("solver", "SOLVER", &mut self.solver).help("The solver [default: by size and tolerance]").choices(
                &[
                    ("lbfgs", "Cheap iterations, for large meshes"),
                    ("newton", "Quadratic convergence, for small meshes and tight tolerances"),
                ],
            ),
            option("tolerance", "T", &mut self.tolerance).help(
                "Solve each step until the remaining decrease is this fraction of its total [default: 1e-2 to 1e-8]",
            ),
            switch("no-guard", &mut self.no_guard)
                .help("Leave out the barriers against collapsing and folding elements, as the paper does"),
            switch("gradual", &mut self.gradual).help(
                "Follow the flow in time until it is at rest [default: go to a local minimum by the quickest way]",
            ),
        ];
        flags.extend(under("Time stepping", time_stepping));
        flags
    }
}

impl Flags for FairSettings {
    fn flags(&mut self) -> Vec<Flag<'_>> {
        let own = [
            switch("fill-holes", &mut self.fill_holes)
                .help("Close holes with faired patches; existing vertices move only if they are in --region"),
            option("max-hole", "N", &mut self.max_hole).help("Leave holes of more than N edges open [default: 1000]"),
            switch("allow-crossings", &mut self.allow_crossings)
                .help("Skip the work of keeping the result from passing through itself, and close every hole"),
        ];
        own.into_iter().chain(self.common.flags()).collect()
    }
}

impl Flags for TaskSettings {
    fn flags(&mut self) -> Vec<Flag<'_>> {
        match self {
            Self::Smooth(settings) => settings.flags(),
            Self::Flow(settings) => settings.flags(),
            Self::Fair(settings) => settings.flags(),
        }
    }
}

impl Flags for InfoSettings {
    fn flags(&mut self) -> Vec<Flag<'_>> {
        let stability = [
            option("eigenvalues", "N", &mut self.eigenvalues)
                .help("Find the N lowest eigenvalues of the energy's Hessian; at rest, a negative one marks a saddle"),
            energy(&mut self.energy).help("The energy whose Hessian that is [default: willmore]"),
            option("bending", "B", &mut self.bending).help("As in `flow`"),
            option("lambda", "L", &mut self.lambda).help("As in `flow`"),
            option("spontaneous-curvature", "C", &mut self.spontaneous_curvature).help("As in `flow`"),
            keep(&mut self.keep).help("As in `flow`; a vesicle keeps volume,area"),
            boundary(&mut self.boundary).help("As in `flow`"),
        ];
        let inner_tau = option("inner-tau", "T", &mut self.inner_tau)
            .help("The inner time step with which the Willmore energy is measured [default: 0]");
        let substrate = option("substrate", "SIGMA", &mut self.substrate)
            .help("The adhesion for a supported crystal's sharp shares, and for eigenvalues [default: from the shape]");
        [anisotropy(&mut self.anisotropy), substrate, inner_tau]
            .into_iter()
            .chain(under("Stability", stability))
            .collect()
    }
}

impl Flags for ShapeSettings {
    fn flags(&mut self) -> Vec<Flag<'_>> {
        vec![
            option("kind", "KIND", &mut self.kind).help("The shape").with(|arg| arg.long(None).required(true)).choices(
                &[
                    ("sphere", "A subdivided icosahedron"),
                    ("noisy-sphere", "A sphere with --noise 0.2"),
                    ("torus", "Radii 1 and 0.4"),
                    ("noisy-torus", "A torus with --noise 0.2"),
                    ("genus2|genus-2", "A figure of eight"),
                    ("bracket", "A machine part with creases and corners"),
                    ("dome", "The half sphere above z = 0, for --substrate; with --curve, the half circle above y = 0"),
                    ("box", "A box with the half-widths of --axes, in even triangles"),
                    ("rod", "A cylinder with round ends, with the radii and the half-length of --axes [default: 1,1,15]"),
                    ("dumbbell", "Two bulbs on a neck of radius 0.3"),
                    ("film", "A box that stands open on z = 0, with the half-widths and the height of --axes [default: 15,15,1]"),
                    ("sheet", "The square with corners at (±1, ±1, 0); with --curve, the segment between (±1, 0)"),
                    ("cup", "A hollowed vesicle, for --reduced-volume"),
                    ("wulff", "The Wulff shape of --anisotropy"),
                    ("frank", "The Frank diagram of --anisotropy"),
                    ("circle", "A regular polygon"),
                    ("ellipse", "With equal arc lengths, and the half-axes of --axes (2,1 by default)"),
                    ("square", "Corners at (±1, ±1)"),
                    ("diamond", "Corners at (±1, 0) and (0, ±1)"),
                ],
            ),
            option("vertices", "N", &mut self.vertices)
                .help("About this many vertices; a sphere has 10·4ⁿ + 2 [default: 2562, for curves 128]"),
            option("radius", "R", &mut self.radius).help("Scale the shape by R"),
            option("axes", "A,B[,C]", &mut self.axes).list().help("Scale the shape along each axis"),
            option("noise", "S", &mut self.noise).help("Add Gaussian noise along the normals, of S local edge lengths"),
            option("seed", "N", &mut self.seed).help("The seed of the noise [default: 0]"),
            anisotropy(&mut self.anisotropy),
            switch("curve", &mut self.curve).help(
                "Make the dome, sheet, box, film, Wulff shape or Frank diagram in the plane, which a planar anisotropy implies",
            ),
            switch("sharp", &mut self.sharp)
                .help("Make a crystal's Wulff shape the exact polyhedron, without rounding"),
            option("substrate", "SIGMA", &mut self.substrate)
                .help("Make it the sharp Winterbottom shape for this adhesion, standing on z = 0"),
        ]
    }
}

impl Flags for Option<Encoding> {
    fn flags(&mut self) -> Vec<Flag<'_>> {
        let help =
            "How PLY, STL or VTK stores its numbers [default: like the input if that has the same format, else binary]";
        vec![
            option("encoding", "ENCODING", self)
                .help(help)
                .with(|arg| arg.value_parser(["ascii", "binary", "big-endian"])),
        ]
    }
}
