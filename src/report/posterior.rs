//! A posterior as text, which the terminal and the page both show.

use super::digits::{percent, within};
use super::sheet::{Cell, Sheet, step};
use crate::calibration::{Belief, Posterior, Update};
use crate::named::Named;
use crate::text::{clipped, list, rounded};

/// An input counts as updated from this [`Update::change`] on, and a correlation as notable from that size on.
pub(super) const UPDATED: f64 = 0.1;
const NOTABLE: f64 = 0.3;
/// The sentences give the values of this many inputs, and a remark that many correlations.
const NAMED: usize = 3;
const PAIRS: usize = 6;
/// The sampler knows a mean to about this share of the standard deviation.
const DIGIT: f64 = 0.03;

pub(super) const UNDER_THE_PRIOR: &str = "All other results are those before the measurements. A study with `inputs_from` set \
                                          to the saved `posterior.json` gives those after.";

/// The most changed first.
pub(super) fn ranked(updates: &Named<Update>) -> Vec<(&str, &Update)> {
    let mut all: Vec<_> = updates.iter().collect();
    all.sort_by(|(_, a), (_, b)| b.change().total_cmp(&a.change()));
    all
}

/// The likeliest text, and its probability.
fn likeliest(belief: &Belief) -> Option<String> {
    belief.probabilities.ranked().first().map(|(text, share)| format!("{} ({})", clipped(text, 40), percent(*share, 2)))
}

/// The mean with its interval, and the standard deviation. `place` is the belief's in the JSON.
fn cells(belief: &Belief, place: &str) -> [Cell; 2] {
    if let Some(text) = likeliest(belief) {
        return [Cell::words(text), Cell::default()];
    }
    let show = |value: f64| within(DIGIT * belief.std, value);
    let [low, high] = belief.interval.map(show);
    let mean =
        Cell { text: show(belief.mean), place: Some(format!("{place}/mean")), aside: format!("{low} to {high}") };
    [mean, Cell { text: show(belief.std), place: Some(format!("{place}/std")), aside: String::new() }]
}

/// A table for the inputs, one for any unknown errors, and one for the outputs, each with up to `most` rows.
pub(super) fn tables(posterior: &Posterior, most: usize) -> Vec<Sheet> {
    let table = |key: &str, label: &str, updates: Vec<(&str, &Update)>| {
        let label =
            if updates.len() > most { format!("{label} ({most} of {})", updates.len()) } else { label.to_owned() };
        let heading = [label.as_str(), "prior mean", "std", "posterior mean", "std"].map(Cell::words).to_vec();
        let row = |(name, update): (&str, &Update)| {
            let before = cells(&update.prior, &format!("{key}/{}/prior", step(name)));
            let after = cells(&update.posterior, &format!("{key}/{}/posterior", step(name)));
            [Cell::words(name)].into_iter().chain(before).chain(after).collect()
        };
        [heading].into_iter().chain(updates.into_iter().take(most).map(row)).collect::<Sheet>()
    };
    // A long curve's points are in its plot.
    let long = posterior.measurements.iter().filter(|own| own.outputs.len() > most / 2);
    let plotted: std::collections::HashSet<&str> = long.flat_map(|own| &own.outputs).map(String::as_str).collect();
    let all = [
        table("inputs", "input", ranked(&posterior.inputs)),
        table("errors", "std of the error in", posterior.errors.iter().collect()),
        table("outputs", "output", posterior.outputs.iter().filter(|(name, _)| !plotted.contains(name)).collect()),
    ];
    all.into_iter().filter(|sheet| sheet.len() > 1).collect()
}

/// The pairs whose correlation is notable, the strongest first.
pub(super) fn notable_pairs(posterior: &Posterior) -> Vec<(&str, f64)> {
    let mut pairs = posterior.correlation.ranked();
    pairs.retain(|(_, own)| own.abs() >= NOTABLE);
    pairs.sort_by(|(_, a), (_, b)| b.abs().total_cmp(&a.abs()));
    pairs
}

/// Labels, and what they stand for.
pub(super) fn remarks(posterior: &Posterior) -> Vec<[String; 2]> {
    let [low, high] = posterior.log_evidence_interval;
    let show = |value: f64| within((0.5 * (high - low)).max(0.01), value);
    let pair = |(names, value): (&str, f64)| format!("{}: {value:.2}", clipped(names, 60));
    let pairs: Vec<String> = notable_pairs(posterior).into_iter().take(PAIRS).map(pair).collect();
    let rows = [
        ("correlations", pairs.join("; ")),
        ("log-evidence", format!("{} ({} to {})", show(posterior.log_evidence), show(low), show(high))),
        ("chance of so bad a fit", rounded(posterior.p_value, 1)),
    ];
    rows.into_iter().filter(|(_, text)| !text.is_empty()).map(|(label, text)| [label.to_owned(), text]).collect()
}

/// The answer in a sentence or two. Names stand in backticks.
pub(super) fn sentences(posterior: &Posterior, confidence: f64) -> String {
    let measured = list(&Vec::from_iter(posterior.measurements.iter().map(|own| own.name.as_str())));
    let (updated, idle): (Vec<_>, Vec<_>) =
        ranked(&posterior.inputs).into_iter().partition(|(_, update)| update.change() >= UPDATED);
    if updated.is_empty() {
        return format!("The measurements of {measured} tell little of any one input.");
    }
    let value = |(name, update): &(&str, &Update)| {
        let [mean, _] = cells(&update.posterior, "");
        let interval = format!(" ({} interval {})", percent(confidence, 12), mean.aside);
        format!("`{}` at {}{}", clipped(name, 60), mean.text, if mean.aside.is_empty() { "" } else { &interval })
    };
    let values: Vec<String> = updated.iter().take(NAMED).map(value).collect();
    let idle: Vec<&str> = idle.iter().map(|(name, _)| *name).collect();
    let rest = if idle.is_empty() { String::new() } else { format!(" They tell little of {}.", list(&idle)) };
    format!("The measurements of {measured} put {}.{rest}", values.join(", and "))
}
