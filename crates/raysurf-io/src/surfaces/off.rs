//! The text form of Geomview's Object File Format, with a vertex or a face on each line.

use super::check_claim;
use super::polygon::Splitter;
use crate::error::quoted;
use crate::lines::Lines;
use crate::mesh::check_index;
use crate::{Coordinates, Error, Mesh, words};

pub(super) fn read(mut lines: Lines) -> Result<Mesh, Error> {
    let [vertex_count, face_count] = header(&mut lines)?;

    let mut vertices = Vec::new();
    for done in 0..vertex_count {
        let line = expect_line(&mut lines, done, vertex_count, "vertices")?;
        vertices.push(words::vertex(words::split(line)).map_err(|problem| lines.error(problem))?);
    }

    let mut triangles = Vec::new();
    let mut corners = Vec::new();
    let mut splitter = Splitter::default();
    for done in 0..face_count {
        let line = expect_line(&mut lines, done, face_count, "faces")?;
        face(line, vertices.len(), &mut corners)
            .and_then(|()| splitter.split(&vertices, &corners, &mut triangles))
            .map_err(|problem| lines.error(problem))?;
    }

    if words::advance(&mut lines)? {
        return Err(lines.error(format!("the file goes on after the header's {face_count} faces")));
    }
    Ok(Mesh::new(Coordinates::F64(vertices), triangles))
}

fn expect_line<'a>(
    lines: &'a mut Lines,
    done: u64,
    of: u64,
    what: &str,
) -> Result<&'a [u8], Error> {
    if !words::advance(lines)? {
        return Err(lines.error(format!("the file ends after {done} of its {of} {what}")));
    }
    Ok(words::uncommented(lines.text()))
}

/// Reads the optional keyword, then the counts of vertices and faces on its line or the next.
fn header(lines: &mut Lines) -> Result<[u64; 2], Error> {
    while words::advance(lines)? {
        let line = without_keyword(words::uncommented(lines.text()));
        if !line.is_empty() {
            return counts(line, lines.size()).map_err(|problem| lines.error(problem));
        }
    }
    Err(lines.error("the file ends before the counts of vertices and faces"))
}

/// Strips the keyword `OFF` and its prefixes, which announce texture coordinates, colours and
/// normals after each vertex.
pub(super) fn without_keyword(line: &[u8]) -> &[u8] {
    let prefix = line.iter().take_while(|letter| b"STCN".contains(letter)).count();
    line[prefix..].strip_prefix(b"OFF").unwrap_or(line).trim_ascii()
}

fn counts(line: &[u8], file_size: Option<u64>) -> Result<[u64; 2], String> {
    let numbers: Option<Vec<u64>> =
        words::split(line).map(|word| str::from_utf8(word).ok()?.parse().ok()).collect();
    let Some(&([vertices, faces] | [vertices, faces, _])) = numbers.as_deref() else {
        return Err(format!("{} is not the header of a three-dimensional text OFF", quoted(line)));
    };
    // The shortest lines are "0 0 0" and "3 0 0 0", each after a line end.
    let least = 6 * u128::from(vertices) + 8 * u128::from(faces);
    check_claim(&format!("{vertices} vertices and {faces} faces"), least, file_size)?;
    Ok([vertices, faces])
}

fn face(line: &[u8], vertices: usize, corners: &mut Vec<u32>) -> Result<(), String> {
    let mut words = words::split(line);
    let mut next = |what| words::integer(what, words.next().unwrap_or_default());
    corners.clear();
    for _ in 0..next("the number of corners")? {
        corners.push(check_index(next("a vertex index")?, vertices)?);
    }
    words::only_numbers(words)
}
