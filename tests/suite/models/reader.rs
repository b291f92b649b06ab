//! Checks that a `Reader` gives each member's own bytes or an error, on any number of threads.

use std::io::{BufRead, Read};

use lzw::archive::{Reader, Record};
use lzw::{ErrorKind, Options};

use super::Draw;
use super::damage::Damage;
use super::flaky::{self, Source, retry};
use super::subjects::{Archive, name};

#[derive(Clone, Copy, Debug)]
enum Call {
    Next,
    /// Reads up to this many bytes, in reads of the given size, or through `BufRead` for `None`.
    Read(usize, Option<usize>),
    End,
    SkipTo(usize),
    SeekTo(usize),
    RecoverTo(usize),
    Measure,
    Finish,
}

#[derive(Clone, Debug, PartialEq)]
enum Answer {
    Done,
    Member(Option<usize>),
    /// The length and CRC-32 of the bytes read, and whether the member's end was reached.
    Bytes(usize, u32, bool),
    Sizes(Vec<u64>),
    Record(u64, Option<u32>),
    Report {
        is_verified: bool,
        mismatches: Vec<usize>,
        is_odd: bool,
    },
    Misuse,
    TooLarge,
    Damage,
}

impl Call {
    fn draw(archive: &Archive, near: usize, draw: &mut Draw) -> Self {
        let count = archive.members.len();
        let mut index = || match draw.below(3) {
            0 => draw.position(count + 1),
            1 => near + draw.size(count),
            _ => (near + 2).saturating_sub(draw.below(4)),
        };
        let index = index();
        match draw.below(24) {
            0..6 => Self::Next,
            6..9 => Self::Read(usize::MAX, draw.pick(&[None, Some(999), Some(1 << 17)])),
            9..12 => Self::Read(1 + draw.size(1 << 20), draw.pick(&[None, Some(1 << 17)])),
            12..14 => Self::End,
            14..16 => Self::SkipTo(index),
            16..20 => Self::SeekTo(index),
            20..22 => Self::RecoverTo(index),
            22 => Self::Measure,
            _ => Self::Finish,
        }
    }

    fn make(self, reader: &mut Reader<Source>) -> Answer {
        let record = |record: Record| Answer::Record(record.size, record.checksum());
        let answer = match self {
            Self::Next => retry(|| reader.next_member()).map(Answer::Member),
            Self::Read(len, step) => read(reader, len, step),
            Self::End => retry(|| reader.end_member()).map(record),
            Self::SkipTo(index) => retry(|| reader.skip_to(index)).map(|()| Answer::Done),
            Self::SeekTo(index) => retry(|| reader.seek_to(index)).map(|()| Answer::Done),
            Self::RecoverTo(index) => retry(|| reader.recover_to(index)).map(|()| Answer::Done),
            Self::Measure => {
                let mut sizes = Vec::new();
                let mut visit = |index: usize, _: &[u8], record: Record| {
                    assert_eq!((index, record.checksum()), (sizes.len(), None));
                    sizes.push(record.size);
                    Ok(())
                };
                retry(|| reader.measure(&mut visit)).map(|()| Answer::Sizes(sizes))
            }
            Self::Finish => retry(|| reader.finish()).map(|report| Answer::Report {
                is_verified: report.is_verified(),
                mismatches: report.mismatches.iter().map(|&(index, _)| index).collect(),
                is_odd: !report.warnings.is_empty(),
            }),
        };
        answer.unwrap_or_else(|error| match error.kind() {
            ErrorKind::Misuse(_) => Answer::Misuse,
            ErrorKind::TooLarge { .. } => Answer::TooLarge,
            ErrorKind::Io(_) => panic!("{error}"),
            _ => Answer::Damage,
        })
    }
}

fn read(reader: &mut Reader<Source>, len: usize, step: Option<usize>) -> lzw::Result<Answer> {
    let mut bytes = Vec::new();
    let mut room = vec![0; step.unwrap_or(0)];
    while let left @ 1.. = len - bytes.len() {
        let before = bytes.len();
        if let Some(step) = step {
            let count = retry(|| reader.read(&mut room[..step.min(left)]))?;
            bytes.extend(&room[..count]);
        } else {
            retry(|| reader.fill_buf().map(|found| bytes.extend(&found[..found.len().min(left)])))?;
            reader.consume(bytes.len() - before);
        }
        if bytes.len() == before {
            break;
        }
    }
    Ok(Answer::Bytes(bytes.len(), crc32fast::hash(&bytes), bytes.len() < len))
}

/// Where the reader is, by member index.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Position {
    Before(usize),
    /// The second number is how many of the member's bytes have been read.
    Inside(usize, usize),
    After(usize),
    OverTheLimit,
}

/// Predicts every answer of a reader of an undamaged archive.
struct Model<'a> {
    archive: &'a Archive,
    has_manifest: bool,
    position: Position,
    is_seen: Vec<bool>,
    /// How many bytes of each member have counted towards the size limit.
    counted: Vec<usize>,
    /// How much of the size limit remains.
    left: usize,
}

impl Model<'_> {
    fn count(&mut self, index: usize, len: usize) -> Result<(), Answer> {
        let more = len.saturating_sub(self.counted[index]);
        let allowed = more.min(self.left);
        self.counted[index] += allowed;
        self.left -= allowed;
        if allowed < more {
            self.position = Position::OverTheLimit;
            return Err(Answer::TooLarge);
        }
        Ok(())
    }

    fn end(&mut self) -> Result<(), Answer> {
        match self.position {
            Position::Inside(index, _) => {
                self.count(index, self.archive.members[index].len())?;
                self.position = Position::After(index);
                self.is_seen[index] = true;
            }
            Position::OverTheLimit => return Err(Answer::TooLarge),
            _ => {}
        }
        Ok(())
    }

    fn next_index(&self) -> usize {
        match self.position {
            Position::Before(index) => index,
            Position::Inside(index, _) | Position::After(index) => index + 1,
            Position::OverTheLimit => 0,
        }
    }

    fn next(&mut self) -> Result<Option<usize>, Answer> {
        self.end()?;
        let next = Some(self.next_index()).filter(|&index| index < self.is_seen.len());
        self.position = next.map_or(self.position, |index| Position::Inside(index, 0));
        Ok(next)
    }

    fn move_to(&mut self, goal: usize) -> Result<Answer, Answer> {
        if let Position::Inside(index, read) = self.position {
            self.is_seen[index] |= read == self.archive.members[index].len();
        }
        self.position = Position::Before(goal);
        Ok(Answer::Done)
    }

    fn answer(&mut self, call: Call) -> Result<Answer, Answer> {
        let members = &self.archive.members;
        let count = self.is_seen.len();
        match (call, self.position) {
            (Call::SeekTo(index), _) if index <= count => self.move_to(index),
            (Call::RecoverTo(index), _) if index < count && self.has_manifest => {
                self.move_to(index)?;
                if members[index].len() > self.counted[index].saturating_add(self.left) {
                    self.position = Position::OverTheLimit;
                }
                self.end().map(|()| Answer::Done)
            }
            (Call::SeekTo(_) | Call::RecoverTo(_), _) => Err(Answer::Misuse),
            (_, Position::OverTheLimit) => Err(Answer::TooLarge),
            (Call::SkipTo(index), _) if (self.next_index()..=count).contains(&index) => {
                self.move_to(index)
            }
            (Call::Next, _) => self.next().map(Answer::Member),
            (Call::Read(..), Position::After(_)) => Ok(Answer::Bytes(0, 0, true)),
            (Call::Read(len, _), Position::Inside(index, read)) => {
                let bytes = &members[index][read..][..len.min(members[index].len() - read)];
                self.count(index, read + bytes.len())?;
                self.position = Position::Inside(index, read + bytes.len());
                if bytes.len() < len {
                    self.end()?;
                }
                Ok(Answer::Bytes(bytes.len(), crc32fast::hash(bytes), bytes.len() < len))
            }
            (Call::End, Position::Inside(index, _) | Position::After(index)) => {
                let member = &members[index];
                self.end()
                    .map(|()| Answer::Record(member.len() as u64, Some(crc32fast::hash(member))))
            }
            (Call::Measure, Position::Before(0)) => {
                for (index, member) in members.iter().enumerate() {
                    // A member that is too large is refused as a whole.
                    if member.len() > self.counted[index].saturating_add(self.left) {
                        self.position = Position::OverTheLimit;
                        return Err(Answer::TooLarge);
                    }
                    self.count(index, member.len())?;
                }
                self.position = Position::Before(count);
                Ok(Answer::Sizes(members.iter().map(|member| member.len() as u64).collect()))
            }
            (Call::Finish, _) => {
                while self.next()?.is_some() {}
                let is_verified = self.archive.has_manifest && !self.is_seen.contains(&false);
                Ok(Answer::Report { is_verified, mismatches: Vec::new(), is_odd: false })
            }
            _ => Err(Answer::Misuse),
        }
    }
}

/// Checks that a reader of a damaged archive with a manifest never passes wrong bytes as right.
struct DamageChecker<'a> {
    archive: &'a Archive,
    /// For each member, whether its codes are undamaged from the start of their generation.
    is_intact: Vec<bool>,
    /// The current member, and the checksum of its bytes so far.
    current: Option<(usize, crc32fast::Hasher)>,
    was_wrong: Vec<bool>,
}

impl DamageChecker<'_> {
    fn check(&mut self, call: Call, answer: &Answer, is_checked_at_once: bool) {
        match (call, answer, &mut self.current) {
            (_, Answer::Misuse, _) => {}
            (_, &Answer::Member(index), _) => {
                self.current = index.map(|index| (index, crc32fast::Hasher::new()));
            }
            (_, &Answer::Bytes(len, crc, has_ended), Some((index, sum))) => {
                sum.combine(&crc32fast::Hasher::new_with_initial_len(crc, len as u64));
                if has_ended {
                    let right =
                        self.archive.members.get(*index).map(|bytes| crc32fast::hash(bytes));
                    let is_wrong = right != Some(sum.clone().finalize());
                    assert!(!(is_wrong && is_checked_at_once), "member {index} is wrong");
                    self.was_wrong.resize(self.was_wrong.len().max(*index + 1), false);
                    self.was_wrong[*index] = is_wrong;
                }
            }
            (Call::RecoverTo(index), Answer::Damage, _) => {
                assert!(!self.is_intact[index], "member {index} was not recovered");
                self.current = None;
            }
            (_, Answer::Report { is_verified, .. }, _) => {
                assert!(!(*is_verified && self.was_wrong.contains(&true)));
                self.current = None;
            }
            _ => self.current = None,
        }
    }
}

pub fn run(draw: &mut Draw) {
    let archive = &Archive::draw(!draw.one_in(3), draw);
    let count = archive.members.len();
    let reads_ahead = draw.one_in(2);
    let mut packed = archive.packed.clone();
    let (reset_points, ends) = archive.reset_points_and_ends();
    let damage = draw
        .one_in(2)
        .then(|| Damage::apply(&mut packed, archive.codes_offset, ends[count - 1], draw));
    let limit = draw.one_in(3).then(|| draw.position(archive.recipe.len + 1));
    let mut readers = [1, draw.threads()].map(|threads| {
        let max_size = limit.map_or(u64::MAX, |limit| limit as u64);
        let open = if reads_ahead { Reader::seekable } else { Reader::new };
        let options = Options::new().threads(threads).max_size(max_size);
        let mut reader = open(flaky::source(&packed, draw), &options).unwrap();
        reader.get_mut().draw_refusals(draw);
        assert!(
            reader
                .names()
                .iter()
                .eq(&(0..count).map(|at| name(at).into_bytes()).collect::<Vec<_>>())
        );
        reader
    });
    let has_manifest = readers[0].manifest().is_some();
    let mut model = Model {
        archive,
        has_manifest: reads_ahead && archive.has_manifest,
        position: Position::Before(0),
        is_seen: vec![false; count],
        counted: vec![0; count],
        left: limit.unwrap_or(usize::MAX),
    };
    let is_intact = |index: usize| {
        let start = index.checked_sub(1).map_or(archive.codes_offset, |before| ends[before]);
        let reset_point =
            reset_points[reset_points.partition_point(|&reset_point| reset_point <= start) - 1];
        damage.is_none_or(|damage| damage.from >= ends[index] || damage.to < reset_point)
    };
    let is_intact = (0..count).map(is_intact).collect();
    let mut checker = DamageChecker { archive, is_intact, current: None, was_wrong: Vec::new() };
    let mut calls = Vec::new();
    while !draw.is_over() {
        let call = Call::draw(archive, model.next_index(), draw);
        calls.push(call);
        let [alone, shared] = readers.each_mut().map(|reader| call.make(reader));
        let expected = model.answer(call).unwrap_or_else(|refusal| refusal);
        let case = (archive, reads_ahead, damage, limit, &calls);
        assert_eq!(alone, shared, "threads matter: {case:?}");
        if damage.is_none() {
            assert_eq!(alone, expected, "{case:?}");
        }
        checker.check(call, &alone, has_manifest);
    }
}
