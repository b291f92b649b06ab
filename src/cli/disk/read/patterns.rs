//! Patterns for names, as tar has them: `*` and `?` match a `/` too.

use std::cell::OnceCell;
use std::collections::HashMap;

use aho_corasick::AhoCorasick;
use anyhow::Result;
use globset::{Candidate, Glob, GlobBuilder, GlobMatcher};

use crate::disk::platform;
use crate::report::usage;

const SPECIAL: [char; 5] = ['*', '?', '[', ']', '\\'];

/// One that takes a path, and all that is below it.
pub struct Pattern {
    /// For a path between two slashes.
    glob: Glob,
    matcher: OnceCell<GlobMatcher>,
}

impl Pattern {
    /// `None` if it is not valid. One that `floats` may begin after any `/`.
    pub fn new(text: &str, floats: bool) -> Option<Self> {
        let bare = text.trim_start_matches("./").trim_matches('/');
        // Braces are ordinary characters in tar's patterns, and two stars are as one.
        let mut plain = format!("{}/{bare}/*", if floats { "*" } else { "" })
            .replace('{', "[{]")
            .replace('}', "[}]");
        while plain.contains("**") {
            plain = plain.replace("**", "*");
        }
        let glob =
            GlobBuilder::new(&plain).backslash_escape(true).allow_unclosed_class(true).build();
        Some(Self { glob: glob.ok()?, matcher: OnceCell::new() })
    }

    /// Pieces that every match has. There is at least one.
    fn literals(&self) -> impl Iterator<Item = &str> {
        let text = self.glob.glob();
        let (head, rest) = text.split_once('[').unwrap_or((text, ""));
        let tail = rest.rsplit(']').next().unwrap_or_default();
        head.split(SPECIAL).chain(tail.split(SPECIAL)).filter(|piece| !piece.is_empty())
    }

    /// `path` is known to have one of its literals.
    fn matches(&self, path: &[u8]) -> bool {
        let inner = self.glob.glob().strip_prefix('*').and_then(|rest| rest.strip_suffix('*'));
        inner.is_some_and(|inner| !inner.contains(SPECIAL))
            || self
                .matcher
                .get_or_init(|| self.glob.compile_matcher())
                .is_match_candidate(&Candidate::from_bytes(path))
    }
}

/// Each pattern is tried only on paths that have its rarest literal, so thousands cost little.
#[derive(Default)]
pub struct Patterns {
    patterns: Vec<Pattern>,
    /// `None` if there are no patterns.
    finder: Option<AhoCorasick>,
}

impl Patterns {
    pub fn new(patterns: Vec<Pattern>) -> Result<Self> {
        let mut counts = HashMap::<&str, usize>::new();
        patterns
            .iter()
            .flat_map(Pattern::literals)
            .for_each(|piece| *counts.entry(piece).or_default() += 1);
        let rarity = |piece: &&str| (counts[piece], usize::MAX - piece.len());
        let rarest =
            patterns.iter().map(|pattern| pattern.literals().min_by_key(rarity).unwrap_or("/"));
        let finder = (!patterns.is_empty()).then(|| AhoCorasick::new(rarest)).transpose()?;
        Ok(Self { patterns, finder })
    }

    pub fn is_empty(&self) -> bool {
        self.patterns.is_empty()
    }

    /// The indexes of those that take `path`.
    pub fn matching(&self, path: &[u8]) -> Vec<usize> {
        let Some(finder) = &self.finder else { return Vec::new() };
        let path = &[b"/", path, b"/"].concat();
        let mut found: Vec<usize> =
            finder.find_overlapping_iter(path).map(|hit| hit.pattern().as_usize()).collect();
        found.sort_unstable();
        found.dedup();
        found.retain(|&index| self.patterns[index].matches(path));
        found
    }
}

/// Where `path` or a folder above it ends.
pub fn part_ends(path: &[u8]) -> impl DoubleEndedIterator<Item = usize> + Clone {
    (0..=path.len()).filter(|&at| matches!(path.get(at), None | Some(b'/')))
}

/// The patterns of `--exclude`.
#[derive(Default)]
pub struct Excludes(Patterns);

impl Excludes {
    pub fn new(patterns: &[String]) -> Result<Self> {
        let parse = |pattern: &String| {
            let spelled = platform::path_bytes(pattern.as_ref());
            let parsed =
                Pattern::new(&String::from_utf8_lossy(&platform::fold_case(&spelled)), true);
            parsed.map_or_else(|| usage(format!("--exclude {pattern} is no valid pattern")), Ok)
        };
        Ok(Self(Patterns::new(patterns.iter().map(parse).collect::<Result<_>>()?)?))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether any run of whole parts of `path` matches.
    pub fn cover(&self, path: &[u8]) -> bool {
        !self.is_empty() && !self.0.matching(&platform::fold_case(path)).is_empty()
    }
}
