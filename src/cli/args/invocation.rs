//! Works out which command is meant, before the arguments are parsed.

use std::ffi::OsString;
use std::path::Path;

use clap::error::ErrorKind;
use clap::{CommandFactory, FromArgMatches, Subcommand};

use super::{Cli, Command, help};
use crate::report::escape;

const POSIX_NAMES: [&str; 3] = ["compress", "uncompress", "zcat"];
const FILTER_NAMES: [&str; 2] = ["compress-lzw", "decompress-lzw"];

/// The arguments, with the subcommand first if there is one.
pub struct Invocation(Vec<OsString>);

impl Invocation {
    pub fn from_args(args: impl Iterator<Item = OsString>) -> Self {
        let mut args: Vec<OsString> = args.collect();
        let called_as = args.first().and_then(|program| Path::new(program).file_stem()?.to_str());
        if let Some(name) = POSIX_NAMES
            .iter()
            .chain(&FILTER_NAMES)
            .find(|name| called_as.is_some_and(|own| own.eq_ignore_ascii_case(name)))
        {
            args.insert(1, name.into());
        } else if matches!(args.len(), 2 | 3) && args[1] == "help" {
            args.remove(1);
            args.push("--help".into());
        } else if let Some(at) = subcommand_position(&args) {
            args[1..=at].rotate_right(1);
        }
        Self(args)
    }

    /// The exit status for a wrong command line. POSIX `compress` keeps 2 for a file that would
    /// grow.
    pub fn usage_error_status(&self) -> u8 {
        if self.0.get(1).is_some_and(|command| POSIX_NAMES.iter().any(|name| command == name)) {
            1
        } else {
            2
        }
    }

    pub fn parse(self) -> Result<Cli, clap::Error> {
        let matches =
            Cli::command().try_get_matches_from(&self.0).map_err(|error| self.reword(error))?;
        let mut cli = Cli::from_arg_matches(&matches)?;
        let last_directory = matches.indices_of("directory").and_then(Iterator::last);
        cli.archive.has_late_directory = ["paths", "files_from"]
            .iter()
            .filter_map(|id| matches.index_of(id))
            .any(|path| Some(path) < last_directory);
        Ok(cli)
    }

    fn reword(&self, error: clap::Error) -> clap::Error {
        let again = match error.kind() {
            // Arranging the help builds every command, which other calls need not wait for.
            ErrorKind::DisplayHelp | ErrorKind::DisplayHelpOnMissingArgumentOrSubcommand => {
                help::arranged().try_get_matches_from(&self.0)
            }
            // The parser quotes arguments as they are, and a file name may hold control characters.
            _ => Cli::command()
                .try_get_matches_from(self.0.iter().map(|arg| escape(arg.as_encoded_bytes()))),
        };
        again.err().unwrap_or(error)
    }
}

/// Where the subcommand is, if there is one. Only `-v`, `-q` and `-T` may come before it. After any
/// other flag, a word such as `zcat` is the name of a file.
fn subcommand_position(args: &[OsString]) -> Option<usize> {
    let mut at = 1;
    loop {
        let arg = args.get(at)?.to_str()?;
        let short = arg.strip_prefix('-').map(|flags| flags.trim_start_matches(['v', 'q']));
        at += match (arg, short) {
            ("--threads", _) | (_, Some("T")) => 2,
            ("--verbose" | "--quiet", _) | (_, Some("")) => 1,
            (_, Some(rest)) if rest.starts_with('T') || rest.starts_with("-threads=") => 1,
            _ => return Command::has_subcommand(arg).then_some(at),
        };
    }
}
