#![no_main]

//! Fuzzes the LZ77 decoders, and checks that the encoder's stream is no longer than the input.

use lzw::lz77::{Method, decode, encode};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let better = decode(Method::Better, data);
    if let Ok(simple) = decode(Method::Simple, data) {
        assert!(better.as_ref().is_ok_and(|text| *text == simple));
    }
    if let Some(text) = better.ok().filter(|text| text.len() < 20_000) {
        // The input encodes this text, so the optimal stream is no longer, apart from a closing
        // zero.
        let smallest = encode(Method::Better, &text).unwrap();
        assert!(
            smallest.len() <= data.len() + 1 && decode(Method::Better, &smallest).unwrap() == text
        );
    }
});
