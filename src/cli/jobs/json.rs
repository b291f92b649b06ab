//! Formats results for `--json`, as one object on each line.

use std::io::{self, Write};

use jiff::Timestamp;
use serde_json::{Map, Value};

use crate::formats::{EntryType, Row};
use crate::report::{Cause, Grade, Record};

pub(super) fn grade_name(grade: Grade) -> &'static str {
    match grade {
        Grade::Note => "note",
        Grade::Odd => "odd",
        Grade::Suspect => "suspect",
        Grade::Lost => "lost",
    }
}

#[derive(Default)]
pub(super) struct Object(Map<String, Value>);

impl Object {
    pub fn of(Row { name, size, entry_type, stored, attributes, checksum }: &Row) -> Self {
        let (kind, target) = match entry_type {
            EntryType::File => ("file", None),
            EntryType::Folder => ("folder", None),
            EntryType::Link(target) => ("link", Some(target)),
            EntryType::HardLink(other) => ("hard_link", Some(other)),
            EntryType::Pipe => ("pipe", None),
            EntryType::Device => ("device", None),
            EntryType::Continuation => ("continuation", None),
        };
        let attributes = attributes.flatten();
        let modified = attributes.and_then(|known| Timestamp::try_from(known.modified).ok());
        Self::default()
            .with_name("name", Some(name))
            .with_name("target", target.map(Vec::as_slice).filter(|target| !target.is_empty()))
            .with("kind", Some(kind))
            .with("size", Some(*size))
            .with("stored_size", *stored)
            .with("mode", attributes.map(|known| format!("{:04o}", known.mode)))
            .with("modified", modified.map(|time| time.to_string()))
            .with("crc32", checksum.map(|sum| format!("{sum:08x}")))
    }

    /// Adds `key`, unless `value` is `None`.
    pub fn with(mut self, key: &str, value: Option<impl Into<Value>>) -> Self {
        self.0.extend(value.map(|value| (key.to_owned(), value.into())));
        self
    }

    /// Adds a name. JSON strings must be Unicode, so a name that is not UTF-8 is also given in
    /// hexadecimal, under `KEY_hex`.
    pub fn with_name(self, key: &str, name: Option<&[u8]>) -> Self {
        let hex = |name: &[u8]| name.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        self.with(key, name.map(String::from_utf8_lossy))
            .with(&format!("{key}_hex"), name.filter(|name| str::from_utf8(name).is_err()).map(hex))
    }

    pub fn print(self, out: &mut (impl Write + ?Sized)) -> io::Result<()> {
        out.write_all(format!("{}\n", Value::Object(self.0)).as_bytes())
    }

    /// Prints the object with what has been reported about its file.
    pub fn print_with_findings(self, findings: Vec<Record>, out: &mut dyn Write) -> io::Result<()> {
        let describe = |Record { grade, message, cause }: Record| {
            let Cause { code, offset, member, place } = cause;
            let bounds =
                |range: std::ops::Range<u64>| range.clone().next().zip(range.end.checked_sub(1));
            Ok(Object::default()
                .with("code", Some(code))
                .with("grade", Some(grade_name(grade)))
                .with("message", Some(message))
                .with("member", member)
                .with("offset", offset)
                .with("image", place.image_number())
                .with("strip", place.chunk.map(|(_, number)| number))
                .with("rows", bounds(place.rows).map(|(first, last)| vec![first, last])))
        };
        self.print_with_list("findings", findings.into_iter().map(describe), out)
    }

    /// Prints the object with a list under `key`. The list may be too long to hold in memory.
    pub fn print_with_list(
        self,
        key: &str,
        items: impl Iterator<Item = io::Result<Self>>,
        out: &mut dyn Write,
    ) -> io::Result<()> {
        let text = Value::Object(self.0).to_string();
        write!(out, "{},\"{key}\":[", text.strip_suffix('}').unwrap_or(&text))?;
        for (index, item) in items.enumerate() {
            write!(out, "{}{}", if index == 0 { "" } else { "," }, Value::Object(item?.0))?;
        }
        out.write_all(b"]}\n")
    }
}
