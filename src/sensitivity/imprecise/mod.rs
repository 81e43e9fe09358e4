//! Bounds on Sobol' indices when the inputs' parameters are known only within intervals (Schöbi and Sudret, 2019).
//!
//! Each random term's coefficient is a polynomial in the parameters, so each index is a ratio of polynomials.

mod distribution;
mod search;

use rayon::prelude::*;
use serde::Serialize;

pub use distribution::{Bounded, OutputBox};

use super::Groups;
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
#[derive(Debug, Clone, PartialEq, Serialize)]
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
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the fields are those of `Imprecise`")]
pub struct Reached {
    pub mean: [Vec<f64>; 2],
    pub std: [Vec<f64>; 2],
    pub first: Named<[Vec<f64>; 2]>,
    pub total: Named<[Vec<f64>; 2]>,
}

/// The scatter of the indices when the parameters are random.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spreads {
    /// Of each first-order index.
    pub first: Named<Spread>,
    /// Of each total index.
    pub total: Named<Spread>,
}

/// The scatter of one index.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Spread {
    /// Its mean.
    pub mean: f64,
    /// Its standard deviation.
    pub std: f64,
    /// Its 5%, 50% and 95% quantiles.
    pub quantiles: [f64; 3],
}

/// Each input's or group's name, with its first-order and its total index.
type Sets = Vec<(String, [Quantity; 2])>;

impl AugmentedPce {
    /// The bounds for each input and group.
    pub fn bounds(&self, groups: &Groups) -> Result<Imprecise> {
        let (search, sets) = (Search::new(self)?, self.sets(groups)?);
        let (mean, std) = (
            search.range(&Quantity { mean: 1.0, ..Quantity::default() })?,
            search.range(&Quantity { std: 1.0, ..Quantity::default() })?,
        );
        let found = sets
            .par_iter()
            .map(|(_, [first, total])| Ok([search.range(first)?, search.range(total)?]))
            .collect::<Result<Vec<_>>>()?;
        let (values, places) = (
            |range: &[Extreme; 2]| [range[0].0, range[1].0],
            |range: &[Extreme; 2]| range.each_ref().map(|extreme| extreme.1.clone()),
        );
        let of_kind = |kind: usize| sets.iter().zip(&found).map(move |((name, _), both)| (name, &both[kind]));
        let [first, total] = [0, 1].map(|kind| {
            of_kind(kind).map(|(name, range)| (name, values(range).map(|index| index.clamp(0.0, 1.0)))).collect()
        });
        let [at_first, at_total] =
            [0, 1].map(|kind| of_kind(kind).map(|(name, range)| (name, places(range))).collect());
        let warning = "the variance can vanish within the intervals, and near there the indices have no meaning and their bounds are doubtful";
        Ok(Imprecise {
            mean: values(&mean),
            std: values(&std),
            outranks: outranks(&search, &sets[..self.inputs().centre().dimension()], &total)?,
            first,
            total,
            intervals: self.inputs().intervals().collect(),
            reached: Reached { mean: places(&mean), std: places(&std), first: at_first, total: at_total },
            spread: spreads(
                &sets,
                &search.screened[..SCREENED].iter().map(|(_, coefficients)| coefficients.clone()).collect::<Vec<_>>(),
            ),
            distribution: None,
            warnings: (std[0].0 < VANISHING * std[1].0).then(|| warning.to_owned()).into_iter().collect(),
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
        let (search, points) = (Search::new(self)?, law.joint_design(Design::Sobol, 4 * SCREENED, 0)?);
        Ok(spreads(
            &self.sets(groups)?,
            &points.rows().into_iter().map(|point| search.framed(self.at(&point.to_vec()).values)).collect::<Vec<_>>(),
        ))
    }

    fn sets(&self, groups: &Groups) -> Result<Sets> {
        let both = |members: &[usize]| {
            let held = |term: &MultiIndex| term.factors().filter(|(input, _)| members.contains(input)).count();
            let share = |counts: &dyn Fn(&MultiIndex) -> bool| Quantity {
                weights: self.random_terms().iter().map(|term| f64::from(counts(term))).collect(),
                ..Quantity::default()
            };
            [share(&|term| held(term) == term.interaction()), share(&|term| held(term) > 0)]
        };
        Ok(groups
            .with_inputs(self.inputs().centre())?
            .into_iter()
            .map(|(name, members)| (name, both(&members)))
            .collect())
    }
}

fn spreads(sets: &Sets, sample: &[Vec<f64>]) -> Spreads {
    let spread = |quantity: &Quantity| {
        let mut values: Vec<f64> =
            sample.iter().map(|coefficients| quantity.value(coefficients)).filter(|value| value.is_finite()).collect();
        values.sort_unstable_by(f64::total_cmp);
        let quantiles = [0.05, 0.5, 0.95]
            .map(|share| values.get((share * values.len() as f64) as usize).copied().unwrap_or(f64::NAN));
        Spread { mean: sums::mean(values.iter().copied()), std: sums::std(values.iter().copied()), quantiles }
    };
    let [first, total] = [0, 1].map(|kind| sets.iter().map(|(name, both)| (name, spread(&both[kind]))).collect());
    Spreads { first, total }
}

/// Ranges that overlap do not settle a pair, since both indices may rise and fall together.
fn outranks(
    search: &Search,
    inputs: &[(String, [Quantity; 2])],
    totals: &Named<[f64; 2]>,
) -> Result<Named<Vec<String>>> {
    let leads = |(name, [_, own]): &(String, [Quantity; 2]),
                 (other, [_, theirs]): &(String, [Quantity; 2])|
     -> Result<bool> {
        let lead = Quantity {
            weights: own.weights.iter().zip(&theirs.weights).map(|(a, b)| a - b).collect(),
            ..Quantity::default()
        };
        let is_possible = || !search.screened.iter().any(|(_, coefficients)| lead.value(coefficients) <= LEAST_LEAD);
        Ok(totals.get(name)?[0] > totals.get(other)?[1] + LEAST_LEAD
            || (is_possible() && search.extreme(&lead, 1.0)?.0 > LEAST_LEAD))
    };
    let below = |own| {
        inputs
            .iter()
            .filter_map(|other| leads(own, other).map(|leads| leads.then(|| other.0.clone())).transpose())
            .collect::<Result<Vec<_>>>()
    };
    Ok(inputs.par_iter().map(|own| Ok((&own.0, below(own)?))).collect::<Result<Vec<_>>>()?.into_iter().collect())
}
