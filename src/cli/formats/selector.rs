//! The one selector: which members the user asked for.

use std::collections::HashMap;

use anyhow::Result;
use lzw::archive::SafePath;

use crate::disk::{Excludes, Operand, Pattern, Patterns, part_ends, platform, show};

#[derive(Debug, thiserror::Error)]
#[error("{archive}: has no member {member}; `lzw -l` lists them")]
pub struct NoSuchMember {
    archive: String,
    member: String,
}

#[derive(Clone, Copy, PartialEq)]
enum Answer {
    None,
    ByPattern,
    /// A member has that very name, so it is no pattern.
    ByName,
}

pub struct Selector<'a> {
    requests: &'a [Operand],
    excludes: &'a Excludes,
    /// The requests that each path answers.
    by_path: HashMap<Vec<u8>, Vec<usize>>,
    /// Those that mean the whole archive.
    everything: Vec<usize>,
    patterns: Patterns,
    /// The request that each pattern comes from.
    by_pattern: Vec<usize>,
    answers: Vec<Answer>,
}

impl<'a> Selector<'a> {
    pub fn new(requests: &'a [Operand], excludes: &'a Excludes) -> Result<Self> {
        let (mut by_path, mut everything, mut patterns) =
            (HashMap::<_, Vec<_>>::new(), Vec::new(), Vec::new());
        for (index, request) in requests.iter().enumerate() {
            let bytes = platform::path_bytes(&request.path);
            if matches!(&bytes[..], b"." | b"./") {
                everything.push(index);
            }
            for spelling in [&SafePath::stored_name(&bytes).0, &bytes] {
                by_path
                    .entry(SafePath::from_stored(spelling).as_bytes().to_vec())
                    .or_default()
                    .push(index);
            }
            let text = std::str::from_utf8(&bytes)
                .ok()
                .filter(|text| !request.is_literal && text.contains(['*', '?', '[']));
            patterns.extend(text.and_then(|text| Some((index, Pattern::new(text, false)?))));
        }
        let (by_pattern, patterns) = patterns.into_iter().unzip();
        let (patterns, answers) = (Patterns::new(patterns)?, vec![Answer::None; requests.len()]);
        Ok(Self { requests, excludes, by_path, everything, patterns, by_pattern, answers })
    }

    /// Where all names are known beforehand: settles which requests are patterns.
    pub fn preview<'b>(&mut self, stored_names: impl Iterator<Item = &'b [u8]>) {
        if !self.patterns.is_empty() {
            stored_names.for_each(|name| _ = self.is_named(SafePath::from_stored(name).as_bytes()));
        }
    }

    /// A member is wanted if it is named as listed, as extracted, or by a folder above it.
    pub fn wants(&mut self, stored_name: &[u8]) -> bool {
        (self.requests.is_empty() && self.excludes.is_empty())
            || self.wants_path(&SafePath::from_stored(stored_name))
    }

    pub fn wants_path(&mut self, path: &SafePath) -> bool {
        let path = path.as_bytes();
        let mut is_wanted = self.requests.is_empty() || self.is_named(path);
        for index in self.patterns.matching(path).into_iter().map(|at| self.by_pattern[at]) {
            if self.answers[index] != Answer::ByName {
                (self.answers[index], is_wanted) = (Answer::ByPattern, true);
            }
        }
        is_wanted && !self.excludes.cover(path)
    }

    /// Whether a request names `path` or a folder above it, and not as a pattern.
    pub fn is_named(&mut self, path: &[u8]) -> bool {
        let answered = part_ends(path).filter_map(|end| self.by_path.get(&path[..end])).flatten();
        let mut is_named = false;
        for &index in answered.chain(&self.everything) {
            (self.answers[index], is_named) = (Answer::ByName, true);
        }
        is_named
    }

    pub fn check_all_found(&self, archive: &str) -> Result<()> {
        let Some(index) = self.answers.iter().position(|&answer| answer == Answer::None) else {
            return Ok(());
        };
        Err(NoSuchMember { archive: archive.to_owned(), member: show(&self.requests[index].path) }
            .into())
    }
}
