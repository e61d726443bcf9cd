//! One launch: a few resident blocks, whose warps take turns in a seeded order.

mod access;
mod collective;
mod fast_load;
mod ordering;
mod races;
mod registers;
mod warp;

use crate::error::{Error, Fault};
use crate::lanes::WARP;
use crate::memory::{Heap, Memory};
use crate::ptx::{Kernel, Special};
use fastrand::Rng;
use ordering::FenceOrder;
use ptx_sim_control::Counters;
use races::Races;
use std::cell::RefCell;
use warp::{State, Warp};

pub const RESIDENT_BLOCKS: usize = 4;

thread_local! {
    /// Warps kept for reuse, since their registers take too long to allocate for each launch.
    static SPARE_WARPS: RefCell<Vec<Warp>> = const { RefCell::new(Vec::new()) };
}

pub struct Launch<'a> {
    pub kernel: &'a Kernel,
    pub grid: [u32; 3],
    pub block: [u32; 3],
    pub parameters: &'a Memory,
    pub variables: &'a Memory,
    pub heap: &'a Heap,
    pub seed: u64,
}

/// The state that the warps of a running launch change together.
struct Run<'a> {
    launch: &'a Launch<'a>,
    ordering: FenceOrder<'a>,
    /// The memory of the block whose turn it is.
    block: BlockMemory,
    counters: Counters,
    random: Rng,
}

#[derive(Default)]
struct Block {
    number: u64,
    memory: BlockMemory,
    warps: Vec<Warp>,
}

/// A block's shared memory, and its accesses to any memory since its last barrier.
#[derive(Default)]
struct BlockMemory {
    shared: Memory,
    races: Races,
}

/// A lane and its fault, before the kernel, line and thread are added to the message.
struct LaneFault(usize, Fault);

type LaneResult<T = ()> = Result<T, Box<LaneFault>>;

#[cold]
fn fault<T>(lane: usize, error: Error, message: impl Into<String>) -> LaneResult<T> {
    Err(Box::new(LaneFault(lane, error.because(message))))
}

impl Launch<'_> {
    pub fn run(&self) -> Result<Counters, Fault> {
        let (blocks, threads) = (volume(self.grid), volume(self.block));
        let mut counters = Counters::default();
        counters.launches = 1;
        counters.threads = blocks * threads;
        let random = Rng::with_seed(self.seed);
        let ordering = FenceOrder::new(threads);
        let mut run =
            Run { launch: self, ordering, block: BlockMemory::default(), counters, random };
        let mut waiting = shuffled(blocks, &mut run.random);
        let mut resident = Vec::new();
        for number in waiting.by_ref().take(RESIDENT_BLOCKS) {
            let spare = |_| SPARE_WARPS.with_borrow_mut(Vec::pop).unwrap_or_default();
            let warps = (0..threads).step_by(WARP).map(spare).collect();
            let mut block = Block { warps, ..Block::default() };
            self.start(&mut block, number);
            resident.push(block);
        }
        while !resident.is_empty() {
            let index = run.random.usize(..resident.len());
            if !run.take_turn(&mut resident[index])? {
                match waiting.next() {
                    Some(number) => self.start(&mut resident[index], number),
                    None => SPARE_WARPS
                        .with_borrow_mut(|spare| spare.extend(resident.swap_remove(index).warps)),
                }
            }
        }
        Ok(run.counters)
    }

    fn start(&self, block: &mut Block, number: u64) {
        let threads = volume(self.block);
        block.number = number;
        block.memory.races.reset(threads);
        block.memory.shared.reset(self.kernel.shared_size);
        for (warp, first) in block.warps.iter_mut().zip((0..threads).step_by(WARP)) {
            warp.start(self.kernel, number * threads + first, (threads - first).min(WARP as u64));
            for &(register, special) in &self.kernel.specials {
                let values = match special {
                    Special::Thread(axis) => std::array::from_fn(|lane| {
                        coordinate(first + lane as u64, self.block, axis)
                    }),
                    Special::BlockSize(axis) => [self.block[axis].into(); WARP],
                    Special::Block(axis) => [coordinate(number, self.grid, axis); WARP],
                    Special::GridSize(axis) => [self.grid[axis].into(); WARP],
                    Special::OfLane(value) => std::array::from_fn(|lane| value(lane as u64)),
                };
                warp.registers.set(register, &values, u32::MAX, 0);
            }
        }
    }
}

impl Run<'_> {
    /// Counts instructions that the lanes in `active` come to, and those in `executing` carry out.
    #[inline(always)]
    fn count(&mut self, instructions: u64, active: u32, executing: u32) {
        self.counters.warp_instructions += instructions;
        self.counters.active_lanes += instructions * u64::from(active.count_ones());
        self.counters.instructions += instructions * u64::from(executing.count_ones());
    }

    /// Runs one warp for a while, or opens the barrier. Returns false once the block has ended.
    fn take_turn(&mut self, block: &mut Block) -> Result<bool, Fault> {
        let is_ready = |warp: &&mut Warp| warp.state == State::Ready;
        let ready = block.warps.iter_mut().filter(is_ready).count();
        let turn = self.random.usize(..ready.max(1));
        if let Some(warp) = block.warps.iter_mut().filter(is_ready).nth(turn) {
            std::mem::swap(&mut self.block, &mut block.memory);
            warp.run(self).map_err(|fault| self.locate(*fault, warp, block.number))?;
            std::mem::swap(&mut self.block, &mut block.memory);
            return Ok(true);
        }
        let mut barrier = None;
        for warp in &mut block.warps {
            let State::Waiting(number) = warp.state else { continue };
            if *barrier.get_or_insert(number) != number {
                let fault = Error::LAUNCH_FAILED.because("warps wait at different barriers");
                return Err(self.locate(LaneFault(0, fault), warp, block.number));
            }
            warp.state = State::Ready;
        }
        block.memory.races.reset(volume(self.launch.block));
        Ok(barrier.is_some())
    }

    fn locate(&self, LaneFault(lane, fault): LaneFault, warp: &Warp, block: u64) -> Fault {
        let Launch { kernel, block: size, .. } = self.launch;
        let line = warp.line;
        let thread = (warp.first_thread + lane as u64) % volume(*size);
        let place =
            format!("kernel {}, PTX line {line}, block {block}, thread {thread}", kernel.name);
        fault.error.because(format!("{place}: {}", fault.message))
    }
}

fn volume(size: [u32; 3]) -> u64 {
    size.into_iter().map(u64::from).product()
}

fn coordinate(index: u64, size: [u32; 3], axis: usize) -> u64 {
    size[..axis].iter().fold(index, |index, &side| index / u64::from(side)) % u64::from(size[axis])
}

/// Gives each number below `count` once, by steps of a prime that divides no side of a grid.
fn shuffled(count: u64, random: &mut Rng) -> impl Iterator<Item = u64> + use<> {
    const PRIMES: [u64; 4] = [2_654_435_761, 2_246_822_519, 3_266_489_917, 4_294_967_291];
    let mut number = random.u64(..count);
    let step = PRIMES[random.usize(..PRIMES.len())];
    (0..count).map(move |_| {
        number = (number + step) % count;
        number
    })
}
