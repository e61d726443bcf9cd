//! What every exported call does around its work: it is counted and timed, and may be told to fail.

use super::machine::{Device, Machine};
use super::{Error, Handle, Status, fork, lock};
use crate::error::Fault;
use std::sync::Mutex;
use std::time::Instant;

/// How injected failures apply to a call.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It is an ordinary call.
    Work,
    /// It waits for queued work, so its failure is that work's, and sticks to the context.
    Wait,
    /// A host needs it to clean up after a failure, so `fail_call` passes over it.
    Cleanup,
    /// It names an error. `fail_call` passes over it, and it works in a forked child.
    Explain,
}

/// Whose machine a call belongs to. A worker thread's calls must reach the machine of the test
/// that gave it a device or a context.
#[derive(Clone, Copy)]
pub enum Owner {
    /// The calling thread's machine.
    Thread,
    /// The machine of the current context.
    Current,
    Device(i32),
    Context(Handle),
}

impl Owner {
    fn machine(self) -> &'static Mutex<Machine> {
        let device = match self {
            Self::Thread => return Machine::of_thread(),
            Self::Current => Device::current(),
            Self::Device(number) => Device::with_number(number),
            Self::Context(context) => Device::with_context(context).or_else(|_| Device::current()),
        };
        device.map_or_else(|_| Machine::of_thread(), |device| device.machine)
    }
}

pub struct Call {
    pub name: &'static str,
    pub role: Role,
    pub owner: Owner,
}

impl Call {
    /// Does `work`, or `if_injected` if the call is told to fail.
    pub fn run(self, work: impl FnOnce() -> Status, if_injected: impl FnOnce(&Fault)) -> Status {
        if fork::is_child() {
            // A thread that did not survive the fork may hold any lock. Naming errors takes none.
            return if self.role == Role::Explain { work() } else { Err(Error::NOT_INITIALIZED) };
        }
        let start = Instant::now();
        let machine = self.owner.machine();
        let injected = self.admit(&mut lock(machine));
        let status = match injected {
            None => work(),
            Some(fault) => {
                if_injected(&fault);
                if self.role == Role::Wait
                    && let Ok(device) = Device::current()
                {
                    device.abort(fault.error);
                }
                lock(machine).note(fault.error);
                Err(fault.error)
            }
        };
        let totals = &mut lock(machine).totals;
        totals.driver_time += start.elapsed();
        status
    }

    /// Counts the call, and gives the failure that the settings have for it.
    fn admit(&self, machine: &mut Machine) -> Option<Fault> {
        machine.totals.calls += 1;
        machine.totals.inits += u64::from(self.name == "cuInit");
        machine.totals.waits += u64::from(self.role == Role::Wait);
        let (countdown, error) = &mut machine.settings.fail_call;
        let fires = matches!(self.role, Role::Work | Role::Wait) && countdown.fires();
        let once = error.filter(|_| fires);
        let error = once.or_else(|| machine.settings.fail_function.get(self.name).copied())?;
        let fault = error.because(format!("{} was told to fail with {}", self.name, error.code()));
        machine.last_fault.clone_from(&fault.message);
        Some(fault)
    }
}
