//! `encode`, `decode`, `compress-lzw` and `decompress-lzw`.

use std::io::{self, BufWriter, Read, Seek, Write};
use std::path::Path;

use anyhow::{Result, anyhow};
use lzw::{Decoder, Ending, Format, Options, Summary};

use crate::args::{DecodeArgs, EncodeArgs, FilterArgs, FormatName};
use crate::disk::{Source, platform, pump};
use crate::formats::diagnosis::{explain_stream, not_an_image, with_likely_cause};
use crate::formats::images::ImageFile;
use crate::formats::suffixes::is_named_as_image_or_document;
use crate::formats::{
    CompressedFile, Decompressor, Input, InputFormat, ReadOptions, image_format,
    is_image_or_document,
};
use crate::jobs::encode::{encode_to, open_output, sizes, warn_of_nine_bits};
use crate::jobs::images;
use crate::jobs::unpack::drain;
use crate::report::{Reporter, blame, may_commit_output, named};

pub fn encode(args: &EncodeArgs, options: Options, report: &Reporter) -> Result<()> {
    encode_filter(
        &args.filter,
        args.format.require(None)?,
        &options.effort(args.effort.effort()),
        report,
    )
}

pub fn encode_filter(
    args: &FilterArgs,
    format: Format,
    options: &Options,
    report: &Reporter,
) -> Result<()> {
    let mut source = Source::open(&args.file, report.progress())?;
    let mut sink =
        open_output(&args.output, args.force, report)?.for_compressed_data(args.force)?;
    warn_of_nine_bits(format, report);
    let stored = encode_to(&mut source, &mut sink, format, options)?;
    if expects_image(format, &source.magic, &args.output) {
        report.notice(format_args!(
            "warning: {}: the result is a bare LZW stream of all its bytes, not an image that a viewer can open",
            source.name
        ));
    }
    report.detail(sizes(&source.name, source.position, stored));
    report.take(sink.commit())
}

/// Whether the input is a whole image or document, or the output is named as one.
fn expects_image(format: Format, magic: &[u8], output: &Path) -> bool {
    matches!(format, Format::Gif { .. } | Format::Tiff | Format::Pdf { .. })
        && (is_image_or_document(magic) || is_named_as_image_or_document(output))
}

pub fn decode(args: &DecodeArgs, read_options: ReadOptions, report: &Reporter) -> Result<()> {
    if !args.format.is_named() {
        return decode_image(args, &read_options, report);
    }
    let format = args.format.require(Some(&args.decoding))?;
    args.format.allow("--fill-order", args.fill_order.is_some(), &[FormatName::Tiff])?;
    let options = args.size.into_iter().fold(read_options.options.clone(), Options::size);
    let mut input = Input::open(&args.filter.file, &options, report.progress())?;
    let mut sink = open_output(&args.filter.output, args.filter.force, report)?;
    let name = input.name().to_owned();
    let is_reversed = args.fill_order == Some(2);
    input.is_reversed = is_reversed;
    let has_end_code =
        !matches!(format, Format::Z { .. } | Format::Fixed12 | Format::Variable { .. });
    if let (InputFormat::Blank(what), true) = (input.format_of_file()?, has_end_code) {
        report.notice(format_args!("warning: {name}: {what}"));
    }
    let is_z = matches!(format, Format::Z { .. });
    // A whole `.Z` is read as `zcat` reads it, so that both give the same verdict.
    if is_z
        && args.size.is_none()
        && (read_options.salvages || input.compression()? == Some(InputFormat::Z))
    {
        let mut single = CompressedFile::new(&mut input, &args.filter.file, &read_options)?;
        let grade = drain(&mut single, &mut sink, report)?;
        report.detail(sizes(&name, single.bytes.len, single.bytes.input().source.position));
        return if read_options.salvages || may_commit_output(grade) {
            report.take(sink.commit())
        } else {
            Ok(())
        };
    }
    if read_options.salvages {
        let mut bytes = Decompressor::salvaging(&mut input, format, &read_options)?
            .take(args.size.unwrap_or(u64::MAX));
        while pump(&mut bytes, &mut sink).map(|_| bytes.get_mut().skip_gap())? {}
        let missing = bytes.limit();
        let mut bytes = bytes.into_inner();
        let diagnostics =
            if missing == 0 { bytes.take_diagnostics() } else { bytes.final_diagnostics() };
        report.add_about(&name, diagnostics);
        if let Some(size) = args.size.filter(|_| missing > 0) {
            report.fail(anyhow!(
                "{name}: the stream holds {} bytes, but {size} were expected",
                bytes.len
            ));
        }
        return report.take(sink.commit());
    }
    let (summary, mut rest) =
        try_decode(&mut input, &mut sink, format, &options).map_err(|error| {
            let is_whole = error.io_error().is_none() && read_on(&mut input);
            explain_stream(error, &input, (format, is_reversed), is_whole)
        })?;
    if summary.ending == Ending::EndCode {
        input.by_ref().take(Summary::REST_LEN as u64).read_to_end(&mut rest)?;
    }
    let findings = match args.size {
        _ if is_z => input.inspector.findings(&summary),
        Some(_) => summary.findings(&[]),
        None => summary.findings(&rest),
    };
    let is_whole = summary.ending != Ending::SizeReached && rest.len() < Summary::REST_LEN;
    let grade = report.add_about(&name, with_likely_cause(findings, &input, is_whole));
    report.detail(sizes(&name, summary.output_len, summary.input_len));
    if may_commit_output(grade) { report.take(sink.commit()) } else { Ok(()) }
}

/// Without `--format`, the input must be a whole TIFF or GIF.
fn decode_image(args: &DecodeArgs, read_options: &ReadOptions, report: &Reporter) -> Result<()> {
    args.format.resolve(None)?;
    args.format.allow("--fill-order", args.fill_order.is_some(), &[FormatName::Tiff])?;
    let path = &args.filter.file;
    let needs_format = || args.format.require(None).map(drop);
    let is_meant = args.image.is_some() || is_named_as_image_or_document(path);
    let mut input = match Input::open(path, &read_options.options, report.progress()) {
        Ok(input) if args.size.is_none() => input,
        Err(error) if is_meant => return Err(error),
        _ => return needs_format(),
    };
    let Some(format) = image_format(&mut input)? else {
        return if is_meant { Err(not_an_image(&mut input)) } else { needs_format() };
    };
    let file = ImageFile::new(&mut input, format, read_options)?;
    let mut sink = open_output(&args.filter.output, args.filter.force, report)?;
    let mut out = BufWriter::with_capacity(128 << 10, &mut sink);
    let number = args.image.unwrap_or(0);
    let is_written = images::decode(&file, number, read_options.salvages, &mut out, report)?;
    out.into_inner().map_err(io::IntoInnerError::into_error)?;
    if is_written { report.take(sink.commit()) } else { Ok(()) }
}

/// Reads a little more, so that an error can be explained better. Returns whether the input has
/// ended.
fn read_on(input: &mut Input) -> bool {
    const MORE: u64 = 64 << 10;
    io::copy(&mut input.take(MORE), &mut io::sink()).is_ok_and(|len| len < MORE)
}

/// Decodes one stream into `out`. Also returns the bytes after the stream that have been read from
/// `source`.
fn try_decode(
    source: impl Read,
    out: &mut impl Write,
    format: Format,
    options: &Options,
) -> lzw::Result<(Summary, Vec<u8>)> {
    let mut decoder = Decoder::with_options(source, format, options)?;
    pump(&mut decoder, out)?;
    Ok((decoder.finish()?, decoder.unused_input().to_vec()))
}

/// Prints nothing unless all is valid, so the input is copied aside and decoded twice.
pub fn decompress_lzw(args: &FilterArgs, options: &Options, report: &Reporter) -> Result<()> {
    const IN_MEMORY: usize = 4 << 20;
    let mut source = Source::open_compressed(&args.file, report.progress())?;
    let mut sink = open_output(&args.output, args.force, report)?;
    let name = source.name.clone();
    let mut copy = tempfile::spooled_tempfile(IN_MEMORY);
    let mut decode_twice = || -> lzw::Result<Summary> {
        try_decode(
            &mut Tee { source: &mut source, copy: &mut copy },
            &mut io::sink(),
            Format::Fixed12,
            options,
        )?;
        copy.rewind()?;
        try_decode(&mut copy, &mut sink, Format::Fixed12, options).map(|(summary, _)| summary)
    };
    let summary = decode_twice().map_err(|error| blame(&name, error))?;
    report.detail(sizes(&name, summary.output_len, summary.input_len));
    report.take(sink.commit())
}

/// A reader that writes a copy of all that it reads.
struct Tee<R, W> {
    source: R,
    copy: W,
}

impl<R: Read, W: Write> Read for Tee<R, W> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let count = self.source.read(out)?;
        self.copy
            .write_all(&out[..count])
            .map_err(|error| named(platform::TEMPORARY_FILE, error))?;
        Ok(count)
    }
}
