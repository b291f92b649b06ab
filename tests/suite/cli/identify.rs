//! Errors that name a file's real format. The tests of `lzw identify` are in `linux/identify.rs`.

use lzw::{Format, Options};
use predicates::str::contains;

use super::{Checks, TestDir};
use crate::support::{pack, samples};

#[test]
fn errors_name_the_real_format_and_the_options_that_fit() {
    let text = samples::words(1, 9000);
    let dir = TestDir::new();
    let tiff = lzw::encode(Format::Tiff, &text).unwrap();
    let reversed: Vec<u8> = tiff.iter().map(|byte| byte.reverse_bits()).collect();
    dir.pipe("decode --format tiff", &reversed).fails(1, "fits --format tiff --fill-order 2");
    assert!(dir.pipe("decode --format tiff --fill-order 2", &reversed).bytes() == text);
    dir.pipe("decode --format pdf --early-change 0", &tiff).fails(1, "--early-change 1");
    dir.pipe("decode --format tiff", &tiff.repeat(3))
        .success()
        .stderr(contains("most of the input was not used"));
    for (bytes, what) in [
        (&b"\n<!DOCTYPE HTML>\n<p>\n\nLog in"[..], "a web page"),
        (b"\x1A\x08README\0\0\0\0\0\0\0", "an ARC archive"),
        (b"ZOO 2.10 Archive.\x1A\0", "a Zoo archive"),
        (b"\x13\x5D\x65\x8C\0", "an InstallShield archive"),
        (b"From: me\n\nbegin 644 a.Z\nM'YV\n", "uuencoded text"),
    ] {
        for command in ["zcat", "-t -"] {
            dir.pipe(command, bytes).fails(1, &format!("this is {what}"));
        }
    }
    let tar = samples::old_tar(&[("a", 0, b"")]);
    dir.pipe("zcat", &tar).fails(1, "this is a plain tar");
    dir.pipe("-t -", &tar).fails(0, "1 member read");
    dir.pipe("zcat", &pack(&[text], &Options::new(), 99)).fails(1, "this is an lzw archive");
}
