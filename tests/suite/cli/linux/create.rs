//! `-c`: writing an archive.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;

use predicates::prelude::PredicateBooleanExt;
use predicates::str::{contains, ends_with};

use super::support::fixtures::tree;
use super::{Checks, LZW, TestDir};
use crate::support::{archive_of, reference, samples};

#[test]
fn an_archive_is_written_exactly_and_extracts() {
    let members = [samples::mixed(1, 300_000, 50_000), vec![], b"x".to_vec()];
    let dir = TestDir::with(&[("f0", &members[0]), ("f1", &members[1]), ("f2", &members[2])]);
    dir.lzw("-c out.lzw f0 f1 f2").success().stdout("").stderr("");
    assert!(dir.read("out.lzw") == reference::pack_archive(&members));
    dir.lzw("-d out.lzw -C new/folder").success().stdout("").stderr("");
    assert!(["f0", "f1", "f2"].map(|name| dir.read(format!("new/folder/{name}"))) == members);
    dir.lzw("-d out.lzw").success().stderr("");
}

#[test]
fn folders_are_walked_in_order_without_the_archive() {
    let dir = tree();
    let names = "top/a/x\ntop/a.txt\ntop/ab\ntop/b\ntop/hollow/inner/\n";
    for create in
        ["lzw -c top/out.lzw top", "lzw -c top/out.lzw top/ top/b", "lzw -c - top > top/out.lzw"]
    {
        dir.sh(create).success();
        assert_eq!(dir.lzw("-l top/out.lzw").text(), names);
    }
    dir.sh("mv top/out.lzw . &&
        lzw -d out.lzw -C copy &&
        diff -r top copy/top")
        .success();
}

#[test]
fn named_links_are_followed_and_others_left_out() {
    let dir = tree();
    dir.sh("ln -s top/a link && ln -s b top/c && mkfifo top/fifo").success();
    dir.lzw("-c out.lzw link top")
        .fails(1, "top/c: left out")
        .stderr(contains("top/fifo: left out"));
    assert!(dir.lzw("-l out.lzw").text().starts_with("link/x\ntop/a/x\n"));
    dir.lzw("-d out.lzw").success();
}

#[test]
fn any_unix_name_without_a_newline_round_trips() {
    let names: [&[u8]; 8] =
        [b"\x1F\x9Dz", b"caf\xE9", b" lead", b"cr\r", b"\r", b"back\\slash", b"C:\\x", b"-dash"];
    let dir = TestDir::new();
    names.iter().for_each(|name| dir.write(OsStr::from_bytes(name), name));
    dir.command(LZW)
        .args(["-c", "out.lzw", "--"])
        .args(names.map(OsStr::from_bytes))
        .assert()
        .success();
    dir.lzw("-d out.lzw -C copy").success();
    for name in names {
        assert_eq!(dir.read(dir.path("copy").join(OsStr::from_bytes(name))), name);
    }
    dir.write("new\nline", "");
    dir.command(LZW)
        .args(["-c", "bad.lzw", "new\nline"])
        .assert()
        .fails(1, r"new\nline: the name has a newline");
    assert!(!dir.path("bad.lzw").exists());
}

#[test]
fn create_replaces_only_archives_empty_files_or_with_force() {
    let dir = TestDir::with(&[
        ("a.txt", b"precious"),
        ("b.txt", b"b"),
        ("old.lzw", b"old"),
        ("blank", b""),
    ]);
    dir.lzw("-c a.txt b.txt").fails(1, "use -f");
    dir.lzw("-c old.lzw b.txt missing").fails(1, "missing: No such file");
    assert_eq!((dir.read("a.txt"), dir.read("old.lzw")), (b"precious".to_vec(), b"old".to_vec()));
    for args in ["-c old.lzw b.txt", "-c blank b.txt", "-cf a.txt b.txt"] {
        dir.lzw(args).success();
    }
    assert!(
        ["old.lzw", "blank", "a.txt"].iter().all(|name| dir.read(name).starts_with(b"b.txt\n\n"))
    );
    assert_eq!(dir.list(""), ["a.txt", "b.txt", "blank", "old.lzw"]);
}

#[test]
fn two_different_files_never_share_a_name() {
    let dir = TestDir::with(&[("a", b"outer"), ("sub/a", b"inner"), ("b/c", b""), ("sub/b", b"")]);
    dir.lzw("-c x.lzw -C sub a ../a").fails(1, "would both need the name a");
    dir.lzw("-c x.lzw -C sub b ../b").fails(1, "would both need the name b");
    dir.lzw("-c x.lzw -C sub ../a").success().stderr(contains("removing leading"));

    dir.write(
        "twice.lzw",
        archive_of(&[("t", "1"), ("./t", "1"), ("/t", "2"), ("twice.lzw", "3")]),
    );
    dir.lzw("-df twice.lzw")
        .fails(1, "t: two different members")
        .stderr(contains("is the archive being read"));
    assert_eq!(dir.read("t"), b"1");
}

#[test]
fn other_names_for_the_output_are_told_apart() {
    let dir = TestDir::with(&[("d/a", b"new\n"), ("log", b"old\n"), ("x.lzw", b"backup")]);
    assert_eq!(dir.sh("ln x.lzw d/link; lzw -c x.lzw d; lzw -dO x.lzw").text(), "new\nbackup");
    assert_eq!(
        dir.sh("lzw sqw d/a | lzw unsqw -o /dev/stdout >> log; cat log").text(),
        "old\nnew\n"
    );
}

fn tree_with_a_socket() -> TestDir {
    let dir = TestDir::with(&[("t/a", b"text")]);
    std::os::unix::net::UnixListener::bind(dir.path("t/socket")).unwrap();
    dir
}

#[test]
fn the_last_line_of_a_failure_says_whether_the_archive_was_written() {
    let dir = tree_with_a_socket();
    let written = ends_with("x.lzw: the archive was written, with 1 file left out\n");
    let kept =
        ends_with("x.lzw: the archive was not written; the file of that name is as it was\n");
    dir.lzw("-qc x.lzw missing").code(1).stderr(ends_with("x.lzw: the archive was not written\n"));
    dir.lzw("-qc x.lzw t").code(1).stderr(written.clone());
    dir.lzw("-qa x.lzw t").code(1).stderr(written);
    dir.write("t/two\nlines", "");
    for command in
        ["-c x.lzw t", "-a x.lzw t", "--delete x.lzw missing", "-c x.lzw --files-from missing"]
    {
        dir.lzw(command).code(1).stderr(kept.clone());
    }
    dir.lzw("-c - t").fails(1, "standard output: the archive was not written");
}

#[test]
fn what_cannot_be_stored_is_a_warning_on_request() {
    let dir = tree_with_a_socket();
    dir.write("t/two\nlines", "");
    let script =
        "echo /dev/null | lzw -c --ignore-failed-read - t t/socket --files-from - | lzw -l -";
    let run = dir.sh(script).success().stdout("t/a\n");
    run.stderr(
        contains("warning: t/two\\nlines: left out").and(contains("warning: /dev/null: left out")),
    );
    dir.lzw("-c --ignore-failed-read x.tar.Z t").success().stderr(contains("warning: t/socket"));
}

#[test]
fn a_growing_file_is_stored_up_to_its_first_size() {
    let contents = samples::noise(1, 8 << 20);
    for mode in ["", "--tar"] {
        let dir = TestDir::with(&[("t/log", &contents)]);
        // The pipe holds the writer up until the file has grown.
        let script = format!(
            "{{ lzw -c -T1 {mode} --ignore-failed-read - t; echo $? > status; }} |
                 {{ dd bs=1 count=9000 2> /dev/null; echo more >> t/log; cat; }} | lzw -dO {mode} -"
        );
        assert!(dir.sh(&script).stderr(contains("t/log: grew")).bytes() == contents);
        assert_eq!(dir.read("status"), b"0\n");
    }
}

#[test]
fn many_links_are_counted_and_get_one_remedy() {
    let dir = TestDir::with(&[("t/a", b"")]);
    dir.sh("for n in $(seq 30); do ln -s a t/link$n; done").success();
    let printed =
        |command| String::from_utf8(dir.lzw(command).code(1).get_output().stderr.clone()).unwrap();
    let usual = printed("-c x.lzw t");
    let verbose = printed("-cv x.lzw t");
    assert_eq!([usual.matches("t/link").count(), verbose.matches("t/link").count()], [5, 30]);
    assert!(
        usual.contains("30 symbolic links") && usual.matches("--manifest").count() == 1,
        "{usual}"
    );
}

#[test]
fn files_that_cannot_be_read_are_named_and_the_rest_is_stored() {
    let script = "mkdir -p t/shut
        echo > t/a
        echo > t/b
        chmod 0 t/b t/shut
        for archive in x.lzw '--tar x.tar.Z'; do
            if lzw -c $archive t 2> /dev/null; then
                exit 9
            fi
            lzw -c --ignore-failed-read $archive t gone /proc/self/mem
            lzw -l $archive | xargs
        done
        chmod 700 t/shut";
    let run = TestDir::new().sh_as_user(script).success().stdout("t/a t/shut/\nt/ t/a t/shut/\n");
    let printed = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
    for name in ["t/b:", "t/shut:", "gone:", "/proc/self/mem:"] {
        assert_eq!(printed.matches(name).count(), 2, "{printed}");
    }
}

#[test]
fn a_read_only_archive_is_not_replaced_in_silence() {
    let dir = TestDir::with(&[("a", b""), ("b", b"")]);
    dir.sh("lzw -c x.lzw a; chmod 444 x.lzw").success();
    for args in ["-c x.lzw a", "-a x.lzw b", "--delete x.lzw a"] {
        dir.lzw(args).success().stderr(contains("x.lzw: is read-only"));
    }
}
