//! Text that has to fit.

use plotters::coord::Shift;
use plotters::prelude::*;

use super::{Drawn, Theme};

pub(super) const NOTE_FONT: f64 = 11.0;
pub(super) const NOTE_LINE: f64 = 15.0;
const LONGEST_UNIT: usize = 16;

/// Text cut to a length, without control characters. A unit in brackets survives the cut.
pub(super) fn clipped(text: &str, most: usize) -> String {
    let unit = text.rfind(" (").map(|at| &text[at..]);
    let unit = unit.filter(|unit| unit.ends_with(')') && unit.len() <= LONGEST_UNIT.min(most)).unwrap_or("");
    let mut kept = text.to_owned();
    if let Some((end, _)) = text.char_indices().nth(most) {
        let start: String = text[..end].chars().take(most - unit.chars().count()).collect();
        kept = start + "…" + unit;
    }
    kept.retain(|letter| !letter.is_control());
    kept
}

/// Sets `pieces` in lines of at most `most` letters, with `gap` between them.
pub(super) fn wrapped(pieces: &mut dyn Iterator<Item = &str>, gap: &str, most: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for piece in pieces.filter(|piece| !piece.is_empty()).map(|piece| clipped(piece, most)) {
        match lines.last_mut() {
            Some(line) if line.chars().count() + gap.len() + piece.chars().count() <= most => {
                *line += gap;
                *line += &piece;
            }
            _ => lines.push(piece),
        }
    }
    lines
}

/// How many letters of a note fit across an area.
pub(super) fn note_length<B: DrawingBackend>(area: &DrawingArea<B, Shift>, theme: Theme) -> usize {
    theme.letters(area.dim_in_pixel().0 as i32 - theme.pixels(24.0), NOTE_FONT)
}

/// Writes small lines from `top` down, and returns where they end.
pub(super) fn write<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    lines: &[String],
    mut top: i32,
    colour: RGBColor,
    theme: Theme,
) -> Drawn<i32, B> {
    for line in lines {
        area.draw_text(line, &theme.font(NOTE_FONT, colour), (theme.pixels(12.0), top + theme.pixels(4.0)))?;
        top += theme.pixels(NOTE_LINE);
    }
    Ok(top)
}
