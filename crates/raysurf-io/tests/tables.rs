//! Each spelling of a table or an array gives the clean file's values, and each doubt a message.

use std::fs;

use raysurf_io::{Coordinates, DecimalMark, PointChunk, PointReader, TableOptions};
use raysurf_io::{SegmentChunk, SegmentReader};

const POINTS: [[f64; 3]; 2] = [[512080.5, 7431060.0, -12.25], [1.0, 2.5, 3.0]];
const CLEAN: &str = "x,y,z\n512080.5,7431060,-12.25\n1,2.5,3\n";

/// Reads options that are spelt as `columns=a,b keep=c`.
fn options(text: &str) -> TableOptions {
    let mut options = TableOptions::default();
    for (name, value) in text.split(' ').filter_map(|option| option.split_once('=')) {
        let list = value.split(',').map(String::from).collect();
        match (name, value) {
            ("columns", _) => options.columns = list,
            ("keep", _) => options.keep = list,
            ("encoding", _) => options.encoding = Some(value.parse().unwrap()),
            ("decimal", "point") => options.decimal = Some(DecimalMark::Point),
            ("decimal", "comma") => options.decimal = Some(DecimalMark::Comma),
            ("header", _) => options.header = Some(value == "yes"),
            _ => panic!("no option {name}"),
        }
    }
    options
}

fn saved(content: impl AsRef<[u8]>) -> tempfile::NamedTempFile {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, content).unwrap();
    file
}

fn widened(coordinates: &Coordinates) -> Vec<[f64; 3]> {
    match coordinates {
        Coordinates::F32(points) => points.iter().map(|point| point.map(f64::from)).collect(),
        Coordinates::F64(points) => points.clone(),
    }
}

/// The points, and the kept names followed by the kept fields.
fn read(content: impl AsRef<[u8]>, with: &str) -> Result<(Vec<[f64; 3]>, Vec<String>), String> {
    let file = saved(content);
    let read = || {
        let mut reader = PointReader::open_with(&file, &options(with))?;
        let (mut chunk, mut all) = (PointChunk::default(), (vec![], reader.kept_names().to_vec()));
        reader.read(&mut chunk, 1)?;
        reader.rewind()?;
        while reader.read(&mut chunk, 10_000)? {
            all.0.extend(widened(&chunk.points));
            all.1.extend(
                (0..chunk.points.len()).flat_map(|at| chunk.kept.row(at)).map(String::from),
            );
        }
        Ok(all)
    };
    read().map_err(|error: raysurf_io::Error| error.to_string())
}

fn segments(content: impl AsRef<[u8]>, with: &str) -> Result<Vec<f64>, raysurf_io::Error> {
    let file = saved(content);
    let mut reader = SegmentReader::open_with(&file, &options(with))?;
    let (mut chunk, mut all) = (SegmentChunk::default(), Vec::new());
    while reader.read(&mut chunk, 9000)? {
        let pairs = widened(&chunk.starts).into_iter().zip(widened(&chunk.ends));
        all.extend(pairs.flat_map(|(start, end)| [start, end]).flatten());
    }
    Ok(all)
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn spellings_of_points() {
    let rows = CLEAN.split_once('\n').unwrap().1;
    let german = |text: &str| text.replace(',', ";").replace('.', ",");
    let mut texts = vec![
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(',', "  \t ").replace('\n', " \n "),
        CLEAN.replace('\n', ",\r\n") + ",,,\n\x1a",
        german(CLEAN),
        german(rows),
        german(CLEAN).replace(';', "\t"),
        german(rows).replace(';', " "),
        format!("sep=;\n{}", CLEAN.replace(',', ";")),
        format!("Collars, 2024\nOrigin,1,2,3\n\n{CLEAN}# the end"),
        format!("Collars as x y z\n{CLEAN}"),
        format!("Collars of the 2024 season\n{}", rows.replace(',', " ")),
        format!("Easting (m) Northing (m) RL (m)\n{}", rows.replace(',', " ")),
        format!("x,y,z\n{}", rows.replace('\n', ",\n")),
        "z,note,y,x\n-12.25,\"two\r\n\nlines, \"\"q\"\"\",7431060,512080.5\n3,5\" core,2.5,1"
            .into(),
        "x,y,z\n\"512,080.5\",\"7,431,060\",\u{2212}12.25\n1,2.5,3".into(),
        "x;y;z\n512.080,5;7\u{a0}431\u{a0}060;-1,225E1\n1;2,500;3".into(),
    ];
    let headers = [
        "XC,YC,ZC",
        "XCOLLAR,YCOLLAR,ZCOLLAR",
        "Easting (m),Northing [m],Elevation_m",
        "\"Easting\n(m)\",\"Northing\n(m)\",\"RL\"",
        "centroid_x,centroid_y,centroid_z",
        "x,y,z\nm,m,(ft)",
        "//X,Y,Z",
    ];
    texts.extend(headers.map(|header| format!("{header}\n{rows}")));
    for text in texts {
        let marked = format!("\u{feff}{text}");
        let (little, big) = (utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes));
        let unmarked = utf16(&text, u16::to_le_bytes);
        for bytes in [text.as_bytes(), marked.as_bytes(), &little, &big, &unmarked] {
            assert_eq!(read(bytes, "").map(|all| all.0), Ok(POINTS.into()), "{text}");
        }
    }
}

#[test]
fn names_of_segments() {
    for (header, with) in [
        ("x1,y1,z1,x2,y2,z2", ""),
        ("From X (m),From Y (m),From Z (m),to_x,to_y,to_z", ""),
        ("xstart,ystart,zstart,xend,yend,zend", ""),
        ("CollarEast,CollarNorth,CollarRL,ToeEast,ToeNorth,ToeRL", ""),
        ("a,b,c,d,e,f", "columns=A,b,3,4,e,f"),
    ] {
        let found = segments(format!("{header}\n1,2,3,4,5,6"), with).unwrap();
        assert_eq!(found, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0], "{header}");
    }
    let vertical = segments("x,y,top,base\n1,2,3,4", "columns=x,y,top,x,y,base").unwrap();
    assert_eq!(vertical, [1.0, 2.0, 3.0, 1.0, 2.0, 4.0]);
}

#[test]
fn a_doubt_names_the_option_that_settles_it() {
    for (text, advice, with, expected) in [
        ("x,y,z,XC,YC,ZC\n1,2,3,4,5,6", "with --columns", "columns=XC,YC,ZC", [4.0, 5.0, 6.0]),
        (
            "x,y,z,RL\n1,2,3,4",
            "may be \"x,y,z\" (columns 1,2,3) or",
            "columns=x,y,rl",
            [1.0, 2.0, 4.0],
        ),
        ("lat,lon,h\n1,2,3", "with --columns", "columns=2,1,3", [2.0, 1.0, 3.0]),
        ("DH1 1 2 3", "with --columns", "columns=2,3,4", [1.0, 2.0, 3.0]),
        ("x;y;z\n1,234;2;3", "\"1,234\" on line 2 may have", "decimal=point", [1234.0, 2.0, 3.0]),
        ("x\ty\tz\n1,234\t2\t3", "--decimal", "decimal=comma", [1.234, 2.0, 3.0]),
        ("x;y;z\n1.234;2;3", "--decimal", "decimal=point", [1.234, 2.0, 3.0]),
        ("x\ty\tz\n1.234\t2,5\t3", "--decimal", "decimal=comma", [1234.0, 2.5, 3.0]),
        ("0,1,2", "--header", "header=no", [0.0, 1.0, 2.0]),
        (",0,1,2\n0,4,5,6", "--columns", "header=yes columns=2,3,4", [4.0, 5.0, 6.0]),
    ] {
        let message = read(text, "").unwrap_err();
        assert!(message.contains(advice), "{text}: {message}");
        assert_eq!(read(text, with).map(|all| all.0), Ok(vec![expected]), "{text}");
    }
}

#[test]
fn no_damaged_row_is_passed_over() {
    for (text, with, expected) in [
        ("1,2,oops\n1,2,3", "", "line 1: \"1,2,oops\" is neither a header nor a row"),
        ("1,2\n1,2,3", "", "line 1"),
        ("h,a,b,c\nA,NA,NA,NA\nB,1,2,3", "columns=2,3,4", "line 2"),
        ("x,y,z\n#N/A,2,3", "", "x is \"#N/A\""),
        ("x,y,z\n,,3", "", "x is missing"),
        ("x,y,z,note\n1,2,3,\n1,5,2,3,", "", "expected 4 fields, but found 5"),
        ("x;y;z\n1,5;2.5;3", "", "differs from that of \"1,5\" on line 2"),
        ("x;y;z\n12 34;2;3", "", "not a number"),
        ("x,y,z\n1,2,3", "keep=hole", "no column hole to keep"),
        ("x,y,z\n1,2,3", "columns=x,y", "--columns needs 3 columns"),
        ("x,y,z\n1,2,3", "columns=x,y,h", "no column h in"),
        ("PK\x03\x04", "", "workbook"),
    ] {
        let message = read(text, with).unwrap_err();
        assert!(message.contains(expected), "{text}: {message}");
    }
}

#[test]
fn kept_columns_are_text_in_a_known_encoding() {
    let table = "Hole,x,y,z,\n\"a \"\"b\"\",\nc\",1,2,3, 007 \n#2,1,2,3,\n";
    let kept = read(table, "keep=5,hole").unwrap().1;
    assert_eq!(kept, ["column_5", "Hole", "007", "a \"b\",\nc", "", "#2"]);

    // The second byte of this Shift JIS letter is also the separator.
    for (name, with, expected) in [(&b"To\xeb"[..], "latin1", "Toë"), (b"\x83\x7c", "cp932", "ポ")]
    {
        let table = [b"x|y|z|hole\n1|2|3|", name].concat();
        assert_eq!(read(&table, "").unwrap().0, [[1.0, 2.0, 3.0]]);
        assert!(read(&table, "keep=hole").unwrap_err().contains("--encoding"));
        assert_eq!(read(&table, &format!("keep=hole encoding={with}")).unwrap().1[1], expected);
    }

    let long = "é𝄞".repeat(100_000);
    let table = utf16(&format!("\u{feff}x,y,z,h\n1,2,3,{long}\n"), u16::to_le_bytes);
    assert!(read(table, "keep=h").unwrap().1 == ["h", &long]);
}

fn array(dtype: &str, order: &str, shape: &str, values: impl Iterator<Item = usize>) -> Vec<u8> {
    let header =
        format!("{{'descr': '{dtype}', 'fortran_order': {order}, 'shape': ({shape}), }}\n");
    let number = |value: usize| match dtype {
        "<f4" => (value as f32).to_le_bytes().to_vec(),
        ">f4" => (value as f32).to_be_bytes().to_vec(),
        ">f8" => (value as f64).to_be_bytes().to_vec(),
        _ => (value as f64).to_le_bytes().to_vec(),
    };
    let start = [b"\x93NUMPY\x01\0", &[header.len() as u8, 0][..], header.as_bytes()].concat();
    start.into_iter().chain(values.flat_map(number)).collect()
}

#[test]
fn arrays_of_every_type_order_and_shape() {
    const N: usize = 10_007;
    for dtype in ["<f4", ">f4", "<f8", ">f8"] {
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
        ("<i8", "2, 3", "float32 or float64"),
        ("<f8", "2, 3", "row 1: z is 1.8"),
    ] {
        let values = [0, 1, 2, 3, 4, usize::MAX].into_iter();
        let message = read(array(dtype, "False", shape, values), "").unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn damaged_files_give_an_error_or_valid_data() {
    let table = "sep=;\nTitle\nh;x (m);y;z;x1;y1;z1;\n;m;m;m;m;m;m\n\"a\nb\";1.234,5;2;3;4;5;6;\n";
    let files = [
        table.into(),
        utf16(&format!("\u{feff}{table}"), u16::to_be_bytes),
        "# a b c d\nA 1 2 3\n\"B\" 4 5,5 6\n".into(),
        CLEAN.into(),
        array("<f4", "True", "2, 3", 0..6),
        array(">f8", "False", "2, 2, 3", 0..12),
    ];
    let choices =
        ["", "keep=1", "columns=2,3,4 keep=h", "columns=2,3,4 header=yes", "encoding=gbk"];
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(5), 0);
    for _ in 0..20_000 {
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
    assert!(accepted > 500, "{accepted}");
}
