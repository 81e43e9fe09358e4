//! A surrogate of any kind, and the choice among kinds.

use ndarray::{ArrayView1, ArrayView2};

use super::response::Response;
use super::{Hdmr, HdmrOptions, Kriging, KrigingOptions, Pce, PceOptions, Svr, SvrOptions, Trend, fit, folds, gram};
use crate::engine::Radial;
use crate::error::{Error, Result, shape};
use crate::probability::Inputs;

/// Errors below this are rounding, so the first candidate to reach it is kept.
const EXACT: f64 = 1e-20;

/// A fitted surrogate of any kind.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's type says what it is")]
pub enum AnySurrogate {
    Pce(Pce),
    Kriging(Kriging),
    Svr(Svr),
    Hdmr(Hdmr),
}

super::shared::surrogate!(AnySurrogate);

macro_rules! from_each {
    ($($kind:ident),*) => {$(
        impl From<$kind> for AnySurrogate {
            fn from(surrogate: $kind) -> Self {
                Self::$kind(surrogate)
            }
        }
    )*};
}

from_each!(Pce, Kriging, Svr, Hdmr);

impl AnySurrogate {
    /// The expansion, for the kinds that are one. It gives exact moments and indices.
    pub fn expansion(&self) -> Option<&Pce> {
        matches!(self, Self::Pce(_) | Self::Hdmr(_)).then(|| self.core())
    }

    pub(super) fn core(&self) -> &Pce {
        match self {
            Self::Pce(pce) => pce,
            Self::Kriging(kriging) => kriging.core(),
            Self::Svr(svr) => svr.core(),
            Self::Hdmr(hdmr) => hdmr.core(),
        }
    }

    fn core_mut(&mut self) -> &mut Pce {
        match self {
            Self::Pce(pce) => pce,
            Self::Kriging(kriging) => kriging.core_mut(),
            Self::Svr(svr) => svr.core_mut(),
            Self::Hdmr(hdmr) => hdmr.core_mut(),
        }
    }

    fn radial(&self) -> Option<&Radial> {
        match self {
            Self::Kriging(kriging) => kriging.radial(),
            Self::Svr(svr) => svr.radial(),
            Self::Pce(_) | Self::Hdmr(_) => None,
        }
    }
}

/// How to fit a surrogate of any kind.
///
/// ```
/// use askey::{AnyOptions, Design, Inputs, Marginal};
///
/// let inputs = Inputs::independent([("a", Marginal::uniform(0.0, 3.0)?)])?;
/// let x = inputs.design(Design::Lhs, 30, 0)?;
/// let best = AnyOptions::auto().fit(&inputs, x.view(), x.column(0).pow2().view())?;
/// assert!(best.fit().is_some_and(|fit| fit.kind == "pce" && fit.candidates.iter().len() == 5));
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each variant's type says what it is")]
pub enum AnyOptions {
    Pce(PceOptions),
    Kriging(KrigingOptions),
    Svr(SvrOptions),
    Hdmr(HdmrOptions),
    /// The one of these with the least error when each is refitted on the same five folds.
    Best(Vec<AnyOptions>),
}

impl AnyOptions {
    /// The best of PCE, Kriging, PC-Kriging, SVR and HDMR, each at its defaults.
    pub fn auto() -> Self {
        let sparse = Kriging::options().trend(Trend::Sparse(Pce::options()));
        Self::Best(vec![
            Self::Pce(Pce::options()),
            Self::Kriging(Kriging::options()),
            Self::Kriging(sparse),
            Self::Svr(Svr::options()),
            Self::Hdmr(Hdmr::options()),
        ])
    }

    /// Fits one output. `x` has a row for each run and a column for each input.
    pub fn fit(&self, inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<AnySurrogate> {
        match self {
            Self::Pce(options) => options.fit(inputs, x, y).map(Into::into),
            Self::Kriging(options) => options.fit(inputs, x, y).map(Into::into),
            Self::Svr(options) => options.fit(inputs, x, y).map(Into::into),
            Self::Hdmr(options) => options.fit(inputs, x, y).map(Into::into),
            Self::Best(candidates) => best(candidates, inputs, x, y),
        }
    }

    /// Checks what can be known before the model is run.
    pub(crate) fn check(&self, inputs: &Inputs, runs: usize) -> Result<()> {
        match self {
            Self::Pce(options) => options.check(inputs, runs),
            Self::Kriging(options) => options.check(inputs).and(gram::check_size(inputs, runs)),
            Self::Svr(options) => options.check().and(gram::check_size(inputs, runs)),
            Self::Hdmr(options) => options.check(runs),
            Self::Best(candidates) => candidates
                .iter()
                .map(|candidate| candidate.check(inputs, runs))
                .reduce(Result::or)
                .unwrap_or(Err(Error::missing("a candidate"))),
        }
    }

    fn name(&self) -> &'static str {
        match self {
            Self::Pce(_) => "pce",
            Self::Kriging(options) => options.name(),
            Self::Svr(_) => "svr",
            Self::Hdmr(_) => "hdmr",
            Self::Best(_) => "auto",
        }
    }

    /// The same without a cross-validation that only reports. An expansion's own folds also weigh its two solvers.
    fn without_folds(&self) -> Self {
        match self.clone() {
            Self::Kriging(options) => Self::Kriging(options.folds(0)),
            Self::Hdmr(options) => Self::Hdmr(options.folds(0)),
            other => other,
        }
    }
}

fn best(candidates: &[AnyOptions], inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<AnySurrogate> {
    inputs
        .check_columns(x)
        .and(shape("outputs, one for each run", x.nrows(), y.len()))
        .and_then(|()| inputs.check_runs(x))?;
    let first = candidates.first().ok_or_else(|| Error::missing("a candidate"))?;
    if Response::new("output", y)?.is_constant() {
        return first.fit(inputs, x, y);
    }
    let judge = |candidate: &AnyOptions| {
        candidate
            .check(inputs, y.len())
            .and_then(|()| folds::held_out(x, y, folds::DEFAULT, |x, y| candidate.without_folds().fit(inputs, x, y)))
    };
    let mut outcomes: Vec<Result<Vec<f64>>> = candidates.iter().map(judge).collect();
    let errors: Vec<Option<f64>> =
        outcomes.iter().map(|outcome| fit::relative_error(outcome.as_ref().ok()?, y)).collect();
    let height = |candidate: &usize| errors[*candidate].map_or(f64::INFINITY, |error| error.max(EXACT));
    let winner = (0..candidates.len()).min_by(|a, b| height(a).total_cmp(&height(b))).unwrap_or(0);
    let name = |k: usize| {
        candidates[k].name().to_owned()
            + &"'".repeat(candidates[..k].iter().filter(|other| other.name() == candidates[k].name()).count())
    };
    let failures: Vec<String> = outcomes
        .iter()
        .enumerate()
        .filter_map(|(k, outcome)| Some(format!("`{}` was not compared: {}", name(k), outcome.as_ref().err()?)))
        .collect();
    let mut surrogate = candidates[winner].without_folds().fit(inputs, x, y)?;
    let core = surrogate.core_mut();
    core.cross_validate(y, outcomes.swap_remove(winner));
    core.doubts.extend(failures);
    core.fit.iter_mut().for_each(|fit| fit.candidates = (0..candidates.len()).map(name).zip(errors.clone()).collect());
    Ok(surrogate)
}
