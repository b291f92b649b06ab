//! Compresses strips and tiles, and keeps its tables from one call to the next.

use std::io::Write;

use anyhow::Result;
use flate2::write::ZlibEncoder;
use lzw::{Codec, Effort, Format, Options};

use super::Settings;
use crate::formats::images::layout::Compression;

pub struct Compressor {
    engine: Engine,
    streams: Vec<Vec<u8>>,
}

enum Engine {
    Lzw(Box<Codec>),
    Deflate(ZlibEncoder<Vec<u8>>),
}

impl Compressor {
    /// The compression must be LZW or Deflate.
    pub fn new(Settings { compression, is_best }: Settings) -> Self {
        let engine = if compression == Compression::Deflate {
            let level = if is_best { flate2::Compression::best() } else { Default::default() };
            Engine::Deflate(ZlibEncoder::new(Vec::new(), level))
        } else {
            let options =
                Options::new().effort(if is_best { Effort::Best } else { Effort::Default });
            Engine::Lzw(Box::new(Codec::with_options(Format::Tiff, &options)))
        };
        Self { engine, streams: Vec::new() }
    }

    /// Returns one stream for each of `inputs`.
    pub fn compress(&mut self, inputs: &[&[u8]]) -> Result<&mut [Vec<u8>]> {
        self.streams.clear();
        match &mut self.engine {
            Engine::Lzw(codec) => self.streams = codec.encode_many(inputs)?,
            Engine::Deflate(encoder) => {
                for input in inputs {
                    encoder.write_all(input)?;
                    self.streams.push(encoder.reset(Vec::new())?);
                }
            }
        }
        Ok(&mut self.streams)
    }

    /// Returns the streams of the last call of [`compress`](Self::compress).
    pub fn streams(&self) -> &[Vec<u8>] {
        &self.streams
    }
}
