//! The examples in the README and the docs are run, so that they cannot go stale.

use std::fs;

use super::{Checks, TestDir};
use crate::support::project;

/// Each `$ command` in the `console` blocks, with the lines after it.
fn examples(page: &str) -> Vec<(String, String)> {
    let mut examples: Vec<(String, String)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.split("```").next().unwrap().lines() {
            match line.strip_prefix("$ ") {
                Some(command) => examples.push((command.to_owned(), String::new())),
                None => examples.last_mut().unwrap().1 += &format!("{line}\n"),
            }
        }
    }
    examples
}

#[test]
fn every_example_prints_what_the_page_says() {
    let pages = fs::read_dir(project("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut count = 0;
    for page in pages.chain([project("README.md")]) {
        let dir = TestDir::new();
        dir.sh(&format!("cp -R '{}' .", project("fixtures").display())).success();
        for (command, expected) in examples(&fs::read_to_string(&page).unwrap()) {
            let script =
                format!("exec 2>&1; {}", command.replace("cargo run -q --release --", "lzw"));
            assert_eq!(dir.sh(&script).text(), expected, "{}: {command}", page.display());
            count += 1;
        }
    }
    assert!(count > 10);
}
