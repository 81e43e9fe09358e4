//! A prior law F₀ whose normal score z = Φ⁻¹(F₀(x)) has been given another law G, a mixture of normal laws.
//!
//! F(x) = G(z) and f(x) = f₀(x) G′(z) / φ(z). So it keeps the prior's support, and its tails are of the prior's kind.

use ndarray::{Array2, Axis};

use super::{Family, Law, Map, Marginal, Parameters, Shape, rule};
use crate::error::{Error, Result};
use crate::math::mixture::Univariate;
use crate::math::{Tails, normal};

pub(super) const FAMILY: Family = Family { name: "updated", keys: &["prior", "scores"], read };

/// A stored law has at most this many components.
const MOST_COMPONENTS: usize = 64;

#[derive(Debug)]
struct Updated {
    prior: Marginal,
    scores: Univariate,
    mean: f64,
    std: f64,
}

impl Marginal {
    /// This continuous law, with another law for its normal score.
    pub(crate) fn updated(&self, scores: Univariate) -> Result<Self> {
        if let ([[_, mean, std]], Shape::Normal) = (&scores.0[..], self.shape()) {
            return Self::normal(self.mean() + self.std() * mean, self.std() * std);
        }
        let mut law = Updated { prior: self.clone(), scores, mean: 0.0, std: 0.0 };
        (law.mean, law.std) = rule::mean_and_std(&law.rule());
        Self::new(law)
    }
}

/// `prior` is that law's own JSON, and a row of `scores` is a weight, a mean and a standard deviation.
fn read(given: &Parameters) -> Result<Marginal> {
    let prior: Marginal = serde_json::from_str(&given.required_texts("prior")?.concat())
        .map_err(|error| Error::syntax(format!("its prior is damaged: {error}")))?;
    let rows = given.required_matrix("scores")?;
    let is_sound = (1..=MOST_COMPONENTS).contains(&rows.nrows())
        && rows.ncols() == 3
        && rows.select(Axis(1), &[0, 2]).iter().all(|own| *own > 0.0)
        && (rows.column(0).sum() - 1.0).abs() < 1e-9;
    if !is_sound || prior.atoms().is_some() || prior.is_constant() {
        return Err(Error::conflict("the law of its scores is damaged"));
    }
    prior.updated(Univariate(rows.rows().into_iter().map(|row| [row[0], row[1], row[2]]).collect()))
}

impl Updated {
    fn at_prior_score(&self, score: f64) -> f64 {
        self.prior.invert(normal::tails(score))
    }
}

impl Law for Updated {
    fn name(&self) -> &'static str {
        FAMILY.name
    }

    fn parameters(&self) -> Parameters {
        let prior = serde_json::to_string(&self.prior).unwrap_or_else(|_| format!("{:?}", self.prior));
        let scores = Array2::from(self.scores.0.clone());
        Parameters::default().with_texts("prior", vec![prior]).with_matrix("scores", scores.view())
    }

    fn is_storable(&self) -> bool {
        self.prior.is_storable()
    }

    fn map(&self) -> Map {
        if self.prior.map() == Map::Identity { Map::Identity } else { Map::Score }
    }

    /// A tail like exp(z² / 2α) has the moments below α / s² when z has the standard deviation s.
    fn tail_index(&self) -> f64 {
        self.prior.tail_index() / self.scores.0.iter().fold(0.0, |widest, [.., std]| std.max(widest)).powi(2)
    }

    fn rule(&self) -> Vec<(f64, f64)> {
        let of_component = |&[share, mean, std]: &[f64; 3]| {
            let own = rule::over_scores(|target| self.at_prior_score(mean + std * normal::quantile(target)), None);
            own.into_iter().map(move |(x, weight)| (x, share * weight))
        };
        self.scores.0.iter().flat_map(of_component).collect()
    }

    fn ends(&self) -> (f64, f64) {
        self.prior.ends()
    }

    fn mean(&self) -> f64 {
        if self.tail_index() > 1.0 { self.mean } else { f64::NAN }
    }

    fn std(&self) -> f64 {
        if self.tail_index() > 2.0 { self.std } else { f64::INFINITY }
    }

    fn ln_pdf(&self, x: f64) -> f64 {
        let score = self.prior.score(x);
        let ln_normal = libm::log(normal::pdf(0.0)) - 0.5 * score * score;
        if score.is_finite() { self.prior.ln_pdf(x) + self.scores.ln_pdf(score) - ln_normal } else { f64::NEG_INFINITY }
    }

    fn tails(&self, x: f64) -> Tails {
        self.scores.tails(self.prior.score(x))
    }

    fn quantile(&self, target: Tails) -> f64 {
        self.at_prior_score(self.scores.at_score(normal::quantile(target)))
    }
}
