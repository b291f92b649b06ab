//! The layout of the help.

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
  compress, uncompress, zcat    The POSIX commands, for .Z and gzip files
  tiff                          Compress TIFF files, and keep all their tags
  encode, decode                One bare stream, or a TIFF's or GIF's samples
  sqw, unsqw                    LZ77 Simple and Better
  compress-lzw, decompress-lzw  Filters for the fixed12 format
  identify                      Say what a file is, and how to open it
  trace, explain                Follow the algorithm; check your own encoder
  man, completions              Print the manual page, or a shell's completions

Exit status: 0 success, 1 failure, 2 wrong command line.
";

/// Options that a command shares with others and accepts, but has no use for.
const IDLE: [(&str, &[&str]); 9] = [
    ("identify", &["verbose"]),
    ("trace", &["threads", "verbose", "salvage"]),
    ("explain", &["threads", "verbose", "quiet"]),
    ("sqw", &["threads", "quiet"]),
    ("unsqw", &["threads"]),
    ("compress-lzw", &["threads", "quiet"]),
    ("decompress-lzw", &["strict", "quiet"]),
    ("man", &["threads", "verbose", "quiet"]),
    ("completions", &["threads", "verbose", "quiet"]),
];

/// Help texts for options that mean something special in one command: the command, the option and
/// the text.
const OWN_WORDS: [(&str, &str, &str); 17] = [
    ("compress", "fast", "With -g: the same as -b 1"),
    ("encode", "fast", "fixed12: use all cores, for a slightly larger stream"),
    ("encode", "min_code_size", "gif: bits per pixel, 2-8 [8]"),
    ("explain", "min_code_size", "gif: bits per pixel, 2-8 [8]"),
    ("decode", "min_code_size", "gif: the image's minimum code size, 1-11 [8]"),
    ("decode", "bits", "The widest code: nelson 12-14 [12], variable 8-24 [16]"),
    ("decode", "force", REPLACE),
    ("unsqw", "force", REPLACE),
    ("decompress-lzw", "force", REPLACE),
    ("sqw", "simple", "Write the Simple method, not the Better one"),
    ("sqw", "asm", "Write the stream as assembler data under LABEL"),
    ("unsqw", "simple", "Fail unless the stream uses only the Simple method"),
    ("unsqw", "asm", "Read the stream from the assembler data under LABEL"),
    (
        "uncompress",
        "force",
        "Overwrite without asking, and also replace files that have hard links",
    ),
    ("tiff", "max_size", "Fail if a file's samples exceed SIZE (500K, 20M, 4G)"),
    ("tiff", "strict", "Also refuse a file whose check gives a warning"),
    ("identify", "max_size", "Fail if a file's contents exceed SIZE (500K, 20M, 4G)"),
];
const REPLACE: &str = "Replace OUT if it exists";

/// The whole command line's definition. Options without a heading go last, under "General".
pub fn with_headings() -> Command {
    let mut cli = Cli::command();
    cli.build();
    cli.mut_subcommands(tailor).mut_args(|arg| match arg.get_help_heading() {
        Some(_) => arg,
        None => arg.help_heading("General"),
    })
}

fn tailor(command: Command) -> Command {
    let name = command.get_name().to_owned();
    command.mut_args(|arg| {
        let id = arg.get_id().as_str();
        let words = OWN_WORDS.iter().find(|&&(command, option, _)| command == name && option == id);
        if IDLE.iter().any(|&(command, options)| command == name && options.contains(&id)) {
            arg.hide(true)
        } else if name == "compress"
            && ["max_size", "strict", "narrow_9_bit", "salvage"].contains(&id)
        {
            arg.help_heading("With -d or -t")
        } else if let Some(&(.., words)) = words {
            arg.help(words)
        } else {
            arg
        }
    })
}

/// The definition with our own layout. By default, a line for each command would bury the modes.
pub fn arranged() -> Command {
    with_headings().mut_subcommands(|command| command.hide(true)).help_template(TEMPLATE)
}
