//! Wavefront OBJ: the `v` and `f` statements of all objects and groups.

use super::builder::MeshBuilder;
use super::defects::{Defect, Defects};
use super::scanner::Scanner;
use crate::error::quoted;
use crate::memory::{TryGrow, try_collect};
use crate::parts::Parts;
use crate::{Error, Mesh, Place, words};

/// The statements of the specification that have no faces, and those that exporters often add.
const OTHERS: &str = "vn vt vp vc l p s mg usemtl mtllib usemap maplib cstype deg bmat step curv curv2 \
    parm trim hole scrv sp end con bevel c_interp d_interp lod shadow_obj trace_obj ctech stech csh";

/// The statements of a material library, apart from those that start with `map_`. Some programs
/// write the library into the OBJ itself.
const MATERIALS: &str = "newmtl Ka Kd Ks Ke Km Kt Tf Tr Ns Ni d illum sharpness bump disp decal refl \
    norm Pr Pm Ps Pc Pcr aniso anisor";

pub(super) fn read(text: &mut Scanner) -> Result<Mesh, Error> {
    let mut obj = Obj::default();
    let mut joined = Vec::new();
    while text.advance()? {
        let Scanner { lines, defects, .. } = text;
        let mut statement = words::uncommented(lines.text());
        if let Some(part) = statement.strip_suffix(b"\\")
            && !is_name(statement)
        {
            joined.extend_from_slice(part);
            joined.push(b' ');
            continue;
        }
        if !joined.is_empty() {
            joined.extend_from_slice(statement);
            statement = &joined;
        }
        obj.may_be_cut = !lines.has_ending();
        obj.statement(statement, defects).map_err(|problem| lines.error(problem))?;
        joined.clear();
    }
    if !joined.is_empty() {
        return Err(text.error("the file ends in the middle of a statement"));
    }
    for face in std::mem::take(&mut obj.early_faces) {
        text.defects.place = face.place;
        obj.finish(&face, text.defects)
            .map_err(|problem| Error::invalid(text.lines.path(), problem).at(face.place))?;
    }
    let (objects, len) = (&obj.mesh.parts, obj.mesh.triangles.len());
    if !objects.are_several(len)
        && (obj.groups.are_several(len) || objects.runs(len).all(|run| run.0.is_none()))
    {
        obj.mesh.parts = obj.groups;
    }
    Ok(obj.mesh.finish())
}

/// A name or a Windows path may end in a backslash that does not continue the line.
fn is_name(statement: &[u8]) -> bool {
    matches!(words::split(statement).next(), Some(b"o" | b"g" | b"mtllib" | b"usemtl"))
}

fn is_material(keyword: &[u8]) -> bool {
    keyword.starts_with(b"map_")
        || MATERIALS.split(' ').any(|known| known.as_bytes().eq_ignore_ascii_case(keyword))
}

/// Whether an unknown statement may be a damaged face, or a damaged vertex, whose loss would shift
/// every later index. Numbers alone do not show that, since exporters add lower-case statements
/// with numbers.
fn may_be_damaged(keyword: &[u8], statement: &[u8]) -> bool {
    if !keyword.iter().all(|byte| matches!(byte, b'a'..=b'z' | b'_')) {
        let is_joined =
            matches!(keyword, [b'v' | b'V' | b'f' | b'F', rest @ ..] if words::is_numeric(rest));
        return is_joined || words::may_be_geometry(statement);
    }
    let is_like_geometry = matches!(keyword, b"vert" | b"vertex" | b"face")
        || keyword.iter().all(|letter| b"vf".contains(letter));
    is_like_geometry && starts_with_three_numbers(words::split(statement).skip(1))
}

fn starts_with_three_numbers<'a>(values: impl Iterator<Item = &'a [u8]>) -> bool {
    values.take(3).filter(|word| words::is_numeric(word)).count() == 3
}

/// Whether a line end has been lost between these values and a `v` or `f`.
#[inline]
fn runs_into_geometry(values: &[u8]) -> bool {
    let starts_statement = |at: usize| {
        !values[..at].ends_with(b"in") && starts_with_three_numbers(words::split(&values[at + 1..]))
    };
    memchr::memchr2_iter(b'v', b'f', values).take(3).any(starts_statement)
}

#[derive(Default)]
struct Obj {
    /// The mesh so far, whose parts are the file's objects.
    mesh: MeshBuilder,
    corners: Vec<u32>,
    early_faces: Vec<EarlyFace>,
    groups: Parts,
    /// Whether the statement ends with the file, and not with a line end.
    may_be_cut: bool,
}

/// A face that comes before one of its vertices. Room is reserved for its triangles.
struct EarlyFace {
    corners: Vec<u32>,
    first_triangle: usize,
    place: Option<Place>,
}

impl Obj {
    fn statement(&mut self, statement: &[u8], defects: &mut Defects) -> Result<(), String> {
        let mut words = words::split(statement);
        match words.next().unwrap_or_default() {
            b"v" => _ = defects.add_vertex(&mut self.mesh.vertices, words::vertex(words)?)?,
            b"f" | b"fo" => self.face(words, defects)?,
            b"surf" => return Err("free-form surfaces are not supported; export a mesh".into()),
            b"call" => return Err("including another file is not supported".into()),
            b"o" => self.mesh.parts.resume(statement[1..].trim_ascii(), self.mesh.triangles.len()),
            b"g" => self.groups.resume(statement[1..].trim_ascii(), self.mesh.triangles.len()),
            b"" => {}
            b"vn" | b"vt" | b"vp" | b"l" | b"p" | b"s" if runs_into_geometry(&statement[1..]) => {
                return Err(format!("{} has a vertex or face within its line", quoted(statement)));
            }
            b"vn" | b"vt" => {}
            other if OTHERS.split(' ').any(|known| known.as_bytes() == other) => {}
            other if is_material(other) && !runs_into_geometry(&statement[other.len()..]) => {
                defects.note(Defect::StrayLine)
            }
            other if may_be_damaged(other, statement) => {
                return Err(format!("{} is not an OBJ statement", quoted(other)));
            }
            _ => defects.note(Defect::StrayLine),
        }
        Ok(())
    }

    fn face<'a>(
        &mut self,
        words: impl Iterator<Item = &'a [u8]>,
        defects: &mut Defects,
    ) -> Result<(), String> {
        let known = self.mesh.vertices.len();
        self.corners.clear();
        for word in words {
            let vertex = word.split(|&byte| byte == b'/').next().unwrap_or_default();
            let written = defects.integer("a vertex index", vertex)?;
            let index = if written < 0 { known as i64 + written } else { written - 1 };
            self.corners.push(u32::try_from(index).map_err(|_| out_of_range(written, known))?);
        }
        let count = self.corners.len().saturating_sub(2);
        if count == 0 && self.may_be_cut {
            return Err("a face needs at least 3 corners, so the file may be cut short".into());
        }
        if count == 0 || self.corners.iter().all(|&corner| (corner as usize) < known) {
            return self.mesh.add_face(&self.corners, defects);
        }
        let first_triangle = self.mesh.triangles.len();
        self.mesh.triangles.try_extend(std::iter::repeat_n([0; 3], count))?;
        let (corners, place) = (try_collect(self.corners.iter().copied())?, defects.place);
        Ok(self.early_faces.try_push(EarlyFace { corners, first_triangle, place })?)
    }

    fn finish(&mut self, face: &EarlyFace, defects: &mut Defects) -> Result<(), String> {
        let known = self.mesh.vertices.len();
        if let Some(&corner) = face.corners.iter().find(|&&corner| corner as usize >= known) {
            return Err(out_of_range(i64::from(corner) + 1, known));
        }
        let mut triangles = Vec::new();
        self.mesh.splitter.split(&self.mesh.vertices, &face.corners, &mut triangles, defects)?;
        self.mesh.triangles[face.first_triangle..][..triangles.len()].copy_from_slice(&triangles);
        Ok(())
    }
}

fn out_of_range(index: i64, vertices: usize) -> String {
    format!("index {index} is out of range for {vertices} vertices, counted from 1")
}
