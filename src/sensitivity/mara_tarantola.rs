//! Mara and Tarantola's indices (2012): first-order Sobol' indices of Rosenblatt's variables, in two orders.

use serde::Serialize;

use super::imprecision;
use super::pick_freeze::{PickFreeze, Share};
use crate::engine::{Engine, Model};
use crate::error::Result;
use crate::named::Named;
use crate::statistics::Sampling;

/// Shares of the output's variance, for each input.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MaraTarantola {
    /// With the input first: all that it explains, through the others too.
    pub full: Named<f64>,
    /// With the input last: what its own part explains, which the others do not share.
    pub independent: Named<f64>,
    /// Why the indices are doubtful, if they are.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Engine {
    /// Mara and Tarantola's indices of a model of one output.
    ///
    /// ```
    /// use askey::{Closure, Engine, Inputs, Marginal, Sampling};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::normal(5.0, 1.0)?), ("b", Marginal::normal(5.0, 2.0)?)])?;
    /// let (sum, sampling) = (Closure::new(&inputs, |x| x[0] + x[1]), Sampling::new(100_000));
    /// assert!((Engine::cpu().mara_tarantola(&sum, &sampling)?.full.get("b")? - 0.8).abs() < 0.02);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn mara_tarantola(&self, model: &impl Model, sampling: &Sampling) -> Result<MaraTarantola> {
        const METHOD: &str = "Mara and Tarantola's indices";
        let (estimator, inputs, points) = (PickFreeze::new(self, model, sampling)?, model.inputs(), sampling.samples);
        let both = |input: usize| {
            let full = estimator.closed(&[input], points)?;
            let last = || estimator.share(&estimator.sampler.ordered(&estimator.others(&[input]))?, &[input], points);
            let independent = if inputs.dependent().contains(&input) { last()? } else { full.clone() };
            Ok([full, independent].each_ref().map(Share::summary))
        };
        let found: Vec<_> =
            estimator.sampler.announced(METHOD, 2.0 * inputs.dimension() as f64 * points as f64, || {
                (0..inputs.dimension()).map(both).collect()
            })?;
        let [full, independent] = [0, 1].map(|k| inputs.names().zip(found.iter().map(|both| both[k].0)).collect());
        Ok(MaraTarantola {
            full,
            independent,
            warnings: imprecision(
                METHOD,
                inputs.names().zip(&found).flat_map(|(name, both)| both.iter().map(move |own| (name, &own.1))),
            )
            .into_iter()
            .collect(),
        })
    }
}
