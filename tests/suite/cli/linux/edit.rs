//! `-a` and `--delete`: changing an existing archive.

use predicates::str::contains;

use super::{Checks, TestDir};
use crate::support::samples;

#[test]
fn edits_give_the_bytes_of_one_creation() {
    let dir = TestDir::new();
    let sizes = [0, 3840, 1, 200_001, 0, 5, 3839, 70_000, 2];
    for (index, len) in sizes.into_iter().enumerate() {
        dir.write(
            index.to_string(),
            if len < 4000 { samples::all_pairs(len) } else { samples::words(1, len) },
        );
    }
    for options in ["", "--manifest"] {
        let script = format!(
            "rm -f x.lzw
             same() {{ lzw -c {options} - \"$@\" | cmp - x.lzw; }}
             for n in $(seq 0 8); do
                 lzw -a {options} x.lzw $n
                 same $(seq 0 $n)
             done
             echo new >> 5
             lzw -a x.lzw 5
             same $(seq 0 8)
             lzw --delete x.lzw 8
             same $(seq 0 7)
             lzw -q --delete x.lzw 4 '[06]'
             same 1 2 3 5 7"
        );
        dir.sh(&script).success().stderr("");
    }
    dir.sh("lzw -c --best y.lzw 3 7
        lzw -a --fast y.lzw 1
        lzw -a --manifest y.lzw 6
        lzw -a y.lzw 2
        lzw --compare y.lzw")
        .success();
    dir.lzw("-t y.lzw").success().stderr(contains("5 members checked"));
}

#[test]
fn an_edit_is_whole_or_does_not_happen() {
    let dir = TestDir::with(&[("a", &samples::words(1, 9000)), ("b", b"b")]);
    let mut damaged = dir.lzw("-c --manifest - a").bytes();
    dir.write("x.lzw", &damaged);
    damaged[99] ^= 1;
    dir.write("bad.lzw", &damaged);
    let before = dir.sh("cksum *").text();
    dir.lzw("-a bad.lzw b").fails(1, "left as it is");
    dir.lzw("-a a b").fails(1, "left as it is");
    dir.lzw("-a x.lzw b missing").fails(1, "missing");
    dir.lzw("--delete x.lzw a").fails(1, "cannot be empty");
    dir.lzw("--delete x.lzw b").fails(1, "has no member b");
    dir.lzw("-a --tar x.tar.Z b").fails(2, "do not work with --tar");
    assert_eq!(dir.sh("cksum *").text(), before);
}

#[test]
fn deleting_a_name_twice_need_not_make_it_a_pattern() {
    let dir = TestDir::with(&[("w/[20].jpg", b""), ("w/0.jpg", b""), ("w/keep", b"")]);
    dir.sh("lzw -c x.lzw w; lzw --delete x.lzw 'w/[20].jpg'").success().stderr("");
    dir.lzw("--delete --no-wildcards x.lzw w/[20].jpg").fails(1, "has no member");
    dir.pipe("--delete x.lzw --null --files-from -", b"w/[20].jpg\0").fails(1, "has no member");
    dir.lzw("--delete x.lzw w/[20].jpg").success().stderr(contains("removed w/0.jpg"));
}

#[test]
fn new_checksums_for_old_members_get_a_warning() {
    let dir = TestDir::with(&[("a", b"first"), ("b", b"second")]);
    dir.lzw("-c x.lzw a").success();
    dir.lzw("-a --manifest x.lzw b").success().stderr(contains("the new ones for 1 old member"));
    dir.lzw("-a --manifest x.lzw b").success().stderr("");
}
