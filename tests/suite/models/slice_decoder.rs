//! A `SliceDecoder` gives the contents however they are divided, whatever it was doing before.

use lzw::{SliceDecoder, Status};

use super::Draw;
use super::decoder::{Expected, Limits};
use super::subjects;

pub fn run(draw: &mut Draw) {
    let mut format = subjects::format(draw);
    let mut limits = Limits::draw(draw);
    let mut decoder = SliceDecoder::with_options(format, &limits.options()).unwrap();
    while !draw.is_over() {
        let expected = Expected::draw(format, limits, draw);
        let calls = if draw.one_in(3) { draw.below(6) } else { usize::MAX };
        decode(&mut decoder, &expected, calls, draw);
        if draw.one_in(3) {
            format = subjects::format(draw);
            limits = Limits::draw(draw);
            decoder.reset_with(format, &limits.options()).unwrap();
        } else {
            decoder.reset();
        }
        assert!(decoder.summary().is_none());
    }
}

fn decode(decoder: &mut SliceDecoder, expected: &Expected, calls: usize, draw: &mut Draw) {
    let mut input = &expected.packed[..];
    let mut rest = &expected.bytes[..];
    let mut sizes = |len: usize| [draw.size(2), draw.size(len), 1 + len / 99 + draw.size(len * 2)];
    let pieces = sizes(input.len());
    let rooms = sizes(rest.len());
    let mut room = vec![0xA5; rooms[1].max(rooms[2]).max(2)];
    let first = draw.below(9);
    for call in (first..).take(calls) {
        let piece = pieces[call % 3].min(input.len());
        let room = &mut room[..rooms[call / 3 % 3]];
        let result = match input {
            [] => decoder.finish(room),
            _ => decoder.decode(&input[..piece], room),
        };
        let ending = match result {
            Ok(progress) => {
                assert!(progress.read == piece || progress.status != Status::NeedsInput);
                input = &input[progress.read..];
                rest = rest.strip_prefix(&room[..progress.written]).expect("the right bytes");
                // The caller may do anything with the room between calls.
                room[..progress.written].fill(0xA5);
                if progress.status != Status::Done {
                    continue;
                }
                Ok(decoder.summary().unwrap().clone())
            }
            Err(error) => Err(error.to_string()),
        };
        assert_eq!((rest.len(), &ending), (0, &expected.ending));
        let again = decoder.decode(input, room).map(|end| (end.read, end.written, end.status));
        assert_eq!(again.map_err(|error| error.to_string()), ending.map(|_| (0, 0, Status::Done)));
        return;
    }
}
