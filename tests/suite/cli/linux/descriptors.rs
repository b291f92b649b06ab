//! Paths that stand for descriptors.

use super::{Checks, Place};

#[test]
fn a_descriptor_is_written_in_place() {
    let place = Place::with(&[("a", b"text\n")]);
    place.sh("lzw sqw a -o s; ln -s /dev/fd/3 link").success();
    for (path, number) in
        [("/dev/stderr", 2), ("/dev/fd/3", 3), ("/proc/self/fd/3", 3), ("link", 3)]
    {
        let script = format!(
            "{{ echo 1 >&{number}; lzw unsqw s -o {path}; echo 2 >&{number}; }} {number}> log; cat log"
        );
        assert_eq!(place.sh(&script).text(), "1\ntext\n2\n", "{path}");
    }
    assert_eq!(
        place.sh("exec 4>> log; lzw unsqw s -o /proc/$$/fd/4; cat log").text(),
        "1\ntext\n2\ntext\n"
    );
    place.sh("echo x > log; lzw -c /dev/fd/3 a 3>> log; tail -c +3 log | lzw -t -").success();
    place.sh("lzw unsqw s -o /dev/fd/3 3>&-").fails(1, "/dev/fd/3: Bad file descriptor");
}

#[test]
fn a_descriptor_is_read_like_a_dash() {
    let place = Place::with(&[("a", b"text\n")]);
    place.lzw("-c a.Z a").success();
    for command in ["-d", "uncompress", "zcat"] {
        for line in
            ["cat a.Z | lzw @ /dev/stdin", "lzw @ /dev/stdin < a.Z", "bash -c 'lzw @ <(cat a.Z)'"]
        {
            assert_eq!(place.sh(&line.replace('@', command)).text(), "text\n", "{command}: {line}");
        }
    }
    assert_eq!(place.sh("lzw compress /dev/stdin < a | lzw zcat").text(), "text\n");
    assert_eq!(place.list(""), ["a", "a.Z"]);
}
