//! A variable's dimensions: which is time, and what labels the others.

use netcdf_reader::cf::time::{CfCalendar, decode_times_exact, time_ref_from_variable};
use netcdf_reader::{NcType, NcVariable};

use super::{Dataset, guarded, is_text, text_of};
use crate::source::{Code, Problem, Span};
use crate::table::{Coordinate, Day, HOUR, Labels, Places, Role, Years};

/// More than any real grid has along one dimension, or in all.
const LONGEST: u64 = 20_000_000;
const MOST_CELLS: u64 = 1 << 32;
const KEPT_ATTRIBUTES: [&str; 5] = ["units", "standard_name", "long_name", "axis", "positive"];

#[derive(Clone)]
pub(super) struct Time {
    /// Among the variable's dimensions.
    pub axis: usize,
    pub name: String,
    /// Rising, whichever way the file has them.
    pub instants: Vec<i64>,
    pub is_reversed: bool,
    pub years: Years,
}

fn is_time(variable: &NcVariable) -> bool {
    variable.dimensions.len() == 1
        && text_of(variable, "units").is_some_and(|units| units.to_lowercase().contains(" since "))
}

/// Whether it is one block of a larger grid. However small that is, it has sites, and it covers all its dates.
fn is_part(variable: &NcVariable) -> bool {
    variable.attribute("popbox_part").is_some()
}

fn role(variable: &NcVariable) -> Option<Role> {
    // A rotated pole's grid has its own standard names.
    match text_of(variable, "standard_name") {
        Some(name) => Role::of(&name),
        None => text_of(variable, "units").and_then(|units| Role::of(&units)).or(Role::of(&variable.name)),
    }
}

impl Dataset {
    fn fault(&self, message: String, hint: &str) -> Problem {
        Problem::new(Code::BadTable, Span::default(), format!("in `{}`, {message}", self.path)).hint(hint)
    }

    /// The dimension of time, which is known by its units. Of several, it is the longest.
    pub(super) fn time(&self, variable: &NcVariable) -> Result<Option<Time>, Problem> {
        let clock = |name: &str| {
            let along = self.variables().iter().filter(|one| is_time(one) && one.dimensions[0].name == name);
            along.max_by_key(|one| one.name == name)
        };
        let clocks = variable
            .dimensions
            .iter()
            .enumerate()
            .filter_map(|(axis, dimension)| Some((axis, clock(&dimension.name)?)));
        let Some((axis, clock)) = clocks.max_by_key(|(_, clock)| clock.dimensions[0].size) else {
            return match variable.dimensions.iter().find(|one| {
                one.size > 1 && ["time", "valid_time"].contains(&one.name.to_lowercase().as_str())
            }) {
                Some(one) => Err(self.fault(
                    format!("`{}` has no units that say when it is", one.name),
                    "give it units such as \"days since 2021-01-01\"",
                )),
                None => Ok(None),
            };
        };
        let name = &clock.name;
        let Labels::Numbers(values) = self.labels(clock, false)? else { return Ok(None) };
        let dates = time_ref_from_variable(clock).and_then(|units| {
            units.map(|units| Ok((units.calendar, decode_times_exact(&values, &units)?))).transpose()
        });
        let (calendar, dates) = match dates {
            Ok(Some(dates)) => dates,
            Ok(None) => return Ok(None),
            Err(error) => {
                return Err(self.fault(
                    format!("the dates of `{name}` cannot be read: {error}"),
                    "give it units such as \"days since 2021-01-01\"",
                ));
            }
        };
        let years = match calendar {
            CfCalendar::Standard | CfCalendar::ProlepticGregorian => Years::Standard,
            CfCalendar::NoLeap => Years::NoLeap,
            CfCalendar::Day360 => Years::Days360,
            CfCalendar::AllLeap | CfCalendar::Julian => {
                return Err(self.fault(
                    format!("`{name}` has a calendar that a run cannot keep"),
                    "convert it to standard, noleap or 360_day",
                ));
            }
        };
        let instants = dates.iter().map(|date| {
            let day = Day {
                year: i16::try_from(date.year).ok().filter(|year| year.abs() < 9999)?,
                month: date.month as i8,
                day: date.day as i8,
            };
            let seconds = i64::from(date.hour) * HOUR + i64::from(date.minute) * 60 + i64::from(date.second);
            // A fraction of a day may fall just short of its minute.
            let instant = years.midnight(day)? + seconds + i64::from(date.nanosecond >= 500_000_000);
            Some(if clock.dtype == NcType::Float { (instant + 30).div_euclid(60) * 60 } else { instant })
        });
        let instants: Option<Vec<i64>> = instants.collect();
        let mut instants = instants.filter(|all| !all.is_empty()).ok_or_else(|| {
            self.fault(format!("`{name}` has no dates, or impossible ones"), "check its units")
        })?;
        let is_reversed = instants.first() > instants.last();
        if is_reversed {
            instants.reverse();
        }
        if let Some(pair) = instants.windows(2).find(|pair| pair[0] >= pair[1]) {
            let message = format!("`{name}` repeats, or turns back, at {}", years.label(pair[1], true));
            return Err(self.fault(message, "sort the file by time, and drop the repeats"));
        }
        Ok(Some(Time { axis, name: name.clone(), instants, is_reversed, years }))
    }

    /// With `is_decimal`, a single-precision 43.7 stays 43.7.
    fn labels(&self, variable: &NcVariable, is_decimal: bool) -> Result<Labels, Problem> {
        if is_text(variable) {
            let texts = guarded(&self.path, || self.file.read_variable_as_strings(&variable.name))?;
            return Ok(Labels::Texts(
                texts.iter().map(|text| text.trim_matches(['\0', ' ']).to_owned()).collect(),
            ));
        }
        let numbers = guarded(&self.path, || self.file.read_variable_unpacked(&variable.name))?;
        let decimal = |&number: &f64| {
            if is_decimal { (number as f32).to_string().parse().unwrap_or(number) } else { number }
        };
        Ok(Labels::Numbers(numbers.iter().map(decimal).collect()))
    }

    /// Every dimension but time, with all its values.
    pub(super) fn places(&self, variable: &NcVariable, time: Option<&Time>) -> Result<Places, Problem> {
        let dimensions = variable
            .dimensions
            .iter()
            .enumerate()
            .filter(|(axis, _)| time.is_none_or(|time| time.axis != *axis));
        let sizes = || dimensions.clone().map(|(_, dimension)| dimension.size);
        if sizes().any(|size| size == 0 || size > LONGEST)
            || sizes().fold(1, u64::saturating_mul) >= MOST_CELLS
        {
            return Err(self.fault(
                format!("`{}` has no cells, or absurdly many", variable.name),
                "check that the file is whole",
            ));
        }
        let dimensions: Vec<(String, usize)> =
            dimensions.map(|(_, dimension)| (dimension.name.clone(), dimension.size as usize)).collect();
        let axes_of = |other: &NcVariable| -> Option<Vec<usize>> {
            let own = &other.dimensions
                [..other.dimensions.len().checked_sub(usize::from(other.dtype == NcType::Char))?];
            own.iter()
                .map(|dimension| dimensions.iter().position(|(name, _)| *name == dimension.name))
                .collect()
        };
        let coordinate = |other: &NcVariable, axes: Vec<usize>, is_key: bool| {
            let (is_single_precision, attributes) =
                (other.dtype == NcType::Float, KEPT_ATTRIBUTES.into_iter());
            let labels = self.labels(other, is_single_precision)?;
            if labels.len() != axes.iter().map(|&axis| dimensions[axis].1).product::<usize>() {
                return Err(self.fault(
                    format!("`{}` does not fit its dimensions", other.name),
                    "check that the file is whole",
                ));
            }
            let attributes =
                attributes.filter_map(|key| Some((key.to_owned(), text_of(other, key)?))).collect();
            Ok(Coordinate {
                name: other.name.clone(),
                axes,
                labels,
                role: role(other),
                is_key,
                is_count: false,
                is_single_precision,
                attributes,
            })
        };
        let mut coordinates = Vec::new();
        for (axis, (name, size)) in dimensions.iter().enumerate() {
            let is_id =
                |other: &&NcVariable| text_of(other, "cf_role").is_some_and(|role| role == "timeseries_id");
            let mut candidates = self.named(name).into_iter().chain(self.variables().iter().filter(is_id));
            coordinates.push(match candidates.find(|other| axes_of(other) == Some(vec![axis])) {
                Some(other) => Coordinate { name: name.clone(), ..coordinate(other, vec![axis], true)? },
                None => {
                    let labels = Labels::Numbers((0..*size).map(|index| index as f64).collect());
                    Coordinate {
                        name: name.clone(),
                        axes: vec![axis],
                        labels,
                        is_key: true,
                        is_count: true,
                        ..Coordinate::default()
                    }
                }
            });
        }
        let listed = text_of(variable, "coordinates").unwrap_or_default();
        for other in self.variables().iter().filter(|other| {
            other.name != variable.name && dimensions.iter().all(|(name, _)| *name != other.name)
        }) {
            let is_wanted = |axes: &Vec<usize>| {
                role(other).is_some()
                    || (!axes.is_empty() && listed.split(' ').any(|name| name == other.name))
            };
            if let Some(axes) = axes_of(other).filter(is_wanted) {
                coordinates.push(coordinate(other, axes, false)?);
            }
        }
        Ok(Places { dimensions, coordinates, is_table: is_part(variable) })
    }
}
