//! Each method from start to end, and the choice among them.

use ndarray::Array2;

use super::design_points::Search;
use super::estimate::Estimate;
use super::limit_state::{LimitState, holds};
use super::mixture::Mixture;
use super::options::{Goal, Method};
use super::sampling::{self, Forecast};
use super::{form, importance, subset, undefined};
use crate::error::Result;
use crate::model::noise::Noise;
use crate::text::rounded;

/// The plain sample that scales each g and shows whether the event is common.
const PILOT_POINTS: usize = 2048;
const COMMON: f64 = 0.02;
/// The share of its most work that plain sampling takes for an event that no search has met.
const EFFORT_IF_UNMET: f64 = 0.05;
/// Where runs are counted, the chains that check and seed importance sampling need about this many.
const RUNS_FOR_CHAINS: u64 = 500_000;
/// The replicates of subset simulation that check importance sampling, and the ratio of the two that asks for more.
const FIRST_REPLICATES: usize = 4;
const SUSPECT: f64 = 2.5;
/// The precision of an estimate that checks another.
const CHECKING: f64 = 0.03;
/// An approximation is warned of if it misses a sampled check by this share.
const NOTABLE_ERROR: f64 = 0.1;

/// The estimate of any method but active learning, with all its warnings.
pub(super) fn solve(state: &LimitState, method: Method, goal: Goal, noise: &mut Noise) -> Result<Estimate> {
    let mut estimate = match method {
        Method::Auto | Method::Active => auto(state, goal, noise)?,
        Method::MonteCarlo => plain(state, COMMON, 1.0, goal, noise)?,
        Method::Form | Method::Sorm => approximate(state, method, goal, noise)?,
        Method::Importance => by_importance(state, goal, noise)?,
        Method::Subset => subset::estimate(&pilot(state, noise)?.0, goal, noise)?,
    };
    estimate.warn_of_shortfall(goal);
    undefined::allow_for(&mut estimate, state, goal, noise, auto)?;
    Ok(estimate)
}

/// The state with its scales, and the share of a plain sample that is in the event.
pub(super) fn pilot<'a>(state: &LimitState<'a>, noise: &mut Noise) -> Result<(LimitState<'a>, f64)> {
    let size = state.afford(PILOT_POINTS, 0.02).max(1);
    let values = state.evaluate(noise.normals(size)?.view())?;
    let hits = values.rows().into_iter().filter(|row| holds(*row)).count();
    Ok((state.scaled_to(values.view()), hits as f64 / size as f64))
}

fn plain(state: &LimitState, guess: f64, effort: f64, goal: Goal, noise: &mut Noise) -> Result<Estimate> {
    let mixture = Mixture::standard(state.dimension);
    sampling::estimate(state, &mixture, Forecast::plain(guess, effort), goal, noise.stream.seed())
}

pub(super) fn auto(state: &LimitState, goal: Goal, noise: &mut Noise) -> Result<Estimate> {
    let (state, share) = pilot(state, noise)?;
    if share > 1.0 - COMMON && !state.is_of_undefined() {
        return Ok(rare(&state.complement(), goal, noise)?.complement());
    } else if share < COMMON {
        return rare(&state, goal, noise);
    }
    let search = Search::run(&state, noise)?;
    let estimate = plain(&state, share, 1.0, goal, noise)?;
    Ok(Estimate { design_points: search.located(estimate.probability), ..estimate })
}

/// Importance sampling, checked by subset simulation, which takes over where it does better.
///
/// Importance sampling is unbiased, so its one way to fail is to miss a part of the event. Subset simulation then finds more,
/// and the points of a larger one show the mixture where.
fn rare(state: &LimitState, goal: Goal, noise: &mut Noise) -> Result<Estimate> {
    let mut search = Search::run(state, noise)?;
    let mut attempt = |replicates: usize| -> Result<[Estimate; 2]> {
        let (check, cloud) = subset::rough(state, replicates, goal, noise)?;
        search.follow(cloud.view(), noise)?;
        Ok([sample_around(state, &mut search, &cloud, goal, noise)?, check])
    };
    let [mut estimate, mut check] = attempt(FIRST_REPLICATES)?;
    if finds_more(&check, &estimate) || check.probability > SUSPECT * estimate.probability {
        [estimate, check] = attempt(subset::REPLICATES)?;
    }
    if !estimate.reaches(goal) && check.probability > 0.0 {
        check = subset::estimate(state, goal, noise)?;
        let is_better = check.cv.is_some_and(|own| estimate.cv.is_none_or(|other| own < other));
        if is_better && !finds_more(&estimate, &check) {
            std::mem::swap(&mut estimate, &mut check);
        }
    }
    if finds_more(&check, &estimate) {
        estimate.hold(check.ends());
        estimate.warnings.push(format!(
            "the method `{}` gives {}, but `{}` gives {}, so the first may miss a part of the event; the interval holds both",
            estimate.method,
            rounded(estimate.probability, 2),
            check.method,
            rounded(check.probability, 2)
        ));
    }
    estimate.check = Some(check.as_check()).filter(|own| own.probability > 0.0);
    Ok(Estimate { design_points: search.located(estimate.probability), ..estimate })
}

fn finds_more(one: &Estimate, other: &Estimate) -> bool {
    one.ends()[0] > (1.0 + NOTABLE_ERROR) * other.ends()[1]
}

fn by_importance(state: &LimitState, goal: Goal, noise: &mut Noise) -> Result<Estimate> {
    let (state, share) = pilot(state, noise)?;
    let is_common = share > 0.5;
    let state = if is_common { state.complement() } else { state };
    let mut search = Search::run(&state, noise)?;
    let cloud = match state.remaining() >= RUNS_FOR_CHAINS {
        true => subset::rough(&state, FIRST_REPLICATES, goal, noise)?.1,
        false => Array2::zeros((0, state.dimension)),
    };
    search.follow(cloud.view(), noise)?;
    let mut estimate = sample_around(&state, &mut search, &cloud, goal, noise)?;
    estimate.design_points = search.located(estimate.probability);
    Ok(if is_common { estimate.complement() } else { estimate })
}

/// Importance sampling around what is known of the event; plain sampling if that finds nothing.
fn sample_around(
    state: &LimitState,
    search: &mut Search,
    cloud: &Array2<f64>,
    goal: Goal,
    noise: &mut Noise,
) -> Result<Estimate> {
    if search.has_met_event() {
        let (mixture, forecast) = importance::adapt(state, search, cloud.view(), noise)?;
        let estimate = sampling::estimate(state, &mixture, forecast, goal, noise.stream.seed())?;
        if estimate.probability > 0.0 {
            return Ok(estimate);
        }
    }
    plain(state, COMMON, EFFORT_IF_UNMET, goal, noise)
}

/// FORM or SORM. Where runs are free a sample checks it, and gives it an interval.
fn approximate(state: &LimitState, method: Method, goal: Goal, noise: &mut Noise) -> Result<Estimate> {
    let (state, _) = pilot(state, noise)?;
    let search = Search::run(&state, noise)?;
    if state.budget.is_some() {
        let mut estimate = form::estimate(&search, method, goal, noise)?;
        estimate.warnings.push(format!(
            "no sample checks the method `{method}` where runs are counted. A second way to fail, a curved edge or a discrete input \
             can make it wrong by any factor; `auto` allows for those"
        ));
        return Ok(estimate);
    }
    let sampled = auto(&state, goal.no_finer_than(CHECKING), noise)?;
    if search.found.is_empty() && (sampled.probability == 0.0 || sampled.probability == 1.0) {
        return Ok(sampled);
    }
    let mut estimate = form::estimate(&search, method, goal, noise)?;
    let p = estimate.probability;
    let [lower, upper] = sampled.ends();
    if (lower - p).max(p - upper) > NOTABLE_ERROR * sampled.probability.min(1.0 - sampled.probability) {
        estimate.warnings.push(format!(
            "the method `{method}` gives {}, but sampling gives {}; the interval holds both",
            rounded(p, 3),
            rounded(sampled.probability, 3)
        ));
    }
    estimate.hold([lower, upper]);
    Ok(Estimate { check: Some(sampled.as_check()), ..estimate })
}
