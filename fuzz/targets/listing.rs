#![no_main]

//! Fuzzes the parser of assembly listings, and checks that a written listing reads back.

use lzw::lz77::{Method, encode, read_listing, write_listing};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let _ = read_listing("tide", data);
    let mut listing = Vec::new();
    if data.len() < 300 && write_listing(Method::Better, "x", data, &mut listing).is_ok() {
        assert_eq!(read_listing("x", &listing[..]).unwrap(), encode(Method::Better, data).unwrap());
    }
});
