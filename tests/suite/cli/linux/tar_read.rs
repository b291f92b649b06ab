//! `--tar`: reading tars, including those whose writers depart from the standard.

use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::support::fixtures::z;
use super::support::tar_blocks::{END, Header, file, pax, tarball};
use super::{Checks, TestDir};
use crate::support::samples::old_tar;

#[test]
fn old_headers_devices_and_updates() {
    let tar = old_tar(&[
        ("d/", 0, b""),
        ("d/a", 0, b"one"),
        ("d/b", b'1', b"d/a"),
        ("dev", b'3', b""),
        ("d/a", 0, b"two"),
    ]);
    let dir = TestDir::with(&[("x.tar.Z", &z(&tar))]);
    let run = dir
        .sh("umask 027
            lzw -d --tar x.tar.Z
            cat d/a d/b
            stat -c ' %a' d/a")
        .success();
    run.stdout("twoone 750\n").stderr(contains("dev: left out, as it is a device"));
}

/// Extracts `members`, which must give no message, and returns what `script` then prints.
#[track_caller]
fn extract_and_run(members: &[Vec<u8>], script: &str) -> String {
    let dir = TestDir::with(&[("x.tar.Z", &tarball(members))]);
    dir.sh(&format!("umask 022; lzw -dq --tar x.tar.Z -C in; cd in; {script}")).stderr("").text()
}

#[test]
fn a_prefix_counts_whatever_the_version() {
    let page = |folder| Header::new(b'0', "index").prefix(&[0, 0], folder).with(folder);
    assert_eq!(extract_and_run(&[page("a"), page("b")], "cat a/index b/index"), "ab");
}

#[test]
fn a_size_on_what_has_no_data_skips_nothing() {
    for header in [
        Header::new(b'1', "other").link("a"),
        Header::new(b'2', "other").link("a"),
        Header::new(b'5', "other").mode(0o755),
        Header::new(b'6', "other"),
        Header::new(0, "other/").mode(0o755).v7(),
    ] {
        let members = [file("a", "A"), header.size(1024).alone(), file("b", "B"), file("c", "C")];
        assert_eq!(extract_and_run(&members, "cat a b c; ls -d other"), "ABCother\n");
    }
}

#[test]
fn a_blank_number_is_zero() {
    for blank in [0, b' '] {
        let label = Header::new(b'V', "label").blank_size(blank).alone();
        let key = Header::new(b'0', "key").mode(0o600).blank_time(blank).with("secret");
        assert_eq!(
            extract_and_run(&[label.clone(), key.clone()], "stat -c '%n %a %Y' *"),
            "key 600 0\n"
        );
        let cut = lzw::encode(lzw::Format::Z16, &[label, key].concat()[..1027]).unwrap();
        TestDir::new().pipe("-t -", &cut).fails(1, "ends in key");
    }
}

#[test]
fn a_pax_record_ends_by_its_length_or_is_damage() {
    let long = |end: &str| format!("{}{end}", "n".repeat(120));
    let member = |end| [pax(b'x', &[("comment", "a\nb"), ("path", &long(end))]), file("n", end)];
    assert_eq!(extract_and_run(&[member("1"), member("2")].concat(), "cat n*n1 n*n2"), "12");
    let broken = [file("a", "A"), Header::new(b'x', "pax").with("99 path=b\n"), file("b", "B")];
    TestDir::new().pipe("-d --tar -", &tarball(&broken)).fails(1, "the header after a is invalid");
}

#[test]
fn a_later_member_replaces_an_earlier_one_whole() {
    let filler = (0..40).map(|index| file(&format!("filler{index}"), ""));
    let members = [
        file("a", "same"),
        Header::new(b'1', "link").link("a").alone(),
        Header::new(b'0', "a").mode(0o700).time(9).with("same"),
        file("d", "a file"),
        Header::new(b'5', "d/").mode(0o755).alone(),
        file("d/inner", ""),
    ];
    let packed = tarball(&filler.chain(members).collect::<Vec<_>>());
    for threads in [1, 8] {
        let script = format!(
            "lzw -d --tar -T{threads} x.tar.Z
             stat -c '%a %h %Y' a link
             ls d"
        );
        let printed =
            TestDir::with(&[("x.tar.Z", &packed)]).sh(&format!("umask 022; {script}")).text();
        assert_eq!(printed, "700 1 9\n644 1 800000000\ninner\n");
    }
}

#[test]
fn a_sparse_member_keeps_its_holes() {
    let map = [("GNU.sparse.size", "90000000"), ("GNU.sparse.map", "50000000,4")];
    let script = "stat -c %s a; tr -d '\\0' < a; test $(du -k a | cut -f1) -lt 1000";
    assert_eq!(extract_and_run(&[pax(b'x', &map), file("a", "data")], script), "90000000\ndata");
    let wrong = [pax(b'x', &[map[0], ("GNU.sparse.map", "5,9")]), file("a", "data")];
    TestDir::with(&[("x.tar.Z", &tarball(&wrong))])
        .lzw("-d --tar x.tar.Z")
        .fails(1, "x.tar.Z: member a is damaged");
}

#[test]
fn global_times_hard_links_with_data_and_access_lists() {
    let members = [
        pax(b'g', &[("mtime", "77")]),
        Header::new(b'A', "a").with("user::rw-"),
        file("a", "text"),
        Header::new(b'1', "b").link("a").with("text"),
        pax(b'x', &[("mtime", "-5")]),
        Header::new(b'2', "c").link("a").alone(),
    ];
    assert_eq!(extract_and_run(&members, "cat b; stat -c ' %h %Y' a c"), "text 2 77\n 1 -5\n");
}

#[test]
fn a_header_past_the_limit_is_no_damage() {
    let packed = tarball(&[file("a", ""), pax(b'x', &[("comment", &"c".repeat(1 << 20))])]);
    let dir = TestDir::with(&[("x.tar.Z", &packed)]);
    dir.lzw("-t --tar x.tar.Z").fails(1, "limit of 1 MiB").stderr(contains("damage").not());
    dir.lzw("uncompress x.tar.Z").success().stderr("");
}

#[test]
fn joined_tars_are_read_with_ignore_zeros() {
    let dir =
        TestDir::with(&[("x.tar.Z", &tarball(&[file("a", ""), END.to_vec(), file("b", "")]))]);
    dir.lzw("-l --tar x.tar.Z").success().stdout("a\n").stderr(contains("-i reads it too"));
    dir.lzw("-l --tar -i --strict x.tar.Z").success().stdout("a\nb\n").stderr("");
}

#[test]
fn leading_parts_are_stripped_from_tars_and_archives() {
    let script = "mkdir -p t/d
        echo A > t/d/a
        ln t/d/a t/d/b
        lzw -c x.tar.Z t
        lzw -c --manifest x.lzw t
        for from in '--tar x.tar.Z' x.lzw; do
            lzw -d --strip-components 2 $from -C in
            lzw --compare --strip-components 2 $from -C in
            cat in/a in/b
            rm -r in
        done";
    TestDir::new().sh(script).success().stdout("A\n".repeat(4)).stderr("");
}

#[test]
fn a_read_only_folder_with_hard_links_extracts_twice() {
    let script = "mkdir t
        echo A > t/a
        ln t/a t/b
        chmod 555 t
        lzw -c x.tar.Z t
        lzw -d --tar x.tar.Z -C in
        lzw -d --tar x.tar.Z -C in
        chmod u+w t in/t";
    TestDir::new().sh_as_user(script).success().stderr("");
}

#[test]
fn odd_kinds_of_file_are_files() {
    let named = pax(b'x', &[("GNU.sparse.name", "c")]);
    let [n, s] = [(b'N', "a"), (b'S', "b")].map(|(kind, name)| Header::new(kind, name).with(name));
    assert_eq!(extract_and_run(&[n, s, named, file("other", "c")], "cat a b c"), "abc");
}

#[test]
fn stripping_two_members_to_one_name_is_a_loss() {
    let dir = TestDir::with(&[("A/f", b"1"), ("B/f", b"2"), ("top", b"3")]);
    dir.sh("lzw -c ab.tar.Z A B; lzw -c a.tar.Z A top").success();
    dir.lzw("-qd --tar --strip-components 1 ab.tar.Z -C o").fails(1, "A/f: replaced by B/f");
    dir.lzw("-d --tar --strip-components 1 a.tar.Z -C p").success();
    dir.lzw("--compare --strict --tar --strip-components 1 a.tar.Z -C p").fails(1, "top: left out");
}

#[test]
fn a_sparse_member_in_stars_layout_is_refused() {
    let map =
        Header::new(b'S', "holes").put(356, "00000010000\x0000000000004").put(452, "00000010004");
    let dir = TestDir::with(&[("x.tar.Z", &tarball(&[map.with("data"), file("after", "text")]))]);
    dir.lzw("-d --tar x.tar.Z -C out").fails(1, "member holes is a sparse file in star's layout");
    assert_eq!(dir.list("out"), ["after"]);
}

#[test]
fn the_holes_of_a_huge_sparse_member_are_not_read() {
    let huge = [&[0x80, 0, 0, 0][..], &(1u64 << 40).to_be_bytes()].concat();
    let header = Header::new(b'S', "disk").put(257, "ustar  \0").put(483, huge);
    let member = header.put(386, "20000000000").put(398, "00000000004").with("data");
    let dir = TestDir::with(&[("x.tar.Z", &tarball(&[member]))]);
    let script = "for mode in -d -d -t --compare; do
            timeout 20 lzw -q $mode --tar x.tar.Z
        done
        printf x | dd of=disk bs=1 seek=900000000000 conv=notrunc 2> /dev/null
        timeout 20 lzw --compare --json --tar x.tar.Z";
    dir.sh(script).fails(1, "differs at byte 900000000000");
}
