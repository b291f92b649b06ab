//! The contents of one compressed file, whatever its first bytes say that it is.

use std::cell::RefCell;
use std::io::{self, BufRead, BufReader, Read};
use std::path::Path;
use std::rc::Rc;

use anyhow::Result;
use lzw::salvage::{Finding, Inspector};
use lzw::{Codec, Decoder, Format, Options, Warning};

use super::gzip::{self, Gzip};
use super::salvage::Salvaged;
use crate::disk::Source;
use crate::formats::containers::tar::{BLOCK, Ending, Scanner, is_header};
use crate::formats::diagnosis::{TELLING_LEN, explain_z};
use crate::report::Console;

const BUFFER: usize = 128 << 10;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Packing {
    Z,
    Gzip,
}

impl Packing {
    pub fn of(source: &mut Source) -> io::Result<Option<Self>> {
        Ok(match source.peek(2)? {
            [0x1F, 0x9D] => Some(Self::Z),
            head => (head == gzip::MAGIC).then_some(Self::Gzip),
        })
    }

    /// `None` also if the file cannot be read.
    pub fn at(path: &Path, console: &Console) -> Option<Self> {
        Self::of(&mut Source::open_part(path, true, console).ok()?).ok()?
    }
}

/// Whether `source` is a tar, or holds one. It reads only the start.
pub fn holds_tar(source: &mut Source) -> io::Result<bool> {
    let (packing, mut block) = (Packing::of(source)?, [0; BLOCK]);
    let head = source.peek(if packing.is_some() { 2048 } else { block.len() })?;
    Ok(match packing {
        Some(Packing::Z) => {
            Codec::new(Format::Z16).decode_exact(head, &mut block).is_ok() && is_header(&block)
        }
        Some(Packing::Gzip) => Gzip::new(head).read_exact(&mut block).is_ok() && is_header(&block),
        None => is_header(head),
    })
}

/// How files are to be unpacked.
#[derive(Clone)]
pub struct Unpacking {
    pub options: Options,
    pub max_size: u64,
    /// Whether data that is not compressed is given as it is.
    pub passes_others: bool,
    pub salvages: bool,
}

enum Method<'a> {
    Z(Box<Decoder<Source<'a>>>),
    Gzip(Box<BufReader<Gzip<Source<'a>>>>),
    Salvage(Box<Salvaged<'a>>),
    None(Box<BufReader<Source<'a>>>),
}

/// Its errors carry the file's name, and advice.
pub struct Unpacker<'a> {
    pub name: String,
    method: Method<'a>,
    /// The bytes consumed.
    pub len: u64,
    max_size: u64,
    options: Options,
    inspector: Rc<RefCell<Inspector>>,
    /// Follows the contents in case they are a tar, which knows where it ends.
    tar: Option<Scanner>,
    is_named_tar: bool,
    /// How many of the bytes in hand that has seen.
    watched: usize,
}

impl<'a> Unpacker<'a> {
    pub const UNMARKED_TAR: &'static str =
        "the tar inside has no end mark, so it may be cut between two members";

    pub fn new(mut source: Source<'a>, how: &Unpacking, console: &'a Console) -> Result<Self> {
        let inspector = source.inspect();
        let (name, options) = (source.name.clone(), source.fit_threads(&how.options));
        // These relatives of `.Z` get their error: passing them on would pass them off as plain.
        let is_relative = matches!(source.peek(2)?, [0x1F, 0x1E | 0xA0 | 0xA1]);
        let packing = Packing::of(&mut source)?;
        if packing.is_none() && !how.passes_others {
            // It is about to fail, and the message will go by these bytes.
            source.peek(TELLING_LEN)?;
        }
        let method = match packing {
            Some(Packing::Gzip) => {
                Method::Gzip(Box::new(BufReader::with_capacity(BUFFER, Gzip::new(source))))
            }
            None if how.passes_others
                && !is_relative
                && (!how.salvages || holds_tar(&mut source)?) =>
            {
                Method::None(Box::new(BufReader::with_capacity(BUFFER, source)))
            }
            _ if how.salvages => {
                Method::Salvage(Box::new(Salvaged::new(source, Format::Z16, &options, console)?))
            }
            _ => Method::Z(Box::new(Decoder::with_options(source, Format::Z16, &options)?)),
        };
        Ok(Self {
            name,
            method,
            len: 0,
            max_size: how.max_size,
            options,
            inspector,
            tar: None,
            is_named_tar: false,
            watched: 0,
        })
    }

    /// Makes each gap in a salvage a failure of its own, after which reading can go on.
    pub fn interrupt_at_gaps(&mut self) {
        if let Method::Salvage(salvaged) = &mut self.method {
            salvaged.interrupts = true;
        }
    }

    /// Whether the last failure was such a gap.
    pub fn is_at_gap(&self) -> bool {
        matches!(&self.method, Method::Salvage(salvaged) if salvaged.is_at_gap)
    }

    /// Has [`finish`](Self::finish) tell of a tar that is cut.
    pub fn watching_for_tar(self, is_named_tar: bool) -> Self {
        Self {
            tar: (!matches!(self.method, Method::None(_))).then(Scanner::new),
            is_named_tar,
            ..self
        }
    }

    /// After the last byte: tells of what was odd. Returns whether that leaves a doubt that the
    /// contents are all there is, so that the file must not be removed.
    pub fn finish(&mut self, console: &Console) -> Result<bool> {
        let mut doubts = Vec::new();
        match &mut self.method {
            Method::Z(decoder) => {
                let warnings = decoder
                    .finish()
                    .map_err(|error| explain_z(&self.name, error, &self.inspector.borrow()))?
                    .warnings;
                let (harmless, others): (Vec<_>, _) =
                    warnings.into_iter().partition(|warning| *warning == Warning::ReservedFlags);
                console.warn(&self.name, harmless);
                doubts.extend(others.iter().map(Warning::to_string));
                let doubt = self.inspector.borrow().doubt(&self.options);
                let advice = |doubt: &Finding| {
                    if doubt.is_loss() {
                        ""
                    } else {
                        ", and is decoded as junk; --salvage reads both"
                    }
                };
                doubts.extend(doubt.map(|doubt| format!("{doubt}{}", advice(&doubt))));
            }
            Method::Gzip(gzip) if gzip.get_ref().has_other_data => {
                doubts.push("unknown data after the end was ignored".to_owned());
            }
            _ => {}
        }
        match self.tar_ending() {
            Ending::Cut(place) => doubts.push(Self::cut_tar(&place)),
            Ending::Unmarked if matches!(self.method, Method::Z(_)) => {
                doubts.push(Self::UNMARKED_TAR.to_owned())
            }
            _ => {}
        }
        console.warn(&self.name, &doubts);
        Ok(!doubts.is_empty() || matches!(self.method, Method::Salvage(_)))
    }

    pub fn tar_ending(&self) -> Ending {
        self.tar.as_ref().map_or(Ending::NoTar, |tar| tar.ending(self.is_named_tar))
    }

    pub fn cut_tar(place: &str) -> String {
        format!("the data looks cut: the tar inside ends in {place}")
    }

    /// What reading to the end has shown.
    pub fn assurance(&self) -> &'static str {
        match self.method {
            Method::Z(_) | Method::Salvage(_) => {
                "A .Z has no checksum, so only the structure could be checked"
            }
            Method::Gzip(_) => "The checksum is right",
            Method::None(_) => {
                "A tar has no checksum for its data, so only the structure could be checked"
            }
        }
    }
}

impl BufRead for Unpacker<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let name = &self.name;
        let bytes = match &mut self.method {
            Method::Z(decoder) => decoder
                .fill_buf()
                .map_err(|error| explain_z(name, error.into(), &self.inspector.borrow())),
            Method::Gzip(gzip) => gzip.fill_buf().map_err(|error| explain_gzip(name, error)),
            Method::None(plain) => plain.fill_buf(),
            Method::Salvage(salvaged) => salvaged.fill_buf(),
        }?;
        let room = (self.max_size - self.len).min(bytes.len() as u64) as usize;
        if room == 0 && !bytes.is_empty() {
            let limit = self.max_size;
            let message = format!(
                "{name}: the output passes the limit of {limit} bytes; raise --max-size if that is expected"
            );
            return Err(io::Error::new(io::ErrorKind::FileTooLarge, message));
        }
        if let Some(tar) = &mut self.tar {
            tar.watch(&bytes[std::mem::replace(&mut self.watched, room).min(room)..room]);
        }
        Ok(&bytes[..room])
    }

    fn consume(&mut self, count: usize) {
        (self.len, self.watched) = (self.len + count as u64, self.watched.saturating_sub(count));
        match &mut self.method {
            Method::Z(decoder) => decoder.consume(count),
            Method::Gzip(gzip) => gzip.consume(count),
            Method::None(plain) => plain.consume(count),
            Method::Salvage(salvaged) => salvaged.consume(count),
        }
    }
}

crate::disk::read_through_buffer!(Unpacker<'_>);

/// The source's own errors have their name already.
fn explain_gzip(name: &str, error: io::Error) -> io::Error {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    match error.kind() {
        UnexpectedEof => io::Error::new(
            UnexpectedEof,
            format!("{name}: the gzip data is cut; fetch or copy the file again"),
        ),
        InvalidData | InvalidInput => {
            io::Error::new(InvalidData, format!("{name}: damaged data: {error}"))
        }
        _ => error,
    }
}
