//! A vertical section through surfaces, blocks and drillholes.

mod axes;
mod canvas;
mod classes;
mod contents;
mod labels;
mod layout;
mod legend;
mod plane;
mod settings;
mod text;

use raysurf::Surface;
use raysurf::glam::{DMat3, DVec2, DVec3};

use crate::{Colour, Error};
use canvas::Canvas;
use classes::{Column, ValueIndex};
use labels::Labels;
use layout::Layout;
use legend::Legend;
use plane::Plane;
pub use settings::SectionSettings;

const INK: Colour = Colour::hex(0x1b2333);
const PAPER: Colour = Colour::hex(0xffffff);

/// A vertical section along a line, seen with the line's start on the left. It keeps only what it
/// will show, so a model of any size can be passed through it.
///
/// Blocks and samples are coloured by their values, which are the text of a table's cells. A column
/// of mostly numbers is divided into ranges. Any other text is a category, as are a few whole numbers.
///
/// ```
/// use raysurf_render::{Section, SectionSettings};
///
/// let mut settings = SectionSettings::along([0., 5.], [40., 5.]);
/// settings.size = Some([600, 400]);
/// let mut section = Section::new(&settings)?;
/// section.add_block([15., 5., -5.], [10., 10., 10.], "ore");
/// section.add_hole("DH-1", &[[10., 5., 2.], [20., 6., -12.]]);
/// assert_eq!(section.draw()?.pixels.len(), 600 * 400);
/// # Ok::<(), raysurf_render::Error>(())
/// ```
pub struct Section<'a> {
    settings: &'a SectionSettings,
    plane: Plane,
    block_axes: DMat3,
    outlines: Vec<Outline<'a>>,
    blocks: Vec<(Vec<DVec2>, ValueIndex)>,
    holes: Vec<Hole>,
    samples: Vec<(Vec<Line>, ValueIndex)>,
    /// The blocks' column comes first. The samples' column is the last, and may be the same.
    columns: Vec<Column>,
}

/// Two points of the section, each as its distance along the line and its elevation.
type Line = [DVec2; 2];

/// The lines along which the section cuts a surface.
struct Outline<'a> {
    name: String,
    surface: &'a Surface,
    colour: Colour,
    lines: Vec<Line>,
}

struct Hole {
    name: String,
    /// The parts of the trace that are in the corridor. There is at least one.
    lines: Vec<Line>,
    shows_collar: bool,
}

/// A finished section.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Drawing {
    /// The width and the height in pixels.
    pub size: [u32; 2],
    /// The pixels in sRGB, row by row from the top.
    pub pixels: Vec<[u8; 3]>,
    /// The holes that are drawn without their names, for lack of room.
    pub unnamed_holes: Vec<String>,
    /// Whether the blocks cover each other noticeably, as they do with a wrong size or rotation.
    pub blocks_overlap: bool,
}

impl<'a> Section<'a> {
    /// An empty section.
    pub fn new(settings: &'a SectionSettings) -> Result<Self, Error> {
        settings.check()?;
        let mut columns = vec![
            Column::new(&settings.block_column, "Blocks"),
            Column::new(&settings.sample_column, "Holes"),
        ];
        if !settings.block_column.is_empty() && settings.block_column == settings.sample_column {
            columns = vec![Column::new(&settings.block_column, "Blocks and holes")];
        }
        Ok(Self {
            settings,
            plane: Plane::new(settings),
            block_axes: DMat3::from_cols_array_2d(&settings.block_rotation.axes()),
            outlines: Vec::new(),
            blocks: Vec::new(),
            holes: Vec::new(),
            samples: Vec::new(),
            columns,
        })
    }

    /// Adds the outline of a solid or a sheet, and returns whether the section cuts it. A category
    /// with the same name gets the surface's colour.
    pub fn add_surface(&mut self, name: &str, surface: &'a Surface) -> bool {
        let index = self.outlines.len();
        let colour = self.settings.colours.get(index).copied().unwrap_or(Colour::of_surface(index));
        let lines = self.plane.cut_surface(surface);
        let is_cut = !lines.is_empty();
        self.outlines.push(Outline { name: name.into(), surface, colour, lines });
        is_cut
    }

    /// Adds a block, and returns whether the section cuts it. Its `size` is along its own axes.
    pub fn add_block(&mut self, centre: [f64; 3], size: [f64; 3], value: &str) -> bool {
        self.columns[0].observe(value);
        let edges = self.block_axes * DMat3::from_diagonal(DVec3::from(size));
        let Some(polygon) = self.plane.cut_block(centre.into(), edges) else { return false };
        self.blocks.push((polygon, self.columns[0].keep(value)));
        true
    }

    /// Adds a hole's trace from its collar down, and returns whether any of it is in the corridor.
    pub fn add_hole(&mut self, name: &str, trace: &[[f64; 3]]) -> bool {
        let lines = self.plane.project(trace);
        if lines.is_empty() {
            return false;
        }
        let shows_collar = !self.plane.project(&[trace[0]; 2]).is_empty();
        self.holes.push(Hole { name: name.into(), lines, shows_collar });
        true
    }

    /// Colours a stretch of a hole, and returns whether any of it is in the corridor.
    pub fn add_sample(&mut self, trace: &[[f64; 3]], value: &str) -> bool {
        let column = self.columns.last_mut().expect("there is a column");
        column.observe(value);
        let lines = self.plane.project(trace);
        if lines.is_empty() {
            return false;
        }
        self.samples.push((lines, column.keep(value)));
        true
    }

    /// Draws all that was added, with axes, a scale bar and a legend.
    pub fn draw(&self) -> Result<Drawing, Error> {
        let named = Vec::from_iter(self.outlines.iter().map(|it| (it.name.as_str(), it.colour)));
        let colour_scales = classes::colour_scales(&self.columns, &named, self.settings);
        let legend = Legend::new(&self.outlines, &colour_scales);
        let (layout, labels) = self.lay_out(&legend)?;

        let mut canvas = Canvas::new(layout.size);
        canvas.set_clip(layout.plot);
        if self.blocks.is_empty() {
            self.tint_solids(&mut canvas, &layout)?;
        }
        axes::draw_grid(&mut canvas, &layout, &self.plane);
        let blocks_overlap = self.draw_blocks(&mut canvas, &layout, &colour_scales[0]);
        self.draw_outlines(&mut canvas, &layout);
        self.draw_holes(&mut canvas, &layout, &colour_scales[colour_scales.len() - 1]);
        labels.draw(&mut canvas, &layout);

        canvas.set_clip([DVec2::ZERO, layout.size.map(f64::from).into()]);
        axes::draw_border(&mut canvas, &layout, &self.plane);
        axes::draw_captions(
            &mut canvas,
            &layout,
            self.settings,
            &self.plane,
            !self.holes.is_empty(),
        );
        legend.draw(&mut canvas, &layout);
        Ok(Drawing {
            size: layout.size,
            pixels: canvas.pixels,
            unnamed_holes: labels.left_out,
            blocks_overlap,
        })
    }

    /// Chooses the layout and the places of the holes' names, which stand upright if more of them fit so.
    fn lay_out(&self, legend: &Legend) -> Result<(Layout, Labels<'_>), Error> {
        let with_names = |are_upright: bool| {
            let name_height = if are_upright { labels::upright_height(&self.holes) } else { 0.0 };
            let layout = Layout::new(
                self.settings,
                self.plane.length,
                self.elevations()?,
                name_height,
                legend,
            )?;
            let labels = Labels::new(&layout, &self.holes, are_upright);
            Ok::<_, Error>((layout, labels))
        };
        let (layout, labels) = with_names(false)?;
        if !labels.left_out.is_empty()
            && let Ok((taller, upright)) = with_names(true)
            && upright.left_out.len() < labels.left_out.len()
        {
            return Ok((taller, upright));
        }
        Ok((layout, labels))
    }

    /// Finds the lowest and the highest point of all that is shown.
    fn elevations(&self) -> Result<[f64; 2], Error> {
        let outlines = self.outlines.iter().map(|outline| &outline.lines);
        let holes = self.holes.iter().map(|hole| &hole.lines);
        let lines = outlines.chain(holes).chain(self.samples.iter().map(|sample| &sample.0));
        let points = lines.flatten().flatten().chain(self.blocks.iter().flat_map(|block| &block.0));
        let range =
            points.map(|point| [point.y; 2]).reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])]);
        range.ok_or(Error::EmptySection)
    }
}
