//! Measures one block through which walls may pass.

use super::boundary::Place;
use super::descent::{Bin, Classifier};
use super::frame::Cuboid;
use super::polygon::{HalfSpace, clip, clip_to_cube, volume_behind};
use super::polyhedron::{ON_PLANE, Polyhedron};
use super::walls::{Kind, Wall};
use raysurf::glam::DVec3;
use std::ops::Range;

/// A box that no wall divides is located by this point of its unit cube. The coordinates are not round, so the
/// point does not fall in a wall that has no thickness.
pub(super) const PROBE: DVec3 = DVec3::new(0.523_606_797_7, 0.482_842_712_4, 0.517_320_508_1);
/// Shares are rounded to multiples of 1 / `STEPS`, so that rounding errors do not show in their digits.
pub(super) const STEPS: f64 = 1e12;
/// The prisms' sum cannot tell a share this close to 0 from one this close to 1.
const NEARLY_WHOLE: f64 = 1e-10;
/// A cuboid with more polygons is halved before it is cut into cells, whose cost grows faster than they do.
const MOST_POLYGONS: usize = 32;
/// Halving may not part the polygons, as at the hub of a fan, so it ends at this share of the block.
const LEAST_SHARE: f64 = 1.0 / (1 << 18) as f64;

pub(super) fn rounded(share: f64) -> f64 {
    ((share * STEPS + 0.5) as u64 as f64 / STEPS).min(1.0)
}

/// The part of a wall that is in a cuboid or in a cell.
#[derive(Clone)]
struct Polygon {
    wall: u32,
    /// The range of the measurer's `points` that has the corners, which are in the cuboid's unit cube.
    points: Range<usize>,
    normal: DVec3,
}

/// A classifier whose boundary passes through the current cuboid.
#[derive(Clone, Copy)]
struct Active {
    classifier: usize,
    has_isosurface: bool,
}

/// A cuboid that is being cut into cells.
#[derive(Clone, Copy)]
struct Part {
    cuboid: Cuboid,
    /// The cuboid's share of the block.
    share: f64,
    /// The bin of the ground that no active classifier takes.
    rest: Bin,
}

pub(super) struct BlockMeasurer<'a> {
    classifiers: &'a [Classifier<'a>],
    walls: &'a [Wall],
    /// The polygons and the points are stacks. Each cell's polygons follow those of the cell that it was cut from.
    polygons: Vec<Polygon>,
    points: Vec<DVec3>,
    active: Vec<Active>,
    shares: Vec<(u32, f64)>,
}

impl<'a> BlockMeasurer<'a> {
    pub fn new(classifiers: &'a [Classifier<'a>], walls: &'a [Wall]) -> Self {
        let (polygons, points, active, shares) = Default::default();
        Self { classifiers, walls, polygons, points, active, shares }
    }

    /// Lists the block's shares that are not 0. `walls` has the indices of those that may touch it.
    pub fn shares(
        &mut self,
        block: Cuboid,
        walls: &[u32],
        rest: Bin,
    ) -> impl Iterator<Item = (u32, f64)> {
        self.measure(Part { cuboid: block, share: 1.0, rest }, walls);
        self.shares.drain(..).map(|(bin, share)| (bin, rounded(share))).filter(|it| it.1 > 0.0)
    }

    fn measure(&mut self, mut part: Part, walls: &[u32]) {
        part.rest = self.clip_walls(&part.cuboid, walls).or(part.rest);
        let Part { cuboid, share, rest } = part;
        if self.active.is_empty() {
            self.add(rest, share);
        } else if let Some(inside) = self.sum_prisms() {
            let classifier = &self.classifiers[self.active[0].classifier];
            if (NEARLY_WHOLE..1.0 - NEARLY_WHOLE).contains(&inside) {
                self.add(classifier.bin_of(Place::Inside).or(rest), share * inside);
                self.add(classifier.bin_of(Place::Outside).or(rest), share * (1.0 - inside));
            } else {
                self.add(classifier.bin_at(cuboid.world(PROBE)).or(rest), share);
            }
        } else if share > LEAST_SHARE && self.gains_from_halving(share) {
            let is_kept = |wall: &Wall| {
                wall.kind == Kind::Isosurface
                    && self.active.iter().any(|it| it.classifier == wall.classifier)
            };
            let mut kept: Vec<_> =
                walls.iter().copied().filter(|&at| is_kept(&self.walls[at as usize])).collect();
            kept.extend(self.polygons.iter().map(|polygon| polygon.wall));
            kept.sort_unstable();
            for cuboid in cuboid.halves() {
                self.measure(Part { cuboid, share: share / 2.0, rest }, &kept);
            }
        } else {
            self.divide(&part, Polyhedron::unit_cube(), 0..self.polygons.len(), 0);
        }
    }

    /// Finds the polygons in a cuboid, and the classifiers that are active in it. If a classifier takes the
    /// whole cuboid, the later ones no longer matter, and its bin is returned.
    fn clip_walls(&mut self, cuboid: &Cuboid, walls: &[u32]) -> Bin {
        let Self { classifiers, walls: all, polygons, points, active, .. } = self;
        polygons.clear();
        points.clear();
        active.clear();
        for group in
            walls.chunk_by(|&a, &b| all[a as usize].classifier == all[b as usize].classifier)
        {
            let (classifier, before) = (all[group[0] as usize].classifier, polygons.len());
            let boundary = classifiers[classifier].boundary;
            for &wall in group {
                let (clipped, normal) = match all[wall as usize].kind {
                    Kind::Isosurface => continue,
                    Kind::Triangle(triangle) => {
                        let [a, b, c] = boundary.corners(triangle);
                        let corners @ [a, b, c] = [cuboid.unit(a), cuboid.unit(b), cuboid.unit(c)];
                        (clip_to_cube(points, &corners), (b - a).cross(c - a))
                    }
                    Kind::Silhouette(edge) => {
                        let corners @ [a, b, c, _] =
                            upright_quad(cuboid, boundary.silhouette.edges[edge as usize]);
                        (clip_to_cube(points, &corners), (b - a).cross(c - b))
                    }
                };
                polygons.extend(clipped.map(|points| Polygon { wall, points, normal }));
            }
            let has_isosurface = boundary.may_have_isosurface(|| cuboid.world_bounds());
            if has_isosurface || polygons.len() > before {
                active.push(Active { classifier, has_isosurface });
            } else if let Some(bin) = classifiers[classifier].bin_at(cuboid.world(PROBE)) {
                return Some(bin);
            }
        }
        None
    }

    /// Returns the cuboid's share that is inside, if only sound triangles of one boundary pass through it.
    fn sum_prisms(&self) -> Option<f64> {
        let [Active { classifier, has_isosurface: false }] = self.active[..] else { return None };
        let facings = &self.classifiers[classifier].boundary.facings;
        let sum = self.polygons.iter().try_fold(0.0, |sum, polygon| {
            let Kind::Triangle(triangle) = self.walls[polygon.wall as usize].kind else {
                return None;
            };
            let facing = f64::from(facings[triangle as usize]?);
            Some(sum + facing * volume_behind(&self.points[polygon.points.clone()]))
        })?;
        Some(sum - sum.floor())
    }

    /// Whether there are many polygons that halving would part. It parts large ones only a few times.
    fn gains_from_halving(&self, share: f64) -> bool {
        let is_within = |point: &DVec3| (point.cmpgt(DVec3::ZERO) & point.cmplt(DVec3::ONE)).all();
        let ends_within =
            |polygon: &&Polygon| self.points[polygon.points.clone()].iter().any(is_within);
        self.polygons.len() as f64 * share.sqrt() > 2.0 * MOST_POLYGONS as f64
            || self.polygons.iter().filter(ends_within).count() > MOST_POLYGONS
    }

    /// Cuts a cell along its polygons of the classifier at `level`, as a BSP tree does. The parts that this
    /// classifier does not take go on to the next one.
    fn divide(&mut self, part: &Part, cell: Polyhedron, polygons: Range<usize>, level: usize) {
        let Some(&Active { classifier: index, has_isosurface }) = self.active.get(level) else {
            return self.add_cell(part, part.rest, &cell);
        };
        let is_current = |polygon: &Polygon| self.walls[polygon.wall as usize].classifier == index;
        let count = self.polygons[polygons.clone()].partition_point(is_current);
        if count > 0 {
            return self.split(part, cell, polygons.start + count / 2, polygons, level);
        }
        let classifier @ Classifier { boundary, .. } = &self.classifiers[index];
        let mut settle = |cell, place| match classifier.bin_of(place) {
            None => self.divide(part, cell, polygons.clone(), level + 1),
            bin => self.add_cell(part, bin, &cell),
        };
        if let Some(isosurface) = boundary.isosurface.as_ref().filter(|_| has_isosurface) {
            let cells = isosurface.cut(&boundary.locator, part.cuboid, part.share, cell);
            cells.into_iter().for_each(|(cell, place)| settle(cell, place));
        } else {
            let place = boundary.place_of(part.cuboid.world(cell.centre()));
            settle(cell, place);
        }
    }

    /// Cuts a cell and its polygons by the plane of the polygon `splitter`, and goes on with both sides.
    fn split(
        &mut self,
        part: &Part,
        cell: Polyhedron,
        splitter: usize,
        polygons: Range<usize>,
        level: usize,
    ) {
        let Polygon { ref points, normal, .. } = self.polygons[splitter];
        let front = HalfSpace::through(self.points[points.start], normal);
        let (first, first_point) = (self.polygons.len(), self.points.len());
        let sides = cell.split(front);
        let is_cut = sides.iter().all(Option::is_some);
        for (cell, half) in sides.into_iter().zip([front, front.opposite()]) {
            let Some(cell) = cell else { continue };
            for at in polygons.clone().filter(|&at| at != splitter) {
                let mut polygon = self.polygons[at].clone();
                let depths = || {
                    self.points[polygon.points.clone()].iter().map(|&point| half.depth_of(point))
                };
                if is_cut && depths().all(|depth| depth <= ON_PLANE) {
                    continue;
                } else if is_cut && depths().any(|depth| depth < -ON_PLANE) {
                    polygon.points = clip(
                        &mut self.points,
                        polygon.points,
                        |point| half.depth_of(point),
                        |point| point,
                    );
                }
                self.polygons.push(polygon);
            }
            self.divide(part, cell, first..self.polygons.len(), level);
            self.polygons.truncate(first);
            self.points.truncate(first_point);
        }
    }

    fn add_cell(&mut self, part: &Part, bin: Bin, cell: &Polyhedron) {
        if bin.is_some() {
            self.add(bin, part.share * cell.volume());
        }
    }

    fn add(&mut self, bin: Bin, share: f64) {
        match self.shares.iter_mut().find(|(known, _)| Some(*known) == bin) {
            Some((_, sum)) => *sum += share,
            None => self.shares.extend(bin.map(|bin| (bin, share))),
        }
    }
}

/// Extrudes an edge until it reaches above and below a cuboid, and returns the corners in its unit cube.
fn upright_quad(cuboid: &Cuboid, edge: [DVec3; 2]) -> [DVec3; 4] {
    let (up, size) = (cuboid.frame.up(), cuboid.size);
    let [a, b] = edge.map(|end| {
        let from_centre = cuboid.frame.local(end) - cuboid.low - size / 2.0;
        (from_centre - up * from_centre.dot(up)) / size + 0.5
    });
    let reach = up * size.length() / size;
    [a - reach, b - reach, b + reach, a + reach]
}
