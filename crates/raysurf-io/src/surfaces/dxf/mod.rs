//! AutoCAD's text DXF: the faces of model space, on every layer, with blocks put in their places.

mod blocks;
mod faces;
mod insert;
mod record;

use std::collections::HashMap;

use super::defects::{Defect, Defects};
use super::scanner::Scanner;
use crate::error::quoted;
use crate::memory::TryGrow;
use crate::{Error, Mesh, Place};
use blocks::Block;
use faces::Polyline;
use insert::Insert;
use record::{Kind, Record, Records};

/// The flag of a BLOCK whose content is in another drawing.
const EXTERNAL: i64 = 4;

pub(super) fn read(text: &mut Scanner) -> Result<Mesh, Error> {
    let path = text.lines.path().to_owned();
    let at = |line, problem: String| Error::invalid(&path, problem).at(Place::Line(line));
    let mut records = Records::new(text)?;
    let mut record = Record::default();
    let mut drawing = Drawing::default();
    loop {
        let more = records.read(&mut record)?;
        if records.is_cut && more {
            if !drawing.is_complete_at(&record) {
                return Err(records.text.error("the file ends before EOF, so it may be cut short"));
            }
            records.text.defects.note(Defect::Unclosed);
        }
        let defects = &mut *records.text.defects;
        if let Some(polyline) = drawing.polyline.take_if(|_| record.kind != Kind::Vertex) {
            defects.place = Some(Place::Line(polyline.line));
            let finished = polyline.finish(&mut drawing.current.faces, defects);
            finished.map_err(|problem| at(polyline.line, problem))?;
        }
        if !more {
            break;
        }
        defects.place = Some(Place::Line(record.line));
        if !drawing.uses(&record) {
            drawing.skip(&record, defects);
        } else if !matches!(record.kind, Kind::Insert | Kind::Block)
            && let Some((line, problem)) = record.fault.take()
        {
            return Err(at(line, problem));
        } else {
            drawing.take(&record, defects).map_err(|problem| at(record.line, problem))?;
        }
    }
    if drawing.open_block.is_some() {
        return Err(at(record.line, "a BLOCK has no ENDBLK".into()));
    }
    let mut mesh = blocks::expand(drawing.current, &drawing.blocks, &path)?;
    if mesh.triangles.is_empty() {
        mesh.notices.push("lines and contours must be triangulated into a surface first".into());
    }
    Ok(mesh)
}

#[derive(Default)]
struct Drawing {
    /// The block that entities go to, which is the open block or else the model.
    current: Block,
    /// The open block's name, and the model that is set aside meanwhile.
    open_block: Option<(Vec<u8>, Block)>,
    /// Whether the block that stands for the model itself is open.
    is_in_model_block: bool,
    blocks: HashMap<Vec<u8>, Block>,
    polyline: Option<Polyline>,
    /// The name of the section that is open.
    section: Vec<u8>,
    has_entities: bool,
}

impl Drawing {
    /// Whether a file that ends with `record` has lost no face.
    fn is_complete_at(&self, record: &Record) -> bool {
        let has_ended = record.kind == Kind::EndOfSection;
        let may_have_faces = matches!(&self.section[..], b"ENTITIES" | b"BLOCKS");
        let lacks_blocks = self.blocks.is_empty() && !self.current.inserts.is_empty();
        self.has_entities && (has_ended || !may_have_faces) && !lacks_blocks
    }

    fn is_on_paper(&self, record: &Record) -> bool {
        record.in_paper_space && self.open_block.is_none()
    }

    fn uses(&self, record: &Record) -> bool {
        match record.kind {
            Kind::Vertex => self.polyline.is_some(),
            // Flags that cannot be read may be those of a mesh.
            Kind::Polyline if record.has_integer(70) && Polyline::begin(record).is_none() => false,
            Kind::Face | Kind::Mesh | Kind::Polyline | Kind::Insert => !self.is_on_paper(record),
            _ => true,
        }
    }

    fn skip(&mut self, record: &Record, defects: &mut Defects) {
        let is_line = record.kind == Kind::Vertex
            || (record.kind == Kind::Polyline && Polyline::begin(record).is_none());
        if !is_line {
            self.current.notices.insert("paper space was skipped");
        }
        if record.has_bad_value() {
            defects.note(Defect::UnusedBadValue);
        }
    }

    fn take(&mut self, record: &Record, defects: &mut Defects) -> Result<(), String> {
        let Block { faces, inserts, notices, .. } = &mut self.current;
        if record.kind.has_faces() {
            faces.enter_layer(&record.layer);
        }
        match record.kind {
            Kind::Face => faces.add_3dface(record, defects)?,
            Kind::Mesh => {
                if record.integer(91) > 0 {
                    notices.insert("a smoothed MESH is read as its control faces, unsmoothed");
                }
                faces.add_dxf_mesh(record, defects)?;
            }
            Kind::Polyline => self.polyline = Polyline::begin(record),
            Kind::Vertex => self.polyline.iter_mut().try_for_each(|mesh| mesh.vertex(record))?,
            Kind::Insert => {
                let insert = Insert::new(record);
                // If the block turns out to have faces, the file is refused instead.
                if insert.placement.is_err() {
                    defects.note(Defect::UnusedBadValue);
                }
                inserts.try_push(insert)?;
            }
            Kind::Block => self.begin_block(record, defects)?,
            Kind::EndOfBlock => self.end_block()?,
            Kind::Section | Kind::EndOfSection => {
                self.end_unclosed_block(defects)?;
                self.section = record.name.clone();
                self.has_entities |= self.section == b"ENTITIES";
            }
            Kind::Unread(notice) => _ = notices.insert(notice),
            Kind::EndOfFile | Kind::Other => {}
        }
        Ok(())
    }

    fn begin_block(&mut self, record: &Record, defects: &mut Defects) -> Result<(), String> {
        self.end_unclosed_block(defects)?;
        self.is_in_model_block = matches!(&record.name[..], b"*MODEL_SPACE" | b"$MODEL_SPACE");
        if self.is_in_model_block {
            return Ok(());
        }
        let mut block = Block::default();
        match record.parse(|record| record.point(10)) {
            Ok(base) => block.base = base.unwrap_or_default(),
            Err(fault) => {
                defects.note(Defect::UnusedBadValue);
                block.fault = Some(fault);
            }
        }
        if record.integer(70) & EXTERNAL != 0 {
            block.notices.insert("external references were skipped; bind them to the drawing");
        }
        self.open_block = Some((record.name.clone(), self.switch_to(block)));
        Ok(())
    }

    /// Makes `block` the current one, and returns the one that was. The splitter moves along,
    /// because its budget of work is for the whole file.
    fn switch_to(&mut self, mut block: Block) -> Block {
        block.faces.splitter = std::mem::take(&mut self.current.faces.splitter);
        std::mem::replace(&mut self.current, block)
    }

    fn end_unclosed_block(&mut self, defects: &mut Defects) -> Result<(), String> {
        if self.open_block.is_none() && !self.is_in_model_block {
            return Ok(());
        }
        defects.note(Defect::Unclosed);
        self.end_block()
    }

    fn end_block(&mut self) -> Result<(), String> {
        if std::mem::take(&mut self.is_in_model_block) {
            return Ok(());
        }
        let (name, model) = self.open_block.take().ok_or("ENDBLK comes without a BLOCK")?;
        let block = self.switch_to(model);
        match self.blocks.insert(name.clone(), block) {
            Some(lost) if !lost.faces.triangles.is_empty() || !lost.inserts.is_empty() => {
                Err(format!("two blocks are called {}", quoted(&name)))
            }
            _ => Ok(()),
        }
    }
}
