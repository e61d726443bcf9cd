//! The sidecar files in which GDAL and ArcGIS keep what they do not write into a grid's own file.

use std::path::{Path, PathBuf};

use super::elevations::no_data_value;
use super::source::{Source, unpacked_name};
use super::xml;
use crate::Error;
use crate::error::quoted;

/// The settings in a grid's `.aux.xml`. They override those in the grid's own file.
#[derive(Default)]
pub(super) struct Auxiliary {
    pub(super) no_data: Option<f64>,
    pub(super) scale: Option<f64>,
    pub(super) offset: Option<f64>,
    /// GDAL's geotransform. For x and then for y, it has the value at the corner, the step along a
    /// row and the step down a column.
    #[cfg(feature = "geotiff")]
    pub(super) transform: Option<[f64; 6]>,
}

impl Auxiliary {
    pub(super) fn of(grid: &Path) -> Result<Self, Error> {
        let Some(path) = find(grid, ".aux.xml") else { return Ok(Self::default()) };
        let source = Source::open(&path)?;
        Self::parse(&String::from_utf8_lossy(&source.read_whole()?))
            .map_err(|problem| source.error(format!("{problem}; mend or remove this file")))
    }

    fn parse(text: &str) -> Result<Self, String> {
        if text.trim().is_empty() {
            return Ok(Self::default());
        }
        let document = xml::parse(text)?;
        let root = Some(document.root_element());
        let band = child(root, "PAMRasterBand");
        let number = |name| numbers(child(band, name)).map(|found| found.map(|[value]| value));
        let no_data = child(band, "NoDataValue").and_then(|node| node.text()).unwrap_or_default();
        Ok(Self {
            no_data: no_data_value("", no_data).map_err(|_| cannot_be("NoDataValue", no_data))?,
            scale: number("Scale")?,
            offset: number("Offset")?,
            #[cfg(feature = "geotiff")]
            transform: numbers(child(root, "GeoTransform"))?,
        })
    }
}

type MaybeNode<'a> = Option<roxmltree::Node<'a, 'a>>;

fn child<'a>(parent: MaybeNode<'a>, name: &str) -> MaybeNode<'a> {
    parent?.children().find(|node| node.has_tag_name(name))
}

fn numbers<const N: usize>(element: MaybeNode) -> Result<Option<[f64; N]>, String> {
    let Some(element) = element else { return Ok(None) };
    let (name, text) = (element.tag_name().name(), element.text().unwrap_or_default());
    let values: Option<Vec<f64>> = text.split(',').map(|word| word.trim().parse().ok()).collect();
    let values = values.and_then(|values| values.try_into().ok());
    values.map(Some).ok_or_else(|| cannot_be(name, text))
}

fn cannot_be(name: &str, text: &str) -> String {
    format!("{name} cannot be {}", quoted(text.as_bytes()))
}

/// Finds the world file of a TIFF, whose extension replaces the TIFF's.
#[cfg(feature = "geotiff")]
pub(super) fn world_file(grid: &Path) -> Option<PathBuf> {
    let name = unpacked_name(grid);
    let stem = name.with_extension("");
    let endings = [".tfw".into(), format!(".{}w", crate::extension(&name)), ".wld".into()];
    endings.iter().find_map(|ending| find(&stem, ending))
}

/// Finds the grid's mask, which is a TIFF whose zeros mark the cells without data.
pub(super) fn mask(grid: &Path) -> Option<PathBuf> {
    find(grid, ".msk")
}

fn find(grid: &Path, ending: &str) -> Option<PathBuf> {
    let spellings = |name: PathBuf| {
        [ending.to_owned(), ending.to_uppercase()].map(|ending| {
            let mut name = name.clone();
            name.as_mut_os_string().push(ending);
            name
        })
    };
    [grid.into(), unpacked_name(grid)].into_iter().flat_map(spellings).find(|path| path.is_file())
}
