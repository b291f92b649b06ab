//! Many files at once, and one member out of many.

use std::os::unix::process::ExitStatusExt;

use lzw::Format;
use predicates::str::contains;

use super::{Checks, Place};
use crate::support::samples;

const COUNT: u64 = 150;

fn contents(index: u64) -> Vec<u8> {
    samples::words(index % 3, 2000 + (index * 7919 % 40_000) as usize)
}

fn folder() -> Place {
    let place = Place::new();
    (0..COUNT).for_each(|index| place.write(format!("d/{index:03}"), contents(index)));
    place
}

#[test]
fn threads_change_no_message_and_no_byte() {
    let script = "echo > d/020; echo old > d/040.Z; lzw compress -v $T d/* 2>&1 || echo $?
        echo junk > d/060.Z; lzw zcat -v $T d/*.Z 2> log | cksum; cat log
        lzw uncompress -v $T d/*.Z 2>&1 || echo $?; cksum d/*
        lzw -c --manifest x.lzw d; mkdir -p in/d/100; echo old > in/d/099; lzw -dv $T x.lzw -C in 2>&1 || echo $?; cat in/d/0* | cksum";
    let alone = folder().sh(&format!("T=-T1; {script}")).text();
    assert!(alone.contains("d/020: left alone") && alone.contains("in/d/100: is a folder"));
    for limit in [20, 64, 1024] {
        assert_eq!(
            folder().sh(&format!("ulimit -n {limit}; T=-T8; {script}")).text(),
            alone,
            "{limit}"
        );
    }
}

#[test]
fn an_operand_may_be_the_output_of_an_earlier_one() {
    let place = folder();
    place
        .sh("lzw compress -f -T4 d/001 d/001.Z d/002; lzw uncompress -T4 d/001.Z.Z d/001.Z d/002.Z")
        .success();
    assert!(place.read("d/001") == contents(1) && place.list("d").len() == COUNT as usize);
}

#[test]
fn a_small_file_that_expands_hugely_is_printed_whole_and_in_its_turn() {
    let z = |bytes: &[u8]| lzw::encode(Format::Z16, bytes).unwrap();
    let place = Place::with(&[("a.Z", &z(b"a")), ("b.Z", &z(&[0; 9 << 20]))]);
    assert!(
        place.lzw("zcat -T2 a.Z b.Z a.Z").stderr("").bytes()
            == [&b"a"[..], &[0; 9 << 20], b"a"].concat()
    );
}

#[test]
#[ignore = "needs strace"]
fn a_signal_amid_many_files_leaves_each_whole() {
    let place = folder();
    let run = place
        .sh("exec strace -fo /dev/null -e inject=fsync:signal=TERM:when=20 lzw compress -T4 d/*");
    assert_eq!(run.get_output().status.signal(), Some(15));
    assert!(place.list("d").iter().all(|name| !name.starts_with('.')));
    place.sh("lzw uncompress -fr d").success();
    assert!((0..COUNT).all(|index| place.read(format!("d/{index:03}")) == contents(index)));
}

#[test]
#[ignore = "needs strace"]
fn no_source_of_many_goes_before_its_output_is_safe() {
    let log = folder()
        .sh("strace -fyo log -e trace=fsync,/^rename,/^unlink lzw compress -T4 d/*; cat log")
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
fn a_chosen_member_is_checked_and_the_others_are_not_decoded() {
    let place = folder();
    for (options, is_checked) in [("", false), ("--manifest", true)] {
        let mut archive = place.lzw(&format!("-c {options} - d")).bytes();
        archive[5000..5003].copy_from_slice(b"\xFE\xEF\xEE");
        place.write("x.lzw", &archive);
        place.lzw("-t x.lzw").failure();
        let expected = [contents(70), contents(71), contents(140)].concat();
        assert!(place.lzw("-dO x.lzw d/070 d/071 d/140").bytes() == expected);
        assert!(place.pipe("-dO - d/070 d/071 d/140", &archive).bytes() == expected);
        if is_checked {
            let mut archive = place.lzw("-c --manifest - d").bytes();
            archive[COUNT as usize * 6 + 1] ^= 1;
            place.pipe("-dO - d/000", &archive).code(1).stderr(contains("member d/000"));
        }
    }
}

#[test]
fn a_very_deep_tree_gets_every_mode_with_few_open_files() {
    use lzw::archive::{Attributes, Writer};
    const DEPTH: usize = 2400;
    let way = |depth: usize| "d/".repeat(depth);
    // Down to the bottom, and back up past folders that stay open and folders that do not.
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
    let place = Place::with(&[("x.lzw", &writer.finish().unwrap())]);
    let found = place.sh("(ulimit -n 48; lzw -d x.lzw)
        find d -type d -perm 750 -printf . | wc -c; find d -type f -printf '%d %s\\n' | sort -n; rm -r d");
    let mut sorted = depths;
    sorted.sort();
    let files = sorted.map(|depth| format!("{depth} {depth}\n")).concat();
    assert_eq!(found.text(), format!("{DEPTH}\n{files}"));
}
