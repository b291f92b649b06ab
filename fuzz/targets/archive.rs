#![no_main]

//! Fuzzes the archive reader against the reference, and checks that names stay inside a folder.

use std::io::{Cursor, Read};

use lzw::archive::{Reader, SafePath};
use lzw_fuzz::reference::Rules;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Ok(mut reader) = Reader::seekable(Cursor::new(data), &lzw_fuzz::LIMIT) else { return };
    for name in reader.names() {
        let path = SafePath::from_stored(name);
        let mut parts = path.as_bytes().split(|&byte| byte == b'/');
        assert!(
            path.as_bytes().is_empty() || parts.all(|part| !matches!(part, b"" | b"." | b".."))
        );
    }
    let mut members = Vec::new();
    while let Ok(Some(_)) = reader.next_member() {
        let mut bytes = Vec::new();
        let _ = reader.read_to_end(&mut bytes);
        members.push(bytes);
    }
    if reader.finish().is_ok() {
        let codes = data.splitn(members.len() + 2, |&byte| byte == b'\n').last().unwrap();
        let rules = Rules::archive();
        assert!(rules.expand(&rules.unpack(codes), members.len()) == (members, true));
    }
});
