//! Where a run's sites lie on a map, and the coasts round them.

use super::Axis;
use super::map::Ground;
use crate::table::{Coordinate, Labels, Places, Role};

/// Natural Earth's coastlines, which are in the public domain. `www/tools/coast.js` gives the format.
const COAST: &[u8] = include_bytes!("coast.bin");
const PARTS_OF_A_DEGREE: f64 = 50.0;

/// The stretches of coast in a box, each with its longitudes and latitudes in turn. Points nearer than `finest` are dropped.
fn coast([west, east]: [f64; 2], [south, north]: [f64; 2], finest: f64) -> Vec<Vec<f64>> {
    let mut numbers = COAST.split_inclusive(|byte| *byte < 128).map(|bytes| {
        let zigzag = bytes.iter().rev().fold(0, |sum: i32, byte| sum << 7 | i32::from(byte & 127));
        (zigzag >> 1) ^ -(zigzag & 1)
    });
    let mut stretches = Vec::new();
    while let Some(count) = numbers.next() {
        let mut at = [0.0; 2];
        let mut next = |_| {
            at = at.map(|own| own + f64::from(numbers.next().unwrap_or(0)) / PARTS_OF_A_DEGREE);
            at
        };
        let line: Vec<[f64; 2]> = (0..count).map(&mut next).collect();
        // A grid may count its longitudes from 0 to 360.
        for turn in [-360.0, 0.0, 360.0] {
            for inside in
                line.split(|[x, y]| !(west..=east).contains(&(x + turn)) || !(south..=north).contains(y))
            {
                let mut kept = inside.to_vec();
                kept.dedup_by(|[x, y], [last_x, last_y]| {
                    (*x - *last_x).abs().max((*y - *last_y).abs()) < finest
                });
                kept.extend(inside.last());
                stretches.extend(
                    (kept.len() > 2).then(|| kept.iter().flat_map(|[x, y]| [x + turn, *y]).collect()),
                );
            }
        }
    }
    stretches
}

/// The usual distance between the values of a grid's axis.
fn spacing(places: &Places, coordinate: &Coordinate) -> Option<f64> {
    let Labels::Numbers(numbers) = &coordinate.labels else { return None };
    let is_round = |apart: f64| coordinate.role == Some(Role::Longitude) && apart > 180.0 && apart < 360.0;
    let distances = numbers.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    let distances = distances.map(|apart| if is_round(apart) { 360.0 - apart } else { apart });
    let (widest, narrowest) = (distances.clone().reduce(f64::max)?, distances.reduce(f64::min)?);
    (coordinate.is_key && !places.is_table).then_some(if widest < 1.5 * narrowest {
        widest
    } else {
        narrowest
    })
}

/// Joins the two parts of a region that lies across the seam of its longitudes, as 340 to 20 does.
fn join_across_seam(longitudes: &mut [f64]) {
    let [west, east] = [f64::min, f64::max].map(|end| longitudes.iter().copied().fold(f64::NAN, end));
    let middle = (west + east) / 2.0;
    let inner_west = longitudes.iter().copied().filter(|&one| one <= middle).fold(west, f64::max);
    let inner_east = longitudes.iter().copied().filter(|&one| one > middle).fold(east, f64::min);
    if inner_east - inner_west > 180.0 && east - west < 360.0 {
        let turn = if east > 180.0 { [0.0, -360.0] } else { [360.0, 0.0] };
        longitudes.iter_mut().for_each(|one| *one += turn[usize::from(*one > middle)]);
    }
}

impl Ground {
    /// By longitude and latitude; or else by a grid's own axes; or else in a row.
    pub(crate) fn of(places: &Places) -> Self {
        let on_earth = places.with_role(Role::Longitude).zip(places.with_role(Role::Latitude));
        let numeric: Vec<&Coordinate> =
            places.keys().filter(|key| matches!(key.labels, Labels::Numbers(_))).collect();
        let axis = |label: &str| Axis { label: label.to_owned(), ..Axis::default() };
        let Some((across, up)) = on_earth.or(numeric.last_chunk().map(|&[up, across]| (across, up))) else {
            let (count, x) = (
                places.count(),
                Axis { is_whole: true, ..axis("Site, in order; no latitude and longitude are known") },
            );
            let x = Axis { range: Some([0.5, count as f64 + 0.5]), ..x };
            let y = Axis { range: Some([0.1, 0.9]), is_whole: true, ..axis("") };
            return Self {
                x,
                y,
                across: (1..=count).map(|site| site as f64).collect(),
                up: vec![0.5; count],
                cell: Some([1.0; 2]),
                ..Self::default()
            };
        };
        let cell = match [across, up].map(|coordinate| spacing(places, coordinate)) {
            [Some(width), height] => Some([width, height.unwrap_or(width)]),
            [None, height] => height.map(|height| [height; 2]),
        };
        let (mut xs, ys) = (places.numbers(across), places.numbers(up));
        if on_earth.is_some() && cell.is_some() {
            join_across_seam(&mut xs);
        }
        let extent = |values: &[f64], side: usize| {
            let [low, high] = [f64::min, f64::max].map(|end| values.iter().copied().fold(f64::NAN, end));
            let room = cell.map_or(0.08 * (high - low) + 0.5, |cell| cell[side] / 2.0);
            if low.is_nan() { [0.0, 1.0] } else { [low - room, high + room] }
        };
        let (x, y) = (extent(&xs, 0), extent(&ys, 1));
        let titles = if on_earth.is_some() {
            ["Longitude (°E)", "Latitude (°N)"]
        } else {
            [across.name.as_str(), &up.name]
        };
        // The picture may show more than the sites, to keep their shape.
        let reach = 2.0 * (x[1] - x[0]).max(y[1] - y[0]);
        let round = |[low, high]: [f64; 2]| [low - reach, high + reach];
        let coast = on_earth.map_or(Vec::new(), |_| coast(round(x), round(y), reach / 1500.0));
        let [x, y] =
            [(titles[0], x), (titles[1], y)].map(|(title, range)| Axis { range: Some(range), ..axis(title) });
        Self { x, y, across: xs, up: ys, cell, is_on_earth: on_earth.is_some(), coast }
    }
}
