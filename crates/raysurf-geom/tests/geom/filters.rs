use crate::Random;
use raysurf_geom::glam::{DVec3, Vec3};
use raysurf_geom::internal::fixed_point::{ProjectedTriangle, UnpackedFloat};
use raysurf_geom::internal::moller_trumbore::{Determinants, plain};
use raysurf_geom::internal::{Aabb, Exact, Frame, Shear, Signs, Slabs, Verdict, measure, parity};

type Whole = [i64; 3];

fn volume(a: Whole, b: Whole, c: Whole, d: Whole) -> i128 {
    let [b, c, d] = [b, c, d].map(|point| [0, 1, 2].map(|axis| i128::from(point[axis] - a[axis])));
    (0..3).map(|i| d[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum()
}

struct Pair {
    segment: [DVec3; 2],
    triangle: [DVec3; 3],
    weights: [i128; 3],
    heights: [i128; 2],
}

impl Pair {
    fn new([p, q]: [Whole; 2], [a, b, c]: [Whole; 3]) -> Self {
        let real = |point: Whole| DVec3::from(point.map(|value| value as f64));
        Self {
            segment: [p, q].map(real),
            triangle: [a, b, c].map(real),
            weights: [volume(p, c, b, q), volume(p, a, c, q), volume(p, b, a, q)],
            heights: [volume(a, b, c, p), volume(a, b, c, q)],
        }
    }

    fn t(&self) -> Option<f64> {
        let [start, end] = self.heights;
        let inside = self.weights.iter().all(|&w| w >= 0) || self.weights.iter().all(|&w| w <= 0);
        (inside && start.signum() != end.signum()).then(|| start as f64 / (start - end) as f64)
    }
}

/// Segments of all lengths that pass through or close by a corner, an edge or the middle of
/// triangles of all sizes. Every fourth is parallel to an axis.
fn close_calls() -> impl Iterator<Item = Pair> {
    let mut random = Random(1);
    (0..200_000).map(move |number| {
        let [far, size, length, error] =
            [37, 34, 38, 24].map(|bits| (1 << (random.next() % bits)) - 1);
        let centre = random.point(far);
        let [a, b, c] = [(); 3]
            .map(|()| random.point(size + 1))
            .map(|p| [0, 1, 2].map(|i| centre[i] + 6 * p[i]));
        let (miss, mut step) = (random.point(error * (number % 2)), random.point(length + 1));
        let target = [0, 1, 2].map(|i| {
            miss[i] + [a[i], (a[i] + b[i]) / 2, (a[i] + b[i] + c[i]) / 3][number as usize % 3]
        });
        if random.next().is_multiple_of(4) {
            let kept = random.next() as usize % 3;
            step = [0, 1, 2].map(|axis| if axis == kept { step[axis] } else { 0 });
        }
        let before = (random.next() % 3) as i64;
        Pair::new(
            [-before, 1].map(|times| [0, 1, 2].map(|i| target[i] + times * step[i])),
            [a, b, c],
        )
    })
}

#[test]
fn the_first_stage_is_never_wrong() {
    let limit = DVec3::splat(2f64.powi(39));
    let frame = Frame::new(DVec3::new(0.1, -7.0, 3.0), -limit, limit);
    let mut verdicts = [0; 3];
    for pair in close_calls() {
        let probe = frame.probe(pair.segment).unwrap();
        let corners = pair.triangle.map(|corner| frame.point(corner));
        let (shear, depth) = Shear::new(&probe);
        let rows = [1, 2, 0].map(|step| corners.map(|corner| corner[(depth as usize + step) % 3]));
        let span = shear.project(rows).span();
        match pair.t() {
            Some(t) => {
                let (enter, exit) = Slabs::new(&probe).overlap_box(Aabb::around(corners), 1.0);
                assert!(!span.miss && f64::from(span.near) <= t && t <= f64::from(span.far));
                assert!(f64::from(enter) <= t && t <= f64::from(exit));
                assert!(!span.hit || !(pair.weights.contains(&0) || pair.heights.contains(&0)));
            }
            None => assert!(!span.hit),
        }
        verdicts[if span.hit { 0 } else { 1 + usize::from(span.miss) }] += 1;
    }
    assert!(verdicts.iter().all(|&count| count > 2000), "{verdicts:?}");
}

#[test]
fn the_second_stage_is_never_wrong() {
    let (mut zeros, mut unsure, mut measured) = (0, 0, 0);
    for pair in close_calls() {
        let signs = Signs::new(pair.segment, pair.triangle);
        let exact = pair.weights.iter().chain(&pair.heights).map(|value| value.cmp(&0));
        for (sign, exact) in signs.weights.iter().chain(&signs.heights).zip(exact) {
            assert!(sign.is_none_or(|sign| sign == exact));
            zeros += usize::from(sign.is_some() && exact.is_eq());
        }
        match signs.verdict() {
            Verdict::Unsure => unsure += 1,
            verdict => assert_eq!(verdict != Verdict::Miss, pair.t().is_some()),
        }
        let ([t, ..], trusted) = Determinants::new(pair.segment, pair.triangle).parameters();
        if let Some(exact) = pair.t().filter(|_| trusted) {
            assert!((t - exact).abs() <= Determinants::T_ACCURACY);
            measured += 1;
        }
    }
    assert!(zeros > 2000 && unsure > 2000 && measured > 2000, "{zeros} {unsure} {measured}");
}

#[test]
fn the_plain_test_gives_the_parameters() {
    let triangle = [Vec3::ZERO, 4.0 * Vec3::X, 4.0 * Vec3::Y];
    let vertical = |x, y, top, bottom| [Vec3::new(x, y, top), Vec3::new(x, y, bottom)];
    assert_eq!(plain(vertical(1.0, 2.0, 3.0, -1.0), triangle), Some([0.75, 0.25, 0.5]));
    assert_eq!(plain(vertical(1.0, 2.0, -1.0, 3.0), triangle), Some([0.25, 0.25, 0.5]));
    assert_eq!(plain(vertical(3.0, 2.0, 3.0, -1.0), triangle), None);
    assert_eq!(plain(vertical(1.0, 2.0, 3.0, 1.0), triangle), None);
    assert_eq!(plain([Vec3::NEG_X, Vec3::ONE.with_z(0.0)], triangle), None);
}

#[test]
fn a_line_from_very_far_away_keeps_a_sharp_probe() {
    let frame = Frame::new(DVec3::splat(0.1), DVec3::NEG_ONE, DVec3::ONE);
    let unit = frame.point(DVec3::splat(1.1)).x;
    for size in (3..=17).map(|exponent| 10f64.powi(exponent)).chain([3e17]) {
        let far = DVec3::new(0.3, -1.7, 0.9) * size;
        assert!(frame.probe([far, -far]).unwrap().slack < 1e-9 * unit, "{size}");
    }
}

#[test]
fn a_quick_clip_that_is_valid_gives_the_probe() {
    let frame = Frame::new(DVec3::splat(0.1), DVec3::NEG_ONE, DVec3::ONE);
    let clip = |segment| {
        let (probe, is_valid) = frame.quick_clip(segment);
        is_valid.then(|| format!("{probe:?}"))
    };
    let (oblique, aside) = (DVec3::new(0.3, -1.7, 0.9), DVec3::X * 1e3);
    for far in [oblique * 20.0, oblique * -1e4, DVec3::X * 1e17] {
        for segment in [[far, -far], [far, DVec3::ZERO], [DVec3::ONE, far]] {
            assert_eq!(clip(segment), Some(format!("{:?}", frame.probe(segment).unwrap())));
        }
    }
    // These are too far to be sharp, beside the scene, and without length.
    for segment in [[oblique * 1e9, oblique * -1e9], [aside, aside + oblique], [aside; 2]] {
        assert_eq!(clip(segment), None);
    }
}

#[test]
fn parameters_that_are_clearly_trusted_are_trusted_at_every_scale() {
    let (mut trusted, mut clearly) = (0, 0);
    for (pair, exponent) in
        close_calls().zip([0, 15, -40, -300, -335, -360, -1060].into_iter().cycle())
    {
        let scale = |point: DVec3| point * 2f64.powi(exponent / 2) * 2f64.powi(exponent / 2);
        let (determinants, is_clear) =
            measure::determinants(pair.segment.map(scale), pair.triangle.map(scale));
        let is_trusted = determinants.parameters().1;
        assert!(is_trusted || !is_clear, "{:?} {:?} {exponent}", pair.segment, pair.triangle);
        trusted += u32::from(is_trusted);
        clearly += u32::from(is_clear);
    }
    assert!(trusted > 10_000 && 10 * clearly > 7 * trusted, "{clearly} of {trusted}");
}

#[test]
fn integers_give_the_exact_signs_of_a_line_along_an_axis() {
    let mut random = Random(3);
    let steps = [1.0, 0.3, -0.1, 74.5, 1e-42, 5e-324, 1e15];
    for number in 0..200_000 {
        let (step, is_f32) = (steps[number % 7], number % 2 == 0);
        let offset = if number % 3 == 0 { 512_000.0 } else { 0.0 };
        let round = |value: f64| if is_f32 { f64::from(value as f32) } else { value };
        let points @ [line, a, b, c] =
            [(); 4].map(|()| DVec3::from(random.point(3).map(|k| round(offset + k as f64 * step))));
        let binary = |value: f64| match is_f32 {
            true => UnpackedFloat::of_f32((value as f32).to_bits()),
            false => UnpackedFloat::of_f64(value.to_bits()),
        };
        let [xs, ys] = [0, 1].map(|axis| points.map(|point| binary(point[axis])));
        let triangle = ProjectedTriangle::new(xs, ys).expect("the magnitudes are alike");

        let turns =
            [[b, c], [c, a], [a, b]].map(|[from, to]| parity::facing([line, from, to], &mut Exact));
        let is_met = turns.iter().any(|turn| turn.is_gt()) != turns.iter().any(|turn| turn.is_lt());
        let weights = triangle.support().map(|support| [0, 1, 2].map(|corner| support.has(corner)));
        assert_eq!(weights, is_met.then(|| turns.map(|turn| turn.is_ne())), "{points:?}");
        let from_below = parity::locate_by(line.with_z(-1e17), [a, b, c], &mut Exact);
        assert_eq!(
            triangle.is_passed_through(),
            from_below == parity::Location::Inside,
            "{points:?}"
        );
    }
    let far_apart = [1e-9, 0.3, 0.6, 0.9].map(|value: f64| UnpackedFloat::of_f64(value.to_bits()));
    assert!(ProjectedTriangle::new(far_apart, far_apart).is_none());
}
