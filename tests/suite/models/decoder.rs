//! Checks that a `Decoder` acts like a file of the contents, followed by an error if damaged.

use std::io::{BufRead, Read, Seek, SeekFrom};

use lzw::{Codec, Decoder, Format, Options, Summary};

use super::Draw;
use super::damage::Damage;
use super::flaky::{self, Source, retry};
use super::subjects::{self, Stream};

/// A stream, and what it must decode to under some limits, however it is read.
pub struct Expected {
    pub packed: Vec<u8>,
    pub bytes: Vec<u8>,
    pub ending: Result<Summary, String>,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    size: Option<u64>,
    max_size: u64,
}

impl Limits {
    pub fn draw(draw: &mut Draw) -> Self {
        let mut limit = |times| draw.one_in(times).then(|| draw.position(2_300_001) as u64);
        Self { size: limit(8), max_size: limit(3).unwrap_or(u64::MAX) }
    }

    pub fn options(self) -> Options {
        self.size.into_iter().fold(Options::new().max_size(self.max_size), Options::size)
    }
}

impl Expected {
    /// Draws a stream. If it is damaged, `Codec::decode`, which other tests check, gives the
    /// result.
    pub fn draw(format: Format, limits: Limits, draw: &mut Draw) -> Self {
        let Stream { bytes: original, mut packed, .. } = Stream::draw(format, draw);
        let damage = Damage::maybe(&mut packed, 4, draw);
        let mut bytes = Vec::new();
        let ending = Codec::with_options(format, &limits.options()).decode(&packed, &mut bytes);
        if damage.is_none() {
            let wanted = limits.size.unwrap_or(original.len() as u64);
            let possible = limits.max_size.min(original.len() as u64);
            assert!(bytes == original[..wanted.min(possible) as usize]);
            assert_eq!(ending.is_ok(), wanted <= possible);
        }
        Self { packed, bytes, ending: ending.map_err(|error| error.to_string()) }
    }
}

struct Model {
    decoder: Decoder<Source>,
    expected: Expected,
    position: u64,
    limits: Limits,
}

pub fn run(draw: &mut Draw) {
    let format = subjects::format(draw);
    let limits = Limits::draw(draw);
    let expected = Expected::draw(format, limits, draw);
    let options = limits.options().threads(draw.threads());
    let source = flaky::source(&expected.packed, draw).with_refusals(draw);
    let decoder = Decoder::with_options(source, format, &options).unwrap();
    let mut model = Model { decoder, expected, position: 0, limits };
    while !draw.is_over() {
        let len = model.expected.bytes.len();
        match draw.below(20) {
            0..6 => model.read(draw.size(len + 9), 1 + draw.size(1 << 17)),
            6..8 => model.borrow(draw.size(1 << 19)),
            8..12 => model.seek(SeekFrom::Start(draw.position(len + 9) as u64), draw),
            12..15 => {
                model.seek(SeekFrom::Current(draw.size(len) as i64 * draw.pick(&[1, -1])), draw)
            }
            15..17 => model.seek(SeekFrom::End(9 - draw.size(len + 20) as i64), draw),
            17 => model.finish(),
            18 => model.decoder.get_mut().draw_refusals(draw),
            _ => {
                model.expected = Expected::draw(format, limits, draw);
                model.position = 0;
                model
                    .decoder
                    .reset(flaky::source(&model.expected.packed, draw).with_refusals(draw));
            }
        }
        assert_eq!(model.decoder.stream_position().unwrap(), model.position);
    }
    model.finish();
}

impl Model {
    /// Checks the result of one read. Returns false at the end of the stream.
    fn check(&mut self, found: lzw::Result<&[u8]>) -> bool {
        let rest = self.expected.bytes.get(self.position as usize..).unwrap_or_default();
        match found.map_err(|error| error.to_string()) {
            Ok(found @ [_, ..]) => {
                assert!(rest.starts_with(found), "wrong bytes at {}", self.position);
                return true;
            }
            ending => {
                assert_eq!((rest.len(), ending.err()), (0, self.expected.ending.clone().err()))
            }
        }
        false
    }

    fn read(&mut self, len: usize, step: usize) {
        let mut room = vec![0; step.max(len / 50)];
        let goal = self.position + len as u64;
        loop {
            let count = retry(|| self.decoder.read(&mut room));
            if !self.check(count.clone().map(|count| &room[..count])) {
                return;
            }
            self.position += count.unwrap() as u64;
            if self.position >= goal {
                return;
            }
        }
    }

    fn borrow(&mut self, consumed: usize) {
        let found = retry(|| self.decoder.fill_buf().map(<[u8]>::to_vec));
        if self.check(found.as_deref().map_err(Clone::clone)) {
            let count = consumed.min(found.unwrap().len());
            self.decoder.consume(count);
            self.position += count as u64;
        }
    }

    fn seek(&mut self, to: SeekFrom, draw: &mut Draw) {
        let len = self.expected.bytes.len() as u64;
        let is_sound = self.expected.ending.is_ok();
        let goal = match to {
            SeekFrom::Start(goal) => Some(goal),
            SeekFrom::Current(by) => self.position.checked_add_signed(by),
            SeekFrom::End(by) => {
                let end = self.limits.size.or(is_sound.then_some(len));
                end.and_then(|end| end.checked_add_signed(by))
            }
        };
        let gives_up = draw.one_in(4);
        let sought = if gives_up {
            self.decoder.seek(to).map_err(Into::into)
        } else {
            retry(|| self.decoder.seek(to))
        };
        match sought {
            Ok(position) => {
                assert_eq!(Some(position), goal, "{to:?}");
                self.position = position;
            }
            Err(error) if error.is_retryable() => {}
            Err(error) => {
                assert!(
                    goal.is_none_or(|goal| (goal > len || len == 0) && !is_sound),
                    "{to:?}: {error}"
                )
            }
        }
    }

    fn finish(&mut self) {
        let ending = retry(|| self.decoder.finish()).map_err(|error| error.to_string());
        assert_eq!(ending, self.expected.ending);
        self.position = self.position.max(self.expected.bytes.len() as u64);
    }
}
