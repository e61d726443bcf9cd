//! Short programs and their results, with a user's type for each new open trait.

use raysurf_geom::axial::Shadow;
use raysurf_geom::cluster::{Cluster, Course, Tour};
use raysurf_geom::glam::{BVec3, DVec3, Vec3Swizzles, dvec2, dvec3};
use raysurf_geom::nearest::{Ball, Contest};
use raysurf_geom::parity::Location::{self, Inside, Outside, Surface};
use raysurf_geom::query::{self, Crossing, Keeps, LaterStages, Query, Referee, Reports};
use raysurf_geom::winding::{Curtains, Tally, Viewpoint};
use raysurf_geom::{Bvh, BvhNode, Exact, Frame, InputError, Link, Middle, Ray, Roots, Side};
use raysurf_geom::{Support, level, measure};

use super::implementors::{Layers, Scalar};

/// A tetrahedron, whose face 0 is its floor.
const VERTICES: [[f64; 3]; 4] = [[0., 0., 0.], [4., 0., 0.], [0., 4., 0.], [0., 0., 4.]];
const TRIANGLES: [[u32; 3]; 4] = [[0, 2, 1], [0, 1, 3], [1, 2, 3], [0, 3, 2]];
/// Through faces 0 and 2.
const UP: [DVec3; 2] = [dvec3(1., 0.5, -2.), dvec3(1., 0.5, 6.)];

fn face(index: u32) -> [DVec3; 3] {
    TRIANGLES[index as usize].map(|corner| VERTICES[corner as usize].into())
}

impl Roots for Scalar {
    fn sqrt(self) -> Self {
        Self(self.0.sqrt())
    }
}

/// The last hit's triangle plus 1.
struct Last;

impl Query for Last {
    const NAME: &'static str = "last";
    const KEEPS: Keeps = Keeps::Every;
    fn answer<R: Referee>(kept: &mut [Crossing], referee: impl FnOnce() -> R) -> u32 {
        let count = query::settle(kept, true, &mut referee());
        kept[..count].last().map_or(0, |hit| hit.triangle + 1)
    }
}

#[test]
fn a_bvh_answers_every_query() -> Result<(), InputError> {
    let mut memory = [BvhNode::EMPTY; Bvh::nodes_needed(4)];
    assert_eq!(Bvh::build(&VERTICES, &TRIANGLES, &mut []).err(), Some(InputError::Memory(4)));
    assert_eq!(Bvh::build(&VERTICES, &[[0, 1, 4]], &mut memory).err(), Some(InputError::Index(0)));
    let bvh = Bvh::build(&VERTICES, &TRIANGLES, &mut memory)?;
    let [start, end] = UP.map(Into::into);
    assert_eq!((bvh.any(start, end)?, bvh.count(start, end)?), (true, 2));
    let hit = bvh.first(start, end)?.unwrap();
    assert_eq!((hit.point, [hit.t, hit.u, hit.v]), ([1., 0.5, 0.], [0.25, 0.125, 0.25]));
    let hits: Vec<_> = bvh.all(start, end)?.map(|hit| (hit.triangle, hit.side)).collect();
    assert_eq!(hits, [(0, Side::Front), (2, Side::Back)]);
    assert_eq!([start, [1.; 3], hit.point].map(|at| bvh.contains(at)), Location::ALL.map(Ok));
    let nearest = bvh.nearest(start)?.unwrap();
    assert_eq!((nearest.triangle, nearest.distance, nearest.point), (0, 2., hit.point));
    assert_eq!(bvh.contains([2e18; 3]), Err(InputError::Coordinate(2e18)));
    Ok(())
}

#[test]
fn rules_keep_their_names_and_words() {
    fn ask<Q: Query>(segment: [DVec3; 2]) -> (&'static str, u32) {
        let referee = || LaterStages { segment, corners: face, last_resort: Exact };
        (Q::NAME, query::decide::<Q, _>(&mut [3, 2, 1, 0].map(Crossing::anywhere), referee))
    }
    assert_eq!([ask::<query::Any>(UP), ask::<query::First>(UP)], [("any", 1), ("first", 1)]);
    assert_eq!([ask::<query::Count>(UP), ask::<query::All>(UP)], [("count", 2), ("all", 2)]);
    let out = [UP[0].with_z(1.), UP[1]];
    assert_eq!(ask::<query::Contains>(out), ("contains", Inside as u32));
    assert_eq!(ask::<query::Winding>(out), ("winding", 0x101));
    assert_eq!(Tally::from_word(0x101), Tally::new(1, false));

    assert_eq!(ask::<Last>(UP), ("last", 3));
    assert_eq!((Last::REPORTS, Last::LOCATES, Last::DECISIVE), (Reports::Nothing, false, None));
    assert!(Last::COMBINE.is_none() && Last::OF_DISTINCT.is_none());
    assert_eq!(Layers.facing(0), 1);
}

#[test]
fn segments_and_rays_are_measured() {
    let hit = measure::hit(UP, face(0));
    assert_eq!((hit.t, hit.side.name(), hit.side.sign()), (0.25, "front", 1.));
    assert_eq!(measure::distance(UP, hit.t, f64::sqrt), 2.);
    assert_eq!(measure::normal(face(0)), DVec3::NEG_Z);
    let ray = Ray { origin: UP[0], direction: dvec3(0., 0., 4.), range: [0., f64::INFINITY] };
    assert_eq!([0, 1].map(|index| ray.support(face(index))), [Some(Support::FACE), None]);
    assert!(ray.order(face(0), face(2)).is_lt());
    let (measures, distance) = ray.measure(face(0));
    assert_eq!((measures.t, measures.point, distance), (0.5, hit.point, 2.));

    assert_eq!(level::axes(UP), BVec3::new(true, true, false));
    let shadow = |x| Shadow::new(dvec2(x, 1.), face(0).map(|corner| corner.xy()));
    assert_eq!((shadow(1.).support(), shadow(5.).is_missed()), (Some(Support::FACE), true));
}

#[test]
fn points_are_located_and_wound_around() {
    let locations = [3., 1., 2.].map(|z| Middle::at(dvec3(1., 1., z)).locate_by(face(2)));
    assert_eq!(locations, [Outside, Inside, Surface]);
    // From the origin, face 2 fills an octant. Its crossing is 1.
    let mut curtains = Curtains::new(Viewpoint { point: DVec3::ZERO, exact: None });
    curtains.add_triangle(face(2));
    assert!((curtains.total() + 0.875).abs() < 1e-9, "{}", curtains.total());
}

#[test]
fn a_cluster_is_passed_and_its_nearest_point_found() {
    let bounds = [DVec3::ZERO, DVec3::splat(4.)];
    let frame = Frame::new(DVec3::ZERO, bounds[0], bounds[1]);
    let cluster = Cluster { frame, bounds, root: Link::leaf(0), end: 1 };
    let stretch = Course::new(UP, 0.).within(&cluster, 1.).unwrap();
    assert_eq!(stretch.map(|t| t as f32), [0.25, 0.75]);
    let mut tour = Tour::default();
    assert_eq!([(); 2].map(|()| tour.next(UP[0], 9., |_| cluster)), [Some(0), None]);

    let floor = [0, 1, 2].map(|axis| face(0).map(|corner| Scalar(frame.point(corner)[axis])));
    let distance = Ball::new(&frame, UP[0]).widen(Scalar).to_triangle(floor);
    let [lower, upper] = [distance.lower, distance.upper].map(|it| frame.restore_length(it.0));
    assert!(1.99 < lower && lower <= 2. && (2.0..2.01).contains(&upper) && distance.has_area);
    let mut contest = Contest::<_, true>::new(UP[0], face);
    assert_eq!([2, 0, 1].map(|triangle| contest.enter(triangle)), [true, true, false]);
    assert_eq!(contest.best().unwrap().measure(UP[0], face(0), 2.).unwrap().distance, 2.);
}
