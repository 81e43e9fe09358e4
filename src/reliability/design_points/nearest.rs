//! A point of an event that is nearer to the origin than those around it.

use ndarray::{Array1, ArrayView1};

use super::super::limit_state::length;
use crate::program::Inequality;

/// A point counts as beyond a plane this far before it.
const REACH: f64 = 0.25;

/// The event lies where `normal` · u ≥ `distance`.
#[derive(Debug, Clone)]
pub(in crate::reliability) struct Plane {
    pub normal: Array1<f64>,
    pub distance: f64,
    /// The inequality that it touches; none if it only stands at right angles to the point.
    pub part: Option<Inequality>,
}

#[derive(Debug, Clone)]
pub(in crate::reliability) struct Nearest {
    pub scores: Array1<f64>,
    /// The planes through it: one on a smooth edge, and more in a corner.
    pub active: Vec<Plane>,
    /// Those of its cut set's other inequalities.
    pub others: Vec<Plane>,
}

impl Nearest {
    /// One that was found without gradients.
    pub(super) fn rough(scores: Array1<f64>) -> Self {
        let distance = length(scores.view());
        let plane = Plane { normal: &scores / distance.max(f64::MIN_POSITIVE), distance, part: None };
        Self { scores, active: vec![plane], others: Vec::new() }
    }

    pub(in crate::reliability) fn distance(&self) -> f64 {
        length(self.scores.view())
    }

    pub(in crate::reliability) fn is_rough(&self) -> bool {
        self.active.iter().any(|plane| plane.part.is_none())
    }

    /// Whether its planes hold this point.
    pub(super) fn explains(&self, scores: ArrayView1<f64>) -> bool {
        self.active.iter().all(|plane| plane.normal.dot(&scores) > plane.distance - REACH)
    }
}
