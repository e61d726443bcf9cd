//! The header of a GSLIB (Geo-EAS) file: a title, the number of columns, and a line for each name.

use crate::lines::Lines;
use crate::{Error, words};

/// If the file starts with such a header, returns its number of lines, and the names joined into
/// one line.
pub(super) fn header(lines: &mut Lines) -> Result<Option<(usize, Vec<u8>)>, Error> {
    let Some(count) = count(lines.peek(2)?) else { return Ok(None) };
    // A row of coordinates may look like the count, so check the next line before waiting for more
    // from a pipe.
    if !self::lines(lines.peek(3)?).nth(2).is_some_and(is_name) {
        return Ok(None);
    }
    Ok(names(lines.peek(count.saturating_add(3))?, count).map(|names| (2 + count, names)))
}

fn lines(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let ending = if text.contains(&b'\n') { b'\n' } else { b'\r' };
    text.split(move |&byte| byte == ending).map(<[u8]>::trim_ascii)
}

fn is_name(line: &[u8]) -> bool {
    words::split(line).next().is_some_and(|word| !words::is_number(word))
}

fn count(start: &[u8]) -> Option<usize> {
    // A grid's size or a comment may follow the count.
    let count = words::integer("", words::split(lines(start).nth(1)?).next()?).ok()?;
    usize::try_from(count).ok().filter(|&count| count > 1)
}

fn names(start: &[u8], count: usize) -> Option<Vec<u8>> {
    let mut lines = lines(start).skip(2);
    let names: Vec<_> = lines.by_ref().take(count).collect();
    let row = lines.find(|line| !line.is_empty());
    let fits =
        |values: Vec<&[u8]>| values.len() == count && words::is_number(values[0].trim_ascii());
    let separator = match row {
        Some(row) if fits(row.split(|&byte| byte == b',').collect()) => b',',
        Some(row) if !fits(words::split(row).collect()) => return None,
        _ => b' ',
    };
    let quoted = |line: &&[u8]| {
        // What follows a colon or a lone dash describes the column.
        let name = line.split(|&byte| byte == b':').next().unwrap_or_default();
        let name: Vec<_> = words::split(name).take_while(|&word| word != b"-").collect();
        let mut name = name.join(&b' ');
        name.retain(|&byte| byte != b'"');
        [b"\"", &name[..], b"\""].concat()
    };
    (names.len() == count && names.iter().copied().all(is_name))
        .then(|| names.iter().map(quoted).collect::<Vec<_>>().join(&separator))
}
