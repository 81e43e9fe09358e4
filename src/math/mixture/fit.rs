//! Fits a mixture to weighted points by expectation and maximisation (Dempster, Laird and Rubin, 1977).
//!
//! It starts from one component. Each round splits every component in two, along the direction in which its points look
//! least normal, and is kept if it lowers the BIC. So no random start is needed.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::law::{Component, NormalMixture};

/// A round ends after this many steps, or when one gains less than that in the mean log-likelihood.
const MOST_STEPS: usize = 60;
const LEAST_GAIN: f64 = 2e-4;
/// A component needs this many effective points for each variable, and that many more.
const POINTS_A_VARIABLE: f64 = 4.0;
const FURTHER_POINTS: f64 = 8.0;
/// Each variance is raised by this share of itself and by that much, so that points on a line have a density.
const RELATIVE_RIDGE: f64 = 1e-11;
const LEAST_VARIANCE: f64 = 1e-26;

struct Sample<'a> {
    points: ArrayView2<'a, f64>,
    /// They add up to 1.
    weights: Array1<f64>,
    /// The number of equally weighted points that would do as well.
    size: f64,
}

/// A mixture, and what it says of the sample.
struct Fitted {
    mixture: NormalMixture,
    /// For each point, each component's share of its density.
    shares: Array2<f64>,
    /// The weighted mean of ln q.
    log_likelihood: f64,
}

impl NormalMixture {
    /// With up to `most` components, for points of about the size 1. None if a point or a weight is not finite.
    pub(crate) fn fit(points: ArrayView2<f64>, weights: ArrayView1<f64>, most: usize) -> Option<Self> {
        Self::grow(points, weights, most, |sample, fitted| sample.bic(fitted))
    }

    /// The same for the nodes of a quadrature rule. They have no noise to follow, so any gain in likelihood counts.
    pub(crate) fn fit_to_rule(points: ArrayView2<f64>, weights: ArrayView1<f64>, most: usize) -> Option<Self> {
        Self::grow(points, weights, most, |_, fitted| -fitted.log_likelihood)
    }

    fn grow(
        points: ArrayView2<f64>,
        weights: ArrayView1<f64>,
        most: usize,
        loss: fn(&Sample, &Fitted) -> f64,
    ) -> Option<Self> {
        let points = points.as_standard_layout();
        let weights = &weights / weights.sum();
        let sample = Sample { points: points.view(), size: weights.dot(&weights).recip(), weights };
        let whole = sample.component(Array1::ones(points.nrows()).view())?;
        let mut best = sample.expectation(Self(vec![whole]));
        while 2 * best.mixture.0.len() <= most {
            let Some(finer) = sample.improved(sample.split(&best)) else { break };
            if finer.mixture.0.len() <= best.mixture.0.len() || loss(&sample, &finer) >= loss(&sample, &best) {
                break;
            }
            best = finer;
        }
        Some(best.mixture)
    }
}

impl Sample<'_> {
    /// The normal law of the points, each of which counts with this share of its weight.
    fn component(&self, shares: ArrayView1<f64>) -> Option<Component> {
        let weights = &self.weights * &shares;
        let weight = weights.sum();
        let dimension = self.points.ncols();
        let mean = weights.dot(&self.points) / weight;
        let mut covariance = Array2::<f64>::zeros((dimension, dimension));
        let mut offset = vec![0.0; dimension];
        for (point, share) in self.points.rows().into_iter().zip(&weights / weight).filter(|(_, own)| *own > 1e-16) {
            offset.iter_mut().zip(point.iter().zip(&mean)).for_each(|(offset, (y, mean))| *offset = y - mean);
            for (a, row) in covariance.as_slice_mut()?.chunks_exact_mut(dimension).enumerate() {
                row.iter_mut().zip(&offset[..=a]).for_each(|(sum, other)| *sum += share * offset[a] * other);
            }
        }
        covariance.diag_mut().mapv_inplace(|variance| variance * (1.0 + RELATIVE_RIDGE) + LEAST_VARIANCE);
        Component::new(weight, mean.to_vec(), covariance.view())
    }

    /// The components of these shares, without those that have too few points.
    fn maximisation(&self, shares: &Array2<f64>) -> Option<NormalMixture> {
        let least = (POINTS_A_VARIABLE * self.points.ncols() as f64 + FURTHER_POINTS) / self.size;
        let of_column = |column: usize| self.component(shares.column(column)).filter(|own| own.weight >= least);
        let mut components: Vec<Component> = (0..shares.ncols()).into_par_iter().filter_map(of_column).collect();
        let total: f64 = components.iter().map(|own| own.weight).sum();
        components.iter_mut().for_each(|own| own.weight /= total);
        (!components.is_empty()).then_some(NormalMixture(components))
    }

    fn expectation(&self, mixture: NormalMixture) -> Fitted {
        let dimension = self.points.ncols();
        let mut shares = Array2::zeros((self.points.nrows(), mixture.0.len()));
        let points = self.points.as_slice().unwrap_or_default().par_chunks(dimension);
        let rows = shares.as_slice_mut().unwrap_or_default().par_chunks_mut(mixture.0.len());
        let ln_densities: Vec<f64> = points
            .zip(rows)
            .with_min_len(512)
            .map_init(|| vec![0.0; dimension], |white, (point, shares)| mixture.ln_pdf_and_shares(point, white, shares))
            .collect();
        Fitted { log_likelihood: self.weights.dot(&Array1::from(ln_densities)), mixture, shares }
    }

    /// Both steps in turn, from these shares.
    fn improved(&self, shares: Array2<f64>) -> Option<Fitted> {
        let mut fitted = self.expectation(self.maximisation(&shares)?);
        for _ in 0..MOST_STEPS {
            let next = self.expectation(self.maximisation(&fitted.shares)?);
            let gain = next.log_likelihood - fitted.log_likelihood;
            fitted = next;
            if gain.abs() < LEAST_GAIN {
                break;
            }
        }
        Some(fitted)
    }

    /// The shares of twice as many components.
    fn split(&self, fitted: &Fitted) -> Array2<f64> {
        let mut halves = Array2::zeros((self.points.nrows(), 2 * fitted.mixture.0.len()));
        for (place, (component, shares)) in fitted.mixture.0.iter().zip(fitted.shares.columns()).enumerate() {
            let along = self.least_normal(component, shares);
            for (row, (share, position)) in shares.iter().zip(along).enumerate() {
                halves[(row, 2 * place + usize::from(position > 0.0))] = *share;
            }
        }
        halves
    }

    /// The points' standardised positions along that variable, plain or whitened, which has the largest Jarque-Bera statistic.
    fn least_normal(&self, component: &Component, shares: ArrayView1<f64>) -> Array1<f64> {
        let dimension = self.points.ncols();
        let stds: Vec<f64> = (0..dimension).map(|k| component.covariance(k, k).sqrt()).collect();
        let mut positions = Array2::zeros((self.points.nrows(), 2 * dimension));
        let points = self.points.as_slice().unwrap_or_default().chunks(dimension);
        for (point, row) in points.zip(positions.as_slice_mut().unwrap_or_default().chunks_mut(2 * dimension)) {
            let (plain, white) = row.split_at_mut(dimension);
            plain.iter_mut().enumerate().for_each(|(k, own)| *own = (point[k] - component.mean[k]) / stds[k]);
            component.whiten(point, white);
        }
        let weights = &self.weights * &shares / self.weights.dot(&shares);
        let statistic = |column: ArrayView1<f64>| {
            let moment = |order: i32| column.powi(order).dot(&weights);
            moment(3).powi(2) + 0.25 * (moment(4) - 3.0).powi(2)
        };
        let statistics = positions.map_axis(Axis(0), statistic);
        let largest = (0..2 * dimension).max_by(|a, b| statistics[*a].total_cmp(&statistics[*b])).unwrap_or(0);
        positions.column(largest).to_owned()
    }

    fn bic(&self, fitted: &Fitted) -> f64 {
        let dimension = self.points.ncols();
        let parameters = fitted.mixture.0.len() * (dimension + 1) * (dimension + 2) / 2;
        parameters as f64 * libm::log(self.size) - 2.0 * self.size * fitted.log_likelihood
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::threefry::{Purpose, Stream};
    use crate::math::{Tails, normal};

    #[test]
    fn two_modes_along_the_narrowest_variable_are_found_and_one_is_left_whole() {
        let mut stream = Stream::new(3, Purpose::Sample);
        let mut points =
            Array2::from_shape_simple_fn((4000, 3), || normal::quantile(Tails::from_below(stream.uniform())));
        let weights = Array1::ones(4000);
        assert_eq!(NormalMixture::fit(points.view(), weights.view(), 8).unwrap().0.len(), 1);

        let move_apart = |(row, y): (usize, &mut f64)| *y = 0.01 * *y + if row % 4 == 0 { 0.3 } else { -0.1 };
        points.column_mut(1).iter_mut().enumerate().for_each(move_apart);
        let found = NormalMixture::fit(points.view(), weights.view(), 8).unwrap().margin(1);
        for (found, expected) in found.0.as_flattened().iter().zip([0.75, -0.1, 0.01, 0.25, 0.3, 0.01]) {
            assert!((found - expected).abs() < 1e-3, "{found} is not {expected}");
        }
        assert_eq!(found.0.len(), 2);
    }
}
