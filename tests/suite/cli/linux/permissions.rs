//! Modes, owners, times and access lists, and folders that the user may not search.

use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::support::writers::{WRITERS, prepare, write_short_input};
use super::{Checks, TestDir};

#[test]
fn a_manifest_restores_modes_and_times_from_a_file_or_a_pipe() {
    let dir = TestDir::with(&[("run", b"#!/bin/sh\n")]);
    dir.sh("mkdir -m 700 dir &&
        chmod 4755 run &&
        touch -d @1234567890 run dir &&
        lzw -c --manifest m.lzw run dir")
        .success();
    for extract in ["lzw -d m.lzw -C file && cd file", "cat m.lzw | lzw -d - -C pipe && cd pipe"] {
        assert_eq!(
            dir.sh(&format!("{extract} && stat -c '%a %Y' run dir")).text(),
            "755 1234567890\n700 1234567890\n"
        );
    }
}

#[test]
fn new_files_get_the_usual_mode() {
    let script = "umask 027 &&
        lzw -c x.lzw a &&
        lzw -d x.lzw -C d &&
        lzw sqw a -o s &&
        stat -c %a x.lzw d/a s";
    assert_eq!(TestDir::with(&[("a", b"a")]).sh(script).text(), "640\n640\n640\n");
}

#[test]
fn only_force_changes_the_mode_of_an_identical_file() {
    let dir = TestDir::with(&[("a", b"a")]);
    dir.sh("chmod 755 a; lzw -c --manifest x.lzw a").success();
    for (extract, mode) in
        [("lzw -d x.lzw", "644\n"), ("lzw -df x.lzw", "755\n"), ("cat x.lzw | lzw -df -", "755\n")]
    {
        assert_eq!(dir.sh(&format!("chmod 644 a; {extract}; stat -c %a a")).text(), mode);
    }
}

#[test]
fn a_replacement_keeps_the_old_mode_owner_and_group() {
    // compress and uncompress take everything from their source, as POSIX asks.
    let takes_source = |args: &str| args.split(' ').next().unwrap().ends_with("compress");
    for (args, input, output) in WRITERS.into_iter().filter(|(args, ..)| !takes_source(args)) {
        for mode in ["600", "750", "664"] {
            let dir = prepare(input, output, write_short_input);
            if dir.is_root() {
                dir.sh(&format!("chown 12:34 {output}")).success();
            }
            let stat = format!("stat -c '%a %u %g' {output}");
            let before =
                dir.sh(&format!("chmod 644 {input}; chmod {mode} {output}; {stat}")).text();
            assert_eq!(dir.sh(&format!("lzw {args}; {stat}")).text(), before, "{args}");
            assert_ne!(dir.read(output), b"old");
        }
    }
}

#[test]
fn a_manifests_mode_wins_over_the_old_mode_and_the_umask() {
    let script = "chmod 755 a
        lzw -c --manifest x.lzw a
        echo old > a
        chmod 600 a
        umask 077
        lzw -df x.lzw
        lzw -d x.lzw -C new
        stat -c %a a new/a";
    assert_eq!(TestDir::with(&[("a", b"a")]).sh(script).text(), "755\n755\n");
}

#[test]
fn a_z_and_its_contents_share_their_mode_and_time() {
    let script = "chmod 4600 key
        touch -d @1234567890 key
        lzw -c k.Z key
        lzw -d k.Z
        echo old > open.Z
        echo old > open
        chmod 644 open open.Z
        lzw -cf open.Z key
        lzw -df open.Z
        stat -c '%a %Y' k.Z k open.Z open";
    assert_eq!(
        TestDir::with(&[("key", b"secret")]).sh(script).text(),
        "600 1234567890\n".repeat(4)
    );
}

#[test]
#[ignore = "needs setfacl"]
fn an_access_list_is_kept_and_none_is_gained() {
    let script = "chmod 600 listed.lzw
        setfacl -m u:12:r listed.lzw
        chmod 640 bare.lzw
        setfacl -dm u:34:r .
        getfacl *.lzw > before
        lzw -c listed.lzw a
        lzw -c bare.lzw a
        getfacl *.lzw | diff before -";
    TestDir::with(&[("a", b"a"), ("listed.lzw", b"old"), ("bare.lzw", b"old")])
        .sh(script)
        .success();
}

#[test]
#[ignore = "needs strace"]
fn a_replacement_is_private_from_the_start() {
    for (args, input, output) in WRITERS {
        let dir = prepare(input, output, write_short_input);
        let script = format!(
            "chmod 600 *
             strace -fo log -e trace=/open lzw {args}
             grep -E 'O_CREAT|O_TMPFILE' log"
        );
        let log = dir.sh(&script).text();
        assert!(log.lines().all(|line| line.contains(", 0600")), "{args}: {log}");
    }
}

#[test]
fn a_pipe_that_fails_before_its_manifest_exposes_nothing() {
    let script = "umask 022
        mkdir -pm 700 t/d
        echo > t/d/a
        chmod 600 t/d/a
        ln -s a t/d/link
        seq 99999 > t/z
        lzw -c --manifest x.lzw t
        for cut in 9 50000; do
            if head -c -$cut x.lzw | lzw -d - -C in; then
                exit 9
            fi
            stat -c %a in/t/d in/t/d/a
            cat x.lzw | lzw -d - -C in
            stat -c %a in/t in/t/d in/t/d/*
            rm -r in
        done | xargs -n 6";
    assert_eq!(TestDir::new().sh(script).text(), "1700 1600 755 700 600 777\n".repeat(2));
}

#[test]
fn a_users_own_folder_with_mode_1700_stays_so() {
    let dir = TestDir::with(&[("home/a", b"text")]);
    dir.sh("lzw -c plain.lzw home/a
        lzw -c --manifest full.lzw home/a
        lzw -c x.tar.Z home/a")
        .success();
    dir.sh("mkdir -m 1700 private; lzw -c private/one.Z home/a").success();
    let commands = [
        "plain.lzw -C private",
        "full.lzw -C private",
        "--tar x.tar.Z -C private",
        "private/one.Z",
    ];
    for command in commands {
        assert_eq!(dir.sh(&format!("lzw -d {command}; stat -c %a private")).text(), "1700\n");
    }
}

#[test]
#[ignore = "needs extended attributes in TMPDIR"]
fn a_users_own_folder_above_a_member_stays_private() {
    let script = "mkdir home
        echo > home/a
        lzw -c --manifest x.lzw home/a
        rm home/a
        chmod 1700 home
        lzw -d x.lzw
        cat x.lzw | lzw -d -
        stat -c %a home";
    assert_eq!(TestDir::new().sh(script).text(), "1700\n");
}

#[test]
fn a_sticky_folder_comes_back_no_more_open() {
    let dir = TestDir::new();
    dir.sh("mkdir -m 1777 shared
        echo > shared/a
        chmod 6751 shared/a")
        .success();
    dir.lzw("-c --manifest x.lzw shared")
        .success()
        .stderr(contains("shared: is stored with mode 755"));
    let script = "umask 0
        lzw -c x.tar.Z shared
        lzw -d x.lzw -C 1
        lzw -d --tar x.tar.Z -C 2
        stat -c %a 1/shared 2/shared 2/shared/a";
    assert_eq!(dir.sh(script).text(), "755\n755\n751\n");
    dir.lzw("-lv --tar x.tar.Z").stdout(contains("rwxrwxrwt").and(contains("rwsr-s--x")));
    dir.lzw("-l --json --tar x.tar.Z").stdout(contains("\"1777\""));
}

#[test]
fn a_parent_that_cannot_be_searched_and_a_very_deep_folder_do_not_matter() {
    let descend = format!(
        "for _ in $(seq 25); do
             mkdir {0}
             mv in out {0}
             cd -P {0}
         done",
        "d".repeat(200)
    );
    for (args, input, output) in WRITERS {
        for approach in [
            "mkdir -p a/b
             mv in out a/b
             cd a/b
             trap 'chmod 700 \"$OLDPWD\"/a' EXIT
             chmod 0 ..",
            &descend,
        ] {
            let dir = prepare(input, output, write_short_input);
            dir.sh(&format!(
                "mv {input} in.moved
                 mv {output} out.moved
                 mv in.moved in
                 mv out.moved out"
            ))
            .success();
            let restore = format!("mv in 1; mv out 2; mv 1 {input}; mv 2 {output}");
            let script = format!("{approach}; {restore}; lzw {args}; wc -c < {output}");
            let size: usize = dir
                .sh_as_user(&format!("exec bash -ec \"$(cat <<'END'\n{script}\nEND\n)\""))
                .text()
                .trim()
                .parse()
                .unwrap();
            assert!(size > 100_000, "{args}");
            dir.sh("rm -rf *").success();
        }
    }
}

#[test]
fn links_are_followed_below_a_parent_that_cannot_be_searched() {
    let script = "mkdir -p a/b/real
        mv sub a/b
        cd a/b
        trap 'chmod 700 \"$OLDPWD\"/a' EXIT
        chmod 0 ..
        : > x.lzw
        ln -s x.lzw link.lzw
        lzw -c link.lzw sub
        rm -r sub
        ln -s real sub
        lzw -d x.lzw
        cat real/f";
    assert_eq!(TestDir::with(&[("sub/f", b"text")]).sh_as_user(script).text(), "text");
}

#[test]
#[ignore = "needs GNU tar and setfacl"]
fn setgid_and_default_access_lists_act_as_for_gnu_tar() {
    let script = "umask 077
        mkdir -p t/d
        echo > t/d/a
        chmod 755 t t/d
        chmod 644 t/d/a
        lzw -c --manifest x.lzw t
        tar -cf x.tar t
        for way in 'chmod g+s' 'setfacl -dm u::rwx,g::rx,o::-,u:1:rwx'; do
            mkdir gnu tar manifest
            $way gnu tar manifest
            tar -xf x.tar -C gnu
            lzw -d --tar x.tar -C tar
            (cd gnu; getfacl -R t) > expected
            (cd tar; getfacl -R t) | diff expected -
            lzw -d x.lzw -C manifest
            stat -c %a manifest/t/d manifest/t/d/a
            rm -r gnu tar manifest
        done";
    TestDir::new().sh_as_user(script).success().stdout("2755\n644\n750\n640\n");
}

#[test]
fn a_private_folder_stays_private_when_a_part_of_it_is_extracted() {
    let script = "umask 022
        chmod 700 h/private
        lzw -c --manifest h.lzw h
        lzw -c h.tar.Z h
        lzw -d h.lzw -C file h/private/key
        cat h.lzw | lzw -d - -C pipe 'h/private/*'
        lzw -d --tar h.tar.Z -C tar h/private/key
        stat -c %a file/h */h/private | xargs";
    let dir = TestDir::with(&[("h/private/key", b"secret")]);
    assert_eq!(dir.sh(script).text(), "755 700 700 700\n");
}

#[test]
fn a_shared_folder_and_the_destination_keep_their_sticky_bits() {
    let script = "chmod 1777 s/tmp
        lzw -qc --manifest shared.lzw -C s .
        chmod 777 s/tmp
        lzw -c --manifest open.lzw -C s .
        chmod 1777 s/tmp
        lzw -df shared.lzw -C s && stat -c %a s/tmp
        lzw -df open.lzw -C s && stat -c %a s/tmp
        mkdir -m 1700 own
        lzw -d open.lzw -C own && stat -c %a own";
    assert_eq!(TestDir::with(&[("s/tmp/f", b"")]).sh(script).text(), "1777\n1777\n1700\n");
}

#[test]
fn a_rerun_accepts_a_file_that_its_owner_cannot_read_only_if_it_is_right() {
    let mut writer =
        lzw::archive::Writer::new(Vec::new(), ["shadow"], &lzw::Options::new().manifest(true))
            .unwrap();
    std::io::Write::write_all(&mut writer, b"secret").unwrap();
    writer.end_member(Some(lzw::archive::Attributes::new(0, std::time::UNIX_EPOCH))).unwrap();
    let dir = TestDir::with(&[("x.lzw", &writer.finish().unwrap())]);
    let script = "lzw -d x.lzw && lzw -d x.lzw && stat -c %a shadow
        chmod 200 shadow && printf public > shadow
        lzw -d x.lzw || stat -c %a shadow";
    dir.sh_as_user(script).stdout("0\n200\n").stderr(contains("already exists"));
}
