//! Loads the corpus, and generates other data to measure.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

#[path = "../../tests/suite/support/samples.rs"]
#[allow(dead_code, reason = "the tests use more of it")]
pub mod samples;

/// The name of the file that holds all the corpus's files, concatenated.
pub const JOINED: &str = "joined";

pub struct Sample {
    pub name: String,
    pub bytes: Vec<u8>,
}

impl Sample {
    pub fn new(name: &str, bytes: Vec<u8>) -> Self {
        Self { name: name.to_owned(), bytes }
    }
}

pub struct Corpus {
    pub files: Vec<Sample>,
    /// Holds a copy of each file, and whatever the programs write.
    pub folder: TempDir,
}

impl Corpus {
    pub fn load() -> Self {
        let files = match std::env::var_os("LZW_CORPUS") {
            Some(folder) => read_folder(Path::new(&folder)),
            None => {
                println!("LZW_CORPUS is not set, so the data is made up.");
                vec![
                    Sample::new("words", samples::words(1, 16 << 20)),
                    Sample::new("photo", photo(8 << 20)),
                ]
            }
        };
        let corpus = Self { files, folder: TempDir::new().unwrap() };
        for file in &corpus.files {
            fs::write(corpus.path(&file.name), &file.bytes).unwrap();
        }
        let parts: Vec<&[u8]> = corpus.files.iter().map(|file| &file.bytes[..]).collect();
        fs::write(corpus.path(JOINED), parts.concat()).unwrap();
        println!("Corpus: {} files, {} bytes.", corpus.files.len(), corpus.len());
        corpus
    }

    pub fn len(&self) -> usize {
        self.files.iter().map(|file| file.bytes.len()).sum()
    }

    pub fn names(&self) -> Vec<String> {
        self.files.iter().map(|file| file.name.clone()).collect()
    }

    pub fn names_and_joined(&self) -> Vec<String> {
        [self.names(), vec![JOINED.to_owned()]].concat()
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }
}

fn read_folder(folder: &Path) -> Vec<Sample> {
    let mut paths: Vec<PathBuf> =
        fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let read = |path: &PathBuf| {
        let bytes = if path.extension().is_some_and(|extension| extension == "zip") {
            let output = Command::new("unzip")
                .arg("-p")
                .arg(path)
                .output()
                .expect("a zipped corpus needs unzip");
            assert!(output.status.success());
            output.stdout
        } else {
            fs::read(path).unwrap()
        };
        Sample::new(&path.file_stem().unwrap().to_string_lossy(), bytes)
    };
    paths.iter().filter(|path| path.is_file()).map(read).collect()
}

/// Slow gradients under sensor noise.
pub fn photo(len: usize) -> Vec<u8> {
    let shade = |(at, noise): (usize, u8)| {
        (at % 3 * 40 + at % 6000 / 50 + at / 90_000 + usize::from(noise % 12)) as u8
    };
    samples::noise(2, len).into_iter().enumerate().map(shade).collect()
}

/// Large areas of a few colours.
pub fn flat_colour(len: usize) -> Vec<u8> {
    (0..len).map(|at| [17, 17, 240, 96][(at % 4096 / 1500 + at / 500_000) % 4]).collect()
}

/// A long table in HTML.
fn html(len: usize) -> Vec<u8> {
    let words = String::from_utf8(samples::words(3, len)).unwrap();
    let row = |(number, text): (usize, &str)| {
        format!(
            "<tr class=\"r{}\"><td><a href=\"/item/{number}\">{number}</a></td><td>{text}</td></tr>\n",
            number % 2
        )
    };
    words.lines().enumerate().map(row).flat_map(String::into_bytes).take(len).collect()
}

/// Kinds of data that the corpus has little or none of.
pub fn outside_the_corpus() -> [Sample; 5] {
    [
        Sample::new("machine-code", fs::read(env!("CARGO_BIN_EXE_lzw")).unwrap()),
        Sample::new("HTML", html(8 << 20)),
        Sample::new("noise", samples::noise(4, 8 << 20)),
        Sample::new("zeros", vec![0; 32 << 20]),
        Sample::new("all-pairs", samples::all_pairs(8 << 20)),
    ]
}
