//! The launches of a prefix sum, and of a sort by Morton code.

use super::kernels::Kernels;
use super::memory::Buffer;
use cust::error::CudaResult;
use cust::stream::Stream;
use raysurf_abi::{
    Array, AtomicBox, CODE_BITS, CentreSegments, Centres, Coordinates, DIGIT_BITS, DIGITS,
    EncodeCentres, Scan, SortKeys, SortPass, TILE, WARP, kernels,
};

/// A sort's tile has 2⁹ keys at least, so that its keys cost more than its counters.
const LEAST_TILE_BITS: u32 = 9;
/// Tiles grow only once there are this many, since their blocks then fill a GPU.
const ENOUGH_TILES: usize = 512;
/// Tiles stop growing at 2¹² keys, where their counters cost next to nothing.
const MOST_TILE_BITS: u32 = 12;
/// A sorter's counters start with the digits' totals and the centres' bounds.
const HEADER_WORDS: usize = (DIGITS as usize + size_of::<AtomicBox>() / 4).next_multiple_of(4);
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
    /// The passes go back and forth between these two, which each have the codes and then the indices.
    /// The second holds the points until the first pass.
    keys: [Buffer<[u32; 3]>; 2],
    /// The header is followed by a pass's counts, and then by its offsets.
    counters: Buffer<u32>,
}

impl MortonSorter {
    pub fn new(capacity: usize) -> CudaResult<Self> {
        Ok(Self {
            keys: [Buffer::new(capacity)?, Buffer::new(capacity)?],
            counters: Buffer::new(counter_words(capacity))?,
        })
    }

    pub fn bytes(capacity: usize) -> usize {
        2 * size_of::<[u32; 3]>() * capacity + 4 * counter_words(capacity)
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
        let [from, to] = self.keys.each_ref().map(|keys| {
            let codes = keys.array().cast();
            SortKeys { codes, indices: codes.skip(keys.len()).cast() }
        });
        let tile_bits = tile_bits(count as usize);
        let tiles = count.div_ceil(1 << tile_bits);
        let row_len = tiles.next_multiple_of(4);
        let counts_end = HEADER_WORDS + (DIGITS * row_len) as usize;
        let counters = self.counters.array();
        let centres =
            Centres { points: to.codes.cast(), bounds: counters.skip(DIGITS as usize).cast() };
        let mut pass = SortPass {
            from,
            to,
            counts: counters.skip(HEADER_WORDS),
            offsets: counters.skip(counts_end),
            totals: counters,
            count,
            tile_bits,
            tiles,
            row_len,
            scanners: (row_len / 4).next_power_of_two().min(WARP),
            shift: CODE_BITS - bits,
        };

        // SAFETY: each launch reads what those before it wrote, in arrays sized for the capacity.
        unsafe {
            self.counters.zero(counts_end, stream)?;
            find_centres(centres)?;
            let job = EncodeCentres { centres, first_pass: pass };
            kernels.launch(stream, kernels::encode_centres, job)?;
            while pass.shift < CODE_BITS {
                let shift = pass.shift + DIGIT_BITS;
                if shift >= CODE_BITS {
                    pass.to.indices = order.unwrap_or(pass.to.indices);
                }
                kernels.launch(stream, kernels::scan_digits, pass)?;
                kernels.launch(stream, kernels::scatter_digits, pass)?;
                pass = SortPass { from: pass.to, to: pass.from, shift, ..pass };
            }
        }
        Ok(pass.from)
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

fn tile_bits(count: usize) -> u32 {
    count.div_ceil(ENOUGH_TILES).next_power_of_two().ilog2().clamp(LEAST_TILE_BITS, MOST_TILE_BITS)
}

/// The counters that are enough for any count up to `capacity`. Fewer keys may have more tiles.
fn counter_words(capacity: usize) -> usize {
    let small_tiles = capacity.div_ceil(1 << LEAST_TILE_BITS).min(ENOUGH_TILES);
    let tiles = small_tiles.max(capacity.div_ceil(1 << MOST_TILE_BITS));
    HEADER_WORDS + 2 * DIGITS as usize * tiles.next_multiple_of(4)
}
