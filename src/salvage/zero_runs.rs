//! Finds runs of code 0 in a `.Z`. A zeroed sector, and a download that was cut and filled with
//! zeros, decode without an error, as a NUL for each code.

use super::finding::Finding;
use crate::decode::Scanner;

/// While the dictionary grows, the second code 0 in a row makes an entry for two NULs, which a
/// longest-match encoder then uses. `--best` may end a string early, but only for a longer next
/// string and by six bytes at most, so it writes fewer than ten. No sound file has a run of this
/// length, which always holds a whole group of eight and so is quick to look for.
const SHORTEST_BAD_RUN: u64 = 16;
/// A full dictionary may have no entry for two NULs, and then real NULs give a run until the
/// encoder clears it. ncompress checks its ratio every 10,000 bytes, and may need two checks to
/// decide.
const TWO_RATIO_CHECKS: u64 = 20_000;
/// With a full dictionary, a longer run at the end of the file is worth a warning.
const LONGEST_USUAL_RUN: u64 = 24_000;
/// No known encoder writes a longer run. Released versions of `--best` come nearest, but would have
/// to gain a third on the rest of their input to prefer such a run to the default parse.
const LONGEST_SOUND_RUN: u64 = 100_000;
/// Tapes and bsdtar pad a file with up to this many zero bytes.
const MAX_PADDING: u64 = 10_240;

/// Consecutive codes that are all 0.
#[derive(Clone, Copy)]
struct Run {
    /// The offset of its first code.
    offset: u64,
    count: u64,
    /// How many of its codes came while the dictionary was growing.
    while_growing: u64,
}

/// Tracks the runs of code 0 while a `.Z` is scanned.
#[derive(Clone, Default)]
pub(super) struct ZeroRuns {
    /// The run that the last code belongs to.
    open: Option<Run>,
    /// The offset of the first run that no encoder wrote, and that has ended.
    first: Option<u64>,
    /// The offset of the first such run in the current generation, whether it has ended or not.
    /// That run has put wrong strings into the dictionary, so all output until the next CLEAR is in
    /// doubt.
    pub spoiled_from: Option<u64>,
}

impl ZeroRuns {
    /// Examines the next codes. `scanner` must be positioned just before them.
    pub fn take(&mut self, codes: &[u32], scanner: &Scanner) {
        let (groups, _) = codes.as_chunks::<8>();
        let has_run = groups.contains(&[0; 8]);
        // Without a whole group of zeros, only the codes at either end can be part of a long run.
        let head = if has_run { codes.len() } else { codes.len().min(SHORTEST_BAD_RUN as usize) };
        let tail = codes.len().saturating_sub(SHORTEST_BAD_RUN as usize).max(head);
        for at in (0..head).chain(tail..codes.len()) {
            if codes[at] != 0 {
                self.end_run();
                continue;
            }
            let offset = (scanner.reader.bit() + at as u64 * u64::from(scanner.reader.width())) / 8;
            let run = self.open.get_or_insert(Run { offset, count: 0, while_growing: 0 });
            run.count += 1;
            run.while_growing += u64::from(at < scanner.room());
            if run.while_growing >= SHORTEST_BAD_RUN {
                self.spoiled_from.get_or_insert(run.offset);
            }
        }
    }

    /// Records a CLEAR, which ends any run and discards the spoiled dictionary.
    pub fn end_generation(&mut self) {
        self.end_run();
        self.spoiled_from = None;
    }

    /// The worst run, if the input ends where `scanner` stands.
    pub fn finding(&self, scanner: &Scanner, output_len: Option<u64>) -> Option<Finding> {
        let ended = self.first.map(|offset| Finding::ZeroCodes { offset });
        ended.or_else(|| self.at_end(scanner, output_len))
    }

    /// The finding about the run at the end of the input, if the input ends where `scanner` stands.
    pub fn at_end(&self, scanner: &Scanner, output_len: Option<u64>) -> Option<Finding> {
        let run @ Run { offset, count, while_growing } = self.open?;
        let end = scanner.reader.bit() / 8;
        if while_growing >= SHORTEST_BAD_RUN {
            // The 8 extra bytes allow for a run that begins with real codes, or in a byte shared
            // with one.
            let is_padding = end - offset <= MAX_PADDING + 8;
            return Some(match is_padding {
                true => Finding::Padding { offset, count },
                false => Finding::ZeroTail { offset, count, may_be_data: false },
            });
        }
        let width = scanner.reader.width();
        let is_unusual =
            count > LONGEST_USUAL_RUN && output_len.is_none_or(|len| run.lowers_ratio(width, len));
        // Without block mode, an encoder has no way to get rid of its dictionary.
        let could_clear = scanner.reader.dialect().can_reset();
        let may_be_data = count <= LONGEST_SOUND_RUN || !could_clear || output_len.is_none();
        is_unusual.then_some(Finding::ZeroTail { offset, count, may_be_data })
    }

    fn end_run(&mut self) {
        if let Some(run) = self.open.take().filter(|run| run.while_growing >= SHORTEST_BAD_RUN) {
            self.first.get_or_insert(run.offset);
        }
    }
}

impl Run {
    /// Whether ncompress and its relatives would have cleared the dictionary during this run. They
    /// do so when the whole file's compression ratio falls by 1/256, which takes long in a large
    /// file, or in one that does not compress.
    fn lowers_ratio(&self, width: u32, output_len: u64) -> bool {
        let contents = output_len.saturating_sub(self.count) as f64;
        let stored = self.offset as f64;
        let codes = self.count.saturating_sub(TWO_RATIO_CHECKS) as f64;
        let ratio_after = (contents + codes) / (stored + codes * f64::from(width) / 8.0);
        contents / stored - ratio_after >= 1.0 / 256.0
    }
}
