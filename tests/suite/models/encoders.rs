//! An encoder writes one stream for the bytes, however it is called and whatever it did before.

use std::io::Write;

use lzw::{Encoder, ErrorKind, Options, SliceEncoder, Status};

use super::Draw;
use super::flaky::{Flaky, retry};
use super::subjects::{self, EFFORTS, Recipe, Stream};

/// Writes `bytes` in pieces of random sizes, sometimes with flushes between them.
pub fn write_all(writer: &mut impl Write, mut bytes: &[u8], draw: &mut Draw) {
    let steps = [draw.size(9), draw.size(bytes.len()), 1 + bytes.len() / 20];
    let flushes = draw.one_in(3);
    for step in steps.into_iter().cycle() {
        let piece = &bytes[..step.min(bytes.len())];
        bytes = &bytes[retry(|| writer.write(piece)).unwrap()..];
        if flushes && let Err(error) = writer.flush() {
            assert!(lzw::Error::from(error).is_retryable());
        }
        if bytes.is_empty() {
            return;
        }
    }
}

pub fn adapter(draw: &mut Draw) {
    let format = subjects::format(draw);
    let effort = draw.pick(&EFFORTS);
    let options = Options::new().effort(effort).threads(draw.threads());
    let sink = |draw: &mut Draw| Flaky::new(Vec::new(), 2_000_000, draw).with_refusals(draw);
    let mut encoder = Encoder::with_options(sink(draw), format, &options).unwrap();
    while !draw.is_over() {
        let stream = Stream::of(format, effort, Recipe::draw(draw));
        if draw.one_in(4) {
            write_all(&mut encoder, &stream.bytes[..draw.position(stream.bytes.len())], draw);
            let ended = encoder.reset(sink(draw));
            assert!(!ended.is_err_and(|error| error.is_retryable()));
        }
        write_all(&mut encoder, &stream.bytes, draw);
        for _ in 0..1 + draw.below(2) {
            retry(|| encoder.try_finish()).unwrap();
            assert!(encoder.get_ref().inner == stream.packed, "{format:?} {:?}", stream.recipe);
        }
        assert!(lzw::decode(format, &stream.packed).unwrap() == stream.bytes);
        if draw.one_in(4) {
            let error = lzw::Error::from(encoder.write(&[0]).unwrap_err());
            assert!(matches!(error.kind(), ErrorKind::Misuse(_)));
        }
        let _ = encoder.reset(sink(draw));
    }
}

pub fn slices(draw: &mut Draw) {
    let format = subjects::format(draw);
    let effort = draw.pick(&EFFORTS);
    let options = Options::new().effort(effort).threads(draw.threads());
    let mut encoder = SliceEncoder::with_options(format, &options).unwrap();
    while !draw.is_over() {
        let stream = Stream::of(format, effort, Recipe::draw(draw));
        let mut input = &stream.bytes[..];
        let mut rest = &stream.packed[..];
        let mut sizes = |len: usize| [draw.size(2), draw.size(len), 1 + len / 99 + draw.size(len)];
        let pieces = sizes(input.len());
        let rooms = sizes(rest.len());
        let mut room = vec![0; rooms[1].max(rooms[2]).max(2)];
        for call in 0..if draw.one_in(3) { draw.below(9) } else { usize::MAX } {
            let piece = pieces[call % 3].min(input.len());
            let room = &mut room[..rooms[call / 3 % 3]];
            let progress = match input {
                [] => encoder.finish(room).unwrap(),
                _ => encoder.encode(&input[..piece], room).unwrap(),
            };
            input = &input[progress.read..];
            rest = rest.strip_prefix(&room[..progress.written]).expect("the right bytes");
            if progress.status == Status::Done {
                assert!(rest.is_empty() && encoder.finish(room).unwrap().written == 0);
                break;
            }
        }
        encoder.reset();
    }
}
