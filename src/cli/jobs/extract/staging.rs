//! Writes a member's bytes to a staged file, which gets its name later.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;

use crate::disk::{Committed, Destination, Metadata, Staged, Target, first_difference};
use crate::formats::{Member, Reliability};

/// A file on its way to its name.
pub(super) struct PendingFile<T> {
    pub index: usize,
    pub path: PathBuf,
    pub metadata: Metadata,
    pub reliability: Reliability,
    pub file: T,
}

impl PendingFile<()> {
    pub fn new(&Member { index, reliability, ref metadata, .. }: &Member, path: PathBuf) -> Self {
        let awaits_manifest = reliability == Reliability::AwaitingManifest;
        let metadata = if awaits_manifest { Metadata::unfinished() } else { metadata.clone() };
        Self { index, path, metadata, reliability, file: () }
    }
}

impl<T> PendingFile<T> {
    pub fn map<U>(self, change: impl FnOnce(T, &Metadata) -> U) -> PendingFile<U> {
        let Self { index, path, metadata, reliability, file } = self;
        PendingFile { file: change(file, &metadata), index, path, metadata, reliability }
    }
}

pub(super) enum Output {
    New(Staged),
    /// None can be made there, but the right one is there already, as when a read-only folder is
    /// extracted twice.
    Present(Target),
    /// Its name was free, so the thread that wrote it has named it too.
    Committed(Committed),
}

/// Nobody can open a file that has no name, so there is no need to look at what it may replace.
pub(super) fn write_and_commit(
    target: Target,
    metadata: &Metadata,
    bytes: &[u8],
) -> io::Result<Output> {
    match Staged::create_unnamed(target, metadata.sets_mode()) {
        Ok(mut staged) => {
            staged.write_all(bytes)?;
            Ok(staged.try_commit(metadata)?.map_or(Output::New(staged), Output::Committed))
        }
        Err(target) => stage(target, metadata, bytes, &mut io::empty()),
    }
}

/// Begins a file with `start`.
pub(super) fn stage(
    target: Target,
    metadata: &Metadata,
    start: &[u8],
    rest: &mut dyn BufRead,
) -> io::Result<Output> {
    let compare = |old| first_difference(&mut start.chain(rest), &mut BufReader::new(old));
    let mut output = stage_or_compare(target, metadata, compare)?;
    if let Output::New(staged) = &mut output {
        staged.write_all(start)?;
    }
    Ok(output)
}

/// Begins an empty file. If none can be made, `compare` looks for a difference in the old one.
pub(super) fn stage_or_compare(
    target: Target,
    metadata: &Metadata,
    compare: impl FnOnce(File) -> io::Result<Option<u64>>,
) -> io::Result<Output> {
    match Destination::stage(target.clone(), metadata) {
        Ok(staged) => Ok(Output::New(staged)),
        Err(refusal) => {
            let difference = target.folder.open_entry(&target.name).and_then(compare);
            if matches!(difference, Ok(None)) { Ok(Output::Present(target)) } else { Err(refusal) }
        }
    }
}
