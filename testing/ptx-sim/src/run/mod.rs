//! One launch: a few resident blocks, whose warps take turns in a seeded order.

mod access;
mod collective;
mod counters;
mod ordering;
mod plain_load;
mod races;
mod registers;
mod rendezvous;
mod warp;

pub use counters::Counters;

use crate::error::{Error, Fault};
use crate::lanes::WARP;
use crate::memory::{Heap, Memory};
use crate::ptx::{Kernel, Special};
use fastrand::Rng;
use ordering::Ordering;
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

/// What the warps of a launch change together.
struct Run<'a> {
    launch: &'a Launch<'a>,
    ordering: Ordering<'a>,
    /// Those of the block whose turn it is.
    races: Races,
    counters: Counters,
    random: Rng,
}

#[derive(Default)]
struct Block {
    number: u64,
    shared: Memory,
    races: Races,
    warps: Vec<Warp>,
}

/// A lane and its fault, before the kernel, line and thread are added to the message.
struct LaneFault(usize, Fault);

type Step<T = ()> = Result<T, Box<LaneFault>>;

#[cold]
fn fault<T>(lane: usize, error: Error, message: impl Into<String>) -> Step<T> {
    Err(Box::new(LaneFault(lane, error.because(message))))
}

impl Launch<'_> {
    pub fn run(&self) -> Result<Counters, Fault> {
        let (blocks, threads) = (volume(self.grid), volume(self.block));
        let counters = Counters { launches: 1, threads: blocks * threads, ..Counters::default() };
        let random = Rng::with_seed(self.seed);
        let ordering = Ordering::new(threads);
        let mut run = Run { launch: self, ordering, races: Races::default(), counters, random };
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
        block.races.reset(threads);
        block.shared.reset(self.kernel.shared_size);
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
    /// Runs one warp for a while, or opens the barrier. `false` once the block has ended.
    fn take_turn(&mut self, block: &mut Block) -> Result<bool, Fault> {
        let is_ready = |warp: &&mut Warp| warp.state == State::Ready;
        let ready = block.warps.iter_mut().filter(is_ready).count();
        let turn = self.random.usize(..ready.max(1));
        if let Some(warp) = block.warps.iter_mut().filter(is_ready).nth(turn) {
            std::mem::swap(&mut self.races, &mut block.races);
            warp.run(self, &block.shared)
                .map_err(|fault| self.locate(*fault, warp, block.number))?;
            std::mem::swap(&mut self.races, &mut block.races);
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
        block.races.reset(volume(self.launch.block));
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

/// Each number below `count` once, by steps of a prime that divides no side of a grid.
fn shuffled(count: u64, random: &mut Rng) -> impl Iterator<Item = u64> + use<> {
    const PRIMES: [u64; 4] = [2_654_435_761, 2_246_822_519, 3_266_489_917, 4_294_967_291];
    let mut number = random.u64(..count);
    let step = PRIMES[random.usize(..PRIMES.len())];
    (0..count).map(move |_| {
        number = (number + step) % count;
        number
    })
}
