//! Answers a query without its rows leaving the device. The host only sees counters, and the few
//! segments that the kernels leave.

use super::request::{DeviceOutput, DeviceRequest, DeviceRows};
use super::results::DeviceHits;
use crate::engines::cpu::runner::ranges;
use crate::engines::cuda::driver::Outcome;
use crate::engines::cuda::fallback::{CpuFallback, CpuResults};
use crate::engines::cuda::memory::Buffer;
use crate::engines::cuda::scene::longest_launch;
use crate::engines::cuda::sizes::{COUNTERS, Needs};
use crate::engines::cuda::slot::{BAD_ROW, Chunk, LEFT_FOR_HOST, Slot, Tracer};
use crate::engines::cuda::slots::Slots;
use crate::engines::cuda::staging::{segment_bytes, single_ceiling};
use crate::engines::source::Source;
use crate::mesh::Mesh;
use crate::{Error, Field, Fields};
use bytemuck::Pod;
use glam::DVec3;
use raysurf_abi::{
    Array, Coordinates, Fill, GatherSegments, Items, Measure, MoveItems, Strided, UNMEASURED,
};
use raysurf_geom::internal::query::Reports;

/// Long enough for the waits between chunks not to matter.
const LONGEST_CHUNK: usize = 1 << 22;
/// The most hits that the host may add to a chunk. With those of the kernels, they can still be
/// numbered without the flag [`UNMEASURED`].
const MOST_HOST_HITS: usize = 1 << 30;

impl DeviceRequest<'_> {
    /// # Safety
    ///
    /// The tracer's scene is on the query's device, and its context is current.
    pub(in crate::engines::cuda) unsafe fn run(
        &mut self,
        tracer: Tracer,
        slots: &mut Slots,
        budget: usize,
        mesh: &Mesh,
        host: &CpuFallback,
    ) -> Outcome {
        let DeviceRows { starts, ends } = self.rows;
        let ceiling = single_ceiling(mesh.ceiling()).map(f64::from);
        let is_double =
            starts.is_double() || ends.map_or(ceiling.is_none(), |ends| ends.is_double());
        let needs = Needs {
            segment_bytes: segment_bytes(is_double),
            sorts: tracer.sorts,
            scans: matches!(self.output, DeviceOutput::Hits(_)),
            spills: tracer.spills(),
            ..Needs::default()
        };
        let wanted = self.len().min(LONGEST_CHUNK).min(longest_launch(&tracer.scene));
        // These come before the lease, which so waits for the work on them before they are dropped.
        let mut pieces = Vec::new();
        let mut joined = None;
        let mut lease = slots.lease(needs, (1, wanted), budget)?;
        let chunk_len = lease.chunk_len;
        let slot = lease.slot(0)?;
        for rows in ranges(0..self.len(), chunk_len) {
            let top = ceiling.unwrap_or(mesh.ceiling());
            let part = self.rows.part(&rows);
            let mut run = Run {
                request: self,
                rows: part,
                first_row: rows.start,
                top,
                tracer,
                slot,
                mesh,
                host,
            };
            // SAFETY: the slot is sized for this query, and the lease outlives nothing that its
            // work uses. The output has a place for each row.
            unsafe {
                let chunk = run.trace(is_double)?;
                match &self.output {
                    DeviceOutput::Places { address, size } => run.store(*address, *size)?,
                    DeviceOutput::Hits(wanted) => {
                        run.measure(chunk, wanted.fields(), &mut pieces)?
                    }
                }
            }
        }
        if let DeviceOutput::Hits(wanted) = &self.output
            && (pieces.len() > 1 || pieces[0].fields() != wanted.fields())
        {
            let mut first_hit = 0;
            let len = pieces.iter().map(DeviceHits::len).sum();
            slot.is_busy = true;
            // SAFETY: the pieces have the wanted fields, and together they cover every row.
            unsafe {
                let all =
                    joined.insert(DeviceHits::unwritten(&self.primary, wanted.fields(), len)?);
                for piece in &pieces {
                    all.copy_from(first_hit, piece, &slot.stream)?;
                    first_hit += piece.len();
                }
            }
        }
        slot.wait()?;
        if let Some(hits) = joined.or(pieces.pop()) {
            self.output = DeviceOutput::Hits(hits);
        }
        Ok(())
    }
}

/// The work on one chunk.
///
/// Each unsafe method needs a slot that is sized for the query, and that is waited for before the
/// scene, the caller's arrays or any piece of the result is freed.
struct Run<'a> {
    request: &'a DeviceRequest<'a>,
    rows: DeviceRows<'a>,
    first_row: usize,
    /// Where rays end.
    top: f64,
    tracer: Tracer<'a>,
    slot: &'a mut Slot,
    mesh: &'a Mesh,
    host: &'a CpuFallback,
}

impl Run<'_> {
    /// Leaves every row's answer in the slot. Those of the host have the flag [`UNMEASURED`], if
    /// they have hits to measure.
    unsafe fn trace(&mut self, is_double: bool) -> Outcome<Chunk> {
        let count = self.rows.len() as u32;
        let ends = Coordinates { numbers: self.slot.ends.array(), are_double: is_double.into() };
        self.slot.begin()?;
        // SAFETY: the slot's buffers have room for the chunk, and each launch reads what the one
        // before it wrote.
        let (chunk, counters) = unsafe {
            self.gather(Array::NULL, count, ends)?;
            let chunk = self.slot.own_chunk(self.tracer, count, is_double)?;
            self.slot.trace(self.tracer, chunk, None)?;
            (chunk, self.slot.stream.read(self.slot.counters.array(), COUNTERS)?)
        };
        if counters[BAD_ROW] != 0 {
            return Err(self.bad_coordinate(!counters[BAD_ROW] as usize).into());
        }
        if counters[LEFT_FOR_HOST] > 0 {
            self.host.count(counters[LEFT_FOR_HOST] as usize);
            // SAFETY: the queue has that many rows, each of which has a place among the answers.
            unsafe {
                let CpuResults { mut answers, hits } =
                    self.finish_on_host(counters[LEFT_FOR_HOST])?;
                if hits.len() > MOST_HOST_HITS {
                    return Err(Error::OutOfDeviceMemory.into());
                }
                if self.tracer.rule.reports != Reports::Nothing {
                    answers
                        .iter_mut()
                        .filter(|answer| **answer != 0)
                        .for_each(|answer| *answer |= UNMEASURED);
                }
                self.scatter(&answers, self.slot.left_for_host().rows, self.slot.answers.array())?;
            }
        }
        Ok(chunk)
    }

    fn bad_coordinate(&self, row: usize) -> Error {
        let row = self.first_row + row;
        let check = || self.request.download(row..row + 1)?.request().source.check(0..1);
        let problem = "it was written to during the query".to_owned();
        let changed = Error::DeviceArray { array: self.rows.name().to_owned(), problem };
        check().err().map_or(changed, |error| error.after_rows(row))
    }

    /// Queues the copy of the answers to the caller's places, which have `size` bytes each.
    unsafe fn store(&mut self, address: u64, size: usize) -> Outcome {
        let places = Array::<u8>::at_address(address).skip(self.first_row * size);
        let to = Items { bytes: places, indices: Array::NULL, size: size as u32 };
        // SAFETY: both arrays have an item for each row.
        unsafe {
            self.move_items(items(self.slot.answers.array(), Array::NULL), to, self.rows.len())
        }
    }

    /// Appends a piece with the chunk's hits.
    unsafe fn measure(
        &mut self,
        chunk: Chunk,
        fields: Fields,
        pieces: &mut Vec<DeviceHits>,
    ) -> Outcome {
        let Tracer { kernels, rule, scene, .. } = self.tracer;
        let answers = self.slot.answers.array();
        let offsets = self.slot.offsets.array();
        let lists = rule.reports == Reports::EveryHit;
        let most = if lists { u32::MAX } else { 1 };
        // The hits of `all` are measured from their triangles, so those are listed in any case.
        let fields = fields.iter().chain(lists.then_some(Field::Triangle)).collect();
        // SAFETY: the piece has a row for each hit that the scan has counted. The kernels write
        // those of the segments that they can, and queue the others for `patch`.
        unsafe {
            let total = self.slot.scanner.scan(
                kernels,
                &self.slot.stream,
                (answers, most),
                offsets,
                chunk.count,
            )?;
            let total = self.slot.stream.read(total, 1)?[0];
            pieces.push(DeviceHits::unwritten(&self.request.primary, fields, total as usize)?);
            let piece = &pieces[pieces.len() - 1];
            if total == 0 {
                return Ok(());
            }
            if lists {
                let fill = Fill { offsets, triangles: piece.triangles.abi(), start: 0, end: total };
                self.slot.begin()?;
                self.slot.trace(self.tracer, chunk, Some(fill))?;
            }
            self.slot.begin()?;
            let job = Measure {
                ends: chunk.ends,
                places: chunk.places,
                corners: scene.corners,
                answers,
                offsets,
                segments: piece.segments.abi(),
                triangles: piece.triangles.abi(),
                numbers: piece.number_arrays(),
                left: self.slot.left_for_host(),
                first_row: self.first_row as u64,
                count: chunk.count,
                lists: lists.into(),
            };
            kernels.launch(&self.slot.stream, "measure_hits", job.count, job)?;
            match self.slot.stream.read(job.left.len, 1)?[0] {
                0 => Ok(()),
                left => self.patch(piece, left),
            }
        }
    }

    /// Has the host measure the hits of the `left` queued segments, and writes them into `piece`.
    unsafe fn patch(&self, piece: &DeviceHits, left: u32) -> Outcome {
        let offsets = Buffer::<u32>::new(left as usize)?;
        // SAFETY: the queue has `left` rows, each with an offset. The read waits for the launch.
        let (finished, offsets) = unsafe {
            let from = items(self.slot.offsets.array(), self.slot.left_for_host().rows);
            self.move_items(from, items(offsets.array(), Array::NULL), left as usize)?;
            let offsets = self.slot.stream.read(offsets.array(), left as usize)?;
            (self.finish_on_host(left)?, offsets)
        };
        let CpuResults { answers, hits } = finished;
        let hit_count = |answer: u32| {
            if self.tracer.rule.reports == Reports::EveryHit { answer } else { answer.min(1) }
        };
        let places = offsets
            .into_iter()
            .zip(answers)
            .flat_map(|(first, answer)| first..first + hit_count(answer));
        let places = Buffer::from_slice(&places.collect::<Vec<_>>())?;
        // SAFETY: the host finds the hits that were counted, so each place is a row of the piece.
        unsafe {
            let triangles: Vec<_> = hits.iter().map(|hit| hit.triangle).collect();
            self.scatter(&triangles, places.array(), piece.triangles.abi())?;
            let rows: Vec<_> = hits.iter().map(|hit| hit.numbers_with_normal(self.mesh)).collect();
            for (at, column) in piece.number_arrays().into_iter().enumerate() {
                let numbers: Vec<_> = rows.iter().map(|row| row[at]).collect();
                self.scatter(&numbers, places.array(), column)?;
            }
        }
        Ok(())
    }

    /// The CPU's results for the `left` rows that are queued for the host.
    unsafe fn finish_on_host(&self, left: u32) -> Outcome<CpuResults> {
        let gathered = Buffer::<[DVec3; 2]>::new(left as usize)?;
        let ends = Coordinates { numbers: gathered.array().bytes(), are_double: 1 };
        // SAFETY: the buffer has room for those rows, and the read waits for the launch.
        let segments = unsafe {
            self.gather(self.slot.left_for_host().rows, left, ends)?;
            self.slot.stream.read(gathered.array(), left as usize)?
        };
        Ok(self.host.answer(self.mesh, self.tracer.rule, Source::Segments((&segments).into()))?)
    }

    /// Queues the copy of `count` of the chunk's segments, which `rows` names unless it is null.
    unsafe fn gather(&self, rows: Array<u32>, count: u32, gathered: Coordinates) -> Outcome {
        let starts = self.rows.starts.abi();
        let job = GatherSegments {
            starts,
            ends: self
                .rows
                .ends
                .map_or(Strided { first: Array::NULL, ..starts }, |ends| ends.abi()),
            top: self.top,
            rows,
            gathered,
            bad_row: self.slot.counters.array().skip(BAD_ROW),
            count,
        };
        // SAFETY: the user's arrays have these rows, and our caller has made room for them.
        Ok(unsafe { self.tracer.kernels.launch(&self.slot.stream, "gather_segments", count, job) }?)
    }

    /// Writes each of `values` at its index in `to`, unless that is null, and waits.
    unsafe fn scatter<T: Pod>(&self, values: &[T], indices: Array<u32>, to: Array<T>) -> Outcome {
        if to.0.is_null() {
            return Ok(());
        }
        let from = Buffer::from_slice(values)?;
        // SAFETY: our caller has an index within `to` for each value, and the wait follows at once.
        unsafe {
            self.move_items(items(from.array(), Array::NULL), items(to, indices), values.len())
        }?;
        Ok(self.slot.stream.synchronize()?)
    }

    unsafe fn move_items(&self, from: Items, to: Items, count: usize) -> Outcome {
        let job = MoveItems { from, to, count: count as u32 };
        // SAFETY: our caller has `count` items on each side, which live until the next wait.
        Ok(unsafe { self.tracer.kernels.launch(&self.slot.stream, "move_items", job.count, job) }?)
    }
}

fn items<T>(array: Array<T>, indices: Array<u32>) -> Items {
    Items { bytes: array.bytes(), indices, size: size_of::<T>() as u32 }
}
