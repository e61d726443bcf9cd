//! `raysurf holes`.

use std::path::PathBuf;

use crate::cases::options;
use crate::support::{CUBE, Folder, TRIANGLE};

const LINE: &str = "raysurf holes ore.obj --collars c.csv --surveys s.csv --samples a.csv";

fn with_holes() -> Folder {
    let folder = Folder::new();
    folder.write("ore.obj", CUBE);
    folder.write("c.csv", "RL,HoleID,East,North,Crew\n14,007,2,3,B\n5,7,-4,3,A\n");
    folder
        .write("s.csv", "HoleID,Dip,Azimuth,Depth\n7,0,90,9000\n007,-90,,5\n7,0,90,1\n7,0,90,1\n");
    folder.write("a.csv", "HoleID,From,To,Cu\n007,0,6,0.10\n7,0,8.5,\n007,6,16,2.50\n");
    folder
}

/// Depths and shares are right to their last few bits, so long numbers are cut to nine decimals.
fn rounded(table: &str) -> String {
    let cell = |text: &str| match text.parse::<f64>() {
        Ok(number) if text.len() > 12 => format!("{:?}", (number * 1e9).round() / 1e9),
        _ => text.into(),
    };
    table.lines().map(|row| row.split(',').map(cell).collect::<Vec<_>>().join(",") + "\n").collect()
}

#[test]
fn each_mode_on_every_engine() {
    let folder = with_holes();
    let tables = [
        (
            "pierces",
            "hole,surface,depth,x,y,z,side,angle\n007,ore,4.0,2.0,3.0,10.0,front,90.0\n\
                     007,ore,14.0,2.0,3.0,0.0,back,90.0\n7,ore,4.0,0.0,3.0,5.0,front,90.0\n",
        ),
        (
            "intervals --keep crew",
            "hole,surface,from,to,length,Crew\n007,ore,4.0,14.0,10.0,B\n7,ore,4.0,8.5,4.5,A\n",
        ),
        (
            "samples",
            "HoleID,From,To,Cu,x,y,z,domain,share\n007,0,6,0.10,2.0,3.0,11.0,,0.0\n\
                     7,0,8.5,,0.25,3.0,5.0,ore,0.529411765\n007,6,16,2.50,2.0,3.0,3.0,ore,0.8\n",
        ),
    ];
    let note = "note: c.csv has hole=HoleID, x=East, y=North, z=RL\n\
                note: s.csv has hole=HoleID, depth=Depth, azimuth=Azimuth, dip=Dip; a negative dip is down\n\
                note: a.csv has hole=HoleID, from=From, to=To\n";
    for ((mode, table), options) in tables.iter().cycle().zip(options()) {
        let [found, notes] = folder.warns(&format!("{LINE} --mode {mode} {options}"));
        assert_eq!([rounded(&found), notes], [*table, note]);
    }
}

#[test]
fn tables_are_read_as_they_were_saved() {
    let folder = Folder::new();
    folder.write("ore.obj", CUBE);
    let expected = "hole,surface,from,to,length\n007,ore,4.5,12.0,7.5\n";
    for (collars, options) in [
        ("BHID,XCOLLAR,YCOLLAR,ZCOLLAR,AZ,DIP,TD\n007,2,3,14.5,0,90,12\n", ""),
        (
            "Collars, 2024;;\r\nHole ID;Easting (m);Northing (m);Elevation;Dip (°);Max. depth\r\n;m;m;m;deg;m\r\n007;2;3;14,5;-90;12\r\n;;;;;\r\n",
            "",
        ),
        ("\u{feff}id\tx\ty\tz\tazimuth\tdip\tlength\n\"007\"\t2\t3\t14.5\tNA\t-90\t12\n", ""),
        (
            "Nr,a,b,z,Incl,m\n007,2,3,14.5,-90,12\n",
            " --collar-columns hole=Nr,x=a,y=b,dip=incl,length=6",
        ),
        ("007 2 3 14.5 0 90 12\n", " --collar-columns 1,2,3,4,5,6,7 --header no"),
    ] {
        folder.write("c.csv", collars);
        let [table, _] = folder
            .warns(&format!("raysurf holes ore.obj --collars c.csv --mode intervals{options}"));
        assert_eq!(table, expected, "{collars}");
    }
}

#[test]
fn a_sample_without_a_collar_keeps_its_row() {
    let folder = with_holes();
    folder.write("a.csv", folder.text("a.csv") + "\n07,0,1,3\n");
    let [table, notes] = folder.warns(&format!("{LINE} --mode samples --keep crew"));
    assert!(rounded(&table).ends_with("ore,0.8,B\n07,0,1,3,,,,,,\n"), "{table}");
    assert!(
        notes.contains("\nwarning: a.csv: row 3 (line 6): hole \"07\" has no collar"),
        "{notes}"
    );
}

#[test]
fn a_standard_keeps_its_row_and_a_contact_belongs_to_the_first_solid() {
    let folder = with_holes();
    folder.write(
        "cap.obj",
        CUBE.lines()
            .map(|line| match line.strip_suffix(" 0") {
                Some(start) if line.starts_with('v') => format!("{start} 20\n"),
                _ => format!("{line}\n"),
            })
            .collect::<String>(),
    );
    folder.write("a.csv", "HoleID,From,To,Cu\n007,,,STD\n007,3,5,1\n7,0,1,1\n");
    let [table, notes] = folder.warns(&format!("{LINE} --mode samples cap.obj"));
    assert!(table.contains("\n007,,,STD,,,,,\n007,3,5,1,2.0,3.0,10.0,ore,0.5\n"), "{table}");
    let warning = "warning: a.csv: row 0 (line 2): hole \"007\" has a sample without";
    assert!(notes.contains(warning), "{notes}");
}

#[test]
fn bad_tables_are_refused_with_the_row_and_the_remedy() {
    for (file, content, expected) in [
        (
            "c.csv",
            "hole,x,y,z\n7,1,1,1\n7,1,1,2\n",
            "c.csv: row 1 (line 3): hole \"7\" has a different collar",
        ),
        ("c.csv", "hole,x,y,z\n,1,1,1\n", "c.csv: row 0 (line 2): hole is missing"),
        ("c.csv", "bhid,holeid,x,y,z\n", "hole may be \"bhid\" or \"holeid\""),
        ("s.csv", "hole,at,az,dip\n7,0,0,5\n7,9,0,-5\n", "--down positive or --down negative"),
        (
            "s.csv",
            "hole,at,az,dip\n7,0,0,0\n7,9,180,0\n",
            "s.csv: row 1 (line 3): hole \"7\" reverses",
        ),
        (
            "s.csv",
            "hole,at,az,incl\n",
            "no column dip in \"hole,at,az,incl\"; --survey-columns takes ROLE=NAME",
        ),
        ("a.csv", "hole,from,to\n7,0,x\n", "a.csv: row 0 (line 2): hole \"7\": to is \"x\""),
        ("c.csv", "hole,x,y,z,Azimuth,Inclination\n9,1,1,1,90,-60\n", "--collar-columns takes"),
        ("a.csv", "", "a.csv: line 1: the file has no header"),
    ] {
        let folder = with_holes();
        folder.write(file, content);
        folder.fails(&format!("{LINE} -o out.csv"), expected);
    }
    with_holes().fails(&format!("{LINE} -o s.csv"), "s.csv");
}

#[test]
fn slips_are_pointed_out() {
    let folder = with_holes();
    for table in ["c.csv", "s.csv", "a.csv"] {
        folder.fails(&format!("raysurf intersect ore.obj {table}"), "see raysurf holes --help");
    }
    folder.write("ore.obj", TRIANGLE.replace("v ", "v 9"));
    let [_, notes] = folder.warns(&format!("{LINE} --mode intervals"));
    assert!(notes.contains("looks like a sheet") && notes.contains("do not overlap"), "{notes}");
    for arguments in
        ["--collars c.csv --mode samples", "--surveys s.csv", "--collars c.csv --rule parity"]
    {
        assert_eq!(
            folder.run(&format!("raysurf holes ore.obj {arguments}")).status.code(),
            Some(2)
        );
    }
}

#[test]
fn advice_names_the_flag_of_the_table_at_fault() {
    let folder = with_holes();
    folder.write("c.csv", "hole,x,y,z\n007,2,93,1\n7,2,93,1\n");
    folder.write("ore.obj", CUBE.replace("v 0 ", "v 90 ").replace("v 10 ", "v 100 "));
    let [_, notes] = folder.warns(LINE);
    assert!(notes.contains("swapped, which --collar-columns can do"), "{notes}");
    folder.write("a.csv", "hole,from,mfrom,to\n");
    folder.fails(LINE, "choose with --sample-columns, as from=NAME");
}

#[test]
fn warnings_of_a_kind_are_counted_and_holes_without_lengths_are_refused() {
    let folder = with_holes();
    let rows = String::from_iter((0..50).map(|hole| format!("H{hole},2,3,14,12\n")));
    folder.write("c.csv", format!("hole,x,y,z,Metres\n{rows}"));
    let line = "raysurf holes ore.obj --collars c.csv";
    let [table, notes] = folder.warns(&format!("{line} --collar-columns length=Metres"));
    assert_eq!((table.lines().count(), notes.lines().count()), (1 + 50, 1 + 3), "{notes}");
    let count = "one of 50 such warnings. Give its stations in --surveys";
    assert!(notes.lines().last().unwrap().contains(count), "{notes}");
    let refused = folder.run(line);
    let said = String::from_utf8_lossy(&refused.stderr);
    assert_eq!((refused.status.code(), refused.stdout.len()), (Some(1), 0));
    assert!(said.lines().last().unwrap().contains("--collar-columns length=NAME"), "{said}");
}

#[test]
fn the_babbitt_holes_give_the_intervals_of_a_separate_desurvey() {
    let Some(samples) = std::env::var_os("RAYSURF_SAMPLES").map(PathBuf::from) else { return };
    let folder = Folder::new();
    samples.join("babbitt").read_dir().unwrap().for_each(|file| folder.copy(file.unwrap().path()));
    folder.copy(samples.join("../solids/babbitt-intervals.csv"));
    let line = "raysurf holes Mpz.stl --collars collar_BABBITT.csv --surveys survey_BABBITT.csv \
                --samples assay_BABBITT.csv";
    assert_eq!(folder.warns(line)[0].lines().count(), 1 + 592);
    let [table, notes] = folder.warns(&format!("{line} --mode intervals"));
    assert_eq!((table.lines().count(), notes.lines().count()), (1 + 342, 3 + 2));
    assert!(notes.contains("in doubt, because the faces at a non-manifold edge"), "{notes}");
    assert!(notes.contains("single precision has steps of 0.25"), "{notes}");
    for (found, expected) in table.lines().zip(folder.text("babbitt-intervals.csv").lines()).skip(1)
    {
        let [found, expected] = [found, expected].map(|row| row.split(',').collect::<Vec<_>>());
        let error = |at: usize| {
            found[at + 1].parse::<f64>().unwrap() - expected[at].parse::<f64>().unwrap()
        };
        assert!(found[0] == expected[0] && error(1).abs().max(error(2).abs()) <= 0.02, "{found:?}");
    }
}
