//! Simulated machines, and which machine and context a thread uses.

use super::context::Context;
use super::settings::{MAX_DEVICES, Settings};
use super::totals::Totals;
use super::{Error, Handle, Status, fork, lock, require};
use crate::error::Fault;
use crate::run::Counters;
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
    static OWN_MACHINE: Cell<usize> = const { Cell::new(0) };
    /// The thread's stack of contexts, of which the last is current.
    pub static CONTEXTS: RefCell<Vec<Device>> = const { RefCell::new(Vec::new()) };
}

/// A simulated computer and its devices. Its lock is never held while queued work runs.
pub struct Machine {
    pub settings: Settings,
    /// The primary context of each device.
    pub contexts: [Context; MAX_DEVICES],
    pub counters: BTreeMap<String, Counters>,
    pub totals: Totals,
    pub peak_device_bytes: usize,
    pub abandoned: usize,
    pub last_fault: String,
}

impl Machine {
    fn create() -> &'static Mutex<Self> {
        Box::leak(Box::new(Mutex::new(Self {
            settings: Settings::from_environment(),
            contexts: Default::default(),
            counters: BTreeMap::new(),
            totals: Totals::default(),
            peak_device_bytes: 0,
            abandoned: 0,
            last_fault: String::new(),
        })))
    }

    pub fn all() -> Vec<&'static Mutex<Self>> {
        lock(&MACHINES).clone()
    }

    /// The calling thread's machine.
    pub fn own() -> &'static Mutex<Self> {
        lock(&MACHINES)[OWN_MACHINE.get()]
    }

    pub fn isolate() {
        let mut machines = lock(&MACHINES);
        OWN_MACHINE.set(machines.len());
        machines.push(Self::create());
        CONTEXTS.take();
    }

    pub fn total(&self, figure: impl Fn(&Context) -> usize) -> usize {
        self.contexts.iter().map(figure).sum()
    }

    pub fn take_counters(&mut self) -> Vec<String> {
        let counters = std::mem::take(&mut self.counters);
        counters.iter().map(|(kernel, counters)| format!("{kernel} {counters}")).collect()
    }

    pub fn usage(&self) -> String {
        let figures = [
            ("peak_device_bytes", self.peak_device_bytes),
            ("device_bytes", self.total(Context::device_bytes)),
            ("pinned_bytes", self.total(Context::pinned_bytes)),
            ("streams", self.total(|context| context.queues.streams())),
            ("events", self.total(|context| context.events.len())),
            ("modules", self.total(|context| context.modules.len())),
            ("context_retains", self.total(|context| context.retains)),
            ("abandoned", self.abandoned),
        ];
        figures.map(|(name, figure)| format!("{name}={figure}")).join(" ")
    }

    pub fn report(&mut self, fault: Fault) -> Error {
        eprintln!("ptx-sim: {}", fault.message);
        self.last_fault = fault.message;
        fault.error
    }
}

/// Has the figures of every machine printed at exit, if `PTX_SIM_REPORT` is 1.
fn arrange_report() {
    unsafe extern "C" {
        safe fn atexit(function: extern "C" fn()) -> i32;
    }

    extern "C" fn report() {
        // A forked child reports nothing: the figures are its parent's, and their locks may be held
        // by threads that did not survive the fork.
        if fork::is_child() {
            return;
        }
        for machine in Machine::all() {
            let mut machine = lock(machine);
            for line in machine.take_counters().into_iter().chain([machine.usage()]) {
                eprintln!("ptx-sim: {line}");
            }
            eprintln!("ptx-sim totals: {}", machine.totals);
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
        Self::with_number((OWN_MACHINE.get() * MAX_DEVICES) as i32 + ordinal)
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

    /// Acts on the context, unless it is destroyed or has a sticky error.
    pub fn with<T>(
        self,
        act: impl FnOnce(&mut Context, &mut Settings) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Machine { contexts, settings, .. } = &mut *lock(self.machine);
        let context = &mut contexts[self.ordinal];
        require(context.retains > 0, Error::CONTEXT_IS_DESTROYED)?;
        context.sticky.map_or_else(|| act(context, settings), Err)
    }

    pub fn count(self, add: impl FnOnce(&mut Totals)) {
        add(&mut lock(self.machine).totals);
    }

    /// Makes the fault's error the answer to every later call in the context.
    pub fn fail(self, fault: Fault) -> Error {
        let mut machine = lock(self.machine);
        let error = machine.report(fault);
        *machine.contexts[self.ordinal].sticky.get_or_insert(error)
    }
}

/// Acts on the calling thread's current context.
pub fn with_context<T>(act: impl FnOnce(&mut Context) -> Result<T, Error>) -> Result<T, Error> {
    Device::current()?.with(|context, _| act(context))
}
