//! `lzw tiff` and the file system, and what other programs make of its files.

use std::fs;
use std::os::unix::fs::MetadataExt;

use serde_json::Value;

use super::support::writers::injecting;
use super::{Checks, TestDir};
use crate::cli::tiff::drawn::draw;
use crate::support::{fixture, project};

/// Returns a folder with an uncompressed `a.tif`, and that file's bytes.
fn plain() -> (TestDir, Vec<u8>) {
    let dir = TestDir::new();
    let bytes = dir.pipe("tiff -m none - -o -", &fixture("images/strips.tif")).bytes();
    dir.write("a.tif", &bytes);
    (dir, bytes)
}

#[test]
fn modes_and_times_are_kept_and_links_are_left_alone() {
    let (dir, bytes) = plain();
    dir.sh("mkdir -m 750 in; cp a.tif in/b.tif; ln in/b.tif hard; ln -s ../a.tif in/link.tif")
        .success();
    dir.sh("cp a.tif in/c.tif; chmod 440 in/c.tif; touch -d @1000000000 in/c.tif").success();
    dir.lzw("tiff in -o out").fails(0, "link.tif: left alone and not copied");
    dir.lzw("tiff --in-place in in/link.tif").fails(0, "1 rewritten, 3 left alone");
    assert!(dir.read("a.tif") == bytes && dir.read("in/b.tif") == bytes);
    assert_eq!(fs::metadata(dir.path("out")).unwrap().mode() & 0o777, 0o750);
    for name in ["in/c.tif", "out/c.tif"] {
        let status = fs::metadata(dir.path(name)).unwrap();
        assert_eq!((status.mode() & 0o777, status.mtime()), (0o440, 1_000_000_000));
        assert!(status.len() < bytes.len() as u64);
    }
    dir.lzw("tiff -f --in-place in").fails(0, "1 rewritten");
    assert!(dir.read("hard") == bytes && dir.read("in/b.tif") != bytes);
}

#[test]
#[ignore = "needs python3"]
fn extended_attributes_are_kept_in_place() {
    let (dir, _) = plain();
    dir.sh(r#"python3 -c "import os; os.setxattr('a.tif', 'user.note', b'master')""#).success();
    dir.sh("chmod 444 a.tif; lzw tiff --in-place a.tif").fails(0, "1 rewritten");
    let read = r#"python3 -c "import os; print(os.getxattr('a.tif', 'user.note'))""#;
    assert_eq!(dir.sh(read).text(), "b'master'\n");
}

#[test]
#[ignore = "needs strace"]
fn a_fault_or_a_kill_at_any_step_leaves_the_original_whole() {
    let steps = ["write:when=1", "write:when=2", "fsync:when=1", "renameat,renameat2"];
    for (step, fault) in steps
        .iter()
        .flat_map(|step| ["error=ENOSPC", "error=EIO:signal=KILL"].map(|fault| (step, fault)))
    {
        let (dir, bytes) = plain();
        dir.sh(&injecting(&format!("{step}:{fault}"), "tiff --in-place a.tif")).failure();
        assert!(dir.read("a.tif") == bytes, "{step} {fault}");
        assert!(fault.ends_with("KILL") || dir.list("") == ["a.tif"], "{step}");
    }
}

/// strace drops a write and reports success, as a faulty disk might.
#[test]
#[ignore = "needs strace"]
fn an_output_that_does_not_read_back_gets_no_name() {
    for (write, args) in
        [(1, "--in-place"), (2, "--in-place"), (1, "-o b.tif"), (1, "-m none -o b.tif")]
    {
        let (dir, bytes) = plain();
        let fault = format!("write:retval=100:when={write}");
        dir.sh(&injecting(&fault, &format!("tiff a.tif {args}")))
            .fails(1, "did not read back the same");
        assert!(dir.read("a.tif") == bytes && dir.list("") == ["a.tif"]);
    }
}

#[test]
#[ignore = "needs strace"]
fn a_source_that_changes_before_it_is_replaced_is_kept() {
    let (dir, _) = plain();
    let rewrite = injecting("fsync:delay_enter=1000000:when=1", "tiff --in-place a.tif");
    let edit = "until ls -A | grep -q tmp; do sleep 0.01; done; echo new > a.tif";
    dir.sh(&format!("({edit}) & {rewrite}")).fails(1, "changed while it was being read");
    assert!(dir.read("a.tif") == b"new\n" && dir.list("") == ["a.tif"]);
}

/// Converts the folder `images` in every way, and has other programs compare the results with it.
fn compare_with_peers(dir: &TestDir, least_count: u64) {
    for args in ["-o lzw", "-m deflate -o deflate", "-m none -o none"] {
        dir.lzw(&format!("tiff images {args}")).success();
    }
    let counts = dir.sh(&peer_script("same_tiffs.py images lzw deflate none")).text();
    let counts: Value = serde_json::from_str(&counts).unwrap();
    let counts: Vec<_> = counts.as_object().unwrap().values().collect();
    assert!(
        counts.len() == 5 && counts.iter().all(|count| count.as_u64() >= Some(least_count)),
        "{counts:?}"
    );
}

fn peer_script(call: &str) -> String {
    format!("\"${{LZW_PEER_PYTHON:-python3}}\" '{}'/{call}", project("tests/python").display())
}

#[test]
#[ignore = "needs libtiff-tools, exiftool, and tifffile, imagecodecs, Pillow and rasterio in LZW_PEER_PYTHON"]
fn other_programs_see_the_same_in_made_files() {
    let dir = TestDir::new();
    dir.sh(&peer_script("images.py tiff 40")).success();
    (0..80).for_each(|seed| dir.write(format!("images/drawn{seed}.tif"), draw(seed).bytes));
    dir.sh(&peer_script("special_tiffs.py images")).success();
    compare_with_peers(&dir, 60);
    for name in
        ["imagej-stack", "imagej-float", "ome", "shaped", "tiles", "strips", "pillow", "map"]
    {
        dir.lzw(&format!("tiff --dry-run images/{name}.tif")).fails(0, "1 rewritten");
    }
    for name in ["imagej-one-directory", "metamorph", "cog", "old-cog"] {
        dir.lzw(&format!("tiff --dry-run images/{name}.tif"))
            .fails(0, "so its layout has a meaning");
    }
    assert!(
        !dir.lzw("-l lzw/imagej-float.tif deflate/imagej-stack.tif").text().contains("predictor")
    );
}

#[test]
#[ignore = "needs LZW_VECTORS, libtiff-tools, exiftool, and the same Python packages"]
fn other_programs_see_the_same_in_real_files() {
    let dir = TestDir::new();
    dir.sh("mkdir images; cp \"${LZW_VECTORS:?}\"/images/*.tif images").success();
    compare_with_peers(&dir, 50);
}
