//! Each spelling of a file gives the right values, and each fault a message with its place.

use std::fs;

use raysurf_io::{Coordinates, Error, Mesh, SegmentChunk, SegmentReader};

const CORNERS: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\n";
const HEADER: &str = "x0,y0,z0,x1,y1,z1\n";

fn mesh(name: &str, content: impl AsRef<[u8]>) -> Result<Mesh, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(name), content).unwrap();
    Mesh::read(folder.path().join(name))
}

fn segments(content: impl AsRef<[u8]>) -> Result<Vec<[[f64; 3]; 2]>, Error> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    let mut reader = SegmentReader::open(&file)?;
    let (mut chunk, mut all) = (SegmentChunk::default(), Vec::new());
    // Whatever was read before a rewind must leave no trace.
    reader.read(&mut chunk, 1)?;
    reader.rewind()?;
    while reader.read(&mut chunk, 7)? {
        assert_eq!(chunk.first, all.len() as u64);
        let (Coordinates::F64(starts), Coordinates::F64(ends)) = (&chunk.starts, &chunk.ends)
        else {
            panic!("text is read as f64");
        };
        all.extend(starts.iter().zip(ends).map(|(&start, &end)| [start, end]));
    }
    Ok(all)
}

#[track_caller]
fn assert_says(result: Result<impl std::fmt::Debug, Error>, expected: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
}

#[test]
fn spellings_of_a_square() {
    let corners = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
    let bare = CORNERS.replace("v ", "");
    for (name, text) in [
        ("a.obj", format!("{CORNERS}f 1 2 3\nf 1 3 4")),
        ("A.OBJ", format!("\u{feff}{CORNERS}f 1 2 3 4\n").replace('\n', "\r\n")),
        ("a.obj", format!("{CORNERS}f -4 -3 -2 -1 # a quad\n").replace('\n', "\r")),
        ("a.obj", format!("{CORNERS}vt 0 0\nvn 0 0 1\nl 1 2\nf\t1/1/1 2//1 3/1 4//\n")),
        ("a.obj", format!("mtllib C:\\maps\\\n{CORNERS}f 1 2 \\\n 3 4\n")),
        ("a.obj", format!("f 1 2 3\n{CORNERS}f 1 3 4\n")),
        ("a.obj", CORNERS.replace('\n', " .5 .5 .5\n") + "f 1 2 3 4"),
        ("a.off", format!("OFF\n# a square\n\n4 1 0\n{bare}4 0 1 2 3 255 0 0\n\n")),
        ("a.off", format!("OFF4 2 0\n{bare}3 0 1 2\n3 0 2 3")),
        ("a.off", format!("4 1\n{bare}4 0 1 2 3")),
        ("a.off", format!("COFF\n4 1 4\n{}4 0 1 2 3", bare.replace('\n', " 9 9 9 9\n"))),
    ] {
        let mesh = mesh(name, &text).unwrap();
        assert_eq!(mesh.vertices, Coordinates::F64(corners.clone()), "{text}");
        assert_eq!(mesh.triangles, [[0, 1, 2], [0, 2, 3]], "{text}");
    }
}

#[test]
fn map_coordinates_keep_every_digit() {
    let mesh = mesh("a.obj", "v 500000.123456789 7499999.8 -1e-300\nf 1 1 1").unwrap();
    assert_eq!(mesh.vertices, Coordinates::F64(vec![[500000.123456789, 7499999.8, -1e-300]]));
}

#[test]
fn faults_in_obj() {
    for (line, expected) in [
        ("f 1 2 5", "index 5 is out of range for 4 vertices"),
        ("f 0 1 2", "index 0 is out of range"),
        ("f 1 2 -5", "index -5 is out of range"),
        ("f 1 2 4294967297", "index 4294967297 is out of range"),
        ("f 1 2 3.5", "a vertex index is \"3.5\""),
        ("f 1 2", "a face needs at least 3 corners"),
        ("f 1 2 3 \\", "the file ends in the middle"),
        ("v 1 2", "z is missing"),
        ("v 1 nan 2\nf 1 2 5", "y is NaN"),
        ("v 2e18 0 0\nf 1 2 5", "x is 2e18"),
        ("v 1,5 2 3", "x is \"1,5\""),
        ("v 1 2 3 v 4 5 6", "\"v\" is not a number"),
        ("\u{feff}v 1 2 3", "\"\\u{feff}v\" is not an OBJ statement"),
        ("surf 0 1 0 1 1 2 3 4", "free-form"),
    ] {
        assert_says(
            mesh("a.obj", format!("{CORNERS}{line}")),
            &format!("a.obj: line 5: {expected}"),
        );
    }
    assert_says(mesh("a.obj", CORNERS), "a.obj: the file has no faces");
    assert_says(mesh("a.3ds", "MM"), "a.3ds: unsupported surface format");
}

#[test]
fn faults_in_off() {
    let vertices = "0.0 0.0 0.0\n1.0 0.0 0.0\n0.0 1.0 0.0\n";
    for (counts, faces, expected) in [
        ("3 2 0", "3 0 1 2", "line 6: the file ends after 1 of its 2 faces"),
        ("3 1 0", "3 0 1", "line 6: a vertex index is missing"),
        ("3 1 0", "3 0 1 3", "line 6: index 3 is out of range"),
        ("3 1 0", "3 0 1 -1", "line 6: index -1 is out of range"),
        ("3 1 0", "3 0 1 2\n3 0 1 2", "line 7: the file goes on"),
        ("3 99999999999 0", "3 0 1 2", "line 2: the header claims"),
        ("BINARY", "", "line 2: \"BINARY\" is not the header"),
    ] {
        assert_says(mesh("a.off", format!("OFF\n{counts}\n{vertices}{faces}")), expected);
    }
}

#[test]
fn spellings_of_a_table() {
    for text in [
        "x0,y0,z0,x1,y1,z1\n1,2,3,4,5,0.1",
        "\u{feff}X0, Y0, Z0, X1, Y1, Z1\r\n\r\n +1 , 2.,3e0,4,5,.1\r\n,,,,,\r\n",
        "hole,z1,y1,x1,z0,y0,x0\r\"A, \"\"old\"\"\",0.1,5,4,3,2,\"1\"\r",
        "# x0,y0,z0,x1,y1,z1,\n1,2,3,4,5,0.1,\n",
        "1,2,3,4,5,0.1\n",
        "1,2,3,4,5,0.1\x1a",
    ] {
        assert_eq!(segments(text).unwrap(), [[[1.0, 2.0, 3.0], [4.0, 5.0, 0.1]]], "{text}");
    }
    assert!(segments(HEADER).unwrap().is_empty());
}

#[test]
fn faults_in_a_table() {
    for (row, expected) in [
        ("1,2,3,4,5", "expected 6 fields, but found 5"),
        ("1,5,2,3,4,5,6", "expected 6 fields, but found 7"),
        ("1,2,3,4,5,", "z1 is missing"),
        ("1,NaN,3,4,5,6", "y0 is NaN"),
        ("1,2,3,-1e999,5,6", "x1 is -inf"),
        ("1,2,3,4,5,6 m", "z1 is \"6 m\""),
        ("1.5,2,3,4,5,\"1,234\"", "z1, \"1,234\", may have a decimal mark or a thousands mark"),
        ("1,2,3,4,5,\"6", "a quote is not closed"),
    ] {
        let text = format!("{HEADER}1,2,3,4,5,6\n\n{row}");
        assert_says(segments(text), &format!("row 1 (line 4): {expected}"));
    }
    assert_says(segments(format!("hole,{HEADER}Total,1,2,3,4,5,6")), "marks a row of sums");
    assert_says(segments(""), "the file is empty");
    assert_says(segments("x0,y0,z0,x1,y1\n"), "line 1: no column z1");
    assert_says(segments("x0,y0,z0,x1,y1,z1,X0\n"), "(columns 7,2,3,4,5,6); choose with --columns");
    assert_says(segments("0,1,2,3,4,5\n1,1,1,2,2,2\n"), "may be a header or a row");
    assert_says(segments(b"\xff\xfe\0\0x\0\0\0"), "UTF-32");
    assert_says(segments(vec![b'1'; 17 << 20]), "line 1: the line is longer than 16 MiB");
}

#[test]
fn line_numbers_hold_wherever_a_block_ends() {
    for padding in 0..13 {
        let rows = "1,2,3,4,5,6\r\n".repeat(12_000);
        let text = format!("{}{HEADER}{rows}bad", " ".repeat(padding));
        assert_says(segments(text), "row 12000 (line 12002)");
    }
}

#[test]
fn damaged_files_give_an_error_or_valid_data() {
    let obj = format!("{CORNERS}v .5 .2 0\nf 1 5 2 3 4\nf -1/1 -2/2 \\\n-3/3\n");
    let off = format!("OFF\n4 2 0\n{}4 0 1 2 3\n3 0 1 2\n", CORNERS.replace("v ", ""));
    let csv = format!("{HEADER}1,2,3,4,5,6\n\"1e5\",2,3,4,5,6\n");
    let mut random = fastrand::Rng::with_seed(1);
    let mut damage = |text: &str| {
        let mut bytes = text.as_bytes().to_vec();
        for _ in 0..random.usize(1..4) {
            let at = random.usize(..bytes.len());
            bytes[at] = *random.choice(b"0123459-e. \n\r,\"/\\#\0\xff").unwrap();
        }
        bytes.truncate(random.usize(..3 * bytes.len()));
        bytes
    };
    for _ in 0..1000 {
        for mesh in [mesh("a.obj", damage(&obj)), mesh("a.off", damage(&off))].iter().flatten() {
            assert!(mesh.triangles.iter().flatten().all(|&at| (at as usize) < mesh.vertices.len()));
        }
        let rows = segments(damage(&csv)).unwrap_or_default();
        assert!(rows.iter().flatten().flatten().all(|value| value.abs() <= 1e18));
    }
}
