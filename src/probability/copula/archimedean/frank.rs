//! Frank's generator, ψ(t) = −ln(1 − x) / θ with x = (1 − e^−θ) e⁻ᵗ. Then θ Dₖ is the polylogarithm of order 1 − k:
//! Eulerian numbers on powers of x, over (1 − x)ᵏ.

use super::{Copula, Generator, MAX_THETA, check, ln_polynomial, new, triangle};
use crate::error::Result;
use crate::math::{Tails, legendre, logs};

/// Below this logarithm, 1 − e⁻ᵗ is t to rounding.
const LN_TINY: f64 = -40.0;

#[derive(Debug)]
struct Frank {
    /// Positive.
    theta: f64,
    /// ln(1 − e^−θ).
    ln_top: f64,
    eulerian: Vec<Vec<f64>>,
}

impl Copula {
    /// Frank's copula, which has no tail dependence. θ may be negative for two variables only.
    pub fn frank(dimension: usize, theta: f64) -> Result<Self> {
        check(Frank::NAME, dimension, theta, if dimension == 2 { -MAX_THETA } else { 0.0 })?;
        if theta.abs() < f64::EPSILON {
            return Self::independent(dimension);
        }
        let eulerian = triangle(dimension - 1, 1.0, |n, j| n + 1.0 - j, |_, j| j + 1.0);
        Ok(new(
            Frank { theta: theta.abs(), ln_top: logs::one_less_decay(theta.abs()), eulerian },
            dimension,
            theta,
            Self::frank,
        ))
    }
}

/// τ = (4 / θ²) ∫ (h coth h − 1) dt from 0 to θ, with h = t / 2. Unlike Debye's function it does not cancel for a small θ.
pub(in crate::probability::copula) fn kendall(theta: f64) -> f64 {
    match theta {
        ..0.01 => theta / 9.0 - theta.powi(3) / 900.0,
        50.0.. => 1.0 - 4.0 / theta + 2.0 * std::f64::consts::PI.powi(2) / (3.0 * theta * theta),
        _ => {
            let edges: Vec<f64> = (0..=10).map(|k| 0.1 * f64::from(k) * theta).collect();
            4.0 / (theta * theta)
                * legendre::panels(&edges)
                    .map(|(t, weight)| weight * (0.5 * t / libm::tanh(0.5 * t) - 1.0))
                    .sum::<f64>()
        }
    }
}

impl Frank {
    /// ln x, and ln((1 − e^−θ)(1 − e⁻ᵗ)), which with e^−θ makes 1 − x.
    fn parts(&self, ln_t: f64) -> (f64, f64) {
        let t = libm::exp(ln_t);
        (self.ln_top - t, self.ln_top + if ln_t < LN_TINY { ln_t } else { logs::one_less_decay(t) })
    }
}

impl Generator for Frank {
    const NAME: &'static str = "frank";

    fn value(&self, ln_t: f64) -> Tails {
        let (ln_x, ln_rest) = self.parts(ln_t);
        let ln_complement = if ln_x < -1.0 { logs::one_less_decay(-ln_x) } else { logs::add(-self.theta, ln_rest) };
        Tails { below: -ln_complement / self.theta, above: logs::add(0.0, self.theta + ln_rest) / self.theta }
    }

    fn ln_inverse(&self, u: Tails) -> f64 {
        // t = −ln(1 − δ), with δ = e^(−θu) (1 − e^(−θ(1 − u))) / (1 − e^−θ).
        match logs::one_less_decay(self.theta * u.above) - self.theta * u.below - self.ln_top {
            ln_delta @ ..LN_TINY => ln_delta,
            ln_delta @ ..-1.0 => libm::log(-logs::one_less_decay(-ln_delta)),
            _ => libm::log(self.ln_top - logs::one_less_decay(self.theta * u.below)),
        }
    }

    fn ln_derivative(&self, k: usize, ln_t: f64) -> f64 {
        let (ln_x, ln_rest) = self.parts(ln_t);
        ln_polynomial(&self.eulerian[k.saturating_sub(2)], ln_x)
            - k as f64 * logs::add(-self.theta, ln_rest)
            - libm::log(self.theta)
    }

    fn kendall(&self) -> f64 {
        kendall(self.theta)
    }

    fn tail_dependence(&self) -> [f64; 2] {
        [0.0; 2]
    }
}
