//! Measures the members' sizes without producing their bytes.

use std::io::{self, Read};

use super::{Reader, State};
use crate::archive::manifest::Record;
use crate::error::{ErrorKind, Result};

impl<R: Read> Reader<R> {
    /// Finds every member's sizes from the codes alone, and leaves the reader after the last
    /// member. The reader must be before the first member. Undefined codes and truncation are
    /// detected, but no checksum is compared.
    ///
    /// A retried call resumes with the first member for which `visit` has not succeeded.
    pub fn measure(
        &mut self,
        mut visit: impl FnMut(usize, &[u8], Record) -> io::Result<()>,
    ) -> Result<()> {
        match &self.state {
            State::Before { .. } if self.cursor.member() == 0 => {
                self.cursor.begin_measuring();
                self.state = State::Measuring { before: 0, unvisited: None };
            }
            State::Measuring { .. } => {}
            State::Failed(error) => return Err(error.duplicate()),
            _ => return Err(ErrorKind::Misuse("measuring must come before any member").into()),
        }
        while let State::Measuring { before, unvisited } = self.state {
            let Some((record, end)) = unvisited else {
                self.measure_step(before).map_err(|error| self.fail_in_member(error))?;
                continue;
            };
            let index = self.cursor.member() - 1;
            visit(index, &self.contents.names[index], record)
                .map_err(|error| self.fail(error.into()))?;
            self.state = State::Measuring { before, unvisited: None };
            if index + 1 == self.member_count() {
                self.arrive(Some(end), None);
            }
        }
        Ok(())
    }

    /// Measures some more of the current member. `before` is the total size of the earlier members.
    fn measure_step(&mut self, before: u64) -> Result<()> {
        let index = self.cursor.member();
        let max_size = self.quota.max_size_of(index);
        let measured = self.cursor.measure(before.saturating_add(max_size));
        let size = self.cursor.decoding.produced() - before;
        if size > max_size {
            return Err(self.quota.error());
        }
        if let Some(end) = measured? {
            self.quota.count(index, size);
            let record = Record { size, stored_size: self.cursor.pass(end), ..Record::default() };
            self.state = State::Measuring { before: before + size, unvisited: Some((record, end)) };
        }
        Ok(())
    }
}
