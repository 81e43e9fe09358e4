//! Iman and Hora's three measures of importance (1990), for outputs such as a fault tree's, which span decades.
//!
//! ```text
//! Iᵢ = √Var E[Y | Xᵢ]        Lᵢ = Var E[ln Y | Xᵢ] / Var ln Y        Rᵢ(p) = Qᵢ(p) / Q(p)
//! ```
//!
//! Q is the output's quantile function, and Qᵢ that with input i fixed at its mean. I rests on a heavy tail's few largest
//! values, and L and R do not.

use ndarray::{Array2, ArrayView2};
use serde::{Deserialize, Serialize};

use super::description::{Column, Description, Scatter};
use super::estimate::{Estimates, imprecision};
use super::fixed::{self, MOST_VALUES};
use super::index::{Problem, SensitivityIndex, Target};
use super::pick_freeze::{PickFreeze, Sharing};
use crate::engine::{Conditional, Conditioning, Engine, Function, Model};
use crate::error::{Error, Result};
use crate::math::sums;
use crate::named::Named;
use crate::probability::Inputs;
use crate::program::{Builder, Expression};
use crate::statistics::Sampling;

const METHOD: &str = "Iman and Hora's measures";

/// The probability beyond each of the two quantiles.
const TAIL: f64 = 0.05;

/// What knowing an input would do to the output's uncertainty. All but the first two need a positive output, and are
/// empty without one.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ImanHora {
    /// The root of the variance that it would remove on average, in the output's unit.
    pub index: Named<f64>,
    /// That variance over the whole.
    pub share: Named<f64>,
    /// The same share for the output's logarithm.
    pub log_share: Named<f64>,
    /// The 5% quantile with the input at its mean, over that with the input free.
    pub lower_ratio: Named<f64>,
    /// The same of the 95% quantile.
    pub upper_ratio: Named<f64>,
    /// The sample's intervals of the shares.
    pub intervals: ImanHoraIntervals,
    /// Why the measures are doubtful or incomplete, if they are.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// The intervals of [`ImanHora`]'s shares.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ImanHoraIntervals {
    /// Of the output's own.
    pub share: Named<[f64; 2]>,
    /// Of its logarithm's.
    pub log_share: Named<[f64; 2]>,
}

impl Engine {
    /// Iman and Hora's measures of a model of one output. Under a copula the other inputs follow their conditional law.
    ///
    /// ```
    /// use askey::{Closure, Engine, Inputs, Marginal, Sampling};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::lognormal(-9.0, 1.0)?), ("b", Marginal::lognormal(-7.0, 2.0)?)])?;
    /// let found = Engine::cpu().iman_hora(&Closure::new(&inputs, |x| x[0] * x[1]), &Sampling::new(100_000))?;
    /// assert!((found.log_share.get("b")? - 0.8).abs() < 0.02);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn iman_hora(&self, model: &impl Model, sampling: &Sampling) -> Result<ImanHora> {
        let inputs = model.inputs();
        let shares = self.first_order_shares(model, sampling)?;
        let size = sampling.samples.min(MOST_VALUES);
        let sampler = Conditional::new(self, model, sampling.seed, size as f64 * inputs.dimension() as f64)?;
        let base = sampler.announced(METHOD, || fixed::sorted(&sampler, size))?;
        let std = sums::std(base.iter().copied());
        let mut found = ImanHora {
            index: shares.values().iter().map(|(name, share)| (name, std * share.max(0.0).sqrt())).collect(),
            share: shares.values(),
            log_share: Named::default(),
            lower_ratio: Named::default(),
            upper_ratio: Named::default(),
            intervals: ImanHoraIntervals { share: shares.intervals(), log_share: Named::default() },
            warnings: imprecision(METHOD, &[&shares]),
        };

        let of_logarithm = match (base[0] > 0.0).then(|| self.first_order_shares(&Logarithm(model), sampling)) {
            Some(Err(fault)) if matches!(fault.cause(), Error::ModelNotFinite { .. }) => None,
            outcome => outcome.transpose()?,
        };
        let Some(of_logarithm) = of_logarithm else {
            found.warnings.push(format!(
                "{METHOD} of the logarithm and the quantiles are undefined, since the output is not always positive"
            ));
            return Ok(found);
        };
        found.log_share = of_logarithm.values();
        found.intervals.log_share = of_logarithm.intervals();

        let lowest = (TAIL * size as f64) as usize;
        let highest = base.len() - 1 - lowest;
        for (input, name) in inputs.names().enumerate() {
            let given = self.install(|| fixed::sorted_given(&sampler, input, size))?;
            found.lower_ratio.extend([(name, given[lowest] / base[lowest])]);
            found.upper_ratio.extend([(name, given[highest] / base[highest])]);
        }
        Ok(found)
    }

    /// Var E[Y | Xᵢ] / Var Y for each input.
    fn first_order_shares(&self, model: &dyn Model, sampling: &Sampling) -> Result<Estimates> {
        let inputs = model.inputs();
        let estimator = PickFreeze::new(self, model, sampling, inputs.dimension() as f64 * sampling.samples as f64)?;
        let wanted: Vec<Sharing> = (0..inputs.dimension()).map(|input| Sharing::closed(vec![input])).collect();
        let shares = estimator.sampler.announced(METHOD, || estimator.shares(&wanted, sampling.samples))?;
        Ok(inputs.names().zip(shares.iter().map(|share| share.estimate(sampling.confidence))).collect())
    }
}

/// The logarithm of a model's output.
struct Logarithm<'a>(&'a dyn Model);

impl Model for Logarithm<'_> {
    fn inputs(&self) -> &Inputs {
        self.0.inputs()
    }

    fn evaluate(&self, points: ArrayView2<f64>) -> Result<Array2<f64>> {
        Ok(self.0.evaluate(points)?.mapv_into(libm::log))
    }

    fn is_costly(&self) -> bool {
        self.0.is_costly()
    }

    fn as_function(&self) -> Option<Function> {
        let function = self.0.as_function()?;
        let builder = Builder::default();
        let outputs = builder.call(&function.program, &function.arguments.write(&builder));
        let program = builder.finish(outputs.into_iter().map(Expression::ln));
        let conditioning = vec![Conditioning::Unknown; function.conditioning.len()];
        Some(Function { program, conditioning, ..function })
    }
}

impl SensitivityIndex for ImanHora {
    type Options = ();

    fn cost((): &(), problem: &Problem) -> Result<f64> {
        Ok((3.0 * problem.random() + 1.0) * problem.samples())
    }

    fn compute((): &(), problem: &Problem, target: &Target<impl Model>) -> Result<Self> {
        target.engine.iman_hora(target.model, problem.sampling)
    }

    fn warnings(&self, inputs: &Inputs) -> Vec<String> {
        let of_order = super::unordered(inputs, "Iman and Hora's ratios").filter(|_| !self.lower_ratio.is_empty());
        self.warnings.iter().cloned().chain(of_order).collect()
    }

    fn describe(&self, _: &dyn Fn(f64) -> String) -> Description<'_> {
        let share = Column::new("share", "share", &self.share).with_intervals(Some(&self.intervals.share));
        let meaning =
            "The share of the variance that knowing an input would remove, of the output and of its logarithm.";
        if self.log_share.is_empty() {
            return Description::new("Iman-Hora", meaning, vec![share]);
        }
        let columns = vec![
            share,
            Column::new("of the logarithm", "log_share", &self.log_share)
                .with_intervals(Some(&self.intervals.log_share)),
            Column::new("5% ratio", "lower_ratio", &self.lower_ratio),
            Column::new("95% ratio", "upper_ratio", &self.upper_ratio),
        ];
        let scatter = Scatter {
            name: "iman-hora-ratios",
            title: "What fixing an input does to the tails",
            caption: "An input without effect lies at (1, 1). One that matters raises the low quantile, or lowers the high one.",
            columns: [2, 3],
            axes: ["ratio of the 5% quantiles", "ratio of the 95% quantiles"],
        };
        Description {
            ranking: 1,
            bars: &[0, 1],
            scatter: Some(scatter),
            ..Description::new("Iman-Hora", meaning, columns)
        }
    }
}
