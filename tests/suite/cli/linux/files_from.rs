//! `--files-from`: reading names from a list.

use predicates::str::contains;

use super::{Checks, TestDir};

#[test]
fn lists_add_up_and_a_second_folder_is_refused() {
    let dir = TestDir::with(&[("a/x", b""), ("b/x", b""), ("1", b"a/x\n"), ("2", b"b/x\n")]);
    assert_eq!(dir.sh("lzw -c - --files-from 1 --files-from 2 | lzw -l -").text(), "a/x\nb/x\n");
    dir.lzw("-c o.lzw -C a x -C b x").fails(2, "-C applies to all paths");
    dir.lzw("-c o.lzw -C . --files-from 1 -C b x").fails(2, "-C applies to all paths");
    dir.pipe("-c o.lzw --files-from -", b"1\r\n2\n").success().stderr(contains("mixed line"));
}

#[test]
fn find_can_leave_files_out() {
    let dir = TestDir::with(&[("t/a", b""), ("t/d/b.o", b"")]);
    let script = "find t ! -name '*.o' | sort | lzw -c - --no-recursion --files-from - | lzw -l -";
    assert_eq!(dir.sh(script).text(), "t/a\nt/d/\n");
}

#[test]
fn a_list_may_be_saved_in_any_usual_way() {
    let dir = TestDir::with(&[("a b", b""), ("\u{e9}", b"")]);
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        "\u{FEFF}a b\r\n\u{e9}\r\n".encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    for (list, option) in [
        ("\u{FEFF}a b\r\n\r\n\u{e9}".into(), ""),
        (utf16(u16::to_le_bytes), ""),
        (utf16(u16::to_be_bytes), ""),
        ("a b\0\u{e9}\0".into(), "--null"),
    ] {
        dir.pipe(&format!("-c x.lzw --files-from - {option}"), &list).success();
        assert_eq!(dir.lzw("-l x.lzw").text(), "a b\n\u{e9}\n");
    }
    dir.pipe("-c x.lzw --files-from -", b"a b\0").fails(1, "add --null");
    dir.pipe("--delete x.lzw --files-from -", b"\n").fails(1, "lists no names");
}

#[test]
fn a_listed_name_that_is_not_found_says_why() {
    let dir = TestDir::with(&[("café", b"x")]);
    dir.lzw("-c x.lzw café").success();
    for (line, cause) in [
        (&b"caf\xE9\r\n"[..], "Windows code page"),
        ("café \r\n".as_bytes(), "ends in a space"),
        ("\"café\"\n".as_bytes(), "quotes"),
    ] {
        for args in ["-c y.lzw", "-l x.lzw", "--delete x.lzw"] {
            dir.pipe(&format!("{args} --files-from -"), line).fails(1, cause);
        }
    }
}
