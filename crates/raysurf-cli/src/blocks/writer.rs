//! The table of `raysurf blocks`.

use std::io::{IsTerminal, stdout};

use anyhow::Result;
use raysurf_io::{Column, Output, TableWriter, Value};
use raysurf_mining::{BlockTags, BlockTotals};

use crate::holes::domain_column;
use crate::meshes::Name;
use crate::process::quiet_if_closed;
use crate::progress::Progress;
use crate::query::free_name;

pub(super) struct Writer {
    table: TableWriter,
    totals: BlockTotals,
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
            totals: BlockTotals::new(names.len()),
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
            row.push(Value::Integer((self.totals.blocks + at as u64).cast_signed()));
            row.push(Value::Choice(domain.map_or(0, |solid| solid as usize + 1)));
            let shares = tags.shares.iter().map(|shares| shares[at]);
            row.extend(
                shares
                    .map(|share| if share.is_nan() { Value::Missing } else { Value::Float(share) }),
            );
            keep(at, &mut row);
            self.table.push(&row).map_err(quiet_if_closed)?;
        }
        self.totals.add(tags);
        Ok(())
    }

    pub(super) fn show_progress(&mut self, fraction: Option<f64>) {
        self.progress.update(self.totals.blocks, fraction);
    }

    pub(super) fn finish(self) -> Result<BlockTotals> {
        self.table.finish().map_err(quiet_if_closed)?;
        Ok(self.totals)
    }
}
