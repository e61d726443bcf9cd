//! Measures the hits of one chunk into columns on the device.

use super::chunk::ChunkRun;
use super::results::DeviceHits;
use crate::cuda_driver::Outcome;
use crate::engines::cuda::fallback::CpuResults;
use crate::engines::cuda::pipeline::Pipeline;
use crate::{Field, Fields};
use raysurf_abi::{Chunk, Fill, IndexMap, Items, Measure, kernels};
use raysurf_geom::internal::query::Reports;

impl ChunkRun<'_> {
    /// Measures the chunk's hits, and appends them to `chunk_hits`.
    pub unsafe fn measure(
        &mut self,
        chunk: Chunk,
        fields: Fields,
        chunk_hits: &mut Vec<DeviceHits>,
    ) -> Outcome {
        let Pipeline { kernels, scene, .. } = self.pipeline;
        let answers = self.workspace.answers.array();
        let offsets = self.workspace.offsets.array();
        let lists = self.request.query.reports == Reports::EveryHit;
        let most = if lists { u32::MAX } else { 1 };
        // The hits of `all` are measured from their triangles, so those are listed in any case.
        let fields = fields.iter().chain(lists.then_some(Field::Triangle)).collect();
        // SAFETY: the columns have a row for each hit that the scan has counted. The kernels write
        // those of the segments that they can, and queue the others for `patch`.
        unsafe {
            let total = self.workspace.prefix_sum.scan(
                kernels,
                &self.workspace.stream,
                answers,
                most,
                offsets,
                chunk.count,
            )?;
            let total = self.workspace.stream.read(total, 1)?[0];
            chunk_hits.push(DeviceHits::unwritten(&self.request.primary, fields, total as usize)?);
            let columns = &chunk_hits[chunk_hits.len() - 1];
            if total == 0 {
                return Ok(());
            }
            let listed = columns.triangles.abi().filter(|_| lists);
            if let Some(triangles) = listed {
                let fill = Fill { offsets, triangles, start: 0, end: total };
                self.workspace.begin()?;
                self.pipeline.run(self.workspace, chunk, Some(fill))?;
            }
            self.workspace.begin()?;
            let job = Measure {
                chunk,
                corners: scene.corners,
                answers,
                offsets: offsets.into(),
                listed,
                segments: columns.segments.abi(),
                triangles: columns.triangles.abi().filter(|_| !lists),
                numbers: columns.number_arrays(),
                left: self.workspace.left_for_host(),
                first_row: self.first_row as u64,
            };
            kernels.launch(&self.workspace.stream, kernels::measure_hits, job)?;
            match self.workspace.stream.read(job.left.len, 1)?[0] {
                0 => Ok(()),
                left => self.patch(columns, left),
            }
        }
    }

    /// Has the host measure the hits of the `left` queued segments, and writes them into `columns`.
    unsafe fn patch(&self, columns: &DeviceHits, left: u32) -> Outcome {
        let (_buffer, offsets) = self.scratch::<u32>(left as usize)?;
        // SAFETY: the queue has `left` rows, each with an offset. The read waits for the launch.
        let (finished, offsets) = unsafe {
            let from = Items::new(
                self.workspace.offsets.array(),
                self.workspace.left_for_host().rows.into(),
            );
            self.move_items(from, Items::new(offsets, IndexMap::IDENTITY), left as usize)?;
            let offsets = self.workspace.stream.read(offsets, left as usize)?;
            (self.finish_on_host(left)?, offsets)
        };
        let CpuResults { answers, hits } = finished;
        let hit_count = |answer: u32| {
            if self.request.query.reports == Reports::EveryHit { answer } else { answer.min(1) }
        };
        let places = offsets
            .into_iter()
            .zip(answers)
            .flat_map(|(first, answer)| first..first + hit_count(answer));
        let (_buffer, places) = self.upload(&places.collect::<Vec<_>>())?;
        // SAFETY: the host finds the hits that were counted, so each place is a row of the columns.
        unsafe {
            let triangles: Vec<_> = hits.iter().map(|hit| hit.triangle).collect();
            self.scatter(&triangles, places, columns.triangles.abi())?;
            let rows: Vec<_> = hits.iter().map(|hit| hit.numbers_with_normal(self.mesh)).collect();
            for (at, column) in columns.number_arrays().into_iter().enumerate() {
                let numbers: Vec<_> = rows.iter().map(|row| row[at]).collect();
                self.scatter(&numbers, places, column)?;
            }
        }
        Ok(())
    }
}
