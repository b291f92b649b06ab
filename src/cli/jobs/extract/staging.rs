//! Writes a member's bytes to a staged file, which gets its name later.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::PathBuf;

use crate::disk::{Committed, Destination, Metadata, Staged, Target, first_difference};
use crate::formats::{Member, Reliability};

/// A member's file that has not been placed yet. `T` holds as much as exists of the file so far.
pub(super) struct PendingFile<T> {
    pub index: usize,
    pub path: PathBuf,
    pub metadata: Metadata,
    pub reliability: Reliability,
    pub file: T,
}

impl PendingFile<()> {
    pub fn new(&Member { index, reliability, ref metadata, .. }: &Member, path: PathBuf) -> Self {
        // The real mode and time come with the manifest, so the file is marked as unfinished.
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

/// The file that holds a member's bytes.
pub(super) enum Output {
    /// A staged file that still needs its name.
    New(Staged),
    /// No file can be created at the target, but one with the right bytes is there already. This
    /// happens when a read-only folder is extracted twice.
    Present(Target),
    /// The name was free, so the thread that wrote the file has named it too.
    Committed(Committed),
}

/// Writes a small file, and names it if the name is free. Nobody else can open a file that has no
/// name, so the permissions of a file that it may replace need not be looked up first.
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

/// Creates a staged file and writes `start` to it. `rest` is read only if no file can be created,
/// to compare the whole member with the existing file.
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

/// Creates an empty staged file. If that fails, the existing file is accepted instead, provided
/// that `compare` finds no difference in it.
pub(super) fn stage_or_compare(
    target: Target,
    metadata: &Metadata,
    compare: impl FnOnce(File) -> io::Result<Option<u64>>,
) -> io::Result<Output> {
    match Destination::stage(target.clone(), metadata) {
        Ok(staged) => Ok(Output::New(staged)),
        Err(refusal) => {
            let difference = target.open().and_then(compare);
            if matches!(difference, Ok(None)) { Ok(Output::Present(target)) } else { Err(refusal) }
        }
    }
}
