//! The structs of options. Each starts with its size, so that it can gain members at its end. A new
//! member's default must be 0, and the struct must stay free of padding.

use crate::answers::{BACK, FRONT, NONE};
use crate::pointers::{borrow, expect_at_least, slice};
use crate::status::{LibraryResult, Result, fail};
use raysurf::{Ends, Engine, Points, Rays, Segments, Side, Single, Surface, SurfaceBuilder};
use std::fmt::Display;
use std::ops::Range;

/// Reads the options of a program that may be older or newer than this library. Members that an older
/// program lacks become 0. Members that only a newer program has must be 0. `least_size` is the size
/// that the struct had in its first release.
unsafe fn read<T>(options: *const T, least_size: usize) -> Result<T> {
    const GREATEST_SIZE: usize = 1024;
    // SAFETY: `T` has only integers and pointers, which may be 0. The caller's struct starts with
    // its size, and has that many bytes.
    unsafe {
        let mut known: T = std::mem::zeroed();
        if options.is_null() {
            return Ok(known);
        }
        let size = *borrow(options.cast::<i32>(), "options")?;
        if !(least_size..=GREATEST_SIZE).contains(&(size as usize)) {
            return fail!(
                ERROR_ARGUMENT,
                "options.size is {size}; start from the struct's _INIT macro"
            );
        }
        let bytes = slice(options.cast::<u8>(), size as usize, "options")?;
        let (shared, unknown) = bytes.split_at(bytes.len().min(size_of::<T>()));
        if unknown.iter().any(|&byte| byte != 0) {
            let version = env!("CARGO_PKG_VERSION");
            return fail!(
                ERROR_ARGUMENT,
                "options: a member is set that raysurf {version} lacks; upgrade the library"
            );
        }
        (&raw mut known).cast::<u8>().copy_from_nonoverlapping(shared.as_ptr(), shared.len());
        Ok(known)
    }
}

const ENGINE_DEFAULT: i32 = 0;
const ENGINE_AUTO: i32 = 1;
const ENGINE_CPU: i32 = 2;
const ENGINE_CUDA: i32 = 3;

#[repr(C)]
pub struct BuildOptions {
    size: i32,
    engine: i32,
    threads: i32,
}

impl BuildOptions {
    const LEAST_SIZE: usize = 12;

    pub unsafe fn builder(options: *const Self) -> Result<SurfaceBuilder> {
        // SAFETY: `options` is null, or points to a struct that starts with its size.
        let Self { engine, threads, .. } = unsafe { read(options, Self::LEAST_SIZE) }?;
        let Ok(count) = usize::try_from(threads) else {
            return fail!(ERROR_ARGUMENT, "options.threads must be 0 or more, not {threads}");
        };
        let builder = Surface::builder().threads(count);
        match engine {
            ENGINE_DEFAULT => Ok(builder),
            ENGINE_AUTO => Ok(builder.engine(Engine::Auto)),
            ENGINE_CPU => Ok(builder.engine(Engine::Cpu)),
            ENGINE_CUDA => Ok(builder.engine(Engine::Cuda)),
            _ => unknown("engine", "RAYSURF_ENGINE_DEFAULT, _AUTO, _CPU or _CUDA", engine),
        }
    }
}

fn unknown<T>(member: &str, known: &str, value: impl Display) -> Result<T> {
    fail!(ERROR_ARGUMENT, "options.{member} must be {known}, not {value}")
}

const SEGMENTS: i32 = 0;
const RAYS: i32 = 1;
const EXCLUDE_START: i32 = 1;
const EXCLUDE_END: i32 = 2;
const EXCLUDE_BOTH: i32 = 3;

#[repr(C)]
pub struct HitOptions {
    size: i32,
    kind: i32,
    exclude: i32,
    facing: i32,
    skip: *const i32,
    skips_per_row: usize,
    ranges: *const f64,
}

impl HitOptions {
    const LEAST_SIZE: usize = 16 + 3 * size_of::<usize>();

    /// Checks the options of a batch with `len` rows.
    pub unsafe fn check<'a>(options: *const Self, len: usize) -> Result<CheckedHitOptions<'a>> {
        // SAFETY: `options` is null, or points to a struct that starts with its size.
        let options = unsafe { read(options, Self::LEAST_SIZE) }?;
        let are_rays = match options.kind {
            SEGMENTS if options.ranges.is_null() => false,
            SEGMENTS => {
                return fail!(
                    ERROR_ARGUMENT,
                    "options.ranges is for rays; set options.kind to RAYSURF_RAYS"
                );
            }
            RAYS => true,
            other => return unknown("kind", "RAYSURF_SEGMENTS or RAYSURF_RAYS", other),
        };
        let exclude = match options.exclude {
            0 => None,
            EXCLUDE_START => Some(Ends::Start),
            EXCLUDE_END => Some(Ends::End),
            EXCLUDE_BOTH => Some(Ends::Both),
            other => return unknown("exclude", "0, RAYSURF_EXCLUDE_START, _END or _BOTH", other),
        };
        let facing = match options.facing {
            0 => None,
            FRONT => Some(Side::Front),
            BACK => Some(Side::Back),
            other => return unknown("facing", "0, RAYSURF_FRONT or RAYSURF_BACK", other),
        };
        let HitOptions { skip, skips_per_row, ranges, .. } = options;
        // SAFETY: `skip` and `ranges` are null, or have an entry for each of the batch's rows.
        let (skips, ranges) = unsafe {
            let skips = match skips_per_row {
                0 if skip.is_null() => &[],
                1 => skips::<1>(skip, len)?,
                2 => skips::<2>(skip, len)?,
                other => return unknown("skips_per_row", "1 or 2 to skip triangles", other),
            };
            let ranges = (!ranges.is_null()).then(|| slice(ranges.cast(), len, "options.ranges"));
            (skips, ranges.transpose()?)
        };
        Ok(CheckedHitOptions { are_rays, exclude, facing, skips, skips_per_row, ranges })
    }
}

/// Reads `N` triangles to skip for each row. As a `u32`, C's −1 is [`Segments::SKIP_NONE`].
unsafe fn skips<'a, const N: usize>(skip: *const i32, len: usize) -> Result<&'a [u32]> {
    let name = "options.skip";
    // SAFETY: `skip` is null or has `N` integers for each row, and any `i32` is a valid `u32`.
    unsafe {
        expect_at_least(NONE, slice(skip.cast::<[i32; N]>(), len, name)?, name)?;
        slice(skip.cast(), len * N, name)
    }
}

pub struct CheckedHitOptions<'a> {
    are_rays: bool,
    exclude: Option<Ends>,
    facing: Option<Side>,
    skips: &'a [u32],
    skips_per_row: usize,
    ranges: Option<&'a [[f64; 2]]>,
}

impl<'a> CheckedHitOptions<'a> {
    /// Makes the segments or rays of some of the batch's `rows`, which have these starts and ends.
    pub fn segments(
        &self,
        starts: Points<'a>,
        ends: Points<'a>,
        rows: Range<usize>,
    ) -> LibraryResult<Segments<'a>> {
        let segments = match (self.are_rays, self.ranges) {
            (false, _) => Segments::between(starts, ends)?,
            (true, None) => Rays::new(starts, ends)?.into(),
            (true, Some(ranges)) => Rays::new(starts, ends)?.ranges(&ranges[rows.clone()])?.into(),
        };
        let segments = match self.skips_per_row {
            0 => segments,
            1 => segments.skipping(&self.skips[rows])?,
            _ => segments.skipping_two(&self.skips.as_chunks().0[rows])?,
        };
        let segments = self.exclude.map_or(segments, |ends| segments.excluding(ends));
        Ok(self.facing.map_or(segments, |side| segments.facing(side)))
    }

    /// Works like [`segments`](Self::segments) for a batch of one row, and allocates nothing.
    pub fn single(&self, surface: &'a Surface, start: [f64; 3], end: [f64; 3]) -> Single<'a> {
        let [least, greatest] = self.ranges.map_or([0.0, f64::INFINITY], |ranges| ranges[0]);
        let single = match self.are_rays {
            true => surface.ray(start, end, least..=greatest),
            false => surface.segment(start, end),
        };
        let single = self.exclude.map_or(single, |ends| single.excluding(ends));
        self.facing.map_or(single, |side| single.facing(side)).skipping(self.skips)
    }
}
