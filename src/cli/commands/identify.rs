//! `lzw identify`: says what a file is, and which command opens it.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use lzw::lz77::{self, Method};
use lzw::salvage::{Fit, identify};
use lzw::{ErrorKind, Format};

use crate::disk::{Selection, Sink, platform, show};
use crate::formats::diagnosis::describe_fits;
use crate::formats::{InnerFormat, Input, InputFormat, ReadOptions, Wrapper};
use crate::jobs::open::{Need, ReadRequest};
use crate::jobs::print::check;
use crate::report::{Grade, Reporter};

/// How much of a file is examined. That is enough to fill a dictionary of 20 bits.
const SAMPLE: usize = 4 << 20;
/// Shorter data may fit a format exactly by chance.
const SHORTEST_SURE: usize = 16;

pub fn run(files: &[PathBuf], read_options: ReadOptions, report: &Reporter) -> Result<()> {
    let mut out = Sink::stdout(report.progress())?;
    for path in files {
        report.run_and_grade(|| {
            let (what, commands) = describe(path, &read_options, report)?;
            writeln!(out, "{}: {what}", show(path))?;
            for command in commands {
                let (ours, pipe) = command.split_at(command.find(" |").unwrap_or(command.len()));
                writeln!(out, "  lzw {ours} {}{pipe}", quoted(path))?;
            }
            Ok(())
        });
    }
    Ok(())
}

/// What the file is, and the commands that open it, best first.
fn describe(
    path: &Path,
    read_options: &ReadOptions,
    report: &Reporter,
) -> Result<(String, Vec<String>)> {
    let mut input = Input::open(path, &read_options.options, report.progress())?;
    let kind = input.format()?;
    let inner = InnerFormat::of(&mut input)?;
    let name = input.name().to_owned();
    let is_image = matches!(kind, InputFormat::Image(_));
    let has_tar = inner == InnerFormat::Tar;
    let sample = input.peek(SAMPLE)?;
    let is_whole = sample.len() < SAMPLE;
    let tar = if has_tar { " --tar" } else { "" };
    let (inside, unpack) = match inner {
        InnerFormat::Tar => (" that holds a tar", "-d --tar"),
        InnerFormat::Cpio => (" that holds a cpio archive", "zcat | cpio -id"),
        InnerFormat::Compressed => (" that is compressed twice", "zcat | lzw zcat"),
        InnerFormat::Other if is_image => ("", "decode"),
        InnerFormat::Other => ("", "-d"),
    };
    let is_narrow = |error: lzw::Error| matches!(error.kind(), ErrorKind::NineBitLayout { .. });
    let opens = |what: String, command: String| Ok((what, vec![command]));
    let what = match &kind {
        InputFormat::Z
            if lzw::measure(sample, Format::Z16, &read_options.options).is_err_and(is_narrow) =>
        {
            return opens(
                "a 9-bit .Z in the other layout, or a damaged one".into(),
                "-d --narrow-9-bit".into(),
            );
        }
        InputFormat::Z => {
            format!("a .Z of up to {} bits{inside}", sample.get(2).unwrap_or(&0) & 0x1F)
        }
        InputFormat::Gzip => format!("gzip data{inside}"),
        InputFormat::Tar => "a plain tar".to_owned(),
        InputFormat::Archive => "an lzw archive".to_owned(),
        InputFormat::Image(_) => format!("{} file", kind.noun()),
        InputFormat::WrappedZ(cause) => return opens(cause.to_string(), "-d --salvage".into()),
        InputFormat::Blank(what) => bail!("{name}: {what}"),
        InputFormat::WrappedGzip(_) => {
            return Ok((kind.redirection().unwrap_or_default(), Vec::new()));
        }
        _ => {
            let description = describe_stream(&name, sample, &kind)?;
            // `--strict` asks for a verdict, so its user must learn that none was given.
            if report.fails_at(Grade::Odd) {
                report.notice(format_args!(
                    "warning: {name}: has only been identified, and not checked for damage"
                ));
            }
            return Ok(description);
        }
    };
    if !is_whole && !is_image {
        let what = format!("{what}; it has not been checked for damage, which `lzw -t{tar}` does");
        return opens(what, unpack.into());
    }
    let selection = &Selection::default();
    let as_tar = kind == InputFormat::Tar;
    let reading = ReadRequest {
        path,
        selection,
        as_tar,
        ignores_zeros: false,
        read_options: read_options.clone(),
    };
    let grade = report.run_and_grade(|| {
        reading.read(&mut input, path, &[], Need::Members, &mut |mut contents, _| {
            check(&mut contents, report);
            Ok(())
        })
    });
    let salvage = if kind == InputFormat::Gzip && !has_tar { "" } else { " --salvage" };
    let repair = if is_image { "decode".to_owned() } else { format!("-d{tar}") } + salvage;
    match grade {
        Grade::Note | Grade::Odd => opens(what, unpack.into()),
        Grade::Suspect => opens(format!("{what}, which may be damaged"), repair),
        Grade::Lost if read_options.max_size < u64::MAX => {
            opens(format!("{what}, which is larger than --max-size, or damaged"), unpack.into())
        }
        Grade::Lost => opens(format!("{what}, which is damaged"), repair),
    }
}

fn describe_stream(name: &str, sample: &[u8], kind: &InputFormat) -> Result<(String, Vec<String>)> {
    let is_whole = sample.len() < SAMPLE;
    let mut fits = describe_fits(&identify(sample, is_whole));
    let is_exact = fits.first().is_some_and(|(_, fit)| fit.is_exact);
    fits.retain(|(_, fit)| fit.is_exact || !is_exact);
    let what = match (kind, Wrapper::of(sample, is_whole)) {
        (_, Some(wrapper)) if wrapper.is_proven() => return Ok((wrapper.to_string(), Vec::new())),
        _ if is_exact && sample.len() >= SHORTEST_SURE => describe_exact_fits(&fits),
        (InputFormat::Foreign(what, advice), _) => {
            return Ok((
                format!("{what}; {advice}. It has not been checked for damage"),
                Vec::new(),
            ));
        }
        (_, Some(wrapper)) => return Ok((wrapper.to_string(), Vec::new())),
        _ if is_lz77(sample) => return Ok(("an LZ77 stream".into(), vec!["unsqw".into()])),
        _ if fits.is_empty() => bail!("{name}: no format that lzw knows fits it"),
        _ if is_exact => "perhaps a bare LZW stream, but this is only a guess, as so few bytes fit formats by chance".to_owned(),
        _ => "perhaps a bare LZW stream, but this is only a guess: it decodes with these options, \
              but encoding the result again gives other codes, so the result may be wrong"
            .to_owned(),
    };
    Ok((what, fits.into_iter().map(|(options, _)| format!("decode {options}")).collect()))
}

/// Several formats can encode different bytes as the same codes, so the user must know of them all.
fn describe_exact_fits(fits: &[(String, Fit)]) -> String {
    match fits.iter().filter(|(_, fit)| fit.rank == fits[0].1.rank).count() {
        1 if fits.len() == 1 => "a bare LZW stream".to_owned(),
        1 => "a bare LZW stream; the first of these is the likeliest, as it finds an end code, but the others fit too".to_owned(),
        equals => format!("a bare LZW stream; the first {equals} of these fit it equally well"),
    }
}

/// Whether the sample is an LZ77 stream. Any ASCII text would decode as one, so it must also have
/// references and the closing zero.
fn is_lz77(sample: &[u8]) -> bool {
    let decodes = |text: Vec<u8>| text.len() + 1 >= sample.len();
    !sample.is_ascii()
        && sample.ends_with(&[0])
        && lz77::decode(Method::Better, sample).is_ok_and(decodes)
}

/// The path, quoted so that it can be pasted into a shell.
fn quoted(path: &Path) -> String {
    let text = show(path);
    platform::shell_word(&if text.starts_with('-') && text != "-" {
        format!("./{text}")
    } else {
        text
    })
}
