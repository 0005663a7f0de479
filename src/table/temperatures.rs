//! Signs that a temperature is not in °C.

use super::headers::{stem, words};
use super::{Rows, Table};
use crate::source::{Code, Problem, show};

const NAMES: &str = "t tt ta tc tg tn tx tm tmk tnk txk tas tasmin tasmax t2m mn2t mx2t d2m tmin tmax tmean tavg tave tmed tair tobs \
                     tmp tmpf dwpf tmmn tmmx mint maxt meant airtc airt sst dewp twater tsoil";
/// No air or water that insects live in is hotter.
const HOTTEST: f64 = 60.0;

/// Whether a header or an id is a temperature's.
pub(crate) fn names_a_temperature(name: &str) -> bool {
    let words = words(name);
    let is_other = words
        .iter()
        .any(|word| ["flag", "qc", "attributes", "time", "days", "sum", "hour"].contains(&word.as_str()));
    let is_name = |word: &str| NAMES.split_whitespace().any(|name| name == word);
    !is_other
        && (words.first().is_some_and(|word| is_name(word))
            || is_name(&words.concat())
            || words.iter().any(|word| word.contains("temp")))
}

#[derive(Clone, Copy, PartialEq)]
enum Scale {
    Celsius,
    Fahrenheit,
    Kelvin,
    Tenths,
}

/// The scale that a unit or a header names. A bare letter counts only for a temperature.
fn scale_in(text: &str, is_temperature: bool) -> Option<Scale> {
    let lower = text.to_lowercase();
    let has = |marks: &[&str], letter: &str| {
        marks.iter().any(|mark| lower.contains(mark))
            || (is_temperature
                && words(text).iter().any(|word| word == letter || *word == format!("o{letter}")))
    };
    let scales = [
        (
            is_temperature
                && ["0.1", "0,1", "tenth", "1/10"].iter().any(|mark| lower.contains(mark))
                && !lower.contains("cm")
                && !lower.contains(" m"),
            Scale::Tenths,
        ),
        (
            has(
                &[
                    "°f",
                    "ºf",
                    "° f",
                    "℉",
                    "degf",
                    "deg f",
                    "deg_f",
                    "degrees f",
                    "fahrenheit",
                    "tmpf",
                    "dwpf",
                    "tempf",
                ],
                "f",
            ),
            Scale::Fahrenheit,
        ),
        (has(&["°k", "degk", "deg k", "kelvin"], "k"), Scale::Kelvin),
        (has(&["°c", "ºc", "℃", "degc", "deg c", "celsius"], "c"), Scale::Celsius),
    ];
    scales.into_iter().find(|&(is_named, _)| is_named).map(|(_, scale)| scale)
}

impl Table {
    /// The scale that the file names for a column: in its cells, its header, a column of units, or a legend above.
    fn stated_scale(&self, column: usize, in_cells: &str, is_temperature: bool, start: u32) -> Option<Scale> {
        let units = (0..self.header.len())
            .find(|&other| ["unit", "units"].contains(&words(&self.header[other]).concat().as_str()));
        let in_row = units.map_or("", |units| self.record_at(start).cell(units));
        let name = stem(&self.header[column]);
        let above = &self.source.text()[..self.header().1.start()];
        let explains = |line: &&str| {
            let mut words = line
                .split(|letter: char| !letter.is_alphanumeric() && letter != '_')
                .filter(|word| word.starts_with(char::is_alphabetic));
            words.next() == Some(name)
        };
        let legend = above
            .lines()
            .take(2000)
            .find(explains)
            .and_then(|line| line.split_once(name))
            .map_or("", |(_, rest)| rest);
        let in_tenths = ["0.1 deg", "0.1 °", "0.1 &#176;", "0.1 grad", "0.1°", "tenths"]
            .iter()
            .any(|mark| legend.contains(mark));
        let stated = [
            (in_cells, true),
            (in_row, true),
            (self.unit(column).unwrap_or_default(), is_temperature),
            (&self.header[column], is_temperature),
        ];
        stated
            .into_iter()
            .find_map(|(text, is_temperature)| scale_in(text, is_temperature))
            .or(in_tenths.then_some(Scale::Tenths))
    }

    /// A warning if the first of the `read` columns looks like a temperature in another scale. `names` also describe it.
    pub fn doubt_temperature(&self, read: &[usize], rows: &Rows, names: &[&str]) -> Option<Problem> {
        let column = *read.first()?;
        let is_temperature =
            names.iter().copied().chain([self.header[column].as_str()]).any(names_a_temperature);
        let values = || rows.columns.iter().flatten().copied().filter(|value| !value.is_nan());
        let (low, high) = (values().reduce(f64::min)?, values().reduce(f64::max)?);
        let stated = self.stated_scale(column, &rows.units[0], is_temperature, rows.starts[0]);
        let is_hot = (is_temperature || stated.is_some()) && high > HOTTEST;
        let are_whole = values().all(|value| value.fract() == 0.0);
        let guesses: &[Scale] = match stated {
            Some(Scale::Fahrenheit) => &[Scale::Fahrenheit],
            Some(Scale::Kelvin) if high > HOTTEST => &[Scale::Kelvin],
            Some(Scale::Tenths) => &[Scale::Tenths],
            _ if !is_hot => return None,
            _ if low > 180.0 && high < 340.0 && are_whole => &[Scale::Tenths, Scale::Kelvin],
            _ if low > 180.0 && high < 340.0 => &[Scale::Kelvin],
            _ if high > 135.0 => &[Scale::Tenths],
            _ if are_whole => &[Scale::Fahrenheit, Scale::Tenths],
            _ => &[Scale::Fahrenheit],
        };
        let advice = |scale: &Scale| match scale {
            Scale::Fahrenheit => ("Fahrenheit", "convert", serde_json::json!("fahrenheit")),
            Scale::Kelvin => ("kelvin", "convert", serde_json::json!("kelvin")),
            Scale::Tenths | Scale::Celsius => ("tenths of a degree", "scale", serde_json::json!(0.1)),
        };
        let listed = |each: fn((&str, &str, serde_json::Value)) -> String| {
            guesses.iter().map(advice).map(each).collect::<Vec<_>>().join(" or ")
        };
        let message = format!(
            "{} goes from {} to {}, and looks like {}; it is read as it stands",
            self.name(column),
            show(low),
            show(high),
            listed(|(name, ..)| name.to_owned())
        );
        let keys = listed(|(_, key, value)| format!("\"{key}\": {value}"));
        let problem = Problem::new(Code::DoubtfulUnit, self.header().1, message)
            .hint(format!("for °C, add {keys} beside \"file\"; to keep it as it is, \"scale\": 1"));
        let problem = guesses.iter().map(advice).fold(problem, |problem, (name, key, value)| {
            problem.remedy(&format!("Convert from {name}"), &[key], value)
        });
        Some(problem.remedy("Keep it as it is", &["scale"], 1))
    }
}
