//! A hole's course by minimum curvature: a circular arc from each station to the next.

use crate::angles;
use libm::sin;
use raysurf::glam::DVec3;

/// The greatest distance between a chord and its arc, as a fraction of the hole's length.
pub(super) const CHORD_TOLERANCE: f64 = 1e-6;

/// Even half a circle that is the whole hole needs no more chords than this, by [`CHORD_TOLERANCE`].
const MOST_CHORDS_OF_AN_ARC: f64 = 627.0;

/// A hole's course. It goes straight before its first station and past its last.
#[derive(Clone, Debug)]
pub struct Trace {
    collar: DVec3,
    length: f64,
    /// The stations start at depth 0. Two at one depth make a kink.
    stations: Vec<Station>,
}

#[derive(Clone, Copy, Debug)]
struct Station {
    depth: f64,
    /// The position is relative to the collar, so that map coordinates are rounded only once.
    offset: DVec3,
    direction: DVec3,
    /// The angle in radians through which the hole turns before the next station.
    dogleg: f64,
}

impl Trace {
    /// `surveyed` has at least one depth with its direction, in order.
    pub(super) fn new(collar: DVec3, length: f64, surveyed: &[(f64, DVec3)]) -> Self {
        let mut last =
            Station { depth: 0.0, offset: DVec3::ZERO, direction: surveyed[0].1, dogleg: 0.0 };
        let mut stations = Vec::with_capacity(surveyed.len() + 1);
        for &(depth, direction) in surveyed {
            last.dogleg = angles::between(last.direction, direction);
            let mut next = Station { depth, offset: last.offset, direction, dogleg: 0.0 };
            if depth > last.depth {
                next.offset = last.towards(&next, depth).0;
                stations.push(last);
            } else {
                stations.extend((last.dogleg > 0.0).then_some(last));
            }
            last = next;
        }
        stations.push(last);
        Self { collar, length, stations }
    }

    /// The hole's length. It comes from the collar table, or else the deepest sample, or else the last station.
    pub fn length(&self) -> f64 {
        self.length
    }

    /// The point at a depth of 0 or more.
    pub fn position(&self, depth: f64) -> [f64; 3] {
        (self.collar + self.at(depth).0).into()
    }

    /// The unit vector along the hole at a depth.
    pub fn direction(&self, depth: f64) -> [f64; 3] {
        self.at(depth).1.into()
    }

    /// The ends of the chords that stand for the hole in queries, from the collar down.
    pub fn points(&self) -> Vec<[f64; 3]> {
        self.joints(self.length).map(|depth| self.position(depth)).collect()
    }

    /// The depth of each of those [points](Self::points).
    pub fn depths(&self) -> Vec<f64> {
        self.joints(self.length).collect()
    }

    /// A polyline along the hole from one depth to a deeper one, such as that of an interval.
    pub fn points_between(&self, from: f64, to: f64) -> Vec<[f64; 3]> {
        let joints = self.joints_of_arcs(self.station_above(from), self.length.max(to));
        let between = joints.skip_while(|&depth| depth <= from).take_while(|&depth| depth < to);
        [from].into_iter().chain(between).chain([to]).map(|depth| self.position(depth)).collect()
    }

    /// The vector from the point at one depth to that at another, without the rounding of map coordinates.
    pub(super) fn between(&self, from: f64, to: f64) -> DVec3 {
        self.at(to).0 - self.at(from).0
    }

    /// The mirror image of the trace in the level of its collar.
    pub(super) fn upside_down(&self) -> Self {
        let flip = |station: &Station| {
            let [offset, direction] =
                [station.offset, station.direction].map(|it| it.with_z(-it.z));
            Station { offset, direction, ..*station }
        };
        Self { stations: self.stations.iter().map(flip).collect(), ..*self }
    }

    /// The depths of the chords' ends, down to `end`.
    pub(super) fn joints(&self, end: f64) -> impl Iterator<Item = f64> {
        self.joints_of_arcs(0, end)
    }

    /// Works like [`joints`](Self::joints), from the station `first` on.
    fn joints_of_arcs(&self, first: usize, end: f64) -> impl Iterator<Item = f64> {
        let nexts = self.stations[first + 1..].iter().map(|next| next.depth).chain([f64::INFINITY]);
        let arcs = self.stations[first..].iter().zip(nexts);
        let drilled = arcs.filter(move |(station, next)| station.depth < end.min(*next));
        let joints = drilled.flat_map(move |(station, next)| {
            let span = next.min(end) - station.depth;
            let turn = station.dogleg * (span / (next - station.depth));
            // A chord of length c strays by less than c²·curvature / 8. The curvature of a tiny arc
            // would overflow, so the count is worked out from ratios that are at most 1.
            let chords = (turn * (span / end) / (8.0 * CHORD_TOLERANCE)).sqrt();
            let chords = chords.ceil().clamp(1.0, MOST_CHORDS_OF_AN_ARC);
            (0..chords as u32).map(move |chord| station.depth + span * f64::from(chord) / chords)
        });
        joints.chain([end])
    }

    /// The index of the last station that is no deeper than `depth`.
    fn station_above(&self, depth: f64) -> usize {
        self.stations.partition_point(|station| station.depth <= depth).max(1) - 1
    }

    fn at(&self, depth: f64) -> (DVec3, DVec3) {
        let index = self.station_above(depth);
        let station = &self.stations[index];
        station.towards(self.stations.get(index + 1).unwrap_or(station), depth)
    }
}

impl Station {
    /// The offset and the direction at a depth on the arc to `next`.
    fn towards(&self, next: &Self, depth: f64) -> (DVec3, DVec3) {
        let along = depth - self.depth;
        if self.dogleg < 1e-12 || next.depth == self.depth {
            return (self.offset + self.direction * along, self.direction);
        }
        let (whole, span) = (self.dogleg, next.depth - self.depth);
        let turned = whole * along / span;
        let heading = |angle: f64| {
            (self.direction * sin(whole - angle) + next.direction * sin(angle)) / sin(whole)
        };
        // An arc's chord has the direction of its middle.
        let chord = 2.0 * (span / whole) * sin(turned / 2.0);
        (self.offset + heading(turned / 2.0) * chord, heading(turned))
    }
}
