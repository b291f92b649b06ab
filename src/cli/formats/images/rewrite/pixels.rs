//! Converts and writes the strips and tiles, on several threads.

use std::io::Write;

use anyhow::Result;

use super::compressor::Compressor;
use super::output::Output;
use super::pieces::{Batch, Converted, LANES, Piece, Pieces};
use super::{Rewrite, Settings};
use crate::disk::{pump, reverse_bits};
use crate::formats::images::layout::Compression;
use crate::formats::images::ordered::run_in_order;

#[derive(Default)]
struct Task {
    batch: Batch,
    compressor: Option<Compressor>,
    scratch: Vec<u8>,
}

/// Writes all the chunks, one directly after another. ImageJ needs that of uncompressed pages.
/// Returns the offset at which each chunk begins, and then the one at which the last ends.
pub fn write_pixels(rewrite: &Rewrite, out: &mut Output) -> Result<Vec<u64>> {
    let Rewrite { file, ref plan, .. } = *rewrite;
    let choose = |image: &_| plan.storage(image);
    let mut pieces = Pieces::new(file, &choose);
    let lanes = if plan.settings.compression == Compression::Lzw { LANES } else { 1 };
    let mut bounds = vec![out.position()];
    run_in_order(
        rewrite.threads,
        |Task { batch, .. }| {
            batch.clear();
            while !batch.is_full(lanes) && pieces.add_next(batch)? {}
            anyhow::Ok(!batch.pieces.is_empty())
        },
        |task| {
            task.batch.samples.load(file)?;
            task.encode(plan.settings)
        },
        |Task { batch, compressor, .. }| {
            let mut streams = compressor.iter().flat_map(Compressor::streams);
            for piece in &batch.pieces {
                match piece {
                    Piece::Empty => {}
                    Piece::Copied(range) => {
                        pump(&mut file.buffered(range.start, range.end - range.start), out)?;
                    }
                    Piece::Converted(Converted { range, .. }) => match streams.next() {
                        Some(stream) => out.write_all(stream)?,
                        None => out.write_all(&batch.samples.bytes()[range.clone()])?,
                    },
                }
                bounds.push(out.position());
                rewrite.check_len(out.position())?;
            }
            Ok(())
        },
    )?;
    Ok(bounds)
}

impl Task {
    /// Brings the batch's samples into the form in which they are stored. Compressed, they are in
    /// the compressor's streams.
    fn encode(&mut self, settings: Settings) -> Result<()> {
        let converted = || self.batch.pieces.iter().filter_map(Piece::as_converted);
        let samples = self.batch.samples.bytes_mut();
        if settings.compression == Compression::None {
            let reversed = converted().filter(|piece| piece.is_reversed);
            reversed.for_each(|piece| reverse_bits(&mut samples[piece.range.clone()]));
            return Ok(());
        }
        for Converted { range, row_len, predictor, .. } in converted() {
            for row in samples[range.clone()].chunks_mut(*row_len) {
                predictor.inspect(|predictor| predictor.apply(row, &mut self.scratch));
            }
        }
        let inputs: Vec<&[u8]> = converted().map(|piece| &samples[piece.range.clone()]).collect();
        let streams =
            self.compressor.get_or_insert_with(|| Compressor::new(settings)).compress(&inputs)?;
        let reversed = streams.iter_mut().zip(converted()).filter(|(_, piece)| piece.is_reversed);
        reversed.for_each(|(stream, _)| reverse_bits(stream));
        Ok(())
    }
}
