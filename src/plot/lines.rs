//! Curves, bands, points and bars.

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use serde::Deserialize;

use super::axis::{FONT, Plot, Scale, axes, room};
use super::theme::ramp;
use super::{Axis, Drawn, Frame, Theme, clipped};

/// More points than a screen can tell apart.
const MOST_POINTS: usize = 4000;

#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(default, rename_all = "camelCase")]
pub struct Lines {
    /// Its heading in a grid.
    pub(crate) title: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) series: Vec<Series>,
    /// The page has its own legend, so only exports need one.
    pub(crate) has_legend: bool,
    /// Smaller plots under this one, on its x axis. Each has its y axis's label as a heading.
    pub(crate) below: Vec<Lines>,
}

#[derive(Default, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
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
    #[cfg_attr(test, ts(type = "ArrayLike<number>"))]
    pub(crate) x: Vec<f64>,
    #[cfg_attr(test, ts(type = "ArrayLike<number>"))]
    pub(crate) y: Vec<f64>,
    /// The upper edge of a band, whose lower edge is `y`.
    #[cfg_attr(test, ts(type = "ArrayLike<number>"))]
    pub(crate) upper: Vec<f64>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub enum Mark {
    Band,
    Bars,
    /// A cloud of very many.
    Dots,
    Faint,
    #[default]
    Line,
    Points,
    /// A mark on the x axis at each `x`, with a faint line up from it. Its `y` is not used.
    Events,
}

impl Series {
    fn points<'s>(&'s self, heights: &'s [f64]) -> impl Iterator<Item = (f64, f64)> + Clone + 's {
        let points = heights
            .iter()
            .enumerate()
            .map(|(index, &y)| (self.x.get(index).copied().unwrap_or(index as f64), y));
        points.filter(|(x, y)| x.is_finite() && y.is_finite())
    }

    /// The unbroken stretches of a line, placed on the axes. A value that is not finite leaves a gap.
    fn stretches(&self, heights: &[f64], [x, y]: [&Scale; 2]) -> Vec<Vec<(f64, f64)>> {
        let (mut stretches, mut points) = (Vec::new(), Vec::new());
        for (index, &height) in heights.iter().chain(&[f64::NAN]).enumerate() {
            let at = self.x.get(index).copied().unwrap_or(index as f64);
            if height.is_finite() && (x.low..=x.high).contains(&at) {
                points.push((at, y.place(height)));
            } else if !points.is_empty() {
                let points = std::mem::take(&mut points);
                stretches.push(if matches!(self.mark, Mark::Points | Mark::Dots) {
                    points
                } else {
                    thinned(points)
                });
            }
        }
        stretches
    }

    fn paint(&self, theme: Theme) -> RGBColor {
        // The ends of the ramp vanish against one paper or the other.
        let start = if theme.is_dark { 0.25 } else { 0.0 };
        self.shade.map_or(theme.colour(self.colour), |shade| ramp(start + 0.8 * shade))
    }

    fn draw<B: DrawingBackend>(
        &self,
        plot: &Plot<'_, B>,
        [points, upper]: [Vec<(f64, f64)>; 2],
        [x, y]: [&Scale; 2],
        theme: Theme,
    ) -> Drawn<(), B> {
        let (colour, area) = (self.paint(theme), plot.plotting_area());
        match self.mark {
            Mark::Band => {
                let outline: Vec<_> = points.into_iter().chain(upper.into_iter().rev()).collect();
                area.draw(&Polygon::new(outline, colour.mix(0.18).filled()))
            }
            Mark::Bars => {
                let half = 0.45 * self.spacing();
                let bar = |&(at, height): &(f64, f64)| {
                    [(x.place(at - half), y.place(0.0)), (x.place(at + half), height)]
                };
                points.iter().try_for_each(|point| area.draw(&Rectangle::new(bar(point), colour.filled())))
            }
            Mark::Events => points.into_iter().try_for_each(|(at, _)| {
                let (half, ink) = (theme.pixels(4.0), theme.muted());
                area.draw(&PathElement::new([(at, y.low), (at, y.high)], theme.stroke(ink.mix(0.3), 1.0)))?;
                let wedge = Polygon::new([(-half, 0), (half, 0), (0, -2 * half)], ink.filled());
                area.draw(&(EmptyElement::at((at, y.low)) + wedge))
            }),
            Mark::Dots => points.into_iter().try_for_each(|point| {
                area.draw(&Circle::new(point, theme.pixels(1.5), colour.mix(0.35).filled()))
            }),
            Mark::Faint => area.draw(&PathElement::new(points, theme.stroke(colour.mix(0.35), 0.75))),
            Mark::Line if points.len() == 1 => {
                area.draw(&Circle::new(points[0], theme.pixels(1.5), colour.filled()))
            }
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
        let (_, mut rest) =
            area.split_vertically(if self.has_legend { self.draw_legend(area, theme)? } else { 0 });
        let bar_edges = self.bars().flat_map(|series| {
            let half = 0.6 * series.spacing();
            series.points(&series.y).flat_map(move |(at, _)| [at - half, at + half])
        });
        let x = self.x.fit(self.points().map(|(at, _)| at).chain(bar_edges), room(&rest, theme)[0], false);
        // The main plot is as tall as this many of the others.
        const SHARES: i32 = 3;
        let (foot, count) = (self.x.foot(theme), self.below.len() as i32);
        let whole = rest.dim_in_pixel().1 as i32 - foot;
        let small = (whole / (SHARES + count)).max(theme.pixels(64.0).min(whole / (count + 1)));
        let height = |index: usize| if index == 0 { whole - count * small } else { small };
        let (mut panels, mut gutter) = (Vec::new(), 0);
        for (index, panel) in [self].into_iter().chain(&self.below).enumerate() {
            let heights =
                panel.points().filter(|(at, _)| (x.low..=x.high).contains(at)).map(|(_, height)| height);
            let each = theme.pixels(if index == 0 { 40.0 } else { 26.0 });
            let y = panel.y.fit(
                heights.chain(panel.bars().map(|_| 0.0)),
                (height(index) / each).max(0) as usize,
                true,
            );
            gutter = gutter.max(self.y.gutter(&y, theme));
            panels.push((panel, y));
        }
        let mut frame = Frame::default();
        for (index, (panel, y)) in panels.iter().enumerate() {
            let foot = if index == self.below.len() { foot } else { 0 };
            let (mut own, under) = rest.split_vertically(height(index) + foot);
            if index > 0 {
                let left = gutter + theme.pixels(8.0);
                let heading =
                    clipped(&panel.y.label, theme.letters(own.dim_in_pixel().0 as i32 - left, FONT));
                own.draw_text(&heading, &theme.font(FONT, theme.ink()), (left, theme.pixels(2.0)))?;
                own = own.split_vertically(theme.pixels(9.0)).1;
            }
            let titles = [&*self.x.label, if index == 0 { &self.y.label } else { "" }];
            let (plot, drawn) = axes(&own, titles, [&x, y], [foot, gutter], theme)?;
            panel.draw_series(&plot, [&x, y], theme)?;
            frame = if index == 0 {
                drawn
            } else {
                Frame { vertical: [frame.vertical[0], drawn.vertical[1]], ..frame }
            };
            rest = under;
        }
        Ok(frame)
    }

    fn points(&self) -> impl Iterator<Item = (f64, f64)> {
        self.series.iter().flat_map(|series| series.points(&series.y).chain(series.points(&series.upper)))
    }

    fn bars(&self) -> impl Iterator<Item = &Series> {
        self.series.iter().filter(|series| series.mark == Mark::Bars)
    }

    fn draw_series<B: DrawingBackend>(
        &self,
        plot: &Plot<'_, B>,
        scales: [&Scale; 2],
        theme: Theme,
    ) -> Drawn<(), B> {
        for mark in [Mark::Events, Mark::Band, Mark::Bars, Mark::Dots, Mark::Faint, Mark::Line, Mark::Points]
        {
            for series in self.series.iter().filter(|series| series.mark == mark) {
                if mark == Mark::Events {
                    let shown = series.x.iter().filter(|at| (scales[0].low..=scales[0].high).contains(at));
                    series.draw(plot, [shown.map(|&at| (at, 0.0)).collect(), Vec::new()], scales, theme)?;
                }
                let mut uppers = series.stretches(&series.upper, scales).into_iter();
                for points in series.stretches(&series.y, scales) {
                    series.draw(plot, [points, uppers.next().unwrap_or_default()], scales, theme)?;
                }
            }
        }
        Ok(())
    }

    /// Returns its height.
    pub(super) fn draw_legend<B: DrawingBackend>(
        &self,
        area: &DrawingArea<B, Shift>,
        theme: Theme,
    ) -> Drawn<i32, B> {
        const MOST_ENTRIES: usize = 28;
        let (margin, swatch, line) = (theme.pixels(16.0), theme.pixels(18.0), theme.pixels(20.0));
        let font = theme.font(12.0, theme.ink()).pos(Pos::new(HPos::Left, VPos::Center));
        let (mut left, mut middle) = (margin, margin);
        for series in self.series.iter().filter(|series| !series.label.is_empty()).take(MOST_ENTRIES) {
            let label =
                clipped(&series.label, theme.letters(area.dim_in_pixel().0 as i32 - 3 * margin, FONT));
            let width = swatch + theme.width(&label, 11.0) + margin;
            if left > margin && left + width > area.dim_in_pixel().0 as i32 {
                (left, middle) = (margin, middle + line);
            }
            let (ends, style) =
                (vec![(left, middle), (left + swatch, middle)], theme.stroke(series.paint(theme), 3.0));
            match series.mark {
                Mark::Events => {
                    let (centre, half) = (left + swatch / 2, theme.pixels(4.0));
                    let corners = [
                        (centre - half, middle + half),
                        (centre + half, middle + half),
                        (centre, middle - half),
                    ];
                    area.draw(&Polygon::new(corners, theme.muted().filled()))?
                }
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
