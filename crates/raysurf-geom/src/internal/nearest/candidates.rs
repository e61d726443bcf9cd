use core::mem::MaybeUninit;

const CAPACITY: usize = 32;

#[derive(Clone, Copy, Debug)]
struct Entry {
    triangle: u32,
    lower: f32,
    upper: f32,
}

/// The triangles that f32 cannot rule out. Their test in f64 is put off, because a search for the
/// nearest triangle rules most of them out later.
#[derive(Debug)]
pub struct Candidates {
    /// The first `len` entries have been written. Clearing all would cost a GPU more than the search.
    entries: [MaybeUninit<Entry>; CAPACITY],
    len: usize,
    reach: f32,
}

impl Candidates {
    /// Starts a list for the triangles within `reach`, which is in local units.
    #[inline(always)]
    pub fn new(reach: f32) -> Self {
        Self { entries: const { [MaybeUninit::uninit(); CAPACITY] }, len: 0, reach }
    }

    /// Empties the list for another point.
    #[inline(always)]
    pub fn restart(&mut self, reach: f32) {
        (self.len, self.reach) = (0, reach);
    }

    /// The distance beyond which no triangle matters any more.
    #[inline(always)]
    pub fn reach(&self) -> f32 {
        self.reach
    }

    /// Shrinks the reach to `upper`, within which there is a triangle with an area.
    #[inline(always)]
    pub fn narrow(&mut self, upper: f32) {
        self.reach = if upper < self.reach { upper } else { self.reach };
    }

    /// Tells whether the list has to be [flushed](Self::flush) before the next [`push`](Self::push).
    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.len == CAPACITY
    }

    /// Adds a triangle with the bounds on its distance.
    #[inline(always)]
    pub fn push(&mut self, triangle: u32, lower: f32, upper: f32) {
        self.entries[self.len].write(Entry { triangle, lower, upper });
        self.len += 1;
    }

    /// The triangles that may still be within reach.
    #[inline(always)]
    pub fn triangles(&self) -> impl Iterator<Item = u32> {
        let entries = (0..self.len).map(|place| self.entry(place));
        entries.filter(|entry| entry.lower <= self.reach).map(|entry| entry.triangle)
    }

    /// Gives `offer` each triangle that may still be within reach, and empties the list. If `offer`
    /// returns true, the reach shrinks to that triangle.
    #[inline(always)]
    pub fn flush(&mut self, mut offer: impl FnMut(u32) -> bool) {
        for place in 0..self.len {
            let Entry { triangle, lower, upper } = self.entry(place);
            if lower <= self.reach && offer(triangle) {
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
