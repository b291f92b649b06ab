//! Which members the user asked for.

use std::collections::HashMap;
use std::path::PathBuf;

use anyhow::{Result, bail};
use lzw::archive::SafePath;

use crate::files::show;
use crate::platform;

pub struct Selector<'a> {
    requests: &'a [PathBuf],
    /// The requests that each path answers.
    by_path: HashMap<Vec<u8>, Vec<usize>>,
    /// Those that mean the whole archive.
    everything: Vec<usize>,
    is_found: Vec<bool>,
}

impl<'a> Selector<'a> {
    pub fn new(requests: &'a [PathBuf]) -> Self {
        let (mut by_path, mut everything) = (HashMap::<_, Vec<_>>::new(), Vec::new());
        for (index, request) in requests.iter().enumerate() {
            let bytes = platform::path_bytes(request);
            if matches!(&bytes[..], b"." | b"./") {
                everything.push(index);
            }
            for spelling in [&SafePath::stored_name(&bytes).0, &bytes] {
                let path = SafePath::from_stored(spelling).as_bytes().to_vec();
                by_path.entry(path).or_default().push(index);
            }
        }
        Self { requests, by_path, everything, is_found: vec![false; requests.len()] }
    }

    /// A member is wanted if it is named as listed, as extracted, or by a folder above it.
    pub fn wants(&mut self, stored_name: &[u8]) -> bool {
        if self.requests.is_empty() {
            return true;
        }
        let path = SafePath::from_stored(stored_name);
        let path = path.as_bytes();
        let ends = (0..=path.len()).filter(|&at| matches!(path.get(at), None | Some(b'/')));
        let answered = ends.filter_map(|end| self.by_path.get(&path[..end])).flatten();
        answered.chain(&self.everything).map(|&index| self.is_found[index] = true).count() > 0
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
