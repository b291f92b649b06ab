//! `lzw trace`: prints the algorithm's steps as a table.

mod codes;
mod numbering;
mod rows;
mod table;
mod words;

use std::ffi::OsStr;
use std::io;

use anyhow::{Result, anyhow, bail};
use lzw::lz77::{self, Method};
use lzw::trace::{Step, Trace};
use lzw::{ErrorKind, Format, Options, Warning};

pub use rows::Rows;
pub use table::Table;

use crate::args::{TraceArgs, to_utf8};
use crate::disk::platform;
use crate::disk::{Sink, Source, is_dash, show};
use crate::formats::diagnosis::not_an_image;
use crate::formats::images::{ImageFile, StoredBytes};
use crate::formats::{self, InputFormat, ReadOptions, begins_as_archive, image_format};
use crate::jobs::images;
use crate::report::Reporter;
use crate::report::{Usage, blame, usage};

/// The default format with `--alphabet`. Textbooks with an alphabet of their own let the codes
/// grow.
const FOR_ALPHABETS: Format = Format::Variable { start_bits: 8, bits: 12 };

enum Input<'a> {
    Text(&'a [u8]),
    Codes(&'a OsStr),
    File(Box<formats::Input>),
    /// One strip, tile or frame of an image, with its name for messages.
    Chunk(String, StoredBytes<'a>),
}

pub fn run(args: &TraceArgs, read_options: ReadOptions, report: &Reporter) -> Result<()> {
    let options = read_options.options.clone();
    let mut table = Table::new(Sink::stdout(report.progress())?, args.tsv, args.steps.clone());
    if args.files.len() > 1 && (args.decode || args.lz77.is_some()) {
        return usage("only the encoding of an archive takes several files");
    } else if let Some(name) = &args.lz77 {
        let method = if name == "simple" { Method::Simple } else { Method::Better };
        return trace_lz77(method, args, &args.decoding.apply(options), table, report);
    }
    let is_decoding = args.decode || args.codes.is_some();
    let reads_stream = is_decoding && args.text.is_none();
    let mut format = args.format.resolve(reads_stream.then_some(&args.decoding))?;
    let mut whole_image;
    let image_file;
    let mut input = match (&args.text, &args.codes) {
        (Some(text), _) => Input::Text(text.as_encoded_bytes()),
        (_, Some(codes)) => Input::Codes(codes),
        _ => {
            let mut input = formats::Input::new(open(args, report)?, &options);
            let may_be_image = is_decoding && format.is_none();
            if may_be_image && let Some(image_format) = image_format(&mut input)? {
                whole_image = input;
                image_file = ImageFile::new(&mut whole_image, image_format, &read_options)?;
                let (chunk, chunk_format) = choose_chunk(&image_file, args, report)?;
                format = Some(chunk_format);
                chunk
            } else if args.image.or(args.strip).is_some() {
                return Err(not_an_image(&mut input));
            } else {
                Input::File(Box::new(input))
            }
        }
    };
    if let (Input::File(source), None, true) = (&mut input, format, is_decoding) {
        format = match source.format_of_file()? {
            InputFormat::Blank(what) => bail!("{}: {what}", source.name()),
            kind => (kind == InputFormat::Z).then_some(Format::Z16),
        };
    }
    if let (Input::File(source), false) = (&mut input, is_decoding)
        && source.source.is_named_file()
        && (source.compression()? == Some(InputFormat::Z) || begins_as_archive(source.peek(4096)?))
    {
        report.notice(format_args!(
            "{}: is compressed already; -d traces its decoding",
            source.name()
        ));
    }
    let options = args.decoding.apply(options);
    let format = format.or(args.alphabet.as_ref().map(|_| FOR_ALPHABETS));
    let mut trace =
        format.map_or_else(|| Trace::archive(&options), |format| Trace::stream(format, &options));
    if let Some(alphabet) = &args.alphabet {
        if alphabet.to_str().is_some_and(|text| !text.is_ascii()) {
            return usage("each symbol of --alphabet must be one byte, so use ASCII characters");
        }
        trace =
            trace.alphabet(alphabet.as_encoded_bytes()).first_code(args.first_code.unwrap_or(0));
    }
    let mut dictionary = trace.starting_dictionary().map_err(|error| Usage(error.to_string()))?;
    // The oldest `.Z` files have no CLEAR, which their header says.
    if let (Input::File(source), true, Some(Format::Z { .. })) = (&mut input, is_decoding, format)
        && matches!(source.peek(3)?, [_, _, ..0x80])
    {
        dictionary.first_entry = dictionary.clear.take().unwrap_or(dictionary.first_entry);
    }
    table.set_title(numbering::describe(&dictionary, &table));
    let mut listed = Vec::new();
    let alphabet = args.alphabet.as_ref().map(|symbols| symbols.as_encoded_bytes());
    if let Input::Codes(list) = input {
        let first_code = dictionary.first_code;
        let reader =
            codes::Reader { trace: &trace, is_archive: format.is_none(), alphabet, first_code };
        let list = to_utf8(list.as_encoded_bytes().to_vec());
        listed = reader.read(&String::from_utf8_lossy(&list), report)?;
        table.print_title()?;
        let end = listed.iter().position(|&code| Some(code) == dictionary.end);
        if let Some(end) = end.filter(|&end| format.is_some() && end + 1 < listed.len()) {
            report.notice(format_args!(
                "warning: step {} is END, where a real decoder stops; the steps after it are not part of the stream",
                end + 1
            ));
        }
    }

    let shows_positions = args.steps.is_some() || args.files.len() > 1;
    let mut rows = Rows::new(table, is_decoding, shows_positions);
    let visit = |step: &Step| rows.add(step);
    let (name, traced): (String, lzw::Result<Option<Warning>>) = match input {
        Input::Text(text) => ("the text".to_owned(), trace.encode(text, visit).map(|()| None)),
        Input::Codes(_) => {
            ("the codes".to_owned(), trace.decode_codes(&listed, visit).map(|()| None))
        }
        Input::Chunk(name, stored) => (name, trace.decode(stored, visit)),
        Input::File(source) if is_decoding => {
            (source.name().to_owned(), trace.decode(source, visit))
        }
        Input::File(_) if shows_positions => {
            let names: Vec<Vec<u8>> =
                args.files.iter().map(|path| platform::path_bytes(path)).collect();
            let open = |index: usize| {
                Source::open(&args.files[index], report.progress()).map_err(io::Error::other)
            };
            ("the input".to_owned(), trace.encode_members(&names, open, visit).map(|()| None))
        }
        Input::File(source) => {
            (source.name().to_owned(), trace.encode(source, visit).map(|()| None))
        }
    };
    rows.finish()?;
    let traced = traced.or_else(|error| if is_early_stop(&error) { Ok(None) } else { Err(error) });
    let suggestion = (!listed.is_empty())
        .then(|| numbering::suggest(&trace, &listed, alphabet, traced.is_err()))
        .flatten();
    let advice = suggestion.as_ref().map_or(String::new(), |text| format!("; {text}"));
    let warning = traced.map_err(|error| match error.kind() {
        ErrorKind::Io(_) => error.into(),
        ErrorKind::Misuse(_) => Usage(error.to_string()).into(),
        _ => anyhow!("{name}: {error}{advice}"),
    })?;
    report.add_about(&name, warning);
    suggestion.inspect(|text| report.notice(text));
    Ok(())
}

/// Returns the stream that `--image` and `--strip` choose, and its format.
fn choose_chunk<'a>(
    file: &'a ImageFile,
    args: &TraceArgs,
    report: &Reporter,
) -> Result<(Input<'a>, Format)> {
    let (mut image, _) = images::find(file, args.image.unwrap_or(0), report)?;
    let name = &file.source.name;
    let index = args.strip.unwrap_or(0);
    let Some(format) = image.compression.lzw_format() else {
        let compression = image.compression.name();
        bail!("{name}: {}: is not LZW, as its compression is {compression}", image.place);
    };
    if index >= image.chunk_count() {
        bail!("{name}: {}: has no strip or tile {index}; `lzw -lv` lists them", image.place);
    }
    let chunk = image.chunk(file, index)?;
    Ok((Input::Chunk(format!("{name}: {}", chunk.place), StoredBytes::new(file, &chunk)), format))
}

fn open(args: &TraceArgs, report: &Reporter) -> Result<Source> {
    if args.decode {
        return Source::open_compressed(&args.files[0], report.progress());
    }
    if !is_dash(&args.files[0]) && !args.files[0].exists() {
        return Err(anyhow!(
            "{}: no such file; to trace these characters themselves, use --text",
            show(&args.files[0])
        ));
    }
    Source::open(&args.files[0], report.progress())
}

/// The error that a visitor returns to stop a trace early. It is not a failure.
pub fn early_stop() -> io::Error {
    io::ErrorKind::ConnectionAborted.into()
}

pub fn is_early_stop(error: &lzw::Error) -> bool {
    *error.kind() == ErrorKind::Io(early_stop().kind())
}

fn trace_lz77(
    method: Method,
    args: &TraceArgs,
    options: &Options,
    mut table: Table,
    report: &Reporter,
) -> Result<()> {
    let (name, input) = match &args.text {
        Some(text) => ("the text".to_owned(), text.as_encoded_bytes().to_vec()),
        None => open(args, report)
            .and_then(|mut source| Ok((source.name.clone(), source.read_whole("input")?)))?,
    };
    let is_stream = args.decode && args.text.is_none();
    let stream = if is_stream {
        input
    } else {
        lz77::encode(method, &input).map_err(|error| blame(&name, error))?
    };
    let [first, second] = if args.decode { ["bytes", "text"] } else { ["text", "bytes"] };
    table.set_headings(
        &["step", "offset", "index", first, second, "length", "distance", "from"],
        &[],
    );
    let traced = lz77::tokens(method, &stream, options, |token| {
        let of_reference = |number: &dyn Fn(u64) -> u64| {
            token.distance.map(|distance| number(distance.into()).to_string())
        };
        table.add(|table, heading| match heading {
            "offset" => token.offset.to_string(),
            "index" => token.index.to_string(),
            "text" => table.text(token.text),
            "bytes" => {
                token.bytes.iter().map(|byte| format!("{byte:02x}")).collect::<Vec<_>>().join(" ")
            }
            "length" => of_reference(&|_| token.text.len() as u64).unwrap_or_default(),
            "distance" => of_reference(&|distance| distance).unwrap_or_default(),
            _ => of_reference(&|distance| token.index.saturating_sub(distance)).unwrap_or_default(),
        })
    });
    table.finish()?;
    traced.or_else(|error| if is_early_stop(&error) { Ok(()) } else { Err(blame(&name, error)) })
}
