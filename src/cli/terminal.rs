//! Standard error: notes, warnings, errors and progress. If it is closed, nobody is left to tell.

use std::io::{IsTerminal, Write, stderr};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::error::Error;
use crate::progress::Event;
use crate::report::printable;

static QUIET: AtomicBool = AtomicBool::new(false);

/// The bar of the task under way.
static BAR: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn bar() -> MutexGuard<'static, Option<ProgressBar>> {
    BAR.lock().unwrap_or_else(PoisonError::into_inner)
}

pub fn set_quiet(quiet: bool) {
    QUIET.store(quiet, Ordering::Relaxed);
}

pub fn clear() {
    bar().take().iter().for_each(ProgressBar::finish_and_clear);
}

pub fn tell(label: &str, message: &str) {
    clear();
    let has_colour = stderr().is_terminal()
        && std::env::var_os("NO_COLOR").is_none_or(|value| value.is_empty())
        && std::env::var_os("TERM").is_some_and(|name| name != "dumb");
    let colour =
        [("error", 31), ("warning", 33)].iter().find(|(known, _)| *known == label).map_or(36, |(_, colour)| *colour);
    let label = if has_colour { format!("\x1b[1;{colour}m{label}\x1b[0m") } else { label.to_owned() };
    _ = writeln!(stderr(), "{label}: {}", printable(message));
}

pub fn note(message: &str) {
    if !QUIET.load(Ordering::Relaxed) {
        tell("note", message);
    }
}

pub fn point_at(error: &Error) {
    error.excerpt().iter().for_each(|lines| _ = write!(stderr(), "{lines}"));
}

pub fn show(event: Event) {
    match event {
        Event::Notice(message) => note(message),
        Event::Progress { done, total, .. } if done >= total => clear(),
        Event::Progress { task, done, total, .. } if stderr().is_terminal() && !QUIET.load(Ordering::Relaxed) => {
            let mut bar = bar();
            bar.take_if(|bar| bar.message() != task || bar.length() != Some(total))
                .iter()
                .for_each(ProgressBar::finish_and_clear);
            bar.get_or_insert_with(|| new_bar(task, total)).set_position(done);
        }
        _ => {}
    }
}

fn new_bar(task: &str, total: u64) -> ProgressBar {
    let template = if total > 1 {
        "{msg} [{bar:30}] {human_pos}/{human_len}, about {eta} left"
    } else {
        "{msg} {spinner} {elapsed}"
    };
    let style = ProgressStyle::with_template(template)
        .unwrap_or_else(|_| ProgressStyle::default_bar())
        .progress_chars("=> ")
        .tick_chars("|/-\\ ");
    let bar = ProgressBar::new(total).with_style(style).with_message(task.to_owned());
    bar.enable_steady_tick(Duration::from_millis(200));
    bar
}
