//! The `cse2d` program: arguments in; files, reports and an exit status out.
//!
//! `args` parses the command line with clap. `plan` turns its paths into a [`plan::Batch`], which
//! lists every input and output before any is touched. `commands` hands each input to
//! [`crate::pipeline`], on the threads of `workers`. `files` opens inputs and publishes outputs so that
//! nothing can be lost, and `report` prints. Start at `run` below, then `commands/transfer.rs`. The
//! conventions are those of `xz` and `zstd`, except that inputs are kept by default.

mod args;
mod commands;
mod escape;
mod files;
mod help;
mod manual;
mod plan;
mod platform;
mod report;
mod values;
mod workers;

use std::ffi::OsString;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use args::{Cli, Command, Usage};
use platform::Blocking;
use report::Status;

/// Runs the `cse2d` program on the arguments of this process. It is not part of the library's interface.
pub fn run_command_line() -> ExitCode {
    ExitCode::from(platform::run_program(run_arguments) as u8)
}

fn run_arguments(arguments: Vec<OsString>) -> Status {
    let result = match Cli::try_parse_from(&arguments) {
        Ok(cli) => run(cli.command),
        Err(message) => commands::filter::try_run(&arguments).unwrap_or_else(|| explain(&message)),
    };
    result.unwrap_or_else(|error| {
        let status = report::complain(&error);
        if error.is::<Usage>() { Status::Usage } else { status }
    })
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Compress(args) => commands::compress::run(&args),
        Command::Decompress(args) => commands::decompress::run(&args),
        Command::Archive(args) => commands::archive::run(&args),
        Command::List(args) => commands::list::run(&args),
        Command::Extract(args) => commands::extract::run(&args),
        Command::Test(args) => commands::test::run(&args),
        Command::Info(args) => commands::info::run(&args),
        Command::Analyze(args) => commands::analyze::run(&args),
        Command::Completions { shell } => {
            // The generator panics if its writer fails, so it writes to memory.
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "cse2d", &mut script);
            report::print(script).map(|()| Status::Success)
        }
        Command::Man => report::print(manual::render(Cli::command())).map(|()| Status::Success),
    }
}

/// Shows the help, the version, or what is wrong with the arguments.
fn explain(message: &clap::Error) -> Result<Status> {
    if !message.use_stderr() {
        if io::stdout().is_terminal() {
            message.print()?;
        } else {
            report::print(message.render().to_string())?;
        }
        return Ok(Status::Success);
    }
    // The message quotes arguments, and a pattern such as * can make any file name an argument.
    let lines: String =
        message.render().to_string().lines().map(|line| escape::text(line) + "\n").collect();
    _ = Blocking(io::stderr().lock()).write_all(lines.as_bytes());
    Ok(Status::Usage)
}
