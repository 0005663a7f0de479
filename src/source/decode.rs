//! Bytes to text.
//!
//! encoding_rs's general decoder would bring every Asian table into the page's wasm, so only its
//! small parts are used.

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE};

/// What Windows puts at 0x80 to 0x9F in the files that it calls Latin-1.
const WINDOWS_EXTRAS: &str = "€?‚ƒ„…†‡ˆ‰Š‹Œ?Ž??‘’“”•–—˜™š›œ?žŸ";

/// Decodes by the byte-order mark. Without one: UTF-16 if every other byte is zero, else UTF-8 if the
/// bytes are valid, else Latin-1. UTF-8 stays where it is, with its mark.
pub(super) fn decode(bytes: Vec<u8>) -> Result<String, &'static str> {
    if [&b"PK\x03\x04"[..], b"\xd0\xcf\x11\xe0", b"{\\rtf"].iter().any(|start| bytes.starts_with(start)) {
        return Err("it is a workbook or a word-processor document; save it as CSV or plain text");
    }
    let text = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (Some((marked, length)), _) if marked == UTF_16LE => utf16(&bytes[length..], u16::from_le_bytes),
        (Some((marked, length)), _) if marked == UTF_16BE => utf16(&bytes[length..], u16::from_be_bytes),
        (Some(_), _) => String::from_utf8(bytes).ok(),
        (None, [1..=255, 0, _, 0, ..]) => utf16(&bytes, u16::from_le_bytes),
        (None, [0, 1..=255, 0, _, ..]) => utf16(&bytes, u16::from_be_bytes),
        (None, _) => Some(String::from_utf8(bytes).unwrap_or_else(|error| latin1(error.as_bytes()))),
    };
    text.filter(|text| !text.contains('\0'))
        .ok_or("it is not text in UTF-8, UTF-16 or Latin-1; save it as UTF-8")
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Option<String> {
    let (pairs, []) = bytes.as_chunks() else { return None };
    char::decode_utf16(pairs.iter().copied().map(unit)).collect::<Result<_, _>>().ok()
}

fn latin1(bytes: &[u8]) -> String {
    let extra = |letter: char| WINDOWS_EXTRAS.chars().nth((letter as usize).checked_sub(0x80)?);
    // No letter takes more than three bytes.
    let mut text =
        String::with_capacity(bytes.len() + 2 * bytes.iter().filter(|byte| !byte.is_ascii()).count());
    text.extend(bytes.iter().map(|&byte| char::from(byte)).map(|letter| extra(letter).unwrap_or(letter)));
    text
}
