//! Heat maps.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use serde::Deserialize;

use super::axis::{FONT, Scale, axes, room};
use super::theme::ramp;
use super::{Axis, Drawn, Frame, Theme, clipped};

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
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
        let z = self.z.fit(self.values.iter().copied(), room(area, theme)[1], false);
        let (map, key) = area.split_horizontally(area.dim_in_pixel().0 as i32 - key_width(&z, theme));
        let (columns, [across, up]) = (self.columns.max(1), room(&map, theme));
        let rows = self.values.len().div_ceil(columns);
        let x = self.x.fit([-0.5, columns as f64 - 0.5].into_iter(), across, false);
        let y = self.y.fit([-0.5, rows as f64 - 0.5].into_iter(), up, false);
        let margins = [self.x.foot(theme), self.y.gutter(&y, theme)];
        let (plot, frame) = axes(&map, [&self.x.label, &self.y.label], [&x, &y], margins, theme)?;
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
        let [top, bottom] = frame.vertical.map(|edge| theme.pixels(edge) - area.get_base_pixel().1);
        draw_key(&key, [top, bottom], (&z, &self.z.label), theme)?;
        Ok(frame)
    }
}

pub(super) fn key_width(z: &Scale, theme: Theme) -> i32 {
    z.widest(theme) + theme.pixels(42.0)
}

/// The colour bar.
pub(super) fn draw_key<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    [top, bottom]: [i32; 2],
    (z, title): (&Scale, &str),
    theme: Theme,
) -> Drawn<(), B> {
    const BANDS: i32 = 64;
    let (width, font) = (theme.pixels(12.0), theme.font(FONT, theme.muted()));
    let edge = |band: i32| bottom + (top - bottom) * band / BANDS;
    for band in 0..BANDS {
        area.draw(&Rectangle::new(
            [(0, edge(band)), (width, edge(band + 1))],
            ramp(f64::from(band) / f64::from(BANDS - 1)).filled(),
        ))?;
    }
    let left = width + theme.pixels(5.0);
    for (place, label) in &z.ticks {
        let down = bottom + (f64::from(top - bottom) * (place - z.low) / (z.high - z.low)) as i32;
        area.draw_text(label, &font.pos(Pos::new(HPos::Left, VPos::Center)), (left, down))?;
    }
    let upright = theme
        .font(FONT, theme.ink())
        .pos(Pos::new(HPos::Center, VPos::Top))
        .transform(FontTransform::Rotate270);
    let title = clipped(title, theme.letters(bottom - top, FONT));
    area.draw_text(&title, &upright, (left + z.widest(theme) + theme.pixels(5.0), (top + bottom) / 2))
}
