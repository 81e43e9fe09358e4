//! Chooses among an expansion, ridges and the logarithm by cross-validation, and assesses the winner.
//!
//! The surrogate that was asked for is fitted first. Each challenger is then tried once on all runs. Its leave-one-out
//! error is too low, so one that loses by it is not cross-validated. The losers become rivals in the assessment.

use ndarray::{ArrayView1, ArrayView2};

use super::assessment::{Evidence, Rival};
use super::findings::Findings;
use super::fit::{self, EXACT, Transform};
use super::held_out::{HeldOut, joint_weights};
use super::refits::Refits;
use super::scatter::Scatter;
use super::{AnyOptions, AnySurrogate, LogarithmicOptions, Pce, Ridge};
use crate::engine::{Engine, Model};
use crate::error::{Error, Result};
use crate::math::sums;
use crate::probability::Inputs;

/// A first fit with a smaller error stays: it is within 1% of the standard deviation, and an expansion has exact indices.
const GOOD_ENOUGH: f64 = 1e-4;

/// A challenger must bring the error below this share, since errors from so few runs are rough.
const CLEAR_GAIN: f64 = 0.7;

/// Where the greatest output is this many times the least, the small ones count too: a fit's error is then the geometric
/// mean of its errors in the output and in the output's logarithm.
const DECADES: f64 = 100.0;

/// Scatter below this share of the variance moves the standard deviation by less than half a percent. It is not added
/// back, and the intervals allow for it.
pub(super) const LEAST_SCATTER: f64 = 0.01;

/// How a study fits an output: it chooses a surrogate, and finds its [`Accuracy`](crate::statistics::Accuracy).
///
/// By default an expansion competes with ridges, for a positive output also in its logarithm, and what the winner does
/// not explain is kept for [`Surrogates::with_scatter`](super::Surrogates::with_scatter).
///
/// ```
/// use askey::surrogate::Selection;
/// use askey::{Design, Inputs, Marginal};
///
/// let inputs = Inputs::independent([("a", Marginal::normal(0.0, 1.0)?), ("b", Marginal::normal(0.0, 1.0)?)])?;
/// let x = inputs.design(Design::Lhs, 60, 0)?;
/// let kinked = (&x.column(0) - &x.column(1)).abs();
/// let surrogate = Selection::default().fit(&inputs, x.view(), kinked.view())?;
/// assert!(surrogate.fit().is_some_and(|fit| fit.kind == "ridge") && surrogate.error()? < 1e-3);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq)]
pub struct Selection {
    options: AnyOptions,
    /// None to choose.
    transform: Option<Transform>,
    is_default: bool,
}

impl Default for Selection {
    fn default() -> Self {
        Self { is_default: true, ..Self::of(AnyOptions::Pce(Pce::options())) }
    }
}

/// What a fit is judged by beside its own runs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Checks<'a> {
    /// Runs that were kept apart.
    pub apart: Option<(ArrayView2<'a, f64>, ArrayView1<'a, f64>)>,
    /// The model of this one output, if it is free to run.
    pub formula: Option<&'a dyn Model>,
}

/// One output's runs.
struct Sample<'a> {
    inputs: &'a Inputs,
    x: ArrayView2<'a, f64>,
    y: ArrayView1<'a, f64>,
    weights: Option<Vec<f64>>,
}

struct Candidate {
    name: &'static str,
    refits: Refits<AnySurrogate>,
    held_out: Option<HeldOut>,
    /// The larger of the held-out error and the refits' disagreement.
    error: Option<f64>,
    /// By what it is compared.
    score: f64,
}

impl Selection {
    /// Takes this kind of surrogate and no other, and adds no scatter. Ridges, or an expansion that chooses its own terms,
    /// are still tried in the logarithm if the output spans decades.
    pub fn of(options: AnyOptions) -> Self {
        Self { options, transform: None, is_default: false }
    }

    /// Fixes the transform of the output, which by default is chosen. Only an expansion and ridges take the logarithm.
    pub fn transform(self, transform: Transform) -> Self {
        Self { transform: Some(transform), ..self }
    }

    /// The surrogate that is fitted first.
    pub(crate) fn options(&self) -> &AnyOptions {
        &self.options
    }

    pub(crate) fn is_default(&self) -> bool {
        self.is_default
    }

    /// Whether the first fit is to the output itself.
    pub(crate) fn starts_plain(&self) -> bool {
        self.transform != Some(Transform::Log)
    }

    /// Fits one output. `x` has a row for each run and a column for each input.
    pub fn fit(&self, inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<AnySurrogate> {
        self.fit_checked(inputs, x, y, None, Checks::default())
    }

    /// The same, where `first` is the first fit if the caller has made it already.
    pub(crate) fn fit_checked(
        &self,
        inputs: &Inputs,
        x: ArrayView2<f64>,
        y: ArrayView1<f64>,
        first: Option<AnySurrogate>,
        checks: Checks,
    ) -> Result<AnySurrogate> {
        let options = if self.starts_plain() { self.options.clone() } else { in_logarithms(&self.options)? };
        let first = first.map_or_else(|| options.refits(inputs, x, y), |first| Ok(Refits::alone(first)))?;
        let sample = Sample { inputs, x: x.reborrow(), y: y.reborrow(), weights: joint_weights(inputs, x) };
        let first = sample.judge(&options, first)?;
        let (winner, losers) = self.compete(&sample, first, checks.formula.is_none())?;
        self.conclude(&sample, winner, losers, checks)
    }

    /// The other fits to try, and whether each may win.
    fn challengers(&self, sample: &Sample) -> Vec<(AnyOptions, bool)> {
        let ridges = AnyOptions::Ridge(Ridge::options());
        let logarithmic_ridges = AnyOptions::Logarithmic(LogarithmicOptions::Ridge(Ridge::options()));
        let mut all = vec![(ridges, self.is_default && self.starts_plain())];
        if sample.y.iter().all(|value| *value > 0.0) {
            all.push((logarithmic_ridges, self.is_default && self.transform != Some(Transform::None)));
        }
        let adapts = !matches!(&self.options, AnyOptions::Pce(options) if !options.adapts());
        if !self.is_default && self.transform.is_none() && adapts && sample.spans_decades() {
            all.extend(in_logarithms(&self.options).ok().map(|options| (options, true)));
        }
        all
    }

    /// The winner, and the losers. Those that cannot win are fitted only if it `needs_rivals`.
    fn compete(&self, sample: &Sample, first: Candidate, needs_rivals: bool) -> Result<(Candidate, Vec<Candidate>)> {
        if first.score < EXACT || sums::are_equal(sample.y.iter().copied()) {
            return Ok((first, Vec::new()));
        }
        let is_open = first.score > GOOD_ENOUGH && first.error.is_some();
        let mut trials = Vec::new();
        for (options, may_win) in self.challengers(sample) {
            let may_win = may_win && is_open;
            // A challenger that these runs do not allow is no fault of the study.
            if (may_win || needs_rivals)
                && let Ok(trial) = sample.candidate(&options.without_folds())
            {
                trials.push((trial, Some(options).filter(|_| may_win)));
            }
        }
        trials.sort_by(|(a, _), (b, _)| a.score.total_cmp(&b.score));
        let mut to_beat = CLEAR_GAIN * first.score;
        let mut winner = first;
        let mut losers = Vec::new();
        for (mut trial, options) in trials {
            if let Some(options) = options.filter(|_| trial.score < to_beat) {
                if trial.refits.folds.is_empty() {
                    trial = sample.candidate(&options).unwrap_or(trial);
                }
                if trial.score < to_beat && !trial.refits.folds.is_empty() {
                    to_beat = trial.score;
                    std::mem::swap(&mut winner, &mut trial);
                }
            }
            losers.push(trial);
        }
        Ok((winner, losers))
    }

    fn conclude(
        &self,
        sample: &Sample,
        winner: Candidate,
        losers: Vec<Candidate>,
        checks: Checks,
    ) -> Result<AnySurrogate> {
        let surrogate = &winner.refits.whole;
        let adds_scatter = self.is_default && checks.formula.is_none();
        let scatter = if adds_scatter { sample.scatter(surrogate)? } else { None };
        // Runs kept apart that do not suit the surrogate are reported where it is validated.
        let apart = checks.apart.and_then(|(x, y)| fit::validation_error(surrogate, x, y).ok());
        let apart = apart.and_then(|(_, pairs)| HeldOut::new(&pairs, None));
        let rival = |loser: &Candidate| Some(Rival { surrogate: loser.refits.whole.clone(), error: loser.error? });
        let evidence = Evidence {
            refits: &winner.refits,
            error: winner.error,
            rivals: &losers.iter().filter_map(rival).collect::<Vec<_>>(),
            held_out: &winner.held_out.iter().cloned().chain(apart).collect::<Vec<_>>(),
            y: sample.y.reborrow(),
            scatter: scatter.as_ref(),
        };
        let (accuracy, fault) = match checks.formula.map(|formula| evidence.measured(formula)) {
            Some(Ok(accuracy)) => (accuracy, None),
            Some(Err(fault)) if !matches!(fault.cause(), Error::ModelNotFinite { .. } | Error::Overflow { .. }) => {
                return Err(fault);
            }
            outcome => (evidence.estimated()?, outcome.and_then(Result::err)),
        };
        let mut chosen = surrogate.clone();
        let core = chosen.core_mut();
        core.findings = Findings { accuracy: Some(accuracy), scatter, is_set_aside: false };
        core.warnings.extend(fault.map(|fault| {
            format!("the formula fails for some inputs, so the surrogate is not checked against it: {fault}")
        }));
        let beaten = losers.iter().find_map(|loser| loser.refits.whole.as_expansion());
        core.beaten = beaten.cloned().map(Box::new);
        if let Some(fit) = &mut core.fit {
            if sample.weights.is_some() && fit.cv.is_some() {
                fit.cv = winner.held_out.as_ref().map(HeldOut::relative_error).or(fit.cv);
            }
            if beaten.is_some() {
                let compared = losers.iter().filter(|own| !own.refits.folds.is_empty()).chain([&winner]);
                fit.candidates = compared.map(|own| (own.name, own.error.map(|_| own.score))).collect();
            }
        }
        Ok(chosen)
    }
}

fn in_logarithms(options: &AnyOptions) -> Result<AnyOptions> {
    match options.clone() {
        AnyOptions::Pce(options) => Ok(AnyOptions::Logarithmic(LogarithmicOptions::Pce(options))),
        AnyOptions::Ridge(options) => Ok(AnyOptions::Logarithmic(LogarithmicOptions::Ridge(options))),
        _ => Err(Error::conflict("only `pce` and `ridge` take the transform `log`")),
    }
}

impl Sample<'_> {
    fn spans_decades(&self) -> bool {
        let (least, greatest) = sums::range(self.y.iter().copied());
        least > 0.0 && greatest > DECADES * least
    }

    fn candidate(&self, options: &AnyOptions) -> Result<Candidate> {
        self.judge(options, options.refits(self.inputs, self.x, self.y)?)
    }

    fn judge(&self, options: &AnyOptions, refits: Refits<AnySurrogate>) -> Result<Candidate> {
        let held_out = HeldOut::new(refits.whole.left_out(), self.weights.as_deref());
        let disagreement = refits.disagreement(sums::std(self.y.iter().copied()), AnySurrogate::as_expansion)?;
        let error = held_out.as_ref().map(|runs| runs.relative_error().max(disagreement));
        let of_logarithms =
            held_out.as_ref().filter(|_| self.spans_decades()).map(HeldOut::relative_error_of_logarithms);
        let score = error.map_or(f64::INFINITY, |error| of_logarithms.map_or(error, |other| (error * other).sqrt()));
        Ok(Candidate { name: options.name(), refits, held_out, error, score })
    }

    fn scatter(&self, surrogate: &AnySurrogate) -> Result<Option<Scatter>> {
        let is_logarithmic = matches!(surrogate, AnySurrogate::Logarithmic(_));
        let as_fitted = |value: &f64| if is_logarithmic { libm::log(*value) } else { *value };
        let y: Vec<f64> = self.y.iter().map(as_fitted).collect();
        let fitted: Vec<f64> = Engine::reference().evaluate(surrogate, self.x)?.iter().map(as_fitted).collect();
        let held_out: Vec<[f64; 2]> = surrogate.left_out().iter().map(|pair| pair.each_ref().map(as_fitted)).collect();
        let of_output = surrogate.error().ok().filter(|_| is_logarithmic).unwrap_or(0.0);
        Ok(Scatter::new(&y, &fitted, &held_out).filter(|scatter| scatter.share.max(of_output) >= LEAST_SCATTER))
    }
}
