//! A run that is stopped by a signal leaves the old files whole, and no temporary file.

use std::os::unix::process::ExitStatusExt;
use std::process::Child;

use super::support::fixtures::{COUNT, contents, folder};
use super::support::writers::{
    WRITERS, assert_untouched, injecting, prepare, start_writing, words, write_long_input,
};
use super::{LZW, TestDir};
use crate::support::samples;

pub fn signal(dir: &TestDir, child: &Child, number: i32) {
    dir.sh(&format!("kill -{number} {}", child.id())).success();
}

#[test]
fn signals_leave_the_old_file_and_no_temporary() {
    for (args, input, output) in WRITERS {
        let dir = prepare(input, output, write_long_input);
        // A test run in the background inherits an ignored SIGINT, which `env` undoes.
        let script = format!("ulimit -c 0; exec env --default-signal {LZW} {args}");
        for number in [1, 2, 3, 15, 24] {
            let mut child = start_writing(&dir, "sh", &["-c", &script], input);
            signal(&dir, &child, number);
            assert_eq!(child.wait().unwrap().signal(), Some(number), "{args}");
            assert_untouched(&dir, input, output);
        }
        let mut child = start_writing(&dir, LZW, &words(args), input);
        child.kill().unwrap();
        child.wait().unwrap();
        assert_untouched(&dir, input, output);
    }
}

#[test]
fn an_ignored_hangup_stays_ignored() {
    let dir = prepare("raw", "out.lzw", write_long_input);
    let mut child = start_writing(
        &dir,
        "sh",
        &["-c", &format!("trap '' HUP; exec {LZW} -c out.lzw raw")],
        "raw",
    );
    signal(&dir, &child, 1);
    signal(&dir, &child, 15);
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}

#[test]
#[ignore = "needs strace"]
fn a_temporary_name_goes_with_any_signal() {
    for (name, number) in [("QUIT", 3), ("XCPU", 24), ("ABRT", 6), ("USR1", 10), ("TERM", 15)] {
        let dir = TestDir::with(&[("a", &samples::words(1, 999))]);
        write_long_input(&dir, "raw");
        // After `linkat` has failed once, later staged files get a temporary name from the start.
        let faults = format!("linkat:error=EPERM fsync:signal={name}");
        let run = dir.sh(&format!(
            "ulimit -c 0; exec env --default-signal {}",
            injecting(&faults, "compress a raw")
        ));
        assert_eq!(run.get_output().status.signal(), Some(number));
        assert_eq!(dir.list(""), ["a", "raw"]);
    }
}

#[test]
#[ignore = "needs strace"]
fn a_signal_amid_many_files_leaves_each_whole() {
    let dir = folder();
    let run = dir
        .sh("exec strace -fo /dev/null -e inject=fsync:signal=TERM:when=20 lzw compress -T4 d/*");
    assert_eq!(run.get_output().status.signal(), Some(15));
    assert!(dir.list("d").iter().all(|name| !name.starts_with('.')));
    dir.sh("lzw uncompress -fr d").success();
    assert!((0..COUNT).all(|index| dir.read(format!("d/{index:03}")) == contents(index)));
}

#[test]
#[ignore = "needs strace"]
fn a_signal_just_after_the_destination_is_made_leaves_it_for_a_rerun() {
    let script = "umask 022
        lzw -c --manifest x.lzw a
        strace -fo /dev/null -e inject=mkdirat:signal=TERM lzw -d x.lzw -C out || stat -c %a out
        lzw -d x.lzw -C out && stat -c %a out";
    TestDir::with(&[("a", b"a")]).sh(script).success().stdout("1700\n755\n");
}
