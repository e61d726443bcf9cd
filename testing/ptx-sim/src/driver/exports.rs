//! The list of exported calls. Each passes through [`Call::run`] to the function of the same name
//! that does its work. Those functions call each other directly, so a call is counted only once.

use super::entry::Call;
use super::entry::Owner::{Context, Current, Device, Thread};
use super::entry::Role::{Cleanup, Explain, Wait, Work};
use super::{Handle, Out, Status};
use super::{allocations, copies, devices, jit_log, launches, pointers, streams};
use std::ffi::{c_char, c_void};

/// Each entry has the fields of its [`Call`], its signature, and perhaps what it does in place of
/// its work when it is told to fail.
macro_rules! exports {
    ($(
        [$role:expr, $owner:expr] $safety:ident $module:ident::$name:ident $parameters:tt
        $(if_injected |$fault:ident| $hook:block)?;
    )*) => {
        pub(super) const NAMES: &[&str] = &[$(stringify!($name)),*];
        $(export! {
            $safety $module::$name $parameters,
            Call { name: stringify!($name), role: $role, owner: $owner },
            |_fault| { $(let $fault = _fault; $hook)? }
        })*
    };
}

macro_rules! export {
    (safe $module:ident::$name:ident($($argument:ident: $type:ty),*), $call:expr, $hook:expr) => {
        #[unsafe(no_mangle)]
        pub extern "C" fn $name($($argument: $type),*) -> Status {
            $call.run(|| $module::$name($($argument),*), $hook)
        }
    };
    (unsafe $module:ident::$name:ident($($argument:ident: $type:ty),*), $call:expr, $hook:expr) => {
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name($($argument: $type),*) -> Status {
            // SAFETY: the arguments pass unchanged to the function that implements this call, which
            // needs only that its pointers are valid as `cuda.h` requires of C callers.
            $call.run(|| unsafe { $module::$name($($argument),*) }, $hook)
        }
    };
}

exports! {
    [Work, Thread] safe devices::cuInit(flags: u32);
    [Work, Thread] safe devices::cuDriverGetVersion(out: Out<i32>);
    [Explain, Current] safe devices::cuGetErrorName(code: u32, out: Out<*const c_char>);
    [Explain, Current] safe devices::cuGetErrorString(code: u32, out: Out<*const c_char>);
    [Work, Thread] safe devices::cuDeviceGetCount(out: Out<i32>);
    [Work, Thread] safe devices::cuDeviceGet(out: Out<i32>, ordinal: i32);
    [Work, Device(device)] unsafe devices::cuDeviceGetName(out: *mut u8, capacity: i32, device: i32);
    [Work, Device(device)] safe devices::cuDeviceGetAttribute(
        out: Out<u32>, attribute: u32, device: i32
    );
    [Work, Device(device)] safe devices::cuDeviceTotalMem_v2(out: Out<usize>, device: i32);
    [Work, Device(device)] safe devices::cuDevicePrimaryCtxRetain(out: Out<Handle>, device: i32);
    [Work, Device(device)] safe devices::cuDevicePrimaryCtxSetFlags_v2(device: i32, flags: u32);
    [Cleanup, Device(device)] safe devices::cuDevicePrimaryCtxRelease_v2(device: i32);
    [Cleanup, Context(context)] safe devices::cuCtxSetCurrent(context: Handle);
    [Cleanup, Current] safe devices::cuCtxGetCurrent(out: Out<Handle>);
    [Work, Context(context)] safe devices::cuCtxPushCurrent_v2(context: Handle);
    [Work, Current] safe devices::cuCtxPopCurrent_v2(out: Out<Handle>);
    [Work, Current] safe devices::cuCtxGetDevice(out: Out<i32>);

    [Work, Current] safe allocations::cuMemGetInfo_v2(free: Out<usize>, total: Out<usize>);
    [Work, Current] safe allocations::cuMemAlloc_v2(out: Out<u64>, size: usize);
    [Cleanup, Current] safe allocations::cuMemFree_v2(address: u64);
    [Work, Current] safe allocations::cuMemAllocHost_v2(out: Out<*mut u8>, size: usize);
    [Work, Current] safe allocations::cuMemHostAlloc(out: Out<*mut u8>, size: usize, flags: u32);
    [Cleanup, Current] safe allocations::cuMemFreeHost(start: *mut u8);
    [Work, Current] unsafe pointers::cuPointerGetAttribute(
        out: *mut c_void, attribute: u32, address: u64
    );

    [Work, Current] unsafe copies::cuMemcpyHtoDAsync_v2(
        to: u64, from: *const u8, size: usize, stream: Handle
    );
    [Work, Current] unsafe copies::cuMemcpyHtoD_v2(to: u64, from: *const u8, size: usize);
    [Work, Current] unsafe copies::cuMemcpyDtoHAsync_v2(
        to: *mut u8, from: u64, size: usize, stream: Handle
    );
    [Work, Current] unsafe copies::cuMemcpyDtoH_v2(to: *mut u8, from: u64, size: usize);
    [Work, Current] safe copies::cuMemcpyDtoDAsync_v2(
        to: u64, from: u64, size: usize, stream: Handle
    );
    [Work, Current] safe copies::cuMemcpyDtoD_v2(to: u64, from: u64, size: usize);
    [Work, Current] safe copies::cuMemsetD8_v2(to: u64, value: u8, count: usize);
    [Work, Current] safe copies::cuMemsetD8Async(to: u64, value: u8, count: usize, stream: Handle);
    [Work, Current] safe copies::cuMemsetD16_v2(to: u64, value: u16, count: usize);
    [Work, Current] safe copies::cuMemsetD16Async(
        to: u64, value: u16, count: usize, stream: Handle
    );
    [Work, Current] safe copies::cuMemsetD32_v2(to: u64, value: u32, count: usize);
    [Work, Current] safe copies::cuMemsetD32Async(
        to: u64, value: u32, count: usize, stream: Handle
    );

    [Work, Current] unsafe launches::cuModuleLoadData(out: Out<Handle>, text: *const c_char);
    [Work, Current] unsafe launches::cuModuleLoadDataEx(
        out: Out<Handle>, text: *const c_char, option_count: u32, options: *mut c_void,
        values: *mut c_void
    ) if_injected |fault| {
        // SAFETY: the API requires `option_count` entries in `options` and `values`, and a log
        // buffer among them to have the size that they give.
        unsafe { jit_log::write(option_count, options, values, Some(fault)) }
    };
    [Cleanup, Current] safe launches::cuModuleUnload(module: Handle);
    [Work, Current] unsafe launches::cuModuleGetFunction(
        out: Out<Handle>, module: Handle, name: *const c_char
    );
    [Work, Current] safe launches::cuFuncGetAttribute(
        out: Out<u32>, attribute: u32, function: Handle
    );
    [Work, Current] unsafe launches::cuLaunchKernel(
        function: Handle, grid_x: u32, grid_y: u32, grid_z: u32, block_x: u32, block_y: u32,
        block_z: u32, shared_bytes: u32, stream: Handle, arguments: *const *const u8,
        extra: *const c_void
    );

    [Work, Current] safe streams::cuStreamCreate(out: Out<Handle>, flags: u32);
    [Work, Current] safe streams::cuStreamCreateWithPriority(
        out: Out<Handle>, flags: u32, priority: i32
    );
    [Cleanup, Current] safe streams::cuStreamDestroy_v2(stream: Handle);
    [Wait, Current] safe streams::cuStreamSynchronize(stream: Handle);
    [Work, Current] safe streams::cuStreamQuery(stream: Handle);
    [Work, Current] safe streams::cuStreamWaitEvent(stream: Handle, event: Handle, flags: u32);
    [Wait, Current] safe streams::cuCtxSynchronize();
    [Work, Current] safe streams::cuEventCreate(out: Out<Handle>, flags: u32);
    [Cleanup, Current] safe streams::cuEventDestroy_v2(event: Handle);
    [Work, Current] safe streams::cuEventRecord(event: Handle, stream: Handle);
    [Wait, Current] safe streams::cuEventSynchronize(event: Handle);
    [Work, Current] safe streams::cuEventQuery(event: Handle);
    [Work, Current] safe streams::cuEventElapsedTime(out: Out<f32>, start: Handle, end: Handle);
}
