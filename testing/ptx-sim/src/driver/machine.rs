//! Simulated machines, and which machine and context a thread uses.

use super::context::Context;
use super::settings::{MAX_DEVICES, Settings};
use super::{Error, Handle, Status, fork, lock, require};
use crate::error::Fault;
use ptx_sim_control::{Counters, Reading, Totals, Usage};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{LazyLock, Mutex};

pub static IS_INITIALISED: AtomicBool = AtomicBool::new(false);

/// Every machine; the first is the one that the process shares. Handles refer to them, so they are
/// never freed.
static MACHINES: LazyLock<Mutex<Vec<&'static Mutex<Machine>>>> = LazyLock::new(|| {
    arrange_report();
    Mutex::new(vec![Machine::create()])
});

thread_local! {
    static THREAD_MACHINE: Cell<usize> = const { Cell::new(0) };
    /// The thread's stack of contexts, of which the last is current.
    pub static CONTEXTS: RefCell<Vec<Device>> = const { RefCell::new(Vec::new()) };
}

/// A simulated computer and its devices. Its lock is never held while queued work runs.
#[derive(Default)]
pub struct Machine {
    pub settings: Settings,
    /// The primary context of each device.
    pub contexts: [Context; MAX_DEVICES],
    /// What each kernel has done since the counters were last taken.
    pub counters: BTreeMap<String, Counters>,
    pub totals: Totals,
    pub peak_device_bytes: u64,
    /// How many objects the host left for the last release of a context to free.
    pub abandoned: u64,
    pub last_fault: String,
    /// The first error that lasts until the process ends. Every context on every device returns it.
    pub fatal: Option<Error>,
}

impl Machine {
    fn create() -> &'static Mutex<Self> {
        let machine = Self { settings: Settings::from_environment(), ..Self::default() };
        Box::leak(Box::new(Mutex::new(machine)))
    }

    pub fn all() -> Vec<&'static Mutex<Self>> {
        lock(&MACHINES).clone()
    }

    /// The calling thread's machine.
    pub fn of_thread() -> &'static Mutex<Self> {
        lock(&MACHINES)[THREAD_MACHINE.get()]
    }

    pub fn isolate() {
        let mut machines = lock(&MACHINES);
        THREAD_MACHINE.set(machines.len());
        machines.push(Self::create());
        CONTEXTS.take();
    }

    /// Sums `count` over the contexts.
    fn total(&self, count: impl Fn(&Context) -> usize) -> u64 {
        self.contexts.iter().map(count).sum::<usize>() as u64
    }

    pub fn device_bytes(&self) -> u64 {
        self.total(Context::device_bytes)
    }

    /// Adds the counters of one launch to those of its kernel.
    pub fn add_counters(&mut self, kernel: &str, launch: Counters) {
        let sum = self.counters.entry(kernel.to_owned()).or_default();
        sum.launches += launch.launches;
        sum.threads += launch.threads;
        sum.instructions += launch.instructions;
        sum.active_lanes += launch.active_lanes;
        sum.warp_instructions += launch.warp_instructions;
        sum.f64_warp_instructions += launch.f64_warp_instructions;
        sum.global_transactions += launch.global_transactions;
        sum.local_transactions += launch.local_transactions;
    }

    pub fn take_counters(&mut self) -> Vec<String> {
        let counters = std::mem::take(&mut self.counters);
        counters
            .iter()
            .map(|(kernel, counters)| format!("{kernel} {}", counters.to_line()))
            .collect()
    }

    pub fn usage(&self) -> String {
        let mut usage = Usage::default();
        usage.peak_device_bytes = self.peak_device_bytes;
        usage.device_bytes = self.device_bytes();
        usage.pinned_bytes = self.total(Context::pinned_bytes);
        usage.streams = self.total(|context| context.queues.streams());
        usage.events = self.total(|context| context.events.len());
        usage.modules = self.total(|context| context.modules.len());
        usage.context_retains = self.total(|context| context.retains);
        usage.abandoned = self.abandoned;
        usage.to_line()
    }

    /// Keeps `error` for good, if it is of the kind that lasts until the process ends.
    pub fn note(&mut self, error: Error) {
        self.fatal = self.fatal.or(error.is_fatal().then_some(error));
    }

    pub fn report(&mut self, fault: Fault) -> Error {
        eprintln!("ptx-sim: {}", fault.message);
        self.last_fault = fault.message;
        fault.error
    }
}

/// Has the counts of every machine printed at exit, if `PTX_SIM_REPORT` is 1.
fn arrange_report() {
    unsafe extern "C" {
        safe fn atexit(function: extern "C" fn()) -> i32;
    }

    extern "C" fn report() {
        // A forked child reports nothing: the counts are its parent's, and their locks may be held
        // by threads that did not survive the fork.
        if fork::is_child() {
            return;
        }
        for machine in Machine::all() {
            let mut machine = lock(machine);
            for line in machine.take_counters().into_iter().chain([machine.usage()]) {
                eprintln!("ptx-sim: {line}");
            }
            eprintln!("ptx-sim totals: {}", machine.totals.to_line());
        }
    }

    if std::env::var_os("PTX_SIM_REPORT").is_some_and(|value| value == "1") {
        atexit(report);
    }
}

/// A device, which also stands for its primary context.
#[derive(Clone, Copy)]
pub struct Device {
    pub machine: &'static Mutex<Machine>,
    pub ordinal: usize,
    /// The `CUdevice`. It tells the machine too, so that it means the same on every thread.
    pub number: i32,
}

pub fn initialised() -> Status {
    require(IS_INITIALISED.load(Relaxed), Error::NOT_INITIALIZED)
}

impl Device {
    /// `index` is the machine's place in [`Machine::all`].
    pub fn new(index: usize, machine: &'static Mutex<Machine>, ordinal: usize) -> Self {
        Self { machine, ordinal, number: (index * MAX_DEVICES + ordinal) as i32 }
    }

    pub fn with_ordinal(ordinal: i32) -> Result<Self, Error> {
        initialised()?;
        require((0..MAX_DEVICES as i32).contains(&ordinal), Error::INVALID_DEVICE)?;
        Self::with_number((THREAD_MACHINE.get() * MAX_DEVICES) as i32 + ordinal)
    }

    pub fn with_number(number: i32) -> Result<Self, Error> {
        initialised()?;
        let (index, ordinal) = (number as usize / MAX_DEVICES, number as usize % MAX_DEVICES);
        let machine = *lock(&MACHINES).get(index).ok_or(Error::INVALID_DEVICE)?;
        require(ordinal < lock(machine).settings.devices, Error::INVALID_DEVICE)?;
        Ok(Self::new(index, machine, ordinal))
    }

    pub fn with_context(context: Handle) -> Result<Self, Error> {
        initialised()?;
        let number = i32::try_from(context).map_err(|_| Error::INVALID_CONTEXT)?;
        Self::with_number(number - 1).map_err(|_| Error::INVALID_CONTEXT)
    }

    pub fn context(self) -> Handle {
        self.number as Handle + 1
    }

    pub fn current() -> Result<Self, Error> {
        initialised()?;
        // A call from a thread-local's destructor may find the stack already destroyed.
        let current = CONTEXTS.try_with(|contexts| contexts.borrow().last().copied());
        current.ok().flatten().ok_or(Error::INVALID_CONTEXT)
    }

    /// Acts on the context, unless it is destroyed or there is a sticky error.
    pub fn with<T>(
        self,
        act: impl FnOnce(&mut Context, &mut Settings) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Machine { contexts, settings, fatal, .. } = &mut *lock(self.machine);
        let context = &mut contexts[self.ordinal];
        require(context.retains > 0, Error::CONTEXT_IS_DESTROYED)?;
        fatal.or(context.sticky).map_or_else(|| act(context, settings), Err)
    }

    pub fn count(self, add: impl FnOnce(&mut Totals)) {
        add(&mut lock(self.machine).totals);
    }

    /// Makes the fault's error the answer to all later work.
    pub fn fail(self, fault: Fault) -> Error {
        let mut machine = lock(self.machine);
        let error = machine.report(fault);
        machine.note(error);
        *machine.contexts[self.ordinal].sticky.get_or_insert(error)
    }
}

/// Acts on the calling thread's current context.
pub fn with_context<T>(act: impl FnOnce(&mut Context) -> Result<T, Error>) -> Result<T, Error> {
    Device::current()?.with(|context, _| act(context))
}
