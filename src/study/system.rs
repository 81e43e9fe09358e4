//! What stands for a study's model where millions of evaluations are needed.

use std::collections::HashSet;

use super::definition::{Fitting, Study};
use crate::engine::Model;
use crate::error::{Error, Result};
use crate::model::System;
use crate::surrogate::Surrogates;

impl Study {
    /// The first of these results that has no surrogate.
    fn first_unfitted<'a>(&self, names: &'a [String]) -> Option<&'a String> {
        let fitted: HashSet<&str> = self.all_outputs().into_iter().filter(|_| self.has_surrogate()).collect();
        names.iter().find(|name| !fitted.contains(name.as_str()) && self.inputs.position(name).is_err())
    }

    /// Whether these results need no program.
    fn are_formulas(&self, names: &[String]) -> bool {
        let results = names.iter().filter(|name| self.inputs.position(name).is_err());
        self.graph().is_some_and(|graph| !graph.clone().with_outputs(results).is_ok_and(|own| own.is_costly()))
    }

    /// Checks that [`cheap_system`](Self::cheap_system) will have these names.
    pub(super) fn check_cheap(&self, names: &[String]) -> Result<()> {
        if matches!(self.fitting, Fitting::Imprecise(_)) && !names.is_empty() {
            return Err(Error::conflict("this needs one law of the inputs, so none of them may have an interval"));
        }
        let reason = "this needs far more evaluations than a program can give, so it must have a surrogate; list it in \
                      `analysis.outputs`";
        let lacking = self.first_unfitted(names).filter(|_| !self.are_formulas(names));
        lacking.map_or(Ok(()), |name| Err(Error::conflict(reason).about("result", name)))
    }

    /// The formulas of these names, unless the study asks for surrogates and all have one; and else the surrogates.
    pub(super) fn cheap_system<'a>(
        &'a self,
        surrogates: Option<&'a Surrogates>,
        names: &[String],
    ) -> Result<System<'a>> {
        let wants_formulas = self.prefers_formula || self.first_unfitted(names).is_some();
        match (self.graph(), surrogates) {
            (Some(graph), Some(_)) if wants_formulas && self.are_formulas(names) => Ok(graph.into()),
            (_, Some(surrogates)) => Ok(surrogates.into()),
            (Some(graph), None) => Ok(graph.into()),
            (None, None) => Err(self.places.at(&[], Error::missing("`[model]` or `[data]`"))),
        }
    }
}
