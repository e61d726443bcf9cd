//! Takes a bundle of lines along one axis through the [exact test](crate::engines::cpu::wide::line_test)
//! against a leaf. The leaf's box shows whether that test is valid for all of its triangles.

use super::BundleJob;
use super::bundle::Bundle;
use super::hits::{LaneCrossings, NO_VERTEX, ON_FACE, Sink};
use crate::engines::cpu::collectors::WantedHits;
use crate::engines::cpu::dispatch::inlined;
use crate::engines::cpu::simd::{BUNDLE_LEN, Floats16, Stored16, WIDTH};
use crate::engines::cpu::wide::line_test::signs;
use crate::engines::cpu::wide::strategy::record;
use crate::engines::cpu::wide::{AxisOffset, Leaf, NO_TRIANGLE, Node};
use crate::input::Rows;
use fearless_simd::{f32x16, f64x8, mask32x16, prelude::*, u32x16};
use raysurf_geom::internal::{Lanes, Probe};

/// With coordinates above this, no product of two differences loses a bit to underflow, even in f32.
const LEAST_COORDINATE: f32 = 1e-6;

/// As an enum, an axis spares the bounds checks.
#[derive(Clone, Copy, Default)]
enum Axis {
    #[default]
    X,
    Y,
    Z,
}

/// The members of a bundle as lines. The two axes across them are called x and y here.
#[derive(Default)]
pub(super) struct Lines {
    /// These are x, y, and the axis that the lines run along.
    axes: [Axis; 3],
    /// Where a leaf has those axes.
    offsets: [AxisOffset; 3],
    /// The lines' x and y in the caller's coordinates. Those in f32 are only valid if the caller's were.
    in_f32: [Stored16; 2],
    in_f64: [[f64; BUNDLE_LEN]; 2],
    /// The least and the greatest local x of the padded probes, and then their y.
    ranges: [[f32; 2]; 2],
    /// The differences from the corners in a leaf are exact if its box is narrower than this in x and y.
    widest_box: f32,
}

impl Lines {
    #[inline(always)]
    pub fn load<S: Simd>(
        &mut self,
        job: &BundleJob,
        axis: usize,
        start: usize,
        lanes: mask32x16<S>,
        probe: &Probe<Floats16<S>>,
    ) {
        use Axis::{X, Y, Z};
        self.axes = [[Y, Z, X], [Z, X, Y], [X, Y, Z]][axis];
        self.offsets = AxisOffset::of(axis as f32);
        let (simd, packet) = (lanes.token(), job.packet);
        let least = inlined!(|values: Floats16<S>| Floats16::select(
            lanes,
            values,
            values.splat(f32::INFINITY)
        )
        .0
        .reduce_min());
        let (padding, mut magnitudes) = (probe.padding(), Floats16::all(simd, f32::INFINITY));
        for at in 0..2 {
            let axis = self.axes[at] as usize;
            let (rounded, (lower, upper));
            if packet.is_f32 {
                rounded = Floats16::load(simd, &packet.ends_f32[0].axes()[axis].0, start);
                (lower, upper) = rounded.0.widen();
            } else {
                let values = &packet.ends_f64[0].axes()[axis].0[start..start + BUNDLE_LEN];
                (lower, upper) = (
                    f64x8::from_slice(simd, &values[..WIDTH]),
                    f64x8::from_slice(simd, &values[WIDTH..]),
                );
                rounded = Floats16(simd.narrow_f64x8(lower, upper));
            }
            self.in_f32[at].set(rounded);
            lower.store_slice(&mut self.in_f64[at][..WIDTH]);
            upper.store_slice(&mut self.in_f64[at][WIDTH..]);
            magnitudes = magnitudes.min(rounded.abs());
            let origin = probe.origin[axis];
            self.ranges[at] =
                [least(origin - padding), -least(origin.splat(0.0) - origin - padding)];
        }
        // A difference is exact if it is no larger than either number (Sterbenz). That holds for a line that
        // is twice as far from 0 as the padded box is wide, and the rest of the factor is for rounding.
        let widest = f64::from(least(magnitudes) - LEAST_COORDINATE) / 2.1;
        self.widest_box = job.mesh.frame.length(widest) + 4.0 * least(padding.splat(0.0) - padding);
    }

    /// The triangles of a leaf whose boxes a line may pass through, as bits.
    #[inline(always)]
    fn triangles_of<S: Simd>(&self, simd: S, leaf: &Leaf) -> u32 {
        let [xs, ys, _] = leaf.coordinates(simd, self.offsets);
        let mut are_out = leaf.unused_lanes(simd);
        for ([a, b, c], [low, high]) in [xs, ys].into_iter().zip(self.ranges) {
            are_out |= a.max(b).max(c).less(a.splat(low)) | a.splat(high).less(a.min(b).min(c));
        }
        (!are_out).to_bitmask() as u32
    }
}

/// Tests the members in `lanes` against the leaf in a `lane` of `parent`. It returns false if a
/// difference may not be exact, if a member ends in the leaf's box, or if a member has two hits
/// there. The caller then runs the first stage on the leaf.
#[inline(always)]
pub(super) fn test_leaf<S: Simd>(
    job: &BundleJob,
    bundle: &mut Bundle,
    lanes: mask32x16<S>,
    leaf: &Leaf,
    parent: &Node,
    lane: usize,
    sink: &mut Sink,
) -> bool {
    let (simd, lines) = (lanes.token(), &bundle.lines);
    let [x, y, z] = lines.axes;
    let faces = inlined!(|axis: Axis| [
        parent.faces[axis as usize][lane],
        parent.faces[axis as usize][WIDTH + lane]
    ]);
    let is_narrow = inlined!(|[low, high]: [f32; 2]| high - low < lines.widest_box);
    let [near, far] = bundle.through_slab(simd, z as usize, faces(z));
    let pass_through = near.splat(0.0).less(near) & far.less(far.splat(1.0));
    if !(is_narrow(faces(x)) & is_narrow(faces(y))) || (lanes & !pass_through).any_true() {
        return false;
    }
    record("Lines");
    let (x, y) = (x as usize, y as usize);
    let test = LeafTest {
        faces: job.mesh.triangles(),
        leaf,
        candidates: lines.triangles_of(simd, leaf),
        wanted: job.wanted,
        lanes,
        near,
        far,
    };
    let found = match job.mesh.vertices().rows {
        Rows::Single(vertices) if job.packet.is_f32 => {
            let line = [lines.in_f32[0].floats(simd).0, lines.in_f32[1].floats(simd).0];
            let corner = inlined!(|vertex: u32| {
                let point = &vertices[vertex as usize];
                [f32x16::splat(simd, point[x]), f32x16::splat(simd, point[y])]
            });
            test.run(inlined!(|[a, b, c]: [u32; 3]| signs(line, [corner(a), corner(b), corner(c)])))
        }
        rows => {
            let half = inlined!(|at: usize, start: usize| f64x8::from_slice(
                simd,
                &lines.in_f64[at][start..start + WIDTH]
            ));
            let (lower, upper) = ([half(0, 0), half(1, 0)], [half(0, WIDTH), half(1, WIDTH)]);
            let coordinate = inlined!(|vertex: u32, axis: usize| match rows {
                Rows::Single(all) => f64x8::splat(simd, all[vertex as usize][axis].into()),
                Rows::Double(all) => f64x8::splat(simd, all[vertex as usize][axis]),
            });
            let corner = inlined!(|vertex: u32| [coordinate(vertex, x), coordinate(vertex, y)]);
            test.run(inlined!(|[a, b, c]: [u32; 3]| {
                let corners = [corner(a), corner(b), corner(c)];
                let (lower, upper) = (signs(lower, corners), signs(upper, corners));
                let joined = inlined!(|at: usize| simd.narrow_mask64x8(lower[at], upper[at]));
                [joined(0), joined(1), joined(2), joined(3)]
            }))
        }
    };
    let Some(found) = found else { return false };
    let mut hits = bundle.hits.load(simd);
    let (kept, are_met) = (&mut hits.kept, lanes & !found.triangles.simd_eq(NO_TRIANGLE));
    let are_same =
        are_met & found.point[0].simd_eq(kept.point[0]) & found.point[1].simd_eq(kept.point[1]);
    let are_lower = are_same & found.triangles.simd_lt(kept.triangles);
    kept.triangles = are_lower.select(found.triangles, kept.triangles);
    kept.signs = are_lower.select(found.signs, kept.signs);
    hits.keep(bundle.start, found, are_met & !are_same, sink);
    bundle.hits.store(hits);
    true
}

/// Some lines that pass right through a leaf's box, between the parameters `near` and `far`.
#[derive(Clone, Copy)]
struct LeafTest<'a, S: Simd> {
    faces: &'a [[u32; 3]],
    leaf: &'a Leaf,
    /// The leaf's triangles that a line may meet, as bits.
    candidates: u32,
    wanted: WantedHits,
    lanes: mask32x16<S>,
    near: Floats16<S>,
    far: Floats16<S>,
}

impl<S: Simd> LeafTest<'_, S> {
    /// Finds the lowest triangle that each line meets, unless a line meets the leaf at two points.
    /// `signs_of` gives the [`signs`] of the triangle with these vertices.
    #[inline(always)]
    fn run(self, signs_of: impl Fn([u32; 3]) -> [mask32x16<S>; 4]) -> Option<LaneCrossings<S>> {
        let Self { faces, leaf, mut candidates, wanted, lanes, near, far } = self;
        let all = inlined!(|value: u32| u32x16::splat(lanes.token(), value));
        let mut found =
            LaneCrossings { signs: all(0), ..LaneCrossings::on_faces(all(NO_TRIANGLE), near, far) };
        // A line meets the leaf at only one point if the least and the greatest of its hits'
        // `point` pairs are equal.
        let mut greatest = [all(0); 2];
        while candidates != 0 {
            let lane = candidates.ilog2();
            candidates ^= 1 << lane;
            let triangle = leaf.triangles[lane as usize % WIDTH];
            let face = faces[triangle as usize];
            let [is_met, have_weights @ ..] = signs_of(face);
            found.triangles = is_met.select(all(triangle), found.triangles);
            if wanted == WantedHits::AnyHit {
                continue;
            }
            let (mut signs, mut least, mut most) = (all(0), all(NO_VERTEX), all(0));
            for (corner, has_weight) in have_weights.into_iter().enumerate() {
                signs = has_weight.select(signs | 1 << corner, signs);
                least = has_weight.select(least.min(all(face[corner])), least);
                most = has_weight.select(most.max(all(face[corner])), most);
            }
            let is_on_face = signs.simd_eq(ON_FACE);
            let point =
                [is_on_face.select(all(NO_VERTEX), least), is_on_face.select(all(triangle), most)];
            found.signs = is_met.select(signs, found.signs);
            for at in 0..2 {
                found.point[at] = is_met.select(found.point[at].min(point[at]), found.point[at]);
                greatest[at] = is_met.select(greatest[at].max(point[at]), greatest[at]);
            }
        }
        if wanted == WantedHits::AnyHit {
            // This query never compares two points, and finding the signs would cost more than the
            // test does. So each hit counts as one on an edge, which makes the next packet take
            // this test too.
            found.point[1] = all(0);
            return Some(found);
        }
        let have_two = found.point[0].simd_lt(greatest[0]) | found.point[1].simd_lt(greatest[1]);
        (!(lanes & have_two).any_true()).then_some(found)
    }
}
