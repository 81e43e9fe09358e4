//! An index as a table of values by input. The summary, the page, the plots and the CSV file are made from this alone.

use crate::named::Named;

/// One value for each input or group.
pub(crate) struct Column<'a> {
    pub label: &'static str,
    /// The result's field that holds it in the JSON.
    pub field: &'static str,
    /// Which end of that field's ranges it is, if the field holds ranges.
    pub end: Option<usize>,
    values: Named<f64>,
    intervals: Option<&'a Named<[f64; 2]>>,
}

impl<'a> Column<'a> {
    pub(crate) fn new(label: &'static str, field: &'static str, values: &Named<f64>) -> Self {
        Self { label, field, end: None, values: values.clone(), intervals: None }
    }

    /// The lower (0) or the upper (1) ends of ranges.
    pub(crate) fn of_ends(label: &'static str, field: &'static str, ranges: &Named<[f64; 2]>, end: usize) -> Self {
        let values = ranges.iter().map(|(name, range)| (name, range[end])).collect();
        Self { label, field, end: Some(end), values, intervals: None }
    }

    pub(crate) fn with_intervals(self, intervals: Option<&'a Named<[f64; 2]>>) -> Self {
        Self { intervals, ..self }
    }

    pub(crate) fn value(&self, name: &str) -> f64 {
        self.values.find(name).map_or(f64::NAN, |value| *value)
    }

    pub(crate) fn interval(&self, name: &str) -> Option<[f64; 2]> {
        self.intervals?.find(name).copied()
    }
}

/// A plot of one column against another, with a named point for each input.
pub(crate) struct Scatter {
    /// For its file.
    pub name: &'static str,
    pub title: &'static str,
    pub caption: &'static str,
    /// The columns along x and y, and what the axes call them.
    pub columns: [usize; 2],
    pub axes: [&'static str; 2],
}

/// An index's table, and how to read and draw it.
pub(crate) struct Description<'a> {
    /// The index's field in an output's JSON. The study's table of indices fills it in.
    pub key: &'static str,
    pub title: &'static str,
    /// What it measures, as an axis says it.
    pub axis: &'static str,
    /// How to read it.
    pub meaning: &'static str,
    pub columns: Vec<Column<'a>>,
    /// The column whose size ranks the rows.
    pub ranking: usize,
    /// The columns that are drawn as bars.
    pub bars: &'static [usize],
    /// Whether 1 is a large value, as it is for a share.
    pub is_normalised: bool,
    /// The field `second`: a value for each pair `a,b`.
    pub pairs: Option<&'a Named<f64>>,
    /// The same field, if it holds ranges.
    pub pair_ranges: Option<&'a Named<[f64; 2]>>,
    pub scatter: Option<Scatter>,
    /// Results that are not by input.
    pub remark: Option<String>,
}

impl<'a> Description<'a> {
    /// Shares of the variance, ranked and drawn by the first column.
    pub(crate) fn new(title: &'static str, meaning: &'static str, columns: Vec<Column<'a>>) -> Self {
        Self {
            key: "",
            title,
            axis: "share of the variance",
            meaning,
            columns,
            ranking: 0,
            bars: &[0],
            is_normalised: true,
            pairs: None,
            pair_ranges: None,
            scatter: None,
            remark: None,
        }
    }

    /// The rows, the largest in size first.
    pub(crate) fn ranked(&self) -> Vec<(&str, f64)> {
        let mut ranked = self.columns[self.ranking].values.ranked();
        ranked.sort_by(|a, b| b.1.abs().total_cmp(&a.1.abs()));
        ranked
    }

    /// The size of a large value.
    pub(crate) fn unit(&self) -> f64 {
        if self.is_normalised { 1.0 } else { self.ranked().first().map_or(1.0, |(_, size)| size.abs()) }
    }
}
