//! `-l`: listing an archive, as text and as JSON.

use predicates::str::contains;
use serde_json::{Value, json};

use super::{Checks, TestDir};

#[test]
fn listing_shows_sizes_and_testing_says_what_it_checked() {
    let dir = TestDir::with(&[("a", &[b'a'; 1000]), ("b", b"")]);
    dir.sh("lzw -c plain.lzw a b &&
        chmod 751 a &&
        touch -d '2001-02-03 04:05' a b &&
        lzw -c --manifest m.lzw a b")
        .success();
    let words = |text: String| text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert_eq!(
        words(dir.lzw("-lv plain.lzw").text()),
        "size stored ratio name 1000 69 6.9% a 0 2 - b 1000 71 7.1% (2 members)"
    );
    assert!(
        words(dir.lzw("-lv m.lzw").text()).contains("1000 69 6.9% rwxr-x--x 2001-02-03 04:05 a")
    );
    dir.lzw("-t plain.lzw").success().stdout("").stderr(contains("only the structure"));
    dir.lzw("-t m.lzw").success().stderr(contains("2 members checked against the manifest"));
    dir.lzw("-tq plain.lzw").success().stderr("");

    let mut broken = dir.read("m.lzw");
    broken[9] = 0xEE;
    dir.write("m.lzw", broken);
    assert!(dir.lzw("-lv m.lzw").text().contains("1000"), "the listing needs no decoding");
    dir.lzw("-t m.lzw").failure();
}

fn objects(text: &[u8]) -> Vec<Value> {
    str::from_utf8(text).unwrap().lines().map(|line| line.parse().unwrap()).collect()
}

#[test]
fn json_lists_and_compares() {
    let dir = TestDir::new();
    let script = "umask 022
        mkdir t
        printf abc > \"t/$(printf 'caf\\351')\"
        ln -s there t/link
        touch -hd @86400 t/*
        lzw -c --manifest x.lzw t
        rm t/link
        printf abd | dd of=$(echo t/caf*)
        lzw -lv x.lzw";
    assert!(dir.sh(script).bytes().windows(15).any(|part| part == b"t/link -> there"));
    let listed = objects(&dir.lzw("-l --json x.lzw").bytes());
    let expected = json!({
        "name": "t/caf\u{fffd}", "name_hex": "742f636166e9", "kind": "file", "size": 3, "stored_size": 6,
        "mode": "0644", "modified": "1970-01-02T00:00:00Z", "crc32": "352441c2",
    });
    assert_eq!(listed[0], expected);
    assert_eq!([&listed[1]["kind"], &listed[1]["target"]], ["link", "there"]);
    let found = objects(&dir.lzw("--compare --json x.lzw").code(1).get_output().stdout);
    assert_eq!([&found[0]["difference"], &found[1]["difference"]], ["contents", "missing"]);
    assert_eq!(found[0]["offset"], 2);
}
