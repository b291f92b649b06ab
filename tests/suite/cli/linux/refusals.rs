//! File systems that refuse or fail a call, played by strace.

use std::os::unix::process::ExitStatusExt;

use predicates::str::contains;

use super::faults::{WRITERS, assert_untouched, prepare, write_long_input, write_short_input};
use super::{Checks, Place};
use crate::support::samples;

fn injecting(faults: &str, args: &str) -> String {
    let faults: String = faults.split(' ').map(|fault| format!(" -e inject={fault}")).collect();
    format!("strace -fo /dev/null{faults} lzw {args}")
}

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
                let place = prepare(input, output, write_short_input);
                place.sh(&format!("{before}; {}", injecting(faults, args))).success();
                // A manifest ends with the input's time, which differs between the two places.
                let outcome = |of: &Place| {
                    (of.list(""), of.read(output).len(), of.read(output)[..99_999].to_vec())
                };
                assert!(outcome(&place) == outcome(&whole), "{args}, {faults}");
            }
        }
    }
}

#[test]
#[ignore = "needs strace"]
fn every_member_is_extracted() {
    let place = Place::new();
    (0..40).for_each(|index| place.write(format!("d/{index}"), samples::words(index, 99)));
    place.sh("mkdir d/hollow; lzw -c --manifest x.lzw d").success();
    for faults in REFUSALS {
        let run = place
            .sh(&format!("rm -rf in; {}; diff -r d in/d", injecting(faults, "-d x.lzw -C in")))
            .success();
        if faults.starts_with("fchmod") {
            run.stderr(contains("warning: in/d/0: its mode could not be set"));
        }
    }
}

/// Any call of `close` may be the one that tells of a failed write.
#[test]
#[ignore = "needs strace"]
fn a_failed_close_keeps_the_file_from_its_name() {
    for (args, input, output) in WRITERS {
        for is_new in [false, true] {
            let fails_at = |call: &u32| {
                let place = prepare(input, output, write_short_input);
                let before = if is_new { format!("rm {output};") } else { String::new() };
                let run = place
                    .sh(&(before + &injecting(&format!("close:error=EDQUOT:when={call}"), args)));
                let said = String::from_utf8_lossy(&run.get_output().stderr);
                if !said.contains(&format!("{output}: Disk quota exceeded\n")) {
                    return false;
                }
                run.code(1);
                if is_new {
                    assert_eq!(place.list(""), [input])
                } else {
                    assert_untouched(&place, input, output)
                }
                true
            };
            assert!((3..30).any(|call| fails_at(&call)), "{args}");
        }
    }
    let place = prepare("in.Z", "out", write_short_input);
    place
        .sh("strace -o /dev/null -P \"$PWD/out\" -e inject=close:error=EIO lzw zcat in.Z > out")
        .fails(1, "standard output: Input/output error");
}

#[test]
#[ignore = "needs strace"]
fn a_temporary_name_goes_with_any_signal() {
    for (name, number) in [("QUIT", 3), ("XCPU", 24), ("ABRT", 6), ("USR1", 10), ("TERM", 15)] {
        let place = Place::with(&[("a", &samples::words(1, 999))]);
        write_long_input(&place, "raw");
        // Once one link has been refused, files have names from the start.
        let faults = format!("linkat:error=EPERM fsync:signal={name}");
        let run = place.sh(&format!(
            "ulimit -c 0; exec env --default-signal {}",
            injecting(&faults, "compress a raw")
        ));
        assert_eq!(run.get_output().status.signal(), Some(number));
        assert_eq!(place.list(""), ["a", "raw"]);
    }
}

#[test]
#[ignore = "needs strace"]
fn the_output_goes_if_the_source_cannot() {
    let place = Place::with(&[("a", &samples::words(1, 999))]);
    let stuck =
        |args| format!("strace -fo /dev/null -P a -e inject=/^unlink:error=EPERM lzw {args}");
    place.sh(&stuck("compress a")).fails(1, "so a.Z was not kept");
    assert_eq!(place.list(""), ["a"]);
    place.sh(&stuck("compress -f a")).fails(1, "a.Z was written");
    assert_eq!(place.list(""), ["a", "a.Z"]);
}
