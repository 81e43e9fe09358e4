//! What the runs say of an event: a Kriging surrogate for each of its results.
//!
//! At a point each g of the condition then has a mean μ and, to first order, a standard deviation s. The point's *score*
//! z joins the μ / s as the condition joins its inequalities. It is negative where the surrogates put the point in the
//! event, and |z| is AK-MCS's learning function U.

use ndarray::{Array1, Array2, ArrayView1, ArrayView2, Axis};
use rayon::prelude::*;

use super::super::event::{Condition, Event};
use super::super::limit_state::LimitState;
use super::super::space::Space;
use crate::engine::{Engine, Sealed};
use crate::error::{Error, Result};
use crate::probability::Inputs;
use crate::surrogate::{Kriging, KrigingOptions, SurrogateKernel, Trend};

/// A linear trend needs this many runs for each of its terms.
const RUNS_A_TERM: f64 = 1.5;

/// The kinds of Kriging that are compared.
pub(super) fn kinds(inputs: &Inputs, runs: usize) -> Vec<KrigingOptions> {
    let is_linear_known = runs as f64 >= RUNS_A_TERM * (inputs.random().len() + 1) as f64;
    let trends = [Trend::Constant].into_iter().chain(is_linear_known.then_some(Trend::Polynomial(1)));
    let with_kernels = |trend: Trend| {
        [SurrogateKernel::Matern52, SurrogateKernel::Gaussian]
            .map(|kernel| Kriging::options().kernel(kernel).trend(trend.clone()).folds(0))
    };
    trends.flat_map(with_kernels).collect()
}

/// The fit with the least leave-one-out error, and its kind.
pub(super) fn best_fit(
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

pub(super) struct Belief {
    pub surrogates: Vec<Kriging>,
    event: Event,
    condition: Condition,
}

/// A belief at some points.
pub(super) struct Judged {
    /// z.
    pub scores: Array1<f64>,
    /// For each result, by how much one standard deviation of it moves z.
    pub influences: Array2<f64>,
}

impl Belief {
    pub(super) fn new(engine: &Engine, space: &Space, event: &Event, surrogates: Vec<Kriging>) -> Result<Self> {
        Ok(Self { surrogates, event: event.clone(), condition: Condition::new(engine, space, event)? })
    }

    /// The event on the surrogates' means.
    pub(super) fn limit_state<'a>(&self, engine: &Engine, space: &Space) -> Result<LimitState<'a>> {
        let function = Sealed::function(&Vec::from_iter(&self.surrogates))?;
        LimitState::of_function(engine, space, &self.event, Some(&function), &[])
    }

    /// Each result's mean, and its standard deviation with any noise.
    pub(super) fn predict(&self, points: ArrayView2<f64>) -> Result<[Array2<f64>; 2]> {
        let means = Engine::reference().evaluate_many(&Vec::from_iter(&self.surrogates), points)?;
        let mut stds = means.clone();
        for (surrogate, mut column) in self.surrogates.iter().zip(stds.columns_mut()) {
            let noise = surrogate.noise_std();
            column.assign(&surrogate.predictive_std(points)?.mapv(|std| libm::hypot(std, noise)));
        }
        Ok([means, stds])
    }

    pub(super) fn judge(&self, points: ArrayView2<f64>) -> Result<Judged> {
        let [means, stds] = self.predict(points)?;
        let values = self.condition.at(points, means.view())?;
        let moved_by = |result: usize| {
            let mut moved = means.clone();
            moved.column_mut(result).scaled_add(1.0, &stds.column(result));
            self.condition.at(points, moved.view())
        };
        let moved = (0..means.ncols()).map(moved_by).collect::<Result<Vec<_>>>()?;
        let variances = moved.iter().fold(Array2::<f64>::zeros(values.dim()), |sum, own| sum + (own - &values).pow2());
        let score = |values: &Array2<f64>, row: usize| {
            self.condition.logic.margin(&|g| values[(row, g)] / variances[(row, g)].sqrt().max(f64::MIN_POSITIVE))
        };

        let side = |row: usize| if values[(row, 0)] == 1.0 { -1.0 } else { 1.0 };
        let scores =
            Array1::from_shape_fn(points.nrows(), |row| score(&values, row).abs().max(f64::MIN_POSITIVE) * side(row));
        let influence =
            |(row, result): (usize, usize)| (score(&moved[result], row) - score(&values, row)).abs().min(1.0);
        Ok(Judged { scores, influences: Array2::from_shape_fn(means.dim(), influence) })
    }
}

/// Whether the least change of a result carries a run across the event's edge, as for `damage > 0` or `status == 1`. No
/// smooth surrogate of that result would then find the edge.
pub(super) fn has_ties(condition: &Condition, x: ArrayView2<f64>, y: ArrayView2<f64>) -> Result<bool> {
    let indicators = condition.at(x, y)?.index_axis_move(Axis(1), 0);
    let mut tied = vec![false; x.nrows()];
    for result in 0..y.ncols() {
        let size = y.column(result).fold(f64::MIN_POSITIVE, |largest, own| own.abs().max(largest));
        for nudge in [-size, size] {
            let mut moved = y.to_owned();
            moved.column_mut(result).mapv_inplace(|own| own + 4.0 * f64::EPSILON * nudge);
            let found = condition.at(x, moved.view())?;
            (0..x.nrows()).for_each(|row| tied[row] |= found[(row, 0)] != indicators[row]);
        }
    }
    Ok(tied.contains(&true))
}
