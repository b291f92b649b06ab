//! Runs the table in `fixtures/grades` through every reading command. The tests of the C library
//! and of the Python package read the same table.

use std::fs;

use super::TestDir;
use crate::support::{fixture, project};

const GRADES: [&str; 5] = ["sound", "note", "odd", "suspect", "lost"];

pub(super) struct Row {
    pub file: String,
    pub format: String,
    /// The position of the grade in `GRADES`, for the command and for a library.
    pub grade: usize,
    pub library_grade: usize,
}

pub(super) fn table() -> Vec<Row> {
    let text = fs::read_to_string(project("fixtures/grades/grades.tsv")).unwrap();
    let rank = |grade: &str| GRADES.iter().position(|&known| known == grade).unwrap();
    let row = |line: &str| {
        let [file, format, grade, library_grade, _] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("{line}");
        };
        let library_grade = if library_grade == "same" { grade } else { library_grade };
        Row {
            file: file.into(),
            format: format.into(),
            grade: rank(grade),
            library_grade: rank(library_grade),
        }
    };
    text.lines().skip(1).map(row).collect()
}

/// The commands that read a format, each with the lowest grade that makes it fail.
fn commands(format: &str) -> Vec<(String, &'static str)> {
    let decode = format!("decode --format {format}");
    let readers: &[&str] = match format {
        "z" => &["-dO", "zcat", "uncompress -c", "-d -f", &decode],
        "gzip" => &["-dO", "zcat", "uncompress -c", "-d -f"],
        "archive" => &["-dO", "-d -f"],
        _ => &[&decode],
    };
    let mut commands: Vec<_> = readers.iter().map(|&reader| (reader.to_owned(), "lost")).collect();
    commands.extend(readers.iter().map(|reader| (format!("{reader} --strict"), "odd")));
    if matches!(format, "z" | "gzip" | "archive") {
        commands.push(("-t".to_owned(), "suspect"));
        commands
            .extend(["-t --strict", "-l --strict", "identify --strict"].map(|c| (c.into(), "odd")));
    }
    if format != "nelson" {
        commands.push((format!("{} --salvage", readers[0]), "suspect"));
        commands.push((format!("{} --salvage --strict", readers[0]), "odd"));
    }
    commands
}

#[test]
fn every_command_gives_the_grade_in_the_table() {
    let rows = table();
    assert!(rows.len() > 20);
    for Row { file, format, grade, .. } in rows {
        let bytes = fixture(&format!("grades/{file}"));
        for (command, least_to_fail) in commands(&format) {
            let fails = GRADES[..=grade].contains(&least_to_fail);
            let dir = TestDir::with(&[(&file, &bytes)]);
            for run in
                [dir.lzw(&format!("{command} {file}")), dir.pipe(&format!("{command} -"), &bytes)]
            {
                let printed = String::from_utf8_lossy(&run.get_output().stderr);
                let context = format!("{command} {file}: {printed}");
                assert_eq!(run.get_output().status.code(), Some(fails.into()), "{context}");
                if GRADES[grade] == "odd" && !command.starts_with("-t") {
                    assert_eq!(
                        printed.lines().filter(|line| !line.contains("holds a tar")).count(),
                        1,
                        "{context}"
                    );
                }
            }
        }
    }
}
