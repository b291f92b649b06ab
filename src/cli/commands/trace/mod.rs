//! `lzw trace`: turns the library's steps into the rows of a textbook's table.

use std::io;

use anyhow::{Result, anyhow};
use lzw::trace::{Meaning, Step, Trace};
use lzw::{ErrorKind, Format, Options, Warning};

use super::trace_table::{Row, Table};
use crate::args::TraceArgs;
use crate::console::Console;
use crate::containers::Packing;
use crate::failure::{Usage, usage};
use crate::files::{Sink, Source, is_dash, show};

/// Textbooks with an alphabet of their own let the codes grow.
const FOR_ALPHABETS: Format = Format::Variable { start_bits: 8, bits: 12 };

enum Input<'a> {
    Text(&'a [u8]),
    Codes(Vec<u32>),
    File(Box<Source<'a>>),
}

pub fn run(args: &TraceArgs, options: Options, console: &Console) -> Result<()> {
    let is_decoding = args.decode || args.codes.is_some();
    let reads_stream = is_decoding && args.text.is_none();
    let mut format = args.format.resolve(reads_stream.then_some(&args.decoding))?;
    let mut input = match (&args.text, &args.codes) {
        (Some(text), _) => Input::Text(text.as_encoded_bytes()),
        (_, Some(codes)) => Input::Codes(parse_codes(codes)?),
        _ => Input::File(Box::new(open(args, console)?)),
    };
    if let (Input::File(source), None, true) = (&mut input, format, is_decoding) {
        format = (Packing::of(source)? == Some(Packing::Z)).then_some(Format::Z16);
    }
    let options = args.decoding.apply(options);
    let format = format.or(args.alphabet.as_ref().map(|_| FOR_ALPHABETS));
    let mut trace =
        format.map_or_else(|| Trace::archive(&options), |format| Trace::stream(format, &options));
    if let Some(alphabet) = &args.alphabet {
        if alphabet.to_str().is_some_and(|text| !text.is_ascii()) {
            return usage("each symbol of --alphabet must be one byte, so use ASCII characters");
        }
        trace = trace.alphabet(alphabet.as_encoded_bytes());
    }

    let mut rows =
        Rows::new(Table::new(Sink::stdout(console)?, is_decoding, args.tsv), is_decoding);
    let visit = |step: &Step| rows.add(step);
    let (name, traced): (String, lzw::Result<Option<Warning>>) = match input {
        Input::Text(text) => ("the text".to_owned(), trace.encode(text, visit).map(|()| None)),
        Input::Codes(codes) => {
            ("the codes".to_owned(), trace.decode_codes(&codes, visit).map(|()| None))
        }
        Input::File(source) if is_decoding => (source.name.clone(), trace.decode(source, visit)),
        Input::File(source) => (source.name.clone(), trace.encode(source, visit).map(|()| None)),
    };
    rows.finish()?;
    let warning = traced.map_err(|error| match error.kind() {
        ErrorKind::Io(_) => error.into(),
        ErrorKind::Misuse(_) => Usage(error.to_string()).into(),
        _ => anyhow!("{name}: {error}"),
    })?;
    console.warn(&name, warning);
    Ok(())
}

fn open<'a>(args: &TraceArgs, console: &'a Console) -> Result<Source<'a>> {
    if args.decode {
        return Source::open_packed(&args.file, console);
    }
    if !is_dash(&args.file) && !args.file.exists() {
        return Err(anyhow!(
            "{}: no such file; to trace these characters themselves, use --text",
            show(&args.file)
        ));
    }
    Source::open(&args.file, console)
}

fn parse_codes(text: &str) -> Result<Vec<u32>> {
    let words = text
        .split(|char: char| char.is_whitespace() || char == ',')
        .filter(|word| !word.is_empty());
    words
        .map(|word| {
            word.parse()
                .or_else(|_| usage(format!("--codes takes whole numbers, but has `{word}`")))
        })
        .collect()
}

struct Rows {
    table: Table,
    is_decoding: bool,
    previous_string: Vec<u8>,
    previous_width: Option<u32>,
    /// Encoding: the rows from the last string on. The next string gives its next byte and entry.
    waiting: Vec<Row>,
}

impl Rows {
    fn new(table: Table, is_decoding: bool) -> Self {
        Self {
            table,
            is_decoding,
            previous_string: Vec::new(),
            previous_width: None,
            waiting: Vec::new(),
        }
    }

    fn add(&mut self, step: &Step) -> io::Result<()> {
        let mut row = Row::new(step);
        if self.previous_width.replace(step.width).is_some_and(|width| width != step.width) {
            row.notes.push(format!("width is now {} bits", step.width));
        }
        row.notes.extend(self.note_on(step.meaning).map(str::to_owned));
        let first_byte = step.string.first().copied();
        let entry = step
            .entry
            .map(|code| (code, [&self.previous_string[..], first_byte.as_slice()].concat()));
        step.string.clone_into(&mut self.previous_string);
        let reset = step.follows_reset.then(|| "dictionary full: reset".to_owned());

        if self.is_decoding {
            row.entry = entry;
            row.notes.extend(reset);
            return self.table.add(row);
        }
        if first_byte.is_some() {
            if let Some(before) =
                self.waiting.first_mut().filter(|before| !before.string.is_empty())
            {
                (before.next_byte, before.entry) = (first_byte, entry);
                before.notes.extend(reset);
            }
            self.release()?;
        }
        self.waiting.push(row);
        Ok(())
    }

    fn note_on(&self, meaning: Meaning) -> Option<&'static str> {
        match meaning {
            Meaning::Clear => Some("CLEAR: dictionary reset"),
            Meaning::End => Some("END"),
            Meaning::NotYetDefined if self.is_decoding => {
                Some("not yet defined: the last string plus its first byte")
            }
            Meaning::NotYetDefined => Some("not yet defined in the decoder"),
            _ => None,
        }
    }

    fn release(&mut self) -> io::Result<()> {
        self.waiting.drain(..).try_for_each(|row| self.table.add(row))
    }

    fn finish(mut self) -> io::Result<()> {
        self.release()?;
        self.table.finish()
    }
}
