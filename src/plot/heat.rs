//! Heat maps.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use serde::Deserialize;

use super::axis::{axes, label, room};
use super::theme::ramp;
use super::{Axis, Drawn, Frame, Theme, clipped};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Heat {
    /// Each axis's range runs over the outer edges of the cells.
    x: Axis,
    y: Axis,
    /// What the colours stand for. Its range fixes their scale.
    z: Axis,
    columns: usize,
    /// By rows, from the bottom. A cell that is not a number is left blank.
    values: Vec<f64>,
}

impl Heat {
    pub(super) fn draw<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        theme: Theme,
    ) -> Drawn<Frame, B> {
        let (map, key) = area.split_horizontally(area.dim_in_pixel().0 as i32 - theme.pixels(76.0));
        let (columns, [across, up]) = (self.columns.max(1), room(&map, theme));
        let rows = self.values.len().div_ceil(columns);
        let x = self.x.fit([-0.5, columns as f64 - 0.5].into_iter(), across, false);
        let y = self.y.fit([-0.5, rows as f64 - 0.5].into_iter(), up, false);
        let z = self.z.fit(self.values.iter().copied(), 2, false);
        let (plot, frame) = axes(&map, [&self.x, &self.y], [&x, &y], theme)?;
        let corner = |column: usize, row: usize| {
            (
                x.low + (x.high - x.low) * column as f64 / columns as f64,
                y.low + (y.high - y.low) * row as f64 / rows as f64,
            )
        };
        for (index, value) in self.values.iter().enumerate().filter(|(_, value)| value.is_finite()) {
            let (column, row) = (index % columns, index / columns);
            let colour = ramp((z.place(*value) - z.low) / (z.high - z.low));
            plot.plotting_area()
                .draw(&Rectangle::new([corner(column, row), corner(column + 1, row + 1)], colour.filled()))?;
        }
        let ends = [z.low, z.high].map(|end| if self.z.is_log { 10f64.powf(end) } else { end });
        self.draw_key(&key, frame.vertical.map(|edge| theme.pixels(edge)), ends, theme)?;
        Ok(frame)
    }

    fn draw_key<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        [top, bottom]: [i32; 2],
        [low, high]: [f64; 2],
        theme: Theme,
    ) -> Drawn<(), B> {
        const BANDS: i32 = 64;
        let (width, font) = (theme.pixels(12.0), theme.font(12.0, theme.muted()));
        let edge = |band: i32| bottom + (top - bottom) * band / BANDS;
        for band in 0..BANDS {
            area.draw(&Rectangle::new(
                [(0, edge(band)), (width, edge(band + 1))],
                ramp(f64::from(band) / f64::from(BANDS - 1)).filled(),
            ))?;
        }
        let left = width + theme.pixels(5.0);
        let short = |value: f64| label(format!("{value:.2e}").parse().unwrap_or(value));
        area.draw_text(&short(high), &font.pos(Pos::new(HPos::Left, VPos::Top)), (left, top))?;
        area.draw_text(&short(low), &font.pos(Pos::new(HPos::Left, VPos::Bottom)), (left, bottom))?;
        let upright = font.pos(Pos::new(HPos::Center, VPos::Top)).transform(FontTransform::Rotate270);
        area.draw_text(&clipped(&self.z.label, 28), &upright, (left, (top + bottom) / 2))
    }
}
