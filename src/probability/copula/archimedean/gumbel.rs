//! Gumbel's generator, ψ(t) = exp(−x) with x = t^(1/θ). Then Dₖ = ψ t⁻ᵏ Σ c(k, j) xʲ⁺¹, with no negative coefficient.

use super::{Copula, Generator, check, ln_polynomial, new, triangle};
use crate::error::Result;
use crate::math::Tails;

#[derive(Debug)]
struct Gumbel {
    theta: f64,
    coefficients: Vec<Vec<f64>>,
}

impl Copula {
    /// Gumbel's copula, whose variables are high together. θ ≥ 1, and Kendall's τ is 1 − 1 / θ.
    pub fn gumbel(dimension: usize, theta: f64) -> Result<Self> {
        check(Gumbel::NAME, dimension, theta, 1.0)?;
        if theta == 1.0 {
            return Self::independent(dimension);
        }
        let coefficients = triangle(dimension, 1.0 / theta, |_, _| 1.0 / theta, |k, j| k - (j + 1.0) / theta);
        Ok(new(Gumbel { theta, coefficients }, dimension, theta, Self::gumbel))
    }
}

impl Generator for Gumbel {
    const NAME: &'static str = "gumbel";

    fn value(&self, ln_t: f64) -> Tails {
        Tails::from_hazard(libm::exp(ln_t / self.theta)).swapped()
    }

    fn ln_inverse(&self, u: Tails) -> f64 {
        self.theta * libm::log(-u.swapped().ln_above())
    }

    fn ln_derivative(&self, k: usize, ln_t: f64) -> f64 {
        ln_polynomial(&self.coefficients[k - 1], ln_t / self.theta) - libm::exp(ln_t / self.theta) - k as f64 * ln_t
    }

    fn kendall(&self) -> f64 {
        1.0 - 1.0 / self.theta
    }

    fn tail_dependence(&self) -> [f64; 2] {
        [0.0, 2.0 - libm::exp2(1.0 / self.theta)]
    }
}
