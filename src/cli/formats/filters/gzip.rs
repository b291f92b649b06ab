//! Reads gzip: any number of joined members, and whatever follows them.

use std::io::{self, BufRead, BufReader, Read};

use flate2::bufread::GzDecoder;

use crate::report::Sign;

pub struct Gzip<R> {
    /// `None` only while it is being replaced.
    member: Option<GzDecoder<BufReader<R>>>,
    /// What follows the last member, if anything does.
    pub rest: Option<Sign>,
}

impl<R: Read> Gzip<R> {
    pub fn new(source: R) -> Self {
        Self {
            member: Some(GzDecoder::new(BufReader::with_capacity(64 << 10, source))),
            rest: None,
        }
    }

    pub fn source(&self) -> &R {
        self.member.as_ref().expect("a member").get_ref().get_ref()
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        while let Some(member) = &mut self.member {
            let count = member.read(out)?;
            if count > 0 || out.is_empty() {
                return Ok(count);
            } else if !matches!(member.get_mut().fill_buf()?, [0x1F] | [0x1F, 0x8B, ..]) {
                while let bytes @ [_, ..] = member.get_mut().fill_buf()? {
                    if bytes.iter().any(|&byte| byte != 0) {
                        self.rest = Some(Sign::AfterGzip);
                    }
                    self.rest.get_or_insert(Sign::Padding);
                    member.get_mut().consume(usize::MAX / 2);
                }
                break;
            }
            self.member = self.member.take().map(|ended| GzDecoder::new(ended.into_inner()));
        }
        Ok(0)
    }
}

/// The source's own errors have their name already.
pub fn explain(name: &str, error: io::Error) -> io::Error {
    use io::ErrorKind::{InvalidData, InvalidInput, UnexpectedEof};
    let (kind, words) = match error.kind() {
        UnexpectedEof => {
            (UnexpectedEof, "the gzip data is cut; fetch or copy the file again".into())
        }
        InvalidData | InvalidInput => (InvalidData, format!("damaged data: {error}")),
        _ => return error,
    };
    io::Error::new(kind, format!("{name}: {words}"))
}
