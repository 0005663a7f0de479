//! One sheet's cells, as tab-separated text in which line n is row n and field k is column k.

use std::collections::BTreeSet;
use std::fmt::Write;

use calamine::{Data, ExcelDateTime};
use jiff::SignedDuration;
use jiff::civil::{DateTime, Time, date};

use super::size::Allowance;
use super::{Refusal, damaged};
use crate::source::push_number;

const DAY: i64 = 86_400;

enum Cell {
    Number(f64),
    Text(Box<str>),
    Date(DateTime),
    /// A time of day or a duration, in seconds.
    Clock(i64),
}

pub(super) struct Grid<'a> {
    is_1904: bool,
    allowance: &'a mut Allowance,
    /// By row and column, from 0.
    cells: Vec<((u32, u32), Cell)>,
}

impl<'a> Grid<'a> {
    pub fn new(is_1904: bool, allowance: &'a mut Allowance) -> Self {
        Self { is_1904, allowance, cells: Vec::new() }
    }

    pub fn add(&mut self, place: (u32, u32), value: &Data) -> Result<(), Refusal> {
        let cell = match value {
            Data::Empty => return Ok(()),
            Data::String(text) if text.is_empty() => return Ok(()),
            Data::Int(number) => Cell::Number(*number as f64),
            Data::Float(number) => Cell::Number(*number),
            Data::Bool(truth) => field(if *truth { "TRUE" } else { "FALSE" }),
            Data::String(text) => field(text),
            Data::Error(_) => field("#N/A"),
            Data::DateTime(serial) => self.serial(serial).unwrap_or(Cell::Number(serial.as_f64())),
            Data::DateTimeIso(text) => iso_date(text).unwrap_or_else(|| field(text)),
            Data::DurationIso(text) => text.parse().map_or_else(|_| field(text), clock),
        };
        // Many cells can share one long text.
        if let Cell::Text(text) = &cell {
            self.allowance.spend(text.len() as u64)?;
        }
        self.cells.push((place, cell));
        Ok(())
    }

    /// A number that is shown as a date or a time. `None` if there is no such date.
    fn serial(&self, serial: &ExcelDateTime) -> Option<Cell> {
        let seconds =
            Some((serial.as_f64() * DAY as f64).round()).filter(|seconds| seconds.abs() < 1e15)? as i64;
        let epoch = match seconds.div_euclid(DAY) {
            day if day == 0 || serial.is_duration() => return Some(Cell::Clock(seconds)),
            _ if self.is_1904 => date(1904, 1, 1),
            // Excel counts a 29 February 1900.
            1..60 => date(1899, 12, 31),
            60 => return Some(field("1900-02-29")),
            _ => date(1899, 12, 30),
        };
        DateTime::from(epoch).checked_add(SignedDuration::from_secs(seconds)).ok().map(Cell::Date)
    }

    /// Empty if no cell holds anything.
    pub fn into_text(mut self) -> Result<String, Refusal> {
        self.cells.sort_unstable_by_key(|&(place, _)| place);
        if self.cells.windows(2).any(|pair| pair[0].0 == pair[1].0) {
            return Err(damaged("a cell is given twice"));
        }
        let Some(&((last_row, _), _)) = self.cells.last() else { return Ok(String::new()) };
        let last_column = self.cells.iter().map(|&((_, column), _)| column).max().unwrap_or(0);
        self.allowance.spend((u64::from(last_row) + 1).saturating_mul(u64::from(last_column) + 1))?;
        self.mend_midnights();
        let timed = self.columns_with(|cell| matches!(cell, Cell::Date(at) if at.time() != Time::midnight()));

        let (mut text, mut cells) = (String::new(), self.cells.iter().peekable());
        for place in (0..=last_row).flat_map(|row| (0..=last_column).map(move |column| (row, column))) {
            if let Some((_, cell)) = cells.next_if(|(at, _)| *at == place) {
                let before = text.len();
                cell.write(timed.contains(&place.1), &mut text);
                if !matches!(cell, Cell::Text(_)) {
                    self.allowance.spend((text.len() - before) as u64)?;
                }
            }
            text.push(if place.1 == last_column { '\n' } else { '\t' });
        }
        Ok(text)
    }

    fn columns_with(&self, is_wanted: impl Fn(&Cell) -> bool) -> BTreeSet<u32> {
        self.cells.iter().filter(|(_, cell)| is_wanted(cell)).map(|&((_, column), _)| column).collect()
    }

    /// Among times of day, the number 1 is 24:00, and not the first date.
    fn mend_midnights(&mut self) {
        let clocks = self.columns_with(|cell| matches!(cell, Cell::Clock(_)));
        let one = DateTime::from(if self.is_1904 { date(1904, 1, 2) } else { date(1900, 1, 1) });
        for ((_, column), cell) in &mut self.cells {
            if matches!(cell, Cell::Date(at) if *at == one) && clocks.contains(column) {
                *cell = Cell::Clock(DAY);
            }
        }
    }
}

impl Cell {
    fn write(&self, with_time: bool, text: &mut String) {
        // Writing to a string cannot fail.
        let _ = match self {
            Self::Number(number) => return push_number(text, *number),
            Self::Text(field) => return text.push_str(field),
            Self::Date(at) if with_time => write!(text, "{at}"),
            Self::Date(at) => write!(text, "{}", at.date()),
            Self::Clock(seconds) => {
                let (sign, seconds) = (if *seconds < 0 { "-" } else { "" }, seconds.unsigned_abs());
                write!(text, "{sign}{:02}:{:02}:{:02}", seconds / 3600, seconds / 60 % 60, seconds % 60)
            }
        };
    }
}

fn field(text: &str) -> Cell {
    let text = text.replace("\r\n", " ").replace(char::is_control, " ");
    Cell::Text(if text.contains('"') { format!("\"{}\"", text.replace('"', "\"\"")) } else { text }.into())
}

fn clock(duration: SignedDuration) -> Cell {
    Cell::Clock(duration.as_secs_f64().round() as i64)
}

/// `None` for a date with an offset, which stays as it is written.
fn iso_date(text: &str) -> Option<Cell> {
    if text.split_once('T').is_some_and(|(_, time)| time.contains(['+', '-'])) {
        return None;
    }
    match text.parse::<DateTime>() {
        Ok(at) => at.round(jiff::Unit::Second).ok().map(Cell::Date),
        Err(_) => text.parse().ok().map(|time: Time| clock(time.duration_since(Time::midnight()))),
    }
}
