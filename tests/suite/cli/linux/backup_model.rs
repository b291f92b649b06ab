//! Runs random backups and restores, and checks them against a model of the tree.
//!
//! The tree changes, and is archived, pruned, compared and restored. Some runs overlap, some are
//! killed and some meet faults. All run as an ordinary user. `LZW_SEED` varies them.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::{Read, Write};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Stdio};
use std::time::{Duration, UNIX_EPOCH};

use lzw::archive::{Attributes, Reader, Writer};

use super::support::trees::{
    Body, Node, Tree, draw_bytes, draw_name, pick, set_mode, set_time, survey,
};
use super::{TestDir, seed};
use crate::support::samples::Random;

/// The files and links that an archive holds, by their paths below `t`.
type Members = BTreeMap<PathBuf, Node>;

struct BackupModel {
    dir: TestDir,
    /// A copy of the program that the ordinary user can run.
    program: PathBuf,
    random: Random,
    has_manifest: bool,
    members: Members,
    /// Every command so far, for the message of a failure.
    log: Vec<String>,
}

impl BackupModel {
    fn tree(&self) -> Tree {
        survey(&self.dir.path("t"))
    }

    /// Returns the parts of a node that the archive stores.
    fn as_stored(&self, node: &Node) -> Node {
        let has_metadata = self.has_manifest && matches!(node.body, Body::File(..));
        let (mode, time) = if has_metadata { (node.mode, node.time) } else { (0, None) };
        Node { body: node.body.clone(), mode, time, same_as: None }
    }

    fn members_of(&self, tree: &Tree, is_taken: impl Fn(&Path) -> bool) -> Members {
        let taken = tree.iter().filter(|(name, node)| node.body != Body::Folder && is_taken(name));
        taken.map(|(name, node)| (name.clone(), self.as_stored(node))).collect()
    }

    fn change_tree(&mut self) {
        let tree = self.tree();
        let random = &mut self.random;
        let (folders, files): (Vec<_>, Vec<_>) =
            tree.keys().cloned().partition(|name| tree[name].body == Body::Folder);
        let folder = pick(random, &[folders, vec![PathBuf::new()]].concat());
        let name = match random.below(3) {
            0 if !files.is_empty() => pick(random, &files),
            _ => folder.join(draw_name(random)).with_extension("file"),
        };
        let path = self.dir.path("t").join(name);
        let _ = fs::remove_file(&path);
        match random.below(8) {
            0 => {}
            1 if self.has_manifest => std::os::unix::fs::symlink(draw_name(random), path).unwrap(),
            2 if folder.iter().count() < 3 => {
                let path = self.dir.path("t").join(folder).join(draw_name(random));
                fs::create_dir_all(&path).unwrap();
                set_mode(&path, pick(random, &[0o755, 0o750]));
            }
            _ => {
                fs::write(&path, draw_bytes(random)).unwrap();
                set_mode(&path, pick(random, &[0o644, 0o600, 0o755]));
                set_time(&path, random.below(1_500_000_000));
            }
        }
    }

    /// Starts lzw on `names`, which are below `t` and are passed as arguments or in lists.
    fn start(&mut self, args: &str, names: &[PathBuf]) -> Child {
        let mut args: Vec<OsString> = args.split(' ').map(Into::into).collect();
        args.push(pick(&mut self.random, &["-T1", "-T4"]).into());
        let names: Vec<PathBuf> = names.iter().map(|name| Path::new("t").join(name)).collect();
        // A link on the command line would be followed.
        if self.random.below(2) == 0 && !names.iter().any(|name| self.dir.path(name).is_symlink()) {
            args.push("--no-wildcards".into());
            args.extend(names.into_iter().map(Into::into));
        } else {
            for (index, part) in names.chunks(names.len().div_ceil(2).max(1)).enumerate() {
                let list = format!("list{}-{index}", self.log.len());
                let ended = part.iter().map(|name| [name.as_os_str().as_bytes(), b"\0"].concat());
                self.dir.write(&list, ended.collect::<Vec<_>>().concat());
                args.extend(["--null", "--files-from", &list].map(Into::into));
            }
        }
        self.log.push(format!("{args:?}"));
        // `command_as_user` is avoided: its chown would change an archive that another run is
        // using.
        let mut command = std::process::Command::new(&self.program);
        if self.dir.is_root() {
            command.uid(65_534).gid(65_534);
        }
        command.args(args).current_dir(self.dir.path("")).stdin(Stdio::null());
        command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Waits for a run, or sometimes kills it. Returns whether it finished, which must be a
    /// success.
    fn await_or_kill(&mut self, mut child: Child, may_kill: bool) -> bool {
        if may_kill && self.random.below(3) == 0 {
            std::thread::sleep(Duration::from_micros(self.random.below(9000) as u64));
            child.kill().unwrap();
        }
        let output = child.wait_with_output().unwrap();
        assert!(output.status.code().is_none_or(|code| code == 0), "{output:?}: {:#?}", self.log);
        output.status.success()
    }

    fn read_archive(&self) -> Members {
        let Ok(file) = fs::File::open(self.dir.path("x.lzw")) else { return Members::new() };
        let mut reader = Reader::seekable(file, &lzw::Options::new()).unwrap();
        let mut members = Members::new();
        while let Some(index) = reader.next_member().unwrap() {
            let name = reader.name(index).unwrap().to_vec();
            let mut bytes = Vec::new();
            reader.read_to_end(&mut bytes).unwrap();
            let record = reader.end_member().unwrap();
            let body = match record.is_link {
                true => Body::Link(OsStr::from_bytes(&bytes).into()),
                false => Body::file(&bytes),
            };
            let (mode, time) = record.attributes.map_or((0, None), |known| {
                (
                    known.mode,
                    Some(known.modified.duration_since(UNIX_EPOCH).unwrap().as_secs() as i64),
                )
            });
            let path = Path::new(OsStr::from_bytes(&name)).strip_prefix("t").unwrap().to_owned();
            let node = self.as_stored(&Node { body, mode, time, same_as: None });
            assert!(name.ends_with(b"/") || members.insert(path, node).is_none());
        }
        assert!(reader.finish().unwrap().mismatches.is_empty());
        members
    }

    /// Runs a command that changes the archive. If killed, it must have done all of its work or
    /// none.
    fn change_archive(&mut self, args: &str, names: &[PathBuf], expected: Members) {
        let child = self.start(args, names);
        let has_ended = self.await_or_kill(child, !self.members.is_empty());
        let found = self.read_archive();
        assert!(found == expected || (!has_ended && found == self.members), "{:#?}", self.log);
        self.members = found;
    }

    fn create(&mut self) {
        let tree = self.tree();
        let manifest = if self.has_manifest { " --manifest" } else { "" };
        let args = format!("-c x.lzw{manifest}{}", pick(&mut self.random, &["", " --fast"]));
        if self.random.below(2) == 0 {
            let has_digit = |name: &Path| name.as_os_str().as_bytes().contains(&b'1');
            let expected = self.members_of(&tree, |name| !has_digit(name));
            self.change_archive(&format!("{args} --exclude *1*"), &[PathBuf::new()], expected);
        } else {
            let mut names: Vec<_> =
                tree.keys().filter(|_| self.random.below(4) > 0).cloned().collect();
            names.push(PathBuf::new());
            let expected = self.members_of(&tree, |name| names.iter().any(|own| own == name));
            self.change_archive(&format!("{args} --no-recursion"), &names, expected);
        }
    }

    /// Adds files to the archive, in one run or in several at once.
    fn add(&mut self) {
        let tree = self.tree();
        let mut names: Vec<_> =
            tree.keys().filter(|_| self.random.below(8) == 0).cloned().collect();
        names.truncate(4);
        let mut expected = self.members.clone();
        expected
            .extend(self.members_of(&tree, |name| names.iter().any(|own| name.starts_with(own))));
        if self.random.below(2) == 0 && !names.is_empty() {
            return self.change_archive("-a x.lzw", &names, expected);
        }
        let runs: Vec<Child> = names.chunks(1).map(|name| self.start("-a x.lzw", name)).collect();
        runs.into_iter().for_each(|run| assert!(self.await_or_kill(run, false)));
        self.members = expected;
        assert!(self.read_archive() == self.members, "{:#?}", self.log);
    }

    fn delete(&mut self) {
        let is_drawn = |_: &&PathBuf| self.random.below(6) == 0;
        let names: Vec<_> = self.members.keys().skip(1).filter(is_drawn).cloned().collect();
        let mut expected = self.members.clone();
        expected.retain(|name, _| !names.contains(name));
        if !names.is_empty() {
            self.change_archive("--delete x.lzw", &names, expected);
        }
    }

    fn compare(&mut self) {
        let tree = self.tree();
        let is_same = |(name, node): (&PathBuf, &Node)| {
            tree.get(name).is_some_and(|found| found.body == node.body)
        };
        let is_equal = self.members.iter().all(is_same);
        let output = self.start("--compare x.lzw", &[]).wait_with_output().unwrap();
        assert_eq!(output.status.code(), Some(i32::from(!is_equal)), "{output:?} {:#?}", self.log);
    }

    /// Extracts into a new folder, or with `-f` over an earlier restore. A killed run is repeated.
    fn restore(&mut self) {
        let is_new = self.random.below(2) == 0;
        if is_new {
            let _ = fs::remove_dir_all(self.dir.path("out"));
        }
        loop {
            let run = self.start(if is_new { "-d x.lzw -C out" } else { "-df x.lzw -C out" }, &[]);
            if self.await_or_kill(run, true) {
                break;
            }
        }
        let restored = survey(&self.dir.path("out/t"));
        let is_temporary = |name: &Path| name.extension().is_some_and(|found| found == "tmp");
        let is_wanted =
            |name: &Path| self.members.contains_key(name) || (is_new && !is_temporary(name));
        assert!(self.members_of(&restored, is_wanted) == self.members, "{:#?}", self.log);
        let mut folders = restored.values().filter(|node| node.body == Body::Folder);
        assert!(folders.all(|node| node.mode & 0o1050 == 0o050), "{restored:#?} {:#?}", self.log);
    }

    /// Runs a script, and returns whether it succeeded.
    fn run_script(&mut self, script: &str) -> bool {
        let mut command = self.dir.command_as_user("sh");
        let path = format!("{}:/usr/bin:/bin", self.program.parent().unwrap().display());
        let output = command.env("PATH", path).args(["-ec", script]).output().unwrap();
        self.log.push(format!("{script}: {}", String::from_utf8_lossy(&output.stderr)));
        output.status.success()
    }

    /// Writes the tree's files as an archive or a tar whose folders have random modes, some of
    /// which lock their owner out. Returns each folder's mode.
    fn write_locked(&mut self, is_tar: bool, tree: &Tree) -> BTreeMap<PathBuf, u32> {
        let folders = tree.iter().filter(|(_, node)| node.body == Body::Folder);
        let draw_mode = |(name, _): (&PathBuf, _)| {
            (Path::new("t").join(name), pick(&mut self.random, &[0o755, 0o555, 0o500, 0]))
        };
        let mut modes: BTreeMap<PathBuf, u32> = folders.map(draw_mode).collect();
        modes.insert("t".into(), 0o555);
        let files = tree.iter().filter(|(_, node)| matches!(node.body, Body::File(..)));
        let files: Vec<PathBuf> = files.map(|(name, _)| Path::new("t").join(name)).collect();
        if is_tar {
            let mut tar = tar::Builder::new(Vec::new());
            let all: BTreeMap<&PathBuf, Option<u32>> = files
                .iter()
                .map(|name| (name, None))
                .chain(modes.iter().map(|(name, &mode)| (name, Some(mode))))
                .collect();
            for (name, folder_mode) in all {
                let bytes = if folder_mode.is_some() { Vec::new() } else { self.dir.read(name) };
                let mut header = tar::Header::new_gnu();
                header.set_entry_type(tar::EntryType::new(if folder_mode.is_some() {
                    b'5'
                } else {
                    b'0'
                }));
                header.set_mode(folder_mode.unwrap_or(0o644));
                header.set_mtime(LOCKED_TIME);
                header.set_size(bytes.len() as u64);
                tar.append_data(&mut header, name, &bytes[..]).unwrap();
            }
            self.dir.write("locked", tar.into_inner().unwrap());
            return modes;
        }
        let attributes =
            |mode| Attributes::new(mode, UNIX_EPOCH + Duration::from_secs(LOCKED_TIME));
        let names = files.iter().map(|name| name.as_os_str().as_bytes());
        let options = lzw::Options::new().manifest(true);
        let mut writer = Writer::new(Vec::new(), names, &options).unwrap();
        for name in &files {
            writer.write_all(&self.dir.read(name)).unwrap();
            writer.end_member(Some(attributes(0o644))).unwrap();
        }
        for (name, &mode) in &modes {
            writer.add_folder(name.as_os_str().as_bytes(), attributes(mode)).unwrap();
        }
        self.dir.write("locked", writer.finish().unwrap());
        modes
    }

    /// A restore that meets one or two faults is finished by running it again.
    fn restore_after_faults(&mut self) {
        let tree = self.tree();
        let is_tar = self.random.below(2) == 0;
        let modes = self.write_locked(is_tar, &tree);
        let extract = format!("lzw -d {} -C again", if is_tar { "--tar" } else { "" });
        let ways = [format!("{extract} locked"), format!("cat locked | {extract} -")];
        for _ in 0..1 + self.random.below(2) {
            let way = pick(&mut self.random, &ways);
            let cut = self.random.below(self.dir.read("locked").len());
            let fault = match self.random.below(5) {
                0 | 1 => format!("ulimit -f {}; {way}", 1 + self.random.below(9)),
                2 => format!("head -c {cut} locked | {extract} -"),
                3 => format!("timeout 0.00{} {}", 1 + self.random.below(9), ways[0]),
                _ => way,
            };
            self.run_script(&format!("umask 022; {fault}"));
        }
        let way = pick(&mut self.random, &ways);
        assert!(self.run_script(&format!("umask 022; {way}")), "{:#?}", self.log);
        // Each folder comes before those inside it, and is unlocked so that they can be seen.
        for (name, mode) in modes {
            let path = self.dir.path("again").join(&name);
            let found = path.metadata().unwrap();
            let found = (found.mode() & 0o7777, found.mtime() as u64);
            assert_eq!(found, (mode, LOCKED_TIME), "{name:?} {:#?}", self.log);
            set_mode(&path, 0o755);
        }
        assert_eq!(
            self.dir.path("again").metadata().unwrap().mode() & 0o7777,
            0o755,
            "{:#?}",
            self.log
        );
        assert!(files_of(&survey(&self.dir.path("again/t"))) == files_of(&tree), "{:#?}", self.log);
        fs::remove_dir_all(self.dir.path("again")).unwrap();
    }

    /// `compress -r` and `uncompress -r` are each stopped by SIGTERM, and run again.
    fn compress_after_a_signal(&mut self) {
        assert!(self.run_script("cp -a t packed"));
        for command in ["compress", "uncompress"] {
            let run = format!("lzw {command} -r packed");
            let delay = 1 + self.random.below(30);
            let script = format!("timeout 0.{delay:03} {run} || true; {run} || test $? = 2");
            assert!(self.run_script(&script), "{:#?}", self.log);
        }
        assert!(
            files_of(&survey(&self.dir.path("packed"))) == files_of(&self.tree()),
            "{:#?}",
            self.log
        );
        fs::remove_dir_all(self.dir.path("packed")).unwrap();
    }
}

const LOCKED_TIME: u64 = 1_000_000_000;

fn files_of(tree: &Tree) -> Vec<(PathBuf, Body)> {
    let files = tree.iter().filter(|(_, node)| matches!(node.body, Body::File(..)));
    files.map(|(name, node)| (name.clone(), node.body.clone())).collect()
}

#[test]
fn status_0_means_that_the_archive_or_the_tree_equals_the_model() {
    let tools = TestDir::with_program();
    for seed in seed()..seed() + 12 {
        let dir = TestDir::new();
        let random = Random::new(seed);
        dir.sh("mkdir -m 755 t").success();
        let members = Members::new();
        let log = vec![format!("seed {seed}")];
        let mut model = BackupModel {
            dir,
            program: tools.path("lzw"),
            random,
            has_manifest: seed % 3 > 0,
            members,
            log,
        };
        (0..[15, 90][seed as usize % 2]).for_each(|_| model.change_tree());
        model.dir.write("t/always.file", draw_bytes(&mut model.random));
        set_time(&model.dir.path("t/always.file"), 1);
        model.run_script("true");
        model.create();
        for _ in 0..30 {
            match model.random.below(11) {
                0 => model.create(),
                1 => model.add(),
                2 => model.delete(),
                3 => model.compare(),
                4 | 5 => model.restore(),
                6 | 7 => model.restore_after_faults(),
                8 if seed % 2 == 1 => model.compress_after_a_signal(),
                _ => {
                    (0..5).for_each(|_| model.change_tree());
                    // Running any script makes the ordinary user the owner of the new files.
                    model.run_script("true");
                }
            }
        }
    }
}
