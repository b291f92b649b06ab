//! Archives and streams that other programs wrote, from the folder in `LZW_VECTORS`.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use sha2::{Digest, Sha256};

use super::{Checks, TestDir};
use crate::support::assert_same;

fn folder() -> PathBuf {
    std::env::var_os("LZW_VECTORS")
        .expect("LZW_VECTORS must name the folder of test vectors")
        .into()
}

fn rows(table: &str) -> Vec<Vec<String>> {
    let text = fs::read_to_string(folder().join(table)).unwrap();
    let rows: Vec<_> =
        text.lines().skip(1).map(|line| line.split('\t').map(str::to_owned).collect()).collect();
    assert!(!rows.is_empty());
    rows
}

#[track_caller]
fn assert_matches(bytes: &[u8], row: &[String]) {
    let hash: String = Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!([bytes.len().to_string(), hash], row[2..4], "{row:?}");
}

#[test]
#[ignore = "needs LZW_VECTORS"]
fn every_archive_extracts_and_the_exact_ones_are_written_again() {
    let mut archives: BTreeMap<String, Vec<Vec<String>>> = BTreeMap::new();
    rows("archives.tsv")
        .into_iter()
        .for_each(|row| archives.entry(row[0].clone()).or_default().push(row));
    for (file, members) in archives {
        let original = fs::read(folder().join(&file)).unwrap();
        let dir = TestDir::with(&[("in.lzw", &original)]);
        let run = dir.lzw("-d in.lzw -C out");
        if members[0][1] == "error" {
            run.fails(1, "at byte");
            continue;
        }
        let is_silent = run.success().get_output().stderr.is_empty();
        assert_eq!(is_silent, !members[0][6].contains("is cut"), "{file}");
        dir.lzw("-d --salvage in.lzw -C salvaged").success();
        for (folder, row) in members.iter().flat_map(|row| [("out", row), ("salvaged", row)]) {
            assert_matches(&dir.read(format!("{folder}/{}", row[1])), row);
        }
        if members[0][4] == "yes" {
            let names: Vec<&str> = members.iter().map(|row| row[1].as_str()).collect();
            assert_same(
                &dir.lzw(&format!("-c - -C out {}", names.join(" "))).bytes(),
                &original,
                file,
            );
        }
    }
}

#[test]
#[ignore = "needs LZW_VECTORS"]
fn every_stream_decodes_and_the_exact_ones_are_written_again() {
    for row in rows("streams.tsv") {
        let original = fs::read(folder().join(&row[0])).unwrap();
        let dir = TestDir::with(&[("in", &original)]);
        let run = dir.lzw(&format!("{} in", row[1]));
        if row[2] == "error" {
            run.fails(1, "this is");
            continue;
        }
        let lacks_end = row[0] == "pdf/qpdf-earlychange0.lzw";
        assert_eq!(run.get_output().stderr.is_empty(), !lacks_end, "{row:?}");
        let decoded = run.bytes();
        assert_matches(&decoded, &row);
        if ["z/", "gif/", "tiff/", "pdf/"].iter().any(|folder| row[0].starts_with(folder)) {
            assert_matches(&dir.lzw(&format!("{} --salvage in", row[1])).bytes(), &row);
        }
        if row[4] == "yes" {
            assert_same(
                &dir.pipe(&row[1].replace("decode", "encode"), &decoded).bytes(),
                &original,
                &row[0],
            );
        }
    }
}

#[test]
#[ignore = "needs LZW_VECTORS"]
fn every_image_passes_and_decodes_to_its_listed_size() {
    for row in rows("images.tsv") {
        let dir = TestDir::with(&[("x", &fs::read(folder().join(&row[0])).unwrap())]);
        dir.lzw("-t x").success();
        for line in dir.lzw("-l --json x").text().lines().take(3) {
            let image: serde_json::Value = serde_json::from_str(line).unwrap();
            let samples = dir.lzw(&format!("decode x --image {}", image["image"])).bytes();
            assert_eq!(image["size"], samples.len(), "{}", row[0]);
        }
    }
}
