//! The launches of a prefix sum, and of a sort by Morton code.

use super::kernels::Kernels;
use super::memory::Buffer;
use cust::error::CudaResult;
use cust::stream::Stream;
use raysurf_abi::{
    Array, AtomicBox, CentreSegments, Centres, Coordinates, DIGIT_BITS, DIGITS, EncodeCentres,
    Scan, SortKeys, SortPass, TILE, kernels,
};
use raysurf_geom::internal::morton;

/// The bits of a whole code, which triangles are sorted by.
pub(super) const ALL_BITS: u32 = 3 * morton::BITS;
/// Segments only have to be near their neighbours, so the highest bits will do.
const SEGMENT_BITS: u32 = 32;

/// The memory for prefix sums.
pub(super) struct PrefixSum {
    /// These are the totals of the values' tiles, then those of the totals' tiles, and so on.
    totals: Vec<Buffer<u32>>,
}

impl PrefixSum {
    pub fn new(capacity: usize) -> CudaResult<Self> {
        Ok(Self { totals: levels(capacity).map(Buffer::new).collect::<CudaResult<_>>()? })
    }

    pub fn bytes(capacity: usize) -> usize {
        4 * levels(capacity).sum::<usize>()
    }

    /// Writes to `sums` the sum of the values before each, counting none as more than `most`.
    /// Returns where the sum of all will be.
    ///
    /// # Safety
    ///
    /// Both arrays have `count` items, which is within the capacity. They and this memory live
    /// until the stream has been synchronised.
    pub unsafe fn scan(
        &self,
        kernels: &Kernels,
        stream: &Stream,
        values: Array<u32>,
        most: u32,
        sums: Array<u32>,
        count: u32,
    ) -> CudaResult<Array<u32>> {
        let mut jobs = vec![Scan { values, most, sums, totals: self.totals[0].array(), count }];
        for totals in &self.totals[1..levels(count as usize).count()] {
            let Scan { totals: values, count, .. } = jobs[jobs.len() - 1];
            jobs.push(Scan {
                values,
                most: u32::MAX,
                sums: values,
                totals: totals.array(),
                count: count.div_ceil(TILE),
            });
        }
        // SAFETY: each level has a total for each of its tiles, and the caller answers for the rest.
        unsafe {
            jobs.iter().try_for_each(|&job| kernels.launch(stream, kernels::scan_tiles, job))?;
            jobs.iter()
                .rev()
                .skip(1)
                .try_for_each(|&job| kernels.launch(stream, kernels::offset_tiles, job))?;
        }
        Ok(jobs[jobs.len() - 1].totals)
    }
}

/// The tiles of each level of a scan, down to one.
fn levels(count: usize) -> impl Iterator<Item = usize> {
    let tiles = |count: usize| count.div_ceil(TILE as usize);
    std::iter::successors(Some(tiles(count)), move |&count| (count > 1).then(|| tiles(count)))
}

/// The memory for sorting points.
pub(super) struct MortonSorter {
    points: Buffer<[f32; 3]>,
    bounds: Buffer<AtomicBox>,
    /// The passes go back and forth between these two.
    keys: [(Buffer<u64>, Buffer<u32>); 2],
    table: Buffer<u32>,
    prefix_sum: PrefixSum,
}

impl MortonSorter {
    pub fn new(capacity: usize) -> CudaResult<Self> {
        let keys = || Ok((Buffer::new(capacity)?, Buffer::new(capacity)?));
        Ok(Self {
            points: Buffer::new(capacity)?,
            bounds: Buffer::new(1)?,
            keys: [keys()?, keys()?],
            table: Buffer::new(table_len(capacity))?,
            prefix_sum: PrefixSum::new(table_len(capacity))?,
        })
    }

    pub fn bytes(capacity: usize) -> usize {
        let table = table_len(capacity);
        (12 + 2 * 12) * capacity + size_of::<AtomicBox>() + 4 * table + PrefixSum::bytes(table)
    }

    /// Sorts the `count` points that `find_centres` queues a kernel for, by the highest `bits` of
    /// their codes. Their indices end up in `order` if that is given, and are returned.
    ///
    /// # Safety
    ///
    /// `count` is within the capacity and `order`, and all lives until the stream has been synchronised.
    pub unsafe fn sort(
        &self,
        kernels: &Kernels,
        stream: &Stream,
        count: u32,
        bits: u32,
        order: Option<Array<u32>>,
        find_centres: impl FnOnce(Centres) -> CudaResult<()>,
    ) -> CudaResult<SortKeys> {
        let centres = Centres { points: self.points.array(), bounds: self.bounds.array() };
        let [mut from, mut to] = self
            .keys
            .each_ref()
            .map(|(codes, indices)| SortKeys { codes: codes.array(), indices: indices.array() });
        let table = self.table.array();

        // SAFETY: each launch reads what those before it wrote, in arrays sized for the capacity.
        unsafe {
            self.bounds.zero(1, stream)?;
            find_centres(centres)?;
            kernels.launch(
                stream,
                kernels::encode_centres,
                EncodeCentres { centres, keys: from, count },
            )?;
            for shift in (ALL_BITS - bits..ALL_BITS).step_by(DIGIT_BITS as usize) {
                if shift + DIGIT_BITS >= ALL_BITS {
                    to.indices = order.unwrap_or(to.indices);
                }
                let pass = SortPass { from, to, table, count, shift };
                kernels.launch(stream, kernels::count_digits, pass)?;
                self.prefix_sum.scan(
                    kernels,
                    stream,
                    table,
                    u32::MAX,
                    table,
                    table_len(count as usize) as u32,
                )?;
                kernels.launch(stream, kernels::scatter_digits, pass)?;
                (from, to) = (to, from);
            }
        }
        Ok(from)
    }

    /// [`sort`](Self::sort) for segments, by their midpoints.
    ///
    /// # Safety
    ///
    /// `count` is within the capacity, `ends` and `order`. They and the sorter live until the stream
    /// has been synchronised.
    pub unsafe fn sort_segments(
        &self,
        kernels: &Kernels,
        stream: &Stream,
        ends: Coordinates,
        count: u32,
        order: Option<Array<u32>>,
    ) -> CudaResult<Array<u32>> {
        // SAFETY: the kernel reads `count` segments and writes as many centres, for which both
        // arrays have room, and the caller keeps them alive.
        unsafe {
            let find_centres = |centres| {
                kernels.launch(
                    stream,
                    kernels::centre_segments,
                    CentreSegments { ends, centres, count },
                )
            };
            Ok(self.sort(kernels, stream, count, SEGMENT_BITS, order, find_centres)?.indices)
        }
    }
}

fn table_len(count: usize) -> usize {
    DIGITS as usize * count.div_ceil(TILE as usize)
}
