//! An event's results as text, which the terminal and the page both show.

use super::digits::{percent, probability, within};
use super::sheet::{Cell, Sheet, step};
use crate::named::Named;
use crate::probability::Inputs;
use crate::reliability::{DesignPoint, Method, Probability};
use crate::text::{clipped, list, rounded};

/// A table has this many design points.
pub(super) const DESIGN_POINTS: usize = 4;
/// An input is named as a cause from this importance on.
const NOTABLE: f64 = 0.1;

/// The estimate, to the digits of its interval. Each end keeps two digits of its own.
fn estimate(value: f64, interval: Option<[f64; 2]>) -> Cell {
    let ends = interval.unwrap_or([value; 2]);
    let end = |end: f64| {
        let finest = 0.3 * end.min(1.0 - end);
        probability(end, [0.0, (ends[1] - ends[0]).min(finest)])
    };
    let aside = interval.map_or_else(String::new, |[lower, upper]| format!("{} to {}", end(lower), end(upper)));
    Cell { text: end(value), place: Some("probability".to_owned()), aside }
}

fn method(method: Method) -> &'static str {
    match method {
        Method::Auto | Method::MonteCarlo => "plain sampling",
        Method::Form => "FORM",
        Method::Sorm => "SORM",
        Method::Importance => "importance sampling",
        Method::Subset => "subset simulation",
        Method::Active => "active learning",
    }
}

/// The probability, β and the method.
pub(super) fn figures(event: &Probability) -> Sheet {
    let beta =
        event.beta.map(|beta| Cell { text: within(0.01, beta), place: Some("beta".to_owned()), aside: String::new() });
    let runs = if event.runs == 0 { String::new() } else { format!(", from {} runs of the model", event.runs) };
    let check = event.check.map(|check| {
        let Cell { text, aside, .. } = estimate(check.probability, Some(check.interval));
        Cell::words(format!("{} gives {text} ({aside})", method(check.method)))
    });
    let rows = [
        ("", Some(Cell::words("estimate"))),
        ("probability", Some(estimate(event.probability, event.interval))),
        ("beta", beta),
        ("method", Some(Cell::words(format!("{}{runs}", method(event.method))))),
        ("check", check),
    ];
    rows.into_iter().filter_map(|(label, cell)| Some(vec![Cell::words(label), cell?])).collect()
}

/// Each input's greatest importance at the design points that a table has.
fn importances(event: &Probability) -> Named<f64> {
    let shown = &event.design_points[..event.design_points.len().min(DESIGN_POINTS)];
    let greatest =
        |name: &str| shown.iter().filter_map(|own| own.importance.find(name)).fold(0.0, |most, own| own.max(most));
    shown.iter().take(1).flat_map(|first| first.importance.iter()).map(|(name, _)| (name, greatest(name))).collect()
}

/// A column for each of the nearest design points, and a row for up to `most` inputs: the value, and the importance.
pub(super) fn design_points(event: &Probability, inputs: &Inputs, most: usize) -> Option<Sheet> {
    let points = || event.design_points.iter().take(DESIGN_POINTS).enumerate();
    let row = |label: &str, cell: &dyn Fn(usize, &DesignPoint) -> Cell| {
        [Cell::words(label)].into_iter().chain(points().map(|(place, own)| cell(place, own))).collect()
    };
    let of_input = |(name, _): (&str, f64)| {
        let law = inputs.position(name).ok().map(|input| inputs.marginal(input));
        row(name, &|place, own| {
            let value = own.point.find(name).copied().unwrap_or(f64::NAN);
            let aside = format!("{:.0}%", 100.0 * own.importance.find(name).unwrap_or(&0.0));
            match law.filter(|law| law.is_discrete()) {
                Some(law) => Cell { text: law.spell(value), place: None, aside },
                None => {
                    let digit = 0.01 * law.map_or(1.0, |law| law.spread());
                    let place = Some(format!("design_points/{place}/point/{}", step(name)));
                    Cell { text: within(digit.min(0.01 * value.abs().max(digit)), value), place, aside }
                }
            }
        })
    };
    let heading = row("design point (importance)", &|place, _| Cell::words(format!("{}", place + 1)));
    let beta = row("beta", &|place, own| Cell {
        text: within(0.01, own.beta),
        place: Some(format!("design_points/{place}/beta")),
        aside: String::new(),
    });
    let importances = importances(event);
    let rows = importances.ranked().into_iter().take(most).map(of_input);
    points().next().map(|_| [heading, beta].into_iter().chain(rows).collect())
}

/// What a table of design points leaves out.
pub(super) fn left_out(event: &Probability, most: usize) -> Option<String> {
    let points = event.design_points.len().saturating_sub(DESIGN_POINTS);
    let inputs = importances(event).len().saturating_sub(most);
    let parts = [(points, "farther design points"), (inputs, "inputs of less importance")];
    let parts: Vec<String> =
        parts.iter().filter(|(count, _)| *count > 0).map(|(count, what)| format!("{count} {what}")).collect();
    (!parts.is_empty()).then(|| format!("The JSON also has {}.", parts.join(" and ")))
}

/// The answer in a sentence or two. Names stand in backticks.
pub(super) fn sentences(name: &str, event: &Probability, confidence: f64) -> String {
    let Cell { text, aside, .. } = estimate(event.probability, event.interval);
    let interval = if aside.is_empty() { aside } else { format!(" ({} interval {aside})", percent(confidence, 12)) };
    let importances = importances(event);
    let causes: Vec<&str> =
        importances.ranked().into_iter().filter(|(_, own)| *own >= NOTABLE).map(|(name, _)| name).collect();
    let causes = if causes.is_empty() { String::new() } else { format!(" It turns most on {}.", list(&causes)) };
    let beta = event.beta.map(|beta| format!(", or β = {}", rounded(beta, 3))).unwrap_or_default();
    format!("`{}` has a probability of {text}{interval}{beta}.{causes}", clipped(name, 60))
}
