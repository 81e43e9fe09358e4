//! Intervals for the true model, from three independent sources of error: the sample, the surrogate, and the data
//! from which laws were inferred.
//!
//! Each source gives an interval of its own around the estimate. On each side, their distances from the estimate add in
//! squares, which keeps their asymmetry. A bias that was measured then moves the end on its side.
//!
//! The part of inferred laws comes from refits to resampled rows. Where that cannot be had, it is the interval that n
//! values of the output itself would give, for n rows. That assumes no family, and is about twice as wide.

use super::accuracy::{Accuracy, DEGREES_OF_FREEDOM, Deviation, Deviations};
use super::inference::LawErrors;
use super::summary::{Exceedance, Quantile, Summary};
use crate::error::Result;
use crate::math::{Confidence, Tails, normal};
use crate::probability::Marginal;

/// A band of quantiles is searched in this many steps, and then one step is halved that many times.
const STEPS: usize = 64;
const HALVINGS: usize = 30;

/// A sample's summary, with what else may keep its numbers from the true model's.
///
/// ```
/// use askey::surrogate::Selection;
/// use askey::{Design, Engine, Inputs, Marginal, Sampling};
///
/// let inputs = Inputs::independent([("a", Marginal::normal(0.0, 1.0)?)])?;
/// let x = inputs.design(Design::Lhs, 30, 0)?;
/// let surrogate = Selection::default().fit(&inputs, x.view(), x.column(0).mapv(f64::tanh).view())?;
/// let summary = Engine::cpu().propagate(&surrogate, &Sampling::default())?;
/// let [low, high] = summary.error_budget().surrogate(surrogate.accuracy()).std_interval();
/// assert!(low < 0.62793 && 0.62793 < high && high - low < 0.02);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, Copy)]
pub struct ErrorBudget<'a> {
    summary: &'a Summary,
    accuracy: Option<&'a Accuracy>,
    rows: Option<f64>,
    resampled: Option<&'a LawErrors>,
    has_inferred_copula: bool,
    has_declared_marginals: bool,
}

impl Summary {
    /// A budget that so far holds the sampling error alone.
    pub fn error_budget(&self) -> ErrorBudget<'_> {
        ErrorBudget {
            summary: self,
            accuracy: None,
            rows: None,
            resampled: None,
            has_inferred_copula: false,
            has_declared_marginals: false,
        }
    }
}

impl<'a> ErrorBudget<'a> {
    /// Allows for the surrogate that was sampled.
    pub fn surrogate(self, accuracy: Option<&'a Accuracy>) -> Self {
        Self { accuracy, ..self }
    }

    /// Allows for laws that were inferred from this many independent rows.
    pub fn inferred_from(self, rows: usize) -> Self {
        Self { rows: Some(rows.max(2) as f64), ..self }
    }

    /// Allows for inferred laws by their refits. This replaces the number of rows, for all but shares of the variance.
    pub fn resampled(self, errors: &'a LawErrors) -> Self {
        Self { resampled: Some(errors), ..self }
    }

    /// The rows, where their number is all that is known of the laws' error.
    fn bare_rows(&self) -> Option<f64> {
        self.rows.filter(|_| self.resampled.is_none())
    }

    /// One statistic's deviation, by the surrogate and the resampled laws together.
    fn deviation(&self, of: impl Fn(&Deviations) -> Deviation) -> Deviation {
        let Deviation { bias, error } = self.accuracy.map(|accuracy| of(&accuracy.deviations)).unwrap_or_default();
        Deviation { bias, error: libm::hypot(error, self.resampled.map_or(0.0, |laws| of(&laws.0).error)) }
    }

    /// The interval of the mean.
    pub fn mean_interval(&self) -> [f64; 2] {
        self.around_mean(self.summary.mean(), self.summary.mean_interval())
    }

    /// The interval of the standard deviation.
    pub fn std_interval(&self) -> [f64; 2] {
        self.around_std(self.summary.std(), self.summary.std_interval())
    }

    /// For a mean with this sampling interval, which has no width if the mean is exact.
    pub(crate) fn around_mean(&self, mean: f64, sampling: [f64; 2]) -> [f64; 2] {
        let of_rows = |rows: f64| self.summary.confidence.student(rows - 1.0) * self.summary.std() / rows.sqrt();
        let half_width = self.bare_rows().map_or(0.0, of_rows);
        let deviation = self.deviation(|all| all.mean);
        self.with_deviation(mean, combined(mean, &[sampling, [mean - half_width, mean + half_width]]), deviation)
    }

    /// The same for a standard deviation.
    pub(crate) fn around_std(&self, std: f64, sampling: [f64; 2]) -> [f64; 2] {
        let half_width =
            self.bare_rows().map_or(0.0, |rows| self.summary.confidence.student(rows - 1.0) * self.std_error(rows));
        let of_rows = [-half_width, half_width].map(|shift| std * libm::exp(shift));
        let deviation = self.deviation(|all| all.std);
        self.with_deviation(std, combined(std, &[sampling, of_rows]), deviation).map(|end| end.max(0.0))
    }

    /// The standard error of ln σ from this many values: ½ √((κ − (n − 3) / n) / (n − 1)). They cannot show a kurtosis
    /// above their number.
    fn std_error(&self, rows: f64) -> f64 {
        let kurtosis = self.summary.kurtosis().unwrap_or(1.0).min(rows);
        0.5 * ((kurtosis - (rows - 3.0) / rows) / (rows - 1.0)).sqrt()
    }

    /// The quantile of a probability strictly between 0 and 1.
    pub fn quantile(&self, level: f64) -> Result<Quantile> {
        let mut quantile = self.summary.quantile(level)?;
        if let Some(atom) = self.summary.tied_atom(level) {
            quantile.value = atom;
            quantile.sampling_interval = quantile.sampling_interval.map(|[low, high]| [low.min(atom), high]);
        }
        let value = quantile.value;
        let of_rows =
            self.bare_rows().map_or([value; 2], |_| self.among_rows(level).map(|share| self.summary.at_share(share)));
        let score = normal::quantile(Tails::from_below(level));
        let deviation = self.deviation(|all| all.quantile(score));
        let widened = |sampling| self.with_deviation(value, combined(value, &[sampling, of_rows]), deviation);
        Ok(Quantile { interval: quantile.sampling_interval.map(widened), ..quantile })
    }

    /// The probability above each threshold that was asked for, in that order.
    pub fn exceedances(&self) -> Vec<Exceedance> {
        let widened = |own: Exceedance| {
            let parts = [own.sampling_interval, self.among_rows(own.probability), self.by_band(&own)];
            Exceedance { interval: combined(own.probability, &parts).map(|end| end.clamp(0.0, 1.0)), ..own }
        };
        self.summary.exceedances().into_iter().map(widened).collect()
    }

    /// Jeffreys' interval for a probability that this share of the rows would show: that of Beta(k + ½, n − k + ½).
    fn among_rows(&self, share: f64) -> [f64; 2] {
        let law = |rows: f64| Marginal::beta(rows * share + 0.5, rows * (1.0 - share) + 0.5, 0.0, 1.0).ok();
        let tail = self.summary.confidence.tail();
        self.bare_rows().and_then(law).map_or([share; 2], |law| [law.quantile(tail), law.upper_quantile(tail)])
    }

    /// The quantiles' intervals form a band. The probability's interval is where the threshold crosses its two edges.
    fn by_band(&self, exceedance: &Exceedance) -> [f64; 2] {
        let Exceedance { threshold, probability, .. } = *exceedance;
        if self.accuracy.is_none() && self.resampled.is_none() {
            return [probability; 2];
        }
        let farthest = normal::quantile(Tails::from_above(0.5 / self.summary.samples() as f64));
        let middle = |score: f64| self.summary.at_share(normal::tails(score).below);
        let edge = |score: f64, side: usize| {
            let value = middle(score);
            self.with_deviation(value, [value; 2], self.deviation(|all| all.quantile(score)))[side]
        };
        // True quantiles rise. So they pass the threshold after the last score at which the upper edge is below it, and
        // before the first at which the lower edge is above it.
        let last_below = |curve: &dyn Fn(f64) -> f64| -first_score(farthest, |score| curve(-score) <= threshold);
        let first_above = |curve: &dyn Fn(f64) -> f64| first_score(farthest, |score| curve(score) > threshold);
        let above = |score: f64| normal::tails(score).above;
        [
            probability + above(first_above(&|score| edge(score, 0))) - above(first_above(&middle)),
            probability + above(last_below(&|score| edge(score, 1))) - above(last_below(&middle)),
        ]
    }

    /// The interval of a share S of the variance, such as a Sobol' index, that has this sampling interval.
    ///
    /// S = A / (A + B) for two parts of the output. An error of the surrogate that moves σ by the share ε moves S by
    /// about 2 ε √(S (1 − S)). An error ε of each part's spread, as inferred laws bring, moves it by 2 √2 ε S (1 − S).
    /// And the unexplained share u may belong to either part, which allows all from S − u S to S + u (1 − S).
    pub(crate) fn around_share(&self, share: f64, sampling: [f64; 2]) -> [f64; 2] {
        let balance = (share * (1.0 - share)).abs();
        let relative = |accuracy: &Accuracy| {
            let Deviation { bias, error } = accuracy.deviations.std;
            libm::hypot(bias, error) / self.summary.std()
        };
        let of_surrogate = 2.0 * balance.sqrt() * self.accuracy.map_or(0.0, relative);
        let of_rows = 8f64.sqrt()
            * balance
            * self.rows.filter(|_| !self.has_declared_marginals).map_or(0.0, |rows| self.std_error(rows));
        let half_width = (self.factor() * libm::hypot(of_surrogate, of_rows)).max(self.by_copula(balance)).min(1.0);
        let [lower, upper] = combined(share, &[sampling, [share - half_width, share + half_width]]);
        let unexplained = self.accuracy.and_then(Accuracy::unexplained).unwrap_or(0.0);
        [lower - unexplained * share.abs(), upper + unexplained * (1.0 - share).abs()]
    }

    /// Says that a copula is among the inferred laws, and whether the marginals are declared.
    pub(crate) fn with_inferred_copula(self, has_declared_marginals: bool) -> Self {
        Self { has_inferred_copula: true, has_declared_marginals, ..self }
    }

    /// Half the width that an inferred copula adds to the share of a part whose own variance is the share `size`. From n
    /// rows a moderate correlation is known to about 1 / √(2 n), which moves the part's covariance with the rest.
    pub(crate) fn by_copula(&self, size: f64) -> f64 {
        let error = self.rows.filter(|_| self.has_inferred_copula).map_or(0.0, |rows| (2.0 * rows).sqrt().recip());
        self.factor() * error * size.abs().sqrt()
    }

    pub(crate) fn confidence(&self) -> Confidence {
        self.summary.confidence
    }

    fn factor(&self) -> f64 {
        self.summary.confidence.student(DEGREES_OF_FREEDOM)
    }

    fn with_deviation(&self, value: f64, interval: [f64; 2], deviation: Deviation) -> [f64; 2] {
        let half_width = self.factor() * deviation.error;
        let [lower, upper] = combined(value, &[interval, [value - half_width, value + half_width]]);
        // An output that is never negative in the runs and the sample is taken to be so, unless a formula says otherwise.
        let is_positive = self.summary.range()[0] >= 0.0
            && self.accuracy.is_none_or(|accuracy| accuracy.reach[0] >= 0.0 && !accuracy.is_checked);
        let floor = if is_positive { interval[0].min(0.0) } else { f64::NEG_INFINITY };
        [(lower + deviation.bias.min(0.0)).max(floor), upper + deviation.bias.max(0.0)]
    }
}

/// The interval whose distances from the value are the roots of the summed squares of these intervals' distances. It is
/// never narrower than one of them, even by rounding.
fn combined(value: f64, intervals: &[[f64; 2]]) -> [f64; 2] {
    let below = intervals.iter().map(|[lower, _]| (value - lower).max(0.0)).fold(0.0, libm::hypot);
    let above = intervals.iter().map(|[_, upper]| (upper - value).max(0.0)).fold(0.0, libm::hypot);
    let widen = |[least, greatest]: [f64; 2], [lower, upper]: &[f64; 2]| [least.min(*lower), greatest.max(*upper)];
    intervals.iter().fold([value - below, value + above], widen)
}

/// The least score within ±`farthest` at which a condition holds; infinite where it holds at the start, or nowhere.
fn first_score(farthest: f64, holds: impl Fn(f64) -> bool) -> f64 {
    let at = |step: usize| farthest * (2.0 * step as f64 / STEPS as f64 - 1.0);
    let step = match (0..=STEPS).find(|step| holds(at(*step))) {
        None => return f64::INFINITY,
        Some(0) => return f64::NEG_INFINITY,
        Some(step) => step,
    };
    let mut lower = at(step - 1);
    let mut upper = at(step);
    for _ in 0..HALVINGS {
        let middle = lower.midpoint(upper);
        if holds(middle) {
            upper = middle;
        } else {
            lower = middle;
        }
    }
    upper
}
