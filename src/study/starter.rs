//! Studies that askey writes: a starter to edit, and the study of a bare table.

use std::path::Path;

use super::Study;
use crate::error::{Error, Result};
use crate::statistics::{Association, Correlation, DEPENDENCE_LEVEL};
use crate::table::Table;

const OF_FORMULAS: &str = r#"title = "A cantilever"

# Each input is a law or a number. An interval such as mean = [1900, 2100] says that a parameter is not known exactly.
[inputs]
load = { distribution = "gumbel", mean = 2000, std = 300 }
length = { distribution = "uniform", lower = 1.9, upper = 2.1 }
stiffness = { distribution = "lognormal", mean = 4e5, cv = 0.05 }

# Inputs are independent unless a copula joins them.
# [[copula]]
# type = "gaussian"
# inputs = ["length", "stiffness"]
# spearman = 0.5

# Formulas may use one another, and the outputs of programs.
[model]
deflection = "load * length^3 / (3 * stiffness)"

# A program prints its outputs on its last line.
# [[command]]
# run = ["python3", "{study_dir}/solver.py", "{load}", "{length}"]
# outputs = ["stress"]

[design]
size = 160    # runs of the model
"#;

const ANALYSIS: &str = r#"
[surrogate]
type = "pce"    # or kriging, pc-kriging, svr, hdmr, auto

[analysis]
quantiles = [0.05, 0.5, 0.95]
# thresholds = [0.02]               # for P(output > threshold)
# indices = ["shapley", "delta"]    # by default sobol, or ancova for dependent inputs
"#;

/// The study of a table of runs that has no study file.
///
/// ```no_run
/// let result = askey::TableStudy::new("runs.csv").outputs(["drag"]).study()?.run(&askey::Engine::auto())?;
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, PartialEq, Eq)]
pub struct TableStudy {
    file: std::path::PathBuf,
    outputs: Vec<String>,
    drops_missing: bool,
}

impl TableStudy {
    /// Its inputs are the columns that are neither outputs, nor text, constant or a row counter. Their laws are
    /// inferred, with a copula for each set of columns that are dependent.
    pub fn new(file: impl AsRef<Path>) -> Self {
        Self { file: file.as_ref().to_owned(), outputs: Vec::new(), drops_missing: false }
    }

    /// The outputs, by name or by number from 1. By default the last column that could be an input is the output.
    pub fn outputs(self, outputs: impl IntoIterator<Item: Into<String>>) -> Self {
        Self { outputs: outputs.into_iter().map(Into::into).collect(), ..self }
    }

    /// Whether runs that lack a value are dropped with a warning, or are an error.
    pub fn drop_missing(self, drops_missing: bool) -> Self {
        Self { drops_missing, ..self }
    }

    /// The text of a study file in the current folder.
    pub fn text(&self) -> Result<String> {
        Ok(self.write(&self.file)?.0)
    }

    /// The study, whose result notes the columns that were left out.
    pub fn study(&self) -> Result<Study> {
        let ((text, notes), stand_in) =
            (self.write(Path::new(self.file.file_name().unwrap_or_default()))?, self.file.with_extension("askey.toml"));
        let mut study = Study::parse(&stand_in, &text).map_err(|error| match error {
            Error::InFile { path, error, .. } if path == stand_in => error.in_file(&self.file, None),
            other => other,
        })?;
        study.inference.warnings.splice(..0, notes);
        (study.places.path, study.places.lines) = (self.file.clone(), Default::default());
        Ok(study)
    }

    fn write(&self, named_as: &Path) -> Result<(String, Vec<String>)> {
        let mut table = Table::read(&self.file)?;
        let outputs = match self.outputs.is_empty() {
            true => table.possible_inputs(&self.outputs)?.0.pop().into_iter().collect(),
            false => table.spelt(&self.outputs)?,
        };
        let (inputs, mut notes) = table.possible_inputs(&outputs)?;
        if inputs.is_empty() {
            return Err(Error::missing(format!(
                "a column that can be an input{}",
                notes.iter().map(|note| format!(" ({note})")).collect::<String>()
            ))
            .in_file(&self.file, None));
        }
        let all = [&inputs[..], &outputs].concat();
        if self.drops_missing {
            table.drop_incomplete(&all)?;
        }
        let correlation =
            Correlation::new(table.columns(&all).and_then(|_| table.columns(&inputs))?.view(), Association::Spearman);
        let blocks: Vec<Vec<String>> = correlation
            .iter()
            .flat_map(|found| found.dependent_sets(DEPENDENCE_LEVEL))
            .map(|set| set.into_iter().map(|k| inputs[k].clone()).collect())
            .collect();
        let mut text =
            format!("[data]\nfile = {}\noutputs = {}\n", quoted(&named_as.to_string_lossy()), quoted(&outputs));
        text += "# Each input's law is inferred from its column, unless an [inputs] section gives it.\n";
        text.extend(notes.iter().map(|note| format!("# {}\n", note.replace(char::is_control, " "))));
        text += &format!(
            "inputs = {}\nmissing = \"{}\"    # or \"{}\"\n",
            quoted(&inputs),
            ["error", "drop"][usize::from(self.drops_missing)],
            ["drop", "error"][usize::from(self.drops_missing)]
        );
        for names in blocks {
            text += &format!(
                "\n# These columns are dependent.\n[[copula]]\ntype = \"fitted\"\ninputs = {}\n",
                quoted(&names)
            );
            notes.push(format!(
                "{} are dependent in the table, so a copula is fitted to them",
                crate::text::list(&names)
            ));
        }
        Ok((text + ANALYSIS, notes))
    }
}

/// JSON's strings and lists are TOML's too, but for one control character.
fn quoted(value: &impl serde::Serialize) -> String {
    crate::files::compact_json(value).replace('\x7f', "\\u007f")
}

impl Study {
    /// The text of a commented study to start from.
    pub fn starter() -> String {
        [OF_FORMULAS, ANALYSIS].concat()
    }
}
