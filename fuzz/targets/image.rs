#![no_main]
#![allow(dead_code, unused_imports, reason = "the program uses the rest of these modules")]

//! The input is a TIFF or, if `LZW_FUZZ_KIND` is `gif`, a GIF. An image
//! that passes its check must decode, and any image must be salvaged to exactly its size.
//! A TIFF that passes is then rewritten, and must read back and gain nothing from a second rewrite.

#[path = "../../src/cli/disk/mod.rs"]
mod disk;
#[path = "../../src/cli/formats/mod.rs"]
mod formats;
#[path = "../../src/cli/report/mod.rs"]
mod report;

use std::os::unix::fs::FileExt;

use disk::Source;
use formats::images::rewrite::{Reason, Rewrite, Settings};
use formats::images::{
    Checker, Compression, ImageFile, ImageFormat, Images, Problems, write_samples,
};
use formats::{DecodeGoal, Input, ReadOptions};
use report::{Grade, Progress};

const LARGEST_DECODED: u64 = 1 << 20;

fn is_lost(problems: Problems) -> bool {
    problems.into_diagnostics().any(|diagnostic| diagnostic.grade() == Grade::Lost)
}

/// Returns the verified new form of `file`, or `None` if it is damaged, large or left alone.
fn rewritten(file: &ImageFile, compression: Compression) -> Option<Source> {
    let mut problems = Problems::default();
    let (mut images, mut checker) = (Images::new(file), Checker::new(file));
    while let Some(mut image) = images.next(&mut problems).unwrap() {
        checker.add(&mut image, &mut problems).unwrap();
    }
    let checked = checker.finish(&mut problems).unwrap();
    if is_lost(problems) || checked.size > LARGEST_DECODED {
        return None;
    }
    let out = tempfile::tempfile().unwrap();
    let result = Rewrite::new(file, &checked, Settings { compression, is_best: false }).and_then(
        |rewrite| {
            let len = rewrite.write(&mut |offset, bytes| out.write_all_at(bytes, offset))?;
            let written = Source::of_file(out, "new".into(), true, &Progress::new(false))?;
            assert_eq!(written.status.len, len);
            rewrite.verify(&written).map(|()| written)
        },
    );
    result.map_err(|error| assert!(error.is::<Reason>(), "{error}")).ok()
}

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let is_gif = std::env::var("LZW_FUZZ_KIND").is_ok_and(|kind| kind == "gif");
    let format = if is_gif { ImageFormat::Gif } else { ImageFormat::Tiff };
    let stored = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&stored, bytes).unwrap();
    let read_options = ReadOptions {
        options: lzw::Options::new(),
        max_size: u64::MAX,
        goal: DecodeGoal::Bytes,
        passes_others: false,
        salvages: false,
        threads: 1,
    };
    let mut input =
        Input::open(stored.path(), &read_options.options, &Progress::new(false)).unwrap();
    let file = ImageFile::new(&mut input, format, &read_options).unwrap();
    let mut images = Images::new(&file);
    for count in 0.. {
        let mut problems = Problems::default();
        let Some(mut image) = images.next(&mut problems).unwrap() else { break };
        let mut checker = Checker::new(&file);
        checker.add(&mut image, &mut problems).unwrap();
        checker.finish(&mut problems).unwrap();
        image.stored_size(&file).unwrap();
        if count < 4 && image.size() <= LARGEST_DECODED {
            let mut samples = Vec::new();
            match write_samples(&file, &mut image, is_lost(problems), &mut samples) {
                Ok(()) => assert_eq!(samples.len() as u64, image.size()),
                Err(error) => assert!(!error.to_string().contains("could be decoded"), "{error}"),
            }
        }
    }
    let is_tiff =
        !is_gif && matches!(bytes.get(..4), Some(b"II*\0" | b"MM\0*" | b"II+\0" | b"MM\0+"));
    for compression in [Compression::Lzw, Compression::Deflate, Compression::None] {
        if is_tiff && let Some(new) = rewritten(&file, compression) {
            assert!(rewritten(&file.sibling(&new), compression).is_none());
        }
    }
});
