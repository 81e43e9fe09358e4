//! The summaries that `askey run` and `askey density` print.

use std::fmt;

use super::columns::{printable, write_columns};
use crate::statistics::{Candidate, Quantile, SampleReport};
use crate::study::{OutputReport, StudyResult};
use crate::surrogate::Fit;
use crate::text::{Number, rounded, several};

/// The steps in which a density is listed.
const GRID_ROWS: usize = 20;

impl fmt::Display for StudyResult {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(title) = &self.title {
            writeln!(f, "{}", printable(title))?;
        }
        let (backend, samples, seed) = (&self.backend, self.samples, self.seed);
        writeln!(f, "{samples} samples on the {} ({}), seed {seed}", backend.kind, printable(&backend.name))?;
        if let Some(record) = &self.record {
            writeln!(f, "the runs are kept in {}", printable(&record.display().to_string()))?;
        }
        if let Some(model) = self.model.as_ref().filter(|model| model.levels.len() > 2) {
            writeln!(f, "\nmodel")?;
            let levels = model
                .levels
                .iter()
                .enumerate()
                .skip(1)
                .map(|(level, names)| vec![format!("level {level}"), several(names)]);
            let pairs: Vec<String> = model.dependent.iter().map(|[a, b]| format!("{a} and {b}")).collect();
            write_columns(
                f,
                &levels
                    .chain((!pairs.is_empty()).then(|| vec!["dependent".to_owned(), several(&pairs)]))
                    .collect::<Vec<_>>(),
            )?;
        }
        let laws = self.inputs.iter().filter_map(|(name, input)| inferred_row(name.to_owned(), &input.candidates));
        let copulas =
            self.copulas.iter().filter_map(|copula| inferred_row(copula.inputs.join(", "), &copula.candidates));
        let inferred: Vec<_> = laws.chain(copulas).collect();
        if !inferred.is_empty() {
            writeln!(f, "\ninferred from data")?;
            write_columns(f, &inferred)?;
        }
        for (name, output) in self.outputs.iter() {
            writeln!(f, "\n{}", printable(name))?;
            let fit = output.fit.iter().filter(|fit| fit.terms > 0).flat_map(fit_rows);
            write_columns(f, &fit.chain(distribution_rows(output)).collect::<Vec<_>>())?;
            for table in super::indices::tables(&output.indices) {
                writeln!(f)?;
                write_columns(f, &table)?;
            }
        }
        Ok(())
    }
}

impl fmt::Display for SampleReport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (value, density) = (|number| beside(self.std, number), &self.density);
        writeln!(f, "{} values", self.samples)?;
        let moments =
            [("mean", self.mean), ("std", self.std)].map(|(name, number)| vec![name.to_owned(), value(number)]);
        let rows = moments.into_iter().chain([vec!["bandwidth".to_owned(), rounded(density.bandwidth, 3)]]);
        write_columns(
            f,
            &rows.chain(self.quantiles.iter().map(|quantile| quantile_row(quantile, self.std))).collect::<Vec<_>>(),
        )?;
        let points = (0..=GRID_ROWS)
            .map(|row| row * density.x.len().saturating_sub(1) / GRID_ROWS)
            .filter(|point| *point < density.x.len());
        let all = points
            .map(|k| (density.x[k], density.pdf[k], density.cdf[k]))
            .chain(density.at.iter().map(|at| (at.x, at.pdf, at.cdf)));
        let rows = all.map(|(x, pdf, cdf)| vec![value(x), rounded(pdf, 3), share(cdf)]);
        writeln!(f)?;
        write_columns(f, &[["x", "pdf", "cdf"].map(String::from).to_vec()].into_iter().chain(rows).collect::<Vec<_>>())
    }
}

fn inferred_row(name: String, candidates: &[Candidate]) -> Option<Vec<String>> {
    let best = candidates.first()?;
    let next = candidates
        .get(1)
        .map(|next| format!("next: {}, BIC higher by {}", next.family, rounded(next.bic - best.bic, 2)));
    Some(vec![name, best.family.clone(), format!("p = {}", rounded(best.p_value, 2)), next.unwrap_or_default()])
}

/// A value to about a thousandth of the spread, however far from zero it lies.
fn beside(spread: f64, value: f64) -> String {
    let digits = (value.abs().log10().floor() - spread.log10().floor() + 4.0).clamp(3.0, 15.0);
    rounded(value, if digits.is_nan() { 3 } else { digits as usize })
}

fn interval([low, high]: [String; 2]) -> String {
    format!("95% interval {low} to {high}")
}

fn quantile_row(quantile: &Quantile, spread: f64) -> Vec<String> {
    let bounds = quantile
        .interval
        .map_or_else(|| "no interval".to_owned(), |bounds| interval(bounds.map(|bound| beside(spread, bound))));
    vec![format!("{}% quantile", rounded(100.0 * quantile.probability, 12)), beside(spread, quantile.value), bounds]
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
    let value = |number| beside(output.std, number);
    let moment = |name: &str, estimate: f64, bounds: Option<[f64; 2]>| {
        vec![name.to_owned(), value(estimate), bounds.map(|bounds| interval(bounds.map(value))).unwrap_or_default()]
    };
    let bounds = output.intervals.as_ref();
    let mut rows = vec![
        moment("mean", output.mean, bounds.and_then(|all| all.mean)),
        moment("std", output.std, bounds.and_then(|all| all.std)),
    ];
    for (name, shape) in [("skewness", output.skewness), ("kurtosis", output.kurtosis)] {
        rows.extend(shape.map(|shape| vec![name.to_owned(), rounded((shape * 100.0).round() / 100.0, 4)]));
    }
    rows.extend(output.quantiles.iter().map(|quantile| quantile_row(quantile, output.std)));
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
