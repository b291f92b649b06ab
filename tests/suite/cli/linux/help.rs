//! `--help`, the manual page and shell completions.

use predicates::prelude::PredicateBooleanExt;
use predicates::str::contains;

use super::{Checks, TestDir};

#[test]
fn the_manual_and_the_completions_cover_the_commands() {
    let dir = TestDir::new();
    dir.lzw("man")
        .success()
        .stdout(contains(".TH lzw 1"))
        .stdout(contains("LZW UNSQW"))
        .stdout(contains(r"\-\-early\-change"));
    for shell in ["bash", "zsh", "fish", "elvish", "powershell"] {
        dir.lzw(&format!("completions {shell}"))
            .success()
            .stdout(contains("manifest"))
            .stdout(contains("uncompress"));
    }
}

#[test]
fn the_main_help_is_short_and_names_every_command_after_the_modes() {
    let dir = TestDir::new();
    let help = dir.lzw("--help").text();
    let page = dir.lzw("man").text();
    assert!(help.lines().count() < 67 && help.lines().all(|line| line.len() <= 80), "{help}");
    let (modes, others) = help.split_once("Other commands").unwrap();
    assert!(modes.contains("Modes:") && modes.contains("-x"));
    let words: Vec<&str> = others.split([' ', ',', '\n']).collect();
    let sections = page.lines().filter_map(|line| line.strip_prefix(".SH \"LZW "));
    let names: Vec<String> = sections.map(|name| name.replace('"', "").to_lowercase()).collect();
    assert!(names.len() >= 14);
    for name in names {
        assert!(words.contains(&name.as_str()), "{name}");
        dir.lzw(&format!("{name} --help")).success().stdout(contains("Example"));
    }
    assert!(page.contains(".SH DESCRIPTION") && page.matches(r"\-\-threads").count() == 1);
}

#[test]
fn a_commands_help_has_only_what_applies_to_it() {
    for (command, idle) in [
        ("trace", "--salvage"),
        ("explain", "--threads"),
        ("man", "--verbose"),
        ("compress", "Archives"),
    ] {
        TestDir::new().lzw(&format!("{command} --help")).success().stdout(contains(idle).not());
    }
    let words = |columns: usize| {
        let help = TestDir::new().sh(&format!("COLUMNS={columns} lzw trace --help")).text();
        help.split_whitespace().map(str::to_owned).collect::<Vec<_>>()
    };
    assert_eq!(words(60), words(100));
    // Options that the help hides are still accepted.
    TestDir::new().lzw("trace -T2 -v --text a").success();
}
