//! From the triangles that segments meet to their hits' numbers, a thread for each segment.

use crate::gpu;
use crate::thread::{enqueue, thread};
use raysurf_abi::{Measure, UNMEASURED, UNSURE};
use raysurf_geom::internal::measure;
use raysurf_geom::internal::moller_trumbore::Determinants;

kernel! {
    /// Writes the fields that are wanted, with the bits that the host would compute.
    fn measure_hits(job: Measure) {
        let segment = thread();
        let answer = if segment < job.count { job.answers.get(segment) } else { 0 };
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
    let wants_point = !(xs.0.is_null() & ys.0.is_null() & zs.0.is_null());
    let wants_normal = !(nxs.0.is_null() & nys.0.is_null() & nzs.0.is_null());
    let wants_others = !(ts.0.is_null()
        & distances.0.is_null()
        & us.0.is_null()
        & vs.0.is_null()
        & sides.0.is_null());
    let wants_numbers = wants_point | wants_normal | wants_others;
    let square_root = |value| gpu::square_root(value);
    let hits = if job.lists != 0 { answer & !UNMEASURED } else { 1 };
    let first_place = job.offsets.index_at(segment);
    let mut is_measured = answer < UNMEASURED;
    let mut latest_t = 0.0;
    for place in first_place..first_place + hits {
        job.segments.offer(place, job.first_row + u64::from(segment));
        if is_measured && job.lists == 0 {
            job.triangles.offer(place, answer - 1);
        }
        if is_measured && wants_numbers {
            let triangle = if job.lists != 0 { job.triangles.get(place) } else { answer - 1 };
            let ends = job.ends.segment(job.places.index_at(segment));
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
            ts.offer(place, latest_t);
            us.offer(place, u);
            vs.offer(place, v);
            sides.offer(place, determinants.side().sign());
            if !distances.0.is_null() {
                distances.set(place, measure::distance(ends, latest_t, square_root));
            }
            if wants_point {
                let point = close_point.unwrap_or_else(|| measure::point(ends, corners, t));
                xs.offer(place, point.x);
                ys.offer(place, point.y);
                zs.offer(place, point.z);
            }
            if wants_normal {
                let (normal, is_trusted) = measure::quick_normal(corners, square_root);
                is_measured &= is_trusted;
                nxs.offer(place, normal.x);
                nys.offer(place, normal.y);
                nzs.offer(place, normal.z);
            }
        }
    }
    is_measured
}
