//! One case for each way in which writers depart from the tar standard.

use predicates::prelude::*;
use predicates::str::contains;

use super::tar_blocks::{END, Header, file, pax, tarball};
use super::{Checks, Place};

/// Extracts `members` without a word, and returns what `script` then prints.
#[track_caller]
fn after(members: &[Vec<u8>], script: &str) -> String {
    let place = Place::with(&[("x.tar.Z", &tarball(members))]);
    place.sh(&format!("umask 022; lzw -dq --tar x.tar.Z -C in; cd in; {script}")).stderr("").text()
}

#[test]
fn a_prefix_counts_whatever_the_version() {
    let page = |folder| Header::new(b'0', "index").prefix(&[0, 0], folder).with(folder);
    assert_eq!(after(&[page("a"), page("b")], "cat a/index b/index"), "ab");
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
        assert_eq!(after(&members, "cat a b c; ls -d other"), "ABCother\n");
    }
}

#[test]
fn a_blank_number_is_zero() {
    for blank in [0, b' '] {
        let label = Header::new(b'V', "label").blank_size(blank).alone();
        let key = Header::new(b'0', "key").mode(0o600).blank_time(blank).with("secret");
        assert_eq!(after(&[label.clone(), key.clone()], "stat -c '%n %a %Y' *"), "key 600 0\n");
        let cut = lzw::encode(lzw::Format::Z16, &[label, key].concat()[..1027]).unwrap();
        Place::new().pipe("-t -", &cut).fails(1, "ends in key");
    }
}

#[test]
fn a_pax_record_ends_by_its_length_or_is_damage() {
    let long = |end: &str| format!("{}{end}", "n".repeat(120));
    let member = |end| [pax(b'x', &[("comment", "a\nb"), ("path", &long(end))]), file("n", end)];
    assert_eq!(after(&[member("1"), member("2")].concat(), "cat n*n1 n*n2"), "12");
    let broken = [file("a", "A"), Header::new(b'x', "pax").with("99 path=b\n"), file("b", "B")];
    Place::new()
        .pipe("-d --tar -", &tarball(&broken))
        .fails(1, "the header after a makes no sense");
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
        let script = format!("lzw -d --tar -T{threads} x.tar.Z; stat -c '%a %h %Y' a link; ls d");
        let said = Place::with(&[("x.tar.Z", &packed)]).sh(&format!("umask 022; {script}")).text();
        assert_eq!(said, "700 1 9\n644 1 800000000\ninner\n");
    }
}

#[test]
fn a_sparse_member_keeps_its_holes() {
    let map = [("GNU.sparse.size", "90000000"), ("GNU.sparse.map", "50000000,4")];
    let script = "stat -c %s a; tr -d '\\0' < a; test $(du -k a | cut -f1) -lt 1000";
    assert_eq!(after(&[pax(b'x', &map), file("a", "data")], script), "90000000\ndata");
    let wrong = [pax(b'x', &[map[0], ("GNU.sparse.map", "5,9")]), file("a", "data")];
    Place::with(&[("x.tar.Z", &tarball(&wrong))])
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
    assert_eq!(after(&members, "cat b; stat -c ' %h %Y' a c"), "text 2 77\n 1 -5\n");
}

#[test]
fn a_header_past_the_limit_is_no_damage() {
    let packed = tarball(&[file("a", ""), pax(b'x', &[("comment", &"c".repeat(1 << 20))])]);
    let place = Place::with(&[("x.tar.Z", &packed)]);
    place.lzw("-t --tar x.tar.Z").fails(1, "limit of 1 MiB").stderr(contains("damage").not());
    place.lzw("uncompress x.tar.Z").success().stderr("");
}

#[test]
fn joined_tars_are_read_with_ignore_zeros() {
    let place =
        Place::with(&[("x.tar.Z", &tarball(&[file("a", ""), END.to_vec(), file("b", "")]))]);
    place.lzw("-l --tar x.tar.Z").success().stdout("a\n").stderr(contains("-i reads it too"));
    place.lzw("-l --tar -i --strict x.tar.Z").success().stdout("a\nb\n").stderr("");
}

#[test]
fn leading_parts_are_stripped_from_tars_and_archives() {
    let script =
        "mkdir -p t/d; echo A > t/d/a; ln t/d/a t/d/b; lzw -c x.tar.Z t; lzw -c --manifest x.lzw t
        for from in '--tar x.tar.Z' x.lzw; do
            lzw -d --strip-components 2 $from -C in; lzw --compare --strip-components 2 $from -C in
            cat in/a in/b; rm -r in
        done";
    Place::new().sh(script).success().stdout("A\n".repeat(4)).stderr("");
}

#[test]
fn a_read_only_folder_with_hard_links_extracts_twice() {
    let script = "mkdir t; echo A > t/a; ln t/a t/b; chmod 555 t; lzw -c x.tar.Z t
        lzw -d --tar x.tar.Z -C in; lzw -d --tar x.tar.Z -C in; chmod u+w t in/t";
    Place::new().sh_as_user(script).success().stderr("");
}

#[test]
#[ignore = "needs GNU tar and setfacl"]
fn setgid_and_default_access_lists_act_as_for_gnu_tar() {
    let script = "umask 077; mkdir -p t/d; echo > t/d/a; chmod 755 t t/d; chmod 644 t/d/a
        lzw -c --manifest x.lzw t; tar -cf x.tar t
        for way in 'chmod g+s' 'setfacl -dm u::rwx,g::rx,o::-,u:1:rwx'; do
            mkdir gnu tar manifest; $way gnu tar manifest
            tar -xf x.tar -C gnu; lzw -d --tar x.tar -C tar; (cd gnu; getfacl -R t) > expected
            (cd tar; getfacl -R t) | diff expected -
            lzw -d x.lzw -C manifest; stat -c %a manifest/t/d manifest/t/d/a; rm -r gnu tar manifest
        done";
    Place::new().sh_as_user(script).success().stdout("2755\n644\n750\n640\n");
}

#[test]
fn compare_goes_by_the_last_member_and_checks_a_hard_link_against_the_tar() {
    let members = [file("a", "old"), file("a", "new"), Header::new(b'1', "b").link("a").alone()];
    let place = Place::with(&[("x.tar.Z", &tarball(&members))]);
    place.sh("lzw -dq --tar x.tar.Z; lzw --compare --tar x.tar.Z; echo changed > b").success();
    place.lzw("--compare --tar x.tar.Z b").fails(1, "b: cannot be checked");
    place.lzw("--compare --tar x.tar.Z").fails(1, "a: differs").stderr(contains("b: cannot"));
}

#[test]
fn odd_kinds_of_file_are_files() {
    let named = pax(b'x', &[("GNU.sparse.name", "c")]);
    let [n, s] = [(b'N', "a"), (b'S', "b")].map(|(kind, name)| Header::new(kind, name).with(name));
    assert_eq!(after(&[n, s, named, file("other", "c")], "cat a b c"), "abc");
}

#[test]
fn stripping_two_members_to_one_name_is_a_loss() {
    let place = Place::with(&[("A/f", b"1"), ("B/f", b"2"), ("top", b"3")]);
    place.sh("lzw -c ab.tar.Z A B; lzw -c a.tar.Z A top").success();
    place.lzw("-qd --tar --strip-components 1 ab.tar.Z -C o").fails(1, "A/f: replaced by B/f");
    place.lzw("-d --tar --strip-components 1 a.tar.Z -C p").success();
    place
        .lzw("--compare --strict --tar --strip-components 1 a.tar.Z -C p")
        .fails(1, "top: left out");
}
