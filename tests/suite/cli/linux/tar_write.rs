//! Writing a `.tar.Z`, and reading it back with lzw and with other programs.

use predicates::str::contains;

use super::support::fixtures::SURVEY;
use super::{Checks, TestDir};
use crate::support::samples::{self, old_tar};

const TREE: &str = "mkdir -p t/sub/hollow
    cd t
    long=$(printf 'n%.0s' $(seq 150))
    echo text > a
    seq 9999 > sub/$long
    echo odd > 'back\\slash'
    ln a sub/hard
    ln -s ./sub//$long far
    ln -s /nowhere dangling
    chmod 751 a
    chmod 550 sub/hollow
    touch -hd @1234567890 * sub/* .
    cd ..";

#[test]
fn a_tree_comes_back_from_a_tarball() {
    let dir = TestDir::new();
    let script = format!(
        "{SURVEY}
         {TREE}
         lzw -c x.tar.Z t
         survey t > before
         lzw -d --tar x.tar.Z -C a
         survey a/t | diff before -
         lzw -d --tar x.tar.Z -C a
         lzw -c --tar - t | lzw -d --tar - -C b
         survey b/t | diff before -"
    );
    dir.sh_as_user(&script).success().stderr("");
    assert_eq!(dir.lzw("-dO --tar x.tar.Z t/a").text(), "text\n");
    assert!(
        dir.lzw("-lv --tar x.tar.Z t/dangling t/sub").text().contains("t/sub/hard link to t/a\n")
    );
    dir.lzw("-l --tar x.tar.Z t/none").fails(1, "has no member t/none");
    dir.lzw("-l x.tar.Z").success().stdout("x.tar\n").stderr(contains("add --tar"));
    dir.lzw("-d x.tar.Z t/a").fails(2, "add --tar");
}

#[test]
#[ignore = "needs GNU tar, bsdtar and gzip"]
fn the_result_equals_gnu_tars_in_both_directions() {
    let script = format!(
        "{SURVEY}
         {TREE}
         lzw -c ours.tar.Z t
         survey t > before
         mkdir g b
         gzip -dc ours.tar.Z | tar -xC g
         survey g/t | diff before -
         bsdtar -xf ours.tar.Z -C b
         survey b/t | diff before -
         mkfifo t/pipe
         for at in $(seq 30); do
             echo $at | dd of=t/holes bs=64k seek=$at 2> /dev/null
         done
         chmod 666 t/holes
         n=0
         for pack in 'tar -SHgnu' 'tar -SHoldgnu' 'tar -SHpax' \
             'tar -SHpax --sparse-version 0.1' 'tar -SHpax --sparse-version 0.0' \
             'bsdtar --format pax' \
             'tar -Hustar --exclude far --exclude nn*' \
             'tar -Hv7 --exclude far --exclude nn* --exclude pipe'; do
             n=$((n + 1))
             mkdir theirs$n
             $pack -cf x.tar t
             tar --delay-directory-restore -xf x.tar -C theirs$n
             lzw -cf x.tar.Z x.tar
             lzw -d --tar x.tar.Z -C ours$n
             survey theirs$n > expected
             survey ours$n | diff expected -
             lzw -tq x.tar.Z
         done"
    );
    TestDir::new().sh_as_user(&script).success().stderr("");
}

#[test]
#[ignore = "needs GNU tar"]
fn gnu_tar_reads_a_time_before_1970() {
    let script = "touch -d @-86400.5 a
        lzw -c x.tar.Z a
        rm a
        lzw zcat x.tar.Z | tar -x --warning=no-timestamp
        stat -c %Y a";
    TestDir::new().sh(script).success().stdout("-86401\n").stderr("");
}

#[test]
fn only_what_is_no_tar_yet_is_wrapped_in_one() {
    let dir = TestDir::with(&[
        ("a", b"text"),
        ("real", &old_tar(&[("m", 0, b"")])),
        ("named.tar", b"text"),
    ]);
    assert_eq!(dir.sh("lzw -c 1.tar.Z a; lzw -l --tar 1.tar.Z").text(), "a\n");
    dir.sh("for input in real named.tar; do
            lzw -cf 2.tar.Z $input
            lzw zcat 2.tar.Z | cmp $input
        done
        lzw -c 3.tar.Z - < a
        lzw zcat 3.tar.Z | cmp a")
        .success();
    for name in ["x.zip", "x.tar.gz", "x.taz"] {
        dir.lzw(&format!("-c {name} a")).success().stderr(contains("named like another format"));
    }
}

#[test]
#[ignore = "needs GNU tar"]
fn gnu_tar_can_delete_from_our_tars_and_sees_their_owners() {
    let dir = TestDir::with(&[("a", b"first"), ("b", &samples::words(1, 15_000))]);
    let script = "lzw -c --tar - a b | lzw zcat > x.tar
        test $(($(wc -c < x.tar) % 10240)) = 0
        tar --delete -f x.tar a
        tar -xOf x.tar | cmp - b
        tar -tvf x.tar | grep \" $(stat -c %U/%G b) \"";
    dir.sh(script).success();
}
