//! From a named file to text: gzip is unpacked, and a workbook's sheets become tab-separated text.

#[cfg(target_arch = "wasm32")]
pub(crate) mod parcel;
#[cfg(any(not(target_arch = "wasm32"), feature = "workbook"))]
mod workbook;

use std::io::Read;

use flate2::bufread::MultiGzDecoder;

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
    let most = limits.get(Limit::FileBytes);
    let bytes = without_gzip(read_bytes(path, files, limits)?, most).map_err(refused)?;
    #[cfg(target_arch = "wasm32")]
    if let Some(unpacked) = parcel::unwrap(&bytes) {
        return sheets(unpacked);
    }
    match Format::of(&bytes) {
        #[cfg(any(not(target_arch = "wasm32"), feature = "workbook"))]
        Format::Workbook => sheets(workbook::unpack(&bytes, most)),
        Format::NetCdf => Err(unreadable(path, "it is a NetCDF file").hint(
            "export the series to CSV, as with xarray: \
             `xarray.open_dataset(FILE)[VARIABLE].sel(lat=45, lon=9, method=\"nearest\").to_dataframe().to_csv(\"series.csv\")`",
        )),
        _ => Ok(vec![Sheet { name: None, source: Source::decode(path, bytes)? }]),
    }
}

fn without_gzip(bytes: Vec<u8>, most: usize) -> Result<Vec<u8>, Refusal> {
    if Format::of(&bytes) != Format::Gzip {
        return Ok(bytes);
    }
    // The size that gzip ends with may be wrong, so it only saves growing.
    let declared = bytes.last_chunk().map_or(0, |&size| u32::from_le_bytes(size) as usize);
    let mut unpacked = Vec::new();
    let _ = unpacked.try_reserve_exact(declared.min(most.saturating_add(1)));
    match MultiGzDecoder::new(&bytes[..]).take(most as u64 + 1).read_to_end(&mut unpacked) {
        Ok(size) if size > most => Err(Refusal::TooLarge),
        Ok(_) => Ok(unpacked),
        Err(error) => {
            Err(Refusal::Unreadable(format!("its gzip is damaged or cut off ({error}); download it again")))
        }
    }
}

/// Enough of what gzip holds to tell its format.
#[cfg(all(target_arch = "wasm32", feature = "sandbox"))]
pub(crate) fn start_of_gzip(start: &[u8]) -> [u8; 4] {
    let mut inner = [0; 4];
    // Damage is reported when the file is read.
    let _ = MultiGzDecoder::new(start).read_exact(&mut inner);
    inner
}

/// The text of a table that has no `sheet` key to choose by.
pub(crate) fn only_sheet(path: &str, files: &dyn Files, limits: &Limits) -> Result<Source, Problem> {
    match &open(path, files, limits)?[..] {
        [only] => Ok(only.source.clone()),
        _ => Err(unreadable(path, "it has several sheets")
            .hint("save the one with this table in a file of its own")),
    }
}
