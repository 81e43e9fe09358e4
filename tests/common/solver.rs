//! A study of a shell script that counts its calls.

use std::path::{Path, PathBuf};
use std::process::{Command, Output, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;

/// It gives back its argument. Once `limit` calls have ended it hangs, for as long as that file exists.
const SCRIPT: &str = r#"here=$(dirname "$0")
while [ -e "$here/limit" ] && [ "$(cat "$here/calls" | wc -l)" -ge "$(cat "$here/limit")" ]; do
    echo $$ >> "$here/hanging"; sleep 0.1
done
echo "$1" >> "$here/calls"
[ -e "$here/fails" ] && case $1 in 0.9*) echo "diverged" >&2; exit 3;; esac
echo "$1"
"#;

const MODEL: &str = r#"[inputs]
a = { distribution = "uniform", lower = 0, upper = 1 }
[[command]]
run = ["sh", "{study_dir}/solver.sh", "{a}"]
outputs = ["y"]"#;

pub struct Solver(tempfile::TempDir);

impl Solver {
    /// `options` go into the `[[command]]`.
    pub fn new(options: &str) -> Self {
        let solver = Self(tempfile::Builder::new().prefix("a 'b' $c").tempdir().unwrap());
        solver.write("solver.sh", SCRIPT);
        solver.write("calls", "");
        solver.write_study(options, "size = 16");
        solver
    }

    /// A study of the one event `low`, in place of a design.
    pub fn of_event(options: &str, condition: &str) -> Self {
        let solver = Self::new(options);
        solver.write(
            "s.toml",
            &format!("{MODEL}\n{options}\n[events]\nlow = '{condition}'\n[reliability]\nmax_runs = 60"),
        );
        solver
    }

    pub fn write_study(&self, options: &str, rest: &str) {
        self.write("s.toml", &format!("{MODEL}\n{options}\n[design]\nmethod = \"sobol\"\n{rest}"));
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path(name), text).unwrap();
    }

    pub fn calls(&self) -> usize {
        std::fs::read_to_string(self.path("calls")).unwrap().lines().count()
    }

    /// The folder of the only program in the record.
    pub fn record(&self) -> Option<PathBuf> {
        Some(std::fs::read_dir(self.path("s.runs")).ok()?.next()?.ok()?.path())
    }

    pub fn recorded(&self) -> usize {
        let log = self.record().and_then(|folder| std::fs::read_to_string(folder.join("runs.log")).ok());
        log.map_or(0, |log| log.lines().skip(1).count())
    }

    /// A `PATH` that begins with stand-ins for Slurm: an `sbatch` of this script, and a queue that is always empty.
    pub fn with_slurm(&self, sbatch: &str) -> String {
        for (tool, script) in [("sbatch", sbatch), ("squeue", ""), ("scontrol", "")] {
            self.write(tool, &format!("#!/bin/sh\n{script}\n"));
            std::fs::set_permissions(self.path(tool), std::os::unix::fs::PermissionsExt::from_mode(0o755)).unwrap();
        }
        format!("{}:{}", self.0.path().display(), std::env::var("PATH").unwrap())
    }

    pub fn askey(&self) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_askey"));
        command.current_dir(self.0.path()).args(["run", "s.toml", "--json", "--backend", "cpu", "--samples", "1000"]);
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        command
    }
}

/// Checks that a study of the script has ended well and has its exact mean, and gives the result.
#[track_caller]
pub fn assert_exact(output: &Output) -> Value {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let result: Value = serde_json::from_slice(&output.stdout).unwrap();
    assert!((result["outputs"]["y"]["mean"].as_f64().unwrap() - 0.5).abs() < 1e-14);
    result
}

#[track_caller]
pub fn wait_until(mut holds: impl FnMut() -> bool) {
    let clock = Instant::now();
    while !holds() {
        assert!(clock.elapsed() < Duration::from_secs(180), "the condition never came to hold");
        std::thread::sleep(Duration::from_millis(20));
    }
}

/// Whether the process whose number is last in this file has ended.
pub fn has_ended(file: &Path) -> bool {
    let process = std::fs::read_to_string(file).unwrap().lines().last().unwrap().to_owned();
    let state = Command::new("ps").args(["-o", "stat=", "-p", &process]).output().unwrap().stdout;
    matches!(state.trim_ascii().first(), None | Some(b'Z'))
}
