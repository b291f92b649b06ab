//! `lzw -t` on folders of mixed files, and on images that other programs have written.

use serde_json::Value;

use super::{Checks, TestDir};
use crate::support::{assert_same, fixture, project, samples};

/// Returns the path, the format, the grade and what was checked, for each line of `--json`.
fn rows(json: &[u8]) -> Vec<String> {
    let row = |line: &str| {
        let object: Value = serde_json::from_str(line).unwrap();
        ["path", "format", "grade", "checked"].map(|key| object[key].as_str().unwrap()).join(" ")
    };
    str::from_utf8(json).unwrap().lines().map(row).collect()
}

#[test]
fn every_file_of_a_folder_gets_its_verdict() {
    let dir = TestDir::with(&[
        ("h/frames", &fixture("images/two-frames.gif")),
        ("h/frames.tif", &fixture("images/two-frames.gif")),
        ("h/login.Z", b"<html>Please log in"),
        ("h/photo.gif", b"\x89PNG\r\n\x1A\n"),
        ("h/sub/notes", b"Title\n\n\n\n"),
        ("h/sub/tiles.tif", &fixture("images/tiles.tif")),
        ("h/sub/._tiles.tif", b"\0\x05\x16\x07"),
        ("h/text", b"GIF89a is a format that has frames"),
        ("h/zeros", &[&b"name\n\n"[..], &[0; 999]].concat()),
    ]);
    let script = "cd h
        lzw -c plain text
        lzw -c --manifest safe.lzw text
        lzw compress -c text > z
        lzw compress -gc text > gz
        lzw -c --tar - text | lzw zcat > tar
        ln -s login.Z link.Z
        mkfifo pipe.Z
        mkdir -m 0 locked
        cd ..
        lzw -t --json h";
    let run =
        dir.sh_as_user(script).fails(1, "17 files: 7 sound, 0 note, 1 odd, 0 suspect, 3 lost");
    let expected = [
        "h/frames gif sound structure",
        "h/frames.tif gif odd structure",
        "h/gz gzip sound checksum",
        "h/link.Z link unchecked nothing",
        "h/locked unknown lost nothing",
        "h/login.Z unknown lost nothing",
        "h/photo.gif unknown lost nothing",
        "h/pipe.Z special unchecked nothing",
        "h/plain archive sound structure",
        "h/safe.lzw archive sound checksum",
        "h/sub/._tiles.tif unknown unchecked nothing",
        "h/sub/notes unknown unchecked nothing",
        "h/sub/tiles.tif tiff sound checksum",
        "h/tar tar sound structure",
        "h/text unknown unchecked nothing",
        "h/z z sound structure",
        "h/zeros unknown unchecked nothing",
    ];
    let mut found = rows(&run.get_output().stdout);
    found.dedup();
    assert_eq!(found, expected);
    dir.lzw("-t h/sub")
        .success()
        .stderr("lzw: 3 files: 1 sound, 0 note, 0 odd, 0 suspect, 0 lost, 2 unchecked\n");
    dir.lzw("-t h/text").code(1);
}

#[test]
fn a_finding_in_an_archive_names_its_member() {
    let dir = TestDir::with(&[("a", b"first"), ("b", &samples::noise(1, 999))]);
    dir.lzw("-c --manifest x.lzw a b").success();
    let mut archive = dir.read("x.lzw");
    archive[16] ^= 1;
    dir.write("x.lzw", archive);
    let run = dir.lzw("-t --json x.lzw missing").code(1).stderr("");
    let lines = str::from_utf8(&run.get_output().stdout).unwrap().lines();
    let objects: Vec<Value> = lines.map(|line| serde_json::from_str(line).unwrap()).collect();
    let finding = &objects[0]["findings"][0];
    assert_eq!([&finding["code"], &finding["member"]], ["checksum", "b"]);
    assert_eq!(objects[1]["findings"][0]["code"], "unreadable");
}

#[test]
fn the_output_does_not_depend_on_the_threads() {
    let dir = TestDir::new();
    let whole = fixture("images/strips.tif");
    for index in 0..300 {
        let mut damaged = whole.clone();
        damaged[index * 7] ^= 16;
        dir.write(format!("h/{}/{index}.tif", index % 7), damaged);
    }
    for options in ["", "-v", "--json"] {
        let [one, many] =
            [1, 8].map(|threads| dir.lzw(format!("-t h -T{threads} {options}").trim()));
        assert!(one.get_output() == many.code(1).get_output(), "{options}");
    }
}

#[test]
#[ignore = "needs tiffcp, gifsicle, and tifffile and Pillow for /usr/bin/python3"]
fn images_from_other_programs_are_sound_and_give_their_samples() {
    for (kind, count) in [("tiff", 200), ("gif", 60)] {
        let dir = TestDir::new();
        let script = project("tests/python/images.py");
        dir.sh(&format!("/usr/bin/python3 '{}' {kind} {count}", script.display())).success();
        dir.lzw("-t --strict images").fails(0, &format!("{count} files: {count} sound"));
        let names = dir.list("");
        let expected: Vec<_> = names.iter().filter_map(|name| name.strip_suffix(".raw")).collect();
        assert!(expected.len() > count);
        for name in expected {
            let (file, number) = name.rsplit_once('.').unwrap();
            let decoded = dir.lzw(&format!("decode images/{file} --image {number}")).bytes();
            assert_same(&decoded, &dir.read(format!("{name}.raw")), name);
        }
    }
}
