//! Standard input and output, and paths such as `/dev/fd/3` that stand for descriptors.

use std::os::unix::process::ExitStatusExt;
use std::process::Command;

use super::support::fixtures::tree;
use super::support::writers::{prepare, words, write_short_input};
use super::{Checks, LZW, TestDir};

#[test]
fn pipes_work_in_both_directions() {
    let dir = tree();
    assert_eq!(dir.sh("lzw -c - -C top b ab | lzw -dO -").text(), "bbbbabab");
    assert_eq!(dir.sh("echo hi | lzw -c - - | lzw -d - && cat stdin").text(), "hi\n");
}

#[test]
fn a_descriptor_is_written_in_place() {
    let dir = TestDir::with(&[("a", b"text\n")]);
    dir.sh("lzw sqw a -o s; ln -s /dev/fd/3 link").success();
    for (path, number) in
        [("/dev/stderr", 2), ("/dev/fd/3", 3), ("/proc/self/fd/3", 3), ("link", 3)]
    {
        let script = format!(
            "{{ echo 1 >&{number}; lzw unsqw s -o {path}; echo 2 >&{number}; }} {number}> log
             cat log"
        );
        assert_eq!(dir.sh(&script).text(), "1\ntext\n2\n", "{path}");
    }
    assert_eq!(
        dir.sh("exec 4>> log; lzw unsqw s -o /proc/$$/fd/4; cat log").text(),
        "1\ntext\n2\ntext\n"
    );
    dir.sh("echo x > log
        lzw -c /dev/fd/3 a 3>> log
        tail -c +3 log | lzw -t -")
        .success();
    dir.sh("lzw unsqw s -o /dev/fd/3 3>&-").fails(1, "/dev/fd/3: Bad file descriptor");
}

#[test]
fn a_descriptor_is_read_like_a_dash() {
    let dir = TestDir::with(&[("a", b"text\n")]);
    dir.lzw("-c a.Z a").success();
    for command in ["-d", "uncompress", "zcat"] {
        for line in
            ["cat a.Z | lzw @ /dev/stdin", "lzw @ /dev/stdin < a.Z", "bash -c 'lzw @ <(cat a.Z)'"]
        {
            assert_eq!(dir.sh(&line.replace('@', command)).text(), "text\n", "{command}: {line}");
        }
    }
    assert_eq!(dir.sh("lzw compress /dev/stdin < a | lzw zcat").text(), "text\n");
    assert_eq!(dir.list(""), ["a", "a.Z"]);
}

#[test]
fn standard_input_may_be_non_blocking() {
    use std::io::Write;
    use std::os::fd::OwnedFd;

    let (mut ours, theirs) = std::os::unix::net::UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let mut command = std::process::Command::new(super::LZW);
    command.arg("zcat").stdin(OwnedFd::from(theirs)).stdout(std::process::Stdio::piped());
    let child = command.spawn().unwrap();
    for byte in lzw::encode(lzw::Format::Z16, b"text").unwrap() {
        std::thread::sleep(std::time::Duration::from_millis(20));
        ours.write_all(&[byte]).unwrap();
    }
    drop(ours);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stdout == b"text");
}

/// The commands that write to standard output, each with its input file.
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
        let dir = prepare(input, "other", write_short_input);
        let (_, closed) = std::io::pipe().unwrap();
        let output = Command::new(LZW)
            .args(words(args))
            .current_dir(dir.path(""))
            .stdout(closed)
            .output()
            .unwrap();
        assert_eq!((output.status.signal(), output.stderr), (Some(13), vec![]), "{args}");
        dir.sh(&format!("lzw {args} > /dev/full")).fails(1, "standard output: No space left");
    }
}
