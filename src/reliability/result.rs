//! What is found of an event.

use serde::Serialize;

use super::options::Method;
use crate::named::Named;

/// An event's probability, and where it comes from.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Probability {
    /// The event, as it was written.
    pub condition: String,
    /// The estimate.
    pub probability: f64,
    /// It allows for the sample, any surrogate, inferred laws and failed runs. FORM and SORM have one only where runs are
    /// not counted, from their `check`.
    pub interval: Option<[f64; 2]>,
    /// The coefficient of variation of the sample alone.
    pub cv: Option<f64>,
    /// The reliability index −Φ⁻¹(`probability`); none for a probability of 0 or 1.
    pub beta: Option<f64>,
    /// The method that gave the estimate, which is never [`Method::Auto`].
    pub method: Method,
    /// The runs of the true model behind it, searches and checks included.
    pub runs: u64,
    /// Those that matter, the nearest first.
    pub design_points: Vec<DesignPoint>,
    /// The estimate as the work grew.
    pub convergence: Vec<Progress>,
    /// A rough estimate by another method.
    pub check: Option<Check>,
    /// Why the result is doubtful.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

/// A point on the event's edge that is likelier than those around it, in standard normal variables.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct DesignPoint {
    /// Its distance from the inputs' medians in those variables; negative if the event holds at the medians.
    pub beta: f64,
    /// Each input's value. A categorical input has the place of its text, from 0.
    pub point: Named<f64>,
    /// Each input's squared direction cosine. In a copula it is that of the input given the members before it.
    pub importance: Named<f64>,
}

/// An estimate on the way.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Progress {
    /// The size of the sample so far; for active learning, the runs of the model.
    pub samples: u64,
    /// The estimate.
    pub probability: f64,
    /// Its interval.
    pub interval: [f64; 2],
}

/// What another method finds.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Check {
    /// That method.
    pub method: Method,
    /// Its estimate.
    pub probability: f64,
    /// Its interval.
    pub interval: [f64; 2],
}
