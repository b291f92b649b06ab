//! Converts between paths and stored names, so that no member is extracted outside the destination.

/// A relative path that stays inside the folder it is joined to. Its parts are separated by `/`,
/// and none is empty, `.` or `..`. The caller must still guard against symbolic links in that
/// folder.
///
/// ```
/// use lzw::archive::SafePath;
///
/// let path = SafePath::from_stored(br"C:\work\..\input\a.txt");
/// assert_eq!(path.as_bytes(), b"input/a.txt");
/// assert!(path.was_shortened());
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct SafePath {
    path: Vec<u8>,
    is_folder: bool,
    was_shortened: bool,
}

impl SafePath {
    /// Returns the path at which to extract a member with this name. In a name without `/`,
    /// backslashes separate folders.
    pub fn from_stored(name: &[u8]) -> Self {
        let separator = if name.contains(&b'/') { b'/' } else { b'\\' };
        let relative = without_drive(name);
        let mut safe = Self::split(relative.unwrap_or(name), separator);
        safe.was_shortened |= relative.is_some();
        safe
    }

    /// Returns the name to store for a `/`-separated path, and whether a root or everything up to a
    /// `..` had to be dropped. [`from_stored`](Self::from_stored) turns the name back into the same
    /// path.
    pub fn stored_name(path: &[u8]) -> (Vec<u8>, bool) {
        let safe = Self::split(path, b'/');
        let mut name = path.to_vec();
        if safe.was_shortened {
            name.clone_from(&safe.path);
            if name.is_empty() {
                name.push(b'.');
            }
            if safe.is_folder {
                name.push(b'/');
            }
        }
        // Prefix `./` to a name that would be misread. A lone CR would end the list of names, and
        // the magic of `.Z` or gzip would make the whole archive look like that format.
        if Self::from_stored(&name).path != safe.path
            || name == b"\r"
            || matches!(name[..], [0x1F, 0x9D | 0x8B, ..])
        {
            name.splice(..0, *b"./");
        }
        (name, safe.was_shortened)
    }

    fn split(name: &[u8], separator: u8) -> Self {
        let mut path = Vec::with_capacity(name.len());
        let mut was_shortened = name.first() == Some(&separator);
        for part in name.split(|&byte| byte == separator) {
            match part {
                b"" | b"." => {}
                b".." => {
                    path.clear();
                    was_shortened = true;
                }
                _ => {
                    if !path.is_empty() {
                        path.push(b'/');
                    }
                    path.extend_from_slice(part);
                }
            }
        }
        Self { path, is_folder: name.last() == Some(&separator), was_shortened }
    }

    /// The path. It is empty if the name meant the destination itself.
    pub fn as_bytes(&self) -> &[u8] {
        &self.path
    }

    /// Whether the name ended in a separator, as an empty folder's does.
    pub fn is_folder(&self) -> bool {
        self.is_folder
    }

    /// Whether a root, a drive letter or a `..` was dropped.
    pub fn was_shortened(&self) -> bool {
        self.was_shortened
    }
}

fn without_drive(name: &[u8]) -> Option<&[u8]> {
    match name {
        [letter, b':', b'/' | b'\\', rest @ ..] if letter.is_ascii_alphabetic() => Some(rest),
        _ => None,
    }
}
