//! Files and folders that the tests of several features start from.

use crate::cli::{Checks, TestDir};
use crate::support::samples::{self, old_tar};

pub fn z(bytes: &[u8]) -> Vec<u8> {
    lzw::encode(lzw::Format::Z16, bytes).unwrap()
}

pub fn three_members() -> Vec<u8> {
    old_tar(&[("a", b'0', b"first"), ("b", b'0', b"second"), ("c", b'0', b"third")])
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    TestDir::new().pipe("compress -g", bytes).bytes()
}

/// A shell function that prints everything about a tree that a tar must preserve.
pub const SURVEY: &str = "survey() { (
    cd $1
    find . -mindepth 1 -printf '%p %y %m %n %l %Ts\\n' | sort
    find . -type f -exec cksum {} + | sort
); }";

/// Returns a test folder with a small tree under `top`.
pub fn tree() -> TestDir {
    let dir = TestDir::with(&[
        ("top/b", b"bbbb"),
        ("top/a/x", b"xx"),
        ("top/a.txt", b""),
        ("top/ab", b"abab"),
    ]);
    dir.sh("mkdir -p top/hollow/inner").success();
    dir
}

pub const COUNT: u64 = 150;

pub fn contents(index: u64) -> Vec<u8> {
    samples::words(index % 3, 2000 + (index * 7919 % 40_000) as usize)
}

/// Returns a test folder whose subfolder `d` holds `COUNT` files.
pub fn folder() -> TestDir {
    let dir = TestDir::new();
    (0..COUNT).for_each(|index| dir.write(format!("d/{index:03}"), contents(index)));
    dir
}
