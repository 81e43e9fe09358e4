//! Kucherenko, Tarantola and Annoni's indices (2012): Sobol's definitions, with the conditional laws of the copula.

use serde::Serialize;

use super::pick_freeze::PickFreeze;
use super::{Groups, SobolIntervals, imprecision};
use crate::engine::{Engine, Model};
use crate::error::Result;
use crate::named::Named;
use crate::statistics::Sampling;

/// Shares of the output's variance, for each input or group. Under a copula `first` may pass `total`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Kucherenko {
    /// Var E[Y | X] / Var Y: what knowing it tells, through the inputs that depend on it too.
    pub first: Named<f64>,
    /// E Var[Y | the others] / Var Y: what is left once all others are known.
    pub total: Named<f64>,
    /// 95% intervals; none where the indices are exact.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub intervals: Option<SobolIntervals>,
    /// Why the indices are doubtful, if they are.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Engine {
    /// Kucherenko's indices of a model of one output. Each takes as many evaluations as there are samples.
    ///
    /// ```
    /// use askey::{Closure, Engine, Groups, Inputs, Marginal, Sampling};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::normal(5.0, 1.0)?), ("b", Marginal::normal(5.0, 2.0)?)])?;
    /// let (sum, sampling) = (Closure::new(&inputs, |x| x[0] + x[1]), Sampling::new(100_000));
    /// assert!((Engine::cpu().kucherenko(&sum, &Groups::default(), &sampling)?.first.get("b")? - 0.8).abs() < 0.02);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn kucherenko(&self, model: &impl Model, groups: &Groups, sampling: &Sampling) -> Result<Kucherenko> {
        let (method, sets) = ("Kucherenko's indices", groups.with_inputs(model.inputs())?);
        let (estimator, points) = (PickFreeze::new(self, model, sampling)?, sampling.samples);
        let both = |(_, members): &(String, Vec<usize>)| {
            Ok([
                estimator.closed(members, points)?.summary(),
                estimator.closed(&estimator.others(members), points)?.complement().summary(),
            ])
        };
        let found: Vec<_> = estimator
            .sampler
            .announced(method, 2.0 * sets.len() as f64 * points as f64, || sets.iter().map(both).collect())?;
        let all = || sets.iter().map(|(name, _)| name).zip(&found);
        let [first, total] = [0, 1].map(|k| all().map(|(name, both)| (name, both[k].1)).collect::<Named<_>>());
        let warnings = imprecision(method, first.iter().chain(total.iter())).into_iter().collect();
        let intervals = Some(SobolIntervals { first, total, second: Named::default() });
        let [first, total] = [0, 1].map(|k| all().map(|(name, both)| (name, both[k].0)).collect());
        Ok(Kucherenko { first, total, intervals, warnings })
    }
}
