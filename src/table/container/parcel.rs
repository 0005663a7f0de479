//! An unpacked workbook, as the wasm for workbooks hands it to the page's wasm. It is never stored.
//!
//! After the mark come texts that each end in a zero byte: a word for the outcome, and then what goes with it.

use super::{Refusal, Unpacked};

const MARK: &str = "\0popbox\0";

/// What gzip holds is handed on as it is, unless it is a workbook.
#[cfg(feature = "workbook")]
pub(crate) fn of_packed(bytes: Vec<u8>) -> Vec<u8> {
    let most = crate::Limits::default().get(crate::source::Limit::FileBytes);
    match super::gzip::unpack(bytes, most) {
        Ok(bytes) if super::Format::of(&bytes) != super::Format::Workbook => bytes,
        unpacked => wrap(unpacked.and_then(|bytes| super::workbook::unpack(&bytes, most))),
    }
}

#[cfg(any(feature = "sandbox", feature = "workbook"))]
pub(crate) fn wrap(unpacked: Unpacked) -> Vec<u8> {
    let mut parcel = MARK.as_bytes().to_vec();
    let mut add = |text: &str| parcel.extend(text.bytes().filter(|&byte| byte != 0).chain([0]));
    match unpacked {
        Ok(sheets) => {
            add("sheets");
            sheets.iter().flat_map(|(name, text)| [name, text]).for_each(|text| add(text));
        }
        Err(Refusal::TooLarge) => add("too large"),
        Err(Refusal::Unreadable(cause)) => ["unreadable", &cause].into_iter().for_each(add),
    }
    parcel
}

/// `None` for any other file.
pub(super) fn unwrap(bytes: &[u8]) -> Option<Unpacked> {
    let text = str::from_utf8(bytes.strip_prefix(MARK.as_bytes())?).ok()?;
    match text.split_terminator('\0').collect::<Vec<_>>()[..] {
        ["sheets", ref parts @ ..] if parts.len() >= 2 => {
            Some(Ok(parts.chunks_exact(2).map(|pair| (pair[0].to_owned(), pair[1].to_owned())).collect()))
        }
        ["too large"] => Some(Err(Refusal::TooLarge)),
        ["unreadable", cause] => Some(Err(Refusal::Unreadable(cause.to_owned()))),
        _ => None,
    }
}
