//! One event during active learning: what is believed of it, what it wants run next, and when it is settled.
//!
//! With the score z of each point, the probability lies between P(z < −k) and P(z < k). k is the
//! interval's normal factor, times the factor by which the latest runs have strayed further than Kriging had foretold.

use ndarray::{Array1, Array2, ArrayView2};

use super::super::estimate::{Estimate, complement_of};
use super::super::event::Event;
use super::super::options::{Goal, Method};
use super::super::result::Progress;
use super::super::{methods, undefined};
use super::belief::Belief;
use super::choice::choose;
use super::knowledge::Knowledge;
use super::pool::Pool;
use super::probes;
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::math::{Tails, normal};
use crate::model::Outcomes;
use crate::model::noise::Noise;
use crate::model::space::Space;
use crate::statistics::probability_interval;
use crate::text::{Number, rounded};

/// The points of a pool that chooses runs, and of the last, which gives the interval.
const POOL: usize = 1 << 13;
const LAST_POOL: usize = 1 << 16;
const FEWEST_RUNS: usize = 5;
/// Kriging's cost grows as the cube of the runs, and each batch needs a new fit.
pub(super) const MOST_RUNS: usize = 1500;
/// So many of the latest runs show how far Kriging's own errors can be believed; and the most that they are multiplied by.
const LATEST_RUNS: usize = 12;
const MOST_INFLATION: f64 = 4.0;
/// An event is settled once it has stayed within its precision over this many new runs.
const CONFIRMING_RUNS: usize = 4;
/// A probability below this is as good as 0.
const NEGLIGIBLE: f64 = 1e-13;
/// With all runs on one side, learning ends at this many first designs; and at that many if they show no slope at all.
const FRUITLESS_DESIGNS: usize = 3;
const FLAT_DESIGNS: usize = 10;
/// No run is asked for where a failed run is nearer than this share of the distance to any other.
const TOO_NEAR: f64 = 0.5;
/// One batch in so many seeks the edge of the place where runs fail.
const BATCHES_A_SEARCH: usize = 3;
/// An event that the surrogates do not see is sought among so many points with the least scores, within this distance beyond
/// a typical point's.
const LIKELIEST: usize = 16;
const SEARCH_RADIUS: f64 = 7.0;

/// What a learner wants run next.
pub(super) enum Wish {
    Nothing,
    /// It has nothing to go by.
    Anywhere,
    Points(Array2<f64>),
}

pub(super) struct Learner<'a> {
    engine: &'a Engine,
    space: &'a Space,
    event: Event,
    /// Its results' columns among the campaign's.
    pub columns: Vec<usize>,
    first_size: usize,
    goal: Goal,
    noise: Noise,
    knowledge: Option<Knowledge>,
    /// Each run's largest error, in standard deviations of the prediction that was made before it.
    surprises: Vec<f64>,
    /// The number of runs since which it has been within its precision.
    precise_since: Option<usize>,
    is_settled: bool,
    /// Those that it has asked for so far.
    probes: usize,
    convergence: Vec<Progress>,
}

impl<'a> Learner<'a> {
    pub(super) fn new(
        engine: &'a Engine,
        space: &'a Space,
        event: Event,
        columns: Vec<usize>,
        first_size: usize,
        goal: Goal,
        noise: Noise,
    ) -> Self {
        Self {
            engine,
            space,
            event,
            columns,
            first_size,
            goal,
            noise,
            knowledge: None,
            surprises: Vec::new(),
            precise_since: None,
            is_settled: false,
            probes: 0,
            convergence: Vec::new(),
        }
    }

    pub(super) fn is_settled(&self) -> bool {
        self.is_settled
    }

    /// Takes in the new runs, and asks for up to `count` more.
    pub(super) fn review(&mut self, runs: &Outcomes, count: usize) -> Result<Wish> {
        if runs.x.nrows() < FEWEST_RUNS {
            return Ok(Wish::Anywhere);
        }
        let knowledge = self.learn(runs)?;
        let pool = Pool::draw(self.engine, self.space, &knowledge.belief, runs, POOL, &mut self.noise)?;
        let probability = pool.mass(|score| score < 0.0).min(1.0);
        let progress =
            Progress { samples: runs.count() as u64, probability, interval: self.bounds(&pool, probability) };
        self.convergence.push(if knowledge.belief.is_of_complement { complement_of(&progress) } else { progress });

        let doubts = self.doubts(&pool);
        let is_precise = self.is_precise(&pool, probability, doubts.sum());
        self.precise_since = is_precise.then(|| self.precise_since.unwrap_or(runs.count()));
        let is_confirmed = self.precise_since.is_some_and(|since| runs.count() >= since + CONFIRMING_RUNS);
        let designs = if knowledge.is_flat { FLAT_DESIGNS } else { FRUITLESS_DESIGNS };
        let has_looked = knowledge.has_both_sides() || runs.count() >= designs * self.first_size;
        let is_due = is_precise || runs.count() >= FRUITLESS_DESIGNS * self.first_size;
        let wants_probes = is_due && has_looked && self.probes < self.first_size;
        self.is_settled = is_confirmed && has_looked && !wants_probes;

        let wish = if self.is_settled {
            Wish::Nothing
        } else if wants_probes {
            self.probe(&knowledge.belief, runs, probability, count)?
        } else {
            self.wish(&knowledge, &pool, doubts, probability, count)?
        };
        self.knowledge = Some(knowledge);
        Ok(wish)
    }

    /// Fits the surrogates to all runs, and notes how well the last fit has foretold the new ones.
    fn learn(&mut self, runs: &Outcomes) -> Result<Knowledge> {
        let earlier = self.knowledge.take();
        let knowledge = Knowledge::fit(self.engine, self.space, &self.event, runs, earlier, &mut self.noise)?;
        self.surprises.extend(&knowledge.surprises);
        Ok(knowledge)
    }

    /// Probes on the side of the event's edge that is the likely one.
    fn probe(&mut self, belief: &Belief, runs: &Outcomes, probability: f64, count: usize) -> Result<Wish> {
        let beta = normal::quantile(Tails::from_above(probability));
        let is_candidate = |points: ArrayView2<f64>| Ok(belief.judge(points)?.scores.mapv(|score| score > 0.0));
        let points = probes::on_sphere(self.space, runs, beta, count, &mut self.noise, is_candidate)?;
        self.probes += count;
        Ok(if points.nrows() > 0 { Wish::Points(points) } else { Wish::Anywhere })
    }

    /// The root mean square of the latest surprises, and at least 1.
    fn inflation(&self) -> f64 {
        let latest = &self.surprises[self.surprises.len().saturating_sub(LATEST_RUNS)..];
        let squares: f64 = latest.iter().map(|own| own.min(2.0 * MOST_INFLATION).powi(2)).sum();
        (squares / latest.len().max(1) as f64).sqrt().clamp(1.0, MOST_INFLATION)
    }

    /// The interval around a probability that the surrogates' doubt gives.
    fn bounds(&self, pool: &Pool, probability: f64) -> [f64; 2] {
        let k = self.goal.confidence.normal() * self.inflation();
        let in_event = pool.mass(|score| score < 0.0).max(f64::MIN_POSITIVE);
        let certain_share = pool.mass(|score| score < -k) / in_event;
        [probability * certain_share, (probability + pool.mass(|score| (0.0..k).contains(&score))).min(1.0)]
    }

    /// Each point's weight times the probability Φ(−|z|) that it is on the wrong side.
    fn doubts(&self, pool: &Pool) -> Array1<f64> {
        let inflation = self.inflation();
        let doubts = pool.judged.scores.mapv(|score| normal::tails(score.abs() / inflation).above) * &pool.weights;
        doubts * pool.failure_ratios.mapv(|ratio| f64::from(ratio > TOO_NEAR))
    }

    /// Whether the bounds are as near as those of a sample of that precision. The whole `doubt` must be small too, since a
    /// rare event can be outweighed by points that are beyond the bounds.
    fn is_precise(&self, pool: &Pool, probability: f64, doubt: f64) -> bool {
        let allowed = self.goal.precision * probability + NEGLIGIBLE;
        let [lower, upper] = self.bounds(pool, probability);
        let k = self.goal.confidence.normal() * self.inflation();
        let unreachable = pool.mass_near_failures(|score| score.abs() < k);
        0.5 * (upper - lower - unreachable) <= self.goal.confidence.normal() * allowed && doubt <= allowed
    }

    fn wish(
        &self,
        knowledge: &Knowledge,
        pool: &Pool,
        doubts: Array1<f64>,
        probability: f64,
        count: usize,
    ) -> Result<Wish> {
        let weights_where = |holds: &dyn Fn(usize) -> bool| {
            let is_wanted = |row: usize| holds(row) && pool.failure_ratios[row] > TOO_NEAR;
            Array1::from_shape_fn(pool.weights.len(), |row| if is_wanted(row) { pool.weights[row] } else { 0.0 })
        };
        let scores = &pool.judged.scores;
        let near_failures = weights_where(&|row| pool.failure_ratios[row] < 1.0 && scores[row] > 0.0);
        let on_unseen_side =
            weights_where(&|row| (scores[row] < 0.0) == ((knowledge.hits == 0) != knowledge.belief.is_of_complement));
        let seeks_failures = self.convergence.len().is_multiple_of(BATCHES_A_SEARCH);

        let matters = |weights: &Array1<f64>| weights.sum() > self.goal.precision * NEGLIGIBLE;

        let wanted = if knowledge.is_flat && !knowledge.has_both_sides() {
            return Ok(Wish::Anywhere);
        } else if seeks_failures && near_failures.sum() > self.goal.precision * probability {
            near_failures
        } else if self.precise_since.is_some() && !knowledge.has_both_sides() {
            if matters(&on_unseen_side) { on_unseen_side } else { self.nearest_to_edge(pool) }
        } else if matters(&doubts) {
            doubts
        } else {
            self.nearest_to_edge(pool)
        };
        let points = choose(&knowledge.belief, pool, wanted.view(), count)?;
        Ok(if points.nrows() > 0 { Wish::Points(points) } else { Wish::Anywhere })
    }

    /// 1 for the points with the least |z|, however little they weigh.
    fn nearest_to_edge(&self, pool: &Pool) -> Array1<f64> {
        let reach = self.space.dimension as f64 + SEARCH_RADIUS.powi(2);
        let is_open = |row: &usize| pool.squares[*row] < reach && pool.failure_ratios[*row] > TOO_NEAR;
        let mut rows: Vec<usize> = (0..pool.weights.len()).filter(is_open).collect();
        rows.sort_by(|a, b| pool.judged.scores[*a].abs().total_cmp(&pool.judged.scores[*b].abs()));
        let mut wanted = Array1::zeros(pool.weights.len());
        rows.into_iter().take(LIKELIEST).for_each(|row| wanted[row] = 1.0);
        wanted
    }

    /// The probability on the last surrogates, which the engine samples, with an interval that allows for them.
    pub(super) fn conclude(mut self, runs: &Outcomes) -> Result<Estimate> {
        let count = runs.count();
        if runs.x.nrows() < FEWEST_RUNS {
            let first = runs.first_failure.as_deref().unwrap_or("the model is not finite there");
            return Err(Error::conflict(format!(
                "{} of {count} runs have failed, too many to learn from: {first}",
                runs.failed.nrows()
            )));
        }
        let knowledge = match self.knowledge.take_if(|own| own.runs == runs.x.nrows()) {
            Some(knowledge) => knowledge,
            None => self.learn(runs)?,
        };
        let belief = &knowledge.belief;
        let state = belief.of_event(self.engine, self.space)?;
        let finer = Goal { precision: 0.5 * self.goal.precision, ..self.goal };
        let mut estimate = methods::auto(&belief.rare_side(&state), finer, &mut self.noise)?;
        let pool = Pool::draw(self.engine, self.space, belief, runs, LAST_POOL, &mut self.noise)?;
        estimate.allow_for(self.bounds(&pool, estimate.probability));
        allow_for_failures(&mut estimate, &pool, runs);
        if belief.is_of_complement {
            estimate = estimate.complement();
        }
        undefined::allow_for(&mut estimate, &state, self.goal, &mut self.noise, methods::auto)?;
        self.allow_for_few_runs(&mut estimate, &knowledge, runs)?;

        self.convergence.retain(|own| own.samples < count as u64);
        self.convergence.push(Progress {
            samples: count as u64,
            probability: estimate.probability,
            interval: estimate.ends(),
        });
        Ok(Estimate { method: Method::Active, convergence: self.convergence, check: None, ..estimate })
    }

    /// Warns of what the runs have left open.
    fn allow_for_few_runs(&self, estimate: &mut Estimate, knowledge: &Knowledge, runs: &Outcomes) -> Result<()> {
        let count = runs.count();
        let advice = if count < MOST_RUNS { "; with a larger `max_runs` the study goes on from there" } else { "" };
        if !knowledge.has_both_sides() {
            let [_, bound] = probability_interval(0, knowledge.runs as u64, self.goal.confidence);
            let side = if knowledge.hits == 0 { "none" } else { "all" };
            estimate.hold(if knowledge.hits == 0 { [0.0, bound] } else { [1.0 - bound, 1.0] });
            estimate.warnings.push(format!(
                "it holds at {side} of the {count} runs, so the estimate rests on the surrogate alone, and the interval is what the \
                 runs themselves allow"
            ));
        } else if self.precise_since.is_none() {
            let [lower, upper] = estimate.ends().map(|end| rounded(end, 3));
            let precision = Number(self.goal.precision);
            estimate.warnings.push(format!(
                "after {count} runs the surrogate leaves it between {lower} and {upper}, which misses the precision of {precision}. \
                 A region that no run has met would come on top{advice}"
            ));
        } else if 2 * self.probes < self.first_size {
            estimate
                .warnings
                .push(format!("the {count} runs have ended before a search for another way to fail{advice}"));
        }
        let inputs = &self.space.inputs;
        let is_unseen = |(input, value): &(usize, f64)| !runs.x.column(*input).iter().any(|x| x == value);
        if let Some((input, value)) = probes::lacking_values(self.space, runs.x.view())?.into_iter().find(is_unseen) {
            let value = inputs.marginal(input).spell(value);
            estimate
                .warnings
                .push(format!("no run has `{}` = {value}, so the surrogate is a guess there", inputs.name(input)));
        }
        Ok(())
    }
}

/// Nothing is known of the points that are nearer to a failed run than to any other, so the interval holds both sides.
fn allow_for_failures(estimate: &mut Estimate, pool: &Pool, runs: &Outcomes) {
    if runs.failed.nrows() == 0 {
        return;
    }
    let [lower, upper] = estimate.ends();
    let inside = pool.mass_near_failures(|score| score < 0.0);
    let outside = pool.mass_near_failures(|score| score >= 0.0);
    estimate.hold([lower - inside, upper + outside]);
    let first = runs.first_failure.as_ref().map(|first| format!(". The first: {first}")).unwrap_or_default();
    estimate.warnings.push(format!(
        "{} of {} runs have failed. The points nearest to them have a probability of {}; the estimate takes the surrogate's word \
         there, and the upper bound counts them as in the event{first}",
        runs.failed.nrows(),
        runs.count(),
        rounded(inside + outside, 2)
    ));
}
