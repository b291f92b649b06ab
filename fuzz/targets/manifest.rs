#![no_main]

//! Fuzzes the manifest's parser. The input is XORed onto a real manifest, whose checksum is then
//! repaired if the first byte is odd.

use std::io::{Cursor, Write};

use lzw::Options;
use lzw::archive::{Reader, Writer};

fn archive(options: &Options) -> Vec<u8> {
    let mut writer = Writer::new(Vec::new(), ["a", "b"], options).unwrap();
    for text in ["abababab", ""] {
        writer.write_all(text.as_bytes()).unwrap();
        writer.end_member(None).unwrap();
    }
    writer.finish().unwrap()
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [flags, cut, changes @ ..] = data else { return };
    let start = archive(&Options::new()).len();
    let mut file = archive(&Options::new().manifest(true));
    let crc_at = file.len() - 16;
    file.resize(file.len().max(start + changes.len()), 0);
    file[start..].iter_mut().zip(changes).for_each(|(byte, change)| *byte ^= change);
    if flags % 2 == 1 {
        let crc = crc32fast::hash(&file[start..crc_at]);
        file[crc_at..crc_at + 4].copy_from_slice(&crc.to_le_bytes());
    }
    file.truncate(start.max(file.len().saturating_sub((*cut).into())));

    let from_pipe = Reader::new(&file[..], &Options::new()).unwrap().finish();
    let from_file = Reader::seekable(Cursor::new(&file), &Options::new())
        .and_then(|mut reader| reader.finish());
    for report in [from_pipe, from_file].into_iter().flatten().filter(|report| report.is_verified())
    {
        let records = report.manifest.unwrap();
        assert_eq!([records[0].size, records[1].size], [8, 0]);
        assert!(
            records.iter().filter_map(|record| record.attributes).all(|known| known.mode <= 0o777)
        );
    }
});
