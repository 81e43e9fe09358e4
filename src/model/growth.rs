//! A design that grows until its surrogates are accurate enough.

use ndarray::{Array2, ArrayView2, s};

use super::campaign::{Campaign, Outcomes};
use super::graph::{Attempted, Graph, Runs};
use crate::engine::{Engine, Model};
use crate::error::{Error, Result};
use crate::probability::Design;
use crate::statistics::{Sampling, Width};
use crate::surrogate::{Checks, Selection, Surrogates};
use crate::text::rounded;

/// Each step adds this share of the runs.
const STEP: f64 = 0.4;
/// The sample on which a surrogate's part of the intervals is measured.
const SAMPLES: u64 = 1 << 16;

/// The options of [`Engine::grow_design`].
#[derive(Debug, Clone, PartialEq)]
pub struct Growth {
    sampling: Sampling,
    max_runs: usize,
    selection: Selection,
    is_joint: bool,
}

impl Growth {
    /// Grows, to at most this many runs, until the surrogates alone would give each interval the
    /// [`precision`](Sampling::precision) of this sampling. Its seed places the new runs.
    pub fn new(sampling: &Sampling, max_runs: usize) -> Self {
        Self { sampling: sampling.clone(), max_runs, selection: Selection::default(), is_joint: false }
    }

    /// How the surrogates are fitted.
    pub fn selection(self, selection: Selection) -> Self {
        Self { selection, ..self }
    }

    /// Whether the new runs follow the copulas. By default they cover the product of the marginals.
    pub fn joint(self, is_joint: bool) -> Self {
        Self { is_joint, ..self }
    }

    /// For a first design of this size.
    pub(crate) fn check(&self, first: usize) -> Result<f64> {
        self.sampling.check()?;
        if self.max_runs < first {
            let requirement = format!("at least the first design's {first} runs");
            return Err(Error::out_of_range("max_runs", self.max_runs as f64, requirement));
        }
        self.sampling.precision.ok_or_else(|| Error::missing("the `precision` to which the design is to grow"))
    }

    /// The widest part that any output's surrogate has of an interval, and that output.
    fn widest(&self, engine: &Engine, model: &Graph, runs: &Outcomes) -> Result<Option<(String, Width)>> {
        if let Some(first) = runs.first_failure.as_ref().filter(|_| runs.x.nrows() == 0) {
            return Err(Error::conflict(format!("all runs have failed. The first: {first}")));
        }
        let mut all = Vec::new();
        for (name, y) in model.outputs().zip(runs.y.columns()) {
            let alone = model.clone().with_outputs([name])?;
            let checks = Checks { apart: None, formula: (!alone.is_costly()).then_some(&alone as &dyn Model) };
            let surrogate = self.selection.fit_checked(model.inputs(), runs.x.view(), y, None, checks)?;
            let accuracy = surrogate.accuracy().cloned();
            let surrogates = Surrogates::new([(name, surrogate)])?;
            let summary = engine.propagate(&surrogates.with_scatter()?[0], &self.sampling.of_size(SAMPLES))?;
            let widths = summary.surrogate_widths(accuracy.as_ref(), &self.sampling.quantiles)?;
            all.extend(widths.into_iter().map(|width| (name.to_owned(), width)));
        }
        Ok(all.into_iter().max_by(|a, b| a.1.share.total_cmp(&b.1.share)))
    }

    /// The points of Sobol's sequence from one place up to another.
    fn points(&self, model: &Graph, from: usize, to: usize) -> Result<Array2<f64>> {
        let all = match self.is_joint {
            true => model.inputs().joint_design(Design::Sobol, to, self.sampling.seed)?,
            false => model.inputs().design(Design::Sobol, to, self.sampling.seed)?,
        };
        Ok(all.slice_move(s![from.., ..]))
    }
}

impl Engine {
    /// Runs a model at a first design, and then at more and more points of Sobol's sequence, until surrogates of all its
    /// outputs are accurate enough. A budget that ends before that gives a warning. A program's runs go on record, and the
    /// same call asks for the same points.
    ///
    /// ```
    /// use askey::model::{Graph, Growth};
    /// use askey::{Design, Engine, Inputs, Marginal, Sampling};
    ///
    /// let inputs = Inputs::independent([("a", Marginal::uniform(0.0, 9.0)?)])?;
    /// let model = Graph::new(&inputs, [("y", "sin(a)")])?;
    /// let growth = Growth::new(&Sampling::default().precision(0.001, []), 200);
    /// let runs = Engine::cpu().grow_design(&model, inputs.design(Design::Lhs, 6, 0)?.view(), &growth)?;
    /// assert!((7..200).contains(&runs.x.nrows()) && runs.warnings.is_empty());
    /// # Ok::<(), askey::Error>(())
    /// ```
    pub fn grow_design(&self, model: &Graph, first: ArrayView2<f64>, growth: &Growth) -> Result<Runs> {
        let precision = growth.check(first.nrows())?;
        model.inputs().check_finite(first)?;
        let attempt = |points: ArrayView2<f64>| match model.is_costly() {
            true => model.attempt(points),
            false => Ok(Attempted { outputs: model.evaluate(points)?, failure: None }),
        };
        let mut campaign = Campaign::new(self, &attempt, first.ncols(), model.outputs().len(), growth.max_runs);

        // The choice is made in double precision, so that both back ends ask for the same runs.
        let host = self.in_double_precision();
        let columns = Vec::from_iter(0..model.outputs().len());
        let mut too_wide = None;
        campaign.pursue(|campaign| {
            let count = campaign.count();
            if count == 0 {
                return Ok(Some(first.to_owned()));
            }
            let widest = host.install(|| growth.widest(&host, model, &campaign.outcomes(&columns)))?;
            too_wide = widest.filter(|(_, width)| width.share > precision);
            let more = ((STEP * count as f64).ceil() as usize).next_multiple_of(model.jobs());
            too_wide.as_ref().map(|_| growth.points(model, count, count + more)).transpose()
        })?;

        let count = campaign.count();
        let Outcomes { x, y, failed, first_failure } = campaign.outcomes(&columns);
        let of_failures = |first| {
            format!("{} of {count} runs have failed, and the fit leaves them out. The first: {first}", failed.nrows())
        };
        let mut runs = Runs { x, y, warnings: Vec::from_iter(first_failure.map(of_failures)) };
        runs.warnings.extend(too_wide.map(|(name, width)| {
            format!(
                "output `{name}`: after {count} runs the surrogate alone gives {} an interval of ± {} of the standard \
                 deviation, and misses {}; with a larger `max_runs` the design grows on",
                width.name,
                rounded(width.share, 2),
                rounded(precision, 3)
            )
        }));
        Ok(runs)
    }
}
