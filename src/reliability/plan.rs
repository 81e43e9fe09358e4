//! What can be known of some events before anything is run: whether they can be read, and whose runs are counted.

use super::event::Event;
use super::options::{Method, ReliabilityOptions};
use super::subset;
use crate::error::{Error, Result, shape};
use crate::model::system::{Source, System};
use crate::probability::Inputs;

/// A costly model gets this many new runs, or that many for each input.
const DEFAULT_RUNS: u64 = 200;
const DEFAULT_RUNS_AN_INPUT: u64 = 20;
/// Importance sampling needs this many gradients to search, and then that many runs.
const RUNS_TO_SEARCH: u64 = 4;
const RUNS_TO_SAMPLE: u64 = 20;

pub(super) struct Plan {
    pub events: Vec<Event>,
    /// For each event, whether its runs are counted.
    pub is_counted: Vec<bool>,
    /// The most runs for all of those; none if there is none.
    pub budget: Option<u64>,
    /// Whether they are learnt actively.
    pub is_active: bool,
    /// Whether each of them has the same runs.
    pub is_shared: bool,
}

impl Plan {
    pub(super) fn new(system: &System, events: &[(&str, &str)], options: &ReliabilityOptions) -> Result<Self> {
        options.check()?;
        let dimension = system.inputs().random().len() as u64;
        if dimension == 0 && !events.is_empty() {
            return Err(Error::missing("an input that varies"));
        }
        let parse = |(name, condition): &(&str, &str)| system.event(condition).map_err(|error| about(error, name));
        let events = events.iter().map(parse).collect::<Result<Vec<Event>>>()?;
        if let Source::Surrogates(_) = system.source {
            check_fitted(system, options)?;
        }

        // Beside a program, a result of formulas alone is free.
        let counts_all = options.asks_to_count() && !system.is_costly();
        let is_counted = |event: &Event| {
            Ok((counts_all && !event.results.is_empty()) || system.subsystem(&event.results)?.is_costly())
        };
        let is_counted = events.iter().map(is_counted).collect::<Result<Vec<bool>>>()?;
        let is_active = is_counted.contains(&true) && matches!(options.method, Method::Auto | Method::Active);

        let known = system.known.filter(|_| is_active).map_or(0, |runs| runs.x.nrows() as u64);
        let for_curvatures = if options.method == Method::Sorm { 2 * (dimension + 1).pow(2) } else { 0 };
        let default = DEFAULT_RUNS.max(DEFAULT_RUNS_AN_INPUT * dimension) + for_curvatures + known;
        let budget = is_counted.contains(&true).then(|| options.max_runs.unwrap_or(default));
        // Plain samples have the same points, which formulas need not run again and programs find on record.
        let is_shared =
            is_active || (options.method == Method::MonteCarlo && matches!(system.source, Source::Graph(_)));
        let sharers = if is_shared { 1 } else { is_counted.iter().filter(|own| **own).count() as u64 };
        let fewest = match options.method {
            Method::Subset => subset::FEWEST_RUNS as u64,
            Method::Importance => RUNS_TO_SEARCH * (dimension + 1) + RUNS_TO_SAMPLE,
            Method::Form | Method::Sorm => 2 * (dimension + 2),
            _ => 1,
        };
        if let Some(budget) = budget.filter(|budget| *budget < fewest * sharers) {
            let requirement = format!("at least {} for the method `{}`", fewest * sharers, options.method);
            return Err(Error::out_of_range("max_runs", budget as f64, requirement));
        }
        Ok(Self { events, is_counted, budget, is_active, is_shared })
    }
}

fn check_fitted(system: &System, options: &ReliabilityOptions) -> Result<()> {
    if options.asks_to_count() {
        return Err(Error::conflict(
            "`max_runs` and the method `active` need a model to run, and these are surrogates",
        ));
    }
    let Some(known) = system.known else { return Ok(()) };
    system.inputs().check_finite(known.x.view())?;
    shape("columns, one for each output", system.results().len(), known.y.ncols())?;
    shape("rows of outputs, one for each point", known.x.nrows(), known.y.nrows())
}

/// An error with its event's name, if that has one.
pub(super) fn about(error: Error, name: &str) -> Error {
    if name.is_empty() { error } else { error.about("event", name) }
}

/// Checks that a text is a condition on these inputs and results.
pub(crate) fn check_condition(text: &str, inputs: &Inputs, results: &[String]) -> Result<()> {
    Event::parse(text, inputs, results).map(drop)
}

impl ReliabilityOptions {
    fn asks_to_count(&self) -> bool {
        self.max_runs.is_some() || self.method == Method::Active
    }

    /// Whether any of a system's runs would be counted.
    pub(crate) fn counts_runs(&self, system: &System) -> bool {
        self.asks_to_count() || system.is_costly()
    }

    /// The same options for surrogates that stand for a model.
    pub(crate) fn without_runs(self) -> Self {
        let method = if self.method == Method::Active { Method::Auto } else { self.method };
        Self { method, max_runs: None, ..self }
    }

    /// The most runs that these events take beyond so many that are known; none unless they are counted.
    pub(crate) fn new_runs(&self, system: &System, events: &[(&str, &str)], known: u64) -> Result<Option<u64>> {
        let plan = Plan::new(system, events, self)?;
        match self.max_runs.filter(|_| plan.is_active) {
            Some(runs) if runs <= known => Err(Error::out_of_range(
                "max_runs",
                runs as f64,
                format!("more than the design's {known} runs, which it includes"),
            )),
            Some(runs) => Ok(Some(runs - known)),
            None => Ok(plan.budget),
        }
    }
}
