//! The real meshes, which are read from the packages that ship them.

use super::stand_ins;
use crate::Missing;
use anyhow::{Context, Result, bail, ensure};
use raysurf::glam::DVec3;
use std::process::Command;

/// A triangle surface.
#[derive(Clone, Default)]
pub struct Mesh {
    /// Its points.
    pub vertices: Vec<[f64; 3]>,
    /// Indices into `vertices`.
    pub triangles: Vec<[u32; 3]>,
}

impl Mesh {
    /// The lowest and highest coordinates.
    pub fn bounds(&self) -> [DVec3; 2] {
        let points = self.vertices.iter().copied().map(DVec3::from);
        points.fold([DVec3::MAX, DVec3::MIN], |[low, high], p| [low.min(p), high.max(p)])
    }

    pub(crate) fn corners(&self, triangle: usize) -> [[f64; 3]; 3] {
        self.triangles[triangle].map(|index| self.vertices[index as usize])
    }
}

/// Heights on a regular grid.
pub struct HeightField {
    /// The number of nodes along x and y.
    pub nodes: [u32; 2],
    /// The distance between nodes along x and y.
    pub cell: [f64; 2],
    /// One height for each node; x runs fastest.
    pub heights: Vec<f64>,
}

impl HeightField {
    /// Splits each cell along a diagonal.
    pub fn mesh(&self) -> Mesh {
        let ([columns, rows], [width, depth]) = (self.nodes, self.cell);
        let vertex = |(node, &height): (u32, _)| {
            [f64::from(node % columns) * width, f64::from(node / columns) * depth, height]
        };
        let cells = (0..columns * (rows - 1)).filter(|node| node % columns + 1 < columns);
        let halves = |n| [[n, n + 1, n + columns + 1], [n, n + columns + 1, n + columns]];
        Mesh {
            vertices: (0..).zip(&self.heights).map(vertex).collect(),
            triangles: cells.flat_map(halves).collect(),
        }
    }
}

/// The width and depth of a cell of the Jacksboro grid, in metres.
const JACKSBORO_CELL: [f64; 2] = [74.5, 92.5];

/// Reads the bunny, or generates a closed mesh like it.
pub fn bunny() -> Result<Mesh> {
    or_stand_in(read_bunny(), stand_ins::closed_mesh)
}

/// Reads the Jacksboro grid, or generates a terrain like it.
pub fn terrain() -> Result<HeightField> {
    or_stand_in(read_jacksboro(), || stand_ins::terrain(JACKSBORO_CELL))
}

fn or_stand_in<T>(real: Result<T>, generate: impl FnOnce() -> T) -> Result<T> {
    real.or_else(|error| {
        let Missing { what, remedy } = error.downcast()?;
        Missing { what: format!("{what}, so a generated mesh stood in"), remedy }.record();
        Ok(generate())
    })
}

/// Reads the closed Stanford bunny from CGAL's data archive, or fails with [`Missing`].
pub fn read_bunny() -> Result<Mesh> {
    let archive = std::env::var_os("RAYSURF_CGAL_DATA");
    let archive = archive.unwrap_or_else(|| "/usr/share/doc/libcgal-dev/data.tar.gz".into());
    let mut tar = Command::new("tar");
    tar.arg("-xzOf").arg(archive).arg("data/meshes/bunny00.off");
    let off = output_of(&mut tar, "The bunny", "sudo apt-get install libcgal-demo")?;
    let file = tempfile::NamedTempFile::with_suffix(".off")?;
    std::fs::write(&file, off)?;
    let raysurf_io::Mesh { vertices, triangles, .. } = raysurf_io::Mesh::read(&file)?;
    let raysurf_io::Coordinates::F64(vertices) = vertices else { bail!("OFF was not read as f64") };
    Ok(Mesh { vertices, triangles })
}

/// Reads the elevation grid of the Jacksboro fault from matplotlib's sample data.
fn read_jacksboro() -> Result<HeightField> {
    const SCRIPT: &str = "from matplotlib.cbook import get_sample_data\n\
        heights = get_sample_data('jacksboro_fault_dem.npz')['elevation']\n\
        print(*heights.shape, *heights.flat)";

    let mut python = Command::new("python3");
    let text =
        output_of(python.args(["-c", SCRIPT]), "The Jacksboro terrain", "pip install matplotlib")?;
    let numbers = str::from_utf8(&text)?.split_whitespace().map(str::parse);
    let numbers: Vec<u32> = numbers.collect::<Result<_, _>>().context("the terrain's heights")?;
    let (&[rows, columns], heights) =
        numbers.split_first_chunk().context("the terrain is empty")?;
    ensure!(heights.len() == rows as usize * columns as usize, "the terrain is incomplete");
    let heights = heights.iter().copied().map(f64::from).collect();
    Ok(HeightField { nodes: [columns, rows], cell: JACKSBORO_CELL, heights })
}

/// Runs the command that reads a mesh. If it fails, the error quotes one line of what it said.
fn output_of(command: &mut Command, mesh: &str, remedy: &'static str) -> Result<Vec<u8>, Missing> {
    let cause = match command.output() {
        Ok(output) if output.status.success() => return Ok(output.stdout),
        Ok(output) => {
            // tar gives its cause first, and Python gives it after an indented traceback.
            let said = String::from_utf8_lossy(&output.stderr);
            let is_cause = |line: &&str| !line.starts_with(' ') && !line.ends_with(':');
            said.lines().find(is_cause).map_or(output.status.to_string(), str::to_owned)
        }
        Err(error) => format!("{}: {error}", command.get_program().display()),
    };
    Err(Missing { what: format!("{mesh} could not be read ({cause})"), remedy })
}
