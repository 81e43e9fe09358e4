//! Laws and copulas from data.
//!
//! Each family is fitted, and the least BIC = k ln N − 2 ln L wins, for k parameters and the likelihood L (Schwarz,
//! 1978). A parametric bootstrap tests the fit: samples of the fitted law are fitted in turn, and the p-value is the
//! share of them that lie as far from their fit as the data do.

mod copula;
mod copula_test;
mod estimators;
mod joint;
mod marginal;
mod ranked;
mod resampled;
mod smoothed;

use serde::{Deserialize, Serialize};

pub use copula::{CopulaFit, CopulaFitOptions, CopulaKind, CopulaMethod};
pub use copula_test::CopulaTest;
pub(crate) use joint::DEPENDENCE_LEVEL;
pub use joint::InputsFit;
pub(crate) use marginal::KOLMOGOROV_10;
pub use marginal::{Distribution, MarginalFit};
pub use resampled::{LawErrors, ResampledLaws};

use crate::math::threefry::{Purpose, Stream};
use crate::text::rounded;

/// No law is fitted to fewer rows.
pub(crate) const FEWEST_ROWS: usize = 10;

/// A test's resamples have at most this many rows. Its scaled statistic has nearly the same law for any more.
const RESAMPLE_ROWS: usize = 300;

/// Resampling ends after this many, or once that many are as extreme as the data (Besag and Clifford, 1991).
#[derive(Debug, Clone, Copy)]
struct Resamples {
    most: u32,
    enough: u32,
}

impl Resamples {
    /// For the family that is chosen, whose test decides whether there is a warning.
    const CHOSEN: Self = Self { most: 199, enough: 20 };
    /// For the others, whose p-values are only shown.
    const OTHER: Self = Self { most: 24, enough: 4 };

    /// For the family in this place by BIC, from 0.
    fn for_place(place: usize) -> Self {
        if place == 0 { Self::CHOSEN } else { Self::OTHER }
    }
}

/// A law is rejected below this p-value.
const LEVEL: f64 = 0.05;

/// One family that was tried.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Candidate {
    /// The family, as a study spells it.
    pub family: String,
    /// The log-likelihood, or for a copula the log pseudo-likelihood.
    pub log_likelihood: f64,
    /// The Bayesian information criterion; the least is best.
    pub bic: f64,
    /// Kolmogorov and Smirnov's distance for a law; for a copula that of its [`CopulaTest`].
    pub statistic: f64,
    /// The chance of so large a distance if the family is right. It allows for the fitted parameters. It is rough
    /// for all but the best family.
    pub p_value: f64,
}

impl Candidate {
    /// Before its test.
    fn new(family: &str, log_likelihood: f64, parameters: usize, rows: usize) -> Self {
        let bic = parameters as f64 * libm::log(rows as f64) - 2.0 * log_likelihood;
        Self { family: family.to_owned(), log_likelihood, bic, statistic: f64::NAN, p_value: f64::NAN }
    }

    fn tested(&self, (statistic, p_value): (f64, f64)) -> Self {
        Self { statistic, p_value, ..self.clone() }
    }

    /// The warning for a chosen family that the data reject.
    fn rejection(&self, alternative: &str) -> Option<String> {
        let family = &self.family;
        let p = rounded(self.p_value, 2);
        (self.p_value < LEVEL).then(|| {
            format!(
                "the best family, {family}, is rejected by its test (p = {p}); consider `family = \"{alternative}\"`"
            )
        })
    }
}

/// The share of resampled statistics that reach the observed one. A resample that cannot be fitted counts as reaching it.
///
/// It is h / n if h = `enough` of the first n reach it, and else (g + 1) / (n + 1) for g of all n.
fn p_value(
    observed: f64,
    Resamples { most, enough }: Resamples,
    mut resample: impl FnMut(&mut Stream) -> Option<f64>,
) -> f64 {
    let mut stream = Stream::new(0, Purpose::Bootstrap);
    let mut reached = 0;
    for count in 1..=most {
        reached += u32::from(resample(&mut stream).is_none_or(|statistic| statistic >= observed));
        if reached == enough {
            return f64::from(enough) / f64::from(count);
        }
    }
    f64::from(reached + 1) / f64::from(most + 1)
}
