#![no_main]

//! Fuzzes the stream decoders. `LZW_FUZZ_KIND`, from 0 to 5, restricts the run to one dialect.

use std::sync::LazyLock;

use lzw::trace::Trace;

static KIND: LazyLock<Option<u8>> =
    LazyLock::new(|| std::env::var("LZW_FUZZ_KIND").ok()?.parse().ok());

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [kind, detail, stream @ ..] = data else { return };
    let format = lzw_fuzz::pick_format(KIND.unwrap_or(*kind), *detail);
    lzw_fuzz::check_decoder(format, stream);
    let _ = lzw::Codec::new(format).decode_exact(stream, &mut vec![0; usize::from(*kind) * 3]);
    let _ = Trace::stream(format, &lzw::Options::new().max_size(999)).decode(stream, |_| Ok(()));
});
