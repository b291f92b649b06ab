//! Runs each command that writes a file, for the tests of faults and permissions.

use std::fs::{self, File};
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;
use std::time::Duration;

use lzw::Format;

use crate::cli::TestDir;
use crate::support::reference::Rules;
use crate::support::samples;

/// The commands that write a file, each as its arguments, its input, and the file it replaces.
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

/// Writes an input file that takes the program seconds to process.
pub fn write_long_input(dir: &TestDir, name: &str) {
    static GENERATIONS: LazyLock<Vec<u8>> =
        LazyLock::new(|| Rules::archive().pack(&runs(256..4095)).repeat(4000));
    match name {
        "raw" => File::create(dir.path(name)).unwrap().set_len(2 << 30).unwrap(),
        "text" => dir.write(name, samples::words(1, 1 << 20).repeat(16)),
        "in.lzw" => dir.write(name, [b"member\n\n", &GENERATIONS[..], b"\xFF\xF0"].concat()),
        "in.fixed12" => dir.write(name, &*GENERATIONS),
        "in.Z" => dir.write(
            name,
            [vec![0x1F, 0x9D, 0x90], Rules::of(Format::Z16).pack(&runs(257..65_536))].concat(),
        ),
        _ => dir.write(name, [b"ab", &b"\x80\xFF\x02".repeat(4 << 20)[..]].concat()),
    }
}

pub fn write_short_input(dir: &TestDir, name: &str) {
    let text = samples::words(1, 600_000);
    dir.write(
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

/// Returns a folder that holds the input, and an output file with the contents "old".
pub fn prepare(input: &str, output: &str, write_input: fn(&TestDir, &str)) -> TestDir {
    let dir = TestDir::with(&[(output, b"old")]);
    write_input(&dir, input);
    dir
}

/// Asserts that the output is still the old one, and that no other file has appeared.
#[track_caller]
pub fn assert_untouched(dir: &TestDir, input: &str, output: &str) {
    let mut expected = [input, output];
    expected.sort();
    assert_eq!(dir.list(""), expected);
    assert_eq!(dir.read(output), b"old");
}

pub fn start(dir: &TestDir, program: &str, args: &[&str]) -> Child {
    let mut command = Command::new(program);
    command
        .args(args)
        .current_dir(dir.path(""))
        .stdin(Stdio::null())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped());
    command.spawn().unwrap()
}

/// Starts a command, and waits until it has opened both its input and its staged output.
pub fn start_writing(dir: &TestDir, program: &str, args: &[&str], input: &str) -> Child {
    let mut child = start(dir, program, args);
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

/// Returns a shell command that runs lzw under strace, with these `-e inject` faults.
pub fn injecting(faults: &str, args: &str) -> String {
    let faults: String = faults.split(' ').map(|fault| format!(" -e inject={fault}")).collect();
    format!("strace -fo /dev/null{faults} lzw {args}")
}
