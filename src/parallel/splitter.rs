//! Cuts compressed input into jobs, preferably where the dictionary is empty or frozen.

use std::sync::{Arc, OnceLock};

use super::history::Restart;
use crate::codes::{BATCH, CodeReader, View};
use crate::decode::{Expander, Mark, Scanner};
use crate::error::Result;

/// After this many bits, a job ends as soon as the dictionary is empty or shared.
const JOB_BITS: u64 = 8 * (192 << 10);
/// A job ends after this many bits even without a reset point.
const LONGEST_JOB_BITS: u64 = 8 * (640 << 10);
/// A frozen dictionary with more entries than this is too large to copy for each thread.
const MAX_SHARED_ENTRIES: u32 = 1 << 16;

/// A frozen dictionary that workers share. The job that builds it sets the value as soon as it
/// can, or sets `None` if it fails.
pub(super) type SharedDictionary = Arc<OnceLock<Option<Expander>>>;

/// A job's obligation to set a [`SharedDictionary`]. Dropping it unfulfilled sets `None`, so that
/// the waiting workers never hang.
pub(super) struct Promise {
    pub dictionary: SharedDictionary,
    /// The bit from which the dictionary is frozen.
    pub from_bit: u64,
}

impl Drop for Promise {
    fn drop(&mut self) {
        self.dictionary.get_or_init(|| None);
    }
}

/// The dictionary at one end of a job.
#[derive(Clone)]
pub(super) enum DictionaryState {
    Empty,
    Frozen(SharedDictionary),
    /// The dictionary exists only on one worker, so that worker must also run the next job.
    Unfinished,
}

/// Input that arrives a part at a time.
pub(crate) trait Feed {
    fn view(&self) -> View<'_>;

    /// Adds to the view, and may drop what lies before `keep_from`. Returns false at the end.
    fn extend(&mut self, keep_from: u64) -> Result<bool>;
}

/// The stretch of compressed input that one job decodes.
pub(super) struct Segment {
    pub reader: CodeReader,
    pub end_bit: u64,
    pub start: DictionaryState,
    pub end: DictionaryState,
    /// This is set if the segment's job builds a frozen dictionary that later jobs wait for.
    pub promise: Option<Promise>,
}

pub(super) struct Splitter {
    pub scanner: Scanner,
    /// The number of end codes still to come. Nothing after the last one is a code.
    pub ends_left: usize,
    /// The last reset point that was passed.
    pub restart: Option<Restart>,
    dictionary: DictionaryState,
    /// This is set while there is nothing more to cut. It holds the error if a read failed.
    pub halted: Option<Result<()>>,
}

impl Splitter {
    pub fn new(scanner: Scanner, ends_left: usize) -> Self {
        Self {
            scanner,
            ends_left,
            restart: None,
            dictionary: DictionaryState::Unfinished,
            halted: None,
        }
    }

    /// Finds the next segment, and leaves its bytes in the feed's view.
    pub fn next_segment(&mut self, feed: &mut dyn Feed) -> Segment {
        let reader = self.scanner.reader;
        let start = self.dictionary.clone();
        let mut codes = [0; BATCH];
        let mut frozen_from = None;
        loop {
            let mark = self.scanner.step(feed.view(), &mut codes);
            match (mark, &self.dictionary) {
                (Mark::NeedsInput, _) => {
                    self.halted =
                        feed.extend(reader.bit() / 8).map(|more| (!more).then_some(())).transpose();
                }
                (Mark::ResetPoint, _) => {
                    let reader = self.scanner.reader;
                    let ends_left = self.ends_left;
                    self.dictionary = DictionaryState::Empty;
                    self.restart = Some(Restart { reader, ends_left });
                }
                (_, DictionaryState::Empty) => self.dictionary = DictionaryState::Unfinished,
                _ => {}
            }
            if mark == Mark::End {
                self.ends_left -= 1;
                self.halted = (self.ends_left == 0).then_some(Ok(()));
            }
            let bit = self.scanner.reader.bit();
            frozen_from = frozen_from.or(Some(bit)).filter(|_| self.scanner.is_frozen());
            let enough = if matches!(self.dictionary, DictionaryState::Unfinished) {
                LONGEST_JOB_BITS
            } else {
                JOB_BITS
            };
            if self.halted.is_some() || bit - reader.bit() >= enough {
                let end_bit = bit.min(feed.view().end_bit);
                let promise = self.share_if_frozen(frozen_from.unwrap_or(bit));
                return Segment { reader, end_bit, start, end: self.dictionary.clone(), promise };
            }
        }
    }

    /// Starts sharing the dictionary if it has just frozen and is small enough to copy.
    fn share_if_frozen(&mut self, from_bit: u64) -> Option<Promise> {
        let is_new =
            matches!(self.dictionary, DictionaryState::Unfinished) && self.scanner.is_frozen();
        (is_new && self.scanner.reader.dialect().limit <= MAX_SHARED_ENTRIES).then(|| {
            let frozen = SharedDictionary::default();
            self.dictionary = DictionaryState::Frozen(frozen.clone());
            Promise { dictionary: frozen, from_bit }
        })
    }
}
