//! AutoCAD's text DXF: the faces of model space, on every layer, with blocks put in their places.

mod blocks;
mod faces;
mod insert;
mod record;

use std::collections::HashMap;

use super::polygon::Splitter;
use crate::error::quoted;
use crate::lines::Lines;
use crate::{Error, Mesh, Place};
use blocks::Block;
use faces::Polyline;
use insert::Insert;
use record::{Kind, Record, Records};

/// The flag of a BLOCK whose content is in another drawing.
const EXTERNAL: i64 = 4;

pub(super) fn read(lines: Lines) -> Result<Mesh, Error> {
    let path = lines.path().to_owned();
    let at = |line, problem: String| Error::invalid(&path, problem).at(Place::Line(line));
    let mut records = Records::new(lines);
    let mut record = Record::default();
    let mut drawing = Drawing::default();
    loop {
        let more = records.read(&mut record)?;
        if let Some(polyline) = drawing.polyline.take_if(|_| record.kind != Kind::Vertex) {
            polyline
                .finish(&mut drawing.current.faces, &mut drawing.splitter)
                .map_err(|problem| at(polyline.line, problem))?;
        }
        if !more {
            break;
        }
        drawing.take(&record).map_err(|problem| at(record.line, problem))?;
    }
    if drawing.open_block.is_some() {
        return Err(at(record.line, "a BLOCK has no ENDBLK".into()));
    }
    let mut mesh = blocks::expand(drawing.current, &drawing.blocks)
        .map_err(|problem| Error::invalid(&path, problem))?;
    if mesh.triangles.is_empty() {
        mesh.notices.push("lines and contours must be triangulated into a surface first".into());
    }
    Ok(mesh)
}

#[derive(Default)]
struct Drawing {
    /// Where entities go: the open block, or else the model.
    current: Block,
    /// The open block's name, and the model that is set aside meanwhile.
    open_block: Option<(Vec<u8>, Block)>,
    blocks: HashMap<Vec<u8>, Block>,
    polyline: Option<Polyline>,
    splitter: Splitter,
}

impl Drawing {
    fn take(&mut self, record: &Record) -> Result<(), String> {
        let Block { faces, inserts, notices, .. } = &mut self.current;
        let on_paper = record.in_paper_space && self.open_block.is_none();
        if matches!(record.kind, Kind::Face | Kind::Mesh | Kind::Polyline) {
            faces.enter_layer(&record.layer);
        }
        match record.kind {
            Kind::Polyline if Polyline::begin(record).is_none() => {}
            Kind::Face | Kind::Mesh | Kind::Polyline | Kind::Insert if on_paper => {
                notices.insert("paper space is passed over");
            }
            Kind::Face => faces.add_3dface(record, &mut self.splitter)?,
            Kind::Mesh => {
                if record.integer(91) > 0 {
                    notices.insert("a smoothed MESH is read as its control faces, unsmoothed");
                }
                faces.add_mesh(record, &mut self.splitter)?;
            }
            Kind::Polyline => self.polyline = Polyline::begin(record),
            Kind::Vertex => self.polyline.iter_mut().try_for_each(|mesh| mesh.vertex(record))?,
            Kind::Insert => inserts.push(Insert::new(record)?),
            Kind::Block => self.begin_block(record)?,
            Kind::EndOfBlock => self.end_block()?,
            Kind::Unread(notice) => _ = notices.insert(notice),
            Kind::EndOfFile | Kind::Other => {}
        }
        Ok(())
    }

    fn begin_block(&mut self, record: &Record) -> Result<(), String> {
        if self.open_block.is_some() {
            return Err("a BLOCK begins before the last one's ENDBLK".into());
        }
        let mut block = Block { base: record.point(10)?.unwrap_or_default(), ..Block::default() };
        if record.integer(70) & EXTERNAL != 0 {
            block.notices.insert("external references are passed over: bind them to the drawing");
        }
        self.open_block = Some((record.name.clone(), std::mem::replace(&mut self.current, block)));
        Ok(())
    }

    fn end_block(&mut self) -> Result<(), String> {
        let (name, model) = self.open_block.take().ok_or("ENDBLK comes without a BLOCK")?;
        let block = std::mem::replace(&mut self.current, model);
        match self.blocks.insert(name.clone(), block) {
            Some(lost) if !lost.faces.triangles.is_empty() || !lost.inserts.is_empty() => {
                Err(format!("two blocks are called {}", quoted(&name)))
            }
            _ => Ok(()),
        }
    }
}
