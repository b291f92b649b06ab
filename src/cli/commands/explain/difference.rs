//! Compares the real encoder's codes with the learner's, and records the state at the first
//! difference.

use std::collections::VecDeque;

use lzw::trace::{Meaning, Step};

use super::super::trace::early_stop;
use super::{LearnerOutput, Originals, Place};

/// How many steps are remembered. A wrong reset shows only when a learned code is used, which can
/// take this long.
const REMEMBERED: usize = 1024;

struct Entry {
    prefix: u32,
    last_byte: u8,
    /// How many files had ended in its generation before it was made.
    files_before: u32,
}

/// The real encoder's dictionary, rebuilt from its steps.
#[derive(Default)]
pub struct Dictionary {
    roots: u32,
    first_entry: u32,
    entries: Vec<Entry>,
}

impl Dictionary {
    pub fn len(&self) -> usize {
        self.entries.len()
    }

    fn entry(&self, code: u32) -> Option<&Entry> {
        self.entries.get(code.checked_sub(self.first_entry)? as usize)
    }

    pub fn files_before(&self, code: u32) -> Option<u32> {
        Some(self.entry(code)?.files_before)
    }

    pub fn string(&self, mut code: u32) -> Option<Vec<u8>> {
        let mut string = Vec::new();
        while code >= self.roots {
            let entry = self.entry(code)?;
            string.push(entry.last_byte);
            code = entry.prefix;
        }
        string.push(code as u8);
        string.reverse();
        Some(string)
    }
}

/// The first code that differs, and the real encoder's state there.
#[derive(Default)]
pub struct Difference {
    pub at: Place,
    /// The correct code, or `None` if the stream should have ended.
    pub expected: Option<u32>,
    /// The learner's code, or `None` if the learner's output has ended.
    pub found: Option<u32>,
    /// The places of the latest codes, up to and including the one that differs.
    pub recent: VecDeque<Place>,
    pub dictionary: Dictionary,
    /// The code before which the dictionary was last emptied, and what it held until then.
    pub last_reset: Option<(Place, Dictionary)>,
    /// How many non-empty files have ended in the current generation.
    files_ended: u32,
    /// The previous code, if it stood for a string.
    previous: Option<u32>,
}

pub enum Comparison {
    Differs(Box<Difference>),
    /// Every code agrees. The place is the one after the last code.
    Agrees(Place),
}

pub fn compare(originals: &Originals, learner: &mut LearnerOutput) -> lzw::Result<Comparison> {
    let rules = originals.rules;
    let mut difference = Box::<Difference>::default();
    difference.dictionary.roots = rules.roots;
    let visit = |step: &Step, place: Place| {
        difference.take(step, place);
        difference.found = learner.code(place.bit, place.width)?;
        if difference.found == difference.expected { Ok(()) } else { Err(early_stop()) }
    };
    if let Some(end) = originals.encode(|member| originals.open(member), visit)? {
        // With no end code, whatever follows would be decoded too, except the padding after a
        // CLEAR.
        let is_padded = rules.clear.is_some() && difference.expected == rules.clear;
        let found = learner.code(end.bit, end.width)?.filter(|_| rules.end.is_none() && !is_padded);
        if found.is_none() {
            return Ok(Comparison::Agrees(end));
        }
        difference.at = end;
        difference.expected = None;
        difference.found = found;
    }
    Ok(Comparison::Differs(difference))
}

impl Difference {
    fn take(&mut self, step: &Step, place: Place) {
        if step.follows_reset || step.meaning == Meaning::Clear {
            let empty = Dictionary { entries: Vec::new(), ..self.dictionary };
            self.last_reset = Some((place, std::mem::replace(&mut self.dictionary, empty)));
            self.files_ended = 0;
        } else if let (Some(code), Some(prefix), &[last_byte, ..]) =
            (step.entry, self.previous, step.string)
        {
            let Dictionary { first_entry, entries, .. } = &mut self.dictionary;
            *first_entry = code - entries.len() as u32;
            entries.push(Entry { prefix, last_byte, files_before: self.files_ended });
        }
        self.files_ended += u32::from(step.meaning == Meaning::End && self.previous.is_some());
        self.previous = (!step.string.is_empty()).then_some(step.code);
        self.at = place;
        self.expected = Some(step.code);
        self.recent.push_back(place);
        self.recent.drain(..self.recent.len().saturating_sub(REMEMBERED));
    }
}
