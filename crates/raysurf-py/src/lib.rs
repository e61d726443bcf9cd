//! `raysurf._native`. The Python sources beside it check and shape every argument first.

mod allocation;
mod answers;
mod batch;
mod blocks;
mod commands;
#[cfg(feature = "cuda")]
mod device;
mod errors;
mod far_warning;
mod flaws;
mod grades;
mod grids;
mod holes;
mod lines;
mod meshes;
mod mining;
mod open3d;
mod options;
mod polylines;
mod queries;
mod records;
mod schedule;
mod single;
mod surface;
mod tables;
mod volumes;

use pyo3::prelude::*;
use raysurf::{Ends, Engine, Field, Fields, InsideRule, Tree};

// The GIL is what keeps a fork out of the lock on the thread pools.
#[pymodule(gil_used = true)]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add("VERSION", env!("CARGO_PKG_VERSION"))?;
    module.add("HAS_CUDA", cfg!(feature = "cuda"))?;
    module.add("ENGINES", Vec::from_iter(Engine::KNOWN.iter().map(|engine| engine.name())))?;
    module.add("TREES", Vec::from_iter(Tree::KNOWN.iter().map(|tree| tree.name())))?;
    module.add("RULES", Vec::from_iter(InsideRule::KNOWN.iter().map(|rule| rule.name())))?;
    module.add("ENDS", Vec::from_iter(Ends::KNOWN.iter().map(|ends| ends.name())))?;
    module.add("FIELDS", Vec::from_iter(Field::KNOWN.iter().map(|field| field.name())))?;
    module.add("HIT_FIELDS", Vec::from_iter(Fields::HIT.iter().map(Field::name)))?;
    #[cfg(feature = "cuda")]
    device::register(module)?;
    module.add_class::<surface::Surface>()?;
    module.add_class::<volumes::Volumes>()?;
    module.add("DEFAULT_NEEDLES", raysurf_mining::DEFAULT_NEEDLES)?;
    module.add_function(wrap_pyfunction!(commands::run_command, module)?)?;
    module.add_function(wrap_pyfunction!(flaws::check, module)?)?;
    module.add_function(wrap_pyfunction!(lines::write_lines, module)?)?;
    module.add_function(wrap_pyfunction!(holes::check_hole_job, module)?)?;
    module.add_function(wrap_pyfunction!(grades::find_grades, module)?)?;
    module.add_function(wrap_pyfunction!(grades::numbers_or_text, module)?)?;
    module.add_function(wrap_pyfunction!(grades::parse_grade, module)?)?;
    module.add_function(wrap_pyfunction!(holes::holes, module)?)?;
    module.add_function(wrap_pyfunction!(blocks::blocks, module)?)?;
    module.add_function(wrap_pyfunction!(blocks::grid_centres, module)?)?;
    module.add_function(wrap_pyfunction!(open3d::cast_rays, module)?)?;
    module.add_function(wrap_pyfunction!(open3d::count_intersections, module)?)?;
    module.add_function(wrap_pyfunction!(open3d::test_occlusions, module)?)?;
    module.add_function(wrap_pyfunction!(records::find_columns, module)?)?;
    module.add_function(wrap_pyfunction!(records::find_kept, module)?)?;
    module.add_function(wrap_pyfunction!(records::name_kept, module)?)?;
    module.add_function(wrap_pyfunction!(records::read_table, module)?)?;
    module.add_function(wrap_pyfunction!(meshes::read_surfaces, module)?)
}
