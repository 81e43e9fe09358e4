//! What a method gives, in standard normal space.

use ndarray::Array1;

use super::options::{Goal, Method};
use super::result::{Check, Progress};
use crate::text::{Number, rounded};

/// A design point.
#[derive(Debug, Clone)]
pub(super) struct Located {
    pub scores: Array1<f64>,
    /// The unit vector that points across the edge.
    pub direction: Array1<f64>,
    pub beta: f64,
}

#[derive(Debug, Clone)]
pub(super) struct Estimate {
    pub method: Method,
    pub probability: f64,
    pub interval: Option<[f64; 2]>,
    pub cv: Option<f64>,
    pub design_points: Vec<Located>,
    pub convergence: Vec<Progress>,
    pub check: Option<Check>,
    pub warnings: Vec<String>,
}

impl Estimate {
    /// One without an interval.
    pub(super) fn new(method: Method, probability: f64) -> Self {
        Self {
            method,
            probability,
            interval: None,
            cv: None,
            design_points: Vec::new(),
            convergence: Vec::new(),
            check: None,
            warnings: Vec::new(),
        }
    }

    /// The last of these estimates of a sample.
    pub(super) fn of_sample(method: Method, convergence: Vec<Progress>, cv: Option<f64>) -> Self {
        let last = convergence.last().copied();
        let interval = Some(last.map_or([0.0, 1.0], |own| own.interval));
        Self { interval, cv, convergence, ..Self::new(method, last.map_or(0.0, |own| own.probability)) }
    }

    /// The interval, or else the estimate twice.
    pub(super) fn ends(&self) -> [f64; 2] {
        self.interval.unwrap_or([self.probability; 2])
    }

    pub(super) fn as_check(&self) -> Check {
        Check { method: self.method, probability: self.probability, interval: self.ends() }
    }

    pub(super) fn reaches(&self, goal: Goal) -> bool {
        self.cv.is_some_and(|cv| cv <= goal.precision)
    }

    /// Widens the interval until it holds this one.
    pub(super) fn hold(&mut self, [lower, upper]: [f64; 2]) {
        let [own_lower, own_upper] = self.ends();
        self.interval = Some([own_lower.min(lower).max(0.0), own_upper.max(upper).min(1.0)]);
    }

    /// Widens it by an independent source of error, which alone would give this interval. On each side the distances add
    /// in squares.
    pub(super) fn allow_for(&mut self, [lower, upper]: [f64; 2]) {
        let p = self.probability;
        let [own_lower, own_upper] = self.ends();
        let below = libm::hypot(p - own_lower, (p - lower).max(0.0));
        let above = libm::hypot(own_upper - p, (upper - p).max(0.0));
        self.hold([p - below, p + above]);
    }

    /// From the estimate that the event does not happen to the estimate that it does.
    pub(super) fn complement(self) -> Self {
        let rest = |p: f64| 1.0 - p;
        let ends = |[lower, upper]: [f64; 2]| [rest(upper), rest(lower)];
        Self {
            probability: rest(self.probability),
            interval: self.interval.map(ends),
            cv: self.cv.map(|cv| cv * self.probability / rest(self.probability)).filter(|cv| cv.is_finite()),
            design_points: self.design_points.into_iter().map(|own| Located { beta: -own.beta, ..own }).collect(),
            convergence: self.convergence.iter().map(complement_of).collect(),
            check: self.check.map(|own| Check {
                probability: rest(own.probability),
                interval: ends(own.interval),
                ..own
            }),
            ..self
        }
    }

    /// Warns of a sample that has found nothing, or has ended before its goal.
    pub(super) fn warn_of_shortfall(&mut self, goal: Goal) {
        let [lower, upper] = self.ends();
        if self.probability == 0.0 && upper == 1.0 {
            self.warnings.push("the runs have ended before any could be sampled; raise `max_runs`".to_owned());
        } else if self.probability == 0.0 {
            self.warnings.push(format!(
                "no point was found at which it holds, so it may be impossible; plain sampling puts its probability below {}",
                rounded(upper, 2)
            ));
        } else if self.probability == 1.0 && self.design_points.is_empty() {
            self.warnings.push(format!(
                "it holds at every point tried; plain sampling puts the probability that it does not below {}",
                rounded(1.0 - lower, 2)
            ));
        } else if let Some(cv) = self.cv.filter(|cv| *cv > goal.precision) {
            self.warnings.push(format!(
                "the method `{}` has ended at a coefficient of variation of {}, and misses the precision of {}",
                self.method,
                rounded(cv, 2),
                Number(goal.precision)
            ));
        }
    }
}

/// The interval p exp(±`factor` × `cv`), since a mean of positive terms leans to the right.
pub(super) fn log_normal_interval(probability: f64, cv: f64, factor: f64) -> [f64; 2] {
    [-factor, factor].map(|side| (probability * libm::exp(side * cv)).min(1.0))
}

pub(super) fn complement_of(progress: &Progress) -> Progress {
    let [lower, upper] = progress.interval;
    Progress { probability: 1.0 - progress.probability, interval: [1.0 - upper, 1.0 - lower], ..*progress }
}
