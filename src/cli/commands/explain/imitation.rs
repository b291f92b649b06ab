//! Imitates a faulty encoder by adding flaws to the real one, and measures how far the result
//! agrees with the learner's output.

use std::io::{self, Read};

use lzw::trace::{Meaning, Step};

use super::super::trace::early_stop;
use super::misreading::{Misread, Misreading};
use super::{LearnerOutput, Originals, Place, Rules};

/// Many encoders flush their last bits with a zero code.
const ZEROS_AT_END: usize = 4;

/// A fault that can be imitated. `MISTAKES` in `mistakes.rs` describes them.
#[derive(Clone, Copy, PartialEq)]
pub enum Flaw {
    Reads(Misreading),
    /// The encoder is not at fault: the file with the first difference had CRs when it was read.
    /// With `in_later_files`, so had the files after it.
    LostCrs {
        in_later_files: bool,
    },
    /// A byte from 0x80 up becomes a negative code. Without a mask, its sign bits overwrite the
    /// bits before it.
    SignedBytes {
        is_masked: bool,
    },
    /// The number of every learned entry is off by this much.
    EntriesShifted(i32),
    NoFirstClear,
    /// A CLEAR has the width of the code after it.
    NarrowClear,
    ClearForEnd,
    /// The end codes are missing. With `except_last`, the final one is written.
    NoEnd {
        except_last: bool,
    },
    NoLastString,
    NoLastBits,
    WidensEarly,
    WidensLate,
    /// Bytes are filled from the wrong end, or each code's bits are reversed, or both.
    BitOrder {
        flips_bytes: bool,
        flips_codes: bool,
    },
    /// Each code is an integer of this many bytes.
    Unpacked {
        len: u32,
        is_little_endian: bool,
    },
    PadsFiles,
    ZeroCodeAfterFiles,
    WritesText,
    /// Each byte of the output is taken for a character, and written in UTF-8.
    BytesAsUtf8,
    CodesAsUtf8,
}

#[derive(Clone, Copy)]
struct Code {
    value: u32,
    meaning: Meaning,
    string_len: usize,
    place: Place,
}

/// Returns how many of the learner's bytes the flawed encoder reproduces, or `None` if it
/// reproduces all of them or at least `goal`. `member` is the member with the first difference.
pub fn agreement(
    flaws: &[Flaw],
    goal: u64,
    member: usize,
    originals: &Originals,
    learner: &mut LearnerOutput,
) -> io::Result<Option<u64>> {
    let open = |index: usize| {
        let misreading = |problem: &Flaw| match *problem {
            Flaw::Reads(misreading) => Some(misreading),
            Flaw::LostCrs { in_later_files } => (index == member
                || (index > member && in_later_files))
                .then_some(Misreading::WithCrs),
            _ => None,
        };
        let original: Box<dyn Read> = originals.open(index)?;
        Ok(flaws
            .iter()
            .filter_map(misreading)
            .fold(original, |text, misreading| Box::new(Misread::new(text, misreading))))
    };
    let mut packer = Packer::new(flaws, originals.rules);
    let mut agreed = 0;
    let mut is_proven = false;
    let mut agrees = |ours: Vec<u8>, learner: &mut LearnerOutput| {
        let found = learner.bytes(agreed, ours.len())?;
        agreed += ours.iter().zip(&found).take_while(|(ours, found)| ours == found).count() as u64;
        io::Result::Ok((ours == found, agreed))
    };
    let encoded = originals.encode(open, |step, place| {
        packer.add(step, place);
        if packer.bytes.len() < 64 {
            return Ok(());
        }
        let (is_same, agreed) = agrees(std::mem::take(&mut packer.bytes), learner)?;
        is_proven = agreed >= goal;
        if is_same && !is_proven { Ok(()) } else { Err(early_stop()) }
    });
    match encoded {
        Ok(Some(_)) => {
            let (is_same, agreed) = agrees(packer.finish(), learner)?;
            let rest = learner.bytes(agreed, ZEROS_AT_END + 1)?;
            let is_all = is_same && rest.len() <= ZEROS_AT_END && rest.iter().all(|&it| it == 0);
            is_proven = is_all || agreed >= goal;
        }
        Err(error) if error.io_error().is_some() => return Err(error.into()),
        // A flaw may make a byte that the format has no code for.
        _ => {}
    }
    Ok((!is_proven).then_some(agreed))
}

/// Packs codes into bytes as an encoder with `flaws` would.
struct Packer<'a> {
    flaws: &'a [Flaw],
    rules: Rules,
    /// The place of the code written last. How a code is written can depend on both its neighbours.
    before: Option<Place>,
    /// The code that is held back until the next one is known.
    waiting: Option<Code>,
    /// The bits of the byte that is not yet whole, in the order written.
    bits: Vec<bool>,
    bytes: Vec<u8>,
}

impl<'a> Packer<'a> {
    fn new(flaws: &'a [Flaw], rules: Rules) -> Self {
        Self { flaws, rules, before: None, waiting: None, bits: Vec::new(), bytes: Vec::new() }
    }

    fn add(&mut self, step: &Step, place: Place) {
        let next =
            Code { value: step.code, meaning: step.meaning, string_len: step.string.len(), place };
        if let Some(code) = self.waiting.replace(next) {
            self.put_code(code, Some(next));
        }
    }

    fn finish(mut self) -> Vec<u8> {
        if let Some(code) = self.waiting.take() {
            self.put_code(code, None);
        }
        if !self.flaws.contains(&Flaw::NoLastBits) {
            self.pad();
        }
        self.bytes
    }

    fn put_code(&mut self, code: Code, next: Option<Code>) {
        let Code { mut value, meaning, string_len, place } = code;
        let before = self.before.replace(place);
        let mut width = place.width;
        let is_end = meaning == Meaning::End;
        let is_last_string = string_len > 0 && next.is_none_or(|next| next.meaning == Meaning::End);
        let mut is_lsb_first = self.rules.is_lsb_first;
        for &problem in self.flaws {
            match problem {
                Flaw::NoFirstClear if meaning == Meaning::Clear && place.number == 0 => return,
                Flaw::NoEnd { except_last } if is_end && !(except_last && next.is_none()) => {
                    return;
                }
                Flaw::NarrowClear if meaning == Meaning::Clear => {
                    width = next.map_or(width, |next| next.place.width)
                }
                Flaw::ClearForEnd if is_end => value = self.rules.clear.unwrap_or(value),
                Flaw::NoLastString if is_last_string => return,
                Flaw::SignedBytes { is_masked } if string_len == 1 && value >= 0x80 => {
                    value |= !0xFF;
                    self.bits.iter_mut().for_each(|bit| *bit |= !is_masked);
                }
                Flaw::EntriesShifted(by) if string_len > 1 => value = value.wrapping_add_signed(by),
                Flaw::WidensEarly => width = width.max(next.map_or(0, |next| next.place.width)),
                Flaw::WidensLate => width = width.min(before.map_or(width, |before| before.width)),
                Flaw::BitOrder { flips_codes, .. } => is_lsb_first ^= flips_codes,
                _ => {}
            }
        }
        let padding = before.map_or(0, |before| place.bit - before.bit - u64::from(before.width));
        (0..padding).for_each(|_| self.put_bit(false));
        let unpacked = self.flaws.iter().find_map(|problem| match *problem {
            Flaw::Unpacked { len, is_little_endian } => Some((len, is_little_endian)),
            _ => None,
        });
        if let Some((len, is_little_endian)) = unpacked {
            digit_positions(len, is_little_endian)
                .for_each(|at| self.put_byte((value >> (8 * at)) as u8));
        } else if self.flaws.contains(&Flaw::CodesAsUtf8) {
            char::from_u32(value)
                .iter()
                .flat_map(|char| char.to_string().into_bytes())
                .for_each(|byte| self.put_byte(byte));
        } else {
            digit_positions(width, is_lsb_first).for_each(|at| self.put_bit(value >> at & 1 == 1));
        }
        if is_end && next.is_some() && self.flaws.contains(&Flaw::PadsFiles) {
            self.pad();
        } else if is_end && next.is_some() && self.flaws.contains(&Flaw::ZeroCodeAfterFiles) {
            (0..width).for_each(|_| self.put_bit(false));
        }
    }

    fn pad(&mut self) {
        while !self.bits.is_empty() {
            self.put_bit(false);
        }
    }

    fn put_bit(&mut self, bit: bool) {
        self.bits.push(bit);
        if self.bits.len() == 8 {
            let flips =
                |problem: &Flaw| matches!(problem, Flaw::BitOrder { flips_bytes: true, .. });
            let digit_positions =
                digit_positions(8, self.rules.is_lsb_first != self.flaws.iter().any(flips));
            let byte =
                self.bits.drain(..).zip(digit_positions).map(|(bit, at)| u8::from(bit) << at).sum();
            self.put_byte(byte);
        }
    }

    fn put_byte(&mut self, byte: u8) {
        if byte == b'\n' && self.flaws.contains(&Flaw::WritesText) {
            self.bytes.push(b'\r');
        }
        if self.flaws.contains(&Flaw::BytesAsUtf8) {
            self.bytes.extend(char::from(byte).encode_utf8(&mut [0; 2]).as_bytes());
        } else {
            self.bytes.push(byte);
        }
    }
}

/// The places of a number's digits, in the order in which they are written.
fn digit_positions(count: u32, is_low_first: bool) -> impl Iterator<Item = u32> {
    (0..count).map(move |at| if is_low_first { at } else { count - 1 - at })
}
