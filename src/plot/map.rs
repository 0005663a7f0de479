//! A value at each site, as cells or dots, with coastlines and a colour bar.

use plotters::coord::Shift;
use plotters::prelude::*;
use serde::{Deserialize, Serialize};

use super::axis::{Plot, Scale, axes, room};
use super::heat::{draw_key, key_width};
use super::theme::ramp;
use super::{Axis, Drawn, Frame, Lines, Theme};

/// Where the sites lie.
#[derive(Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
#[serde(rename_all = "camelCase")]
pub struct Ground {
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    /// Of each site.
    pub(crate) across: Vec<f64>,
    pub(crate) up: Vec<f64>,
    /// A grid's cells have a size. Stations are dots.
    pub(crate) cell: Option<[f64; 2]>,
    pub(crate) is_on_earth: bool,
    /// Lines, each with its longitudes and latitudes in turn.
    pub(crate) coast: Vec<Vec<f64>>,
}

#[derive(Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS), ts(rename = "MapChart"))]
#[serde(rename_all = "camelCase")]
pub struct Map {
    pub(crate) ground: Ground,
    pub(crate) z: Axis,
    /// One that is not a number is left blank.
    pub(crate) values: Vec<f64>,
    /// A site to mark, and a plot of it to go underneath.
    pub(crate) chosen: Option<(usize, Lines)>,
}

impl Ground {
    /// Its axes, one of them widened so that distances are in proportion at the middle latitude.
    fn scales(&self, [width, height]: [f64; 2], ticks: [usize; 2]) -> [Scale; 2] {
        let [mut x, mut y] = [&self.x, &self.y].map(|axis| axis.range.unwrap_or([0.0, 1.0]));
        let shrink = libm::cos(((y[0] + y[1]) / 2.0).to_radians()).max(0.2);
        let excess =
            if self.is_on_earth { (width / height) / ((x[1] - x[0]) * shrink / (y[1] - y[0])) } else { 1.0 };
        let (range, times, most) =
            if excess > 1.0 { (&mut x, excess, 360.0) } else { (&mut y, 1.0 / excess, 180.0) };
        let length = range[1] - range[0];
        let more = ((times * length).min(most) - length).max(0.0) / 2.0;
        *range = [range[0] - more, range[1] + more];
        if self.is_on_earth {
            let past = (y[1] - 90.0).max(0.0) + (y[0] + 90.0).min(0.0);
            y = y.map(|end| (end - past).clamp(-91.5, 91.5));
        }
        let fitted = |axis: &Axis, range: [f64; 2], ticks: usize| {
            Axis { range: Some(range), ..axis.clone() }.fit([].into_iter(), ticks, false)
        };
        [fitted(&self.x, x, ticks[0]), fitted(&self.y, y, ticks[1])]
    }

    fn draw_coast<B: DrawingBackend>(
        &self,
        plot: &Plot<'_, B>,
        [x, y]: [&Scale; 2],
        theme: Theme,
    ) -> Drawn<(), B> {
        for line in &self.coast {
            let is_outside = |&[across, up]: &[f64; 2]| x.place(across) != across || y.place(up) != up;
            for inside in line.as_chunks().0.split(is_outside).filter(|points| points.len() > 1) {
                let points: Vec<(f64, f64)> = inside.iter().map(|&[across, up]| (across, up)).collect();
                plot.plotting_area()
                    .draw(&PathElement::new(points, theme.stroke(theme.ink().mix(0.75), 0.75)))?;
            }
        }
        Ok(())
    }
}

impl Map {
    pub(super) fn draw<B: DrawingBackend>(
        &self,
        whole: &DrawingArea<B, Shift>,
        theme: Theme,
    ) -> Drawn<Frame, B> {
        let (ground, height) = (&self.ground, whole.dim_in_pixel().1 as i32);
        let (area, under) =
            whole.split_vertically(if self.chosen.is_some() { height * 13 / 20 } else { height });
        let z = self.z.fit(self.values.iter().copied(), room(&area, theme)[1], false);
        let (map, key) = area.split_horizontally(area.dim_in_pixel().0 as i32 - key_width(&z, theme));
        let (width, height) = map.dim_in_pixel();
        let inner = [(width, 80.0), (height, 56.0)]
            .map(|(length, margins)| (f64::from(length) - margins * theme.scale).max(1.0));
        let [x, y] = ground.scales(inner, room(&map, theme));
        let (plot, frame) = axes(
            &map,
            [&ground.x.label, &ground.y.label],
            [&x, &y],
            [ground.x.foot(theme), ground.y.gutter(&y, theme)],
            theme,
        )?;
        let places = || ground.across.iter().copied().zip(ground.up.iter().copied());
        // Of sites at one spot, the first is on top.
        let sites = places().zip(&self.values).rev().filter(|((across, up), _)| (across + up).is_finite());
        let (canvas, paint) =
            (plot.plotting_area(), |value: f64| ramp((z.place(value) - z.low) / (z.high - z.low)).filled());
        if let Some([width, height]) = ground.cell {
            for ((across, up), &value) in sites.clone().filter(|(_, value)| value.is_finite()) {
                let corner = |side: f64| (x.place(across + side * width), y.place(up + side * height));
                canvas.draw(&Rectangle::new([corner(-0.5), corner(0.5)], paint(value)))?;
            }
        }
        ground.draw_coast(&plot, [&x, &y], theme)?;
        let radius = theme.pixels((90.0 / (self.values.len() as f64).sqrt()).clamp(1.5, 7.0));
        for (place, &value) in sites.filter(|_| ground.cell.is_none()) {
            canvas.draw(&Circle::new(
                place,
                radius,
                if value.is_finite() { paint(value) } else { theme.stroke(theme.muted(), 1.0) },
            ))?;
        }
        if let Some((site, lines)) = &self.chosen {
            for (colour, width) in [(theme.paper(), 4.0), (theme.ink(), 1.5)] {
                places().nth(*site).map_or(Ok(()), |place| {
                    canvas.draw(&Circle::new(place, theme.pixels(9.0), theme.stroke(colour, width)))
                })?;
            }
            lines.draw(&under, theme)?;
        }
        draw_key(
            &key,
            frame.vertical.map(|edge| theme.pixels(edge) - area.get_base_pixel().1),
            (&z, &self.z.label),
            theme,
        )?;
        Ok(frame)
    }
}
