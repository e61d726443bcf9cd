//! The queries of points: `contains` and `nearest`.

use crate::answers::{self, Nearest};
use crate::pointers::{Output, borrow, write_one};
use crate::points::Points;
use crate::status::{Result, Status, fail, guard};
use raysurf::{InsideRule, Surface};

const PARITY: i32 = 0;
const WINDING: i32 = 1;

fn inside_rule(rule: i32) -> Result<InsideRule> {
    match rule {
        PARITY => Ok(InsideRule::Parity),
        WINDING => Ok(InsideRule::Winding),
        _ => fail!(ERROR_ARGUMENT, "rule must be RAYSURF_PARITY or RAYSURF_WINDING, not {rule}"),
    }
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_contains(
    surface: *const Surface,
    points: Points,
    rule: i32,
    locations: *mut i32,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let (surface, points) = (borrow(surface, "surface")?, points.check("points")?);
        let view = surface.with_rule(inside_rule(rule)?);
        Output::new(locations, points.len(), "locations")?.fill(
            || surface.preferred_batch_len(),
            |rows, found| view.contains_into(&points.part(rows)?, found),
            answers::location,
        )
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_contains_one(
    surface: *const Surface,
    point: *const [f64; 3],
    rule: i32,
    location: *mut i32,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let view = borrow(surface, "surface")?.with_rule(inside_rule(rule)?);
        let point = *borrow(point, "point")?;
        write_one(location, "location", answers::location(&view.contains_one(point)?))
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_nearest(
    surface: *const Surface,
    points: Points,
    max_distance: f64,
    answers: *mut Nearest,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let (surface, points) = (borrow(surface, "surface")?, points.check("points")?);
        Output::new(answers, points.len(), "answers")?.fill(
            || surface.preferred_batch_len(),
            |rows, found| surface.within(max_distance).nearest_into(&points.part(rows)?, found),
            Nearest::new,
        )
    })
}

#[unsafe(no_mangle)]
unsafe extern "C" fn raysurf_surface_nearest_one(
    surface: *const Surface,
    point: *const [f64; 3],
    max_distance: f64,
    answer: *mut Nearest,
) -> Status {
    // SAFETY: the pointers are null or valid, as the header requires.
    guard(|| unsafe {
        let view = borrow(surface, "surface")?.within(max_distance);
        let point = *borrow(point, "point")?;
        write_one(answer, "answer", Nearest::new(&view.nearest_one(point)?))
    })
}
