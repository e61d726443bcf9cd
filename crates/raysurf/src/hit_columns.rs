//! Hits as a table, with a column for each field that was asked for.

use crate::fields::NUMBERS;
use crate::hit::Listing;
use crate::workers::Workers;
use crate::{Error, Field, Fields};
use std::mem::MaybeUninit;

/// Hits as columns, with a row for each hit. They are in the order of their segments, and nearest
/// first. Fields that were not asked for are neither computed nor stored.
///
/// ```
/// # use raysurf::{Field, Surface};
/// # let surface = Surface::new(&[[0., 0., 0.], [4., 0., 0.], [0., 4., 0.]], &[[0, 1, 2]])?;
/// let segments = [[[9., 9., 3.], [9., 9., -1.]], [[1., 1., 3.], [1., 1., -1.]]];
/// let hits = surface.first_columns(&segments, [Field::Triangle, Field::T])?;
/// assert_eq!(hits.segments(), [1]);
/// assert_eq!(hits.numbers(Field::T), Some(&[0.75][..]));
/// assert_eq!(hits.numbers(Field::U), None);
/// # Ok::<(), raysurf::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct HitColumns {
    fields: Fields,
    pub(crate) segment_count: usize,
    pub(crate) segments: Vec<usize>,
    /// This column and those of `numbers` are empty unless their field is wanted.
    pub(crate) triangles: Vec<u32>,
    pub(crate) numbers: [Vec<f64>; NUMBERS],
}

/// The columns of [`HitColumns`], to keep or to hand on without a copy.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct OwnedColumns {
    /// Each hit's segment.
    pub segments: Vec<usize>,
    /// Each hit's triangle, if that was asked for.
    pub triangles: Option<Vec<u32>>,
    /// The other fields that were asked for.
    pub numbers: Vec<(Field, Vec<f64>)>,
}

impl HitColumns {
    /// Columns without rows, for [`Surface::append_first`](crate::Surface::append_first) and
    /// [`append_all`](crate::Surface::append_all).
    pub fn new(fields: impl Into<Fields>) -> Self {
        Self {
            fields: fields.into(),
            segment_count: 0,
            segments: Vec::new(),
            triangles: Vec::new(),
            numbers: Default::default(),
        }
    }

    /// The fields that have a column.
    pub fn fields(&self) -> Fields {
        self.fields
    }

    /// How many hits there are.
    pub fn len(&self) -> usize {
        self.segments.len()
    }

    /// Whether there are no hits.
    pub fn is_empty(&self) -> bool {
        self.segments.is_empty()
    }

    /// How many segments have been answered, with or without a hit.
    pub fn segment_count(&self) -> usize {
        self.segment_count
    }

    /// Each hit's segment, counted from 0 through all batches that were appended.
    pub fn segments(&self) -> &[usize] {
        &self.segments
    }

    /// Each hit's triangle, if that was asked for.
    pub fn triangles(&self) -> Option<&[u32]> {
        self.fields.contains(Field::Triangle).then_some(&self.triangles)
    }

    /// The column of a floating-point field, if that was asked for.
    pub fn numbers(&self, field: Field) -> Option<&[f64]> {
        field.number().filter(|_| self.fields.contains(field)).map(|at| &self.numbers[at][..])
    }

    /// Removes all rows and starts counting segments anew, but keeps the memory.
    pub fn clear(&mut self) {
        self.truncate(0);
    }

    /// Makes room for `hits` more hits.
    ///
    /// # Errors
    ///
    /// It fails with [`Error::OutOfMemory`] if the system has no such room.
    pub fn reserve(&mut self, hits: usize) -> Result<(), Error> {
        let mut outcome = self.segments.try_reserve(hits);
        if self.fields.contains(Field::Triangle) {
            outcome = outcome.and_then(|()| self.triangles.try_reserve(hits));
        }
        for (_, column) in self.wanted_numbers() {
            outcome = outcome.and_then(|()| column.try_reserve(hits));
        }
        outcome.map_err(|_| Error::OutOfMemory { rows: self.len().saturating_add(hits) })
    }

    /// Takes the columns apart, without a copy.
    pub fn into_owned(self) -> OwnedColumns {
        let Self { fields, segments, triangles, numbers, .. } = self;
        let numbers = Field::NUMBERS.into_iter().zip(numbers);
        OwnedColumns {
            segments,
            triangles: fields.contains(Field::Triangle).then_some(triangles),
            numbers: numbers.filter(|&(field, _)| fields.contains(field)).collect(),
        }
    }

    /// The columns of numbers that are wanted, each with its place in [`Field::NUMBERS`].
    pub(crate) fn wanted_numbers(&mut self) -> impl Iterator<Item = (usize, &mut Vec<f64>)> {
        let wanted = self.fields.numbers();
        self.numbers.iter_mut().enumerate().filter(move |&(at, _)| wanted[at])
    }

    /// Appends the hits of the next segments. Each block is written by one thread.
    pub(crate) fn extend(
        &mut self,
        blocks: &[impl HitBlock],
        workers: &Workers,
    ) -> Result<(), Error> {
        let hits = blocks.iter().map(HitBlock::hit_count).sum();
        self.reserve(hits)?;
        let fields = self.fields;
        let len = self.len() + hits;
        let mut spare = SpareRows {
            segments: self.segments.spare_capacity_mut(),
            triangles: self.triangles.spare_capacity_mut(),
            numbers: self.numbers.each_mut().map(Vec::spare_capacity_mut),
        };
        let mut jobs = Vec::with_capacity(blocks.len());
        for block in blocks {
            jobs.push((block, self.segment_count, spare.split_off(block.hit_count(), fields)));
            self.segment_count += block.segment_count();
        }
        workers.share(&mut jobs, |(block, first_segment, places)| {
            fill(places.segments, block.segments().map(|segment| *first_segment + segment));
            if fields.contains(Field::Triangle) {
                fill(places.triangles, block.triangles());
            }
            for (at, _) in fields.numbers().iter().enumerate().filter(|(_, is_wanted)| **is_wanted)
            {
                fill(places.numbers[at], block.numbers(at));
            }
        });
        // SAFETY: the jobs' places are the next `hits` of each wanted column, and `fill` has
        // written every one of them or has panicked.
        unsafe {
            self.segments.set_len(len);
            if fields.contains(Field::Triangle) {
                self.triangles.set_len(len);
            }
            self.wanted_numbers().for_each(|(_, column)| column.set_len(len));
        }
        Ok(())
    }
}

/// The hits of consecutive segments, wherever they are held. Each column has `hit_count` items.
pub(crate) trait HitBlock: Sync {
    fn segment_count(&self) -> usize;
    fn hit_count(&self) -> usize;
    /// Each hit's segment, counted from the block's first segment.
    fn segments(&self) -> impl ExactSizeIterator<Item = usize>;
    fn triangles(&self) -> impl ExactSizeIterator<Item = u32>;
    /// The column in place `at` of [`Field::NUMBERS`].
    fn numbers(&self, at: usize) -> impl ExactSizeIterator<Item = f64>;
}

impl HitBlock for HitColumns {
    fn segment_count(&self) -> usize {
        self.segment_count
    }

    fn hit_count(&self) -> usize {
        self.len()
    }

    fn segments(&self) -> impl ExactSizeIterator<Item = usize> {
        self.segments.iter().copied()
    }

    fn triangles(&self) -> impl ExactSizeIterator<Item = u32> {
        self.triangles.iter().copied()
    }

    fn numbers(&self, at: usize) -> impl ExactSizeIterator<Item = f64> {
        self.numbers[at].iter().copied()
    }
}

impl Listing for HitColumns {
    fn blank(&self) -> Self {
        Self::new(self.fields)
    }

    fn truncate(&mut self, segments: usize) {
        let hits = self.segments.partition_point(|&segment| segment < segments);
        self.segment_count = self.segment_count.min(segments);
        self.segments.truncate(hits);
        self.triangles.truncate(hits);
        self.numbers.iter_mut().for_each(|column| column.truncate(hits));
    }

    fn append(&mut self, parts: &[Self], workers: &Workers) -> Result<(), Error> {
        self.extend(parts, workers)
    }
}

/// The columns' spare capacity, whose rows are not written yet.
struct SpareRows<'a> {
    segments: &'a mut [MaybeUninit<usize>],
    triangles: &'a mut [MaybeUninit<u32>],
    numbers: [&'a mut [MaybeUninit<f64>]; NUMBERS],
}

impl SpareRows<'_> {
    /// Takes the first `hits` rows of the wanted columns.
    fn split_off(&mut self, hits: usize, fields: Fields) -> Self {
        fn front<'a, T>(places: &mut &'a mut [T], len: usize) -> &'a mut [T] {
            places.split_off_mut(..len).expect("the room was reserved")
        }
        let len = |field| if fields.contains(field) { hits } else { 0 };
        Self {
            segments: front(&mut self.segments, hits),
            triangles: front(&mut self.triangles, len(Field::Triangle)),
            numbers: std::array::from_fn(|at| {
                front(&mut self.numbers[at], len(Field::NUMBERS[at]))
            }),
        }
    }
}

fn fill<T>(places: &mut [MaybeUninit<T>], values: impl ExactSizeIterator<Item = T>) {
    assert_eq!(places.len(), values.len());
    for (place, value) in places.iter_mut().zip(values) {
        place.write(value);
    }
}
