//! Creates random trees of files, and reads trees into values that can be compared.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::fs::{self, File, Permissions};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{FileExt, FileTypeExt, MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use crate::support::samples::{self, Random};

/// Every generated time is before this one, so a later time was set by the clock.
const PRESENT: i64 = 1_600_000_000;

#[derive(Clone, Debug, PartialEq)]
pub enum Body {
    /// A regular file, with its length and its CRC-32.
    File(usize, u32),
    Folder,
    Link(PathBuf),
    Pipe,
}

impl Body {
    pub fn file(bytes: &[u8]) -> Self {
        Self::File(bytes.len(), crc32fast::hash(bytes))
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub body: Body,
    pub mode: u32,
    /// The modification time in seconds, or `None` if it was set by the clock.
    pub time: Option<i64>,
    /// For a further hard link, the first name of the same file.
    pub same_as: Option<PathBuf>,
}

pub type Tree = BTreeMap<PathBuf, Node>;

/// Reads the tree under `root` from the disk.
pub fn survey(root: &Path) -> Tree {
    let mut tree = Tree::new();
    let mut first_names = BTreeMap::new();
    let mut waiting = vec![PathBuf::new()];
    while let Some(name) = waiting.pop() {
        let path = root.join(&name);
        let found = path.symlink_metadata().unwrap();
        let body = if found.is_dir() {
            let mut inside: Vec<_> =
                fs::read_dir(&path).unwrap().map(|at| name.join(at.unwrap().file_name())).collect();
            inside.sort();
            waiting.extend(inside);
            Body::Folder
        } else if found.is_symlink() {
            Body::Link(path.read_link().unwrap())
        } else if found.file_type().is_fifo() {
            Body::Pipe
        } else {
            Body::file(&fs::read(&path).unwrap())
        };
        let first = first_names.entry(found.ino()).or_insert(name.clone());
        let same_as = (*first != name && matches!(body, Body::File(..))).then(|| first.clone());
        let time = Some(found.mtime()).filter(|&time| time < PRESENT);
        tree.insert(name, Node { body, mode: found.mode() & 0o7777, time, same_as });
    }
    tree.remove(Path::new(""));
    tree
}

#[track_caller]
pub fn assert_same_tree(found: &Tree, expected: &Tree, what: impl std::fmt::Debug) {
    for name in expected.keys().chain(found.keys()) {
        assert_eq!(found.get(name), expected.get(name), "{name:?}, {what:?}");
    }
}

pub fn pick<T: Clone>(random: &mut Random, choices: &[T]) -> T {
    choices[random.below(choices.len())].clone()
}

/// Returns a random file name. It may be long, look like a pattern or an option, or not be UTF-8.
pub fn draw_name(random: &mut Random) -> PathBuf {
    let stems: [&[u8]; 14] = [
        b"a",
        b"A",
        b"b",
        b"0",
        b"[20]",
        b"*",
        b"?",
        b"-v",
        b" ",
        b"back\\slash",
        b"caf\xE9",
        "\u{e9}t\u{e9}".as_bytes(),
        b"x.lzw",
        b"tab\t",
    ];
    let mut name = pick(random, &stems).to_vec();
    if random.below(4) == 0 {
        name.resize(pick(random, &[48, 97, 98, 99, 100, 101, 155, 200]), b'n');
    }
    name.extend(pick(random, &["", "", "1", "2", "3"]).bytes());
    OsStr::from_bytes(&name).into()
}

pub fn draw_bytes(random: &mut Random) -> Vec<u8> {
    let len = pick(random, &[0, 1, 511, 512, 513, 3000, 3000, 150_000]);
    samples::symbols(random.below(50) as u64, len, 7)
}

pub fn set_mode(path: &Path, mode: u32) {
    fs::set_permissions(path, Permissions::from_mode(mode)).unwrap();
}

pub fn set_time(path: &Path, seconds: usize) {
    let time = SystemTime::UNIX_EPOCH + Duration::from_secs(seconds as u64);
    File::open(path).unwrap().set_modified(time).unwrap();
}

/// Makes `root` a tree of about `count` members of every kind.
pub fn create_tree(root: &Path, count: usize, random: &mut Random) {
    fs::create_dir(root).unwrap();
    let mut folders = vec![root.to_owned()];
    let mut files = Vec::new();
    for _ in 0..count {
        let mut path = pick(random, &folders).join(draw_name(random));
        if random.below(12) == 0 {
            path.as_mut_os_string().push("\nline");
        }
        if path.symlink_metadata().is_ok() || path.as_os_str().len() > 900 {
            continue;
        }
        match random.below(12) {
            0 | 1 => {
                fs::create_dir(&path).unwrap();
                folders.push(path);
            }
            2 => std::os::unix::fs::symlink(draw_name(random), path).unwrap(),
            3 if !files.is_empty() => fs::hard_link(pick(random, &files), path).unwrap(),
            4 => {
                assert!(std::process::Command::new("mkfifo").arg(path).status().unwrap().success())
            }
            kind => {
                let file = File::create(&path).unwrap();
                let (parts, is_sparse) =
                    if kind == 5 { (random.below(9), true) } else { (1, false) };
                for part in 0..parts {
                    let offset = if is_sparse { part * 40_000 + random.below(9000) } else { 0 };
                    file.write_all_at(&draw_bytes(random), offset as u64).unwrap();
                }
                if is_sparse && random.below(2) == 0 {
                    file.set_len(500_000).unwrap();
                }
                set_mode(&path, pick(random, &[0o644, 0o600, 0o755, 0o444]));
                files.push(path);
            }
        }
    }
    folders.iter().for_each(|path| set_mode(path, pick(random, &[0o755, 0o700, 0o750])));
    files.iter().chain(&folders).for_each(|path| set_time(path, random.below(1_500_000_000)));
}
