//! Computes the sensitivity indices that a study asks for.

use super::definition::Study;
use super::index_table::{Indices, Method};
use super::subject::{Levels, Subject};
use crate::engine::{Engine, Model};
use crate::error::{Error, Result};
use crate::sensitivity::{Components, Nested, NestedOptions, Problem, Sobol, Target};
use crate::surrogate::{AnySurrogate, Pce};

/// The methods that `with_respect_to` allows.
pub(super) const NESTED_METHODS: [Method; 3] = [Method::Ancova, Method::Delta, Method::Regression];

/// The methods that are asked for to see the effect of dependence.
const OF_DEPENDENCE: [Method; 5] =
    [Method::Ancova, Method::Kucherenko, Method::Shapley, Method::XuGertner, Method::MaraTarantola];

/// Above this many inputs, indices that a study expects from an expansion are never sampled.
const MOST_SAMPLED_INPUTS: usize = 100;

/// An expansion that lost to another surrogate still gives ANCOVA below this error. Else one is fitted to the winner.
const SERVES: f64 = 1e-3;

impl Study {
    pub(super) fn problem(&self) -> Problem<'_> {
        Problem {
            inputs: &self.inputs,
            groups: &self.analysis.groups,
            sampling: &self.sampling,
            is_orthogonal: self.has_components() && self.inputs.is_independent(),
        }
    }

    pub(super) fn indices(
        &self,
        engine: &Engine,
        model: &impl Model,
        subject: &Subject,
        warnings: &mut Vec<String>,
    ) -> Result<(Indices, Option<Levels>)> {
        let about = |error| self.places.at_step(error);
        let explain = |options: &NestedOptions| {
            options.fit(engine, &self.model(engine)?.with_outputs([subject.name])?, &self.sampling)
        };
        let nested = self.analysis.nested.as_ref().map(explain).transpose().map_err(about)?;
        warnings.extend(nested.iter().flat_map(Nested::warnings).cloned());
        let methods = self.methods(self.has_components() || self.has_own_components(subject));
        let needs_components = methods.contains(&Method::Ancova) && nested.is_none();
        let refitted = if needs_components { self.components(engine, model, subject).map_err(about)? } else { None };
        warnings.extend(
            refitted
                .iter()
                .filter(|pce| pce.error().is_ok())
                .flat_map(Pce::warnings)
                .map(|warning| format!("ANCOVA's expansion: {warning}")),
        );
        // Sampled indices of so many inputs would take too long, so any expansion must do.
        let is_wide = self.inputs.random().len() > MOST_SAMPLED_INPUTS && self.has_components();
        let spare = subject.surrogate.and_then(AnySurrogate::expansion);
        let expansion = subject.expansion.or(spare.filter(|_| is_wide));
        let target = Target {
            engine,
            model,
            expansion,
            components: refitted.as_ref().or(spare),
            replaces_expansion: self.has_components() && expansion.is_none(),
            is_decorrelated: self.expansion.decorrelates(&self.inputs),
            bootstrap: subject.bootstrap.as_ref(),
            table: subject
                .runs
                .filter(|_| self.graph().is_none() && self.loaded.is_none())
                .map(|(x, y)| (x.reborrow(), y.reborrow())),
        };
        warnings.extend(self.hidden_dependence());
        let mut indices = Indices::default();
        for method in methods {
            let outcome = match &nested {
                Some(nested) => self.add_nested(method, engine, nested, &mut indices),
                None => indices.compute(method, &self.analysis.options, &self.problem(), &target),
            };
            match outcome {
                Ok(own) => warnings.extend(own),
                Err(undefined @ (Error::Undefined { .. } | Error::RankDeficient { .. })) => {
                    warnings.push(format!("{}: {undefined}", method.name()));
                    // Sobol' indices keep their entries in the result, each of them undefined.
                    if method == Method::Sobol {
                        indices.sobol = Some(Sobol::undefined(&self.inputs, &self.analysis.groups)?);
                    }
                }
                Err(error) => return Err(about(error)),
            }
        }
        let mut budget = self.budget(subject, &indices);
        if expansion.is_some() {
            budget = budget.surrogate(subject.accuracy);
        }
        indices.allow_for(&budget);
        Ok((indices, nested.as_ref().map(Nested::excerpt)))
    }

    /// The warning for a study that asks for an index of dependence, and has a conditional law.
    fn hidden_dependence(&self) -> Option<String> {
        let asked = self.analysis.methods.as_ref().filter(|_| self.analysis.nested.is_none())?;
        let first = self.laws.iter().next()?;
        asked.iter().any(|method| OF_DEPENDENCE.contains(method)).then(|| {
            format!(
                "`{}` counts as its own randomness, which is independent of the inputs in its parameters, so no index \
                 shows that dependence",
                first.law.input
            )
        })
    }

    fn has_own_components(&self, subject: &Subject) -> bool {
        subject.expansion.is_some() && !self.expansion.decorrelates(&self.inputs)
    }

    /// An expansion of the formula or of the surrogate on the product of the marginals, where ANCOVA is defined; none if
    /// the one that was fitted to the runs serves as well.
    fn components(&self, engine: &Engine, model: &impl Model, subject: &Subject) -> Result<Option<Pce>> {
        let formula = self.formula_of(subject.name)?.filter(|_| self.is_fitted_jointly() == Some(true));
        let spare = subject.surrogate.and_then(AnySurrogate::expansion);
        let serves = subject.expansion.is_some() || spare.is_some_and(|pce| pce.error().is_ok_and(|own| own < SERVES));
        if !self.has_components() || (serves && formula.is_none()) {
            return Ok(None);
        }
        let runs = self.expansion.default_runs(&self.inputs).max(self.design.size.unwrap_or(0));
        let of = |model: &dyn Model| Components::of_model(model, self.design.method, runs, self.sampling.seed);
        // A formula that fails on the product of the marginals gives way to its surrogate.
        engine.install(|| formula.and_then(|formula| of(&formula).ok()).map_or_else(|| of(model), Ok).map(Some))
    }

    /// The methods asked for, or the one that suits the inputs and the surrogate.
    pub(super) fn methods(&self, has_components: bool) -> Vec<Method> {
        let default = match self.inputs.is_independent() {
            _ if self.analysis.nested.is_some() => Method::Ancova,
            true => Method::Sobol,
            false if has_components => Method::Ancova,
            false => Method::Kucherenko,
        };
        self.analysis.methods.clone().unwrap_or_else(|| vec![default])
    }

    /// Adds one of [`NESTED_METHODS`], and gives its warnings.
    fn add_nested(
        &self,
        method: Method,
        engine: &Engine,
        nested: &Nested,
        indices: &mut Indices,
    ) -> Result<Vec<String>> {
        Ok(match method {
            Method::Delta => indices.delta.insert(nested.delta(engine)?).warnings.clone(),
            Method::Regression => indices.regression.insert(nested.regression(engine)?).warnings.clone(),
            _ => indices.ancova.insert(nested.ancova(engine, &self.analysis.groups)?).warnings.clone(),
        })
    }
}
