//! The stable code of each diagnostic, and its place, for scripts. `docs/collections.md` lists the
//! codes. A code keeps its meaning in every later release, although the messages may change.

use std::io;

use lzw::salvage::Finding;
use lzw::{ErrorKind, Warning};

use super::diagnostic::{Diagnostic, TarProblem};
use super::error::{Damage, Explained};
use super::image_problem::{ImageFault, Place};
use super::text::escape;

#[derive(Clone, Debug)]
pub struct Cause {
    pub code: &'static str,
    /// The offset in the file, which for a tarball is the compressed file.
    pub offset: Option<u64>,
    pub member: Option<String>,
    pub place: Place,
}

impl Cause {
    pub fn new(code: &'static str) -> Self {
        Self { code, offset: None, member: None, place: Place::default() }
    }

    fn at(code: &'static str, offset: u64) -> Self {
        Self { offset: Some(offset), ..Self::new(code) }
    }

    pub fn in_member(self, member: &str) -> Self {
        Self { member: Some(member.to_owned()), ..self }
    }
}

impl From<&lzw::Error> for Cause {
    fn from(error: &lzw::Error) -> Self {
        let code = match error.kind() {
            ErrorKind::Io(_) => "unreadable",
            ErrorKind::Empty | ErrorKind::WrongFormat { .. } | ErrorKind::OtherFormat { .. } => {
                "wrong-format"
            }
            ErrorKind::UndefinedCode { .. } | ErrorKind::NineBitLayout { .. } => "undefined-code",
            ErrorKind::Truncated { .. } => "cut",
            ErrorKind::TooLarge { .. } | ErrorKind::Limit { .. } => "limit",
            ErrorKind::Mismatch { .. } | ErrorKind::DamagedManifest => "checksum",
            _ => "damaged",
        };
        Self { offset: error.offset(), member: error.member().map(escape), ..Self::new(code) }
    }
}

impl From<&Finding> for Cause {
    fn from(finding: &Finding) -> Self {
        match *finding {
            Finding::Gap { from, .. } => Self::at("damaged", from),
            Finding::Cut { offset, .. } => Self::at("cut", offset),
            Finding::Header { len, .. } => Self::at("leading-data", len),
            Finding::Joined { offset, .. } | Finding::PossiblyJoined { offset, .. } => {
                Self::at("joined", offset)
            }
            Finding::TextMode | Finding::LineEnding => Self::new("text-mode"),
            Finding::BrokenNineBit | Finding::PossiblyBrokenNineBit => Self::new("nine-bit-bug"),
            Finding::ZeroCodes { offset, .. } | Finding::ZeroTail { offset, .. } => {
                Self::at("zeros", offset)
            }
            Finding::Padding { offset, .. } | Finding::Fill { offset, .. } => {
                Self::at("padding", offset)
            }
            Finding::ZerosAfterEnd | Finding::Warning(Warning::ZeroTail) => Self::new("padding"),
            Finding::UnusedInput { offset, .. }
            | Finding::Warning(Warning::TrailingData { offset, .. }) => {
                Self::at("trailing-data", offset)
            }
            Finding::DataAfterGzip => Self::new("trailing-data"),
            Finding::MemberCount { .. } => Self::new("member-count"),
            Finding::Warning(Warning::ExtraMembers { offset, .. }) => {
                Self::at("member-count", offset)
            }
            Finding::Warning(Warning::MissingEnd | Warning::CutEndCode) => Self::new("missing-end"),
            Finding::Warning(Warning::NewerManifest { .. }) => Self::new("not-checked"),
            _ => Self::new("irregular"),
        }
    }
}

impl From<&anyhow::Error> for Cause {
    fn from(error: &anyhow::Error) -> Self {
        if let Some(explained) = error.downcast_ref::<Explained>() {
            explained.cause.clone()
        } else if let Some(error) = error.downcast_ref::<lzw::Error>() {
            error.into()
        } else {
            error.downcast_ref::<io::Error>().map_or(Self::new("damaged"), Self::from)
        }
    }
}

impl From<&io::Error> for Cause {
    fn from(error: &io::Error) -> Self {
        let known = error.get_ref().and_then(|inner| {
            (inner.downcast_ref().map(|damage: &Damage| damage.cause.clone()))
                .or_else(|| inner.downcast_ref().map(|own: &Explained| own.cause.clone()))
                .or_else(|| inner.downcast_ref::<lzw::Error>().map(Self::from))
        });
        known.unwrap_or(Self::new("unreadable"))
    }
}

impl Diagnostic {
    pub fn cause(&self) -> Cause {
        use Diagnostic::*;
        match self {
            Failure(error) | Unreadable(error) => error.into(),
            Stream(finding) | Repaired(finding) | Wrapped(finding, _) => finding.into(),
            Image(problem) => Cause {
                member: problem.place.image.map(|(noun, number)| format!("{noun} {number}")),
                place: problem.place.clone(),
                ..Cause::at(image_code(&problem.fault), problem.offset)
            },
            NotShown { .. } => Cause::new("more"),
            Misnamed { .. } => Cause::new("misnamed"),
            ZerosInTar { offset, .. } => Cause::at("zeros", *offset),
            Tar { problem, .. } | SalvagedTar(problem) => Cause::new(tar_code(problem)),
            UntrustedMembers | MovedMembers => Cause::new("checksum"),
            UncheckedMembers => Cause::new("not-checked"),
            DoubtfulMember(name) | LostMember(name) | Headerless(_, name) => {
                Cause::new("damaged").in_member(name)
            }
            RestOfTar | DamagedArchive => Cause::new("damaged"),
            // The others come from writing files, which a check does not do.
            _ => Cause::new("irregular"),
        }
    }
}

fn tar_code(problem: &TarProblem) -> &'static str {
    match problem {
        TarProblem::Cut(_) => "cut",
        TarProblem::BadHeader { .. } => "bad-structure",
        TarProblem::PastLimit(_) => "limit",
        TarProblem::FalseEnd { .. } => "zeros",
        TarProblem::Unmarked => "missing-end",
        TarProblem::PartOfBlock => "padding",
        TarProblem::Joined(_) => "joined",
        TarProblem::OtherData(_) => "trailing-data",
    }
}

fn image_code(fault: &ImageFault) -> &'static str {
    match fault {
        ImageFault::UndefinedCode => "undefined-code",
        ImageFault::BadDeflate => "checksum",
        ImageFault::TooFewPixels { .. } => "too-few-pixels",
        ImageFault::Cut(_) | ImageFault::ShortStack(_) => "cut",
        ImageFault::Invalid(_) => "bad-structure",
        ImageFault::Loop => "loop",
        ImageFault::Limit(_) => "limit",
        ImageFault::MissingEnd | ImageFault::MissingTrailer => "missing-end",
        ImageFault::SurplusPixels { .. } => "surplus-pixels",
        ImageFault::StalePointer(_) => "stale-pointer",
        ImageFault::Overlap | ImageFault::Shared => "overlap",
        ImageFault::Irregular(_) => "irregular",
        ImageFault::TrailingData => "trailing-data",
        ImageFault::NotChecked(_) => "not-checked",
        ImageFault::Empty { .. } => "empty",
    }
}
