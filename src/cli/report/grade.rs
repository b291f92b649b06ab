//! How bad each sign is, and what follows from that. `docs/safety.md` has the same table.

use lzw::{Warning, salvage};

use super::finding::{Sign, TarFlaw};

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Grade {
    /// Nothing is missing.
    Note,
    /// Sound files look like this too.
    Odd,
    /// It looks damaged, but may be a true copy of something damaged.
    Suspect,
    /// Data is wrong or missing.
    Lost,
}

impl Grade {
    /// The least that makes the status 1. `seeks_damage` is for `-t` and `--salvage`.
    pub fn least_to_fail(is_strict: bool, seeks_damage: bool) -> Self {
        match (is_strict, seeks_damage) {
            (true, _) => Self::Odd,
            (_, true) => Self::Suspect,
            _ => Self::Lost,
        }
    }

    pub fn lets_source_go(self) -> bool {
        self == Self::Note
    }

    pub fn lets_output_be_named(self) -> bool {
        self < Self::Lost
    }

    pub fn of(sign: &Sign) -> Self {
        use Sign::*;
        use TarFlaw::*;
        use salvage::Finding::{BrokenNineBit, ZeroCodes, ZeroTail};
        match sign {
            Library(Warning::ReservedFlags | Warning::LeadingZero { .. })
            | ArchiveItself
            | Shortened(_)
            | Respelled(_)
            | Superseded
            | ReadOnly
            | OtherMode(_)
            | NotStamped { .. }
            | StandIn { .. } => Self::Note,

            Library(Warning::ExtraMembers { .. }) => Self::Lost,
            Library(_)
            | Stream(salvage::Finding::Padding { .. })
            | Padding
            | UnusedInput(_)
            | Tar { flaw: Unmarked | Joined(_) | OtherData(_), .. }
            | SalvagedTar(Joined(_))
            | Unreadable(_)
            | Stripped
            | Device => Self::Odd,

            Stream(BrokenNineBit | ZeroCodes { .. } | ZeroTail { .. })
            | Mended(_)
            | ZerosInTar { is_read: false, .. }
            | AfterGzip
            | Tar { is_read: false, .. }
            | Tar { flaw: FalseEnd { is_sure: false, .. }, .. }
            | SalvagedTar(FalseEnd { is_sure: false, .. } | OtherData(_))
            | Headerless(..) => Self::Suspect,

            Failure(_)
            | Stream(_)
            | Tar { .. }
            | SalvagedTar(_)
            | ZerosInTar { .. }
            | RestOfTar
            | UntrustedMembers
            | DamagedArchive
            | MovedMembers
            | DoubtfulMember(_)
            | LostMember(_)
            | Merged(_)
            | NotStored(_) => Self::Lost,
        }
    }
}
