//! The tar inside a `.Z`.

use lzw::Format;
use predicates::str::contains;

use super::{Checks, Place};
use crate::support::samples::{self, old_tar};

/// Prints all that tar promises to keep of a tree.
pub const SURVEY: &str = "survey() { (cd $1; find . -mindepth 1 -printf '%p %y %m %n %l %Ts\\n' | sort; find . -type f -exec cksum {} + | sort); }";

const TREE: &str = "mkdir -p t/sub/hollow; cd t; long=$(printf 'n%.0s' $(seq 150)); echo text > a; seq 9999 > sub/$long
    echo odd > 'back\\slash'; ln a sub/hard; ln -s ./sub//$long far; ln -s /nowhere dangling; chmod 751 a; chmod 550 sub/hollow
    touch -hd @1234567890 * sub/* .; cd ..";

fn z(bytes: &[u8]) -> Vec<u8> {
    lzw::encode(Format::Z16, bytes).unwrap()
}

#[test]
fn a_tree_comes_back_from_a_tarball() {
    let place = Place::new();
    let script = format!(
        "{SURVEY}; {TREE}; lzw -c x.tar.Z t; survey t > before
        lzw -d --tar x.tar.Z -C a; survey a/t | diff before -; lzw -d --tar x.tar.Z -C a
        lzw -c --tar - t | lzw -d --tar - -C b; survey b/t | diff before -"
    );
    place.sh_as_user(&script).success().stderr("");
    assert_eq!(place.lzw("-dO --tar x.tar.Z t/a").text(), "text\n");
    assert!(
        place.lzw("-lv --tar x.tar.Z t/dangling t/sub").text().contains("t/sub/hard link to t/a\n")
    );
    place.lzw("-l --tar x.tar.Z t/none").fails(1, "has no member t/none");
    place.lzw("-l x.tar.Z").success().stdout("x.tar\n").stderr(contains("add --tar"));
    place.lzw("-d x.tar.Z t/a").fails(2, "add --tar");
}

#[test]
#[ignore = "needs GNU tar, bsdtar and gzip"]
fn the_result_equals_gnu_tars_in_both_directions() {
    let script = format!("{SURVEY}; {TREE}; lzw -c ours.tar.Z t; survey t > before; mkdir g b
        gzip -dc ours.tar.Z | tar -xC g; survey g/t | diff before -; bsdtar -xf ours.tar.Z -C b; survey b/t | diff before -
        mkfifo t/pipe; for at in $(seq 30); do echo $at | dd of=t/holes bs=64k seek=$at 2> /dev/null; done; chmod 666 t/holes
        n=0; for pack in 'tar -SHgnu' 'tar -SHoldgnu' 'tar -SHpax' 'tar -SHpax --sparse-version 0.1' 'tar -SHpax --sparse-version 0.0' \
            'bsdtar --format pax' 'tar -Hustar --exclude far --exclude nn*' 'tar -Hv7 --exclude far --exclude nn* --exclude pipe'; do
            n=$((n + 1)); mkdir theirs$n; $pack -cf x.tar t; tar --delay-directory-restore -xf x.tar -C theirs$n; lzw -cf x.tar.Z x.tar
            lzw -d --tar x.tar.Z -C ours$n; survey theirs$n > expected; survey ours$n | diff expected -; lzw -tq x.tar.Z
        done");
    Place::new().sh_as_user(&script).success().stderr("");
}

#[test]
#[ignore = "needs GNU tar"]
fn gnu_tar_reads_a_time_before_1970() {
    let script = "touch -d @-86400.5 a; lzw -c x.tar.Z a; rm a
        lzw zcat x.tar.Z | tar -x --warning=no-timestamp; stat -c %Y a";
    Place::new().sh(script).success().stdout("-86401\n").stderr("");
}

#[test]
fn old_headers_devices_and_updates() {
    let tar = old_tar(&[
        ("d/", 0, b""),
        ("d/a", 0, b"one"),
        ("d/b", b'1', b"d/a"),
        ("dev", b'3', b""),
        ("d/a", 0, b"two"),
    ]);
    let place = Place::with(&[("x.tar.Z", &z(&tar))]);
    let run = place.sh("umask 027; lzw -d --tar x.tar.Z; cat d/a d/b; stat -c ' %a' d/a").success();
    run.stdout("twoone 750\n").stderr(contains("dev: left out, as it is a device"));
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
    let place = Place::with(&[("x.tar.Z", &z(&tar)), ("outside/secret", b"secret")]);
    let outside = || place.sh("ls -ld outside; ls -l outside; cat outside/*").text();
    let before = outside();
    for args in ["-d", "-d", "-df"] {
        place
            .lzw(&format!("{args} --tar x.tar.Z -C in"))
            .fails(1, "in/out: is a symbolic link from the archive");
        assert_eq!(outside(), before);
        assert_eq!(place.list("in"), ["d", "file", "inner", "out", "shut", "up"]);
        assert!(place.list("in/d").is_empty());
    }
}

#[test]
fn every_cut_inside_a_member_or_a_header_is_noticed() {
    let tar =
        old_tar(&[("a.txt", 0, &samples::words(1, 700)), ("b.txt", 0, &samples::words(2, 600))]);
    let place = Place::new();
    for len in (1..3072).step_by(37).filter(|len| len % 1536 != 0) {
        place.write("x.tar.Z", z(&tar[..len]));
        place.lzw("-t x.tar.Z").fails(1, "the tar inside ends in");
        place.lzw("-t --tar x.tar.Z").fails(1, "the tar inside ends in");
    }
    place.lzw("uncompress x.tar.Z").success().stderr(contains("the tar inside ends in b.txt"));
    assert_eq!(place.list(""), ["x.tar", "x.tar.Z"]);
    place.write("y.Z", z(&tar[..2500]));
    place.lzw("-d --tar y.Z -C in").fails(1, "ends in b.txt");
    assert_eq!(place.list("in"), ["a.txt"]);
}

#[test]
fn only_what_is_no_tar_yet_is_wrapped_in_one() {
    let place = Place::with(&[
        ("a", b"text"),
        ("real", &old_tar(&[("m", 0, b"")])),
        ("named.tar", b"text"),
    ]);
    assert_eq!(place.sh("lzw -c 1.tar.Z a; lzw -l --tar 1.tar.Z").text(), "a\n");
    place.sh("for input in real named.tar; do lzw -cf 2.tar.Z $input; lzw zcat 2.tar.Z | cmp $input; done; lzw -c 3.tar.Z - < a; lzw zcat 3.tar.Z | cmp a").success();
    for name in ["x.zip", "x.tar.gz", "x.taz"] {
        place.lzw(&format!("-c {name} a")).success().stderr(contains("named like another format"));
    }
}
