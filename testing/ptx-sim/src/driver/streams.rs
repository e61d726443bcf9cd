//! Streams and events.

use super::context::Context;
use super::machine::{Device, with_context};
use super::tasks::Task;
use super::{Error, Handle, Out, Status, new_handles, require, write_out};
use std::sync::Arc;

const NON_BLOCKING: u32 = 1;

pub fn cuStreamCreate(out: Out<Handle>, flags: u32) -> Status {
    write_out(out, || {
        with_context(|context| {
            require(flags <= NON_BLOCKING, Error::INVALID_VALUE)?;
            let stream = new_handles(1);
            context.queues.create(stream, flags != NON_BLOCKING);
            Ok(stream)
        })
    })
}

pub fn cuStreamCreateWithPriority(out: Out<Handle>, flags: u32, _: i32) -> Status {
    cuStreamCreate(out, flags)
}

pub fn cuStreamDestroy_v2(stream: Handle) -> Status {
    with_context(|context| context.queues.destroy(stream))
}

pub fn cuStreamSynchronize(stream: Handle) -> Status {
    Device::current()?.synchronise(stream)
}

pub fn cuStreamQuery(stream: Handle) -> Status {
    poll(with_context(|context| context.queues.ahead(stream))?)
}

pub fn cuStreamWaitEvent(stream: Handle, event: Handle, _flags: u32) -> Status {
    with_context(|context| {
        let recorded = context.event(event)?.clone();
        context.queues.push(stream, recorded, || Ok(())).map(drop)
    })
}

pub fn cuCtxSynchronize() -> Status {
    Device::current()?.finish(with_context(|context| Ok(context.queues.all()))?)
}

pub fn cuEventCreate(out: Out<Handle>, _flags: u32) -> Status {
    write_out(out, || {
        let event = new_handles(1);
        with_context(|context| Ok(context.events.insert(event, None)))?;
        Ok(event)
    })
}

pub fn cuEventDestroy_v2(event: Handle) -> Status {
    with_context(|context| context.events.remove(&event).map(drop).ok_or(Error::INVALID_HANDLE))
}

pub fn cuEventRecord(event: Handle, stream: Handle) -> Status {
    with_context(|context| {
        let mark = context.queues.push(stream, None, || Ok(()))?;
        *context.event(event)? = Some(mark);
        Ok(())
    })
}

pub fn cuEventSynchronize(event: Handle) -> Status {
    Device::current()?.finish(recorded(event)?)
}

pub fn cuEventQuery(event: Handle) -> Status {
    poll(recorded(event)?)
}

/// Unsupported, because the simulator has no clock and a made-up time could be taken for a
/// device's.
pub fn cuEventElapsedTime(_: Out<f32>, _start: Handle, _end: Handle) -> Status {
    Err(Error::NOT_SUPPORTED)
}

impl Context {
    fn event(&mut self, event: Handle) -> Result<&mut Option<Arc<Task>>, Error> {
        self.events.get_mut(&event).ok_or(Error::INVALID_HANDLE)
    }
}

fn recorded(event: Handle) -> Result<Vec<Arc<Task>>, Error> {
    with_context(|context| Ok(context.event(event)?.iter().cloned().collect()))
}

/// Reports pending work as not ready, but also runs it, so that a host that polls makes progress.
fn poll(tasks: Vec<Arc<Task>>) -> Status {
    let was_done = tasks.iter().all(|task| task.is_done());
    Device::current()?.finish(tasks)?;
    require(was_done, Error::NOT_READY)
}
