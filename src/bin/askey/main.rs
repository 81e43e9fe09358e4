//! The command line. Each command only calls the library.

mod arguments;
mod commands;

use std::io::{self, Write};
use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};

/// Why a command stopped.
#[derive(Debug, thiserror::Error)]
enum Failure {
    #[error(transparent)]
    Library(#[from] askey::Error),
    #[error("cannot write the output: {0}")]
    Output(#[from] io::Error),
}

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Run(options) => commands::run(options),
        Command::Eval(options) => commands::eval(options),
        Command::Design(study) => commands::design(&study),
        Command::Density(options) => commands::density(options),
        Command::Devices { json } => commands::devices(json),
    };
    match outcome {
        Ok(()) => ExitCode::SUCCESS,
        // The reader, such as `head`, has all that it wants.
        Err(Failure::Output(error)) if error.kind() == io::ErrorKind::BrokenPipe => ExitCode::SUCCESS,
        Err(failure) => {
            tell("error", &failure.to_string());
            ExitCode::from(if matches!(failure, Failure::Library(error) if error.is_bad_input()) { 2 } else { 1 })
        }
    }
}

/// Writes a line to standard error. If that is closed, nobody is left to tell.
fn tell(label: &str, message: &str) {
    _ = writeln!(io::stderr(), "{label}: {}", askey::printable(message));
}
