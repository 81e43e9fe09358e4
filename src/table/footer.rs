//! Finds the lines under the runs that are no runs: means, totals and notes.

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
    let footer_from = |runs: usize| (runs..all).map(|row| describe(rows, row, runs)).collect::<Option<Vec<String>>>();
    let footer = (earliest..all).find_map(footer_from)?;
    rows.truncate(all - footer.len());
    Some(format!("left out what stands under the runs: {}", footer.join(", ")))
}

/// What a row is, if it is no run but stands under this many.
fn describe(rows: &Rows, row: usize, runs: usize) -> Option<String> {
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
        let is_summary = is_summary_word(text) && (is_among_numbers || (is_unique() && sums_up(rows, row, runs, true)));
        let is_footer =
            is_summary || (is_note && !is_no_value(text) && (is_short || (is_among_numbers && filled.len() == 1)));
        return is_footer.then(|| format!("`{}` in line {line}", clipped(text, QUOTED)));
    }
    // The centre of a design may well be the mean of the other runs, but it has no empty cell where they have none.
    let has_gap = rows
        .columns
        .iter()
        .any(|column| column.label(row).is_none() && (0..runs.min(MOST_ROWS)).all(|run| column.label(run).is_some()));
    (runs >= LEAST_RUNS && (sums_up(rows, row, runs, has_gap) || is_moment(rows, row, runs)))
        .then(|| format!("their sum, mean or spread in line {line}"))
}

/// Whether a row holds the mean of each column, or the standard deviation of each, far too closely for a run. Where
/// values repeat, as a design's levels do, it may be the centre.
fn is_moment(rows: &Rows, row: usize, runs: usize) -> bool {
    let numbered: Vec<&Column> = rows.columns.iter().filter(|column| !column.values[row].is_nan()).collect();
    let agreements = |column: &&Column| {
        let above: Vec<f64> = column.values[..runs].iter().copied().filter(|value| !value.is_nan()).collect();
        let count = above.len() as f64;
        let mean = above.iter().sum::<f64>() / count;
        let length = above.iter().map(|value| (value - mean).powi(2)).sum::<f64>().sqrt();
        let std = length / count.sqrt();
        let is_near = |moment: f64| (column.values[row] - moment).abs() < CLOSELY * std;
        let may_be_centre = || tally(above.iter().map(|value| value.to_bits())).len() * 2 <= above.len();
        [is_near(mean) && !may_be_centre(), is_near(std), is_near(length / (count - 1.0).sqrt())]
    };
    let holds = |moment: usize| numbered.iter().all(|column| agreements(column)[moment]);
    numbered.len() > 2 && (0..3).any(holds)
}

fn is_summary_word(text: &str) -> bool {
    let is_listed = |word: &str| SUMMARIES.split_whitespace().any(|summary| summary == word);
    let lower = text.to_lowercase();
    let joined: String = lower.chars().filter(|c| c.is_alphanumeric()).collect();
    is_listed(&joined) || (lower.contains(' ') && lower.split(|c: char| !c.is_alphanumeric()).any(is_listed))
}

/// Whether each number of a row is the sum of the runs above it, or with `any_statistic` another of their statistics.
fn sums_up(rows: &Rows, row: usize, runs: usize, any_statistic: bool) -> bool {
    let numbered: Vec<&Column> = rows.columns.iter().filter(|column| !column.values[row].is_nan()).collect();
    let agrees = |column: &&Column| {
        let above = || column.values[..runs].iter().copied().filter(|value| !value.is_nan());
        let count = above().count() as f64;
        let sum: f64 = above().sum();
        let size: f64 = above().map(f64::abs).sum();
        let squares: f64 = above().map(|value| (value - sum / count).powi(2)).sum();
        let is_near = |statistic: f64, scale: f64| (column.values[row] - statistic).abs() <= AGREEMENT * scale;
        let others = [sum / count, (squares / (count - 1.0)).sqrt(), (squares / count).sqrt(), count];
        let extremes = [above().fold(f64::INFINITY, f64::min), above().fold(f64::NEG_INFINITY, f64::max)];
        let is_labelled = rows.columns.iter().any(|column| column.text(row).is_some());
        is_near(sum, size)
            || (any_statistic && others.into_iter().any(|statistic| is_near(statistic, SHOWN * size / count)))
            || (is_labelled && extremes.contains(&column.values[row]))
    };
    // Zeros are the sum of any centred design.
    let is_telling = |column: &&Column| column.values[row] != 0.0;
    let least = if any_statistic { 1 } else { 2 };
    numbered.iter().copied().filter(is_telling).count() >= least && numbered.iter().all(agrees)
}
