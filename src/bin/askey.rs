//! The command.

use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(askey::cli::main(std::env::args_os()))
}
