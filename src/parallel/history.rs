//! The input of the jobs under way, kept so that the calling thread can take the work back.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::codes::CodeReader;
use crate::decode::Decoder;

/// A reset point, and the number of end codes that follow it.
#[derive(Clone, Copy)]
pub(super) struct Restart {
    pub reader: CodeReader,
    pub ends_left: usize,
}

/// A position from which a single decoder can resume. `bytes` is the input that the threads had
/// already taken, and begins at byte `offset`.
pub(crate) struct Rewound {
    pub decoder: Decoder,
    pub ends_left: usize,
    pub offset: u64,
    pub bytes: Vec<u8>,
}

/// The input of one job, which begins at byte `offset`.
struct SentInput {
    offset: u64,
    bytes: Arc<Vec<u8>>,
    /// The last reset point at or before the job's start, if the threads have passed one.
    restart: Option<Restart>,
}

pub(super) struct History {
    /// The input of each job, oldest first.
    sent: VecDeque<SentInput>,
    /// A decoder at or before the current output, and the number of end codes that follow it. Only
    /// an archive needs a checkpoint, and only an archive's generations are sure to be short.
    checkpoint: Option<(Decoder, usize)>,
    spares: Vec<Vec<u8>>,
}

impl History {
    pub fn new(decoder: &Decoder, ends_left: usize) -> Self {
        let checkpoint =
            decoder.reader.dialect().has_members().then(|| (decoder.clone(), ends_left));
        Self { sent: VecDeque::new(), checkpoint, spares: Vec::new() }
    }

    /// Returns a copy of `input` for the next job.
    pub fn add(&mut self, offset: u64, input: &[u8], restart: Option<Restart>) -> Arc<Vec<u8>> {
        let mut bytes = self.spares.pop().unwrap_or_default();
        input.clone_into(&mut bytes);
        let bytes = Arc::new(bytes);
        self.sent.push_back(SentInput { offset, bytes: bytes.clone(), restart });
        bytes
    }

    /// Forgets what is not needed once all but the last `unfinished` jobs have been read.
    pub fn trim(&mut self, unfinished: usize) {
        let mut finished = self.sent.len() - unfinished;
        if let Some((decoder, ends_left)) = &mut self.checkpoint {
            if let Some(restart) = self.sent.get(finished).and_then(|job| job.restart) {
                decoder.restart(restart.reader);
                *ends_left = restart.ends_left;
            }
            let needed = decoder.reader.bit() / 8;
            let is_before = |job: &&SentInput| job.offset + job.bytes.len() as u64 <= needed;
            finished = self.sent.iter().take(finished).take_while(is_before).count();
        }
        let done = self.sent.drain(..finished);
        self.spares.extend(done.filter_map(|job| Arc::into_inner(job.bytes)));
    }

    /// Returns the checkpoint and the input from there on, or `None` if this is not an archive.
    pub fn rewind(&mut self) -> Option<Rewound> {
        let (decoder, ends_left) = self.checkpoint.take()?;
        let offset = self.sent.front().map_or(u64::MAX, |job| job.offset);
        let mut bytes = Vec::new();
        for job in &self.sent {
            // Two jobs may share a byte.
            bytes.truncate((job.offset - offset) as usize);
            bytes.extend_from_slice(&job.bytes);
        }
        Some(Rewound { decoder, ends_left, offset, bytes })
    }
}
