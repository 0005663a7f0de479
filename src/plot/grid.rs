//! Many small plots, each under its own heading.

use plotters::coord::Shift;
use plotters::prelude::*;
use serde::Deserialize;

use super::axis::FONT;
use super::{Drawn, Lines, Theme, clipped};

/// A panel is about this much wider than it is tall.
const SHAPE: f64 = 1.25;

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct Grid {
    panels: Vec<Lines>,
    /// Only its legend is drawn.
    key: Lines,
}

impl Grid {
    pub(super) fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, theme: Theme) -> Drawn<(), B> {
        let area =
            area.split_vertically(if self.key.has_legend { self.key.draw_legend(area, theme)? } else { 0 }).1;
        let ((width, height), count) = (area.dim_in_pixel(), self.panels.len());
        let size =
            |columns: usize| (width as i32 / columns as i32, height as i32 / count.div_ceil(columns) as i32);
        let roomiest = (1..=count)
            .max_by_key(|&columns| size(columns).0.min((SHAPE * f64::from(size(columns).1)) as i32));
        let Some((columns, (across, down))) = roomiest.map(|columns| (columns, size(columns))) else {
            return Ok(());
        };
        for (index, panel) in self.panels.iter().enumerate() {
            let corner = (across * (index % columns) as i32, down * (index / columns) as i32);
            let (cell, left) = (area.clone().shrink(corner, (across, down)), theme.pixels(12.0));
            let title = clipped(&panel.title, theme.letters(across - left, FONT));
            cell.draw_text(&title, &theme.font(FONT, theme.ink()), (left, theme.pixels(4.0)))?;
            panel.draw(&cell.split_vertically(theme.pixels(13.0)).1, theme)?;
        }
        Ok(())
    }
}
