//! Maps a member's name to the path that it is extracted to.

use lzw::archive::SafePath;

#[derive(Clone, Copy, Default)]
pub struct Naming {
    /// In a tar, a backslash and a drive letter are ordinary characters.
    pub is_tar: bool,
    /// How many leading components are dropped. As in GNU tar, `.` counts as a component.
    pub strip: usize,
}

impl Naming {
    /// Returns the path for `name`, or `None` if the whole name is stripped away.
    pub fn path_of(self, name: &[u8]) -> Option<SafePath> {
        if self.strip == 0 {
            // A leading `./` keeps `SafePath` from reading the name as a Windows path.
            let needs_dot = self.is_tar && !name.starts_with(b"/");
            return Some(SafePath::from_stored(
                &[if needs_dot { &b"./"[..] } else { b"" }, name].concat(),
            ));
        }
        let separator = if self.is_tar || name.contains(&b'/') { b'/' } else { b'\\' };
        let parts = name.split(|&byte| byte == separator).filter(|part| !part.is_empty());
        let parts: Vec<&[u8]> = [&b"."[..]].into_iter().chain(parts.skip(self.strip)).collect();
        (parts.len() > 1).then(|| SafePath::from_stored(&parts.join(&b'/')))
    }
}
