//! What a study will take, before anything is run.

use serde::Serialize;

use super::{Method, Source, Study, Validation};
use crate::error::{Error, Result};
use crate::named::Named;

/// The work in a study. Its [`Display`](std::fmt::Display) is a summary for a person.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cost {
    /// The inputs that vary.
    pub inputs: usize,
    /// The outputs.
    pub outputs: Vec<String>,
    /// The programs that each run starts.
    pub programs: Vec<String>,
    /// The runs of the model, or in the table, by their purpose. Those on record are counted too.
    pub runs: Named<f64>,
    /// About how many evaluations of a surrogate each step takes, for each output.
    pub evaluations: Named<f64>,
    /// What is doubtful already.
    pub warnings: Vec<String>,
}

impl Study {
    /// Checks all that can be checked without running the model, its tables too, and counts the work.
    ///
    /// ```
    /// let study = askey::Study::parse("study.toml", &askey::Study::starter())?;
    /// assert_eq!(*study.cost()?.runs.get("to fit")?, 160.0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn cost(&self) -> Result<Cost> {
        let table = self.table()?;
        let mut warnings = self.first_warnings(table.as_deref());
        let mut runs = Vec::new();
        match &self.source {
            Source::Absent => return Err(self.places.at(&[], Error::missing("`[model]` or `[data]`"))),
            Source::Data(_) => {
                let (fitted, apart) = self.runs(None, table.as_deref(), &mut warnings)?;
                self.check_fit(fitted.x.nrows())?;
                runs.extend(
                    [("to fit", fitted.x.nrows())]
                        .into_iter()
                        .chain(apart.map(|apart| ("to validate", apart.x.nrows()))),
                );
            }
            Source::Model { .. } if self.has_surrogate() && self.loaded.is_none() => {
                let (design, _) = (self.design()?.nrows(), self.validation_file(&mut warnings)?);
                runs.push(("to fit", design));
                runs.extend(if let Some(Validation::Size(size)) = self.validation {
                    Some(("to validate", size))
                } else {
                    None
                });
                runs.extend(
                    self.analysis.nested.as_ref().map(|_| ("for the upper levels, about", design * self.outputs.len())),
                );
            }
            Source::Model { .. } => {}
        }
        let methods = self
            .methods(self.has_components())
            .into_iter()
            .map(|method| Ok((method.name(), self.evaluations(method)?)));
        let steps = [Ok(("the sample", self.sampling.samples as f64))]
            .into_iter()
            .chain(methods)
            .collect::<Result<Vec<_>>>()?;
        let (mut runs, mut evaluations): (Vec<_>, Vec<_>) =
            (runs.into_iter().map(|(purpose, count)| (purpose.to_owned(), count as f64)).collect(), Vec::new());
        let steps =
            steps.into_iter().filter(|(_, count)| *count > 0.0).map(|(step, count)| (format!("for {step}"), count));
        if self.has_surrogate() {
            evaluations.extend(steps)
        } else {
            runs.extend(steps)
        }
        Ok(Cost {
            inputs: self.inputs.random().len(),
            outputs: self.outputs.clone(),
            programs: self
                .graph()
                .into_iter()
                .flat_map(|graph| graph.programs())
                .map(|program| program.describe())
                .collect(),
            runs: runs.into_iter().collect(),
            evaluations: evaluations.into_iter().collect(),
            warnings,
        })
    }

    fn evaluations(&self, method: Method) -> Result<f64> {
        let (samples, random) = (self.sampling.samples as f64, self.inputs.random().len() as f64);
        let (sets, is_exact) =
            (random + self.analysis.groups.len() as f64, self.has_components() && self.inputs.is_independent());
        Ok(match method {
            _ if self.analysis.nested.is_some() => samples,
            Method::Sobol | Method::Ancova | Method::Kucherenko | Method::Shapley | Method::MaraTarantola
                if is_exact =>
            {
                0.0
            }
            Method::Sobol => {
                self.analysis.sobol.design(&self.inputs, &self.sampling).map_or(0.0, |design| design.runs() as f64)
            }
            Method::Delta => sets * crate::sensitivity::delta_evaluations(self.sampling.samples),
            Method::Kucherenko | Method::MaraTarantola => 2.0 * sets * samples,
            Method::Shapley => crate::sensitivity::shapley_evaluations(self.sampling.samples, random as usize),
            Method::ChunHanTak => (random + 1.0) * samples,
            Method::Ancova | Method::XuGertner | Method::Regression => samples,
            Method::Morris => self.analysis.morris.runs(&self.inputs)? as f64,
            Method::Taylor => 1.0 + 2.0 * (random + self.inputs.dependent().len() as f64),
        })
    }
}
