//! Sobol' indices from an expansion's coefficients (Sudret, 2008; Caniou, 2012, §4.2.3).
//!
//! The terms of Y = Σ c_α Ψ_α are orthonormal, so Var Y = Σ c_α² over all but the constant. An index of a set u of
//! inputs is the sum of c_α² / Var Y over some of those terms:
//!
//! - the first-order or closed index, over the terms that hold no input outside u;
//! - the total index, over those that hold any input of u;
//! - the interaction, over those that hold exactly u.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::description::Column;
use super::estimate::of_shares;
use super::{Groups, NO_VARIANCE};
use crate::basis::MultiIndex;
use crate::error::{Error, Result};
use crate::named::Named;
use crate::probability::Inputs;
use crate::statistics::ErrorBudget;
use crate::surrogate::{Bootstrap, Pce};

/// Up to this many inputs every pair is listed; above it, only the pairs that interact.
const ALL_PAIRS: usize = 100;

/// Shares of the output's variance. In a study's result an undefined index is NaN, and `null` in JSON.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Sobol {
    /// The share that each input or group explains alone.
    pub first: Named<f64>,
    /// The share in which each input or group takes part.
    pub total: Named<f64>,
    /// The share of each pair's interaction alone, under the key `a,b` in the inputs' order.
    pub second: Named<f64>,
    /// Intervals, where they were computed. A study's are for the true model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intervals: Option<SobolIntervals>,
    /// Why the indices are doubtful or incomplete, if they are.
    #[serde(skip)]
    pub warnings: Vec<String>,
    /// Whether a pair of inputs that is not listed has no interaction.
    #[serde(skip)]
    pub(super) has_all_pairs: bool,
}

/// Intervals of Sobol' indices.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SobolIntervals {
    /// Of the first-order indices.
    pub first: Named<[f64; 2]>,
    /// Of the total indices.
    pub total: Named<[f64; 2]>,
    /// Of sampled second-order indices.
    #[serde(default, skip_serializing_if = "Named::is_empty")]
    pub second: Named<[f64; 2]>,
}

impl SobolIntervals {
    /// Those of these indices for a whole budget. `sampling` is none where they are exact.
    pub(super) fn of(budget: &ErrorBudget, first: &Named<f64>, total: &Named<f64>, sampling: Option<&Self>) -> Self {
        Self {
            first: of_shares(budget, first, sampling.map(|own| &own.first), [0.0, 1.0]),
            total: of_shares(budget, total, sampling.map(|own| &own.total), [0.0, 1.0]),
            second: Named::default(),
        }
    }
}

/// The two columns of a table of first and total indices.
pub(super) fn first_and_total<'a>(
    first: &Named<f64>,
    total: &Named<f64>,
    intervals: Option<&'a SobolIntervals>,
) -> Vec<Column<'a>> {
    vec![
        Column::new("first", "first", first).with_intervals(intervals.map(|all| &all.first)),
        Column::new("total", "total", total).with_intervals(intervals.map(|all| &all.total)),
    ]
}

/// The shares of the variance that belong to one set of inputs.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SubsetIndices {
    /// What the set explains with no other input: its closed index.
    pub first: f64,
    /// All in which any of its members takes part.
    pub total: f64,
    /// What all of its members explain together, and no smaller or larger set does.
    pub interaction: f64,
}

impl Sobol {
    /// The first-order index of an input or group.
    pub fn first(&self, name: &str) -> Result<f64> {
        defined(*self.first.get(name)?)
    }

    /// The total index of an input or group.
    pub fn total(&self, name: &str) -> Result<f64> {
        defined(*self.total.get(name)?)
    }

    /// The second-order index of two inputs, in either order.
    pub fn second(&self, a: &str, b: &str) -> Result<f64> {
        self.first(a).and(self.first(b))?;
        if a == b {
            return Err(Error::Duplicate { kind: "input", name: a.to_owned() });
        }
        let listed = self.second.get(&format!("{a},{b}")).or_else(|_| self.second.get(&format!("{b},{a}")));
        let unknown = Error::Undefined {
            what: "a second-order index",
            reason: "it needs independent inputs, and where it is sampled the option `second_order`",
        };
        listed.copied().or(if self.has_all_pairs && self.first.iter().len() > ALL_PAIRS {
            Ok(0.0)
        } else {
            Err(unknown)
        })
    }

    /// Without pairs.
    pub(super) fn of_shares(first: Named<f64>, total: Named<f64>) -> Self {
        let within = |shares: Named<f64>| shares.iter().map(|(name, share)| (name, share.clamp(0.0, 1.0))).collect();
        Self {
            first: within(first),
            total: within(total),
            second: Named::default(),
            intervals: None,
            has_all_pairs: false,
            warnings: Vec::new(),
        }
    }

    /// The indices of an output without variance.
    pub(crate) fn undefined(inputs: &Inputs, groups: &Groups) -> Result<Self> {
        let undefined = SubsetIndices { first: f64::NAN, total: f64::NAN, interaction: f64::NAN };
        let groups = groups.columns(inputs)?.into_iter().map(|(name, _)| (name, undefined)).collect();
        Ok(Self::new(inputs, vec![undefined; inputs.dimension()], groups, named_pairs(inputs, f64::NAN, [])))
    }

    fn new(
        inputs: &Inputs,
        singles: Vec<SubsetIndices>,
        groups: Vec<(String, SubsetIndices)>,
        second: Named<f64>,
    ) -> Self {
        let all: Vec<_> = inputs.names().map(String::from).zip(singles).chain(groups).collect();
        Self {
            first: all.iter().map(|(name, indices)| (name, indices.first)).collect(),
            total: all.iter().map(|(name, indices)| (name, indices.total)).collect(),
            second,
            intervals: None,
            has_all_pairs: true,
            warnings: Vec::new(),
        }
    }
}

fn defined(index: f64) -> Result<f64> {
    if index.is_nan() { Err(NO_VARIANCE) } else { Ok(index) }
}

/// The inputs of a term that holds just two.
pub(super) fn pair_of(term: &MultiIndex) -> Option<(usize, usize)> {
    let mut inputs = term.factors().map(|(input, _)| input);
    inputs.next().zip(inputs.next()).filter(|_| term.interaction() == 2)
}

/// The sums of these values under the keys `a,b`. The other pairs get `absent`, unless there are too many to list.
pub(super) fn named_pairs(
    inputs: &Inputs,
    absent: f64,
    values: impl IntoIterator<Item = ((usize, usize), f64)>,
) -> Named<f64> {
    let count = if inputs.dimension() <= ALL_PAIRS { inputs.dimension() } else { 0 };
    let mut pairs: BTreeMap<_, _> = (0..count).flat_map(|a| (a + 1..count).map(move |b| ((a, b), absent))).collect();
    values.into_iter().for_each(|(pair, value)| *pairs.entry(pair).or_default() += value);
    pairs.into_iter().map(|((a, b), value)| (format!("{},{}", inputs.name(a), inputs.name(b)), value)).collect()
}

impl Pce {
    /// The exact first, second and total Sobol' indices of the expansion.
    pub fn sobol(&self) -> Result<Sobol> {
        self.sobol_with_groups(&Groups::default())
    }

    /// The same, with the first and total indices of these groups after those of the inputs.
    pub fn sobol_with_groups(&self, groups: &Groups) -> Result<Sobol> {
        let inputs = self.inputs();
        let mut singles = vec![SubsetIndices::default(); inputs.dimension()];
        let mut pairs = Vec::new();
        self.check_independent()?;
        for (term, share) in self.shares()? {
            let held: Vec<usize> = term.factors().map(|(input, _)| input).collect();
            held.iter().for_each(|input| singles[*input].total += share);
            match held[..] {
                [input] => singles[input].first += share,
                [a, b] => pairs.push(((a, b), share)),
                _ => {}
            }
        }
        let groups = groups.columns(inputs)?.into_iter().map(|(name, columns)| Ok((name, self.indices_of(&columns)?)));
        Ok(Sobol::new(inputs, singles, groups.collect::<Result<_>>()?, named_pairs(inputs, 0.0, pairs)))
    }

    /// The exact indices of any set of inputs.
    pub fn subset_indices<S: AsRef<str>>(&self, names: &[S]) -> Result<SubsetIndices> {
        self.check_independent().and_then(|()| self.indices_of(&self.inputs().positions(names)?))
    }

    fn check_independent(&self) -> Result<()> {
        let reason = "the inputs are dependent; take `Engine::ancova`, or `Engine::sobol` for whole copulas";
        if self.inputs().is_independent() { Ok(()) } else { Err(Error::Undefined { what: "a Sobol' index", reason }) }
    }

    pub(super) fn indices_of(&self, columns: &[usize]) -> Result<SubsetIndices> {
        let mut indices = SubsetIndices::default();
        for (term, share) in self.shares()? {
            let held = term.factors().filter(|(input, _)| columns.contains(input)).count();
            indices.first += share * f64::from(held == term.interaction());
            indices.total += share * f64::from(held > 0);
            indices.interaction += share * f64::from(held == term.interaction() && held == columns.len());
        }
        Ok(indices)
    }

    /// Each term but the constant, with its share of the variance.
    pub(super) fn shares(&self) -> Result<impl Iterator<Item = (&MultiIndex, f64)>> {
        let std = Some(self.std()?).filter(|std| *std > 0.0).ok_or(NO_VARIANCE)?;
        let terms = self.basis().terms().iter().zip(self.coefficients()).filter(|(term, _)| term.interaction() > 0);
        Ok(terms.map(move |(term, coefficient)| (term, (coefficient / std).powi(2))))
    }
}

impl Bootstrap {
    /// The fit's Sobol' indices, with intervals.
    pub fn sobol(&self, groups: &Groups) -> Result<Sobol> {
        let sobol = self.fitted().sobol_with_groups(groups)?;
        // The first-order indices, then the total ones; `named` takes their intervals in that order.
        let flat = |Sobol { first, total, .. }| first.iter().chain(total.iter()).map(|(_, index)| *index).collect();
        let mut intervals = self.intervals(|pce| pce.sobol_with_groups(groups).map(flat))?.into_iter();
        let mut named = || {
            sobol
                .first
                .iter()
                .zip(&mut intervals)
                .map(|((name, _), [low, high])| (name, [low.max(0.0), high.min(1.0)]))
                .collect()
        };
        Ok(Sobol {
            intervals: Some(SobolIntervals { first: named(), total: named(), second: Named::default() }),
            ..sobol
        })
    }
}
