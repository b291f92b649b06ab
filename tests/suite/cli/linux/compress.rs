//! `compress`, `uncompress`, `zcat`, and `.Z` files under `-c`, `-d`, `-l` and `-t`.

use lzw::Format;
use predicates::str::contains;

use super::support::fixtures::{COUNT, folder, z};
use super::{Checks, LZW, TestDir};
use crate::support::{reference, samples};

fn text() -> Vec<u8> {
    samples::words(1, 20_000)
}

fn packed() -> Vec<u8> {
    lzw::encode(Format::Z16, &text()).unwrap()
}

#[test]
fn files_are_replaced_and_keep_their_mode_and_times() {
    let dir = TestDir::with(&[("a", &text())]);
    dir.sh(&format!(
        "for name in compress uncompress zcat; do
             ln -s {LZW} $name
         done
         chmod 640 a
         touch -d @1234567890 a"
    ))
    .success();
    dir.sh("./compress -v -m lzw a").success().stderr(contains("% saved, replaced with a.Z"));
    assert_eq!(
        dir.sh("test ! -e a && stat -c '%a %X %Y' a.Z").text(),
        "640 1234567890 1234567890\n"
    );
    assert!(dir.sh("./zcat -cf a a.Z").bytes() == text().repeat(2));
    assert_eq!(
        dir.sh("./uncompress a && test ! -e a.Z && stat -c '%a %Y' a").text(),
        "640 1234567890\n"
    );
    assert!(dir.sh("./compress -b 12 < a | ./compress -d").bytes() == text());
}

#[test]
fn the_status_is_2_only_when_growth_is_the_worst_of_it() {
    let dir = TestDir::with(&[("tiny", b"x"), ("a", &text())]);
    dir.lzw("compress tiny a").fails(2, "tiny: left alone");
    assert_eq!(dir.list(""), ["a.Z", "tiny"]);
    dir.lzw("compress missing tiny").fails(1, "missing: No such file");
    dir.lzw("compress a.Z").fails(1, "already has the .Z suffix");
    for wrong in ["compress -b 17 tiny", "compress -c tiny tiny", "zcat -x"] {
        dir.lzw(wrong).code(1).stdout("");
    }
    dir.pipe("compress", b"x").success();
    dir.lzw("compress -f tiny").success();
    assert_eq!(dir.list(""), ["a.Z", "tiny.Z"]);
    dir.lzw("compress -V").success().stdout(contains(env!("CARGO_PKG_VERSION")));
}

#[test]
fn nothing_is_overwritten_or_unlinked_by_accident() {
    let dir = TestDir::with(&[("a", &text()), ("a.Z", b"not compressed"), ("b", &text())]);
    dir.lzw("compress a").fails(1, "a.Z: already exists");
    dir.lzw("uncompress -f a.Z").fails(1, "this is not .Z data");
    dir.sh("ln -s a soft && ln b hard").success();
    dir.lzw("compress soft hard")
        .fails(1, "soft: is not a regular file")
        .stderr(contains("hard: has other hard links"));
    assert_eq!(dir.list(""), ["a", "a.Z", "b", "hard", "soft"]);
    assert!(dir.read("a") == text() && dir.read("a.Z") == b"not compressed");
    dir.lzw("compress -fk a").success();
    assert!(dir.read("a") == text() && dir.read("a.Z") == packed());
}

#[test]
fn folders_need_r() {
    let dir = TestDir::with(&[("d/a", &text()), ("d/e/b", &text()), ("d/c.Z", &packed())]);
    dir.lzw("compress d").fails(1, "use -r");
    dir.lzw("compress -r d").success();
    assert_eq!(dir.list("d"), ["a.Z", "c.Z", "e"]);
    dir.lzw("uncompress -r d").success();
    assert!(["d/a", "d/c", "d/e/b"].iter().all(|name| dir.read(name) == text()));
}

#[test]
fn a_truncated_file_gives_what_decodes_and_is_never_removed() {
    let pairs = samples::all_pairs(40_000);
    let whole = reference::encode(Format::Z16, &pairs);
    let dir = TestDir::with(&[
        ("cut.Z", &whole[..whole.len() - 1]),
        ("padded.Z", &[&whole[..], &[0]].concat()),
    ]);
    assert!(dir.lzw("zcat cut.Z").fails(1, "looks cut").get_output().stdout == pairs[..39_999]);
    dir.lzw("uncompress -f cut.Z").fails(1, "are in cut.partial");
    dir.lzw("-d cut.Z").fails(1, "are in cut.partial");
    dir.lzw("uncompress padded.Z").success().stderr(contains("looks cut, or padded"));
    assert_eq!(dir.list(""), ["cut.Z", "cut.partial", "padded", "padded.Z"]);
    assert!(dir.read("cut.partial") == pairs[..39_999] && dir.read("padded") == pairs);
}

#[test]
fn the_archive_modes_know_a_z_by_its_magic() {
    let dir = TestDir::with(&[("a", &text()), ("b", b""), ("d/odd", &packed())]);
    dir.lzw("-c x.Z a b").fails(2, "use tar");
    dir.lzw("-c d/x.Z a").success();
    assert!(dir.read("d/x.Z") == packed());
    dir.lzw("-t d/odd").success().stderr(contains("20000 bytes"));
    dir.lzw("-lv d/x.Z").success().stdout(contains("20000")).stdout(contains("d/x\n"));
    dir.sh("lzw -d d/x.Z &&
        lzw -d d/x.Z &&
        lzw -d d/odd -C e &&
        cmp a d/x &&
        cmp a e/odd.out &&
        lzw -d - < d/x.Z | cmp a")
        .success();
}

#[test]
fn nine_bit_files_come_with_advice() {
    let dir = TestDir::new();
    dir.pipe("compress -b9", &text()).success().stderr(contains("not every tool reads"));
    let rules = reference::Rules::z(9, true, true);
    let narrow = [vec![0x1F, 0x9D, 0x89], rules.pack(&rules.parse(&[text()]))].concat();
    dir.pipe("zcat", &narrow).fails(1, "try --narrow-9-bit");
    assert!(dir.pipe("zcat --narrow-9-bit", &narrow).bytes() == text());
}

#[test]
fn printing_reads_the_very_name_if_it_exists() {
    let z = |text: &[u8]| lzw::encode(Format::Z16, text).unwrap();
    let dir = TestDir::with(&[("w", &z(b"bare")), ("w.Z", &z(b"suffixed"))]);
    assert_eq!(
        dir.sh("lzw zcat w; lzw uncompress -c w; rm w; lzw zcat w").text(),
        "barebaresuffixed"
    );
}

#[test]
fn zcat_f_copies_other_data() {
    let dir = TestDir::with(&[
        ("log", b"plain "),
        ("log.Z", &z(b"packed")),
        ("empty", b""),
        ("lzh", b"\x1F\xA0...."),
    ]);
    assert_eq!(dir.lzw("zcat -f log empty log.Z").text(), "plain packed");
    dir.lzw("zcat -f lzh").fails(1, "SCO LZH");
    dir.lzw("zcat log").fails(1, "not .Z data");
}

#[test]
fn the_modes_take_each_file_in_turn() {
    let dir = TestDir::with(&[("0.Z", b"<html>"), ("a.Z", &z(b"a")), ("b.Z", &z(b"b"))]);
    dir.lzw("-l 0.Z a.Z b.Z").code(1).stdout("a\nb\n");
    dir.lzw("-t a.Z missing.Z b.Z").fails(1, "b.Z: 1 bytes decoded");
    assert_eq!(dir.sh("lzw -d a.Z b.Z; cat a b; lzw -dO a.Z b.Z").text(), "abab");
}

#[test]
fn one_list_of_suffixes_serves_names_and_folders() {
    let names = ["A.TAZ", "B.TAR_Z", "c-z", "d.tZ", "E.Z;1", "f.z"];
    let dir = TestDir::with(&[
        ("tree/a-z", b"plain"),
        ("tree/keep.gz", &z(b"x\n")),
        ("tree/keep.tgz", &z(b"x\n")),
    ]);
    names.iter().for_each(|name| {
        ["tree", "named"].iter().for_each(|folder| dir.write(format!("{folder}/{name}"), z(b"x\n")))
    });
    dir.sh("cp tree/keep.* named; lzw uncompress named/*").success().stderr("");
    assert_eq!(dir.list("named"), ["A.tar", "B.TAR", "E", "c", "d.tar", "f", "keep", "keep.tar"]);
    dir.lzw("uncompress -rv tree").success().stderr(contains("tree/a-z: passed over"));
    assert_eq!(
        dir.list("tree"),
        ["A.tar", "B.TAR", "E", "a-z", "c", "d.tar", "f", "keep.gz", "keep.tgz"]
    );
}

#[test]
fn one_run_never_gives_two_outputs_one_name() {
    let dir = TestDir::with(&[("1", b"first"), ("2", b"second")]);
    dir.sh("mkdir x y
        lzw -c x/r.Z 1
        lzw -c y/r.Z 2
        cp x/r.Z a.Z
        lzw compress -gc 2 > a.gz")
        .success();
    dir.lzw("uncompress -f a.Z a.gz").code(1);
    assert!(dir.read("a") == b"first" && dir.path("a.gz").exists());
    dir.lzw("-d -f -C out x/r.Z y/r.Z").code(1);
    assert_eq!(dir.read("out/r"), b"first");
}

#[test]
fn compress_finishes_a_run_that_left_both_files() {
    let dir = TestDir::with(&[("f", &samples::words(1, 9000))]);
    assert_eq!(dir.sh("lzw compress -k f; lzw compress f; ls").text(), "f.Z\n");
    assert_eq!(dir.sh("lzw uncompress -k f; lzw uncompress f; ls").text(), "f\n");
    dir.sh("echo other > f.Z; touch -r f f.Z").success();
    dir.lzw("compress f").fails(1, "already exists");
    assert_eq!(dir.read("f.Z"), b"other\n");
}

#[test]
#[ignore = "needs strace"]
fn a_source_that_is_rewritten_with_its_old_time_is_kept() {
    let dir = TestDir::with(&[("f", &samples::words(1, 9000))]);
    let script = "cp -p f old
        strace -fo /dev/null -e inject=fsync:delay_enter=500000 lzw compress f &
        until ls .lzw-*.tmp > /dev/null 2>&1; do
            sleep 0.01
        done
        printf new | dd of=f conv=notrunc 2> /dev/null
        touch -r old f
        wait $!";
    dir.sh(script).fails(1, "changed while it was being read");
    assert!(dir.read("f").starts_with(b"new"));
}

#[test]
#[ignore = "needs strace"]
fn the_source_goes_only_after_the_output_is_synced_and_renamed() {
    let dir = TestDir::with(&[("a", &samples::words(1, 9000))]);
    for args in ["compress a", "uncompress a.Z"] {
        let log = dir
            .sh(&format!("strace -o log -e trace=/sync,/rename,/unlink lzw {args}; cat log"))
            .text();
        let calls: Vec<_> = log
            .lines()
            .filter_map(|line| {
                ["fsync", "rename", "unlink"].into_iter().find(|call| line.starts_with(call))
            })
            .collect();
        assert_eq!(calls, ["fsync", "rename", "fsync", "unlink"]);
    }
}

#[test]
#[ignore = "needs strace"]
fn no_source_of_many_goes_before_its_output_is_safe() {
    let log = folder()
        .sh("strace -fyo log -e trace=fsync,/^rename,/^unlink lzw compress -T4 d/*
            cat log")
        .text();
    let lines: Vec<&str> = log.lines().collect();
    for index in 0..COUNT {
        let renamed =
            lines.iter().position(|line| line.contains(&format!("\"{index:03}.Z\""))).unwrap();
        let removed =
            lines.iter().position(|line| line.contains(&format!("/d>, \"{index:03}\""))).unwrap();
        let thread = lines[renamed].split(' ').next().unwrap().to_owned() + " ";
        let own = |lines: &[&str], call: &str, has: &str| {
            lines
                .iter()
                .filter(|line| {
                    line.starts_with(&thread) && line.contains(call) && line.contains(has)
                })
                .count()
        };
        assert!(own(&lines[..renamed], "fsync(", "/d/") > own(&lines[..renamed], "rename", ".Z\""));
        assert!(own(&lines[renamed..removed], "fsync(", "/d>") > 0);
    }
}

#[test]
#[ignore = "needs strace"]
fn the_output_goes_if_the_source_cannot() {
    let dir = TestDir::with(&[("a", &samples::words(1, 999))]);
    let stuck =
        |args| format!("strace -fo /dev/null -P a -e inject=/^unlink:error=EPERM lzw {args}");
    dir.sh(&stuck("compress a")).fails(1, "so a.Z was not kept");
    assert_eq!(dir.list(""), ["a"]);
    dir.sh(&stuck("compress -f a")).fails(1, "a.Z was written");
    assert_eq!(dir.list(""), ["a", "a.Z"]);
}
