//! Moves a [`Reader`] to a member without reading the members before it.

use std::io::{Read, Seek};

use super::{Reader, State};
use crate::archive::cursor::End;
use crate::archive::recovery::{Recovery, SoughtMember};
use crate::decode::ResetPoint;
use crate::error::{ErrorKind, Result};

impl<R: Read> Reader<R> {
    /// Moves forward, so that [`next_member`](Self::next_member) gives member number `index`, or
    /// `None` if `index` is the member count. The codes on the way are only counted, which is many
    /// times faster than decoding, so skipped members are not checked. The current member is
    /// checked only if all its bytes have been read.
    pub fn skip_to(&mut self, index: usize) -> Result<()> {
        if let State::Failed(_)
        | State::Recovering(_)
        | State::Measuring { .. }
        | State::Searching(_) = self.state
        {
            return Err(self.state.error());
        } else if index > self.member_count() || !self.is_ahead(index) {
            return Err(ErrorKind::Misuse("there is no such member ahead").into());
        }
        self.leave_member()?;
        if self.is_at(index) {
            return Ok(());
        }
        self.state = State::Moving { index, is_direct: false };
        let moved = self.cursor.skip_to(index);
        self.end_move(moved)
    }

    /// Works like [`skip_to`](Self::skip_to), but in either direction. If a manifest was read
    /// ahead, the reader seeks straight to a point a few kilobytes before the member.
    pub fn seek_to(&mut self, index: usize) -> Result<()>
    where
        R: Seek,
    {
        if index > self.member_count() {
            return Err(ErrorKind::Misuse("there is no such member").into());
        }
        self.leave_member()?;
        if let Some(layout) = self.contents.exact_layout() {
            let start = self.cursor.codes_offset * 8 + layout.first_code(index) * 12;
            let reset_point = self.cursor.reset_point_at(layout.generation_of(index));
            return self.seek_by_layout(index, reset_point, start);
        }
        let reset_point = self.cursor.reset_point_before(index);
        if !self.is_ahead(index) || reset_point.passed > self.cursor.member() as u64 {
            self.cursor.seek(reset_point).map_err(|error| self.fail(error))?;
            self.state = State::Moving { index, is_direct: true };
        }
        self.skip_to(index)
    }

    /// Whether the manifest, once it has been read, shows that bytes have been lost or added.
    pub fn has_moved_members(&mut self) -> bool
    where
        R: Seek,
    {
        self.contents.has_moved_members
    }

    /// Works like [`seek_to`](Self::seek_to) in a damaged archive whose manifest was read ahead.
    /// Lost or added bytes may have moved the member, so this searches for a position at which the
    /// member passes its check. If there is none, the error describes what is wrong at the expected
    /// position.
    pub fn recover_to(&mut self, index: usize) -> Result<()>
    where
        R: Seek,
    {
        let misuse = ErrorKind::Misuse("recovery needs a manifest, and a member of it");
        if self.contents.layout().is_none() || index >= self.member_count() {
            return Err(misuse.into());
        }
        self.leave_member()?;
        if !matches!(&self.state, State::Recovering(recovery) if recovery.index == index) {
            self.state = State::Recovering(Box::new(Recovery::of(index)));
        }
        let (Some(layout), Some(records), State::Recovering(recovery)) =
            (self.contents.layout(), self.contents.records(), &mut self.state)
        else {
            return Err(misuse.into());
        };
        let sought =
            SoughtMember { layout, record: &records[index], name: &self.contents.names[index] };
        let found = if sought.record.size > self.quota.max_size_of(index) {
            Err(self.quota.error())
        } else {
            recovery.run(&mut self.cursor, &sought, &mut self.drift)
        };
        found.map_err(|error| self.fail(self.explain(error, index)))?;
        self.arrive(None, None);
        Ok(())
    }

    /// Moves to member `index`, whose first code is at bit `start` according to the manifest.
    /// `reset_point` is the start of that code's generation. A nearby member is reached by decoding
    /// forward, and any other by seeking.
    fn seek_by_layout(&mut self, index: usize, reset_point: ResetPoint, start: u64) -> Result<()>
    where
        R: Seek,
    {
        if self.is_at(index) && self.cursor.entered_at() == start {
            return Ok(());
        }
        let is_near =
            reset_point.bit <= self.cursor.entered_at() || self.cursor.has_threads_up_to(index);
        if !matches!(self.state, State::Moving { index: goal, is_direct: true } if goal == index) {
            if self.is_ahead(index) && is_near {
                self.state = State::Moving { index, is_direct: false };
                // Damage on the way can cause an error or a wrong count of members. The target may
                // still be intact, so fall back on seeking in both cases.
                match self.cursor.decode_up_to(index) {
                    Ok(_) if self.cursor.entered_at() != start => {}
                    Err(error) if error.is_damage() => {}
                    moved => return self.end_move(moved),
                }
            }
            self.cursor.seek(reset_point).map_err(|error| self.fail(error))?;
            self.state = State::Moving { index, is_direct: true };
        }
        let moved = self.cursor.decode_up_to(index);
        self.end_move(moved)
    }

    /// Whether the start of member `index` can be reached without moving backwards.
    fn is_ahead(&self, index: usize) -> bool {
        match self.state {
            State::Before { .. } | State::Past { .. } | State::Moving { .. }
                if index == self.cursor.member() =>
            {
                !matches!(self.state, State::Moving { index: goal, .. } if goal != index)
            }
            State::Before { .. } | State::Inside(_) | State::Moving { .. } => {
                index > self.cursor.member()
            }
            _ => false,
        }
    }

    /// Whether the reader is at the start of member `index`. If so, the previous member's record is
    /// discarded.
    fn is_at(&mut self, index: usize) -> bool {
        match &mut self.state {
            State::Before { last } | State::Past { last, .. } if index == self.cursor.member() => {
                *last = None;
                true
            }
            _ => false,
        }
    }

    /// Checks the current member if all its bytes have been read. Damage in an unread remainder is
    /// ignored.
    fn leave_member(&mut self) -> Result<()> {
        if let State::Inside(_) = self.state {
            match self.cursor.fill() {
                Ok(Some(end)) => self.close_member(end),
                Err(error) if !error.is_damage() => return Err(self.fail_in_member(error)),
                _ => {}
            }
        }
        Ok(())
    }

    /// Updates the state from the result of moving the cursor.
    pub(in crate::archive) fn end_move(&mut self, moved: Result<Option<End>>) -> Result<()> {
        let end = moved.map_err(|error| self.fail_in_member(error))?;
        self.arrive(end, None);
        Ok(())
    }
}
