//! Every problem or remark that the program can report about an input, with its message.

use lzw::{Grade, Warning, salvage};

use super::image_problem::ImageProblem;

/// A diagnostic, and the file that it is about.
pub struct FileDiagnostic {
    /// The name to print before the message, or empty if the message needs none.
    pub subject: String,
    pub diagnostic: Diagnostic,
}

/// Something to report to the user. `grade.rs` decides how serious each variant is.
#[derive(Debug, thiserror::Error)]
pub enum Diagnostic {
    /// Work that could not be done. The error names its own file.
    #[error("{0}")]
    Failure(anyhow::Error),
    /// A finding in the compressed stream that was not repaired, either because no salvage was
    /// asked for or because a salvage cannot repair it.
    #[error("{0}{advice}", advice = advice(.0))]
    Stream(#[from] salvage::Finding),
    /// A finding in the compressed stream that a salvage has repaired.
    #[error("{0}; {remedy}", remedy = remedy(.0))]
    Repaired(salvage::Finding),
    /// The string describes what has been left around the stream.
    #[error("{0}; this is {1}")]
    Wrapped(salvage::Finding, String),
    #[error("{0}")]
    Image(ImageProblem),
    #[error("is named as {name}, but is {contents}")]
    Misnamed { name: &'static str, contents: &'static str },
    /// Stands for findings that were too many to list. `worst` is the highest of their grades.
    #[error("{count} more findings are not shown")]
    NotShown { count: u64, worst: Grade },
    /// `is_read` has the same meaning as in [`Tar`](Self::Tar).
    #[error("the codes are zeros from about byte {offset}, in the middle of the tar's data")]
    ZerosInTar { offset: u64, is_read: bool },
    #[error(
        "damaged data: the rest of the tar seems to be in a gzip member whose start is damaged"
    )]
    RestOfTar,
    /// `is_read` is true if the tar's members are being read, and false if the tar is only being
    /// decompressed as a whole.
    #[error("{problem}{advice}", advice = .problem.advice(*.is_read))]
    Tar { problem: TarProblem, is_read: bool },
    /// A problem in a tar that a salvage has skipped over.
    #[error("{0}; what follows was read")]
    SalvagedTar(TarProblem),
    #[error(
        "the {0} bytes before the next header belong to no known member, so they are called {1}"
    )]
    /// The length of some tar data whose header was lost, and the name that the data was given.
    Headerless(u64, String),
    #[error("its members cannot be trusted, and with -f they may have replaced good files")]
    UntrustedMembers,
    #[error("its checksum was not reached, so the members before the cut could not be checked")]
    UncheckedMembers,
    #[error("is damaged; every member that is not named above passed its check")]
    DamagedArchive,
    #[error("bytes have been lost or added, by its manifest; `lzw -t` names the damaged members")]
    MovedMembers,
    #[error("member {0} may be damaged or misnamed, so it is called {0}.partial")]
    DoubtfulMember(String),
    #[error("member {0} is lost")]
    LostMember(String),
    /// A file was left out of an archive. `is_allowed` is true if the user has asked to go on
    /// without such files. `has_advice` is false if a `ManyNotStored` follows with the advice.
    #[error("left out, as {}{}", .reason.singular(), if *.has_advice { .reason.advice(*.is_allowed) } else { "" })]
    NotStored { reason: Omission, is_allowed: bool, has_advice: bool },
    /// The summary that follows several `NotStored` diagnostics with the same reason.
    #[error("{count} {} were left out{}{}", .reason.plural(), if *.are_all_named { "" } else { " (-v names them all)" }, .reason.advice(*.is_allowed))]
    ManyNotStored { reason: Omission, is_allowed: bool, count: usize, are_all_named: bool },
    #[error("grew while it was being read, so only its first {0} bytes were stored")]
    Grown(u64),
    #[error(
        "is stored with mode {0:o}, as an archive cannot keep the sticky bit that made it safe for all to write to"
    )]
    StickyFolder(u32),
    /// The error names its own file.
    #[error("{0}; it was left out")]
    Unreadable(anyhow::Error),
    #[error(
        "had no checksums, so the new ones for {0} show only later damage; `lzw --compare` checks members against the originals"
    )]
    UnverifiedChecksums(String),
    #[error("is read-only, and is being replaced all the same")]
    ReadOnly,
    #[error("left out, as it is a device")]
    Device,
    #[error("left out, as --strip-components takes all of its name")]
    Stripped,
    #[error("replaced by {0}, as --strip-components gives both the same name")]
    Merged(String),
    #[error("is there already, but with mode {0:o}; -f gives it the archive's")]
    OtherMode(u32),
    #[error("is the archive itself, which is replaced, not added to")]
    ArchiveItself,
    #[error("removing leading {0} from member names")]
    Shortened(&'static str),
    #[error("this system does not allow the name, so it is {0}")]
    Respelled(String),
    #[error("replaced by a later member of the same name")]
    Superseded,
    #[error("its {what} could not be set: {cause}")]
    MetadataNotSet { what: &'static str, cause: String },
    /// A link could not be made, so an ordinary file was written instead. `what` describes the
    /// file.
    #[error("no link could be made ({cause}), so it is {what}")]
    LinkFallback { what: &'static str, cause: String },
}

/// Why a file that could be found is not stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Omission {
    Link,
    /// A socket, a device or a named pipe.
    Special,
    /// The file's name is too long or contains a newline.
    Name,
}

impl Omission {
    fn singular(self) -> &'static str {
        match self {
            Self::Link => "it is a symbolic link",
            Self::Special => "an archive cannot hold a special file",
            Self::Name => "an archive cannot hold a name that has a newline or is this long",
        }
    }

    fn plural(self) -> &'static str {
        match self {
            Self::Link => "symbolic links",
            Self::Special => "special files",
            Self::Name => "files with such names",
        }
    }

    fn advice(self, is_allowed: bool) -> &'static str {
        match self {
            Self::Link => "; an archive holds links only with --manifest",
            Self::Special if !is_allowed => "; --ignore-failed-read makes this a warning",
            Self::Special => "",
            Self::Name => "; a .tar.Z can hold any name",
        }
    }
}

/// Something wrong or unusual in the structure of a tar.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum TarProblem {
    /// The tar ends too early. The string describes where.
    #[error("the data looks cut: the tar inside ends in {0}")]
    Cut(String),
    #[error("damaged data: in the tar inside, {place} is invalid, at byte {offset}")]
    BadHeader { offset: u64, place: String },
    #[error("in the tar inside, {0} passes the limit of 1 MiB, so nothing after it was read")]
    PastLimit(String),
    /// More data follows zeros that look like the end of the tar. `is_sure` is true if members
    /// follow and no valid tar could look like this.
    #[error(
        "the tar inside goes on after zeros at its byte {offset}, where a header may have been wiped"
    )]
    FalseEnd { offset: u64, is_sure: bool },
    #[error("the tar inside has no end mark, so it may be cut between two members")]
    Unmarked,
    #[error(
        "the tar inside ends in part of a block, so it is padded, or was cut and filled with zeros"
    )]
    PartOfBlock,
    #[error("another tar follows the end of the first, at byte {0}")]
    Joined(u64),
    #[error("unknown data follows the end of the tar inside, at its byte {0}")]
    OtherData(u64),
}

impl TarProblem {
    fn advice(&self, is_read: bool) -> &'static str {
        match self {
            Self::BadHeader { .. } | Self::FalseEnd { .. } if is_read => {
                "; --salvage goes on after it"
            }
            Self::BadHeader { .. } | Self::FalseEnd { .. } => "; --tar --salvage goes on after it",
            Self::Joined(_) if is_read => "; -i reads it too",
            Self::Joined(_) => "; --tar -i reads both",
            _ => "",
        }
    }
}

fn advice(finding: &salvage::Finding) -> String {
    match finding {
        salvage::Finding::Joined { .. } => ", and is decoded as junk; --salvage reads both".into(),
        salvage::Finding::PossiblyJoined { offset, .. } => {
            format!("; `tail -c +{} FILE | lzw zcat` reads it", offset + 1)
        }
        salvage::Finding::Fill { .. } => "; it may decode as junk, and --salvage drops it".into(),
        _ => String::new(),
    }
}

/// Describes what a salvage has done about a finding.
fn remedy(finding: &salvage::Finding) -> &'static str {
    match finding {
        salvage::Finding::Header { .. } => "what comes before it was skipped",
        salvage::Finding::Joined { .. } => "it was decoded as a file of its own",
        salvage::Finding::TextMode => "those CRs were removed",
        salvage::Finding::Fill { .. } => {
            "it was dropped. In the rare case that the .Z itself ended in 1A, its last bytes went too"
        }
        _ => "it was dropped",
    }
}

impl From<Warning> for Diagnostic {
    fn from(warning: Warning) -> Self {
        Self::Stream(warning.into())
    }
}

impl Diagnostic {
    pub fn about(self, subject: &str) -> FileDiagnostic {
        FileDiagnostic { subject: subject.to_owned(), diagnostic: self }
    }
}

impl From<anyhow::Error> for FileDiagnostic {
    fn from(error: anyhow::Error) -> Self {
        Diagnostic::Failure(error).about("")
    }
}
