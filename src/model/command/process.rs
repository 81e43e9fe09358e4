//! One process in a group of its own, which ends as a whole.

use std::io::{self, Read, Write};
use std::path::Path;
use std::process::{Child, ExitStatus, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::output::TAIL;

pub(super) const STDOUT: &str = "stdout.txt";
pub(super) const STDERR: &str = "stderr.txt";

/// A daemon that has left the group may hold the output open, and is waited for this long.
const LINGER: Duration = Duration::from_secs(2);

/// The running groups, or none once they have been stopped.
static GROUPS: Mutex<Option<Vec<u32>>> = Mutex::new(Some(Vec::new()));

fn groups() -> MutexGuard<'static, Option<Vec<u32>>> {
    GROUPS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Ends every program that this process has started, with its children, and starts none until [`resume_programs`].
/// Call it when the user interrupts the application: each run is a process group of its own, which a terminal's Ctrl-C does
/// not reach. Jobs under Slurm go on, and are picked up by the next start.
pub fn stop_programs() {
    groups().take().into_iter().flatten().for_each(end_group);
}

/// Lets programs start again. Call it only once the work that [`stop_programs`] has interrupted has returned.
pub fn resume_programs() {
    groups().get_or_insert_default();
}

pub(super) fn is_stopped() -> bool {
    groups().is_none()
}

#[cfg(unix)]
fn end_group(leader: u32) {
    use rustix::process::{Pid, Signal, kill_process_group};
    // The group may be gone already.
    _ = i32::try_from(leader).ok().and_then(Pid::from_raw).map(|group| kill_process_group(group, Signal::KILL));
}

#[cfg(not(unix))]
fn end_group(leader: u32) {
    _ = std::process::Command::new("taskkill").args(["/F", "/T", "/PID", &leader.to_string()]).output();
}

pub(super) struct Ended {
    /// None if it ran out of time.
    pub status: Option<ExitStatus>,
    /// The end of its standard output. It comes through a pipe, since a full disk would cut a number short.
    pub printed: Vec<u8>,
}

/// Runs a program in a folder, which gets its standard output and error.
pub(super) fn run(arguments: &[String], folder: &Path, timeout: Option<Duration>) -> io::Result<Ended> {
    let copy = std::fs::File::create(folder.join(STDOUT))?;
    let printed = Arc::<Mutex<Vec<u8>>>::default();
    let mut child = start(arguments, folder)?;
    let leader = child.id();
    let (open, closed) = mpsc::channel::<()>();
    let (running, ended) = mpsc::channel::<()>();
    let pipe = child.stdout.take();
    let tail = Arc::clone(&printed);
    let reader = std::thread::Builder::new().spawn(move || {
        pipe.into_iter().for_each(|pipe| drain(pipe, &copy, &tail));
        drop(open);
    });
    let watch =
        move |limit| (ended.recv_timeout(limit) == Err(RecvTimeoutError::Timeout)).then(|| end_group(leader)).is_some();
    let watchdog =
        reader.and_then(|_| timeout.map(|limit| std::thread::Builder::new().spawn(move || watch(limit))).transpose());
    let watchdog = watchdog.inspect_err(|_| end_group(leader));
    let status = child.wait();
    drop(running);
    if cfg!(unix) {
        end_group(leader);
    }
    groups().iter_mut().for_each(|groups| groups.retain(|group| *group != leader));
    let is_late = watchdog?.is_some_and(|watchdog| watchdog.join().unwrap_or(false));
    let status = status?;
    _ = closed.recv_timeout(LINGER);
    let printed = std::mem::take(&mut *printed.lock().unwrap_or_else(PoisonError::into_inner));
    Ok(Ended { status: Some(status).filter(|status| status.success() || !is_late), printed })
}

fn start(arguments: &[String], folder: &Path) -> io::Result<Child> {
    let mut command = std::process::Command::new(&arguments[0]);
    command.args(&arguments[1..]).current_dir(folder).stdin(Stdio::null()).stdout(Stdio::piped());
    command.stderr(std::fs::File::create(folder.join(STDERR))?);
    #[cfg(unix)]
    std::os::unix::process::CommandExt::process_group(&mut command, 0);
    let mut groups = groups();
    let groups = groups.as_mut().ok_or(io::ErrorKind::Interrupted)?;
    command.spawn().inspect(|child| groups.push(child.id()))
}

fn drain(mut pipe: impl Read, mut copy: impl Write, tail: &Mutex<Vec<u8>>) {
    let mut buffer = [0; 8192];
    loop {
        let bytes = match pipe.read(&mut buffer) {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
            Ok(count @ 1..) => &buffer[..count],
            _ => return,
        };
        // The copy only serves a person who looks into a failure.
        _ = copy.write_all(bytes);
        let mut tail = tail.lock().unwrap_or_else(PoisonError::into_inner);
        tail.extend(bytes);
        let excess = if tail.len() > 2 * TAIL { tail.len() - TAIL } else { 0 };
        tail.drain(..excess);
    }
}
