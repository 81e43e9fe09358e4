//! Runs a program as Slurm job arrays.
//!
//! Each array has a folder in the record, whose name is also the job's. It lists the runs before the job is submitted, and
//! each task leaves its exit status there. So a later process finds the job by name, whenever this one was ended.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use serde::{Deserialize, Serialize};

use super::output;
use super::process::{self, STDERR, STDOUT};
use super::program::Program;
use super::record::{Entry, Record, bits};
use crate::error::{Error, Result};
use crate::files;

const FORMAT: &str = "askey-array";
const VERSION: u64 = 1;
const PREFIX: &str = "askey-array-";
const MANIFEST: &str = "runs.json";
const SUBMITTED: &str = "submitted";
const STATUS: &str = "askey-status";
const TASK: &str = "askey-task.sh";

/// Slurm's default `MaxArraySize`, for a site that does not tell its own.
const DEFAULT_LIMIT: usize = 1001;

/// The queue is asked after a tenth of the time waited so far, within these bounds.
const PAUSES: (Duration, Duration) = (Duration::from_millis(200), Duration::from_secs(30));

/// A controller may be silent this long, as when it restarts.
const PATIENCE: Duration = Duration::from_secs(600);

/// A shared disk may show a task's status this long after its job has left the queue.
const LAG: Duration = Duration::from_secs(5);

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

struct Array {
    folder: PathBuf,
    /// The tasks that are not on record yet, by their number.
    tasks: Vec<(usize, Vec<f64>)>,
    /// When its job was first missed in the queue.
    gone: Option<Instant>,
}

pub(super) fn run(program: &Program, options: &[String], record: &mut Record, pending: &[&[f64]]) -> Result<()> {
    let mut open: HashSet<Vec<u64>> = pending.iter().map(|values| bits(values)).collect();
    let mut arrays = adopt(program, &open)?;
    let taken: HashSet<Vec<u64>> =
        arrays.iter().flat_map(|array| &array.tasks).map(|(_, values)| bits(values)).collect();
    let fresh: Vec<&[f64]> = pending.iter().copied().filter(|values| !taken.contains(&bits(values))).collect();
    let mut backlog =
        Backlog { runs: &fresh, size: array_limit(), most_arrays: program.command.jobs.map_or(usize::MAX, |_| 1) };
    let started = Instant::now();
    let mut answered = Instant::now();
    while !open.is_empty() {
        backlog.submit(program, options, &mut arrays)?;
        std::thread::sleep((started.elapsed() / 10).clamp(PAUSES.0, PAUSES.1));
        if process::is_stopped() {
            return Err(Error::Interrupted);
        }
        program.cancellation.check()?;
        let queued = match queued() {
            Err(fault) if answered.elapsed() > PATIENCE => return Err(fault),
            outcome => outcome.inspect(|_| answered = Instant::now()).ok(),
        };
        for array in &mut arrays {
            let is_gone = queued.as_ref().is_some_and(|names| !names.contains(&name(&array.folder)));
            array.gone = is_gone.then(|| array.gone.unwrap_or_else(Instant::now));
            array.harvest(program, record, &mut open)?;
        }
        arrays
            .extract_if(.., |array| array.tasks.is_empty())
            .for_each(|array| _ = std::fs::remove_dir_all(array.folder));
        program.tell_progress((pending.len() - open.len()) as u64, pending.len() as u64);
    }
    Ok(())
}

/// The runs that have no job yet.
struct Backlog<'a> {
    runs: &'a [&'a [f64]],
    /// The tasks in an array.
    size: usize,
    /// `jobs` limits the tasks of one array, so under it the arrays take turns.
    most_arrays: usize,
}

impl Backlog<'_> {
    /// A site may limit a user's jobs, and each task counts as one. Then fewer arrays wait at a time, or smaller ones.
    fn submit(&mut self, program: &Program, options: &[String], arrays: &mut Vec<Array>) -> Result<()> {
        while !self.runs.is_empty() && arrays.len() < self.most_arrays {
            let (part, rest) = self.runs.split_at(self.size.min(self.runs.len()));
            match submit(program, options, part) {
                Ok(array) => {
                    arrays.push(array);
                    self.runs = rest;
                }
                Err(refusal) if is_for_too_many(&refusal) && !arrays.is_empty() => self.most_arrays = arrays.len(),
                Err(refusal) if is_for_too_many(&refusal) && part.len() > 1 => self.size = part.len() / 2,
                Err(fault) => return Err(fault),
            }
        }
        Ok(())
    }
}

fn is_for_too_many(refusal: &Error) -> bool {
    ["MaxSubmit", "GrpSubmit", "submit limit", "temporarily unavailable"]
        .iter()
        .any(|words| refusal.to_string().contains(words))
}

/// The arrays that an earlier process submitted, and that hold a run which is needed now.
fn adopt(program: &Program, needed: &HashSet<Vec<u64>>) -> Result<Vec<Array>> {
    let mut arrays = Vec::new();
    let folders = program.folders(PREFIX);
    let queued = if folders.is_empty() { HashSet::new() } else { queued()? };
    for folder in folders {
        let has_begun =
            || std::fs::read_dir(&folder).into_iter().flatten().flatten().any(|task| task.path().join(STDOUT).exists());
        if !folder.join(MANIFEST).exists()
            || !(folder.join(SUBMITTED).exists() || queued.contains(&name(&folder)) || has_begun())
        {
            _ = std::fs::remove_dir_all(&folder);
            continue;
        }
        let manifest: Manifest = files::parse_versioned(&files::read_text(&folder.join(MANIFEST))?, FORMAT, VERSION)
            .map_err(|error| error.in_file(&folder.join(MANIFEST), None))?;
        let tasks: Vec<_> =
            manifest.runs.into_iter().enumerate().filter(|(task, _)| folder.join(task.to_string()).exists()).collect();
        if tasks.iter().any(|(_, values)| needed.contains(&bits(values))) {
            arrays.push(Array { folder, tasks, gone: None });
        }
    }
    Ok(arrays)
}

impl Array {
    /// Puts the tasks that have ended on record.
    fn harvest(&mut self, program: &Program, record: &mut Record, open: &mut HashSet<Vec<u64>>) -> Result<()> {
        let is_over = self.gone.is_some_and(|gone| gone.elapsed() > LAG);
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
                    let said =
                        output::tail_of(&folder.join("slurm.txt")).ok().and_then(|bytes| output::last_words(&bytes));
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

fn submit(program: &Program, options: &[String], runs: &[&[f64]]) -> Result<Array> {
    let folder = program.new_folder(PREFIX)?;
    let write = |path: PathBuf, text: String| std::fs::write(&path, text).map_err(|error| Error::writing(&path, error));
    for (task, values) in runs.iter().enumerate() {
        let own = folder.join(task.to_string());
        std::fs::create_dir(&own).map_err(|error| Error::writing(&own, error))?;
        let limit = program.seconds().map_or_else(String::new, |seconds| format!("timeout --kill-after=5 {seconds} "));
        // In single quotes a shell changes nothing.
        let words: Vec<String> =
            program.prepare(values, &own)?.iter().map(|word| format!("'{}'", word.replace('\'', r"'\''"))).collect();
        write(own.join(TASK), format!("exec {limit}{}\n", words.join(" ")))?;
    }
    let script = format!(
        "#!/bin/sh\ncd \"./$SLURM_ARRAY_TASK_ID\" || exit\nrm -f {STATUS}\nsh {TASK} </dev/null >{STDOUT} 2>{STDERR}\necho $? >{STATUS}.new && mv {STATUS}.new {STATUS}\n"
    );
    write(folder.join("array.sh"), script)?;
    let manifest = Manifest {
        format: FORMAT.to_owned(),
        version: VERSION,
        runs: runs.iter().map(|values| values.to_vec()).collect(),
    };
    files::write(&folder.join(MANIFEST), &files::compact_json(&manifest))?;
    let throttle = program.command.jobs.map_or_else(String::new, |jobs| format!("%{jobs}"));
    // These come after the user's options, and so override them.
    let own = [
        format!("--array=0-{}{throttle}", runs.len() - 1),
        format!("--job-name={}", name(&folder)),
        format!("--chdir={}", folder.display()),
        "--output=%a/slurm.txt".to_owned(),
        "--parsable".to_owned(),
        folder.join("array.sh").display().to_string(),
    ];
    let forget = |refusal: &Error| _ = is_for_too_many(refusal).then(|| std::fs::remove_dir_all(&folder));
    let job = ask("sbatch", options.iter().chain(&own)).inspect_err(forget)?;
    write(folder.join(SUBMITTED), job)?;
    Ok(Array { folder, tasks: manifest.runs.into_iter().enumerate().collect(), gone: None })
}

fn name(folder: &Path) -> String {
    folder.file_name().unwrap_or_default().to_string_lossy().into_owned()
}

/// The names of the user's jobs that wait, run, are suspended or are completing.
fn queued() -> Result<HashSet<String>> {
    let states = "--states=PD,R,S,ST,CG,CF,RD,RF,RH,RQ,RS,SI,SO,SE";
    Ok(ask("squeue", ["--noheader", "--me", "--all", states, "--format=%j"])?
        .lines()
        .map(|line| line.trim().to_owned())
        .collect())
}

/// The most tasks in an array. An index must be below `MaxArraySize`, and `max_array_tasks` may be lower still.
fn array_limit() -> usize {
    let settings = ask("scontrol", ["show", "config"]).unwrap_or_default();
    let value = |key: &str| {
        let digits = settings.split_once(key)?.1.trim_start_matches([' ', '=']);
        digits[..digits.find(|c: char| !c.is_ascii_digit()).unwrap_or(digits.len())].parse::<usize>().ok()
    };
    value("MaxArraySize").unwrap_or(DEFAULT_LIMIT).min(value("max_array_tasks").unwrap_or(usize::MAX)).max(1)
}

fn ask(tool: &str, arguments: impl IntoIterator<Item: AsRef<std::ffi::OsStr>>) -> Result<String> {
    let mut command = std::process::Command::new(tool);
    // A user's own defaults for `squeue` could hide a job.
    std::env::vars_os()
        .filter(|(key, _)| key.to_string_lossy().starts_with("SQUEUE_"))
        .for_each(|(key, _)| _ = command.env_remove(key));
    std::env::var_os("SBATCH_CLUSTERS").iter().for_each(|clusters| _ = command.env("SLURM_CLUSTERS", clusters));
    let ended = command.args(arguments).stdin(std::process::Stdio::null()).output();
    let ended = ended.map_err(|error| Error::system(&format!("cannot start Slurm's `{tool}`"), error))?;
    if ended.status.success() {
        return Ok(String::from_utf8_lossy(&ended.stdout).into_owned());
    }
    let said = String::from_utf8_lossy(&ended.stderr).split_whitespace().collect::<Vec<_>>().join(" ");
    Err(Error::System { reason: format!("`{tool}` failed: {said}"), source: None })
}
