//! A salvage leaves sound data alone, and loses no more than `docs/safety.md` says.

use std::io::Cursor;

use lzw::salvage::{Finding, Piece, Salvager};
use lzw::trace::{Meaning, Trace};
use lzw::{Codec, Effort, Format, Options};

use super::Draw;
use super::damage::{Damage, DamageKind};
use super::flaky::{self, retry};
use super::subjects::{Archive, Kind, Stream};
use crate::support::samples;

/// A last generation of fewer bytes may not be found.
const SHORTEST_FOUND: usize = 100;

pub fn salvage(format: Format, packed: &[u8], draw: &mut Draw) -> (Vec<u8>, Vec<Finding>) {
    let source = flaky::source(packed, draw).with_refusals(draw);
    let mut bytes = Vec::new();
    let mut findings = Vec::new();
    let mut salvager = Salvager::new(source, format, &Options::new()).unwrap();
    let mut take = || {
        match salvager.next_piece()? {
            Some(Piece::Bytes(found)) => bytes.extend(found),
            Some(Piece::Finding(finding)) => findings.push(finding),
            other => return Ok(other.is_some()),
        }
        lzw::Result::Ok(true)
    };
    while retry(&mut take).unwrap() {}
    (bytes, findings)
}

/// Returns, for each CLEAR in an undamaged stream, its approximate offset and the decoded length
/// before it. Padding is not counted, so a `.Z`'s offsets are a little low.
fn generations(format: Format, packed: &[u8]) -> Vec<(usize, usize)> {
    let mut found = Vec::new();
    let mut bits = 0;
    let mut len = 0;
    let visit = |step: &lzw::trace::Step| {
        found.extend((step.meaning == Meaning::Clear).then_some((bits / 8, len)));
        bits += step.width as usize;
        len += step.string.len();
        Ok(())
    };
    Trace::stream(format, &Options::new()).decode(packed, visit).unwrap();
    found
}

pub fn stream(draw: &mut Draw) {
    let format = match draw.below(4) {
        0 => Format::Gif { min_code_size: draw.pick(&[8, 8, 2, 5]) },
        1 => draw.pick(&[Format::Tiff, Format::Pdf { early_change: false }]),
        _ => Format::Z { bits: draw.pick(&[16, 12, 9, 10, 14]) },
    };
    let Stream { recipe, effort, bytes, packed } = Stream::draw(format, draw);
    let is_z = matches!(format, Format::Z { .. });
    let mut damaged = packed.clone();
    let mut damage = None;
    match draw.below(4) {
        0 => {}
        1 if is_z => damaged.extend(vec![0; draw.size(10_240)]),
        1 => damaged.extend(match draw.below(3) {
            0 => samples::words(1, draw.size(9999)),
            1 => vec![0; draw.size(9999)],
            _ => packed.clone(),
        }),
        _ if packed.len() > 4 => damage = Some(Damage::apply(&mut damaged, 3, packed.len(), draw)),
        _ => {}
    }
    let case = (format, recipe, effort, packed.len(), damage);
    let (found, findings) = salvage(format, &damaged, draw);
    let mut plain = Vec::new();
    let summary = Codec::new(format).decode(&damaged, &mut plain);
    let Some(damage) = damage else {
        return assert!(
            summary.is_ok() && found == plain && findings.is_empty(),
            "{case:?} {findings:?}"
        );
    };
    if findings.contains(&Finding::TextMode) {
        return assert!(
            damaged.windows(2).any(|pair| pair == b"\r\n") && plain != bytes,
            "{case:?}"
        );
    }
    let right = |found: &[u8]| found.iter().zip(&bytes).take_while(|(a, b)| a == b).count();
    assert!(
        right(&found) >= before(format, &packed, damage.from).min(bytes.len()),
        "{case:?} {findings:?}"
    );
    if findings.is_empty() {
        return assert!(summary.is_ok() && found == plain, "{case:?}");
    }
    let next = generations(format, &packed).into_iter().find(|&(offset, _)| offset > damage.to);
    let slack = if is_z { packed.len() / 20 } else { 0 };
    if let Some((_, len)) =
        next.filter(|&(offset, _)| offset + slack + SHORTEST_FOUND < packed.len())
    {
        assert!(found.ends_with(&bytes[len..]), "{case:?} {findings:?} {next:?}");
    }
}

/// Returns how many bytes the stream's first `len` bytes decode to.
fn before(format: Format, packed: &[u8], len: usize) -> usize {
    let mut bytes = Vec::new();
    let _ = Codec::new(format).decode(&packed[..len], &mut bytes);
    bytes.len()
}

pub fn archive(draw: &mut Draw) {
    let archive = &Archive::draw(draw.one_in(4), draw);
    let count = archive.members.len();
    let (reset_points, ends) = archive.reset_points_and_ends();
    let mut packed = archive.packed.clone();
    let mut damage = None;
    let mut is_sound = true;
    match draw.below(8) {
        0 => packed.extend(match draw.below(4) {
            0 => samples::words(1, draw.size(9999)),
            1 => vec![0; draw.size(99_999)],
            2 => archive.packed.clone(),
            _ => Vec::new(),
        }),
        1 => {
            packed.splice(..0, *b"added\n");
            is_sound = false;
        }
        // A last member that is empty would pass for a second end code.
        2 if count > 1 && !archive.members[count - 1].is_empty() => {
            packed.remove(2);
            is_sound = false;
        }
        _ => damage = Some(Damage::apply(&mut packed, archive.codes_offset, ends[count - 1], draw)),
    }
    let mut visited = Vec::new();
    let visit = |index: usize, is_whole: bool, contents: &mut dyn std::io::BufRead| {
        let mut bytes = Vec::new();
        contents.read_to_end(&mut bytes)?;
        visited.push((index, is_whole, archive.members.get(index) == Some(&bytes)));
        Ok(())
    };
    let findings = lzw::archive::salvage(Cursor::new(&packed), &Options::new(), visit).unwrap();
    let case = (archive, damage, &findings);
    assert!(visited.is_sorted_by(|a, b| a.0 < b.0), "{case:?}");
    let whole: Vec<usize> = visited.iter().filter(|visit| visit.1).map(|visit| visit.0).collect();
    let wrong: Vec<usize> =
        visited.iter().filter(|visit| visit.1 && !visit.2).map(|visit| visit.0).collect();
    let Some(damage) = damage else {
        let expected = if is_sound { count } else { 0 };
        return assert_eq!(
            (whole.len(), wrong.len(), findings.is_empty()),
            (expected, 0, is_sound),
            "{case:?}"
        );
    };
    if findings.is_empty() {
        // Damage that makes no undefined code cannot be noticed.
        let mut reader = lzw::archive::Reader::new(&packed[..], &Options::new()).unwrap();
        return assert!(
            reader.measure(|_, _, _| Ok(())).is_ok() && whole.len() == count,
            "{case:?}"
        );
    }
    let generation =
        |offset: usize| reset_points.partition_point(|&reset_point| reset_point <= offset) - 1;
    let start = |index: usize| index.checked_sub(1).map_or(0, |before| ends[before]);
    // Damage in a generation's very first codes can leave a start that makes sense.
    let hit = generation(damage.to);
    let is_early = damage.to - reset_points[generation(damage.to)] < 8;
    let is_excused = |&index: &usize| is_early && generation(start(index).max(damage.to)) == hit;
    assert!(wrong.iter().all(is_excused), "{wrong:?} are wrong: {case:?}");
    let has_gap = findings.iter().any(|finding| matches!(finding, Finding::Gap { .. }));
    let shows_damage = archive.recipe.kind == Kind::Words
        || (archive.recipe.kind == Kind::Symbols && archive.effort != Effort::Best);
    if shows_damage
        && (has_gap || damage.kind == DamageKind::Cut)
        && damage.to + 2 < ends[count - 1]
    {
        let from = reset_points[generation(damage.from).saturating_sub(1)];
        // Lost codes that the rest of their generation does not show cast doubt on the next.
        let is_shift = matches!(damage.kind, DamageKind::Lose | DamageKind::Add);
        let next = reset_points.get(generation(damage.to + 1) + 1 + usize::from(is_shift)).copied();
        let to =
            next.filter(|next| next + 8 * SHORTEST_FOUND < ends[count - 1]).unwrap_or(usize::MAX);
        let is_spared = |&index: &usize| {
            ends[index] < from || (index > 0 && ends[index - 1] > to.saturating_add(2))
        };
        let lost: Vec<usize> =
            (0..count).filter(is_spared).filter(|index| !whole.contains(index)).collect();
        assert!(lost.is_empty(), "{lost:?} are lost, outside {from}..{to}: {case:?}");
    }
}
