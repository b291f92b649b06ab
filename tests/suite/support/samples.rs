//! Generates sample data of several kinds from a seed.

use lzw::Format;

pub const FORMATS: [Format; 17] = [
    Format::Z { bits: 9 },
    Format::Z { bits: 10 },
    Format::Z { bits: 12 },
    Format::Z16,
    Format::Gif { min_code_size: 2 },
    Format::Gif { min_code_size: 8 },
    Format::Tiff,
    Format::Pdf { early_change: false },
    Format::Nelson { bits: 12 },
    Format::Nelson { bits: 13 },
    Format::Sedgewick,
    Format::Fixed12,
    Format::Variable { start_bits: 8, bits: 8 },
    Format::Variable { start_bits: 8, bits: 10 },
    Format::Variable { start_bits: 16, bits: 16 },
    Format::Variable { start_bits: 9, bits: 17 },
    Format::Variable { start_bits: 8, bits: 24 },
];

/// Cuts each byte down to the format's alphabet.
pub fn fit(format: Format, bytes: &[u8]) -> Vec<u8> {
    let mask =
        if let Format::Gif { min_code_size } = format { 255 >> (8 - min_code_size) } else { 255 };
    bytes.iter().map(|byte| byte & mask).collect()
}

pub struct Random(u64);

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(seed)
    }

    pub fn below(&mut self, bound: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let mixed = (self.0 ^ self.0 >> 31).wrapping_mul(0xD6E8_FEB8_6659_FD93);
        (((mixed ^ mixed >> 29).wrapping_mul(0xD6E8_FEB8_6659_FD93) >> 24) % bound as u64) as usize
    }
}

pub fn noise(seed: u64, len: usize) -> Vec<u8> {
    symbols(seed, len, 256)
}

/// Noise over the bytes below `count`.
pub fn symbols(seed: u64, len: usize, count: usize) -> Vec<u8> {
    let mut random = Random::new(seed);
    (0..len).map(|_| random.below(count) as u8).collect()
}

/// Lines of made-up words, some far more common than others.
pub fn words(seed: u64, len: usize) -> Vec<u8> {
    let mut random = Random::new(seed);
    let mut word = |_| -> Vec<u8> {
        (0..2 + random.below(7)).map(|_| b"eeettaaooinshrdlcumwfgypb"[random.below(25)]).collect()
    };
    let vocabulary: Vec<Vec<u8>> = (0..4096).map(&mut word).collect();
    let mut text = Vec::new();
    while text.len() < len {
        let rarity = random.below(13);
        text.extend(&vocabulary[random.below(1 << rarity)]);
        text.push(if random.below(11) == 0 { b'\n' } else { b' ' });
    }
    text.truncate(len);
    text
}

/// Stretches of text, noise, few symbols and runs, each up to `longest` bytes.
pub fn mixed(seed: u64, len: usize, longest: usize) -> Vec<u8> {
    let mut random = Random::new(seed);
    let mut bytes = Vec::new();
    while bytes.len() < len {
        let seed = random.below(1000) as u64;
        let stretch = 1 + random.below(longest);
        bytes.extend(match random.below(4) {
            0 => words(seed, stretch),
            1 => noise(seed, stretch),
            2 => symbols(seed, stretch, 3),
            _ => vec![seed as u8; stretch],
        });
    }
    bytes.truncate(len);
    bytes
}

/// Returns data in which no pair of neighbouring bytes repeats for 65,536 bytes. Each byte
/// therefore becomes one code, and the keys collide in simple hash tables.
pub fn all_pairs(len: usize) -> Vec<u8> {
    let from = |first: u8| {
        [first].into_iter().chain((first..=255).skip(1).flat_map(move |second| [first, second]))
    };
    (0..=255).flat_map(from).cycle().take(len).collect()
}

/// Builds a tar in the V7 layout. Each member is a name, a type flag, and contents or a target.
#[cfg(feature = "cli")]
pub fn old_tar(members: &[(&str, u8, &[u8])]) -> Vec<u8> {
    use tar::{EntryType, Header};

    let mut tar = Vec::new();
    for &(name, kind, data) in members {
        let mut header = Header::new_old();
        header.as_old_mut().name[..name.len()].copy_from_slice(name.as_bytes());
        header.set_entry_type(EntryType::new(kind));
        header.set_mode(0o4755);
        // Old programs gave a hard link its file's size.
        header.set_size(if kind == b'2' { 0 } else { data.len() as u64 });
        let is_link = matches!(kind, b'1' | b'2');
        if is_link {
            header.set_link_name_literal(data).unwrap();
        }
        header.set_cksum();
        tar.extend([&header.as_bytes()[..], if is_link { &[][..] } else { data }].concat());
        tar.resize(tar.len().next_multiple_of(512), 0);
    }
    [tar, vec![0; 1024]].concat()
}
