//! `sqw` and `unsqw`. More tests are in `linux/lz77.rs`.

use predicates::str::contains;

use super::{Checks, TestDir};
use crate::support::fixture;

#[test]
fn sqw_and_unsqw_handle_streams_and_listings() {
    let dir = TestDir::new();
    let text = fixture("tide.txt");
    for (args, name) in [("", "tide.better"), ("--simple", "tide.simple"), ("--asm tide", "tide.s")]
    {
        assert_eq!(dir.pipe(&format!("sqw {args}"), &text).bytes(), fixture(name));
        assert_eq!(dir.pipe(&format!("unsqw {args}"), &fixture(name)).bytes(), text);
    }
    dir.pipe("unsqw --simple", &fixture("tide.better")).fails(1, "leave out --simple");
    dir.pipe("unsqw --asm ebb", &fixture("tide.s")).fails(1, "the labels are: tide");
    dir.pipe("unsqw", b"ab\0cd").success().stdout("ab").stderr(contains("after the end"));
    dir.pipe("sqw --asm x", "a\nb\u{e9}".as_bytes()).fails(1, "line 2, column 2").stdout("");
}
