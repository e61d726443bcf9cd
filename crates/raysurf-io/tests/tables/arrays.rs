//! Tests the reading of NumPy arrays.

use crate::support::{read, segments};

pub fn array(
    dtype: &str,
    order: &str,
    shape: &str,
    values: impl Iterator<Item = usize>,
) -> Vec<u8> {
    let header =
        format!("{{'descr': '{dtype}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let number = |value: usize| match dtype {
        "<f4" => (value as f32).to_le_bytes().to_vec(),
        ">f4" => (value as f32).to_be_bytes().to_vec(),
        ">f8" => (value as f64).to_be_bytes().to_vec(),
        "<i8" => (value as i64).to_le_bytes().to_vec(),
        ">u2" => (value as u16).to_be_bytes().to_vec(),
        "<i4" => (value as i32).to_le_bytes().to_vec(),
        _ => (value as f64).to_le_bytes().to_vec(),
    };
    let start = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    start.into_iter().chain(values.flat_map(number)).collect()
}

#[test]
fn arrays_of_every_type_order_and_shape() {
    const N: usize = 10_007;
    for dtype in ["<f4", ">f4", "<f8", ">f8", "<i8", ">u2", "<i4"] {
        for (order, shape, stored) in [
            ("False", "3", (|at| at) as fn(usize) -> usize),
            ("True", "3", |at| at % N * 3 + at / N),
            ("False", "6", |at| at),
            ("False", "2, 3", |at| at),
            ("True", "6", |at| at % N * 6 + at / N),
            ("True", "2, 3", |at| at % N * 6 + at / N % 2 * 3 + at / N / 2),
        ] {
            let count = if shape == "3" { 3 * N } else { 6 * N };
            let bytes = array(dtype, order, &format!("{N}, {shape}"), (0..count).map(stored));
            let found = match shape {
                "3" => read(bytes, "").unwrap().0.concat(),
                _ => segments(bytes, "").unwrap(),
            };
            assert!(
                found.into_iter().eq((0..count).map(|at| at as f64)),
                "{dtype} {order} {shape}"
            );
        }
    }
}

#[test]
fn faults_in_an_array() {
    for (dtype, shape, expected) in [
        ("<f8", "18446744073709551615, 3", "the header claims 18446744073709551615 rows"),
        ("<f8", "1, 3", "24 bytes, but the file holds 48"),
        ("<f8", "1, 6", "shape is (1, 6), but points need (n, 3)"),
        ("<c8", "2, 3", "float32 or float64"),
        ("<f8", "2, 3", "row 1: z is 1.8"),
    ] {
        let values = [0, 1, 2, 3, 4, usize::MAX].into_iter();
        let message = read(array(dtype, "False", shape, values), "").unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn an_integer_keeps_its_sign_and_is_never_rounded() {
    let row =
        |last: usize| read(array("<i8", "False", "1, 3", [usize::MAX, 0, last].into_iter()), "");
    assert_eq!(row(1 << 55).unwrap().0, [[-1.0, 0.0, 2f64.powi(55)]]);
    assert!(
        row((1 << 55) + 1).unwrap_err().contains("row 0: z is an integer that float64 cannot hold")
    );
}
