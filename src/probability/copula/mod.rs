//! Dependence apart from the marginals. Each family is one file that implements [`Dependence`].
//!
//! By Sklar's theorem a joint law is F(x) = C(F₁(x₁), …, Fₙ(xₙ)), where the copula C is a law with uniform margins
//! (Caniou, 2012, §1.5.3.1).
//!
//! Points are drawn by the inverse of Rosenblatt's transform (1952): uₖ = C⁻¹(wₖ | u₁, …, uₖ₋₁) for independent uniform w.
//! Inside, a probability is held as its normal score, which keeps both tails' digits.

mod archimedean;
mod bernstein;
mod check;
mod elliptical;
mod empirical;
mod factor;
mod family;
mod gaussian;
mod independent;
mod kind;
mod kinds;
mod logit;
mod mixture;
mod program;
mod strength;
mod student;

use std::fmt::Debug;
use std::sync::Arc;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

pub(crate) use bernstein::MAX_BINS;
pub(crate) use factor::Factor;
pub use family::CopulaFamily;
pub(crate) use kind::{Kind, Spelling};
pub(crate) use kinds::KINDS;
pub(crate) use program::Bits;
pub use strength::{Pairwise, Strength};

use super::Parameters;
use crate::error::{Error, Result, probability, shape};
use crate::math::threefry::{Key, Purpose, centred_probability};
use crate::math::{Tails, legendre, normal};
use crate::program::Expression;

type LinearMap<'a, 'b> = dyn Fn(&[Expression<'a>]) -> Vec<Expression<'a>> + 'b;

/// What a family implements. Its constructor has checked the parameters, so nothing here fails.
trait Dependence: Debug + Send + Sync {
    fn name(&self) -> &'static str;

    /// The parameters from which the family rebuilds this copula to the same bits.
    fn parameters(&self) -> Parameters;

    fn dimension(&self) -> usize;

    /// Rosenblatt's transform: each score becomes that of its probability given those before it.
    fn decorrelate(&self, scores: &mut [f64]);

    /// Its inverse.
    fn correlate(&self, scores: &mut [f64]);

    /// That inverse in a program's operations, arranged so that single precision can follow it. None if the family has
    /// no such form. An elliptical family has `by_factor` multiply by its Cholesky factor.
    fn write<'a>(&self, _scores: &[Expression<'a>], _by_factor: &LinearMap<'a, '_>) -> Option<Vec<Expression<'a>>> {
        None
    }

    fn ln_pdf(&self, scores: &[f64]) -> f64;

    /// The distribution function, if it has a closed form.
    fn cdf(&self, _scores: &[f64]) -> Option<f64> {
        None
    }

    /// The copula of these variables, in this order.
    fn select(&self, variables: &[usize]) -> Result<Copula>;

    fn kendall(&self, a: usize, b: usize) -> f64;

    fn spearman(&self, a: usize, b: usize) -> f64;

    /// In the lower tail and in the upper.
    fn tail_dependence(&self, _a: usize, _b: usize) -> [f64; 2] {
        [0.0; 2]
    }

    fn is_independent(&self) -> bool {
        false
    }

    /// An elliptical copula's Cholesky factor, and its degrees of freedom unless it is Gaussian.
    fn elliptical(&self) -> Option<(&Factor, Option<f64>)> {
        None
    }
}

/// The joint law of two or more uniform variables, which joins marginals into dependent inputs.
///
/// ```
/// use askey::probability::{CopulaFamily, Strength};
/// use askey::Copula;
///
/// let copula = Copula::new(CopulaFamily::Clayton, 2, Strength::Kendall(0.5.into()))?;
/// assert!((copula.cdf(&[0.5, 0.5])? - 7f64.powf(-0.5)).abs() < 1e-14);
/// assert!((copula.tail_dependence()[0][(0, 1)] - 0.5f64.sqrt()).abs() < 1e-14);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Clone)]
pub struct Copula(Arc<dyn Dependence>);

impl Copula {
    /// The family's name, as a study spells it.
    pub fn family(&self) -> &'static str {
        self.0.name()
    }

    /// The number of variables.
    pub fn dimension(&self) -> usize {
        self.0.dimension()
    }

    /// The density at a point strictly inside the unit cube.
    pub fn pdf(&self, point: &[f64]) -> Result<f64> {
        Ok(libm::exp(self.0.ln_pdf(&self.scores(point)?)))
    }

    /// P(U ≤ point) for a point of the unit cube. A Gaussian or Student copula has it for two variables only.
    pub fn cdf(&self, point: &[f64]) -> Result<f64> {
        shape("probabilities, one for each variable", self.dimension(), point.len())?;
        // A variable at 1 drops out, which leaves the copula of the others.
        let bounded: Vec<usize> = (0..point.len()).filter(|variable| point[*variable] != 1.0).collect();
        let score =
            |variable: &usize| if point[*variable] == 0.0 { Ok(f64::NEG_INFINITY) } else { score(point[*variable]) };
        let scores = bounded.iter().map(score).collect::<Result<Vec<f64>>>()?;
        if bounded.len() < 2 || scores.contains(&f64::NEG_INFINITY) {
            return Ok(point.iter().product());
        }
        let margin = self.0.select(&bounded)?;
        match (margin.0.cdf(&scores), &scores[..]) {
            (Some(probability), _) => Ok(probability),
            (None, &[first, second]) => Ok(margin.integrate_pair(first, second)),
            _ => Err(Error::Undefined {
                what: "the copula's distribution function",
                reason: "it has no closed form beyond two variables",
            }),
        }
    }

    /// ∫ P(second score ≤ `second` | first score z) φ(z) dz up to `first`.
    fn integrate_pair(&self, first: f64, second: f64) -> f64 {
        let integrand = |z: f64| {
            let mut scores = [z, second];
            self.0.decorrelate(&mut scores);
            normal::pdf(z) * normal::tails(scores[1]).below
        };
        // At the lower end φ is e^(−81/2) = 3e-18 of its value at the least of 0 and the two scores.
        legendre::integrate(integrand, -libm::hypot(first.min(second).min(0.0), 9.0), first)
    }

    /// Points of the unit cube, one row a point.
    pub fn sample(&self, size: usize, seed: u64) -> Result<Array2<f64>> {
        self.sample_given(&[], size, seed)
    }

    /// The same, given some variables' values as pairs of variable and probability.
    pub fn sample_given(&self, given: &[(usize, f64)], size: usize, seed: u64) -> Result<Array2<f64>> {
        super::size::check_size(size, self.dimension())?;
        let mut order: Vec<usize> = given.iter().map(|(variable, _)| *variable).collect();
        if let Some(place) = (0..order.len()).find(|&k| order[k] >= self.dimension() || order[..k].contains(&order[k]))
        {
            return Err(Error::out_of_range(
                "a given variable",
                order[place] as f64,
                format!("below {}, and given once", self.dimension()),
            ));
        }
        // With the given variables first, Rosenblatt's transform of them does not depend on the others. Holding those
        // scores and drawing the rest then gives the conditional law.
        order.extend((0..self.dimension()).filter(|variable| given.iter().all(|(other, _)| other != variable)));
        let reordered = self.0.select(&order)?;
        let mut fixed = vec![0.0; order.len()];
        given.iter().zip(&mut fixed).try_for_each(|((_, value), fixed)| score(*value).map(|score| *fixed = score))?;
        reordered.0.decorrelate(&mut fixed);
        let key = Key::new(seed, Purpose::Sample);
        let mut points = Array2::zeros((size, order.len()));
        points.as_slice_mut().unwrap_or_default().par_chunks_mut(order.len()).enumerate().for_each(|(index, point)| {
            let drawn = |k: usize| {
                normal::quantile(Tails::from_below(
                    0.5 + centred_probability(key.words(index as u64, k as u32 / 4)[k % 4]),
                ))
            };
            let mut scores: Vec<f64> =
                (0..order.len()).map(|k| if k < given.len() { fixed[k] } else { drawn(k) }).collect();
            reordered.0.correlate(&mut scores);
            order.iter().zip(scores).for_each(|(variable, score)| point[*variable] = normal::tails(score).below);
            // The given values come back exactly, without the rounding of both transforms.
            given.iter().for_each(|(variable, value)| point[*variable] = *value);
        });
        Ok(points)
    }

    /// Rosenblatt's transform of points strictly inside the unit cube: each probability given those before it.
    pub fn rosenblatt(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.map_rows(points, Self::decorrelate)
    }

    /// Its inverse, which turns independent uniform points into dependent ones.
    pub fn inverse_rosenblatt(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        self.map_rows(points, Self::correlate)
    }

    fn map_rows(&self, points: ArrayView2<f64>, map: fn(&Self, &mut [f64])) -> Result<Array2<f64>> {
        let mut mapped = points.to_owned();
        for mut row in mapped.rows_mut() {
            let mut scores = self.scores(&row.to_vec())?;
            map(self, &mut scores);
            row.iter_mut().zip(scores).for_each(|(value, score)| *value = normal::tails(score).below);
        }
        Ok(mapped)
    }

    /// Kendall's τ of each pair.
    pub fn kendall(&self) -> Array2<f64> {
        self.pairs(|a, b| self.0.kendall(a, b))
    }

    /// Spearman's ρ of each pair.
    pub fn spearman(&self) -> Array2<f64> {
        self.pairs(|a, b| self.0.spearman(a, b))
    }

    /// For each pair, the probability that one is extreme given that the other is: in the lower tail, and in the upper.
    pub fn tail_dependence(&self) -> [Array2<f64>; 2] {
        [0, 1].map(|tail| self.pairs(|a, b| self.0.tail_dependence(a, b)[tail]))
    }

    fn pairs(&self, measure: impl Fn(usize, usize) -> f64) -> Array2<f64> {
        let mut matrix = Array2::eye(self.dimension());
        for (a, b) in (0..self.dimension()).flat_map(|b| (0..b).map(move |a| (a, b))) {
            matrix[(a, b)] = measure(a, b);
            matrix[(b, a)] = matrix[(a, b)];
        }
        matrix
    }

    fn scores(&self, point: &[f64]) -> Result<Vec<f64>> {
        shape("probabilities, one for each variable", self.dimension(), point.len())?;
        point.iter().map(|value| score(*value)).collect()
    }

    /// The copula of these variables, in this order.
    pub(crate) fn select(&self, variables: &[usize]) -> Result<Self> {
        self.0.select(variables)
    }

    pub(crate) fn decorrelate(&self, scores: &mut [f64]) {
        self.0.decorrelate(scores);
    }

    pub(crate) fn correlate(&self, scores: &mut [f64]) {
        self.0.correlate(scores);
    }

    /// The distribution function at these scores, if it has a closed form.
    pub(crate) fn closed_cdf(&self, scores: &[f64]) -> Option<f64> {
        self.0.cdf(scores)
    }

    pub(crate) fn ln_pdf(&self, scores: &[f64]) -> f64 {
        self.0.ln_pdf(scores)
    }

    pub(crate) fn parameters(&self) -> Parameters {
        self.0.parameters()
    }

    pub(crate) fn is_independent(&self) -> bool {
        self.0.is_independent()
    }

    pub(crate) fn gaussian_factor(&self) -> Option<&Factor> {
        self.elliptical().filter(|(_, dof)| dof.is_none()).map(|(factor, _)| factor)
    }

    pub(crate) fn elliptical(&self) -> Option<(&Factor, Option<f64>)> {
        self.0.elliptical()
    }
}

fn score(value: f64) -> Result<f64> {
    probability("a probability", value).map(|value| normal::quantile(Tails::from_below(value)))
}

impl Debug for Copula {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct(self.family())
            .field("dimension", &self.dimension())
            .field("parameters", &self.parameters())
            .finish()
    }
}

impl PartialEq for Copula {
    fn eq(&self, other: &Self) -> bool {
        self.family() == other.family()
            && self.dimension() == other.dimension()
            && self.parameters() == other.parameters()
    }
}
