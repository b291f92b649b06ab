//! The C library, installed and linked as the docs say.

use std::collections::BTreeSet;
use std::fs;

use super::grades::{Row, table};
use super::{Checks, TestDir};
use crate::support::{project, samples};

const STRICT: &str = "-pedantic -Wall -Wextra -Werror";
const VALGRIND: &str =
    "valgrind -q --error-exitcode=9 --leak-check=full --errors-for-leak-kinds=all";

/// Installs the library under `prefix` in `dir`, and runs `script` with `$root` as the project.
fn installed(dir: &TestDir, script: &str) -> String {
    let root = project("");
    let target = env!("CARGO_TARGET_TMPDIR");
    let install =
        format!("CARGO_TARGET_DIR='{target}' flock '{target}' \"$root/c/install\" prefix");
    let find = "export PKG_CONFIG_PATH=$PWD/prefix/lib/pkgconfig; unset LD_LIBRARY_PATH";
    dir.sh(&format!("root='{}'; {install}; {find}; {script}", root.display())).text()
}

/// Returns the names of the `lzw` functions that a C file declares or calls.
fn functions(path: &str) -> BTreeSet<String> {
    let text = fs::read_to_string(project(path)).unwrap();
    let last_word = |part: &str| part.rsplit([' ', '*', '!', '\n']).next().unwrap().to_owned();
    text.split('(').map(last_word).filter(|word| word.starts_with("lzw")).collect()
}

#[test]
#[ignore = "needs C and C++ compilers, pkg-config and valgrind"]
fn c_programs_run_clean_under_valgrind() {
    let script = format!(
        "golden=$root/fixtures/golden
         lzw -dO $golden/plain.lzw data > data
         cc -std=c99 {STRICT} $(pkg-config --cflags lzw) $root/tests/c/check.c \
             prefix/lib/liblzw.a -o check
         cc -std=c99 {STRICT} $root/tests/c/handles.c $(pkg-config --cflags --libs lzw) -o c
         c++ -x c++ -std=c++11 {STRICT} $root/tests/c/handles.c \
             $(pkg-config --cflags --libs lzw) -o c++
         {VALGRIND} ./check
         {VALGRIND} ./c $golden < data
         ./c++ $golden < data"
    );
    assert_eq!(installed(&TestDir::new(), &script), "all passed\n".repeat(3));
}

#[test]
#[ignore = "needs binutils and pkg-config"]
fn the_header_the_libraries_and_the_tests_have_the_same_functions() {
    let dir = TestDir::new();
    let mut declared = functions("include/lzw.h");
    declared.remove("lzw");
    for listing in ["-D prefix/lib/liblzw.so", "-g prefix/lib/liblzw.a"] {
        let script = format!("nm --defined-only {listing} | awk 'NF == 3 {{ print $3 }}'");
        let exported = installed(&dir, &script);
        assert_eq!(exported.lines().map(str::to_owned).collect::<BTreeSet<_>>(), declared);
    }
    let called = &functions("tests/c/check.c") | &functions("tests/c/handles.c");
    let called = &called | &functions("tests/c/grade.c");
    assert!(called.is_superset(&declared), "{:?}", &declared - &called);
    assert_eq!(installed(&dir, "pkg-config --modversion lzw").trim(), env!("CARGO_PKG_VERSION"));
}

#[test]
#[ignore = "needs a C compiler, pkg-config, libtiff and its tools"]
fn the_example_gives_libtiffs_pixels() {
    let dir = TestDir::with(&[("pixels", &samples::mixed(1, 300 * 200 * 3, 9000))]);
    let script = format!(
        "cc -std=c99 {STRICT} $root/examples/tiff_strips.c \
             $(pkg-config --cflags --libs lzw libtiff-4) -o strips
         raw2tiff -w 300 -l 200 -b 3 -p rgb -c none pixels plain.tif
         for how in 'lzw -f msb2lsb' 'lzw -f lsb2msb' 'lzw:2 -r 7'; do
             tiffcp -c $how plain.tif packed.tif
             ./strips packed.tif > found
             cmp found pixels
             echo same
         done"
    );
    assert_eq!(installed(&dir, &script), "same\n".repeat(3));
}

#[test]
#[ignore = "needs a C compiler and pkg-config"]
fn c_gives_the_grades_in_the_table() {
    let dir = TestDir::new();
    let flags = "$(pkg-config --cflags --libs lzw)";
    installed(&dir, &format!("cc -std=c99 {STRICT} $root/tests/c/grade.c {flags} -o grade"));
    let formats = ["z", "gif", "tiff", "pdf", "nelson"];
    for Row { file, format, library_grade: grade, .. } in table() {
        let Some(number) = formats.iter().position(|known| *known == format) else { continue };
        let path = project("fixtures/grades").join(&file);
        let printed = dir.sh(&format!("./grade {} < '{}'", number + 1, path.display())).text();
        let results: &[u8] = match grade {
            2 if file.starts_with("no-end") => &[4],
            ..3 => &[0],
            3 => &[7],
            _ => &[3, 4],
        };
        let (whole, in_pieces) = printed.trim().split_once('\n').unwrap();
        assert!(
            results.iter().any(|result| whole == format!("{grade} {result}")),
            "{file}: {printed}"
        );
        // When decoding in pieces, data after the end code is left to the caller, ungraded.
        assert_eq!(in_pieces, if file.starts_with("junk") { "0 0" } else { whole }, "{file}");
    }
}
