//! Several surfaces in one run, and kept columns.

use crate::cases::options;
use crate::support::{Folder, HEADER, HIT, TETRAHEDRON, TRIANGLE};

#[test]
fn rows_are_those_of_single_runs_by_segment_then_surface() {
    let folder = Folder::new();
    for name in ["seam.obj", "fault.obj", "drillholes.csv"] {
        folder.copy(format!("examples/{name}"));
    }
    let holes = folder.text("drillholes.csv");
    let (header, holes) = holes.split_once('\n').unwrap();
    folder.write("a.csv", format!("{header}\n{}", holes.repeat(40)));
    for mode in ["any", "count", "first", "all"] {
        let run = |files, options| {
            folder
                .succeeds(&format!("raysurf intersect {files} --keep hole --mode {mode} {options}"))
        };
        let mut expected = Vec::new();
        for (files, name) in [("seam.obj a.csv", ",seam,"), ("fault.obj a.csv", ",fault,")] {
            let table = run(files, "--engine cpu");
            expected.extend(table.lines().skip(1).map(|row| row.replacen(',', name, 1)));
        }
        let segment = |row: &String| row.split(',').next().unwrap().parse::<usize>().unwrap();
        expected.sort_by_key(segment);
        assert!(
            expected.iter().all(|row| row.ends_with(&format!(",DH-0{}", segment(row) % 6 + 1)))
        );
        for options in options().iter().chain(&["--threads 2"]) {
            let table = run("seam.obj fault.obj a.csv", options);
            assert!(table.starts_with("segment,surface,"));
            assert!(table.lines().skip(1).eq(&expected), "{mode} {options}");
        }
    }
}

#[test]
fn surfaces_that_share_a_name_are_told_apart() {
    let folder = Folder::new();
    for name in ["old/ore.obj", "new/ore.obj", "new/a,b.obj"] {
        folder.write(name, TETRAHEDRON);
    }
    folder.write("a.csv", "1,1,1\n");
    assert_eq!(
        folder.succeeds("raysurf contains old/ore.obj new/ore.obj new/a,b.obj new/ore.obj a.csv"),
        "point,surface,location\n0,old/ore.obj,inside\n0,new/ore.obj,inside\n\
         0,\"a,b\",inside\n0,new/ore.obj (2),inside\n"
    );
}

#[test]
fn a_kept_name_that_is_taken_gets_a_prefix() {
    let folder = Folder::new();
    folder.write("a.obj", TRIANGLE);
    folder.write("a.csv", format!("Hit,input_hit,{HEADER}=A1,007,{HIT}"));
    let [table, notes] = folder.warns("raysurf intersect a.obj a.csv --mode any --keep 1,2,z1");
    assert_eq!(table, "segment,hit,input_Hit,input_input_hit,z1\n0,1,'=A1,007,-3\n");
    assert!(notes.contains("a column \"Hit\", so the kept one is \"input_Hit\""), "{notes}");
}

#[test]
#[ignore = "needs a driver"]
fn the_least_memory_limit_covers_all_surfaces() {
    let folder = Folder::with_triangle(5);
    folder.copy("examples/seam.obj");
    let line = |files, limit| {
        format!("raysurf intersect {files} a.csv --mode all --engine cuda --memory-limit {limit}")
    };
    let needed = |files| -> u64 {
        let message = String::from_utf8(folder.run(&line(files, 1024)).stderr).unwrap();
        message.split("raise it to ").nth(1).unwrap().split(' ').next().unwrap().parse().unwrap()
    };
    let (files, twice) = (
        "seam.obj seam.obj seam.obj a.obj",
        "seam.obj seam.obj seam.obj a.obj seam.obj seam.obj seam.obj a.obj",
    );
    let all = needed(files);
    assert_eq!(needed(twice), 2 * all);
    assert_eq!(folder.warns(&line(files, all))[0].lines().count(), 6);
    folder.fails(&line(files, all - 1), "too low");
}
