//! What a study will take, before anything is run.

use serde::Serialize;

use super::definition::{Source, Study, Validation};
use super::index_table::Method;
use crate::error::{Error, Result};
use crate::named::Named;
use crate::table::TableRuns;

/// The work in a study. Its [`Display`](std::fmt::Display) is a summary for a person.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Cost {
    /// The inputs that vary.
    pub inputs: usize,
    /// The outputs.
    pub outputs: Vec<String>,
    /// The events.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<String>,
    /// The measurements.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub measurements: Vec<String>,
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
        let mut runs = self.runs_by_purpose(table.as_deref(), &mut warnings)?;
        let mut steps = vec![("for the sample".to_owned(), self.sampling.samples as f64)];
        for method in self.methods(self.has_components()) {
            steps.push((format!("for {}", method.name()), self.evaluations(method)?));
        }
        steps.retain(|(_, count)| *count > 0.0 && !self.outputs.is_empty());
        // Without a surrogate, every evaluation is a run of the model.
        let mut evaluations = Vec::new();
        if self.has_surrogate() {
            evaluations = steps;
        } else {
            runs.extend(steps);
        }
        Ok(Cost {
            inputs: self.inputs.random().len(),
            outputs: self.all_outputs().into_iter().map(String::from).collect(),
            events: self.events.conditions.iter().map(|(name, _)| name.clone()).collect(),
            measurements: self.measurements.iter().map(|own| own.name.clone()).collect(),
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

    /// The runs behind the surrogates.
    fn runs_by_purpose(&self, table: Option<&TableRuns>, warnings: &mut Vec<String>) -> Result<Vec<(String, f64)>> {
        let mut runs = Vec::new();
        let mut fitted = 0;
        match &self.source {
            _ if self.has_no_output() => {}
            Source::Absent => return Err(self.places.at(&[], Error::missing("`[model]` or `[data]`"))),
            Source::Data(_) => {
                let (own, apart) = self.runs(None, table, warnings)?;
                self.check_fit(own.x.nrows())?;
                runs.push(("to fit", own.x.nrows()));
                runs.extend(apart.map(|apart| ("to validate", apart.x.nrows())));
            }
            Source::Model { .. } if self.has_surrogate() && self.loaded.is_none() => {
                let design = self.design()?.nrows();
                self.validation_file(warnings)?;
                runs.push(("to fit", design));
                fitted = self.growth()?.and(self.design.max_runs).unwrap_or(design);
                runs.extend((fitted > design).then_some(("to grow the design, at most", fitted - design)));
                if let Some(Validation::Size(size)) = self.validation {
                    runs.push(("to validate", size));
                }
                if self.analysis.nested.is_some() {
                    runs.push(("for the upper levels, about", design * self.outputs.len()));
                }
            }
            Source::Model { .. } => {}
        }
        runs.extend(self.runs_for_events(fitted)?.map(|count| ("for the events, at most", count as usize)));
        Ok(runs.into_iter().map(|(purpose, count)| (purpose.to_owned(), count as f64)).collect())
    }

    fn evaluations(&self, method: Method) -> Result<f64> {
        match self.analysis.nested {
            Some(_) => Ok(self.sampling.samples as f64),
            None => method.cost(&self.analysis.options, &self.problem()),
        }
    }
}
