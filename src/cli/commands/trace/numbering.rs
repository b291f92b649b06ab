//! Shows how a trace numbers its dictionary, and suggests another numbering for a list of codes.

use lzw::trace::{StartingDictionary, Trace};
use lzw::{Format, Options};

use super::table::Table;

/// Returns the line that stands above the table.
pub fn describe(dictionary: &StartingDictionary, table: &Table) -> String {
    let &StartingDictionary { ref symbols, first_code, clear, end, first_entry, .. } = dictionary;
    let is_plain = first_code == 0
        && symbols.iter().enumerate().all(|(code, &byte)| code == usize::from(byte));
    let mut parts: Vec<String> = if is_plain {
        vec![format!("0-{} = the bytes", symbols.len() - 1)]
    } else {
        (first_code..)
            .zip(symbols)
            .map(|(code, &byte)| format!("{code} = \"{}\"", table.text(&[byte])))
            .collect()
    };
    for (code, name) in [(clear, "CLEAR"), (end, "END")] {
        parts.extend(code.map(|code| format!("{code} = {name}")));
    }
    format!("Starting dictionary: {}. New entries begin at {first_entry}.", parts.join(", "))
}

/// Returns a sentence about other options under which `codes` make sense, if there are any. Most
/// lists decode in several ways, so a list that has not failed needs better evidence.
pub fn suggest(
    trace: &Trace,
    codes: &[u32],
    alphabet: Option<&[u8]>,
    has_failed: bool,
) -> Option<String> {
    let own = trace.starting_dictionary().ok()?;
    let decodes = |other: &Trace| other.decode_codes(codes, |_| Ok(())).is_ok();
    let is_framed = |other: &StartingDictionary| {
        other.clear.is_none_or(|clear| codes.first() == Some(&clear))
            && codes.last() == other.end.as_ref()
    };
    let stream =
        |format| alphabet.into_iter().fold(Trace::stream(format, &Options::new()), Trace::alphabet);
    let mut others = Vec::new();
    if alphabet.is_some() {
        others.push(("--format gif".to_owned(), stream(Format::Gif { min_code_size: 8 })));
    } else {
        let gif = |min_code_size| {
            (
                format!("--format gif --min-code-size {min_code_size}"),
                stream(Format::Gif { min_code_size }),
            )
        };
        others.extend((2..=8).rev().map(gif));
        others.push(("--format sedgewick".to_owned(), stream(Format::Sedgewick)));
    }
    others.retain(|(_, other)| {
        let Ok(other_start) = other.starting_dictionary() else { return false };
        // `abab` ends in 256 by chance, so an end code alone is too little for a list that decodes.
        let is_likely = match (has_failed, other_start.clear) {
            (true, Some(clear)) => {
                codes.first() == Some(&clear)
                    || codes.last() == other_start.end.as_ref()
                    || (alphabet.is_some() && !codes.contains(&clear))
            }
            (true, None) | (false, Some(_)) => is_framed(&other_start),
            (false, None) => false,
        };
        other_start != own && is_likely && decodes(other)
    });
    let mut options: Vec<String> = others.into_iter().take(1).map(|(options, _)| options).collect();
    if alphabet.is_some() && own.first_code == 0 && decodes(&trace.clone().first_code(1)) {
        options.insert(0, "--first-code 1".to_owned());
    }
    let also = if has_failed { "" } else { "also " };
    (!options.is_empty())
        .then(|| format!("the list {also}decodes with {}", options.join(", or with ")))
}
