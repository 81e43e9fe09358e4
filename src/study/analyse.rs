//! Collects one output's results.

use super::{Method, MomentIntervals, OutputReport, Study};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::sensitivity::Sobol;
use crate::statistics::{Sampling, Summary};
use crate::surrogate::{Bootstrap, Pce};

/// The common points on which the refits' shapes are compared.
const SHAPE_SAMPLES: u64 = 50_000;

/// An exact kurtosis this many times the sample's comes mostly from places that not even the sample reaches.
const FAR_TAILS: f64 = 2.0;

impl Study {
    pub(super) fn analyse(
        &self,
        engine: &Engine,
        surrogate: &Pce,
        summary: &Summary,
        bootstrap: Option<&Bootstrap>,
        warnings: &mut Vec<String>,
    ) -> Result<OutputReport> {
        let quantiles =
            self.analysis.quantiles.iter().map(|level| summary.quantile(*level)).collect::<Result<Vec<_>>>()?;
        let (exceedance, density) = (summary.exceedances(), if_defined(summary.density(&self.analysis.kde))?);
        warnings.extend(quantiles.iter().filter_map(|quantile| quantile.warning.clone()));
        warnings.extend(exceedance.iter().filter_map(|exceedance| exceedance.warning.clone()));
        warnings.extend(density.iter().flat_map(|density| density.warnings.clone()));
        let shape =
            if_defined(surrogate.skewness_and_kurtosis().or_else(|_| Ok((summary.skewness()?, summary.kurtosis()?))))?;
        if shape.zip(summary.kurtosis().ok()).is_some_and(|((_, exact), sampled)| exact > FAR_TAILS * sampled) {
            warnings
                .push("the skewness and kurtosis rest on tails beyond the sample, where the fit is a guess".to_owned());
        }
        Ok(OutputReport {
            fit: surrogate.fit().cloned(),
            mean: surrogate.mean(),
            std: surrogate.std(),
            skewness: shape.map(|(skewness, _)| skewness),
            kurtosis: shape.map(|(_, kurtosis)| kurtosis),
            intervals: bootstrap.map(|bootstrap| self.moment_intervals(engine, bootstrap, shape)).transpose()?,
            quantiles,
            exceedance,
            density,
            sobol: self
                .analysis
                .methods
                .contains(&Method::Sobol)
                .then(|| self.sobol(surrogate, bootstrap))
                .transpose()?,
        })
    }

    fn sobol(&self, surrogate: &Pce, bootstrap: Option<&Bootstrap>) -> Result<Sobol> {
        let groups = &self.analysis.groups;
        let sobol = bootstrap.map_or_else(|| surrogate.sobol_with_groups(groups), |bootstrap| bootstrap.sobol(groups));
        if_defined(sobol)?.map_or_else(|| Sobol::undefined(&self.inputs, groups), Ok)
    }

    /// `shape` is the skewness and the kurtosis that are reported.
    fn moment_intervals(
        &self,
        engine: &Engine,
        bootstrap: &Bootstrap,
        shape: Option<(f64, f64)>,
    ) -> Result<MomentIntervals> {
        let (engine, sampling) =
            (engine.on_cpu("the bootstrap"), Sampling::new(SHAPE_SAMPLES).seed(self.sampling.seed));
        let sampled = |pce: &Pce| {
            engine.propagate(pce, &sampling).and_then(|sample| Ok(vec![sample.skewness()?, sample.kurtosis()?]))
        };
        let shapes = shape.zip(if_defined(bootstrap.intervals(sampled))?);
        let around = |centre: f64, [low, high]: [f64; 2]| {
            (high - low).is_finite().then_some([centre - 0.5 * (high - low), centre + 0.5 * (high - low)])
        };
        Ok(MomentIntervals {
            mean: bootstrap.interval(|pce| Ok(pce.mean()))?,
            std: bootstrap.interval(|pce| Ok(pce.std()))?.map(|bound| bound.max(0.0)),
            skewness: shapes.as_ref().and_then(|((skewness, _), intervals)| around(*skewness, intervals[0])),
            kurtosis: shapes.as_ref().and_then(|((_, kurtosis), intervals)| around(*kurtosis, intervals[1])),
        })
    }
}

/// Nothing for what a constant output lacks. The fit has warned of that.
fn if_defined<T>(outcome: Result<T>) -> Result<Option<T>> {
    match outcome {
        Err(Error::Undefined { .. }) => Ok(None),
        outcome => outcome.map(Some),
    }
}
