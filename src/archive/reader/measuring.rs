//! Every member's sizes, without its bytes.

use std::io::{self, Read};

use super::{Reader, State};
use crate::archive::manifest::Record;
use crate::error::{ErrorKind, Result};

impl<R: Read> Reader<R> {
    /// Finds every member's sizes from the codes alone, and leaves the reader after the last. It
    /// must come at the first member. It finds undefined codes and cuts, but no checksum is compared.
    ///
    /// When it is retried, it goes on with the first member that `visit` has not taken.
    pub fn measure(
        &mut self,
        mut visit: impl FnMut(usize, &[u8], Record) -> io::Result<()>,
    ) -> Result<()> {
        match &self.state {
            State::Before { .. } if self.cursor.member() == 0 => {
                self.cursor.begin_measuring();
                self.state = State::Measuring { before: 0, untold: None };
            }
            State::Measuring { .. } => {}
            State::Failed(error) => return Err(error.echo()),
            _ => return Err(ErrorKind::Misuse("measuring must come before any member").into()),
        }
        while let State::Measuring { before, untold } = self.state {
            let Some((record, end)) = untold else {
                self.measure_on(before).map_err(|error| self.fail_in_member(error))?;
                continue;
            };
            let index = self.cursor.member() - 1;
            visit(index, &self.contents.names[index], record)
                .map_err(|error| self.fail(error.into()))?;
            self.state = State::Measuring { before, untold: None };
            if index + 1 == self.member_count() {
                self.arrive(Some(end), None);
            }
        }
        Ok(())
    }

    fn measure_on(&mut self, before: u64) -> Result<()> {
        let index = self.cursor.member();
        let most = self.quota.most_for(index);
        let measured = self.cursor.measure(before.saturating_add(most));
        let size = self.cursor.decoding.produced() - before;
        if size > most {
            return Err(self.quota.refusal());
        }
        if let Some(end) = measured? {
            self.quota.count(index, size);
            let record = Record { size, stored_size: self.cursor.pass(end), ..Record::default() };
            self.state = State::Measuring { before: before + size, untold: Some((record, end)) };
        }
        Ok(())
    }
}
