//! `where`: choosing cells by their coordinates.

use crate::source::{Code, Problem, Span, closest, listing, parse_number, show};
use crate::table::{Coordinate, Labels, Places, Role};

/// What is wanted of one coordinate.
pub(crate) enum Pick {
    /// Labels, or numbers to be near.
    Values(Vec<String>),
    /// With its ends.
    Between(f64, f64),
}

/// A longitude, moved by whole turns to lie at or just above `from`. Other coordinates stay.
fn turned(coordinate: &Coordinate, value: f64, from: f64) -> f64 {
    let turns = if coordinate.role == Some(Role::Longitude) { ((value - from) / 360.0).floor() } else { 0.0 };
    // Subtracting leaves digits that were never meant.
    if turns == 0.0 { value } else { ((value - 360.0 * turns) * 1e9).round() / 1e9 }
}

fn nearest(coordinate: &Coordinate, numbers: &[f64], wanted: f64) -> Option<usize> {
    let apart = |index: usize| (turned(coordinate, numbers[index], wanted - 180.0) - wanted).abs();
    let best = (0..numbers.len()).min_by(|&a, &b| apart(a).total_cmp(&apart(b)))?;
    // A cell reaches half way to its further neighbour.
    let neighbours = [best.wrapping_sub(1), best + 1].into_iter().filter_map(|index| numbers.get(index));
    let reach = neighbours.fold(0.0, |reach: f64, other| reach.max((other - numbers[best]).abs() / 2.0));
    (apart(best) <= reach + 1e-4).then_some(best)
}

/// The indices in a range, and their labels. Longitudes run east from `from`; other axes take the ends in either order.
fn between(coordinate: &Coordinate, numbers: &[f64], [from, to]: [f64; 2]) -> (Vec<usize>, Labels) {
    const SLACK: f64 = 1e-6;
    let is_wrapping = coordinate.role == Some(Role::Longitude) && to < from;
    let (low, high) = match is_wrapping {
        // Ends that are a whole turn apart mean the whole circle.
        true => (from - SLACK, from + 360.0 - (from - to).rem_euclid(360.0) + SLACK),
        false => (from.min(to) - SLACK, from.max(to) + SLACK),
    };
    let is_inside = |&value: &f64| (low..=high).contains(&value);
    // An open range would take in the whole circle.
    let stays = |value: &f64| is_inside(value) || !(high - low).is_finite();
    let moved: Vec<f64> = numbers
        .iter()
        .map(|value| if stays(value) { *value } else { turned(coordinate, *value, low) })
        .collect();
    let mut indices: Vec<usize> = (0..moved.len()).filter(|&index| is_inside(&moved[index])).collect();
    // A coordinate must not turn back. The user's numbers do in a range such as 340 to 20, so that keeps the file's.
    let labels = if is_wrapping { numbers.to_vec() } else { moved };
    if indices.iter().any(|&index| labels[index] != numbers[index]) {
        indices.sort_by(|&a, &b| labels[a].total_cmp(&labels[b]));
    }
    let picked = Labels::Numbers(labels).picked(indices.iter().copied());
    (indices, picked)
}

impl Pick {
    /// The indices along a coordinate, and their labels.
    fn among(&self, coordinate: &Coordinate) -> Result<(Vec<usize>, Labels), Problem> {
        let Coordinate { name, labels, .. } = coordinate;
        let refusal = |what: String| {
            let hint = match labels {
                Labels::Texts(texts) => format!("it has {}", listing(texts.iter().map(String::as_str))),
                Labels::Numbers(numbers) => {
                    format!("it goes from {} to {}", show(numbers[0]), show(numbers[numbers.len() - 1]))
                }
            };
            Problem::new(Code::BadTable, Span::default(), format!("`{name}` has {what}")).hint(hint)
        };
        let mut indices: Vec<usize> = Vec::new();
        match (self, labels) {
            (Self::Between(..), Labels::Texts(_)) => return Err(refusal("labels, and no range".to_owned())),
            (&Self::Between(from, to), Labels::Numbers(numbers)) => {
                let (indices, picked) = between(coordinate, numbers, [from, to]);
                if indices.is_empty() {
                    return Err(refusal(format!("nothing from {} to {}", show(from), show(to))));
                }
                return Ok((indices, picked));
            }
            (Self::Values(values), _) => {
                for value in values {
                    let found = match labels {
                        Labels::Texts(texts) => {
                            texts.iter().position(|text| text.to_lowercase() == value.trim().to_lowercase())
                        }
                        Labels::Numbers(numbers) => {
                            parse_number(value).and_then(|wanted| nearest(coordinate, numbers, wanted))
                        }
                    };
                    indices.push(
                        found
                            .ok_or_else(|| refusal(format!("nothing at `{value}`: that is off the grid")))?,
                    );
                }
                indices.sort();
                indices.dedup();
            }
        }
        Ok((indices.clone(), labels.picked(indices.into_iter())))
    }
}

/// Narrows `places`, and returns the file's indices that are left along each dimension.
pub(super) fn narrow(
    places: &mut Places,
    picks: &[(String, Span, Pick)],
) -> Result<Vec<Vec<usize>>, Problem> {
    let mut kept: Vec<Vec<usize>> = places.dimensions.iter().map(|&(_, size)| (0..size).collect()).collect();
    for (name, span, pick) in picks {
        let along_one = || places.coordinates.iter().enumerate().filter(|(_, one)| one.axes.len() == 1);
        let found = along_one()
            .find(|(_, one)| one.name.eq_ignore_ascii_case(name))
            .or_else(|| along_one().find(|(_, one)| one.role.is_some() && one.role == Role::of(name)));
        let Some((place, coordinate)) = found else {
            let names = || along_one().map(|(_, one)| one.name.as_str());
            let problem = Problem::new(Code::UnknownName, *span, format!("`where` cannot pick by `{name}`"));
            return Err(match closest(name, names()) {
                Some(meant) => problem.suggest(meant),
                None => problem.hint(format!(
                    "it can by {}; for dates, give the run a `start` and an `end`",
                    listing(names())
                )),
            });
        };
        let (axis, (indices, labels)) =
            (coordinate.axes[0], pick.among(coordinate).map_err(|problem| problem.at(*span))?);
        let sizes: Vec<usize> = places.dimensions.iter().map(|&(_, size)| size).collect();
        for other in places.coordinates.iter_mut().filter(|other| other.axes.contains(&axis)) {
            let inner: usize =
                other.axes.iter().skip_while(|&&own| own != axis).skip(1).map(|&own| sizes[own]).product();
            let starts = (0..other.labels.len()).step_by(inner * sizes[axis]);
            let runs = starts.flat_map(|start| indices.iter().map(move |index| start + index * inner));
            other.labels = other.labels.picked(runs.flat_map(|first| first..first + inner));
        }
        (places.coordinates[place].labels, places.dimensions[axis].1) = (labels, indices.len());
        kept[axis] = indices.iter().map(|&index| kept[axis][index]).collect();
    }
    Ok(kept)
}
