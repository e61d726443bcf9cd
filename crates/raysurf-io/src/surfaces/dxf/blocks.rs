//! Expands a drawing's blocks, after working out that the result has a sane size.

use std::collections::{BTreeSet, HashMap};

use super::faces::Faces;
use super::insert::{Insert, Placement};
use crate::coordinates::{self, AXES};
use crate::error::quoted;
use crate::{Coordinates, Mesh};

const DEEPEST_NESTING: usize = 32;
/// The vertices, triangles and INSERTs that copying may add to those written in the file.
const MOST_COPIED: u64 = 20_000_000;

/// The content of a block, or of the model.
#[derive(Default)]
pub(super) struct Block {
    pub(super) base: [f64; 3],
    pub(super) faces: Faces,
    pub(super) inserts: Vec<Insert>,
    pub(super) notices: BTreeSet<&'static str>,
}

impl Block {
    fn items(&self) -> u64 {
        (self.faces.vertices.len() + self.faces.triangles.len() + self.inserts.len()) as u64
    }
}

/// What a block comes to once its own INSERTs are expanded.
#[derive(Clone, Copy, Default)]
struct Extent {
    /// Zero if there are no faces, since such a block is never placed.
    items: u64,
    levels: usize,
}

pub(super) fn expand(mut model: Block, blocks: &HashMap<Vec<u8>, Block>) -> Result<Mesh, String> {
    let written = model.items() + blocks.values().map(Block::items).sum::<u64>();
    let mut faces = std::mem::take(&mut model.faces);
    let mut expansion =
        Expansion { blocks, extents: HashMap::new(), notices: BTreeSet::new(), missing: None };
    let own = (faces.vertices.len() + faces.triangles.len()) as u64;
    if expansion.measure(&model, 0)?.items.saturating_add(own) > written + MOST_COPIED {
        return Err(format!(
            "the INSERTs would add more than {MOST_COPIED} vertices, triangles and copies; \
             explode the blocks that you need"
        ));
    }
    expansion.place(&model, &Placement::UNMOVED, b"0", &mut faces)?;

    let mut mesh = Mesh::new(Coordinates::F64(faces.vertices), faces.triangles);
    mesh.parts = faces.layers;
    mesh.notices.extend(expansion.notices.iter().map(|&notice| notice.into()));
    if let Some(name) = expansion.missing {
        mesh.notices.push(format!("the block {} is inserted, but not in the file", quoted(name)));
    }
    let unused = blocks.iter().filter(|(name, _)| !expansion.extents.contains_key(&name[..]));
    let with_faces = unused.filter(|(_, block)| !block.faces.triangles.is_empty());
    if let Some(name) = with_faces.map(|(name, _)| name).min() {
        let name = quoted(name);
        mesh.notices.push(format!(
            "faces in blocks that are never inserted, such as {name}, are passed over"
        ));
    }
    Ok(mesh)
}

struct Expansion<'a> {
    blocks: &'a HashMap<Vec<u8>, Block>,
    /// The extent of each block that the model inserts, directly or through other blocks.
    extents: HashMap<&'a [u8], Extent>,
    notices: BTreeSet<&'static str>,
    missing: Option<&'a [u8]>,
}

impl<'a> Expansion<'a> {
    fn measure(&mut self, block: &'a Block, depth: usize) -> Result<Extent, String> {
        self.notices.extend(&block.notices);
        let mut extent = Extent::default();
        for insert in &block.inserts {
            let name = &insert.block[..];
            let Some(child) = self.blocks.get(name) else {
                self.missing.get_or_insert(name);
                continue;
            };
            let known = self.extents.get(name).copied();
            if depth + known.map_or(0, |known| known.levels) >= DEEPEST_NESTING {
                return Err(format!(
                    "the block {} contains itself, or blocks nest more than {DEEPEST_NESTING} deep",
                    quoted(name)
                ));
            }
            let inner = known.map_or_else(|| self.measure(child, depth + 1), Ok)?;
            self.extents.insert(name, inner);
            let copied = insert.counts.into_iter().fold(inner.items, u64::saturating_mul);
            extent.items = extent.items.saturating_add(copied);
            extent.levels = extent.levels.max(inner.levels + 1);
        }
        if extent.items > 0 || !block.faces.triangles.is_empty() {
            extent.items = extent.items.saturating_add(block.items());
        }
        Ok(extent)
    }

    /// What a block has on layer 0 goes to the `layer` that it is inserted on.
    fn place(
        &self,
        block: &Block,
        at: &Placement,
        layer: &[u8],
        into: &mut Faces,
    ) -> Result<(), String> {
        let first = into.extend(&block.faces.vertices)?;
        for vertex in &mut into.vertices[first as usize..] {
            *vertex = at.apply(*vertex);
            for (name, value) in AXES.into_iter().zip(*vertex) {
                coordinates::check(name, value)
                    .map_err(|fault| format!("after an INSERT, {fault}"))?;
            }
        }
        let Faces { triangles, layers, .. } = &block.faces;
        for (own, run) in layers.runs(triangles.len()) {
            into.enter_layer(inherited(layers.name(own).as_bytes(), layer));
            into.triangles.extend(triangles[run].iter().map(|t| t.map(|index| first + index)));
        }
        for insert in &block.inserts {
            if self.extents.get(&insert.block[..]).is_some_and(|extent| extent.items > 0) {
                let child = &self.blocks[&insert.block];
                for placement in insert.placements(child.base) {
                    self.place(
                        child,
                        &at.after(&placement),
                        inherited(&insert.layer, layer),
                        into,
                    )?;
                }
            }
        }
        Ok(())
    }
}

fn inherited<'a>(own: &'a [u8], outer: &'a [u8]) -> &'a [u8] {
    if matches!(own, b"" | b"0") { outer } else { own }
}
