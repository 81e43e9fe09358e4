//! Runs a program as Slurm job arrays.
//!
//! The tasks' status files say what has ended. The controller is asked seldom, and only to learn of tasks that will leave none.

mod array;
mod controller;

use std::collections::{HashSet, VecDeque};
use std::time::{Duration, Instant};

use super::process;
use super::program::Program;
use super::record::{Record, bits};
use crate::error::{Error, Result};
use array::Array;
use controller::{Queue, Refusal};

/// The status files are read after a tenth of the time waited so far, and the queue is asked after a quarter of it, each
/// within these bounds.
const FILE_PAUSES: [Duration; 2] = [Duration::from_millis(200), Duration::from_secs(10)];
const QUEUE_PAUSES: [Duration; 2] = [Duration::from_secs(15), Duration::from_secs(300)];
/// The queue is asked this soon after a job is first missed, or `sbatch` has had no answer.
const SECOND_LOOK: Duration = Duration::from_secs(5);
/// A full queue is tried again after a pause that doubles within these bounds.
const RETRY_PAUSES: [Duration; 2] = [Duration::from_secs(2), Duration::from_secs(300)];
/// A controller may be silent this long, as when it restarts.
const PATIENCE: Duration = Duration::from_secs(600);

/// One batch of runs on its way through the queue.
struct Submission<'a> {
    program: &'a Program,
    options: &'a [String],
    arrays: Vec<Array>,
    /// The runs that have no job.
    backlog: VecDeque<Vec<f64>>,
    /// The tasks of the next array, and the most that the site allows.
    size: usize,
    largest: usize,
    started: Instant,
    next_look: Instant,
    next_try: Instant,
    retry_pause: Duration,
    /// Since when `sbatch`, and `squeue`, have had no answer.
    sbatch_silence: Option<Instant>,
    squeue_silence: Option<Instant>,
}

pub(super) fn run(program: &Program, options: &[String], record: &mut Record, pending: &[&[f64]]) -> Result<()> {
    let mut open: HashSet<Vec<u64>> = pending.iter().map(|values| bits(values)).collect();
    let mut submission = Submission::new(program, options, pending, Array::adopt(program, &open)?);
    while !open.is_empty() {
        submission.submit()?;
        std::thread::sleep((submission.started.elapsed() / 10).clamp(FILE_PAUSES[0], FILE_PAUSES[1]));
        if process::is_stopped() {
            return Err(Error::Interrupted);
        }
        program.cancellation.check()?;
        submission.look_at_queue()?;
        submission.harvest(record, &mut open)?;
        program.tell_progress((pending.len() - open.len()) as u64, pending.len() as u64);
    }
    Ok(())
}

impl<'a> Submission<'a> {
    fn new(program: &'a Program, options: &'a [String], pending: &[&[f64]], arrays: Vec<Array>) -> Self {
        let taken: HashSet<Vec<u64>> =
            arrays.iter().flat_map(|array| &array.tasks).map(|(_, values)| bits(values)).collect();
        let largest = *program.array_limit.get_or_init(controller::array_limit);
        let now = Instant::now();
        Self {
            program,
            options,
            backlog: pending
                .iter()
                .filter(|values| !taken.contains(&bits(values)))
                .map(|values| values.to_vec())
                .collect(),
            size: largest,
            largest,
            started: now,
            // The jobs of an earlier process may have been lost long ago.
            next_look: if arrays.is_empty() { now + QUEUE_PAUSES[0] } else { now },
            next_try: now,
            retry_pause: RETRY_PAUSES[0],
            sbatch_silence: None,
            squeue_silence: None,
            arrays,
        }
    }

    /// `jobs` limits the tasks of one array, so under it the arrays take turns.
    fn may_submit(&self) -> bool {
        let has_turn = self.program.command.jobs.is_none() || self.arrays.is_empty();
        has_turn && self.arrays.iter().all(|array| array.is_accepted) && self.next_try <= Instant::now()
    }

    fn submit(&mut self) -> Result<()> {
        while !self.backlog.is_empty() && self.may_submit() {
            let runs = self.backlog.drain(..self.size.min(self.backlog.len())).collect();
            let mut array = Array::prepare(self.program, runs)?;
            match array.submit(self.program, self.options) {
                Ok(()) => {
                    self.arrays.push(array);
                    self.sbatch_silence = None;
                    self.retry_pause = RETRY_PAUSES[0];
                }
                Err(fault) if array.is_accepted => return Err(fault),
                Err(fault) => self.bear(array, fault)?,
            }
        }
        Ok(())
    }

    /// Each task counts as one job against a limit. So a refused array waits for those before it, or is halved.
    fn bear(&mut self, array: Array, fault: Error) -> Result<()> {
        let refusal = Refusal::of(&fault);
        if refusal == Refusal::Unanswered {
            self.arrays.push(array);
            self.next_look = Instant::now() + SECOND_LOOK.max(self.retry_pause);
            self.lengthen_pause();
            return self.be_patient(fault, |own| &mut own.sbatch_silence);
        }
        let tasks = array.tasks.len();
        self.take_back(array);
        let is_alone = self.arrays.is_empty();
        match refusal {
            Refusal::Full | Refusal::Policy if is_alone && tasks > 1 => self.size = tasks / 2,
            Refusal::Full if is_alone && self.retry_pause == RETRY_PAUSES[0] => {
                self.program.observer.notice(&format!("waiting for room in Slurm's queue: {fault}"));
                self.wait_for_room();
            }
            Refusal::Full => self.wait_for_room(),
            Refusal::Policy if !is_alone => self.wait_for_room(),
            _ => return Err(fault),
        }
        Ok(())
    }

    fn wait_for_room(&mut self) {
        self.next_try = Instant::now() + self.retry_pause;
        self.lengthen_pause();
    }

    fn lengthen_pause(&mut self) {
        self.retry_pause = (2 * self.retry_pause).min(RETRY_PAUSES[1]);
    }

    fn take_back(&mut self, array: Array) {
        array.remove().into_iter().rev().for_each(|run| self.backlog.push_front(run));
    }

    /// Passes over a tool's fault, until its silence has lasted too long.
    fn be_patient(&mut self, fault: Error, silence: fn(&mut Self) -> &mut Option<Instant>) -> Result<()> {
        if silence(self).is_none() {
            self.program.observer.notice(&format!("Slurm does not answer, and will be asked again: {fault}"));
        }
        if silence(self).get_or_insert_with(Instant::now).elapsed() > PATIENCE { Err(fault) } else { Ok(()) }
    }

    fn look_at_queue(&mut self) -> Result<()> {
        if self.arrays.is_empty() || Instant::now() < self.next_look {
            return Ok(());
        }
        let answer = Queue::ask();
        self.next_look = Instant::now() + (self.started.elapsed() / 4).clamp(QUEUE_PAUSES[0], QUEUE_PAUSES[1]);
        let queue = match answer {
            Ok(queue) => queue,
            Err(fault) => return self.be_patient(fault, |own| &mut own.squeue_silence),
        };
        self.squeue_silence = None;
        for mut array in std::mem::take(&mut self.arrays) {
            let was_in_doubt = !array.is_accepted;
            array.look_up(&queue)?;
            if !array.is_accepted {
                self.take_back(array);
                continue;
            } else if was_in_doubt {
                self.sbatch_silence = None;
            }
            if array.misses == 1 {
                self.next_look = Instant::now() + SECOND_LOOK;
            }
            self.arrays.push(array);
        }
        Ok(())
    }

    fn harvest(&mut self, record: &mut Record, open: &mut HashSet<Vec<u64>>) -> Result<()> {
        for array in self.arrays.iter_mut().filter(|array| array.is_accepted) {
            array.harvest(self.program, record, open)?;
        }
        for array in self.arrays.extract_if(.., |array| array.tasks.is_empty()) {
            array.remove();
            // It has made room, and a limit that shrank the arrays may have passed.
            self.next_try = Instant::now();
            self.size = (2 * self.size).min(self.largest);
        }
        Ok(())
    }
}
