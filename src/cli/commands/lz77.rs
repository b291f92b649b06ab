//! `sqw` and `unsqw`, which write and read LZ77 streams.

use std::io::{self, Read};
use std::path::Path;

use anyhow::{Result, bail};
use lzw::lz77::{Decoder, Encoder, Listing, Method, Token, tokens, write_listing};
use lzw::{ErrorKind, Options};

use crate::args::{Lz77Args, UnsqwArgs};
use crate::disk::{Source, pump};
use crate::formats::{Input, InputFormat};
use crate::jobs::encode::{Counted, open_output, sizes};
use crate::report::Reporter;
use crate::report::{blame, usage};

pub fn sqw(args: &Lz77Args, report: &Reporter) -> Result<()> {
    let filter = &args.filter;
    let mut source = Source::open(&filter.file, report.progress())?;
    let may_use_terminal = filter.force || args.asm.is_some();
    let mut sink =
        open_output(&filter.output, filter.force, report)?.for_compressed_data(may_use_terminal)?;
    if let Some(label) = &args.asm {
        match write_listing(args.method(), label, &mut source, &mut sink) {
            Err(error) if matches!(error.kind(), ErrorKind::BadName { .. }) => {
                return usage(error.to_string());
            }
            written => written.map_err(|error| blame(&source.name, error))?,
        }
    } else {
        let mut encoder = Encoder::new(Counted { out: &mut sink, len: 0 }, args.method());
        let written =
            source.copy_to(&mut encoder).map_err(Into::into).and_then(|()| encoder.finish());
        let stored = written.map_err(|error| blame(&source.name, error))?.len;
        report.detail(sizes(&source.name, source.position, stored));
    }
    report.take(sink.commit())
}

pub fn unsqw(
    UnsqwArgs { lz77: args, expect, checks }: &UnsqwArgs,
    options: Options,
    report: &Reporter,
) -> Result<()> {
    let filter = &args.filter;
    let open = if args.asm.is_some() { Source::open } else { Source::open_compressed };
    let mut source = open(&filter.file, report.progress())?;
    let mut sink = open_output(&filter.output, filter.force, report)?;
    let name = source.name.clone();
    let options = checks.apply(options);
    let text = if args.asm.is_some() || expect.is_some() {
        source.read_whole("listing or stream")?
    } else {
        Vec::new()
    };
    let listing = args
        .asm
        .as_ref()
        .map(|label| Listing::read(label, &text[..]))
        .transpose()
        .map_err(|error| blame(&name, error))?;
    report.add_about(&name, listing.iter().flat_map(|listing| listing.warnings.clone()));
    let place = |offset: u64| match &listing {
        Some(listing) => format!("{name}: line {}", listing.line_of(offset)),
        None => name.clone(),
    };
    let failed = |error: lzw::Error| blame(&error.offset().map_or(name.clone(), place), error);
    let stream = listing.as_ref().map_or(&text, |listing| &listing.bytes);
    if let Some(expect) = expect {
        let expected = expected_text(expect, listing.is_some().then_some(&text), &name, report)?;
        if let Some((offset, difference)) =
            first_wrong_token(args.method(), stream, &options, &expected).map_err(failed)?
        {
            bail!("{}: {difference}", place(offset));
        }
        report.notice(format_args!("{name}: OK: the text is as expected"));
        return Ok(());
    }
    let mut input = Input::new(source, &options);
    if listing.is_none() {
        refuse_other_kinds(&mut input, sink.is_terminal(), report)?;
    }
    let bytes: &mut dyn Read = if listing.is_some() { &mut &stream[..] } else { &mut input };
    let mut decoder = Decoder::with_options(bytes, args.method(), &options);
    let decoded = pump(&mut decoder, &mut sink)
        .map_err(Into::into)
        .and_then(|size| Ok((size, decoder.finish()?)));
    // Plain text is a valid stream, so a listing without `--asm` decodes to itself with no error.
    if listing.is_none() && looks_like_listing(input.inspector.head()) {
        report.notice(format_args!(
            "{name}: looks like an assembler listing; --asm LABEL reads the stream in it"
        ));
    }
    let (size, warnings) = decoded.map_err(failed)?;
    report.add_about(&name, warnings);
    report.detail(sizes(
        &name,
        size,
        if listing.is_some() { stream.len() as u64 } else { input.source.position },
    ));
    report.take(sink.commit())
}

/// Fails if the input is in another known format. Most bytes decode as LZ77 for a while, so a wrong
/// file would print junk before it fails.
fn refuse_other_kinds(input: &mut Input, is_for_terminal: bool, report: &Reporter) -> Result<()> {
    let kind = if is_for_terminal { input.format()? } else { input.format_of_file()? };
    let name = input.name();
    let head = input.inspector.head();
    let is_text = |byte: &u8| !byte.is_ascii_control() || byte.is_ascii_whitespace();
    let advice = match &kind {
        InputFormat::Z | InputFormat::Gzip => {
            Some("this is compressed data; open it with `lzw zcat`".to_owned())
        }
        InputFormat::Archive | InputFormat::Tar => kind.redirection(),
        // The text in a stream may itself look like a web page.
        InputFormat::Foreign(..) if is_for_terminal && !head.iter().take(64).all(is_text) => {
            kind.redirection()
        }
        // A single zero byte is the stream of an empty text.
        InputFormat::Blank(what) if head != [0] => {
            report.notice(format_args!("warning: {name}: {what}"));
            None
        }
        _ => None,
    };
    advice.filter(|_| !begins_as_lz77(head)).map_or(Ok(()), |advice| bail!("{name}: {advice}"))
}

fn begins_as_lz77(head: &[u8]) -> bool {
    let mut decoder = Decoder::with_options(head, Method::Better, &Options::new().strict(true));
    let decoded =
        pump(&mut decoder, &mut io::sink()).map_err(Into::into).and_then(|_| decoder.finish());
    decoded.err().is_none_or(|error| matches!(error.kind(), ErrorKind::Truncated { .. }))
}

fn looks_like_listing(head: &[u8]) -> bool {
    let has = |word: &[u8]| head.windows(word.len()).any(|found| found == word);
    !head.contains(&0) && (has(b".byte") || has(b".ascii"))
}

/// The text that `--expect` names. A label in the same listing takes priority over a file.
fn expected_text(
    expect: &Path,
    listing: Option<&Vec<u8>>,
    name: &str,
    report: &Reporter,
) -> Result<Vec<u8>> {
    let mut text = match listing
        .zip(expect.to_str())
        .map(|(listing, label)| Listing::read(label, &listing[..]))
    {
        Some(Ok(found)) => found.bytes,
        Some(Err(error)) if !expect.exists() => return Err(blame(name, error)),
        _ => Source::open(expect, report.progress())?.read_whole("text")?,
    };
    text.truncate(text.iter().position(|&byte| byte == 0).unwrap_or(text.len()));
    Ok(text)
}

/// The offset of the first token whose text is not as expected, and a description of the
/// difference.
fn first_wrong_token(
    method: Method,
    stream: &[u8],
    options: &Options,
    expected: &[u8],
) -> lzw::Result<Option<(u64, String)>> {
    let mut wrong = None;
    let mut len = 0;
    let show = |byte: Option<&u8>| {
        byte.map_or("the end".to_owned(), |byte| format!("'{}'", byte.escape_ascii()))
    };
    let visited = tokens(method, stream, options, |token| {
        len = token.index as usize + token.text.len();
        let differs = |&at: &usize| token.text.get(at) != expected.get(token.index as usize + at);
        let at = (0..token.text.len().max(usize::from(token.bytes == [0]))).find(differs);
        if let Some(at) = at.filter(|_| wrong.is_none()) {
            let index = token.index as usize + at;
            let found = show(token.text.get(at));
            let wanted = show(expected.get(index));
            let maker = describe(token);
            wrong = Some((
                token.offset,
                format!(
                    "differs at index {index}: {found} where {wanted} was expected, from {maker}"
                ),
            ));
        }
        Ok(())
    });
    let short = (len < expected.len())
        .then(|| (stream.len() as u64, format!("differs at index {len}: the stream ends there")));
    if wrong.is_some() { Ok(wrong) } else { visited.map(|()| short) }
}

fn describe(token: &Token) -> String {
    let offset = token.offset;
    let len = token.text.len();
    match token.distance {
        Some(distance) => format!(
            "the reference {:02x?} at byte {offset} (length {len}, distance {distance})",
            token.bytes
        ),
        None if len == 0 => format!("the closing zero at byte {offset}"),
        None => format!("the literal at byte {offset}"),
    }
}
