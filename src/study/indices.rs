//! The sensitivity indices that a study asks for.

use serde::Serialize;

use super::analyse::Subject;
use super::result::Levels;
use super::{Method, Study};
use crate::engine::{Engine, Model};
use crate::error::{Error, Result};
use crate::sensitivity::{
    Ancova, ChunHanTak, Delta, Groups, Kucherenko, MaraTarantola, Morris, Nested, NestedOptions, Regression, Shapley,
    Sobol, Taylor, XuGertner,
};
use crate::surrogate::Pce;

/// One output's indices. Those that were not asked for, and those that are undefined, are `None`.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each field's type says what it is")]
pub struct Indices {
    pub sobol: Option<Sobol>,
    pub ancova: Option<Ancova>,
    pub delta: Option<Delta>,
    pub kucherenko: Option<Kucherenko>,
    pub shapley: Option<Shapley>,
    pub xu_gertner: Option<XuGertner>,
    pub mara_tarantola: Option<MaraTarantola>,
    pub chun_han_tak: Option<ChunHanTak>,
    pub regression: Option<Regression>,
    pub morris: Option<Morris>,
    pub taylor: Option<Taylor>,
}

impl Study {
    pub(super) fn indices(
        &self,
        engine: &Engine,
        model: &impl Model,
        subject: &Subject,
        warnings: &mut Vec<String>,
    ) -> Result<(Indices, Option<Levels>)> {
        let (mut indices, about) = (Indices::default(), |error| self.places.at_step(error));
        let explain = |options: &NestedOptions| {
            options.fit(engine, &self.model(engine)?.with_outputs([subject.name])?, &self.sampling)
        };
        let nested = self.analysis.nested.as_ref().map(explain).transpose().map_err(about)?;
        warnings.extend(nested.iter().flat_map(Nested::warnings).cloned());
        for method in self.methods(subject.expansion.is_some() && !self.expansion.decorrelates(&self.inputs)) {
            let added = match &nested {
                Some(nested) => self.add_nested(method, engine, nested, &mut indices),
                None => self.add(method, engine, model, subject, &mut indices),
            };
            match added {
                Ok(own) => warnings.extend(own),
                Err(undefined @ (Error::Undefined { .. } | Error::RankDeficient { .. })) => {
                    warnings.push(format!("{}: {undefined}", method.name()));
                    indices.sobol = indices.sobol.take().or((method == Method::Sobol)
                        .then(|| Sobol::undefined(&self.inputs, &self.analysis.groups))
                        .transpose()?);
                }
                Err(error) => return Err(about(error)),
            }
        }
        Ok((indices, nested.as_ref().map(Nested::excerpt)))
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

    /// Adds one method's indices, exact where an expansion gives them, and gives its warnings.
    fn add(
        &self,
        method: Method,
        engine: &Engine,
        model: &impl Model,
        subject: &Subject,
        indices: &mut Indices,
    ) -> Result<Vec<String>> {
        let (groups, sampling, exact) =
            (&self.analysis.groups, &self.sampling, subject.expansion.filter(|_| self.inputs.is_independent()));
        let no_components =
            Error::Undefined { what: "ANCOVA", reason: "it needs a surrogate with components, such as a PCE" };
        let by_coefficients = |pce: &Pce| {
            pce.sobol_with_groups(groups).map(|Sobol { first, total, .. }| Kucherenko {
                first,
                total,
                intervals: None,
                warnings: Vec::new(),
            })
        };
        let both_first = |pce: &Pce| {
            pce.sobol().map(|sobol| MaraTarantola {
                full: sobol.first.clone(),
                independent: sobol.first,
                warnings: Vec::new(),
            })
        };
        Ok(match method {
            Method::Sobol => indices.sobol.insert(self.sobol(engine, model, subject, groups)?).warnings.clone(),
            Method::Delta => indices
                .delta
                .insert(engine.delta(
                    model,
                    &Delta::options().scheme(self.analysis.delta_scheme).groups(groups.clone()),
                    sampling,
                )?)
                .warnings
                .clone(),
            Method::Kucherenko => indices
                .kucherenko
                .insert(exact.map_or_else(|| engine.kucherenko(model, groups, sampling), by_coefficients)?)
                .warnings
                .clone(),
            Method::Shapley => indices
                .shapley
                .insert(exact.map_or_else(|| engine.shapley(model, sampling), Pce::shapley)?)
                .warnings
                .clone(),
            Method::XuGertner => indices.xu_gertner.insert(engine.xu_gertner(model, sampling)?).warnings.clone(),
            Method::MaraTarantola => indices
                .mara_tarantola
                .insert(exact.map_or_else(|| engine.mara_tarantola(model, sampling), both_first)?)
                .warnings
                .clone(),
            Method::Regression => {
                let found = match subject.runs.filter(|_| self.graph().is_none()) {
                    Some((x, y)) => Regression::from_runs(&self.inputs, x, y),
                    None => engine.regression(model, sampling),
                };
                indices.regression.insert(found?).warnings.clone()
            }
            Method::Morris => indices
                .morris
                .insert(engine.morris(model, &self.analysis.morris.clone().seed(sampling.seed))?)
                .warnings
                .clone(),
            Method::Taylor => indices.taylor.insert(engine.taylor(model)?).warnings.clone(),
            Method::Ancova => indices
                .ancova
                .insert(engine.ancova(subject.expansion.ok_or(no_components)?, groups, sampling)?)
                .warnings
                .clone(),
            Method::ChunHanTak => {
                indices.chun_han_tak = Some(engine.chun_han_tak(model, sampling)?);
                Vec::from_iter(crate::sensitivity::unordered(&self.inputs, "Chun, Han and Tak's indices"))
            }
        })
    }

    fn sobol(&self, engine: &Engine, model: &impl Model, subject: &Subject, groups: &Groups) -> Result<Sobol> {
        match (subject.expansion, &subject.bootstrap) {
            (_, Some(bootstrap)) if self.inputs.is_independent() => bootstrap.sobol(groups),
            (Some(pce), _) if self.inputs.is_independent() => pce.sobol_with_groups(groups),
            (Some(pce), _) if self.expansion.decorrelates(&self.inputs) => pce.block_sobol(groups),
            _ => engine.sobol(model, &self.analysis.sobol, &self.sampling),
        }
    }
}
