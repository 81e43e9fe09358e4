//! From a system and its events to their probabilities.

use std::sync::{Mutex, PoisonError};

use indexmap::IndexSet;
use ndarray::ArrayView2;

use super::estimate::{Estimate, Located};
use super::event::Event;
use super::fitted::{self, Fitted};
use super::limit_state::LimitState;
use super::options::ReliabilityOptions;
use super::plan::{Plan, about};
use super::result::{DesignPoint, Probability};
use super::{active, methods};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::math::{Tails, normal};
use crate::model::noise::Noise;
use crate::model::space::Space;
use crate::model::system::{Source, System};
use crate::named::Named;

/// Below this probability it shows that a table of quantiles ends.
const SMALLEST_IF_TABULATED: f64 = 1e-14;

/// An estimate, with the runs of the true model behind it.
struct Found {
    estimate: Estimate,
    runs: u64,
    space: Space,
}

impl Engine {
    /// The probability that a condition on a system's inputs and results holds, such as `g < 0 or stress > 350`.
    ///
    /// ```
    /// use askey::model::Graph;
    /// use askey::reliability::ReliabilityOptions;
    /// use askey::{Engine, Inputs, Marginal};
    ///
    /// let inputs = Inputs::independent([("strength", Marginal::normal(35.0, 3.0)?), ("load", Marginal::normal(10.0, 4.0)?)])?;
    /// let bar = Graph::new(&inputs, [("g", "strength - load")])?;
    /// let failure = Engine::cpu().probability(&bar, "g < 0", &ReliabilityOptions::default())?;
    /// assert!((failure.probability / 2.8665e-7 - 1.0).abs() < 0.06); // Φ(−5)
    /// assert!((failure.design_points[0].importance.get("load")? - 0.64).abs() < 1e-6);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn probability<'a>(
        &self,
        system: impl Into<System<'a>>,
        condition: &str,
        options: &ReliabilityOptions,
    ) -> Result<Probability> {
        self.probabilities(system, [("", condition)], options)?.get("").cloned()
    }

    /// The same for several events, each with a name. Active learning shares its runs among them.
    pub fn probabilities<'a, 'b>(
        &self,
        system: impl Into<System<'a>>,
        events: impl IntoIterator<Item = (&'b str, &'b str)>,
        options: &ReliabilityOptions,
    ) -> Result<Named<Probability>> {
        let system = system.into();
        let named: Vec<(&str, &str)> = events.into_iter().collect();
        let mut names = IndexSet::new();
        if let Some((name, _)) = named.iter().find(|(name, _)| !names.insert(*name)) {
            return Err(Error::Duplicate { kind: "event", name: (*name).to_owned() });
        }
        system.rows.iter().try_for_each(|(name, _)| system.inputs().position(name).map(drop))?;
        let plan = Plan::new(&system, &named, options)?;
        self.install(|| {
            let mut learnt = self.learn(&system, &plan, options)?.into_iter();
            let mut budget = plan.budget.unwrap_or(0);
            let mut all = Vec::new();
            for (place, (event, name)) in plan.events.iter().zip(names).enumerate() {
                let to_come = plan.is_counted[place..].iter().filter(|own| **own).count() as u64;
                let share = plan.is_counted[place].then(|| if plan.is_shared { budget } else { budget / to_come });
                let found = match share.and_then(|_| learnt.next()) {
                    Some(found) => found,
                    None => self.find(&system, event, share, options).map_err(|error| about(error, name))?,
                };
                budget = budget.saturating_sub(share.filter(|_| !plan.is_shared).map_or(0, |_| found.runs));
                all.push((name, found.report(&system, event, options)));
            }
            Ok(all.into_iter().collect())
        })
    }

    /// The events that are learnt actively, in order.
    fn learn(&self, system: &System, plan: &Plan, options: &ReliabilityOptions) -> Result<Vec<Found>> {
        let Some(budget) = plan.budget.filter(|_| plan.is_active) else { return Ok(Vec::new()) };
        let events: Vec<&Event> =
            plan.events.iter().zip(&plan.is_counted).filter(|(_, own)| **own).map(|(event, _)| event).collect();
        let space = Space::new(self, system.inputs(), &system.laws())?;
        let (estimates, runs) = active::estimate(self, system, &space, &events, budget, options)?;
        Ok(estimates.into_iter().map(|estimate| Found { estimate, runs, space: space.clone() }).collect())
    }

    /// One event, by any other method.
    fn find(&self, system: &System, event: &Event, budget: Option<u64>, options: &ReliabilityOptions) -> Result<Found> {
        let subsystem = system.subsystem(&event.results)?;
        let space = Space::new(self, subsystem.inputs(), &system.laws())?;
        let noise = &mut Noise::new(self, space.dimension, options.seed)?;
        let failure = Mutex::new(None);
        let results = |points: ArrayView2<f64>| {
            let attempted = subsystem.attempt(points)?;
            let mut first = failure.lock().unwrap_or_else(PoisonError::into_inner);
            *first = first.take().or(attempted.failure);
            Ok(attempted.outputs)
        };
        let mut state = match subsystem.function()? {
            None if !event.results.is_empty() => LimitState::of_calls(self, &space, event, &results)?,
            function => LimitState::of_function(self, &space, event, function.as_ref(), &[])?,
        };
        state.budget = budget;

        let mut estimate = methods::solve(&state, options.method, options.goal, noise)?;
        let mut runs = if event.results.is_empty() { 0 } else { state.runs() };
        drop(state);
        estimate.warnings.extend(failure.lock().unwrap_or_else(PoisonError::into_inner).take());
        if let Source::Surrogates(surrogates) = system.source
            && !event.results.is_empty()
        {
            let fitted = Fitted { engine: self, system, surrogates, subsystem: &subsystem, space: &space, event };
            runs = fitted.runs();
            if let Some(counted) = fitted.by_counting(options.goal)? {
                estimate = counted;
            } else {
                fitted.allow_for_accuracy(&mut estimate, options.goal, noise)?;
                fitted.allow_for_extrapolation(&mut estimate, options.goal)?;
            }
        }
        Ok(Found { estimate, runs, space })
    }
}

impl Found {
    /// In the inputs' own terms.
    fn report(self, system: &System, event: &Event, options: &ReliabilityOptions) -> Probability {
        let Self { mut estimate, runs, space } = self;
        fitted::allow_for_inferred_laws(&mut estimate, &space, &system.rows, options.goal);
        if estimate.probability > 0.0 && estimate.probability < SMALLEST_IF_TABULATED && !space.has_endless_tails() {
            estimate.hold([0.0, SMALLEST_IF_TABULATED]);
            let reason = "the inputs' laws are followed only that far";
            estimate.warnings.push(format!("below {SMALLEST_IF_TABULATED:e} a probability is rough, since {reason}"));
        }
        Probability {
            condition: event.text.clone(),
            probability: estimate.probability,
            interval: estimate.interval,
            cv: estimate.cv,
            beta: Some(normal::quantile(Tails::from_above(estimate.probability))).filter(|beta| beta.is_finite()),
            method: estimate.method,
            runs,
            design_points: estimate.design_points.iter().map(|own| design_point(own, &space)).collect(),
            convergence: estimate.convergence,
            check: estimate.check,
            warnings: estimate.warnings,
        }
    }
}

fn design_point(located: &Located, space: &Space) -> DesignPoint {
    let mut importance = vec![0.0; space.inputs.dimension()];
    for (input, cosine) in space.inputs.random().into_iter().zip(&located.direction) {
        importance[input] = cosine * cosine;
    }
    DesignPoint {
        beta: located.beta,
        point: space.inputs.names().zip(space.values_at(&located.scores.to_vec())).collect(),
        importance: space.inputs.names().zip(importance).collect(),
    }
}
