//! `-d`: extracting an archive, and what happens to the files that are already there.

use std::fs::{self, File};
use std::io::Write;

use assert_cmd::assert::OutputAssertExt;
use predicates::str::contains;

use super::support::fixtures::{COUNT, SURVEY, contents, folder};
use super::support::writers::{start, words};
use super::{Checks, LZW, TestDir};
use crate::support::{archive_of, pack, samples};

const TREE: &str = "mkdir -p t/sub/deep t/hollow
    echo a > t/a
    echo b > t/sub/deep/b.o
    ln -s sub t/near
    ln -s /none t/sub/far
    chmod 700 t/sub
    chmod 550 t/sub/deep
    chmod 755 t/a
    touch -hd @1234567890 t t/* t/sub/*";

#[test]
fn a_tree_comes_back_as_it_was() {
    let dir = TestDir::new();
    let script = format!(
        "{SURVEY}
         {TREE}
         survey t > before
         lzw -c --manifest x.lzw t
         lzw --compare x.lzw
         lzw -d x.lzw -C file
         lzw -d x.lzw -C file
         cat x.lzw | lzw -d - -C pipe
         lzw -a x.lzw before
         lzw --delete x.lzw before
         lzw -d x.lzw -C edited
         for copy in file pipe edited; do
             survey $copy/t | diff before -
         done
         chmod -R u+w .
         lzw -l x.lzw"
    );
    assert_eq!(
        dir.sh_as_user(&script).stderr("").text(),
        "t/a\nt/hollow/\nt/near\nt/sub/deep/b.o\nt/sub/far\n"
    );
    dir.lzw("-c plain.lzw t")
        .fails(1, "only with --manifest")
        .stderr(contains("executable bit of 1 file"));
    dir.lzw("-cq plain.lzw t").fails(1, "t/near: left out");

    let mut unknown = dir.read("x.lzw");
    let at = unknown.windows(6).position(|bytes| bytes == b"LZWMAN").unwrap();
    unknown[at + 6] = 9;
    let checksum_at = unknown.len() - 16;
    let checksum = crc32fast::hash(&unknown[at - 1..checksum_at]);
    unknown[checksum_at..][..4].copy_from_slice(&checksum.to_le_bytes());
    dir.pipe("-d - -C older", &unknown).success();
    assert_eq!(dir.read("older/t/near"), b"sub");
}

#[test]
fn a_different_file_is_kept_and_the_rest_extracts() {
    let dir = TestDir::with(&[("x.lzw", &archive_of(&[("a", "new"), ("b", "b")])), ("a", b"old")]);
    dir.lzw("-d x.lzw").fails(1, "a: already exists, and was kept; use -f");
    assert_eq!([dir.read("a"), dir.read("b")].concat(), b"oldb");
    dir.lzw("-df x.lzw").success();
    assert_eq!(dir.read("a"), b"new");
}

#[test]
fn late_members_of_a_long_archive_are_as_safe_as_early_ones() {
    let names: Vec<String> = (100..200).map(|number| number.to_string()).collect();
    let archive =
        archive_of(&names.iter().map(|name| (name.as_str(), name.as_str())).collect::<Vec<_>>());
    let dir = TestDir::with(&[
        ("x.lzw", &archive[..archive.len() - 3]),
        ("in/190", b"old"),
        ("in/191", b"191"),
    ]);
    dir.sh("umask 027; lzw -d x.lzw -C in").fails(1, "in/190: already exists");
    assert_eq!(dir.sh("stat -c %a in/198; cat in/190").text(), "640\nold");
    dir.lzw("-df x.lzw -C in").fails(1, "member 199");
    assert_eq!(dir.list("in"), names[..99]);
    assert!(names[..99].iter().all(|name| dir.read(format!("in/{name}")) == name.as_bytes()));
}

#[test]
fn a_chosen_member_is_checked_and_the_others_are_not_decoded() {
    let dir = folder();
    for (options, is_checked) in [("", false), ("--manifest", true)] {
        let mut archive = dir.lzw(&format!("-c {options} - d")).bytes();
        archive[5000..5003].copy_from_slice(b"\xFE\xEF\xEE");
        dir.write("x.lzw", &archive);
        dir.lzw("-t x.lzw").failure();
        let expected = [contents(70), contents(71), contents(140)].concat();
        assert!(dir.lzw("-dO x.lzw d/070 d/071 d/140").bytes() == expected);
        assert!(dir.pipe("-dO - d/070 d/071 d/140", &archive).bytes() == expected);
        if is_checked {
            let mut archive = dir.lzw("-c --manifest - d").bytes();
            archive[COUNT as usize * 6 + 1] ^= 1;
            dir.pipe("-dO - d/000", &archive).code(1).stderr(contains("member d/000"));
        }
    }
}

#[test]
fn a_very_deep_tree_gets_every_mode_with_few_open_files() {
    use lzw::archive::{Attributes, Writer};
    const DEPTH: usize = 2400;
    let way = |depth: usize| "d/".repeat(depth);
    // The members lead to the deepest folder and back up, past both cached and closed folders.
    let depths = [DEPTH, 2303, 2304, 513, 256, 255, 1, 2049];
    let names = depths.map(|depth| format!("{}f", way(depth)));
    let options = lzw::Options::new().manifest(true);
    let mut writer = Writer::new(Vec::new(), &names, &options).unwrap();
    for depth in depths {
        std::io::Write::write_all(&mut writer, "x".repeat(depth).as_bytes()).unwrap();
        writer.end_member(None).unwrap();
    }
    for depth in 1..=DEPTH {
        let attributes = Attributes::new(0o750, std::time::UNIX_EPOCH);
        writer.add_folder(way(depth).trim_end_matches('/').as_bytes(), attributes).unwrap();
    }
    let dir = TestDir::with(&[("x.lzw", &writer.finish().unwrap())]);
    let found = dir.sh("(ulimit -n 48; lzw -d x.lzw)
        find d -type d -perm 750 -printf . | wc -c
        find d -type f -printf '%d %s\\n' | sort -n
        rm -r d");
    let mut sorted = depths;
    sorted.sort();
    let files = sorted.map(|depth| format!("{depth} {depth}\n")).concat();
    assert_eq!(found.text(), format!("{DEPTH}\n{files}"));
}

#[test]
fn a_second_run_finishes_an_interrupted_one() {
    // The pipe stays open, so the first run waits for its last member.
    let script = "umask 022
        mkdir -p t/open
        echo secret > t/open/key
        chmod 600 t/open/key
        echo > t/open/plain
        ln -s key t/open/link
        seq 400000 > t/z
        lzw -c --manifest x.lzw t
        lzw -c x.tar.Z t
        mkfifo pipe
        for from in x.lzw '--tar x.tar.Z'; do
            lzw -d -T1 ${from%x.*} - -C in < pipe &
            exec 3> pipe
            head -c -2000 ${from#* } >&3
            until test -e in/t/open/plain; do
                sleep 0.01
            done
            kill -9 $!
            wait $! || exec 3>&-
            stat -c %a in/t/open/key
            lzw -d $from -C in
            (cd in; stat -c '%a %N' t t/open t/open/* | xargs)
            rm -r in
        done";
    let done = "755 t 755 t/open 600 t/open/key 777 t/open/link -> key 644 t/open/plain";
    assert_eq!(TestDir::new().sh(script).text(), format!("1600\n{done}\n600\n{done}\n"));
}

#[test]
fn force_reaches_nothing_outside_and_everything_inside() {
    let script = "mkdir -p t/locked
        echo A > t/a
        echo B > t/b
        echo C > t/locked/c
        chmod 600 t/a
        chmod 555 t/locked
        lzw -c --manifest x.lzw t
        lzw -d x.lzw -C in
        chmod 644 in/t/a
        ln in/t/a snapshot
        ln -sf ../../t/b in/t/b
        echo changed > in/t/locked/c
        lzw -df x.lzw -C in
        stat -c '%a %F' snapshot in/t/a in/t/locked
        test ! -L in/t/b
        cat in/t/locked/c
        chmod u+w t/locked in/t/locked";
    let expected = "644 regular file\n600 regular file\n555 directory\nC\n";
    TestDir::new().sh_as_user(script).success().stdout(expected).stderr("");
}

#[test]
fn names_that_differ_in_case_are_two_names_even_as_hard_links() {
    let script = "mkdir t in
        echo 1 > t/README
        echo 2 > t/readme
        lzw -c x.lzw -C t .
        echo 1 > in/README
        ln in/README in/readme
        lzw -df x.lzw -C in
        cat in/README in/readme";
    TestDir::new().sh(script).success().stdout("1\n2\n");
}

/// Renaming the first member's file makes two names collide, as on a case-insensitive file system.
#[test]
fn two_names_for_one_file_are_noticed() {
    let dir = TestDir::new();
    dir.sh("mkfifo pipe").success();
    let archive = pack(&[b"first".to_vec(), samples::noise(1, 5000)], &lzw::Options::new(), 99);
    let child = start(&dir, LZW, &words("-df pipe"));
    let mut pipe = File::create(dir.path("pipe")).unwrap();
    pipe.write_all(&archive[..999]).unwrap();
    while !dir.path("f0").exists() {
        std::thread::yield_now();
    }
    fs::rename(dir.path("f0"), dir.path("f1")).unwrap();
    pipe.write_all(&archive[999..]).unwrap();
    drop(pipe);
    child.wait_with_output().unwrap().assert().fails(1, "f1: two different members");
    assert_eq!(dir.read("f1"), b"first");
}

#[test]
fn hard_links_in_the_destination_are_not_taken_for_one_name() {
    let dir = TestDir::with(&[("a", b"same"), ("b", b"other")]);
    assert_eq!(dir.sh("lzw -c x.lzw a b; ln -f a b; lzw -df x.lzw; cat a b").text(), "sameother");
}

#[test]
fn a_link_prints_alike_from_a_file_and_a_pipe() {
    let script = "mkdir t
        ln -s there t/l
        lzw -c --manifest x.lzw t
        lzw -dO x.lzw
        lzw -dO - < x.lzw
        cat x.lzw | lzw -dO -";
    assert_eq!(TestDir::new().sh(script).text(), "there".repeat(3));
}
