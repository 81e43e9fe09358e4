//! One part of a study whose sample is split across machines.

use std::path::{Path, PathBuf};

use ndarray::Array2;
use serde::{Deserialize, Serialize};

use super::definition::Study;
use super::result::StudyResult;
use super::run::Prepared;
use crate::engine::{Backend, BackendKind, Engine};
use crate::error::{Error, Result, shape};
use crate::files;
use crate::model::Runs;
use crate::probability::matrix;
use crate::statistics::{SamplePart, Summary};
use crate::surrogate::Surrogates;

const FORMAT: &str = "askey-shard";

/// Version 1 has random points alone, and no sums of replicates.
const VERSION: u64 = 2;

/// A part of a study's sample, with the study and its surrogates. [`Shard::merge`] gives the result from all parts.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Shard {
    /// What all parts of one run share.
    whole: Whole,
    path: PathBuf,
    record: PathBuf,
    /// The runs' inputs and outputs, by rows.
    runs: Option<[Vec<Vec<f64>>; 2]>,
    warnings: Vec<String>,
    backend: Backend,
    part: SamplePart,
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
struct Whole {
    study: String,
    surrogates: Option<String>,
}

/// The shard is kept as text under its digest, since a changed count would give a wrong result in silence.
#[derive(Serialize, Deserialize)]
struct Stored {
    format: String,
    version: u64,
    digest: String,
    shard: Box<serde_json::value::RawValue>,
}

impl Study {
    /// Part `number`, from 1 to `parts`, of this study's sample. Give the study [`with_surrogates`](Self::with_surrogates),
    /// so that the model is run and fitted only once.
    ///
    /// ```
    /// use askey::study::Shard;
    /// use askey::{Engine, Study};
    ///
    /// let study = Study::parse("study.toml", &Study::starter())?;
    /// let engine = Engine::cpu();
    /// let whole = study.run(&engine)?;
    /// let fitted = study.with_surrogates(whole.surrogates().ok_or("no surrogate")?)?;
    /// let parts = [fitted.run_shard(&engine, 1, 2)?, fitted.run_shard(&engine, 2, 2)?];
    /// assert_eq!(Shard::merge(&engine, &parts)?.to_json(), whole.to_json());
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn run_shard(&self, engine: &Engine, number: u64, parts: u64) -> Result<Shard> {
        SamplePart::check(number, parts).and(self.check_precise())?;
        if !self.attachments.is_empty() {
            let reason = "a part holds only the study's text, so a study with attachments cannot be split";
            return Err(self.places.at(&[], Error::conflict(reason)));
        } else if self.outputs.is_empty() {
            let reason = "only the sample of single outputs can be split, and this study has none";
            return Err(self.places.at(&["analysis.series", "events"], Error::conflict(reason)));
        }
        let engine = engine.with_new_report();
        let (study, prepared) = engine.install(|| self.prepare(&engine))?;
        let part = study.sample(&engine, &prepared, &study.sampling, [number, parts])?;
        let backend = engine.backend();
        let absolute = |path: &Path| std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
        let rows = |values: &Array2<f64>| values.rows().into_iter().map(|row| row.to_vec()).collect();
        Ok(Shard {
            whole: Whole {
                study: self.text.to_string(),
                surrogates: prepared.surrogates.as_ref().map(Surrogates::to_json),
            },
            path: absolute(&self.places.path),
            record: absolute(&self.record),
            runs: prepared.runs.as_ref().map(|runs| [rows(&runs.x), rows(&runs.y)]),
            warnings: [prepared.warnings, backend.warnings.clone()].concat(),
            backend,
            part,
        })
    }
}

impl Shard {
    /// Writes `part-I-of-N.json` into a folder, whole or not at all, and gives its path.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<PathBuf> {
        let path = folder.as_ref().join(format!("part-{}-of-{}.json", self.part.number, self.part.parts));
        let shard = serde_json::value::to_raw_value(self).map_err(|error| Error::writing(&path, error))?;
        let stored = Stored {
            format: FORMAT.to_owned(),
            version: VERSION,
            digest: files::digest([shard.get().as_bytes()]),
            shard,
        };
        files::prepare_folder(folder.as_ref())
            .and_then(|()| files::write(&path, &files::compact_json(&stored)))
            .map(|()| path)
    }

    /// Reads a part's file, or all of them in a folder.
    pub fn load(path: impl AsRef<Path>) -> Result<Vec<Self>> {
        let path = path.as_ref();
        let is_part = |file: &PathBuf| {
            file.file_name()
                .map(|name| name.to_string_lossy())
                .is_some_and(|name| name.starts_with("part-") && name.ends_with(".json"))
        };
        let mut found: Vec<PathBuf> = match std::fs::read_dir(path) {
            Ok(entries) => entries.flatten().map(|entry| entry.path()).filter(is_part).collect(),
            Err(_) => vec![path.to_owned()],
        };
        found.sort();
        if found.is_empty() {
            return Err(Error::missing("a part that `--shard` has written").in_file(path, None));
        }
        found
            .iter()
            .map(|file| Self::from_json(&files::read_text(file)?).map_err(|error| error.in_file(file, None)))
            .collect()
    }

    /// Reads and checks the text of a part's file.
    pub fn from_json(text: &str) -> Result<Self> {
        let stored: Stored = files::parse_versioned(text, FORMAT, VERSION)?;
        let shard = serde_json::from_str(stored.shard.get())
            .ok()
            .filter(|_| files::digest([stored.shard.get().as_bytes()]) == stored.digest);
        shard.ok_or_else(|| Error::syntax("the file is damaged; run this part again"))
    }

    /// What [`Study::run`] gives; for parts from the CPU, to the same bits. A missing, doubled or foreign part is an
    /// error. The files that the study names must still be in their place.
    pub fn merge(engine: &Engine, shards: &[Self]) -> Result<StudyResult> {
        let first = shards.iter().min_by_key(|shard| shard.part.number).ok_or_else(|| Error::missing("a part"))?;
        let engine = engine.with_new_report();
        if let Some(other) = shards.iter().find(|shard| shard.whole != first.whole) {
            let what = if other.whole.study == first.whole.study {
                "another seed or fit; let all parts load one surrogate"
            } else {
                "another study"
            };
            return Err(Error::conflict(format!(
                "part {}/{} is foreign: it comes from {what}",
                other.part.number, other.part.parts
            )));
        }
        let summaries = engine.join(&shards.iter().map(|shard| shard.part.clone()).collect::<Vec<_>>())?;
        let stored = first.whole.surrogates.as_deref().map(Surrogates::from_json).transpose()?;
        let mut study = engine
            .install(|| Study::parse(&first.path, &first.whole.study))?
            .with_seed(first.part.seed)
            .with_samples(first.part.samples)?
            .with_record(&first.record);
        study.sampling.is_scrambled = first.part.is_scrambled;
        let study = stored.iter().fold(study, |study, stored| study.with_laws_of(stored.inputs()));
        let surrogates = stored.map(|stored| study.matching(&stored)).transpose()?;
        shape("outputs", study.outputs.len(), summaries.len())?;
        let at_level = |summary: Summary| summary.with_confidence(study.sampling.confidence.0);
        let summaries = summaries.into_iter().map(at_level).collect::<Result<Vec<_>>>()?;
        let runs = first
            .runs
            .as_ref()
            .map(|[x, y]| study.checked_runs(Runs { x: matrix(x)?, y: matrix(y)?, warnings: Vec::new() }))
            .transpose()?;
        let mut warnings = first.warnings.clone();
        warnings.extend(
            shards
                .iter()
                .flat_map(|shard| &shard.warnings)
                .filter(|warning| !first.warnings.contains(warning))
                .cloned()
                .collect::<indexmap::IndexSet<_>>(),
        );
        let prepared =
            Prepared { surrogates, augmented: Vec::new(), runs, table: study.table().ok().flatten(), warnings };
        let mut result = engine.install(|| study.conclude(&engine, prepared, &summaries))?;
        if let Some(on_device) = shards
            .iter()
            .find(|shard| shard.backend.kind == BackendKind::Gpu)
            .filter(|_| result.backend.kind == BackendKind::Cpu)
        {
            result.backend = on_device.backend.clone();
            result.backend.on_cpu.push("the steps after the merge".to_owned());
        }
        Ok(result)
    }
}

impl Study {
    fn checked_runs(&self, runs: Runs) -> Result<Runs> {
        self.inputs
            .check_columns(runs.x.view())
            .and(shape("outputs", self.all_outputs().len(), runs.y.ncols()))
            .and(shape("runs", runs.x.nrows(), runs.y.nrows()))
            .map(|()| runs)
    }
}
