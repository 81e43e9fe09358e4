//! The tables of indices that a report shows of an output.

use super::digits::Precision;
use crate::named::Named;
use crate::sensitivity::{Column, Description, Imprecise};
use crate::study::OutputReport;
use crate::text::clipped;

/// The key of the bounds over p-boxes. They are no index that a study asks for, and have plots of their own.
pub(super) const IMPRECISE: &str = "imprecise";

/// A pair is shown from this share on, and a remark has that many.
pub(super) const NOTABLE_PAIR: f64 = 0.001;
const LISTED_PAIRS: usize = 4;

/// The kinds of index that an output has, those that say most first.
pub(super) fn kinds(output: &OutputReport) -> Vec<Description<'_>> {
    let precision = Precision::of(output);
    let mut kinds = output.indices.describe(&|value| precision.value(value, None));
    if let Some(imprecise) = &output.imprecise {
        let after_sobol = usize::from(output.indices.sobol.is_some());
        kinds.insert(after_sobol, bounds(imprecise));
    }
    kinds
}

fn bounds(imprecise: &Imprecise) -> Description<'_> {
    let columns = vec![
        Column::of_ends("first from", "first", &imprecise.first, 0),
        Column::of_ends("to", "first", &imprecise.first, 1),
        Column::of_ends("total from", "total", &imprecise.total, 0),
        Column::of_ends("to", "total", &imprecise.total, 1),
    ];
    let meaning = "The range of each index over all laws within the intervals.";
    let show =
        |(pair, [least, greatest]): (&str, [f64; 2])| format!("{} {least:.3} to {greatest:.3}", clipped(pair, 40));
    let pairs: Vec<String> = notable_pairs(&imprecise.second).into_iter().take(LISTED_PAIRS).map(show).collect();
    Description {
        key: IMPRECISE,
        ranking: 3,
        bars: &[],
        pair_ranges: Some(&imprecise.second),
        remark: (!pairs.is_empty()).then(|| format!("Second order: {}.", pairs.join("; "))),
        ..Description::new("Sobol' bounds", meaning, columns)
    }
}

/// The pairs whose index can be notable, by their upper bound.
pub(super) fn notable_pairs(ranges: &Named<[f64; 2]>) -> Vec<(&str, [f64; 2])> {
    let mut pairs: Vec<(&str, [f64; 2])> = ranges.iter().map(|(pair, range)| (pair, *range)).collect();
    pairs.retain(|(_, [_, greatest])| *greatest >= NOTABLE_PAIR);
    pairs.sort_by(|(_, a), (_, b)| b[1].total_cmp(&a[1]));
    pairs
}
