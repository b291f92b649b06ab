//! Generates the models' data, streams and archives. The large ones are cached.

use std::collections::BTreeMap;
use std::io::Write;
use std::sync::{Arc, Mutex};

use lzw::archive::Writer;
use lzw::{Codec, Effort, Format, Options};

use super::Draw;
use crate::support::samples::{self, FORMATS, Random, fit};

pub const EFFORTS: [Effort; 3] = [Effort::Default, Effort::Fast, Effort::Best];

/// Long enough for threads to start, and for a `.Z` or `Effort::Fast` to end a chunk.
const LARGE: usize = 2_300_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    Words,
    Mixed,
    Noise,
    Zeros,
    Abc,
    Symbols,
}

#[derive(Clone, Copy, Debug)]
pub struct Recipe {
    pub kind: Kind,
    pub len: usize,
}

impl Recipe {
    pub fn draw(draw: &mut Draw) -> Self {
        use Kind::*;
        match draw.below(8) {
            0..4 => {
                let kind = draw.pick(&[Words, Mixed, Noise, Zeros, Abc, Symbols]);
                Self { kind, len: draw.size(20_000) }
            }
            4..6 => {
                Self { kind: draw.pick(&[Words, Mixed, Noise, Zeros, Abc, Symbols]), len: 150_000 }
            }
            _ => Self { kind: draw.pick(&[Words, Mixed]), len: LARGE },
        }
    }

    pub fn bytes(self) -> Arc<Vec<u8>> {
        let seed = self.len as u64;
        let len = self.len;
        self.remember(format!("{self:?}"), || match self.kind {
            Kind::Words => samples::words(seed, len),
            Kind::Mixed => samples::mixed(seed, len, 1 + len / 10),
            Kind::Noise => samples::noise(seed, len),
            Kind::Zeros => vec![0; len],
            Kind::Abc => b"abc".iter().copied().cycle().take(len).collect(),
            Kind::Symbols => samples::symbols(seed, len, 3),
        })
    }

    fn remember(self, key: String, make: impl FnOnce() -> Vec<u8>) -> Arc<Vec<u8>> {
        static MADE: Mutex<BTreeMap<String, Arc<Vec<u8>>>> = Mutex::new(BTreeMap::new());
        let known = MADE.lock().unwrap().get(&key).cloned();
        let bytes = known.unwrap_or_else(|| Arc::new(make()));
        if self.len > 20_000 {
            MADE.lock().unwrap().insert(key, bytes.clone());
        }
        bytes
    }
}

pub struct Stream {
    pub recipe: Recipe,
    pub effort: Effort,
    pub bytes: Vec<u8>,
    pub packed: Vec<u8>,
}

pub fn format(draw: &mut Draw) -> Format {
    draw.pick(&FORMATS)
}

impl Stream {
    pub fn draw(format: Format, draw: &mut Draw) -> Self {
        let effort = draw.pick(&EFFORTS);
        Self::of(format, effort, Recipe::draw(draw))
    }

    pub fn of(format: Format, effort: Effort, mut recipe: Recipe) -> Self {
        if effort == Effort::Best {
            // The best effort is ten times as slow, so it gets less data.
            recipe.len = recipe.len.min(400_000);
        }
        let bytes = fit(format, &recipe.bytes());
        let packed = recipe.remember(format!("{recipe:?} {format:?} {effort:?}"), || {
            let mut packed = Vec::new();
            let options = Options::new().effort(effort);
            Codec::with_options(format, &options).encode(&bytes, &mut packed).unwrap();
            packed
        });
        Self { recipe, effort, bytes, packed: packed.to_vec() }
    }
}

pub struct Archive {
    pub recipe: Recipe,
    pub effort: Effort,
    pub has_manifest: bool,
    pub members: Vec<Vec<u8>>,
    pub packed: Vec<u8>,
    pub codes_offset: usize,
}

pub fn name(index: usize) -> String {
    format!("f{index}")
}

impl Archive {
    pub fn draw(has_manifest: bool, draw: &mut Draw) -> Self {
        let recipe = Recipe::draw(draw);
        let effort = draw.pick(&EFFORTS);
        // The members are few and large or many and small, with empty and one-byte ones among them.
        let longest = 1 + recipe.len / draw.pick(&[1, 20, 200]);
        let bytes = recipe.bytes();
        let mut random = Random::new(recipe.len as u64);
        let mut members = Vec::new();
        let mut rest = &bytes[..];
        while members.is_empty() || !rest.is_empty() {
            let len =
                if random.below(4) == 0 { random.below(3) } else { 1 + random.below(longest) };
            members.push(rest.split_off(..len.min(rest.len())).unwrap().to_vec());
        }
        let key = format!("{recipe:?} {longest} {effort:?} {has_manifest}");
        let packed = recipe.remember(key, || {
            let options = Options::new().effort(effort).manifest(has_manifest);
            let mut writer =
                Writer::new(Vec::new(), (0..members.len()).map(name), &options).unwrap();
            for member in &members {
                writer.write_all(member).unwrap();
                writer.end_member(None).unwrap();
            }
            writer.finish().unwrap()
        });
        let codes_offset = (0..members.len()).map(|index| name(index).len() + 1).sum::<usize>() + 1;
        Self { recipe, effort, has_manifest, members, packed: packed.to_vec(), codes_offset }
    }

    /// Returns the offsets of the reset points, and of the members' ends. They are found by
    /// counting codes, without the library.
    pub fn reset_points_and_ends(&self) -> (Vec<usize>, Vec<usize>) {
        let code_at = |index: usize| {
            let at = self.codes_offset + index * 3 / 2;
            let pair = u16::from_be_bytes([self.packed[at], self.packed[at + 1]]);
            if index.is_multiple_of(2) { pair >> 4 } else { pair & 0xFFF }
        };
        let mut reset_points = vec![self.codes_offset];
        let mut ends = Vec::new();
        let mut counted = 0;
        for index in 0.. {
            let after = self.codes_offset + (index * 3 + 3usize).div_ceil(2);
            if code_at(index) == 4095 {
                ends.push(after);
                if ends.len() == self.members.len() {
                    break;
                }
            } else if code_at(index + 1) != 4095 {
                counted += 1;
                reset_points.extend((counted % 3840 == 0).then_some(after - 1));
            }
        }
        (reset_points, ends)
    }
}

impl std::fmt::Debug for Archive {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { recipe, effort, has_manifest, members, packed, .. } = self;
        write!(out, "{:?}", (recipe, effort, has_manifest, members.len(), packed.len()))
    }
}
