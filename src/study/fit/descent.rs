//! Going downhill by Fisher scoring, damped as Levenberg and Marquardt damp least squares.
//!
//! It looks at how every expected value moves, so a step costs one trial for each parameter, however narrow the valley.
//! Differences start wide and narrow with the steps, which carries it over the small jumps that rounding leaves in a loss.

use basin::{DenseMatrix, LinearSolveSpd};

use super::loss::Output;

/// The widest and narrowest difference, and the longest step, in units of the space.
const DIFFERENCES: [f64; 2] = [3e-3, 1e-7];
const LONGEST_STEP: f64 = 0.25;
const TRIES: usize = 7;

pub(in crate::study) struct Measured {
    pub loss: f64,
    pub outputs: Vec<Output>,
}

/// The search has used all its trials, or was stopped.
pub(in crate::study) struct Spent;

pub(in crate::study) trait Landscape {
    /// Of each coordinate.
    const BOUNDS: [f64; 2];
    /// About how far a coordinate can go.
    const UNIT: f64;

    /// `None` if the trial fails.
    fn measure(&mut self, point: &[f64]) -> Result<Option<Measured>, Spent>;

    /// The slope and curvature of any part of the loss that one coordinate has to itself.
    fn penalty(&self, _axis: usize, _coordinate: f64) -> [f64; 2] {
        [0.0; 2]
    }

    /// For a coordinate that can only stand on stairs: the change that takes it to the next, or 0 if it has none.
    fn next_stair(&self, _point: &[f64], _axis: usize) -> Option<f64> {
        None
    }

    /// Each such coordinate, and the stair on which it would come to stand.
    fn landings(&self, _point: &[f64]) -> Vec<(usize, f64)> {
        Vec::new()
    }

    /// Whether so small a gain is not worth another step.
    fn is_negligible(&self, gain: f64, loss: f64) -> bool;
}

pub(in crate::study) struct Descent {
    pub point: Vec<f64>,
    pub here: Measured,
    /// By rows, near the point.
    pub curvature: Vec<f64>,
    slopes: Vec<f64>,
    damping: f64,
}

/// By rows, from how each output moves with each coordinate.
pub(super) fn information(columns: &[Vec<f64>], outputs: &[Output]) -> Vec<f64> {
    let product = |a: &[f64], b: &[f64]| {
        a.iter().zip(b).zip(outputs).map(|((a, b), output)| a * b * output.information).sum::<f64>()
    };
    columns.iter().flat_map(|a| columns.iter().map(|b| product(a, b))).collect()
}

/// Where it ended, unless the first trial fails.
pub(in crate::study) fn descend<L: Landscape>(landscape: &mut L, point: Vec<f64>) -> Option<Descent> {
    let here = landscape.measure(&point).ok()??;
    let mut descent = Descent { point, here, curvature: Vec::new(), slopes: Vec::new(), damping: 1e-2 };
    let (mut difference, mut idle) = (DIFFERENCES[0], 0);
    while difference >= DIFFERENCES[1] && idle < 2 && descent.look(landscape, difference * L::UNIT).is_ok() {
        let before = descent.here.loss;
        match descent.step(landscape) {
            Ok(Some(length)) => difference = difference.min(0.1 * length / L::UNIT).max(DIFFERENCES[1]),
            Ok(None) => (difference, descent.damping) = (0.03 * difference, 1e-4),
            Err(Spent) => break,
        }
        idle = if landscape.is_negligible(before - descent.here.loss, before) { idle + 1 } else { 0 };
    }
    Some(descent)
}

impl Descent {
    fn look<L: Landscape>(&mut self, landscape: &mut L, difference: f64) -> Result<(), Spent> {
        let (size, outputs, mut columns) = (self.point.len(), &self.here.outputs, Vec::new());
        for axis in 0..size {
            let mut moved = self.point.clone();
            let change = if moved[axis] + difference > L::BOUNDS[1] { -difference } else { difference };
            let change = landscape.next_stair(&moved, axis).unwrap_or(change);
            if change == 0.0 {
                columns.push(vec![0.0; outputs.len()]);
                continue;
            }
            moved[axis] += change;
            let there = landscape.measure(&moved)?;
            let there = there.as_ref().map_or(outputs, |there| &there.outputs);
            columns.push(
                there
                    .iter()
                    .zip(outputs)
                    .map(|(there, here)| (there.value - here.value) / change)
                    .collect::<Vec<f64>>(),
            );
        }
        self.curvature = information(&columns, outputs);
        self.slopes = columns
            .iter()
            .map(|column| column.iter().zip(outputs).map(|(rise, output)| rise * output.slope).sum())
            .collect();
        for axis in 0..size {
            let [slope, curvature] = landscape.penalty(axis, self.point[axis]);
            self.slopes[axis] += slope;
            self.curvature[axis * size + axis] += curvature;
        }
        Ok(())
    }

    /// Where a damped step of the `moving` coordinates leads, given that some go to their `landings`; and its length.
    fn aim<L: Landscape>(
        &self,
        moving: &[usize],
        landings: &[(usize, f64)],
        damping: f64,
    ) -> (Vec<f64>, f64) {
        let (mut point, [low, high]) = (self.point.clone(), L::BOUNDS);
        let curvature = |row: usize, column: usize| self.curvature[row * self.point.len() + column];
        let moving: Vec<usize> =
            moving.iter().copied().filter(|&axis| landings.iter().all(|&(own, _)| own != axis)).collect();
        let mut downhill: Vec<f64> = moving.iter().map(|&axis| -self.slopes[axis]).collect();
        for &(landed, to) in landings {
            point[landed] = to;
            for (part, &axis) in downhill.iter_mut().zip(&moving) {
                *part -= curvature(axis, landed) * (to - self.point[landed]);
            }
        }
        if moving.is_empty() {
            return (point, 0.0);
        }
        let damped = DenseMatrix::from_fn(moving.len(), moving.len(), |row, column| {
            curvature(moving[row], moving[column]) + if row == column { damping } else { 0.0 }
        });
        let step = damped.solve_spd(&downhill).unwrap_or_default();
        moving
            .iter()
            .zip(&step)
            .for_each(|(&axis, part)| point[axis] = (point[axis] + part).clamp(low, high));
        (point, step.iter().fold(0.0, |length: f64, part| length.max(part.abs())))
    }

    /// Returns how far it went, if it found a lower point.
    fn step<L: Landscape>(&mut self, landscape: &mut L) -> Result<Option<f64>, Spent> {
        let (size, [low, high]) = (self.point.len(), L::BOUNDS);
        let is_held = |axis: usize| {
            if self.slopes[axis] > 0.0 { self.point[axis] <= low } else { self.point[axis] >= high }
        };
        let moving: Vec<usize> = (0..size).filter(|&axis| !is_held(axis)).collect();
        let largest =
            moving.iter().fold(0.0, |largest: f64, axis| largest.max(self.curvature[axis * size + axis]));
        let mut tries = 0;
        while tries < TRIES && largest > 0.0 && largest.is_finite() && self.damping < 1e6 {
            let damping = self.damping * largest;
            let (mut point, length) = self.aim::<L>(&moving, &[], damping);
            let landings = landscape.landings(&point);
            if !landings.is_empty() {
                point = self.aim::<L>(&moving, &landings, damping).0;
            }
            let stays = !landings.is_empty() && point == self.point;
            if length > 0.0 && length <= LONGEST_STEP * L::UNIT && !stays {
                let moves = point.iter().zip(&self.point).map(|(to, from)| (to - from).abs());
                let length = if landings.is_empty() { length } else { moves.fold(0.0, f64::max) };
                if let Some(there) = landscape.measure(&point)?.filter(|there| there.loss < self.here.loss) {
                    (self.point, self.here, self.damping) = (point, there, (self.damping / 8.0).max(1e-14));
                    return Ok(Some(length));
                }
                tries += 1;
            }
            self.damping *= 4.0;
        }
        Ok(None)
    }
}
