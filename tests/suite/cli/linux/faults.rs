//! Signals, full disks and moving files, for every command that writes.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use assert_cmd::assert::OutputAssertExt;
use lzw::Format;

use super::{Checks, LZW, Place};
use crate::support::reference::Rules;
use crate::support::samples;

/// A command, its input, and the file that it replaces.
pub const WRITERS: [(&str, &str, &str); 12] = [
    ("-c out.lzw raw", "raw", "out.lzw"),
    ("-c --fast --manifest -T2 out.lzw raw", "raw", "out.lzw"),
    ("-cf out.Z raw", "raw", "out.Z"),
    ("compress -f raw", "raw", "raw.Z"),
    ("encode --format gif raw -fo out", "raw", "out"),
    ("sqw text -fo out", "text", "out"),
    ("-df -T2 in.lzw", "in.lzw", "member"),
    ("-df in.Z", "in.Z", "in"),
    ("uncompress -f in.Z", "in.Z", "in"),
    ("decode --format z in.Z -fo out", "in.Z", "out"),
    ("decompress-lzw -T2 in.fixed12 -fo out", "in.fixed12", "out"),
    ("unsqw in.sqw -fo out", "in.sqw", "out"),
];

/// Codes for ever longer runs of zeros.
fn runs(entries: std::ops::Range<usize>) -> Vec<usize> {
    [0].into_iter().chain(entries).collect()
}

/// Input that takes seconds to get through.
pub fn write_long_input(place: &Place, name: &str) {
    static GENERATIONS: LazyLock<Vec<u8>> =
        LazyLock::new(|| Rules::archive().pack(&runs(256..4095)).repeat(4000));
    match name {
        "raw" => File::create(place.path(name)).unwrap().set_len(2 << 30).unwrap(),
        "text" => place.write(name, samples::words(1, 1 << 20).repeat(16)),
        "in.lzw" => place.write(name, [b"member\n\n", &GENERATIONS[..], b"\xFF\xF0"].concat()),
        "in.fixed12" => place.write(name, &*GENERATIONS),
        "in.Z" => place.write(
            name,
            [vec![0x1F, 0x9D, 0x90], Rules::of(Format::Z16).pack(&runs(257..65_536))].concat(),
        ),
        _ => place.write(name, [b"ab", &b"\x80\xFF\x02".repeat(4 << 20)[..]].concat()),
    }
}

pub fn write_short_input(place: &Place, name: &str) {
    let text = samples::words(1, 600_000);
    place.write(
        name,
        match name {
            "in.lzw" => {
                [b"member\n\n", &crate::support::pack(&[text], &lzw::Options::new(), 9999)[4..]]
                    .concat()
            }
            "in.fixed12" => lzw::encode(Format::Fixed12, &text).unwrap(),
            "in.Z" => lzw::encode(Format::Z16, &text).unwrap(),
            "in.sqw" => [&text[..], b"\0"].concat(),
            _ => text,
        },
    );
}

pub fn prepare(input: &str, output: &str, write_input: fn(&Place, &str)) -> Place {
    let place = Place::with(&[(output, b"old")]);
    write_input(&place, input);
    place
}

#[track_caller]
pub fn assert_untouched(place: &Place, input: &str, output: &str) {
    let mut expected = [input, output];
    expected.sort();
    assert_eq!(place.list(""), expected);
    assert_eq!(place.read(output), b"old");
}

pub fn start(place: &Place, program: &str, args: &[&str]) -> Child {
    let mut command = Command::new(program);
    command
        .args(args)
        .current_dir(place.path(""))
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command.spawn().unwrap()
}

/// Returns once the command has its input open, and its output.
fn start_writing(place: &Place, program: &str, args: &[&str], input: &str) -> Child {
    let mut child = start(place, program, args);
    let has_open = |child: &Child, ending: &str| {
        let Ok(files) = fs::read_dir(format!("/proc/{}/fd", child.id())) else { return true };
        let mut paths = files.flatten().filter_map(|file| file.path().read_link().ok());
        paths.any(|path| path.to_string_lossy().ends_with(ending))
    };
    while !(has_open(&child, input) && (has_open(&child, " (deleted)") || has_open(&child, ".tmp")))
    {
        assert!(child.try_wait().unwrap().is_none(), "{args:?} ended too soon");
        std::thread::sleep(Duration::from_micros(200));
    }
    child
}

pub fn words(args: &str) -> Vec<&str> {
    args.split(' ').collect()
}

pub fn signal(place: &Place, child: &Child, number: i32) {
    place.sh(&format!("kill -{number} {}", child.id())).success();
}

#[test]
fn signals_leave_the_old_file_and_no_temporary() {
    for (args, input, output) in WRITERS {
        let place = prepare(input, output, write_long_input);
        // A test run in the background inherits an ignored SIGINT, which `env` undoes.
        let script = format!("ulimit -c 0; exec env --default-signal {LZW} {args}");
        for number in [1, 2, 3, 15, 24] {
            let mut child = start_writing(&place, "sh", &["-c", &script], input);
            signal(&place, &child, number);
            assert_eq!(child.wait().unwrap().signal(), Some(number), "{args}");
            assert_untouched(&place, input, output);
        }
        let mut child = start_writing(&place, LZW, &words(args), input);
        child.kill().unwrap();
        child.wait().unwrap();
        assert_untouched(&place, input, output);
    }
}

#[test]
fn an_ignored_hangup_stays_ignored() {
    let place = prepare("raw", "out.lzw", write_long_input);
    let mut child = start_writing(
        &place,
        "sh",
        &["-c", &format!("trap '' HUP; exec {LZW} -c out.lzw raw")],
        "raw",
    );
    signal(&place, &child, 1);
    signal(&place, &child, 15);
    assert_eq!(child.wait().unwrap().signal(), Some(15));
}

/// A limit on file size fails a write just as a full disk does, and at a place of our choosing.
#[test]
fn a_failing_first_or_last_write_loses_nothing() {
    for (args, input, output) in WRITERS {
        let whole = prepare(input, output, write_short_input);
        whole.lzw(args).success();
        for blocks in [0, (whole.read(output).len() - 1) / 512] {
            let place = prepare(input, output, write_short_input);
            place
                .sh(&format!("ulimit -f {blocks}; lzw {args}"))
                .fails(1, &format!("{output}: File too large"));
            assert_untouched(&place, input, output);
        }
    }
}

#[test]
fn a_folder_that_cannot_be_written_loses_nothing() {
    let tools = Place::new();
    tools.sh(&format!("cp {LZW} lzw && chmod 755 . lzw")).success();
    for (args, input, output) in WRITERS {
        let place = prepare(input, output, write_short_input);
        place.sh("chmod 644 * && chmod 555 .").success();
        let mut command = Command::new(tools.path("lzw"));
        if place.path("").metadata().unwrap().uid() == 0 {
            command.uid(65_534);
        }
        let run = command.args(words(args)).current_dir(place.path("")).assert();
        place.sh("chmod 755 .").success();
        run.fails(1, &format!("{output}: Permission denied: its folder cannot be written to"));
        assert_untouched(&place, input, output);
    }
}

#[test]
fn input_that_changes_while_it_is_read_is_an_error() {
    for (args, input, output) in WRITERS {
        let place = prepare(input, output, write_long_input);
        if input == "in.Z" {
            // It must be long enough not to be read in one go.
            let more = [&place.read(input)[..], &[0; 8 << 20]].concat();
            place.write(input, more);
        }
        let child = start_writing(&place, LZW, &words(args), input);
        File::options().write(true).open(place.path(input)).unwrap().set_len(10).unwrap();
        child
            .wait_with_output()
            .unwrap()
            .assert()
            .fails(1, &format!("{input}: changed while it was being read"));
        assert_untouched(&place, input, output);
    }
}

#[test]
fn input_that_vanishes_is_an_error_and_its_data_is_kept() {
    let place = Place::with(&[("out.lzw", b"old"), ("later", b"x")]);
    place.sh("mkfifo slow").success();
    let child = start(&place, LZW, &words("-c out.lzw slow later"));
    let mut slow = File::create(place.path("slow")).unwrap();
    fs::remove_file(place.path("later")).unwrap();
    slow.write_all(b"data").unwrap();
    drop(slow);
    child.wait_with_output().unwrap().assert().fails(1, "later: No such file");
    assert_untouched(&place, "slow", "out.lzw");

    File::create(place.path("raw")).unwrap().set_len(1 << 30).unwrap();
    let child = start_writing(&place, LZW, &words("compress -T1 raw"), "raw");
    fs::remove_file(place.path("raw")).unwrap();
    child.wait_with_output().unwrap().assert().fails(1, "what it held is in raw.Z");
    place.lzw("-t raw.Z").fails(0, "1073741824 bytes");
}

const PRINTERS: [(&str, &str); 9] = [
    ("-c - raw", "raw"),
    ("compress -c raw", "raw"),
    ("sqw text", "text"),
    ("trace raw", "raw"),
    ("-dO in.lzw", "in.lzw"),
    ("zcat in.Z in.Z", "in.Z"),
    ("decode --format z in.Z", "in.Z"),
    ("decompress-lzw in.fixed12", "in.fixed12"),
    ("unsqw in.sqw", "in.sqw"),
];

#[test]
fn a_closed_pipe_is_quiet_and_a_full_device_is_not() {
    for (args, input) in PRINTERS {
        let place = prepare(input, "other", write_short_input);
        let (_, closed) = std::io::pipe().unwrap();
        let output = Command::new(LZW)
            .args(words(args))
            .current_dir(place.path(""))
            .stdout(closed)
            .output()
            .unwrap();
        assert_eq!((output.status.signal(), output.stderr), (Some(13), vec![]), "{args}");
        place.sh(&format!("lzw {args} > /dev/full")).fails(1, "standard output: No space left");
    }
}

#[test]
fn max_size_stops_every_decoder() {
    for (args, input, output) in &WRITERS[6..] {
        let place = prepare(input, output, write_long_input);
        place.lzw(&format!("{args} --max-size 1M")).fails(1, "passes the limit of 1048576 bytes");
        assert_untouched(&place, input, output);
    }
    let place = prepare("in.lzw", "other", write_long_input);
    for args in ["-t", "-l", "trace -d"] {
        place.lzw(&format!("{args} in.lzw --max-size 10k")).fails(1, "passes the limit");
    }
    write_short_input(&place, "in.Z");
    place.lzw("zcat in.Z --max-size 600000").success();
    assert_eq!(place.lzw("zcat in.Z --max-size 599999").code(1).get_output().stdout.len(), 599_999);
}
