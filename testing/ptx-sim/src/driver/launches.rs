//! Modules, functions and launches.

use super::context::{Context, LoadedModule};
use super::devices::{MAX_BLOCK, MAX_GRID, MAX_SHARED_BYTES, MAX_THREADS};
use super::machine::{Device, with_context};
use super::{Error, Handle, Out, Status, jit_log, lock, new_handles, require, string, write_out};
use crate::error::Fault;
use crate::memory::Memory;
use crate::ptx::Module;
use crate::run::Launch;
use std::collections::BTreeMap;
use std::ffi::{c_char, c_void};
use std::ptr::null_mut;
use std::sync::{Arc, Mutex};

pub unsafe fn cuModuleLoadData(out: Out<Handle>, text: *const c_char) -> Status {
    // SAFETY: the API requires `text` to be a C string, and with a count of 0 the null options and
    // values are never read.
    unsafe { cuModuleLoadDataEx(out, text, 0, null_mut(), null_mut()) }
}

pub unsafe fn cuModuleLoadDataEx(
    out: Out<Handle>,
    text: *const c_char,
    option_count: u32,
    options: *mut c_void,
    values: *mut c_void,
) -> Status {
    let device = Device::current()?;
    // SAFETY: the API requires `text` to be a C string for this call, and `edit` copies it.
    let text = unsafe { string(text) }?;
    let bytes = text.len() as u64;
    let (text, capability) =
        device.with(|_, settings| Ok((settings.edit(text), settings.capability)))?;
    let module = compile(text, capability);
    // SAFETY: the API requires `option_count` entries in `options` and `values`, and a log buffer
    // among them to have the size that they give.
    unsafe { jit_log::write(option_count, options, values, module.as_ref().err()) };
    let module = module.map_err(|fault| lock(device.machine).report(fault))?;
    write_out(out, || {
        let handle = new_handles(1 + module.kernels.len());
        let loaded =
            Arc::new(LoadedModule { variables: Memory::holding(&module.variables), module });
        with_context(|context| Ok(context.modules.insert(handle, loaded)))?;
        device.count(|totals| {
            totals.modules_loaded += 1;
            totals.ptx_bytes += bytes;
        });
        Ok(handle)
    })
}

/// Equal texts share one parsed module, across all machines.
fn compile(text: Result<String, String>, (major, minor): (u32, u32)) -> Result<Arc<Module>, Fault> {
    static CACHE: Mutex<BTreeMap<String, Arc<Module>>> = Mutex::new(BTreeMap::new());
    let invalid = |message| Error::INVALID_PTX.because(message);
    let text = text.map_err(invalid)?;
    let mut cache = lock(&CACHE);
    let module = match cache.get(&text) {
        Some(module) => module.clone(),
        None => {
            let module = Arc::new(Module::parse(&text).map_err(invalid)?);
            cache.entry(text).or_insert(module).clone()
        }
    };
    if module.target > major * 10 + minor {
        let message = format!("a module for sm_{} on a device of {major}.{minor}", module.target);
        return Err(Error::NO_BINARY_FOR_GPU.because(message));
    }
    Ok(module)
}

pub fn cuModuleUnload(module: Handle) -> Status {
    with_context(|context| context.modules.remove(&module).map(drop).ok_or(Error::INVALID_HANDLE))
}

pub unsafe fn cuModuleGetFunction(out: Out<Handle>, module: Handle, name: *const c_char) -> Status {
    // SAFETY: the API requires `name` to be a C string for this call, and it is not kept.
    let name = unsafe { string(name) }?;
    with_context(|context| {
        let kernels = &context.modules.get(&module).ok_or(Error::INVALID_HANDLE)?.module.kernels;
        let index = kernels.iter().position(|kernel| kernel.name == name);
        write_out(out, || Ok(module + 1 + index.ok_or(Error::NOT_FOUND)?))
    })
}

pub fn cuFuncGetAttribute(out: Out<u32>, attribute: u32, function: Handle) -> Status {
    let (loaded, index) = with_context(|context| context.function(function))?;
    write_out(out, || match attribute {
        0 => Ok(MAX_THREADS),
        1 => Ok(loaded.module.kernels[index].shared_size as u32),
        3 => Ok(loaded.module.kernels[index].local_size as u32),
        _ => Err(Error::NOT_SUPPORTED),
    })
}

#[expect(clippy::too_many_arguments, reason = "the driver API has them")]
pub unsafe fn cuLaunchKernel(
    function: Handle,
    grid_x: u32,
    grid_y: u32,
    grid_z: u32,
    block_x: u32,
    block_y: u32,
    block_z: u32,
    shared_bytes: u32,
    stream: Handle,
    arguments: *const *const u8,
    extra: *const c_void,
) -> Status {
    let device = Device::current()?;
    let grid = [grid_x, grid_y, grid_z];
    let block = [block_x, block_y, block_z];
    let (loaded, index) = with_context(|context| context.function(function))?;
    let kernel = &loaded.module.kernels[index];
    let fits =
        |size: [u32; 3], most: [u32; 3]| (0..3).all(|axis| (1..=most[axis]).contains(&size[axis]));
    let is_valid = fits(grid, MAX_GRID)
        && fits(block, MAX_BLOCK)
        && block_x * block_y * block_z <= MAX_THREADS
        && kernel.shared_size + shared_bytes as usize <= MAX_SHARED_BYTES as usize
        && (kernel.parameters.is_empty() || !arguments.is_null());
    require(extra.is_null(), Error::NOT_SUPPORTED)?;
    require(is_valid, Error::INVALID_VALUE)?;
    let mut bytes = vec![0; kernel.parameters.last().map_or(0, |last| last.end)];
    for (number, range) in kernel.parameters.iter().enumerate() {
        let place = &mut bytes[range.clone()];
        // SAFETY: the caller passes a pointer to each argument, which has the declared size.
        unsafe { place.as_mut_ptr().copy_from(*arguments.add(number), place.len()) };
    }
    device.with(|context, settings| {
        if settings.tapes.is_replaying() {
            return Ok(());
        }
        context.launches += 1;
        let heap = context.heap.clone();
        let must_fail = settings.fail_launch.fires();
        let seed = settings.seed ^ context.launches.rotate_left(32);
        let work = move || {
            let kernel = &loaded.module.kernels[index];
            let variables = &loaded.variables;
            if must_fail {
                let message = format!("kernel {}: this launch was told to fail", kernel.name);
                return Err(Error::LAUNCH_FAILED.because(message));
            }
            let parameters = &Memory::holding(&bytes);
            let heap = &*heap;
            let counters =
                Launch { kernel, grid, block, parameters, variables, heap, seed }.run()?;
            lock(device.machine).add_counters(&kernel.name, counters);
            Ok(())
        };
        context.queues.push(stream, None, work).map(drop)
    })
}

impl Context {
    /// A function's module, and its index there.
    fn function(&self, function: Handle) -> Result<(Arc<LoadedModule>, usize), Error> {
        let (module, loaded) =
            self.modules.range(..function).next_back().ok_or(Error::INVALID_HANDLE)?;
        let index = function - module - 1;
        require(index < loaded.module.kernels.len(), Error::INVALID_HANDLE)?;
        Ok((loaded.clone(), index))
    }
}
