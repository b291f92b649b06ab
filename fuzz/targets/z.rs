#![no_main]

//! Fuzzes the `.Z` decoder against the reference.

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    lzw_fuzz::check_decoder(lzw::Format::Z16, data);
    let narrow = lzw_fuzz::LIMIT.narrow_9_bit(true);
    let _ = lzw::Codec::with_options(lzw::Format::Z16, &narrow).decode(data, &mut Vec::new());
});
