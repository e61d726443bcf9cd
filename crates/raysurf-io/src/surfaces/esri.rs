//! ESRI's ASCII grid: a header, and the elevations of the cells' centres from the north-west on.

use std::collections::HashMap;

use super::check_claim;
use super::elevations::{GridMesher, is_no_data, number};
use super::scanner::Scanner;
use super::sidecar::{self, Auxiliary};
use crate::error::quoted;
use crate::mesh::whole;
use crate::{Error, Mesh, words};

const KEYWORDS: [&str; 10] = [
    "ncols",
    "nrows",
    "xllcorner",
    "yllcorner",
    "xllcenter",
    "yllcenter",
    "cellsize",
    "dx",
    "dy",
    "nodata_value",
];
/// The value that means no data if the header names no other.
const USUAL_NO_DATA: f64 = -9999.0;

pub(super) fn read(text: &mut Scanner) -> Result<Mesh, Error> {
    let auxiliary = Auxiliary::of(text.lines.path())?;
    let mut mesh = read_grid(text, &auxiliary).map_err(|problem| text.error(problem))?;
    mesh.notices.extend(sidecar::mask(text.lines.path()).map(|mask| {
        format!(
            "the mask {} is not applied; `gdal_translate` makes a GeoTIFF that has it",
            mask.display()
        )
    }));
    Ok(mesh)
}

fn read_grid(text: &mut Scanner, auxiliary: &Auxiliary) -> Result<Mesh, String> {
    let header = header(text)?;
    let get = |name: &str| header.get(name).copied().ok_or(format!("the header has no {name}"));
    let count = |name| {
        let count = usize::try_from(whole(name, get(name)?)?).ok().filter(|&count| count > 0);
        count.ok_or(format!("{name} must be above 0"))
    };
    let (columns, rows) = (count("ncols")?, count("nrows")?);
    let cells = columns as u128 * rows as u128;
    check_claim(&format!("{columns} × {rows} cells"), 2 * cells, text.lines.size())?;
    let axis = |[step, corner, centre]: [&str; 3]| {
        let size = get(step).or(get("cellsize"))?;
        let start = get(centre).map(|at| (at, 0.0)).or(get(corner).map(|at| (at, 0.5)))?;
        if size > 0.0 { Ok((start, size)) } else { Err("the cell size must be above 0".to_owned()) }
    };
    let axes = [axis(["dx", "xllcorner", "xllcenter"])?, axis(["dy", "yllcorner", "yllcenter"])?];
    let centre = |axis: usize, cell: usize| {
        let ((origin, offset), size) = axes[axis];
        origin + (cell as f64 + offset) * size
    };
    let no_data_values = [get("nodata_value").ok().or(Some(USUAL_NO_DATA)), auxiliary.no_data];
    let elevation =
        |value: f64| value * auxiliary.scale.unwrap_or(1.0) + auxiliary.offset.unwrap_or(0.0);

    let mut grid = GridMesher::new(true);
    for row in 0..rows {
        for column in 0..columns {
            if !text.has_more().map_err(Error::problem)? {
                return Err(format!("the file ends in row {row} of {rows}, so it is cut short"));
            }
            let z = number("an elevation", text.word()?)?;
            if !is_no_data(z, no_data_values, true) {
                let point = [centre(0, column), centre(1, rows - 1 - row), elevation(z)];
                grid.add([column, row], point)?;
            }
        }
    }
    if text.goes_on().map_err(Error::problem)? {
        return Err(format!("the file goes on after the header's {columns} × {rows} cells"));
    }
    Ok(grid.finish()?.finish())
}

fn header(text: &mut Scanner) -> Result<HashMap<&'static str, f64>, String> {
    let mut header = HashMap::new();
    let starts_header = |line: &[u8]| words::split(line).next().and_then(keyword).is_some();
    text.skip_strays(starts_header).map_err(Error::problem)?;
    while text.has_more().map_err(Error::problem)? {
        let word = words::split(text.rest()).next().unwrap_or_default();
        let Some(name) = keyword(word) else {
            if number("", word).is_ok() && !header.is_empty() {
                break;
            }
            return Err(format!("{} is not a keyword of an ESRI ASCII grid", quoted(word)));
        };
        text.word()?;
        if header.insert(name, number(name, text.word()?)?).is_some() {
            return Err(format!("the header has {name} twice"));
        }
    }
    Ok(header)
}

/// Finds the one of the [`KEYWORDS`] that `word` spells.
fn keyword(word: &[u8]) -> Option<&'static str> {
    let word = String::from_utf8_lossy(word).to_ascii_lowercase().replace("centre", "center");
    let word = if matches!(&word[..], "nodata" | "nodatavalue") { "nodata_value" } else { &word };
    KEYWORDS.into_iter().find(|&known| known == word)
}
