//! Private data stays private.

use super::faults::{WRITERS, prepare, write_short_input};
use super::{Checks, Place};

#[test]
fn a_replacement_keeps_the_old_mode_owner_and_group() {
    // compress and uncompress take everything from their source, as POSIX asks.
    let takes_source = |args: &str| args.split(' ').next().unwrap().ends_with("compress");
    for (args, input, output) in WRITERS.into_iter().filter(|(args, ..)| !takes_source(args)) {
        for mode in ["600", "750", "664"] {
            let place = prepare(input, output, write_short_input);
            if place.is_root() {
                place.sh(&format!("chown 12:34 {output}")).success();
            }
            let stat = format!("stat -c '%a %u %g' {output}");
            let before =
                place.sh(&format!("chmod 644 {input}; chmod {mode} {output}; {stat}")).text();
            assert_eq!(place.sh(&format!("lzw {args}; {stat}")).text(), before, "{args}");
            assert_ne!(place.read(output), b"old");
        }
    }
}

#[test]
fn a_manifests_mode_wins_over_the_old_mode_and_the_umask() {
    let script = "chmod 755 a; lzw -c --manifest x.lzw a; echo old > a; chmod 600 a
        umask 077; lzw -df x.lzw; lzw -d x.lzw -C new; stat -c %a a new/a";
    assert_eq!(Place::with(&[("a", b"a")]).sh(script).text(), "755\n755\n");
}

#[test]
fn a_z_and_its_contents_share_their_mode_and_time() {
    let script = "chmod 4600 key; touch -d @1234567890 key; lzw -c k.Z key; lzw -d k.Z
        echo old > open.Z; echo old > open; chmod 644 open open.Z; lzw -cf open.Z key; lzw -df open.Z
        stat -c '%a %Y' k.Z k open.Z open";
    assert_eq!(Place::with(&[("key", b"secret")]).sh(script).text(), "600 1234567890\n".repeat(4));
}

#[test]
#[ignore = "needs setfacl"]
fn an_access_list_is_kept_and_none_is_gained() {
    let script = "chmod 600 listed.lzw; setfacl -m u:12:r listed.lzw; chmod 640 bare.lzw; setfacl -dm u:34:r .
        getfacl *.lzw > before; lzw -c listed.lzw a; lzw -c bare.lzw a; getfacl *.lzw | diff before -";
    Place::with(&[("a", b"a"), ("listed.lzw", b"old"), ("bare.lzw", b"old")]).sh(script).success();
}

#[test]
#[ignore = "needs strace"]
fn a_replacement_is_private_from_the_start() {
    for (args, input, output) in WRITERS {
        let place = prepare(input, output, write_short_input);
        let script = format!(
            "chmod 600 *; strace -fo log -e trace=/open lzw {args}; grep -E 'O_CREAT|O_TMPFILE' log"
        );
        let log = place.sh(&script).text();
        assert!(log.lines().all(|line| line.contains(", 0600")), "{args}: {log}");
    }
}
