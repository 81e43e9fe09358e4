//! The study file: a thin reading of TOML into library calls.

mod analyse;
mod attachments;
mod cost;
mod data;
mod definition;
mod doubts;
mod events;
mod fitting;
mod index_table;
mod indices;
mod inputs;
mod law;
mod moments;
mod places;
mod posterior;
mod read;
mod result;
mod run;
mod runs;
mod series;
mod shard;
mod starter;
mod subject;
mod system;

use std::path::Path;

pub use attachments::Attachments;
pub use cost::Cost;
pub use definition::Study;
pub use index_table::Indices;
pub use inputs::{CopulaReport, InputReport};
pub use law::LawReport;
pub use result::{MomentIntervals, OutputReport, Sampled, SeriesReport, StudyResult};
pub use run::Fitted;
pub use shard::Shard;
pub use starter::TableStudy;

use crate::error::{Error, Result};
use crate::files;
use crate::model::{ConditionalLaws, Graph};
use crate::probability::Inputs;
use crate::surrogate::Surrogates;

/// The most bytes in a study file.
const MOST_BYTES: u64 = 1 << 24;

impl Study {
    /// Reads and checks a study file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        Self::parse(&path, &files::text_of(path.as_ref(), files::read_at_most(path.as_ref(), MOST_BYTES)?)?)
    }

    /// Reads and checks a study's text. The files that it names are taken from the folder of `path`.
    pub fn parse(path: impl AsRef<Path>, text: &str) -> Result<Self> {
        Self::parse_with(path, text, &Attachments::default())
    }

    /// The same with parts that the application holds in memory.
    pub fn parse_with(path: impl AsRef<Path>, text: &str, attachments: &Attachments) -> Result<Self> {
        read::study(path.as_ref(), text, &attachments.beside(path.as_ref()), None)
    }

    /// Replaces the study's seed.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { sampling: self.sampling.seed(seed), ..self }
    }

    /// Replaces the size of the Monte Carlo sample.
    pub fn with_samples(mut self, samples: u64) -> Result<Self> {
        self.sampling.samples = samples;
        self.sampling.check().map(|()| self)
    }

    /// Keeps the runs of programs in this folder, in place of `NAME.runs` beside `NAME.toml`.
    pub fn with_record(self, folder: impl AsRef<Path>) -> Self {
        Self { record: folder.as_ref().to_owned(), ..self }
    }

    /// That folder, if the study may run a program.
    pub fn record(&self) -> Option<&Path> {
        let may_run = |graph: &&Graph| {
            graph.programs().next().is_some() || (!self.events.conditions.is_empty() && graph.has_program())
        };
        self.graph().filter(may_run).map(|_| self.record.as_path())
    }

    /// Takes these surrogates in place of running the model and fitting. They must have the study's inputs and outputs.
    /// If both this study and theirs sample a formula itself, that is still done.
    pub fn with_surrogates(self, surrogates: &Surrogates) -> Result<Self> {
        let study = self.with_laws_of(surrogates.inputs());
        Ok(Self { loaded: Some(study.matching(surrogates)?), ..study })
    }

    fn matching(&self, surrogates: &Surrogates) -> Result<Surrogates> {
        self.check_precise()?;
        if *surrogates.inputs() != self.inputs
            || *surrogates.laws() != self.laws
            || !self.has_surrogate()
            || self.has_no_output()
        {
            return Err(self.places.at(
                &[],
                Error::conflict("the saved surrogate belongs to a study with other inputs, or this study fits none"),
            ));
        }
        let are_set_aside = self.prefers_formula && surrogates.are_set_aside();
        let own = |name| Ok((name, surrogates.get(name).cloned()?.set_aside(are_set_aside)));
        let singles = self.outputs.iter().map(String::as_str).map(own).collect::<Result<Vec<_>>>()?;
        let of_series = |wanted: &definition::SeriesColumns| {
            let found =
                surrogates.series().find(|(_, own)| own.outputs().eq(wanted.outputs.iter().map(String::as_str)));
            let missing = || {
                Error::missing(format!("the series `{}`, with the same outputs, in the saved surrogate", wanted.name))
            };
            found.map(|(_, own)| (wanted.name.clone(), own.clone())).ok_or_else(missing)
        };
        Surrogates::with_series(singles, self.series.iter().map(of_series).collect::<Result<Vec<_>>>()?)?
            .with_laws(&self.laws)
    }

    fn check_precise(&self) -> Result<()> {
        let reason = "a saved surrogate holds only the centre of the intervals, so a study with intervals can neither load one nor be split";
        self.imprecise().map_or(Ok(()), |_| Err(self.places.at(&[], Error::conflict(reason))))
    }

    /// The inputs, at the centre of any intervals, and with the draws of any conditional laws.
    /// A run may replace laws that are inferred from `[data]` by the table's
    /// own values; its surrogates have those that it took.
    pub fn inputs(&self) -> &Inputs {
        &self.inputs
    }

    /// The inputs' conditional laws.
    pub fn laws(&self) -> &ConditionalLaws {
        &self.laws
    }
}
