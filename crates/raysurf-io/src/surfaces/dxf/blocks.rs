//! Expands a drawing's blocks, after working out that the result has a sane size.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use super::insert::{Insert, Transform};
use super::record::Fault;
use crate::coordinates::check_point;
use crate::error::quoted;
use crate::memory::TryGrow;
use crate::surfaces::builder::MeshBuilder;
use crate::{Error, Mesh, Place};

const DEEPEST_NESTING: usize = 32;
/// The most vertices, triangles and INSERTs that copying may add to those written in the file.
const MOST_COPIED: u64 = 20_000_000;

/// The content of a block, or of the model.
#[derive(Default)]
pub(super) struct Block {
    pub(super) base: [f64; 3],
    /// What is wrong with the base point, which matters only if the block places faces.
    pub(super) fault: Option<Fault>,
    pub(super) faces: MeshBuilder,
    pub(super) inserts: Vec<Insert>,
    pub(super) notices: BTreeSet<&'static str>,
}

impl Block {
    fn items(&self) -> u64 {
        (self.faces.vertices.len() + self.faces.triangles.len() + self.inserts.len()) as u64
    }
}

/// The size of a block once its own INSERTs are expanded.
#[derive(Clone, Copy, Default)]
struct ExpandedSize {
    /// The number of vertices, triangles and INSERTs. It is zero if there are no faces, since such
    /// a block is never placed.
    items: u64,
    levels: usize,
}

pub(super) fn expand(
    mut model: Block,
    blocks: &HashMap<Vec<u8>, Block>,
    path: &Path,
) -> Result<Mesh, Error> {
    let invalid = |problem| Error::invalid(path, problem);
    let written = model.items() + blocks.values().map(Block::items).sum::<u64>();
    let mut faces = std::mem::take(&mut model.faces);
    let mut expansion = Expansion {
        blocks,
        sizes: HashMap::new(),
        notices: BTreeSet::new(),
        missing: None,
        fault: None,
    };
    let in_model = (faces.vertices.len() + faces.triangles.len()) as u64;
    let size = expansion.measure(&model, 0).map_err(invalid)?;
    if let Some((line, problem)) = expansion.fault.cloned() {
        return Err(invalid(problem).at(Place::Line(line)));
    }
    if size.items.saturating_add(in_model) > written + MOST_COPIED {
        return Err(invalid(format!(
            "the INSERTs would add more than {} million vertices, triangles and copies; \
             explode the blocks that you need",
            MOST_COPIED / 1_000_000
        )));
    }
    expansion.place(&model, &Transform::IDENTITY, b"0", &mut faces).map_err(invalid)?;

    let mut mesh = faces.finish();
    mesh.notices.extend(expansion.notices.iter().map(|&notice| notice.into()));
    if let Some(name) = expansion.missing {
        mesh.notices.push(format!("the block {} is inserted, but not in the file", quoted(name)));
    }
    let unused = blocks.iter().filter(|(name, _)| !expansion.sizes.contains_key(&name[..]));
    let with_faces = unused.filter(|(_, block)| !block.faces.triangles.is_empty());
    if let Some(name) = with_faces.map(|(name, _)| name).min() {
        let name = quoted(name);
        mesh.notices
            .push(format!("faces in blocks that are never inserted, such as {name}, were skipped"));
    }
    Ok(mesh)
}

struct Expansion<'a> {
    blocks: &'a HashMap<Vec<u8>, Block>,
    /// The size of each block that the model inserts, directly or through other blocks.
    sizes: HashMap<&'a [u8], ExpandedSize>,
    notices: BTreeSet<&'static str>,
    missing: Option<&'a [u8]>,
    /// The first fault that leaves the place of some faces unknown.
    fault: Option<&'a Fault>,
}

impl<'a> Expansion<'a> {
    fn measure(&mut self, block: &'a Block, depth: usize) -> Result<ExpandedSize, String> {
        self.notices.extend(&block.notices);
        let mut size = ExpandedSize::default();
        for insert in &block.inserts {
            let name = &insert.block[..];
            let Some(child) = self.blocks.get(name) else {
                self.missing.get_or_insert(name);
                continue;
            };
            let known = self.sizes.get(name).copied();
            if depth + known.map_or(0, |known| known.levels) >= DEEPEST_NESTING {
                return Err(format!(
                    "the block {} contains itself, or blocks nest more than {DEEPEST_NESTING} deep",
                    quoted(name)
                ));
            }
            let inner = known.map_or_else(|| self.measure(child, depth + 1), Ok)?;
            self.sizes.insert(name, inner);
            if inner.items > 0 {
                self.fault =
                    self.fault.or(child.fault.as_ref()).or(insert.placement.as_ref().err());
            }
            let counts = insert.placement.as_ref().map_or([1; 2], |placement| placement.counts);
            let copied = counts.into_iter().fold(inner.items, u64::saturating_mul);
            size.items = size.items.saturating_add(copied);
            size.levels = size.levels.max(inner.levels + 1);
        }
        if size.items > 0 || !block.faces.triangles.is_empty() {
            size.items = size.items.saturating_add(block.items());
        }
        Ok(size)
    }

    /// Copies a block's faces to `into`. Those on layer 0 go to the `layer` that the block is
    /// inserted on.
    fn place(
        &self,
        block: &Block,
        at: &Transform,
        layer: &[u8],
        into: &mut MeshBuilder,
    ) -> Result<(), String> {
        let first = into.add_vertices(&block.faces.vertices)?;
        for vertex in &mut into.vertices[first as usize..] {
            *vertex = check_point(at.apply(*vertex))
                .map_err(|problem| format!("after an INSERT, {problem}"))?;
        }
        let MeshBuilder { triangles, parts: layers, .. } = &block.faces;
        for (part, run) in layers.runs(triangles.len()) {
            into.enter_layer(inherited(layers.name(part).as_bytes(), layer));
            into.triangles
                .try_extend(triangles[run].iter().map(|t| t.map(|index| first + index)))?;
        }
        for insert in &block.inserts {
            if self.sizes.get(&insert.block[..]).is_some_and(|size| size.items > 0)
                && let Ok(placement) = &insert.placement
            {
                let child = &self.blocks[&insert.block];
                let layer = inherited(&insert.layer, layer);
                for transform in placement.transforms(child.base) {
                    self.place(child, &at.after(&transform), layer, into)?;
                }
            }
        }
        Ok(())
    }
}

fn inherited<'a>(layer: &'a [u8], outer: &'a [u8]) -> &'a [u8] {
    if matches!(layer, b"" | b"0") { outer } else { layer }
}
