//! The cases with exact answers, in every mode and with every engine and tree.

use crate::support::{Folder, repository, rows};

pub const OPTIONS: &[&str] = if cfg!(feature = "cuda") {
    &[
        "--engine cuda --tree lbvh",
        "--engine cuda --tree sah",
        "--engine cuda --tree kd",
        "--engine cuda --tree none",
        "--engine cuda --device 0 --sort-segments --memory-limit 1M",
        "--engine cuda --memory-limit 8K",
    ]
} else {
    &["--tree sah", "--tree lbvh", "--tree kd", "--tree none", "--threads 1 --memory-limit 4K"]
};

#[test]
fn every_case_in_every_mode() {
    let cases = repository().join("tests/cases").read_dir().unwrap().map(|e| e.unwrap().path());
    let cases: Vec<_> = cases.filter(|case| case.join("hits.csv").exists()).collect();
    assert!(cases.len() >= 10);
    for case in cases {
        let folder = Folder::new();
        for name in ["surface.obj", "segments.csv", "hits.csv"] {
            folder.copy(case.join(name));
        }
        for options in OPTIONS {
            println!("{} {options}", case.display());
            check(&folder, options);
        }
    }
}

fn check(folder: &Folder, options: &str) {
    let answer = |mode| {
        let line = format!("raysurf intersect surface.obj segments.csv --mode {mode} {options}");
        rows(&folder.succeeds(&line))
    };
    let (expected, mut hits) = (rows(&folder.text("hits.csv")), answer("all"));
    assert_eq!(hits.len(), expected.len());
    for (hit, expected) in hits.iter().zip(&expected) {
        assert_eq!(hit[..2], expected[..2]);
        assert!((hit[2] - expected[2]).abs() <= 1e-9, "{hit:?} for {expected:?}");
    }

    hits.dedup_by_key(|hit| hit[0]);
    assert_eq!(answer("first"), hits);

    let segments = rows(&folder.text("segments.csv")).len();
    let mut counts: Vec<_> = (0..segments).map(|segment| vec![segment as f64, 0.0]).collect();
    expected.iter().for_each(|hit| counts[hit[0] as usize][1] += 1.0);
    assert_eq!(answer("count"), counts);

    counts.iter_mut().for_each(|row| row[1] = row[1].min(1.0));
    assert_eq!(answer("any"), counts);
}

#[test]
fn the_block_model_is_exact() {
    let folder = Folder::new();
    for name in ["surface.obj", "points.csv", "locations.csv"] {
        folder.copy(format!("tests/cases/block-model/{name}"));
    }
    for options in OPTIONS {
        let table = folder.succeeds(&format!("raysurf contains surface.obj points.csv {options}"));
        assert!(table.lines().eq(folder.text("locations.csv").lines()), "{options}");
    }
}
