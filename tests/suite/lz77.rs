//! LZ77 Simple and Better, and their assembler listings.

use lzw::lz77::{self, Decoder, Encoder, Method, read_listing, write_listing};
use lzw::{ErrorKind, Options, Warning};
use proptest::prelude::*;

use crate::support::{Trickle, assert_same, read_in_steps, samples, seeded, write_in_steps};

/// Returns the smallest possible size, by trying every length at every distance.
fn brute_force(method: Method, text: &[u8]) -> usize {
    let mut cost = vec![1; text.len() + 1];
    for at in (0..text.len()).rev() {
        cost[at] = 1 + cost[at + 1];
        for distance in 1..=at.min(if method == Method::Simple { 255 } else { 65_535 }) {
            for length in (1..=255.min(text.len() - at))
                .take_while(|length| text[at + length - 1] == text[at + length - 1 - distance])
            {
                let size = if method == Method::Simple {
                    3
                } else {
                    2 + usize::from(length > 63) + usize::from(distance > 255)
                };
                cost[at] = cost[at].min(size + cost[at + length]);
            }
        }
    }
    cost[0]
}

/// Returns text of few letters, with copies of earlier stretches of every length.
fn repetitive(seed: u64, len: usize, letters: usize) -> Vec<u8> {
    let mut random = samples::Random::new(seed);
    let mut text = Vec::new();
    while text.len() < len {
        text.push(b'a' + random.below(letters) as u8);
        if random.below(12) == 0 {
            let distance = 1 + random.below(text.len());
            let scale = random.below(10);
            (0..random.below(1 << scale)).for_each(|_| text.push(text[text.len() - distance]));
        }
    }
    text.truncate(len);
    text
}

proptest! {
    #![proptest_config(seeded(150))]

    #[test]
    fn the_parse_is_the_smallest_possible(seed: u64, len in prop_oneof![0..12usize, 0..1500usize], letters in 1..9usize) {
        let text = repetitive(seed, len, letters);
        for method in [Method::Simple, Method::Better] {
            let stream = lz77::encode(method, &text).unwrap();
            prop_assert_eq!(stream.len(), brute_force(method, &text));
            prop_assert_eq!(&lz77::decode(method, &stream).unwrap(), &text);
        }
    }

    #[test]
    fn a_listing_holds_the_same_stream(text in r#"[#a\\"\n\t\r\x01 0-9]{0,300}"#) {
        let mut listing = Vec::new();
        write_listing(Method::Better, "x", text.as_bytes(), &mut listing).unwrap();
        prop_assert_eq!(read_listing("x", &listing[..]).unwrap(), lz77::encode(Method::Better, text.as_bytes()).unwrap());
    }
}

#[test]
fn references_reach_exactly_65535_bytes_back() {
    let size = |gap| {
        lz77::encode(
            Method::Better,
            &[&b"0123456789"[..], &vec![b'x'; gap], b"0123456789"].concat(),
        )
        .unwrap()
        .len()
    };
    assert_eq!(size(65_526) - size(65_525), 10 - 3);
}

#[test]
fn long_text_streams_in_blocks() {
    let text =
        [samples::words(1, 1_300_000), vec![b'z'; 900_000], repetitive(2, 100_000, 3)].concat();
    let mut encoder = Encoder::new(Vec::new(), Method::Better);
    write_in_steps(&mut encoder, &text, 70_001);
    let stream = encoder.finish().unwrap();
    assert_same(&stream, &lz77::encode(Method::Better, &text).unwrap(), "one write");
    for step in [1, usize::MAX] {
        let mut found = Vec::new();
        read_in_steps(&mut Decoder::new(Trickle(&stream, step), Method::Better), step, &mut found)
            .unwrap();
        assert_same(&found, &text, step);
    }
    let limited =
        Decoder::with_options(&stream[..], Method::Better, &Options::new().max_size(500_000));
    assert!(matches!(
        limited.finish().unwrap_err().kind(),
        ErrorKind::TooLarge { limit: 500_000, .. }
    ));
}

#[test]
fn all_four_references_decode() {
    let start = samples::words(1, 500);
    for (reference, length, distance) in [
        (&b"\x8F\x05"[..], 15, 5),
        (b"\x80\x45\x01", 69, 1),
        (b"\xC0\x48\x01\x19", 72, 281),
        (b"\xC4\x01\xC8", 4, 456),
        (b"\xC3\x01\x00", 3, 256),
        (b"\x80\x00\x07", 0, 7),
    ] {
        let mut expected = start.clone();
        (0..length).for_each(|_| expected.push(expected[expected.len() - distance]));
        expected.push(b'!');
        assert_eq!(
            lz77::decode(Method::Better, &[&start, reference, b"!"].concat()).unwrap(),
            expected
        );
    }
}

#[test]
fn faults_give_the_offset_and_the_values() {
    let message = |method, stream: &[u8]| lz77::decode(method, stream).unwrap_err().to_string();
    assert_eq!(
        message(Method::Better, b"ab\x83\x03"),
        "damaged data: a reference of length 3 has distance 3, with 2 bytes written, at byte 2"
    );
    assert!(message(Method::Better, b"ab\x83\x00").contains("distance 0"));
    assert_eq!(
        message(Method::Better, b"ab\xC0\x05\x00"),
        "the data looks cut: it ends inside a reference, at byte 2"
    );
    assert!(message(Method::Simple, b"ab\x83\x01").contains("0x83 begins a Better reference"));
    assert!(message(Method::Better, b"\x1F\x8B\x08\0\0\0").starts_with("this is gzip data"));
    let warnings = |stream: &[u8]| Decoder::new(stream, Method::Better).finish().unwrap();
    assert_eq!(warnings(b"ab\0\0\0"), []);
    assert!(matches!(warnings(b"ab\0\0c")[..], [Warning::TrailingData { offset: 4, .. }]));
}

#[test]
fn text_that_does_not_fit_is_refused_with_its_place() {
    let message = |text: &[u8]| lz77::encode(Method::Better, text).unwrap_err().to_string();
    assert!(
        message("one\ntwo \u{e9}".as_bytes())
            .starts_with("line 2, column 5: not ASCII (byte 0xc3)")
    );
    assert!(message(b"abc\0").starts_with("line 1, column 4: a zero byte"));
    assert!(message(b"\xEF\xBB\xBFabc").contains("UTF-8 byte-order mark"));
    assert!(message(b"\xFF\xFEa\0").contains("UTF-16") && message(b"a\0b\0").contains("UTF-16"));
}

const PROGRAM: &str = "first: .asciiz \"no\"\n\t.text\nmain:\tla $a0, text # text: here\n\t.data\n\
text:\nalias :\t.ascii \"a#\\\"\\x41\\101\\n\", \"b\"  # \u{201c}comment\u{201d}\n\n# more\n\
\t.byte 0x80,3 2 , 'c' -125 1\n\t.asciiz \"!\"\nafter: .byte 1\n";

#[test]
fn listings_are_read_as_people_save_them() {
    let crlf = format!("\u{FEFF}{}", PROGRAM.replace('\n', "\r\n"));
    let files = [
        PROGRAM.into(),
        PROGRAM.replace('\n', "\r").into_bytes(),
        crlf.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        crlf.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        PROGRAM.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        crlf.into_bytes(),
    ];
    for file in files {
        assert_eq!(read_listing("text", &file[..]).unwrap(), b"a#\"AA\nb\x80\x03\x02c\x83\x01!\0");
        assert_eq!(read_listing("first", &file[..]).unwrap(), b"no\0");
    }
}

#[test]
fn listing_errors_say_what_there_is() {
    let message = |label, file: &str| read_listing(label, file.as_bytes()).unwrap_err().to_string();
    assert_eq!(
        message("txt", PROGRAM),
        "there is no data under the label txt; the labels are: first, main, text, alias, after"
    );
    assert!(message("main", PROGRAM).starts_with("there is no data under the label main"));
    assert_eq!(
        message("x", "x:\n.byte 1\n.byte 256"),
        "line 3: `256` is not a number that fits a byte"
    );
    assert_eq!(message("x", "x: .ascii \"open"), "line 1: a string has no closing \"");
    assert!(
        message("x", "x: .ascii \"ab\"\n.bytes 0x82, 2\n.byte 0")
            .starts_with("line 2: expected a directive")
    );
    assert_eq!(
        read_listing("x", &b"x: .byte 1\n.align 0\n.byte 2\n.text\nnop"[..]).unwrap(),
        [1, 2]
    );
    assert_eq!(read_listing("x", &b"x: .byte 1\n  2, 3"[..]).unwrap(), [1, 2, 3]);
}
