//! Charts on any plotters back end: a canvas in the page, SVG for export and the command line.

#![allow(missing_docs)]

mod arrows;
mod axis;
mod diagram;
mod grid;
mod ground;
mod heat;
mod labels;
mod lines;
mod map;
mod results;
mod text;
mod theme;
mod ticks;

use plotters::coord::Shift;
use plotters::prelude::*;
use serde::{Deserialize, Serialize};

pub(crate) use axis::Axis;
pub(crate) use diagram::{Diagram, Edge, Vertex};
pub(crate) use lines::{Lines, Mark, Series};
pub use map::Ground;
use text::{clipped, note_length, wrapped, write};
pub use theme::Theme;

type Drawn<T, B> = Result<T, DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Chart {
    Lines(Lines),
    Grid(grid::Grid),
    Heat(heat::Heat),
    Map(Box<map::Map>),
    Diagram(Diagram),
}

/// Where the data landed, so that the page can tell what is under the pointer.
#[derive(Debug, Default, Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Frame {
    /// Left and right, in CSS pixels.
    horizontal: [f64; 2],
    /// Top and bottom.
    vertical: [f64; 2],
    /// The values at the left and right.
    x: [f64; 2],
    /// The values at the bottom and top.
    y: [f64; 2],
}

/// What a saved picture says of itself, since the page is not there to say it.
#[derive(Clone, Copy, Default)]
pub struct Notes<'n> {
    /// Reasons not to trust it.
    pub warning: &'n str,
    pub caption: &'n str,
}

impl Chart {
    pub fn draw<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        theme: Theme,
        notes: Notes<'_>,
    ) -> Drawn<Frame, B> {
        area.fill(&theme.paper())?;
        let mut top = 0;
        for (note, colour) in [(notes.warning, theme.caution()), (notes.caption, theme.muted())] {
            top = write(
                area,
                &wrapped(&mut note.split(' '), " ", note_length(area, theme)),
                top,
                colour,
                theme,
            )?;
        }
        let area = &area.split_vertically(top.min(area.dim_in_pixel().1 as i32 / 2)).1;
        let frame = match self {
            Self::Lines(lines) => lines.draw(area, theme)?,
            Self::Grid(grid) => grid.draw(area, theme).map(|()| Frame::default())?,
            Self::Heat(heat) => heat.draw(area, theme)?,
            Self::Map(map) => map.draw(area, theme)?,
            Self::Diagram(diagram) => diagram.draw(area, theme).map(|()| Frame::default())?,
        };
        area.present().map(|()| frame)
    }

    /// An SVG document of this size in CSS pixels, on white.
    pub fn to_svg(&self, width: u32, height: u32, notes: Notes<'_>) -> String {
        // Back ends take whole pixels, so curves are drawn large and scaled down.
        const FINER: u32 = 4;
        let (mut svg, size) = (String::new(), (width * FINER, height * FINER));
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        // Writing to a string cannot fail.
        let _ = self.draw(&area, Theme { is_dark: false, scale: f64::from(FINER), is_svg: true }, notes);
        drop(area);
        svg.retain(is_allowed_in_xml);
        svg.replacen(
            &format!("width=\"{}\" height=\"{}\"", size.0, size.1),
            &format!("width=\"{width}\" height=\"{height}\""),
            1,
        )
    }
}

/// No escape makes any other character legal.
fn is_allowed_in_xml(letter: char) -> bool {
    matches!(letter, '\t' | '\n' | '\r' | ' '..='\u{fffd}' | '\u{10000}'..)
}
