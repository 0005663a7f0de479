//! Numbers that stand for no data, such as -999.

use super::{MissingValues, Table, numbers};
use crate::source::{Code, Node, Problem, Span, Value, show};

const USUAL: [f64; 28] = [
    -99.0,
    -99.9,
    -99.99,
    -99.999,
    -999.0,
    -999.9,
    -999.99,
    -999.999,
    -6999.0,
    -7999.0,
    -9999.0,
    -9999.9,
    -9999.99,
    -32767.0,
    -32768.0,
    -99999.0,
    -99999.9,
    -999_999.0,
    -9_999_999.0,
    99.99,
    999.9,
    999.99,
    9999.0,
    9999.9,
    9999.99,
    99999.0,
    99999.9,
    999_999.0,
];
/// These may well be real, so they only get a warning.
const DOUBTFUL: [f64; 6] = [99.9, 999.0, -888.0, -888.8, -8888.0, -9.99];
/// The fill values of binary formats, such as 9.97e36, are beyond any measurement.
const HUGE: f64 = 9.9e19;

fn is_usual(value: f64) -> bool {
    value.abs() >= 99.0 && (USUAL.contains(&value) || value.abs() > HUGE)
}

/// A sentinel's first row, its value, and how often it stands.
type Taken = (usize, f64, usize);

/// Makes the missing values not a number. Returns the usual sentinels that were taken so, and a value that may be one.
pub(super) fn clear(values: &mut [f64], missing: &MissingValues) -> (Vec<Taken>, Option<(usize, f64)>) {
    if let MissingValues::Listed(listed) = missing {
        let numbers: Vec<f64> = listed.iter().filter_map(|text| numbers::either(text)).collect();
        values.iter_mut().filter(|value| numbers.contains(value)).for_each(|value| *value = f64::NAN);
        if listed.is_empty() {
            return (Vec::new(), None);
        }
    }
    let (mut suspects, mut others) = (Vec::<Taken>::new(), None::<[f64; 2]>);
    for (row, &value) in values.iter().enumerate().filter(|(_, value)| !value.is_nan()) {
        if !is_usual(value) && !DOUBTFUL.contains(&value) {
            others = Some(others.map_or([value; 2], |[low, high]| [low.min(value), high.max(value)]));
        } else if let Some((.., count)) = suspects.iter_mut().find(|(_, known, _)| *known == value) {
            *count += 1;
        } else if suspects.len() < 2 * USUAL.len() {
            suspects.push((row, value, 1));
        }
    }
    suspects.retain(|&(_, value, _)| match others {
        Some([low, high]) => (low - value).max(value - high) > high - low,
        None => is_usual(value) && value.abs() < HUGE && value != 99.99,
    });
    let (taken, doubted): (Vec<Taken>, Vec<Taken>) = suspects
        .into_iter()
        .partition(|&(_, value, _)| is_usual(value) && matches!(missing, MissingValues::Usual));
    values
        .iter_mut()
        .filter(|value| taken.iter().any(|(_, one, _)| one == *value))
        .for_each(|value| *value = f64::NAN);
    (taken, doubted.first().map(|&(row, value, _)| (row, value)))
}

impl Table {
    pub(super) fn doubt_sentinel(
        &self,
        start: u32,
        column: usize,
        value: f64,
        missing: &MissingValues,
    ) -> Problem {
        let earlier = if let MissingValues::Listed(listed) = missing { &listed[..] } else { &[] };
        let as_json = |text: &String| match numbers::either(text) {
            Some(number) => Node { span: Span::default(), value: Value::Number(number) }.to_value(),
            None => text.as_str().into(),
        };
        let listed: serde_json::Value = earlier.iter().chain([&show(value)]).map(as_json).collect();
        let message = format!(
            "has {} under {}, which is read as a number but often means no data",
            show(value),
            self.name(column)
        );
        self.fault_at(start, message)
            .hint(format!("if it does here, write \"missing\": {listed} beside \"file\""))
            .remedy("Take it as missing", &["missing"], listed)
            .coded(Code::DoubtfulTable)
    }
}
