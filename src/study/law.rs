//! The law of a study's results, for the study of the next level.

use serde::Serialize;

use super::definition::Study;
use super::inputs::{CopulaReport, Inference, InputReport};
use crate::engine::Engine;
use crate::error::Result;
use crate::named::Named;
use crate::probability::Inputs;
use crate::surrogate::Surrogates;

/// The joint law of the names in `analysis.law_of`.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LawReport {
    /// Each name's marginal, without the values of a kernel estimate.
    pub inputs: Named<InputReport>,
    /// Their copula, if two or more vary.
    pub copulas: Vec<CopulaReport>,
    /// The law itself.
    #[serde(skip)]
    pub law: Inputs,
}

impl Study {
    pub(super) fn find_law(
        &self,
        engine: &Engine,
        surrogates: Option<&Surrogates>,
        warnings: &mut Vec<String>,
    ) -> Result<Option<LawReport>> {
        let names = &self.analysis.law_of;
        if names.is_empty() {
            return Ok(None);
        }
        let system = self.cheap_system(surrogates, names)?;
        let fit = engine.law_of(system, names, self.sampling.seed);
        let fit = fit.map_err(|error| self.places.at(&["analysis.law_of"], error))?;
        warnings.extend(fit.warnings.iter().map(|warning| format!("`law_of`: {warning}")));
        let brief = |(name, report): (&str, &InputReport)| {
            let mut report = report.clone();
            report
                .parameters
                .retain(|key| report.distribution == "categorical" || !["scores", "values", "weights"].contains(&key));
            (name.to_owned(), report)
        };
        let inference = Inference::default();
        let inputs = inference.inputs(&fit.inputs, None).iter().map(brief).collect();
        Ok(Some(LawReport { inputs, copulas: inference.copulas(&fit.inputs), law: fit.inputs }))
    }
}
