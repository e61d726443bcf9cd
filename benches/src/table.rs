//! Markdown tables that also line up in a terminal.

use std::{fmt, iter::once};

/// A table that is filled a row or a column at a time. Its first row has the headings.
pub struct Table(Vec<Vec<String>>);

impl Table {
    /// Starts a table that has only its headings.
    pub fn with_headings(headings: impl IntoIterator<Item: ToString>) -> Self {
        Self(vec![headings.into_iter().map(|heading| heading.to_string()).collect()])
    }

    /// Starts a table that has only its first column, with the names of the rows.
    pub fn with_rows(heading: &str, names: impl IntoIterator<Item: ToString>) -> Self {
        let names = names.into_iter().map(|name| name.to_string());
        Self(once(heading.to_owned()).chain(names).map(|name| vec![name]).collect())
    }

    /// Adds a row at the bottom.
    pub fn row(&mut self, name: impl ToString, cells: impl IntoIterator<Item = String>) {
        self.0.push(once(name.to_string()).chain(cells).collect());
    }

    /// Adds a column on the right.
    pub fn column(&mut self, heading: &str, cells: impl IntoIterator<Item: ToString>) {
        self.0[0].push(heading.to_owned());
        self.0[1..].iter_mut().zip(cells).for_each(|(row, cell)| row.push(cell.to_string()));
    }
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widest = |column: usize| self.0.iter().map(|row| row[column].chars().count()).max();
        let widths: Vec<usize> = (0..self.0[0].len()).filter_map(widest).collect();
        for (index, row) in self.0.iter().enumerate() {
            write!(f, "\n| {:1$} |", row[0], widths[0])?;
            for (cell, width) in row.iter().zip(&widths).skip(1) {
                write!(f, " {cell:>width$} |")?;
            }
            if index == 0 {
                write!(f, "\n|-{}-|", "-".repeat(widths[0]))?;
                for &width in &widths[1..] {
                    write!(f, "-{}:|", "-".repeat(width))?;
                }
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::Table;

    #[test]
    fn rows_and_columns_line_up() {
        let mut table = Table::with_headings(["", "ms"]);
        table.row("any", ["12.5".to_owned()]);
        table.column("wrong", [0]);
        let expected = "\n|     |   ms | wrong |\n|-----|-----:|------:|\n| any | 12.5 |     0 |";
        assert_eq!(table.to_string(), expected);
    }
}
