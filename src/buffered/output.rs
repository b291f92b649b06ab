//! Packs codes, and writes the bytes in large blocks.

use std::io::Write;

use crate::codes::CodeWriter;
use crate::dialect::Dialect;
use crate::error::Result;

const WRITE_AT: usize = 128 << 10;
const PACK_AT_ONCE: usize = 16 << 10;

pub(crate) struct Output {
    dialect: Dialect,
    writer: CodeWriter,
    buffer: Vec<u8>,
    code_count: u64,
    /// If asked for: the number of codes written up to and including each end code.
    pub member_ends: Option<Vec<u64>>,
}

impl Output {
    pub(crate) fn new(dialect: Dialect) -> Self {
        Self {
            dialect,
            writer: CodeWriter::new(dialect),
            buffer: Vec::new(),
            code_count: 0,
            member_ends: None,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.writer = CodeWriter::new(self.dialect);
        self.buffer.clear();
        self.code_count = 0;
    }

    pub fn code_count(&self) -> u64 {
        self.code_count
    }

    /// Queues bytes that come before the codes.
    pub fn put_header(&mut self, header: &[u8]) {
        self.buffer.extend_from_slice(header);
    }

    pub fn put(&mut self, codes: &[u32], sink: &mut dyn Write) -> Result<()> {
        if let Some(ends) = &mut self.member_ends {
            let numbered = codes.iter().zip(self.code_count + 1..);
            ends.extend(
                numbered
                    .filter(|&(&code, _)| Some(code) == self.dialect.end)
                    .map(|(_, count)| count),
            );
        }
        self.code_count += codes.len() as u64;
        for block in codes.chunks(PACK_AT_ONCE) {
            self.writer.write(block, &mut self.buffer);
            if self.buffer.len() >= WRITE_AT {
                self.flush(sink)?;
            }
        }
        Ok(())
    }

    /// Fills the last byte with zero bits.
    pub fn pad(&mut self) {
        self.writer.pad(&mut self.buffer);
    }

    /// Writes every whole byte.
    pub fn flush(&mut self, sink: &mut dyn Write) -> Result<()> {
        sink.write_all(&self.buffer)?;
        self.buffer.clear();
        Ok(())
    }
}
