//! Plots of a posterior against its prior, and of the model against the measurements.

use super::axis::Axis;
use super::chart::{ACCENT, COLOURS, Chart, GREY};
use super::plot::{Part, Plot, plot, short, slug, thinned};
use super::sampled::Outline;
use crate::calibration::{Belief, Measurement, Posterior, Update};
use crate::math::sums;
use crate::report::posterior::{UPDATED, ranked};
use crate::study::StudyResult;

/// This many inputs are drawn, that many pairs, and that many measurements.
const INPUTS: usize = 12;
const PAIRS: usize = 3;
const MEASUREMENTS: usize = 8;
/// The points of a scatter, and of a curve.
const SCATTER: usize = 500;
const CURVE: usize = 200;
/// The axis spans at most this many times the posterior's width.
const WIDEST: f64 = 8.0;

const KEYS: [(&str, &str); 3] = [("prior", GREY), ("posterior", COLOURS[0]), ("measured", ACCENT)];

pub(super) fn plots(result: &StudyResult, posterior: &Posterior) -> Vec<Plot> {
    let inputs = ranked(&posterior.inputs);
    let of_inputs =
        inputs.iter().take(INPUTS).enumerate().filter_map(|(place, (name, update))| {
            laws(&format!("input-{}", slug(place, name)), &short(name), update, &[])
        });
    let of_errors = posterior.errors.iter().take(MEASUREMENTS).enumerate().filter_map(|(place, (name, update))| {
        laws(&format!("error-{}", slug(place, name)), &format!("std of the error in {}", short(name)), update, &[])
    });
    let of_measurements = posterior.measurements.iter().take(MEASUREMENTS).enumerate().filter_map(|(place, own)| {
        let file = format!("measured-{}", slug(place, &own.name));
        match &own.outputs[..] {
            [name] => laws(&file, &short(name), posterior.outputs.find(name)?, &own.values.column(0).to_vec()),
            _ => along(&file, result, posterior, own),
        }
    });
    let all = of_inputs.chain(pairs(result, posterior)).chain(of_measurements).chain(of_errors);
    all.map(|plot| Plot { name: format!("posterior-{}", plot.name), ..plot }).collect()
}

/// One quantity's two laws, with any measured values.
fn laws(file: &str, name: &str, update: &Update, measured: &[f64]) -> Option<Plot> {
    let title = format!("{name}, before and after");
    if !update.prior.probabilities.is_empty() {
        return Some(plot(Part::Posterior, file, title, "", shares(update)));
    }
    let after = Outline::of(&update.posterior.quantiles, None)?;
    let reach = 0.5 * (WIDEST - 1.0) * (after.ends[1] - after.ends[0]);
    let window = [after.ends[0] - reach, after.ends[1] + reach];
    let before = Outline::of(&update.prior.quantiles, Some(window).filter(|_| !after.is_discrete));
    let outlines = || before.iter().chain([&after]);
    let across = Axis::linear(name, outlines().flat_map(|own| own.ends).chain(measured.iter().copied()));
    let heights = Axis::linear(after.label(), outlines().map(|own| 1.1 * own.height()).chain([0.0]));
    let mut chart = Chart::new(across, heights, &KEYS[..2 + measured.len().min(1)]);
    before.iter().for_each(|own| own.draw(&mut chart, GREY, 8.0));
    after.draw(&mut chart, COLOURS[0], 4.0);
    chart.dots(thinned(measured.iter().map(|value| [*value, 0.0]), CURVE), ACCENT, 8.0);
    let is_cut = update.prior.interval[0] < window[0] || update.prior.interval[1] > window[1];
    Some(plot(Part::Posterior, file, title, if is_cut { "The prior goes on beyond the plot." } else { "" }, chart))
}

fn shares(update: &Update) -> Chart {
    let texts: Vec<&str> = update.prior.probabilities.iter().map(|(text, _)| text).collect();
    let mut chart = Chart::new(Axis::slots(texts.len()), Axis::linear("probability", [0.0, 1.0]), &KEYS[..2]);
    chart.name_columns(&texts);
    for (belief, [left, right], colour) in
        [(&update.prior, [-0.35, 0.0], GREY), (&update.posterior, [0.0, 0.35], COLOURS[0])]
    {
        for (slot, share) in belief.probabilities.values().enumerate() {
            chart.block([slot as f64 + left, slot as f64 + right], [0.0, *share], colour, 1.0);
        }
    }
    chart
}

/// Scatters of the most correlated pairs, among them those whose members are both updated.
fn pairs(result: &StudyResult, posterior: &Posterior) -> Vec<Plot> {
    let inputs = &result.evidence.inputs;
    let varying: Vec<(&str, &Update)> = posterior.inputs.iter().collect();
    let mut all = Vec::new();
    for (place, (a, first)) in varying.iter().enumerate() {
        for (b, second) in &varying[place + 1..] {
            let size = posterior.correlation.find(&format!("{a},{b}")).map(|own| own.abs());
            let interest = size.map(|size| size + UPDATED * first.change().min(second.change()).min(1.0));
            all.extend(interest.filter(|own| *own > 0.5 * UPDATED).map(|own| (own, [*a, *b])));
        }
    }
    all.sort_by(|(a, _), (b, _)| b.total_cmp(a));
    let scatter = |(number, (_, names)): (usize, (f64, [&str; 2]))| {
        let columns = [inputs.position(names[0]).ok()?, inputs.position(names[1]).ok()?];
        let sample = posterior.sample();
        let rows = thinned(0..sample.nrows(), SCATTER);
        let points: Vec<[f64; 2]> = rows.map(|row| columns.map(|column| sample[(row, column)])).collect();
        let [a, b] = names.map(short);
        let axis = |k: usize, name: &str| Axis::linear(name, points.iter().map(|point| point[k]));
        let mut chart = Chart::new(axis(0, &a), axis(1, &b), &[]);
        chart.dots(points, COLOURS[0], 4.0);
        let file = format!("pair-{}", slug(number, &names.join(" ")));
        let caption = "Along a ridge, the measurements cannot tell the two inputs apart.";
        Some(plot(Part::Posterior, &file, format!("The posterior of {a} and {b}"), caption, chart))
    };
    all.into_iter().take(PAIRS).enumerate().filter_map(scatter).collect()
}

/// Several outputs in their order, on their series' axis if they have one.
fn along(file: &str, result: &StudyResult, posterior: &Posterior, measurement: &Measurement) -> Option<Plot> {
    let places: Vec<usize> = thinned(0..measurement.outputs.len(), CURVE).collect();
    let names = || places.iter().map(|place| &measurement.outputs[*place]);
    let on_axis = |series: &crate::study::SeriesReport| -> Option<Vec<f64>> {
        names().map(|name| Some(series.axis[series.outputs.iter().position(|own| own == name)?])).collect()
    };
    let x = result.series.values().find_map(on_axis);
    let x = x.unwrap_or_else(|| places.iter().map(|place| (place + 1) as f64).collect());
    let updates: Vec<&Update> = names().map(|name| posterior.outputs.find(name)).collect::<Option<_>>()?;
    let measured: Vec<[f64; 2]> = x.iter().zip(&places).map(|(x, place)| [*x, measurement.mean(*place)]).collect();
    let bounds = updates.iter().flat_map(|own| own.prior.interval.into_iter().chain(own.posterior.interval));
    let heights = Axis::linear(short(&measurement.name), bounds.chain(measured.iter().map(|point| point[1])));
    let (first, last) = sums::range(x.iter().copied());
    let mut chart = Chart::new(Axis::linear("point", [first, last]), heights, &KEYS);
    let mut band = |beliefs: Vec<&Belief>, colour: &str| {
        let side = |end: usize| x.iter().zip(&beliefs).map(move |(x, own)| [*x, own.interval[end]]);
        chart.area(side(0).chain(side(1).rev()), colour, 0.3);
        chart.line(x.iter().zip(&beliefs).map(|(x, own)| [*x, own.median]), colour, 1.5);
    };
    band(updates.iter().map(|own| &own.prior).collect(), GREY);
    band(updates.iter().map(|own| &own.posterior).collect(), COLOURS[0]);
    chart.dots(measured, ACCENT, 5.0);
    let title = format!("{}, before and after", short(&measurement.name));
    let caption = "The model's median and interval. The dots should scatter around the blue line, with no pattern.";
    Some(plot(Part::Posterior, file, title, caption, chart))
}
