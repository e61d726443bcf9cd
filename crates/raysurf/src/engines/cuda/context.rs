//! A device's primary context, which every library in the process shares, and who may use it when.

use super::discover;
use crate::Error;
use crate::cuda_driver::{self, Code, Outcome};
use cust::context::{Context, CurrentContext};
use cust::sys;
use std::mem::ManuallyDrop;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;

/// A hold on a primary context.
pub(crate) struct Primary {
    context: ManuallyDrop<Context>,
    /// CUDA's number for the device.
    pub number: u32,
}

impl Primary {
    /// Makes the context, unless something in the process holds it already.
    pub fn retain(number: u32) -> Outcome<Arc<Self>> {
        let device = discover::find(number)?;
        let _restore = Restore::current();
        let context = Context::new(device)
            .map_err(Code::from)
            .map_err(|code| code.on_opening(number, || code.to_string()))?;
        Ok(Arc::new(Self { context: ManuallyDrop::new(context), number }))
    }

    /// Makes the context this thread's until the result is dropped. Nearly every call needs that.
    pub fn enter(&self) -> Outcome<Restore> {
        if cuda_driver::is_inherited() {
            let reason = cuda_driver::FORKED.to_owned();
            return Err(Error::NoDevice { number: self.number, reason }.into());
        }
        let restore = Restore::current();
        CurrentContext::set_current(&*self.context)?;
        Ok(restore)
    }

    pub fn handle(&self) -> sys::CUcontext {
        self.context.as_raw()
    }
}

impl Drop for Primary {
    fn drop(&mut self) {
        if !cuda_driver::is_inherited() {
            // SAFETY: the context is not used again.
            unsafe { ManuallyDrop::drop(&mut self.context) }
        }
    }
}

/// The calling thread's context, or null if it has none.
pub(super) fn current() -> sys::CUcontext {
    let mut context = std::ptr::null_mut();
    // SAFETY: the call only writes the handle. If it fails, null stands for no context.
    unsafe { sys::cuCtxGetCurrent(&mut context) };
    context
}

/// Gives the thread back the context that it had, which may be another library's or none.
pub(crate) struct Restore(sys::CUcontext);

impl Restore {
    fn current() -> Self {
        Self(current())
    }
}

impl Drop for Restore {
    fn drop(&mut self) {
        // SAFETY: this thread had the handle as its current one, and the driver accepts null.
        unsafe { sys::cuCtxSetCurrent(self.0) };
    }
}

/// Things on a device, which are freed in its context whichever thread drops them.
pub(crate) struct OnGpu<T> {
    value: ManuallyDrop<T>,
    pub primary: Arc<Primary>,
}

impl<T> OnGpu<T> {
    pub fn new(primary: &Arc<Primary>, value: T) -> Self {
        Self { value: ManuallyDrop::new(value), primary: primary.clone() }
    }
}

impl<T> Deref for OnGpu<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for OnGpu<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T> Drop for OnGpu<T> {
    fn drop(&mut self) {
        // A forked child must not call the driver, and what it inherited is its parent's to free.
        if !cuda_driver::is_inherited() {
            let _entered = self.primary.enter();
            // SAFETY: the value is not used again.
            unsafe { ManuallyDrop::drop(&mut self.value) }
        }
    }
}
