//! Axes: their ranges, ticks and labels.

use std::ops::Range;

use plotters::coord::Shift;
use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, ValueFormatter};
use plotters::coord::types::RangedCoordf64;
use plotters::prelude::*;
use serde::Deserialize;

use super::{Drawn, Frame, Theme, clipped};
use crate::source::show;
use crate::table::{Calendar, DAY, Day, HOUR};

const FONT: f64 = 12.0;
/// A log axis shows at most this many powers of ten.
const DECADES: f64 = 9.0;
/// Beyond this, differences between values could overflow.
const LARGEST: f64 = 1e300;

#[derive(Clone, Default, Deserialize)]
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
    ticks: Vec<(f64, String)>,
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
        } else if margin && low > 0.0 && low < 0.8 * high {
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
        let dates = self.calendar.and_then(|calendar| date_ticks(calendar, low, high, room));
        Scale {
            low,
            high,
            is_log: self.is_log,
            ticks: dates.unwrap_or_else(|| self.number_ticks(low, high, room)),
        }
    }

    fn number_ticks(&self, low: f64, high: f64, room: usize) -> Vec<(f64, String)> {
        let least = if self.is_log || self.is_whole { 1.0 } else { 0.0 };
        let rough = ((high - low) / room as f64).max(least);
        let power = 10f64.powf(rough.log10().floor());
        let step = [1.0, 2.0, 5.0]
            .into_iter()
            .map(|factor| factor * power)
            .find(|&step| step >= rough)
            .unwrap_or(10.0 * power);
        let places = multiples(low, high, step);
        places.map(|place| (place, label(if self.is_log { 10f64.powf(place) } else { place }))).collect()
    }
}

fn multiples(low: f64, high: f64, step: f64) -> impl Iterator<Item = f64> {
    let first = (low / step - 1e-9).ceil();
    (0..100)
        .map(move |index| (first + f64::from(index)) * step)
        .take_while(move |&place| place <= high + 1e-9 * step)
}

pub(super) fn label(value: f64) -> String {
    if value != 0.0 && !(1e-4..1e6).contains(&value.abs()) {
        let rounded: f64 = format!("{value:.3e}").parse().unwrap_or(value);
        return format!("{rounded:e}");
    }
    show(value)
}

const MONTHS: [&str; 12] =
    ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];

fn month(day: Day) -> &'static str {
    MONTHS[day.month as usize - 1]
}

/// Ticks on whole hours, days, months or years. The first label, and each that starts a new year, has its year.
fn date_ticks(calendar: Calendar, low: f64, high: f64, room: usize) -> Option<Vec<(f64, String)>> {
    let [from, to] = [low, high].map(|time| calendar.instant_at(time));
    let (years, rough) = (calendar.years, (to as f64 - from as f64) / room as f64 * 1.2);
    let least = rough.max(calendar.step.nominal().min(DAY) as f64);
    if let Some(step) = [1, 3, 6, 12, 24, 48, 168, 336]
        .into_iter()
        .map(|hours| (hours * HOUR) as f64)
        .find(|&step| step >= least)
    {
        let mut named_year = None;
        let tick = |instant: f64| {
            let (day, clock) = (years.day(instant as i64)?, (instant as i64).rem_euclid(DAY));
            let label = match (clock, named_year == Some(day.year)) {
                (0, true) => format!("{} {}", day.day, month(day)),
                (0, false) => format!("{} {} {}", day.day, month(day), named_year.insert(day.year)),
                _ => format!("{:02}:00", clock / HOUR),
            };
            Some((calendar.time(instant as i64), label))
        };
        return multiples(from as f64, to as f64, step).map(tick).collect();
    }
    let months = rough / (730.5 * HOUR as f64);
    let months = [1.0, 2.0, 3.0, 6.0]
        .into_iter()
        .find(|&step| step >= months)
        .unwrap_or(12.0 * (months / 12.0).ceil());
    let firsts = multiples(years.day(from)?.months() as f64, years.day(to)?.months() as f64, months)
        .filter_map(|number| {
            let first = Day::first_of(number as i64)?;
            let label = if months < 12.0 {
                format!("{} {}", month(first), first.year)
            } else {
                first.year.to_string()
            };
            Some((calendar.time(years.midnight(first)?), label))
        });
    Some(firsts.filter(|(time, _)| *time >= low).collect())
}

impl Scale {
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

/// Draws the grid and the labels, and returns the space inside.
pub(super) fn axes<'a, B: DrawingBackend>(
    area: &'a DrawingArea<B, Shift>,
    [x_axis, y_axis]: [&Axis; 2],
    [x, y]: [&Scale; 2],
    theme: Theme,
) -> Drawn<(Plot<'a, B>, Frame), B> {
    let widest = y.ticks.iter().map(|(_, label)| theme.width(label, FONT)).max().unwrap_or(0);
    let title = |axis: &Axis| theme.pixels(if axis.label.is_empty() { 0.0 } else { 20.0 });
    let mut plot = ChartBuilder::on(area)
        .margin(theme.pixels(8.0))
        .margin_right(theme.pixels(20.0))
        .x_label_area_size(theme.pixels(20.0) + title(x_axis))
        .y_label_area_size(widest + theme.pixels(10.0) + title(y_axis))
        .build_cartesian_2d(x.clone(), y.clone())?;
    plot.configure_mesh()
        .bold_line_style(theme.stroke(theme.grid(), 1.0))
        .axis_style(theme.stroke(theme.grid(), 1.0))
        .set_all_tick_mark_size(theme.pixels(3.5))
        .label_style(theme.font(FONT, theme.muted()))
        .axis_desc_style(theme.font(FONT, theme.muted()))
        .x_desc(clipped(&x_axis.label, 60))
        .y_desc(clipped(&y_axis.label, 40))
        .draw()?;
    let (across, down) = plot.plotting_area().get_pixel_range();
    let css = |range: Range<i32>| [range.start, range.end].map(|pixel| f64::from(pixel) / theme.scale);
    Ok((plot, Frame { horizontal: css(across), vertical: css(down), x: [x.low, x.high], y: [y.low, y.high] }))
}
