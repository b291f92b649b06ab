//! `-d`, `-l` and `-t`: opens a container, and gives its members to the right visitor.

use std::io;
use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::args::Mode;
use crate::args::Request;
use crate::commands::compare::Comparer;
use crate::commands::list::Table;
use crate::disk::platform;
use crate::disk::{Destination, Replace, Source, is_pipe_name, show};
use crate::formats::Selector;
use crate::formats::diagnosis::{TELLING_LEN, begins_as_archive};
use crate::formats::suffixes::{contents_name, suffix_of};
use crate::formats::{
    Archive, Container, Packing, Single, Tarball, Unpacker, Unpacking, holds_tar,
};
use crate::jobs::extract::Extractor;
use crate::jobs::print::{print, test};
use crate::report::Console;
use crate::report::usage;

pub fn run(request: Request) -> Result<()> {
    let Request { archive: path, args, common, selection, console, .. } = request;
    let mut opener = Opener { request, how: args.decoding.unpacking(common), table: None };
    let mut first = Source::open_packed(path, console);
    let is_compressed = match &mut first {
        Ok(source) => Packing::of(source)?.is_some(),
        Err(_) => false,
    };
    // A first file that is damaged or missing is known by its name, and by the next one's.
    let are_named_alike = args
        .paths
        .first()
        .is_some_and(|next| suffix_of(path).and(suffix_of(next)).is_some() && next.is_file());
    let is_list_of_files = is_compressed
        || (are_named_alike && !first.as_mut().is_ok_and(|source| may_be_archive(source)));
    if args.tar || !is_list_of_files {
        opener.open(first?, path, &selection.paths)?;
    } else {
        if let Ok(source) = &mut first {
            refuse_members(source, &selection.paths, console)?;
        }
        let others =
            selection.paths.iter().map(|path| (Source::open_packed(path, console), path.as_path()));
        for (source, path) in [(first, path)].into_iter().chain(others) {
            source
                .and_then(|source| opener.open(source, path, &[]))
                .unwrap_or_else(|error| console.fail(&error));
        }
    }
    Ok(opener.table.map_or(Ok(()), Table::finish)?)
}

/// Whether a file without the magic is to be salvaged as a `.Z` all the same.
fn hides_z(source: &mut Source, path: &Path) -> io::Result<bool> {
    let inspector = source.inspect();
    let begins_as_archive = begins_as_archive(source.peek(TELLING_LEN)?);
    Ok(!begins_as_archive && (suffix_of(path).is_some() || inspector.borrow().cause(0).is_some()))
}

/// Catches an operand that was meant as a member of the one compressed file in `source`.
fn refuse_members(source: &mut Source, operands: &[PathBuf], console: &Console) -> Result<()> {
    let is_stray = |path: &&PathBuf| {
        suffix_of(path).is_none()
            && !is_pipe_name(path)
            && !(path.is_file() && Packing::at(path, console).is_some())
    };
    match operands.iter().find(is_stray) {
        Some(_) if holds_tar(source)? => {
            usage(format!("{}: add --tar to choose from the tar inside", source.name))
        }
        Some(stray) if !stray.exists() => usage(format!(
            "{} is one compressed file, which has no member {}",
            source.name,
            show(stray)
        )),
        _ => Ok(()),
    }
}

fn may_be_archive(source: &mut Source) -> bool {
    source.peek(TELLING_LEN).is_ok_and(begins_as_archive)
}

struct Opener<'a> {
    request: Request<'a>,
    how: Unpacking,
    /// Several files share one listing.
    table: Option<Table>,
}

impl<'a> Opener<'a> {
    fn open(&mut self, mut source: Source<'a>, path: &Path, members: &'a [PathBuf]) -> Result<()> {
        let Request { mode, args, common, selection, console, .. } = self.request;
        let (name, id) = (source.name.clone(), source.status.is_file().then_some(source.status.id));
        let is_single = !args.tar
            && (Packing::of(&mut source)?.is_some()
                || (self.how.salvages && hides_z(&mut source, path)?));
        let prints = mode == Mode::Extract && (args.to_stdout || (is_single && is_pipe_name(path)));
        let mentions_tar = is_single && !prints && mode != Mode::Test && holds_tar(&mut source)?;
        let mut selector = Selector::new(members, &selection.excludes);
        if is_single && !selector.wants(&platform::path_bytes(&contents_name(path))) {
            return Ok(());
        } else if mode == Mode::Compare && !is_single && !args.tar {
            // Only the manifest tells a link from a file, so it must come first.
            source = source.into_file()?;
        }
        // One file's contents belong beside it.
        let beside = path.parent().filter(|_| is_single && args.directory().as_os_str().is_empty());
        let root = beside.unwrap_or(args.directory());
        let container: &mut dyn Container = if args.tar {
            let how = Unpacking { passes_others: true, ..self.how.clone() };
            &mut Tarball::new(Unpacker::new(source, &how, console)?, selector, &how, console)
        } else if is_single {
            &mut Single::new(source, path, &self.how, console)
        } else if mode == Mode::Test && !members.is_empty() {
            return usage("-t tests one whole archive");
        } else {
            &mut Archive::open(source, selector, &self.how, console)?
        };
        match mode {
            Mode::List => {
                let table = match &mut self.table {
                    Some(table) => table,
                    none => none.insert(Table::new(container.has_attributes(), console)?),
                };
                container.list(&mut |row| table.row(row)).and(table.flush().map_err(Into::into))?;
            }
            Mode::Test => test(&name, container, console)?,
            Mode::Compare => container.visit(&mut Comparer { root, console })?,
            _ if prints => print(container, console)?,
            _ => {
                let destination = Destination::new(root, Replace::new(args.force), id, console)?;
                Extractor::new(&name, destination, common.threads(), console).run(container)?;
                if is_single && suffix_of(path).is_none() {
                    let written =
                        show(&root.join(contents_name(path).file_name().unwrap_or_default()));
                    console.notice(format_args!(
                        "{name}: has no .Z suffix, so its contents are in {written}"
                    ));
                }
            }
        }
        if mentions_tar {
            console.notice(format_args!("{name}: holds a tar; add --tar to work on its members"));
        }
        Ok(())
    }
}
