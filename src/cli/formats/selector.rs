//! The one selector: which members the user asked for.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Result, bail};
use globset::{Candidate, GlobMatcher};
use lzw::archive::SafePath;

use crate::disk::platform;
use crate::disk::show;
use crate::disk::{Excludes, glob, part_ends};

pub struct Selector<'a> {
    requests: &'a [PathBuf],
    excludes: &'a Excludes,
    /// The requests that each path answers.
    by_path: HashMap<Vec<u8>, Vec<usize>>,
    /// Those that mean the whole archive.
    everything: Vec<usize>,
    /// Those that may be patterns, until a member has that very name.
    patterns: Vec<(usize, GlobMatcher)>,
    is_found: Vec<bool>,
}

impl<'a> Selector<'a> {
    pub fn new(requests: &'a [PathBuf], excludes: &'a Excludes) -> Self {
        let (mut by_path, mut everything, mut patterns) =
            (HashMap::<_, Vec<_>>::new(), Vec::new(), Vec::new());
        for (index, request) in requests.iter().enumerate() {
            let bytes = platform::path_bytes(request);
            if matches!(&bytes[..], b"." | b"./") {
                everything.push(index);
            }
            for spelling in [&SafePath::stored_name(&bytes).0, &bytes] {
                by_path
                    .entry(SafePath::from_stored(spelling).as_bytes().to_vec())
                    .or_default()
                    .push(index);
            }
            let text =
                std::str::from_utf8(&bytes).ok().filter(|text| text.contains(['*', '?', '[']));
            let pattern =
                text.and_then(|text| glob(text.trim_start_matches("./").trim_matches('/')));
            patterns.extend(pattern.map(|pattern| (index, pattern.compile_matcher())));
        }
        Self {
            requests,
            excludes,
            by_path,
            everything,
            patterns,
            is_found: vec![false; requests.len()],
        }
    }

    /// Where all names are known beforehand: settles which requests are patterns.
    pub fn preview<'b>(&mut self, stored_names: impl Iterator<Item = &'b [u8]>) {
        if !self.patterns.is_empty() {
            stored_names.for_each(|name| _ = self.is_named(SafePath::from_stored(name).as_bytes()));
        }
    }

    /// A member is wanted if it is named as listed, as extracted, or by a folder above it.
    pub fn wants(&mut self, stored_name: &[u8]) -> bool {
        if self.requests.is_empty() && self.excludes.is_empty() {
            return true;
        }
        let path = SafePath::from_stored(stored_name);
        let path = path.as_bytes();
        let mut is_wanted = self.is_named(path) || self.requests.is_empty();
        for (index, pattern) in &self.patterns {
            if part_ends(path)
                .any(|end| pattern.is_match_candidate(&Candidate::from_bytes(&path[..end])))
            {
                (self.is_found[*index], is_wanted) = (true, true);
            }
        }
        is_wanted && !self.excludes.cover(path)
    }

    fn is_named(&mut self, path: &[u8]) -> bool {
        let answered = part_ends(path).filter_map(|end| self.by_path.get(&path[..end])).flatten();
        let mut is_named = false;
        for &index in answered.chain(&self.everything) {
            (self.is_found[index], is_named) = (true, true);
            self.patterns.retain(|&(pattern, _)| pattern != index);
        }
        is_named
    }

    pub fn check_all_found(&self, archive: &str) -> Result<()> {
        if let Some(index) = self.is_found.iter().position(|&is_found| !is_found) {
            bail!(
                "{archive}: has no member {}; `lzw -l` lists them, and -C names a folder to extract into",
                show(&self.requests[index])
            );
        }
        Ok(())
    }
}
