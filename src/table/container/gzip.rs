//! Unpacks gzip, up to a size.

use std::io::Read;

use flate2::bufread::MultiGzDecoder;

use super::{Format, Refusal};

/// Any other file passes through.
pub(super) fn unpack(bytes: Vec<u8>, most: usize) -> Result<Vec<u8>, Refusal> {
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
