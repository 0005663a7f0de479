//! Bytes to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Decodes by the byte-order mark. Without one: UTF-16 if every other byte is zero, else UTF-8 if the
/// bytes are valid, else Latin-1.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, &'static str> {
    if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err("it is a workbook or a word-processor document; save it as CSV or plain text");
    }
    let (encoding, mark) = match (Encoding::for_bom(bytes), bytes) {
        (Some(marked), _) => marked,
        (None, [1..=255, 0, _, 0, ..]) => (UTF_16LE, 0),
        (None, [0, 1..=255, 0, _, ..]) => (UTF_16BE, 0),
        (None, _) if std::str::from_utf8(bytes).is_ok() => (encoding_rs::UTF_8, 0),
        (None, _) => (WINDOWS_1252, 0),
    };
    match encoding.decode_without_bom_handling_and_without_replacement(&bytes[mark..]) {
        Some(text) if !text.contains('\0') => Ok(text),
        _ => Err("it is not text in UTF-8, UTF-16 or Latin-1; save it as UTF-8"),
    }
}
