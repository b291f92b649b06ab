//! `sqw` and `unsqw`.

use std::io::Read;

use anyhow::Result;
use lzw::lz77::{Decoder, Encoder, read_listing, write_listing};
use lzw::{ErrorKind, Options};

use super::transfer::{Counted, sizes};
use crate::args::{Lz77Args, UnsqwArgs};
use crate::console::Console;
use crate::failure::{blame, usage};
use crate::files::{Replace, Sink, Source, pump};

pub fn sqw(args: &Lz77Args, console: &Console) -> Result<()> {
    let filter = &args.filter;
    let mut source = Source::open(&filter.file, console)?;
    let may_use_terminal = filter.force || args.asm.is_some();
    let mut sink = Sink::open(&filter.output, Replace::new(filter.force), console)?
        .for_packed_data(may_use_terminal)?;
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
        console.detail(sizes(&source.name, source.read_len(), stored));
    }
    Ok(sink.commit(console)?)
}

pub fn unsqw(
    UnsqwArgs { lz77: args, limit }: &UnsqwArgs,
    options: Options,
    console: &Console,
) -> Result<()> {
    let filter = &args.filter;
    let open = if args.asm.is_some() { Source::open } else { Source::open_packed };
    let mut source = open(&filter.file, console)?;
    let mut sink = Sink::open(&filter.output, Replace::new(filter.force), console)?;
    let options = limit.apply(options);
    let mut decode = |name: &str, stream: &mut dyn Read| -> Result<u64> {
        let mut decoder = Decoder::with_options(stream, args.method(), &options);
        let size = pump(&mut decoder, &mut sink).map_err(|error| blame(name, error))?;
        console.warn(name, decoder.finish().map_err(|error| blame(name, error))?);
        Ok(size)
    };
    let name = source.name.clone();
    let (size, stored) = if let Some(label) = &args.asm {
        let stream = read_listing(label, &mut source).map_err(|error| blame(&name, error))?;
        (decode(&format!("{name}, under {label}"), &mut stream.as_slice())?, stream.len() as u64)
    } else {
        (decode(&name, &mut source)?, source.read_len())
    };
    console.detail(sizes(&name, size, stored));
    Ok(sink.commit(console)?)
}
