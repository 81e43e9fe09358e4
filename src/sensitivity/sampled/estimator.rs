//! The sums that the runs of base points leave, and the indices and intervals that follow from them.
//!
//! The estimators are those of Saltelli and others (2010), Jansen (1999), Janon and others (2014), Martinez (2011)
//! and Owen (2013).

use std::str::FromStr;

use crate::engine::{CoMoments, Scaling};
use crate::error::{Error, Result, lookup};
use crate::math::threefry::{Purpose, Stream};
use crate::math::{Confidence, sums};
use crate::sensitivity::estimate::Estimate;

/// The formula of a sampled Sobol' index. The outputs are centred first. B and C share the input, and A and C all others.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SobolEstimator {
    /// E[B (C − A)] / V, and Jansen's total index. Of those from two points it is the most precise for small indices.
    #[default]
    Saltelli,
    /// 1 − ½ E(B − C)² / V, and ½ E(A − C)² / V.
    Jansen,
    /// The covariance of the pair over its pooled variance, around its pooled mean.
    Janon,
    /// The correlation of the pair.
    Martinez,
    /// E[(B − E) (C − A)] / V, where E is B with the input drawn anew, and Jansen's total index. Both factors shrink with the
    /// input's effect, so a small index keeps its relative precision. It takes one more run for each input.
    Owen,
}

impl FromStr for SobolEstimator {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        lookup(
            "estimator",
            name,
            &[
                ("saltelli", Self::Saltelli),
                ("jansen", Self::Jansen),
                ("janon", Self::Janon),
                ("martinez", Self::Martinez),
                ("owen", Self::Owen),
            ],
        )
    }
}

/// The number of base points; each column's sum; each column's sum of squares; each product's sum.
pub(super) type Sums = Vec<f64>;

/// The runs of one base point: A, B, each set's C, each paired set's D, and for Owen's estimator each set's E.
#[derive(Debug, Clone)]
pub(super) struct Columns {
    estimator: SobolEstimator,
    sets: usize,
    pub paired: Vec<usize>,
    /// Pairs of columns: A and B; B and each C; A and each C; for each pair of sets, the first's D and the second's C; and
    /// each E with its C, and with A.
    products: Vec<[usize; 2]>,
    /// The place of the first product with an E.
    first_of_third: usize,
}

impl Columns {
    pub(super) fn new(estimator: SobolEstimator, sets: usize, paired: Vec<usize>) -> Self {
        let with_each = |column: usize| (0..sets).map(move |set| [column, 2 + set]);
        let second =
            (0..paired.len()).flat_map(|place| paired[place + 1..].iter().map(move |set| [2 + sets + place, 2 + set]));
        let mut products: Vec<[usize; 2]> =
            [[0, 1]].into_iter().chain(with_each(1)).chain(with_each(0)).chain(second).collect();
        let first_of_third = products.len();
        if estimator == SobolEstimator::Owen {
            let first_e = 2 + sets + paired.len();
            products.extend((0..sets).flat_map(|set| [[first_e + set, 2 + set], [first_e + set, 0]]));
        }
        Self { estimator, sets, paired, products, first_of_third }
    }

    pub(super) fn count(&self) -> usize {
        2 + self.sets + self.paired.len() + (self.products.len() - self.first_of_third) / 2
    }

    fn zeros(&self) -> Sums {
        vec![0.0; 1 + 2 * self.count() + self.products.len()]
    }

    /// Empty co-moments: of each column with itself, and then of the products.
    pub(super) fn co_moments(&self, scaling: Scaling) -> CoMoments {
        let pairs = (0..self.count()).map(|column| [column; 2]).chain(self.products.iter().copied());
        CoMoments::new(scaling, &pairs.map(|pair| pair.map(|column| column as u32)).collect::<Vec<_>>())
    }

    pub(super) fn sums(&self, moments: &CoMoments) -> Sums {
        let plain = moments.sums[..self.count()].iter().map(|sums| sums.first);
        [moments.count as f64].into_iter().chain(plain).chain(moments.sums.iter().map(|sums| sums.product)).collect()
    }

    /// The first-order indices, the total ones and the pairs'.
    fn indices(&self, sums: &[f64]) -> Vec<f64> {
        let estimator = self.estimator;
        let columns = self.count();
        let at = |place: usize| sums[place] / sums[0];
        let mean = |column| at(1 + column);
        let square = |column| at(1 + columns + column);
        let product = |k| at(1 + 2 * columns + k);
        let centre = 0.5 * (mean(0) + mean(1));
        let variance = 0.5 * (square(0) + square(1)) - centre * centre;
        let centred = |k: usize| product(k) - centre * (mean(self.products[k][0]) + mean(self.products[k][1]));
        let closed = |k: usize, estimator| {
            let [a, b] = self.products[k];
            let pooled_mean = 0.5 * (mean(a) + mean(b));
            let pooled_square = 0.5 * (square(a) + square(b));
            match estimator {
                SobolEstimator::Saltelli | SobolEstimator::Owen => (centred(k) - centred(0)) / variance,
                SobolEstimator::Jansen => 1.0 - (pooled_square - product(k)) / variance,
                SobolEstimator::Janon => (product(k) - pooled_mean.powi(2)) / (pooled_square - pooled_mean.powi(2)),
                SobolEstimator::Martinez => {
                    (product(k) - mean(a) * mean(b))
                        / ((square(a) - mean(a).powi(2)) * (square(b) - mean(b).powi(2))).sqrt()
                }
            }
        };
        let for_total = match estimator {
            SobolEstimator::Saltelli | SobolEstimator::Owen => SobolEstimator::Jansen,
            other => other,
        };
        let from_pair = |set: usize| closed(1 + set, estimator);
        let first = |set: usize| match self.first_of_third + 2 * set {
            // B C − B A − (E C − E A).
            k if estimator == SobolEstimator::Owen => {
                (product(1 + set) - product(0) - (product(k) - product(k + 1))) / variance
            }
            _ => from_pair(set),
        };
        let total = |set: usize| 1.0 - closed(1 + self.sets + set, for_total);
        let second = |k: usize| {
            closed(k, estimator)
                - from_pair(self.paired[self.products[k][0] - 2 - self.sets])
                - from_pair(self.products[k][1] - 2)
        };
        (0..self.sets)
            .map(first)
            .chain((0..self.sets).map(total))
            .chain((1 + 2 * self.sets..self.first_of_third).map(second))
            .collect()
    }

    /// Each index with its 95% interval, from independent batches: by resampling them, or by the jackknife, which is
    /// the delta method with its derivatives taken numerically.
    pub(super) fn estimates(
        &self,
        batches: &[Sums],
        bootstrap: Option<usize>,
        seed: u64,
        confidence: Confidence,
    ) -> Result<Vec<Estimate>> {
        let plus = |sums: Sums, factor: f64, other: &Sums| -> Sums {
            sums.iter().zip(other).map(|(sum, other)| sum + factor * other).collect()
        };
        let whole = batches.iter().fold(self.zeros(), |sums, batch| plus(sums, 1.0, batch));
        let count = batches.len();
        let mut stream = Stream::new(seed, Purpose::Bootstrap);
        let mut resample = || (0..count).fold(self.zeros(), |sums, _| plus(sums, 1.0, &batches[stream.below(count)]));
        let replicas: Vec<Vec<f64>> = match bootstrap {
            Some(resamples) => (0..resamples).map(|_| self.indices(&resample())).collect(),
            None => batches.iter().map(|batch| self.indices(&plus(whole.clone(), -1.0, batch))).collect(),
        };
        let indices = self.indices(&whole);
        if !replicas.iter().flatten().chain(&indices).all(|index| index.is_finite()) {
            return Err(crate::sensitivity::BARELY_VARIES);
        }
        // The jackknife's variance is (n − 1)² / n times that of the replicas.
        let factor = confidence.student(count as f64 - 1.0) * (count as f64 - 1.0) / (count as f64).sqrt();
        let estimate = |(place, index): (usize, f64)| {
            let mut values: Vec<f64> = replicas.iter().map(|replica| replica[place]).collect();
            values.sort_unstable_by(f64::total_cmp);
            if bootstrap.is_none() {
                return Estimate::symmetric(index, factor * sums::std(values.iter().copied()));
            }
            // The percentile interval leaves out the tail's share of the resamples on each side.
            let outside = (((values.len() + 1) as f64 * confidence.tail()) as usize).saturating_sub(1);
            Estimate { value: index, interval: [values[outside], values[values.len() - 1 - outside]] }
        };
        Ok(indices.into_iter().enumerate().map(estimate).collect())
    }
}
