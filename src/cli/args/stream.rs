//! The arguments of the commands that turn one stream into another.

use std::ffi::OsString;
use std::ops::RangeInclusive;
use std::path::PathBuf;

use anyhow::Result;
use clap::{Args, ValueEnum, value_parser};
use lzw::Format;
use lzw::lz77::Method;

use super::{Checks, DecodingArgs, EffortArgs, parse_size};
use crate::report::usage;

#[derive(Args)]
pub struct FilterArgs {
    /// The input, or - for standard input
    #[arg(default_value = "-")]
    pub file: PathBuf,
    /// Write to OUT, which is created only if all goes well
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    pub output: PathBuf,
    /// Overwrite OUT, or allow compressed data on a terminal
    #[arg(short, long)]
    pub force: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub enum FormatName {
    Z,
    Gif,
    Tiff,
    Pdf,
    Nelson,
    Sedgewick,
    Fixed12,
    Variable,
}

#[derive(Args)]
pub struct FormatArgs {
    /// z, gif, tiff, pdf, nelson, sedgewick, fixed12 or variable
    #[arg(long, value_name = "F", ignore_case = true, hide_possible_values = true)]
    format: Option<FormatName>,
    /// The widest code: z 9-16 [16], nelson 12-14 [12], variable 8-24 [16]
    #[arg(short, long)]
    bits: Option<u8>,
    /// variable: the first code's width, 8 up to --bits [16, or --bits if less]
    #[arg(long, value_name = "BITS")]
    start_bits: Option<u8>,
    /// gif: bits per pixel, 2-8 (decoding 1-11) [8]
    #[arg(long, value_name = "BITS")]
    min_code_size: Option<u8>,
    /// pdf: the stream's EarlyChange [1]
    #[arg(long, value_name = "0|1", value_parser = value_parser!(u8).range(0..=1))]
    early_change: Option<u8>,
}

impl FormatArgs {
    /// The format, if one is named, after checking that every option given applies to it.
    pub fn resolve(&self, decoding: Option<&DecodingArgs>) -> Result<Option<Format>> {
        use FormatName::{Fixed12, Gif, Nelson, Pdf, Sedgewick, Tiff, Variable, Z};
        self.allow("--bits", self.bits.is_some(), &[Z, Nelson, Variable])?;
        self.allow("--start-bits", self.start_bits.is_some(), &[Variable])?;
        self.allow("--min-code-size", self.min_code_size.is_some(), &[Gif])?;
        self.allow("--early-change", self.early_change.is_some(), &[Pdf])?;
        self.allow("--narrow-9-bit", decoding.is_some_and(|args| args.narrow_9_bit), &[Z])?;
        self.allow("--salvage", decoding.is_some_and(|args| args.salvage), &[Z, Gif, Tiff, Pdf])?;
        let Some(name) = self.format else { return Ok(None) };
        Ok(Some(match name {
            Z => Format::Z { bits: within("--bits", self.bits, 9..=16, 16)? },
            Gif => {
                let range = if decoding.is_some() { 1..=11 } else { 2..=8 };
                Format::Gif {
                    min_code_size: within("--min-code-size", self.min_code_size, range, 8)?,
                }
            }
            Tiff => Format::Tiff,
            Pdf => Format::Pdf { early_change: self.early_change != Some(0) },
            Nelson => Format::Nelson { bits: within("--bits", self.bits, 12..=14, 12)? },
            Sedgewick => Format::Sedgewick,
            Fixed12 => Format::Fixed12,
            Variable => {
                let bits = within("--bits", self.bits, 8..=24, 16)?;
                Format::Variable {
                    start_bits: within("--start-bits", self.start_bits, 8..=bits, bits.min(16))?,
                    bits,
                }
            }
        }))
    }

    pub fn is_named(&self) -> bool {
        self.format.is_some()
    }

    /// As [`resolve`](Self::resolve), where a format is a must.
    pub fn require(&self, decoding: Option<&DecodingArgs>) -> Result<Format> {
        let missing = || {
            usage(format!("name the format with --format: {}", list(FormatName::value_variants())))
        };
        self.format.and_then(|_| self.resolve(decoding).transpose()).unwrap_or_else(missing)
    }

    pub fn allow(&self, option: &str, is_given: bool, formats: &[FormatName]) -> Result<()> {
        if is_given && !self.format.is_some_and(|format| formats.contains(&format)) {
            return usage(format!("{option} applies only to --format {}", list(formats)));
        }
        Ok(())
    }
}

fn list(formats: &[FormatName]) -> String {
    let values = formats.iter().filter_map(ValueEnum::to_possible_value);
    values.map(|value| value.get_name().to_owned()).collect::<Vec<_>>().join(", ")
}

pub fn within(
    option: &str,
    given: Option<u8>,
    range: RangeInclusive<u8>,
    default: u8,
) -> Result<u8> {
    match given.unwrap_or(default) {
        value if range.contains(&value) => Ok(value),
        value => usage(format!(
            "{option} is {value}, but here it must be {} to {}",
            range.start(),
            range.end()
        )),
    }
}

#[derive(Args)]
#[command(override_usage = "lzw encode --format <F> [OPTIONS] [FILE]")]
pub struct EncodeArgs {
    #[command(flatten)]
    pub format: FormatArgs,
    #[command(flatten)]
    pub effort: EffortArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}

#[derive(Args)]
#[command(
    override_usage = "lzw decode [--image N] [OPTIONS] IMAGE\n       lzw decode --format <F> [OPTIONS] [FILE]"
)]
pub struct DecodeArgs {
    #[command(flatten)]
    pub format: FormatArgs,
    /// The page or frame of a whole TIFF or GIF, counting from 0 [0]
    #[arg(long, value_name = "N", conflicts_with_all = ["format", "size"])]
    pub image: Option<u64>,
    /// Stop after exactly SIZE bytes, as image readers do; fewer is an error
    #[arg(long, value_parser = parse_size)]
    pub size: Option<u64>,
    /// tiff: the file's FillOrder; 2 reverses the bits of each byte [1]
    #[arg(long, value_name = "1|2", value_parser = value_parser!(u8).range(1..=2))]
    pub fill_order: Option<u8>,
    #[command(flatten)]
    pub decoding: DecodingArgs,
    #[command(flatten)]
    pub filter: FilterArgs,
}

#[derive(Args)]
pub struct Lz77Args {
    /// Allow only the Simple method's references
    #[arg(long)]
    simple: bool,
    /// The stream is assembler data under LABEL
    #[arg(long, value_name = "LABEL")]
    pub asm: Option<String>,
    #[command(flatten)]
    pub filter: FilterArgs,
}

impl Lz77Args {
    pub fn method(&self) -> Method {
        if self.simple { Method::Simple } else { Method::Better }
    }
}

#[derive(Args)]
pub struct UnsqwArgs {
    #[command(flatten)]
    pub lz77: Lz77Args,
    /// Print nothing, but compare the text with a file, or with the text under a label
    #[arg(long, value_name = "FILE|LABEL", conflicts_with = "output")]
    pub expect: Option<PathBuf>,
    #[command(flatten)]
    pub checks: Checks,
}

#[derive(Args)]
#[command(after_help = "\
Without --format, the trace follows the rules of lzw's archive format.

Examples:
  lzw trace --text /WED/WE/WEE/WEB/WET
  lzw trace --alphabet ab --text abababa
  lzw trace --codes '97 256 97'
  lzw trace --alphabet xyz --first-code 1 --codes '1 2 4 5 3 6 1'
  lzw trace -d out.lzw --steps 3830-3850
  lzw trace --lz77 --text 'la la la land'")]
pub struct TraceArgs {
    /// The input, or - for standard input; several are encoded as one archive
    #[arg(value_name = "FILE", default_value = "-", conflicts_with_all = ["text", "codes"])]
    pub files: Vec<PathBuf>,
    /// Trace decoding: FILE is an archive, a .Z, a TIFF, a GIF, or a stream in --format
    #[arg(short, long)]
    pub decode: bool,
    /// With -d, the page or frame of a TIFF or GIF, counting from 0 [0]
    #[arg(long, value_name = "N", requires = "decode", conflicts_with_all = ["format", "text", "codes", "lz77"])]
    pub image: Option<u64>,
    /// With -d, the strip or tile of a TIFF's page, counting from 0 [0]
    #[arg(long, value_name = "N", requires = "decode", conflicts_with_all = ["format", "text", "codes", "lz77"])]
    pub strip: Option<u64>,
    /// Use this text as the input; with -d, trace the decoding of its codes
    #[arg(short, long, allow_hyphen_values = true)]
    pub text: Option<OsString>,
    /// Trace the decoding of these codes: numbers, hex, bits or characters
    #[arg(long, value_name = "LIST", allow_hyphen_values = true, conflicts_with = "text")]
    pub codes: Option<OsString>,
    /// Start the dictionary with only these characters, as codes 0, 1, 2, ...
    #[arg(short, long, value_name = "SYMBOLS", allow_hyphen_values = true)]
    pub alphabet: Option<OsString>,
    /// Number the symbols of --alphabet from N, as many textbooks do from 1 [0]
    #[arg(long, value_name = "N", requires = "alphabet")]
    pub first_code: Option<u32>,
    /// Trace LZ77 instead of LZW
    #[arg(long, value_name = "METHOD", value_parser = ["better", "simple"], num_args = 0..=1, require_equals = true,
        default_missing_value = "better", conflicts_with_all = ["format", "codes", "alphabet"])]
    pub lz77: Option<String>,
    /// Show only these steps, such as 20-40, and their byte offsets
    #[arg(long, value_name = "RANGE", value_parser = parse_range, allow_hyphen_values = true)]
    pub steps: Option<RangeInclusive<u64>>,
    /// Print tab-separated values
    #[arg(long)]
    pub tsv: bool,
    #[command(flatten)]
    pub format: FormatArgs,
    #[command(flatten)]
    pub decoding: DecodingArgs,
}

#[derive(Args)]
#[command(
    override_usage = "lzw explain [-C DIR] ARCHIVE\n       lzw explain FILE --format <F> [OPTIONS] ORIGINAL\n       lzw explain [--image N] IMAGE ORIGINAL",
    after_help = "Examples:\n  lzw explain mine.lzw -C originals\n  lzw explain mine.bin --format fixed12 notes.txt\n  lzw explain mine.gif pixels"
)]
pub struct ExplainArgs {
    /// The archive, stream, GIF or TIFF that your encoder wrote
    pub file: PathBuf,
    /// For a stream or an image: the bytes that your encoder read
    #[arg(conflicts_with = "directory")]
    pub original: Option<PathBuf>,
    /// Where an archive's original files are
    #[arg(short = 'C', long, value_name = "DIR", default_value = ".")]
    pub directory: PathBuf,
    /// The page or frame of a whole TIFF or GIF, counting from 0 [0]
    #[arg(long, value_name = "N", requires = "original")]
    pub image: Option<u64>,
    #[command(flatten)]
    format: FormatArgs,
}

impl ExplainArgs {
    /// `None` for an archive or a whole image.
    pub fn format(&self) -> Result<Option<Format>> {
        match (self.format.resolve(None)?, &self.original) {
            (Some(_), None) => {
                usage("name the original too: `lzw explain FILE --format F ORIGINAL`")
            }
            (format, _) => Ok(format),
        }
    }
}

fn parse_range(text: &str) -> Result<RangeInclusive<u64>, &'static str> {
    let (first, last) =
        text.split_once("..").or_else(|| text.split_once(['-', ':'])).unwrap_or((text, text));
    let bound =
        |text: &str, open: u64| if text.is_empty() { Some(open) } else { text.parse().ok() };
    let range = bound(first, 1).zip(bound(last, u64::MAX)).map(|(first, last)| first..=last);
    range.filter(|range| !range.is_empty()).ok_or("give a step or a range of them, such as 20-40")
}
