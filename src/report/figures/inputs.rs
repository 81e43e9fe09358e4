//! Plots of the inputs' laws, and of how inferred ones fit their data.

use ndarray::{Array2, ArrayView2, Axis as Along};
use rayon::prelude::*;

use super::axis::Axis;
use super::chart::{ACCENT, COLOURS, Chart, GREY};
use super::plot::{Part, Plot, plot, short, slug, thinned};
use crate::probability::{Copula, Marginal, PBox};
use crate::statistics::scaled_ranks;
use crate::study::{CopulaReport, StudyResult};

/// This many inputs are drawn, and that many pairs.
const PLOTTED_INPUTS: usize = 60;
const PLOTTED_PAIRS: usize = 6;

/// The points of a curve, and of a scatter.
const CURVE: usize = 60;
const SCATTER: usize = 300;

pub(super) fn plots(result: &StudyResult) -> Vec<Plot> {
    let inputs = &result.evidence.inputs;
    let samples = &result.evidence.samples;
    let of_input = |input: usize| {
        let name = inputs.name(input);
        let law = inputs.marginal(input);
        let pbox = result
            .evidence
            .imprecise
            .as_ref()
            .map(|all| &all.boxes()[input])
            .filter(|pbox| pbox.intervals().next().is_some());
        let own = match (pbox, law.categories()) {
            (Some(pbox), _) => envelope(&short(name), pbox),
            (None, Some(texts)) => shares(&short(name), law, texts),
            (None, None) => density(&short(name), law),
        };
        let check = samples
            .get(&[name.to_owned()][..])
            .filter(|_| !law.is_categorical())
            .map(|values| quantiles(&short(name), law, values.column(0).to_vec()));
        [own]
            .into_iter()
            .chain(check)
            .map(|plot| Plot { name: format!("input-{}-{}", slug(input, name), plot.name), ..plot })
            .collect::<Vec<_>>()
    };
    let mut plotted = inputs.random();
    plotted.retain(|input| !result.is_conditional(inputs.name(*input)));
    let laws: Vec<Vec<Plot>> = plotted.into_par_iter().take(PLOTTED_INPUTS).map(of_input).collect();
    let mut pairs = Vec::new();
    for (report, (_, copula)) in result.copulas.iter().zip(inputs.copulas()) {
        let all = (0..report.inputs.len()).flat_map(|b| (0..b).map(move |a| [a, b]));
        pairs.extend(all.map(|pair| (report, copula, samples.get(&report.inputs), pair)));
    }
    pairs.sort_by_key(|(report, .., [a, b])| std::cmp::Reverse((1e9 * report.kendall[*a][*b].abs()) as u64));
    let of_pair = |(number, (report, copula, data, pair))| pair_plots(number, report, copula, data, pair);
    laws.into_iter().flatten().chain(pairs.into_iter().take(PLOTTED_PAIRS).enumerate().flat_map(of_pair)).collect()
}

/// A copula without data has only its dependogram, from a sample.
fn pair_plots(
    number: usize,
    report: &CopulaReport,
    copula: &Copula,
    data: Option<&Array2<f64>>,
    pair: [usize; 2],
) -> Vec<Plot> {
    let names = pair.map(|k| short(&report.inputs[k]));
    let drawn = copula.select(&pair).and_then(|own| own.sample(4 * SCATTER, 0)).ok();
    let plots = match (data, drawn) {
        (Some(data), drawn) => {
            let rows: Vec<usize> = thinned(0..data.nrows(), SCATTER).collect();
            let ranks = scaled_ranks(data.select(Along(0), &rows).select(Along(1), &pair).view());
            vec![dependogram(&names, ranks.view()), kendall_plot(&names, ranks.view(), drawn)]
        }
        (None, Some(drawn)) => vec![dependogram(&names, drawn.slice(ndarray::s![..SCATTER, ..]))],
        (None, None) => Vec::new(),
    };
    let named = |plot: Plot| Plot { name: format!("pair-{}-{}", slug(number, &names.join(" ")), plot.name), ..plot };
    plots.into_iter().map(named).collect()
}

fn grid(first: f64, last: f64) -> impl DoubleEndedIterator<Item = f64> + Clone {
    (0..=CURVE).map(move |k| first + (last - first) * k as f64 / CURVE as f64)
}

fn density(name: &str, law: &Marginal) -> Plot {
    let places: Vec<f64> = law.atoms().map_or_else(
        || grid(law.quantile(0.002), law.quantile(0.998)).collect(),
        |atoms| thinned(atoms.iter().copied(), CURVE).collect(),
    );
    let curve: Vec<[f64; 2]> = places.iter().map(|x| [*x, law.pdf(*x)]).collect();
    let label = if law.atoms().is_some() { "probability" } else { "density" };
    let margin = 0.05 * (places[places.len() - 1] - places[0]);
    let across = Axis::linear(name, [places[0] - margin, places[places.len() - 1] + margin]);
    let mut chart = Chart::short(across, Axis::linear(label, curve.iter().map(|point| 1.1 * point[1]).chain([0.0])));
    if law.atoms().is_some() {
        chart.line(curve.iter().flat_map(|[x, height]| [0.0, *height, f64::NAN].map(|end| [*x, end])), COLOURS[0], 4.0);
    } else {
        chart.area(curve.iter().copied().chain([[places[CURVE], 0.0], [places[0], 0.0]]), COLOURS[0], 0.15);
        chart.line(curve, COLOURS[0], 2.0);
    }
    plot(Part::Inputs, "law", format!("{name}: {}", law.distribution()), "", chart)
}

fn shares(name: &str, law: &Marginal, texts: &[String]) -> Plot {
    let bars: Vec<[f64; 2]> = (0..texts.len()).map(|place| [place as f64, law.pdf(place as f64)]).collect();
    let heights = Axis::linear("probability", bars.iter().map(|bar| 1.1 * bar[1]).chain([0.0]));
    let mut chart = Chart::short(Axis::slots(texts.len()), heights);
    chart.name_columns(&texts.iter().map(String::as_str).collect::<Vec<_>>());
    chart.line(bars.iter().flat_map(|[x, height]| [0.0, *height, f64::NAN].map(|end| [*x, end])), COLOURS[0], 4.0);
    plot(Part::Inputs, "law", format!("{name}: {}", law.distribution()), "", chart)
}

fn envelope(name: &str, pbox: &PBox) -> Plot {
    let corners: Vec<Marginal> = pbox.corners().iter().filter_map(|corner| pbox.member(corner).ok()).collect();
    let (first, last) =
        crate::math::sums::range(corners.iter().flat_map(|law| [0.002, 0.998].map(|share| law.quantile(share))));
    let bounds: Vec<(f64, [f64; 2])> = grid(first, last)
        .map(|x| (x, crate::math::sums::range(corners.iter().chain([pbox.centre()]).map(|law| law.cdf(x))).into()))
        .collect();
    let mut chart = Chart::short(Axis::linear(name, [first, last]), Axis::linear("probability below", [0.0, 1.0]));
    chart.area(
        bounds.iter().map(|(x, cdf)| [*x, cdf[0]]).chain(bounds.iter().rev().map(|(x, cdf)| [*x, cdf[1]])),
        COLOURS[0],
        0.3,
    );
    chart.line(grid(first, last).map(|x| [x, pbox.centre().cdf(x)]), COLOURS[0], 2.0);
    plot(
        Part::Inputs,
        "law",
        format!("{name}: {} p-box", pbox.centre().distribution()),
        "The band spans the laws at the intervals' ends.",
        chart,
    )
}

/// The k-th least of N values, from 0, against the law's quantile at (k + ½) / N.
fn quantiles(name: &str, law: &Marginal, mut values: Vec<f64>) -> Plot {
    values.sort_unstable_by(f64::total_cmp);
    let places = thinned(0..values.len(), 2 * CURVE).chain([values.len() - 1]);
    let points: Vec<[f64; 2]> =
        places.map(|k| [law.quantile((k as f64 + 0.5) / values.len() as f64), values[k]]).collect();
    let axis = |label: String| Axis::linear(label, points.as_flattened().iter().copied());
    let mut chart = Chart::short(axis(format!("{name} by its law")), axis("in the data".to_owned()));
    chart.dashes(chart.x.ends().map(|end| [end; 2]), GREY);
    chart.dots(points, COLOURS[0], 4.0);
    plot(Part::Inputs, "quantiles", format!("{name}: Q-Q plot"), "The law fits where the dots keep to the line.", chart)
}

pub(super) fn dependogram([a, b]: &[String; 2], ranks: ArrayView2<f64>) -> Plot {
    let axis = |name: &str| Axis::linear(format!("rank of {name}"), [0.0, 1.0]);
    let mut chart = Chart::new(axis(a), axis(b), &[]);
    chart.dots(ranks.rows().into_iter().map(|row| [row[0], row[1]]), COLOURS[0], 4.0);
    plot(
        Part::Inputs,
        "ranks",
        format!("Dependogram of {a} and {b}"),
        "Independent values would fill the square evenly.",
        chart,
    )
}

/// The quantiles of the share of points below and left of a point, against those under independence, whose distribution
/// function is t − t ln t (Genest and Boies, 2003).
fn kendall_plot([a, b]: &[String; 2], ranks: ArrayView2<f64>, fitted: Option<Array2<f64>>) -> Plot {
    let curve = |points: ArrayView2<f64>| {
        let points: Vec<[f64; 2]> = points.rows().into_iter().map(|row| [row[0], row[1]]).collect();
        let mut shares: Vec<usize> = points
            .iter()
            .map(|own| points.iter().filter(|other| other[0] < own[0] && other[1] < own[1]).count())
            .collect();
        shares.sort_unstable();
        // K₀⁻¹((k + ½) / N) stands in for the expected order statistic. K₀(t) = t − t ln t has the slope −ln t.
        let independent = |k: usize| {
            crate::math::roots::increasing_root(
                |t| (t - t * t.ln() - (k as f64 + 0.5) / shares.len() as f64, -t.ln()),
                (1e-300, 1.0),
                0.2,
            )
        };
        thinned(0..shares.len(), 2 * CURVE)
            .map(|k| [independent(k), shares[k] as f64 / (shares.len() - 1) as f64])
            .collect::<Vec<_>>()
    };
    let mut chart = Chart::new(
        Axis::linear("share below, if independent", [0.0, 1.0]),
        Axis::linear("share below", [0.0, 1.0]),
        &[("data", COLOURS[0]), ("fitted copula", ACCENT), ("independence", GREY)],
    );
    chart.dashes([[0.0; 2], [1.0; 2]], GREY);
    chart.dots(curve(ranks), COLOURS[0], 4.0);
    chart.line(fitted.iter().flat_map(|sample| curve(sample.view())), ACCENT, 2.0);
    plot(
        Part::Inputs,
        "kendall",
        format!("Kendall plot of {a} and {b}"),
        "Above the dashes they rise together, and below one falls as the other rises.",
        chart,
    )
}
