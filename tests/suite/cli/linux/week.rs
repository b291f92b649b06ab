//! A model of a user's week: a tree changes, and is backed up, pruned, compared and restored, by
//! runs of which some overlap and some are killed. `LZW_SEED` varies it.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs;
use std::io::Read;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, UNIX_EPOCH};

use lzw::archive::Reader;

use super::trees::{Body, Node, Tree, draw_bytes, draw_name, pick, set_mode, set_time, survey};
use super::{LZW, Place, seed};
use crate::support::samples::Random;

/// The files and links that an archive holds, by their paths below `t`.
type Members = BTreeMap<PathBuf, Node>;

struct Week {
    place: Place,
    random: Random,
    has_manifest: bool,
    members: Members,
    /// All that has been run, for a failure's message.
    diary: Vec<String>,
}

impl Week {
    fn tree(&self) -> Tree {
        survey(&self.place.path("t"))
    }

    /// What an archive keeps of a node.
    fn as_stored(&self, node: &Node) -> Node {
        let has_stamp = self.has_manifest && matches!(node.body, Body::File(..));
        let (mode, time) = if has_stamp { (node.mode, node.time) } else { (0, None) };
        Node { body: node.body.clone(), mode, time, same_as: None }
    }

    fn members_of(&self, tree: &Tree, is_taken: impl Fn(&Path) -> bool) -> Members {
        let taken = tree.iter().filter(|(name, node)| node.body != Body::Folder && is_taken(name));
        taken.map(|(name, node)| (name.clone(), self.as_stored(node))).collect()
    }

    fn change_tree(&mut self) {
        let (tree, random) = (self.tree(), &mut self.random);
        let (folders, files): (Vec<_>, Vec<_>) =
            tree.keys().cloned().partition(|name| tree[name].body == Body::Folder);
        let folder = pick(random, &[folders, vec![PathBuf::new()]].concat());
        let name = match random.below(3) {
            0 if !files.is_empty() => pick(random, &files),
            _ => folder.join(draw_name(random)).with_extension("file"),
        };
        let path = self.place.path("t").join(name);
        let _ = fs::remove_file(&path);
        match random.below(8) {
            0 => {}
            1 if self.has_manifest => std::os::unix::fs::symlink(draw_name(random), path).unwrap(),
            2 if folder.iter().count() < 3 => {
                let path = self.place.path("t").join(folder).join(draw_name(random));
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

    /// `names` are below `t`. They go on the command line, or into one list or two.
    fn start(&mut self, args: &str, names: &[PathBuf]) -> Child {
        let mut args: Vec<OsString> = args.split(' ').map(Into::into).collect();
        args.push(pick(&mut self.random, &["-T1", "-T4"]).into());
        let names: Vec<PathBuf> = names.iter().map(|name| Path::new("t").join(name)).collect();
        // A link on the command line would be followed.
        if self.random.below(2) == 0 && !names.iter().any(|name| self.place.path(name).is_symlink())
        {
            args.push("--no-wildcards".into());
            args.extend(names.into_iter().map(Into::into));
        } else {
            for (index, part) in names.chunks(names.len().div_ceil(2).max(1)).enumerate() {
                let list = format!("list{}-{index}", self.diary.len());
                let ended = part.iter().map(|name| [name.as_os_str().as_bytes(), b"\0"].concat());
                self.place.write(&list, ended.collect::<Vec<_>>().concat());
                args.extend(["--null", "--files-from", &list].map(Into::into));
            }
        }
        self.diary.push(format!("{args:?}"));
        let mut command = Command::new(LZW);
        command.args(args).current_dir(self.place.path("")).stdin(Stdio::null());
        command.stdout(Stdio::null()).stderr(Stdio::piped()).spawn().unwrap()
    }

    /// Returns whether it got to its end, which must then be a success.
    fn await_or_kill(&mut self, mut child: Child, may_kill: bool) -> bool {
        if may_kill && self.random.below(3) == 0 {
            std::thread::sleep(Duration::from_micros(self.random.below(9000) as u64));
            child.kill().unwrap();
        }
        let output = child.wait_with_output().unwrap();
        assert!(output.status.code().is_none_or(|code| code == 0), "{output:?}: {:#?}", self.diary);
        output.status.success()
    }

    fn read_archive(&self) -> Members {
        let Ok(file) = fs::File::open(self.place.path("x.lzw")) else { return Members::new() };
        let mut reader = Reader::seekable(file, &lzw::Options::new()).unwrap();
        let mut members = Members::new();
        while let Some(index) = reader.next_member().unwrap() {
            let (name, mut bytes) = (reader.name(index).unwrap().to_vec(), Vec::new());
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

    /// A run that was killed has done all of its work or none.
    fn change_archive(&mut self, args: &str, names: &[PathBuf], expected: Members) {
        let child = self.start(args, names);
        let has_ended = self.await_or_kill(child, !self.members.is_empty());
        let found = self.read_archive();
        assert!(found == expected || (!has_ended && found == self.members), "{:#?}", self.diary);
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

    /// One run, or several at once.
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
        assert!(self.read_archive() == self.members, "{:#?}", self.diary);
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
        assert_eq!(
            output.status.code(),
            Some(i32::from(!is_equal)),
            "{output:?} {:#?}",
            self.diary
        );
    }

    /// Into a new folder, or with `-f` over an earlier restore. A run that is killed is repeated.
    fn restore(&mut self) {
        let is_new = self.random.below(2) == 0;
        if is_new {
            let _ = fs::remove_dir_all(self.place.path("out"));
        }
        loop {
            let run = self.start(if is_new { "-d x.lzw -C out" } else { "-df x.lzw -C out" }, &[]);
            if self.await_or_kill(run, true) {
                break;
            }
        }
        let restored = survey(&self.place.path("out/t"));
        let is_temporary = |name: &Path| name.extension().is_some_and(|found| found == "tmp");
        let is_wanted =
            |name: &Path| self.members.contains_key(name) || (is_new && !is_temporary(name));
        assert!(self.members_of(&restored, is_wanted) == self.members, "{:#?}", self.diary);
        let mut folders = restored.values().filter(|node| node.body == Body::Folder);
        assert!(folders.all(|node| node.mode & 0o1050 == 0o050), "{restored:#?} {:#?}", self.diary);
    }
}

#[test]
fn status_0_means_that_the_archive_or_the_tree_equals_the_model() {
    for seed in seed()..seed() + 12 {
        let (place, random) = (Place::new(), Random::new(seed));
        place.sh("mkdir -m 755 t").success();
        let (members, diary) = (Members::new(), vec![format!("seed {seed}")]);
        let mut week = Week { place, random, has_manifest: seed % 3 > 0, members, diary };
        (0..[15, 90][seed as usize % 2]).for_each(|_| week.change_tree());
        week.create();
        for _ in 0..30 {
            match week.random.below(8) {
                0 => week.create(),
                1 => week.add(),
                2 => week.delete(),
                3 => week.compare(),
                4 | 5 => week.restore(),
                _ => (0..5).for_each(|_| week.change_tree()),
            }
        }
    }
}
