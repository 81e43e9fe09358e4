//! The fit of an event's surrogates to the runs so far.

use ndarray::{Array1, ArrayView1, ArrayView2, Axis, s};
use rayon::prelude::*;

use super::super::event::{Condition, Event};
use super::belief::Belief;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::model::Outcomes;
use crate::model::noise::Noise;
use crate::model::space::Space;
use crate::probability::Inputs;
use crate::surrogate::{Kriging, KrigingOptions, SurrogateKernel, Trend};

/// A linear trend needs this many runs for each of its terms.
const RUNS_A_TERM: f64 = 1.5;
/// The kinds of Kriging are compared again whenever the runs have grown by this factor.
const REGROWTH: f64 = 1.15;

pub(super) struct Knowledge {
    pub belief: Belief,
    pub runs: usize,
    /// Those in the event.
    pub hits: usize,
    /// Whether a result has one value in all runs.
    pub is_flat: bool,
    /// For each run that the earlier fit had not seen, its largest error there, in that fit's standard deviations.
    pub surprises: Array1<f64>,
    /// Whether ±1 for the event is fitted, in place of its results.
    is_of_indicator: bool,
    /// Each surrogate's kind, and the runs at which they were chosen.
    kinds: Vec<KrigingOptions>,
    compared_at: usize,
}

impl Knowledge {
    /// From the event's results at some runs, of which an earlier fit has seen the first.
    pub(super) fn fit(
        engine: &Engine,
        space: &Space,
        event: &Event,
        runs: &Outcomes,
        earlier: Option<Self>,
        noise: &mut Noise,
    ) -> Result<Self> {
        let inputs = &space.inputs;
        let x = runs.x.view();
        let results = runs.y.clone();
        let condition = Condition::new(engine, space, event)?;
        let indicators = condition.at(x, results.view())?.slice_move(s![.., ..1]);
        let is_of_indicator = condition.has_ties(x, results.view())?;
        let y = if is_of_indicator { indicators.mapv(|own| if own == 1.0 { 1.0 } else { -1.0 }) } else { results };

        let earlier = earlier.filter(|own| own.is_of_indicator == is_of_indicator);
        let surprises = earlier.as_ref().map(|own| own.errors_beyond(x, y.view())).transpose()?.unwrap_or_default();
        let kept = earlier.filter(|own| (x.nrows() as f64) < REGROWTH * own.compared_at as f64);
        let fit = |result: usize| {
            let of_all = || best_fit(&kinds(inputs, x.nrows()), inputs, x, y.column(result));
            let of_kept = |own: &Self| best_fit(&own.kinds[result..=result], inputs, x, y.column(result)).ok();
            kept.as_ref().and_then(of_kept).map_or_else(of_all, Ok)
        };
        let (surrogates, kinds) = (0..y.ncols()).map(fit).collect::<Result<Vec<_>>>()?.into_iter().unzip();
        let event = if is_of_indicator { Event::positive(inputs)? } else { event.clone() };
        Ok(Self {
            belief: Belief::new(engine, space, event, surrogates, noise)?,
            runs: x.nrows(),
            hits: indicators.iter().filter(|own| **own == 1.0).count(),
            is_flat: y.columns().into_iter().any(|own| own.iter().all(|value| *value == own[0])),
            surprises,
            is_of_indicator,
            kinds,
            compared_at: kept.map_or(x.nrows(), |own| own.compared_at),
        })
    }

    pub(super) fn has_both_sides(&self) -> bool {
        (1..self.runs).contains(&self.hits)
    }

    fn errors_beyond(&self, x: ArrayView2<f64>, y: ArrayView2<f64>) -> Result<Array1<f64>> {
        if x.nrows() == self.runs {
            return Ok(Array1::zeros(0));
        }
        let [means, stds] = self.belief.predict(x.slice(s![self.runs.., ..]))?;
        let errors = ((means - y.slice(s![self.runs.., ..])) / stds).abs();
        Ok(errors.fold_axis(Axis(1), 0.0, |largest, own| own.max(*largest)))
    }
}

/// The kinds of Kriging that are compared.
fn kinds(inputs: &Inputs, runs: usize) -> Vec<KrigingOptions> {
    let is_linear_known = runs as f64 >= RUNS_A_TERM * (inputs.random().len() + 1) as f64;
    let trends = [Trend::Constant].into_iter().chain(is_linear_known.then_some(Trend::Polynomial(1)));
    let with_kernels = |trend: Trend| {
        [SurrogateKernel::Matern52, SurrogateKernel::Gaussian]
            .map(|kernel| Kriging::options().kernel(kernel).trend(trend.clone()).folds(0))
    };
    trends.flat_map(with_kernels).collect()
}

/// The fit with the least leave-one-out error, and its kind.
fn best_fit(
    kinds: &[KrigingOptions],
    inputs: &Inputs,
    x: ArrayView2<f64>,
    y: ArrayView1<f64>,
) -> Result<(Kriging, KrigingOptions)> {
    let fits: Vec<Result<_>> = kinds.par_iter().map(|kind| Ok((kind.fit(inputs, x, y)?, kind.clone()))).collect();
    let error =
        |fit: &Result<(Kriging, _)>| fit.as_ref().map_or(f64::INFINITY, |(own, _)| own.error().unwrap_or(f64::MAX));
    fits.into_iter().min_by(|a, b| error(a).total_cmp(&error(b))).unwrap_or(Err(Error::missing("a kind of Kriging")))
}
