//! The grade of each diagnostic, and what a grade allows. The library grades its own findings.
//! `docs/safety.md` has the same table.

use lzw::Grade;

use super::diagnostic::{Diagnostic, TarProblem};

/// Returns the lowest grade that makes the exit status 1. `seeks_damage` is true for `-t` and
/// `--salvage`.
pub fn least_to_fail(is_strict: bool, seeks_damage: bool) -> Grade {
    let least = Grade::least_to_fail(is_strict);
    if seeks_damage { least.min(Grade::Suspect) } else { least }
}

/// Whether a source file may be removed after a conversion whose worst grade was `grade`.
pub fn may_remove_source(grade: Grade) -> bool {
    grade == Grade::Note
}

/// Whether an output may get its real name after a decoding whose worst grade was `grade`.
pub fn may_commit_output(grade: Grade) -> bool {
    grade < Grade::Lost
}

impl Diagnostic {
    pub fn grade(&self) -> Grade {
        use Diagnostic::*;
        use TarProblem::*;
        match self {
            Stream(finding) | Wrapped(finding, _) => finding.grade(),
            Repaired(finding) => finding.grade_after_salvage(),
            Image(problem) => problem.fault.grade(),
            NotShown { worst, .. } => *worst,

            ArchiveItself
            | Shortened(_)
            | Respelled(_)
            | Superseded
            | ReadOnly
            | OtherMode(_)
            | MetadataNotSet { .. }
            | UnverifiedChecksums(_)
            | StickyFolder(_)
            | LinkFallback { .. } => Grade::Note,

            Tar { problem: Unmarked | PartOfBlock | Joined(_) | OtherData(_), .. }
            | Tar { problem: FalseEnd { is_sure: false, .. }, .. }
            | SalvagedTar(Joined(_) | FalseEnd { is_sure: false, .. })
            | Unreadable(_)
            | Misnamed { .. }
            | Grown(_)
            | NotStored { is_allowed: true, .. }
            | ManyNotStored { is_allowed: true, .. }
            | Stripped
            | Device => Grade::Odd,

            ZerosInTar { is_read: false, .. }
            | Tar { is_read: false, .. }
            | SalvagedTar(OtherData(_))
            | Headerless(..) => Grade::Suspect,

            Failure(_)
            | Tar { .. }
            | SalvagedTar(_)
            | ZerosInTar { .. }
            | RestOfTar
            | UntrustedMembers
            | UncheckedMembers
            | DamagedArchive
            | MovedMembers
            | DoubtfulMember(_)
            | LostMember(_)
            | Merged(_)
            | NotStored { .. }
            | ManyNotStored { .. } => Grade::Lost,
        }
    }
}
