//! A backup is complete, or says that it is not.

use predicates::prelude::*;
use predicates::str::contains;
use serde_json::{Value, json};

use super::{Checks, Place};

fn objects(text: &[u8]) -> Vec<Value> {
    str::from_utf8(text).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn lists_add_up_and_a_second_folder_is_refused() {
    let place = Place::with(&[("a/x", b""), ("b/x", b""), ("1", b"a/x\n"), ("2", b"b/x\n")]);
    assert_eq!(place.sh("lzw -c - --files-from 1 --files-from 2 | lzw -l -").text(), "a/x\nb/x\n");
    place.lzw("-c o.lzw -C a x -C b x").fails(2, "-C applies to all paths");
    place.lzw("-c o.lzw -C . --files-from 1 -C b x").fails(2, "-C applies to all paths");
    place.pipe("-c o.lzw --files-from -", b"1\r\n2\n").success().stderr(contains("mixed line"));
}

#[test]
fn deleting_a_name_twice_need_not_make_it_a_pattern() {
    let place = Place::with(&[("w/[20].jpg", b""), ("w/0.jpg", b""), ("w/keep", b"")]);
    place.sh("lzw -c x.lzw w; lzw --delete x.lzw 'w/[20].jpg'").success().stderr("");
    place.lzw("--delete --no-wildcards x.lzw w/[20].jpg").fails(1, "has no member");
    place.pipe("--delete x.lzw --null --files-from -", b"w/[20].jpg\0").fails(1, "has no member");
    place.lzw("--delete x.lzw w/[20].jpg").success().stderr(contains("removed w/0.jpg"));
}

#[test]
fn additions_to_an_archive_that_is_not_there_yet_take_turns() {
    let script = "touch 1 2 3 4; for round in $(seq 20); do
            for name in 1 2 3 4; do lzw -a x.lzw $name & done; wait
            lzw -l x.lzw | sort | xargs; rm x.lzw
        done | uniq; ls -A";
    Place::new().sh(script).success().stdout("1 2 3 4\n1\n2\n3\n4\n").stderr("");
}

#[test]
#[ignore = "needs strace"]
fn where_locks_fail_no_addition_is_lost_in_silence() {
    let script = "touch 0 1 2 3; for round in $(seq 10); do
            lzw -c x.lzw 0; echo 0 > added
            for name in 1 2 3; do
                (strace -fo /dev/null -e inject=flock:error=ENOLCK lzw -a x.lzw $name && echo $name >> added) &
            done; wait
            sort added > expected; lzw -l x.lzw | sort | diff expected -; test $(wc -l < added) -gt 1
        done";
    Place::new().sh(script).success();
}

#[test]
fn one_run_never_gives_two_outputs_one_name() {
    let place = Place::with(&[("1", b"first"), ("2", b"second")]);
    place
        .sh("mkdir x y; lzw -c x/r.Z 1; lzw -c y/r.Z 2; cp x/r.Z a.Z; lzw compress -gc 2 > a.gz")
        .success();
    place.lzw("uncompress -f a.Z a.gz").code(1);
    assert!(place.read("a") == b"first" && place.path("a.gz").exists());
    place.lzw("-d -f -C out x/r.Z y/r.Z").code(1);
    assert_eq!(place.read("out/r"), b"first");
}

#[test]
fn a_read_only_archive_is_not_replaced_in_silence() {
    let place = Place::with(&[("a", b""), ("b", b"")]);
    place.sh("lzw -c x.lzw a; chmod 444 x.lzw").success();
    for args in ["-c x.lzw a", "-a x.lzw b", "--delete x.lzw a"] {
        place.lzw(args).success().stderr(contains("x.lzw: is read-only"));
    }
}

#[test]
fn a_second_run_finishes_an_interrupted_one() {
    // The pipe stays open, so the first run waits for its last member.
    let script = "umask 022; mkdir -p t/open; echo secret > t/open/key; chmod 600 t/open/key; echo > t/open/plain
        ln -s key t/open/link; seq 400000 > t/z; lzw -c --manifest x.lzw t; lzw -c x.tar.Z t; mkfifo pipe
        for from in x.lzw '--tar x.tar.Z'; do
            lzw -d -T1 ${from%x.*} - -C in < pipe & exec 3> pipe; head -c -2000 ${from#* } >&3
            until test -e in/t/open/plain; do sleep 0.01; done
            kill -9 $!; wait $! || exec 3>&-; stat -c %a in/t/open/key
            lzw -d $from -C in; (cd in; stat -c '%a %N' t t/open t/open/* | xargs); rm -r in
        done";
    let done = "755 t 755 t/open 600 t/open/key 777 t/open/link -> key 644 t/open/plain";
    assert_eq!(Place::new().sh(script).text(), format!("1600\n{done}\n600\n{done}\n"));
}

#[test]
fn force_reaches_nothing_outside_and_everything_inside() {
    let script = "mkdir -p t/locked; echo A > t/a; echo B > t/b; echo C > t/locked/c
        chmod 600 t/a; chmod 555 t/locked; lzw -c --manifest x.lzw t; lzw -d x.lzw -C in
        chmod 644 in/t/a; ln in/t/a snapshot; ln -sf ../../t/b in/t/b; echo changed > in/t/locked/c
        lzw -df x.lzw -C in; stat -c '%a %F' snapshot in/t/a in/t/locked; test ! -L in/t/b
        cat in/t/locked/c; chmod u+w t/locked in/t/locked";
    let expected = "644 regular file\n600 regular file\n555 directory\nC\n";
    Place::new().sh_as_user(script).success().stdout(expected).stderr("");
}

#[test]
fn names_that_differ_in_case_are_two_names_even_as_hard_links() {
    let script = "mkdir t in; echo 1 > t/README; echo 2 > t/readme; lzw -c x.lzw -C t .
        echo 1 > in/README; ln in/README in/readme; lzw -df x.lzw -C in; cat in/README in/readme";
    Place::new().sh(script).success().stdout("1\n2\n");
}

#[test]
fn standard_input_may_be_non_blocking() {
    use std::io::Write;
    use std::os::fd::OwnedFd;

    let (mut ours, theirs) = std::os::unix::net::UnixStream::pair().unwrap();
    theirs.set_nonblocking(true).unwrap();
    let mut command = std::process::Command::new(super::LZW);
    command.arg("zcat").stdin(OwnedFd::from(theirs)).stdout(std::process::Stdio::piped());
    let child = command.spawn().unwrap();
    for byte in lzw::encode(lzw::Format::Z16, b"text").unwrap() {
        std::thread::sleep(std::time::Duration::from_millis(20));
        ours.write_all(&[byte]).unwrap();
    }
    drop(ours);
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stdout == b"text");
}

#[test]
fn json_lists_and_compares() {
    let place = Place::new();
    let script = "umask 022; mkdir t; printf abc > \"t/$(printf 'caf\\351')\"; ln -s there t/link
        touch -hd @86400 t/*; lzw -c --manifest x.lzw t; rm t/link; printf abd | dd of=$(echo t/caf*); lzw -lv x.lzw";
    assert!(place.sh(script).bytes().windows(15).any(|part| part == b"t/link -> there"));
    let listed = objects(&place.lzw("-l --json x.lzw").bytes());
    let expected = json!({
        "name": "t/caf\u{fffd}", "name_hex": "742f636166e9", "kind": "file", "size": 3, "stored_size": 6,
        "mode": "0644", "modified": "1970-01-02T00:00:00Z", "crc32": "352441c2",
    });
    assert_eq!(listed[0], expected);
    assert_eq!([&listed[1]["kind"], &listed[1]["target"]], ["link", "there"]);
    let found = objects(&place.lzw("--compare --json x.lzw").code(1).get_output().stdout);
    assert_eq!([&found[0]["difference"], &found[1]["difference"]], ["contents", "missing"]);
    assert_eq!(found[0]["offset"], 2);
}

#[test]
fn find_can_leave_files_out() {
    let place = Place::with(&[("t/a", b""), ("t/d/b.o", b"")]);
    let script = "find t ! -name '*.o' | sort | lzw -c - --no-recursion --files-from - | lzw -l -";
    assert_eq!(place.sh(script).text(), "t/a\nt/d/\n");
}

#[test]
fn files_that_cannot_be_read_are_named_and_the_rest_is_stored() {
    let script = "mkdir -p t/shut; echo > t/a; echo > t/b; chmod 0 t/b t/shut
        for archive in x.lzw '--tar x.tar.Z'; do
            if lzw -c $archive t 2> /dev/null; then exit 9; fi
            lzw -c --ignore-failed-read $archive t gone /proc/self/mem; lzw -l $archive | xargs
        done; chmod 700 t/shut";
    let run = Place::new().sh_as_user(script).success().stdout("t/a t/shut/\nt/ t/a t/shut/\n");
    let said = String::from_utf8_lossy(&run.get_output().stderr).into_owned();
    for name in ["t/b:", "t/shut:", "gone:", "/proc/self/mem:"] {
        assert_eq!(said.matches(name).count(), 2, "{said}");
    }
}

#[test]
fn advice_fits_the_command() {
    let place = Place::with(&[("a", b"text")]);
    place.sh("lzw -c x.lzw a; lzw -c y.lzw a; lzw -c x.tar.Z a").success();
    place.lzw("-t x.lzw y.lzw").success().stderr(contains("x.lzw").and(contains("y.lzw")));
    place.lzw("-d x.lzw out").fails(1, "-C names a folder");
    place.lzw("-l x.lzw out").fails(1, "no member").stderr(contains("-C").not());
    place.lzw("--compare x.tar.Z").fails(1, "--tar");
    place.lzw("--\x1b[2J").code(2).stderr(contains("\x1b").not());
}

#[test]
fn a_pipe_that_fails_before_its_manifest_exposes_nothing() {
    let script = "umask 022; mkdir -pm 700 t/d; echo > t/d/a; chmod 600 t/d/a; ln -s a t/d/link; seq 99999 > t/z
        lzw -c --manifest x.lzw t
        for cut in 9 50000; do
            if head -c -$cut x.lzw | lzw -d - -C in; then exit 9; fi; stat -c %a in/t/d in/t/d/a
            cat x.lzw | lzw -d - -C in; stat -c %a in/t in/t/d in/t/d/*; rm -r in
        done | xargs -n 6";
    assert_eq!(Place::new().sh(script).text(), "1700 1600 755 700 600 777\n".repeat(2));
}

#[test]
fn a_name_chooses_no_member_that_is_only_like_it() {
    let place = Place::with(&[("a/b", b"1"), ("a\\b", b"2"), ("k", b"")]);
    place.lzw("-c x.lzw a a\\b k").success();
    assert_eq!(place.lzw("-dO x.lzw a\\b").text(), "2");
    place.lzw("--delete x.lzw k/").fails(1, "has no member");
    assert_eq!(place.lzw("-l x.lzw */").text(), "a/b\n");
    place.sh("n=$(printf '\\037\\213'); touch $n; lzw -c - $n | lzw -t -").success();
}
