//! Ordinary users, with their limits and awkward folders.

use std::fs::{self, File};
use std::io::Write;

use super::faults::{WRITERS, assert_untouched, prepare, start, words, write_short_input};
use super::{Checks, LZW, Place};
use crate::support::{pack, samples};
use assert_cmd::assert::OutputAssertExt;

#[test]
fn a_parent_that_cannot_be_searched_and_a_very_deep_folder_do_not_matter() {
    let descend = format!(
        "for _ in $(seq 25); do mkdir {0}; mv in out {0}; cd -P {0}; done",
        "d".repeat(200)
    );
    for (args, input, output) in WRITERS {
        for approach in [
            "mkdir -p a/b; mv in out a/b; cd a/b; trap 'chmod 700 \"$OLDPWD\"/a' EXIT; chmod 0 ..",
            &descend,
        ] {
            let place = prepare(input, output, write_short_input);
            place
                .sh(&format!(
                    "mv {input} in.moved; mv {output} out.moved; mv in.moved in; mv out.moved out"
                ))
                .success();
            let restore = format!("mv in 1; mv out 2; mv 1 {input}; mv 2 {output}");
            let script = format!("{approach}; {restore}; lzw {args}; wc -c < {output}");
            let size: usize = place
                .sh_as_user(&format!("exec bash -ec \"$(cat <<'END'\n{script}\nEND\n)\""))
                .text()
                .trim()
                .parse()
                .unwrap();
            assert!(size > 100_000, "{args}");
            place.sh("rm -rf *").success();
        }
    }
}

#[test]
fn links_are_followed_below_a_parent_that_cannot_be_searched() {
    let script = "mkdir -p a/b/real; mv sub a/b; cd a/b; trap 'chmod 700 \"$OLDPWD\"/a' EXIT; chmod 0 ..
        : > x.lzw; ln -s x.lzw link.lzw; lzw -c link.lzw sub; rm -r sub; ln -s real sub; lzw -d x.lzw; cat real/f";
    assert_eq!(Place::with(&[("sub/f", b"text")]).sh_as_user(script).text(), "text");
}

#[test]
fn work_goes_on_when_no_thread_can_be_started() {
    let place = Place::with(&[("a", &samples::noise(1, 7 << 20))]);
    let script = "for line in '-c --fast x.lzw a' '-d x.lzw -C copy' '-c b.Z a' '-d b.Z'; do
        prlimit --nproc=1 lzw -T4 $line; done; cmp a copy/a; cmp a b";
    place.sh_as_user(script).success().stderr("");
}

#[test]
fn a_lack_of_memory_is_a_plain_failure() {
    let place = Place::with(&[("raw", &samples::noise(1, 8 << 20)), ("out", b"old")]);
    place
        .sh("ulimit -v 32000; lzw encode --format variable --bits 24 raw -fo out")
        .fails(1, "out of memory");
    assert_untouched(&place, "raw", "out");
}

#[test]
fn sixteen_million_names_fit_in_256_mib() {
    let place = Place::with(&[("x.lzw", &[&b"a\n".repeat(16_000_000)[..], b"\n"].concat())]);
    for mode in ["-l", "-t", "-d"] {
        place.sh(&format!("ulimit -d 262144; lzw {mode} x.lzw")).fails(1, "the data looks cut");
    }
}

/// Renaming the first member's file makes two names meet, as folding their case would.
#[test]
fn two_names_for_one_file_are_noticed() {
    let place = Place::new();
    place.sh("mkfifo pipe").success();
    let archive = pack(&[b"first".to_vec(), samples::noise(1, 5000)], &lzw::Options::new(), 99);
    let child = start(&place, LZW, &words("-df pipe"));
    let mut pipe = File::create(place.path("pipe")).unwrap();
    pipe.write_all(&archive[..999]).unwrap();
    while !place.path("f0").exists() {
        std::thread::yield_now();
    }
    fs::rename(place.path("f0"), place.path("f1")).unwrap();
    pipe.write_all(&archive[999..]).unwrap();
    drop(pipe);
    child.wait_with_output().unwrap().assert().fails(1, "f1: two different members");
    assert_eq!(place.read("f1"), b"first");
}

#[test]
fn hard_links_in_the_destination_are_not_taken_for_one_name() {
    let place = Place::with(&[("a", b"same"), ("b", b"other")]);
    assert_eq!(place.sh("lzw -c x.lzw a b; ln -f a b; lzw -df x.lzw; cat a b").text(), "sameother");
}
