//! The copula of a mixture of normal laws (Tewari, Giering and Raghunathan, 2011). With enough components it follows any
//! dependence, also one with several modes.
//!
//! If y has the mixture's density q, and Gₖ is its k-th margin, then uₖ = Gₖ(yₖ), and c(u) = q(y) / Π Gₖ′(yₖ).

use std::sync::Arc;

use ndarray::{Array2, ArrayView1, array};

use super::check::check_dimension;
use super::kind::{Kind, Spelling};
use super::{Copula, Dependence, Parameters};
use crate::error::{Error, Result};
use crate::math::mixture::{Component, NormalMixture, Univariate};
use crate::math::normal;

pub(super) const KIND: Kind = Kind { name: "mixture", spelling: Spelling::None, read };

/// A stored copula has at most this many components.
const MOST_COMPONENTS: usize = 64;

/// A correlation is held this far inside −1 and 1, where a Gaussian copula exists.
const STRONGEST: f64 = 1.0 - 1e-11;

#[derive(Debug)]
struct Mixture {
    mixture: NormalMixture,
    margins: Vec<Univariate>,
}

impl Copula {
    /// The copula of a mixture. That of one component is Gaussian.
    pub(crate) fn of_mixture(mixture: NormalMixture) -> Result<Self> {
        let dimension = check_dimension(mixture.dimension())?;
        if let [own] = &mixture.0[..] {
            let correlation = |(a, b)| own.covariance(a, b) / (own.covariance(a, a) * own.covariance(b, b)).sqrt();
            return Self::gaussian(Array2::from_shape_fn([dimension; 2], correlation).view());
        }
        Ok(Self(Arc::new(Mixture { margins: (0..dimension).map(|k| mixture.margin(k)).collect(), mixture })))
    }
}

/// A row of `components` is a weight, the mean, and then the rows of the covariance's Cholesky factor up to its diagonal.
fn read(dimension: usize, given: &Parameters) -> Result<Copula> {
    let rows = given.required_matrix("components")?;
    let component = |row: ArrayView1<f64>| {
        let mut numbers = row.iter().copied();
        let weight = numbers.next().filter(|weight| *weight > 0.0)?;
        let mean = numbers.by_ref().take(dimension).collect();
        let factor = (1..=dimension).map(|length| numbers.by_ref().take(length).collect()).collect();
        Component::with_factor(weight, mean, factor)
    };
    let is_sound = (1..=MOST_COMPONENTS).contains(&rows.nrows())
        && dimension < rows.ncols()
        && rows.ncols() == (dimension + 1) * (dimension + 2) / 2
        && (rows.column(0).sum() - 1.0).abs() < 1e-9;
    let components = is_sound.then(|| rows.rows().into_iter().map(component).collect::<Option<Vec<_>>>()).flatten();
    Copula::of_mixture(NormalMixture(
        components.ok_or_else(|| Error::conflict("the components of its mixture are damaged"))?,
    ))
}

impl Mixture {
    /// P(y_a > y′_a, y_b > y″_b), for y from the first component, and y′ and y″ from the others. `shared` is the covariance
    /// of y′_a and y″_b.
    fn both_above(&self, [own, first, second]: [&Component; 3], [a, b]: [usize; 2], shared: f64) -> f64 {
        let stds = [(a, first), (b, second)].map(|(k, other)| (own.covariance(k, k) + other.covariance(k, k)).sqrt());
        let correlation = ((own.covariance(a, b) + shared) / (stds[0] * stds[1])).clamp(-STRONGEST, STRONGEST);
        let leads = [(own.mean[a] - first.mean[a]) / stds[0], (own.mean[b] - second.mean[b]) / stds[1]];
        let pair = Copula::gaussian(array![[1.0, correlation], [correlation, 1.0]].view());
        pair.and_then(|pair| pair.cdf(&leads.map(|lead| normal::tails(lead).below))).unwrap_or(f64::NAN)
    }

    /// Each ordered pair of components.
    fn pairs(&self) -> impl Iterator<Item = [&Component; 2]> {
        self.mixture.0.iter().flat_map(|first| self.mixture.0.iter().map(move |second| [first, second]))
    }
}

impl Dependence for Mixture {
    fn name(&self) -> &'static str {
        KIND.name
    }

    fn parameters(&self) -> Parameters {
        let row = |own: &Component| [&[own.weight], &own.mean[..], &own.factor.concat()].concat();
        let rows: Vec<Vec<f64>> = self.mixture.0.iter().map(row).collect();
        let matrix = Array2::from_shape_fn((rows.len(), rows[0].len()), |(row, place)| rows[row][place]);
        Parameters::default().with_matrix("components", matrix.view())
    }

    fn dimension(&self) -> usize {
        self.margins.len()
    }

    fn decorrelate(&self, scores: &mut [f64]) {
        self.mixture.in_turn(|k, given| {
            let y = self.margins[k].at_score(scores[k]);
            scores[k] = given.score(y);
            y
        });
    }

    fn correlate(&self, scores: &mut [f64]) {
        self.mixture.in_turn(|k, given| {
            let y = given.at_score(scores[k]);
            scores[k] = self.margins[k].score(y);
            y
        });
    }

    fn ln_pdf(&self, scores: &[f64]) -> f64 {
        let point: Vec<f64> = self.margins.iter().zip(scores).map(|(margin, score)| margin.at_score(*score)).collect();
        self.mixture.ln_pdf(&point) - self.margins.iter().zip(&point).map(|(margin, y)| margin.ln_pdf(*y)).sum::<f64>()
    }

    fn select(&self, variables: &[usize]) -> Result<Copula> {
        let reason = "one of the copula's variables is a function of the others";
        Copula::of_mixture(self.mixture.select(variables).ok_or_else(|| Error::conflict(reason))?)
    }

    /// τ = 4 P(y > y′ in both) − 1, for two independent points.
    fn kendall(&self, a: usize, b: usize) -> f64 {
        let term = |[own, other]: [&Component; 2]| {
            own.weight * other.weight * self.both_above([own, other, other], [a, b], other.covariance(a, b))
        };
        4.0 * self.pairs().map(term).sum::<f64>() - 1.0
    }

    /// ρ = 12 P(y_a > y′_a, y_b > y″_b) − 3, for three.
    fn spearman(&self, a: usize, b: usize) -> f64 {
        let of_component = |own: &Component| {
            let term = |[first, second]: [&Component; 2]| {
                first.weight * second.weight * self.both_above([own, first, second], [a, b], 0.0)
            };
            own.weight * self.pairs().map(term).sum::<f64>()
        };
        12.0 * self.mixture.0.iter().map(of_component).sum::<f64>() - 3.0
    }
}
