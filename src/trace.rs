//! Shows the algorithm one code at a time, as the real encoder and decoder run it.
//!
//! ```
//! use lzw::trace::Trace;
//! use lzw::{Format, Options};
//!
//! let mut codes = Vec::new();
//! Trace::stream(Format::Fixed12, &Options::new()).encode(&b"abab"[..], |step| {
//!     codes.push((step.code, step.string.to_vec()));
//!     Ok(())
//! })?;
//! assert_eq!(codes, [(97, b"a".to_vec()), (98, b"b".to_vec()), (256, b"ab".to_vec())]);
//! # Ok::<(), lzw::Error>(())
//! ```

use std::io::{self, Read};

use crate::archive::{Names, read_header};
use crate::buffered::{Input, Stop};
use crate::codes::{Batch, CodeReader, Schedule};
use crate::decode::{BadCode, Expander, Window};
use crate::dialect::{Dialect, WhenFull};
use crate::encode::Parser;
use crate::error::{ErrorKind, Result, Warning};
use crate::options::Options;
use crate::sniff::{self, Head};
use crate::stream::{Format, Frame};

/// What a code means.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Meaning {
    /// A string in the dictionary.
    String,
    /// The KwKwK case: the code names the entry that is about to be added. Its string is the
    /// previous string plus that string's first byte.
    NotYetDefined,
    /// CLEAR.
    Clear,
    /// The end of the stream, or of an archive's member.
    End,
}

/// One code, as the decoder sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'a> {
    /// The code.
    pub code: u32,
    /// The code's width in bits.
    pub width: u32,
    /// What the code means.
    pub meaning: Meaning,
    /// The bytes that the code stands for.
    pub string: &'a [u8],
    /// The number of the entry that this code completes: the previous string plus this string's
    /// first byte.
    pub entry: Option<u32>,
    /// Whether a full dictionary was emptied just before this code, with no CLEAR.
    pub follows_reset: bool,
    /// The offset of the byte in which the code begins, counting any header that is or would be
    /// there.
    pub offset: u64,
    /// The name of the member that the code belongs to, if that is known.
    pub member: &'a [u8],
}

/// The format and options to trace with. Each method that encodes or decodes calls `visit` for
/// every code, and fails at the first invalid one.
#[derive(Clone, Debug)]
#[must_use]
pub struct Trace {
    /// `None` for the archive.
    format: Option<Format>,
    options: Options,
    alphabet: Option<Vec<u8>>,
    first_code: u32,
    clears: Option<Vec<u64>>,
}

/// What the dictionary holds before the first code.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StartingDictionary {
    /// The single bytes, in the order of their codes.
    pub symbols: Vec<u8>,
    /// The code of the first symbol.
    pub first_code: u32,
    /// The code for CLEAR, if the format has one.
    pub clear: Option<u32>,
    /// The end code, if the format has one.
    pub end: Option<u32>,
    /// The code that the first learned string gets.
    pub first_entry: u32,
}

impl Trace {
    /// Traces a stream. Of the options, only `max_size` and `narrow_9_bit` apply.
    pub fn stream(format: Format, options: &Options) -> Self {
        Self { format: Some(format), ..Self::archive(options) }
    }

    /// Traces an archive. The text given to [`encode`](Self::encode) becomes its only member.
    pub fn archive(options: &Options) -> Self {
        Self { format: None, options: options.clone(), alphabet: None, first_code: 0, clears: None }
    }

    /// Starts the dictionary with only these bytes, as codes 0, 1, 2 and so on. Widths that grow
    /// start as narrow as they can. No real stream is written this way: it is for following a
    /// textbook.
    pub fn alphabet(mut self, symbols: &[u8]) -> Self {
        self.alphabet = Some(symbols.to_vec());
        self
    }

    /// Numbers the symbols from `code` instead of 0, as many textbooks do from 1. All later entries
    /// move up with them.
    pub fn first_code(mut self, code: u32) -> Self {
        self.first_code = code;
        self
    }

    /// Makes the encoder write a CLEAR before the byte at each of these offsets, which must not
    /// fall, and nowhere else but at the start of an image's stream. A full dictionary is kept
    /// until then. This imitates another encoder, and has no effect in a format without CLEAR.
    pub fn clears_at(mut self, offsets: &[u64]) -> Self {
        self.clears = Some(offsets.to_vec());
        self
    }

    /// Returns the dictionary that encoding and decoding begin with.
    pub fn starting_dictionary(&self) -> Result<StartingDictionary> {
        let (dialect, symbols) = self.numbered(self.format.map(Format::dialect))?;
        let Dialect { clear, end, first_free: first_entry, .. } = dialect;
        Ok(StartingDictionary { symbols, first_code: self.first_code, clear, end, first_entry })
    }

    /// Encodes `text`.
    pub fn encode(
        &self,
        text: impl Read,
        visit: impl FnMut(&Step) -> io::Result<()>,
    ) -> Result<()> {
        let mut text = Some(text);
        self.encode_members(&[b""], |_| text.take().ok_or(io::ErrorKind::NotFound.into()), visit)
    }

    /// Encodes several members as one archive. `open` gives the text of each, by its index.
    pub fn encode_members<R: Read>(
        &self,
        names: &[impl AsRef<[u8]>],
        mut open: impl FnMut(usize) -> io::Result<R>,
        mut visit: impl FnMut(&Step) -> io::Result<()>,
    ) -> Result<()> {
        if self.format.is_some() && names.len() != 1 {
            return Err(ErrorKind::Misuse("only an archive holds several files").into());
        }
        let mut stepper = self.stepper(self.format.map(Format::encoding_dialect), &mut visit)?;
        let dialect = stepper.from_zero;
        let clears = self.clears.as_deref().filter(|_| dialect.clear.is_some());
        let mut parser = match clears {
            Some(_) => {
                Parser::without_optional_clears(Dialect { when_full: WhenFull::Freeze, ..dialect })
            }
            None => Parser::new(dialect),
        };
        let mut clears = clears.unwrap_or_default().iter().peekable();
        let mut clear_up_to = |offset: u64, parser: &mut Parser, codes: &mut Vec<u32>| {
            while clears.next_if(|&&clear| clear <= offset).is_some() {
                parser.end_chunk(codes);
            }
        };
        let mut input = Input::default();
        let mut codes = Vec::from_iter(dialect.leading_clear());
        let lines = names.iter().map(|name| name.as_ref().len() as u64).filter(|&len| len > 0);
        let header_len =
            lines.map(|len| len + 1).reduce(|sum, len| sum + len).map_or(0, |len| len + 1);
        stepper.bit = 8 * match self.format {
            None => header_len,
            Some(Format::Z { .. }) => 3,
            Some(_) => 0,
        };
        let roots: [Option<usize>; 256] = std::array::from_fn(|byte| {
            stepper.symbols.iter().position(|&symbol| usize::from(symbol) == byte)
        });
        for (index, name) in names.iter().enumerate() {
            let mut text = open(index)?;
            name.as_ref().clone_into(&mut stepper.member);
            input.reset();
            while input.refill(input.end(), &mut text)? {
                for (&byte, offset) in input.from(input.start()).iter().zip(input.start()..) {
                    let Some(root) = roots[usize::from(byte)] else {
                        return Err(
                            ErrorKind::OutsideAlphabet { byte, symbols: dialect.roots }.at(offset)
                        );
                    };
                    clear_up_to(offset, &mut parser, &mut codes);
                    parser.parse(&[root as u8], &mut codes);
                    stepper.take(&mut codes)?;
                }
            }
            clear_up_to(input.end(), &mut parser, &mut codes);
            parser.end_member(&mut codes);
            stepper.take(&mut codes)?;
        }
        Ok(())
    }

    /// Decodes codes given as numbers.
    pub fn decode_codes(
        &self,
        codes: &[u32],
        mut visit: impl FnMut(&Step) -> io::Result<()>,
    ) -> Result<()> {
        let mut stepper = self.stepper(self.format.map(Format::dialect), &mut visit)?;
        codes.iter().try_for_each(|&code| stepper.step(code, None))
    }

    /// Decodes a stream or an archive. Returns a warning if it ends oddly.
    pub fn decode(
        &self,
        mut source: impl Read,
        mut visit: impl FnMut(&Step) -> io::Result<()>,
    ) -> Result<Option<Warning>> {
        let mut input = Input::default();
        let (opened, frame, names) = self.open(&mut input, &mut source)?;
        let mut ends_left = names.len();
        let mut stepper = self.stepper(Some(Ok(*opened.dialect())), &mut visit)?;
        let dialect = stepper.schedule.dialect;
        let mut reader = CodeReader::new(dialect, opened.bit() / 8);
        stepper.bit = reader.bit();
        while ends_left > 0 {
            names[names.len() - ends_left].clone_into(&mut stepper.member);
            let offset = reader.bit() / 8;
            let mut one = [0];
            let code = match reader.read(input.view(), &mut one) {
                Batch::Codes(_) => Some(one[0]),
                Batch::Clear => dialect.clear,
                Batch::End => dialect.end.inspect(|_| ends_left -= 1),
                Batch::NeedsInput if input.refill(offset, &mut source)? => None,
                Batch::NeedsInput => {
                    let Some(frame) = frame else { return Ok(Some(Warning::MissingEnd)) };
                    let stop = Stop::exhausted(&reader, input.view());
                    return Ok(frame.conclude(stop, 0, input.end(), None)?.warnings.pop());
                }
            };
            code.map_or(Ok(()), |code| stepper.step(code, Some(offset)))?;
        }
        Ok(None)
    }

    /// Reads the header. Returns a reader at the first code, the frame if this is a stream, and a
    /// name for each end code to come.
    fn open(
        &self,
        input: &mut Input,
        source: &mut dyn Read,
    ) -> Result<(CodeReader, Option<Frame>, Names)> {
        if let Some(format) = self.format {
            let frame = Frame::read(format, &self.options, input, source)?;
            return Ok((frame.reader, Some(frame), Names::of_one_stream()));
        }
        let head = Head::of(input.head(source, sniff::needs_more)?);
        let (names, offset) =
            read_header(input, source).map_err(|error| sniff::explain(error, &head))?;
        Ok((CodeReader::new(Dialect::ARCHIVE, offset), None, names))
    }

    /// Returns `dialect`, or the archive's if that is `None`, with the numbers that the user sees.
    /// Also returns the byte that each symbol stands for.
    fn numbered(&self, dialect: Option<Result<Dialect>>) -> Result<(Dialect, Vec<u8>)> {
        let mut dialect = dialect.unwrap_or(Ok(Dialect::ARCHIVE))?;
        let mut symbols: Vec<u8> = (0..=255).take(dialect.roots as usize).collect();
        if let Some(alphabet) = &self.alphabet {
            let repeats = (1..alphabet.len()).any(|at| alphabet[..at].contains(&alphabet[at]));
            if alphabet.is_empty() || repeats {
                return Err(ErrorKind::Misuse(
                    "an alphabet needs at least one symbol, and none twice",
                )
                .into());
            }
            dialect = dialect.with_roots(alphabet.len() as u32);
            symbols.clone_from(alphabet);
        }
        if self.first_code > 0 {
            if self.first_code >= dialect.encoder_limit().saturating_sub(dialect.first_free) {
                return Err(ErrorKind::Misuse("the first code leaves no room for entries").into());
            }
            dialect = dialect.with_roots(dialect.roots + self.first_code);
        }
        Ok((dialect, symbols))
    }

    fn stepper<'a>(
        &self,
        dialect: Option<Result<Dialect>>,
        visit: &'a mut Visit<'a>,
    ) -> Result<Stepper<'a>> {
        let (dialect, symbols) = self.numbered(dialect)?;
        let from_zero =
            dialect.with_roots(dialect.roots - self.first_code).shortened(self.first_code);
        Ok(Stepper {
            schedule: Schedule::new(dialect),
            from_zero,
            first_code: self.first_code,
            expander: Expander::new(from_zero),
            symbols,
            max_size: self.options.max_size,
            produced: 0,
            bit: 0,
            member: Vec::new(),
            visit,
        })
    }
}

type Visit<'a> = dyn FnMut(&Step) -> io::Result<()> + 'a;

/// Decodes one code at a time, and passes each to the visitor as a [`Step`].
struct Stepper<'a> {
    schedule: Schedule,
    /// The parser and the expander number their symbols from 0, and so use this dialect. The codes
    /// that are shown are higher by `first_code`.
    from_zero: Dialect,
    first_code: u32,
    expander: Expander,
    /// The byte that each root stands for.
    symbols: Vec<u8>,
    max_size: u64,
    produced: u64,
    bit: u64,
    member: Vec<u8>,
    visit: &'a mut Visit<'a>,
}

impl Stepper<'_> {
    /// Decodes and reports the codes that the parser has written.
    fn take(&mut self, codes: &mut Vec<u32>) -> Result<()> {
        codes.drain(..).try_for_each(|code| {
            // An end code above all the entries keeps its number.
            self.step(if code < self.from_zero.limit { code + self.first_code } else { code }, None)
        })
    }

    /// Decodes and reports `code`. `offset` is its position in the input, for an error message.
    fn step(&mut self, code: u32, offset: Option<u64>) -> Result<()> {
        let dialect = self.schedule.dialect;
        let (width, _) = self.schedule.run();
        let bit = self.bit;
        self.bit += self.schedule.pass(code);
        let mut step = Step {
            code,
            width,
            meaning: Meaning::String,
            string: &[],
            entry: None,
            follows_reset: false,
            offset: bit / 8,
            member: &[],
        };
        let mut string = Vec::new();
        if Some(code) == dialect.clear {
            self.expander.clear();
            step.meaning = Meaning::Clear;
        } else if Some(code) == dialect.end {
            self.expander.end_member();
            step.meaning = Meaning::End;
        } else {
            step.entry = self.expander.open_entry().map(|entry| entry + self.first_code);
            step.follows_reset = self.expander.restarts_next();
            if step.entry == Some(code) {
                step.meaning = Meaning::NotYetDefined;
            }
            string = self.expand(code).map_err(|kind| match offset {
                Some(offset) => kind.at(offset),
                None => kind.into(),
            })?;
        }
        Ok((self.visit)(&Step { string: &string, member: &self.member, ..step })?)
    }

    fn expand(&mut self, code: u32) -> std::result::Result<Vec<u8>, ErrorKind> {
        // An empty window makes the expander hold the whole string back, to be drained below.
        let own_code = code.checked_sub(self.first_code).unwrap_or(u32::MAX);
        if let (_, Some(BadCode { highest, .. })) =
            self.expander.expand(&[own_code], 0, &mut Window::new(&mut []))
        {
            return Err(ErrorKind::UndefinedCode { code, highest: highest + self.first_code });
        }
        let mut string = Vec::new();
        while self.expander.has_spill() {
            let mut piece = [0; 256];
            let mut window = Window::new(&mut piece);
            self.expander.drain(&mut window);
            string.extend(
                window.bytes[..window.end].iter().map(|&root| self.symbols[usize::from(root)]),
            );
        }
        self.produced += string.len() as u64;
        if self.produced > self.max_size {
            Err(ErrorKind::TooLarge { limit: self.max_size })
        } else {
            Ok(string)
        }
    }
}
