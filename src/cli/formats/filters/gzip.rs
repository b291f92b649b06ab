//! Reads gzip: any number of joined members, and whatever follows them.

use std::io::{self, BufRead, BufReader, Read};

use flate2::{Decompress, FlushDecompress, Status};
use lzw::salvage::Finding;

use crate::report::{Cause, Damage};

const WINDOW_BITS: u8 = 15;
const MAGIC: [u8; 2] = [0x1F, 0x8B];

enum State {
    InMember,
    AfterMember,
    /// The message for damage that comes after the bytes already given.
    Damaged(String),
    Finished,
}

/// Gives every byte that comes before any damage. flate2's own readers drop the bytes of the call
/// that fails, so this drives the inflater itself.
pub struct Gzip<R> {
    name: String,
    source: BufReader<R>,
    inflater: Decompress,
    state: State,
    /// What has followed a member, other than the next member.
    pub rest: Option<Finding>,
}

impl<R: Read> Gzip<R> {
    /// `name` is the file's name in error messages.
    pub fn new(source: R, name: &str) -> Self {
        Self {
            name: name.to_owned(),
            source: BufReader::with_capacity(64 << 10, source),
            inflater: Decompress::new_gzip(WINDOW_BITS),
            state: State::InMember,
            rest: None,
        }
    }

    pub fn source(&self) -> &R {
        self.source.get_ref()
    }

    fn inflate(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let input = self.source.fill_buf()?;
        let is_at_end = input.is_empty();
        let read_before = self.inflater.total_in();
        let written_before = self.inflater.total_out();
        let status = self.inflater.decompress(input, out, FlushDecompress::None);
        self.source.consume((self.inflater.total_in() - read_before) as usize);
        let written = (self.inflater.total_out() - written_before) as usize;
        match status {
            Ok(Status::StreamEnd) => self.state = State::AfterMember,
            Ok(_) if is_at_end && written == 0 => {
                let advice = "fetch or copy the file again";
                return Err(Damage::error(
                    Cause::new("cut"),
                    format!("{}: the gzip data is cut; {advice}", self.name),
                ));
            }
            Ok(_) => {}
            Err(error) => {
                let cause = error.message().unwrap_or("no cause is known");
                self.state = State::Damaged(format!(
                    "{}: damaged data: the gzip data is not valid, or fails its checksum ({cause})",
                    self.name
                ));
            }
        }
        Ok(written)
    }

    /// Passes any zero bytes after a member, and then begins the next member if there is one.
    fn pass_to_next_member(&mut self) -> io::Result<()> {
        let bytes = self.source.fill_buf()?;
        let zeros = bytes.iter().take_while(|&&byte| byte == 0).count();
        if bytes.is_empty() {
            self.state = State::Finished;
        } else if zeros > 0 {
            self.rest = Some(Finding::ZerosAfterEnd);
            self.source.consume(zeros);
        } else if bytes.iter().zip(MAGIC).all(|(&byte, magic)| byte == magic) {
            self.inflater = Decompress::new_gzip(WINDOW_BITS);
            self.state = State::InMember;
        } else {
            self.rest = Some(Finding::DataAfterGzip);
            io::copy(&mut self.source, &mut io::sink())?;
            self.state = State::Finished;
        }
        Ok(())
    }
}

impl<R: Read> Read for Gzip<R> {
    fn read(&mut self, out: &mut [u8]) -> io::Result<usize> {
        let mut written = 0;
        while written == 0 && !out.is_empty() {
            match &self.state {
                State::InMember => written = self.inflate(out)?,
                State::AfterMember => self.pass_to_next_member()?,
                State::Damaged(message) => {
                    return Err(Damage {
                        message: message.clone(),
                        cause: Cause::new("checksum"),
                        spoils_earlier_bytes: true,
                    }
                    .into());
                }
                State::Finished => break,
            }
        }
        Ok(written)
    }
}

/// The offset of gzip data behind something else in `head`, such as the header of an HTTP response.
pub fn find_gzip(head: &[u8]) -> Option<usize> {
    /// Other data has the three first bytes of a member too, but rarely more than a few times.
    const MOST_TRIES: usize = 16;
    const DEFLATE: u8 = 8;
    let inflates = |&offset: &usize| {
        let mut start = Vec::new();
        let result = Gzip::new(&head[offset..], "").take(4096).read_to_end(&mut start);
        result.is_ok()
    };
    let windows = head.windows(3).enumerate();
    let headers = windows.filter(|(_, bytes)| bytes[..2] == MAGIC && bytes[2] == DEFLATE);
    headers.map(|(offset, _)| offset).take(MOST_TRIES).find(inflates)
}
