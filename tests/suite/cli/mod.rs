//! Tests of the `lzw` program, grouped by feature.
//!
//! The files in this folder run on every system, except `windows.rs`. Most tests need a shell, and
//! are in `linux/`.

mod identify;
mod images;
mod learners;
#[cfg(target_os = "linux")]
mod linux;
mod lz77;
mod salvage;
mod streams;
mod tiff;
mod trace;
mod vectors;
#[cfg(windows)]
mod windows;

use std::ffi::OsStr;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use assert_cmd::Command;
use assert_cmd::assert::Assert;
use tempfile::TempDir;

const LZW: &str = env!("CARGO_BIN_EXE_lzw");

/// A temporary folder in which a test runs its commands.
struct TestDir(TempDir);

impl TestDir {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with(files: &[(&str, &[u8])]) -> Self {
        let dir = Self::new();
        files.iter().for_each(|(name, bytes)| dir.write(name, bytes));
        dir
    }

    fn path(&self, name: impl AsRef<Path>) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: impl AsRef<Path>, bytes: impl AsRef<[u8]>) {
        let path = self.path(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, bytes).unwrap();
    }

    #[track_caller]
    fn read(&self, name: impl AsRef<Path>) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    /// The names in a folder, sorted.
    fn list(&self, folder: &str) -> Vec<String> {
        let entries = fs::read_dir(self.path(folder)).unwrap();
        let mut names: Vec<String> =
            entries.map(|entry| entry.unwrap().file_name().to_string_lossy().into()).collect();
        names.sort();
        names
    }

    fn command(&self, program: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.0.path());
        command
    }

    /// Links or copies the program into the folder as `name`, and returns its path.
    fn alias(&self, name: &str) -> PathBuf {
        let path = self.path(name).with_extension(std::env::consts::EXE_EXTENSION);
        #[cfg(unix)]
        std::os::unix::fs::symlink(LZW, &path).unwrap();
        #[cfg(windows)]
        fs::copy(LZW, &path).unwrap();
        path
    }

    /// Runs the program with empty input. `args` is split at white space.
    fn lzw(&self, args: &str) -> Assert {
        self.pipe(args, b"")
    }

    /// Runs the program with `input` as its standard input.
    fn pipe(&self, args: &str, input: &[u8]) -> Assert {
        // Under load, Wine now and then fails to start a process, with ERROR_INTERNAL_ERROR. The
        // program has not run then, so it is started again.
        let is_wine_failure =
            |error: &io::Error| cfg!(windows) && error.raw_os_error() == Some(1359);
        let mut runs = (0..5)
            .map(|_| self.command(LZW).args(args.split_whitespace()).write_stdin(input).output());
        let output =
            runs.find(|run| !run.as_ref().is_err_and(is_wine_failure)).expect("Wine keeps failing");
        Assert::new(output.unwrap()).append_context("arguments", args.to_owned())
    }
}

/// Shorthands for checking a finished command.
trait Checks {
    /// Asserts success, and returns the standard output.
    fn bytes(self) -> Vec<u8>;
    /// Asserts success, and returns the standard output as text.
    fn text(self) -> String;
    /// Asserts the exit status, and that the standard error contains `message`.
    fn fails(self, status: i32, message: &str) -> Assert;
}

impl Checks for Assert {
    #[track_caller]
    fn bytes(self) -> Vec<u8> {
        self.success().get_output().stdout.clone()
    }

    #[track_caller]
    fn text(self) -> String {
        String::from_utf8(self.bytes()).unwrap()
    }

    #[track_caller]
    fn fails(self, status: i32, message: &str) -> Assert {
        self.code(status).stderr(predicates::str::contains(message))
    }
}
