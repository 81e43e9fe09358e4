//! Whether to believe a posterior: do the measurements fit the model, and has the surrogate seen where they lead?

use std::ops::Range;

use ndarray::{Array1, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::belief::Update;
use super::law::thinned;
use super::measurement::{Measurement, Spread};
use super::problem::{Problem, Std, Term};
use crate::math::{Tails, incomplete, normal, sums};
use crate::model::system::Source;
use crate::named::Named;
use crate::text::{list, rounded};

/// A test warns below this p-value.
const LEVEL: f64 = 1e-3;
/// An error is undetermined if its interval spans this factor, or its median lies within that factor of its default prior's end.
const UNDETERMINED: f64 = 30.0;
const AT_THE_END: f64 = 3.0;
/// The residuals along a curve are tested from this many points on, if they are at least that large in their own unit. They
/// run together from this many standard errors of their correlation on.
const FEWEST_ALONG: usize = 10;
const NOTABLE_RESIDUAL: f64 = 0.5;
const RUNNING_TOGETHER: f64 = 4.0;
/// The posterior lies beyond the runs if this share of it does. That many of its points are compared with that many runs.
const BEYOND: f64 = 0.3;
const COMPARED_POINTS: usize = 256;
const COMPARED_RUNS: usize = 2000;
/// A law has several modes if less than this share lies within that many standard deviations of its mean. A normal law has 0.2.
const HOLLOW: f64 = 0.04;
const NEAR_THE_MEAN: f64 = 0.25;

/// Points of the posterior.
pub(super) struct Findings<'a> {
    pub problem: &'a Problem<'a>,
    /// The mean of |u|² over all particles, without the unknown errors.
    pub mean_square: f64,
    pub points: ArrayView2<'a, f64>,
    /// The measured outputs there.
    pub predictions: ArrayView2<'a, f64>,
    pub informed: &'a [usize],
    pub inputs: &'a Named<Update>,
    pub errors: &'a Named<Update>,
    pub outputs: &'a Named<Update>,
}

impl Findings<'_> {
    /// For a linear model of d normal inputs, E[|u|² + χ²] − d over the posterior is the least value of |u|² + χ², and has the χ²
    /// law with a degree of freedom for each measured output.
    pub(super) fn p_value(&self) -> f64 {
        let terms = &self.problem.terms;
        let of_point = |(point, predicted): (ArrayView1<f64>, ArrayView1<f64>)| -> f64 {
            let gap = |(term, f): (&Term, &f64)| (term.mean - f) / term.std_of_mean(term.std.at(point));
            terms.iter().zip(predicted).map(|pair| gap(pair).powi(2)).sum()
        };
        let misfit: f64 = self.points.rows().into_iter().zip(self.predictions.rows()).map(of_point).sum();
        let variables = self.problem.system.inputs().random().len() as f64;
        chi_square_tail(misfit / self.points.nrows() as f64 + self.mean_square - variables, terms.len() as f64)
    }

    pub(super) fn warnings(&self, p_value: f64) -> Vec<String> {
        let of_each = self.problem.groups().flat_map(|(measurement, places)| {
            let all = [
                self.too_scattered(places.clone()),
                self.lack_of_fit(places.clone()),
                self.running_together(places),
                self.undetermined(measurement),
            ];
            all.into_iter().flatten().map(|warning| format!("measurement `{}`: {warning}", measurement.name))
        });
        let of_all =
            [self.contradiction(p_value), self.in_the_tails(), self.beyond_the_runs(), self.blurred(), self.hollow()];
        of_all.into_iter().flatten().chain(of_each).collect()
    }

    /// σ, or its posterior median.
    fn std_of(&self, term: &Term) -> f64 {
        let Std::Column(column) = term.std else { return term.std.at(self.points.row(0)) };
        let place = column - self.problem.system.inputs().dimension();
        self.errors.values().nth(place).map_or(f64::NAN, |own| own.posterior.median)
    }

    /// The mean value less the posterior mean of its output.
    fn residual(&self, place: usize) -> f64 {
        self.problem.terms[place].mean - sums::mean(self.predictions.column(place).iter().copied())
    }

    /// The same in its own standard deviation.
    fn standardised(&self, place: usize) -> f64 {
        let term = &self.problem.terms[place];
        self.residual(place) / term.std_of_mean(self.std_of(term))
    }

    fn contradiction(&self, p_value: f64) -> Option<String> {
        let sizes =
            self.problem.terms.iter().enumerate().map(|(place, term)| (self.standardised(place).abs(), &term.name));
        let (size, name) = sizes.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|_| p_value < LEVEL)?;
        let worst = match size > 3.0 {
            true => format!(", and even the posterior misses `{name}` by {} standard errors", rounded(size, 2)),
            false => String::new(),
        };
        Some(format!(
            "the measurements contradict the model and the prior (p = {}){worst}, so the posterior means little; check their \
             units and `std`, the model, and the inputs' laws",
            rounded(p_value, 1)
        ))
    }

    fn in_the_tails(&self) -> Option<String> {
        let prior = self.problem.system.inputs();
        let tail = |input: usize| {
            let median = median(self.points.column(input));
            prior
                .marginal(input)
                .atoms()
                .map_or_else(|| normal::tails(prior.marginal(input).score(median).abs()).above, |_| 1.0)
        };
        let far = self.informed.iter().filter(|input| 2.0 * tail(**input) * (self.informed.len() as f64) < LEVEL);
        let names: Vec<&str> = far.map(|input| prior.name(*input)).collect();
        (!names.is_empty()).then(|| {
            format!(
                "the posterior of {} lies at the very edge of the prior, which may be holding it back; widen that law",
                list(&names)
            )
        })
    }

    /// With a known σ, S / σ² has the χ² law with n − 1 degrees of freedom.
    fn too_scattered(&self, places: Range<usize>) -> Option<String> {
        let terms = &self.problem.terms[places];
        let Std::Known(_) = terms[0].std else { return None };
        let freedom: f64 = terms.iter().map(|term| term.count - 1.0).sum();
        let statistic: f64 = terms.iter().map(|term| (term.scatter / self.std_of(term)).powi(2)).sum();
        (freedom > 0.0 && chi_square_tail(statistic, freedom) < LEVEL).then(|| {
            format!(
                "its values scatter {} times as much as its error allows, so the posterior is too narrow; raise `std`, or leave it out",
                rounded((statistic / freedom).sqrt(), 2)
            )
        })
    }

    /// An unknown σ grows to hide a wrong model. Fisher's test compares the residuals with the scatter of the repetitions.
    fn lack_of_fit(&self, places: Range<usize>) -> Option<String> {
        let terms = &self.problem.terms[places.clone()];
        let Std::Column(_) = terms[0].std else { return None };
        let freedom = Some(terms.iter().map(|term| term.count - 1.0).sum::<f64>()).filter(|freedom| *freedom > 0.0)?;
        let scatter = sums::norm(terms.iter().map(|term| term.scatter)) / freedom.sqrt();
        let gap = |(term, place): (&Term, usize)| self.residual(place) / term.std_of_mean(scatter);
        let between: f64 = terms.iter().zip(places).map(|pair| gap(pair).powi(2)).sum();
        let share = Tails { below: between / (between + freedom), above: freedom / (between + freedom) };
        (between.is_finite() && incomplete::beta(0.5 * terms.len() as f64, 0.5 * freedom, share).above < LEVEL).then(|| {
            "the model misses it by far more than its repeated values scatter, so the error that was inferred hides a fault \
             of the model or the prior"
                .to_owned()
        })
    }

    /// The correlation of neighbouring residuals has the standard error 1 / √m if they are independent.
    fn running_together(&self, places: Range<usize>) -> Option<String> {
        let residuals: Vec<f64> = places.map(|place| self.standardised(place)).collect();
        let count = residuals.len() as f64;
        let squares: f64 = residuals.iter().map(|own| own * own).sum();
        let correlation = residuals.windows(2).map(|pair| pair[0] * pair[1]).sum::<f64>() / squares;
        let is_tested = residuals.len() >= FEWEST_ALONG && (squares / count).sqrt() > NOTABLE_RESIDUAL;
        (is_tested && correlation * count.sqrt() > RUNNING_TOGETHER.min(0.7 * count.sqrt())).then(|| {
            format!(
                "neighbouring residuals have the correlation {}, so the model has the wrong shape or the errors are not \
                 independent, and the posterior is too narrow",
                rounded(correlation, 2)
            )
        })
    }

    fn undetermined(&self, measurement: &Measurement) -> Option<String> {
        let Update { prior, posterior } = self.errors.find(&measurement.name)?;
        let spreads = measurement.outputs.iter().filter_map(|name| self.outputs.find(name)).map(|own| own.prior.std);
        let spread = spreads.fold(0.0, f64::max);
        let is_open = posterior.interval[1] > UNDETERMINED * posterior.interval[0]
            || posterior.median < AT_THE_END * prior.interval[0];
        if measurement.spread == Spread::Unknown && is_open {
            return Some(
                "its values do not tell the size of their error, so the posterior rests on a guess at that; give `std`"
                    .to_owned(),
            );
        }
        (spread > 0.0 && posterior.interval[0] > spread).then(|| {
            format!(
                "its error comes out at {}, more than the output's whole standard deviation under the prior; if the instrument \
                 is better than that, the model or the units are wrong",
                rounded(posterior.median, 2)
            )
        })
    }

    fn blurred(&self) -> Option<String> {
        let is_blurred = |term: &&Term| term.of_surrogate > self.std_of(term) / term.count.sqrt();
        let names: Vec<&str> = self.problem.terms.iter().filter(is_blurred).map(|term| term.name.as_str()).collect();
        (!names.is_empty()).then(|| {
            format!(
                "the surrogate of {} is less accurate than the measurements, so the posterior is wider than they would allow; add \
                 runs where it lies",
                list(&names)
            )
        })
    }

    fn beyond_the_runs(&self) -> Option<String> {
        let Source::Surrogates(surrogates) = self.problem.system.source else { return None };
        let prior = surrogates.inputs();
        let runs = self
            .problem
            .system
            .known
            .map(|known| known.x.view())
            .filter(|x| x.nrows() > 1 && x.ncols() == prior.dimension());
        let count = surrogates.runs_behind(&self.problem.terms[0].name)?;
        // Without the runs themselves, their range is about that which leaves 1 / (n + 1) of the law on each side.
        let range = |input: usize| match runs {
            Some(x) => sums::range(x.column(input).iter().copied()),
            None => {
                let share = 1.0 / (count + 1) as f64;
                (prior.marginal(input).quantile(share), prior.marginal(input).upper_quantile(share))
            }
        };
        let is_outside = |input: &&usize| {
            let (least, greatest) = range(**input);
            let outside = self.points.column(**input).iter().filter(|x| !(least..=greatest).contains(*x)).count();
            outside as f64 > BEYOND * self.points.nrows() as f64
        };
        let mut names: Vec<&str> = self.informed.iter().filter(is_outside).map(|input| prior.name(*input)).collect();
        let is_unreached = |term: &&Term| {
            let margin = 3.0 * term.std_of_mean(self.std_of(term));
            surrogates
                .reach(&term.name)
                .is_some_and(|[least, greatest]| !(least - margin..=greatest + margin).contains(&term.mean))
        };
        names.extend(self.problem.terms.iter().filter(is_unreached).map(|term| term.name.as_str()));
        let place = match (names.is_empty(), runs) {
            (false, _) => format!("beyond the runs in {}", list(&names)),
            (true, Some(x)) if self.is_far_from(x) => "far from every run".to_owned(),
            _ => return None,
        };
        Some(format!(
            "the posterior lies {place}, where the surrogate is a guess and its error is not known; add runs there"
        ))
    }

    /// Whether much of the posterior is further from every run than any run is from its nearest neighbour.
    fn is_far_from(&self, runs: ArrayView2<f64>) -> bool {
        let runs = thinned(runs, COMPARED_RUNS).select(Axis(1), self.informed);
        let units = runs.map_axis(Axis(0), |column| sums::std(column.iter().copied()).max(f64::MIN_POSITIVE));
        let points = thinned(self.points, COMPARED_POINTS).select(Axis(1), self.informed) / &units;
        let runs = runs / &units;
        let nearest = |point: ArrayView1<f64>, itself: Option<usize>| {
            let others = runs.rows().into_iter().enumerate().filter(|(row, _)| Some(*row) != itself);
            let square = |run: ArrayView1<f64>| run.iter().zip(point).map(|(a, b)| (a - b).powi(2)).sum::<f64>();
            others.map(|(_, run)| square(run)).fold(f64::INFINITY, f64::min)
        };
        let widest =
            (0..runs.nrows()).into_par_iter().map(|row| nearest(runs.row(row), Some(row))).reduce(|| 0.0, f64::max);
        let far = points.rows().into_iter().filter(|point| nearest(*point, None) > widest).count();
        far as f64 > BEYOND * points.nrows() as f64
    }

    fn hollow(&self) -> Option<String> {
        let prior = self.problem.system.inputs();
        let is_hollow = |(name, Update { posterior, .. }): &(&str, &Update)| {
            let near =
                posterior.quantiles.iter().filter(|x| (*x - posterior.mean).abs() <= NEAR_THE_MEAN * posterior.std);
            let is_continuous = prior.position(name).is_ok_and(|input| prior.marginal(input).atoms().is_none());
            is_continuous && (near.count() as f64) < HOLLOW * posterior.quantiles.len() as f64
        };
        let names: Vec<&str> = self.inputs.iter().filter(is_hollow).map(|(name, _)| name).collect();
        (!names.is_empty()).then(|| {
            format!(
                "the posterior of {} has several modes, and its mean lies between them, where it has little weight",
                list(&names)
            )
        })
    }
}

fn chi_square_tail(statistic: f64, freedom: f64) -> f64 {
    if statistic > 0.0 { incomplete::gamma(0.5 * freedom, 0.5 * statistic).above } else { 1.0 }
}

fn median(values: ArrayView1<f64>) -> f64 {
    let mut values: Array1<f64> = values.to_owned();
    let middle = values.len() / 2;
    values.as_slice_mut().map_or(f64::NAN, |all| *all.select_nth_unstable_by(middle, f64::total_cmp).1)
}
