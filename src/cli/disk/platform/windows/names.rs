//! Converts between the names stored in archives and Windows paths.

use std::borrow::Cow;
use std::fmt::Write;
use std::path::{Path, PathBuf};

pub fn path_bytes(path: &Path) -> Vec<u8> {
    path.to_string_lossy().replace('\\', "/").into_bytes()
}

pub fn path_of(bytes: &[u8]) -> PathBuf {
    String::from_utf8_lossy(bytes).into_owned().into()
}

pub fn fold_case(name: &[u8]) -> Cow<'_, [u8]> {
    String::from_utf8_lossy(name).to_lowercase().into_bytes().into()
}

/// Converts a stored name to a path. Escapes whatever Windows would refuse, or would read as a
/// separator, a drive, a data stream, a device or another name.
pub fn relative_path(bytes: &[u8]) -> PathBuf {
    bytes.split(|&byte| byte == b'/').map(allowed_name).collect()
}

/// Respells one part of a path. `%XX` escapes keep different names apart, which a single
/// replacement character would not.
fn allowed_name(stored: &[u8]) -> String {
    let mut name = String::new();
    for chunk in stored.utf8_chunks() {
        for char in chunk.valid().chars() {
            if char < ' ' || r#"<>:"\|?*"#.contains(char) {
                push_escaped(&mut name, char as u8);
            } else {
                name.push(char);
            }
        }
        chunk.invalid().iter().for_each(|&byte| push_escaped(&mut name, byte));
    }
    if let Some(&last @ (b'.' | b' ')) = stored.last() {
        name.pop();
        push_escaped(&mut name, last);
    }
    if is_device(&name) { format!("_{name}") } else { name }
}

fn push_escaped(name: &mut String, byte: u8) {
    // Writing to a string cannot fail.
    let _ = write!(name, "%{byte:02X}");
}

/// Whether `name` is reserved for a device. Before Windows 11, it is so even with an extension.
fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end_matches(' ').to_uppercase();
    let port = stem.strip_suffix(|last| matches!(last, '0'..='9' | '¹' | '²' | '³'));
    matches!(port, Some("COM" | "LPT"))
        || matches!(&stem[..], "CON" | "PRN" | "AUX" | "NUL" | "CONIN$" | "CONOUT$")
}

/// Quotes a word for the command prompt and PowerShell. A file name never contains a double quote,
/// so nothing needs escaping.
pub fn shell_word(text: &str) -> String {
    let is_plain = text.chars().all(|char| char.is_alphanumeric() || r"./\_-:".contains(char));
    if is_plain { text.to_owned() } else { format!("\"{text}\"") }
}
