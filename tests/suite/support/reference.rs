//! LZW as the textbooks give it: whole strings in a table, and one bit at a time. It shares nothing
//! with the library but the name of each format.

use std::collections::HashMap;

use bitvec::prelude::*;
use lzw::Format;

/// The parameters of one LZW dialect.
#[derive(Clone, Copy, Default)]
pub struct Rules {
    low_bit_first: bool,
    /// The number of codes that stand for single symbols.
    roots: usize,
    clear: Option<usize>,
    end: Option<usize>,
    /// The dictionary is full at this many entries.
    slots: usize,
    first_width: usize,
    last_width: usize,
    /// The value is 1 if codes widen one entry early, as in TIFF, and otherwise 0.
    early: usize,
    /// Whether a full dictionary is reset without a CLEAR code.
    restarts: bool,
    /// The encoder clears on reaching this many entries.
    clear_at: Option<usize>,
    /// Whether codes are padded to a group of eight at each change of width, as in `.Z`.
    groups: bool,
}

impl Rules {
    fn plain(first_width: u8, last_width: u8) -> Self {
        let first_width = first_width.into();
        let last_width = last_width.into();
        Self { roots: 256, slots: 1usize << last_width, first_width, last_width, ..Self::default() }
    }

    fn image(size: u8, clear_at: usize) -> Self {
        let roots = 1 << size;
        Self {
            roots,
            clear: Some(roots),
            end: Some(roots + 1),
            clear_at: Some(clear_at),
            ..Self::plain(size + 1, 12)
        }
    }

    pub fn archive() -> Self {
        Self { end: Some(4095), ..Self::of(Format::Fixed12) }
    }

    pub fn z(bits: u8, block_mode: bool, narrow: bool) -> Self {
        let last_width = if narrow { bits } else { bits.max(10) }.into();
        Self {
            low_bit_first: true,
            clear: block_mode.then_some(256),
            groups: true,
            last_width,
            ..Self::plain(9, bits)
        }
    }

    pub fn of(format: Format) -> Self {
        match format {
            Format::Z { bits } => Self::z(bits, true, false),
            Format::Gif { min_code_size } => {
                Self { low_bit_first: true, ..Self::image(min_code_size, 4096) }
            }
            Format::Tiff => Self { early: 1, ..Self::image(8, 4094) },
            Format::Pdf { early_change } => {
                Self { early: early_change.into(), ..Self::image(8, 4094) }
            }
            Format::Nelson { bits } => Self {
                end: Some((1 << bits) - 1),
                slots: (1 << bits) - 1,
                ..Self::plain(bits, bits)
            },
            Format::Sedgewick => Self { end: Some(256), ..Self::plain(12, 12) },
            Format::Fixed12 => Self { slots: 4095, restarts: true, ..Self::plain(12, 12) },
            Format::Variable { start_bits, bits } => Self::plain(start_bits, bits),
            _ => panic!("no reference for {format:?}"),
        }
    }

    /// The roots, and an empty string for each control code that follows them.
    fn fresh_table(&self) -> Vec<Vec<u8>> {
        let mut table: Vec<Vec<u8>> =
            (0..self.roots).map(|root| u8::try_from(root).into_iter().collect()).collect();
        while [self.clear, self.end].contains(&Some(table.len())) {
            table.push(Vec::new());
        }
        table
    }

    /// Each member's codes, followed by the end code if there is one.
    pub fn parse(&self, members: &[Vec<u8>]) -> Vec<usize> {
        let first_free = self.fresh_table().len();
        let mut learned: HashMap<Vec<u8>, usize> = HashMap::new();
        let mut codes = Vec::from_iter(self.clear_at.and(self.clear));
        for member in members {
            let mut string: Vec<u8> = Vec::new();
            let mut code = None;
            for &byte in member {
                string.push(byte);
                if let Some(&known) = learned.get(&string) {
                    code = Some(known);
                    continue;
                }
                if let Some(code) = code {
                    codes.push(code);
                    if first_free + learned.len() < self.slots {
                        learned.insert(string, first_free + learned.len());
                    } else if self.restarts {
                        learned.clear();
                    }
                    if Some(first_free + learned.len()) == self.clear_at {
                        codes.extend(self.clear);
                        learned.clear();
                    }
                }
                string = vec![byte];
                code = Some(byte.into());
            }
            codes.extend(code);
            codes.extend(self.end);
        }
        codes
    }

    pub fn pack(&self, codes: &[usize]) -> Vec<u8> {
        let mut bits = BitVec::<u8, Msb0>::new();
        let mut widths = Widths::new(self);
        for &code in codes {
            let width = widths.width;
            bits.extend(
                (0..width).map(|at| {
                    code >> if self.low_bit_first { at } else { width - 1 - at } & 1 == 1
                }),
            );
            bits.extend(std::iter::repeat_n(false, widths.after(code)));
        }
        bits.resize(bits.len().next_multiple_of(8), false);
        bits.into_vec().into_iter().map(|byte| self.in_order(byte)).collect()
    }

    pub fn unpack(&self, bytes: &[u8]) -> Vec<usize> {
        let bits: BitVec<u8, Msb0> = bytes.iter().map(|&byte| self.in_order(byte)).collect();
        let mut codes = Vec::new();
        let mut widths = Widths::new(self);
        let mut at = 0;
        while let Some(field) = bits.get(at..at + widths.width) {
            let append = |code: usize, bit: bool| code << 1 | usize::from(bit);
            let field_bits = field.iter().by_vals();
            let code = if self.low_bit_first {
                field_bits.rev().fold(0, append)
            } else {
                field_bits.fold(0, append)
            };
            at += field.len() + widths.after(code);
            codes.push(code);
        }
        codes
    }

    fn in_order(&self, byte: u8) -> u8 {
        if self.low_bit_first { byte.reverse_bits() } else { byte }
    }

    /// Decodes up to `count` members, of which the last may be incomplete. The flag says whether
    /// every code was defined.
    pub fn expand(&self, codes: &[usize], count: usize) -> (Vec<Vec<u8>>, bool) {
        let mut table = self.fresh_table();
        let first_free = table.len();
        let mut members = vec![Vec::new()];
        let mut previous: Option<Vec<u8>> = None;
        for &code in codes {
            if Some(code) == self.end {
                if members.len() == count {
                    break;
                }
                members.push(Vec::new());
                previous = None;
                continue;
            }
            if Some(code) == self.clear
                || (self.restarts && previous.is_some() && table.len() == self.slots)
            {
                table.truncate(first_free);
                previous = None;
            }
            if Some(code) == self.clear {
                continue;
            }
            if let Some(mut entry) = previous.filter(|_| table.len() < self.slots) {
                // In the KwKwK case `code` names this very entry, which starts like the previous
                // one.
                entry.push(*table.get(code).and_then(|string| string.first()).unwrap_or(&entry[0]));
                table.push(entry);
            }
            let Some(string) = table.get(code).filter(|string| !string.is_empty()) else {
                return (members, false);
            };
            members.last_mut().unwrap().extend(string);
            previous = Some(string.clone());
        }
        (members, true)
    }
}

/// Follows the decoder's next free slot, and widens when that no longer fits.
struct Widths<'a> {
    rules: &'a Rules,
    first_free: usize,
    next_free: usize,
    width: usize,
    at_this_width: usize,
}

impl<'a> Widths<'a> {
    fn new(rules: &'a Rules) -> Self {
        let first_free = rules.fresh_table().len();
        Self {
            rules,
            first_free,
            next_free: first_free - 1,
            width: rules.first_width,
            at_this_width: 0,
        }
    }

    /// Returns the padding after `code`, in bits.
    fn after(&mut self, code: usize) -> usize {
        self.at_this_width += 1;
        self.next_free += 1;
        let padding = (self.at_this_width.next_multiple_of(8) - self.at_this_width) * self.width;
        if Some(code) == self.rules.clear {
            self.next_free = self.first_free - 1;
            self.width = self.rules.first_width;
        } else if self.next_free + self.rules.early >= 1 << self.width
            && self.width < self.rules.last_width
        {
            self.width += 1;
        } else {
            return 0;
        }
        self.at_this_width = 0;
        if self.rules.groups { padding } else { 0 }
    }
}

/// A `.Z` is never cleared here: when to do so is each encoder's own choice.
pub fn encode(format: Format, bytes: &[u8]) -> Vec<u8> {
    let rules = Rules::of(format);
    let mut codes = rules.parse(&[bytes.to_vec()]);
    match format {
        Format::Z { bits } => [vec![0x1F, 0x9D, 0x80 | bits], rules.pack(&codes)].concat(),
        Format::Nelson { bits } => {
            codes.extend(rules.end.filter(|_| bytes.is_empty()));
            codes.push(0);
            rules.pack(&codes)[..codes.len() * usize::from(bits) / 8].to_vec()
        }
        _ => rules.pack(&codes),
    }
}

/// Returns the bytes before the first undefined code, and whether every code was defined.
pub fn decode(format: Format, stream: &[u8]) -> (Vec<u8>, bool) {
    let (rules, packed) = match (format, stream) {
        (Format::Z { .. }, [0x1F, 0x9D, flags, rest @ ..]) if (9..=16).contains(&(flags & 31)) => {
            (Rules::z(flags & 31, flags & 0x80 != 0, false), rest)
        }
        (Format::Z { .. }, _) => return (Vec::new(), false),
        (Format::Tiff, [0, second, ..]) if second % 2 == 1 => {
            (Rules::of(Format::Gif { min_code_size: 8 }), stream)
        }
        _ => (Rules::of(format), stream),
    };
    let (members, is_valid) = rules.expand(&rules.unpack(packed), 1);
    (members.concat(), is_valid)
}

/// An archive whose members are called f0, f1 and so on.
pub fn pack_archive(members: &[Vec<u8>]) -> Vec<u8> {
    let names: String = (0..members.len()).map(|index| format!("f{index}\n")).collect();
    let rules = Rules::archive();
    [names.as_bytes(), b"\n", &rules.pack(&rules.parse(members))].concat()
}

pub fn unpack_archive(archive: &[u8]) -> (Vec<Vec<u8>>, bool) {
    let header_len = archive.windows(2).position(|pair| pair == b"\n\n").unwrap() + 2;
    let count = archive[..header_len].iter().filter(|&&byte| byte == b'\n').count() - 1;
    Rules::archive().expand(&Rules::archive().unpack(&archive[header_len..]), count)
}
