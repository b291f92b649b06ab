//! Reads the members of a tar, which may be inside a `.Z` or a gzip file.

use std::io::{self, BufRead, Read};

use anyhow::{Result, anyhow, bail};
use lzw::archive::Attributes;

use super::entry::Entry;
use super::header::{BLOCK, begins_header, is_damaged_in_place, is_header};
use super::salvage::{Headerless, LOOKAHEAD, Lookahead};
use super::scanner::Scanner;
use crate::disk::{Metadata, folder_mode_without_sticky_bit, pump};
use crate::formats::containers::member::{Container, EntryType, Member, Reliability, Row, Visitor};
use crate::formats::containers::naming::Naming;
use crate::formats::filters::{DecodeGoal, Decompressor, ReadOptions};
use crate::formats::input::Input;
use crate::formats::recognition::TarSource;
use crate::formats::selector::Selector;
use crate::report::{Cause, Damage, Diagnostic, TarProblem, count, escape};

pub struct Tarball<'a> {
    name: String,
    bytes: Lookahead<'a>,
    scanner: Scanner,
    selector: Selector<'a>,
    /// How many more bytes the holes of sparse files may add before `--max-size` is passed.
    room_for_holes: u64,
    reliability: Reliability,
    member_count: usize,
}

impl<'a> Tarball<'a> {
    pub fn new(
        input: &'a mut Input,
        selector: Selector<'a>,
        read_options: &ReadOptions,
        ignores_zeros: bool,
    ) -> Result<Self> {
        let name = input.name().to_owned();
        let source = TarSource::of(input, read_options.salvages)?;
        // A tar that has lost its first header must not be searched for the codes of a `.Z`.
        let salvages = read_options.salvages && source == TarSource::AsRecognised;
        let goal = DecodeGoal::Bytes;
        let for_tar = ReadOptions { passes_others: true, salvages, goal, ..read_options.clone() };
        let bytes = Decompressor::new(input, &for_tar)?;
        let mut scanner = Scanner::new(true);
        scanner.ignores_zeros = ignores_zeros;
        Ok(Self {
            name,
            bytes: Lookahead::new(bytes),
            scanner,
            selector,
            room_for_holes: read_options.max_size,
            reliability: if read_options.salvages {
                Reliability::Salvaged
            } else {
                Reliability::Final
            },
            member_count: 0,
        })
    }

    /// Calls `take` for each selected member, and then reports any problem with the end of the tar.
    fn read(
        &mut self,
        visitor: &mut dyn Visitor,
        take: fn(&mut Self, Entry, EntryType, &mut dyn Visitor) -> Result<()>,
    ) -> Result<()> {
        let mut read_members = || {
            while !self.scanner.has_given_up() {
                if self.reliability == Reliability::Salvaged {
                    self.salvage(visitor)?;
                }
                let bytes @ [_, ..] = self.bytes.fill_buf()? else { break };
                let (used, entry) = self.scanner.take(bytes);
                self.bytes.consume(used);
                if let Some(mut entry) = entry
                    && let Some(entry_type) = entry.entry_type.take()
                    && let name =
                        [&entry.name[..], if entry_type == EntryType::Folder { b"/" } else { b"" }]
                            .concat()
                    && let Some(path) = (Naming { is_tar: true, strip: 0 }).path_of(&name)
                {
                    if self.selector.wants_path(&path, &name) {
                        self.member_count += 1;
                        take(self, entry, entry_type, visitor)?;
                    } else if entry_type == EntryType::Folder {
                        visitor.unselected_folder(&name, &metadata_of(&entry, &entry_type));
                    }
                }
            }
            anyhow::Ok(())
        };
        if let Err(error) = read_members() {
            let damage = error.downcast_ref().and_then(Damage::of);
            let diagnostic = match damage {
                _ if self.member_count == 0 || !self.bytes.inner.has_checksum() => {
                    return Err(error);
                }
                Some(Damage { spoils_earlier_bytes: true, .. }) => Diagnostic::UntrustedMembers,
                Some(_) => Diagnostic::UncheckedMembers,
                None => return Err(error),
            };
            visitor.diagnostic(error.into());
            self.report([diagnostic], visitor);
            return Ok(());
        }
        let diagnostics = self.scanner.final_diagnostics(&mut self.bytes.inner, true);
        self.report(diagnostics, visitor);
        if !self.scanner.is_tar() {
            let advice = if self.bytes.position() > 0 { "; leave out --tar" } else { "" };
            bail!("{}: holds no tar{advice}", self.name);
        }
        self.selector.check_all_found(&self.name)
    }

    fn report(&self, diagnostics: impl IntoIterator<Item = Diagnostic>, visitor: &mut dyn Visitor) {
        diagnostics
            .into_iter()
            .for_each(|diagnostic| visitor.diagnostic(diagnostic.about(&self.name)));
    }

    /// If reading has stopped at a gap or at a block that is no header, moves on to the next
    /// header. Any data on the way is saved as a member without a name.
    fn salvage(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        // This many bytes are known not to begin a header.
        let mut cleared = 0;
        if let Some(stray) = self.scanner.stray().map(<[u8]>::to_vec) {
            let mut trial = self.scanner.clone();
            let ahead = self.bytes.peek()?;
            trial.watch(ahead);
            let problem = trial.problem();
            if ahead.len() < LOOKAHEAD && matches!(problem, None | Some(TarProblem::OtherData(_))) {
                let len = ahead.len();
                self.bytes.consume(len);
                self.scanner = trial;
                if !self.bytes.inner.skip_gap() {
                    return Ok(());
                }
            } else {
                // The search skips one byte, so that it does not find the same bad header again.
                cleared = usize::from(matches!(problem, Some(TarProblem::BadHeader { .. })));
                self.bytes.put_back(&stray);
                self.report(problem.map(Diagnostic::SalvagedTar), visitor);
            }
        } else if !(self.bytes.fill_buf()?.is_empty() && self.bytes.inner.skip_gap()) {
            return Ok(());
        }
        loop {
            let diagnostics = self.bytes.inner.take_diagnostics();
            self.report(diagnostics, visitor);
            self.keep_headerless(std::mem::take(&mut cleared), visitor)?;
            if !(self.bytes.fill_buf()?.is_empty() && self.bytes.inner.skip_gap()) {
                break;
            }
        }
        self.scanner.restart_at(self.bytes.position());
        if self.bytes.fill_buf()?.is_empty() {
            self.scanner.give_up();
        }
        Ok(())
    }

    /// Data that has lost its header becomes a member of its own, unless it is only zeros.
    fn keep_headerless(&mut self, cleared: usize, visitor: &mut dyn Visitor) -> Result<()> {
        let mut data = Headerless { bytes: &mut self.bytes, cleared };
        while let zeros @ 1.. = data.fill_buf()?.iter().take_while(|&&byte| byte == 0).count() {
            data.consume(zeros);
        }
        let offset = data.bytes.position();
        let name = format!("unnamed-{offset}.partial");
        let is_kept = !data.fill_buf()?.is_empty() && self.selector.wants(name.as_bytes());
        if is_kept {
            let entry_type = EntryType::File;
            let metadata = Metadata::default();
            let reliability = Reliability::Final;
            match visitor.member(
                &Member { index: 0, name: name.as_bytes(), entry_type, metadata, reliability },
                &mut data,
            ) {
                Err(error) if visitor.can_continue_after(&error) => {
                    visitor.diagnostic(error.into())
                }
                visited => visited?,
            }
        }
        pump(&mut data, &mut io::sink())?;
        self.report(
            is_kept.then(|| Diagnostic::Headerless(self.bytes.position() - offset, name)),
            visitor,
        );
        Ok(())
    }

    fn visit_member(
        &mut self,
        entry: Entry,
        entry_type: EntryType,
        visitor: &mut dyn Visitor,
    ) -> Result<()> {
        let holes = entry.len().saturating_sub(entry.stored_len);
        self.room_for_holes = self.room_for_holes.checked_sub(holes).ok_or_else(|| {
            anyhow!(
                "{}: with member {}, the output passes the limit; raise --max-size if that is expected",
                self.name,
                escape(&entry.name)
            )
        })?;
        let Entry { name, stored_len, first_bytes, sparse, .. } = &entry;
        let has_bytes = matches!(entry_type, EntryType::File | EntryType::HardLink(_));
        let left = if has_bytes { stored_len - first_bytes.len() as u64 } else { 0 };
        let metadata = metadata_of(&entry, &entry_type);
        let index = self.member_count;
        let member = Member { index, name, entry_type, metadata, reliability: self.reliability };
        let needs_check = left > 0
            && self.reliability == Reliability::Salvaged
            && self.bytes.inner.is_compressed();
        let mut data =
            Data { tar: self, name, left, needs_check, is_in_doubt: false, failure: None };
        let visited = match sparse.clone().map(|map| map.check(&mut data, left)) {
            None => visitor.member(&member, &mut first_bytes.chain(&mut data)),
            Some(Ok(Ok(map))) => visitor.sparse_member(&member, &map, &mut data),
            Some(Ok(Err(fault))) => {
                visitor.diagnostic(
                    anyhow!("{}: member {} {fault}", data.tar.name, escape(name)).into(),
                );
                Ok(())
            }
            Some(Err(error)) => Err(error.into()),
        };
        let failure = data.failure;
        match visited {
            Err(error) if failure != Some(Failure::Read) && visitor.can_continue_after(&error) => {
                visitor.diagnostic(error.into())
            }
            visited => visited?,
        }
        // If the tar ends inside this member, the member's error has already reported the cut.
        if failure == Some(Failure::End) && !self.bytes.inner.is_at_gap() {
            self.scanner.give_up();
        }
        Ok(())
    }
}

impl Container for Tarball<'_> {
    fn visit(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        self.read(visitor, Self::visit_member)
    }

    fn list(&mut self, visitor: &mut dyn Visitor) -> Result<()> {
        self.read(visitor, |_, entry, entry_type, visitor| {
            let attributes = Some(Some(entry.attributes));
            Ok(visitor.row(Row { attributes, ..Row::new(&entry.name, entry_type, entry.len()) })?)
        })
    }

    fn has_checksums(&self) -> bool {
        self.bytes.inner.has_checksum()
    }

    fn checked_summary(&self) -> String {
        format!(
            "{} read. {}",
            count(self.member_count, "member"),
            self.bytes.inner.checked_summary()
        )
    }

    fn may_have_modes(&self) -> bool {
        true
    }
}

/// Why reading a member has failed.
#[derive(Clone, Copy, PartialEq)]
enum Failure {
    /// The input could not be read or decompressed.
    Read,
    /// The data has stopped early, at a gap or at the end of the tar.
    End,
    /// All the bytes have come, but they may be wrong.
    Doubt,
}

/// A reader for the data of one member.
struct Data<'a, 'b> {
    tar: &'a mut Tarball<'b>,
    name: &'a [u8],
    left: u64,
    /// Whether the member is a file with data, in a compressed tar that is being salvaged.
    needs_check: bool,
    /// Whether any byte so far has come from a part that a salvage doubts.
    is_in_doubt: bool,
    failure: Option<Failure>,
}

impl Data<'_, '_> {
    /// Fails if a salvaged member, whose last byte has been read, may have wrong bytes.
    fn check_whole(&mut self) -> io::Result<()> {
        if !self.needs_check {
            return Ok(());
        }
        if self.failure.is_none() && !self.is_in_doubt {
            let is_followed = self.is_followed_by_header();
            if is_followed.inspect_err(|_| self.failure = Some(Failure::Read))? {
                return Ok(());
            }
        }
        self.failure = Some(Failure::Doubt);
        let tar = &self.tar.name;
        let name = escape(self.name);
        Err(Damage::error(
            Cause::new("damaged").in_member(&name),
            format!("{tar}: damaged data: member {name} may have wrong bytes"),
        ))
    }

    /// Bad codes nearly always give too few bytes or too many, which moves the next header. Then
    /// nothing shows where in the member the damage lies.
    fn is_followed_by_header(&mut self) -> io::Result<bool> {
        let padding = self.tar.scanner.to_skip as usize;
        let ahead = self.tar.bytes.peek_at_least(padding + BLOCK)?;
        let Some(next) = ahead.get(padding..) else { return Ok(false) };
        let next = &next[..next.len().min(BLOCK)];
        let is_zeros = next.iter().all(|&byte| byte == 0);
        if next.len() == BLOCK {
            return Ok(is_zeros || is_header(next) || is_damaged_in_place(next));
        }
        Ok((is_zeros || begins_header(next, true)) && !self.tar.bytes.inner.is_at_gap())
    }
}

impl BufRead for Data<'_, '_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        if self.left == 0 {
            return self.check_whole().map(|()| &[][..]);
        }
        self.failure = Some(Failure::Read);
        let in_member = |error: io::Error| {
            let message = format!("{error} (in member {})", escape(self.name));
            match Damage::of(&error) {
                Some(damage) => Damage {
                    message,
                    cause: damage.cause.clone().in_member(&escape(self.name)),
                    ..*damage
                }
                .into(),
                None => io::Error::new(error.kind(), message),
            }
        };
        if self.tar.bytes.fill_buf().map_err(in_member)?.is_empty() {
            self.failure = Some(Failure::End);
            let tar = &self.tar.name;
            let name = escape(self.name);
            let is_at_gap = self.tar.bytes.inner.is_at_gap();
            let cause = Cause::new(if is_at_gap { "damaged" } else { "cut" }).in_member(&name);
            let cut = match is_at_gap {
                true => format!("{tar}: damaged data: {name} has a gap"),
                false => format!("{tar}: {}", TarProblem::Cut(name)),
            };
            return Err(Damage::error(cause, cut));
        }
        self.failure = None;
        self.tar.bytes.fill_buf().map(|bytes| &bytes[..self.left.min(bytes.len() as u64) as usize])
    }

    fn consume(&mut self, count: usize) {
        let position = self.tar.bytes.position();
        self.is_in_doubt |= self.tar.bytes.inner.is_in_doubt(position..position + count as u64);
        self.tar.bytes.consume(count);
        self.left -= count as u64;
        self.tar.scanner.to_skip -= count as u64;
        self.tar.scanner.offset += count as u64;
    }
}

crate::disk::read_through_buffer!(Data<'_, '_>);

fn metadata_of(Entry { attributes, .. }: &Entry, entry_type: &EntryType) -> Metadata {
    let mode = match entry_type {
        EntryType::Folder => folder_mode_without_sticky_bit(attributes.mode),
        _ => attributes.mode,
    };
    Metadata::from_attributes(Some(Attributes::new(mode, attributes.modified))).within_umask()
}
