//! `encode`, `decode`, `compress-lzw` and `decompress-lzw`.

use std::io::{self, Read, Seek, Write};

use anyhow::Result;
use lzw::{Ending, Format, Options, Summary};

use crate::args::{DecodeArgs, EncodeArgs, FilterArgs, FormatName};
use crate::disk::platform;
use crate::disk::{Replace, Sink, Source, pump};
use crate::formats::Salvaged;
use crate::formats::diagnosis::{explain_stream, unused_input};
use crate::jobs::encode::{encode_to, sizes, try_decode, warn_of_nine_bits};
use crate::report::Console;
use crate::report::{blame, named};

pub fn encode(args: &EncodeArgs, options: Options, console: &Console) -> Result<()> {
    encode_filter(
        &args.filter,
        args.format.require(None)?,
        &options.effort(args.effort.effort()),
        console,
    )
}

pub fn encode_filter(
    args: &FilterArgs,
    format: Format,
    options: &Options,
    console: &Console,
) -> Result<()> {
    let mut source = Source::open(&args.file, console)?;
    let mut sink =
        Sink::open(&args.output, Replace::new(args.force), console)?.for_packed_data(args.force)?;
    warn_of_nine_bits(format, console);
    let stored = encode_to(&mut source, &mut sink, format, options)?;
    console.detail(sizes(&source.name, source.read_len(), stored));
    Ok(sink.commit(console)?)
}

pub fn decode(args: &DecodeArgs, options: Options, console: &Console) -> Result<()> {
    let format = args.format.require(Some(&args.decoding))?;
    args.format.allow("--fill-order", args.fill_order.is_some(), &[FormatName::Tiff])?;
    let options = args.size.into_iter().fold(args.decoding.apply(options), Options::size);
    let mut source = Source::open_packed(&args.filter.file, console)?;
    let mut sink = Sink::open(&args.filter.output, Replace::new(args.filter.force), console)?;
    source.is_reversed = args.fill_order == Some(2);
    let (name, inspector) = (source.name.clone(), source.inspect());
    if args.decoding.salvage {
        let mut salvaged = Salvaged::new(source, format, &options, console)?;
        salvaged.fails_after_loss = false;
        pump(&mut salvaged.take(args.size.unwrap_or(u64::MAX)), &mut sink)?;
        return Ok(sink.commit(console)?);
    }
    let summary = try_decode(&mut source, &mut sink, format, &options).map_err(|error| {
        let is_whole = error.io_error().is_none() && read_on(&mut source);
        explain_stream(&name, error, format, source.is_reversed, &inspector.borrow(), is_whole)
    })?;
    console.warn(&name, &summary.warnings);
    console.warn(
        &name,
        inspector.borrow().doubt(&options).filter(|_| matches!(format, Format::Z { .. })),
    );
    if summary.ending == Ending::EndCode && args.size.is_none() {
        read_on(&mut source);
        console.warn(&name, unused_input(&summary, &source, &inspector.borrow()));
    }
    console.detail(sizes(&name, summary.output_len, summary.input_len));
    Ok(sink.commit(console)?)
}

/// Gives the inspector a little more to go by. Returns whether the input has ended.
fn read_on(source: &mut Source) -> bool {
    const MORE: u64 = 64 << 10;
    io::copy(&mut source.take(MORE), &mut io::sink()).is_ok_and(|len| len < MORE)
}

/// Prints nothing unless all is valid, so the input is copied aside and decoded twice.
pub fn decompress_lzw(args: &FilterArgs, options: &Options, console: &Console) -> Result<()> {
    const IN_MEMORY: usize = 4 << 20;
    let mut source = Source::open_packed(&args.file, console)?;
    let mut sink = Sink::open(&args.output, Replace::new(args.force), console)?;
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
        try_decode(&mut copy, &mut sink, Format::Fixed12, options)
    };
    let summary = decode_twice().map_err(|error| blame(&name, error))?;
    console.detail(sizes(&name, summary.output_len, summary.input_len));
    Ok(sink.commit(console)?)
}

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
