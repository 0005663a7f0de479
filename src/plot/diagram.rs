//! A life cycle: boxes round a ring, and arrows between them.

use std::f64::consts::TAU;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use serde::{Deserialize, Serialize};

use super::{Drawn, Theme, clipped};

const MOST_VERTICES: usize = 16;
const MOST_NOTES: usize = 3;

#[derive(Debug, Default, Serialize, Deserialize)]
pub struct Diagram {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) edges: Vec<Edge>,
}

#[derive(Debug, Serialize, Deserialize)]
pub struct Vertex {
    pub(crate) label: String,
    /// Small lines under the label.
    pub(crate) notes: Vec<String>,
}

/// An absent end is the outside world.
#[derive(Debug, Serialize, Deserialize)]
pub struct Edge {
    pub(crate) from: Option<usize>,
    pub(crate) to: Option<usize>,
    pub(crate) label: String,
}

/// In device pixels.
type Point = (f64, f64);

struct Placed {
    centre: Point,
    half: Point,
    /// The direction away from the ring's centre.
    angle: f64,
    lines: Vec<String>,
}

impl Placed {
    fn holds(&self, (x, y): Point, gap: f64) -> bool {
        (x - self.centre.0).abs() < self.half.0 + gap && (y - self.centre.1).abs() < self.half.1 + gap
    }

    /// The point `distance` beyond the box's edge, in a direction turned from straight out.
    fn beyond(&self, turn: f64, distance: f64) -> Point {
        // Above or below a box there is more room than beside it.
        let outward = if self.angle.sin() > 0.1 { TAU / 4.0 } else { -TAU / 4.0 };
        let (down, across) = (outward + turn).sin_cos();
        let reach = (self.half.0 / across.abs()).min(self.half.1 / down.abs()) + distance;
        (self.centre.0 + reach * across, self.centre.1 + reach * down)
    }
}

fn pixel((x, y): Point) -> (i32, i32) {
    (x.round() as i32, y.round() as i32)
}

/// A cubic Bézier curve.
fn curve(controls: [Point; 4]) -> Vec<Point> {
    let at = |t: f64| {
        let weights = [(1.0 - t).powi(3), 3.0 * t * (1.0 - t).powi(2), 3.0 * t * t * (1.0 - t), t.powi(3)];
        controls
            .iter()
            .zip(weights)
            .fold((0.0, 0.0), |(x, y), (point, weight)| (x + weight * point.0, y + weight * point.1))
    };
    (0..=100).map(|step| at(f64::from(step) / 100.0)).collect()
}

impl Diagram {
    pub(super) fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, theme: Theme) -> Drawn<(), B> {
        let boxes = self.place(area.dim_in_pixel(), theme);
        let centred = |size: f64, colour| theme.font(size, colour).pos(Pos::new(HPos::Center, VPos::Center));
        let routes: Vec<_> =
            self.edges.iter().filter_map(|edge| Some((edge, route(edge, &boxes, theme.scale)?))).collect();
        routes.iter().try_for_each(|(_, (path, _))| arrow(area, path, theme))?;
        for (index, Placed { centre, half, lines, .. }) in boxes.iter().enumerate() {
            let corners = [
                pixel((centre.0 - half.0, centre.1 - half.1)),
                pixel((centre.0 + half.0, centre.1 + half.1)),
            ];
            area.draw(&Rectangle::new(corners, theme.paper().filled()))?;
            area.draw(&Rectangle::new(corners, theme.colour(index).mix(0.12).filled()))?;
            area.draw(&Rectangle::new(corners, theme.stroke(theme.colour(index), 1.5)))?;
            for (row, line) in lines.iter().enumerate() {
                let font = if row == 0 { centred(13.0, theme.ink()) } else { centred(10.5, theme.muted()) };
                area.draw_text(
                    line,
                    &font,
                    pixel((centre.0, centre.1 - half.1 + (14.0 + 14.0 * row as f64) * theme.scale)),
                )?;
            }
        }
        let mut written: Vec<(i32, i32, i32)> = Vec::new();
        for (edge, (_, anchor)) in &routes {
            let (label, (x, y)) = (clipped(&edge.label, 24), pixel(*anchor));
            let (half_width, half_height) = (theme.width(&label, 10.0) / 2, theme.pixels(7.0));
            // In a crowded diagram, fewer labels say more than labels on top of each other.
            let overlaps = |&(across, down, half): &(i32, i32, i32)| {
                (across - x).abs() < half + half_width && (down - y).abs() < 2 * half_height
            };
            if written.iter().any(overlaps) || boxes.iter().any(|placed| placed.holds(*anchor, 0.0)) {
                continue;
            }
            written.push((x, y, half_width));
            area.draw(&Rectangle::new(
                [(x - half_width, y - half_height), (x + half_width, y + half_height)],
                theme.paper().mix(0.85).filled(),
            ))?;
            area.draw_text(&label, &centred(11.0, theme.ink()), (x, y))?;
        }
        if let Some(more) = self.vertices.len().checked_sub(MOST_VERTICES).filter(|&more| more > 0) {
            area.draw_text(
                &format!("{more} more are not shown"),
                &theme.font(11.0, theme.muted()),
                (theme.pixels(8.0), theme.pixels(8.0)),
            )?;
        }
        Ok(())
    }

    fn place(&self, (width, height): (u32, u32), theme: Theme) -> Vec<Placed> {
        let shown = &self.vertices[..self.vertices.len().min(MOST_VERTICES)];
        let middle = (f64::from(width) / 2.0, f64::from(height) / 2.0);
        let longest = if middle.0 < 250.0 * theme.scale { 14 } else { 22 };
        let boxes = shown.iter().enumerate().map(|(index, vertex)| {
            let notes = vertex.notes.iter().take(if shown.len() > 5 { 0 } else { MOST_NOTES });
            let lines: Vec<String> =
                [&vertex.label].into_iter().chain(notes).map(|line| clipped(line, longest)).collect();
            let widest = lines
                .iter()
                .zip([13.0, 10.0, 10.0, 10.0])
                .map(|(line, size)| theme.width(line, size))
                .max()
                .unwrap_or(0);
            let half = (
                f64::from(widest) / 2.0 + 10.0 * theme.scale,
                (7.0 + 7.0 * lines.len() as f64) * theme.scale,
            );
            // Clockwise, from the left.
            let angle = TAU * (0.5 + index as f64 / shown.len() as f64);
            let spread = if shown.len() == 1 { 0.0 } else { 1.0 };
            let radius = (
                spread * (middle.0 - half.0 - 30.0 * theme.scale).min(1.8 * middle.1),
                spread * (middle.1 - half.1 - 56.0 * theme.scale),
            );
            Placed {
                centre: (middle.0 + radius.0 * angle.cos(), middle.1 + radius.1 * angle.sin()),
                half,
                angle,
                lines,
            }
        });
        boxes.collect()
    }
}

/// An edge's path outside the boxes, and where its label goes.
fn route(edge: &Edge, boxes: &[Placed], scale: f64) -> Option<(Vec<Point>, Point)> {
    let end = |vertex: Option<usize>| vertex.map_or(Some(None), |index| boxes.get(index).map(Some));
    let (from, to) = (end(edge.from)?, end(edge.to)?);
    let (controls, anchor) = match (from, to) {
        (Some(own), Some(_)) if edge.from == edge.to => {
            let [out, back] = [-0.5, 0.5].map(|turn| own.beyond(turn, 50.0 * scale));
            ([own.beyond(-0.3, 0.0), out, back, own.beyond(0.3, 0.0)], Some(own.beyond(0.0, 44.0 * scale)))
        }
        (Some(&Placed { centre: a, .. }), Some(&Placed { centre: b, .. })) => {
            // Bowing to one side keeps opposite arrows apart.
            let bowed = |t: f64| {
                (a.0 + t * (b.0 - a.0) + 0.16 * (b.1 - a.1), a.1 + t * (b.1 - a.1) - 0.16 * (b.0 - a.0))
            };
            ([a, bowed(0.3), bowed(0.7), b], None)
        }
        (Some(own), None) => {
            let far = own.beyond(0.75, 36.0 * scale);
            ([own.centre, own.centre, far, far], Some(own.beyond(0.75, 48.0 * scale)))
        }
        (None, Some(own)) => {
            let far = own.beyond(-0.75, 24.0 * scale);
            ([far, far, own.centre, own.centre], Some(own.beyond(-0.75, 34.0 * scale)))
        }
        (None, None) => return None,
    };
    let is_free = |point: &Point| !from.iter().chain(&to).any(|end| end.holds(*point, 3.0 * scale));
    let path: Vec<Point> = curve(controls).into_iter().filter(is_free).collect();
    let middle = *path.get(path.len() / 2)?;
    Some((path, anchor.unwrap_or(middle)))
}

fn arrow<B: DrawingBackend>(area: &DrawingArea<B, Shift>, path: &[Point], theme: Theme) -> Drawn<(), B> {
    let Some(&tip) = path.last() else { return Ok(()) };
    let behind = path[path.len().saturating_sub(6)];
    let heading = (tip.1 - behind.1).atan2(tip.0 - behind.0);
    let barb = |turn: f64| {
        pixel((
            tip.0 - 9.0 * theme.scale * (heading + turn).cos(),
            tip.1 - 9.0 * theme.scale * (heading + turn).sin(),
        ))
    };
    let shaft: Vec<_> = path.iter().step_by(3).chain([&tip]).copied().map(pixel).collect();
    area.draw(&PathElement::new(shaft, theme.stroke(theme.muted(), 1.25)))?;
    area.draw(&Polygon::new(vec![pixel(tip), barb(0.4), barb(-0.4)], theme.muted().filled()))
}
