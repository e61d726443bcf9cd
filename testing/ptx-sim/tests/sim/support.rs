//! A small safe host over the driver API.

use cuda::driver::*;
use ptx_sim_control::Simulator;
use std::ffi::CString;
use std::mem::MaybeUninit;
use std::process::Command;

const RERUN: &str = "PTX_SIM_TEST_RERUN";
pub const HEADER: &str = ".version 6.4 .target sm_70 .address_size 64";

/// The result that a call puts in its first argument.
pub fn get<T>(call: impl FnOnce(Out<T>) -> Status) -> Result<T, Error> {
    let mut out = MaybeUninit::uninit();
    call(Some(&mut out))?;
    // SAFETY: a call that succeeds has written its result.
    Ok(unsafe { out.assume_init() })
}

/// Gives this thread its own machine, and a current context there.
pub fn start() -> Simulator {
    let simulator = Simulator::require().isolate();
    cuInit(0).unwrap();
    let device = get(|out| cuDeviceGet(out, 0)).unwrap();
    cuCtxSetCurrent(get(|out| cuDevicePrimaryCtxRetain(out, device)).unwrap()).unwrap();
    simulator
}

pub fn load(text: &str) -> Result<Handle, Error> {
    let text = CString::new(text).unwrap();
    // SAFETY: it is a C string.
    get(|out| unsafe { cuModuleLoadData(out, text.as_ptr()) })
}

pub fn function(module: Handle, name: &str) -> Result<Handle, Error> {
    let name = CString::new(name).unwrap();
    // SAFETY: it is a C string.
    get(|out| unsafe { cuModuleGetFunction(out, module, name.as_ptr()) })
}

/// A module with the kernel `test`, whose `body` starts on line 2 after six instructions. `%data`
/// is the argument, `%t` the thread's number in its block, `%b` the block's, and `%word` the
/// address of the thread's word in `%data`.
pub fn module(preamble: &str, body: &str) -> String {
    format!(
        "{HEADER} {preamble} .visible .entry test(.param .u64 data) {{ \
         .reg .pred %p<4>; .reg .b32 %r<8>, %t, %b; .reg .b64 %d<8>, %data, %word; \
         ld.param.u64 %data, [data]; mov.u32 %t, %tid.x; mov.u32 %b, %ctaid.x; \
         mov.u32 %r0, %ntid.x; mad.lo.u32 %r0, %b, %r0, %t; mad.wide.u32 %word, %r0, 4, %data;\n\
         {body}\nret; }}"
    )
}

pub fn kernel(body: &str) -> Handle {
    function(load(&module("", body)).unwrap(), "test").unwrap()
}

pub fn launch(kernel: Handle, [x, y]: [[u32; 3]; 2], stream: Handle, data: u64) -> Status {
    let arguments = [(&raw const data).cast()];
    let (arguments, extra) = (arguments.as_ptr(), std::ptr::null());
    // SAFETY: every kernel here takes one 64-bit argument.
    unsafe {
        cuLaunchKernel(kernel, x[0], x[1], x[2], y[0], y[1], y[2], 0, stream, arguments, extra)
    }
}

pub fn grid(blocks: u32, threads: u32) -> [[u32; 3]; 2] {
    [[blocks, 1, 1], [threads, 1, 1]]
}

pub fn allocate(words: usize) -> u64 {
    get(|out| cuMemAlloc_v2(out, 4 * words)).unwrap()
}

pub fn upload(words: &[u32]) -> u64 {
    let data = allocate(words.len());
    // SAFETY: the slice has that size.
    unsafe { cuMemcpyHtoD_v2(data, words.as_ptr().cast(), size_of_val(words)) }.unwrap();
    data
}

pub fn download(data: u64, count: usize) -> Result<Vec<u32>, Error> {
    let mut words = vec![0_u32; count];
    // SAFETY: the vector has that size.
    unsafe { cuMemcpyDtoH_v2(words.as_mut_ptr().cast(), data, 4 * count) }?;
    Ok(words)
}

/// Runs `body` on a zero for each thread, and returns those words.
pub fn run(blocks: u32, threads: u32, body: &str) -> Result<Vec<u32>, Error> {
    let count = (blocks * threads) as usize;
    let data = upload(&vec![0; count]);
    launch(kernel(body), grid(blocks, threads), 0, data)?;
    download(data, count)
}

#[track_caller]
pub fn assert_reported(simulator: Simulator, part: &str) {
    let message = simulator.last_fault().unwrap();
    assert!(message.contains(part), "`{part}` is not in `{message}`");
}

pub fn failure(code: u32) -> Status {
    Err(Error::from_code(code).unwrap())
}

/// Runs the test `name` alone in a new process, where `is_rerun` holds. Gives its standard error.
pub fn rerun(name: &str, variables: &[(&str, &str)]) -> String {
    let mut child = Command::new(std::env::current_exe().unwrap());
    let output = child.arg(name).env(RERUN, "").envs(variables.iter().copied()).output().unwrap();
    let stdout = String::from_utf8_lossy(&output.stdout);
    assert!(output.status.success() && stdout.contains(" 1 passed"), "{stdout}");
    String::from_utf8_lossy(&output.stderr).into_owned()
}

pub fn is_rerun() -> bool {
    std::env::var_os(RERUN).is_some()
}
