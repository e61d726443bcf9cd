//! Computes the numbers of hits whose triangles are known, with a thread for each segment.

use crate::gpu;
use crate::thread::{enqueue, thread};
use raysurf_abi::{Array, Measure, UNMEASURED, UNSURE};
use raysurf_geom::internal::measure;
use raysurf_geom::internal::moller_trumbore::Determinants;

kernel! {
    /// Writes the fields that are wanted, with the bits that the host would compute.
    fn measure_hits(job: Measure) {
        let segment = thread();
        let answer = if segment < job.chunk.count { job.answers.get(segment) } else { 0 };
        if answer != 0 && answer != UNSURE && !measure_segment(&job, segment, answer) {
            job.answers.set(segment, answer | UNMEASURED);
            enqueue(job.left, segment);
        }
    }
}

/// Returns whether all of the segment's hits could be measured.
#[inline(always)]
unsafe fn measure_segment(job: &Measure, segment: u32, answer: u32) -> bool {
    let [ts, distances, xs, ys, zs, us, vs, sides, nxs, nys, nzs] = job.numbers;
    let wants_point = xs.is_some() | ys.is_some() | zs.is_some();
    let wants_normal = nxs.is_some() | nys.is_some() | nzs.is_some();
    let wants_others =
        ts.is_some() | distances.is_some() | us.is_some() | vs.is_some() | sides.is_some();
    let wants_numbers = wants_point | wants_normal | wants_others;
    let square_root = |value| gpu::square_root(value);
    let hits = if job.listed.is_some() { answer & !UNMEASURED } else { 1 };
    let first_place = job.offsets.get(segment);
    let mut is_measured = answer < UNMEASURED;
    let mut latest_t = 0.0;
    for place in first_place..first_place + hits {
        // An opaque row keeps the compiler from holding a pointer into each column in registers.
        let place = gpu::opaque(place);
        store(job.segments, place, job.first_row + u64::from(segment));
        if is_measured {
            store(job.triangles, place, answer - 1);
        }
        if is_measured && wants_numbers {
            let triangle = job.listed.map_or(answer - 1, |triangles| triangles.get(place));
            let ends = job.chunk.segment(segment);
            let corners = job.corners.points(triangle);
            let determinants = Determinants::new(ends, corners);
            let ([mut t, u, v], is_trusted) = determinants.parameters();
            let mut close_point = None;
            if !is_trusted {
                let place = measure::place_closely(ends, corners, &determinants);
                is_measured = place.is_some();
                (t, close_point) = place.map_or((t, None), |(t, point)| (t, Some(point)));
            }
            // Hits closer than the accuracy of t are in order, and t should not say otherwise.
            latest_t = if t < latest_t { latest_t } else { t };
            store(ts, place, latest_t);
            store(us, place, u);
            store(vs, place, v);
            store(sides, place, determinants.side().sign());
            if let Some(distances) = distances {
                distances.set(place, measure::distance(ends, latest_t, square_root));
            }
            if wants_point {
                let point = close_point.unwrap_or_else(|| measure::point(ends, corners, t));
                store(xs, place, point.x);
                store(ys, place, point.y);
                store(zs, place, point.z);
            }
            if wants_normal {
                let (normal, is_trusted) = measure::quick_normal(corners, square_root);
                is_measured &= is_trusted;
                store(nxs, place, normal.x);
                store(nys, place, normal.y);
                store(nzs, place, normal.z);
            }
        }
    }
    is_measured
}

/// Writes `value` if its column is wanted.
#[inline(always)]
unsafe fn store<T>(column: Option<Array<T>>, row: u32, value: T) {
    if let Some(column) = column {
        column.set(row, value);
    }
}
