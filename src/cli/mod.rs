//! The command line: arguments → plan → commands → reports and an exit status.

mod args;
mod commands;
mod escape;
mod files;
mod heap;
mod help;
mod manual;
mod plan;
mod report;
mod workers;

use std::io::{self, Write};
use std::process::ExitCode;

use anyhow::Result;
use clap::{CommandFactory, Parser};

use args::{Cli, Command, Usage};
use report::Status;

/// Runs the `cse2d` program on the arguments of this process. It is not part of the library's interface.
pub fn run_command_line() -> ExitCode {
    heap::prefer_huge_pages();
    files::survive_size_limit();
    let result = match Cli::try_parse() {
        Ok(cli) => run(cli.command),
        Err(message) => explain(&message),
    };
    let status = result.unwrap_or_else(|error| {
        let status = report::complain(&error);
        if error.is::<Usage>() { Status::Usage } else { status }
    });
    ExitCode::from(status as u8)
}

fn run(command: Command) -> Result<Status> {
    match command {
        Command::Compress(args) => commands::compress::run(&args),
        Command::Decompress(args) => commands::decompress::run(&args),
        Command::Test(args) => commands::decompress::test(&args),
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
        message.print()?;
        return Ok(Status::Success);
    }
    // The message quotes arguments, and a pattern such as * can make any file name an argument.
    let lines: String =
        message.render().to_string().lines().map(|line| escape::text(line) + "\n").collect();
    _ = io::stderr().write_all(lines.as_bytes());
    Ok(Status::Usage)
}
