//! What an interval must allow for when surrogates or laws come from data.

use ndarray::{Axis, aview1};

use super::estimate::Estimate;
use super::event::{Condition, Event};
use super::limit_state::LimitState;
use super::methods;
use super::options::{Goal, Method};
use crate::engine::Engine;
use crate::error::Result;
use crate::math::{Tails, normal};
use crate::model::noise::Noise;
use crate::model::space::Space;
use crate::model::system::{Subsystem, System};
use crate::named::Named;
use crate::statistics::probability_interval;
use crate::surrogate::{AnySurrogate, Surrogates};
use crate::text::{list, rounded};

/// The precision of the ends of an interval.
const PRECISION_OF_ENDS: f64 = 0.02;
/// An interval whose ends are this many times apart is worth a warning.
const WIDE: f64 = 10.0;

/// An event on surrogates.
pub(super) struct Fitted<'a> {
    pub engine: &'a Engine,
    pub system: &'a System<'a>,
    pub surrogates: &'a Surrogates,
    pub subsystem: &'a Subsystem<'a>,
    pub space: &'a Space,
    pub event: &'a Event,
}

impl Fitted<'_> {
    /// Those that the event uses.
    fn used(&self) -> impl Iterator<Item = (&str, &AnySurrogate)> {
        self.event.results.iter().filter_map(|place| self.surrogates.iter().nth(*place))
    }

    /// The fewest runs behind any of them.
    pub(super) fn runs(&self) -> u64 {
        self.used().filter_map(|(_, own)| own.fit()).map(|fit| fit.runs as u64).min().unwrap_or(0)
    }

    /// Moves each surrogate up and down by the error of its quantile that far out, and finds the probability anew.
    pub(super) fn allow_for_accuracy(&self, estimate: &mut Estimate, goal: Goal, noise: &mut Noise) -> Result<()> {
        let function = self.subsystem.function()?;
        let scores = self.scores_of_results(estimate)?;
        for (place, (name, surrogate)) in self.used().enumerate() {
            let Some(accuracy) = surrogate.accuracy() else {
                estimate.warnings.push(format!(
                    "the interval does not allow for the surrogate of `{name}`, whose accuracy is not known"
                ));
                continue;
            };
            let mut ends = [estimate.probability; 2];
            for shift in accuracy.shifts(scores[place], goal.confidence) {
                let mut shifts = vec![0.0; scores.len()];
                shifts[place] = shift;
                let state = LimitState::of_function(self.engine, self.space, self.event, function.as_ref(), &shifts)?;
                let moved = methods::auto(&state, goal.no_finer_than(PRECISION_OF_ENDS), noise)?.probability;
                ends = [ends[0].min(moved), ends[1].max(moved)];
            }
            estimate.allow_for(ends);
        }
        Ok(())
    }

    /// For each result, the normal score of the quantile that decides the event: ±β, on the side of the design point.
    fn scores_of_results(&self, estimate: &Estimate) -> Result<Vec<f64>> {
        let beta = normal::quantile(Tails::from_above(estimate.probability)).abs().min(normal::SCORE_LIMIT);
        let Some(nearest) = estimate.design_points.first() else { return Ok(vec![beta; self.event.results.len()]) };
        let origin = vec![0.0; self.space.dimension];
        let points = self.space.points(ndarray::stack![Axis(0), aview1(&origin), nearest.scores].view())?;
        let results = self.subsystem.attempt(points.view())?.outputs;
        Ok(results.columns().into_iter().map(|own| beta.copysign(own[1] - own[0])).collect())
    }

    /// The known runs in the event, and whether the runs tie with its edge.
    fn among_runs(&self) -> Result<Option<(u64, bool)>> {
        let Some(known) = self.system.known.filter(|known| known.x.nrows() > 0) else { return Ok(None) };
        let space = Space::new(self.engine, self.system.inputs(), &self.system.laws())?;
        let condition = Condition::new(self.engine, &space, self.event)?;
        let results = known.y.select(Axis(1), &self.event.results);
        let hits = condition.at(known.x.view(), results.view())?.column(0).iter().filter(|own| **own == 1.0).count();
        Ok(Some((hits as u64, condition.has_ties(known.x.view(), results.view())?)))
    }

    /// The runs' own share, where they tie with the event's edge.
    pub(super) fn by_counting(&self, goal: Goal) -> Result<Option<Estimate>> {
        let (Some((hits, true)), Some(known)) = (self.among_runs()?, self.system.known) else { return Ok(None) };
        let runs = known.x.nrows() as u64;
        let warning = format!(
            "the runs lie right on its threshold, which no surrogate can follow. So this is the share of the {runs} runs in which \
             it holds, and is right only if they follow the inputs' law"
        );
        Ok(Some(Estimate {
            interval: Some(probability_interval(hits, runs, goal.confidence)),
            warnings: vec![warning],
            ..Estimate::new(Method::MonteCarlo, hits as f64 / runs as f64)
        }))
    }

    /// Where all n runs are on one side of the event, they themselves bound the other side only by about 3.7 / n.
    pub(super) fn allow_for_extrapolation(&self, estimate: &mut Estimate, goal: Goal) -> Result<()> {
        let is_rare = estimate.probability < 0.5;
        let runs = self.system.known.map_or(self.runs(), |known| known.x.nrows() as u64).max(1);
        let hits = self.among_runs()?.map(|(hits, _)| hits);
        let is_beyond = match hits {
            Some(hits) => hits == if is_rare { 0 } else { runs },
            None => estimate.probability.min(1.0 - estimate.probability) * (runs as f64) < 1.0,
        };
        if let Some(hits) = hits.filter(|_| !is_beyond && (estimate.probability == 0.0 || estimate.probability == 1.0))
        {
            estimate.hold(probability_interval(hits, runs, goal.confidence));
            estimate.warnings =
                vec![format!("it holds in {hits} of the {runs} runs, which the surrogate does not show; add runs")];
            return Ok(());
        }
        let [lower, upper] = estimate.ends();
        if is_beyond {
            let [_, bound] = probability_interval(0, runs, goal.confidence);
            estimate.hold(if is_rare { [0.0, bound] } else { [1.0 - bound, 1.0] });
            estimate.warnings.push(format!(
                "its edge lies beyond all {runs} runs, so the estimate rests on the surrogate alone, and the interval is what the \
                 runs themselves allow; add runs near the design point, or give askey the model"
            ));
        } else if upper > WIDE * lower {
            estimate
                .warnings
                .push("the surrogate is rough there, as the interval shows; add runs near the design point".to_owned());
        }
        Ok(())
    }
}

/// A law that was fitted to n rows misplaces its point at the score β by about √((1 + β² / 2) / n), as a normal law does.
/// Here 1 / n is the mean of each input's, weighted by its importance.
pub(super) fn allow_for_inferred_laws(estimate: &mut Estimate, space: &Space, rows: &Named<usize>, goal: Goal) {
    let names: Vec<&str> = space.inputs.random().into_iter().map(|input| space.inputs.name(input)).collect();
    let inverse_rows: Vec<f64> =
        names.iter().map(|name| rows.find(name).map_or(0.0, |rows| (*rows.max(&2) as f64).recip())).collect();
    let greatest = inverse_rows.iter().copied().fold(0.0, f64::max);
    let beta = normal::quantile(Tails::from_above(estimate.probability));
    if greatest == 0.0 || !beta.is_finite() {
        return;
    }
    let weighted = estimate.design_points.iter().map(|own| own.direction.pow2().dot(&aview1(&inverse_rows)));
    let error = (weighted.reduce(f64::max).unwrap_or(greatest) * (1.0 + 0.5 * beta * beta)).sqrt();
    let half_width = goal.confidence.student(greatest.recip() - 1.0) * error;
    estimate.allow_for([half_width, -half_width].map(|shift| normal::tails(beta + shift).above));

    let Some(nearest) = estimate.design_points.first() else { return };
    let point = space.points(nearest.scores.view().insert_axis(Axis(0))).unwrap_or_default();
    let tail = |input: usize, x: f64| normal::tails(space.inputs.marginal(input).score(x).abs()).above;
    let is_beyond = |(input, x): &(usize, &f64)| {
        rows.find(space.inputs.name(*input)).is_some_and(|n| tail(*input, **x) * (*n as f64) < 1.0)
    };
    let beyond: Vec<&str> =
        point.iter().enumerate().filter(is_beyond).map(|(input, _)| space.inputs.name(input)).collect();
    if !beyond.is_empty() {
        estimate.warnings.push(format!(
            "its design point lies beyond the data of {}, so the probability of {} rests on the family that was chosen, which \
             the interval does not allow for",
            list(&beyond),
            rounded(estimate.probability, 2)
        ));
    }
}
