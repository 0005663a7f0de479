//! A life cycle: boxes round a ring, and arrows between them.

use std::f64::consts::TAU;

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};
use serde::{Deserialize, Serialize};

use super::arrows::{Placed, Point, arrow, pixel, reading, route};
use super::labels::{self, Patch, Route, Sheet};
use super::text::{NOTE_LINE, note_length, wrapped, write};
use super::{Drawn, Theme, clipped};

const MOST_VERTICES: usize = 16;
const MOST_NOTES: usize = 3;

#[derive(Debug, Default, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Diagram {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) edges: Vec<Edge>,
}

#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Vertex {
    pub(crate) label: String,
    /// Small lines under the label.
    pub(crate) notes: Vec<String>,
}

/// An absent end is the outside world.
#[derive(Debug, Serialize, Deserialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Edge {
    pub(crate) from: Option<usize>,
    pub(crate) to: Option<usize>,
    pub(crate) label: String,
    /// The vertices that its rate reads and that it does not consume.
    pub(crate) reads: Vec<usize>,
}

#[derive(Default)]
struct Layout {
    boxes: Vec<Placed>,
    /// The flows, and then the arrows of what they read.
    routes: Vec<Route>,
    flows: usize,
    labels: Vec<(Patch, String)>,
    /// What goes under the diagram.
    footnotes: Vec<String>,
}

impl Diagram {
    pub(super) fn draw<B: DrawingBackend>(&self, area: &DrawingArea<B, Shift>, theme: Theme) -> Drawn<(), B> {
        let (width, height) = area.dim_in_pixel();
        let (width, height, line) = (f64::from(width), f64::from(height), NOTE_LINE * theme.scale);
        let (most, mut reserved) = (((0.3 * height / line) as usize).max(1), 0);
        // Footnotes take room, which may make more of them.
        let (layout, mut notes, top) = loop {
            let top = height - (reserved as f64 + 0.3) * line;
            let layout = self.lay_out((width, top), theme);
            let notes =
                wrapped(&mut layout.footnotes.iter().map(String::as_str), " · ", note_length(area, theme));
            if notes.len().min(most) <= reserved {
                break (layout, notes, top);
            }
            reserved = notes.len().min(most);
        };
        if notes.len() > most {
            notes.truncate(most - 1);
            notes.push("More do not fit. The CSV has every arrow.".to_owned());
        }
        write(area, &notes, top as i32, theme.muted(), theme)?;
        for (index, route) in layout.routes.iter().enumerate() {
            arrow(area, &route.path, index >= layout.flows, theme)?;
        }
        let centred = |size: f64, colour| theme.font(size, colour).pos(Pos::new(HPos::Center, VPos::Center));
        let corners = |Patch { centre, half }: Patch| {
            [pixel((centre.0 - half.0, centre.1 - half.1)), pixel((centre.0 + half.0, centre.1 + half.1))]
        };
        for (index, Placed { patch, lines, .. }) in layout.boxes.iter().enumerate() {
            let colour = theme.colour(index);
            for style in [theme.paper().filled(), colour.mix(0.12).filled(), theme.stroke(colour, 1.5)] {
                area.draw(&Rectangle::new(corners(*patch), style))?;
            }
            for (row, line) in lines.iter().enumerate() {
                let font = if row == 0 { centred(13.0, theme.ink()) } else { centred(10.5, theme.muted()) };
                let down = patch.centre.1 - patch.half.1 + (14.0 + 14.0 * row as f64) * theme.scale;
                area.draw_text(line, &font, pixel((patch.centre.0, down)))?;
            }
        }
        for (patch, label) in &layout.labels {
            area.draw(&Rectangle::new(corners(*patch), theme.paper().mix(0.85).filled()))?;
            area.draw_text(label, &centred(labels::FONT, theme.ink()), pixel(patch.centre))?;
        }
        Ok(())
    }

    fn lay_out(&self, size: Point, theme: Theme) -> Layout {
        let mut layout = Layout { boxes: self.place(size, theme), ..Layout::default() };
        let Layout { boxes, routes, flows, labels, footnotes } = &mut layout;
        if self.vertices.len() > MOST_VERTICES {
            footnotes.push(format!("{} more are not shown", self.vertices.len() - MOST_VERTICES));
        }
        let (mut drawn, mut unlabelled) = (Vec::new(), Vec::new());
        for (index, edge) in self.edges.iter().enumerate() {
            let end = |vertex: Option<usize>| vertex.map_or(Some(None), |index| boxes.get(index).map(Some));
            let (Some(from), Some(to)) = (end(edge.from), end(edge.to)) else { continue };
            let found = route(from, to, theme.scale);
            if found.is_some() { &mut drawn } else { &mut unlabelled }.push(index);
            routes.extend(found);
        }
        *flows = routes.len();
        for (flow, &edge) in drawn.iter().enumerate() {
            for source in self.edges[edge].reads.iter().filter_map(|&vertex| boxes.get(vertex)) {
                routes.extend(reading(source, &routes[flow], (size.0 / 2.0, size.1 / 2.0), theme.scale));
            }
        }
        if routes.len() > *flows {
            footnotes.push("Dashed: what a rate also reads".to_owned());
        }
        let mut sheet = Sheet { size, taken: boxes.iter().map(|placed| placed.patch).collect(), theme };
        let mut numbered = 0;
        for (flow, &edge) in drawn.iter().enumerate() {
            let (label, number) = (clipped(&self.edges[edge].label, 200), format!("({})", numbered + 1));
            if let Some(patch) = sheet.claim(&label, flow, routes) {
                labels.push((patch, label));
            } else if let Some(patch) = sheet.claim(&number, flow, routes) {
                numbered += 1;
                footnotes.push(format!("{number} {label}"));
                labels.push((patch, number));
            } else {
                unlabelled.push(edge);
            }
        }
        for edge in unlabelled {
            let Edge { from, to, label, .. } = &self.edges[edge];
            let name = |end: &Option<usize>| end.map_or("outside", |vertex| &self.vertices[vertex].label);
            footnotes.push(format!("{} → {}: {label}", name(from), name(to)));
        }
        layout
    }

    fn place(&self, (width, height): Point, theme: Theme) -> Vec<Placed> {
        let shown = &self.vertices[..self.vertices.len().min(MOST_VERTICES)];
        let middle = (width / 2.0, height / 2.0);
        let longest = if middle.0 < 250.0 * theme.scale { 14 } else { 22 };
        let is_open = self.edges.iter().any(|edge| edge.from.is_none() || edge.to.is_none());
        let has_loops = self.edges.iter().any(|edge| edge.from == edge.to);
        // Room round the ring, for the arrows that leave it.
        let rim = match (is_open, has_loops) {
            (true, _) => (40.0, 62.0),
            (_, true) => (16.0, 50.0),
            _ => (16.0, 16.0),
        };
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
            let half =
                (f64::from(widest) / 2.0 + 8.0 * theme.scale, (7.0 + 7.0 * lines.len() as f64) * theme.scale);
            // Clockwise, from the left.
            let (down, across) = (TAU * (0.5 + index as f64 / shown.len() as f64)).sin_cos();
            let spread = if shown.len() == 1 { 0.0 } else { 1.0 };
            let radius = (
                spread * (middle.0 - half.0 - rim.0 * theme.scale).min(2.2 * middle.1),
                spread * (middle.1 - half.1 - rim.1 * theme.scale).max(0.4 * middle.1),
            );
            let centre = (middle.0 + radius.0 * across, middle.1 + radius.1 * down);
            Placed { patch: Patch { centre, half }, is_low: down > 0.1, lines }
        });
        boxes.collect()
    }
}
