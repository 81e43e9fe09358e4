//! Active learning, after AK-MCS (Echard, Gayton and Lemaire, 2011).
//!
//! 1. A first design reaches well into the tails.
//! 2. Each result that an event uses gets a Kriging surrogate.
//! 3. A pool of weighted points is drawn by importance sampling on the surrogates, so it holds the event however rare it is.
//! 4. The next runs are those that tell most about the points whose side is in doubt.
//!
//! Steps 2 to 4 repeat until those points weigh little beside the event, and some probes far from all runs have found
//! nothing new. All events share the runs. The choices are made on
//! the host in double precision, so both back ends ask for the same runs.

mod belief;
mod choice;
mod knowledge;
mod learner;
mod pool;
mod probes;

use indexmap::IndexSet;
use ndarray::{Array2, ArrayView2, Axis, s};

use super::estimate::Estimate;
use super::event::Event;
use super::options::ReliabilityOptions;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::math::threefry::{Purpose, Stream};
use crate::math::{Tails, normal};
use crate::model::Campaign;
use crate::model::noise::Noise;
use crate::model::space::Space;
use crate::model::system::System;
use crate::probability::Design;
use learner::{Learner, MOST_RUNS, Wish};

/// A batch has at least one run for so many that are done.
const RUNS_A_NEW_RUN: usize = 25;
/// The first design's points lie at about this distance beyond a typical point's, in squares.
const REACH: f64 = 3.5;

/// Each event's estimate, and the runs of all.
pub(super) fn estimate(
    engine: &Engine,
    system: &System,
    space: &Space,
    events: &[&Event],
    budget: u64,
    options: &ReliabilityOptions,
) -> Result<(Vec<Estimate>, u64)> {
    let results: IndexSet<usize> = events.iter().flat_map(|event| event.results.iter().copied()).collect();
    let subsystem = system.subsystem(&Vec::from_iter(results.iter().copied()))?;
    let model = |points: ArrayView2<f64>| subsystem.attempt(points);
    let budget = budget.min(MOST_RUNS as u64) as usize;
    let mut campaign = Campaign::new(engine, &model, space.inputs.dimension(), results.len(), budget);
    let jobs = options.batch.unwrap_or(subsystem.jobs());

    let mut noise = Noise::new(engine, space.dimension, options.seed)?;
    let mut design = WideDesign { space, seed: options.seed, taken: 0 };
    let first_size = first_size(space.dimension);
    let learner = |event: &&Event| {
        let columns = event.results.iter().filter_map(|result| results.get_index_of(result)).collect();
        Learner::new(engine, space, (*event).clone(), columns, first_size, options.goal, noise.fork())
    };
    let mut learners = events.iter().map(learner).collect::<Vec<Learner>>();

    let mut known = system.known.map(|runs| runs.x.clone()).filter(|points| points.nrows() > 0);
    campaign.pursue(|campaign| {
        if let Some(points) = known.take() {
            return space.inputs.check_finite(points.view()).map(|()| Some(points));
        } else if design.taken == 0 {
            return design.next(first_size.next_multiple_of(jobs).min(3 * budget / 4)).map(Some);
        }
        let lacking = probes::lacking_values(space, campaign.points())?;
        if !lacking.is_empty() {
            let mut points = design.next(lacking.len())?;
            lacking.into_iter().enumerate().for_each(|(row, (input, value))| points[(row, input)] = value);
            return Ok(Some(points));
        }
        let batch = (campaign.count() / RUNS_A_NEW_RUN).max(1).next_multiple_of(jobs);
        next_batch(&mut learners, &mut design, campaign, batch)
    })?;
    let conclude = |learner: Learner| {
        let runs = campaign.outcomes(&learner.columns);
        learner.conclude(&runs)
    };
    let estimates = learners.into_iter().map(conclude).collect::<Result<_>>()?;
    Ok((estimates, campaign.count() as u64))
}

/// Enough for a plane and a length scale for each input, in few dimensions; in many, little more than the plane.
fn first_size(dimension: usize) -> usize {
    (2 * dimension + 2).clamp(10, dimension + 20)
}

/// The events that are not settled share a batch.
fn next_batch(
    learners: &mut [Learner],
    design: &mut WideDesign,
    campaign: &Campaign,
    batch: usize,
) -> Result<Option<Array2<f64>>> {
    let open = learners.iter().filter(|learner| !learner.is_settled()).count();
    let mut points = Array2::zeros((0, campaign.points().ncols()));
    for learner in learners.iter_mut().filter(|learner| !learner.is_settled()) {
        let wanted = match learner.review(&campaign.outcomes(&learner.columns), batch.div_ceil(open))? {
            Wish::Nothing => continue,
            Wish::Anywhere => design.next(batch.div_ceil(open))?,
            Wish::Points(wanted) => wanted,
        };
        points.append(Axis(0), wanted.view()).map_err(|error| Error::conflict(error.to_string()))?;
    }
    Ok(Some(points))
}

/// The medians, and then Sobol's sequence in a normal law that is wider than the inputs'.
struct WideDesign<'a> {
    space: &'a Space,
    seed: u64,
    taken: usize,
}

impl WideDesign<'_> {
    fn next(&mut self, count: usize) -> Result<Array2<f64>> {
        let dimension = self.space.dimension;
        let spread = (1.0 + REACH * REACH / dimension as f64).sqrt().min(REACH);
        let unit =
            Design::Sobol.unit_points(self.taken + count, dimension, &mut Stream::new(self.seed, Purpose::Design))?;
        let mut scores = unit.mapv(|share| {
            (spread * normal::quantile(Tails::from_below(share))).clamp(-probes::FARTHEST, probes::FARTHEST)
        });
        scores.row_mut(0).fill(0.0);
        let points = self.space.points(scores.slice(s![self.taken.., ..]));
        self.taken += count;
        points
    }
}
