//! Choosing files and members by name, by wildcard, and with `--exclude` and `--exclude-from`.
//! Exclusions mean what they mean to GNU tar.

use std::collections::BTreeSet;

use super::support::fixtures::tree;
use super::support::trees::pick;
use super::{Checks, LZW, TestDir, seed};
use crate::support::samples::Random;

#[test]
fn members_and_folders_are_chosen_by_name() {
    let dir = tree();
    dir.lzw("-c out.lzw top").success();
    assert_eq!(dir.lzw("-dO out.lzw top/b ./top/a/").text(), "xxbbbb");
    assert_eq!(dir.lzw("-l out.lzw top/a").text(), "top/a/x\n");
    dir.lzw("-d out.lzw -C part top/ab").success();
    assert_eq!(dir.list("part/top"), ["ab"]);
    dir.lzw("-l out.lzw nope/..").fails(1, "has no member");
    assert_eq!(dir.lzw("-l out.lzw .").text().lines().count(), 5);
    dir.lzw("-d out.lzw top/b top/z").fails(1, "has no member top/z");
}

#[test]
fn patterns_choose_and_exclude() {
    let dir = TestDir::with(&[
        ("d/a.c", b""),
        ("d/a.o", b""),
        ("d/.git/x", b""),
        ("d/sub/b.c", b""),
        ("d/[a].c", b""),
    ]);
    for (archive, tar) in [("x.lzw", ""), ("x.tar.Z", "--tar")] {
        dir.lzw(&format!("-c {archive} d --exclude *.o --exclude .git")).success();
        let list = |more: &str| {
            dir.lzw(&format!("-l {tar} {archive} {more}"))
                .text()
                .lines()
                .filter(|name| !name.ends_with('/'))
                .collect::<Vec<_>>()
                .join(" ")
        };
        assert_eq!(list(""), "d/[a].c d/a.c d/sub/b.c");
        assert_eq!(list("*b.c"), "d/sub/b.c");
        assert_eq!(list("d/[a].c"), "d/[a].c");
        assert_eq!(list("*.c --exclude sub --exclude d/a.?"), "d/[a].c");
    }
}

#[test]
fn a_name_chooses_no_member_that_is_only_like_it() {
    let dir = TestDir::with(&[("a/b", b"1"), ("a\\b", b"2"), ("k", b"")]);
    dir.lzw("-c x.lzw a a\\b k").success();
    assert_eq!(dir.lzw("-dO x.lzw a\\b").text(), "2");
    dir.lzw("--delete x.lzw k/").fails(1, "has no member");
    assert_eq!(dir.lzw("-l x.lzw */").text(), "a/b\n");
    dir.sh("n=$(printf '\\037\\213')
        touch $n
        lzw -c - $n | lzw -t -")
        .success();
}

const PARTS: [&str; 9] = ["sys", "dev", "a", "é", "ab", ".git", "a.o", "[a]", "x y"];
/// There is no `??`, because glibc tries bytes after characters, and so matches it with `é`.
const WILD_PARTS: [&str; 13] = [
    "*",
    "?",
    "[é]",
    "[!a]",
    "[^s]ys",
    "[a-é]",
    "*.o",
    "s*",
    "a*b",
    r"\[a]",
    "[[:alpha:]]",
    "[]a]",
    "[a",
];

fn system_tree() -> TestDir {
    let names = ["root/sys/1", "root/usr/sys/2", "root/usr/cache", "root/cache/3", "root/é"];
    TestDir::with(&names.map(|name| (name, &b""[..])))
}

fn stored(dir: &TestDir, options: &str) -> String {
    dir.sh(&format!("lzw -qc - {options} | lzw -l - | xargs")).text().trim().to_owned()
}

#[test]
fn a_leading_dot_or_slash_anchors_a_pattern() {
    let dir = system_tree();
    assert_eq!(stored(&dir, "-C root . --exclude ./sys --exclude cache"), "./usr/sys/2 ./é");
    assert_eq!(stored(&dir, "root/usr --exclude /sys"), "root/usr/cache root/usr/sys/2");
    dir.lzw("-c all.lzw -C root .").success();
    assert_eq!(dir.lzw("-l all.lzw */sys --exclude ./sys").text(), "./usr/sys/2\n");
}

#[test]
fn a_wildcard_takes_a_whole_character() {
    let dir = system_tree();
    dir.lzw("-c all.lzw root").success();
    for pattern in ["root/?", "root/[é]", "root/[!a-z]"] {
        assert_eq!(dir.lzw(&format!("-l all.lzw {pattern}")).text(), "root/é\n");
    }
    assert_eq!(stored(&dir, "root/é root/sys --exclude 'root/?'"), "root/sys/1");
}

#[test]
fn a_closing_slash_excludes_only_folders() {
    let options = "root/usr/cache root/cache --exclude cache/";
    assert_eq!(stored(&system_tree(), options), "root/usr/cache");
}

#[test]
fn patterns_come_from_a_list_too() {
    let dir = system_tree();
    dir.write("lines", "\u{feff}sys\r\n\r\nca*\r\n");
    dir.write("zeros", "root/sys\0root/u*\0");
    dir.write("names", "root\0");
    assert_eq!(stored(&dir, "root --exclude-from lines"), "root/usr/ root/é");
    assert_eq!(stored(&dir, "--null --files-from names --exclude-from lines"), "root/usr/ root/é");
    assert_eq!(stored(&dir, "root --null --exclude-from zeros"), "root/cache/3 root/é");
    dir.lzw("-c x.lzw --files-from - --exclude-from -").fails(2, "standard input");
}

#[test]
fn deleting_stops_at_an_anchored_pattern_that_would_save_nothing() {
    let dir = system_tree();
    dir.lzw("-c x.lzw root").success();
    dir.lzw("--delete x.lzw root/usr --exclude ./root/usr/sys").fails(1, "matches no member");
    assert!(dir.lzw("-l x.lzw").text().contains("root/usr/sys/2"));
}

/// The files in a listing. Folders are left out, as an archive lists only the empty ones.
fn files_in(listing: &str) -> BTreeSet<String> {
    let plain = |name: &str| {
        name.split('/').filter(|part| !["", "."].contains(part)).collect::<Vec<_>>().join("/")
    };
    listing.lines().filter(|name| !name.ends_with('/')).map(plain).collect()
}

#[test]
#[ignore = "needs GNU tar"]
fn generated_patterns_leave_out_what_gnu_tar_leaves_out() {
    let random = &mut Random::new(seed());
    let mut partly_excluded = 0;
    for _ in 0..15 {
        let dir = TestDir::new();
        for number in 0..40 {
            let parts: Vec<&str> = (0..1 + random.below(3)).map(|_| pick(random, &PARTS)).collect();
            dir.write(format!("root/{}/file{number}.o", parts.join("/")), "");
        }
        let root = dir.path("root").display().to_string();
        let run = |program: &str, words: &[&[&str]]| {
            let mut command = dir.command(program);
            let output = command.env("LC_ALL", "C.UTF-8").args(words.concat()).output().unwrap();
            files_in(str::from_utf8(&output.stdout).unwrap())
        };
        for _ in 0..20 {
            let choices: [&[&str]; 5] =
                [&["root"], &["./root"], &["root//"], &[&root], &["-C", "root", "."]];
            let operands = pick(random, &choices);
            let start =
                pick(random, &["", "", "", "./", "/", "root/", "./root/", &format!("{root}/")])
                    .to_owned();
            let choices = [&PARTS[..], &WILD_PARTS].concat();
            let parts: Vec<&str> =
                (0..1 + random.below(2)).map(|_| pick(random, &choices)).collect();
            let pattern = start + &parts.join("/");
            let exclude = ["--exclude", &pattern];
            let list_with_tar = |name: &str, options: &[&str]| {
                run("tar", &[&["--quoting-style=literal", "-tf", name], options])
            };
            let case = (operands, &pattern);

            run("tar", &[&exclude, &["-cf", "some.tar"], operands]);
            let expected = list_with_tar("some.tar", &[]);
            for archive in [&["some.lzw"][..], &["--tar", "some.tar.Z"]] {
                let _ = std::fs::remove_file(dir.path(archive[archive.len() - 1]));
                run(LZW, &[&["-c"], archive, &exclude, operands]);
                assert_eq!(run(LZW, &[&["-l"], archive]), expected, "storing {case:?}");
            }
            partly_excluded += usize::from((1..40).contains(&expected.len()));

            run("tar", &[&["-cf", "all.tar"], operands]);
            run(LZW, &[&["-c", "all.lzw"], operands]);
            let expected = list_with_tar("all.tar", &exclude);
            for archive in [&["all.lzw"][..], &["--tar", "all.tar"]] {
                assert_eq!(run(LZW, &[&["-l"], archive, &exclude]), expected, "listing {case:?}");
            }
        }
    }
    assert!(partly_excluded > 50, "{partly_excluded}");
}

#[test]
fn a_file_that_an_anchored_exclude_nearly_matches_is_not_replaced() {
    let dir = TestDir::with(&[("live/conf", b"old"), ("live/other", b"old")]);
    dir.sh("lzw -c d.tar.Z -C live . && printf new | tee live/conf > live/other").success();
    dir.lzw("-df --tar d.tar.Z -C live --exclude ./conf").fails(1, "--exclude ./conf seems");
    assert_eq!(dir.read("live/conf"), b"new");
    assert_eq!(dir.read("live/other"), b"old");
}
