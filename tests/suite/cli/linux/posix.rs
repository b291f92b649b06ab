//! `compress`, `uncompress`, `zcat`, and `.Z` files under `-c`, `-d`, `-l` and `-t`.

use lzw::Format;
use predicates::str::contains;

use super::{Checks, LZW, Place};
use crate::support::{reference, samples};

fn text() -> Vec<u8> {
    samples::words(1, 20_000)
}

fn packed() -> Vec<u8> {
    lzw::encode(Format::Z16, &text()).unwrap()
}

#[test]
fn files_are_replaced_and_keep_their_mode_and_times() {
    let place = Place::with(&[("a", &text())]);
    place.sh(&format!("for name in compress uncompress zcat; do ln -s {LZW} $name; done; chmod 640 a; touch -d @1234567890 a")).success();
    place.sh("./compress -v -m lzw a").success().stderr(contains("% saved, replaced with a.Z"));
    assert_eq!(
        place.sh("test ! -e a && stat -c '%a %X %Y' a.Z").text(),
        "640 1234567890 1234567890\n"
    );
    assert!(place.sh("./zcat -cf a a.Z").bytes() == text().repeat(2));
    assert_eq!(
        place.sh("./uncompress a && test ! -e a.Z && stat -c '%a %Y' a").text(),
        "640 1234567890\n"
    );
    assert!(place.sh("./compress -b 12 < a | ./compress -d").bytes() == text());
}

#[test]
fn the_status_is_2_only_when_growth_is_the_worst_of_it() {
    let place = Place::with(&[("tiny", b"x"), ("a", &text())]);
    place.lzw("compress tiny a").fails(2, "tiny: left alone");
    assert_eq!(place.list(""), ["a.Z", "tiny"]);
    place.lzw("compress missing tiny").fails(1, "missing: No such file");
    place.lzw("compress a.Z").fails(1, "already has the .Z suffix");
    for wrong in ["compress -b 17 tiny", "compress -c tiny tiny", "zcat -x"] {
        place.lzw(wrong).code(1).stdout("");
    }
    place.pipe("compress", b"x").success();
    place.lzw("compress -f tiny").success();
    assert_eq!(place.list(""), ["a.Z", "tiny.Z"]);
    place.lzw("compress -V").success().stdout(contains(env!("CARGO_PKG_VERSION")));
}

#[test]
fn nothing_is_overwritten_or_unlinked_by_accident() {
    let place = Place::with(&[("a", &text()), ("a.Z", b"not compressed"), ("b", &text())]);
    place.lzw("compress a").fails(1, "a.Z: already exists");
    place.lzw("uncompress -f a.Z").fails(1, "this is not .Z data");
    place.sh("ln -s a soft && ln b hard").success();
    place
        .lzw("compress soft hard")
        .fails(1, "soft: is not a regular file")
        .stderr(contains("hard: has other hard links"));
    assert_eq!(place.list(""), ["a", "a.Z", "b", "hard", "soft"]);
    assert!(place.read("a") == text() && place.read("a.Z") == b"not compressed");
    place.lzw("compress -fk a").success();
    assert!(place.read("a") == text() && place.read("a.Z") == packed());
}

#[test]
fn folders_need_r() {
    let place = Place::with(&[("d/a", &text()), ("d/e/b", &text()), ("d/c.Z", &packed())]);
    place.lzw("compress d").fails(1, "use -r");
    place.lzw("compress -r d").success();
    assert_eq!(place.list("d"), ["a.Z", "c.Z", "e"]);
    place.lzw("uncompress -r d").success();
    assert!(["d/a", "d/c", "d/e/b"].iter().all(|name| place.read(name) == text()));
}

#[test]
fn a_cut_file_gives_what_decodes_and_is_never_removed() {
    let pairs = samples::all_pairs(40_000);
    let whole = reference::encode(Format::Z16, &pairs);
    let place = Place::with(&[
        ("cut.Z", &whole[..whole.len() - 1]),
        ("padded.Z", &[&whole[..], &[0]].concat()),
    ]);
    assert!(place.lzw("zcat cut.Z").fails(1, "looks cut").get_output().stdout == pairs[..39_999]);
    place.lzw("uncompress -f cut.Z").fails(1, "are in cut.partial");
    place.lzw("-d cut.Z").fails(1, "are in cut.partial");
    place.lzw("uncompress padded.Z").success().stderr(contains("looks cut, or padded"));
    assert_eq!(place.list(""), ["cut.Z", "cut.partial", "padded", "padded.Z"]);
    assert!(place.read("cut.partial") == pairs[..39_999] && place.read("padded") == pairs);
}

#[test]
fn the_archive_modes_know_a_z_by_its_magic() {
    let place = Place::with(&[("a", &text()), ("b", b""), ("d/odd", &packed())]);
    place.lzw("-c x.Z a b").fails(2, "use tar");
    place.lzw("-c d/x.Z a").success();
    assert!(place.read("d/x.Z") == packed());
    place.lzw("-t d/odd").success().stderr(contains("20000 bytes"));
    place.lzw("-lv d/x.Z").success().stdout(contains("20000")).stdout(contains("d/x\n"));
    place.sh("lzw -d d/x.Z && lzw -d d/x.Z && lzw -d d/odd -C e && cmp a d/x && cmp a e/odd.out && lzw -d - < d/x.Z | cmp a").success();
}

#[test]
fn nine_bit_files_come_with_advice() {
    let place = Place::new();
    place.pipe("compress -b9", &text()).success().stderr(contains("not every tool reads"));
    let rules = reference::Rules::z(9, true, true);
    let narrow = [vec![0x1F, 0x9D, 0x89], rules.pack(&rules.parse(&[text()]))].concat();
    place.pipe("zcat", &narrow).fails(1, "try --narrow-9-bit");
    assert!(place.pipe("zcat --narrow-9-bit", &narrow).bytes() == text());
}

#[test]
fn printing_reads_the_very_name_if_it_exists() {
    let z = |text: &[u8]| lzw::encode(Format::Z16, text).unwrap();
    let place = Place::with(&[("w", &z(b"bare")), ("w.Z", &z(b"suffixed"))]);
    assert_eq!(
        place.sh("lzw zcat w; lzw uncompress -c w; rm w; lzw zcat w").text(),
        "barebaresuffixed"
    );
}
