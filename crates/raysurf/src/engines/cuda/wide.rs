//! A scene's wide tree, which the device collapses from its binary one.

use super::kernels::Kernels;
use super::memory::{Buffer, OwnedStream};
use crate::cuda_driver::Outcome;
use bytemuck::Zeroable;
use raysurf_abi::wide::{Entries, MOST_LEVELS, MOST_NODES, WIDTH, WideLinks, WideNode, WideTree};
use raysurf_abi::{self as abi, Array, BLOCK, CollapseLevels, CollapseProgress, TreeKind, kernels};
use raysurf_geom::internal::{Aabb, Link, TreeFault};

const TRIANGLES_FOR_AN_ENTRY: u32 = 8;
/// The top levels are so narrow that one block makes them all.
const TOP_LEVELS: u32 = BLOCK.ilog(WIDTH as u32) + 1;
/// Between two waits, the host queues this many more levels than it knows the tree to have.
const SPARE_LEVELS: u32 = 2;
const NODE_BYTES: usize = size_of::<WideNode>() + size_of::<WideLinks>();

pub(super) struct WideBuffers {
    /// The tree's nodes come first, and then those of the entry points.
    nodes: Buffer<WideNode>,
    links: Buffer<WideLinks>,
    entries: Entries,
}

impl WideBuffers {
    /// The most bytes that a tree over `triangles` keeps, and those that building it takes besides.
    pub fn most_bytes(triangles: usize) -> (usize, usize) {
        let (nodes, entries) = (most_nodes(triangles), 3 * entry_count(triangles as u32) + 1);
        (
            (nodes + entries as usize) * NODE_BYTES,
            nodes * (NODE_BYTES + 4) + size_of::<CollapseProgress>(),
        )
    }

    /// Returns `None` if the scene has no BVH, or one that is too deep or too large for the traversal.
    pub fn collapse(kernels: &Kernels, scene: &abi::Scene) -> Outcome<Option<Self>> {
        let too_large = Self::most_bytes(scene.count as usize).0 > MOST_NODES * NODE_BYTES;
        if scene.tree != TreeKind::Bvh || scene.root.is_leaf() || too_large {
            return Ok(None);
        }
        let capacity = most_nodes(scene.count as usize);
        let (nodes, links) = (Buffer::new(capacity)?, Buffer::new(capacity)?);
        let sources = Buffer::new(capacity)?;
        let progress = Buffer::from_slice(&[CollapseProgress::zeroed()])?;
        // This is declared before the stream, so that it is dropped after it.
        #[allow(clippy::needless_late_init)]
        let wide;
        let stream = &OwnedStream::new()?;
        let job = CollapseLevels {
            binary: scene.nodes,
            root: scene.root,
            sources: sources.array(),
            nodes: nodes.array(),
            links: links.array(),
            progress: progress.array(),
            first_level: 0,
            last_level: TOP_LEVELS - 1,
            threads: BLOCK,
        };
        // SAFETY: the arrays have room for any tree, and are dropped after the stream.
        let progress = unsafe { collapse_levels(kernels, stream, job, scene.count) }?;
        let Some(CollapseProgress { widths, bounds }) = progress else { return Ok(None) };
        let count = 1 + widths.iter().sum::<u32>();
        if count as usize > capacity {
            return Ok(None);
        }
        let entries = Entries::over(bounds, entry_count(scene.count), count);
        let len = (count + entries.count()) as usize;
        wide = Self { nodes: Buffer::new(len)?, links: Buffer::new(len)?, entries };
        // SAFETY: both sides have the tree's nodes, the entries follow them, and all is dropped after
        // the stream.
        unsafe {
            wide.nodes.copy_from(&nodes, count as usize, stream)?;
            wide.links.copy_from(&links, count as usize, stream)?;
            kernels.launch(stream, kernels::make_entries, Self::abi(Some(&wide)))?;
        }
        stream.synchronize()?;
        Ok(Some(wide))
    }

    pub fn bytes(&self) -> usize {
        self.nodes.len() * NODE_BYTES
    }

    pub fn abi(wide: Option<&Self>) -> WideTree {
        WideTree {
            nodes: wide.map_or(Array::EMPTY, |wide| wide.nodes.array()),
            links: wide.map_or(Array::EMPTY, |wide| wide.links.array()),
            entries: wide.map_or(Entries::zeroed(), |wide| wide.entries),
        }
    }

    /// Checks that the tree has each triangle once, within all boxes above it. `boxes` are the
    /// triangles'.
    pub fn validate(&self, boxes: &[Aabb]) -> Outcome<Result<(), TreeFault>> {
        let (nodes, links) = (self.nodes.to_vec()?, self.links.to_vec()?);
        let mut validator =
            Validator { nodes: &nodes, links: &links, boxes, seen: vec![false; boxes.len()] };
        let is_complete = |validator: &Validator| !validator.seen.contains(&false);
        Ok(validator.bounds(Link::node(0), MOST_LEVELS).and_then(|_| {
            if is_complete(&validator) { Ok(()) } else { Err(TreeFault::WrongLeaves) }
        }))
    }
}

/// Runs the job for the top levels, and then the levels below. Returns `None` if the tree is too deep.
///
/// A level finds its nodes on the device, so the host waits only to learn whether there are more.
///
/// # Safety
///
/// The job's arrays have room for any tree over `triangles`, and outlive the stream.
unsafe fn collapse_levels(
    kernels: &Kernels,
    stream: &OwnedStream,
    top: CollapseLevels,
    triangles: u32,
) -> Outcome<Option<CollapseProgress>> {
    // SAFETY: the top levels fit one block, and the caller answers for the arrays.
    unsafe { kernels.launch(stream, kernels::collapse_levels, top) }?;
    // Even a tree of full nodes has this many levels.
    let mut known = (triangles - 1).max(1).ilog(WIDTH as u32) + 1;
    let mut made = TOP_LEVELS;
    while known <= MOST_LEVELS as u32 {
        while made < (known + SPARE_LEVELS).min(MOST_LEVELS as u32) {
            let threads =
                (WIDTH as u32).saturating_pow(made).min(most_nodes(triangles as usize) as u32);
            let job = CollapseLevels { first_level: made, last_level: made, threads, ..top };
            // SAFETY: the levels above have been queued, and each node that this one can have gets a
            // thread.
            unsafe { kernels.launch(stream, kernels::collapse_levels, job) }?;
            made += 1;
        }
        // SAFETY: the array has one item.
        let progress = unsafe { stream.read(top.progress, 1) }?[0];
        if progress.widths[made as usize - 1] == 0 {
            return Ok(Some(progress));
        }
        known = made + 1;
    }
    Ok(None)
}

/// The worst tree has two triangles in each lowest node, under nodes that are full.
fn most_nodes(triangles: usize) -> usize {
    triangles * WIDTH / (2 * (WIDTH - 1)) + 1
}

fn entry_count(triangles: u32) -> u32 {
    triangles.div_ceil(TRIANGLES_FOR_AN_ENTRY)
}

struct Validator<'a> {
    nodes: &'a [WideNode],
    links: &'a [WideLinks],
    boxes: &'a [Aabb],
    seen: Vec<bool>,
}

impl Validator<'_> {
    /// The box around a subtree's triangles.
    fn bounds(&mut self, link: Link, levels_left: usize) -> Result<Aabb, TreeFault> {
        let index = link.index() as usize;
        if link.is_leaf() {
            let seen = self.seen.get_mut(index).ok_or(TreeFault::BrokenLink)?;
            let is_repeated = std::mem::replace(seen, true);
            return if is_repeated { Err(TreeFault::WrongLeaves) } else { Ok(self.boxes[index]) };
        }
        let node = self.nodes.get(index).ok_or(TreeFault::BrokenLink)?;
        let levels_left = levels_left.checked_sub(1).ok_or(TreeFault::TooDeep)?;
        let (mut all, mut next) = (Aabb::EMPTY, node.children >> WIDTH);
        for (slot, link) in (0..).zip(self.links[index]) {
            let is_inner = node.children >> slot & 1 != 0;
            if is_inner == link.is_leaf() || (is_inner && link != Link::node(next)) {
                return Err(TreeFault::BrokenLink);
            }
            next += u32::from(is_inner);
            if link != Link::NONE {
                let found = self.bounds(link, levels_left)?;
                if !node.bounds(slot).encloses(found) {
                    return Err(TreeFault::LeakyBox);
                }
                all = all.union(found);
            }
        }
        Ok(all)
    }
}
