//! Single LZW streams in every format: their framing, and the ways to call them.

mod codec;
mod decoder;
mod encoder;
mod format;
mod framing;

pub use codec::{Codec, decode, encode};
pub use decoder::{Decoder, Ending, Summary};
pub use encoder::Encoder;
pub use format::Format;
pub(crate) use framing::{Opening, judge_tail, leading_clear};
