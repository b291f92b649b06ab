//! The archiver says what it has written and left out, and changes nothing that is not its own.

use predicates::prelude::*;
use predicates::str::{contains, ends_with};

use super::tar_blocks::{Header, tarball};
use super::{Checks, Place};
use crate::support::samples;

fn tree_with_a_socket() -> Place {
    let place = Place::with(&[("t/a", b"text")]);
    std::os::unix::net::UnixListener::bind(place.path("t/socket")).unwrap();
    place
}

#[test]
fn the_last_line_of_a_failure_says_whether_the_archive_was_written() {
    let place = tree_with_a_socket();
    let written = ends_with("x.lzw: the archive was written, with 1 file left out\n");
    let kept =
        ends_with("x.lzw: the archive was not written; the file of that name is as it was\n");
    place
        .lzw("-qc x.lzw missing")
        .code(1)
        .stderr(ends_with("x.lzw: the archive was not written\n"));
    place.lzw("-qc x.lzw t").code(1).stderr(written.clone());
    place.lzw("-qa x.lzw t").code(1).stderr(written);
    place.write("t/two\nlines", "");
    for command in
        ["-c x.lzw t", "-a x.lzw t", "--delete x.lzw missing", "-c x.lzw --files-from missing"]
    {
        place.lzw(command).code(1).stderr(kept.clone());
    }
    place.lzw("-c - t").fails(1, "standard output: the archive was not written");
}

#[test]
fn what_cannot_be_stored_is_a_warning_on_request() {
    let place = tree_with_a_socket();
    place.write("t/two\nlines", "");
    let script =
        "echo /dev/null | lzw -c --ignore-failed-read - t t/socket --files-from - | lzw -l -";
    let run = place.sh(script).success().stdout("t/a\n");
    run.stderr(
        contains("warning: t/two\\nlines: left out").and(contains("warning: /dev/null: left out")),
    );
    place.lzw("-c --ignore-failed-read x.tar.Z t").success().stderr(contains("warning: t/socket"));
}

#[test]
fn a_growing_file_is_stored_up_to_its_first_size() {
    let contents = samples::noise(1, 8 << 20);
    for mode in ["", "--tar"] {
        let place = Place::with(&[("t/log", &contents)]);
        // The pipe holds the writer up until the file has grown.
        let script = format!(
            "{{ lzw -c -T1 {mode} --ignore-failed-read - t; echo $? > status; }} |
                {{ dd bs=1 count=9000 2> /dev/null; echo more >> t/log; cat; }} | lzw -dO {mode} -"
        );
        assert!(place.sh(&script).stderr(contains("t/log: grew")).bytes() == contents);
        assert_eq!(place.read("status"), b"0\n");
    }
}

#[test]
fn many_links_are_counted_and_get_one_remedy() {
    let place = Place::with(&[("t/a", b"")]);
    place.sh("for n in $(seq 30); do ln -s a t/link$n; done").success();
    let said = |command| {
        String::from_utf8(place.lzw(command).code(1).get_output().stderr.clone()).unwrap()
    };
    let (usual, verbose) = (said("-c x.lzw t"), said("-cv x.lzw t"));
    assert_eq!([usual.matches("t/link").count(), verbose.matches("t/link").count()], [5, 30]);
    assert!(
        usual.contains("30 symbolic links") && usual.matches("--manifest").count() == 1,
        "{usual}"
    );
}

#[test]
fn a_users_own_folder_with_mode_1700_stays_so() {
    let place = Place::with(&[("home/a", b"text")]);
    place
        .sh("lzw -c plain.lzw home/a; lzw -c --manifest full.lzw home/a; lzw -c x.tar.Z home/a")
        .success();
    place.sh("mkdir -m 1700 private; lzw -c private/one.Z home/a").success();
    let commands = [
        "plain.lzw -C private",
        "full.lzw -C private",
        "--tar x.tar.Z -C private",
        "private/one.Z",
    ];
    for command in commands {
        assert_eq!(place.sh(&format!("lzw -d {command}; stat -c %a private")).text(), "1700\n");
    }
}

#[test]
#[ignore = "needs extended attributes in TMPDIR"]
fn a_users_own_folder_above_a_member_stays_private() {
    let script =
        "mkdir home; echo > home/a; lzw -c --manifest x.lzw home/a; rm home/a; chmod 1700 home
        lzw -d x.lzw; cat x.lzw | lzw -d -; stat -c %a home";
    assert_eq!(Place::new().sh(script).text(), "1700\n");
}

#[test]
fn a_sticky_folder_comes_back_no_more_open() {
    let place = Place::new();
    place.sh("mkdir -m 1777 shared; echo > shared/a; chmod 6751 shared/a").success();
    place
        .lzw("-c --manifest x.lzw shared")
        .success()
        .stderr(contains("shared: is stored with mode 755"));
    let script = "umask 0; lzw -c x.tar.Z shared; lzw -d x.lzw -C 1; lzw -d --tar x.tar.Z -C 2
        stat -c %a 1/shared 2/shared 2/shared/a";
    assert_eq!(place.sh(script).text(), "755\n755\n751\n");
    place.lzw("-lv --tar x.tar.Z").stdout(contains("rwxrwxrwt").and(contains("rwsr-s--x")));
    place.lzw("-l --json --tar x.tar.Z").stdout(contains("\"1777\""));
}

#[test]
fn compress_finishes_a_run_that_left_both_files() {
    let place = Place::with(&[("f", &samples::words(1, 9000))]);
    assert_eq!(place.sh("lzw compress -k f; lzw compress f; ls").text(), "f.Z\n");
    assert_eq!(place.sh("lzw uncompress -k f; lzw uncompress f; ls").text(), "f\n");
    place.sh("echo other > f.Z; touch -r f f.Z").success();
    place.lzw("compress f").fails(1, "already exists");
    assert_eq!(place.read("f.Z"), b"other\n");
}

#[test]
#[ignore = "needs strace"]
fn a_source_that_is_rewritten_with_its_old_time_is_kept() {
    let place = Place::with(&[("f", &samples::words(1, 9000))]);
    let script =
        "cp -p f old; strace -fo /dev/null -e inject=fsync:delay_enter=500000 lzw compress f &
        until ls .lzw-*.tmp > /dev/null 2>&1; do sleep 0.01; done
        printf new | dd of=f conv=notrunc 2> /dev/null; touch -r old f; wait $!";
    place.sh(script).fails(1, "changed while it was being read");
    assert!(place.read("f").starts_with(b"new"));
}

#[test]
#[ignore = "needs GNU tar"]
fn gnu_tar_can_delete_from_our_tars_and_sees_their_owners() {
    let place = Place::with(&[("a", b"first"), ("b", &samples::words(1, 15_000))]);
    let script = "lzw -c --tar - a b | lzw zcat > x.tar; test $(($(wc -c < x.tar) % 10240)) = 0
        tar --delete -f x.tar a; tar -xOf x.tar | cmp - b; tar -tvf x.tar | grep \" $(stat -c %U/%G b) \"";
    place.sh(script).success();
}

#[test]
fn the_holes_of_a_huge_sparse_member_are_not_read() {
    let huge = [&[0x80, 0, 0, 0][..], &(1u64 << 40).to_be_bytes()].concat();
    let header = Header::new(b'S', "disk").put(257, "ustar  \0").put(483, huge);
    let member = header.put(386, "20000000000").put(398, "00000000004").with("data");
    let place = Place::with(&[("x.tar.Z", &tarball(&[member]))]);
    let script = "for mode in -d -d -t --compare; do timeout 20 lzw -q $mode --tar x.tar.Z; done
        printf x | dd of=disk bs=1 seek=900000000000 conv=notrunc 2> /dev/null
        timeout 20 lzw --compare --json --tar x.tar.Z";
    place.sh(script).fails(1, "differs at byte 900000000000");
}
