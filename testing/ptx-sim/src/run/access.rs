//! Loads, stores and atomics, with their checks and their count of transactions.

use super::ordering::{Event, Kind};
use super::warp::Warp;
use super::{Launch, Run, Step, fault};
use crate::error::Error;
use crate::lanes::{self, WARP};
use crate::memory::{LOCAL_WINDOW, Memory, SHARED_WINDOW, VARIABLES_WINDOW, WINDOW};
use crate::ptx::{Access, Instruction, Space, Update};
use std::sync::Mutex;

pub(super) const SECTOR: u64 = 32;

/// Serialises atomics, since launches on other host threads may update the same address.
static ATOMICS: Mutex<()> = Mutex::new(());

/// Where one lane's access goes.
#[derive(Clone, Copy)]
struct Place<'a> {
    space: Space,
    address: u64,
    offset: usize,
    /// `None` for local and shared memory, which do not last as long as the launch.
    memory: Option<&'a Memory>,
}

impl<'a> Place<'a> {
    const NONE: [Self; WARP] =
        [Self { space: Space::Generic, address: 0, offset: 0, memory: None }; WARP];

    #[inline(always)]
    fn memory<'b>(&self, local: &'b Memory, shared: &'b Memory) -> &'b Memory
    where
        'a: 'b,
    {
        self.memory.unwrap_or(if self.space == Space::Local { local } else { shared })
    }

    fn generic_address(&self) -> u64 {
        if self.space == Space::Shared { SHARED_WINDOW + self.offset as u64 } else { self.address }
    }

    #[cold]
    fn refuse<T>(self, lane: usize, error: Error, problem: &str) -> Step<T> {
        let space = format!("{:?}", self.space).to_lowercase();
        fault(lane, error, format!("the access to {space} address {:#x} {problem}", self.address))
    }
}

impl Warp {
    pub(super) fn load(
        &mut self,
        run: &mut Run,
        shared: &Memory,
        instruction: &Instruction,
        access: &Access,
        mask: u32,
    ) -> Step {
        if self.load_plainly(run, instruction, access, mask) {
            return Ok(());
        }
        let mut places = Place::NONE;
        self.find_places(run, instruction, access, mask, &mut places)?;
        for lane in lanes::each(mask) {
            self.check_order(run, lane, places[lane], access.size(), access.kind_of_load())?;
        }
        let ty = access.ty;
        let size = access.ty.size();
        for (element, &output) in instruction.outputs.iter().enumerate() {
            let values = self.registers.lanes_mut(output);
            let mut undefined = 0;
            for lane in lanes::each(mask) {
                let place = &places[lane];
                let memory = place.memory(&self.local, shared);
                let (value, defined) = memory.read(place.offset + element * size, size);
                if defined != (1 << size) - 1 {
                    if place.space != Space::Local {
                        return place.refuse(lane, Error::LAUNCH_FAILED, UNINITIALISED);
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
        shared: &Memory,
        instruction: &Instruction,
        access: &Access,
        mask: u32,
    ) -> Step<bool> {
        let mut places = Place::NONE;
        self.find_places(run, instruction, access, mask, &mut places)?;
        let size = access.ty.size();
        let mut public = 0;
        for lane in lanes::each(mask) {
            public |= u32::from(places[lane].space != Space::Local) << lane;
            self.check_order(run, lane, places[lane], access.size(), Kind::Store)?;
        }
        for (element, &input) in instruction.inputs[1..].iter().enumerate() {
            let values = self.registers.defined(run.launch.kernel, input, public)?;
            let undefined = self.registers.undefined(input);
            for lane in lanes::each(mask) {
                let place = &places[lane];
                let is_defined = undefined >> lane & 1 == 0;
                let memory = place.memory(&self.local, shared);
                memory.write(place.offset + element * size, size, values[lane], is_defined);
            }
        }
        Ok(public != 0)
    }

    pub(super) fn atomic(
        &mut self,
        run: &mut Run,
        shared: &Memory,
        instruction: &Instruction,
        (access, update): (&Access, Update),
        mask: u32,
    ) -> Step {
        let Instruction { inputs, outputs, .. } = instruction;
        let mut places = Place::NONE;
        self.find_places(run, instruction, access, mask, &mut places)?;
        let a = self.registers.defined(run.launch.kernel, inputs[1], mask)?;
        let b = self.registers.defined(run.launch.kernel, inputs[inputs.len() - 1], mask)?;
        let size = access.size();
        let mut olds = [0; WARP];
        let mut order: Vec<_> = lanes::each(mask).collect();
        run.random.shuffle(&mut order);
        let _alone = ATOMICS.lock();
        for lane in order {
            let place = places[lane];
            let memory = place.memory(&self.local, shared);
            let (old, defined) = memory.read(place.offset, size);
            if defined != (1 << size) - 1 {
                return place.refuse(lane, Error::LAUNCH_FAILED, UNINITIALISED);
            }
            let event = self.check_order(run, lane, place, size, Kind::Atomic)?;
            memory.write(place.offset, size, update(access.ty, [old, a[lane], b[lane]]), true);
            olds[lane] = old;
            run.ordering.atomic(event, place.generic_address(), !outputs.is_empty());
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
        place: Place<'a>,
        size: usize,
        kind: Kind,
    ) -> Step<Event> {
        let event =
            Event { thread: self.first_thread + lane as u64, time: run.ordering.tick(), kind };
        if !matches!(place.space, Space::Global | Space::Shared) {
            return Ok(event);
        }
        let words = place.memory.map_or(&[][..], |memory| memory.words(place.offset, size));
        let across = if kind == Kind::Store { None } else { run.ordering.violation(event, words) };
        let within = || run.races.add(&run.ordering, event, (place.generic_address(), size));
        if let Some(problem) = across.or_else(within) {
            return place.refuse(lane, Error::LAUNCH_FAILED, &problem);
        }
        if kind.writes() && !words.is_empty() {
            run.ordering.write(event, words);
        }
        Ok(event)
    }

    /// Finds and checks each lane's address, and counts the sectors.
    #[inline(always)]
    fn find_places<'a>(
        &self,
        run: &mut Run<'a>,
        instruction: &Instruction,
        access: &Access,
        mask: u32,
        places: &mut [Place<'a>; WARP],
    ) -> Step {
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
                        let own = (window == VARIABLES_WINDOW).then_some(variables);
                        latest = (window, own.or_else(|| heap.get(&window).map(|found| &**found)));
                    }
                    global.add(address / SECTOR);
                    (Space::Global, latest.1, latest.1.map_or(0, Memory::size))
                }
                (space, _) => (space, None, 0),
            };
            let place = Place { space, address, offset, memory };
            if offset + size > limit {
                let problem = format!("is out of bounds: {size} bytes at {offset} of {limit}");
                return place.refuse(lane, Error::ILLEGAL_ADDRESS, &problem);
            }
            if offset & (size - 1) != 0 {
                let problem = format!("is misaligned for {size} bytes");
                return place.refuse(lane, Error::MISALIGNED_ADDRESS, &problem);
            }
            offset += if space == Space::Local { lane * frame } else { 0 };
            places[lane] = Place { offset, ..place };
        }
        run.counters.global_transactions += global.count as u64;
        run.counters.local_transactions += (local.count * size.div_ceil(4)) as u64;
        Ok(())
    }
}

const UNINITIALISED: &str = "reads uninitialised memory";

impl Access {
    pub(super) fn kind_of_load(&self) -> Kind {
        match self {
            Self { is_non_coherent: true, .. } => Kind::NonCoherentLoad,
            Self { is_volatile: true, .. } => Kind::VolatileLoad,
            _ => Kind::Load,
        }
    }

    pub(super) fn size(&self) -> usize {
        self.ty.size() * self.elements
    }
}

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
