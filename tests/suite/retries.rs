//! The readers and writers follow `std::io`: a transient error can be retried, and no call waits
//! for input that it does not need.

use std::io::{self, ErrorKind, Read, Write};

use lzw::{Decoder, Encoder, Error, Format, Options, archive, lz77};

use crate::support::{assert_same, pack, samples};

const TRANSIENT: [ErrorKind; 3] =
    [ErrorKind::WouldBlock, ErrorKind::TimedOut, ErrorKind::Interrupted];

/// Fails every other call, and transfers few bytes in the rest. The second field counts the calls.
struct Flaky<T>(T, usize);

impl<T> Flaky<T> {
    fn allowance(&mut self, len: usize) -> io::Result<usize> {
        self.1 += 1;
        if self.1.is_multiple_of(2) {
            Err(TRANSIENT[self.1 / 2 % 3].into())
        } else {
            Ok(len.min(self.1 * 997 % 9001 + 1))
        }
    }
}

impl Read for Flaky<&[u8]> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let len = self.allowance(out.len())?;
        self.0.read(&mut out[..len])
    }
}

impl Write for Flaky<&mut Vec<u8>> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let len = self.allowance(bytes.len())?;
        self.0.write(&bytes[..len])
    }

    fn flush(&mut self) -> io::Result<()> {
        self.allowance(0).map(drop)
    }
}

fn retry<T, E: Into<io::Error>>(mut call: impl FnMut() -> Result<T, E>) -> T {
    for _ in 0..100_000 {
        match call().map_err(Into::into) {
            Ok(value) => return value,
            Err(error) => assert!(TRANSIENT.contains(&error.kind()), "{error}"),
        }
    }
    panic!("the error sticks")
}

fn read_all(reader: &mut impl Read) -> Vec<u8> {
    let mut out = Vec::new();
    retry(|| reader.read_to_end(&mut out));
    out
}

fn write_all(writer: &mut impl Write, bytes: &[u8]) {
    for mut part in bytes.chunks(400_000) {
        while !part.is_empty() {
            part = &part[retry(|| writer.write(part))..];
        }
        retry(|| writer.flush());
    }
}

#[test]
fn readers_go_on_after_a_passing_error() {
    let bytes = samples::words(1, 1_500_000);
    for threads in [1, 2] {
        let stream = lzw::encode(Format::Tiff, &bytes).unwrap();
        let options = Options::new().threads(threads);
        let mut decoder =
            Decoder::with_options(Flaky(&stream[..], 1), Format::Tiff, &options).unwrap();
        assert_same(&read_all(&mut decoder), &bytes, threads);

        let padded = [
            pack(std::slice::from_ref(&bytes), &Options::new().manifest(true), 9999),
            vec![0; 50_000],
        ]
        .concat();
        let mut reader = archive::Reader::new(Flaky(&padded[..], 0), &options).unwrap();
        retry(|| reader.next_member());
        assert_same(&read_all(&mut reader), &bytes, threads);
        assert!(retry(|| reader.finish()).is_verified());
    }
    let stream = lz77::encode(lz77::Method::Simple, &bytes[..99_999]).unwrap();
    assert_same(
        &read_all(&mut lz77::Decoder::new(Flaky(&stream[..], 1), lz77::Method::Simple)),
        &bytes[..99_999],
        "LZ77",
    );
}

#[test]
fn writers_go_on_after_a_passing_error() {
    let bytes = samples::words(1, 1_500_000);
    let mut out = [const { Vec::new() }; 3];
    let [stream, archive, text] = &mut out;
    let mut encoder = Encoder::new(Flaky(stream, 1), Format::Z16).unwrap();
    write_all(&mut encoder, &bytes);
    retry(|| encoder.try_finish());

    let options = Options::new().manifest(true);
    let mut writer = archive::Writer::new(Flaky(archive, 1), ["f0"], &options).unwrap();
    write_all(&mut writer, &bytes);
    retry(|| writer.end_member(None));
    retry(|| writer.try_finish());

    let mut encoder = lz77::Encoder::new(Flaky(text, 1), lz77::Method::Simple);
    write_all(&mut encoder, &bytes);
    retry(|| encoder.try_finish());

    assert!(out[0] == lzw::encode(Format::Z16, &bytes).unwrap());
    assert!(out[2] == lz77::encode(lz77::Method::Simple, &bytes).unwrap());
    assert!(out[1] == pack(&[bytes], &options, 9999));
}

struct Broken;

impl Read for Broken {
    fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
        Err(io::Error::from_raw_os_error(5))
    }
}

#[test]
fn nothing_waits_for_input_that_it_does_not_need() {
    let stream = lzw::encode(Format::Tiff, b"ab").unwrap();
    assert_eq!(stream.len(), 5);
    assert_eq!(
        io::read_to_string(Decoder::new(stream.chain(Broken), Format::Tiff).unwrap()).unwrap(),
        "ab"
    );
    assert_eq!(
        io::read_to_string(lz77::Decoder::new(b"ab\0".chain(Broken), lz77::Method::Simple))
            .unwrap(),
        "ab"
    );
    assert_eq!(Decoder::new(Broken, Format::Tiff).unwrap().read(&mut []).unwrap(), 0);
}

#[test]
fn the_original_error_can_be_reached() {
    let mut decoder = Decoder::new(Broken, Format::Z16).unwrap();
    for _ in 0..2 {
        assert_eq!(decoder.read(&mut [0]).unwrap_err().raw_os_error(), Some(5));
    }
    let error: Error = decoder.finish().unwrap_err();
    assert_eq!(error.io_error().unwrap().raw_os_error(), Some(5));
}
