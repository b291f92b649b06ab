//! Standalone LZW streams in every format: their framing, and the public encoders and decoders.

mod ahead;
mod codec;
mod cursor;
mod decoder;
mod encoder;
mod format;
mod frame;
mod framer;
mod piecewise;
mod progress;
mod slice_decoder;
mod slice_encoder;
mod summary;

pub use codec::{Codec, decode, encode};
pub use decoder::{Decoder, measure};
pub use encoder::Encoder;
pub use format::Format;
pub(crate) use format::Z_MAGIC;
pub(crate) use frame::Frame;
pub use progress::{Progress, Status};
pub use slice_decoder::SliceDecoder;
pub use slice_encoder::SliceEncoder;
pub use summary::{Ending, Summary};
