//! Nothing is lost, and nothing lands outside the destination.

use predicates::str::contains;

use super::{Checks, Place};
use crate::support::{archive_of, samples};

#[test]
fn create_replaces_only_archives_empty_files_or_with_force() {
    let place = Place::with(&[
        ("a.txt", b"precious"),
        ("b.txt", b"b"),
        ("old.lzw", b"old"),
        ("blank", b""),
    ]);
    place.lzw("-c a.txt b.txt").fails(1, "use -f");
    place.lzw("-c old.lzw b.txt missing").fails(1, "missing: No such file");
    assert_eq!(
        (place.read("a.txt"), place.read("old.lzw")),
        (b"precious".to_vec(), b"old".to_vec())
    );
    for args in ["-c old.lzw b.txt", "-c blank b.txt", "-cf a.txt b.txt"] {
        place.lzw(args).success();
    }
    assert!(
        ["old.lzw", "blank", "a.txt"].iter().all(|name| place.read(name).starts_with(b"b.txt\n\n"))
    );
    assert_eq!(place.list(""), ["a.txt", "b.txt", "blank", "old.lzw"]);
}

#[test]
fn new_files_get_the_usual_mode() {
    let script = "umask 027 && lzw -c x.lzw a && lzw -d x.lzw -C d && lzw sqw a -o s && stat -c %a x.lzw d/a s";
    assert_eq!(Place::with(&[("a", b"a")]).sh(script).text(), "640\n640\n640\n");
}

#[test]
fn a_different_file_is_kept_and_the_rest_extracts() {
    let place = Place::with(&[("x.lzw", &archive_of(&[("a", "new"), ("b", "b")])), ("a", b"old")]);
    place.lzw("-d x.lzw").fails(1, "a: already exists, and was kept; use -f");
    assert_eq!([place.read("a"), place.read("b")].concat(), b"oldb");
    place.lzw("-df x.lzw").success();
    assert_eq!(place.read("a"), b"new");
}

#[test]
fn late_members_of_a_long_archive_are_as_safe_as_early_ones() {
    let names: Vec<String> = (100..200).map(|number| number.to_string()).collect();
    let archive =
        archive_of(&names.iter().map(|name| (name.as_str(), name.as_str())).collect::<Vec<_>>());
    let place = Place::with(&[
        ("x.lzw", &archive[..archive.len() - 3]),
        ("in/190", b"old"),
        ("in/191", b"191"),
    ]);
    place.sh("umask 027; lzw -d x.lzw -C in").fails(1, "in/190: already exists");
    assert_eq!(place.sh("stat -c %a in/198; cat in/190").text(), "640\nold");
    place.lzw("-df x.lzw -C in").fails(1, "member 199");
    assert_eq!(place.list("in"), names[..99]);
    assert!(names[..99].iter().all(|name| place.read(format!("in/{name}")) == name.as_bytes()));
}

#[test]
fn hostile_names_stay_inside() {
    let place = Place::new();
    let absolute = place.path("absolute").display().to_string();
    place.write(
        "x.lzw",
        archive_of(&[
            ("../up", "1"),
            (&absolute, "2"),
            (r"C:\win\..\drive", "3"),
            ("a/../../deep", "4"),
        ]),
    );
    place.lzw("-d x.lzw -C in").success().stderr(contains("removing leading"));
    assert_eq!(place.list(""), ["in", "x.lzw"]);
    assert_eq!(
        ["up", &absolute[1..], "drive", "deep"]
            .map(|name| place.read(format!("in/{name}")))
            .concat(),
        b"1234"
    );
}

#[test]
fn links_in_the_destination_are_not_written_through() {
    let members =
        [("out/x", "1"), ("out/sub/", ""), ("file", "2"), ("dangling", "3"), ("fine", "4")];
    let place = Place::with(&[("x.lzw", &archive_of(&members)), ("outside/secret", b"secret")]);
    place.sh("mkdir in && cd in && ln -s ../outside out && ln -s ../outside/secret file && ln -s ../outside/new dangling").success();
    for args in ["-d x.lzw -C in", "-df x.lzw -C in"] {
        place.lzw(args).fails(1, "in/out: is a symbolic link");
        assert_eq!(
            (place.list("outside"), place.read("outside/secret")),
            (vec!["secret".to_owned()], b"secret".to_vec())
        );
    }
    assert_eq!([place.read("in/file"), place.read("in/fine")].concat(), b"24");
}

#[test]
fn two_different_files_never_share_a_name() {
    let place = Place::with(&[("a", b"outer"), ("sub/a", b"inner"), ("b/c", b""), ("sub/b", b"")]);
    place.lzw("-c x.lzw -C sub a ../a").fails(1, "would both need the name a");
    place.lzw("-c x.lzw -C sub b ../b").fails(1, "would both need the name b");
    place.lzw("-c x.lzw -C sub ../a").success().stderr(contains("removing leading"));

    place.write(
        "twice.lzw",
        archive_of(&[("t", "1"), ("./t", "1"), ("/t", "2"), ("twice.lzw", "3")]),
    );
    place
        .lzw("-df twice.lzw")
        .fails(1, "t: two different members")
        .stderr(contains("is the archive being read"));
    assert_eq!(place.read("t"), b"1");
}

#[test]
fn members_before_the_damage_stay() {
    let archive = archive_of(&[("a", "first"), ("b", "second and longer")]);
    let place = Place::with(&[
        ("cut.lzw", &archive[..archive.len() - 5]),
        ("empty.lzw", b""),
        ("bz.lzw", b"BZh9\0"),
    ]);
    place
        .lzw("-d cut.lzw -C in")
        .fails(1, "cut.lzw: member b: the data looks cut")
        .stderr(contains("at byte 3"));
    assert_eq!(place.list("in"), ["a"]);
    for mode in ["-d", "-l", "-t"] {
        place.lzw(&format!("{mode} cut.lzw")).fails(1, "member b");
        place.lzw(&format!("{mode} empty.lzw")).fails(1, "empty.lzw: the input is empty");
        place.lzw(&format!("{mode} bz.lzw")).fails(1, "this is bzip2 data");
    }
}

#[test]
fn a_member_that_fails_its_checksum_does_not_stay() {
    let place = Place::with(&[("a", b"abc"), ("b", b"xyz")]);
    let mut archive = place.lzw("-c --manifest - a b").bytes();
    archive[5] ^= 1;
    place.write("bad.lzw", &archive);
    place.lzw("-d bad.lzw -C file").fails(1, "member a: damaged data: the checksum does not match");
    place
        .pipe("-d - -C pipe", &archive)
        .fails(1, "member a: damaged data: the checksum does not match");
    assert_eq!([place.list("file"), place.list("pipe")], [["b"], ["b"]]);
    place.lzw("-dO bad.lzw").fails(1, "checksum");
    place.lzw("-df bad.lzw").fails(1, "checksum");
    assert_eq!(place.read("a"), b"abc");
}

#[test]
fn no_flipped_bit_gives_success_with_a_wrong_result() {
    let place = Place::with(&[("a", b"abababab"), ("bc", &samples::words(1, 9))]);
    let mut archive = place.lzw("-c --manifest - a bc").bytes();
    for bit in 0..archive.len() * 8 {
        archive[bit / 8] ^= 1 << (bit % 8);
        place.write("flipped", &archive);
        for (folder, input) in [("file", "flipped"), ("pipe", "-")] {
            let out = format!("{folder}{bit}");
            let status =
                place.pipe(&format!("-d {input} -C {out}"), &archive).get_output().status.code();
            let names = if place.path(&out).exists() { place.list(&out) } else { Vec::new() };
            assert!(status == Some(1) || (status == Some(0) && names == ["a", "bc"]), "{out}");
            if status == Some(0) || folder == "file" {
                assert!(
                    names
                        .iter()
                        .all(|name| place.read(format!("{out}/{name}")) == place.read(name)),
                    "{out}"
                );
            }
        }
        archive[bit / 8] ^= 1 << (bit % 8);
    }
}

#[test]
fn a_manifest_is_found_behind_padding_and_not_mistaken_for_another() {
    let place = Place::with(&[("a", b"abc"), ("b", b"xyz")]);
    let first = place.lzw("-c --manifest - a").bytes();
    for others in ["b", "a b"] {
        place.write(
            "joined.lzw",
            [first.clone(), place.lzw(&format!("-c --manifest - {others}")).bytes()].concat(),
        );
        place
            .lzw("-dO joined.lzw")
            .success()
            .stdout("abc")
            .stderr(contains("unknown data after the end"));
        assert_eq!(place.lzw("-l joined.lzw").text(), "a\n");
    }
    for shifted in [[&first[..3], &first[6..]].concat(), [&first[..6], &first[3..]].concat()] {
        place.write("shifted.lzw", shifted);
        place.lzw("-df shifted.lzw").fails(1, "shifted.lzw: is damaged");
    }
    let mut padded = [first, vec![0; 10_240]].concat();
    padded[4] ^= 0x10;
    place.write("padded.lzw", padded);
    place.lzw("-df padded.lzw").fails(1, "checksum");
    assert_eq!(place.read("a"), b"abc");
}

#[test]
fn two_members_do_not_meet_through_a_link() {
    let place = Place::with(&[(
        "x.lzw",
        &archive_of(&[("real/f", "1"), ("link/f", "2"), ("link/g", "3")]),
    )]);
    place.sh("ln -s real link; lzw -df x.lzw").fails(1, "link/f: two different members");
    assert_eq!([place.read("real/f"), place.read("real/g")].concat(), b"13");
}

#[test]
fn other_names_for_the_output_are_told_apart() {
    let place = Place::with(&[("d/a", b"new\n"), ("log", b"old\n"), ("x.lzw", b"backup")]);
    assert_eq!(place.sh("ln x.lzw d/link; lzw -c x.lzw d; lzw -dO x.lzw").text(), "new\nbackup");
    assert_eq!(
        place.sh("lzw sqw d/a | lzw unsqw -o /dev/stdout >> log; cat log").text(),
        "old\nnew\n"
    );
}

#[test]
fn text_is_not_taken_for_an_archive() {
    let place = Place::with(&[("notes", b"docs/sub/x\n\nHello there\n"), ("list", b"one\ntwo\n")]);
    place.lzw("-d notes").fails(1, "not an lzw archive");
    place.lzw("-d list").fails(1, "not an lzw archive");
    assert_eq!(place.list(""), ["list", "notes"]);
}

#[test]
fn only_force_changes_the_mode_of_an_identical_file() {
    let place = Place::with(&[("a", b"a")]);
    place.sh("chmod 755 a; lzw -c --manifest x.lzw a").success();
    for (extract, mode) in
        [("lzw -d x.lzw", "644\n"), ("lzw -df x.lzw", "755\n"), ("cat x.lzw | lzw -df -", "755\n")]
    {
        assert_eq!(place.sh(&format!("chmod 644 a; {extract}; stat -c %a a")).text(), mode);
    }
}
