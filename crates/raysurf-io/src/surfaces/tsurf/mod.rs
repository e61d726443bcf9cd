//! GOCAD's text format: the triangles of every TSurf object, with z pointing up.

mod ids;
mod keywords;

use std::collections::BTreeSet;

use super::builder::MeshBuilder;
use super::defects::{Defect, Defects};
use super::scanner::Scanner;
use crate::error::quoted;
use crate::memory::TryGrow;
use crate::{Error, Mesh, words};
use ids::Ids;

/// This limit keeps the notices few, whatever the file holds.
const MOST_NOTICES: usize = 10;

pub(super) fn read(text: &mut Scanner) -> Result<Mesh, Error> {
    let mut file = Gocad::default();
    while text.advance_to_content()? {
        file.line(text.lines.text(), text.defects).map_err(|problem| text.error(problem))?;
    }
    // A surface's borders come after its last triangle.
    if file.is_open && file.is_at_borders && file.open_groups.is_empty() {
        text.defects.note(Defect::Unclosed);
    } else if file.is_open || !file.open_groups.is_empty() {
        return Err(text.error("the file ends before END, so it may be cut short"));
    }
    file.negate_depths();
    file.mesh.notices.extend(file.notices);
    Ok(file.mesh.finish())
}

#[derive(Default)]
struct Gocad {
    mesh: MeshBuilder,
    notices: BTreeSet<String>,
    objects: Vec<Object>,
    /// The object that a header's line is about.
    current: usize,
    open_groups: Vec<usize>,
    /// The latest Model3d, whose members follow its END.
    model: Option<usize>,
    /// Whether an object of any type awaits its END.
    is_open: bool,
    is_at_borders: bool,
    in_braces: bool,
    surface: Option<TSurf>,
    first_units: Option<String>,
}

struct Object {
    group: Option<usize>,
    /// The object's vertices go from here up to the next object's first.
    first_vertex: usize,
    /// Whether z points down. With `None`, the object's group decides.
    z_is_depth: Option<bool>,
}

#[derive(Default)]
struct TSurf {
    first_vertex_of_part: usize,
    ids: Ids,
    /// Whether the header announces values after each vertex, and after each triangle.
    vertices_have_properties: bool,
    triangles_have_properties: bool,
}

impl Gocad {
    fn line(&mut self, line: &[u8], defects: &mut Defects) -> Result<(), String> {
        if let Some(name) = object_name(line, self.in_braces).filter(|_| self.surface.is_some()) {
            self.mesh.parts.rename(name);
        }
        if self.in_braces {
            self.in_braces = !line.contains(&b'}');
            return keywords::check_skipped(words::split(line));
        }
        let mut words = words::split(line);
        let mut buffer = words::Keyword::default();
        let keyword = words::capitals(words.next().unwrap_or_default(), &mut buffer);
        self.is_at_borders = matches!(keyword, b"BSTONE" | b"BORDER")
            || (self.is_at_borders && b"END".starts_with(keyword));
        let is_outside = !self.is_open && self.open_groups.is_empty();
        // Files that were joined may lack the line end between them, which gives ENDGOCAD.
        if matches!(keyword, b"GOCAD" | b"ENDGOCAD" | b"END_MEMBERS")
            && self.surface.take().is_some()
        {
            defects.note(Defect::Unclosed);
        }
        let MeshBuilder { vertices, triangles, .. } = &mut self.mesh;
        let mut id = || defects.integer("a vertex id", words.next().unwrap_or_default());
        match (keyword, &mut self.surface) {
            (b"TRGL", Some(TSurf { ids, triangles_have_properties, .. })) => {
                triangles.try_push([ids.index(id()?)?, ids.index(id()?)?, ids.index(id()?)?])?;
                if !*triangles_have_properties {
                    extra_values(words.clone(), 3, defects)?;
                }
            }
            (b"VRTX" | b"PVRTX", Some(surface)) => {
                let new_id = id()?;
                let index = defects.add_vertex(vertices, words::point(&mut words)?)?;
                if keyword == b"VRTX" && !surface.vertices_have_properties {
                    extra_values(words.clone(), usize::MAX, defects)?;
                }
                surface.add(new_id, index, vertices)?;
            }
            (b"ATOM" | b"PATOM", Some(surface)) => {
                let (new_id, original) = (id()?, surface.ids.index(id()?)?);
                let point = vertices[original as usize];
                let index = defects.add_vertex(vertices, point)?;
                defects.copy_vertex(original, index);
                surface.add(new_id, index, vertices)?;
            }
            (b"TFACE", Some(surface)) => surface.first_vertex_of_part = vertices.len(),
            (b"PROPERTIES" | b"FIELDS", Some(surface)) => surface.vertices_have_properties = true,
            (b"TRGL_PROPERTIES", Some(surface)) => surface.triangles_have_properties = true,
            (b"ZPOSITIVE", _) if !self.objects.is_empty() => {
                self.objects[self.current].z_is_depth =
                    Some(match &bare(words.next().unwrap_or_default())[..] {
                        "depth" => true,
                        "elevation" => false,
                        _ => return Err("ZPOSITIVE must be Elevation or Depth".into()),
                    });
            }
            (b"AXIS_UNIT", _) if !is_outside => {
                self.units(&words.by_ref().take(3).map(bare).collect::<Vec<_>>())
            }
            (b"GOCAD" | b"ENDGOCAD", _) => self.begin(words.next().unwrap_or_default()),
            (b"END", _) => (self.is_open, self.surface) = (false, None),
            (b"BEGIN_MEMBERS", None) if !self.objects.is_empty() => {
                self.open_groups.push(self.current)
            }
            (b"END_MEMBERS", _) => self.current = self.open_groups.pop().unwrap_or(self.current),
            (b"FILE", None) => self.notice("members in other files were skipped".into()),
            (b"HDR", _) => {}
            ([b'0'..=b'9' | b'-', ..], Some(_)) => {
                return Err(format!("{} lacks a keyword such as VRTX or TRGL", quoted(line)));
            }
            _ if (is_outside && (keyword == b"ZPOSITIVE" || words::may_be_geometry(line)))
                || (!self.is_open && matches!(keyword, b"TRGL" | b"VRTX" | b"PVRTX")) =>
            {
                return Err(format!("expected \"GOCAD TSurf\", but found {}", quoted(line)));
            }
            _ if is_outside => defects.note(Defect::StrayLine),
            (_, surface) => {
                self.in_braces = line.contains(&b'{') && !line.contains(&b'}');
                if surface.is_some() && !keywords::is_description(line) {
                    unknown_statement(line, defects)?;
                }
            }
        }
        keywords::check_skipped(words.take_while(|word| !word.starts_with(b"#")))
    }

    fn begin(&mut self, kind: &[u8]) {
        let (name, first_vertex) = (bare(kind), self.mesh.vertices.len());
        self.is_open = true;
        self.current = self.objects.len();
        let group = self.open_groups.last().copied().or(self.model.filter(|_| name != "model3d"));
        self.objects.push(Object { group, first_vertex, z_is_depth: None });
        if name == "tsurf" {
            self.mesh.parts.begin(b"", self.mesh.triangles.len());
            self.surface = Some(TSurf { first_vertex_of_part: first_vertex, ..TSurf::default() });
        } else if name == "model3d" {
            self.model = Some(self.current);
        } else if !name.ends_with("group") {
            self.notice(format!("objects of type {} were skipped", quoted(kind)));
        }
    }

    /// Negates the z of each object that has depths, to give elevations.
    fn negate_depths(&mut self) {
        for index in 0..self.objects.len() {
            let Object { group, first_vertex, z_is_depth } = self.objects[index];
            // A group comes before its members, so its own direction is known by now.
            let z_is_depth = z_is_depth.or(group.and_then(|group| self.objects[group].z_is_depth));
            self.objects[index].z_is_depth = z_is_depth;
            let end = self
                .objects
                .get(index + 1)
                .map_or(self.mesh.vertices.len(), |next| next.first_vertex);
            if z_is_depth == Some(true) && first_vertex < end {
                // Subtracting from zero, unlike negating, never gives a negative zero.
                self.mesh.vertices[first_vertex..end]
                    .iter_mut()
                    .for_each(|[_, _, z]| *z = 0.0 - *z);
                self.notices
                    .insert("ZPOSITIVE is Depth, so z was negated to give elevations".into());
            }
        }
    }

    fn units(&mut self, units: &[String]) {
        let all = quoted(units.join(" ").as_bytes());
        if units.iter().any(|unit| *unit != units[0]) {
            self.notice(format!("the axes have different units, {all}, and were not converted"));
        }
        let first = self.first_units.get_or_insert_with(|| all.clone()).clone();
        if first != all {
            self.notice(format!("objects are in {first} and in {all}, and were not converted"));
        }
    }

    fn notice(&mut self, notice: String) {
        if self.notices.len() < MOST_NOTICES {
            self.notices.insert(notice);
        }
    }
}

/// Notes numbers that no header announces. If there are `damaged` or more, they may be a statement
/// that lost its keyword, and are refused.
#[inline]
fn extra_values<'a>(
    rest: impl Iterator<Item = &'a [u8]>,
    damaged: usize,
    defects: &mut Defects,
) -> Result<(), String> {
    let rest = rest.take_while(|word| !word.starts_with(b"#"));
    match rest.filter(|word| words::is_numeric(word)).count() {
        0 => {}
        count if count < damaged => defects.note(Defect::ExtraValues),
        _ => return Err("the line goes on with what may be another triangle".into()),
    }
    Ok(())
}

/// Notes an unknown line within a surface, or refuses it if it may be damaged geometry.
fn unknown_statement(line: &[u8], defects: &mut Defects) -> Result<(), String> {
    let mut halves = line.splitn(2, |&byte| byte == b'{');
    let before_braces = words::uncommented(halves.next().unwrap_or_default());
    if words::may_be_geometry(before_braces) && !keywords::is_attribute(line) {
        return Err(format!(
            "{} is not a TSurf statement, so the file may be damaged",
            quoted(line)
        ));
    }
    if halves.next().is_none() {
        defects.note(Defect::StrayLine);
    }
    Ok(())
}

/// The text after `name:` in a header. The header may be in braces over several lines, or on one
/// line after HDR.
fn object_name(line: &[u8], in_braces: bool) -> Option<&[u8]> {
    let line = line.trim_ascii();
    let after = |keyword: &[u8]| line.strip_prefix(keyword).map(<[u8]>::trim_ascii_start);
    let entry = if in_braces {
        line
    } else {
        after(b"HDR").or_else(|| after(b"HEADER")?.strip_prefix(b"{"))?
    };
    let name =
        entry.trim_ascii_start().strip_prefix(b"name")?.trim_ascii_start().strip_prefix(b":")?;
    Some(name.strip_suffix(b"}").unwrap_or(name))
}

/// A word in lower case, without quotes.
fn bare(word: &[u8]) -> String {
    String::from_utf8_lossy(word).trim_matches('"').to_ascii_lowercase()
}

impl TSurf {
    /// Records a vertex's id. Some programs restart the ids in each part, but within a part a
    /// repeated id is ambiguous.
    fn add(&mut self, id: i64, index: u32, vertices: &[[f64; 3]]) -> Result<(), String> {
        let (earlier, at) =
            (self.ids.find(id).map(|index| index as usize), vertices[index as usize]);
        if earlier.is_some_and(|index| index >= self.first_vertex_of_part && vertices[index] != at)
        {
            return Err(format!("two different vertices of one TFACE have the id {id}"));
        }
        self.ids.insert(id, index)?;
        Ok(())
    }
}
