//! The command line, which the program and the Python package share. Each command only calls the library.

mod arguments;
mod commands;
mod failure;
mod signals;
mod terminal;

use std::ffi::OsString;
use std::io::{self, Write};

use clap::Parser;

use crate::error::Error;
use arguments::{Arguments, Command};
use failure::Failure;

/// Runs the command with these arguments, its own name first, and gives the exit status. It takes over the process's
/// signals, and may end the process.
pub fn main(arguments: impl IntoIterator<Item = OsString>) -> u8 {
    let arguments = Arguments::parse_from(arguments);
    terminal::set_quiet(arguments.quiet);
    signals::watch();
    let reads_runs = matches!(arguments.command, Command::Run(_) | Command::Check { .. } | Command::Init { .. });
    let outcome = match arguments.command {
        Command::Merge { parts, delivery } => commands::merge(&parts, &delivery),
        Command::Init { table, columns } => commands::init(&table, &columns),
        Command::Check { study, json } => commands::check(&study, json),
        Command::Completions { shell } => commands::completions(shell),
        Command::Run(options) => commands::run(options),
        Command::Eval(options) => commands::eval(options),
        Command::Export { surrogate, to } => commands::export(&surrogate, to),
        Command::Design(study) => commands::design(&study),
        Command::Density(options) => commands::density(options),
        Command::Bench { points, threads, json } => commands::bench(points, threads, json),
        Command::Devices { json } => commands::devices(json),
    };
    match outcome.and_then(|()| Ok(io::stdout().flush()?)) {
        Ok(()) => 0,
        // The reader, such as `head`, has all that it wants.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => 0,
        Err(failure) => {
            terminal::tell("error", &failure.to_string());
            let is_bad_input = match &failure {
                Failure::Library(error) => {
                    terminal::point_at(error);
                    if reads_runs && matches!(error.cause(), Error::Incomplete { .. }) {
                        terminal::note(
                            "`--missing drop`, or `missing = \"drop\"` in a study, drops the runs that lack a value",
                        );
                    }
                    error.is_bad_input()
                }
                other => matches!(other, Failure::Usage(_)),
            };
            1 + u8::from(is_bad_input)
        }
    }
}
