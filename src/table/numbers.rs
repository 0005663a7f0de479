//! Numbers in a table: with a decimal point or a decimal comma, and perhaps with their unit.

use super::Table;
use super::records::{Record, Separator};
use crate::source::{CURLY_QUOTES, Problem, parse_number};

const MISSING: [&str; 23] = [
    "NA", "N/A", "#N/A", "N.A.", "NaN", "-NaN", "null", "None", "nil", "nd", "n.d.", "missing", "no data",
    "nodata", "<NA>", "?", "#DIV/0!", "#VALUE!", "#NUM!", "#REF!", "#NULL!", "#NV", "\\N",
];
/// In small letters, and without `°`.
const UNITS: [&str; 36] = [
    "c",
    "f",
    "k",
    "oc",
    "of",
    "℃",
    "℉",
    "degc",
    "degf",
    "deg c",
    "deg f",
    "celsius",
    "fahrenheit",
    "kelvin",
    "%",
    "%rh",
    "mm",
    "cm",
    "m",
    "in",
    "inch",
    "inches",
    "hpa",
    "kpa",
    "pa",
    "mb",
    "mbar",
    "mph",
    "kt",
    "km",
    "km/h",
    "m/s",
    "w/m2",
    "w/m²",
    "lux",
    "v",
];

pub(super) fn is_missing(cell: &str) -> bool {
    cell.chars().all(|letter| "-–—.*/".contains(letter))
        || matches!(cell, "M" | "MM")
        || MISSING.iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

/// A trace of rain.
pub(super) fn is_trace(cell: &str) -> bool {
    ["T", "Tr", "trace"].iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

pub(super) fn is_unit(text: &str) -> bool {
    let bare = text.trim_start_matches(['°', 'º', '˚', ' ']).to_lowercase();
    UNITS.contains(&bare.as_str()) || (bare.is_empty() && !text.is_empty())
}

pub(super) fn looks_numeric(cell: &str) -> bool {
    either(split_unit(cell).0).is_some()
}

/// `12.3` and `°C`, from `12.3 °C`. One letter that touches its number may be a quality flag, and stays.
pub(super) fn split_unit(cell: &str) -> (&str, &str) {
    if cell.as_bytes().last().is_some_and(|&last| last.is_ascii_digit() && last != b'2') {
        return (cell, "");
    }
    let is_numeral =
        |letter: char| letter.is_ascii_digit() || letter.is_whitespace() || "+-−–.,'".contains(letter);
    let (number, unit) = cell.split_at(cell.find(|letter| !is_numeral(letter)).unwrap_or(cell.len()));
    let is_flag = unit.len() == 1 && !"CFK%".contains(unit) && number == number.trim_end();
    if number.is_empty() || is_flag || !is_unit(unit) { (cell, "") } else { (number.trim_end(), unit) }
}

/// The cell's value if `decimal` is the decimal mark. The other mark, or a space, may group thousands.
pub(super) fn read(cell: &str, decimal: char) -> Option<f64> {
    if !cell.bytes().any(|byte| byte.is_ascii_digit()) {
        return None;
    }
    if decimal == '.' || !cell.contains('.') {
        let plain =
            if decimal == ',' { parse_number(&cell.replacen(',', ".", 1)) } else { parse_number(cell) };
        if plain.is_some() {
            return plain;
        }
    }
    let cell = cell.replace(['−', '–'], "-");
    let (whole, fraction) =
        cell.split_once(decimal).map_or((&cell[..], None), |(whole, fraction)| (whole, Some(fraction)));
    let is_separator = |letter: char| letter.is_whitespace() || ".,'’".contains(letter);
    let groups: Vec<&str> = whole.split(is_separator).collect();
    let leading = groups[0].trim_start_matches(['-', '+']);
    let is_grouped = (1..=3).contains(&leading.len())
        && !leading.starts_with('0')
        && groups[1..]
            .iter()
            .all(|group| group.len() == 3 && group.bytes().all(|byte| byte.is_ascii_digit()));
    if groups.len() > 1 && !is_grouped {
        return None;
    }
    parse_number(&fraction.map_or(groups.concat(), |fraction| format!("{}.{fraction}", groups.concat())))
}

/// A number whose mark does not matter, such as a year or a station's.
pub(super) fn either(cell: &str) -> Option<f64> {
    read(cell, '.').or_else(|| read(cell, ','))
}

/// The only mark with which a cell is a number.
fn evident_mark(cell: &str) -> Option<char> {
    if !cell.contains(['.', ',']) {
        return None;
    }
    let (number, _) = split_unit(cell);
    match (read(number, '.'), read(number, ',')) {
        (Some(_), None) => Some('.'),
        (None, Some(_)) => Some(','),
        _ => None,
    }
}

/// Reads the cells of one column, and learns its decimal mark and its unit on the way.
pub(super) struct NumberReader<'t> {
    table: &'t Table,
    pub column: usize,
    decimal: Option<char>,
    pub unit: &'t str,
    /// Whether a faulty cell passes as missing.
    pub is_quiet: bool,
}

impl<'t> NumberReader<'t> {
    pub fn new(table: &'t Table, column: usize) -> Self {
        Self { table, column, decimal: table.decimal, unit: "", is_quiet: false }
    }

    /// Not a number for a cell that is missing. `marks` are further cells that mean so.
    pub fn read(&mut self, record: &Record<'t>, marks: &[String]) -> Result<f64, Problem> {
        let cell = record.cell(self.column);
        if marks.iter().any(|mark| mark.eq_ignore_ascii_case(cell)) {
            return Ok(f64::NAN);
        }
        let (number, unit) = split_unit(cell);
        if self.decimal.is_none() && number.contains(['.', ',']) && looks_numeric(number) {
            let mark = self.find_mark();
            self.decimal = Some(*mark.as_ref().unwrap_or(&'.'));
            mark?;
        }
        let Some(value) = read(number, self.decimal.unwrap_or('.')) else {
            return match cell {
                _ if is_missing(cell) => Ok(f64::NAN),
                _ if is_trace(cell) => Ok(0.0),
                _ if self.is_quiet => Ok(f64::NAN),
                _ => Err(self.refuse(record, marks)),
            };
        };
        if self.unit.is_empty() {
            self.unit = unit;
        } else if !self.is_quiet && !unit.is_empty() && !unit.eq_ignore_ascii_case(self.unit) {
            let message =
                format!("has `{cell}` under {}, but the rows above are in `{}`", self.name(), self.unit);
            return Err(self.table.fault(record.span, message).hint("put the whole column in one unit"));
        }
        Ok(value)
    }

    fn name(&self) -> String {
        self.table.name(self.column)
    }

    #[cold]
    fn refuse(&self, record: &Record<'_>, marks: &[String]) -> Problem {
        let cell = record.cell(self.column);
        let message = format!("has `{cell}` under {}, which is not a number", self.name());
        if cell.contains(CURLY_QUOTES) {
            return self
                .table
                .fault(record.span, format!("{message}: it has a curly quote"))
                .hint("remove the quotes");
        }
        let problem = self.table.fault(record.span, message);
        if looks_numeric(cell) {
            return problem
                .hint(format!("the decimal mark of this column is `{}`", self.decimal.unwrap_or('.')));
        }
        let marks = serde_json::json!([marks, &[cell.to_owned()]].concat());
        problem
            .hint(format!("mend the cell; or if it means no data, add \"missing\": {marks} beside \"file\""))
            .remedy("Take it as missing", &["missing"], marks)
    }

    /// The first cell that only one mark can read decides. `1,234` alone decides nothing.
    fn find_mark(&self) -> Result<char, Problem> {
        let table = self.table;
        let own = || table.records().map(|record| (record.cell(self.column), record.span));
        // A workbook's numbers have a point, whatever its text has.
        let any = || {
            table
                .records()
                .flat_map(|record| record.cells)
                .find_map(evident_mark)
                .filter(|_| table.sheet.is_none())
        };
        if let Some(mark) = own().find_map(|(cell, _)| evident_mark(cell)).or_else(any) {
            return Ok(mark);
        }
        // A point is a decimal point, unless semicolons show that the file comes from a land of commas.
        let is_doubtful = |cell: &str| {
            let (number, _) = split_unit(cell);
            (cell.contains(',') || table.separator == Separator::Byte(b';'))
                && read(number, '.') != read(number, ',')
        };
        own().find(|(cell, _)| is_doubtful(cell)).map_or(Ok('.'), |(cell, span)| {
            Err(table
                .fault(span, format!("has `{cell}`, which is ambiguous: thousands, or decimals?"))
                .hint("beside \"file\", add \"decimal\": \",\" or \"decimal\": \".\"")
                .remedy("Decimal comma", &["decimal"], ",")
                .remedy("Decimal point", &["decimal"], "."))
        })
    }
}
