//! What a study's result says of its inputs.

use std::collections::HashMap;

use ndarray::{Array2, ArrayView1, ArrayView2, Axis};
use serde::Serialize;

use crate::formula::{ConditionalLaws, ParameterFormula};
use crate::math::sums;
use crate::named::Named;
use crate::probability::{Copula, Design, ImpreciseInputs, Inputs, Marginal, Parameter, Parameters};
use crate::statistics::{Candidate, CopulaFit, MarginalFit, ResampledLaws};
use crate::table::{Table, TableLaws};

/// One input's law.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct InputReport {
    /// The family, as a study spells it.
    pub distribution: String,
    /// The mean, after any truncation; not finite where it does not exist. A categorical input has that of its
    /// texts' places.
    pub mean: f64,
    /// The standard deviation, likewise.
    pub std: f64,
    /// The family's other parameters. A truncated normal law has its own as `untruncated_mean` and `untruncated_std`.
    #[serde(flatten)]
    pub parameters: Named<Parameter>,
    /// The parameters that are formulas of earlier inputs; an entry of a list is named as in `truncate.1`. The mean and
    /// the standard deviation are then those of a sample.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub formulas: Named<String>,
    /// The parameters that are known only within intervals. The other fields are then those at the centre.
    #[serde(skip_serializing_if = "Named::is_empty")]
    pub intervals: Named<[f64; 2]>,
    /// For an inferred law, the families that were tried.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub candidates: Vec<Candidate>,
}

/// One block of dependent inputs.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CopulaReport {
    /// The family, as a study spells it.
    #[serde(rename = "type")]
    pub kind: String,
    /// The members, in the copula's order.
    pub inputs: Vec<String>,
    /// The family's own parameters.
    #[serde(flatten)]
    pub parameters: Named<Parameter>,
    /// Kendall's τ of each pair, by rows.
    pub kendall: Vec<Vec<f64>>,
    /// For an inferred copula, the families that were tried.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub candidates: Vec<Candidate>,
}

/// What was learnt while a study's laws were inferred.
#[derive(Debug, Clone, Default)]
pub(super) struct Inference {
    /// By the names of the input, or of the copula's members.
    candidates: HashMap<Vec<String>, Vec<Candidate>>,
    pub samples: HashMap<Vec<String>, Array2<f64>>,
    pub warnings: Vec<String>,
}

impl Inference {
    /// Passes on what the reader of a file had to say, once.
    pub(super) fn note_table(&mut self, table: &Table) {
        let new: Vec<String> = table.warnings().iter().filter(|own| !self.warnings.contains(own)).cloned().collect();
        self.warnings.extend(new);
    }

    pub(super) fn has_copula(&self) -> bool {
        self.samples.keys().any(|names| names.len() > 1)
    }

    /// The fewest rows from which an input's law or copula was inferred; none if both were declared.
    pub(super) fn rows_behind(&self, input: &str) -> Option<usize> {
        let own = self.samples.iter().filter(|(names, _)| names.iter().any(|name| name == input));
        own.map(|(_, values)| values.nrows()).min()
    }

    /// The inferred laws of these inputs, fitted again to resampled rows. None if there are none, or if one assumes no
    /// family, since no resample then reaches beyond the rows.
    pub(super) fn resampled(&self, inputs: &Inputs) -> Option<ResampledLaws> {
        let source = |names: &[&str]| {
            let key: Vec<String> = names.iter().map(|name| (*name).to_owned()).collect();
            self.samples.get(&key).zip(self.candidates.get(&key))
        };
        let mut laws = ResampledLaws::default();
        for (name, law) in inputs.names().zip(inputs.marginals()).filter(|(_, law)| !law.is_constant()) {
            let Some((values, candidates)) = source(&[name]) else { continue };
            let has_levels = law.atoms().is_some_and(|atoms| 2 * atoms.len() <= values.nrows());
            if candidates.is_empty() && !has_levels {
                return None;
            }
            laws = laws.marginal(name, values.column(0), if has_levels { &[] } else { candidates }).ok()?;
        }
        for (names, copula) in inputs.copulas() {
            let Some((rows, _)) = source(&names) else { continue };
            laws = laws.copula(&names, rows.view(), copula.family()).ok()?;
        }
        (!self.samples.is_empty()).then_some(laws)
    }

    /// A study that has no copula is told of columns that need one.
    pub(super) fn note_laws(&mut self, laws: &TableLaws, lacks_copulas: bool) {
        for source in &laws.sources {
            self.samples.insert(source.inputs.clone(), source.values.clone());
            self.candidates.insert(source.inputs.clone(), source.candidates.clone());
        }
        self.warnings.extend(laws.warnings.iter().cloned());
        self.warnings.extend(laws.dependent_pair.iter().filter(|_| lacks_copulas).map(|[a, b]| {
            format!(
                "`{a}` and `{b}` are dependent in the table but are taken as independent; add a `[[copula]]` of type \
                 `fitted`"
            )
        }));
    }

    pub(super) fn note_input(&mut self, name: &str, fit: MarginalFit, values: ArrayView1<f64>) -> Marginal {
        self.samples.insert(vec![name.to_owned()], values.insert_axis(Axis(1)).to_owned());
        self.warnings.extend(fit.warnings.iter().map(|warning| format!("input `{name}`: {warning}")));
        self.candidates.insert(vec![name.to_owned()], fit.candidates);
        fit.marginal
    }

    pub(super) fn note_copula(&mut self, names: &[String], fit: CopulaFit, data: ArrayView2<f64>) -> Copula {
        self.samples.insert(names.to_vec(), data.to_owned());
        self.warnings
            .extend(fit.warnings.iter().map(|warning| format!("copula of `{}`: {warning}", names.join("`, `"))));
        self.candidates.insert(names.to_vec(), fit.candidates);
        fit.copula
    }

    pub(super) fn is_inferred(&self, name: &str) -> bool {
        self.candidates.contains_key(&[name.to_owned()][..])
    }

    pub(super) fn inputs(&self, inputs: &Inputs, imprecise: Option<&ImpreciseInputs>) -> Named<InputReport> {
        let report = |(name, marginal): (&str, &Marginal)| InputReport {
            distribution: marginal.distribution().to_owned(),
            intervals: imprecise
                .into_iter()
                .zip(inputs.position(name))
                .flat_map(|(all, input)| all.boxes()[input].intervals())
                .collect(),
            formulas: Named::default(),
            mean: marginal.mean(),
            std: marginal.std(),
            parameters: other_parameters(&marginal.parameters()),
            candidates: self.candidates.get(&[name.to_owned()][..]).cloned().unwrap_or_default(),
        };
        inputs.names().zip(inputs.names().zip(inputs.marginals()).map(report)).collect()
    }

    pub(super) fn copulas(&self, inputs: &Inputs) -> Vec<CopulaReport> {
        let report = |(names, copula): (Vec<&str>, &Copula)| {
            let inputs: Vec<String> = names.into_iter().map(String::from).collect();
            CopulaReport {
                kind: copula.family().to_owned(),
                // Their parameters are a whole table.
                parameters: match copula.family() {
                    "empirical" | "mixture" => Named::default(),
                    _ => other_parameters(&copula.parameters()),
                },
                kendall: copula.kendall().rows().into_iter().map(|row| row.to_vec()).collect(),
                candidates: self.candidates.get(&inputs).cloned().unwrap_or_default(),
                inputs,
            }
        };
        inputs.copulas().map(report).collect()
    }
}

/// The points from which a conditional input's moments are taken.
const CONDITIONAL_POINTS: usize = 1 << 14;

/// Puts each conditional input's own law in the place of its draw's.
pub(super) fn with_laws(reports: Named<InputReport>, inputs: &Inputs, laws: &ConditionalLaws) -> Named<InputReport> {
    if laws.iter().next().is_none() {
        return reports;
    }
    let draws = inputs.joint_design(Design::Lhs, CONDITIONAL_POINTS, 0);
    let sample = draws.and_then(|draws| laws.values(draws.view())).ok();
    let report = |(column, (name, report)): (usize, (&str, &InputReport))| {
        let Some(law) = laws.of_input(name) else { return (name.to_owned(), report.clone()) };
        let values = sample.as_ref().map(|sample| sample.column(column).to_vec());
        let formula = |ParameterFormula { key, entry, text }: &ParameterFormula| {
            (entry.map_or_else(|| key.clone(), |entry| format!("{key}.{entry}")), text.clone())
        };
        let mut parameters = other_parameters(&law.constants);
        parameters.retain(|key| law.formulas.iter().all(|own| own.key != key));
        let own = InputReport {
            distribution: law.distribution.clone(),
            mean: values.as_ref().map_or(f64::NAN, |values| sums::mean(values.iter().copied())),
            std: values.as_ref().map_or(f64::NAN, |values| sums::std(values.iter().copied())),
            parameters,
            formulas: law.formulas.iter().map(formula).collect(),
            ..report.clone()
        };
        (name.to_owned(), own)
    };
    reports.iter().enumerate().map(report).collect()
}

fn other_parameters(parameters: &Parameters) -> Named<Parameter> {
    let is_truncated = parameters.iter().any(|(key, _)| key == "truncate");
    let rename = |(key, value): (&str, &Parameter)| match key {
        "mean" | "std" => is_truncated.then(|| (format!("untruncated_{key}"), value.clone())),
        _ => Some((key.to_owned(), value.clone())),
    };
    parameters.iter().filter_map(rename).collect()
}
