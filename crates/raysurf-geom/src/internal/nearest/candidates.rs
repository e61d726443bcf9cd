use super::ClosestTriangle;
use core::mem::MaybeUninit;
use glam::DVec3;

const ROOM: usize = 32;

#[derive(Clone, Copy, Debug)]
struct Entry {
    triangle: u32,
    lower: f32,
    upper: f32,
}

/// The triangles that f32 cannot rule out. They wait, because most are outdone before a search ends.
#[derive(Debug)]
pub struct Candidates {
    /// The first `len` have been written. Clearing all would cost a GPU more than the search does.
    entries: [MaybeUninit<Entry>; ROOM],
    len: usize,
    reach: f32,
}

impl Candidates {
    /// For the triangles within `reach`, in local units.
    #[inline(always)]
    pub fn new(reach: f32) -> Self {
        Self { entries: const { [MaybeUninit::uninit(); ROOM] }, len: 0, reach }
    }

    /// Empties it for another point.
    #[inline(always)]
    pub fn restart(&mut self, reach: f32) {
        (self.len, self.reach) = (0, reach);
    }

    /// The distance beyond which no triangle matters any more.
    #[inline(always)]
    pub fn reach(&self) -> f32 {
        self.reach
    }

    /// Takes note that a triangle with an area is within `upper`.
    #[inline(always)]
    pub fn narrow(&mut self, upper: f32) {
        self.reach = if upper < self.reach { upper } else { self.reach };
    }

    /// Whether it has to be [settled](Self::settle) before the next [`push`](Self::push).
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len == ROOM
    }

    /// Adds a triangle with the bounds on its distance.
    #[inline(always)]
    pub fn push(&mut self, triangle: u32, lower: f32, upper: f32) {
        self.entries[self.len].write(Entry { triangle, lower, upper });
        self.len += 1;
    }

    /// The triangles that are still in the running.
    #[inline(always)]
    pub fn triangles(&self) -> impl Iterator<Item = u32> {
        let entries = (0..self.len).map(|place| self.entry(place));
        entries.filter(|entry| entry.lower <= self.reach).map(|entry| entry.triangle)
    }

    /// Has those enter `closest`, and empties the list.
    #[inline(always)]
    pub fn settle<const EXACT: bool>(
        &mut self,
        closest: &mut ClosestTriangle<impl Fn(u32) -> [DVec3; 3], EXACT>,
    ) {
        for place in 0..self.len {
            let Entry { triangle, lower, upper } = self.entry(place);
            // A winner has an area, although f32 may not have seen that.
            if lower <= self.reach && closest.enter(triangle) {
                self.narrow(upper);
            }
        }
        self.len = 0;
    }

    #[inline(always)]
    fn entry(&self, place: usize) -> Entry {
        // SAFETY: only places below `len` are asked for, and `push` has written those.
        unsafe { self.entries[..self.len][place].assume_init() }
    }
}
