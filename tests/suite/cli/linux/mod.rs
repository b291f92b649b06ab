//! The program's tests that need a shell or Linux, with one file for each feature.

mod support;

mod backup_model;
mod c_library;
mod collections;
mod compare;
mod compress;
mod create;
mod damage;
mod damage_matrix;
mod docs;
mod edit;
mod explain;
mod extract;
mod files_from;
mod grades;
mod gzip;
mod help;
mod identify;
mod io_errors;
mod limits;
mod list;
mod locking;
mod lz77;
mod messages;
mod other_programs;
mod path_safety;
mod patterns;
mod permissions;
mod pipes;
mod salvage;
mod signals;
mod soundness;
mod tar_damage;
mod tar_peers;
mod tar_read;
mod tar_write;
mod threads;
mod tiff;
mod trace;

use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::Path;

use assert_cmd::assert::{Assert, OutputAssertExt};

use super::{Checks, LZW, TestDir};

/// Returns the first seed for the random tests, which `LZW_SEED` overrides.
fn seed() -> u64 {
    std::env::var("LZW_SEED").map_or(24, |seed| seed.parse().unwrap())
}

impl TestDir {
    /// Runs a shell script that has `lzw` on its path.
    pub(super) fn sh(&self, script: &str) -> Assert {
        let path = format!(
            "{}:{}",
            Path::new(LZW).parent().unwrap().display(),
            std::env::var("PATH").unwrap()
        );
        self.command("sh").env("PATH", path).args(["-ec", script]).assert()
    }

    /// Runs a script like [`sh`](Self::sh), but never as root, because root ignores permissions.
    fn sh_as_user(&self, script: &str) -> Assert {
        let tools = Self::with_program();
        let mut command = self.command_as_user("sh");
        command.env("PATH", format!("{}:/usr/bin:/bin", tools.path("").display()));
        command.args(["-ec", script]).assert()
    }

    /// A folder with a copy of the program, which every account may run.
    fn with_program() -> Self {
        let tools = Self::new();
        tools.sh(&format!("cp {LZW} lzw && chmod 755 . lzw")).success();
        tools
    }

    /// Returns a command that runs as an ordinary user, and makes that user own the folder.
    fn command_as_user(&self, program: impl AsRef<std::ffi::OsStr>) -> std::process::Command {
        let mut command = std::process::Command::new(program);
        if self.is_root() {
            self.sh("chown -R 65534:65534 .").success();
            command.uid(65_534).gid(65_534);
        }
        command.current_dir(self.path(""));
        command
    }

    fn is_root(&self) -> bool {
        std::fs::metadata("/proc/self").is_ok_and(|own| own.uid() == 0)
    }
}
