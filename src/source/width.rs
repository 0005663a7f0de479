//! How wide text is in a fixed-width font, so that carets fall under the fault.

#[cfg(not(target_arch = "wasm32"))]
pub(super) fn cells(text: &str) -> usize {
    unicode_width::UnicodeWidthStr::width(text)
}

#[cfg(not(target_arch = "wasm32"))]
pub(super) fn blank(text: &str) -> String {
    " ".repeat(cells(text))
}

/// The library's tables would not fit the drop-in script, so this knows only the main blocks.
#[cfg(target_arch = "wasm32")]
fn cells_of(letter: char) -> usize {
    match u32::from(letter) {
        0x300..=0x36f | 0x200b..=0x200f | 0x3099..=0x309a | 0xfe00..=0xfe0f => 0,
        0x1100..=0x115f
        | 0x2e80..=0xa4cf
        | 0xac00..=0xd7a3
        | 0xf900..=0xfaff
        | 0xff01..=0xff60
        | 0x1f300..=0x3fffd => 2,
        _ => 1,
    }
}

#[cfg(target_arch = "wasm32")]
pub(super) fn cells(text: &str) -> usize {
    text.chars().map(cells_of).sum()
}

/// In a browser a wide letter is not twice a narrow one, but it is as wide as the wide space.
#[cfg(target_arch = "wasm32")]
pub(super) fn blank(text: &str) -> String {
    text.chars().map(|letter| ["", " ", "\u{3000}"][cells_of(letter)]).collect()
}
