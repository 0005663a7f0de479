//! Finds room for the labels of a diagram's arrows.

use super::Theme;
use super::arrows::Point;

pub(super) const FONT: f64 = 11.0;
/// A longer label goes under the diagram.
const LONGEST: usize = 30;
/// Beyond this many arrows, no label could keep clear of the others.
const MOST_AVOIDED: usize = 60;

#[derive(Clone, Copy)]
pub(super) struct Patch {
    pub centre: Point,
    pub half: Point,
}

impl Patch {
    pub fn holds(&self, (x, y): Point, gap: Point) -> bool {
        (x - self.centre.0).abs() < self.half.0 + gap.0 && (y - self.centre.1).abs() < self.half.1 + gap.1
    }
}

pub(super) struct Route {
    pub path: Vec<Point>,
    /// The end at which a label reads best, where the arrow has a free one.
    pub anchor: Option<Point>,
}

/// The picture, and what is on it so far.
pub(super) struct Sheet {
    pub size: Point,
    pub taken: Vec<Patch>,
    pub theme: Theme,
}

impl Sheet {
    /// Takes the best free place for `text` on or beside one of the routes, if there is any.
    pub fn claim(&mut self, text: &str, own: usize, routes: &[Route]) -> Option<Patch> {
        let (Route { path, anchor }, scale) = (&routes[own], self.theme.scale);
        if text.chars().count() > LONGEST {
            return None;
        }
        let half = (f64::from(self.theme.width(text, FONT)) / 2.0 + scale, 7.0 * scale);
        let beside = (half.0 + 3.0 * scale, half.1 + 3.0 * scale);
        let (mut best, mut least) = (None, usize::MAX);
        let along = [10, 8, 12, 6, 14, 4, 16].map(|share| path[path.len() * share / 20]);
        for (rank, &(x, y)) in anchor.iter().chain(&along).enumerate() {
            let shifts = [(0.0, 0.0), (0.0, -1.0), (0.0, 1.0), (1.0, 0.0), (-1.0, 0.0)];
            for (shift, (right, down)) in shifts.into_iter().enumerate() {
                let centre =
                    ((x + right * beside.0).min(self.size.0 - half.0).max(half.0), y + down * beside.1);
                let is_inside = half.1 <= centre.1 && centre.1 + half.1 <= self.size.1;
                let gap = (half.0 + 2.0 * scale, half.1 + scale);
                if !is_inside || self.taken.iter().any(|other| other.holds(centre, gap)) {
                    continue;
                }
                let patch = Patch { centre, half };
                let mut cost = rank + if shift == 0 { 0 } else { 4 };
                for (index, route) in routes.iter().enumerate().take(MOST_AVOIDED) {
                    let covered = route.path.iter().filter(|&&point| patch.holds(point, (0.0, 0.0))).count();
                    // A label may lie on its own arrow, so long as it leaves most of it, and the head, to be seen.
                    let hides_head =
                        route.path.last().is_some_and(|&tip| patch.holds(tip, (4.0 * scale, 4.0 * scale)));
                    cost += usize::from(hides_head) * 30;
                    cost += usize::from(covered > if index == own { path.len() * 2 / 5 } else { 0 }) * 12;
                }
                if cost < least {
                    (best, least) = (Some(patch), cost);
                }
            }
        }
        self.taken.extend(best);
        best
    }
}
