//! The choice of a copula from the ranks of a sample.
//!
//! The pseudo-observations are uᵢ = rank / (N + 1). A family's member is the one with the greatest pseudo-likelihood
//! Π c(uᵢ), for the copula's density c (Genest, Ghoudi and Rivest, 1995), or the one with the sample's Kendall's τ.

use std::str::FromStr;

use ndarray::{Array1, Array2, ArrayView2};
use rayon::prelude::*;

use super::copula_test::CopulaTest;
use super::ranked::{RankedSample, STRONGEST};
use super::{Candidate, FEWEST_ROWS, Resamples, copula_test};
use crate::error::{Error, Result, lookup};
use crate::math::mixture::NormalMixture;
use crate::math::{Tails, minimise, normal};
use crate::probability::{Copula, CopulaFamily, MAX_BINS};
use crate::statistics::correlation::{check_columns, pearson};

/// A fitted Student copula has this many degrees of freedom at least and at most.
const LEAST_DOF: f64 = 1.0;
const MOST_DOF: f64 = 100.0;

/// A search sees at most this many rows.
const SEARCHED: usize = 20_000;

const MOST_COMPONENTS: usize = 16;

/// A family of copulas that can be fitted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each is the family of the `Copula` constructor of that name")]
pub enum CopulaKind {
    Independent,
    Gaussian,
    Student,
    Clayton,
    Gumbel,
    Frank,
    /// The empirical Bernstein copula, which assumes no family and smooths the tails. It is fitted only on request.
    Bernstein,
    /// The copula of a mixture of up to 16 normal laws, which follows any smooth dependence. It too is fitted only on request.
    Mixture,
}

impl CopulaKind {
    /// The fit of a kind that assumes no family, and has no test.
    fn flexible_fit(self, data: ArrayView2<f64>) -> Option<Result<Copula>> {
        match self {
            Self::Bernstein => Some(bernstein(data)),
            Self::Mixture => Some(mixture(data)),
            _ => None,
        }
    }

    fn is_flexible(self) -> bool {
        matches!(self, Self::Bernstein | Self::Mixture)
    }
}

const KINDS: &[(&str, CopulaKind)] = &[
    ("independent", CopulaKind::Independent),
    ("gaussian", CopulaKind::Gaussian),
    ("student", CopulaKind::Student),
    ("clayton", CopulaKind::Clayton),
    ("gumbel", CopulaKind::Gumbel),
    ("frank", CopulaKind::Frank),
    ("bernstein", CopulaKind::Bernstein),
    ("mixture", CopulaKind::Mixture),
];

impl FromStr for CopulaKind {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        lookup("copula family", name, KINDS)
    }
}

/// How a copula's strength is estimated. Student's degrees of freedom always come from the pseudo-likelihood.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum CopulaMethod {
    /// The greatest likelihood of the pseudo-observations. A Gaussian copula takes the correlation of their normal
    /// scores, which is as good, and a Student copula of more than two variables takes its matrix from Kendall's τ.
    #[default]
    PseudoLikelihood,
    /// The strength whose Kendall's τ is the sample's.
    Kendall,
}

impl FromStr for CopulaMethod {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self> {
        lookup("method", name, &[("pseudo-likelihood", Self::PseudoLikelihood), ("kendall", Self::Kendall)])
    }
}

/// How to infer a copula. Start from [`CopulaFit::options`].
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct CopulaFitOptions {
    family: Option<CopulaKind>,
    method: CopulaMethod,
    test: CopulaTest,
}

/// A copula that was inferred from a sample.
///
/// ```
/// let sample = askey::Copula::clayton(2, 3.0)?.sample(300, 0)?;
/// assert_eq!(askey::statistics::CopulaFit::options().fit(sample.view())?.copula.family(), "clayton");
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CopulaFit {
    /// The copula.
    pub copula: Copula,
    /// The families that were tried, the best first; none for a Bernstein copula and a mixture.
    pub candidates: Vec<Candidate>,
    /// Why the copula is doubtful, if it is.
    pub warnings: Vec<String>,
}

impl CopulaFit {
    /// The options of a fit: by default the family with the least BIC, by pseudo-likelihood.
    pub fn options() -> CopulaFitOptions {
        CopulaFitOptions::default()
    }
}

impl CopulaFitOptions {
    /// Fits this family alone.
    pub fn family(self, family: CopulaKind) -> Self {
        Self { family: Some(family), ..self }
    }

    /// The estimator of the strength.
    pub fn method(self, method: CopulaMethod) -> Self {
        Self { method, ..self }
    }

    /// The test that gives each candidate its p-value.
    pub fn test(self, test: CopulaTest) -> Self {
        Self { test, ..self }
    }

    /// Fits to a sample of ten rows or more, of any marginals; only its ranks count.
    pub fn fit(&self, data: ArrayView2<f64>) -> Result<CopulaFit> {
        check_columns(data, FEWEST_ROWS)?;
        Copula::independent(data.ncols())?;
        if let Some(copula) = self.family.and_then(|family| family.flexible_fit(data)) {
            return Ok(CopulaFit { copula: copula?, candidates: Vec::new(), warnings: Vec::new() });
        }
        let sample = RankedSample::new(data)?;
        let untied = copula_test::untied(data);
        let kinds = KINDS
            .par_iter()
            .with_max_len(1)
            .filter(|(_, kind)| self.family.map_or(!kind.is_flexible(), |family| family == *kind));
        let try_kind = |&(name, kind): &(&str, CopulaKind)| {
            let (family, copula) = estimate(&sample, kind, self.method).map_err(|error| error.about("family", name))?;
            let pairs = data.ncols() * (data.ncols() - 1) / 2;
            // An elliptical copula has a correlation for each pair, and Student's its degrees of freedom too.
            let parameters = family.map_or(0, |_| copula.elliptical().map_or(1, |(_, dof)| pairs + dof.iter().len()));
            let candidate = Candidate::new(name, log_likelihood(&copula, &sample.scores), parameters, data.nrows());
            Ok(Fitted { copula, family, candidate })
        };
        let outcomes: Vec<Result<_>> = kinds.map(try_kind).collect();
        let mut fitted: Vec<_> = outcomes.iter().flatten().filter(|fit| fit.candidate.bic.is_finite()).collect();
        fitted.sort_by(|a, b| a.candidate.bic.total_cmp(&b.candidate.bic));
        let Some(best) = fitted.first() else {
            return Err(outcomes
                .into_iter()
                .find_map(Result::err)
                .unwrap_or(Error::Overflow { what: "the copula's likelihood".to_owned() }));
        };
        let tested = |(place, fit): (usize, &&Fitted)| {
            fit.candidate.tested(self.test.of(fit.family, untied.view(), Resamples::for_place(place)))
        };
        let candidates: Vec<Candidate> = fitted.par_iter().with_max_len(1).enumerate().map(tested).collect();
        Ok(CopulaFit {
            copula: best.copula.clone(),
            warnings: Vec::from_iter(candidates[0].rejection("bernstein")),
            candidates,
        })
    }
}

/// One family's best member.
struct Fitted {
    copula: Copula,
    /// None for independence.
    family: Option<CopulaFamily>,
    candidate: Candidate,
}

/// The member of one family that has the rows' Kendall's τ, with no test.
pub(super) fn refit(data: ArrayView2<f64>, kind: CopulaKind) -> Result<Copula> {
    kind.flexible_fit(data).unwrap_or_else(|| Ok(estimate(&RankedSample::new(data)?, kind, CopulaMethod::Kendall)?.1))
}

pub(super) fn log_likelihood(copula: &Copula, scores: &Array2<f64>) -> f64 {
    scores.rows().into_iter().map(|row| copula.ln_pdf(&row.to_vec())).sum()
}

/// The family, which independence lacks, and its best member.
fn estimate(sample: &RankedSample, kind: CopulaKind, method: CopulaMethod) -> Result<(Option<CopulaFamily>, Copula)> {
    let searched = sample.scores.slice(ndarray::s![..;sample.scores.nrows().div_ceil(SEARCHED), ..]).to_owned();
    let minus_log_likelihood =
        |copula: Result<Copula>| copula.map_or(f64::INFINITY, |copula| -log_likelihood(&copula, &searched));
    let family = match kind {
        CopulaKind::Independent | CopulaKind::Bernstein | CopulaKind::Mixture => {
            return Ok((None, Copula::independent(sample.dimension())?));
        }
        CopulaKind::Gaussian => CopulaFamily::Gaussian,
        CopulaKind::Clayton => CopulaFamily::Clayton,
        CopulaKind::Gumbel => CopulaFamily::Gumbel,
        CopulaKind::Frank => CopulaFamily::Frank,
        CopulaKind::Student => {
            let student = |ln_dof: f64| CopulaFamily::Student { dof: libm::exp(ln_dof) };
            student(minimise::on_interval(
                |ln_dof| minus_log_likelihood(sample.by_kendall(student(ln_dof))),
                (libm::log(LEAST_DOF), libm::log(MOST_DOF)),
                0.02,
            ))
        }
    };
    let copula = match (method, kind) {
        (CopulaMethod::Kendall, _) => sample.by_kendall(family),
        (_, CopulaKind::Student) if sample.dimension() > 2 => sample.by_kendall(family),
        (_, CopulaKind::Gaussian) => Copula::gaussian(pearson(sample.scores.view()).view()),
        _ => sample.with_tau(
            family,
            minimise::on_interval(
                |tau| minus_log_likelihood(sample.with_tau(family, tau)),
                (sample.weakest(family), STRONGEST),
                1e-4,
            ),
        ),
    };
    Ok((Some(family), copula?))
}

/// With 1 + N^(2 / (d + 4)) bins, the rate that balances bias and variance (Sancetta and Satchell, 2004). The last
/// rows are left out so that the bins divide the rest.
fn bernstein(data: ArrayView2<f64>) -> Result<Copula> {
    let bins = (1 + libm::pow(data.nrows() as f64, 2.0 / (data.ncols() + 4) as f64) as usize).min(MAX_BINS);
    let rows = data.nrows() / bins * bins;
    let shares = copula_test::untied(data.slice(ndarray::s![..rows, ..]));
    let bin = |share: &f64| ((share * (rows + 1) as f64).round() as usize - 1) * bins / rows;
    Copula::bernstein(bins, shares.rows().into_iter().map(|row| (row.iter().map(bin).collect(), 1.0)))
}

/// The copula of a mixture that is fitted to the ranks' normal scores.
fn mixture(data: ArrayView2<f64>) -> Result<Copula> {
    let shares = copula_test::untied(data.slice(ndarray::s![..;data.nrows().div_ceil(SEARCHED), ..]));
    let scores = shares.mapv_into(|share| normal::quantile(Tails::from_below(share)));
    let fitted = NormalMixture::fit(scores.view(), Array1::ones(scores.nrows()).view(), MOST_COMPONENTS);
    Copula::of_mixture(fitted.ok_or_else(|| Error::conflict("one column is a function of the others"))?)
}
