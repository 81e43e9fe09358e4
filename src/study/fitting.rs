//! A study's choice of surrogate: the design that it needs, and the fit.

use ndarray::Array2;

use super::definition::{DesignOptions, Fitting, Study};
use crate::engine::{Engine, Model};
use crate::error::{Error, Result};
use crate::model::{Graph, Growth, Runs};
use crate::probability::ImpreciseInputs;
use crate::statistics::Sampling;
use crate::surrogate::{AnyOptions, AnySurrogate, AugmentedPce, Checks, Pce, Selection, Surrogates, Transform};

/// Just below 1 / √2.
const SHARE_OF_PRECISION: f64 = 0.7;

impl Study {
    /// The points at which the model is run: one row a point, one column an input. A study without a model gives the
    /// points that its `[design]` and `[surrogate]` ask for, to be run elsewhere.
    ///
    /// For an expansion they cover the product of the marginals, unless `design.law` is `joint`. Only a formula's default
    /// surrogate is fitted to the joint design without being asked, since no record of runs depends on its points.
    pub fn design(&self) -> Result<Array2<f64>> {
        let draws = self.design_on(self.design.is_joint)?;
        self.laws.values(draws.view()).map_err(|error| self.places.at_step(error))
    }

    /// The points to which the surrogates are fitted, with the draws of any conditional inputs.
    pub(super) fn fitted_design(&self) -> Result<Array2<f64>> {
        self.design_on(self.is_fitted_jointly())
    }

    pub(super) fn is_fitted_jointly(&self) -> Option<bool> {
        let is_chosen = self.selection().is_some_and(Selection::is_default);
        self.design
            .is_joint
            .or((is_chosen && self.formula().is_some() && !self.inputs.is_independent()).then_some(true))
    }

    fn design_on(&self, is_joint: Option<bool>) -> Result<Array2<f64>> {
        let DesignOptions { method, size, .. } = self.design;
        let seed = self.sampling.seed;
        let runs = size.unwrap_or_else(|| self.expansion.default_runs(&self.inputs));
        let options = self.selection().map(Selection::options);
        let is_expansion = options.is_none_or(|options| matches!(options, AnyOptions::Pce(_)));
        let points = match &self.fitting {
            Fitting::Imprecise(imprecise) => self.check_fit(runs).and_then(|()| imprecise.0.design(method, runs, seed)),
            _ if is_expansion && (is_joint.is_none() || self.expansion.has_grid()) => {
                self.expansion.design(&self.inputs, method, size, seed)
            }
            // A surrogate without components needs runs only where the inputs can fall.
            _ if is_joint.unwrap_or_else(|| !options.is_some_and(AnyOptions::may_have_components)) => {
                self.check_fit(runs).and_then(|()| self.inputs.joint_design(method, runs, seed))
            }
            _ => self.check_fit(runs).and_then(|()| self.inputs.design(method, runs, seed)),
        };
        points.map_err(|error| self.at_surrogate(error))
    }

    /// How the design grows, if it may.
    pub(super) fn growth(&self) -> Result<Option<Growth>> {
        let Some(max_runs) = self.design.max_runs else { return Ok(None) };
        let at_key = |error| self.places.at(&["design.max_runs"], error);
        let selection = self.selection().filter(|_| self.graph().is_some() && !self.expansion.has_grid());
        let reason = "a design grows only for a model, and a surrogate that is neither on a grid nor for intervals";
        let selection = selection.ok_or_else(|| at_key(Error::conflict(reason)))?;
        let is_joint = self
            .is_fitted_jointly()
            .unwrap_or(!selection.options().may_have_components() || self.expansion.decorrelates(&self.inputs));
        let growth = Growth::new(&self.shared_sampling(), max_runs).selection(selection.clone()).joint(is_joint);
        growth.check(self.fitted_design()?.nrows()).map_err(at_key)?;
        Ok(Some(growth))
    }

    /// The sampling with its share of the precision. The errors of a sample and of a growing design add in squares.
    pub(super) fn shared_sampling(&self) -> Sampling {
        let share = if self.design.max_runs.is_some() { SHARE_OF_PRECISION } else { 1.0 };
        Sampling { precision: self.sampling.precision.map(|precision| share * precision), ..self.sampling.clone() }
    }

    pub(super) fn selection(&self) -> Option<&Selection> {
        if let Fitting::Runs(selection) = &self.fitting { Some(selection) } else { None }
    }

    /// The model, if it is free to run.
    pub(super) fn formula(&self) -> Option<&Graph> {
        self.graph().filter(|graph| !graph.is_costly())
    }

    /// The same for one output.
    pub(super) fn formula_of(&self, output: &str) -> Result<Option<Graph>> {
        self.formula().map(|graph| graph.clone().with_outputs([output])).transpose()
    }

    pub(super) fn check_fit(&self, runs: usize) -> Result<()> {
        let checked = if let Some(selection) = self.selection() {
            selection.options().check(&self.inputs, runs)
        } else {
            self.expansion.check(&self.inputs, runs)
        };
        checked.map_err(|error| self.at_surrogate(error))
    }

    pub(super) fn has_surrogate(&self) -> bool {
        !matches!(self.fitting, Fitting::None)
    }

    /// Whether the study asks for an expansion in the inputs themselves. It then gets ANCOVA, whichever surrogate wins.
    pub(super) fn has_components(&self) -> bool {
        let is_expansion = match &self.fitting {
            Fitting::None => false,
            Fitting::Runs(selection) => selection.options().has_components(),
            Fitting::Imprecise(_) => true,
        };
        is_expansion && !self.expansion.decorrelates(&self.inputs)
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
        let about = |error: Error| self.at_surrogate(error);
        let x = runs.x.view();
        let total = self.outputs.len() as u64;
        engine.observer().progress("fits", 0, total);
        let of_centre = Selection::of(AnyOptions::Pce(self.expansion.clone())).transform(Transform::None);
        let selection = self.selection().unwrap_or(&of_centre);
        let mut shared = self.shared_fits(runs).map_err(about)?.into_iter();
        let mut fitted: Vec<AnySurrogate> = Vec::new();
        let mut augmented = Vec::new();
        for (column, name) in self.outputs.iter().enumerate() {
            engine.cancellation().check()?;
            let y = runs.y.column(column);
            let first = match &self.fitting {
                Fitting::Runs(_) => shared.next(),
                Fitting::Imprecise(imprecise) => {
                    let (inputs, options) = imprecise.as_ref();
                    let pce = options.clone().seed(self.sampling.seed).fit(inputs, x, y).map_err(about)?;
                    let centre = pce.centre()?;
                    augmented.push(pce);
                    Some(centre)
                }
                Fitting::None => return Err(about(Error::missing("a surrogate"))),
            };
            let formula = self.formula_of(name)?;
            let checks = Checks {
                apart: apart.map(|apart| (apart.x.view(), apart.y.column(column))),
                formula: formula.as_ref().map(|formula| formula as &dyn Model),
            };
            let surrogate = selection.fit_checked(&self.inputs, x, y, first.map(Into::into), checks);
            let is_of_law = |error: &Error| error.subject().is_some_and(|name| self.laws.of_input(name).is_some());
            fitted.push(
                surrogate.map_err(|error| if is_of_law(&error) { self.places.at_step(error) } else { about(error) })?,
            );
            engine.observer().progress("fits", fitted.len() as u64, total);
        }
        let is_checked = |surrogate: &AnySurrogate| surrogate.accuracy().is_some_and(|accuracy| accuracy.is_checked);
        let are_set_aside = self.prefers_formula && fitted.iter().all(is_checked);
        let mut fitted: Vec<AnySurrogate> = fitted.into_iter().map(|own| own.set_aside(are_set_aside)).collect();
        if let Some(apart) = apart {
            self.validate_fits(&mut fitted, apart, warnings)?;
        }
        Ok((
            Surrogates::with_series(self.outputs.iter().zip(fitted), self.fit_series(engine, runs, apart)?)?
                .with_laws(&self.laws)?,
            augmented,
        ))
    }

    /// Every output's expansion where they are fitted faster together, and else none.
    fn shared_fits(&self, runs: &Runs) -> Result<Vec<Pce>> {
        match self.selection().filter(|selection| selection.starts_plain()).map(Selection::options) {
            Some(AnyOptions::Pce(options)) if options.shares_work() && !self.outputs.is_empty() => {
                options.fit_many(&self.inputs, runs.x.view(), runs.y.slice(ndarray::s![.., ..self.outputs.len()]))
            }
            _ => Ok(Vec::new()),
        }
    }

    /// Records each surrogate's error on the runs kept apart.
    fn validate_fits(&self, fitted: &mut [AnySurrogate], apart: &Runs, warnings: &mut Vec<String>) -> Result<()> {
        for ((name, surrogate), y) in self.outputs.iter().zip(fitted).zip(apart.y.columns()) {
            match surrogate.validate(apart.x.view(), y) {
                Ok(_) => {}
                Err(undefined @ Error::Undefined { .. }) => warnings.push(format!("output `{name}`: {undefined}")),
                Err(error) => return Err(self.at_validation(error.about("output", name))),
            }
        }
        Ok(())
    }
}
