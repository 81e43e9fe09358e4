//! A continuous law that is known by the caller's quantile function Q and distribution function F.
//!
//! With the normal score z, the density is f(x) = φ(z) / (dx / dz).

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};

use super::tail::{self, TAILS, Tail};
use super::{Law, Map, Marginal, Parameters, rule};
use crate::error::{Error, Result};
use crate::math::{Tails, normal};
use crate::text::Number;

type Function = Box<dyn Fn(f64) -> f64 + Send + Sync>;

/// The functions are checked at scores up to this size, in so many steps a unit. F(Q(p)) may miss p by that much.
const CHECKED_SCORE: i32 = 6;
const CHECKS_A_UNIT: i32 = 16;
const MISMATCH: f64 = 1e-4;

/// Of the central difference in the score, which is then good to about 1e-8.
const STEP: f64 = 1e-4;

struct Custom {
    quantile: Function,
    cdf: Function,
    /// Tells it from every other such law.
    identity: u64,
    ends: (f64, f64),
    moments: (f64, f64),
    /// The lower one and the upper one.
    tails: [Tail; 2],
}

impl Marginal {
    /// A continuous law of your own, from its quantile function and its distribution function. At 0 and 1 the first must
    /// give the ends of the support, which may be infinite. Both are checked against each other, and called on any thread.
    ///
    /// The density and the moments are found numerically, and an upper tail that is no power ends at a probability of 1e-16. A
    /// surrogate of such an input cannot be stored.
    ///
    /// ```
    /// // The logistic law, whose standard deviation is π / √3.
    /// let law = askey::Marginal::custom(|p| (p / (1.0 - p)).ln(), |x| 1.0 / (1.0 + (-x).exp()))?;
    /// assert!((law.std() - std::f64::consts::PI / 3f64.sqrt()).abs() < 1e-9);
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn custom(
        quantile: impl Fn(f64) -> f64 + Send + Sync + 'static,
        cdf: impl Fn(f64) -> f64 + Send + Sync + 'static,
    ) -> Result<Self> {
        static MADE: AtomicU64 = AtomicU64::new(0);
        check(&quantile, &cdf)?;
        let end =
            |probability: f64, otherwise: f64| Some(quantile(probability)).filter(|x| !x.is_nan()).unwrap_or(otherwise);
        let mut law = Custom {
            ends: (end(0.0, f64::NEG_INFINITY), end(1.0, f64::INFINITY)),
            tails: [Tail::new(&quantile), Tail::new(|probability| quantile(1.0 - probability))],
            identity: MADE.fetch_add(1, Ordering::Relaxed),
            moments: (0.0, 0.0),
            quantile: Box::new(quantile),
            cdf: Box::new(cdf),
        };
        if !(law.ends.0 <= (law.quantile)(TAILS[0]) && (law.quantile)(1.0 - TAILS[0]) <= law.ends.1) {
            return Err(Error::conflict("the quantile function must give the ends of the support at 0 and 1"));
        }
        law.moments = rule::mean_and_std(&law.rule());
        Self::new(law)
    }
}

fn check(quantile: impl Fn(f64) -> f64, cdf: impl Fn(f64) -> f64) -> Result<()> {
    let mut before = f64::NEG_INFINITY;
    for step in -CHECKED_SCORE * CHECKS_A_UNIT..=CHECKED_SCORE * CHECKS_A_UNIT {
        let probability = normal::tails(f64::from(step) / f64::from(CHECKS_A_UNIT)).below;
        let x = quantile(probability);
        let gives = || format!("the quantile function gives {} at {}", Number(x), Number(probability));
        if !(x.is_finite() && x >= before) {
            return Err(Error::conflict(format!("{}; it must be finite and must not fall", gives())));
        }
        if !(..=MISMATCH).contains(&(cdf(x) - probability).abs()) {
            return Err(Error::conflict(format!(
                "{}, where the distribution function gives {}; both must be of one continuous law",
                gives(),
                Number(cdf(x))
            )));
        }
        before = x;
    }
    Ok(())
}

impl fmt::Debug for Custom {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("Custom")
    }
}

impl Law for Custom {
    fn name(&self) -> &'static str {
        "custom"
    }

    fn parameters(&self) -> Parameters {
        [("identity", self.identity as f64)].into()
    }

    fn is_storable(&self) -> bool {
        false
    }

    fn ends(&self) -> (f64, f64) {
        self.ends
    }

    fn map(&self) -> Map {
        tail::map(self.tails)
    }

    fn tail_index(&self) -> f64 {
        tail::index(self.tails)
    }

    fn mean(&self) -> f64 {
        if self.tail_index() > 1.0 { self.moments.0 } else { f64::NAN }
    }

    fn std(&self) -> f64 {
        if self.tail_index() > 2.0 { self.moments.1 } else { f64::INFINITY }
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        let score = normal::quantile(self.tails(x));
        let [left, right] = [-STEP, STEP].map(|step| self.quantile(normal::tails(score + step)));
        let density = normal::pdf(score) * 2.0 * STEP / (right - left);
        if density.is_finite() { libm::log(density) } else { f64::NEG_INFINITY }
    }

    fn tails(&self, x: f64) -> Tails {
        Tails::from_below((self.cdf)(x).clamp(0.0, 1.0))
    }

    /// Near 1 the probabilities are coarse, so it takes the line between the two around the target. A power goes on
    /// where they end, since its moments come from far out.
    fn quantile(&self, target: Tails) -> f64 {
        if let Some(index) = self.tails[1].power().filter(|_| target.above < TAILS[2]) {
            let median = (self.quantile)(0.5);
            return median
                + ((self.quantile)(1.0 - TAILS[2]) - median) * libm::pow(TAILS[2] / target.above, 1.0 / index);
        }
        let probability = target.below.min(1f64.next_down());
        let excess = (1.0 - probability) - target.above;
        let neighbour = if excess > 0.0 { probability.next_up() } else { probability.next_down() };
        let x = (self.quantile)(probability);
        if target.above > STEP || neighbour >= 1.0 {
            return x;
        }
        x + ((self.quantile)(neighbour) - x) * excess / (neighbour - probability)
    }
}
