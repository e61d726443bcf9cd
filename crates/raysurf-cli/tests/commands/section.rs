//! `raysurf render --section`. Each test finds the plot's border, and reads pixels at known places.

use crate::render::decode;
use crate::support::Folder;

type Rgb = [u8; 3];
const WHITE: Rgb = [255; 3];
const INK: Rgb = [0x1b, 0x23, 0x33];
const LOWEST: Rgb = [0x6f, 0x9f, 0xd8];
const HIGHEST: Rgb = [0xb8, 0x45, 0xac];
const WASTE: Rgb = [0xd9, 0xdc, 0xe0];
const NO_VALUE: Rgb = [0xec, 0xee, 0xf0];

/// A section that is 100 long, and reaches from elevation -50 to 10.
struct Section {
    width: usize,
    pixels: Vec<Rgb>,
    /// The left, right and top of the plot.
    border: [usize; 3],
    messages: String,
}

impl Section {
    fn draw(folder: &Folder, arguments: &str) -> Self {
        let line = format!("raysurf render {arguments} --elevations -50,10 -o a.png");
        let [_, messages] = folder.warns(&line);
        let ([width, _], bytes) = decode(folder, "a.png");
        let (width, pixels) = (width as usize, bytemuck::cast_slice::<_, Rgb>(&bytes).to_vec());
        let rows = || pixels.chunks(width);
        let top = rows().position(|row| row[200..600].iter().all(|&pixel| pixel == INK)).unwrap();
        let is_border = |&x: &usize| rows().skip(top).take(99).all(|row| row[x] == INK);
        let inked = Vec::from_iter((0..width).filter(is_border));
        Self { width, border: [inked[0], inked[1], top], pixels, messages }
    }

    fn at(&self, along: f64, elevation: f64) -> Rgb {
        let [left, right, top] = self.border;
        let scale = (right - left) as f64 / 100.0;
        let [x, y] = [along * scale, (10.0 - elevation) * scale].map(|at| at as usize);
        self.pixels[(top + y) * self.width + left + x]
    }

    fn has_in_legend(&self, colour: Rgb) -> bool {
        self.pixels.chunks(self.width).any(|row| row[self.border[1] + 2..].contains(&colour))
    }

    /// Counts the dark pixels in a square of side 2.
    fn ink_around(&self, along: f64, elevation: f64) -> usize {
        let offset = |step: i32| f64::from(step) / 10.0 - 1.0;
        let is_dark =
            |at: &i32| self.at(along + offset(at % 20), elevation + offset(at / 20))[0] < 120;
        (0..400).filter(is_dark).count()
    }
}

/// Returns a folder with a wedge from x 20 to 60, a sloping sheet, and three holes.
fn site() -> Folder {
    let folder = Folder::new();
    let corners = "v 20 -9 -40\nv 60 -9 -40\nv 20 -9 -10\nv 20 9 -40\nv 60 9 -40\nv 20 9 -10\n";
    folder
        .write("ore.obj", format!("{corners}f 1 2 3\nf 4 6 5\nf 1 4 5 2\nf 2 5 6 3\nf 3 6 4 1\n"));
    folder.write("top.obj", "v 0 -9 0\nv 100 -9 -10\nv 100 9 -10\nv 0 9 0\nf 1 2 3 4\n");
    folder.write(
        "collars.csv",
        "hole,x,y,z,azimuth,dip,length\nЖ-1,72,3,2,0,-90,45\nfar,83,6,2,0,-90,45\nslant,93,-20,0,0,-45,60\n",
    );
    folder.write("assays.csv", "hole;from;to;Cu\nЖ-1;10;20;0,2\nЖ-1;20;30;1,0\nЖ-1;30;40;-99,0\n");
    folder
}

#[test]
fn solids_and_sheets_are_where_the_line_cuts_them() {
    let folder = site();
    let colours = "ore.obj top.obj --colours f00,00f";
    let section = Section::draw(&folder, &format!("{colours} --section 0,0,100,0"));
    let (tint, outline) = ([255, 102, 102], [153, 0, 0]);
    assert_eq!([section.at(27.0, -18.0), section.at(53.0, -18.0)], [tint, WHITE]);
    assert_eq!([section.at(20.0, -33.0), section.at(44.0, -28.0)], [outline; 2]);
    assert_eq!([section.at(75.0, -7.5), section.at(75.0, -14.0)], [[0, 0, 153], WHITE]);
    assert!(section.has_in_legend(outline) && section.has_in_legend([0, 0, 153]));

    let from_behind = Section::draw(&folder, &format!("{colours} --section 100,0,0,0"));
    assert_eq!([from_behind.at(73.0, -18.0), from_behind.at(27.0, -18.0)], [tint, WHITE]);
    // This line meets x = 20 at 25 along it, and the wedge's side at 40.
    let oblique = Section::draw(&folder, &format!("{colours} --section 0,-15,80,45"));
    assert_eq!(
        [23.0, 27.0, 38.0, 42.0].map(|at| oblique.at(at, -33.0)),
        [WHITE, tint, tint, WHITE]
    );
    let stretched =
        Section::draw(&folder, &format!("{colours} --section 0,0,100,0 --exaggerate 2"));
    assert_eq!([-44.0, -56.0].map(|at| stretched.at(33.0, at)), [WHITE, tint]);
}

#[test]
fn holes_in_the_corridor_have_names_and_colours() {
    let holes = "--collars collars.csv --sample-table assays.csv --colour-holes-by cu";
    let section =
        Section::draw(&site(), &format!("--section 0,0,100,0 {holes} --cutoffs 1 --missing -99"));
    assert_eq!([-13.0, -23.0, -33.0].map(|at| section.at(72.0, at)), [LOWEST, HIGHEST, NO_VALUE]);
    assert!([LOWEST, HIGHEST, NO_VALUE].into_iter().all(|colour| section.has_in_legend(colour)));
    assert!(section.ink_around(72.0, 3.6) > 20 && section.ink_around(83.0, 3.6) == 0);
    assert_eq!(section.ink_around(83.0, -25.0), 0);
    // The slanting hole is within 5 of the section from elevation -15 to -25.
    assert_eq!(
        [-8.0, -22.0, -28.0].map(|at| section.ink_around(93.0, at) > 0),
        [false, true, false]
    );
}

#[test]
fn crowded_names_stand_upright_and_those_without_room_are_counted() {
    let folder = Folder::new();
    let draw = |count: u32, spacing: f64| {
        let row =
            |at| format!("DRILLHOLE-{at},{},0,-10,0,-90,20\n", 41.0 + spacing * f64::from(at));
        let rows = String::from_iter((0..count).map(row));
        folder.write("collars.csv", format!("hole,x,y,z,azimuth,dip,length\n{rows}"));
        Section::draw(&folder, "--section 0,0,100,0 --collars collars.csv")
    };
    let (single, close) = (draw(1, 0.0), draw(20, 2.0));
    assert!(single.ink_around(41.0, -4.0) == 0 && close.ink_around(41.0, -4.0) > 20);
    assert!(!close.messages.contains("no room"));
    assert!(draw(20, 0.1).messages.contains("no room for the name of hole \"DRILLHOLE-"));
}

#[test]
fn blocks_of_any_size_and_rotation_are_cut() {
    let folder = site();
    // The line runs between the first two blocks, so only the one beyond it shows.
    folder.write(
        "model.csv",
        "x,y,z,dx,dy,dz,domain,Cu\n70,5,-30,20,10,10,ore,2.5\n70,-5,-30,20,10,10,waste,0.1\n\
         82,0,-27,4,4,4,waste,0.1\n",
    );
    let model = "ore.obj --colours f00 --section 0,0,100,0 --blocks model.csv";
    let section = Section::draw(&folder, model);
    let places = [[61.0, -26.0], [79.0, -34.0], [82.0, -27.0], [82.0, -33.0]];
    let colours = |section: &Section| places.map(|[along, z]| section.at(along, z));
    assert_eq!(colours(&section), [[255, 0, 0], [255, 0, 0], WASTE, WHITE]);
    assert!(section.has_in_legend([255, 0, 0]) && !section.messages.contains("warning"));
    let by_grade = Section::draw(&folder, &format!("{model} --colour-blocks-by cu"));
    assert_eq!(colours(&by_grade), [HIGHEST, HIGHEST, LOWEST, WHITE]);

    folder.write("one.csv", "x,y,z,domain\n50,0,-20,\n");
    let one = "--section 0,0,100,0 --blocks one.csv --cell-size 40,40,4";
    for angles in ["--dip 45", "--azimuth 90 --plunge 45"] {
        let section = Section::draw(&folder, &format!("{one} {angles}"));
        assert_eq!([section.at(62.0, -32.0), section.at(38.0, -32.0)], [WASTE, WHITE], "{angles}");
    }
    folder.write("one.csv", "x,y,z,domain\n50,0,-20,\n60,0,-20,\n");
    assert!(Section::draw(&folder, one).messages.contains("warning: the blocks overlap"));
}

#[test]
fn slips_in_a_section_are_named() {
    let folder = site();
    folder.write("model.csv", "x,y,z,rock\n50,0,-20,a\n");
    folder.write("shares.csv", "block,domain,share_ore\n0,ore,1.0\n");
    let missed = Section::draw(&folder, "ore.obj top.obj --section 70,-50,70,50").messages;
    assert_eq!(missed, "note: the section misses ore\n");
    for (arguments, expected) in [
        ("0,50,100,50", "meets nothing; the data has x 20.0 to 60.0, y -9.0 to 9.0"),
        ("5,5,5,5", "ends must be apart"),
        ("0,0,100", "x and y of both ends"),
        ("0,0,100,0 --cutoffs 2,1", "each cutoff must be greater"),
        ("0,0,100,0 --elevations 0,1e9", "too thin"),
        ("0,0,100,0 --azimuth 20", "only for --blocks"),
        ("0,0,100,0 --zoom 2", "cannot be used with"),
        ("0,0,100,0 --blocks model.csv", "give --cell-size"),
        ("0,0,100,0 --blocks shares.csv", "--block-columns takes"),
        (
            "0,0,100,0 --blocks model.csv --cell-size 1 --colour-blocks-by cu",
            "columns x, y, z, rock",
        ),
    ] {
        let output = folder.run(&format!("raysurf render ore.obj -o b.png --section {arguments}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success() && message.contains(expected), "{arguments}: {message}");
        assert!(!folder.path("b.png").exists());
    }
}
