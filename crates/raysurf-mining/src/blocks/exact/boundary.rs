//! The boundary of a solid is its triangles and the isosurface across its gaps. The boundary of the ground below a
//! sheet is the sheet's triangles and the upright walls through its silhouette.

use super::frame::{Bounds, around};
use super::isosurface::Isosurface;
use super::silhouette::{self, Silhouette};
use super::triangle_tree::TriangleTree;
use crate::Error;
use raysurf::glam::DVec3;
use raysurf::internal::{Connectivity, Locator};
use raysurf::{InsideRule, MAX_MAGNITUDE, Surface};
use std::collections::BTreeMap;

/// The two sides of a patch are located this share of a triangle's width away from it.
const OFFSET: f64 = 1e-5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Place {
    /// In a solid, or below a sheet.
    Inside,
    /// Out of a solid, or above a sheet.
    Outside,
    /// Neither above nor below a sheet.
    Uncovered,
}

#[derive(Debug)]
pub(super) struct Boundary {
    pub locator: Locator,
    is_sheet: bool,
    pub triangles: TriangleTree,
    /// For each triangle, this is 1 if the inside is only behind it, −1 if it is only in front, and 0 if
    /// both sides are alike. It is `None` if that may change across the triangle, as it does at a flaw.
    pub facings: Vec<Option<i8>>,
    pub silhouette: Silhouette,
    pub isosurface: Option<Isosurface>,
}

impl Boundary {
    pub fn of_solid(surface: &Surface) -> Result<Self, Error> {
        let connectivity = Connectivity::new(surface, InsideRule::Winding);
        let mut solid = Self::with_triangles(surface, &connectivity, false);
        solid.isosurface = Isosurface::new(&connectivity.gaps)?;
        let mut are_at_isosurface = vec![false; connectivity.counts.len()];
        if let Some(isosurface) = &solid.isosurface {
            let meets = |bounds| isosurface.may_touch(&solid.locator, bounds);
            solid.triangles.for_each(meets, |triangle| are_at_isosurface[triangle as usize] = true);
        }
        solid.find_facings(&connectivity.patches(are_at_isosurface))?;
        Ok(solid)
    }

    pub fn of_sheet(surface: &Surface) -> Result<Self, Error> {
        let connectivity = Connectivity::new(surface, InsideRule::Parity);
        let mut sheet = Self::with_triangles(surface, &connectivity, true);
        let ends = |edge: [[f64; 3]; 2]| edge.map(DVec3::from);
        let rim =
            Silhouette::new(connectivity.gaps.iter().flat_map(|gap| &gap.edges).copied().map(ends));
        let mut are_at_rim = vec![false; connectivity.counts.len()];
        for &edge in &rim.edges {
            sheet.triangles.for_each(
                |bounds| silhouette::may_touch(edge, bounds),
                |triangle| {
                    are_at_rim[triangle as usize] |=
                        silhouette::may_touch(edge, around(sheet.corners(triangle)));
                },
            );
        }
        sheet.find_facings(&connectivity.patches(are_at_rim))?;
        // A fold adds two layers. If the layers are odd in number, the sheet covers both sides of it.
        let folds = connectivity.folds().map(ends).filter(|&edge @ [a, b]| {
            let mut is_at_rim = false;
            rim.for_each_near(around(edge), |_| is_at_rim = true);
            is_at_rim || sheet.layers_at(a.midpoint(b)).is_multiple_of(2)
        });
        sheet.silhouette = Silhouette::new(folds.chain(rim.edges.iter().copied()));
        Ok(sheet)
    }

    fn with_triangles(surface: &Surface, connectivity: &Connectivity, is_sheet: bool) -> Self {
        let counting =
            (0..).zip(&connectivity.counts).filter_map(|(at, &counts)| counts.then_some(at));
        Self {
            locator: Locator::new(surface),
            is_sheet,
            triangles: TriangleTree::new(counting, |triangle| corners(surface, triangle)),
            facings: Vec::new(),
            silhouette: Silhouette::default(),
            isosurface: None,
        }
    }

    #[inline]
    pub fn corners(&self, triangle: u32) -> [DVec3; 3] {
        corners(self.locator.surface(), triangle)
    }

    pub fn place_of(&self, point: DVec3) -> Place {
        if !self.is_sheet {
            let is_inside = self.locator.winding_number(point).abs() > 0.5;
            return if is_inside { Place::Inside } else { Place::Outside };
        }
        match self.locator.triangles_above(point) {
            0 if self.layers_at(point) == 0 => Place::Uncovered,
            count if count % 2 == 1 => Place::Inside,
            _ => Place::Outside,
        }
    }

    /// Whether the inside may end without a triangle somewhere in a box.
    pub fn may_have_isosurface(&self, bounds: impl FnOnce() -> Bounds) -> bool {
        self.isosurface
            .as_ref()
            .is_some_and(|isosurface| isosurface.may_touch(&self.locator, bounds()))
    }

    /// Counts the triangles on the upright line through a point.
    fn layers_at(&self, point: DVec3) -> u32 {
        let [low, high] = self.locator.surface().bounds().unwrap_or_default().map(DVec3::from);
        let floor = (low.z - (high - low).max_element() / 64.0).next_down().max(-MAX_MAGNITUDE);
        self.locator.triangles_above(point.with_z(floor))
    }

    /// Locates the two sides of each patch's widest triangle, and passes that on to the whole patch.
    fn find_facings(&mut self, patches: &[Option<(u32, bool)>]) -> Result<(), Error> {
        let mut widest = BTreeMap::new();
        for (triangle, &patch) in (0..).zip(patches) {
            let Some((first, is_opposed)) = patch else { continue };
            let width = width(self.corners(triangle));
            let best = widest.entry(first).or_insert((width, triangle, is_opposed));
            if width > best.0 {
                *best = (width, triangle, is_opposed);
            }
        }
        let turned = |facing: i8, is_opposed| if is_opposed { -facing } else { facing };
        let mut of_firsts = vec![None; patches.len()];
        for (first, (_, triangle, is_opposed)) in widest {
            of_firsts[first as usize] =
                self.facing_at_centre(triangle)?.map(|it| turned(it, is_opposed));
        }
        let facing = |&patch: &Option<(u32, bool)>| {
            let (first, is_opposed) = patch?;
            Some(turned(of_firsts[first as usize]?, is_opposed))
        };
        self.facings = patches.iter().map(facing).collect();
        Ok(())
    }

    /// Returns `None` if the triangle is too thin, or too close to another, to tell its sides apart.
    fn facing_at_centre(&self, triangle: u32) -> Result<Option<i8>, Error> {
        let corners @ [a, b, c] = self.corners(triangle);
        let (centre, width) = (a + ((b - a) + (c - a)) / 3.0, width(corners));
        let distance = (OFFSET * width).max(64.0 * f64::EPSILON * centre.abs().max_element());
        let offset = (b - a).cross(c - a).normalize_or_zero() * distance;
        let [back, front] = [centre - offset, centre + offset];
        let is_alone = distance < width / 8.0
            && back.abs().max(front.abs()).max_element() <= MAX_MAGNITUDE
            && self.locator.surface().count_one(back, front)? == 1;
        let inside = |point| i8::from(self.place_of(point) == Place::Inside);
        Ok(is_alone.then(|| inside(back) - inside(front)))
    }
}

#[inline]
fn corners(surface: &Surface, triangle: u32) -> [DVec3; 3] {
    let (points, triangles) = surface.mesh();
    let [a, b, c] = triangles[triangle as usize];
    let point = |index: u32| DVec3::from(points.get(index as usize).unwrap_or_default());
    [point(a), point(b), point(c)]
}

/// A triangle's least altitude.
fn width([a, b, c]: [DVec3; 3]) -> f64 {
    let longest = a.distance_squared(b).max(b.distance_squared(c)).max(c.distance_squared(a));
    // `max` takes the NaN of a triangle without length as 0.
    ((b - a).cross(c - a).length_squared() / longest).max(0.0).sqrt()
}
