//! The law of greatest entropy for several variables with known supports, means and covariances (Arnst, 2017).
//!
//! With the standardised variables t, its density on the box of the supports is f ∝ exp(−Σ λᵢ tᵢ − Σ λᵢⱼ tᵢ tⱼ). Without
//! bounds that is the normal law, and without correlation the product of the variables' own laws of greatest entropy.
//!
//! Else the multipliers λ come from the dual problem, whose integrals are sums over weighted Sobol' points. The law is then
//! written as marginals, which have the given means and standard deviations and the points' skewness and kurtosis, and a
//! mixture copula that is fitted to the points. That form weakens the correlations a little, so they are aimed at again with
//! the miss added.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2};
use rayon::prelude::*;

use super::marginal::{Node, solve_on};
use super::{Copula, Design, Inputs, Marginal, MaxEntropy, Pairwise};
use crate::error::{Error, Result};
use crate::math::mixture::NormalMixture;
use crate::math::threefry::{Purpose, Stream};
use crate::math::{Tails, logs, normal};
use crate::text::rounded;

/// The dual has about half this number squared of unknowns.
const MOST_VARIABLES: usize = 10;
const POINTS: usize = 1 << 15;
/// This share of the points is independent, to reach the corners that a Gaussian copula shuns. The others follow that copula.
const INDEPENDENT_SHARE: f64 = 0.25;
/// The weighted points must be worth this many.
const FEWEST_POINTS: f64 = 1000.0;
const MOST_COMPONENTS: usize = 16;
/// The law's correlations may miss the given ones by this much.
const TOLERANCE: f64 = 0.01;
/// They are aimed at up to so many times, until the miss is below that.
const ATTEMPTS: usize = 3;
const NEAR_ENOUGH: f64 = 0.002;

/// The variables, each with a law that has its support, mean and standard deviation; and their correlations.
struct Problem<'a> {
    own: &'a Inputs,
    correlation: ArrayView2<'a, f64>,
}

impl MaxEntropy {
    /// The joint law of greatest entropy, for 2 to 10 variables with Pearson's correlations `pearson`. Each has a mean, a
    /// standard deviation and any bounds, and no other fact.
    ///
    /// ```
    /// use askey::probability::MaxEntropy;
    ///
    /// let share = MaxEntropy::default().lower(0.0).upper(1.0).mean(0.3).std(0.2);
    /// let inputs = MaxEntropy::joint([("sand", share.clone()), ("clay", share)], (-0.4).into())?;
    /// assert!(inputs.marginals().all(|law| law.support() == [0.0, 1.0] && (law.std() - 0.2).abs() < 1e-6));
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn joint<S: Into<String>>(variables: impl IntoIterator<Item = (S, Self)>, pearson: Pairwise) -> Result<Inputs> {
        let mut laws = Vec::new();
        for (name, facts) in variables {
            let name: String = name.into();
            let law =
                facts.check_two_moments().and_then(|()| facts.law()).map_err(|error| error.about("input", &name))?;
            laws.push((name, law));
        }
        Inputs::independent(laws)?.with_greatest_entropy(pearson)
    }
}

impl Inputs {
    /// The joint law of greatest entropy with these marginals' supports, means and standard deviations.
    pub(crate) fn with_greatest_entropy(&self, pearson: Pairwise) -> Result<Self> {
        if !(2..=MOST_VARIABLES).contains(&self.dimension()) {
            let requirement = format!("from 2 to {MOST_VARIABLES}");
            return Err(Error::out_of_range("the number of inputs", self.dimension() as f64, requirement));
        }
        let correlation = pearson.matrix("pearson", self.dimension())?;
        let gaussian = Copula::gaussian(correlation.view())?;
        let names: Vec<&str> = self.names().collect();
        if gaussian.is_independent() || self.marginals().all(|law| law.support().iter().all(|end| end.is_infinite())) {
            return self.clone().with_copula(&names, gaussian);
        }

        let mut aim = correlation.clone();
        let mut best: Option<Attempt> = None;
        for _ in 0..ATTEMPTS {
            let joint = match (Problem { own: self, correlation: aim.view() }.solve(&gaussian), &best) {
                (Err(_), Some(_)) => break,
                (outcome, _) => outcome?,
            };
            let attempt = Attempt { misses: &correlation - joint.correlations()?, joint };
            aim += &attempt.misses;
            let nearest = best.take().filter(|best| best.largest_miss() < attempt.largest_miss()).unwrap_or(attempt);
            if best.insert(nearest).largest_miss() < NEAR_ENOUGH {
                break;
            }
        }
        best.ok_or_else(out_of_reach)?.checked(correlation.view())
    }
}

/// A joint law, and the wanted correlations less its own.
struct Attempt {
    joint: Inputs,
    misses: Array2<f64>,
}

impl Attempt {
    fn largest_miss(&self) -> f64 {
        self.misses.fold(0.0, |largest, miss| miss.abs().max(largest))
    }

    fn checked(self, wanted: ArrayView2<f64>) -> Result<Inputs> {
        let Some(((a, b), miss)) = self.misses.indexed_iter().find(|(_, miss)| miss.abs() > TOLERANCE) else {
            return Ok(self.joint);
        };
        Err(Error::conflict(format!(
            "the law that was found gives `{}` and `{}` the correlation {}, and not {}; weaken it, or take a `gaussian` copula",
            self.joint.name(a),
            self.joint.name(b),
            rounded(wanted[(a, b)] - miss, 3),
            wanted[(a, b)]
        )))
    }
}

impl Problem<'_> {
    fn solve(&self, gaussian: &Copula) -> Result<Inputs> {
        let (points, weights) = self.weighted_points(gaussian)?;
        let marginal = |(law, values)| with_shape_of(law, values, weights.view());
        let marginals: Vec<Marginal> = self.own.marginals().zip(points.columns()).map(marginal).collect();
        let mut scores = points;
        let rows = scores.as_slice_mut().unwrap_or_default().par_chunks_mut(marginals.len());
        rows.for_each(|row| row.iter_mut().zip(&marginals).for_each(|(x, law)| *x = law.score(*x)));
        scores.mapv_inplace(|score| score.clamp(-normal::SCORE_LIMIT, normal::SCORE_LIMIT));
        let mixture =
            NormalMixture::fit_to_rule(scores.view(), weights.view(), MOST_COMPONENTS).ok_or_else(out_of_reach)?;
        let names: Vec<&str> = self.own.names().collect();
        Inputs::independent(names.iter().copied().zip(marginals))?.with_copula(&names, Copula::of_mixture(mixture)?)
    }

    /// Points, and the weights that give them the law of greatest entropy.
    fn weighted_points(&self, gaussian: &Copula) -> Result<(Array2<f64>, Array1<f64>)> {
        let dimension = self.own.dimension();
        let mut points = Design::Sobol.unit_points(POINTS, dimension, &mut Stream::new(0, Purpose::Design))?;
        let place = |(index, row): (usize, &mut [f64])| {
            row.iter_mut().for_each(|own| *own = normal::quantile(Tails::from_below(*own)));
            if index as f64 >= INDEPENDENT_SHARE * POINTS as f64 {
                gaussian.correlate(row);
            }
            let of_copula =
                logs::add(libm::log(INDEPENDENT_SHARE), libm::log1p(-INDEPENDENT_SHARE) + gaussian.ln_pdf(row));
            row.iter_mut().zip(self.own.marginals()).for_each(|(own, law)| *own = law.invert(normal::tails(*own)));
            let of_marginals: f64 = row.iter().zip(self.own.marginals()).map(|(x, law)| law.ln_pdf(*x)).sum();
            Node { ln_weight: -of_copula - of_marginals, gaps: self.gaps(row) }
        };
        let rows = points.as_slice_mut().unwrap_or_default().par_chunks_mut(dimension);
        let nodes: Vec<Node> = rows.enumerate().map(place).collect();
        let weights = Array1::from(solve_on(&nodes).ok_or_else(out_of_reach)?);
        if weights.dot(&weights).recip() >= FEWEST_POINTS { Ok((points, weights)) } else { Err(out_of_reach()) }
    }

    /// Each tᵢ, and each tᵢ tⱼ less its known mean.
    fn gaps(&self, point: &[f64]) -> Vec<f64> {
        let t: Vec<f64> = point.iter().zip(self.own.marginals()).map(|(x, law)| (x - law.mean()) / law.std()).collect();
        let products = (0..t.len()).flat_map(|a| (0..=a).map(move |b| (a, b)));
        t.iter().copied().chain(products.map(|(a, b)| t[a] * t[b] - self.correlation[(a, b)])).collect()
    }
}

/// The law with this one's support, mean and standard deviation, and with the skewness and the kurtosis of weighted values.
/// On a half-line no law of greatest entropy may have those, and they are then given up in turn.
fn with_shape_of(law: &Marginal, values: ArrayView1<f64>, weights: ArrayView1<f64>) -> Marginal {
    let moment = |order: i32| ((&values - law.mean()) / law.std()).powi(order).dot(&weights);
    let [lower, upper] = law.support();
    let skewed = MaxEntropy::default().lower(lower).upper(upper).mean(law.mean()).std(law.std()).skewness(moment(3));
    skewed.clone().kurtosis(moment(4)).law().or_else(|_| skewed.law()).unwrap_or_else(|_| law.clone())
}

fn out_of_reach() -> Error {
    Error::conflict(
        "no law within these bounds has these means, standard deviations and correlations, or only a nearly singular one; \
         weaken the correlations",
    )
}
