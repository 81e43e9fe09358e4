//! A command whose names are known: what identifies its runs, and how one is set up and read.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

use indexmap::IndexSet;

use super::options::{Command, Launcher};
use super::output::{self, Outcome};
use super::process::STDERR;
use super::record::{Entry, Record};
use super::template::Template;
use crate::error::{Error, Result};
use crate::files;
use crate::formula::Names;
use crate::progress::{Cancellation, Observer};
use crate::text::{Number, several};

/// The runs that Slurm is taken to make at a time, unless `jobs` says. More would spare waits in the queue, but each run
/// would teach less.
const SLURM_BATCH: usize = 8;

/// The digits of a program's digest that name its folder in a record.
const KEY_DIGITS: usize = 24;

#[derive(Debug, Clone)]
pub(crate) struct Program {
    pub(super) command: Command,
    /// The command's folder, as an absolute path.
    home: String,
    arguments: Vec<Template>,
    templates: Vec<Template>,
    /// The names of the values that it reads.
    reads: Vec<String>,
    /// The texts of those that are categorical.
    categories: Vec<Option<Vec<String>>>,
    key: String,
    /// Its own folder in the record.
    pub(super) folder: PathBuf,
    pub(super) record: Arc<Mutex<Option<Record>>>,
    /// The most tasks in an array of Slurm's, once the controller has been asked.
    pub(super) array_limit: Arc<OnceLock<usize>>,
    pub observer: Observer,
    pub cancellation: Cancellation,
    /// Whether a batch is one of many, so that all its runs may be dropped, and the caller tells of the runs.
    pub is_one_of_many: bool,
}

impl Program {
    /// The program, and the places of the values that it reads.
    pub(in crate::model) fn new(command: Command, names: &Names) -> Result<(Self, Vec<usize>)> {
        command.check()?;
        let home =
            std::path::absolute(command.folder.join(".")).map_err(|error| Error::reading(&command.folder, error))?;
        let read = |path: &PathBuf| {
            std::fs::read(home.join(path)).map_err(|error| Error::reading(&command.folder.join(path), error))
        };
        let mut reads = IndexSet::new();
        let texts = command.templates.iter().map(|(source, _)| read(source)).collect::<Result<Vec<_>>>()?;
        let arguments = command
            .run
            .iter()
            .map(|text| Template::parse(text.as_bytes(), names, &mut reads))
            .collect::<Result<Vec<_>>>()?;
        let parse = |(text, (source, _)): (&Vec<u8>, &(PathBuf, String))| match text.contains(&0) {
            true => Err(Error::syntax("a template must be text in UTF-8 or a code page").in_file(source, None)),
            false => Template::parse(text, names, &mut reads).map_err(|error| error.in_file(source, None)),
        };
        let templates = texts.iter().zip(&command.templates).map(parse).collect::<Result<Vec<_>>>()?;
        let named = arguments.iter().chain(&templates).flat_map(Template::possible_files).map(|name| home.join(name));
        let spelt_out = command.run.iter().enumerate().map(|(place, text)| (place, home.join(text), Path::new(text)));
        let spelt_out =
            spelt_out.filter(
                |(place, _, path)| if *place == 0 { path.components().count() > 1 } else { path.starts_with(&home) },
            );
        // Windows starts `solver.exe` for `solver`.
        let with_ending = |path: PathBuf| {
            let mut program = path.clone().into_os_string();
            program.push(std::env::consts::EXE_SUFFIX);
            [program.into(), path].into_iter().find(|path: &PathBuf| path.is_file())
        };
        let own = named.chain(spelt_out.map(|(_, path, _)| path)).filter_map(with_ending);
        let contents = own
            .chain(command.depends.iter().map(|path| home.join(path)))
            .map(|path| files::digest_of_file(&path))
            .collect::<Result<Vec<_>>>()?;
        let targets: Vec<&String> = command.templates.iter().map(|(_, name)| name).collect();
        let categories: Vec<_> = reads.iter().map(|place| names.categories(*place).map(<[String]>::to_vec)).collect();
        let mut identity =
            files::compact_json(&(&command.run, command.outputs.len(), &command.output_file, targets, contents));
        // The record holds a text's place, whose meaning changes with the list.
        if categories.iter().any(Option::is_some) {
            identity += &files::compact_json(&categories);
        }
        let key = files::digest([identity.as_bytes()].into_iter().chain(texts.iter().map(Vec::as_slice)))[..KEY_DIGITS]
            .to_owned();
        let program = Self {
            folder: home.join("askey-runs").join(&key),
            home: home.to_str().ok_or_else(|| Error::conflict("the folder's path is not valid Unicode"))?.to_owned(),
            reads: reads.iter().map(|place| names.name(*place).to_owned()).collect(),
            categories,
            record: Arc::default(),
            array_limit: Arc::default(),
            observer: Observer::default(),
            cancellation: Cancellation::default(),
            is_one_of_many: false,
            command,
            arguments,
            templates,
            key,
        };
        Ok((program, reads.into_iter().collect()))
    }

    pub(in crate::model) fn move_record(&mut self, folder: &Path) {
        self.folder = std::path::absolute(folder).unwrap_or_else(|_| folder.to_owned()).join(&self.key);
        self.record = Arc::default();
    }

    /// The command as its user wrote it.
    pub(crate) fn describe(&self) -> String {
        self.command.run.join(" ")
    }

    pub(super) fn tell_progress(&self, done: u64, total: u64) {
        if !self.is_one_of_many {
            self.observer.progress("runs", done, total);
        }
    }

    /// The runs that it makes at a time.
    pub(crate) fn jobs(&self) -> usize {
        self.command.jobs.unwrap_or(if self.command.launcher == Launcher::Local { 1 } else { SLURM_BATCH })
    }

    pub(super) fn failure(&self, values: &[f64], entry: &Entry) -> Option<Error> {
        let Entry::Failed { reason, folder, .. } = entry else { return None };
        let pairs = self.reads.iter().zip(self.spelt(values)).map(|(name, value)| format!("{name} = {value}"));
        let point = several(&pairs.collect::<Vec<_>>());
        Some(Error::RunFailed { point, reason: reason.clone(), folder: self.folder.join(folder) })
    }

    /// The values as the program gets them: a category's text, or a number with all its digits.
    fn spelt(&self, values: &[f64]) -> Vec<String> {
        let spell = |(value, texts): (&f64, &Option<Vec<String>>)| {
            let text = texts.as_ref().and_then(|texts| texts.get(*value as usize));
            text.cloned().unwrap_or_else(|| Number(*value).to_string())
        };
        values.iter().zip(&self.categories).map(spell).collect()
    }

    pub(super) fn seconds(&self) -> Option<f64> {
        self.command.timeout.map(|timeout| timeout.as_secs_f64())
    }

    /// Fills in the templates in a run's folder, and gives the program and its arguments.
    pub(super) fn prepare(&self, values: &[f64], folder: &Path) -> Result<Vec<String>> {
        let values = &self.spelt(values);
        for (template, (_, name)) in self.templates.iter().zip(&self.command.templates) {
            let path = folder.join(name);
            let written = std::fs::create_dir_all(path.parent().unwrap_or(folder))
                .and_then(|()| std::fs::write(&path, template.fill(values, &self.home)));
            written.map_err(|error| Error::writing(&path, error))?;
        }
        let mut arguments: Vec<String> = self
            .arguments
            .iter()
            .map(|argument| String::from_utf8_lossy(&argument.fill(values, &self.home)).into_owned())
            .collect();
        if Path::new(&arguments[0]).components().count() > 1 {
            arguments[0] = Path::new(&self.home).join(&arguments[0]).display().to_string();
        }
        Ok(arguments)
    }

    /// The outputs of a run that ended well and printed this.
    pub(super) fn read(&self, printed: &[u8], folder: &Path) -> Outcome {
        let Some(name) = &self.command.output_file else { return output::read(printed, &self.command.outputs, false) };
        let bytes = output::tail_of(&folder.join(name)).map_err(|error| format!("`{name}` cannot be read: {error}"))?;
        output::read(&bytes, &self.command.outputs, true)
    }

    /// The entry for a run. A failed run's folder gets a lasting name.
    pub(super) fn entry(&self, outcome: Outcome, folder: &Path) -> Result<Entry> {
        // A file that was written to a full disk may end within a number.
        if outcome.is_err() || self.command.output_file.is_some() {
            let probe = folder.join(".askey-room");
            std::fs::write(&probe, [1; 4096])
                .and_then(|()| std::fs::remove_file(&probe))
                .map_err(|error| Error::writing(folder, error))?;
        }
        let mut reason = match outcome {
            Ok(values) => return Ok(Entry::Outputs(values)),
            Err(reason) => reason,
        };
        let said = output::tail_of(&folder.join(STDERR)).ok().and_then(|bytes| output::last_words(&bytes));
        reason.extend(said.map(|words| format!(", and said `{words}`")));
        let astray = self.command.run[1..].iter().find(|text| {
            Path::new(text).is_relative() && Path::new(&self.home).join(text).is_file() && !folder.join(text).exists()
        });
        reason.extend(
            astray.map(|name| format!(" (a run starts in a folder of its own, so write `{{study_dir}}/{name}`)")),
        );
        let kept = tempfile::Builder::new().prefix("failed-").make_in(&self.folder, |path| {
            if path.exists() { Err(std::io::ErrorKind::AlreadyExists.into()) } else { keep(folder, path) }
        });
        let (_, kept) = kept
            .and_then(|kept| kept.keep().map_err(|error| error.error))
            .map_err(|error| Error::writing(folder, error))?;
        Ok(Entry::Failed {
            reason,
            folder: kept.file_name().unwrap_or_default().to_string_lossy().into_owned(),
            timeout: self.seconds(),
        })
    }

    /// The folders in its record whose names begin so.
    pub(super) fn folders(&self, prefix: &str) -> Vec<PathBuf> {
        let entries = std::fs::read_dir(&self.folder).into_iter().flatten().flatten();
        entries
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(prefix))
            .map(|entry| entry.path())
            .collect()
    }

    pub(super) fn new_folder(&self, prefix: &str) -> Result<PathBuf> {
        let made = tempfile::Builder::new()
            .prefix(prefix)
            .rand_bytes(10)
            .disable_cleanup(true)
            .make_in(&self.folder, |path| std::fs::create_dir(path));
        made.map(|made| made.path().to_owned()).map_err(|error| Error::writing(&self.folder, error))
    }
}

/// Windows renames no folder in which a program's child still has a file open. Then only the error output is kept.
fn keep(folder: &Path, name: &Path) -> std::io::Result<()> {
    std::fs::rename(folder, name).or_else(|_| {
        std::fs::create_dir(name).and_then(|()| std::fs::copy(folder.join(STDERR), name.join(STDERR))).map(drop)
    })
}
