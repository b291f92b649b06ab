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
use report::{Reporter, Settings, UnknownMethod, Usage};

fn main() -> ExitCode {
    platform::prepare_memory();
    let invocation = Invocation::from_args(std::env::args_os());
    let usage_status = ExitCode::from(invocation.usage_error_status());
    let cli = match invocation.parse() {
        Ok(cli) => cli,
        Err(message) => {
            // If the message cannot be printed, the exit status still reports the error.
            let _ = message.print();
            return if message.use_stderr() { usage_status } else { ExitCode::SUCCESS };
        }
    };
    let verbosity = cli.verbosity();
    let least_to_fail = cli.least_to_fail();
    let on_closed_pipe = platform::die_of_closed_pipe;
    let report = Reporter::new(Settings { verbosity, least_to_fail, on_closed_pipe });
    let Err(error) = run(cli, &report) else { return report.finish() };
    let own_status = (error.is::<Usage>().then_some(usage_status))
        .or(error.is::<UnknownMethod>().then_some(ExitCode::from(3)));
    report.fail(error);
    let status = report.finish();
    own_status.unwrap_or(status)
}

fn run(mut cli: Cli, report: &Reporter) -> anyhow::Result<()> {
    platform::watch_signals()?;
    // Reading the umask changes it for a moment, so it must be read before any thread starts.
    platform::umask();
    cli.expand_wildcards()?;
    commands::run(&cli, report)?;
    Ok(disk::close_stdout()?)
}
