//! One job array, and its folder in the record.
//!
//! The folder's name is also the job's. It lists the runs before the job is submitted, and each task leaves its exit status
//! there. So a later process finds the job by name, whenever this one was ended.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::super::output;
use super::super::process::{STDERR, STDOUT};
use super::super::program::Program;
use super::super::record::{Entry, Record, bits};
use super::controller::{self, Queue};
use crate::error::{Error, Result};
use crate::files;

const FORMAT: &str = "askey-array";
const VERSION: u64 = 1;
const PREFIX: &str = "askey-array-";
const MANIFEST: &str = "runs.json";
const SUBMITTED: &str = "submitted";
const STATUS: &str = "askey-status";
const TASK: &str = "askey-task.sh";
const SCRIPT: &str = "array.sh";
const LOG: &str = "slurm.txt";
/// It holds each task's files as they are before any attempt.
const START: &str = "start";

/// GNU `timeout` ends with this status when the time is up.
const TIMED_OUT: &str = "124";

/// The statuses after SIGKILL and SIGTERM. A task that was preempted so may still be requeued.
const SIGNALLED: [&str; 2] = ["137", "143"];

#[derive(Serialize, Deserialize)]
struct Manifest {
    format: String,
    version: u64,
    runs: Vec<Vec<f64>>,
}

pub(super) struct Array {
    folder: PathBuf,
    /// The tasks that are not on record yet, by their number.
    pub tasks: Vec<(usize, Vec<f64>)>,
    /// Whether Slurm is known to have accepted it.
    pub is_accepted: bool,
    /// The answers in a row in which its job has been absent, or in a final state.
    pub misses: usize,
}

impl Array {
    /// Writes the folder of a new one.
    pub(super) fn prepare(program: &Program, runs: Vec<Vec<f64>>) -> Result<Self> {
        let folder = program.new_folder(PREFIX)?;
        for (task, values) in runs.iter().enumerate() {
            let start = folder.join(START).join(task.to_string());
            for own in [&start, &folder.join(task.to_string())] {
                std::fs::create_dir_all(own).map_err(|error| Error::writing(own, error))?;
            }
            let limit =
                program.seconds().map_or_else(String::new, |seconds| format!("timeout --kill-after=5 {seconds} "));
            let words: Vec<String> = program.prepare(values, &start)?.iter().map(|word| quoted(word)).collect();
            write(&start.join(TASK), format!("exec {limit}{}\n", words.join(" ")))?;
        }
        write(&folder.join(SCRIPT), script(&folder))?;
        let manifest = Manifest { format: FORMAT.to_owned(), version: VERSION, runs };
        files::write(&folder.join(MANIFEST), &files::compact_json(&manifest))?;
        Ok(Self { folder, tasks: manifest.runs.into_iter().enumerate().collect(), is_accepted: false, misses: 0 })
    }

    /// Those that an earlier process submitted, and that hold a run which is needed now.
    pub(super) fn adopt(program: &Program, needed: &HashSet<Vec<u64>>) -> Result<Vec<Self>> {
        let mut arrays = Vec::new();
        for folder in program.folders(PREFIX) {
            let mut array = Self { is_accepted: folder.join(SUBMITTED).exists(), folder, tasks: Vec::new(), misses: 0 };
            let path = array.folder.join(MANIFEST);
            if path.exists() && !array.is_accepted {
                array.look_up(&Queue::ask()?)?;
            }
            if !path.exists() || !array.is_accepted {
                array.remove();
                continue;
            }
            let manifest: Manifest = files::parse_versioned(&files::read_text(&path)?, FORMAT, VERSION)
                .map_err(|error| error.in_file(&path, None))?;
            let is_open = |(task, _): &(usize, Vec<f64>)| array.folder.join(task.to_string()).exists();
            array.tasks = manifest.runs.into_iter().enumerate().filter(is_open).collect();
            if array.tasks.iter().any(|(_, values)| needed.contains(&bits(values))) {
                arrays.push(array);
            }
        }
        Ok(arrays)
    }

    fn name(&self) -> String {
        self.folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    pub(super) fn submit(&mut self, program: &Program, options: &[String]) -> Result<()> {
        let throttle = program.command.jobs.map_or_else(String::new, |jobs| format!("%{jobs}"));
        // These come after the user's options, and so override them.
        let own = [
            format!("--array=0-{}{throttle}", self.tasks.len() - 1),
            format!("--job-name={}", self.name()),
            format!("--chdir={}", self.folder.display()),
            format!("--output=%a/{LOG}"),
            "--parsable".to_owned(),
            self.folder.join(SCRIPT).display().to_string(),
        ];
        let job = controller::ask("sbatch", options.iter().chain(&own))?;
        self.accept(job)
    }

    fn accept(&mut self, job: String) -> Result<()> {
        self.is_accepted = true;
        write(&self.folder.join(SUBMITTED), job)
    }

    /// Takes in what the queue says of it. A job that the controller has forgotten shows by a task that has begun.
    pub(super) fn look_up(&mut self, queue: &Queue) -> Result<()> {
        self.misses = if queue.is_alive(&self.name()) { 0 } else { self.misses + 1 };
        let has_begun = || {
            let tasks = std::fs::read_dir(&self.folder).into_iter().flatten().flatten();
            tasks.into_iter().any(|task| task.path().join(STDOUT).exists())
        };
        if !self.is_accepted && (queue.knows(&self.name()) || has_begun()) {
            self.accept(String::new())
        } else {
            Ok(())
        }
    }

    /// Removes its folder, and gives the runs that are not on record. A job that starts after this finds nothing to run.
    pub(super) fn remove(self) -> Vec<Vec<f64>> {
        _ = std::fs::remove_dir_all(self.folder);
        self.tasks.into_iter().map(|(_, values)| values).collect()
    }

    /// Puts the tasks that have ended on record.
    pub(super) fn harvest(
        &mut self,
        program: &Program,
        record: &mut Record,
        open: &mut HashSet<Vec<u64>>,
    ) -> Result<()> {
        // A shared disk may show a status late, and a failed task may be about to be requeued. So one miss is not enough.
        let is_over = self.is_accepted && self.misses > 1;
        for (task, values) in std::mem::take(&mut self.tasks) {
            let folder = self.folder.join(task.to_string());
            if is_over {
                // NFS remembers for a minute that a file is absent, unless this client changes the folder.
                _ = tempfile::NamedTempFile::new_in(&folder);
            }
            let outcome = match std::fs::read_to_string(folder.join(STATUS)).as_deref().map(str::trim) {
                Ok("0") => program.read(&output::tail_of(&folder.join(STDOUT)).unwrap_or_default(), &folder),
                Ok(TIMED_OUT) if program.command.timeout.is_some() => Err("it passed its timeout".to_owned()),
                Ok(status) if !status.is_empty() && (is_over || !SIGNALLED.contains(&status)) => {
                    Err(format!("it ended with exit status: {status}"))
                }
                _ if is_over => {
                    let said = output::tail_of(&folder.join(LOG)).ok().and_then(|bytes| output::last_words(&bytes));
                    Err(format!(
                        "Slurm ended its task, which was cancelled, timed out or lost its node{}",
                        said.map_or_else(String::new, |words| format!(": `{words}`"))
                    ))
                }
                _ => {
                    self.tasks.push((task, values));
                    continue;
                }
            };
            if !matches!(record.get(&values), Some(Entry::Outputs(_))) {
                record.add(&values, program.entry(outcome, &folder)?)?;
            }
            open.remove(&bits(&values));
            _ = std::fs::remove_dir_all(folder);
        }
        Ok(())
    }
}

/// The batch script. A requeued task starts from the same files as its first attempt, and Slurm learns the program's status.
fn script(folder: &Path) -> String {
    let folder = quoted(&folder.display().to_string());
    format!(
        r#"#!/bin/sh
cd {folder}/"${{SLURM_ARRAY_TASK_ID:?}}" || exit
rm -f {STATUS}
find . ! -name . -prune ! -name {LOG} -exec rm -rf {{}} + || exit
cp -R "../{START}/$SLURM_ARRAY_TASK_ID/." . || exit
sh {TASK} </dev/null >{STDOUT} 2>{STDERR}
status=$?
echo $status >{STATUS}.new && mv {STATUS}.new {STATUS}
exit $status
"#
    )
}

/// In single quotes a shell changes nothing.
fn quoted(word: &str) -> String {
    format!("'{}'", word.replace('\'', r"'\''"))
}

fn write(path: &Path, text: String) -> Result<()> {
    std::fs::write(path, text).map_err(|error| Error::writing(path, error))
}
