//! What is asked of Slurm's controller, and what its answers mean.

use std::collections::HashMap;

use crate::error::{Error, Result};

/// Slurm's default `MaxArraySize`, for a site that does not tell its own.
const DEFAULT_LIMIT: usize = 1001;

/// The states from which a job does not run again. Any other, known today or not, counts as alive.
const FINAL_STATES: [&str; 9] =
    ["BOOT_FAIL", "CANCELLED", "COMPLETED", "DEADLINE", "FAILED", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT"];

/// Why `sbatch` has given no job.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Refusal {
    /// The user's or the cluster's jobs are at a limit, which passes as jobs end.
    Full,
    /// A policy forbids the job, for its number of tasks or for good.
    Policy,
    /// No answer has come, so the job may have been accepted.
    Unanswered,
    Final,
}

/// Words of Slurm's messages, from `slurm_errno.c` and the reasons of its accounting limits. The first that fits counts.
const REFUSALS: [(&str, Refusal); 13] = [
    ("Socket timed out", Refusal::Unanswered),
    ("Zero Bytes were transmitted", Refusal::Unanswered),
    ("Unable to contact slurm controller", Refusal::Unanswered),
    ("send failure", Refusal::Unanswered),
    ("receive failure", Refusal::Unanswered),
    ("connection failure", Refusal::Unanswered),
    ("in standby mode", Refusal::Unanswered),
    ("MaxSubmit", Refusal::Full),
    ("GrpSubmit", Refusal::Full),
    // The cluster's `MaxJobCount`, as `sbatch` tells of it once its own tries have ended.
    ("Unable to create job record", Refusal::Full),
    ("temporarily unavailable", Refusal::Full),
    ("Requested nodes are busy", Refusal::Full),
    ("submit limit", Refusal::Policy),
];

impl Refusal {
    pub(super) fn of(error: &Error) -> Self {
        let said = error.to_string();
        REFUSALS.iter().find(|(words, _)| said.contains(words)).map_or(Self::Final, |(_, refusal)| *refusal)
    }
}

/// The user's jobs that the controller knows: for each name, whether any of its tasks may still run.
pub(super) struct Queue(HashMap<String, bool>);

impl Queue {
    pub(super) fn ask() -> Result<Self> {
        let mut jobs = HashMap::new();
        for line in ask("squeue", ["--noheader", "--me", "--all", "--states=all", "--format=%T %j"])?.lines() {
            let Some((state, name)) = line.trim().split_once(' ') else { continue };
            *jobs.entry(name.to_owned()).or_default() |= !FINAL_STATES.contains(&state);
        }
        Ok(Self(jobs))
    }

    pub(super) fn knows(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub(super) fn is_alive(&self, name: &str) -> bool {
        self.0.get(name) == Some(&true)
    }
}

/// The most tasks in an array. An index must be below `MaxArraySize`, and `max_array_tasks` may be lower still.
pub(super) fn array_limit() -> usize {
    let settings = ask("scontrol", ["show", "config"]).unwrap_or_default();
    let value = |key: &str| {
        let digits = settings.split_once(key)?.1.trim_start_matches([' ', '=']);
        digits[..digits.find(|c: char| !c.is_ascii_digit()).unwrap_or(digits.len())].parse::<usize>().ok()
    };
    value("MaxArraySize").unwrap_or(DEFAULT_LIMIT).min(value("max_array_tasks").unwrap_or(usize::MAX)).max(1)
}

pub(super) fn ask(tool: &str, arguments: impl IntoIterator<Item: AsRef<std::ffi::OsStr>>) -> Result<String> {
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
