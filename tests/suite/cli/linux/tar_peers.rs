//! Compares lzw with GNU tar and bsdtar on random tars. Where those two extract the same tree, so
//! must lzw. `LZW_SEED` varies the tars.

use super::support::tar_blocks::{END, Header, pax};
use super::support::trees::{Tree, assert_same_tree, create_tree, draw_bytes, pick, survey};
use super::{Checks, TestDir, seed};
use crate::support::samples::Random;

const PYTHON: &str = "python3 -c 'import sys, tarfile
with tarfile.open(\"x.tar\", \"w\", format=getattr(tarfile, sys.argv[1])) as tar: tar.add(\"t\")'";

/// Returns the tree that `command` extracts into `folder`, or `None` if it fails.
fn extracted(dir: &TestDir, folder: &str, command: &str) -> Option<Tree> {
    let script = format!(
        "umask 022
        export LC_ALL=C
        mkdir {folder}
        {command} -C {folder}"
    );
    dir.sh(&script).get_output().status.success().then(|| survey(&dir.path(folder)))
}

fn by_peers(dir: &TestDir) -> [Option<Tree>; 2] {
    let as_user = "--no-same-owner --no-same-permissions -xf x.tar";
    [
        extracted(dir, "gnu", &format!("tar --delay-directory-restore {as_user}")),
        extracted(dir, "bsd", &format!("LC_ALL=C.UTF-8 bsdtar {as_user}")),
    ]
}

/// If GNU tar and bsdtar agree about `x.tar`, checks lzw against them and returns true.
fn check_against_peers(dir: &TestDir, what: &str) -> bool {
    let [Some(gnu), Some(bsd)] = by_peers(dir) else { return false };
    if gnu != bsd {
        return false;
    }
    dir.sh("lzw -c x.tar.Z x.tar").success();
    for threads in ["-T1", "-T8"] {
        let command = format!("lzw -d --tar {threads} x.tar.Z");
        let ours = extracted(dir, &format!("ours{threads}"), &command);
        assert_same_tree(&ours.unwrap_or_else(|| panic!("{what} fails")), &gnu, (what, threads));
    }
    true
}

#[test]
#[ignore = "needs GNU tar, bsdtar and Python"]
fn what_other_programs_write_extracts_as_they_extract_it() {
    let gnu = ["gnu", "oldgnu", "pax", "pax --sparse-version 0.0", "pax --sparse-version 0.1"];
    let mut writers = gnu.map(|format| format!("tar -S -H {format} -cf x.tar t")).to_vec();
    writers.extend(["ustar", "v7", "gnu -V label"].map(|how| format!("tar -H {how} -cf x.tar t")));
    let bsd = ["pax", "paxr", "gnutar", "ustar", "v7tar"];
    writers.extend(bsd.map(|format| format!("bsdtar --format {format} -cf x.tar t")));
    writers.extend(["GNU_FORMAT", "PAX_FORMAT"].map(|format| format!("{PYTHON} {format}")));
    writers.push("tar -cf x.tar t; chmod -R go= t; tar -rf x.tar t".to_owned());
    for (index, writer) in writers.iter().enumerate() {
        let is_compared = |round: u64| {
            let dir = TestDir::new();
            let seed = seed() + 100 * round + index as u64;
            create_tree(&dir.path("t"), [70, 12, 5, 3][round as usize % 4], &mut Random::new(seed));
            // The old layouts leave out what they cannot hold.
            dir.sh(&format!("{writer} || test -s x.tar")).success();
            check_against_peers(&dir, &format!("{writer}, seed {seed}"))
        };
        assert!((0..4).filter(|&round| is_compared(round)).count() > 0, "{writer}");
    }
}

/// Returns a random tar member. Names repeat, so that members replace each other.
fn draw_member(random: &mut Random, files: &mut Vec<String>) -> Vec<u8> {
    let name = format!("{}{}", pick(random, &["", "", "d/", "e/f/"]), random.below(12));
    let with_metadata = |header: Header, random: &mut Random| {
        header.mode(pick(random, &[0o755, 0o700, 0o777])).time(random.below(1_000_000_000))
    };
    let file = with_metadata(Header::new(b'0', &name), random);
    let blank = pick(random, &[0, b' ']);
    let data = draw_bytes(random);
    let false_size = pick(random, &[0, 0, 5, 700]);
    let other = |kind: u8, name: &str, random: &mut Random| {
        with_metadata(Header::new(kind, name), random).size(false_size)
    };
    let earlier = files.iter().rfind(|earlier| **earlier != name).cloned();
    files.retain(|earlier| *earlier != name);
    let long = format!("{name}{}\n{}", "n".repeat(110), random.below(3));
    match (random.below(20), earlier) {
        (0, _) => other(b'2', &name, random).link("elsewhere").alone(),
        (1, Some(earlier)) => other(b'1', &name, random).size(0).link(&earlier).alone(),
        (2, _) => other(b'5', &format!("{name}/"), random).alone(),
        (3, _) => other(0, &format!("{name}/"), random).size(0).v7().alone(),
        (4, _) => other(b'6', &name, random).alone(),
        (5, _) => file.blank_size(0).alone(),
        (6, _) => file.blank_time(0).with(data),
        (7, _) => file.prefix(&pick(random, &[*b"00", [blank; 2]]), "some/prefix").with(data),
        (8, _) => [pax(b'x', &[("comment", "a\nb"), ("path", &long)]), file.with(data)].concat(),
        (9, _) => [pax(b'x', &[("mtime", "123456.5")]), file.with(data)].concat(),
        (10, _) => [Header::new(b'L', "././@LongLink").with(long), file.with(data)].concat(),
        (kind, _) => {
            files.push(name);
            if kind == 11 { file.v7().with(data) } else { file.with(data) }
        }
    }
}

#[test]
#[ignore = "needs GNU tar and bsdtar"]
fn departures_from_the_standard_extract_as_the_peers_extract_them() {
    let is_compared = |round: u64| {
        let dir = TestDir::new();
        let seed = seed() + round;
        let mut random = Random::new(seed);
        let mut files = Vec::new();
        let count = pick(&mut random, &[3, 8, 20, 60]);
        let members: Vec<_> = (0..count).map(|_| draw_member(&mut random, &mut files)).collect();
        dir.write("x.tar", [members.concat(), END.to_vec()].concat());
        check_against_peers(&dir, &format!("seed {seed}"))
    };
    let compared = (0..120).filter(|&round| is_compared(round)).count();
    assert!(compared >= 40, "the peers agree on only {compared}");
}

#[test]
#[ignore = "needs GNU tar and bsdtar"]
fn both_peers_extract_what_lzw_writes_to_the_original_tree() {
    for seed in seed()..seed() + 12 {
        let dir = TestDir::new();
        let mut random = Random::new(seed);
        std::fs::create_dir(dir.path("in")).unwrap();
        create_tree(&dir.path("in/t"), 50, &mut random);
        let operand = pick(&mut random, &["t", "./t/", ".", "t//."]);
        dir.sh(&format!("lzw -c x.tar.Z -C in {operand}; lzw zcat x.tar.Z > x.tar")).bytes();
        let ours = extracted(&dir, "ours", "lzw -d --tar x.tar.Z");
        let [gnu, bsd] = by_peers(&dir);
        // GNU tar selects members by their exact stored names.
        let chosen = extracted(&dir, "chosen", "tar -xf x.tar -C chosen t #");
        for (reader, tree) in [("lzw", ours), ("tar", gnu), ("bsdtar", bsd), ("tar t", chosen)] {
            assert_same_tree(&tree.expect(reader), &survey(&dir.path("in")), (reader, seed));
        }
    }
}
