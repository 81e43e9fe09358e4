//! Ends the programs that askey has started when it is told to stop. Without this a signal would end only askey.

use super::terminal;

#[cfg(unix)]
pub fn watch() {
    use std::io::IsTerminal;

    use signal_hook::consts::{SIGHUP, SIGINT, SIGTERM};

    // `nohup` takes the terminal away and has a hang-up ignored, which a handler would undo.
    let hang_up = std::io::stderr().is_terminal().then_some(SIGHUP);
    if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGINT, SIGTERM].into_iter().chain(hang_up)) {
        std::thread::spawn(move || signals.forever().for_each(|_| interrupt()));
    }
}

#[cfg(not(unix))]
pub fn watch() {
    _ = ctrlc::set_handler(interrupt);
}

fn interrupt() {
    crate::model::stop_programs();
    // A study that was running programs ends by itself within this time, once it has recorded the finished runs.
    std::thread::sleep(std::time::Duration::from_millis(300));
    terminal::tell("error", "interrupted");
    std::process::exit(1);
}
