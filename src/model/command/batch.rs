//! A batch of runs: those on record are taken from it, and the others are launched.

use std::collections::HashSet;
use std::sync::PoisonError;

use ndarray::ArrayView2;

use super::options::Launcher;
use super::program::Program;
use super::record::{Entry, Record, bits};
use super::{local, slurm};
use crate::error::{Error, Result};
use crate::text::several;

/// For each run its outputs, unless it was dropped; and the warning for those that were.
type Batch = (Vec<Option<Vec<f64>>>, Option<String>);

impl Program {
    /// Makes the runs that the record lacks. Each row has the values that the program reads.
    pub(in crate::model) fn run(&self, rows: ArrayView2<f64>) -> Result<Batch> {
        let rows: Vec<Vec<f64>> = rows.rows().into_iter().map(|row| row.to_vec()).collect();
        let mut record = self.record.lock().unwrap_or_else(PoisonError::into_inner);
        let record = match &mut *record {
            Some(record) => record,
            empty => empty.insert(Record::open(&self.folder)?),
        };
        record.alone(&self.command.run, &self.observer, |record| {
            let mut seen = HashSet::new();
            let pending: Vec<&[f64]> = rows
                .iter()
                .filter(|row| !self.is_settled(record.get(row)) && seen.insert(bits(row)))
                .map(Vec::as_slice)
                .collect();
            if !pending.is_empty() {
                self.launch(record, &pending, rows.len())?;
            }
            self.collect(record, &rows)
        })
    }

    /// A failure stands only while failures are dropped, its folder is kept, and the time limit is the same.
    fn is_settled(&self, entry: Option<&Entry>) -> bool {
        match entry {
            Some(Entry::Outputs(values)) => values.len() == self.command.outputs.len(),
            Some(Entry::Failed { folder, timeout, .. }) => {
                self.command.drops_failures && *timeout == self.seconds() && self.folder.join(folder).exists()
            }
            None => false,
        }
    }

    fn launch(&self, record: &mut Record, pending: &[&[f64]], wanted: usize) -> Result<()> {
        let program = self.describe();
        let count = pending.len();
        if !self.is_one_of_many {
            self.observer.notice(&format!("`{program}`: {count} of {wanted} runs are still to be made"));
        }
        record.reserve()?;
        let outcome = match &self.command.launcher {
            Launcher::Local => local::run(self, record, pending),
            Launcher::Slurm(options) => slurm::run(self, options, record, pending),
        };
        record.release();
        outcome
    }

    fn collect(&self, record: &Record, rows: &[Vec<f64>]) -> Result<Batch> {
        let failures: Vec<(usize, Error)> = rows
            .iter()
            .enumerate()
            .filter_map(|(row, values)| Some((row, self.failure(values, record.get(values)?)?)))
            .collect();
        let outputs = rows
            .iter()
            .map(|row| if let Some(Entry::Outputs(values)) = record.get(row) { Some(values.clone()) } else { None });
        let Some((_, first)) = failures.first() else { return Ok((outputs.collect(), None)) };
        if self.command.drops_failures && self.is_one_of_many {
            return Ok((outputs.collect(), Some(first.to_string())));
        } else if !self.command.drops_failures || failures.len() == rows.len() {
            return Err(first.clone());
        }
        let numbers = several(&failures.iter().map(|(row, _)| (row + 1).to_string()).collect::<Vec<_>>());
        let count = failures.len();
        let all = rows.len();
        let warning = format!(
            "dropped {count} of {all} runs that failed (number {numbers}), so the fit is a guess near them; {first}. Delete a folder to try its run again"
        );
        Ok((outputs.collect(), Some(warning)))
    }
}
