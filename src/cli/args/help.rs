//! The layout of the main help.

use clap::{Command, CommandFactory};

use super::Cli;

const TEMPLATE: &str = "\
{about}

  lzw -c out.lzw a.txt b.bin    create an archive of files and folders
  lzw -d out.lzw                extract it (or a Unix .Z file)
  lzw unsqw file                print the text in an LZ77 stream

{usage-heading} {usage}

{all-args}

Other commands (`lzw COMMAND --help` explains each):
  compress, uncompress, zcat    Unix .Z and gzip files, as POSIX has them
  encode, decode                One GIF, TIFF or PDF stream, or a teaching one
  sqw, unsqw                    LZ77 Simple and Better
  compress-lzw, decompress-lzw  Filters for the fixed12 format
  identify                      Say what a file is, and how to open it
  trace, explain                Follow the algorithm; check your own encoder
  man, completions              Print the manual page, or a shell's completions

Exit status: 0 success, 1 failure, 2 wrong call.
";

/// Every definition, with the options that have no heading last.
pub fn with_headings() -> Command {
    let mut cli = Cli::command();
    cli.build();
    cli.mut_args(|arg| match arg.get_help_heading() {
        Some(_) => arg,
        None => arg.help_heading("General"),
    })
}

/// The parser would put a line for each command before the modes, and bury them.
pub fn arranged() -> Command {
    with_headings().mut_subcommands(|command| command.hide(true)).help_template(TEMPLATE)
}
