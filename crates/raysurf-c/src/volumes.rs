//! The functions of `Volumes`.

use crate::answers::{NONE, Piece, Step, index};
use crate::lists::{self, PieceLists};
use crate::options::BuildOptions;
use crate::pointers::{
    Output, borrow, borrow_mut, create, expect_at_least, free, in_parts, slice, write_one,
};
use crate::points::{Points, check_pairs};
use crate::status::{Result, Status, fail, guard};
use raysurf::{Segments, Surface, Volumes};

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_new(
    solids: *const *mut Surface,
    count: usize,
    options: *const BuildOptions,
    volumes: *mut *mut Volumes,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        create(volumes, "volumes", || {
            let handles = slice(solids, count, "solids")?.iter().enumerate();
            let solids = handles.map(|(row, &solid)| borrow(solid, &format!("solids[{row}]")));
            let solids: Vec<&Surface> = solids.collect::<Result<_>>()?;
            Ok(match options.is_null() {
                true => Volumes::new(&solids),
                false => BuildOptions::builder(options)?.build_volumes(&solids),
            }?)
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_from_sides(
    vertices: Points,
    triangles: *const i32,
    sides: *const i32,
    triangle_count: usize,
    options: *const BuildOptions,
    volumes: *mut *mut Volumes,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        create(volumes, "volumes", || {
            let vertices = vertices.check("vertices")?;
            let triangles = slice(triangles.cast::<[i32; 3]>(), triangle_count, "triangles")?;
            let sides = slice(sides.cast::<[i32; 2]>(), triangle_count, "sides")?;
            expect_at_least(0, triangles, "triangles")?;
            expect_at_least(NONE, sides, "sides")?;
            let triangles = Vec::from_iter(triangles.iter().map(|row| row.map(i32::cast_unsigned)));
            let sides = Vec::from_iter(sides.iter().map(|row| row.map(|at| at.try_into().ok())));
            let builder = BuildOptions::builder(options)?;
            Ok(builder.build_volumes_from_sides(&vertices.all()?, &triangles, &sides)?)
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_free(volumes: *mut Volumes) {
    // SAFETY: the handle is null or live, and the caller gives it up.
    unsafe { free(volumes) }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_move_vertices(
    volumes: *mut Volumes,
    vertices: Points,
) -> Status {
    // SAFETY: the pointers are null or valid, and the header requires that no other thread uses the handle.
    guard(|| unsafe {
        borrow_mut(volumes, "volumes")?.move_vertices(&vertices.check("vertices")?.all()?)?;
        Ok(())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_count(volumes: *const Volumes, count: *mut usize) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe { write_one(count, "count", borrow(volumes, "volumes")?.len()) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_walls(
    volumes: *const Volumes,
    walls: *mut *const Surface,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe { write_one(walls, "walls", borrow(volumes, "volumes")?.walls()) })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_locate(
    volumes: *const Volumes,
    points: Points,
    answers: *mut i32,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let (volumes, points) = (borrow(volumes, "volumes")?, points.check("points")?);
        Output::new(answers, points.len(), "answers")?.fill(
            || volumes.walls().preferred_batch_len(),
            |rows, found| volumes.locate_into(&points.part(rows)?, found),
            |&volume| index(volume),
        )
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_locate_one(
    volumes: *const Volumes,
    point: *const [f64; 3],
    answer: *mut i32,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let volume = borrow(volumes, "volumes")?.locate_one(*borrow(point, "point")?)?;
        write_one(answer, "answer", index(volume))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_pieces(
    volumes: *const Volumes,
    starts: Points,
    ends: Points,
    lists: *mut *mut PieceLists,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        lists::create(lists, |lists| {
            let volumes = borrow(volumes, "volumes")?;
            let [starts, ends] = check_pairs(starts, ends)?;
            in_parts(
                starts.len(),
                || volumes.walls().preferred_batch_len(),
                |rows| {
                    let (starts, ends) = (starts.part(rows.clone())?, ends.part(rows)?);
                    let pieces = volumes.pieces(Segments::between(&starts, &ends)?)?;
                    lists.append(pieces.offsets(), pieces.flat().iter().map(Piece::new))
                },
            )
        })
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_pieces_one(
    volumes: *const Volumes,
    start: *const [f64; 3],
    end: *const [f64; 3],
    pieces: *mut Piece,
    capacity: usize,
    count: *mut usize,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let volumes = borrow(volumes, "volumes")?;
        let found = volumes.pieces(&[[*borrow(start, "start")?, *borrow(end, "end")?]])?;
        Output::new(pieces, capacity, "pieces")?.write(0, found.flat().iter().map(Piece::new));
        write_one(count, "count", found.flat().len())
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_cross(
    volumes: *const Volumes,
    starts: Points,
    ends: Points,
    steps: *mut Step,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let volumes = borrow(volumes, "volumes")?;
        let [starts, ends] = check_pairs(starts, ends)?;
        Output::new(steps, starts.len(), "steps")?.fill(
            || volumes.walls().preferred_batch_len(),
            |rows, found| {
                let (starts, ends) = (starts.part(rows.clone())?, ends.part(rows)?);
                volumes.cross_into(Segments::between(&starts, &ends)?, found)
            },
            Step::new,
        )
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_volumes_cross_one(
    volumes: *const Volumes,
    start: *const [f64; 3],
    end: *const [f64; 3],
    volume: i32,
    step: *mut Step,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let volumes = borrow(volumes, "volumes")?;
        let (start, end) = (*borrow(start, "start")?, *borrow(end, "end")?);
        if volume < NONE {
            return fail!(
                ERROR_INDEX,
                "volume: index {volume} is out of range; the least is {NONE}"
            );
        }
        let volume = u32::try_from(volume).ok();
        write_one(step, "step", Step::new(&volumes.cross_one(start, end, volume)?))
    })
}
