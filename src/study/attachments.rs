//! What an application gives a study from memory, in place of files and programs.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::model::{ConditionalLaws, Step};
use crate::probability::Inputs;
use crate::surrogate::Surrogates;
use crate::table::Table;

/// Tables, inputs, steps or surrogates for [`Study::parse_with`](super::Study::parse_with).
///
/// ```
/// use askey::model::Step;
/// use askey::study::Attachments;
/// use askey::{Engine, Inputs, Marginal, Study};
///
/// let inputs = Inputs::independent([("x", Marginal::uniform(0.0, 2.0)?)])?;
/// let simulator = Step::closure(["x"], ["y"], |x, y| y[0] = 3.0 * x[0]).costly();
/// let attachments = Attachments::default().inputs(&inputs).step(simulator);
/// let result = Study::parse_with("study", "design.size = 20", &attachments)?.run(&Engine::cpu())?;
/// assert!((result.outputs.get("y")?.mean - 3.0).abs() < 1e-9);
/// # Ok::<(), askey::Error>(())
/// ```
#[derive(Debug, Clone, Default)]
pub struct Attachments {
    tables: Vec<(PathBuf, Arc<Table>)>,
    pub(super) inputs: Option<Inputs>,
    pub(super) laws: ConditionalLaws,
    pub(super) steps: Vec<Step>,
    pub(super) surrogates: Option<Surrogates>,
}

impl Attachments {
    /// A table that stands for the file with this name, wherever the study names one.
    pub fn table(mut self, name: impl AsRef<Path>, table: impl Into<Arc<Table>>) -> Self {
        self.tables.push((name.as_ref().to_owned(), table.into()));
        self
    }

    /// Inputs that count as if `inputs_from` had read them.
    pub fn inputs(self, inputs: &Inputs) -> Self {
        Self { inputs: Some(inputs.clone()), ..self }
    }

    /// The conditional laws of those inputs.
    pub fn laws(self, laws: &ConditionalLaws) -> Self {
        Self { laws: laws.clone(), ..self }
    }

    /// A step of the model, beside any formulas and programs.
    pub fn step(mut self, step: Step) -> Self {
        self.steps.push(step);
        self
    }

    /// Surrogates to analyse, which give the study its inputs, outputs and series. It then has no model, and any `[data]`
    /// are the runs to which they were fitted.
    pub fn surrogates(self, surrogates: &Surrogates) -> Self {
        Self { surrogates: Some(surrogates.taken_up()), ..self.inputs(surrogates.inputs()).laws(surrogates.laws()) }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.tables.is_empty() && self.inputs.is_none() && self.steps.is_empty()
    }

    /// The same for a study at this path, from whose folder the names of files count.
    pub(super) fn beside(&self, study: &Path) -> Self {
        let folder = study.parent().unwrap_or(Path::new(""));
        let tables = self.tables.iter().map(|(name, table)| (folder.join(name), Arc::clone(table))).collect();
        Self { tables, ..self.clone() }
    }

    /// The attached table, or else the file's.
    pub(super) fn read(&self, path: &Path) -> Result<Table> {
        let attached = self.tables.iter().find(|(own, _)| own == path);
        attached.map_or_else(|| Table::read(path), |(_, table)| Ok(Table::clone(table)))
    }

    /// Several such tables side by side.
    pub(super) fn read_joined(&self, paths: &[PathBuf]) -> Result<Table> {
        let (first, rest) = paths.split_first().ok_or_else(|| Error::missing("a file"))?;
        rest.iter().try_fold(self.read(first)?, |table, path| table.join(&self.read(path)?))
    }
}
