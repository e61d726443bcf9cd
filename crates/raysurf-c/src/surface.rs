//! The functions that make, change, describe and free a surface.

use crate::options::BuildOptions;
use crate::pointers::{Output, borrow, borrow_mut, create, free, slice, write_one};
use crate::points::Points;
use crate::status::{Result, Status, fail, guard};
use raysurf::Surface;
use std::ffi::{CStr, c_char};
use std::path::Path;

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_new(
    vertices: Points,
    triangles: *const i32,
    triangle_count: usize,
    options: *const BuildOptions,
    surface: *mut *mut Surface,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        create(surface, "surface", || {
            let vertices = vertices.check("vertices")?;
            let triangles = slice(triangles.cast::<[i32; 3]>(), triangle_count, "triangles")?;
            Ok(BuildOptions::builder(options)?.build_from_indices(&vertices.all()?, triangles)?)
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_load(
    path: *const c_char,
    options: *const BuildOptions,
    surface: *mut *mut Surface,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires. `borrow` rules out a null path,
    // and any other path ends in a zero byte.
    guard(|| unsafe {
        create(surface, "surface", || {
            borrow(path, "path")?;
            Ok(BuildOptions::builder(options)?.load(to_path(CStr::from_ptr(path))?)?)
        })
    })
}

#[cfg(unix)]
fn to_path(path: &CStr) -> Result<&Path> {
    use std::os::unix::ffi::OsStrExt;
    Ok(std::ffi::OsStr::from_bytes(path.to_bytes()).as_ref())
}

#[cfg(not(unix))]
fn to_path(path: &CStr) -> Result<&Path> {
    path.to_str().map(Path::new).or_else(|_| fail!(ERROR_ARGUMENT, "path is not UTF-8"))
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_free(surface: *mut Surface) {
    // SAFETY: the handle is null or live, and the caller gives it up.
    unsafe { free(surface) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_move_vertices(
    surface: *mut Surface,
    vertices: Points,
) -> Status {
    // SAFETY: the pointers are null or valid, and the header requires that no other thread uses the handle.
    guard(|| unsafe {
        borrow_mut(surface, "surface")?.move_vertices(&vertices.check("vertices")?.all()?)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_triangle_count(
    surface: *const Surface,
    count: *mut usize,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe { write_one(count, "count", borrow(surface, "surface")?.triangle_count()) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_normal(
    surface: *const Surface,
    triangle: i32,
    normal: *mut [f64; 3],
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let surface = borrow(surface, "surface")?;
        let count = surface.triangle_count();
        if !usize::try_from(triangle).is_ok_and(|triangle| triangle < count) {
            return fail!(ERROR_INDEX, "triangle {triangle} is out of range for {count} triangles");
        }
        write_one(normal, "normal", surface.normal(triangle as u32))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_notices(
    surface: *const Surface,
    text: *mut c_char,
    capacity: usize,
    length: *mut usize,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let output = Output::new(text.cast::<u8>(), capacity, "text")?;
        let notices = borrow(surface, "surface")?.notices();
        let lines: String = notices.into_iter().map(|notice| notice + "\n").collect();
        write_one(length, "length", lines.len())?;
        output.write(0, lines.bytes().take(capacity.saturating_sub(1)).chain([0]));
        Ok(())
    })
}
