//! A study's choice of surrogate: the design that it needs, and the fit.

use ndarray::Array2;

use super::{DesignOptions, Study};
use crate::engine::Engine;
use crate::error::{Error, Result};
use crate::model::Runs;
use crate::probability::ImpreciseInputs;
use crate::surrogate::{AnyOptions, AnySurrogate, AugmentedOptions, AugmentedPce, Surrogates};

#[derive(Debug, Clone)]
pub(super) enum Fitting {
    /// The model itself is sampled.
    None,
    Runs(AnyOptions),
    /// The study's inputs are these at their centre.
    Imprecise(Box<(ImpreciseInputs, AugmentedOptions)>),
}

impl Study {
    /// The points at which the model is run: one row a point, one column an input. A study without a model gives the
    /// points that its `[design]` and `[surrogate]` ask for, to be run elsewhere.
    pub fn design(&self) -> Result<Array2<f64>> {
        let (DesignOptions { method, size }, seed) = (self.design, self.sampling.seed);
        let runs = size.unwrap_or_else(|| self.expansion.default_runs(&self.inputs));
        let points = match &self.fitting {
            Fitting::None | Fitting::Runs(AnyOptions::Pce(_)) => {
                self.expansion.design(&self.inputs, method, size, seed)
            }
            Fitting::Imprecise(imprecise) => self.check_fit(runs).and_then(|()| imprecise.0.design(method, runs, seed)),
            // A surrogate without components needs runs only where the inputs can fall.
            Fitting::Runs(AnyOptions::Kriging(_) | AnyOptions::Svr(_)) => {
                self.check_fit(runs).and_then(|()| self.inputs.joint_design(method, runs, seed))
            }
            Fitting::Runs(_) => self.check_fit(runs).and_then(|()| self.inputs.design(method, runs, seed)),
        };
        points.map_err(|error| self.at_surrogate(error))
    }

    pub(super) fn check_fit(&self, runs: usize) -> Result<()> {
        let checked = if let Fitting::Runs(options) = &self.fitting {
            options.check(&self.inputs, runs)
        } else {
            self.expansion.check(&self.inputs, runs)
        };
        checked.map_err(|error| self.at_surrogate(error))
    }

    pub(super) fn has_surrogate(&self) -> bool {
        !matches!(self.fitting, Fitting::None)
    }

    /// Whether the surrogate is sure to be an expansion in the inputs themselves.
    pub(super) fn has_components(&self) -> bool {
        matches!(self.fitting, Fitting::Imprecise(_) | Fitting::Runs(AnyOptions::Pce(_) | AnyOptions::Hdmr(_)))
            && !self.expansion.decorrelates(&self.inputs)
    }

    /// The inputs with their intervals, if any has one.
    pub fn imprecise(&self) -> Option<&ImpreciseInputs> {
        if let Fitting::Imprecise(imprecise) = &self.fitting { Some(&imprecise.0) } else { None }
    }

    /// The surrogates; with intervals those at the centre, and the augmented expansions behind them.
    pub(super) fn fit(
        &self,
        engine: &Engine,
        runs: &Runs,
        apart: Option<&Runs>,
        warnings: &mut Vec<String>,
    ) -> Result<(Surrogates, Vec<AugmentedPce>)> {
        let (mut fitted, mut augmented, x, total): (Vec<AnySurrogate>, _, _, _) =
            (Vec::new(), Vec::new(), runs.x.view(), self.outputs.len() as u64);
        while fitted.len() < self.outputs.len() {
            engine.observer().progress("fits", fitted.len() as u64, total);
            let (y, about) = (runs.y.column(fitted.len()), |error: Error| self.at_surrogate(error));
            match &self.fitting {
                Fitting::Runs(AnyOptions::Pce(options)) if options.shares_work() => fitted.extend(
                    options.fit_many(&self.inputs, x, runs.y.view()).map_err(about)?.into_iter().map(Into::into),
                ),
                Fitting::Runs(options) => fitted.push(options.fit(&self.inputs, x, y).map_err(about)?),
                Fitting::Imprecise(imprecise) => {
                    augmented
                        .push(imprecise.1.clone().seed(self.sampling.seed).fit(&imprecise.0, x, y).map_err(about)?);
                    fitted.push(augmented[augmented.len() - 1].centre()?.into());
                }
                Fitting::None => return Err(about(Error::missing("a surrogate"))),
            }
        }
        engine.observer().progress("fits", total, total);
        for ((name, surrogate), (x, y)) in self
            .outputs
            .iter()
            .zip(&mut fitted)
            .zip(apart.iter().flat_map(|apart| apart.y.columns().into_iter().map(|y| (apart.x.view(), y))))
        {
            match surrogate.validate(x, y) {
                Ok(_) => {}
                Err(undefined @ Error::Undefined { .. }) => warnings.push(format!("output `{name}`: {undefined}")),
                Err(error) => return Err(self.at_validation(error.about("output", name))),
            }
        }
        Ok((Surrogates::new(self.outputs.iter().zip(fitted))?, augmented))
    }
}
