//! GOCAD's text format: the triangles of every TSurf object, with z pointing up.

use std::collections::{BTreeSet, HashMap};

use super::add_vertex;
use crate::error::quoted;
use crate::lines::Lines;
use crate::parts::Parts;
use crate::{Coordinates, Error, Mesh, words};

/// Keeps the notices few, whatever the file holds.
const MOST_NOTICES: usize = 10;

pub(super) fn read(mut lines: Lines) -> Result<Mesh, Error> {
    let mut file = Gocad::default();
    while words::advance(&mut lines)? {
        file.line(lines.text()).map_err(|problem| lines.error(problem))?;
    }
    if file.is_open || file.open_groups > 0 {
        return Err(lines.error("the file ends before END, so it may be cut short"));
    }
    let mesh = Mesh::new(Coordinates::F64(file.vertices), file.triangles);
    Ok(Mesh { notices: file.notices.into_iter().collect(), parts: file.objects, ..mesh })
}

#[derive(Default)]
struct Gocad {
    vertices: Vec<[f64; 3]>,
    triangles: Vec<[u32; 3]>,
    notices: BTreeSet<String>,
    /// Whether an object of any type awaits its END.
    is_open: bool,
    open_groups: usize,
    in_braces: bool,
    surface: Option<TSurf>,
    first_units: Option<String>,
    objects: Parts,
}

#[derive(Default)]
struct TSurf {
    first_vertex: usize,
    first_vertex_of_part: usize,
    z_is_depth: bool,
    ids: Ids,
}

impl Gocad {
    fn line(&mut self, line: &[u8]) -> Result<(), String> {
        if let Some(name) = object_name(line, self.in_braces).filter(|_| self.surface.is_some()) {
            self.objects.rename(name);
        }
        if self.in_braces {
            self.in_braces = !line.contains(&b'}');
            return Ok(());
        }
        let mut words = words::split(line);
        let mut buffer = words::Keyword::default();
        let keyword = words::capitals(words.next().unwrap_or_default(), &mut buffer);
        let mut id = || words::integer("a vertex id", words.next().unwrap_or_default());
        match (keyword, &mut self.surface) {
            (b"TRGL", Some(TSurf { ids, .. })) => {
                self.triangles.push([ids.index(id()?)?, ids.index(id()?)?, ids.index(id()?)?]);
            }
            (b"VRTX" | b"PVRTX", Some(surface)) => {
                surface.add(id()?, words::point(&mut words)?, &mut self.vertices)?;
            }
            (b"ATOM" | b"PATOM", Some(surface)) => {
                let new_id = id()?;
                let original = surface.ids.index(id()?)?;
                surface.add(new_id, self.vertices[original as usize], &mut self.vertices)?;
            }
            (b"TFACE", Some(surface)) => surface.first_vertex_of_part = self.vertices.len(),
            (b"ZPOSITIVE", Some(surface)) => {
                surface.z_is_depth = match &bare(words.next().unwrap_or_default())[..] {
                    "depth" => true,
                    "elevation" => false,
                    _ => return Err("ZPOSITIVE must be Elevation or Depth".into()),
                };
            }
            (b"AXIS_UNIT", Some(_)) => self.units(&words.take(3).map(bare).collect::<Vec<_>>()),
            (b"GOCAD", Some(_)) => return Err("an object begins before the last one's END".into()),
            (b"GOCAD", None) => self.begin(words.next().unwrap_or_default()),
            (b"END", _) => self.end(),
            (b"BEGIN_MEMBERS", None) => self.open_groups += 1,
            (b"END_MEMBERS", None) => self.open_groups = self.open_groups.saturating_sub(1),
            (b"FILE", None) => self.notice("members in other files are passed over".into()),
            (b"HDR", _) => {}
            ([b'0'..=b'9' | b'-', ..], Some(_)) => {
                return Err(format!("{} lacks a keyword such as VRTX or TRGL", quoted(line)));
            }
            _ if !self.is_open && self.open_groups == 0 => {
                return Err(format!("expected \"GOCAD TSurf\", but found {}", quoted(line)));
            }
            _ => self.in_braces = line.contains(&b'{') && !line.contains(&b'}'),
        }
        Ok(())
    }

    fn begin(&mut self, kind: &[u8]) {
        self.is_open = true;
        let name = bare(kind);
        if name == "tsurf" {
            self.objects.begin(b"", self.triangles.len());
            let first_vertex = self.vertices.len();
            let first_vertex_of_part = first_vertex;
            self.surface = Some(TSurf { first_vertex, first_vertex_of_part, ..TSurf::default() });
        } else if !name.ends_with("group") && name != "model3d" {
            self.notice(format!("objects of type {} are passed over", quoted(kind)));
        }
    }

    fn end(&mut self) {
        self.is_open = false;
        if let Some(surface) = self.surface.take().filter(|surface| surface.z_is_depth) {
            // Subtracting from zero, unlike negating, never gives a negative zero.
            self.vertices[surface.first_vertex..].iter_mut().for_each(|[_, _, z]| *z = 0.0 - *z);
            self.notices.insert("ZPOSITIVE is Depth, so z was negated to give elevations".into());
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

/// What follows `name:` in a header, which may be in braces over several lines, or on one after HDR.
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
    /// Some programs restart the ids in each part. Within a part, a repeated id is ambiguous.
    fn add(&mut self, id: i64, at: [f64; 3], vertices: &mut Vec<[f64; 3]>) -> Result<(), String> {
        let earlier = self.ids.find(id).map(|index| index as usize);
        if earlier.is_some_and(|index| index >= self.first_vertex_of_part && vertices[index] != at)
        {
            return Err(format!("two different vertices of one TFACE have the id {id}"));
        }
        self.ids.insert(id, add_vertex(vertices, at)?);
        Ok(())
    }
}

/// The index of each vertex id: in a table while the gaps are small, and otherwise hashed.
#[derive(Default)]
struct Ids {
    first: i64,
    count: usize,
    table: Vec<u32>,
    scattered: HashMap<i64, u32>,
}

impl Ids {
    const GAP: u32 = u32::MAX;

    fn slot(&self, id: i64) -> usize {
        (id - self.first).try_into().unwrap_or(usize::MAX)
    }

    fn insert(&mut self, id: i64, index: u32) {
        if self.count == 0 {
            self.first = id;
        }
        self.count += 1;
        let slot = self.slot(id);
        if slot < 16 * self.count {
            self.table.resize(self.table.len().max(slot + 1), Self::GAP);
            self.table[slot] = index;
        } else {
            self.scattered.insert(id, index);
        }
    }

    #[inline]
    fn find(&self, id: i64) -> Option<u32> {
        let listed = self.table.get(self.slot(id)).filter(|&&index| index != Self::GAP);
        listed.or_else(|| self.scattered.get(&id)).copied()
    }

    #[inline]
    fn index(&self, id: i64) -> Result<u32, String> {
        self.find(id).ok_or_else(|| format!("no earlier vertex of this object has the id {id}"))
    }
}
