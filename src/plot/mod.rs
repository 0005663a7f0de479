//! Charts on any plotters back end: a canvas in the page, SVG for export and the command line.

#![allow(missing_docs)]

mod axis;
mod diagram;
mod heat;
mod lines;
mod results;
mod theme;

use plotters::coord::Shift;
use plotters::prelude::*;
use serde::{Deserialize, Serialize};

pub(crate) use axis::Axis;
pub(crate) use diagram::{Diagram, Edge, Vertex};
pub(crate) use lines::{Lines, Mark, Series};
pub use theme::Theme;

type Drawn<T, B> = Result<T, DrawingAreaErrorKind<<B as DrawingBackend>::ErrorType>>;

#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "camelCase")]
pub enum Chart {
    Lines(Lines),
    Heat(heat::Heat),
    Diagram(Diagram),
}

/// Where the data landed, so that the page can tell what is under the pointer.
#[derive(Debug, Default, Serialize)]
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

impl Chart {
    pub fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, theme: Theme) -> Drawn<Frame, B> {
        area.fill(&theme.paper())?;
        let frame = match self {
            Self::Lines(lines) => lines.draw(area, theme)?,
            Self::Heat(heat) => heat.draw(area, theme)?,
            Self::Diagram(diagram) => diagram.draw(area, theme).map(|()| Frame::default())?,
        };
        area.present().map(|()| frame)
    }

    /// An SVG document of this size in CSS pixels.
    pub fn to_svg(&self, width: u32, height: u32, is_dark: bool) -> String {
        // Back ends take whole pixels, so curves are drawn large and scaled down.
        const FINER: u32 = 4;
        let (mut svg, size) = (String::new(), (width * FINER, height * FINER));
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        // Writing to a string cannot fail.
        let _ = self.draw(&area, Theme { is_dark, scale: f64::from(FINER), is_svg: true });
        drop(area);
        svg.replacen(
            &format!("width=\"{}\" height=\"{}\"", size.0, size.1),
            &format!("width=\"{width}\" height=\"{height}\""),
            1,
        )
    }
}

/// Text cut to a length, without the control characters that XML forbids.
fn clipped(text: &str, most: usize) -> String {
    let mut letters = text.chars().filter(|letter| !letter.is_control());
    let start: String = letters.by_ref().take(most).collect();
    if letters.next().is_some() { start + "…" } else { start }
}
