//! `sqw` and `unsqw`. More tests are in `linux/lz77.rs`.

use predicates::str::contains;

use super::{Checks, Place};
use crate::support::fixture;

#[test]
fn sqw_and_unsqw_handle_streams_and_listings() {
    let (place, text) = (Place::new(), fixture("tide.txt"));
    for (args, name) in [("", "tide.better"), ("--simple", "tide.simple"), ("--asm tide", "tide.s")]
    {
        assert_eq!(place.pipe(&format!("sqw {args}"), &text).bytes(), fixture(name));
        assert_eq!(place.pipe(&format!("unsqw {args}"), &fixture(name)).bytes(), text);
    }
    place.pipe("unsqw --simple", &fixture("tide.better")).fails(1, "leave out --simple");
    place.pipe("unsqw --asm ebb", &fixture("tide.s")).fails(1, "the labels are: tide");
    place.pipe("unsqw", b"ab\0cd").success().stdout("ab").stderr(contains("after the end"));
    place.pipe("sqw --asm x", "a\nb\u{e9}".as_bytes()).fails(1, "line 2, column 2").stdout("");
}
