//! Extraction writes nothing outside the destination, whatever names and links it meets.

use predicates::str::contains;

use super::support::fixtures::z;
use super::{Checks, TestDir};
use crate::support::archive_of;
use crate::support::samples::old_tar;

#[test]
fn hostile_names_stay_inside() {
    let dir = TestDir::new();
    let absolute = dir.path("absolute").display().to_string();
    dir.write(
        "x.lzw",
        archive_of(&[
            ("../up", "1"),
            (&absolute, "2"),
            (r"C:\win\..\drive", "3"),
            ("a/../../deep", "4"),
        ]),
    );
    dir.lzw("-d x.lzw -C in").success().stderr(contains("removing leading"));
    assert_eq!(dir.list(""), ["in", "x.lzw"]);
    assert_eq!(
        ["up", &absolute[1..], "drive", "deep"].map(|name| dir.read(format!("in/{name}"))).concat(),
        b"1234"
    );
}

#[test]
fn links_in_the_destination_are_not_written_through() {
    let members =
        [("out/x", "1"), ("out/sub/", ""), ("file", "2"), ("dangling", "3"), ("fine", "4")];
    let dir = TestDir::with(&[("x.lzw", &archive_of(&members)), ("outside/secret", b"secret")]);
    dir.sh("mkdir in &&
        cd in &&
        ln -s ../outside out &&
        ln -s ../outside/secret file &&
        ln -s ../outside/new dangling")
        .success();
    for args in ["-d x.lzw -C in", "-df x.lzw -C in"] {
        dir.lzw(args).fails(1, "in/out: is a symbolic link");
        assert_eq!(
            (dir.list("outside"), dir.read("outside/secret")),
            (vec!["secret".to_owned()], b"secret".to_vec())
        );
    }
    assert_eq!([dir.read("in/file"), dir.read("in/fine")].concat(), b"24");
}

#[test]
fn two_members_do_not_meet_through_a_link() {
    let dir = TestDir::with(&[(
        "x.lzw",
        &archive_of(&[("real/f", "1"), ("link/f", "2"), ("link/g", "3")]),
    )]);
    dir.sh("ln -s real link; lzw -df x.lzw").fails(1, "link/f: two different members");
    assert_eq!([dir.read("real/f"), dir.read("real/g")].concat(), b"13");
}

#[test]
fn nothing_is_written_through_an_archives_link() {
    use lzw::archive::{Attributes, Writer};
    use std::io::Write;

    // The program refuses to write an archive that has a link, and then a file below it.
    let attributes = Attributes::new(0o777, std::time::UNIX_EPOCH);
    for target in ["../outside", "inside"] {
        let options = lzw::Options::new().manifest(true);
        let mut writer = Writer::new(Vec::new(), ["link", "link/file"], &options).unwrap();
        writer.write_all(target.as_bytes()).unwrap();
        writer.end_link(attributes).unwrap();
        writer.write_all(b"text").unwrap();
        writer.end_member(Some(attributes)).unwrap();
        let archive = writer.finish().unwrap();
        for (source, cause) in [("x.lzw", "link from the archive"), ("-", "needs a folder there")] {
            let dir = TestDir::with(&[("x.lzw", &archive)]);
            dir.sh("mkdir -p outside in/inside").success();
            dir.pipe(&format!("-d -f {source} -C in"), &archive).fails(1, cause);
            assert_eq!(dir.path("in/link").read_link().unwrap().as_os_str(), target);
            assert!(dir.list("outside").is_empty() && dir.list("in/inside").is_empty());
        }
    }
}

#[test]
fn a_tars_own_links_lead_nowhere() {
    let tar = old_tar(&[
        ("out", b'2', b"../outside"),
        ("out/new", 0, b"x"),
        ("shut", b'2', b"../outside"),
        ("shut/", 0, b""),
        ("grab", b'1', b"out/secret"),
        ("grab2", b'1', b"../outside/secret"),
        ("file", b'2', b"../outside/secret"),
        ("file", 0, b"x"),
        ("d/", 0, b""),
        ("inner", b'2', b"d"),
        ("inner/x", 0, b"x"),
        ("../up", 0, b"x"),
    ]);
    let dir = TestDir::with(&[("x.tar.Z", &z(&tar)), ("outside/secret", b"secret")]);
    let outside = || dir.sh("ls -ld outside; ls -l outside; cat outside/*").text();
    let before = outside();
    for args in ["-d", "-d", "-df"] {
        dir.lzw(&format!("{args} --tar x.tar.Z -C in"))
            .fails(1, "in/out: is a symbolic link from the archive");
        assert_eq!(outside(), before);
        assert_eq!(dir.list("in"), ["d", "file", "inner", "out", "shut", "up"]);
        assert!(dir.list("in/d").is_empty());
    }
}
