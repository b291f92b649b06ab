//! Reads gzip: any number of joined members, and whatever follows them.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

pub const MAGIC: [u8; 2] = [0x1F, 0x8B];

pub struct Gzip<R> {
    /// `None` after the last member.
    member: Option<GzDecoder<BufReader<R>>>,
    /// Whether something other than zeros follows the last member.
    pub has_other_data: bool,
}

impl<R: Read> Gzip<R> {
    pub fn new(source: R) -> Self {
        Self {
            member: Some(GzDecoder::new(BufReader::with_capacity(64 << 10, source))),
            has_other_data: false,
        }
    }

    fn move_on(&mut self) -> io::Result<()> {
        let Some(mut rest) = self.member.take().map(GzDecoder::into_inner) else { return Ok(()) };
        if matches!(rest.fill_buf()?, [0x1F] | [0x1F, 0x8B, ..]) {
            self.member = Some(GzDecoder::new(rest));
            return Ok(());
        }
        while let bytes @ [_, ..] = rest.fill_buf()? {
            self.has_other_data |= bytes.iter().any(|&byte| byte != 0);
            rest.consume(usize::MAX / 2);
        }
        Ok(())
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            match member.read(out)? {
                0 if !out.is_empty() => self.move_on()?,
                count => return Ok(count),
            }
        }
        Ok(0)
    }
}
