//! Curves, bands, points and bars.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use serde::Deserialize;

use super::axis::{Plot, Scale, axes, room};
use super::theme::ramp;
use super::{Axis, Drawn, Frame, Theme, clipped};

/// More points than a screen can tell apart.
const MOST_POINTS: usize = 4000;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Lines {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) series: Vec<Series>,
    /// The page has its own legend, so only exports need one.
    pub(crate) has_legend: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub struct Series {
    /// Empty for one that the legend leaves out.
    pub(crate) label: String,
    pub(crate) mark: Mark,
    /// A place in the palette.
    pub(crate) colour: usize,
    /// A place from 0 to 1 on the colour ramp, for series that have an order. It wins over `colour`.
    pub(crate) shade: Option<f64>,
    /// Empty for 0, 1, 2 and so on.
    pub(crate) x: Vec<f64>,
    pub(crate) y: Vec<f64>,
    /// The upper edge of a band, whose lower edge is `y`.
    pub(crate) upper: Vec<f64>,
}

/// In the order of drawing.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Deserialize)]
#[serde(rename_all = "camelCase")]
pub enum Mark {
    Band,
    Bars,
    Faint,
    #[default]
    Line,
    Points,
}

impl Series {
    fn points<'s>(&'s self, heights: &'s [f64]) -> impl Iterator<Item = (f64, f64)> + Clone + 's {
        let points = heights
            .iter()
            .enumerate()
            .map(|(index, &y)| (self.x.get(index).copied().unwrap_or(index as f64), y));
        points.filter(|(x, y)| x.is_finite() && y.is_finite())
    }

    fn paint(&self, theme: Theme) -> RGBColor {
        // The ends of the ramp vanish against one paper or the other.
        let start = if theme.is_dark { 0.25 } else { 0.0 };
        self.shade.map_or(theme.colour(self.colour), |shade| ramp(start + 0.8 * shade))
    }

    fn draw<B: DrawingBackend>(
        &self,
        plot: &mut Plot<'_, B>,
        [x, y]: [&Scale; 2],
        theme: Theme,
    ) -> Drawn<(), B> {
        let placed = |heights: &[f64]| {
            let inside = self.points(heights).filter(|(at, _)| (x.low..=x.high).contains(at));
            let points: Vec<_> = inside.map(|(at, height)| (at, y.place(height))).collect();
            if self.mark == Mark::Points { points } else { thinned(points) }
        };
        let (points, colour, area) = (placed(&self.y), self.paint(theme), plot.plotting_area());
        match self.mark {
            Mark::Band => {
                let outline: Vec<_> =
                    points.into_iter().chain(placed(&self.upper).into_iter().rev()).collect();
                area.draw(&Polygon::new(outline, colour.mix(0.18).filled()))
            }
            Mark::Bars => {
                let half = 0.45 * self.spacing();
                let bar = |&(at, height): &(f64, f64)| {
                    [(x.place(at - half), y.place(0.0)), (x.place(at + half), height)]
                };
                points.iter().try_for_each(|point| area.draw(&Rectangle::new(bar(point), colour.filled())))
            }
            Mark::Faint => area.draw(&PathElement::new(points, theme.stroke(colour.mix(0.35), 0.75))),
            Mark::Line if self.shade.is_none() && Theme::is_dashed(self.colour) => {
                area.draw(&DashedPathElement::new(
                    points,
                    theme.pixels(7.0),
                    theme.pixels(4.0),
                    theme.stroke(colour, 2.0),
                ))
            }
            Mark::Line => area.draw(&PathElement::new(points, theme.stroke(colour, 2.0))),
            Mark::Points => points.into_iter().try_for_each(|point| {
                area.draw(&Circle::new(point, theme.pixels(4.0), theme.paper().filled()))?;
                area.draw(&Circle::new(point, theme.pixels(3.0), colour.filled()))
            }),
        }
    }

    /// The distance between bars.
    fn spacing(&self) -> f64 {
        self.x.windows(2).map(|pair| (pair[1] - pair[0]).abs()).reduce(f64::min).unwrap_or(1.0)
    }
}

/// Keeps the lowest and highest point of each stretch, so that no peak is lost.
fn thinned(points: Vec<(f64, f64)>) -> Vec<(f64, f64)> {
    if points.len() <= MOST_POINTS {
        return points;
    }
    let extremes = |stretch: &[(f64, f64)]| {
        let order = |a: &usize, b: &usize| stretch[*a].1.total_cmp(&stretch[*b].1);
        let [low, high] = [(0..stretch.len()).min_by(order), (0..stretch.len()).max_by(order)]
            .map(Option::unwrap_or_default);
        [stretch[low.min(high)], stretch[low.max(high)]]
    };
    points.chunks(points.len().div_ceil(MOST_POINTS / 2)).flat_map(extremes).collect()
}

impl Lines {
    pub(super) fn draw<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        theme: Theme,
    ) -> Drawn<Frame, B> {
        let (_, area) =
            area.split_vertically(if self.has_legend { self.draw_legend(area, theme)? } else { 0 });
        let [across, up] = room(&area, theme);
        let points = || {
            self.series.iter().flat_map(|series| series.points(&series.y).chain(series.points(&series.upper)))
        };
        let bars = || self.series.iter().filter(|series| series.mark == Mark::Bars);
        let bar_edges = bars().flat_map(|series| {
            let half = 0.6 * series.spacing();
            series.points(&series.y).flat_map(move |(at, _)| [at - half, at + half])
        });
        let x = self.x.fit(points().map(|(at, _)| at).chain(bar_edges), across, false);
        let heights = points().filter(|(at, _)| (x.low..=x.high).contains(at)).map(|(_, height)| height);
        let y = self.y.fit(heights.chain(bars().map(|_| 0.0)), up, true);
        let (mut plot, frame) = axes(&area, [&self.x, &self.y], [&x, &y], theme)?;
        let mut ordered: Vec<&Series> = self.series.iter().collect();
        ordered.sort_by_key(|series| series.mark);
        ordered.into_iter().try_for_each(|series| series.draw(&mut plot, [&x, &y], theme))?;
        Ok(frame)
    }

    /// Returns its height.
    fn draw_legend<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, theme: Theme) -> Drawn<i32, B> {
        const MOST_ENTRIES: usize = 28;
        let (margin, swatch, line) = (theme.pixels(16.0), theme.pixels(18.0), theme.pixels(20.0));
        let font = theme.font(12.0, theme.ink()).pos(Pos::new(HPos::Left, VPos::Center));
        let (mut left, mut middle) = (margin, margin);
        for series in self.series.iter().filter(|series| !series.label.is_empty()).take(MOST_ENTRIES) {
            let label = clipped(&series.label, 32);
            let width = swatch + theme.width(&label, 12.0) + margin;
            if left > margin && left + width > area.dim_in_pixel().0 as i32 {
                (left, middle) = (margin, middle + line);
            }
            let (ends, style) =
                (vec![(left, middle), (left + swatch, middle)], theme.stroke(series.paint(theme), 3.0));
            match series.mark {
                Mark::Points => {
                    area.draw(&Circle::new((left + swatch / 2, middle), theme.pixels(3.0), style.filled()))?
                }
                _ if Theme::is_dashed(series.colour) => {
                    area.draw(&DashedPathElement::new(ends, swatch / 3, swatch / 3, style))?
                }
                _ => area.draw(&PathElement::new(ends, style))?,
            }
            area.draw_text(&label, &font, (left + swatch + theme.pixels(5.0), middle))?;
            left += width + theme.pixels(5.0);
        }
        Ok(middle + line / 2)
    }
}
