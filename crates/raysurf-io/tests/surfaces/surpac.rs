//! Tests the reader of Surpac. The roof's points are in two strings, so a record that is not a point
//! stands between them.

use std::fs;

use crate::formats::gzip;
use crate::support::*;
use raysurf_io::Mesh;

const STR_HEADER: &str = "roof,01-Jan-26,,\r\n0, 0.000, 0.000, 0.000, 0.000, 0.000, 0.000\r\n";
const DTM_HEADER: &str = "~roof.str,0;algorithm=standard\r\n";
const RECORDS: [[i32; 3]; 3] = [[1, 2, 4], [1, 4, 5], [2, 6, 4]];

/// Each record's string, and its northing, easting and elevation.
fn records() -> Vec<(i32, [f64; 3])> {
    let mut records = Vec::from(VERTICES.map(|[x, y, z]| (7, [y, x, z])));
    records.insert(2, (0, [0.0; 3]));
    records
}

pub fn text() -> String {
    let points =
        records().into_iter().map(|(string, [y, x, z])| format!("{string}, {y}, {x}, {z}, a,b\n"));
    let [one, two, three] = RECORDS.map(|[a, b, c]| format!("1, {a}, {b}, {c}, 0, 0, 0,\n"));
    let (points, end) = (points.collect::<String>(), "0, 0.000, 0.000, 0.000, END\n");
    format!(
        "{STR_HEADER}{points}{end}{DTM_HEADER}1, 5, 5, 5,\n{end}OBJECT, 8,\nTRISOLATION, 1, closed=no\n\
         {one}{two}OBJECT, 9,\nTRISOLATION, 1,\n{three}END\n"
    )
}

pub fn binary() -> Vec<u8> {
    let point = |(string, numbers): (i32, [f64; 3]), text: &str| {
        [
            &string.to_be_bytes()[..],
            numbers.map(f64::to_be_bytes).as_flattened(),
            text.as_bytes(),
            &[0],
        ]
        .concat()
    };
    let record = |numbers: &[i32]| {
        Vec::from_iter(numbers.iter().flat_map(|number| number.to_be_bytes()).chain([0]))
    };
    let end = point((0, [0.0; 3]), "END");
    let mut parts = vec![STR_HEADER.into(), vec![0; 5]];
    parts.extend(records().into_iter().map(|record| point(record, ",a")));
    parts.extend([
        end.clone(),
        DTM_HEADER.into(),
        vec![0; 5],
        end,
        record(&[1, 8]),
        record(&[2, 1]),
    ]);
    parts.extend(RECORDS.map(|[a, b, c]| record(&[3, 1, a, b, c, 0, 0, 0])));
    parts.push(vec![0xff; 8]);
    parts.concat()
}

#[test]
fn text_and_binary_in_any_spelling() {
    let text = text();
    for spelling in [
        text.replace('\n', "\r\n"),
        text.replace(", ", ","),
        text.replace(' ', "\t"),
        text.to_lowercase(),
    ] {
        assert_eq!(triangles("DTM", spelling), roof());
    }
    assert_eq!(triangles("dtm", binary()), roof());
    let names: Vec<_> = read("dtm", text).unwrap().split().into_iter().map(|part| part.0).collect();
    assert_eq!(names, ["object 8", "object 9"]);
}

#[test]
fn either_file_finds_the_other() {
    let (folder, text) = (tempfile::tempdir().unwrap(), text());
    let (str, dtm) = text.split_once('~').unwrap();
    let read = |name: &str| Mesh::read(folder.path().join(name));
    let write = |name: &str, content| fs::write(folder.path().join(name), content).unwrap();
    write("copy.dtm", dtm);
    assert!(read("copy.dtm").unwrap_err().to_string().contains("needs its string file"));
    write("roof.str", str);
    assert!(read("copy.dtm").unwrap().notices[0].contains("roof.str, which its header names"));
    assert!(read("roof.str").unwrap_err().to_string().contains("no .dtm of its name"));
    write("roof.DTM", dtm);
    assert_eq!(corners(&read("roof.str").unwrap()), roof());
}

#[test]
fn either_file_may_be_packed_or_named_in_another_case() {
    let text = text();
    let (str, dtm) = text.split_once('~').unwrap();
    for names in [["s.str", "s.dtm.gz"], ["s.str.gz", "s.dtm.gz"], ["Pit.STR", "pit.dtm"]] {
        let folder = tempfile::tempdir().unwrap();
        for (name, content) in names.into_iter().zip([str, dtm].map(str::as_bytes)) {
            let bytes = if name.ends_with(".gz") { gzip(content) } else { content.into() };
            fs::write(folder.path().join(name), bytes).unwrap();
        }
        for name in names {
            assert_eq!(corners(&Mesh::read(folder.path().join(name)).unwrap()), roof());
        }
    }
}

#[test]
fn lost_triangles_and_shifted_records_are_noticed() {
    let text = text();
    let numbered = |number| text.replace("1, 1, 4, 5", &format!("{number}, 1, 4, 5"));
    assert_eq!(triangles("dtm", numbered(2)), roof());
    assert_eq!(defective("dtm", numbered(3), "line 7: a gap in the triangles' numbers"), roof());

    let outline = [0, 1, 4, 2, 3, 0].map(|at| VERTICES[at]);
    let outline = outline.map(|[x, y, z]| format!("1, {y}, {x}, {z},\n")).concat();
    let outlined = text.replace("1, 5, 5, 5,\n", &outline);
    assert_eq!(triangles("dtm", &outlined), roof());
    let shifted = outlined.replacen("\n0, 0, 0, 0, a,b\n", "\n0, 0, 0, 0,\n7, 1, 2, 3,\n", 1);
    defective("dtm", shifted, "a side of the DTM's outline that no triangle has");
}

#[test]
fn faults() {
    for (from, to, expected) in [
        ("2, 6, 4", "2, 3, 4", "a.dtm: line 10: record 3 of the string file is not a point"),
        ("2, 6, 4", "2, 99999999999, 4", "the two files do not match"),
        (",,\r\n0,", ",,\r\n7,", "a.str: line 2: the line after the title must be the axis"),
        ("TRISOLATION, 1, closed=no\n", "", "is outside any TRISOLATION"),
        ("TRISOLATION, 1, closed", "TRISOLATON, 1, closed", "is outside any TRISOLATION"),
        ("0,\n1, 1, 4, 5", "0, 1, 1, 4, 5", "line 6: the line goes on"),
        ("2, 6, 4, 0, 0, 0", "2, 6", "a corner is missing"),
        ("-41", "x", "a.str: line 4: z is \"x\""),
        ("END\n~", "\n~", "a.str: line 9: the file ends before END"),
    ] {
        refused("dtm", text().replace(from, to), expected);
    }
}
