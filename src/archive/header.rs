//! Reads and writes an archive's header, which is the list of names: one per line, then a blank
//! line.

use std::io::Read;

use super::names::Names;
use crate::buffered::Input;
use crate::error::{Error, ErrorKind, Result};

const MAX_NAME_LEN: usize = 8192;
const MAX_HEADER_LEN: u64 = 256 << 20;
const MAX_MEMBERS: usize = 1 << 24;

const NOT_AN_ARCHIVE: ErrorKind = ErrorKind::WrongFormat { expected: "an lzw archive" };

/// Checks the length of one name, the number of names so far and the header's size so far against
/// their limits.
fn check_limits(name_len: usize, members: usize, len: u64) -> std::result::Result<(), ErrorKind> {
    let (what, limit) = if name_len > MAX_NAME_LEN {
        ("the length of a member's name", MAX_NAME_LEN as u64)
    } else if members > MAX_MEMBERS {
        ("the number of members", MAX_MEMBERS as u64)
    } else if len > MAX_HEADER_LEN {
        ("the size of the list of names", MAX_HEADER_LEN)
    } else {
        return Ok(());
    };
    Err(ErrorKind::Limit { what, limit })
}

/// Fails for a name that an archive cannot hold, such as one with a newline.
///
/// ```
/// assert!(lzw::archive::check_name(b"notes.txt").is_ok());
/// assert!(lzw::archive::check_name(b"two\nlines").is_err());
/// ```
pub fn check_name(name: &[u8]) -> Result<()> {
    if let Some(reason) = problem_with(name) {
        return Err(ErrorKind::BadName { reason }.into());
    }
    Ok(check_limits(name.len(), 0, 0)?)
}

pub(super) fn write(names: impl Iterator<Item = impl AsRef<[u8]>>) -> Result<Vec<u8>> {
    let mut header = Vec::new();
    for (index, name) in names.enumerate() {
        let name = name.as_ref();
        if let Some(reason) = problem_with(name) {
            return Err(Error::from(ErrorKind::BadName { reason }).in_member(name));
        }
        header.extend_from_slice(name);
        header.push(b'\n');
        check_limits(name.len(), index + 1, header.len() as u64)?;
    }
    if header.is_empty() {
        return Err(ErrorKind::Misuse("an archive needs at least one member").into());
    }
    header.push(b'\n');
    Ok(header)
}

/// Returns the reason why `name` cannot be stored, if there is one.
fn problem_with(name: &[u8]) -> Option<&'static str> {
    match name {
        [] | [b'\r'] => Some("would read as the blank line that ends the list"),
        _ if name.contains(&b'\n') => Some("has a newline, which the format cannot hold"),
        _ if name.contains(&0) => Some("has a zero byte"),
        _ => None,
    }
}

/// Whether `bytes` look like the start of an archive: text that contains a blank line, or at least
/// `enough` bytes of text with a line break. Codes are unlikely to pass, because they contain a
/// zero byte or a control character long before a blank line.
pub(super) fn may_begin(bytes: &[u8], enough: usize) -> bool {
    let is_text = |byte: &&u8| **byte >= b' ' || b"\t\n\r".contains(byte);
    let text = &bytes[..bytes.iter().take_while(is_text).count()];
    let has = |part: &[u8]| text.windows(part.len()).any(|found| found == part);
    has(b"\n\n") || has(b"\n\r\n") || (text.len() >= enough && has(b"\n"))
}

/// Returns the names, and the offset at which the codes begin.
pub(crate) fn read(input: &mut Input, source: &mut dyn Read) -> Result<(Names, u64)> {
    let mut names = Names::default();
    let mut offset = 0;
    loop {
        let line = read_line(input, offset, source)?;
        let start = offset;
        offset += line.len() as u64 + 1;
        match line {
            [] | [b'\r'] if start == 0 => return Err(NOT_AN_ARCHIVE.at(0)),
            [] | [b'\r'] => {
                names.has_crlf = !line.is_empty();
                return Ok((names, offset));
            }
            name => {
                check_limits(name.len(), names.len() + 1, offset).map_err(|kind| kind.at(start))?;
                names.push(name);
            }
        }
    }
}

/// The line at `offset`, without its line feed.
fn read_line<'a>(input: &'a mut Input, offset: u64, source: &mut dyn Read) -> Result<&'a [u8]> {
    let mut len = 0;
    loop {
        let unseen = &input.from(offset)[len..];
        let found = unseen.iter().position(|&byte| byte == b'\n' || byte == 0);
        len += found.unwrap_or(unseen.len());
        check_limits(len, 0, 0).map_err(|kind| kind.at(offset))?;
        match found.map(|index| unseen[index]) {
            Some(b'\n') => return Ok(&input.from(offset)[..len]),
            Some(_) => return Err(NOT_AN_ARCHIVE.at(offset + len as u64)),
            None if input.refill(offset, source)? => {}
            None if input.end() == 0 => return Err(ErrorKind::Empty.into()),
            None => {
                let expected = "an lzw archive, or else it is cut inside its list of names";
                return Err(ErrorKind::WrongFormat { expected }.at(input.end()));
            }
        }
    }
}
