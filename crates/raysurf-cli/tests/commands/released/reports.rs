//! What `raysurf info`, `--timings` and `--version` print, and exit statuses. A report may gain
//! entries, so only the released ones are looked for.

use super::{inputs, released_text};

/// The pieces between commas and braces: each key with its value, or with the start of that.
fn entries(json: &str) -> Vec<&str> {
    json.trim().split([',', '{', '}']).filter(|entry| !entry.is_empty()).collect()
}

#[test]
fn info_has_every_line_and_key() {
    let folder = inputs();
    let text = folder.succeeds("raysurf info solid.obj");
    for line in released_text("info.txt").lines() {
        let is_same = |found: &str| found.split_whitespace().eq(line.split_whitespace());
        assert!(text.lines().any(is_same), "{text} lacks {line}");
    }
    let json = folder.succeeds("raysurf info solid.obj --json");
    assert_eq!(json.lines().count(), 1);
    for entry in entries(&released_text("info.json")) {
        assert!(entries(&json).contains(&entry), "{json} lacks {entry}");
    }
}

#[test]
fn timings_have_every_key() {
    let folder = inputs();
    for line in [
        "intersect solid.obj segments.csv",
        "contains solid.obj points.csv",
        "render solid.obj -o a.png --size 2x2",
    ] {
        let [_, json] = folder.warns(&format!("raysurf {line} --timings"));
        for key in ["read_s", "build_s", "query_s", "write_s"] {
            let key = format!("\"{key}\":");
            let seconds = entries(&json).into_iter().find_map(|entry| entry.strip_prefix(&key));
            assert!(seconds.is_some_and(|it| it.parse::<f64>().is_ok()), "{json} lacks {key}");
        }
    }
}

#[test]
fn every_command_has_help_and_a_version() {
    let folder = inputs();
    for name in ["raysurf", "gpu_ray_surface_intersect", "sort_rays"] {
        for flag in ["-V", "--version"] {
            let version = folder.succeeds(&format!("{name} {flag}"));
            assert_eq!(version.trim_end(), format!("{name} {}", env!("CARGO_PKG_VERSION")));
        }
        for flag in ["-h", "--help"] {
            assert!(folder.succeeds(&format!("{name} {flag}")).contains("Usage:"), "{name}");
        }
    }
    assert!(folder.succeeds("raysurf help intersect").contains("--mode"));
}

#[test]
fn a_failure_exits_with_1_and_bad_usage_with_2() {
    let folder = inputs();
    for (line, status) in [
        ("raysurf intersect absent.obj segments.csv", 1),
        ("raysurf intersect solid.obj points.csv", 1),
        ("gpu_ray_surface_intersect absent", 1),
        ("sort_rays absent", 1),
        ("raysurf intersect", 2),
        ("raysurf intersect solid.obj segments.csv --mode unknown", 2),
    ] {
        assert_eq!(folder.run(line).status.code(), Some(status), "{line}");
    }
}
