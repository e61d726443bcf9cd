//! Holds the library to the oracle, and to itself.

use ptx_sim_control::TestDriver;
use raysurf::geom::{self, Bvh, BvhNode};
use raysurf::glam::{DVec3, Vec3};
use raysurf::{Engine, Fields, Hit, Location, Points, Segments, Surface};

use crate::answers::{Answer, Batch};
use crate::configurations::{Configuration, configurations};
use crate::fields::assert_columns;
use crate::oracle::{TrueHit, locate, solve};
use crate::scene::{Point, Scene, bounds, length, narrowed};

const T_TOLERANCE: f64 = 1e-9;
const WEIGHT_TOLERANCE: f64 = 1e-7;

/// Checks every mode, configuration, number type and way of asking. Returns the true hits.
pub fn check(name: &str, scene: &Scene) -> Vec<Vec<TrueHit>> {
    let truth = solve(scene);
    let surface = Configuration::reference().build(&scene.vertices, &scene.triangles).unwrap();
    let hits = surface.all(&scene.segments).unwrap();
    assert_eq!(hits.len(), truth.len(), "{name}");
    let judge = Judge { name, scene, expected: hits.iter().map(Answer::implied_by).collect() };
    truth.iter().enumerate().for_each(|(row, truth)| judge.against_oracle(row, truth));
    let points = &scene.segments.as_flattened()[..scene.segments.len().min(32) * 2];
    let locations = locate(scene, points);
    if !TestDriver::get().is_for_device() {
        judge.geometry_crate_alone(points, &locations);
    }
    for (turn, configuration) in configurations().iter().enumerate() {
        let surface = judge.build(configuration, (&scene.vertices).into());
        assert_eq!(surface.contains(points).unwrap(), locations, "{name}, {configuration:?}");
        judge.in_f64(configuration, &surface, turn as u64);
        if let (TestDriver::Simulator(simulator), Some(limit)) =
            (TestDriver::get(), configuration.memory_limit(scene.triangles.len()))
        {
            let peak = simulator.usage().peak_device_bytes;
            assert!(peak <= limit, "{name}: {peak} bytes on the device, with a limit of {limit}");
        }
        judge.in_f32_and_mixed(configuration, turn > 0 && surface.engine() == Engine::Cuda);
    }
    truth
}

/// Compares one run with the oracle, and every other run with that one.
struct Judge<'a> {
    name: &'a str,
    scene: &'a Scene,
    expected: Vec<Answer>,
}

impl Judge<'_> {
    fn against_oracle(&self, row: usize, truth: &[TrueHit]) {
        let found = &self.expected[row].all;
        for place in 0..found.len().max(truth.len()) {
            let (hit, true_hit) = (found.get(place), truth.get(place));
            let fault = match (hit, true_hit) {
                (Some(hit), _) if place > 0 && hit.t < found[place - 1].t => Some("order of t"),
                (Some(hit), Some(true_hit)) => wrong_field(self.scene, row, hit, true_hit),
                _ => Some("number of hits"),
            };
            if let Some(fault) = fault {
                let triangles = [hit.map(|hit| hit.triangle), true_hit.map(|hit| hit.triangle)];
                let input = self.describe(row, triangles.into_iter().flatten());
                panic!("{input}wrong {fault} at hit {place}\nfound {hit:?}\ntruth {true_hit:?}");
            }
        }
    }

    fn geometry_crate_alone(&self, points: &[Point], locations: &[Location]) {
        let Scene { vertices, triangles, segments, .. } = self.scene;
        let mut memory = vec![BvhNode::EMPTY; Bvh::nodes_needed(triangles.len())];
        let bvh = Bvh::build(vertices, triangles, &mut memory).unwrap();
        let bits = |triangle: u32, [x, y, z]: Point, [t, u, v]: [f64; 3]| {
            (triangle, [x, y, z, t, u, v].map(f64::to_bits))
        };
        let geom_bits = |hit: geom::Hit| bits(hit.triangle, hit.point, [hit.t, hit.u, hit.v]);
        for (row, (&[start, end], expected)) in segments.iter().zip(&self.expected).enumerate() {
            let hits = || {
                expected.all.iter().map(|hit| bits(hit.triangle, hit.point, [hit.t, hit.u, hit.v]))
            };
            // Each hit takes a traversal, so of a deep stack only the nearest are compared.
            let is_same = bvh.all(start, end).unwrap().map(geom_bits).take(40).eq(hits().take(40))
                && bvh.first(start, end).unwrap().map(geom_bits) == hits().next()
                && bvh.any(start, end) == Ok(expected.any)
                && bvh.count(start, end) == Ok(expected.count);
            assert!(is_same, "{}the geometry crate differs", self.describe(row, [].into_iter()));
        }
        let found = points.iter().map(|&point| bvh.contains(point).unwrap());
        assert!(found.eq(locations.iter().copied()), "{}", self.name);
    }

    fn in_f64(&self, configuration: &Configuration, surface: &Surface, seed: u64) {
        let segments = &self.scene.segments;
        let mut batch = Batch::new(surface, segments.into());
        self.same(configuration, "f64", 0..segments.len(), batch.answers());

        // Each configuration takes another part of the batch, in another order.
        let mut rows: Vec<usize> = (0..segments.len()).collect();
        fastrand::Rng::with_seed(seed).shuffle(&mut rows);
        rows.truncate(rows.len().div_ceil(3));
        let shuffled: Vec<_> = rows.iter().map(|&row| segments[row].map(DVec3::from)).collect();
        batch.overwrite(surface, (&shuffled).into());
        self.same(configuration, "shuffled, into buffers", rows.iter().copied(), batch.answers());

        // And other fields.
        let fields = Fields::HIT.iter().filter(|&field| (seed >> (field as u64 % 3)) & 1 == 0);
        let expected: Vec<_> = rows.iter().map(|&row| self.expected[row].clone()).collect();
        assert_columns(surface, (&shuffled).into(), fields.collect(), &expected);

        if seed == 1 {
            batch.overwrite(surface, (&surface.prepare(&shuffled).unwrap()).into());
            self.same(configuration, "prepared", rows.iter().copied(), batch.answers());
        }

        rows.truncate(if surface.engine() == Engine::Cuda { 4 } else { 64 });
        let singly = rows.iter().map(|&row| Answer::of_one(surface, segments[row])).collect();
        self.same(configuration, "one at a time", rows.into_iter(), singly);
    }

    /// Passes as f32 whatever that type holds exactly. The simulator is slow, and only f32 segments
    /// reach a device as other bytes, so after its first configuration it takes `only_segments`.
    fn in_f32_and_mixed(&self, configuration: &Configuration, only_segments: bool) {
        let Scene { vertices, segments, .. } = self.scene;
        let narrow_vertices = narrowed(vertices).filter(|_| !only_segments);
        let narrow_ends = narrowed(segments.as_flattened());
        let run = |way: &str, surface: &Surface, batch: Segments| {
            self.same(configuration, way, 0..segments.len(), Batch::new(surface, batch).answers());
        };
        if let Some(narrow_vertices) = &narrow_vertices {
            let surface = self.build(configuration, narrow_vertices.into());
            run("f32 vertices, f64 segments", &surface, segments.into());
            if let Some(ends) = &narrow_ends {
                run("f32", &surface, ends.as_chunks::<2>().0.into());
            }
        }
        if let Some(ends) = &narrow_ends {
            let surface = self.build(configuration, vertices.into());
            run("f64 vertices, f32 segments", &surface, ends.as_chunks::<2>().0.into());
            if only_segments {
                return;
            }
            let starts: Vec<Vec3> = ends.iter().step_by(2).map(|&start| start.into()).collect();
            let ends: Vec<Point> = segments.iter().map(|segment| segment[1]).collect();
            run("f32 starts, f64 ends", &surface, Segments::between(&starts, &ends).unwrap());
        }
    }

    fn build(&self, configuration: &Configuration, vertices: Points) -> Surface {
        let Self { name, scene, .. } = self;
        let surface = configuration.build(vertices, &scene.triangles).unwrap();
        let validation = surface.validate();
        assert!(validation.is_ok(), "{name}, {configuration:?}: {validation:?}");
        assert_eq!(surface.triangle_count(), scene.triangles.len(), "{name}");
        let corners: Vec<Point> =
            (0..scene.triangles.len()).flat_map(|row| scene.corners(row)).collect();
        let true_bounds = (!corners.is_empty()).then(|| bounds(&corners));
        assert_eq!(surface.bounds(), true_bounds, "{name}, {configuration:?}");
        surface
    }

    fn same(
        &self,
        configuration: &Configuration,
        way: &str,
        rows: impl ExactSizeIterator<Item = usize>,
        answers: Vec<Answer>,
    ) {
        assert_eq!(answers.len(), rows.len(), "{}, {configuration:?}, {way}", self.name);
        for (row, found) in rows.zip(answers) {
            let expected = &self.expected[row];
            assert!(
                found.same_bits(expected),
                "{}{configuration:?}, {way}\nfound    {found:?}\nexpected {expected:?}",
                self.describe(row, expected.all.iter().chain(&found.all).map(|hit| hit.triangle)),
            );
        }
    }

    /// The numbers that are needed to repeat a failure.
    fn describe(&self, row: usize, triangles: impl Iterator<Item = u32>) -> String {
        let mut text = format!("{}, segment {row}: {:?}\n", self.name, self.scene.segments[row]);
        for triangle in triangles.take(8) {
            text += &format!("triangle {triangle}: {:?}\n", self.scene.corners(triangle as usize));
        }
        text
    }
}

fn wrong_field(scene: &Scene, row: usize, hit: &Hit, truth: &TrueHit) -> Option<&'static str> {
    let length = length(scene.segments[row]);
    // A place on the segment inherits the error of t, and is then rounded.
    let is_placed =
        |found: f64, exact: f64| (found - exact).abs() <= T_TOLERANCE * length + rounding(exact);
    let t_tolerance = if truth.at_end { 0.0 } else { T_TOLERANCE };
    let fields = [
        ("t", (0.0..=1.0).contains(&hit.t) && (hit.t - truth.t).abs() <= t_tolerance),
        ("distance", hit.distance >= 0.0 && is_placed(hit.distance, truth.t * length)),
        ("point", (0..3).all(|axis| is_placed(hit.point[axis], truth.point[axis]))),
    ];
    wrong_on_triangle(scene, hit, truth).or(first_wrong(fields))
}

/// The fields whose accuracy does not depend on how far away the start is.
pub fn wrong_on_triangle(scene: &Scene, hit: &Hit, truth: &TrueHit) -> Option<&'static str> {
    let size = scene.size_of(truth.triangle);
    let is_placed = |axis: usize| {
        let exact = truth.point[axis];
        (hit.point[axis] - exact).abs() <= WEIGHT_TOLERANCE * size + rounding(exact)
    };
    first_wrong([
        ("triangle", hit.triangle == truth.triangle),
        ("u", (hit.u - truth.u).abs() <= WEIGHT_TOLERANCE),
        ("v", (hit.v - truth.v).abs() <= WEIGHT_TOLERANCE),
        ("point on the triangle", (0..3).all(is_placed)),
        ("side", hit.side == truth.side),
    ])
}

/// Eight units in the last place.
pub fn rounding(exact: f64) -> f64 {
    8.0 * (exact.abs().next_up() - exact.abs())
}

pub fn first_wrong<const N: usize>(fields: [(&'static str, bool); N]) -> Option<&'static str> {
    fields.into_iter().find(|(_, right)| !right).map(|(field, _)| field)
}
