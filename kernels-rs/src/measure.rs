//! Computes the numbers of hits whose triangles are known. A warp first lists the segments that have
//! hits, because f64 costs as much for a warp with idle threads as for a full one.

use crate::gpu;
use crate::thread::{enqueue, warp_and_rank};
use raysurf_abi::{Array, BLOCK, MEASURED_BY_A_WARP, Measure, UNMEASURED, UNSURE, WARP};
use raysurf_geom::internal::measure;
use raysurf_geom::internal::moller_trumbore::Determinants;

const _: () =
    assert!(BLOCK / WARP * MEASURED_BY_A_WARP <= 1024, "the lists must fit the shared words");

kernel! {
    /// Writes the fields that are wanted, with the bits that the host would compute.
    fn measure_hits(job: Measure) {
        let (warp, rank) = warp_and_rank();
        let first = warp * MEASURED_BY_A_WARP;
        let end = job.chunk.count.min(first + MEASURED_BY_A_WARP);
        let with_hits = gpu::shared_words().add((gpu::thread_index() / WARP * MEASURED_BY_A_WARP) as usize);
        let with_hits = Array::starting_at(with_hits);
        let (mut start, mut count) = (first, 0);
        while start < end {
            // No branch comes before the warp's call, or the compiler would copy it into both arms.
            let answer = job.answers.get((start + rank).min(end - 1));
            let has_hits = gpu::opaque(u32::from((start + rank < end) & (answer != 0) & (answer != UNSURE)));
            let finders = gpu::ballot(has_hits);
            if has_hits != 0 {
                with_hits.set(count + (finders & ((1 << rank) - 1)).count_ones(), start + rank);
            }
            count += finders.count_ones();
            start = gpu::opaque(start + WARP);
        }
        gpu::sync_warp();
        let mut place = rank;
        while place < count {
            let segment = with_hits.get(place);
            let answer = job.answers.get(segment);
            if !measure_segment(&job, segment, answer) {
                job.answers.set(segment, answer | UNMEASURED);
                enqueue(job.left, segment);
            }
            place = gpu::opaque(place + WARP);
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
    let mut latest_t = 0f64;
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
            let (determinants, is_clearly_trusted) = measure::determinants(ends, corners);
            let ([mut t, u, v], _) = determinants.parameters();
            if us.is_some() | vs.is_some() {
                store(us, place, u);
                store(vs, place, v);
            }
            store(sides, place, determinants.side().sign());
            let mut close_point = None;
            if !is_clearly_trusted {
                // Opaque indices keep the error bounds from being computed before this branch.
                let ends = job.chunk.segment(gpu::opaque(segment));
                let corners = job.corners.points(gpu::opaque(triangle));
                let determinants = Determinants::new(ends, corners);
                if !determinants.parameters().1 {
                    let place = measure::place_closely(ends, corners, &determinants);
                    is_measured = place.is_some();
                    (t, close_point) = place.map_or((t, None), |(t, point)| (t, Some(point)));
                }
            }
            // Hits closer than the accuracy of t are in order, and t should not say otherwise. No t is
            // negative, so their bits are in their order.
            latest_t = f64::from_bits(t.to_bits().max(latest_t.to_bits()));
            store(ts, place, latest_t);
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
