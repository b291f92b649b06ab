//! The `lzw` command. It uses only the library's public API.

mod args;
mod commands;
mod console;
mod failure;
mod files;
mod platform;
mod progress;

use std::process::ExitCode;

use args::Invocation;
use console::Console;
use failure::Usage;

fn main() -> ExitCode {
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
    let result =
        platform::watch_signals().map_err(Into::into).and_then(|()| commands::run(&cli, &console));
    if let Err(error) = result {
        console.fail(&error);
        if error.is::<Usage>() {
            return wrong_call;
        }
    }
    console.status()
}
