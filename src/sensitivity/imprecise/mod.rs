//! Bounds on Sobol' indices when the inputs' parameters are known only within intervals (Schöbi and Sudret, 2019, §5).
//!
//! Grouped by their random part α, the terms of the augmented expansion give Y = Σ a_α(θ) Ψ_α, with coefficients that
//! are polynomials in the parameters θ. An index is Σ a_α(θ)² over its terms, divided by the same sum over all but the
//! constant. Its bounds are the least and the greatest value of that ratio over the box.

mod distribution;
mod search;

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

pub use distribution::{Bounded, OutputBox};

use super::Groups;
use super::sobol::pair_of;
use crate::basis::MultiIndex;
use crate::error::{Error, Result, shape};
use crate::math::sums;
use crate::named::Named;
use crate::probability::{Design, Inputs};
use crate::surrogate::AugmentedPce;
use search::{Extreme, Quantity, SCREENED, Search};

/// A standard deviation below this share of the greatest counts as vanishing.
const VANISHING: f64 = 1e-3;

/// A lead below this is rounding.
const LEAST_LEAD: f64 = 1e-9;

/// The least and the greatest value of each result, over all laws within the intervals.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Imprecise {
    /// Of the mean.
    pub mean: [f64; 2],
    /// Of the standard deviation.
    pub std: [f64; 2],
    /// Of each first-order index.
    pub first: Named<[f64; 2]>,
    /// Of each total index.
    pub total: Named<[f64; 2]>,
    /// Of each pair's interaction alone, under the key `a,b` in the inputs' order. A pair that is absent has none.
    #[serde(default)]
    pub second: Named<[f64; 2]>,
    /// The intervals, named `input.parameter`.
    pub intervals: Named<[f64; 2]>,
    /// Where each bound is reached.
    pub reached: Reached,
    /// How the indices scatter when the parameters are uniform.
    pub spread: Spreads,
    /// For each input, those whose total index is lower under every law.
    pub outranks: Named<Vec<String>>,
    /// The output's own p-box, in a study's result.
    #[serde(flatten)]
    pub distribution: Option<OutputBox>,
    /// Why the bounds are doubtful, if they are.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The parameters at each lower and upper bound, in the order of the intervals.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of `Imprecise`")]
pub struct Reached {
    pub mean: [Vec<f64>; 2],
    pub std: [Vec<f64>; 2],
    pub first: Named<[Vec<f64>; 2]>,
    pub total: Named<[Vec<f64>; 2]>,
    #[serde(default)]
    pub second: Named<[Vec<f64>; 2]>,
}

/// The scatter of the indices when the parameters are random.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spreads {
    /// Of each first-order index.
    pub first: Named<Spread>,
    /// Of each total index.
    pub total: Named<Spread>,
}

/// The scatter of one index.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Spread {
    /// Its mean.
    pub mean: f64,
    /// Its standard deviation.
    pub std: f64,
    /// Its 5%, 50% and 95% quantiles.
    pub quantiles: [f64; 3],
}

/// An input or a group, with its indices as functions of the coefficients.
struct Set {
    name: String,
    first: Quantity,
    total: Quantity,
}

/// The least and the greatest value of each set's index.
type Ranges = Vec<[Extreme; 2]>;

impl AugmentedPce {
    /// The bounds for each input, group and pair.
    pub fn bounds(&self, groups: &Groups) -> Result<Imprecise> {
        let search = Search::new(self)?;
        let sets = self.sets(groups)?;
        let mean = search.range(&Quantity { mean: 1.0, ..Quantity::default() })?;
        let std = search.range(&Quantity { std: 1.0, ..Quantity::default() })?;
        let (first, total): (Ranges, Ranges) = sets
            .par_iter()
            .map(|set| Ok((search.range(&set.first)?, search.range(&set.total)?)))
            .collect::<Result<_>>()?;

        let (pairs, of_pairs): (Vec<String>, Vec<Quantity>) = self.pairs().into_iter().unzip();
        let second: Ranges = of_pairs.par_iter().map(|share| search.range(share)).collect::<Result<_>>()?;

        let values = |range: &[Extreme; 2]| range.each_ref().map(|extreme| extreme.value);
        let places = |range: &[Extreme; 2]| range.each_ref().map(|extreme| extreme.parameters.clone());
        let shares = |range: &[Extreme; 2]| values(range).map(|index| index.clamp(0.0, 1.0));
        let names = || sets.iter().map(|set| &set.name);
        let named_values = |ranges: &Ranges| -> Named<[f64; 2]> { names().zip(ranges.iter().map(shares)).collect() };
        let named_places = |ranges: &Ranges| names().zip(ranges.iter().map(places)).collect();
        let total_bounds = named_values(&total);
        let uniform: Vec<Vec<f64>> = search.screened[..SCREENED].iter().map(|own| own.coefficients.clone()).collect();
        let can_vanish = std[0].value < VANISHING * std[1].value;
        let warning = "the variance can vanish within the intervals, and near there the indices have no meaning and their bounds are doubtful";
        Ok(Imprecise {
            mean: values(&mean),
            std: values(&std),
            outranks: outranks(&search, &sets[..self.inputs().centre().dimension()], &total_bounds)?,
            first: named_values(&first),
            total: total_bounds,
            second: pairs.iter().zip(second.iter().map(shares)).collect(),
            intervals: self.inputs().intervals().collect(),
            reached: Reached {
                mean: places(&mean),
                std: places(&std),
                first: named_places(&first),
                total: named_places(&total),
                second: pairs.iter().zip(second.iter().map(places)).collect(),
            },
            spread: spreads(&sets, &uniform),
            distribution: None,
            warnings: can_vanish.then(|| warning.to_owned()).into_iter().collect(),
        })
    }

    /// How the indices scatter when the parameters follow this law, which has one input for each interval, in their
    /// order and within them.
    pub fn spread(&self, law: &Inputs, groups: &Groups) -> Result<Spreads> {
        shape("inputs, one for each interval", self.inputs().intervals().len(), law.dimension())?;
        let passes = |((_, [lower, upper]), own): &((&str, [f64; 2]), &crate::Marginal)| {
            own.ends().0 < *lower || own.ends().1 > *upper
        };
        if let Some(((name, _), _)) = self.inputs().intervals().zip(law.marginals()).find(passes) {
            return Err(Error::conflict("its law reaches beyond its interval; truncate it").about("parameter", name));
        }
        let search = Search::new(self)?;
        let points = law.joint_design(Design::Sobol, 4 * SCREENED, 0)?;
        let coefficients = |point: ndarray::ArrayView1<f64>| search.standardised(self.at(&point.to_vec()).values);
        let sample: Vec<Vec<f64>> = points.rows().into_iter().map(coefficients).collect();
        Ok(spreads(&self.sets(groups)?, &sample))
    }

    /// The share of the variance in the terms that count.
    fn share_of(&self, counts: impl Fn(&MultiIndex) -> bool) -> Quantity {
        let weights = self.random_terms().iter().map(|term| f64::from(counts(term))).collect();
        Quantity { weights, ..Quantity::default() }
    }

    /// The name and the second-order index of each pair that has a term of its own.
    fn pairs(&self) -> Vec<(String, Quantity)> {
        let inputs = self.inputs().centre();
        let pairs: BTreeSet<(usize, usize)> = self.random_terms().iter().filter_map(pair_of).collect();
        let named = |(a, b): (usize, usize)| {
            (format!("{},{}", inputs.name(a), inputs.name(b)), self.share_of(|term| pair_of(term) == Some((a, b))))
        };
        pairs.into_iter().map(named).collect()
    }

    fn sets(&self, groups: &Groups) -> Result<Vec<Set>> {
        let set = |(name, members): (String, Vec<usize>)| {
            let held = |term: &MultiIndex| term.factors().filter(|(input, _)| members.contains(input)).count();
            let first = self.share_of(|term| held(term) == term.interaction());
            let total = self.share_of(|term| held(term) > 0);
            Set { name, first, total }
        };
        Ok(groups.with_inputs(self.inputs().centre())?.into_iter().map(set).collect())
    }
}

/// `sample` has the coefficients at each of many parameters.
fn spreads(sets: &[Set], sample: &[Vec<f64>]) -> Spreads {
    let spread = |quantity: &Quantity| {
        let mut values: Vec<f64> =
            sample.iter().map(|coefficients| quantity.value(coefficients)).filter(|value| value.is_finite()).collect();
        values.sort_unstable_by(f64::total_cmp);
        let quantiles = [0.05, 0.5, 0.95]
            .map(|share| values.get((share * values.len() as f64) as usize).copied().unwrap_or(f64::NAN));
        Spread { mean: sums::mean(values.iter().copied()), std: sums::std(values.iter().copied()), quantiles }
    };
    Spreads {
        first: sets.iter().map(|set| (&set.name, spread(&set.first))).collect(),
        total: sets.iter().map(|set| (&set.name, spread(&set.total))).collect(),
    }
}

/// Ranges that overlap do not settle a pair, since both indices may rise and fall together. Then the least difference
/// of the two does.
fn outranks(search: &Search, inputs: &[Set], totals: &Named<[f64; 2]>) -> Result<Named<Vec<String>>> {
    let leads = |own: &Set, other: &Set| -> Result<bool> {
        if totals.get(&own.name)?[0] > totals.get(&other.name)?[1] + LEAST_LEAD {
            return Ok(true);
        }
        let weights = own.total.weights.iter().zip(&other.total.weights).map(|(a, b)| a - b).collect();
        let lead = Quantity { weights, ..Quantity::default() };
        let is_refuted = search.screened.iter().any(|screened| lead.value(&screened.coefficients) <= LEAST_LEAD);
        Ok(!is_refuted && search.extreme(&lead, 1.0)?.value > LEAST_LEAD)
    };
    let below = |own: &Set| -> Result<Vec<String>> {
        let mut names = Vec::new();
        for other in inputs {
            if leads(own, other)? {
                names.push(other.name.clone());
            }
        }
        Ok(names)
    };
    Ok(inputs.par_iter().map(|own| Ok((&own.name, below(own)?))).collect::<Result<Vec<_>>>()?.into_iter().collect())
}
