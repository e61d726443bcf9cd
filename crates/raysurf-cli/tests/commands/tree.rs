//! `raysurf tree`.

use crate::cases::options;
use crate::support::Folder;

fn fact(facts: &str, name: &str) -> f64 {
    facts.lines().find_map(|line| line.strip_prefix(name)).unwrap().trim().parse().unwrap()
}

fn statements<'a>(obj: &'a str, keyword: &'a str) -> impl Iterator<Item = Vec<f64>> {
    let numbers = |rest: &str| rest.split(' ').map(|number| number.parse().unwrap()).collect();
    obj.lines().filter_map(move |line| line.strip_prefix(keyword)).map(numbers)
}

#[test]
fn the_innermost_boxes_of_every_tree_hold_the_surface() {
    let folder = Folder::new();
    folder.copy("examples/seam.obj");
    for options in options() {
        let facts = folder
            .succeeds(&format!("raysurf tree seam.obj -o a.obj --depth 2 --innermost {options}"));
        if let Some((_, tree)) = options.split_once("--tree ") {
            assert!(facts.starts_with(&format!("tree           {tree}\n")), "{facts}");
        }
        assert!(fact(&facts, "references") >= 288.0 && fact(&facts, "SAH cost") > 1.0, "{facts}");

        let corners: Vec<_> = statements(&folder.text("a.obj"), "v ").collect();
        assert_eq!(corners.len() as f64, 8.0 * fact(&facts, "boxes written"));
        for vertex in statements(&folder.text("seam.obj"), "v ") {
            // The boxes have the precision of f32 around the surface's centre.
            let holds = |corners: &[Vec<f64>]| {
                (0..3)
                    .all(|at| (corners[0][at] - 1e-4..corners[7][at] + 1e-4).contains(&vertex[at]))
            };
            assert!(corners.chunks(8).any(holds), "{options}: {vertex:?}");
        }
    }
}

#[test]
fn depth_chooses_the_levels_and_changes_no_fact_of_the_tree() {
    let folder = Folder::new();
    folder.copy("examples/seam.obj");
    let run = |more| folder.succeeds(&format!("raysurf tree seam.obj -o a.obj --tree kd {more}"));
    let whole = run("--depth 999");
    assert_eq!(fact(&whole, "boxes written"), fact(&whole, "nodes"));
    let levels = folder.text("a.obj").matches("\no depth_").count();
    assert_eq!(levels as f64, fact(&whole, "depth") + 1.0);
    assert_eq!(fact(&run("--depth 999 --innermost"), "boxes written"), fact(&whole, "leaves"));

    let root = run("--depth 0");
    assert!(root.lines().take(10).eq(whole.lines().take(10)));
    let info = folder.succeeds("raysurf info a.obj --json");
    assert!(info.starts_with(r#"{"triangles":12,"vertices":8,"#), "{info}");
    assert!(info.contains(r#""closed":true"#), "{info}");

    run("--depth 0 --lines");
    let obj = folder.text("a.obj");
    let axes = statements(&obj, "l ").map(|ends| (ends[0] as u8 - 1) ^ (ends[1] as u8 - 1));
    assert_eq!(axes.map(u8::count_ones).collect::<Vec<_>>(), [1; 12]);
    assert_eq!(folder.succeeds("raysurf tree seam.obj -o - --tree kd --depth 0 --lines"), obj);
}

#[test]
fn each_part_of_a_split_file_has_its_own_tree() {
    let folder = Folder::new();
    let face = |name, z| format!("o {name}\nv 0 0 {z}\nv 1 0 {z}\nv 0 1 {z}\nf -3 -2 -1\n");
    folder.write("two.obj", face("upper", 1) + &face("lower", 0));
    let facts = folder.succeeds("raysurf tree two.obj -o a.obj --split --depth 0");
    assert!(
        facts.starts_with("surface        upper\ntree")
            && facts.contains("\nsurface        lower\n"),
        "{facts}"
    );
    let obj = folder.text("a.obj");
    assert!(obj.contains("\no upper_depth_0\n") && obj.contains("\no lower_depth_0\n"), "{obj}");
    assert_eq!(statements(&obj, "f ").flatten().fold(0.0, f64::max), 16.0);
}

#[test]
fn the_surface_is_not_overwritten() {
    Folder::with_triangle(0).fails("raysurf tree a.obj -o a.obj", "would overwrite the input");
}

#[test]
#[ignore = "needs a driver"]
fn a_surface_in_parts_has_a_root_for_each() {
    let folder = Folder::new();
    folder.copy("examples/seam.obj");
    let facts =
        folder.succeeds("raysurf tree seam.obj -o a.obj --depth 0 --engine cuda --memory-limit 8K");
    assert!(fact(&facts, "parts") >= 4.0, "{facts}");
    assert_eq!(fact(&facts, "boxes written"), fact(&facts, "parts"));
}
