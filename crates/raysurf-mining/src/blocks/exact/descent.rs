//! Halves a group of blocks, and keeps for each half the walls that may pass through it.

use super::block::{BlockMeasurer, PROBE};
use super::boundary::{Boundary, Place};
use super::frame::Frame;
use super::groups::Group;
use super::walls::{self, Kind, Wall};
use raysurf::glam::DVec3;
use std::ops::Range;

/// The index of the list of shares that some ground adds to, or `None` if it adds to none.
pub(super) type Bin = Option<u32>;

/// One way to divide all space among bins. A point goes to the first classifier that has a bin for it.
pub(super) struct Partition<'a> {
    pub classifiers: Vec<Classifier<'a>>,
    /// The bin of the points that no classifier takes.
    pub rest: Bin,
}

/// Sorts points into bins by their side of one boundary.
pub(super) struct Classifier<'a> {
    pub boundary: &'a Boundary,
    /// The bin of each [`Place`]. `None` leaves that place to the later classifiers.
    pub bins: [Bin; 3],
}

impl Classifier<'_> {
    pub fn bin_of(&self, place: Place) -> Bin {
        self.bins[place as usize]
    }

    pub fn bin_at(&self, point: DVec3) -> Bin {
        self.bin_of(self.boundary.place_of(point))
    }
}

/// Consecutive rows that have one share in a bin.
pub(super) struct Run {
    pub rows: Range<usize>,
    pub bin: u32,
    pub share: f64,
}

pub(super) struct Descent<'a> {
    classifiers: &'a [Classifier<'a>],
    frame: Frame,
    /// The walls near the whole group, in the order of their classifiers.
    walls: &'a [Wall],
    /// The indices of the walls that may touch each group on the way down.
    stack: Vec<u32>,
    measurer: BlockMeasurer<'a>,
    runs: &'a mut Vec<Run>,
}

impl Descent<'_> {
    /// Adds the group's shares that are not 0 to `runs`.
    pub fn run(partition: &Partition, frame: Frame, group: &impl Group, runs: &mut Vec<Run>) {
        let (classifiers, mut walls) = (&partition.classifiers[..], Vec::new());
        for (index, classifier) in classifiers.iter().enumerate() {
            walls::gather(classifier.boundary, index, frame, group.bounds(), &mut walls);
        }
        let (stack, measurer) =
            ((0..walls.len() as u32).collect(), BlockMeasurer::new(classifiers, &walls));
        Descent { classifiers, frame, walls: &walls, stack, measurer, runs }.descend(
            group,
            0,
            partition.rest,
        );
    }

    /// The stack has the walls of the group's parent from `first` on.
    fn descend(&mut self, group: &impl Group, first: usize, rest: Bin) {
        let start = self.stack.len();
        let rest = self.keep_walls_of(group, first..start).or(rest);
        let kept = &self.stack[start..];
        // A silhouette's walls are the same at every height, so all blocks of a column then have equal shares.
        let are_all_upright = self.frame.up() == DVec3::Z
            && kept
                .iter()
                .all(|&wall| matches!(self.walls[wall as usize].kind, Kind::Silhouette(_)));
        let mut add =
            |bin, share| self.runs.extend(group.rows().map(|rows| Run { rows, bin, share }));
        if kept.is_empty() {
            rest.into_iter().for_each(|bin| add(bin, 1.0));
        } else if group.len() == 1 || (are_all_upright && group.is_column()) {
            self.measurer
                .shares(group.first(self.frame), kept, rest)
                .for_each(|(bin, share)| add(bin, share));
        } else {
            group.halves(are_all_upright).iter().for_each(|half| self.descend(half, start, rest));
        }
        self.stack.truncate(start);
    }

    /// Pushes those of the `candidates` that may touch the group. If a classifier has none and takes the
    /// whole group, the later ones no longer matter, and its bin is returned.
    fn keep_walls_of(&mut self, group: &impl Group, candidates: Range<usize>) -> Bin {
        let bounds @ [low, high] = self.frame.widened(group.bounds());
        let mut next = candidates.start;
        while next < candidates.end {
            let (index, before) =
                (self.walls[self.stack[next] as usize].classifier, self.stack.len());
            let classifier = &self.classifiers[index];
            while next < candidates.end && self.walls[self.stack[next] as usize].classifier == index
            {
                let wall = self.stack[next];
                if self.walls[wall as usize].may_touch(classifier.boundary, &self.frame, bounds) {
                    self.stack.push(wall);
                }
                next += 1;
            }
            if self.stack.len() == before
                && let Some(bin) = classifier.bin_at(self.frame.world(low + PROBE * (high - low)))
            {
                return Some(bin);
            }
        }
        None
    }
}
