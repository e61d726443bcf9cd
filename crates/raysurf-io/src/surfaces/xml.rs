//! Parses XML from files that may be damaged.

use roxmltree::Document;

use crate::error::one_line;

/// The limit on nesting, which keeps the parser's recursion from overflowing the stack. No real
/// file comes near it.
const MOST_DEPTH: i32 = 64;

pub(super) fn parse(xml: &str) -> Result<Document<'_>, String> {
    if depth(xml) > MOST_DEPTH {
        return Err("its XML is nested too deeply".into());
    }
    Document::parse(xml.trim_start())
        .map_err(|error| format!("its XML is damaged or cut short: {}", one_line(error)))
}

/// How deeply elements are nested, or a little more.
fn depth(xml: &str) -> i32 {
    let change = |tag: &str| match tag.split('>').next().unwrap_or_default().as_bytes() {
        [b'/', ..] => -1,
        [b'?' | b'!', ..] | [.., b'/'] => 0,
        _ => 1,
    };
    let depths = xml.split('<').skip(1).scan(0, |depth, tag| {
        *depth = (*depth + change(tag)).max(0);
        Some(*depth)
    });
    depths.max().unwrap_or(0)
}
