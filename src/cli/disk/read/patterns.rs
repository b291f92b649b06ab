//! The patterns that choose members, and those of `--exclude`.

use std::collections::HashMap;

use aho_corasick::AhoCorasick;
use anyhow::Result;

use super::selection::Operand;
use super::wildcard::{Wildcard, characters};
use crate::disk::platform;

/// A pattern that matches a path, and everything below it.
pub struct Pattern {
    /// The wildcard is matched against the path with a slash added at each end.
    wildcard: Wildcard,
    /// Whether the last part of the path must be a folder.
    needs_folder: bool,
}

impl Pattern {
    /// Builds a pattern that selects members. It must match from the start of their paths.
    pub fn for_members(mut text: &[u8]) -> Self {
        while let Some(rest) = text.strip_prefix(b"./").or(text.strip_prefix(b"/")) {
            text = rest;
        }
        let wildcard = Wildcard::parse(without_closing_slashes(text)).between(b"/", b"/*");
        Self { wildcard, needs_folder: false }
    }

    /// Builds a pattern for `--exclude`, which may begin after any `/`. Returns `None` if the
    /// pattern could never match.
    ///
    /// A leading `./` or `/` is part of the pattern, and so anchors it. In GNU tar a pattern with a
    /// closing slash matches nothing, which nobody intends, so here it matches only folders.
    fn for_excluding(text: &[u8]) -> Option<Self> {
        let bare = without_closing_slashes(text);
        let needs_folder = bare.len() < text.len();
        if bare.is_empty() || (needs_folder && bare == b".") {
            return None;
        }
        Some(Self { wildcard: Wildcard::parse(bare).between(b"*/", b"/*"), needs_folder })
    }
}

/// A set of patterns. Each is tried only on paths that contain its rarest literal part, so
/// thousands of patterns cost little.
#[derive(Default)]
pub struct Patterns {
    patterns: Vec<Pattern>,
    /// Searches a path for the rarest literal part of each pattern. `None` if there are no
    /// patterns.
    finder: Option<AhoCorasick>,
}

impl Patterns {
    pub fn new(patterns: Vec<Pattern>) -> Result<Self> {
        let parts: Vec<Vec<Vec<u8>>> =
            patterns.iter().map(|pattern| pattern.wildcard.literal_parts()).collect();
        let mut counts = HashMap::<&[u8], usize>::new();
        for part in parts.iter().flatten() {
            *counts.entry(part).or_default() += 1;
        }
        let rarity = |part: &&[u8]| (counts[part], usize::MAX - part.len());
        let rarest = parts
            .iter()
            .map(|own| own.iter().map(Vec::as_slice).min_by_key(rarity).unwrap_or(b"/"));
        let finder = (!patterns.is_empty()).then(|| AhoCorasick::new(rarest)).transpose()?;
        Ok(Self { patterns, finder })
    }

    pub fn is_empty(&self) -> bool {
        self.patterns.is_empty()
    }

    /// The indexes of the patterns that match `path`.
    pub fn matching(&self, path: &[u8], is_folder: bool) -> Vec<usize> {
        let Some(finder) = &self.finder else { return Vec::new() };
        let path = [b"/", path, b"/"].concat();
        let mut found: Vec<usize> =
            finder.find_overlapping_iter(&path).map(|hit| hit.pattern().as_usize()).collect();
        if found.is_empty() {
            return found;
        }
        found.sort_unstable();
        found.dedup();
        let path = characters(&path);
        found.retain(|&index| {
            let Pattern { wildcard, needs_folder } = &self.patterns[index];
            // If the pattern needs a folder and the path is not one, drop the path's closing slash,
            // so that only the folders above it can match.
            wildcard.matches(&path[..path.len() - usize::from(*needs_folder && !is_folder)])
        });
        found
    }
}

/// The offsets at which `path` or a folder above it ends.
pub fn part_ends(path: &[u8]) -> impl DoubleEndedIterator<Item = usize> + Clone {
    (0..=path.len()).filter(|&at| matches!(path.get(at), None | Some(b'/')))
}

pub fn without_closing_slashes(path: &[u8]) -> &[u8] {
    &path[..path.iter().rposition(|&byte| byte != b'/').map_or(0, |last| last + 1)]
}

/// The patterns of `--exclude` and `--exclude-from`.
#[derive(Default)]
pub struct Excludes {
    patterns: Patterns,
    /// Each pattern as it was given.
    texts: Vec<Vec<u8>>,
}

impl Excludes {
    pub fn new(given: &[Operand]) -> Result<Self> {
        let parse = |operand: &Operand| {
            let text = platform::path_bytes(&operand.path);
            Some((Pattern::for_excluding(&platform::fold_case(&text))?, text))
        };
        let (patterns, texts) = given.iter().filter_map(parse).unzip();
        Ok(Self { patterns: Patterns::new(patterns)?, texts })
    }

    pub fn is_empty(&self) -> bool {
        self.patterns.is_empty()
    }

    /// Whether a pattern matches `name`, which is spelled as the user gave it or as it is stored.
    pub fn matches(&self, name: &[u8], is_folder: bool) -> bool {
        !self.is_empty() && !self.matching(name, is_folder).is_empty()
    }

    /// The first pattern that begins with `./` or `/`, and matches none of `names`.
    pub fn unused_anchored<'a>(&self, names: impl Iterator<Item = &'a [u8]>) -> Option<&[u8]> {
        let mut is_used = vec![false; self.texts.len()];
        for index in names.flat_map(|name| self.matching(name, name.ends_with(b"/"))) {
            is_used[index] = true;
        }
        let unused = self.texts.iter().zip(is_used).filter(|(_, is_used)| !is_used);
        unused.map(|(text, _)| &text[..]).find(|text| is_anchored(text))
    }

    /// A pattern that would match the file `path` if that began with `./` or `/`.
    pub fn anchored_near_miss(&self, path: &[u8]) -> Option<&[u8]> {
        let spellings = [&b"./"[..], b"/"].map(|anchor| [anchor, path].concat());
        let matches = spellings.iter().flat_map(|name| self.matching(name, false));
        matches.map(|index| &self.texts[index][..]).find(|text| is_anchored(text))
    }

    fn matching(&self, name: &[u8], is_folder: bool) -> Vec<usize> {
        self.patterns.matching(&platform::fold_case(without_closing_slashes(name)), is_folder)
    }
}

fn is_anchored(pattern: &[u8]) -> bool {
    pattern.starts_with(b"/") || pattern.starts_with(b"./")
}
