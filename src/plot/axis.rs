//! Axes: their ranges, grids and titles.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use serde::{Deserialize, Serialize};

use super::ticks::{self, Ticks};
use super::{Drawn, Frame, Theme, clipped};
use crate::table::Calendar;

pub(super) const FONT: f64 = 12.0;
/// A log axis shows at most this many powers of ten.
const DECADES: f64 = 9.0;
/// Beyond this, differences between values could overflow.
const LARGEST: f64 = 1e300;

#[derive(Clone, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, rename_all = "camelCase")]
pub struct Axis {
    pub(crate) label: String,
    /// The default is the data's own.
    pub(crate) range: Option<[f64; 2]>,
    pub(crate) is_log: bool,
    /// Whether only whole numbers get ticks.
    pub(crate) is_whole: bool,
    pub(crate) calendar: Option<Calendar>,
}

/// An axis fitted to its data. On a log axis, places are logarithms.
#[derive(Clone)]
pub(super) struct Scale {
    pub low: f64,
    pub high: f64,
    is_log: bool,
    pub ticks: Ticks,
}

impl Axis {
    /// `room` is how many ticks fit. With `margin`, a linear axis includes a near zero and some headroom.
    pub(super) fn fit(&self, values: impl Iterator<Item = f64>, room: usize, margin: bool) -> Scale {
        let usable = values.filter(|value| value.is_finite() && (!self.is_log || *value > 0.0));
        let (low, high) =
            usable.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let range = self.range.filter(|[low, high]| low < high).or((low <= high).then_some([low, high]));
        let [mut low, mut high] =
            range.unwrap_or([f64::from(u8::from(self.is_log)), 10.0]).map(|end| end.clamp(-LARGEST, LARGEST));
        if self.is_log {
            high = high.log10();
            low = low.log10().max(high - DECADES).min(high - 1.0).floor();
        } else if margin && self.range.is_none() && low > 0.0 && low < 0.8 * high {
            low = 0.0;
        }
        if high - low <= 1e-9 * high.abs().max(1e-290) {
            let spread = if high == 0.0 { 1.0 } else { 0.1 * high.abs().max(1e-290) };
            (low, high) = (if low == 0.0 { 0.0 } else { low - spread }, high + spread);
        }
        if margin {
            high += 0.04 * (high - low);
        }
        let room = room.max(2);
        let dates = self.calendar.and_then(|calendar| ticks::dates(calendar, low, high, room));
        let ticks = match dates {
            Some(dates) => dates,
            None if self.is_log => ticks::powers(low, high, room),
            None => ticks::numbers(low, high, room, f64::from(u8::from(self.is_whole))),
        };
        Scale { low, high, is_log: self.is_log, ticks }
    }

    fn title_room(&self, theme: Theme) -> i32 {
        theme.pixels(if self.label.is_empty() { 0.0 } else { 20.0 })
    }

    /// The width that it takes when upright.
    pub(super) fn gutter(&self, scale: &Scale, theme: Theme) -> i32 {
        scale.widest(theme) + theme.pixels(10.0) + self.title_room(theme)
    }

    /// The height that it takes under a plot.
    pub(super) fn foot(&self, theme: Theme) -> i32 {
        theme.pixels(20.0) + self.title_room(theme)
    }
}

impl Scale {
    pub fn widest(&self, theme: Theme) -> i32 {
        self.ticks.iter().map(|(_, label)| theme.width(label, FONT)).max().unwrap_or(0)
    }

    /// With only as many ticks as have room for their labels, side by side in this width.
    fn fitting(&self, width: i32, theme: Theme) -> Self {
        let [(first, _), (second, _), ..] = self.ticks[..] else { return self.clone() };
        let gap = f64::from(width) * (second - first) / (self.high - self.low);
        let every = (f64::from(self.widest(theme) + theme.pixels(2.0)) / gap).ceil().max(1.0) as usize;
        Self { ticks: self.ticks.iter().step_by(every).cloned().collect(), ..*self }
    }

    /// Where a value goes, held inside the axis. Not a number stays so.
    pub fn place(&self, value: f64) -> f64 {
        if self.is_log && value <= 0.0 {
            self.low
        } else if self.is_log {
            value.log10()
        } else {
            value
        }
        .clamp(self.low, self.high)
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, value: &f64, limit: (i32, i32)) -> i32 {
        RangedCoordf64::from(self.range()).map(value, limit)
    }

    fn key_points<Hint: KeyPointHint>(&self, hint: Hint) -> Vec<f64> {
        if hint.weight().allow_light_points() {
            Vec::new()
        } else {
            self.ticks.iter().map(|&(place, _)| place).collect()
        }
    }

    fn range(&self) -> Range<f64> {
        self.low..self.high
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        self.ticks
            .iter()
            .find(|(place, _)| place == value)
            .map(|(_, label)| label.clone())
            .unwrap_or_default()
    }
}

pub(super) type Plot<'a, B> = ChartContext<'a, B, Cartesian2d<Scale, Scale>>;

/// How many ticks fit across and up an area.
pub(super) fn room<B: DrawingBackend>(area: &DrawingArea<B, Shift>, theme: Theme) -> [usize; 2] {
    let (width, height) = area.dim_in_pixel();
    [(width, 75.0), (height, 48.0)].map(|(length, each)| (f64::from(length) / theme.scale / each) as usize)
}

/// Draws the grid and the labels, and returns the space inside. Without a `foot`, the x axis is left to a plot below.
pub(super) fn axes<'a, B: DrawingBackend>(
    area: &'a DrawingArea<B, Shift>,
    [x_title, y_title]: [&str; 2],
    [x, y]: [&Scale; 2],
    [foot, gutter]: [i32; 2],
    theme: Theme,
) -> Drawn<(Plot<'a, B>, Frame), B> {
    let (width, height) = area.dim_in_pixel();
    let mut plot = ChartBuilder::on(area)
        .margin(theme.pixels(8.0))
        .margin_right(theme.pixels(20.0).max(x.widest(theme) / 2))
        .x_label_area_size(foot)
        .y_label_area_size(gutter)
        .build_cartesian_2d(x.fitting(width as i32 - gutter - theme.pixels(28.0), theme), y.clone())?;
    plot.configure_mesh()
        .bold_line_style(theme.stroke(theme.grid(), 1.0))
        .axis_style(theme.stroke(theme.muted().mix(0.6), 1.0))
        .set_all_tick_mark_size(theme.pixels(3.5))
        .label_style(theme.font(FONT, theme.muted()))
        .axis_desc_style(theme.font(FONT, theme.ink()))
        .x_desc(clipped(x_title, theme.letters(width as i32 - gutter, FONT)))
        .y_desc(clipped(y_title, theme.letters(height as i32 - foot, FONT)))
        .draw()?;
    let (across, down) = plot.plotting_area().get_pixel_range();
    let css = |range: Range<i32>| [range.start, range.end].map(|pixel| f64::from(pixel) / theme.scale);
    Ok((plot, Frame { horizontal: css(across), vertical: css(down), x: [x.low, x.high], y: [y.low, y.high] }))
}
