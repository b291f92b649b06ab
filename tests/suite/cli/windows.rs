//! What Windows does differently: wildcards, names, read-only files, devices and open files.

use std::fs;
use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use lzw::Options;
use lzw::archive::Writer;
use predicates::str::contains;

use super::{Checks, LZW, TestDir};
use crate::support::{archive_of, pack, samples};

fn texts() -> TestDir {
    let names = ["a.txt", "B.TXT", "c.bin", "plain", "é[1].txt", "sub/d.txt", "sub/e.bin"];
    let dir = TestDir::new();
    names.iter().for_each(|name| dir.write(name, name.repeat(50)));
    dir
}

fn stored(dir: &TestDir, operands: &str) -> String {
    let archive = dir.lzw(&format!("-c - {operands}")).bytes();
    dir.pipe("-l -", &archive).text().replace('\n', " ")
}

fn is_read_only(dir: &TestDir, name: &str) -> bool {
    fs::metadata(dir.path(name)).unwrap().permissions().readonly()
}

fn make_read_only(dir: &TestDir, name: &str) {
    let mut permissions = fs::metadata(dir.path(name)).unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(dir.path(name), permissions).unwrap();
}

#[test]
fn wildcards_find_the_files_to_store() {
    let dir = texts();
    assert_eq!(stored(&dir, "*.txt"), "B.TXT a.txt é[1].txt ");
    assert_eq!(stored(&dir, "?[1].* p**"), "é[1].txt plain ");
    assert_eq!(stored(&dir, r"*\*.bin */d.txt"), "sub/e.bin sub/d.txt ");
    assert_eq!(stored(&dir, "-C sub *.txt"), "d.txt ");
    assert_eq!(stored(&dir, "*.* --exclude *.txt --exclude sub"), "c.bin plain ");
    dir.lzw("-c o.lzw a.txt *.doc").fails(1, "*.doc: matches no file");
    assert!(!dir.path("o.lzw").exists());
}

#[test]
fn a_pattern_for_members_is_not_matched_against_the_disk() {
    let dir = texts();
    dir.lzw("-c o.lzw *").success();
    assert_eq!(dir.lzw("-l *.lzw *.bin").text(), "c.bin\nsub/e.bin\n");
    dir.lzw("--delete o.lzw *.bin").success();
    dir.lzw("-l o.lzw *.bin").fails(1, "has no member");
}

#[test]
fn an_exclusion_may_have_backslashes_and_any_letter_case() {
    let dir = texts();
    assert_eq!(stored(&dir, r"sub é* --exclude SUB\d.* --exclude É*"), "sub/e.bin ");
    dir.lzw("-c o.lzw a.txt sub").success();
    dir.lzw(r"--delete o.lzw sub\* --exclude sub\e.bin").success();
    assert_eq!(dir.lzw("-l o.lzw").text(), "a.txt\nsub/e.bin\n");
}

#[test]
fn wildcards_find_compressed_files() {
    let dir = texts();
    dir.lzw(r"compress sub\*").success();
    assert_eq!(dir.list("sub"), ["d.txt.Z", "e.bin.Z"]);
    let both = ["sub/d.txt".repeat(50), "sub/e.bin".repeat(50)].concat();
    for args in [r"zcat sub\*.Z", r"-dO sub\*.Z", r"-dO sub\d*.Z sub\e*.Z"] {
        assert_eq!(dir.lzw(args).text(), both);
    }
    dir.lzw(r"identify sub\*").success().stdout(contains(r"lzw -d sub\e.bin.Z"));
    dir.command(dir.alias("UNCOMPRESS")).arg(r"sub\*.z").assert().success();
    assert_eq!(dir.list("sub"), ["d.txt", "e.bin"]);
}

#[test]
fn a_command_for_one_file_takes_a_wildcard_that_matches_one() {
    let dir = texts();
    dir.lzw("sqw a.t?t -o a.lz77").success();
    assert_eq!(dir.lzw("unsqw *.lz77").bytes(), dir.read("a.txt"));
    dir.lzw("sqw *.txt").fails(1, "matches several files");
}

#[test]
fn names_that_windows_would_misread_are_respelled() {
    let names = [
        ("CON", "_CON"),
        ("nul .txt", "_nul .txt"),
        ("Aux/com1.c", "_Aux/_com1.c"),
        ("LPT²", "_LPT²"),
        ("conout$", "_conout$"),
        ("a:b", "a%3Ab"),
        ("a?b", "a%3Fb"),
        ("dot.", "dot%2E"),
        ("space /.. /x", "space%20/..%20/x"),
        (r"d/..\..\up", "d/..%5C..%5Cup"),
        ("tab\t", "tab%09"),
    ];
    let members = names.map(|(name, _)| (name, name));
    let ordinary = ["a", "dot", "console", "com10"].map(|name| (name, name));
    let dir = TestDir::with(&[("x.lzw", &archive_of(&[&members[..], &ordinary].concat()))]);
    let run = dir.lzw("-d x.lzw -C out").success();
    let printed = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
    assert_eq!(
        printed.matches("does not allow the name, so it is").count(),
        names.len(),
        "{printed}"
    );
    for (name, path) in names.into_iter().chain(ordinary) {
        assert_eq!(dir.read(format!("out/{path}")), name.as_bytes());
    }
    assert_eq!(dir.list(""), ["out", "x.lzw"]);
    dir.lzw("--compare x.lzw -C out").success();
}

#[test]
fn a_name_that_is_not_utf8_is_escaped() {
    let mut writer = Writer::new(Vec::new(), [b"caf\xE9"], &Options::new()).unwrap();
    writer.end_member(None).unwrap();
    let dir = TestDir::new();
    dir.pipe("-d -", &writer.finish().unwrap()).success();
    assert_eq!(dir.list(""), ["caf%E9"]);
}

#[test]
fn no_member_replaces_one_whose_name_differs_only_in_case() {
    let members = [("Readme", "1"), ("README", "2"), ("É/x", "3"), ("é/X", "4"), ("last", "5")];
    let dir = TestDir::with(&[("x.lzw", &archive_of(&members))]);
    for args in ["-d", "-df"] {
        dir.lzw(&format!("{args} x.lzw"))
            .fails(1, "README: two different members")
            .stderr(contains("X: two different members"));
        assert_eq!(["Readme", "É/x", "last"].map(|name| dir.read(name)).concat(), b"135");
    }
    let tar = samples::old_tar(&[("m", 0, b"1"), ("M", 0, b"2")]);
    dir.pipe("-df --tar -", &tar).fails(1, "M: two different members");
    assert_eq!(dir.read("m"), b"1");
}

#[test]
fn an_output_is_not_given_a_name_that_cannot_be_opened() {
    let dir = texts();
    dir.lzw("compress -k a.txt").success();
    fs::rename(dir.path("a.txt.Z"), dir.path("x..Z")).unwrap();
    let before = dir.list("");
    for args in [
        "uncompress x..Z",
        "-c out. a.txt",
        "sqw a.txt -o c.bin:stream",
        "-c nul.lzw a.txt",
        "sqw a.txt -o NUL.c",
    ] {
        dir.lzw(args).fails(1, "does not allow the name");
    }
    dir.lzw("-c NUL a.txt").success();
    assert_eq!(dir.list(""), before);
}

#[test]
fn stored_names_have_slashes_and_no_drive() {
    let dir = texts();
    assert_eq!(stored(&dir, r"sub\d.txt"), "sub/d.txt ");
    let path = dir.path("a.txt");
    let expected = path.to_str().unwrap()[3..].replace('\\', "/") + "\n";
    for spelling in [path.clone(), PathBuf::from(format!(r"\\?\{}", path.display()))] {
        let run = dir.command(LZW).args(["-c", "o.lzw"]).arg(spelling).assert();
        run.success().stderr(contains("removing leading"));
        assert_eq!(dir.lzw("-l o.lzw").text(), expected);
    }
}

#[test]
fn an_archive_is_not_stored_in_itself_under_any_spelling() {
    let dir = TestDir::with(&[("a", b"a"), ("o.lzw", b"old")]);
    for args in ["-c o.lzw .", "-c O.LZW . -f", "-a o.lzw .", "-c o.lzw ./a ./A O.lzw"] {
        dir.lzw(args).success();
        assert!(!dir.lzw("-l o.lzw").text().to_lowercase().contains("lzw"), "{args}");
    }
}

#[test]
fn read_only_files_are_restored_replaced_and_removed() {
    let dir = texts();
    make_read_only(&dir, "a.txt");
    dir.lzw("-c --manifest o.lzw a.txt c.bin").success();
    dir.write("out/a.txt", "other");
    make_read_only(&dir, "out/a.txt");
    dir.lzw("-df o.lzw -C out").success().stderr("");
    assert!(is_read_only(&dir, "out/a.txt") && !is_read_only(&dir, "out/c.bin"));
    assert_eq!(dir.read("out/a.txt"), dir.read("a.txt"));
    dir.lzw("compress out/a.txt").success();
    assert_eq!(dir.list("out"), ["a.txt.Z", "c.bin"]);
    assert!(is_read_only(&dir, "out/a.txt.Z"));
    let time = |name: &str| fs::metadata(dir.path(name)).unwrap().modified().unwrap();
    assert_eq!(time("out/a.txt.Z"), time("a.txt"));
}

#[test]
fn a_pipe_is_not_taken_for_a_file() {
    let members = [samples::noise(1, 300_000), samples::words(1, 99)];
    let archive = pack(&members, &Options::new().manifest(true), 9999);
    assert!(TestDir::new().pipe("-dO - f1", &archive).bytes() == members[1]);
    let stream = TestDir::new().pipe("compress", &members[0]).bytes();
    assert!(TestDir::new().pipe("zcat", &stream).bytes() == members[0]);
}

#[test]
fn a_closed_pipe_ends_it_quietly() {
    let mut command = Command::new(LZW);
    command.arg("compress").stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    drop(child.stdout.take());
    child.stdin.take().unwrap().write_all(b"text").unwrap();
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), &output.stderr[..]), (Some(1), &b""[..]));
}

#[test]
fn additions_at_the_same_time_take_turns() {
    let dir = TestDir::new();
    let names = ["f0", "f1", "f2", "f3", "f4", "f5"];
    names.iter().for_each(|name| dir.write(name, samples::noise(1, 400_000)));
    std::thread::scope(|scope| {
        for name in names {
            let dir = &dir;
            scope.spawn(move || dir.lzw(&format!("-a o.lzw {name}")).success());
        }
    });
    assert_eq!(dir.lzw("-l o.lzw").text().lines().count(), names.len());
    assert_eq!(dir.list("").len(), names.len() + 1);
}

#[test]
fn a_path_may_pass_260_characters() {
    let name = vec!["n".repeat(50); 8].join("/");
    let dir = TestDir::with(&[("x.lzw", &archive_of(&[(&name, "deep")]))]);
    dir.lzw("-d x.lzw -C out").success();
    assert!(dir.lzw(&format!("-c - -C out {}", &name[..50])).bytes() == dir.read("x.lzw"));
}
