//! What the four modes say about each segment, by each way of asking.

use raysurf::{Hit, Hits, Segments, Surface};

use crate::scene::Segment;

#[derive(Clone, Debug)]
pub struct Answer {
    pub any: bool,
    pub first: Option<Hit>,
    pub count: u32,
    pub all: Vec<Hit>,
}

impl Answer {
    pub fn of_one(surface: &Surface, [start, end]: Segment) -> Self {
        Self {
            any: surface.any_one(start, end).unwrap(),
            first: surface.first_one(start, end).unwrap(),
            count: surface.count_one(start, end).unwrap(),
            all: surface.all_one(start, end).unwrap(),
        }
    }

    /// The answer that has these hits.
    pub fn implied_by(hits: &[Hit]) -> Self {
        let (first, count) = (hits.first().copied(), hits.len() as u32);
        Self { any: count > 0, first, count, all: hits.to_vec() }
    }

    /// Unlike `==` on floats, this tells the two zeros apart.
    pub fn same_bits(&self, other: &Self) -> bool {
        (self.any, self.count) == (other.any, other.count)
            && self.first.as_ref().map(bits) == other.first.as_ref().map(bits)
            && self.all.iter().map(bits).eq(other.all.iter().map(bits))
    }
}

fn bits(hit: &Hit) -> (u32, [u64; 8]) {
    let [x, y, z] = hit.point;
    (hit.triangle, [hit.t, hit.distance, hit.u, hit.v, x, y, z, hit.side.sign()].map(f64::to_bits))
}

/// The results of one batch.
pub struct Batch {
    any: Vec<bool>,
    first: Vec<Option<Hit>>,
    count: Vec<u32>,
    all: Hits,
}

impl Batch {
    pub fn new(surface: &Surface, segments: Segments) -> Self {
        Self {
            any: surface.any(segments).unwrap(),
            first: surface.first(segments).unwrap(),
            count: surface.count(segments).unwrap(),
            all: surface.all(segments).unwrap(),
        }
    }

    /// Writes the results of another batch, no longer than this one, over these.
    pub fn overwrite(&mut self, surface: &Surface, segments: Segments) {
        self.any.truncate(segments.len());
        self.first.truncate(segments.len());
        self.count.truncate(segments.len());
        surface.any_into(segments, &mut self.any).unwrap();
        surface.first_into(segments, &mut self.first).unwrap();
        surface.count_into(segments, &mut self.count).unwrap();
        surface.all_into(segments, &mut self.all).unwrap();
    }

    pub fn answers(&self) -> Vec<Answer> {
        let Self { any, first, count, all } = self;
        assert_eq!([any.len(), first.len(), count.len(), all.iter().count()], [all.len(); 4]);
        assert_eq!(all.offsets().len(), all.len() + 1);
        assert_eq!([all.offsets()[0], all.offsets()[all.len()]], [0, all.flat().len()]);
        let answer = |(row, hits): (usize, &[Hit])| {
            assert!(std::ptr::eq(hits, &all[row]));
            assert!(std::ptr::eq(hits, &all.flat()[all.offsets()[row]..all.offsets()[row + 1]]));
            Answer { any: any[row], first: first[row], count: count[row], all: hits.to_vec() }
        };
        all.iter().enumerate().map(answer).collect()
    }
}
