//! The `lzw` command. It uses only the library's public API.

mod args;
mod commands;
mod disk;
mod formats;
mod jobs;
mod report;

use std::process::ExitCode;

use args::{Cli, Invocation};
use disk::platform;
use report::{Console, UnknownMethod, Usage};

fn main() -> ExitCode {
    platform::prepare_memory();
    let invocation = Invocation::from_args(std::env::args_os());
    let wrong_call = ExitCode::from(invocation.wrong_call_status());
    let cli = match invocation.parse() {
        Ok(cli) => cli,
        Err(message) => {
            // With nowhere to print, the status still tells.
            let _ = message.print();
            return if message.use_stderr() { wrong_call } else { ExitCode::SUCCESS };
        }
    };
    let console = Console::new(cli.common.verbose, cli.common.quiet);
    if let Err(error) = run(cli, &console) {
        console.fail(&error);
        if error.is::<Usage>() {
            return wrong_call;
        } else if error.is::<UnknownMethod>() {
            return ExitCode::from(3);
        }
    }
    console.status()
}

fn run(mut cli: Cli, console: &Console) -> anyhow::Result<()> {
    platform::watch_signals()?;
    // Asking changes it for a moment, so that must come before any thread.
    platform::umask();
    cli.expand_wildcards()?;
    commands::run(&cli, console)?;
    Ok(disk::close_stdout()?)
}
