//! An event's plots: its convergence, and the importance at its nearest design point.

use super::axis::Axis;
use super::chart::{COLOURS, Chart, GREY};
use super::plot::{Part, Plot, plot, short, slug, thinned};
use crate::reliability::{Method, Probability, Progress};

const STEPS: usize = 120;
const BARS: usize = 12;
/// The axis reaches at most this factor to either side of the last interval.
const REACH: f64 = 100.0;

pub(super) fn plots(place: usize, name: &str, event: &Probability) -> impl Iterator<Item = Plot> {
    let file = |kind: &str| format!("event-{}-{kind}", slug(place, name));
    let convergence = convergence(event).map(|chart| {
        let caption = "The estimate and its interval as the work grew.";
        plot(Part::Event(place), &file("convergence"), format!("Convergence of {}", short(name)), caption, chart)
    });
    let importance = importance(event).map(|chart| {
        let caption = "Each input's share of β² at the nearest design point.";
        plot(Part::Event(place), &file("importance"), format!("What {} turns on", short(name)), caption, chart)
    });
    convergence.into_iter().chain(importance)
}

fn convergence(event: &Probability) -> Option<Chart> {
    let (last, earlier) =
        event.convergence.split_last().filter(|(last, earlier)| last.probability > 0.0 && !earlier.is_empty())?;
    let steps: Vec<&Progress> = thinned(earlier.iter(), STEPS).chain([last]).collect();
    let within_reach = |value: f64| value.clamp(last.probability / REACH, REACH * last.interval[1]);
    let ends = || steps.iter().flat_map(|own| own.interval).map(within_reach);
    let sizes = steps.iter().map(|own| own.samples as f64);
    let x =
        if event.method == Method::Active { Axis::linear("runs", sizes) } else { Axis::logarithmic("samples", sizes) };
    let is_wide = ends().any(|end| !(0.2..5.0).contains(&(end / last.probability)));
    let y = if is_wide { Axis::logarithmic("probability", ends()) } else { Axis::linear("probability", ends()) };

    let mut chart = Chart::new(x, y, &[("estimate", COLOURS[0]), ("interval", GREY)]);
    let edge = |side: usize| steps.iter().map(move |own| [own.samples as f64, within_reach(own.interval[side])]);
    chart.area(edge(0).chain(edge(1).rev()), GREY, 0.3);
    chart.line(steps.iter().map(|own| [own.samples as f64, within_reach(own.probability)]), COLOURS[0], 2.0);
    Some(chart)
}

fn importance(event: &Probability) -> Option<Chart> {
    let mut ranked = event.design_points.first()?.importance.ranked();
    ranked.truncate(BARS);
    let names: Vec<&str> = ranked.iter().map(|(name, _)| *name).collect();
    let axis = Axis::linear("importance", ranked.iter().map(|(_, share)| *share).chain([0.0]));
    let mut chart = Chart::of_rows(axis, &names, 20.0, &[]);
    for (row, (_, share)) in ranked.iter().enumerate() {
        chart.block([0.0, *share], [row as f64 - 0.35, row as f64 + 0.35], COLOURS[0], 1.0);
    }
    Some(chart)
}
