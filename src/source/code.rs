//! Every kind of diagnostic, numbered by phase. `docs/errors.md` explains each number.

/// Numbers from 900 are warnings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub(crate) enum Code {
    // Reading text.
    Unreadable = 101,
    Syntax = 102,
    Limit = 103,
    // The document's structure.
    WrongType = 201,
    MissingKey = 202,
    UnknownChoice = 203,
    OutOfRange = 204,
    BadLoop = 205,
    Misplaced = 206,
    WrongCount = 207,
    NoC = 208,
    NoConversion = 209,
    // Names and expressions.
    BadId = 301,
    Duplicate = 302,
    UnknownName = 303,
    WrongKind = 304,
    Recursion = 305,
    Randomness = 306,
    // Run settings and tables.
    MissingInput = 401,
    BadTable = 402,
    // During a run.
    NotFinite = 501,
    BadIndex = 502,
    BadValue = 503,
    BadSpread = 504,
    BadMatrix = 505,
    Unsolvable = 506,
    Nested = 507,
    Stopped = 508,
    BadSites = 509,
    // Warnings.
    IgnoredKey = 901,
    IgnoredValue = 902,
    DiffersFromPeer = 903,
    Distortion = 904,
    OutsideRange = 905,
    DoubtfulTable = 906,
    RowsChanged = 907,
    DoubtfulUnit = 908,
    DoubtfulStep = 909,
    DoubtfulDuration = 910,
    Crowding = 911,
    Undetermined = 912,
    Misfit = 913,
    Unconverged = 914,
    NoData = 915,
    // Kinds that are shown with another's number.
    /// A note, which is less than a warning.
    PeerNote,
    /// A table is taken to have years of 365 days.
    AssumedYears,
}

impl Code {
    pub fn is_error(self) -> bool {
        (self as u16) < 900
    }

    pub fn is_note(self) -> bool {
        self == Self::PeerNote
    }

    pub fn label(self) -> String {
        let shown = match self {
            Self::PeerNote => Self::DiffersFromPeer,
            Self::AssumedYears => Self::RowsChanged,
            own => own,
        };
        format!("{}{}", if self.is_error() { 'E' } else { 'W' }, shown as u16)
    }
}
