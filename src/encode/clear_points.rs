//! Finds the best places for CLEAR codes, as a shortest path over a grid of input positions.

use super::parser::Parser;
use crate::dialect::Dialect;

/// The grid is spaced so that about this many cells of input fill a dictionary.
const CELLS_TO_FILL: usize = 4;
/// The fewest cells that a trial parse covers from its starting point.
const SHORTEST_TRIAL: usize = 4;
/// How many times a trial's length can double.
const DOUBLINGS: u32 = 4;

/// Divides `bytes` into stretches that should each have a dictionary of their own, and returns
/// their ends. `greedy_codes` is the length of the greedy parse, and sets the grid's spacing.
pub(super) fn stretch_ends(dialect: &Dialect, bytes: &[u8], greedy_codes: usize) -> Vec<usize> {
    // libarchive misreads a CLEAR among a `.Z` file's first 256 codes.
    let fewest_codes = if dialect.padded_groups { 257 } else { 0 };
    let bytes_to_fill = bytes.len() as u64 * u64::from(dialect.limit) / greedy_codes.max(1) as u64;
    let pitch = bytes_to_fill.min(bytes.len() as u64) as usize / CELLS_TO_FILL;
    let cells: Vec<&[u8]> = bytes.chunks(pitch.max(256)).collect();

    // For each grid point: the fewest bits that reach it, and the previous CLEAR on that path.
    let mut paths: Vec<Option<(u64, usize)>> = vec![None; cells.len() + 1];
    paths[0] = Some((0, 0));
    let mut parser = Parser::without_optional_clears(*dialect);
    let mut codes = Vec::new();
    for from in 0..cells.len() {
        let Some((bits_before, _)) = paths[from] else { continue };
        // Parsing from every start to the end would take quadratic time. So a trial is longer only
        // if its start is divisible by a higher power of two.
        let trial = SHORTEST_TRIAL << from.trailing_zeros().min(DOUBLINGS);
        parser.reset();
        let mut count = 0;
        for (to, cell) in (from + 1..).zip(cells[from..].iter().take(trial)) {
            codes.clear();
            parser.parse(cell, &mut codes);
            count += codes.len() as u64;
            let bits = bits_before + stretch_bits(dialect, count);
            let allowed = count >= fewest_codes || to == cells.len();
            if allowed && paths[to].is_none_or(|(best, _)| bits < best) {
                paths[to] = Some((bits, from));
            }
        }
    }

    let mut ends = vec![bytes.len()];
    let mut point = cells.len();
    while let Some((_, before @ 1..)) = paths[point] {
        ends.push(before * cells[0].len());
        point = before;
    }
    ends.reverse();
    ends
}

/// Returns the size in bits of `count` codes, which include any forced CLEARs, plus one last string
/// and a CLEAR.
fn stretch_bits(dialect: &Dialect, count: u64) -> u64 {
    if !dialect.resets_when_full() {
        return dialect.bits_in(count + 2);
    }
    let period = dialect.generation_len() as u64 + 1;
    count / period * dialect.bits_in(period) + dialect.bits_in(count % period + 2)
}
