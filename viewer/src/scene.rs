//! The kiss3d scene: the mesh, its ghost, the camera and the lights.

use kiss3d::prelude::*;
use willmore::Mesh;

use crate::colouring::{ACCENT, BACKGROUND, Colouring, Field, Rgb};

const FIELD_OF_VIEW: f32 = 0.5;
const PALETTE_SIZE: u32 = 1024;

#[derive(Clone, Copy, PartialEq)]
pub struct Style {
    pub colouring: Colouring,
    pub flat: bool,
    pub wireframe: bool,
    pub ghost: bool,
}

pub struct Scene<const D: usize> {
    root: SceneNode3d,
    /// Lights that follow the camera, with their directions as it sees them.
    lights: Vec<(SceneNode3d, Vec3)>,
    pub camera: OrbitCamera3d,
    /// Subtracted and divided by in double precision, so that map coordinates survive the trip to `f32`.
    centre: [f64; D],
    size: f64,
    surfaces: Vec<SceneNode3d>,
    segments: Vec<([Vec3; 2], Color, f32)>,
    dots: Vec<Vec3>,
    /// For stripes: the points and normals, and the eye for which they were last computed.
    mirror: Option<(Vec<(Vec3, Vec3)>, Vec3)>,
}

fn linear(colour: Rgb, alpha: f32) -> Color {
    let [red, green, blue] = colour.map(|byte| (f32::from(byte) / 255.0).powf(2.2));
    Color::new(red, green, blue, alpha)
}

pub fn to_vec3<const D: usize>(coordinates: [f64; D]) -> Vec3 {
    Vec3::from_array(std::array::from_fn(|axis| coordinates.get(axis).map_or(0.0, |&x| x as f32)))
}

/// kiss3d has no vertex colours, so values become coordinates into a strip of colours.
fn palette(colouring: Colouring) -> std::sync::Arc<Texture> {
    let strip = image::RgbImage::from_fn(PALETTE_SIZE, 1, |x, _| {
        image::Rgb(colouring.colour(x as f32 / (PALETTE_SIZE - 1) as f32))
    });
    TextureManager::get_global_manager(|textures| textures.add_image(strip.clone().into(), colouring.name()))
}

fn palette_place(fraction: f32) -> Vec2 {
    Vec2::new(0.002 + 0.996 * fraction, 0.5)
}

impl<const D: usize> Scene<D> {
    pub fn new(window: &mut Window, first: &Mesh<D>, [yaw, pitch]: [f32; 2]) -> Self {
        window.set_background_color(linear(BACKGROUND, 1.0));
        window.set_tonemap(kiss3d::post_processing::Tonemap::None);
        window.set_shadows_enabled(false);
        window.set_ambient(0.16);
        let mut root = SceneNode3d::empty();
        let lamps =
            [(Vec3::new(0.45, -0.65, -0.6), 2.3), (Vec3::new(-0.8, 0.1, -0.5), 0.6), (Vec3::new(-0.2, 0.8, 0.3), 0.5)];
        let lights = lamps
            .map(|(direction, power)| (root.add_light(Light::directional(direction).with_intensity(power)), direction));

        let (yaw, pitch) = if D == 2 { (0.0, 0.0) } else { (yaw.to_radians(), pitch.clamp(-89.0, 89.0).to_radians()) };
        let eye = Vec3::new(yaw.sin() * pitch.cos(), pitch.sin(), yaw.cos() * pitch.cos());
        let mut camera = OrbitCamera3d::new_with_frustum(FIELD_OF_VIEW, 0.02, 2000.0, eye, Vec3::ZERO);
        if D == 2 {
            camera.rebind_rotate_button(None);
            camera.rebind_drag_button(Some(MouseButton::Button1));
        }
        camera.rebind_reset_key(None);
        let [low, high] = first.bounds();
        let (centre, size) =
            (std::array::from_fn(|k| (low[k] + high[k]) / 2.0), (0..D).map(|k| high[k] - low[k]).fold(0.0, f64::max));
        Self {
            root,
            lights: lights.into(),
            camera,
            centre,
            size,
            surfaces: vec![],
            segments: vec![],
            dots: vec![],
            mirror: None,
        }
    }

    fn points(&self, mesh: &Mesh<D>) -> Vec<Vec3> {
        mesh.positions()
            .map(|point| to_vec3::<D>(std::array::from_fn(|k| (point[k] - self.centre[k]) / self.size)))
            .collect()
    }

    /// Moves the camera, without turning it, so that all these meshes fill `share` of a view of this aspect ratio.
    pub fn fit<'a>(&mut self, meshes: impl Iterator<Item = &'a Mesh<D>>, aspect: f32, share: f32) {
        let turn = self.camera.view_transform().rotation;
        let seen: Vec<Vec3> = meshes.flat_map(|mesh| self.points(mesh)).map(|point| turn * point).collect();
        let centre = (seen.iter().fold(Vec3::MAX, |low, &p| low.min(p))
            + seen.iter().fold(Vec3::MIN, |high, &p| high.max(p)))
            / 2.0;
        let slope = share * (FIELD_OF_VIEW / 2.0).tan();
        let distance = seen
            .iter()
            .map(|&p| p - centre)
            .map(|p| p.z + (p.x.abs() / aspect).max(p.y.abs()) / slope)
            .fold(0.1, f32::max);
        self.camera.look_at(turn.inverse() * (centre + Vec3::Z * distance), turn.inverse() * centre);
    }

    /// Replaces what is shown. New nodes are made, because kiss3d's wireframe does not follow modified vertices.
    pub fn show(&mut self, mesh: &Mesh<D>, first: &Mesh<D>, field: Option<&Field>, style: Style) {
        self.surfaces.drain(..).for_each(|mut node| node.remove());
        (self.segments, self.dots, self.mirror) = (Vec::new(), Vec::new(), None);
        let colouring = if field.is_some() || (D == 3 && style.colouring == Colouring::Stripes) {
            style.colouring
        } else {
            Colouring::Plain
        };
        if D == 2 {
            if style.ghost {
                self.add_curve(first, 1.5, |_, _| ACCENT);
            }
            self.add_curve(mesh, 5.0, |t, vertex| {
                colouring.colour(field.map_or(0.0, |field| field.fraction(t, vertex)))
            });
            self.dots = if style.wireframe { self.points(mesh) } else { Vec::new() };
            return;
        }
        let (mut node, vertices) = self.add_surface(mesh, field, style.flat);
        node.set_texture(palette(colouring));
        if style.wireframe {
            node.set_lines_width(1.0, false).set_lines_color(Some(linear(BACKGROUND, 1.0)));
        }
        self.mirror = (colouring == Colouring::Stripes).then_some((vertices, Vec3::NAN));
        if style.ghost {
            self.add_surface(first, None, false).0.set_color(linear(ACCENT, 0.18)).enable_backface_culling(true);
        }
    }

    fn add_curve(&mut self, mesh: &Mesh<D>, width: f32, colour: impl Fn(usize, usize) -> Rgb) {
        let points = self.points(mesh);
        for (t, ends) in mesh.elements().enumerate() {
            let middle = (points[ends[0]] + points[ends[1]]) / 2.0;
            self.segments.extend(ends.map(|vertex| ([points[vertex], middle], linear(colour(t, vertex), 1.0), width)));
        }
    }

    /// Returns the node, and the point and normal of each of its vertices.
    fn add_surface(&mut self, mesh: &Mesh<D>, field: Option<&Field>, flat: bool) -> (SceneNode3d, Vec<(Vec3, Vec3)>) {
        let (points, normals) = (self.points(mesh), mesh.vertex_normals());
        let triangles = mesh.elements().map(|element| [element[0], element[1], element[D - 1]]);
        let place = |t: usize, vertex: usize| palette_place(field.map_or(0.0, |field| field.fraction(t, vertex)));
        // Vertices are shared unless something is constant on each triangle.
        let (faces, (vertices, uvs)): (Vec<[u32; 3]>, (Vec<_>, Vec<_>)) =
            if flat || field.is_some_and(|field| field.per_element) {
                let corners = triangles.enumerate().flat_map(|(t, [a, b, c])| {
                    let facet = (points[b] - points[a]).cross(points[c] - points[a]).normalize_or_zero();
                    [a, b, c].map(|v| ((points[v], if flat { facet } else { to_vec3(normals[v]) }), place(t, v)))
                });
                ((0..mesh.element_count() as u32).map(|t| [3 * t, 3 * t + 1, 3 * t + 2]).collect(), corners.unzip())
            } else {
                let vertices = (0..points.len()).map(|v| ((points[v], to_vec3(normals[v])), place(0, v)));
                (triangles.map(|triangle| triangle.map(|vertex| vertex as u32)).collect(), vertices.unzip())
            };
        let (coordinates, normals) = vertices.iter().copied().unzip();
        let gpu_mesh = GpuMesh3d::new(coordinates, faces, Some(normals), Some(uvs), true);
        let mut node = self.root.add_mesh(Rc::new(RefCell::new(gpu_mesh)), Vec3::ONE);
        node.set_color(WHITE).set_metallic(0.0).set_roughness(0.42).enable_backface_culling(false);
        self.surfaces.push(node.clone());
        (node, vertices)
    }

    /// Draws one picture. Returns whether the window is still open.
    pub fn render(&mut self, window: &mut Window) -> bool {
        let (to_world, eye) = (self.camera.view_transform().rotation.inverse(), self.camera.eye());
        for (node, direction) in &mut self.lights {
            node.modify_light(|light| light.light_type = LightType::Directional((to_world * *direction).normalize()));
        }
        if let Some((vertices, seen_from)) = self.mirror.as_mut().filter(|(_, seen_from)| *seen_from != eye) {
            let height =
                |&(point, normal): &(Vec3, Vec3)| (point - eye).normalize().reflect(normal).dot(to_world * Vec3::Y);
            self.surfaces[0].modify_uvs(&mut |uvs| {
                *uvs = vertices.iter().map(|vertex| palette_place(0.5 + 0.5 * height(vertex))).collect()
            });
            *seen_from = eye;
        }
        self.segments.iter().for_each(|&([from, to], colour, width)| window.draw_line(from, to, colour, width, false));
        self.dots.iter().for_each(|&dot| window.draw_point(dot + Vec3::Z * 1e-3, WHITE, 3.0));
        kiss3d::pollster::block_on(window.render_3d(&mut self.root, &mut self.camera))
    }
}
