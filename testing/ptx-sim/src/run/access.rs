//! Loads, stores and atomics, with their checks and their count of transactions.

use super::ordering::MemoryOp;
use super::warp::Warp;
use super::{LaneResult, Launch, Run, fault};
use crate::error::Error;
use crate::lanes::{self, WARP};
use crate::memory::{LOCAL_WINDOW, Memory, SHARED_WINDOW, VARIABLES_WINDOW, WINDOW};
use crate::ptx::{Access, AccessKind, Instruction, Space, Update};
use std::sync::Mutex;

pub(super) const SECTOR: u64 = 32;

/// Serialises atomics, since launches on other host threads may update the same address.
static ATOMICS: Mutex<()> = Mutex::new(());

/// Where one lane's access goes.
#[derive(Clone, Copy)]
struct Location<'a> {
    space: Space,
    address: u64,
    offset: usize,
    /// This is `None` for local and shared memory, which do not last as long as the launch.
    memory: Option<&'a Memory>,
}

impl<'a> Location<'a> {
    const NONE: [Self; WARP] =
        [Self { space: Space::Generic, address: 0, offset: 0, memory: None }; WARP];

    #[inline(always)]
    fn memory(self, local: &'a Memory, shared: &'a Memory) -> &'a Memory {
        self.memory.unwrap_or(if self.space == Space::Local { local } else { shared })
    }

    fn generic_address(&self) -> u64 {
        if self.space == Space::Shared { SHARED_WINDOW + self.offset as u64 } else { self.address }
    }

    #[cold]
    fn refuse<T>(self, lane: usize, error: Error, problem: &str) -> LaneResult<T> {
        let space = format!("{:?}", self.space).to_lowercase();
        fault(lane, error, format!("the access to {space} address {:#x} {problem}", self.address))
    }
}

impl Warp {
    pub(super) fn load(
        &mut self,
        run: &mut Run,
        instruction: &Instruction,
        access: &Access,
        mask: u32,
    ) -> LaneResult {
        if self.load_fast(run, instruction, access, mask) {
            return Ok(());
        }
        let mut locations = Location::NONE;
        self.find_locations(run, instruction, access, mask, &mut locations)?;
        for lane in lanes::each(mask) {
            self.check_order(run, lane, locations[lane], access)?;
        }
        let ty = access.ty;
        let size = access.ty.size();
        for (element, &output) in instruction.outputs.iter().enumerate() {
            let values = self.registers.lanes_mut(output);
            let mut undefined = 0;
            for lane in lanes::each(mask) {
                let location = &locations[lane];
                let memory = location.memory(&self.local, &run.block.shared);
                let (value, defined) = memory.read(location.offset + element * size, size);
                if defined != (1 << size) - 1 {
                    if location.space != Space::Local {
                        return location.refuse(lane, Error::LAUNCH_FAILED, UNINITIALISED);
                    }
                    undefined |= u32::from(defined == 0) << lane;
                }
                values[lane] = ty.extend(value);
            }
            self.registers.mark(output, mask, undefined);
        }
        Ok(())
    }

    /// Does a store, and returns whether other warps can see it.
    pub(super) fn store(
        &mut self,
        run: &mut Run,
        instruction: &Instruction,
        access: &Access,
        mask: u32,
    ) -> LaneResult<bool> {
        let mut locations = Location::NONE;
        self.find_locations(run, instruction, access, mask, &mut locations)?;
        let size = access.ty.size();
        let mut public = 0;
        for lane in lanes::each(mask) {
            public |= u32::from(locations[lane].space != Space::Local) << lane;
            self.check_order(run, lane, locations[lane], access)?;
        }
        for (element, &input) in instruction.inputs[1..].iter().enumerate() {
            let values = self.registers.defined(run.launch.kernel, input, public)?;
            let undefined = self.registers.undefined(input);
            for lane in lanes::each(mask) {
                let location = &locations[lane];
                let is_defined = undefined >> lane & 1 == 0;
                let memory = location.memory(&self.local, &run.block.shared);
                memory.write(location.offset + element * size, size, values[lane], is_defined);
            }
        }
        Ok(public != 0)
    }

    pub(super) fn atomic(
        &mut self,
        run: &mut Run,
        instruction: &Instruction,
        access: &Access,
        update: Update,
        mask: u32,
    ) -> LaneResult {
        let Instruction { inputs, outputs, .. } = instruction;
        let mut locations = Location::NONE;
        self.find_locations(run, instruction, access, mask, &mut locations)?;
        let a = self.registers.defined(run.launch.kernel, inputs[1], mask)?;
        let b = self.registers.defined(run.launch.kernel, inputs[inputs.len() - 1], mask)?;
        let size = access.size();
        let mut olds = [0; WARP];
        let mut order: Vec<_> = lanes::each(mask).collect();
        run.random.shuffle(&mut order);
        let _alone = ATOMICS.lock();
        for lane in order {
            let location = locations[lane];
            let (old, defined) =
                location.memory(&self.local, &run.block.shared).read(location.offset, size);
            if defined != (1 << size) - 1 {
                return location.refuse(lane, Error::LAUNCH_FAILED, UNINITIALISED);
            }
            let op = self.check_order(run, lane, location, access)?;
            let new = update(access.ty, [old, a[lane], b[lane]]);
            location.memory(&self.local, &run.block.shared).write(location.offset, size, new, true);
            olds[lane] = old;
            run.ordering.atomic(op, location.generic_address(), !outputs.is_empty());
        }
        outputs.iter().for_each(|&output| self.registers.set(output, &olds, mask, 0));
        Ok(())
    }

    /// Checks that an access is in no race, and notes it for later ones.
    #[inline(always)]
    fn check_order<'a>(
        &self,
        run: &mut Run<'a>,
        lane: usize,
        location: Location<'a>,
        access: &Access,
    ) -> LaneResult<MemoryOp> {
        let (size, kind) = (access.size(), access.kind);
        let op =
            MemoryOp { thread: self.first_thread + lane as u64, time: run.ordering.tick(), kind };
        if !matches!(location.space, Space::Global | Space::Shared) {
            return Ok(op);
        }
        let words = location.memory.map_or(&[][..], |memory| memory.words(location.offset, size));
        let across =
            if kind == AccessKind::Store { None } else { run.ordering.violation(op, words) };
        let within = || run.block.races.add(&run.ordering, op, location.generic_address(), size);
        if let Some(problem) = across.or_else(within) {
            return location.refuse(lane, Error::LAUNCH_FAILED, &problem);
        }
        if kind.writes() && !words.is_empty() {
            run.ordering.write(op, words);
        }
        Ok(op)
    }

    /// Finds and checks each lane's address, and counts the sectors.
    #[inline(always)]
    fn find_locations<'a>(
        &self,
        run: &mut Run<'a>,
        instruction: &Instruction,
        access: &Access,
        mask: u32,
        locations: &mut [Location<'a>; WARP],
    ) -> LaneResult {
        let Launch { kernel, parameters, variables, heap, .. } = *run.launch;
        let bases = self.registers.defined(kernel, instruction.inputs[0], mask)?;
        let size = access.size();
        let frame = self.local.size() / WARP;
        let mut global = Sectors::default();
        let mut local = Sectors::default();
        let mut latest = (0, None);
        for lane in lanes::each(mask) {
            let address = bases[lane].wrapping_add(access.offset);
            let (window, mut offset) = (address & !(WINDOW - 1), (address % WINDOW) as usize);
            let (space, memory, limit) = match (access.space, window) {
                (Space::Parameter, 0) => (Space::Parameter, Some(parameters), parameters.size()),
                (Space::Local, 0) | (Space::Generic, LOCAL_WINDOW) => {
                    // A device interleaves the lanes' words, eight lanes to a sector.
                    local.add((offset / 4 * WARP + lane) as u64 * 4 / SECTOR);
                    (Space::Local, None, kernel.local_size)
                }
                (Space::Shared, 0) | (Space::Generic, SHARED_WINDOW) => {
                    (Space::Shared, None, kernel.shared_size)
                }
                (Space::Generic | Space::Global, _) => {
                    if latest.0 != window {
                        let allocation = heap.get(&window).map(|found| &**found);
                        let in_module = (window == VARIABLES_WINDOW).then_some(variables);
                        latest = (window, allocation.or(in_module));
                    }
                    global.add(address / SECTOR);
                    (Space::Global, latest.1, latest.1.map_or(0, Memory::size))
                }
                (space, _) => (space, None, 0),
            };
            let location = Location { space, address, offset, memory };
            if offset + size > limit {
                let problem = format!("is out of bounds: {size} bytes at {offset} of {limit}");
                return location.refuse(lane, Error::ILLEGAL_ADDRESS, &problem);
            }
            if offset & (size - 1) != 0 {
                let problem = format!("is misaligned for {size} bytes");
                return location.refuse(lane, Error::MISALIGNED_ADDRESS, &problem);
            }
            offset += if space == Space::Local { lane * frame } else { 0 };
            locations[lane] = Location { offset, ..location };
        }
        run.counters.global_transactions += global.count as u64;
        run.counters.local_transactions += (local.count * size.div_ceil(4)) as u64;
        Ok(())
    }
}

const UNINITIALISED: &str = "reads uninitialised memory";

/// The distinct sectors of one access.
#[derive(Default)]
pub(super) struct Sectors {
    seen: [u64; WARP],
    pub count: usize,
}

impl Sectors {
    #[inline(always)]
    pub fn add(&mut self, sector: u64) {
        if !self.seen[..self.count].iter().rev().any(|&seen| seen == sector) {
            self.seen[self.count] = sector;
            self.count += 1;
        }
    }
}
