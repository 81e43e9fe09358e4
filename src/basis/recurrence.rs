//! Three-term recurrences of orthonormal polynomials.

use serde::{Deserialize, Serialize};

use crate::probability::Shape;

/// The Jacobi matrix of a law: bₙ ψₙ₊₁(t) = (t − aₙ) ψₙ(t) − bₙ₋₁ ψₙ₋₁(t), with ψ₀ = 1.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Recurrence {
    /// aₙ.
    pub diagonal: Vec<f64>,
    /// bₙ.
    pub off_diagonal: Vec<f64>,
}

/// One step as the kernels take it: ψₙ₊₁ = (slope t + offset) ψₙ + previous ψₙ₋₁.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Step {
    pub slope: f64,
    pub offset: f64,
    pub previous: f64,
}

impl Step {
    #[inline(always)]
    pub(crate) fn next(self, t: f64, current: f64, before: f64) -> f64 {
        self.slope.mul_add(t, self.offset).mul_add(current, self.previous * before)
    }
}

impl Recurrence {
    /// The polynomials up to `degree` of a classical law with mean 0 and variance 1, for which ψ₁(t) = t.
    pub(crate) fn classical(shape: Shape, degree: usize) -> Self {
        let entry = |n: usize| if n == 0 { (0.0, 1.0) } else { classical_entry(shape, n as f64) };
        let (diagonal, off_diagonal) = (0..degree).map(entry).unzip();
        Self { diagonal, off_diagonal }
    }

    pub(crate) fn degree(&self) -> usize {
        self.diagonal.len()
    }

    /// The steps to degrees 1, 2 and so on.
    pub(crate) fn steps(&self) -> impl Iterator<Item = Step> + Clone {
        (0..self.degree()).map(|n| {
            let (a, b) = (self.diagonal[n], self.off_diagonal[n]);
            let before = if n == 0 { 0.0 } else { self.off_diagonal[n - 1] };
            Step { slope: 1.0 / b, offset: -a / b, previous: -before / b }
        })
    }

    /// ψ₁(t), ψ₂(t) and so on.
    pub(crate) fn values(&self, t: f64) -> impl Iterator<Item = f64> {
        self.steps().scan((1.0, 0.0), move |(current, before), step| {
            (*current, *before) = (step.next(t, *current, *before), *current);
            Some(*current)
        })
    }
}

/// aₙ and bₙ for n ≥ 1 (Gautschi, Orthogonal Polynomials, table 1.1, moved to mean 0 and variance 1).
fn classical_entry(shape: Shape, n: f64) -> (f64, f64) {
    let m = n + 1.0;
    match shape {
        Shape::Normal | Shape::Constant => (0.0, m.sqrt()),
        Shape::Uniform => (0.0, m * (3.0 / (4.0 * m * m - 1.0)).sqrt()),
        Shape::Gamma { shape } => (2.0 * n / shape.sqrt(), (m * (n + shape) / shape).sqrt()),
        Shape::Beta { alpha, beta } => {
            let sum = alpha + beta;
            let variance = alpha / sum * (beta / sum) / (sum + 1.0);
            let even = 2.0 * n + sum;
            // aₙ − a₀ in closed form, since the difference cancels for a narrow law.
            let centred = 2.0 * (beta - alpha) * n * (n - 1.0 + sum) / (sum * (2.0 * (n - 1.0) + sum) * even);
            let square = m * (n + alpha) * (n + beta) * (n - 1.0 + sum) / (even * even * (even * even - 1.0));
            (centred / variance.sqrt(), (square / variance).sqrt())
        }
    }
}
