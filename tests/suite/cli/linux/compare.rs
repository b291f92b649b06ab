//! `--compare`: checking the files on disk against an archive or a tar.

use predicates::str::contains;

use super::support::tar_blocks::{Header, file, tarball};
use super::{Checks, TestDir};

#[test]
fn comparing_names_what_is_missing_or_differs() {
    for (archive, tar) in [("x.lzw", ""), ("x.tar.Z", "--tar")] {
        let dir =
            TestDir::with(&[("d/a", b"abcdef"), ("d/b", b"b"), ("d/c", b"c"), ("d/same", b"")]);
        dir.sh(&format!(
            "lzw -c {archive} -C d .
             lzw --compare {tar} {archive} -C d
             printf abcX > d/a
             rm d/b
             echo >> d/c"
        ))
        .success();
        let printed =
            "lzw: d/a: differs at byte 3\nlzw: d/b: is missing\nlzw: d/c: differs at byte 1\n";
        dir.lzw(&format!("--compare {tar} {archive} -C d")).code(1).stderr(printed);
        dir.lzw(&format!("--compare {tar} {archive} -C d same")).success();
    }
}

#[test]
fn compare_goes_by_the_last_member_and_checks_a_hard_link_against_the_tar() {
    let members = [file("a", "old"), file("a", "new"), Header::new(b'1', "b").link("a").alone()];
    let dir = TestDir::with(&[("x.tar.Z", &tarball(&members))]);
    dir.sh("lzw -dq --tar x.tar.Z
        lzw --compare --tar x.tar.Z
        echo changed > b")
        .success();
    dir.lzw("--compare --tar x.tar.Z b").fails(1, "b: cannot be checked");
    dir.lzw("--compare --tar x.tar.Z").fails(1, "a: differs").stderr(contains("b: cannot"));
}
