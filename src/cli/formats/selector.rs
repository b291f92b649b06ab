//! Decides which members the user asked for, in any container. Each operand that names members is
//! called a request.

use std::collections::HashMap;

use anyhow::Result;
use lzw::archive::SafePath;

use crate::disk::{Excludes, Operand, Pattern, Patterns, part_ends, platform, show};

#[derive(Debug, thiserror::Error)]
#[error("{archive}: has no member {member}{advice}")]
pub struct NoSuchMember {
    archive: String,
    member: String,
    advice: &'static str,
}

/// How a request has matched so far.
#[derive(Clone, Copy, PartialEq)]
enum Match {
    None,
    ByPattern,
    /// A member has exactly this name, so the request is not treated as a pattern.
    ByName,
}

pub struct Selector<'a> {
    requests: &'a [Operand],
    excludes: &'a Excludes,
    /// The indices of the requests that name each path.
    by_path: HashMap<Vec<u8>, Vec<usize>>,
    /// Like `by_path`, for a request such as `a\b` that is copied from a listing. It matches only a
    /// member whose stored name is spelled the same way.
    by_listing: HashMap<Vec<u8>, Vec<usize>>,
    /// The requests for `.`, which select every member.
    everything: Vec<usize>,
    patterns: Patterns,
    /// The request that each pattern comes from.
    by_pattern: Vec<usize>,
    /// How each request has matched, by its index.
    matches: Vec<Match>,
}

impl<'a> Selector<'a> {
    pub fn new(requests: &'a [Operand], excludes: &'a Excludes) -> Result<Self> {
        let mut by_path = HashMap::<_, Vec<_>>::new();
        let mut everything = Vec::new();
        let mut patterns = Vec::new();
        let mut by_listing = HashMap::<_, Vec<_>>::new();
        for (index, request) in requests.iter().enumerate() {
            let bytes = platform::path_bytes(&request.path);
            if matches!(&bytes[..], b"." | b"./") {
                everything.push(index);
            }
            let path = SafePath::from_stored(&SafePath::stored_name(&bytes).0);
            let as_listed = SafePath::from_stored(&bytes);
            if as_listed.as_bytes() != path.as_bytes() {
                by_listing.entry(as_listed.as_bytes().to_vec()).or_default().push(index);
            }
            by_path.entry(path.as_bytes().to_vec()).or_default().push(index);
            if !request.is_literal && bytes.iter().any(|byte| b"*?[".contains(byte)) {
                patterns.push((index, Pattern::for_members(&bytes)));
            }
        }
        let (by_pattern, patterns) = patterns.into_iter().unzip();
        let patterns = Patterns::new(patterns)?;
        let matches = vec![Match::None; requests.len()];
        Ok(Self {
            requests,
            excludes,
            by_path,
            by_listing,
            everything,
            patterns,
            by_pattern,
            matches,
        })
    }

    /// Finds the requests that name a member exactly, so that they are never used as patterns. This
    /// is for containers whose names are all known in advance.
    pub fn preview<'b>(&mut self, stored_names: impl Iterator<Item = &'b [u8]>) {
        if !self.patterns.is_empty() {
            stored_names.for_each(|name| _ = self.is_named(name));
        }
    }

    /// Whether a member is selected. A request may give its listed name, its extracted path, a
    /// folder above it, or a pattern.
    pub fn wants(&mut self, stored_name: &[u8]) -> bool {
        (self.requests.is_empty() && self.excludes.is_empty())
            || self.wants_path(&SafePath::from_stored(stored_name), stored_name)
    }

    pub fn wants_path(&mut self, path: &SafePath, stored_name: &[u8]) -> bool {
        let mut is_wanted = self.requests.is_empty() || self.is_path_named(path, stored_name);
        let bytes = path.as_bytes();
        let above = part_ends(path.as_bytes()).rev().nth(1);
        for at in self.patterns.matching(bytes, true) {
            let index = self.by_pattern[at];
            let is_in_folder =
                |end: usize| self.patterns.matching(&bytes[..end], true).contains(&at);
            if self.matches[index] != Match::ByName
                && (self.fits_kind(index, path) || above.is_some_and(is_in_folder))
            {
                self.matches[index] = Match::ByPattern;
                is_wanted = true;
            }
        }
        is_wanted && !self.is_excluded(path, stored_name)
    }

    /// As in GNU tar, patterns are matched against the name as it is stored.
    fn is_excluded(&self, path: &SafePath, stored_name: &[u8]) -> bool {
        if self.excludes.is_empty() {
            return false;
        }
        let has_backslashes_as_separators = !path.as_bytes().contains(&b'\\');
        let with_slashes =
            |&byte: &u8| if byte == b'\\' && has_backslashes_as_separators { b'/' } else { byte };
        self.excludes
            .matches(&stored_name.iter().map(with_slashes).collect::<Vec<_>>(), path.is_folder())
    }

    /// Whether a request names the member or a folder above it literally, rather than by a pattern.
    pub fn is_named(&mut self, stored_name: &[u8]) -> bool {
        self.is_path_named(&SafePath::from_stored(stored_name), stored_name)
    }

    fn is_path_named(&mut self, path: &SafePath, stored_name: &[u8]) -> bool {
        let bytes = path.as_bytes();
        let mut matched = self.everything.clone();
        for end in part_ends(bytes) {
            let listed = self.by_listing.get(&bytes[..end]).into_iter().flatten();
            let listed = listed.filter(|&&index| stored_name.starts_with(&self.spelling(index)));
            let all = self.by_path.get(&bytes[..end]).into_iter().flatten().chain(listed);
            matched.extend(all.filter(|&&index| end < bytes.len() || self.fits_kind(index, path)));
        }
        matched.iter().for_each(|&index| self.matches[index] = Match::ByName);
        !matched.is_empty()
    }

    /// Whether the request suits the member's type. A request that ends in `/` needs a folder.
    fn fits_kind(&self, index: usize, path: &SafePath) -> bool {
        path.is_folder() || !self.spelling(index).ends_with(b"/")
    }

    fn spelling(&self, index: usize) -> Vec<u8> {
        platform::path_bytes(&self.requests[index].path)
    }

    /// Fails with [`NoSuchMember`] for the first request that has matched nothing.
    pub fn check_all_found(&self, archive: &str) -> Result<()> {
        let Some(index) = self.matches.iter().position(|&found| found == Match::None) else {
            return Ok(());
        };
        let Operand { path, hint, .. } = &self.requests[index];
        let advice = if hint.is_empty() { "; `lzw -l` lists them" } else { hint };
        Err(NoSuchMember { archive: archive.to_owned(), member: show(path), advice }.into())
    }
}
