//! Gives a table's columns as arrays of numbers.

use std::collections::HashMap;

use ndarray::{Array1, Array2, Axis};
use rayon::prelude::*;

use super::Table;
use super::cell::{Cell, flag};
use crate::error::{Error, Result};
use crate::probability::{Inputs, Marginal};

/// A thread copies at least this many rows.
const LEAST_ROWS: usize = 1 << 12;

impl Table {
    /// These columns, in this order. Names match regardless of case and spaces where that is unambiguous. True is 1 and
    /// false is 0.
    pub fn columns<S: AsRef<str>>(&self, names: &[S]) -> Result<Array2<f64>> {
        self.numbers(&self.places(names)?)
    }

    /// One such column.
    pub fn column(&self, name: &str) -> Result<Array1<f64>> {
        Ok(self.columns(&[name])?.remove_axis(Axis(1)))
    }

    /// A column for each input, matched by name. A constant input needs none. A categorical input's column holds its
    /// texts, and the points hold their places.
    pub fn points(&self, inputs: &Inputs) -> Result<Array2<f64>> {
        let names = self.names_of(inputs);
        let places = self.places(&names)?;
        let members = inputs.positions(&names)?;
        let texts: Vec<_> = members.iter().map(|input| inputs.marginal(*input).categories()).collect();
        let found = self.coded(&places, &texts)?;
        if members.len() == inputs.dimension() {
            return Ok(found);
        }
        let mut points =
            Array2::from_shape_fn((self.rows(), inputs.dimension()), |(_, input)| inputs.marginal(input).mean());
        members.iter().zip(found.columns()).for_each(|(input, column)| points.column_mut(*input).assign(&column));
        Ok(points)
    }

    /// The inputs that need a column, or have one.
    pub(crate) fn names_of<'a>(&self, inputs: &'a Inputs) -> Vec<&'a str> {
        let is_read = |(name, law): &(&str, &Marginal)| !law.is_constant() || self.names().any(|own| own == *name);
        inputs.names().zip(inputs.marginals()).filter(is_read).map(|(name, _)| name).collect()
    }

    pub(super) fn numbers(&self, places: &[usize]) -> Result<Array2<f64>> {
        self.coded(places, &vec![None; places.len()])
    }

    /// The columns at these places, each as numbers or as the places of its cells among some texts.
    pub(super) fn coded(&self, places: &[usize], texts: &[Option<&[String]>]) -> Result<Array2<f64>> {
        let code = |(place, texts): (&usize, &Option<&[String]>)| match texts {
            Some(texts) => self.categories(*place, texts).map(Some),
            None => self.check_numeric(*place).map(|()| None),
        };
        let codes = places.iter().zip(texts).map(code).collect::<Result<Vec<_>>>()?;
        let columns: Vec<&[f64]> = places
            .iter()
            .zip(&codes)
            .map(|(place, codes)| &codes.as_ref().unwrap_or(&self.columns[*place].values)[..])
            .collect();
        self.check_complete(places, &columns)?;
        let mut all = Array2::zeros((self.rows(), places.len()));
        let rows = all.as_slice_mut().unwrap_or_default().par_chunks_mut(places.len().max(1)).with_min_len(LEAST_ROWS);
        rows.enumerate()
            .for_each(|(row, cells)| cells.iter_mut().zip(&columns).for_each(|(cell, column)| *cell = column[row]));
        Ok(all)
    }

    /// Each cell's place among the texts. Where none is spelt the same, one that means the same will do.
    fn categories(&self, place: usize, texts: &[String]) -> Result<Vec<f64>> {
        let column = &self.columns[place];
        let same_meaning = |row: usize, label: &str| {
            let value = |text: &str| match Cell::parse(text) {
                Cell::Number(number, _) => Some(number),
                _ => flag(text).map(f64::from),
            };
            let is_same = |text: &str| {
                text.trim().to_lowercase() == label.trim_start_matches('\'').to_lowercase()
                    || value(text) == Some(column.values[row])
                    || column.unit.as_ref().and_then(|unit| value(text.strip_suffix(unit)?.trim_end()))
                        == Some(column.values[row])
            };
            let mut found = (0..texts.len()).filter(|own| is_same(&texts[*own]));
            found.next().filter(|_| found.next().is_none())
        };
        let mut known: HashMap<String, usize> = texts.iter().cloned().zip(0..).collect();
        let code = |row: usize| {
            let Some(label) = column.label(row) else { return Ok(f64::NAN) };
            let Some(own) = known.get(&label).copied().or_else(|| same_meaning(row, &label)) else {
                let error = Error::unknown("category", &label, texts).about("column", self.name(place));
                return Err(self.at(Some(row), place, error));
            };
            known.insert(label, own);
            Ok(own as f64)
        };
        (0..self.rows()).map(code).collect()
    }

    /// Passes a column that holds only numbers and missing values.
    fn check_numeric(&self, place: usize) -> Result<()> {
        let column = &self.columns[place];
        let file = self.file_of(place);
        let text = column.first_non_number().map(|(row, problem)| (file.lines[row], problem));
        let Some((line, problem)) = text.or_else(|| column.fault.clone()) else { return Ok(()) };
        Err(Error::syntax(problem).about("column", self.name(place)).in_file(&file.path, Some(line)))
    }

    fn check_complete(&self, places: &[usize], columns: &[&[f64]]) -> Result<()> {
        let gaps = |(own, column): (usize, &&[f64])| {
            (0..column.len()).filter(|row| !column[*row].is_finite()).map(|row| (row, own)).collect::<Vec<_>>()
        };
        let mut gaps: Vec<(usize, usize)> = columns.par_iter().enumerate().flat_map_iter(gaps).collect();
        gaps.sort_unstable();
        let describe = |&(row, own): &(usize, usize)| {
            let name = self.name(places[own]);
            let value = columns[own][row];
            let shown = if value.is_nan() { String::new() } else { format!(" ({value})") };
            format!("`{name}`{shown} {}", self.origin(row, places[own]))
        };
        let Some((row, own)) = gaps.first() else { return Ok(()) };
        Err(self.at(Some(*row), places[*own], Error::Incomplete { places: gaps.iter().map(describe).collect() }))
    }

    /// Where a cell stands, or would if its file had the row.
    fn origin(&self, row: usize, place: usize) -> String {
        let other = self.files.iter().find(|file| file.lines[row] > 0);
        match (self.file_of(place).lines[row], other) {
            (0, Some(other)) => format!("for line {} of {}", other.lines[row], other.path.display()),
            (line, _) => format!("in line {line}"),
        }
    }
}
