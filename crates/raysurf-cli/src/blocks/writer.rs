//! The table of `raysurf blocks`.

use std::io::{IsTerminal, stdout};

use anyhow::Result;
use raysurf_io::{Column, Output, TableWriter, Value};
use raysurf_mining::BlockTags;

use crate::holes::domain_column;
use crate::meshes::Name;
use crate::process::quiet_if_closed;
use crate::progress::Progress;
use crate::query::free_name;

pub(super) struct Writer {
    table: TableWriter,
    rows: u64,
    /// So far, for each surface.
    volumes: Vec<f64>,
    progress: Progress,
}

impl Writer {
    /// The first of `names` are `solids`. `kept` gives the last columns, with names that it has had made free.
    pub(super) fn new(
        output: Output,
        names: &[Name],
        solids: usize,
        kept: impl FnOnce(&mut dyn FnMut(&str) -> String) -> Vec<Column>,
    ) -> Result<Self> {
        // A bar would garble rows that go to the same terminal.
        let shows_progress = !(output.is_visible_early() && stdout().is_terminal());
        let mut columns = vec![Column::integer("block"), domain_column(&names[..solids])];
        columns.extend(names.iter().map(|name| Column::float(&format!("share_{}", name.label))));
        let mut taken = columns.iter().map(|column| column.name().to_lowercase()).collect();
        columns.extend(kept(&mut |name| free_name(name, &mut taken)));
        Ok(Self {
            table: TableWriter::new(output, &columns)?,
            rows: 0,
            volumes: vec![0.0; names.len()],
            progress: Progress::new("Measuring", shows_progress).counting("blocks"),
        })
    }

    /// Adds the next blocks. `keep` appends the kept values of the one at an index among them.
    pub(super) fn push<'a>(
        &mut self,
        tags: &BlockTags,
        keep: impl Fn(usize, &mut Vec<Value<'a>>),
    ) -> Result<()> {
        let mut row = Vec::new();
        for (at, domain) in tags.domains.iter().enumerate() {
            row.clear();
            row.push(Value::Integer(self.rows.cast_signed()));
            row.push(Value::Choice(domain.map_or(0, |solid| solid as usize + 1)));
            let shares = tags.shares.iter().map(|shares| shares[at]);
            row.extend(
                shares
                    .map(|share| if share.is_nan() { Value::Missing } else { Value::Float(share) }),
            );
            keep(at, &mut row);
            self.table.push(&row).map_err(quiet_if_closed)?;
            self.rows += 1;
        }
        self.volumes.iter_mut().zip(&tags.volumes).for_each(|(total, more)| *total += more);
        Ok(())
    }

    pub(super) fn show_progress(&mut self, fraction: Option<f64>) {
        self.progress.update(self.rows, fraction);
    }

    /// Returns each surface's volume.
    pub(super) fn finish(self) -> Result<Vec<f64>> {
        self.table.finish().map_err(quiet_if_closed)?;
        Ok(self.volumes)
    }
}
