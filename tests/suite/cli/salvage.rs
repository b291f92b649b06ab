//! `--salvage` after each kind of damage. More tests are in `linux/salvage.rs`.

use lzw::{Format, Options};
use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::{Checks, TestDir};
use crate::support::{pack, samples};

fn z(bytes: &[u8]) -> Vec<u8> {
    lzw::encode(Format::Z16, bytes).unwrap()
}

/// Returns four copies damaged at `at`: bytes overwritten, many lost, a few lost, and some added.
fn damaged(bytes: &[u8], at: usize) -> [Vec<u8>; 4] {
    let noise = samples::noise(at as u64, 512);
    let splice = |new: &[u8], lost: usize| [&bytes[..at], new, &bytes[at + lost..]].concat();
    [splice(&noise, 512), splice(&[], 301), splice(&[], 6), splice(&noise[..77], 0)]
}

fn members() -> Vec<Vec<u8>> {
    let text = samples::words(1, 800_000);
    text.chunks(4000).map(<[u8]>::to_vec).collect()
}

/// Counts the members that were extracted under their own names, and asserts that those are right.
fn count_whole(dir: &TestDir, members: &[Vec<u8>]) -> usize {
    let names = dir.list("out");
    let whole = names.iter().filter_map(|name| Some((name, name[1..].parse::<usize>().ok()?)));
    let count = whole
        .inspect(|(name, index)| {
            assert!(dir.read(format!("out/{name}")) == members[*index], "{name}")
        })
        .count();
    std::fs::remove_dir_all(dir.path("out")).unwrap();
    count
}

#[test]
fn a_manifest_limits_the_loss_to_the_damaged_generations() {
    let members = members();
    let dir = TestDir::new();
    let archive = pack(&members, &Options::new().manifest(true), 9999);
    // Data after a complete archive does not count as damage.
    dir.pipe("-t --salvage -", &archive.repeat(2)).success().stderr(contains("checked against"));
    let twice = damaged(&damaged(&archive, 200_000)[3], 9000);
    for (bytes, most_lost) in damaged(&archive, 3000)
        .map(|once| (once, 5))
        .into_iter()
        .chain(twice.map(|bytes| (bytes, 10)))
    {
        dir.write("x.lzw", &bytes);
        let printed =
            String::from_utf8(dir.lzw("-d x.lzw -C out").code(1).get_output().stderr.clone())
                .unwrap();
        let lost = members.len() - count_whole(&dir, &members);
        assert!(
            (1..=most_lost).contains(&lost) && printed.matches(": member f").count() == lost,
            "{printed}"
        );
        dir.lzw("-t x.lzw").code(1).stderr(printed);
        dir.pipe("-d --salvage - -C out", &bytes).code(1);
        assert_eq!(members.len() - count_whole(&dir, &members), lost);
    }
}

#[test]
fn without_a_manifest_later_members_are_counted_from_the_end() {
    let members = members();
    let dir = TestDir::new();
    let archive = pack(&members, &Options::new(), 9999);
    for bytes in [3000, 100_000, 222_222].into_iter().flat_map(|at| damaged(&archive, at)) {
        dir.write("x.lzw", &bytes);
        dir.lzw("-t x.lzw").fails(1, "--salvage");
        dir.lzw("-d --salvage x.lzw -C out").fails(1, ".partial");
        assert!(count_whole(&dir, &members) >= members.len() - 12);
    }
    dir.pipe("-d --salvage - -C out", &archive).success().stderr("");
    assert_eq!(count_whole(&dir, &members), members.len());
}

#[test]
fn a_stream_goes_on_at_its_next_generation() {
    let bytes = samples::words(1, 2_600_000);
    let dir = TestDir::new();
    for (format, options, kept) in [
        (Format::Z16, "z", 500_000),
        (Format::Tiff, "tiff", 1_500_000),
        (Format::Gif { min_code_size: 8 }, "gif", 1_500_000),
    ] {
        let stream = lzw::encode(format, &bytes).unwrap();
        assert!(
            dir.pipe(&format!("decode --salvage --format {options}"), &stream).stderr("").bytes()
                == bytes
        );
        // At the later offset the `.Z` has a full dictionary, so any code is valid.
        for (at, broken) in [(20_000, 0), (20_000, 1), (300_000, 1), (300_000, 3)]
            .map(|(at, kind)| (at, damaged(&stream, at)[kind].clone()))
        {
            let run = dir
                .pipe(&format!("decode --salvage --format {options}"), &broken)
                .fails(1, "a gap at byte");
            let found = &run.get_output().stdout;
            assert!(
                found.starts_with(&bytes[..at]) && found.ends_with(&bytes[bytes.len() - kept..]),
                "{options}, {at}"
            );
        }
    }
}

#[test]
fn damage_keeps_the_start_and_a_salvage_keeps_more() {
    let bytes = samples::words(1, 2_300_000);
    let dir = TestDir::with(&[("a.Z", &damaged(&z(&bytes), 5000)[0])]);
    dir.lzw("uncompress a.Z").fails(1, "--salvage").stderr(contains("fetch").not());
    assert!(dir.read("a.partial").starts_with(&bytes[..9000]));
    dir.lzw("uncompress --salvage a.Z").fails(1, "are in a.partial");
    assert!(dir.read("a.partial").ends_with(&bytes[2 << 20..]));
    assert_eq!(dir.list(""), ["a.Z", "a.partial"]);
}

#[test]
fn what_transfers_do_is_named_and_undone() {
    // Two added bytes can form a valid code by chance, so choose a text where they do not.
    let shows_ending =
        |text: &Vec<u8>| lzw::decode(Format::Z16, &[&z(text)[..], b"\r\n"].concat()).is_err();
    let text = (9000..).map(|len| samples::words(1, len)).find(shows_ending).unwrap();
    let stream = z(&text);
    let in_text_mode = stream
        .iter()
        .flat_map(|&byte| if byte == b'\n' { b"\r\n".to_vec() } else { vec![byte] })
        .collect();
    let mut mac_header = [0; 128];
    mac_header[1] = 1;
    mac_header[83..87].copy_from_slice(&(stream.len() as u32).to_be_bytes());
    for (bytes, cause) in [
        (in_text_mode, "as after a transfer in text mode"),
        ([&stream[..], b"\r\n"].concat(), "a line ending may have been added"),
        ([b"HTTP/1.0 200 OK\r\n\r\n", &stream[..]].concat(), "a .Z begins at byte 19"),
        ([&mac_header[..], &stream, &[0; 99]].concat(), "a .Z begins at byte 128"),
    ] {
        let dir = TestDir::with(&[("a.Z", &bytes)]);
        dir.lzw("zcat a.Z").fails(1, cause);
        dir.lzw("-t a.Z").fails(1, cause);
        dir.lzw("-d --salvage a.Z").fails(1, cause);
        assert!(dir.read("a") == text, "{cause}");
    }
}

#[test]
fn joined_files_keep_their_source_and_can_be_salvaged() {
    for (first, second) in [(300_000, 9000), (300_001, 5), (9000, 9000), (1, 1)]
        .map(|(a, b)| (samples::noise(1, a), samples::words(2, b)))
    {
        let dir = TestDir::with(&[("a.Z", &[z(&first), z(&second)].concat())]);
        dir.lzw("uncompress a.Z")
            .stderr(contains(format!("a second .Z begins at byte {}", z(&first).len())));
        assert!(
            dir.lzw("zcat --salvage a.Z").code(1).get_output().stdout == [first, second].concat()
        );
    }
}

#[test]
fn a_tar_goes_on_at_its_next_header() {
    let members: Vec<Vec<u8>> =
        samples::words(1, 3_000_000).chunks(30_000).map(<[u8]>::to_vec).collect();
    let names: Vec<String> = (0..members.len()).map(|index| format!("f{index}")).collect();
    let tar = samples::old_tar(
        &names
            .iter()
            .zip(&members)
            .map(|(name, bytes)| (&name[..], 0, &bytes[..]))
            .collect::<Vec<_>>(),
    );
    let dir = TestDir::with(&[(
        "x.tar.Z",
        &damaged(&lzw::encode(Format::Z { bits: 14 }, &tar).unwrap(), 5000)[0],
    )]);
    dir.lzw("-d --tar --salvage x.tar.Z -C out").fails(1, "f0.partial");
    assert!(count_whole(&dir, &members) >= 30);
}

#[test]
fn the_nine_bit_files_that_lose_data_get_a_warning() {
    let rules = crate::support::reference::Rules::z(9, true, true);
    let mut codes = rules.parse(&[samples::words(1, 3000)]);
    let file = |codes: &[usize]| [vec![0x1F, 0x9D, 0x89], rules.pack(codes)].concat();
    TestDir::new().pipe("zcat --narrow-9-bit", &file(&codes)).success().stderr("");
    codes[400] = 0;
    codes[401] |= 1;
    TestDir::new().pipe("zcat --narrow-9-bit", &file(&codes)).stderr(contains("may be wrong"));
}
