//! Where a condition is undefined, or a run fails, the event may hold. No estimate counts those points, and its upper bound
//! counts them all.

use ndarray::Array1;

use super::estimate::Estimate;
use super::limit_state::{LimitState, nearest_distances};
use super::mixture::{Mixture, Weighted};
use super::options::Goal;
use crate::error::Result;
use crate::model::noise::Noise;
use crate::text::rounded;

/// The precision of their probability, and the share of the event's own precision from which it is warned of.
const ROUGH: f64 = 0.05;
const NOTABLE: f64 = 0.1;
/// The points that measure the neighbourhood of failed runs.
const POINTS: u64 = 1 << 14;

/// `solve` is a method for any event.
pub(super) fn allow_for(
    estimate: &mut Estimate,
    state: &LimitState,
    goal: Goal,
    noise: &mut Noise,
    solve: fn(&LimitState, Goal, &mut Noise) -> Result<Estimate>,
) -> Result<()> {
    if !state.has_met_undefined() {
        return Ok(());
    }
    let [lower, upper] = estimate.ends();
    if state.budget.is_some() {
        let nearby = near_failures(state, noise)?;
        estimate.interval = estimate.interval.map(|_| [lower, (upper + nearby).min(1.0)]);
        estimate.warnings.push(format!(
            "some runs have failed. The points nearest to them have a probability of {}; the estimate leaves them out, and any \
             upper bound counts them as in the event",
            rounded(nearby, 2)
        ));
        return Ok(());
    }
    let undefined = solve(&state.undefined(), goal.no_finer_than(ROUGH), noise)?;
    if undefined.probability > NOTABLE * goal.precision * estimate.probability.min(1.0 - estimate.probability) {
        estimate.hold([lower, upper + undefined.ends()[1]]);
        estimate.warnings.push(format!(
            "the model is undefined with a probability of {}; the estimate leaves those points out, and the upper bound counts \
             them as in the event",
            rounded(undefined.probability, 2)
        ));
    }
    Ok(())
}

/// The probability of the points that are nearer to a failed run than to any other.
fn near_failures(state: &LimitState, noise: &mut Noise) -> Result<f64> {
    let [good, failed] = state.visited();
    let drawer = Mixture::wide(state.dimension).drawer(&state.engine)?;
    let Weighted { scores, weights } = drawer.draw(noise.stream.seed(), 0..POINTS)?;
    let lead: Array1<f64> =
        nearest_distances(scores.view(), good.view()) - nearest_distances(scores.view(), failed.view());
    Ok((lead.mapv(|own| f64::from(own > 0.0)).dot(&weights) / POINTS as f64).min(1.0))
}
