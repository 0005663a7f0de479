//! From a named file to text: gzip is unpacked, and a workbook's sheets become tab-separated text.

#[cfg(any(not(target_arch = "wasm32"), feature = "workbook"))]
mod gzip;
#[cfg(target_arch = "wasm32")]
pub(crate) mod parcel;
#[cfg(any(not(target_arch = "wasm32"), feature = "workbook"))]
mod workbook;

use crate::source::{Files, Limit, Limits, Problem, Source, Span, read_bytes, unreadable};

pub(crate) struct Sheet {
    /// `None` for a file that is plain text.
    pub name: Option<String>,
    pub source: Source,
}

/// Each sheet's name and text, or why there are none.
type Unpacked = Result<Vec<(String, String)>, Refusal>;

pub(crate) enum Refusal {
    TooLarge,
    Unreadable(String),
}

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Format {
    Gzip,
    /// Or any other zip or OLE file, since the first bytes do not tell them apart.
    Workbook,
    NetCdf,
    Text,
}

impl Format {
    pub fn of(start: &[u8]) -> Self {
        match start {
            [0x1f, 0x8b, ..] => Self::Gzip,
            [b'P', b'K', 3, 4, ..] | [0xd0, 0xcf, 0x11, 0xe0, ..] => Self::Workbook,
            [b'C', b'D', b'F', 1 | 2 | 5, ..] | [0x89, b'H', b'D', b'F', ..] => Self::NetCdf,
            _ => Self::Text,
        }
    }
}

/// The sheets of a file that hold something: at least one. Each one's source is named `path`.
pub(crate) fn open(path: &str, files: &dyn Files, limits: &Limits) -> Result<Vec<Sheet>, Problem> {
    let refused = |refusal| match refusal {
        Refusal::Unreadable(cause) => unreadable(path, &cause),
        Refusal::TooLarge => {
            let mut problem = limits.exceeded(Limit::FileBytes, Span::default());
            problem.message = format!("once `{path}` is unpacked, {}", problem.message);
            problem
        }
    };
    let sheets = |unpacked: Unpacked| {
        let sheet = |(name, text)| Sheet { name: Some(name), source: Source::owning(path, text) };
        Ok(unpacked.map_err(refused)?.into_iter().map(sheet).collect())
    };
    let bytes = read_bytes(path, files, limits)?;
    #[cfg(any(not(target_arch = "wasm32"), feature = "workbook"))]
    let bytes = gzip::unpack(bytes, limits.get(Limit::FileBytes)).map_err(refused)?;
    #[cfg(target_arch = "wasm32")]
    if let Some(unpacked) = parcel::unwrap(&bytes) {
        return sheets(unpacked);
    }
    match Format::of(&bytes) {
        #[cfg(any(not(target_arch = "wasm32"), feature = "workbook"))]
        Format::Workbook => sheets(workbook::unpack(&bytes, limits.get(Limit::FileBytes))),
        Format::NetCdf => Err(unreadable(path, "it is a NetCDF file, which only gives environ arrays")
            .hint("for one of those, name its \"variable\" beside \"file\"; unpack it first if it is gzip")),
        _ => Ok(vec![Sheet { name: None, source: Source::decode(path, bytes)? }]),
    }
}

/// The text of a table that has no `sheet` key to choose by.
pub(crate) fn only_sheet(path: &str, files: &dyn Files, limits: &Limits) -> Result<Source, Problem> {
    match &open(path, files, limits)?[..] {
        [only] => Ok(only.source.clone()),
        _ => Err(unreadable(path, "it has several sheets")
            .hint("save the one with this table in a file of its own")),
    }
}
