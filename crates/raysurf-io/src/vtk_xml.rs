//! What the writers of `.vtp` and `.vtu` files share.

use crate::column::ColumnKind;

/// VTK's name for the type of a column.
pub(crate) fn type_name(kind: ColumnKind) -> &'static str {
    match kind {
        ColumnKind::Bool => "UInt8",
        ColumnKind::Integer => "Int64",
        ColumnKind::Float => "Float64",
        ColumnKind::Choice | ColumnKind::Text => "String",
    }
}

/// Returns the tag of an array in VTK's XML, and the attributes that every format of it has.
pub(crate) fn array_attributes(
    kind: &str,
    name: &str,
    components: usize,
) -> (&'static str, String) {
    let escape = |letter: char| match letter {
        '&' | '<' | '>' | '"' => format!("&#{};", u32::from(letter)),
        // XML has no way to write most control characters.
        _ if letter.is_control() => " ".into(),
        _ => letter.into(),
    };
    let name: String = name.chars().map(escape).collect();
    let tag = if kind == "String" { "Array" } else { "DataArray" };
    (tag, format!(r#"type="{kind}" Name="{name}" NumberOfComponents="{components}""#))
}
