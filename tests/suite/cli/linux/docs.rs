//! The examples in the README and the docs are run, so that they cannot go stale.

use std::fs;

use predicates::str::contains;

use super::{Checks, Place};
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
        let place = Place::new();
        place.sh(&format!("cp -R '{}' .", project("fixtures").display())).success();
        for (command, expected) in examples(&fs::read_to_string(&page).unwrap()) {
            let script =
                format!("exec 2>&1; {}", command.replace("cargo run -q --release --", "lzw"));
            assert_eq!(place.sh(&script).text(), expected, "{}: {command}", page.display());
            count += 1;
        }
    }
    assert!(count > 10);
}

#[test]
fn the_manual_and_the_completions_cover_the_commands() {
    let place = Place::new();
    place
        .lzw("man")
        .success()
        .stdout(contains(".TH lzw 1"))
        .stdout(contains("LZW UNSQW"))
        .stdout(contains(r"\-\-early\-change"));
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        place
            .lzw(&format!("completions {shell}"))
            .success()
            .stdout(contains("manifest"))
            .stdout(contains("uncompress"));
    }
}

#[test]
fn the_main_help_is_short_and_names_every_command_after_the_modes() {
    let place = Place::new();
    let (help, page) = (place.lzw("--help").text(), place.lzw("man").text());
    assert!(help.lines().count() < 67 && help.lines().all(|line| line.len() <= 80), "{help}");
    let (modes, others) = help.split_once("Other commands").unwrap();
    assert!(modes.contains("Modes:") && modes.contains("-x"));
    let words: Vec<&str> = others.split([' ', ',', '\n']).collect();
    let sections = page.lines().filter_map(|line| line.strip_prefix(".SH \"LZW "));
    let names: Vec<String> = sections.map(|name| name.replace('"', "").to_lowercase()).collect();
    assert!(names.len() >= 14);
    for name in names {
        assert!(words.contains(&name.as_str()), "{name}");
        place.lzw(&format!("{name} --help")).success().stdout(contains("Example"));
    }
    assert!(page.contains(".SH DESCRIPTION") && page.matches(r"\-\-threads").count() == 1);
}
