//! NumPy's `.npy` format, version 1.0: a table as a one-dimensional structured array.

use crate::table::Kind;
use crate::{Column, Value};

/// Its length does not depend on `rows`, so it can be written again once they are counted.
pub(crate) fn header(columns: &[Column], rows: u64) -> Vec<u8> {
    const MAGIC: &[u8] = b"\x93NUMPY\x01\x00";
    const PREFIX: usize = MAGIC.len() + size_of::<u16>();

    let field = |column: &Column| {
        let dtype = match column.kind {
            Kind::Bool => "|b1",
            Kind::Integer => "<i8",
            Kind::Float => "<f8",
        };
        format!("('{}', '{dtype}')", column.name)
    };
    let fields = columns.iter().map(field).collect::<Vec<_>>().join(", ");
    let describe =
        |rows| format!("{{'descr': [{fields}], 'fortran_order': False, 'shape': ({rows},), }}");
    let width = (PREFIX + describe(u64::MAX).len() + 1).next_multiple_of(64) - PREFIX - 1;
    let text = format!("{:width$}\n", describe(rows));
    let length = u16::try_from(text.len()).expect("a table has few columns");
    [MAGIC, &length.to_le_bytes(), text.as_bytes()].concat()
}

#[inline]
pub(crate) fn push_row(row: &[Value], bytes: &mut Vec<u8>) {
    for value in row {
        match *value {
            Value::Bool(value) => bytes.push(value.into()),
            Value::Integer(value) => bytes.extend_from_slice(&value.to_le_bytes()),
            Value::Float(value) => bytes.extend_from_slice(&value.to_le_bytes()),
        }
    }
}
