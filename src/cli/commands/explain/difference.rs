//! Runs the real encoder beside their codes, and keeps what is known at the first that differs.

use std::collections::VecDeque;
use std::io;

use lzw::Options;
use lzw::trace::{Step, Trace};

use super::super::trace::{enough, is_enough};
use super::Theirs;

pub const END: u32 = 4095;
/// A wrong reset shows only when a learned code is used, which can take this many steps.
const REMEMBERED: usize = 1024;

/// One of the expected codes.
#[derive(Clone, Copy, Default)]
pub struct Place {
    /// Counted from 0.
    pub number: u64,
    pub code: u32,
    pub member: usize,
    /// Where its string begins in that member.
    pub position: u64,
}

/// Each learned string, with the number of files that had ended in its generation before it.
pub type Dictionary = Vec<(Vec<u8>, u32)>;

#[derive(Default)]
pub struct Difference {
    pub at: Place,
    /// The expected code after it.
    pub next_code: Option<u32>,
    /// The last steps, up to and including it.
    pub recent: VecDeque<Place>,
    pub dictionary: Dictionary,
    /// The code before which the dictionary was last emptied, and what it held until then.
    pub last_reset: Option<(Place, Dictionary)>,
    pub files_ended: u32,
    previous: Vec<u8>,
}

pub fn string_in(dictionary: &Dictionary, code: u32) -> Option<Vec<u8>> {
    u8::try_from(code)
        .ok()
        .map(|byte| vec![byte])
        .or_else(|| Some(dictionary.get(code as usize - 256)?.0.clone()))
}

impl Difference {
    pub fn find(theirs: &mut Theirs) -> lzw::Result<Option<Self>> {
        let (mut found, mut is_found, mut next) = (Self::default(), false, Place::default());
        let (names, theirs) = (theirs.names.clone(), std::cell::RefCell::new(theirs));
        let mut codes = VecDeque::new();
        let visit = |step: &Step| -> io::Result<()> {
            if is_found {
                found.next_code = Some(step.code);
                return Err(enough());
            } else if codes.is_empty() {
                codes = theirs.borrow_mut().codes(next.number, 1 << 14)?.into();
            }
            found.take(step, Place { code: step.code, ..next });
            is_found = codes.pop_front() != Some(step.code);
            (next.number, next.position) =
                (next.number + 1, next.position + step.string.len() as u64);
            if step.code == END {
                (next.member, next.position) = (next.member + 1, 0);
            }
            Ok(())
        };
        match Trace::archive(&Options::new()).encode_members(
            &names,
            |index| theirs.borrow().original(index),
            visit,
        ) {
            Err(error) if !is_enough(&error) => Err(error),
            _ => Ok(is_found.then_some(found)),
        }
    }

    fn take(&mut self, step: &Step, place: Place) {
        if step.follows_reset {
            (self.last_reset, self.files_ended) =
                (Some((place, std::mem::take(&mut self.dictionary))), 0);
        } else if step.entry.is_some() {
            self.dictionary
                .push(([&self.previous[..], &step.string[..1]].concat(), self.files_ended));
        }
        self.files_ended += u32::from(step.code == END && !self.previous.is_empty());
        step.string.clone_into(&mut self.previous);
        self.at = place;
        self.recent.push_back(place);
        self.recent.drain(..self.recent.len().saturating_sub(REMEMBERED));
    }

    pub fn string(&self, code: u32) -> Option<Vec<u8>> {
        string_in(&self.dictionary, code)
    }
}
