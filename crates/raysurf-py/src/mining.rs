//! What the calls behind `raysurf.holes` and `raysurf.blocks` share.

use crate::allocation::reserved;
use crate::schedule::Threads;
use crate::surface::Surface;
use crate::tables::array;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use raysurf_mining::Down;
use raysurf_mining::internal::{Column, Setting, Values, Warning};

/// The surfaces of a job, each with its name.
pub type NamedSurfaces<'py> = Vec<(String, PyRef<'py, Surface>)>;
/// Each warning's class in `raysurf`, and its text.
pub type Warnings = Vec<(&'static str, String)>;

pub fn unzip<'a>(named: &'a NamedSurfaces) -> (Vec<&'a str>, Vec<&'a raysurf::Surface>) {
    named.iter().map(|(label, surface)| (label.as_str(), &surface.inner)).unzip()
}

/// Returns the threads for a job. They are those of the first surface that has a pool, if any has.
pub fn threads(py: Python<'_>, named: &NamedSurfaces) -> PyResult<Threads> {
    let mut counts = named.iter().map(|(_, surface)| surface.threads);
    Threads::get(py, counts.find(|&count| count != 1).unwrap_or(1))
}

/// Returns how a Python program spells a setting that a message names.
pub fn keyword(setting: Setting) -> &'static str {
    match setting {
        Setting::Down(Down::Positive) => r#"down="positive""#,
        Setting::Down(Down::Negative) => r#"down="negative""#,
        Setting::Missing => "missing=",
        Setting::Parity => r#"rule="parity""#,
        Setting::Below => "pass it as below",
        Setting::Check => "raysurf.check",
        Setting::Needles => "needles",
        Setting::CollarColumns => "collar_columns=",
        Setting::LengthColumn => r#"collar_columns={"length": NAME}"#,
        Setting::Surveys => "surveys=",
        Setting::SurveyColumns => "survey_columns=",
        Setting::SampleColumns => "sample_columns=",
        Setting::BlockColumns => "columns=",
    }
}

/// Gives each warning its class and its text. `labels` has the names of the surfaces, and `job_class`
/// is the class of the warnings that have none of their own.
pub fn spell(
    warnings: impl IntoIterator<Item = Warning>,
    labels: &[&str],
    job_class: &'static str,
) -> Warnings {
    let class = |warning: &Warning| match warning {
        Warning::Sheet(..) => "SheetWarning",
        Warning::Doubt(..) => "FlawWarning",
        Warning::Overlap(..) => "OverlapWarning",
        _ => job_class,
    };
    warnings
        .into_iter()
        .map(|warning| (class(&warning), warning.message(labels, keyword)))
        .collect()
}

/// The batches of a job, joined into whole columns.
pub struct WholeTable(Vec<(String, WholeColumn)>);

enum WholeColumn {
    Integers(Vec<i64>),
    Numbers(Vec<f64>),
    /// Each row has an index into the names, or -1. Python gets both, and looks the names up.
    Names(Vec<String>, Vec<i32>),
}

impl WholeTable {
    pub fn new(columns: &[Column], rows: usize) -> PyResult<Self> {
        let empty = |values: &Values| match values {
            Values::Indices(_) | Values::Holes(_) => reserved(rows).map(WholeColumn::Integers),
            Values::Numbers(_) => reserved(rows).map(WholeColumn::Numbers),
            Values::Names(names, _) => Ok(WholeColumn::Names(
                names.iter().map(|&name| name.into()).collect(),
                reserved(rows)?,
            )),
        };
        let columns = columns.iter().map(|(name, values)| Ok((name.clone(), empty(values)?)));
        columns.collect::<PyResult<_>>().map(Self)
    }

    /// Makes room for more rows, or fails where appending them would abort.
    pub fn reserve(&mut self, rows: usize) -> Result<(), raysurf::Error> {
        let reserved = self.0.iter_mut().try_for_each(|(_, column)| match column {
            WholeColumn::Integers(all) => all.try_reserve(rows),
            WholeColumn::Numbers(all) => all.try_reserve(rows),
            WholeColumn::Names(_, all) => all.try_reserve(rows),
        });
        reserved.map_err(|_| raysurf::Error::OutOfMemory { rows })
    }

    pub fn append(&mut self, batch: &[Column]) {
        for ((_, whole), (_, values)) in self.0.iter_mut().zip(batch) {
            match (whole, values) {
                (WholeColumn::Integers(all), Values::Indices(rows)) => {
                    all.extend(rows.iter().map(|row| row.cast_signed()))
                }
                (WholeColumn::Integers(all), Values::Holes(rows)) => {
                    all.extend(rows.iter().map(|&row| row as i64))
                }
                (WholeColumn::Numbers(all), Values::Numbers(numbers)) => {
                    all.extend_from_slice(numbers)
                }
                (WholeColumn::Names(_, all), Values::Names(_, indices)) => {
                    all.extend(indices.iter().map(|index| index.map_or(-1, u32::cast_signed)));
                }
                _ => unreachable!("every batch has the same columns"),
            }
        }
    }

    pub fn finish(self, py: Python<'_>) -> PyResult<Bound<'_, PyDict>> {
        let table = PyDict::new(py);
        for (name, column) in self.0 {
            match column {
                WholeColumn::Integers(all) => table.set_item(name, array(py, all)),
                WholeColumn::Numbers(all) => table.set_item(name, array(py, all)),
                WholeColumn::Names(names, all) => table.set_item(name, (names, array(py, all))),
            }?;
        }
        Ok(table)
    }
}
