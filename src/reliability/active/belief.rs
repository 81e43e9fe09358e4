//! What the runs say of an event: a Kriging surrogate for each of its results.
//!
//! At a point each g of the condition then has a mean μ and, to first order, a standard deviation s. The point's *score*
//! z joins the μ / s as the condition joins its inequalities. It is negative where the surrogates put the point on
//! the rarer side of the event, and |z| is AK-MCS's learning function U.

use ndarray::{Array1, Array2, ArrayView2};

use super::super::event::{Condition, Event};
use super::super::limit_state::LimitState;
use super::super::methods;
use crate::engine::{Engine, Sealed};
use crate::error::Result;
use crate::model::noise::Noise;
use crate::model::space::Space;
use crate::surrogate::Kriging;

pub(super) struct Belief {
    pub surrogates: Vec<Kriging>,
    /// Whether it is about the complement of the event, since that is the rarer.
    pub is_of_complement: bool,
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
    pub(super) fn new(
        engine: &Engine,
        space: &Space,
        event: Event,
        surrogates: Vec<Kriging>,
        noise: &mut Noise,
    ) -> Result<Self> {
        let belief =
            Self { surrogates, is_of_complement: false, condition: Condition::new(engine, space, &event)?, event };
        let (_, share) = methods::pilot(&belief.of_event(engine, space)?, noise)?;
        Ok(Self { is_of_complement: share > 0.5, ..belief })
    }

    /// The event itself on the surrogates' means.
    pub(super) fn of_event<'a>(&self, engine: &Engine, space: &Space) -> Result<LimitState<'a>> {
        let function = Sealed::function(&Vec::from_iter(&self.surrogates))?;
        LimitState::of_function(engine, space, &self.event, Some(&function), &[])
    }

    /// Its rarer side, from that.
    pub(super) fn rare_side<'a>(&self, state: &LimitState<'a>) -> LimitState<'a> {
        if self.is_of_complement { state.complement() } else { state.clone() }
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
            self.condition.logic.margin(&|g| values[(row, g)] / variances[(row, g)].sqrt())
        };

        let side = |row: usize| if (values[(row, 0)] == 1.0) != self.is_of_complement { -1.0 } else { 1.0 };
        let scores =
            Array1::from_shape_fn(points.nrows(), |row| score(&values, row).abs().max(f64::MIN_POSITIVE) * side(row));
        let influence =
            |(row, result): (usize, usize)| (score(&moved[result], row) - score(&values, row)).abs().min(1.0);
        Ok(Judged { scores, influences: Array2::from_shape_fn(means.dim(), influence) })
    }
}
