//! How to find a probability.

use std::fmt;
use std::str::FromStr;

use serde::Serialize;

use crate::error::{Error, Result, lookup, probability};
use crate::math::Confidence;

/// No method says anything from fewer runs.
const FEWEST_RUNS: u64 = 8;
const LARGEST_BATCH: usize = 256;

/// A way to find an event's probability.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// Active learning where runs are counted. Else plain sampling for a common event, and for a rare one importance
    /// sampling, checked by subset simulation.
    #[default]
    Auto,
    /// Plain sampling.
    MonteCarlo,
    /// The first-order approximation: a plane at each design point.
    Form,
    /// The second-order approximation: a paraboloid at each design point.
    Sorm,
    /// Importance sampling from an adapted mixture around the design points.
    Importance,
    /// Subset simulation.
    Subset,
    /// A Kriging surrogate, learnt where it decides the event.
    Active,
}

const NAMES: &[(&str, Method)] = &[
    ("auto", Method::Auto),
    ("monte-carlo", Method::MonteCarlo),
    ("form", Method::Form),
    ("sorm", Method::Sorm),
    ("importance", Method::Importance),
    ("subset", Method::Subset),
    ("active", Method::Active),
];

impl FromStr for Method {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        lookup("method", name, NAMES)
    }
}

/// As a study spells it.
impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(NAMES.iter().find(|(_, method)| method == self).map_or("", |(name, _)| name))
    }
}

/// The options of [`Engine::probability`](crate::Engine::probability). None of them needs to be set.
#[derive(Debug, Clone, PartialEq)]
pub struct ReliabilityOptions {
    pub(super) method: Method,
    pub(super) goal: Goal,
    pub(super) max_runs: Option<u64>,
    pub(super) batch: Option<usize>,
    pub(super) seed: u64,
}

impl Default for ReliabilityOptions {
    fn default() -> Self {
        let goal = Goal { precision: 0.02, confidence: Confidence::default() };
        Self { method: Method::Auto, goal, max_runs: None, batch: None, seed: 0 }
    }
}

impl ReliabilityOptions {
    /// The method; [`Method::Auto`] by default.
    pub fn method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// The coefficient of variation to reach; 0.02 by default.
    pub fn precision(self, precision: f64) -> Self {
        Self { goal: Goal { precision, ..self.goal }, ..self }
    }

    /// The most runs of the model, for all events together. By default a costly model gets 200, or 20 for each input if
    /// that is more, and any other as many as the precision takes.
    pub fn max_runs(self, runs: u64) -> Self {
        Self { max_runs: Some(runs), ..self }
    }

    /// The runs that active learning proposes at a time, up to 256. By default they are as many as a program runs at once.
    pub fn batch(self, runs: usize) -> Self {
        Self { batch: Some(runs), ..self }
    }

    /// The seed of every point that is drawn; 0 by default.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The level of the intervals; 0.95 by default.
    pub fn confidence(self, level: f64) -> Self {
        Self { goal: Goal { confidence: Confidence(level), ..self.goal }, ..self }
    }

    pub(crate) fn check(&self) -> Result<()> {
        probability("precision", self.goal.precision)?;
        probability("confidence", self.goal.confidence.0)?;
        if let Some(runs) = self.max_runs.filter(|runs| *runs < FEWEST_RUNS) {
            return Err(Error::out_of_range("max_runs", runs as f64, format!("at least {FEWEST_RUNS}")));
        }
        match self.batch.filter(|runs| !(1..=LARGEST_BATCH).contains(runs)) {
            Some(runs) => Err(Error::out_of_range("batch", runs as f64, format!("from 1 to {LARGEST_BATCH}"))),
            None => Ok(()),
        }
    }
}

/// What a method is to reach.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Goal {
    /// The coefficient of variation.
    pub precision: f64,
    pub confidence: Confidence,
}

impl Goal {
    /// For a figure that only checks or widens another.
    pub(super) fn no_finer_than(self, precision: f64) -> Self {
        Self { precision: self.precision.max(precision), ..self }
    }
}
