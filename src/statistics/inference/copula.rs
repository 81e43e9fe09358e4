//! The choice of a copula from the ranks of a sample.

use std::str::FromStr;

use ndarray::{Array2, ArrayView2};
use rayon::prelude::*;

use super::{Candidate, FEWEST_ROWS, Resamples, copula_test};
use crate::error::{Error, Result, lookup};
use crate::math::{Tails, minimise, normal};
use crate::probability::{Copula, CopulaFamily, MAX_BINS, Strength};
use crate::statistics::correlation::{Association, Correlation, check_columns, pearson, scaled_ranks};

/// A fitted Student copula has this many degrees of freedom at least and at most.
const DOF: (f64, f64) = (1.0, 100.0);

/// The search for τ stays below this.
const STRONGEST: f64 = 0.995;

/// A search sees at most this many rows.
const SEARCHED: usize = 20_000;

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
}

const KINDS: &[(&str, CopulaKind)] = &[
    ("independent", CopulaKind::Independent),
    ("gaussian", CopulaKind::Gaussian),
    ("student", CopulaKind::Student),
    ("clayton", CopulaKind::Clayton),
    ("gumbel", CopulaKind::Gumbel),
    ("frank", CopulaKind::Frank),
    ("bernstein", CopulaKind::Bernstein),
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
}

/// A copula that was inferred from a sample.
///
/// ```
/// let sample = askey::Copula::clayton(2, 3.0)?.sample(300, 0)?;
/// assert_eq!(askey::CopulaFit::options().fit(sample.view())?.copula.family(), "clayton");
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct CopulaFit {
    /// The copula.
    pub copula: Copula,
    /// The families that were tried, the best first; none for a Bernstein copula.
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

    /// Fits to a sample of ten rows or more, of any marginals; only its ranks count.
    pub fn fit(&self, data: ArrayView2<f64>) -> Result<CopulaFit> {
        check_columns(data, FEWEST_ROWS)?;
        Copula::independent(data.ncols())?;
        if self.family == Some(CopulaKind::Bernstein) {
            return Ok(CopulaFit { copula: bernstein(data)?, candidates: Vec::new(), warnings: Vec::new() });
        }
        let (sample, untied) = (Sample::new(data)?, copula_test::untied(data));
        let kinds = KINDS
            .par_iter()
            .with_max_len(1)
            .filter(|(_, kind)| self.family.map_or(*kind != CopulaKind::Bernstein, |family| family == *kind));
        let try_kind = |&(name, kind): &(&str, CopulaKind)| {
            let (family, copula) = sample.estimate(kind, self.method).map_err(|error| error.about("family", name))?;
            let pairs = data.ncols() * (data.ncols() - 1) / 2;
            let parameters = family.map_or(0, |_| copula.elliptical().map_or(1, |(_, dof)| pairs + dof.iter().len()));
            let candidate = Candidate::new(name, log_likelihood(&copula, &sample.scores), parameters, data.nrows());
            Ok((candidate, copula, family))
        };
        let outcomes: Vec<Result<_>> = kinds.map(try_kind).collect();
        let mut fitted: Vec<_> =
            outcomes.iter().flatten().filter(|(candidate, ..)| candidate.bic.is_finite()).collect();
        fitted.sort_by(|a, b| a.0.bic.total_cmp(&b.0.bic));
        let Some((_, copula, _)) = fitted.first() else {
            return Err(outcomes
                .into_iter()
                .find_map(Result::err)
                .unwrap_or(Error::Overflow { what: "the copula's likelihood".to_owned() }));
        };
        let tested = |(place, (candidate, _, family)): (usize, &&(Candidate, Copula, Option<CopulaFamily>))| {
            candidate.tested(copula_test::test(*family, untied.view(), Resamples::for_place(place)))
        };
        let candidates: Vec<Candidate> = fitted.par_iter().with_max_len(1).enumerate().map(tested).collect();
        Ok(CopulaFit {
            copula: copula.clone(),
            warnings: Vec::from_iter(candidates[0].rejection("bernstein")),
            candidates,
        })
    }
}

/// A sample's pseudo-observations as normal scores, and its Kendall's τ.
pub(super) struct Sample {
    pub scores: Array2<f64>,
    tau: Array2<f64>,
}

fn log_likelihood(copula: &Copula, scores: &Array2<f64>) -> f64 {
    scores.rows().into_iter().map(|row| copula.ln_pdf(&row.to_vec())).sum()
}

impl Sample {
    pub(super) fn new(data: ArrayView2<f64>) -> Result<Self> {
        let scores = scaled_ranks(data).mapv(|share| normal::quantile(Tails::from_below(share)));
        Ok(Self { tau: Correlation::new(data, Association::Kendall)?.values, scores })
    }

    /// The member whose τ is the sample's, or the nearest to it. Where those of the pairs fit no elliptical copula, the
    /// correlation of the scores stands in.
    pub(super) fn by_kendall(&self, family: CopulaFamily) -> Result<Copula> {
        let size = self.tau.nrows();
        if matches!(family, CopulaFamily::Gaussian | CopulaFamily::Student { .. }) {
            let by_scores = |_| Copula::new(family, size, Strength::Correlation(pearson(self.scores.view()).into()));
            return Copula::new(family, size, Strength::Kendall(self.tau.clone().into())).or_else(by_scores);
        }
        let mean = (self.tau.sum() - size as f64) / (size * (size - 1)) as f64;
        self.with_tau(family, mean.clamp(self.weakest(family), STRONGEST))
    }

    fn with_tau(&self, family: CopulaFamily, tau: f64) -> Result<Copula> {
        Copula::new(family, self.tau.nrows(), Strength::Kendall(tau.into()))
    }

    fn weakest(&self, family: CopulaFamily) -> f64 {
        if self.tau.nrows() == 2 && !matches!(family, CopulaFamily::Clayton | CopulaFamily::Gumbel) {
            -STRONGEST
        } else {
            0.0
        }
    }

    /// The family, which independence lacks, and its best member.
    fn estimate(&self, kind: CopulaKind, method: CopulaMethod) -> Result<(Option<CopulaFamily>, Copula)> {
        let searched = self.scores.slice(ndarray::s![..;self.scores.nrows().div_ceil(SEARCHED), ..]).to_owned();
        let misfit =
            |copula: Result<Copula>| copula.map_or(f64::INFINITY, |copula| -log_likelihood(&copula, &searched));
        let family = match kind {
            CopulaKind::Independent | CopulaKind::Bernstein => {
                return Ok((None, Copula::independent(self.tau.nrows())?));
            }
            CopulaKind::Gaussian => CopulaFamily::Gaussian,
            CopulaKind::Clayton => CopulaFamily::Clayton,
            CopulaKind::Gumbel => CopulaFamily::Gumbel,
            CopulaKind::Frank => CopulaFamily::Frank,
            CopulaKind::Student => {
                let student = |ln_dof: f64| CopulaFamily::Student { dof: libm::exp(ln_dof) };
                student(minimise::on_interval(
                    |ln_dof| misfit(self.by_kendall(student(ln_dof))),
                    (libm::log(DOF.0), libm::log(DOF.1)),
                    0.02,
                ))
            }
        };
        let copula = match (method, kind) {
            (CopulaMethod::Kendall, _) => self.by_kendall(family),
            (_, CopulaKind::Student) if self.tau.nrows() > 2 => self.by_kendall(family),
            (_, CopulaKind::Gaussian) => Copula::gaussian(pearson(self.scores.view()).view()),
            _ => self.with_tau(
                family,
                minimise::on_interval(
                    |tau| misfit(self.with_tau(family, tau)),
                    (self.weakest(family), STRONGEST),
                    1e-4,
                ),
            ),
        };
        Ok((Some(family), copula?))
    }
}

/// With 1 + N^(2 / (d + 4)) bins, the rate that balances bias and variance. The last rows are left out so that the bins
/// divide the rest.
fn bernstein(data: ArrayView2<f64>) -> Result<Copula> {
    let bins = (1 + libm::pow(data.nrows() as f64, 2.0 / (data.ncols() + 4) as f64) as usize).min(MAX_BINS);
    let rows = data.nrows() / bins * bins;
    let shares = copula_test::untied(data.slice(ndarray::s![..rows, ..]));
    let bin = |share: &f64| ((share * (rows + 1) as f64).round() as usize - 1) * bins / rows;
    Copula::bernstein(bins, shares.rows().into_iter().map(|row| (row.iter().map(bin).collect(), 1.0)))
}
