//! Plots that show whether to trust the surrogate.

use ndarray::ArrayView1;

use super::axis::Axis;
use super::chart::{ACCENT, COLOURS, Chart, GREY, INK};
use super::plot::{Part, Plot, plot, short, thinned};
use crate::math::sums;
use crate::statistics::Density;
use crate::study::{OutputReport, StudyResult};
use crate::surrogate::{Fit, Pce};
use crate::text::rounded;

/// A coefficient below this share of the standard deviation is rounding.
const LEAST_SHARE: f64 = 1e-16;
const MOST_BINS: usize = 30;

pub(super) fn plots(result: &StudyResult, place: usize, name: &str, output: &OutputReport) -> Vec<Plot> {
    let Some((surrogate, fit)) = result.surrogates().and_then(|all| all.get(name).ok()).zip(output.fit.as_ref()) else {
        return Vec::new();
    };
    let runs = result.evidence.runs.as_ref().zip(output.density.as_ref());
    let histogram = runs.and_then(|(runs, density)| histogram(name, runs.y.column(place), density));
    [left_out(name, surrogate.left_out(), fit), histogram, surrogate.as_expansion().and_then(decay), candidates(fit)]
        .into_iter()
        .flatten()
        .collect()
}

fn left_out(name: &str, pairs: &[[f64; 2]], fit: &Fit) -> Option<Plot> {
    let axis = |role: &str| Axis::linear(format!("{role} {}", short(name)), pairs.as_flattened().iter().copied());
    let mut chart = Chart::new(axis("actual"), axis("predicted"), &[]);
    chart.dashes(chart.x.ends().map(|end| [end; 2]), GREY);
    chart.dots(thinned(pairs.iter().copied(), 400), COLOURS[0], 5.0);
    let runs = if fit.validation.is_some() {
        "runs kept apart from the fit"
    } else {
        "each run, predicted by a fit without it"
    };
    (!pairs.is_empty()).then(|| {
        plot(
            Part::Fit,
            "fit",
            "Predicted against actual",
            format!("For {runs}. A good fit keeps to the dashed line."),
            chart,
        )
    })
}

/// The runs' outputs in √N bins, under the density of the whole sample.
fn histogram(name: &str, runs: ArrayView1<f64>, density: &Density) -> Option<Plot> {
    let (least, greatest) = sums::range(runs.iter().copied());
    let bins = runs.len().isqrt().clamp(4, MOST_BINS);
    let width = Some((greatest - least) / bins as f64).filter(|width| width.is_normal())?;
    let mut heights = vec![0.0; bins];
    for value in runs {
        heights[(((value - least) / width) as usize).min(bins - 1)] += 1.0 / (runs.len() as f64 * width);
    }
    let ends = [least - width, greatest + width];
    let within = density.x.iter().zip(&density.pdf).filter(|(x, _)| (ends[0]..=ends[1]).contains(*x));
    let curve: Vec<[f64; 2]> = within.map(|(x, pdf)| [*x, *pdf]).collect();
    let up = Axis::linear("density", heights.iter().chain(curve.iter().map(|[_, pdf]| pdf)).copied().chain([0.0]));
    let mut chart = Chart::new(Axis::linear(short(name), ends), up, &[("runs", GREY), ("sample", COLOURS[0])]);
    let edge = |bin: usize| least + width * bin as f64;
    let steps = heights.iter().enumerate().flat_map(|(bin, height)| [[edge(bin), *height], [edge(bin + 1), *height]]);
    chart.area(steps.chain([[greatest, 0.0], [least, 0.0]]), GREY, 0.35);
    chart.line(thinned(curve.into_iter(), 100), COLOURS[0], 2.0);
    let caption = "They should agree within the bars' noise, if the runs follow the inputs' law.";
    Some(plot(Part::Fit, "runs", "The runs against the sample", caption, chart))
}

fn decay(pce: &Pce) -> Option<Plot> {
    let terms = pce.basis().terms().iter().zip(pce.coefficients()).filter(|(term, _)| term.interaction() > 0);
    let mut points: Vec<[f64; 2]> = terms
        .map(|(term, c)| [term.counted_degree(pce.basis().inputs()) as f64, (c / pce.spread()).abs()])
        .filter(|point| point[1] > LEAST_SHARE)
        .collect();
    points.sort_by(|a, b| b[1].total_cmp(&a[1]));
    let degrees = Axis::linear("total degree", [0.0, (pce.basis().degree() as f64).max(7.0)]);
    let mut chart =
        Chart::new(degrees, Axis::logarithmic("coefficient over std", points.iter().map(|point| point[1])), &[]);
    chart.dots(points.iter().copied().take(100).chain(thinned(points.iter().copied().skip(100), 200)), COLOURS[0], 5.0);
    (!points.is_empty()).then(|| {
        plot(
            Part::Fit,
            "coefficients",
            "Coefficients by degree",
            "Each dot is a term. The faster they fall, the less the terms left out matter.",
            chart,
        )
    })
}

fn candidates(fit: &Fit) -> Option<Plot> {
    let (names, errors): (Vec<&str>, Vec<f64>) =
        fit.candidates.iter().filter_map(|(name, error)| Some((name, (*error)?.max(1e-32)))).unzip();
    let axis = Axis::logarithmic("error on common folds, as a share of the variance", errors.iter().copied());
    let mut chart = Chart::of_rows(axis, &names, 30.0, &[("kept", ACCENT), ("others", COLOURS[0])]);
    for (slot, (name, error)) in names.iter().zip(&errors).enumerate() {
        chart.dots([[*error, slot as f64]], if *name == fit.kind { ACCENT } else { COLOURS[0] }, 10.0);
        chart.name_points([(rounded(*error, 2).as_str(), [*error, slot as f64])], INK);
    }
    (!names.is_empty())
        .then(|| plot(Part::Fit, "candidates", "The surrogates compared", "Further left is better.", chart))
}
