//! Runs a program on this machine, several at a time.

use std::io::ErrorKind;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use super::process::{self, Ended};
use super::program::Program;
use super::record::{Entry, Record};
use crate::error::{Error, Result};
use crate::text::Number;

const UNDER_WAY: &str = "running-";

struct State<'a> {
    record: &'a mut Record,
    started: usize,
    done: u64,
    /// After a fault no run starts, and those under way finish.
    fault: Option<Error>,
}

pub(super) fn run(program: &Program, record: &mut Record, pending: &[&[f64]]) -> Result<()> {
    // The lock on the record shows that whoever began these is gone.
    program.folders(UNDER_WAY).iter().for_each(|folder| _ = std::fs::remove_dir_all(folder));
    let state = Mutex::new(State { record, started: 0, done: 0, fault: None });
    let lock = || state.lock().unwrap_or_else(PoisonError::into_inner);
    let next = || {
        let mut state = lock();
        state.started += 1;
        pending.get(state.started - 1).filter(|_| state.fault.is_none())
    };
    let finish = |values: &[f64], entry: Entry| {
        let mut state = lock();
        let failure = program.failure(values, &entry).filter(|_| !program.command.drops_failures);
        state.done += 1;
        program.tell_progress(state.done, pending.len() as u64);
        state.record.add(values, entry).and(failure.map_or(Ok(()), Err))
    };
    let work = || {
        while let Some(values) = next() {
            let outcome = program.new_folder(UNDER_WAY).and_then(|folder| {
                let outcome = run_one(program, values, &folder).and_then(|entry| finish(values, entry));
                _ = std::fs::remove_dir_all(folder);
                outcome
            });
            outcome.unwrap_or_else(|fault| _ = lock().fault.get_or_insert(fault));
        }
    };
    program.tell_progress(0, pending.len() as u64);
    std::thread::scope(|scope| {
        // With fewer threads than asked for, the runs only take longer.
        (1..program.command.jobs.unwrap_or(1).min(pending.len()))
            .for_each(|_| _ = std::thread::Builder::new().spawn_scoped(scope, work));
        work();
    });
    lock().fault.take().map_or(Ok(()), Err)
}

fn run_one(program: &Program, values: &[f64], folder: &Path) -> Result<Entry> {
    program.cancellation.check()?;
    let arguments = program.prepare(values, folder)?;
    let ended = process::run(&arguments, folder, program.command.timeout);
    let outcome = match ended {
        Ok(Ended { status: Some(status), printed }) if status.success() => program.read(&printed, folder),
        _ if process::is_stopped() => return Err(Error::Interrupted),
        Ok(Ended { status: Some(status), .. }) => Err(format!("it ended with {status}")),
        Ok(Ended { status: None, .. }) => {
            Err(format!("it passed its timeout of {} s", Number(program.seconds().unwrap_or(0.0))))
        }
        Err(error) => {
            let what = format!("cannot start `{}`", arguments[0]);
            let is_misnamed =
                matches!(error.kind(), ErrorKind::NotFound | ErrorKind::PermissionDenied | ErrorKind::InvalidInput);
            return Err(if is_misnamed {
                Error::conflict(format!("{what}: {error}"))
            } else {
                Error::system(&what, error)
            });
        }
    };
    program.entry(outcome, folder)
}
