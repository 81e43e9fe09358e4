//! The fit of a series: its modes one after another, for as long as cross-validation shows a gain.

use ndarray::{Array2, ArrayView2, Axis};
use rayon::prelude::*;

use super::super::fit::pair_step;
use super::super::pce::{Pce, PceOptions};
use super::model::Series;
use super::modes::{Decomposition, Mode};
use super::point::Point;
use crate::engine::Engine;
use crate::error::{Error, Result, all_finite, shape};
use crate::probability::Inputs;

const MOST_MODES: usize = 60;
/// The modes end once all that remain hold less than this share of the variance, or that share of the error so far.
const NEGLIGIBLE: f64 = 1e-7;
const SHARE_OF_ERROR: f64 = 0.1;
/// The shares are eigenvalues, whose sum is only this accurate.
const ROUNDING: f64 = 1e-14;
/// A mode whose expansion has this error is left out, and the modes end after so many such in a row.
const USELESS: f64 = 0.9;
const PATIENCE: usize = 2;

impl PceOptions {
    /// Fits a curve or a field. `y` has a row for each run, and a column for each of the `outputs`.
    pub fn fit_series(
        &self,
        inputs: &Inputs,
        x: ArrayView2<f64>,
        outputs: impl IntoIterator<Item: Into<String>>,
        y: ArrayView2<f64>,
    ) -> Result<Series> {
        self.fit_series_on(&Engine::reference(), inputs, x, outputs.into_iter().map(Into::into).collect(), y)
    }

    /// The same under an engine's cancellation.
    pub(crate) fn fit_series_on(
        &self,
        engine: &Engine,
        inputs: &Inputs,
        x: ArrayView2<f64>,
        outputs: Vec<String>,
        y: ArrayView2<f64>,
    ) -> Result<Series> {
        shape("names, one for each column", y.ncols(), outputs.len()).and(shape(
            "rows of outputs",
            x.nrows(),
            y.nrows(),
        ))?;
        self.check_series(inputs).and(self.check(inputs, x.nrows()))?;
        outputs.iter().zip(y.columns()).try_for_each(|(name, values)| all_finite(&format!("`{name}`"), values))?;
        if y.is_empty() {
            return Err(Error::missing("a run, or an output,"));
        }
        let decomposition = Decomposition::new(y)?;
        let (modes, expansions): (Vec<Mode>, Vec<Pce>) =
            self.fit_modes(engine, inputs, x, &decomposition)?.into_iter().unzip();
        let shapes = Array2::from_shape_fn((y.ncols(), modes.len()), |(point, mode)| modes[mode].shape[point]);

        let fitted = Engine::reference().evaluate_many(&Vec::from_iter(&expansions), x)?;
        let step = pair_step(x.nrows());
        let held_out =
            held_out_scores(&expansions, fitted.slice_axis(Axis(0), ndarray::Slice::new(0, None, step as isize)));
        let point = |point: usize| {
            let mean = decomposition.means[point];
            let runs = y.column(point).to_vec();
            let predicted = held_out.dot(&shapes.row(point)) + mean;
            let pairs =
                runs.iter().step_by(step).zip(predicted).map(|(actual, predicted)| [*actual, predicted]).collect();
            Point::new(mean, &runs, &fitted.dot(&shapes.row(point)).to_vec(), pairs)
        };
        let points = (0..y.ncols()).into_par_iter().map(point).collect();
        Series::new(outputs, expansions, shapes, points)
    }

    pub(crate) fn check_series(&self, inputs: &Inputs) -> Result<()> {
        match self.decorrelates(inputs) {
            true => Err(Error::conflict("a series is fitted in the physical variables")),
            false => Ok(()),
        }
    }

    /// At least one.
    fn fit_modes(
        &self,
        engine: &Engine,
        inputs: &Inputs,
        x: ArrayView2<f64>,
        all: &Decomposition,
    ) -> Result<Vec<(Mode, Pce)>> {
        let mut kept = Vec::new();
        let mut remaining: f64 = all.shares.iter().sum();
        let negligible = (NEGLIGIBLE * all.least_variance).max(ROUNDING);
        let mut missed = 0.0;
        let mut useless = 0;
        for (rank, share) in all.shares.iter().enumerate().take(MOST_MODES) {
            engine.cancellation().check()?;
            let mode = all.mode(rank);
            let expansion = self.fit(inputs, x, mode.scores.view())?;
            let error = expansion.error().unwrap_or(0.0).min(1.0);
            useless = if error < USELESS { 0 } else { useless + 1 };
            if useless == 0 || kept.is_empty() {
                kept.push((mode, expansion));
            }
            missed += share * error;
            remaining -= share;
            if useless == PATIENCE || remaining < negligible.max(SHARE_OF_ERROR * missed) {
                break;
            }
        }
        Ok(kept)
    }
}

/// Each mode's predictions of runs that it has not seen; for a solver that leaves none out, those of the fit.
fn held_out_scores(expansions: &[Pce], fitted: ArrayView2<f64>) -> Array2<f64> {
    let score = |(run, mode): (usize, usize)| match expansions[mode].left_out() {
        pairs if pairs.len() == fitted.nrows() => pairs[run][1],
        _ => fitted[(run, mode)],
    };
    Array2::from_shape_fn(fitted.dim(), score)
}
