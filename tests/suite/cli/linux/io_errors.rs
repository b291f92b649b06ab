//! Full disks, inputs that change or vanish, and system calls that strace makes fail.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::process::Command;

use assert_cmd::assert::OutputAssertExt;
use predicates::str::contains;

use super::support::writers::{
    WRITERS, assert_untouched, injecting, prepare, start, start_writing, words, write_long_input,
    write_short_input,
};
use super::{Checks, LZW, TestDir};
use crate::support::samples;

/// A limit on file size fails a write just as a full disk does, but at an offset that we choose.
#[test]
fn a_failing_first_or_last_write_loses_nothing() {
    for (args, input, output) in WRITERS {
        let whole = prepare(input, output, write_short_input);
        whole.lzw(args).success();
        for blocks in [0, (whole.read(output).len() - 1) / 512] {
            let dir = prepare(input, output, write_short_input);
            dir.sh(&format!("ulimit -f {blocks}; lzw {args}"))
                .fails(1, &format!("{output}: File too large"));
            assert_untouched(&dir, input, output);
        }
    }
}

#[test]
fn a_folder_that_cannot_be_written_loses_nothing() {
    let tools = TestDir::new();
    tools.sh(&format!("cp {LZW} lzw && chmod 755 . lzw")).success();
    for (args, input, output) in WRITERS {
        let dir = prepare(input, output, write_short_input);
        dir.sh("chmod 644 * && chmod 555 .").success();
        let mut command = Command::new(tools.path("lzw"));
        if dir.path("").metadata().unwrap().uid() == 0 {
            command.uid(65_534);
        }
        let run = command.args(words(args)).current_dir(dir.path("")).assert();
        dir.sh("chmod 755 .").success();
        run.fails(1, &format!("{output}: Permission denied: its folder cannot be written to"));
        assert_untouched(&dir, input, output);
    }
}

#[test]
fn input_that_changes_while_it_is_read_is_an_error() {
    for (args, input, output) in WRITERS {
        let dir = prepare(input, output, write_long_input);
        if input == "in.Z" {
            // The input must be too long for a single read.
            let more = [&dir.read(input)[..], &[0; 8 << 20]].concat();
            dir.write(input, more);
        }
        let child = start_writing(&dir, LZW, &words(args), input);
        File::options().write(true).open(dir.path(input)).unwrap().set_len(10).unwrap();
        child
            .wait_with_output()
            .unwrap()
            .assert()
            .fails(1, &format!("{input}: changed while it was being read"));
        assert_untouched(&dir, input, output);
    }
}

#[test]
fn input_that_vanishes_is_an_error_and_its_data_is_kept() {
    let dir = TestDir::with(&[("out.lzw", b"old"), ("later", b"x")]);
    dir.sh("mkfifo slow").success();
    let child = start(&dir, LZW, &words("-c out.lzw slow later"));
    let mut slow = File::create(dir.path("slow")).unwrap();
    fs::remove_file(dir.path("later")).unwrap();
    slow.write_all(b"data").unwrap();
    drop(slow);
    child.wait_with_output().unwrap().assert().fails(1, "later: No such file");
    assert_untouched(&dir, "slow", "out.lzw");

    File::create(dir.path("raw")).unwrap().set_len(1 << 30).unwrap();
    let child = start_writing(&dir, LZW, &words("compress -T1 raw"), "raw");
    fs::remove_file(dir.path("raw")).unwrap();
    child.wait_with_output().unwrap().assert().fails(1, "what it held is in raw.Z");
    dir.lzw("-t raw.Z").fails(0, "1073741824 bytes");
}

/// Calls that some file systems do not support, as strace faults.
const REFUSALS: [&str; 6] = [
    "fchmod,fchown:error=EPERM",
    "utimensat:error=EPERM",
    "linkat:error=EACCES",
    "renameat2:error=EINVAL linkat:error=EPERM",
    "fsync,syncfs,sync_file_range:error=EINVAL",
    "fgetxattr,fsetxattr:error=EOPNOTSUPP",
];

#[test]
#[ignore = "needs strace"]
fn every_writer_falls_back_or_warns() {
    for (args, input, output) in WRITERS {
        let whole = prepare(input, output, write_short_input);
        whole.lzw(args).success();
        for faults in REFUSALS {
            for before in [":", &format!("rm {output}")] {
                let dir = prepare(input, output, write_short_input);
                dir.sh(&format!("{before}; {}", injecting(faults, args))).success();
                // A manifest ends with the input's time, which differs between the two runs.
                let outcome = |of: &TestDir| {
                    (of.list(""), of.read(output).len(), of.read(output)[..99_999].to_vec())
                };
                assert!(outcome(&dir) == outcome(&whole), "{args}, {faults}");
            }
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn every_member_is_extracted() {
    let dir = TestDir::new();
    (0..40).for_each(|index| dir.write(format!("d/{index}"), samples::words(index, 99)));
    dir.sh("mkdir d/hollow; lzw -c --manifest x.lzw d").success();
    for faults in REFUSALS {
        let run = dir
            .sh(&format!("rm -rf in; {}; diff -r d in/d", injecting(faults, "-d x.lzw -C in")))
            .success();
        if faults.starts_with("fchmod") {
            run.stderr(contains("warning: in/d/0: its mode could not be set"));
        }
    }
}

/// A file system may report a failed write only when the file is closed.
#[test]
#[ignore = "needs strace"]
fn a_failed_close_keeps_the_file_from_its_name() {
    for (args, input, output) in WRITERS {
        for is_new in [false, true] {
            let fails_at = |call: &u32| {
                let dir = prepare(input, output, write_short_input);
                let before = if is_new { format!("rm {output};") } else { String::new() };
                let run = dir
                    .sh(&(before + &injecting(&format!("close:error=EDQUOT:when={call}"), args)));
                let printed = String::from_utf8_lossy(&run.get_output().stderr);
                if !printed.contains(&format!("{output}: Disk quota exceeded\n")) {
                    return false;
                }
                run.code(1);
                if is_new {
                    assert_eq!(dir.list(""), [input])
                } else {
                    assert_untouched(&dir, input, output)
                }
                true
            };
            assert!((3..30).any(|call| fails_at(&call)), "{args}");
        }
    }
    let dir = prepare("in.Z", "out", write_short_input);
    dir.sh("strace -o /dev/null -P \"$PWD/out\" -e inject=close:error=EIO lzw zcat in.Z > out")
        .fails(1, "standard output: Input/output error");
}

/// The Python package is tested with the same table.
#[test]
#[ignore = "needs strace"]
fn file_system_faults_have_the_outcomes_in_the_table() {
    let table = String::from_utf8(crate::support::fixture("file_system_faults.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let [fault, action, outcome] = row.split('\t').collect::<Vec<_>>()[..] else { panic!() };
        let dir = TestDir::with(&[("old", b"old"), ("new", b"new")]);
        dir.sh("lzw -c --manifest x.lzw old && chmod 640 x.lzw && echo other > old").success();
        let (args, result) = match action {
            "create" => ("-c y.lzw new", "lzw -dO y.lzw"),
            "replace" => ("-c x.lzw new", "lzw -dO x.lzw"),
            "extract" => ("-df x.lzw", "cat old"),
            _ => ("-a x.lzw new", "lzw -dO x.lzw"),
        };
        let lock = format!(".lzw-{:08x}.lock", crc32fast::hash(b"x.lzw"));
        if action == "add-while-locked" {
            dir.write(&lock, "");
        }
        let run = dir.sh(&format!("strace -fo /dev/null -e 'inject={fault}' lzw {args}"));
        assert_eq!(run.get_output().status.success(), outcome == "written", "{row}");
        let expected = match (action, outcome) {
            ("extract", _) | (_, "refused") => "old",
            ("add", _) => "oldnew",
            _ => "new",
        };
        assert_eq!(dir.sh(result).text(), expected, "{row}");
        let left: Vec<_> = dir.list(".").into_iter().filter(|name| name.starts_with('.')).collect();
        assert_eq!(left, Vec::from_iter((action == "add-while-locked").then_some(lock)), "{row}");
        assert_eq!(dir.sh("find x.lzw -perm /037").text(), "", "{row}");
    }
}
