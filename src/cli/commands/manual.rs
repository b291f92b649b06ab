//! `man` and `completions`: generates the manual page and the shell completion scripts.

use std::io::Write;

use anyhow::Result;
use clap::{Arg, Command, CommandFactory};
use clap_complete::Shell;
use clap_mangen::Man;

use crate::args::{Cli, with_headings};
use crate::disk::Sink;
use crate::report::Reporter;

const DESCRIPTION: &str = r".SH DESCRIPTION
\fBlzw\fR creates, extracts and changes archives: a list of names, then 12-bit LZW codes.
The same modes open Unix \fB.Z\fR and gzip files, and with \fB\-\-tar\fR the tar inside them.
The commands further down stand in for \fBcompress\fR, \fBuncompress\fR and \fBzcat\fR,
read and write the streams of GIF, TIFF and PDF, and serve the teaching formats.
.PP
\fB\-x\fR is the same as \fB\-d\fR.
A file named \fB\-\fR is standard input or output.
Output gets its name only when it is whole, and no source is removed before its output is safe.
\fB\-T\fR, \fB\-v\fR, \fB\-q\fR, \fB\-h\fR and \fB\-V\fR go with every command.
";

const CLOSING: &str = r".SH EXIT STATUS
0 for success, 1 for failure, 2 for a usage error.
\fBcompress\fR, \fBuncompress\fR and \fBzcat\fR give 1 for a usage error,
and \fBcompress\fR gives 2 when it left a file alone because it would grow,
and 3 for an unknown method.
.SH EXAMPLES
.nf
lzw \-c out.lzw a.txt b.bin
lzw \-l \-v out.lzw
lzw \-d out.lzw \-C folder
lzw \-d \-\-tar old.tar.Z
lzw zcat orbits.sp3.Z
lzw unsqw poem.lz77
.fi
";

/// Prints the manual as one page, with a section for each subcommand.
pub fn man(report: &Reporter) -> Result<()> {
    let cli = with_headings();
    let mut page = Vec::new();
    let main = Man::new(cli.clone());
    main.render_title(&mut page)?;
    main.render_name_section(&mut page)?;
    writeln!(page, ".SH SYNOPSIS\n{}", synopsis(&cli))?;
    page.extend(DESCRIPTION.bytes());
    let mut options = Vec::new();
    main.render_options_section(&mut options)?;
    writeln!(page, ".SH OPTIONS")?;
    page.extend(String::from_utf8(options)?.replace(".SH ", ".SS ").bytes());
    for command in cli.get_subcommands() {
        let mut parts = Vec::new();
        let is_common =
            |arg: &Arg| arg.is_global_set() || ["help", "version"].contains(&arg.get_id().as_str());
        let part = Man::new(
            command.clone().mut_args(|arg| if is_common(&arg) { arg.hide(true) } else { arg }),
        );
        writeln!(parts, ".PP\n{}", synopsis(command))?;
        part.render_description_section(&mut parts)?;
        part.render_options_section(&mut parts)?;
        part.render_extra_section(&mut parts)?;
        writeln!(page, ".SH \"LZW {}\"", command.get_name().to_uppercase())?;
        for line in String::from_utf8(parts)?.lines() {
            writeln!(page, "{}", if line.starts_with(".SH") { ".PP" } else { line })?;
        }
    }
    page.extend(CLOSING.bytes());
    Ok(Sink::stdout(report.progress())?.write_all(&page)?)
}

/// Formats the usage lines of `--help` as a synopsis. The synopsis of `clap_mangen` would leave out
/// the options' values.
fn synopsis(command: &Command) -> String {
    let usage = command.clone().render_usage().to_string().replace('-', r"\-");
    let lines = usage.trim_start_matches("Usage:").lines();
    format!(".nf\n{}.fi", lines.map(|line| format!(".B {}\n", line.trim())).collect::<String>())
}

pub fn completions(shell: Shell, report: &Reporter) -> Result<()> {
    // The generator panics if a write fails, so it writes to memory.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "lzw", &mut script);
    Ok(Sink::stdout(report.progress())?.write_all(&script)?)
}
