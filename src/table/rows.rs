//! The rows of one file while it is read.

use rayon::prelude::*;

use super::column::Column;
use crate::error::Error;

#[derive(Debug, Clone, Default)]
pub(super) struct Rows {
    pub columns: Vec<Column>,
    /// Each row's line in the file.
    pub lines: Vec<usize>,
    /// The lines with too few or too many cells, and their number. Only one under the runs is no fault.
    pub ragged: Vec<(usize, usize)>,
    /// The lines that would be runs if they were not comments.
    pub commented: Vec<usize>,
}

impl Rows {
    pub(super) fn new(width: usize) -> Self {
        Self::of_columns(vec![Column::default(); width], Vec::new())
    }

    pub(super) fn of_columns(columns: Vec<Column>, lines: Vec<usize>) -> Self {
        Self { columns, lines, ..Self::default() }
    }

    pub(super) fn push(&mut self, line: usize, cells: &[&str]) {
        let width = self.columns.len();
        let used = cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1);
        if cells.len() < width || used > width {
            self.ragged.push((line, if used > width { used } else { cells.len() }));
        }
        for (place, column) in self.columns.iter_mut().enumerate() {
            column.push(cells.get(place).copied().unwrap_or_default(), line);
        }
        self.lines.push(line);
    }

    /// Adds the blocks that follow.
    pub(super) fn extend(&mut self, blocks: Vec<Self>) {
        let mut pieces: Vec<Vec<Column>> = vec![Vec::new(); self.columns.len()];
        for block in blocks {
            pieces.iter_mut().zip(block.columns).for_each(|(pieces, more)| pieces.push(more));
            self.lines.extend(block.lines);
            self.ragged.extend(block.ragged);
            self.commented.extend(block.commented);
        }
        let append = |(column, pieces): (&mut Column, Vec<Column>)| {
            pieces.into_iter().for_each(|more| column.append(more));
        };
        self.columns.par_iter_mut().zip(pieces).for_each(append);
    }

    pub(super) fn truncate(&mut self, rows: usize) {
        self.columns.iter_mut().for_each(|column| column.truncate(rows));
        self.lines.truncate(rows);
        self.ragged.retain(|(line, _)| self.lines.last().is_some_and(|last| line <= last));
    }

    /// The first line with the wrong number of cells, and its error.
    pub(super) fn first_ragged(&self) -> Option<(usize, Error)> {
        let (line, found) = *self.ragged.first()?;
        Some((line, Error::Shape { what: "cells", expected: self.columns.len(), found }))
    }
}
