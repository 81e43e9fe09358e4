//! The covariance decomposition (Li and Rabitz, 2010; Caniou, 2012, §2.6 and §4.4.2).
//!
//! The expansion is a sum of components M_u, one for each set u of inputs that a term holds. Under a copula they are
//! correlated, and Var Y = Σ Cov(M_u, Y).

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use super::description::{Column, Description};
use super::estimate::of_shares;
use super::index::{Problem, SensitivityIndex, Target};
use super::sobol::{named_pairs, pair_of};
use super::{Groups, NO_VARIANCE};
use crate::basis::MultiIndex;
use crate::engine::{Engine, Model};
use crate::error::{Error, Result};
use crate::named::Named;
use crate::probability::Inputs;
use crate::statistics::{ErrorBudget, Sampling};
use crate::surrogate::Pce;

/// A share has a 95% interval about 4 / √N wide, which passes 0.1 below this many samples.
const FEW_SAMPLES: u64 = 1600;

/// What the indices of a set are made of: Cov(M, Y), Var M, Cov(M, I), Cov(I, Y) and Var I. Here Y is part 0, the set's own
/// components M are part 1, and the other components I that hold a member are part 2.
pub(super) const COVARIANCES: [[usize; 2]; 5] = [[1, 0], [1, 1], [1, 2], [2, 0], [2, 2]];

/// Shares of the output's variance, for each input or group.
///
/// The expansion is a sum of components, one for each set of inputs that a term holds. M is the sum of those that hold
/// only that input, or only members of that group.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Ancova {
    /// Cov(M, Y): the sum of the next three. It may be negative.
    pub index: Named<f64>,
    /// Var M.
    pub uncorrelated: Named<f64>,
    /// Cov(M, the other components that hold a member).
    pub interactive: Named<f64>,
    /// Cov(M, the components that hold none).
    pub correlated: Named<f64>,
    /// Cov(T, Y), where T is the sum of all components that hold a member: the sum of the next two.
    pub total: Named<f64>,
    /// Var T.
    #[serde(default)]
    pub total_uncorrelated: Named<f64>,
    /// Cov(T, the components that hold no member).
    #[serde(default)]
    pub total_correlated: Named<f64>,
    /// Cov(a pair's own component, Y), under the key `a,b` in the inputs' order.
    pub second: Named<f64>,
    /// In a study, intervals for the true model.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intervals: Option<AncovaIntervals>,
    /// The points of the covariances; none where they are exact.
    #[serde(skip)]
    samples: Option<u64>,
    /// The share of the variance that the components miss.
    #[serde(skip)]
    missed: f64,
    /// Why the indices are doubtful, if they are.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// Intervals of ANCOVA indices.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct AncovaIntervals {
    /// Of each `index`.
    pub index: Named<[f64; 2]>,
    /// Of each `total`.
    pub total: Named<[f64; 2]>,
}

impl Engine {
    /// The ANCOVA indices of an expansion in physical variables, from one fused pass. For independent inputs they are
    /// the exact Sobol' indices.
    ///
    /// ```
    /// use askey::basis::{Basis, Truncation};
    /// use askey::sensitivity::Groups;
    /// use askey::{Copula, Engine, Inputs, Marginal, Pce, Sampling, ndarray::array};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::normal(0.0, 1.0)?), ("b", Marginal::normal(0.0, 1.0)?)])?;
    /// let inputs = inputs.with_copula(&["a", "b"], Copula::gaussian(array![[1.0, 0.5], [0.5, 1.0]].view())?)?;
    /// let sum = Pce::new(Basis::new(&inputs, &Truncation::total_degree(1))?, vec![0.0, 1.0, 1.0])?;
    /// let ancova = Engine::cpu().ancova(&sum, &Groups::default(), &Sampling::default())?;
    /// assert!((ancova.correlated.get("a")? - 1.0 / 6.0).abs() < 0.01);
    /// assert_eq!(Engine::cpu().ancova(&sum, &Groups::default(), &Sampling::new(5))?.warnings.len(), 1);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn ancova(&self, pce: &Pce, groups: &Groups, sampling: &Sampling) -> Result<Ancova> {
        sampling.check()?;
        // For independent inputs the terms are orthonormal, so a covariance is a dot product of coefficients.
        let exact = |parts: &[Vec<f64>], [a, b]: [u32; 2]| {
            parts[a as usize].iter().zip(&parts[b as usize]).map(|(a, b)| a * b).sum()
        };
        Ancova::new(pce, groups, (!pce.inputs().is_independent()).then_some(sampling.samples), |parts, pairs| match pce
            .inputs()
            .is_independent()
        {
            true => Ok(pairs.iter().map(|pair| exact(parts, *pair)).collect()),
            false => self.covariances(pce.basis(), parts, pairs, sampling.samples, sampling.seed),
        })
    }
}

impl Ancova {
    /// The same without these inputs and their pairs. A formula's names hold no comma.
    pub(super) fn without(mut self, inputs: &[&str]) -> Self {
        let first = [&mut self.index, &mut self.uncorrelated, &mut self.interactive, &mut self.correlated];
        let others = [&mut self.total, &mut self.total_uncorrelated, &mut self.total_correlated, &mut self.second];
        for values in first.into_iter().chain(others) {
            values.retain(|key| !key.split(',').any(|name| inputs.contains(&name)));
        }
        self
    }

    /// `covariances` gets sums of components as coefficients, and the pairs of them that are wanted.
    pub(super) fn new(
        pce: &Pce,
        groups: &Groups,
        samples: Option<u64>,
        covariances: impl FnOnce(&[Vec<f64>], &[[u32; 2]]) -> Result<Vec<f64>>,
    ) -> Result<Self> {
        let inputs = pce.inputs();
        let terms = pce.basis().terms();
        if pce.basis().inputs() != inputs {
            return Err(Error::Undefined { what: "ANCOVA", reason: "it needs components in the physical variables" });
        }
        let spread = Some(pce.spread()).filter(|spread| *spread > 0.0).ok_or(NO_VARIANCE)?;
        // A sum of components, as the coefficients of its terms. The constant is left out, and the size brought near 1.
        let sum_of = |is_part: &dyn Fn(&MultiIndex) -> bool| -> Vec<f64> {
            terms
                .iter()
                .zip(pce.coefficients())
                .map(|(term, c)| if term.interaction() > 0 && is_part(term) { c / spread } else { 0.0 })
                .collect()
        };
        let sets = groups.with_inputs(inputs)?;
        // Part 0 is Y. Each set adds its own M, and the sum I of the other components that hold a member.
        let mut parts = vec![sum_of(&|_| true)];
        let mut wanted = vec![[0, 0]];
        for (_, members) in &sets {
            let held = |term: &MultiIndex| term.factors().filter(|(input, _)| members.contains(input)).count();
            let own = parts.len() as u32;
            parts.extend([
                sum_of(&|term| held(term) == term.interaction()),
                sum_of(&|term| (1..term.interaction()).contains(&held(term))),
            ]);
            wanted.extend(COVARIANCES.map(|pair| pair.map(|part| [0, own, own + 1][part])));
        }
        // Each pair that has a component adds that component's covariance with Y.
        let pairs: BTreeSet<(usize, usize)> = terms.iter().filter_map(pair_of).collect();
        for pair in &pairs {
            wanted.push([parts.len() as u32, 0]);
            parts.push(sum_of(&|term| pair_of(term) == Some(*pair)));
        }
        let covariances = covariances(&parts, &wanted)?;
        let variance = Some(covariances[0]).filter(|variance| *variance > 0.0).ok_or(NO_VARIANCE)?;
        let (of_sets, of_pairs) = covariances[1..].split_at(COVARIANCES.len() * sets.len());
        let names: Vec<String> = sets.into_iter().map(|(name, _)| name).collect();
        let shares = of_pairs.iter().map(|covariance| covariance / variance);
        Ok(Self {
            missed: pce.error().unwrap_or(0.0).min(1.0),
            second: named_pairs(inputs, 0.0, pairs.into_iter().zip(shares)),
            ..Self::of_sets(&names, of_sets, variance, samples)
        })
    }

    /// Without pairs. Each set has its [`COVARIANCES`].
    pub(super) fn of_sets(names: &[String], covariances: &[f64], variance: f64, samples: Option<u64>) -> Self {
        let named = |pick: fn([f64; 5]) -> f64| {
            names.iter().zip(covariances.as_chunks().0).map(|(name, own)| (name, pick(*own) / variance)).collect()
        };
        let few = samples.filter(|samples| *samples < FEW_SAMPLES);
        Self {
            warnings: Vec::from_iter(
                few.map(|few| format!("ANCOVA from {few} samples is too rough to rank the inputs; raise `samples`")),
            ),
            intervals: None,
            samples,
            missed: 0.0,
            index: named(|[m_y, ..]| m_y),
            uncorrelated: named(|[_, m_m, ..]| m_m),
            interactive: named(|[_, _, m_i, ..]| m_i),
            correlated: named(|[m_y, m_m, m_i, ..]| m_y - m_m - m_i),
            total: named(|[m_y, _, _, i_y, _]| m_y + i_y),
            total_uncorrelated: named(|[_, m_m, m_i, _, i_i]| m_m + 2.0 * m_i + i_i),
            total_correlated: named(|[m_y, m_m, m_i, i_y, i_i]| m_y + i_y - (m_m + 2.0 * m_i + i_i)),
            second: Named::default(),
        }
    }
}

impl SensitivityIndex for Ancova {
    type Options = ();

    const NEEDS_DENSITIES: bool = false;

    fn cost((): &(), problem: &Problem) -> Result<f64> {
        Ok(if problem.is_orthogonal { 0.0 } else { problem.samples() })
    }

    fn compute((): &(), problem: &Problem, target: &Target<impl Model>) -> Result<Self> {
        let reason = "it needs a surrogate with components, such as a PCE";
        let pce = target.components.ok_or(Error::Undefined { what: "ANCOVA", reason })?;
        target.engine.ancova(pce, problem.groups, problem.sampling)
    }

    /// A share's standard error is about 1 / √N. What the components miss may belong to any of them.
    fn allow_for(&mut self, budget: &ErrorBudget) {
        let of_sample = self.samples.map_or(0.0, |samples| budget.confidence().normal() / (samples as f64).sqrt());
        let around = |(name, share): (&str, &f64)| {
            // The budget allows for the index's own size. A part that cancels against others is larger than that.
            let of_copula =
                budget.by_copula(self.uncorrelated.find(name).map_or(0.0, |own| (own - share.abs()).max(0.0)));
            let half_width = libm::hypot(of_sample, of_copula) + self.missed;
            (name.to_owned(), [share - half_width, share + half_width])
        };
        let intervals = |shares: &Named<f64>| {
            let own = shares.iter().map(around).collect();
            of_shares(budget, shares, Some(&own), [f64::NEG_INFINITY, f64::INFINITY])
        };
        self.intervals = Some(AncovaIntervals { index: intervals(&self.index), total: intervals(&self.total) });
    }

    fn warnings(&self, _: &Inputs) -> Vec<String> {
        self.warnings.clone()
    }

    fn describe(&self, _: &dyn Fn(f64) -> String) -> Description<'_> {
        let intervals = self.intervals.as_ref();
        let columns = vec![
            Column::new("index", "index", &self.index).with_intervals(intervals.map(|all| &all.index)),
            Column::new("uncorrelated", "uncorrelated", &self.uncorrelated),
            Column::new("interactive", "interactive", &self.interactive),
            Column::new("correlated", "correlated", &self.correlated),
            Column::new("total", "total", &self.total).with_intervals(intervals.map(|all| &all.total)),
            Column::new("of it correlated", "total_correlated", &self.total_correlated),
        ];
        let meaning =
            "The index is the sum of three parts. A negative part means that the dependence lowers the variance.";
        Description {
            ranking: 4,
            bars: &[0, 1, 2, 3],
            pairs: Some(&self.second),
            ..Description::new("ANCOVA", meaning, columns)
        }
    }
}
