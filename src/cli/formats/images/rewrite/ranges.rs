//! A set of the bytes of a file.

use std::collections::BTreeMap;
use std::ops::Range;

use super::reason::Reason;

const MAX_RANGES: usize = 1 << 21;

/// Ranges that touch or overlap are joined, so the strips of a whole file often take one entry.
#[derive(Default)]
pub struct Ranges {
    /// The end of each range, under its start.
    ends: BTreeMap<u64, u64>,
}

impl Ranges {
    pub fn insert(&mut self, Range { start, mut end }: Range<u64>) -> Result<(), Reason> {
        if start >= end {
            return Ok(());
        }
        while let Some((&other_start, other_end)) = self.ends.range_mut(..=end).next_back()
            && *other_end >= start
        {
            end = end.max(*other_end);
            if other_start <= start {
                *other_end = end;
                return Ok(());
            }
            self.ends.remove(&other_start);
        }
        self.ends.insert(start, end);
        match self.ends.len() {
            ..=MAX_RANGES => Ok(()),
            _ => Err(Reason::Limit("2,097,152 separate parts")),
        }
    }

    pub fn overlaps(&self, range: Range<u64>) -> bool {
        self.ends.range(..range.end).next_back().is_some_and(|(_, &end)| end > range.start)
    }

    pub fn contains(&self, offset: u64) -> bool {
        self.overlaps(offset..offset.saturating_add(1))
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Range<u64>> {
        self.ends.iter().map(|(&start, &end)| start..end)
    }
}

/// Returns the parts of `0..len` that are in none of the `sets`, in order.
pub fn gaps(sets: &[&Ranges], len: u64) -> impl Iterator<Item = Range<u64>> {
    let mut rests: Vec<_> = sets.iter().map(|set| set.iter().peekable()).collect();
    let mut position = 0;
    std::iter::from_fn(move || {
        while position < len {
            let starts = rests.iter_mut().filter_map(|rest| Some((rest.peek()?.start, rest)));
            let first = starts.min_by_key(|&(start, _)| start).and_then(|(_, rest)| rest.next());
            let taken = first.unwrap_or(len..len);
            let gap = position..taken.start.min(len);
            position = position.max(taken.end);
            if !gap.is_empty() {
                return Some(gap);
            }
        }
        None
    })
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn the_sets_agree_with_a_flag_for_each_byte(
            added in prop::collection::vec((0..2usize, 0..100u64, 0..12u64), 0..30)
        ) {
            let mut sets = [Ranges::default(), Ranges::default()];
            let mut flags = [[false; 112]; 2];
            for (set, start, len) in added {
                sets[set].insert(start..start + len).unwrap();
                flags[set][start as usize..][..len as usize].fill(true);
            }
            let found: Vec<_> = (0..112).map(|offset| sets[0].contains(offset)).collect();
            prop_assert_eq!(found, flags[0]);
            let is_free = |&offset: &u64| flags.iter().all(|set| !set[offset as usize]);
            let free: Vec<_> = gaps(&[&sets[0], &sets[1]], 105).flatten().collect();
            prop_assert_eq!(free, (0..105).filter(is_free).collect::<Vec<_>>());
        }
    }
}
