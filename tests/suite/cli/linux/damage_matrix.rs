//! Damages each container in each way, and checks that all reading commands agree on the grade.

use std::process::Output;

use super::{Checks, LZW, TestDir};
use crate::support::samples::{self, Random};

const SECTOR: usize = 512;
const MEMBERS: [(&str, usize); 5] =
    [("alpha", 9000), ("beta", 300), ("gamma", 0), ("delta", 30_000), ("omega", 5000)];

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
enum Grade {
    Note,
    Odd,
    Suspect,
    Lost,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum DamageKind {
    Flip,
    Zeroed,
    Overwritten,
    Lose,
    Add,
    Cut,
    CutWithZeros,
}

impl DamageKind {
    const ALL: [Self; 7] = {
        use DamageKind::*;
        [Flip, Zeroed, Overwritten, Lose, Add, Cut, CutWithZeros]
    };

    fn apply(self, sound: &[u8], at: usize, random: &mut Random) -> Vec<u8> {
        let sector = SECTOR.min(sound.len() - at);
        let few = 1 + random.below(6);
        let (len, new) = match self {
            Self::Flip => (1, vec![sound[at] ^ 1 << random.below(8)]),
            Self::Zeroed => (sector, vec![0; sector]),
            Self::Overwritten => (sector, samples::noise(at as u64, sector)),
            Self::Lose => (few.min(sector), Vec::new()),
            Self::Add => (0, samples::noise(at as u64, few)),
            Self::Cut => (sound.len() - at, Vec::new()),
            Self::CutWithZeros => (sound.len() - at, vec![0; sound.len() - at]),
        };
        [&sound[..at], &new, &sound[at + len..]].concat()
    }
}

/// One file, damaged or not, with the flags that it is read with.
struct Trial<'a> {
    dir: TestDir,
    name: &'a str,
    bytes: &'a [u8],
    flags: &'a str,
    label: String,
}

fn member(index: usize) -> Vec<u8> {
    samples::words(index as u64, MEMBERS[index].1)
}

impl Trial<'_> {
    fn run(&self, command: &str, is_piped: bool) -> Output {
        let mut call = self.dir.command(LZW);
        call.args(command.split(' ')).args(self.flags.split_terminator(' '));
        if is_piped {
            call.arg("-").write_stdin(self.bytes);
        } else {
            call.arg(self.name);
        }
        let output = call.output().unwrap();
        let printed = String::from_utf8_lossy(&output.stderr);
        let context = format!("{}: {command}, piped: {is_piped}: {printed}", self.label);
        assert!(matches!(output.status.code(), Some(0 | 1)), "{context}");
        if !output.status.success() {
            assert!(
                !printed.is_empty() && !printed.contains("OK:") && !printed.contains("is right"),
                "{context}"
            );
        }
        output
    }

    fn fails(&self, command: &str, is_piped: bool) -> bool {
        !self.run(command, is_piped).status.success()
    }

    fn grade(&self, is_piped: bool) -> Grade {
        match ["-q -d -O", "-t", "-t --strict"].map(|command| self.fails(command, is_piped)) {
            [true, true, true] => Grade::Lost,
            [false, true, true] => Grade::Suspect,
            [false, false, true] => Grade::Odd,
            [false, false, false] => Grade::Note,
            other => panic!("{}: {other:?} is no grade", self.label),
        }
    }

    #[track_caller]
    fn agrees(&self, command: &str, is_piped: bool, should_fail: bool) {
        let output = self.run(command, is_piped);
        let printed = String::from_utf8_lossy(&output.stderr);
        assert_eq!(
            !output.status.success(),
            should_fail,
            "{}: {command} {is_piped}: {printed}",
            self.label
        );
    }

    /// Returns the grade that all commands agree on.
    fn judge(&self) -> Grade {
        self.dir.write(self.name, self.bytes);
        let grade = self.grade(false);
        assert_eq!(self.grade(true), grade, "{}: from a pipe", self.label);
        self.agrees("-l", true, self.fails("-l", false));
        for is_piped in [false, true] {
            self.agrees(&format!("-d -C {is_piped}"), is_piped, grade == Grade::Lost);
            self.agrees("-l --strict", is_piped, grade >= Grade::Odd);
        }
        let salvage_fails = self.fails("-t --salvage", false);
        assert!(salvage_fails || grade < Grade::Suspect, "{}: --salvage", self.label);
        assert!(!salvage_fails || grade > Grade::Note, "{}: --salvage", self.label);
        if self.flags.is_empty() {
            let printed = String::from_utf8(self.run("identify", false).stdout).unwrap();
            let is_known = ["a .Z of", "gzip data", "an lzw archive"]
                .iter()
                .any(|kind| printed.contains(kind));
            assert!(
                !is_known || printed.contains("damaged") == (grade >= Grade::Suspect),
                "{}: {printed}",
                self.label
            );
        }
        if self.flags.is_empty() && !self.name.ends_with(".lzw") {
            self.judge_posix_commands(grade);
        }
        grade
    }

    fn judge_posix_commands(&self, grade: Grade) {
        for is_piped in [false, true] {
            self.agrees("zcat", is_piped, grade == Grade::Lost);
            self.agrees("uncompress -t", is_piped, grade >= Grade::Suspect);
        }
        self.agrees("uncompress", false, grade == Grade::Lost);
        let contents = self.dir.path(self.name).with_extension("");
        assert_eq!(self.dir.path(self.name).exists(), grade > Grade::Note, "{}", self.label);
        assert_eq!(contents.exists(), grade < Grade::Lost, "{}", self.label);
    }

    /// Extracts over good files, which must stay good.
    fn check_members(&self) {
        for is_piped in [false, true] {
            let new = is_piped.to_string();
            let old = format!("old-{is_piped}");
            for (index, (name, _)) in MEMBERS.iter().enumerate() {
                self.dir.write(format!("{old}/{name}"), member(index));
            }
            self.run(&format!("-d -f -C {old}"), is_piped);
            for (index, (name, _)) in MEMBERS.iter().enumerate() {
                let found = std::fs::read(self.dir.path(format!("{new}/{name}")));
                assert!(
                    found.into_iter().all(|found| found == member(index)),
                    "{}: {name}",
                    self.label
                );
                assert!(
                    self.dir.read(format!("{old}/{name}")) == member(index),
                    "{}: {name}",
                    self.label
                );
            }
        }
    }
}

/// Damages the file that the script `make` prints in every way. Calls `check` with each trial, its
/// grade, the kind of damage, and whether the damage lies in the members' data.
fn run_matrix(
    name: &str,
    make: &str,
    flags: &str,
    check: impl Fn(&Trial, Grade, DamageKind, bool),
) {
    let dir = TestDir::new();
    (0..MEMBERS.len()).for_each(|index| dir.write(MEMBERS[index].0, member(index)));
    let names = MEMBERS.map(|(name, _)| name).join(" ");
    let script = format!(
        "touch -d @1000000000 *
        chmod 644 *
        all='{names}'
        {make}"
    );
    let sound = dir.sh(&script).bytes();
    let trial = Trial { dir: TestDir::new(), name, bytes: &sound, flags, label: name.to_owned() };
    assert_eq!(trial.judge(), Grade::Note);
    assert!(trial.run("-d -O", true).stderr.is_empty());

    let mut random = Random::new(super::seed());
    let len = sound.len();
    // The zones are the magic, the names or first header, two halves of the data, and the end.
    let zones = [0..2, 3..30, 1000..len / 2, len / 2..len - 1000, len - 120..len];
    for damage in DamageKind::ALL {
        for (index, zone) in zones.iter().enumerate() {
            let at = zone.start + random.below(zone.len());
            let bytes = &damage.apply(&sound, at, &mut random);
            let label = format!("{name} {flags}, {damage:?} at {at} of {len}");
            let trial = Trial { dir: TestDir::new(), name, bytes, flags, label };
            check(&trial, trial.judge(), damage, matches!(index, 2 | 3));
        }
    }
}

/// Checks what can be noticed without a checksum: zeros in place of data.
fn check_structure(trial: &Trial, grade: Grade, damage: DamageKind, is_in_data: bool) {
    let leaves_zeros = matches!(damage, DamageKind::Zeroed | DamageKind::CutWithZeros);
    assert!(!is_in_data || !leaves_zeros || grade > Grade::Note, "{}", trial.label);
}

fn check_checksum(trial: &Trial, grade: Grade, _: DamageKind, is_in_data: bool) {
    assert!(!is_in_data || grade == Grade::Lost, "{}", trial.label);
}

#[test]
fn a_plain_archive() {
    run_matrix("x.lzw", "lzw -c - $all", "", |trial, grade, damage, is_in_data| {
        let is_cut = matches!(damage, DamageKind::Cut | DamageKind::CutWithZeros);
        assert!(!(is_in_data && is_cut) || grade == Grade::Lost, "{}", trial.label);
    });
}

#[test]
fn an_archive_with_a_manifest() {
    run_matrix("x.lzw", "lzw -c --manifest - $all", "", |trial, grade, damage, is_in_data| {
        assert!(grade > Grade::Note, "{}", trial.label);
        check_checksum(trial, grade, damage, is_in_data);
        trial.check_members();
    });
}

#[test]
fn a_z() {
    run_matrix("x.Z", "cat $all | lzw compress", "", check_structure);
}

#[test]
fn a_tarball() {
    for flags in ["", "--tar"] {
        // The file is not named `.tar.Z`, because that would be a hint that a pipe does not give.
        run_matrix("x.Z", "lzw -c --tar - $all", flags, |trial, grade, damage, is_in_data| {
            check_structure(trial, grade, damage, is_in_data);
            let is_cut = matches!(damage, DamageKind::Cut | DamageKind::CutWithZeros);
            assert!(!(is_in_data && is_cut) || grade >= Grade::Suspect, "{}", trial.label);
        });
    }
}

#[test]
fn gzip() {
    run_matrix("x.gz", "cat $all | lzw compress -g", "", check_checksum);
    run_matrix(
        "x.tar.gz",
        "lzw -c --tar - $all | lzw zcat | lzw compress -g",
        "--tar",
        check_checksum,
    );
}
