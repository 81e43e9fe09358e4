//! Finds the lines under the runs that are no runs: means, totals and notes.

use std::cell::OnceCell;

use super::cell::is_no_value;
use super::column::{Column, tally};
use super::rows::Rows;
use crate::text::clipped;

/// What spreadsheets and people call a row that sums up the others: in lower case, and with only letters and digits.
const SUMMARIES: &str = "mean means average averages avg ave total totals grandtotal subtotal sum sums std stdev stddev \
                         sd standarddeviation var variance min minimum max maximum median count range cv cov skewness \
                         kurtosis mittelwert summe gesamt moyenne somme ecarttype écarttype media promedio suma \
                         totale 合計 平均 合计 平均值 总计";

/// No footer has more rows.
const MOST_ROWS: usize = 20;

/// A sum or mean that a spreadsheet shows agrees with the column's to this share of the sum of its sizes.
const AGREEMENT: f64 = 1e-4;

/// A mean or a spread may be shown with three digits, and so agrees this many times less well.
const SHOWN: f64 = 100.0;

/// A row without a label or a gap is a moment only within this share of each column's standard deviation.
const CLOSELY: f64 = 1e-3;

/// It takes this many runs for a row that equals their sum to be no chance.
const LEAST_RUNS: usize = 5;

/// A message quotes this many characters of a label.
const QUOTED: usize = 30;

/// Takes the footer off, and says what it was.
pub(super) fn cut(rows: &mut Rows) -> Option<String> {
    let all = rows.lines.len();
    let earliest = all.saturating_sub(MOST_ROWS).max(1);
    // The runs end at the first row from which on every row is part of a footer.
    let surely_runs = rows.columns.iter().map(|_| OnceCell::new()).collect();
    let above = Above { rows, earliest, surely_runs };
    let footer_from = |runs: usize| (runs..all).map(|row| describe(&above, row, runs)).collect::<Option<Vec<String>>>();
    let footer = (earliest..all).find_map(footer_from)?;
    rows.truncate(all - footer.len());
    Some(format!("left out what stands under the runs: {}", footer.join(", ")))
}

/// What a row is, if it is no run but stands under this many.
fn describe(above: &Above, row: usize, runs: usize) -> Option<String> {
    let rows = above.rows;
    let line = rows.lines[row];
    let filled: Vec<&Column> = rows.columns.iter().filter(|column| column.label(row).is_some()).collect();
    let label = filled.iter().find_map(|column| Some((column, column.text(row)?)));
    if let Some((column, text)) = label {
        // A category may be called `max` too, but then other rows have it, or the numbers are no maximum.
        let is_unique = || column.words().filter(|word| *word == text).count() == 1;
        let is_among_numbers = (0..runs.min(MOST_ROWS)).all(|run| column.text(run).is_none());
        let is_short = rows.ragged.iter().any(|(ragged, _)| *ragged == line);
        // Where only one column has numbers, a word in it is as likely a faulty value.
        let has_others = rows.columns.iter().filter(|column| column.numbers().next().is_some()).count() > 1;
        let is_note =
            has_others && filled.iter().all(|column| column.text(row).is_some()) && filled.len() < rows.columns.len();
        let is_summary = is_summary_word(text) && (is_among_numbers || (is_unique() && above.sums_up(row, runs, true)));
        let is_footer =
            is_summary || (is_note && !is_no_value(text) && (is_short || (is_among_numbers && filled.len() == 1)));
        return is_footer.then(|| format!("`{}` in line {line}", clipped(text, QUOTED)));
    }
    // The centre of a design may well be the mean of the other runs, but it has no empty cell where they have none.
    let has_gap = rows
        .columns
        .iter()
        .any(|column| column.label(row).is_none() && (0..runs.min(MOST_ROWS)).all(|run| column.label(run).is_some()));
    (runs >= LEAST_RUNS && (above.sums_up(row, runs, has_gap) || above.is_moment(row, runs)))
        .then(|| format!("their sum, mean or spread in line {line}"))
}

fn is_summary_word(text: &str) -> bool {
    let is_listed = |word: &str| SUMMARIES.split_whitespace().any(|summary| summary == word);
    let lower = text.to_lowercase();
    let joined: String = lower.chars().filter(|c| c.is_alphanumeric()).collect();
    is_listed(&joined) || (lower.contains(' ') && lower.split(|c: char| !c.is_alphanumeric()).any(is_listed))
}

/// The statistics of some of a column's numbers.
#[derive(Clone, Copy)]
struct Totals {
    count: f64,
    mean: f64,
    /// Of the differences from the mean.
    squares: f64,
    /// The sum of the absolute values.
    size: f64,
    least: f64,
    greatest: f64,
}

impl Totals {
    const EMPTY: Self =
        Self { count: 0.0, mean: 0.0, squares: 0.0, size: 0.0, least: f64::INFINITY, greatest: f64::NEG_INFINITY };

    /// By Welford's update.
    fn with(mut self, values: &[f64]) -> Self {
        for value in values.iter().filter(|value| !value.is_nan()) {
            let step = value - self.mean;
            self.count += 1.0;
            self.mean += step * self.count.recip();
            self.squares += step * (value - self.mean);
            self.size += value.abs();
            self.least = self.least.min(*value);
            self.greatest = self.greatest.max(*value);
        }
        self
    }

    /// With N, and with N − 1.
    fn stds(&self) -> [f64; 2] {
        [self.count, self.count - 1.0].map(|count| (self.squares / count).sqrt())
    }
}

/// Compares a row with the runs above it. A long table is passed over once, and mostly only its first column.
struct Above<'a> {
    rows: &'a Rows,
    /// The first row that could be part of a footer, and each column's totals before it.
    earliest: usize,
    surely_runs: Vec<OnceCell<Totals>>,
}

impl Above<'_> {
    fn totals(&self, place: usize, runs: usize) -> Totals {
        let values = &self.rows.columns[place].values;
        self.surely_runs[place]
            .get_or_init(|| Totals::EMPTY.with(&values[..self.earliest]))
            .with(&values[self.earliest..runs])
    }

    /// The place and the value of each number in a row.
    fn numbers(&self, row: usize) -> Vec<(usize, f64)> {
        self.rows
            .columns
            .iter()
            .map(|column| column.values[row])
            .enumerate()
            .filter(|(_, value)| !value.is_nan())
            .collect()
    }

    /// Whether each number of a row is the sum of the runs, or with `any_statistic` another of their statistics.
    fn sums_up(&self, row: usize, runs: usize, any_statistic: bool) -> bool {
        let numbers = self.numbers(row);
        let is_labelled = self.rows.columns.iter().any(|column| column.text(row).is_some());
        let agrees = |&(place, value): &(usize, f64)| {
            let totals = self.totals(place, runs);
            let is_near = |statistic: f64, scale: f64| (value - statistic).abs() <= AGREEMENT * scale;
            let mut others = [totals.mean, totals.count].into_iter().chain(totals.stds());
            is_near(totals.mean * totals.count, totals.size)
                || (any_statistic && others.any(|statistic| is_near(statistic, SHOWN * totals.size / totals.count)))
                || (is_labelled && [totals.least, totals.greatest].contains(&value))
        };
        // Zeros are the sum of any centred design. In a long centred table, so is any run within the tolerance.
        let is_telling = |&(place, value): &(usize, f64)| {
            let is_a_run = || {
                let totals = self.totals(place, runs);
                (totals.least..=totals.greatest).contains(&value)
                    && AGREEMENT * totals.size > CLOSELY * SHOWN * totals.stds()[0]
            };
            value != 0.0 && (any_statistic || !is_a_run())
        };
        let least = if any_statistic { 1 } else { 2 };
        numbers.iter().all(agrees) && numbers.iter().filter(|number| is_telling(number)).count() >= least
    }

    /// Whether a row holds the mean of each column, or the standard deviation of each, far too closely for a run. Where
    /// values repeat, as a design's levels do, it may be the centre.
    fn is_moment(&self, row: usize, runs: usize) -> bool {
        let numbers = self.numbers(row);
        let holds = |moment: fn(&Totals) -> f64| {
            numbers.iter().all(|&(place, value)| {
                let totals = self.totals(place, runs);
                (value - moment(&totals)).abs() < CLOSELY * totals.stds()[0]
            })
        };
        let repeats = |(place, _): &(usize, f64)| {
            2 * tally(self.rows.columns[*place].values[..runs].iter().map(|value| value.to_bits())).len() <= runs
        };
        let is_mean = || holds(|totals| totals.mean) && !numbers.iter().any(repeats);
        numbers.len() > 2 && (is_mean() || holds(|totals| totals.stds()[0]) || holds(|totals| totals.stds()[1]))
    }
}
