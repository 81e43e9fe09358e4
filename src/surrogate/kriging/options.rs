//! The options of a Kriging fit, and the fit's steps.

use faer::Col;
use ndarray::{ArrayView1, ArrayView2};

use super::criterion::Problem;
use super::search::{self, Choice, MOST_NUGGET, SCALES};
use super::system::errors_left_out;
use super::{Kriging, trend_at};
use crate::basis::{MultiIndex, Truncation};
use crate::engine::SurrogateKernel;
use crate::error::{Error, Result, positive, shape};
use crate::probability::Inputs;
use crate::surrogate::distinct::Distinct;
use crate::surrogate::response::Response;
use crate::surrogate::{Fit, Pce, PceOptions, Solver, columns, fit, folds, gram};
use crate::text::{list, rounded};

/// Noise above this share of the output's standard deviation is worth a warning.
const NOTABLE_NOISE: f64 = 0.01;

/// Below this many runs for each length scale, leaving one run out with the scales held flatters the fit. Folds need that many.
const RUNS_PER_SCALE: usize = 20;
const FEWEST_FOLDED: usize = 7;

/// The polynomial around which the process varies. Its coefficients come from generalised least squares.
#[derive(Debug, Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Trend {
    /// Ordinary Kriging.
    #[default]
    Constant,
    /// All terms up to this degree; 1 is linear.
    Polynomial(usize),
    /// PC-Kriging: the terms that a sparse expansion with these options keeps, up to half as many as there are runs.
    Sparse(PceOptions),
}

/// What the length scales make least.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// The negative restricted likelihood.
    #[default]
    Likelihood,
    /// The leave-one-out error, which then flatters the fit a little.
    LeaveOneOut,
}

/// The nugget: the variance of the runs' noise over that of the process.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
#[non_exhaustive]
pub enum Noise {
    /// Estimated if the runs clearly show noise.
    #[default]
    Auto,
    /// Only what rounding needs, so the fit passes through the runs; but estimated if runs at one point differ.
    Absent,
    /// Estimated with the length scales.
    Estimated,
    /// This one.
    Nugget(f64),
}

/// How to fit a [`Kriging`]. Start from [`Kriging::options`].
#[derive(Debug, Clone, Default, PartialEq)]
pub struct KrigingOptions {
    kernel: SurrogateKernel,
    trend: Trend,
    pub(super) criterion: Criterion,
    noise: Noise,
    pub(super) length_scales: Option<Vec<f64>>,
    folds: Option<usize>,
}

impl KrigingOptions {
    /// The kernel, which has a length scale for each input.
    pub fn kernel(self, kernel: SurrogateKernel) -> Self {
        Self { kernel, ..self }
    }

    /// The trend.
    pub fn trend(self, trend: Trend) -> Self {
        Self { trend, ..self }
    }

    /// How the length scales are chosen.
    pub fn criterion(self, criterion: Criterion) -> Self {
        Self { criterion, ..self }
    }

    /// The noise.
    pub fn noise(self, noise: Noise) -> Self {
        Self { noise, ..self }
    }

    /// Fixed length scales, one for each input that varies, in standard deviations of its standardised variable.
    pub fn length_scales(self, scales: impl IntoIterator<Item = f64>) -> Self {
        Self { length_scales: Some(scales.into_iter().collect()), ..self }
    }

    /// The folds of a cross-validation that repeats the whole fit: by default 5 for a sparse trend or under 20 runs an
    /// input, and else none.
    pub fn folds(self, folds: usize) -> Self {
        Self { folds: Some(folds), ..self }
    }

    /// Fits one output, from 5 to 10,000 runs. `x` has a row for each run and a column for each input.
    pub fn fit(&self, inputs: &Inputs, x: ArrayView2<f64>, y: ArrayView1<f64>) -> Result<Kriging> {
        self.check(inputs)?;
        let response = gram::response(inputs, x, y)?;
        let mut kriging = self.fit_once(inputs, x, &response)?;
        let (runs, is_searched) = (Distinct::new(x).len(), self.length_scales.is_none());
        let is_flattered = matches!(self.trend, Trend::Sparse(_))
            || (is_searched && (FEWEST_FOLDED..RUNS_PER_SCALE * inputs.random().len()).contains(&runs));
        let count = self.folds.unwrap_or(if is_flattered { folds::DEFAULT } else { 0 });
        if count > 0 && !response.is_constant() {
            kriging
                .trend
                .cross_validate(y, folds::held_out(x, y, count, |x, y| self.clone().folds(0).fit(inputs, x, y)));
        }
        Ok(kriging)
    }

    pub(crate) fn name(&self) -> &'static str {
        if matches!(self.trend, Trend::Sparse(_)) { "pc-kriging" } else { "kriging" }
    }

    pub(crate) fn check(&self, inputs: &Inputs) -> Result<()> {
        if self.kernel == SurrogateKernel::Linear {
            return Err(Error::conflict("the kernel `linear` is for SVR; for Kriging take a linear trend"));
        } else if let Noise::Nugget(nugget) = self.noise
            && !(0.0..=MOST_NUGGET).contains(&nugget)
        {
            return Err(Error::out_of_range("the nugget", nugget, format!("from 0 to {MOST_NUGGET}")));
        }
        if let Some(scales) = &self.length_scales {
            shape("length scales, one for each input that varies", inputs.random().len(), scales.len())?;
            scales.iter().try_for_each(|scale| positive("a length scale", *scale).map(drop))?;
        }
        self.folds.map_or(Ok(()), folds::check)
    }

    fn fit_once(&self, inputs: &Inputs, x: ArrayView2<f64>, response: &Response) -> Result<Kriging> {
        let runs = Distinct::new(x);
        let differ = runs.mean_square(&runs.means(&response.values), &response.values) > response.round_off();
        // Repeated runs that agree say nothing new, and those that differ measure the noise.
        let (points, y) =
            if differ { (x.view(), response.values.clone()) } else { (runs.points(), runs.means(&response.values)) };
        let noise =
            if differ && matches!(self.noise, Noise::Auto | Noise::Absent) { Noise::Estimated } else { self.noise };
        let basis = gram::basis(inputs, self.terms(inputs, &runs, &runs.means(&response.values))?)?;
        let variables = gram::variables(&basis, points);
        let problem = Problem {
            kernel: self.kernel,
            trend: trend_at(&basis, &variables),
            variables,
            gaps: gram::gaps(&basis),
            y: Col::from_fn(y.len(), |run| y[run]),
        };
        let singular = || Error::RankDeficient {
            cause: "the runs cannot tell the trend's terms apart; lower its degree".to_owned(),
        };
        let mut choice = search::choose(&problem, self, noise).ok_or_else(singular)?;
        let raised = (0..8)
            .map(|step| choice.nugget * 10f64.powi(step))
            .find_map(|nugget| Some((problem.system(&choice.scales, nugget)?, nugget)));
        let system;
        (system, choice.nugget) = raised.ok_or_else(singular)?;
        let (solution, precision) = (system.solve(&problem.y), system.precision());
        let rows = if differ { runs.places().to_vec() } else { (0..y.len()).collect() };
        let errors = errors_left_out(&precision, &solution.weights, &rows);
        let of_runs = |residual: &dyn Fn(usize) -> f64| {
            (0..x.nrows())
                .map(|run| if differ { run } else { runs.places()[run] })
                .map(|row| y[row] - residual(row))
                .collect::<Vec<_>>()
        };
        let (fitted, unseen) = (of_runs(&|row| choice.nugget * solution.weights[row]), of_runs(&|row| errors[row]));
        let loo = response.error(&unseen);
        let names = || inputs.random().into_iter().map(|input| inputs.name(input));
        let fit = Fit {
            r2: response.error(&fitted).map(|error| 1.0 - error),
            loo,
            kernel: Some(self.kernel.name().to_owned()),
            nugget: Some(choice.nugget),
            length_scales: names().zip(choice.scales.iter().copied()).collect(),
            parameters: [
                ("process_std", solution.variance.sqrt()),
                ("noise_std", (solution.variance * choice.nugget).sqrt()),
            ]
            .into_iter()
            .map(|(name, std)| (name, std * response.std))
            .collect(),
            ..Fit::new(
                self.name(),
                if self.criterion == Criterion::Likelihood { "likelihood" } else { "leave-one-out" },
                x.nrows(),
                &basis,
            )
        };
        let doubts = if response.is_constant() {
            vec![fit::CONSTANT.to_owned()]
        } else {
            [columns::doubts(inputs, x), self.doubts(&names().collect::<Vec<_>>(), &choice, solution.variance)].concat()
        };
        let scaled = problem.scaled(&choice.scales);
        let radial = gram::radial(
            self.kernel,
            choice.scales,
            &scaled,
            solution.weights.iter().copied().enumerate(),
            response,
            loo.unwrap_or(0.0),
        );
        let trend = Pce::fitted(basis, solution.coefficients.iter().copied(), response, fit, doubts, &unseen)?;
        Kriging::new(trend, radial, choice.nugget, solution.variance.sqrt() * response.std)
    }

    fn terms(&self, inputs: &Inputs, runs: &Distinct, y: &[f64]) -> Result<Vec<MultiIndex>> {
        match &self.trend {
            Trend::Constant => Ok(vec![MultiIndex::default()]),
            Trend::Polynomial(degree) => match Truncation::total_degree(*degree).checked_size(inputs)? {
                terms if terms + 2 > runs.len() => Err(Error::TooFewRuns { runs: runs.len(), terms: terms + 2 }),
                _ => Truncation::total_degree(*degree).terms(inputs),
            },
            Trend::Sparse(options) => {
                let pce = options.of_levels().or_solver(Solver::Omp).folds(0).fit(
                    inputs,
                    runs.points(),
                    ndarray::aview1(y),
                )?;
                let mut order: Vec<usize> = (0..pce.coefficients().len()).collect();
                order[1..].sort_by(|a, b| pce.coefficients()[*b].abs().total_cmp(&pce.coefficients()[*a].abs()));
                Ok(order.into_iter().take(runs.len() / 2).map(|term| pce.basis().terms()[term].clone()).collect())
            }
        }
    }

    fn doubts(&self, names: &[&str], choice: &Choice, variance: f64) -> Vec<String> {
        // A trend that fits exactly leaves the length scales nothing to find.
        let is_searched = self.length_scales.is_none() && variance > 1e-20;
        let on_bound = |side: usize, meaning: &str| {
            let names: Vec<_> = names
                .iter()
                .zip(&choice.scales)
                .filter(|(_, scale)| (*scale / SCALES[side] - 1.0).abs() < 1e-6)
                .map(|(name, _)| name)
                .collect();
            (is_searched && !names.is_empty())
                .then(|| format!("the length scale of {} ends on its {meaning}", list(&names)))
        };
        let noise = (variance * choice.nugget).sqrt();
        let is_unasked = choice.is_noisy && self.noise != Noise::Estimated && noise > NOTABLE_NOISE;
        let all = [
            on_bound(0, "lower bound, so the runs are too sparse for the output's changes along it"),
            on_bound(1, "upper bound, so the fit takes it to have next to no effect beyond the trend"),
            (choice.is_noisy && choice.nugget > 0.999 * MOST_NUGGET).then(|| "the nugget ends on its upper bound: the runs look like noise around the trend".to_owned()),
            (is_searched && !choice.has_converged).then(|| "the search for the length scales did not converge".to_owned()),
            is_unasked.then(|| format!("the runs look noisy, so the fit does not pass through them: the nugget is {}, for noise of {}% of the output's standard deviation", rounded(choice.nugget, 2), rounded(100.0 * noise, 2))),
        ];
        all.into_iter().flatten().collect()
    }
}
