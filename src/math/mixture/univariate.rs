//! A mixture of normal laws in one variable: G(y) = Σ wₖ Φ((y − mₖ) / sₖ).

use crate::math::{Tails, logs, normal, roots, sums};

/// Beyond this normal score a probability underflows.
const FARTHEST: f64 = 37.0;
/// A quantile is found when its score is this near.
const SCORE_NOISE: f64 = 1e-12;

/// The weight, mean and standard deviation of each component. The weights add up to 1.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Univariate(pub Vec<[f64; 3]>);

impl Univariate {
    pub(crate) fn tails(&self, y: f64) -> Tails {
        let add = |sum: Tails, [weight, mean, std]: &[f64; 3]| {
            let own = normal::tails((y - mean) / std);
            Tails { below: sum.below + weight * own.below, above: sum.above + weight * own.above }
        };
        self.0.iter().fold(Tails { below: 0.0, above: 0.0 }, add)
    }

    pub(crate) fn ln_pdf(&self, y: f64) -> f64 {
        let ln_term = |[weight, mean, std]: &[f64; 3]| {
            libm::log(weight * normal::pdf(0.0) / std) - 0.5 * ((y - mean) / std).powi(2)
        };
        logs::sum(self.0.iter().map(ln_term))
    }

    /// Φ⁻¹(G(y)).
    pub(crate) fn score(&self, y: f64) -> f64 {
        normal::quantile(self.tails(y)).clamp(-FARTHEST, FARTHEST)
    }

    /// Its inverse, which lies between the components' own.
    pub(crate) fn at_score(&self, score: f64) -> f64 {
        let score = score.clamp(-FARTHEST, FARTHEST);
        let own = |[_, mean, std]: &[f64; 3]| mean + std * score;
        let (lower, upper) = sums::range(self.0.iter().map(own));
        if lower >= upper {
            return lower;
        }
        let gap = |y: f64| {
            let found = self.score(y);
            let density: f64 =
                self.0.iter().map(|[weight, mean, std]| weight * normal::pdf((y - mean) / std) / std).sum();
            (roots::unless_within(found - score, SCORE_NOISE), density / normal::pdf(found))
        };
        roots::increasing_root(gap, (lower, upper), self.0.iter().map(|part| part[0] * own(part)).sum())
    }
}
