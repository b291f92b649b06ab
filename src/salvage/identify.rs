//! Tries every dialect on a bare stream.

use crate::codes::View;
use crate::decode::{Outcome, probe};
use crate::options::Options;
use crate::stream::{Format, Frame};

/// A format in which a stream decodes plausibly.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Fit {
    /// The format, with its parameters.
    pub format: Format,
    /// Whether each byte's bits must be reversed first, as in a TIFF with `FillOrder` 2.
    pub is_reversed: bool,
    /// How unlikely this fit is: lower is better. Fits of the same rank are equally likely.
    pub rank: u32,
    /// Whether encoding the decoded bytes again gives the same codes, given the stream's own
    /// CLEARs. Any other fit is only a guess, since most data decodes without an error in some
    /// format.
    pub is_exact: bool,
}

/// Returns the ways to read a bare stream, best first. `sample` is the stream's start, or all of it
/// if `is_whole` is true.
///
/// ```
/// use lzw::Format;
///
/// let stream = lzw::encode(Format::Gif { min_code_size: 7 }, b"a short text, but a text")?;
/// assert_eq!(lzw::salvage::identify(&stream, true)[0].format, Format::Gif { min_code_size: 7 });
/// # Ok::<(), lzw::Error>(())
/// ```
pub fn identify(sample: &[u8], is_whole: bool) -> Vec<Fit> {
    // A width of 8 throughout is a plain copy, which anything fits.
    let variable = (8..=24).flat_map(|start_bits| {
        (start_bits.max(9)..=24).map(move |bits| Format::Variable { start_bits, bits })
    });
    let formats =
        [Format::Tiff, Format::Pdf { early_change: true }, Format::Pdf { early_change: false }]
            .into_iter()
            .chain((1..=11).map(|min_code_size| Format::Gif { min_code_size }))
            .chain((12..=14).map(|bits| Format::Nelson { bits }))
            .chain([Format::Sedgewick, Format::Fixed12])
            .chain(variable);
    let reversed: Vec<u8> = sample.iter().map(|byte| byte.reverse_bits()).collect();
    let readings = formats.map(|format| (format, false)).chain([(Format::Tiff, true)]);
    let judge = |(format, is_reversed)| {
        let rank = rank(format, if is_reversed { &reversed } else { sample }, is_whole)?;
        Some(Fit { format, is_reversed, rank, is_exact: rank <= WORST_EXACT })
    };
    let mut fits: Vec<Fit> = readings.filter_map(judge).collect();
    fits.sort_by_key(|fit| fit.rank);
    // If some reading is a longest-match parse, the readings that are not fit only by chance.
    let has_greedy = fits.first().is_some_and(|best| best.rank < REPEATS_PENALTY);
    fits.retain(|fit| !has_greedy || fit.rank < REPEATS_PENALTY);
    fits
}

/// A reading with a worse rank lacks its first CLEAR or its end, or is no longest-match parse.
const WORST_EXACT: u32 = 1;
/// The least that is added to the rank of a reading that is not a longest-match parse.
const REPEATS_PENALTY: u32 = 16;

/// The [`Fit::rank`] of `sample` in `format`, or `None` if it does not fit.
fn rank(format: Format, sample: &[u8], is_whole: bool) -> Option<u32> {
    let reader = Frame::open(format, &Options::new(), sample).ok()?.reader;
    let view = View::whole(sample, 0);
    let dialect = *reader.dialect();
    let found = probe(reader, view, usize::MAX);
    let begins_correctly =
        dialect.clear.is_none() || reader.peek(view, &mut [0]) == crate::codes::Batch::Clear;
    let unused = sample.len() as u64 - found.reader.bit().div_ceil(8).min(sample.len() as u64);
    // Only Nelson's format writes more than zero bits after its end code: the start of a zero code.
    let (left_bits, left) = found.reader.leftover(view.up_to(found.reader.bit() + 24));
    let is_padded =
        left == 0 && left_bits < if let Format::Nelson { .. } = format { 16 } else { 8 };
    let ending = match found.outcome {
        Outcome::Wrong => return None,
        Outcome::EndCode if is_whole && (is_padded || (unused <= 4 && found.codes >= 64)) => 0,
        // An end code after few codes, or with much data after it, is probably chance.
        Outcome::EndCode
            if found.codes < 64 || (!begins_correctly && unused > found.codes as u64 / 8) =>
        {
            return None;
        }
        Outcome::EndCode => 4,
        _ if !is_whole => 1,
        _ if dialect.end.is_some() => 3,
        _ => Some(1).filter(|_| matches!(found.reader.leftover(view), (0..8, 0)))?,
    };
    // A few codes prove nothing unless the stream both begins and ends as the format requires.
    let is_complete = begins_correctly && is_whole && ending <= 1 && found.repeats == 0;
    let has_evidence = found.codes >= if is_complete { 1 } else { 8 }
        && (begins_correctly || ending == 0 || found.codes >= 200);
    let repeats = if found.repeats == 0 {
        0
    } else {
        REPEATS_PENALTY + (found.repeats * 1000 / found.codes) as u32 * 8
    };
    has_evidence.then_some(ending + 2 * u32::from(!begins_correctly) + repeats)
}
