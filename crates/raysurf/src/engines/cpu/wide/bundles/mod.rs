//! Takes coherent members through the tree in bundles of sixteen, one in each lane.
//!
//! The other traversals test one member against eight boxes or triangles. Here a node's boxes are tested
//! against the [`Beam`] around a whole bundle, and a triangle against all of the bundle's members (Wald,
//! Boulos and Shirley, 2007). Several bundles share a stack, so that their tests of one node overlap.

mod beam;
mod bundle;
mod hits;
mod lines;

use super::probes::Probes;
use super::queues::Buffer;
use super::strategy::record;
use super::{NO_TRIANGLE, WIDTH, WideTree, root_bounds};
use crate::engines::cpu::arrays::PacketArray;
use crate::engines::cpu::collectors::WantedHits;
use crate::engines::cpu::dispatch::{dispatch, vectorize};
use crate::engines::cpu::packet::Packet;
use crate::engines::cpu::simd::{BUNDLE_LEN, Floats16, Isa, Permutation, store};
use crate::mesh::Mesh;
use bundle::Bundle;
use fearless_simd::{i32x8, prelude::*, u32x8};
use hits::Sink;
use raysurf_geom::internal::{Link, Shear, Slabs};

pub(super) use hits::Collect;

/// This many bundles go down the tree together.
const TOGETHER: usize = 8;

/// The working memory of the traversal.
#[derive(Default)]
pub(super) struct Bundles {
    bundles: [Bundle; TOGETHER],
    /// Each child that waits has an entry in both arrays. The first has its parent's index and its
    /// lane, and the second has a bit for each bundle whose beam enters it.
    stack: [Vec<u32>; 2],
    /// The crossings that have yet to go to the collector.
    rows: Buffer<4>,
    /// For each member, the triangle of a hit that alone answers its query, or else `NO_TRIANGLE`.
    pub deciding_hits: PacketArray<u32>,
}

/// What the bundles of one packet work on.
#[derive(Clone, Copy)]
pub(super) struct BundleJob<'a> {
    pub tree: &'a WideTree,
    pub mesh: &'a Mesh,
    pub packet: &'a Packet,
    pub wanted: WantedHits,
    /// If the leaves are to take the exact test for lines, this is the axis that all members run along.
    pub line_axis: Option<usize>,
}

impl Bundles {
    /// Fills in `deciding_hits`, and gives all other crossings to `collect`. Returns how many members have
    /// been found to pass through an edge or a corner.
    pub fn run(
        &mut self,
        isa: Isa,
        job: BundleJob,
        probes: &mut Probes,
        collect: &mut Collect,
    ) -> usize {
        record("Bundles");
        let Self { bundles, stack, rows, deciding_hits } = self;
        deciding_hits.0.fill(NO_TRIANGLE);
        let Some(root) = root_bounds(&job.tree.nodes) else { return 0 };
        stack
            .iter_mut()
            .for_each(|array| array.resize(array.len().max(job.tree.stack_size + 2 * WIDTH), 0));
        let mut reach = probes.reach;
        let mut sink = Sink {
            rows,
            collect,
            reach: &mut reach,
            deciding_hits,
            wanted: job.wanted,
            on_edges: 0,
        };
        dispatch!(isa.0, simd => {
            let descend = if job.line_axis.is_some() { descend::<_, true> } else { descend::<_, false> };
            let mut count = 0;
            let [mut answers, mut starts, mut ends] = job.packet.readaheads;
            for start in (0..probes.len).step_by(BUNDLE_LEN) {
                for readahead in [&mut answers, &mut starts, &mut ends] {
                    readahead.fetch_share((probes.len - start).div_ceil(BUNDLE_LEN));
                }
                let (probe, reach) = probes.bundle_from(simd, start);
                let slabs = Slabs::new(&probe);
                let (t_near, t_far) = slabs.overlap_box(root, reach);
                let mut left = t_near.0.simd_le(t_far.0);
                // A leaf's coordinates are loaded in the order of the depth axis, so a bundle has only one.
                while left.any_true() {
                    let (shear, depth_axes) = Shear::new(&probe);
                    let axis = depth_axes.0[left.to_bitmask().trailing_zeros() as usize % BUNDLE_LEN];
                    let lanes = left & depth_axes.0.simd_eq(Floats16::all(simd, axis).0);
                    left &= !lanes;
                    bundles[count % TOGETHER].load(start, lanes, &probe, &slabs, &shear, axis);
                    if let Some(axis) = job.line_axis {
                        bundles[count % TOGETHER].lines.load(&job, axis, start, lanes, &probe);
                    }
                    count += 1;
                    if count == TOGETHER {
                        descend(simd, job, &mut bundles[..std::mem::take(&mut count)], stack, &mut sink);
                    }
                }
            }
            descend(simd, job, &mut bundles[..count], stack, &mut sink);
        });
        sink.flush();
        sink.on_edges
    }
}

/// Takes some bundles through the tree, near boxes first. With `LINES` the leaves take the exact test.
#[inline(never)]
fn descend<S: Simd, const LINES: bool>(
    simd: S,
    job: BundleJob,
    bundles: &mut [Bundle],
    [places, sets]: &mut [Vec<u32>; 2],
    sink: &mut Sink,
) {
    vectorize!(simd, {
        let Some(octant) = bundles.first().map(|bundle| bundle.beam.octant()) else { return };
        let (nodes, places, sets) = (&job.tree.nodes[..], &mut places[..], &mut sets[..]);
        let (mut height, mut opened, mut entering) = (0, 0, (1u32 << bundles.len()) - 1);
        let mut bounds = None;
        'nodes: loop {
            let (node, mut by_child) = (&nodes[opened], u32x8::splat(simd, 0));
            for at in bits(entering) {
                // A beam can be far wider than its members, so they must enter the node's own box too.
                let bundle = &bundles[at];
                let is_entered = bounds.is_none_or(
                    #[inline(always)]
                    |bounds| bundle.entering(simd, bounds).any_true(),
                );
                let marked = by_child | u32::from(is_entered) << at;
                by_child = bundle
                    .beam
                    .entering(simd, node.fronts_and_backs(simd, bundle.beam.fronts))
                    .select(marked, by_child);
            }
            let order = Permutation::unpack(simd, node.orders[octant]);
            let by_child = order.apply(by_child);
            let (chosen, count) =
                Permutation::of(simd, by_child.bitcast::<i32x8<S>>().simd_gt(0).to_bitmask() as u8);
            let lanes = u32x8::simd_from(simd, [0, 1, 2, 3, 4, 5, 6, 7]) + (opened * WIDTH) as u32;
            store(chosen.apply(order.apply(lanes)), places, height);
            store(chosen.apply(by_child), sets, height);
            height += count;
            while height > 0 {
                height -= 1;
                let (parent, lane) =
                    (&nodes[places[height] as usize / WIDTH], places[height] as usize % WIDTH);
                let (link, child_bounds): (Link, _) = (parent.links[lane], parent.bounds(lane));
                if !link.is_leaf() {
                    (opened, entering, bounds) =
                        (link.index() as usize, sets[height], Some(child_bounds));
                    continue 'nodes;
                }
                let leaf = &job.tree.leaves[link.index() as usize];
                // What waits next can arrive during this leaf's tests.
                let next = places[height.saturating_sub(1)] as usize;
                job.tree.prefetch_child(nodes[next / WIDTH].links[next % WIDTH]);
                for at in bits(sets[height]) {
                    let bundle = &mut bundles[at];
                    let lanes = bundle.entering(simd, child_bounds);
                    if lanes.any_true() {
                        sink.make_room();
                        if !(LINES
                            && lines::test_leaf(&job, bundle, lanes, leaf, parent, lane, sink))
                        {
                            bundle.test_leaf(job.packet, lanes, leaf, sink);
                        }
                    }
                }
            }
            break;
        }
        for bundle in bundles {
            sink.make_room();
            bundle.hits.load(simd).finish(bundle.start, sink);
        }
    })
}

/// The numbers of the bits that are set, from the lowest.
#[inline(always)]
fn bits(mut set: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(
        #[inline(always)]
        move || {
            let lowest = (set != 0).then_some(set.trailing_zeros() as usize);
            set &= set.wrapping_sub(1);
            lowest
        },
    )
}
