//! The paths of a diagram's arrows.

use std::f64::consts::TAU;

use plotters::coord::Shift;
use plotters::element::DashedPathElement;
use plotters::prelude::*;

use super::labels::{Patch, Route};
use super::{Drawn, Theme};

/// In device pixels.
pub(super) type Point = (f64, f64);

/// A population's box.
pub(super) struct Placed {
    pub patch: Patch,
    /// Whether the outside of the ring is below it.
    pub is_low: bool,
    pub lines: Vec<String>,
}

impl Placed {
    /// The point `distance` beyond the box's edge, in a direction turned from straight out.
    fn beyond(&self, turn: f64, distance: f64) -> Point {
        // Above or below a box there is more room than beside it.
        let (down, across) = (if self.is_low { TAU / 4.0 } else { -TAU / 4.0 } + turn).sin_cos();
        let Patch { centre, half } = self.patch;
        let reach = (half.0 / across.abs()).min(half.1 / down.abs()) + distance;
        (centre.0 + reach * across, centre.1 + reach * down)
    }
}

pub(super) fn pixel((x, y): Point) -> (i32, i32) {
    (x.round() as i32, y.round() as i32)
}

/// A cubic Bézier curve, less what lies in the patches at its ends.
fn curve(controls: [Point; 4], ends: [Option<Patch>; 2], scale: f64) -> Option<Vec<Point>> {
    let at = |t: f64| {
        let weights = [(1.0 - t).powi(3), 3.0 * t * (1.0 - t).powi(2), 3.0 * t * t * (1.0 - t), t.powi(3)];
        controls
            .iter()
            .zip(weights)
            .fold((0.0, 0.0), |(x, y), (point, weight)| (x + weight * point.0, y + weight * point.1))
    };
    let is_free =
        |point: &Point| !ends.iter().flatten().any(|end| end.holds(*point, (3.0 * scale, 3.0 * scale)));
    let path: Vec<Point> = (0..=100).map(|step| at(f64::from(step) / 100.0)).filter(is_free).collect();
    (!path.is_empty()).then_some(path)
}

/// From `a` to `b`, bent to one side by a share of the distance.
fn bowed(a: Point, b: Point, bend: f64) -> [Point; 4] {
    let at =
        |t: f64| (a.0 + t * (b.0 - a.0) + bend * (b.1 - a.1), a.1 + t * (b.1 - a.1) - bend * (b.0 - a.0));
    [a, at(0.33), at(0.67), b]
}

/// A flow's arrow. An absent end is the outside world.
pub(super) fn route(from: Option<&Placed>, to: Option<&Placed>, scale: f64) -> Option<Route> {
    let (controls, anchor) = match (from, to) {
        (Some(own), Some(other)) if std::ptr::eq(own, other) => {
            let [out, back] = [-0.5, 0.5].map(|turn| own.beyond(turn, 44.0 * scale));
            ([own.beyond(-0.3, 0.0), out, back, own.beyond(0.3, 0.0)], Some(own.beyond(0.0, 40.0 * scale)))
        }
        // Bowing to one side keeps opposite arrows apart.
        (Some(from), Some(to)) => (bowed(from.patch.centre, to.patch.centre, 0.14), None),
        (Some(own), None) => {
            (bowed(own.patch.centre, own.beyond(0.7, 52.0 * scale), 0.0), Some(own.beyond(0.7, 71.0 * scale)))
        }
        (None, Some(own)) => (
            bowed(own.beyond(-0.7, 52.0 * scale), own.patch.centre, 0.0),
            Some(own.beyond(-0.7, 64.0 * scale)),
        ),
        (None, None) => return None,
    };
    Some(Route { path: curve(controls, [from, to].map(|end| end.map(|end| end.patch)), scale)?, anchor })
}

/// The arrow from a population to a flow whose rate reads it.
pub(super) fn reading(source: &Placed, flow: &Route, middle: Point, scale: f64) -> Option<Route> {
    let (start, target) = (source.patch.centre, flow.path[flow.path.len() * 2 / 5]);
    let controls = if flow.anchor.is_some() && source.patch.holds(target, (45.0 * scale, 45.0 * scale)) {
        // Its own inflow: round the corner of the box.
        [
            source.beyond(-1.5, 0.0),
            source.beyond(-1.5, 24.0 * scale),
            source.beyond(-1.2, 30.0 * scale),
            target,
        ]
    } else {
        // Flows between boxes are reached through the ring, and the others round its outside.
        let is_inner = flow.anchor.is_none();
        let bend = if is_inner { 0.25 } else { 0.06 };
        let [left, right] = [bend, -bend].map(|bend| bowed(start, target, bend));
        let off_centre = |[_, (x, y), ..]: [Point; 4]| (x - middle.0).powi(2) + (y - middle.1).powi(2);
        if (off_centre(left) < off_centre(right)) == is_inner { left } else { right }
    };
    let ends = [Some(source.patch), Some(Patch { centre: target, half: (0.0, 0.0) })];
    Some(Route { path: curve(controls, ends, scale)?, anchor: None })
}

pub(super) fn arrow<B: DrawingBackend>(
    area: &DrawingArea<B, Shift>,
    path: &[Point],
    is_dashed: bool,
    theme: Theme,
) -> Drawn<(), B> {
    let Some(&tip) = path.last() else { return Ok(()) };
    let behind = path[path.len().saturating_sub(6)];
    let heading = (tip.1 - behind.1).atan2(tip.0 - behind.0);
    let length = theme.scale * if is_dashed { 7.0 } else { 9.0 };
    let barb =
        |turn: f64| pixel((tip.0 - length * (heading + turn).cos(), tip.1 - length * (heading + turn).sin()));
    let shaft: Vec<_> = path.iter().step_by(3).chain([&tip]).copied().map(pixel).collect();
    if is_dashed {
        area.draw(&DashedPathElement::new(
            shaft,
            theme.pixels(4.0),
            theme.pixels(3.0),
            theme.stroke(theme.muted(), 1.0),
        ))?;
    } else {
        area.draw(&PathElement::new(shaft, theme.stroke(theme.muted(), 1.5)))?;
    }
    area.draw(&Polygon::new(vec![pixel(tip), barb(0.4), barb(-0.4)], theme.muted().filled()))
}
