//! Moves data between a caller's arrays on the device and the kernels' own, a thread for each item.

use crate::gpu;
use crate::thread::thread;
use glam::DVec3;
use raysurf_abi::{Array, GatherSegments, Items, MoveItems, MoveSegments};
use raysurf_geom::internal::MAX_MAGNITUDE;

kernel! {
    /// Checks the segments, and lays them out as the traversal takes them.
    fn gather_segments(job: GatherSegments) {
        if thread() < job.count {
            let row = job.rows.index_at(thread());
            let mut start = job.starts.point(row);
            let mut end = if job.ends.first.0.is_null() {
                start.with_z(if start.z < job.top { job.top } else { start.z })
            } else {
                job.ends.point(row)
            };
            if !(is_valid(start) & is_valid(end)) {
                gpu::raise(job.bad_row.0, !row);
                // The host will report it. Until then it is a segment without length.
                (start, end) = (DVec3::ZERO, DVec3::ZERO);
            }
            if job.gathered.are_double != 0 {
                Array(job.gathered.numbers.0.cast()).set(thread(), [start, end]);
            } else {
                Array(job.gathered.numbers.0.cast()).set(thread(), [start.as_vec3(), end.as_vec3()]);
            }
        }
    }
}

kernel! {
    /// Puts the segments in their sorted order, so that a warp loads neighbours.
    fn move_segments(job: MoveSegments) {
        if thread() < job.count {
            let segment = job.order.get(thread());
            job.places.set(segment, thread());
            let from = job.from.numbers.0;
            if job.from.are_double != 0 {
                Array(job.to.0.cast()).set(thread(), Array(from.cast::<[u64; 6]>()).get(segment));
            } else {
                Array(job.to.0.cast()).set(thread(), Array(from.cast::<[u64; 3]>()).get(segment));
            }
        }
    }
}

kernel! {
    /// Copies items. One that is narrowed keeps its lowest bits.
    fn move_items(job: MoveItems) {
        if thread() < job.count {
            let (from, to) = (address(job.from), address(job.to));
            let item = match job.from.size {
                4 => from.cast::<u32>().read().into(),
                _ => from.cast::<u64>().read(),
            };
            match job.to.size {
                1 => to.write(item as u8),
                4 => to.cast::<u32>().write(item as u32),
                _ => to.cast::<u64>().write(item),
            }
        }
    }
}

/// False for NaN too.
#[inline(always)]
fn is_valid(point: DVec3) -> bool {
    point.abs().cmple(DVec3::splat(MAX_MAGNITUDE)).all()
}

/// Of this thread's item.
#[inline(always)]
unsafe fn address(items: Items) -> *mut u8 {
    items.bytes.0.add(items.indices.index_at(thread()) as usize * items.size as usize)
}
