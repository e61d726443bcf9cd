//! `raysurf render` and `raysurf tree`. Shading and the shapes of trees may improve, so an option
//! is checked by its effect and not by its bytes.

use std::fs;
use std::io::Cursor;

use super::{ENGINE_OPTIONS, inputs, kept, released_text};
use crate::support::Folder;

/// The width, the height and the pixels.
fn render(folder: &Folder, arguments: &str) -> ([u32; 2], Vec<u8>) {
    folder.warns(&format!("raysurf render {arguments} --output a.png"));
    let bytes = Cursor::new(fs::read(folder.path("a.png")).unwrap());
    let mut reader = png::Decoder::new(bytes).read_info().unwrap();
    let mut pixels = vec![0; reader.output_buffer_size().unwrap()];
    let frame = reader.next_frame(&mut pixels).unwrap();
    ([frame.width, frame.height], pixels)
}

#[test]
fn every_picture_option_has_an_effect() {
    let folder = inputs();
    // A gentle bend, which is smoothed unless the picture is flat.
    folder.write("bend.obj", "v -9 -9 0\nv 9 -9 -3\nv 9 9 0\nv -9 9 -3\nf 1 2 3\nf 1 3 4\n");
    let picture = |options: &str| {
        render(&folder, format!("solid.obj bend.obj --size 16x12 {options}").trim_end())
    };
    let mut seen = vec![picture("")];
    for options in [
        "--colours red,d9a441",
        "--background black",
        "--samples 2",
        "--bounces 1",
        "--flat",
        "--no-shadows",
        "--azimuth -40",
        "--elevation -20",
        "--eye -30,20,20",
        "--target -1,3,2",
        "--fov 0",
        "--zoom 2",
        "--up x",
        "--up Y",
        "--exaggerate 3",
        "--segments segments.csv",
        "--segments segments.csv --max-segments 1",
    ] {
        let picture = picture(options);
        assert!(!seen.contains(&picture), "{options} has no effect of its own");
        seen.push(picture);
    }
}

#[test]
fn other_spellings_draw_the_same_picture() {
    let folder = inputs();
    let picture = |options: &str| render(&folder, &format!("solid.obj --samples 1 {options}"));
    let expected = picture("--size 8x6 --colours red");
    assert_eq!(expected.0, [8, 6]);
    for options in
        ["--size 8X6 --colors red", "--size 8,6 --colour red", "--size 8×6 --color red --up z"]
    {
        assert_eq!(picture(options), expected, "{options}");
    }
    for options in ENGINE_OPTIONS {
        assert_eq!(picture(&format!("--size 8x6 --colours red {options}")), expected, "{options}");
    }

    folder.write("plain.csv", "1,0.5,-2,1,0.5,6\n");
    let table = "--columns 4,3,2,7,6,5 --encoding windows-1252 --decimal comma --header yes";
    let expected = picture("--size 8x6 --segments plain.csv");
    assert_eq!(picture(&format!("--size 8x6 --segments awkward.csv {table}")), expected);
}

/// The lines of an OBJ file that are not comments.
fn geometry(obj: &str) -> Vec<&str> {
    obj.lines().filter(|line| !line.starts_with('#')).collect()
}

#[test]
fn boxes_are_written_as_faces_or_lines_with_every_fact() {
    let folder = inputs();
    for (options, released) in [("-o", "boxes.obj"), ("--lines --output", "box-lines.obj")] {
        let line = format!("raysurf tree solid.obj --engine cpu --tree none {options} a.obj");
        let facts = folder.succeeds(&line);
        let expected = released_text(released);
        assert_eq!(geometry(&folder.text("a.obj")), geometry(&expected));
        for fact in expected.lines().filter_map(|line| line.strip_prefix("# ")) {
            let (name, _value) = fact.split_once("  ").unwrap();
            let name = format!("{name} ");
            assert!(facts.lines().any(|line| line.starts_with(&name)), "{facts} lacks {name}");
        }
    }
}

#[test]
fn tree_options_choose_the_boxes() {
    let folder = Folder::new();
    folder.copy(kept("results/synth/vertices_f32"));
    folder.copy(kept("results/synth/triangles_i32"));
    let objects = |options: &str| {
        let obj = folder.succeeds(&format!("raysurf tree . -o - {options}"));
        obj.lines().filter_map(|line| line.strip_prefix("o ")).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(objects("--engine cpu --tree lbvh --depth 1"), "depth_0 depth_1");
    assert_eq!(objects("--engine cpu --tree lbvh --depth 1 --innermost"), "depth_1");
    for options in ENGINE_OPTIONS {
        assert_eq!(objects(&format!("--depth 0 {options}")), "depth_0", "{options}");
    }
}
