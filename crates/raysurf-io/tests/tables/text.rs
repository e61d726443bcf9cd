//! Tests the reading of text tables.

use crate::support::{CLEAN, read, segments, utf16};

const POINTS: [[f64; 3]; 2] = [[512080.5, 7431060.0, -12.25], [1.0, 2.5, 3.0]];

#[test]
fn spellings_of_points() {
    let rows = CLEAN.split_once('\n').unwrap().1;
    let german = |text: &str| text.replace(',', ";").replace('.', ",");
    let mut texts = vec![
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', " | "),
        CLEAN.replace(',', "  \t ").replace('\n', " \n "),
        CLEAN.replace('\n', ",\r\n") + ",,,\n\x1a",
        format!("```csv\n{CLEAN}```\n"),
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
        "x,y,z\n-,-,-",
        "x,y,z\nm,m,",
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
        ("top_x,top_y,top_z,base_x,base_y,base_z", ""),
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
fn a_later_number_of_the_row_shows_that_a_mark_separates_thousands() {
    for text in [
        "x;y;z\n512.295;7.431.195;-22,5",
        "512.295\t7.431.195,0\t-22,5",
        "x,y,z\n\"512,295\",\"7,431,195\",-22.5",
    ] {
        assert_eq!(
            read(text, "").map(|all| all.0),
            Ok(vec![[512295.0, 7431195.0, -22.5]]),
            "{text}"
        );
    }
    // An earlier row has already been returned with a fraction, and 512.29 can only be a fraction.
    for text in ["x;y;z\n512.295;1;2\n1;7.431.195;2", "x;y;z\n512.29;7.431.195;2"] {
        assert!(read(text, "").unwrap_err().contains("--decimal"), "{text}");
    }
}

#[test]
fn no_damaged_row_is_passed_over() {
    for (text, with, expected) in [
        ("1,2,oops\n1,2,3", "", "line 1: \"1,2,oops\" is neither a header nor a row"),
        ("1,2\n1,2,3", "", "line 1"),
        ("h,a,b,c\nA,NA,NA,NA\nB,1,2,3", "columns=2,3,4", "line 2"),
        ("x,y,z\n#N/A,2,3", "", "x is \"#N/A\""),
        ("h,x,y,z\nA,-,-,-", "", "x is \"-\""),
        ("x,y,z\n,,3", "", "x is missing"),
        ("x,y,z,note\n1,2,3,\n1,5,2,3,", "", "expected 4 fields, but found 5"),
        ("x;y;z\n1,5;2.5;3", "", "differs from that of \"1,5\" on line 2"),
        ("x;y;z\n12 34;2;3", "", "not a number"),
        ("x,y,z\n1,2,3", "keep=hole", "no column hole to keep"),
        ("x,y,z\n1,2,3", "columns=x,y", "--columns needs 3 columns"),
        ("x,y,z\n1,2,3", "columns=x,y,h", "no column h in"),
        ("\"x\",\"y\",\"cu\"\n1,2,3", "", "no column z in \"x,y,cu\""),
        ("Collars\nh;a;b\nA;1;2", "", "line 2: no column x in \"h;a;b\""),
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
