//! A sample of a series' modes, from which each point's distribution follows.

use ndarray::{Array2, Axis};

use super::model::Series;
use super::point::{Beyond, Point};
use crate::engine::Engine;
use crate::error::Result;
use crate::math::vectors::Vectors;
use crate::probability::{Inputs, Marginal};
use crate::statistics::{Accuracy, Sampling, Summary};

/// All points together get about this many values, and each a sample within that range.
const VALUES: u64 = 1 << 25;
const SAMPLES: [u64; 2] = [1 << 13, 1 << 18];
/// The most numbers in the inputs' sample.
const MOST_CELLS: u64 = 1 << 25;
/// A fit with this error is the model, but for the digits of a table, and holds beyond the runs too.
const AS_GOOD_AS_EXACT: f64 = 1e-11;

/// The result of [`Engine::propagate_series`].
#[derive(Debug, Clone)]
pub struct SeriesSample<'a> {
    series: &'a Series,
    host: Engine,
    sampling: Sampling,
    /// A row for each mode.
    scores: Array2<f64>,
    /// Standard normal values for the scatter.
    noise: Vec<f64>,
}

impl Engine {
    /// Samples a series' modes. The sample is kept, so it has at most 2¹⁸ points, and for a long series down to 2¹³.
    pub fn propagate_series<'a>(&self, series: &'a Series, sampling: &Sampling) -> Result<SeriesSample<'a>> {
        sampling.check()?;
        let wanted = (VALUES / series.outputs().len() as u64).clamp(SAMPLES[0], SAMPLES[1]);
        let wanted = wanted.min(MOST_CELLS / series.inputs().dimension() as u64);
        let sampling = sampling.of_size(sampling.samples.min(1 << wanted.ilog2()));
        let scores = series.scores(self, self.sample_with(series.inputs(), &sampling)?.view())?;

        let host = self.on_host("the points of a series");
        let standard = Inputs::independent([("scatter", Marginal::normal(0.0, 1.0)?)])?;
        let noise = host.sample(&standard, scores.nrows(), !sampling.seed)?.remove_axis(Axis(1)).to_vec();
        Ok(SeriesSample { series, host, sampling, scores: scores.t().as_standard_layout().into_owned(), noise })
    }
}

impl SeriesSample<'_> {
    /// One point's values, with what the modes miss added back as scatter. That makes none negative if no run is.
    fn values(&self, place: usize) -> Vec<f64> {
        let Point { mean, scatter, reach, .. } = *self.series.point(place);
        let vectors = Vectors::default();
        let mut values = vec![mean; self.noise.len()];
        vectors.add_scaled(&mut values, scatter, &self.noise);
        for (scores, factor) in self.scores.rows().into_iter().zip(self.series.shape(place)) {
            vectors.add_scaled(&mut values, *factor, scores.as_slice().unwrap_or_default());
        }
        if scatter > 0.0 && reach[0] >= 0.0 {
            values.iter_mut().for_each(|value| *value = value.max(0.0));
        }
        values
    }

    /// The distribution of one point.
    pub fn summary(&self, output: &str) -> Result<Summary> {
        let values = self.values(self.series.position(output)?);
        self.host.summarise(&values, &self.sampling.thresholds)?.with_confidence(self.sampling.confidence.0)
    }

    /// What that summary's [`error_budget`](Summary::error_budget) must allow for: the modes' errors, the modes that were left
    /// out, and the tails beyond all runs.
    pub fn accuracy(&self, output: &str) -> Result<Accuracy> {
        self.assess(output).map(|(accuracy, _)| accuracy)
    }

    /// The same, and the share of the standard deviation that lies in those tails.
    pub(crate) fn assess(&self, output: &str) -> Result<(Accuracy, f64)> {
        let place = self.series.position(output)?;
        let point = self.series.point(place);
        let mut beyond = Beyond::default();
        if point.error().is_some_and(|error| error > AS_GOOD_AS_EXACT) {
            let values = self.values(place);
            let [mean, std] =
                self.moments(output)?.unwrap_or_else(|| moments_within(&values, point, [f64::MIN, f64::MAX]));
            let [inner_mean, inner_std] = moments_within(&values, point, point.reach);
            beyond.mean = (mean - inner_mean).abs();
            beyond.std = (std - inner_std).max(0.0);
            beyond.share = beyond.std / std.max(f64::MIN_POSITIVE);
        }
        Ok((point.accuracy(self.series.runs(), beyond), beyond.share))
    }

    /// A point's exact mean and standard deviation, with its scatter; none for dependent inputs.
    pub fn moments(&self, output: &str) -> Result<Option<[f64; 2]>> {
        let place = self.series.position(output)?;
        let Point { mean, scatter, .. } = *self.series.point(place);
        let mut own = vec![0.0; self.series.basis().terms().len()];
        for (row, factor) in self.series.coefficients().rows().into_iter().zip(self.series.shape(place)) {
            own.iter_mut().zip(row).for_each(|(sum, coefficient)| *sum += factor * coefficient);
        }
        let std = crate::math::sums::norm(own[1..].iter().copied().chain([scatter]));
        Ok(self.series.inputs().is_independent().then_some([mean + own[0], std]))
    }
}

/// The mean and the standard deviation of a point's values, once they are held within bounds.
fn moments_within(values: &[f64], point: &Point, [lower, upper]: [f64; 2]) -> [f64; 2] {
    let vectors = Vectors::default();
    let unit = point.std.recip();
    let standard: Vec<f64> = values.iter().map(|value| (value.max(lower).min(upper) - point.mean) * unit).collect();
    let mean = standard.iter().sum::<f64>() / values.len() as f64;
    let variance = vectors.dot(&standard, &standard) / values.len() as f64 - mean * mean;
    [point.mean + point.std * mean, point.std * variance.max(0.0).sqrt()]
}
