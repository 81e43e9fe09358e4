//! The summary of a study that `askey run` prints.

use std::fmt;

use super::columns::{printable, write_columns};
use crate::named::Named;
use crate::sensitivity::Sobol;
use crate::study::{OutputReport, StudyResult};
use crate::surrogate::Fit;
use crate::text::{Number, rounded};

/// The summary ranks this many inputs.
const RANKED: usize = 15;

/// The width of the bar of an index of 1.
const BAR: f64 = 24.0;

impl fmt::Display for StudyResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(title) = &self.title {
            writeln!(f, "{}", printable(title))?;
        }
        let (backend, samples, seed) = (&self.backend, self.samples, self.seed);
        writeln!(f, "{samples} samples on the {} ({}), seed {seed}", backend.kind, printable(&backend.name))?;
        for (name, output) in self.outputs.iter() {
            writeln!(f, "\n{}", printable(name))?;
            let fit = output.fit.iter().flat_map(fit_rows);
            write_columns(f, &fit.chain(distribution_rows(output)).collect::<Vec<_>>())?;
            if let Some(sobol) = output.sobol.as_ref().filter(|_| output.std > 0.0) {
                writeln!(f)?;
                write_columns(f, &sobol_rows(sobol))?;
            }
        }
        Ok(())
    }
}

fn fit_rows(fit: &Fit) -> [Vec<String>; 2] {
    let Fit { kind, solver, runs, terms, degree, .. } = fit;
    let errors = [
        ("leave-one-out", fit.loo),
        ("cross-validation", fit.cv.filter(|cv| Some(*cv) != fit.loo)),
        ("validation", fit.validation),
    ];
    let errors: Vec<_> =
        errors.iter().filter_map(|(name, error)| Some(format!("{name} {}", rounded((*error)?, 2)))).collect();
    let errors =
        if errors.is_empty() { "undefined".to_owned() } else { format!("{} (of the variance)", errors.join(", ")) };
    [
        vec![
            "surrogate".to_owned(),
            format!("{} by {solver} from {runs} runs: {terms} terms, degree {degree}", kind.to_uppercase()),
        ],
        vec!["error".to_owned(), errors],
    ]
}

fn distribution_rows(output: &OutputReport) -> Vec<Vec<String>> {
    // Values are shown to about a thousandth of the spread, however far from zero they lie.
    let value = |value: f64| {
        let digits = (value.abs().log10().floor() - output.std.log10().floor() + 4.0).clamp(3.0, 15.0);
        rounded(value, if digits.is_nan() { 3 } else { digits as usize })
    };
    let interval = |[low, high]: [String; 2]| format!("95% interval {low} to {high}");
    let moment = |name: &str, estimate: f64, bounds: Option<[f64; 2]>| {
        vec![name.to_owned(), value(estimate), bounds.map(|bounds| interval(bounds.map(value))).unwrap_or_default()]
    };
    let bounds = output.intervals.as_ref();
    let mut rows = vec![
        moment("mean", output.mean, bounds.map(|all| all.mean)),
        moment("std", output.std, bounds.map(|all| all.std)),
    ];
    for (name, shape) in [("skewness", output.skewness), ("kurtosis", output.kurtosis)] {
        rows.extend(shape.map(|shape| vec![name.to_owned(), rounded((shape * 100.0).round() / 100.0, 4)]));
    }
    for quantile in &output.quantiles {
        let bounds = quantile.interval.map_or_else(|| "no interval".to_owned(), |bounds| interval(bounds.map(value)));
        rows.push(vec![
            format!("{}% quantile", rounded(100.0 * quantile.probability, 12)),
            value(quantile.value),
            bounds,
        ]);
    }
    for exceedance in &output.exceedance {
        let (probability, bounds) = (share(exceedance.probability), interval(exceedance.interval.map(share)));
        rows.push(vec![format!("P(> {})", Number(exceedance.threshold)), probability, bounds]);
    }
    rows
}

/// A probability to three digits of its distance from the nearer of 0 and 1.
fn share(probability: f64) -> String {
    rounded(probability, 3 + (-(1.0 - probability).log10()).clamp(0.0, 12.0) as usize)
}

fn sobol_rows(sobol: &Sobol) -> Vec<Vec<String>> {
    let ranked = sobol.total.ranked();
    let mut rows = vec![["Sobol' index", "first", "total", ""].map(String::from).to_vec()];
    for (name, total) in ranked.iter().take(RANKED) {
        let (first, bar) = (sobol.first(name).unwrap_or(f64::NAN), "#".repeat((BAR * total).round() as usize));
        let cell = |index: f64, bounds: Option<&Named<[f64; 2]>>| match bounds.and_then(|bounds| bounds.get(name).ok())
        {
            Some([low, high]) => format!("{index:.3} ({low:.3} to {high:.3})"),
            None => format!("{index:.3}"),
        };
        let bounds = sobol.intervals.as_ref();
        rows.push(vec![
            (*name).to_owned(),
            cell(first, bounds.map(|all| &all.first)),
            cell(*total, bounds.map(|all| &all.total)),
            bar,
        ]);
    }
    if let Some((_, next)) = ranked.get(RANKED) {
        rows.push(vec![format!("{} more, each with a total of {next:.3} or less", ranked.len() - RANKED)]);
    }
    rows
}
