//! Tells GOCAD's many statements without geometry from damaged ones that had some.

use crate::error::quoted;
use crate::words;

/// The keywords without geometry that [`is_description`] cannot tell by their form.
const DESCRIPTIONS: &str =
    "HEADER NAME PROJECTION DATUM PROPERTIES FIELDS ESIZES UNITS BSTONE BORDER REGION SEG ILINE";

/// Whether `line` is a statement that does not bear on the triangles.
pub(super) fn is_description(line: &[u8]) -> bool {
    let first = words::split(line).next().unwrap_or_default();
    let keyword = first.split(|&byte| byte == b'{').next().unwrap_or_default();
    // Each version adds keywords like GEOLOGICAL_TYPE. No damaged TRGL or PVRTX is so long.
    let is_compound = keyword.len() > 7
        && keyword.contains(&b'_')
        && keyword.iter().all(|&byte| byte.is_ascii_alphabetic() || byte == b'_');
    is_compound || DESCRIPTIONS.split(' ').any(|word| word.as_bytes().eq_ignore_ascii_case(keyword))
}

/// Whether `line` is an entry of a header, such as `*solid*color: 1 0 0 1`.
pub(super) fn is_attribute(line: &[u8]) -> bool {
    line.trim_ascii_start().starts_with(b"*") && line.contains(&b':')
}

/// Refuses `words` that would be skipped, if a vertex or a triangle starts among them.
#[inline]
pub(super) fn check_skipped<'a>(
    mut words: impl Iterator<Item = &'a [u8]> + Clone,
) -> Result<(), String> {
    while let Some(word) = words.next() {
        let ending = word.last_chunk::<4>().map(|end| end.map(|byte| byte.to_ascii_uppercase()));
        if matches!(ending.as_ref(), Some(b"TRGL" | b"VRTX" | b"ATOM"))
            && words.clone().take(2).filter(|next| words::is_numeric(next)).count() == 2
        {
            return Err(format!(
                "{} is within another statement, so the file may be damaged",
                quoted(word)
            ));
        }
    }
    Ok(())
}
