//! A truncated or mutated file gives an error or valid rows, and never a panic.

use crate::arrays::array;
use crate::support::{CLEAN, read, segments, utf16};

#[test]
fn damaged_files_give_an_error_or_valid_data() {
    let table = "sep=;\nTitle\nh;x (m);y;z;x1;y1;z1;\n;m;m;m;m;m;m\n\"a\nb\";1.234,5;2;3;4;5;6;\n";
    let files = [
        table.into(),
        utf16(&format!("\u{feff}{table}"), u16::to_be_bytes),
        "# a b c d\nA 1 2 3\n\"B\" 4 5,5 6\n".into(),
        CLEAN.into(),
        "Title\n3\nX\nY\nZ\n1 2 3\n".into(),
        crate::programs::gzip(CLEAN.as_bytes()),
        array("<i8", "False", "2, 3", 0..6),
        array("<f4", "True", "2, 3", 0..6),
        array(">f8", "False", "2, 2, 3", 0..12),
    ];
    let choices =
        ["", "keep=1", "columns=2,3,4 keep=h", "columns=2,3,4 header=yes", "encoding=gbk"];
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(5), 0);
    for _ in 0..10_000 {
        let mut bytes = files[random.usize(..files.len())].clone();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            let byte = *random.choice(b"0129-e.,;| \t\n\r\"'()#xm\0\xa0\xff").unwrap();
            match random.u8(..3) {
                0 => bytes.insert(at, byte),
                1 => drop(bytes.remove(at)),
                _ => bytes[at] = byte,
            }
        }
        bytes.truncate(random.usize(..3 * bytes.len()));
        let points = read(&bytes, random.choice(choices).unwrap()).unwrap_or_default().0.concat();
        let ends = segments(&bytes, random.choice(["", "columns=2,3,4,2,3,7"]).unwrap());
        let values = [points, ends.unwrap_or_default()].concat();
        assert!(values.iter().all(|value| value.abs() <= 1e18));
        accepted += usize::from(!values.is_empty());
    }
    assert!(accepted > 250, "{accepted}");
}
