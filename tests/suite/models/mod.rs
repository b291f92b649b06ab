//! Makes random calls on each of the library's types, and checks them against the original bytes.
//!
//! Every choice is taken from a string of bytes, which proptest or a fuzzer supplies. The fuzz
//! targets use these files too, so they may depend only on the library and the samples.

mod damage;
mod decoder;
mod draw;
mod encoders;
mod flaky;
mod reader;
mod salvagers;
mod slice_decoder;
mod subjects;
mod writer;

pub use draw::Draw;

pub type Model = fn(&mut Draw);

pub const MODELS: [(&str, Model); 8] = [
    ("decoder", decoder::run),
    ("encoder", encoders::adapter),
    ("slice_decoder", slice_decoder::run),
    ("slice_encoder", encoders::slices),
    ("reader", reader::run),
    ("writer", writer::run),
    ("salvager", salvagers::stream),
    ("archive_salvage", salvagers::archive),
];
