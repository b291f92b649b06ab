#![no_main]

//! Salvage must terminate on any input. If it reports no finding, plain decoding must agree.

use std::io::{self, Cursor};

use lzw::salvage::{Inspector, Piece, Salvager, identify};
use lzw::{Codec, Format, archive};
use lzw_fuzz::LIMIT;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    for format in
        [Format::Z16, Format::Tiff, Format::Gif { min_code_size: 2 + data.len() as u8 % 7 }]
    {
        let Ok(mut salvager) = Salvager::new(data, format, &LIMIT) else { continue };
        let mut found = Vec::<u8>::new();
        let mut expected = Vec::new();
        let mut has_finding = false;
        let is_clean = loop {
            match salvager.next_piece() {
                Ok(Some(Piece::Bytes(bytes))) => found.extend(bytes),
                Ok(Some(_)) => has_finding = true,
                ended => break ended.is_ok() && !has_finding,
            }
        };
        assert!(
            !is_clean
                || (Codec::new(format).decode(data, &mut expected).is_ok() && found == expected)
        );
    }
    let mut inspector = Inspector::default();
    data.chunks(1 + data.len() % 300).for_each(|piece| inspector.watch(piece));
    let _ =
        (inspector.doubt(&LIMIT), inspector.cause(9), identify(&data[..data.len().min(200)], true));

    let _ = archive::salvage(Cursor::new(data), &LIMIT, |_, _, bytes| {
        io::copy(bytes, &mut io::sink()).map(drop)
    });
    if let Ok(mut reader) = archive::Reader::seekable(Cursor::new(data), &LIMIT) {
        for index in 0..reader.member_count().min(4) {
            assert!(
                reader.recover_to(index).is_err()
                    || (reader.next_member().is_ok() && reader.end_member().is_ok())
            );
        }
    }
});
