//! The answers in C's form. Callers hold arrays of these structs, so they can never grow.

pub const NONE: i32 = -1;
pub const FRONT: i32 = 1;
pub const BACK: i32 = -1;
pub const OUTSIDE: i32 = 0;
pub const INSIDE: i32 = 1;
pub const ON_SURFACE: i32 = 2;

const NAN: f64 = f64::NAN;

/// Returns the index of a triangle or a volume, or [`NONE`]. There are fewer than 2³¹ of either.
#[inline]
pub fn index(index: Option<u32>) -> i32 {
    index.map_or(NONE, |index| index as i32)
}

pub fn location(location: &raysurf::Location) -> i32 {
    match location {
        raysurf::Location::Outside => OUTSIDE,
        raysurf::Location::Inside => INSIDE,
        raysurf::Location::Surface => ON_SURFACE,
    }
}

#[repr(C)]
pub struct Hit {
    t: f64,
    distance: f64,
    point: [f64; 3],
    u: f64,
    v: f64,
    triangle: i32,
    side: i32,
}

impl Hit {
    const MISS: Self =
        Self { t: NAN, distance: NAN, point: [NAN; 3], u: NAN, v: NAN, triangle: NONE, side: 0 };

    pub fn new(hit: &raysurf::Hit) -> Self {
        let raysurf::Hit { t, distance, point, u, v, triangle, side, .. } = *hit;
        let side = if side == raysurf::Side::Front { FRONT } else { BACK };
        Self { t, distance, point, u, v, triangle: triangle as i32, side }
    }

    pub fn or_miss(hit: &Option<raysurf::Hit>) -> Self {
        hit.as_ref().map_or(Self::MISS, Self::new)
    }
}

#[repr(C)]
pub struct Nearest {
    distance: f64,
    point: [f64; 3],
    u: f64,
    v: f64,
    triangle: i32,
}

impl Nearest {
    pub fn new(nearest: &Option<raysurf::Nearest>) -> Self {
        match *nearest {
            Some(raysurf::Nearest { distance, point, u, v, triangle, .. }) => {
                Self { distance, point, u, v, triangle: triangle as i32 }
            }
            None => Self { distance: NAN, point: [NAN; 3], u: NAN, v: NAN, triangle: NONE },
        }
    }
}

#[repr(C)]
pub struct Piece {
    t0: f64,
    t1: f64,
    volume: i32,
}

impl Piece {
    pub fn new(piece: &raysurf::VolumePiece) -> Self {
        Self { t0: piece.t0, t1: piece.t1, volume: index(piece.volume) }
    }
}

#[repr(C)]
pub struct Step {
    point: [f64; 3],
    t: f64,
    volume: i32,
    triangle: i32,
}

impl Step {
    #[inline]
    pub fn new(step: &raysurf::Step) -> Self {
        let raysurf::Step { point, t, volume, triangle, .. } = *step;
        Self { point, t, volume: index(volume), triangle: index(triangle) }
    }
}
