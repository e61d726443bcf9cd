//! Markdown tables that also line up in a terminal.

use std::fmt;

/// A table that is filled a column at a time.
pub struct Table(Vec<Vec<String>>);

impl Table {
    /// Starts with the column of row names.
    pub fn new(heading: &str, row_names: impl IntoIterator<Item = String>) -> Self {
        let mut table = Self(Vec::new());
        table.column(heading, row_names);
        table
    }

    /// Adds a column on the right.
    pub fn column(&mut self, heading: &str, cells: impl IntoIterator<Item = String>) {
        self.0.push(std::iter::once(heading.to_owned()).chain(cells).collect());
    }
}

/// A table that is filled a row at a time.
pub fn from_rows(headings: &[&str], rows: &[Vec<String>]) -> Table {
    let mut table = Table(Vec::new());
    for (index, heading) in headings.iter().enumerate() {
        table.column(heading, rows.iter().map(|row| row[index].clone()));
    }
    table
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let widest = |cells: &Vec<String>| cells.iter().map(|cell| cell.chars().count()).max();
        let widths: Vec<usize> = self.0.iter().filter_map(widest).collect();
        for row in 0..self.0[0].len() {
            write!(f, "\n| {:1$} |", self.0[0][row], widths[0])?;
            for (cells, width) in self.0.iter().zip(&widths).skip(1) {
                write!(f, " {:>width$} |", cells[row])?;
            }
            if row == 0 {
                write!(f, "\n|-{}-|", "-".repeat(widths[0]))?;
                for &width in &widths[1..] {
                    write!(f, "-{}:|", "-".repeat(width))?;
                }
            }
        }
        Ok(())
    }
}
