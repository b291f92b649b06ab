//! Patterns for names, as tar has them: `*` and `?` match a `/` too.

use anyhow::Result;
use globset::{Candidate, Glob, GlobBuilder, GlobSet};

use crate::disk::platform;
use crate::report::usage;

/// `None` if it is no valid pattern.
pub fn glob(pattern: &str) -> Option<Glob> {
    // Braces are ordinary characters in tar's patterns, and two stars are as one.
    let mut plain = pattern.replace('{', "[{]").replace('}', "[}]");
    while plain.contains("**") {
        plain = plain.replace("**", "*");
    }
    GlobBuilder::new(&plain).backslash_escape(true).allow_unclosed_class(true).build().ok()
}

/// Where `path` or a folder above it ends.
pub fn part_ends(path: &[u8]) -> impl Iterator<Item = usize> + Clone {
    (0..=path.len()).filter(|&at| matches!(path.get(at), None | Some(b'/')))
}

/// The patterns of `--exclude`.
pub struct Excludes(GlobSet);

impl Excludes {
    pub fn new(patterns: &[String]) -> Result<Self> {
        let mut set = GlobSet::builder();
        for pattern in patterns {
            let spelled = platform::path_bytes(pattern.as_ref());
            let folded = platform::fold_case(&spelled);
            let text = String::from_utf8_lossy(&folded);
            // A match may begin after any `/`, and takes all that is below it.
            let bare = text.trim_start_matches("./").trim_matches('/');
            match glob(&format!("*/{bare}/*")) {
                Some(glob) => set.add(glob),
                None => return usage(format!("--exclude {pattern} is no valid pattern")),
            };
        }
        Ok(Self(set.build()?))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Whether any run of whole parts of `path` matches.
    pub fn cover(&self, path: &[u8]) -> bool {
        !self.is_empty()
            && self.0.is_match_candidate(&Candidate::from_bytes(
                &[b"/", &*platform::fold_case(path), b"/"].concat(),
            ))
    }
}
