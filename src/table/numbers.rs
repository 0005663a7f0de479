//! Numbers in a table, with a decimal point or a decimal comma.

use super::Table;
use crate::source::{CURLY_QUOTES, Problem, parse_number};

pub(super) fn is_missing(cell: &str) -> bool {
    ["", "NA", "N/A", "#N/A", "NaN", "null", "-", "?", "."].iter().any(|mark| cell.eq_ignore_ascii_case(mark))
}

pub(super) fn looks_numeric(cell: &str) -> bool {
    read(cell, '.').or_else(|| read(cell, ',')).is_some()
}

/// The cell's value if `decimal` is the decimal mark. The other mark, or a space, may group thousands.
fn read(cell: &str, decimal: char) -> Option<f64> {
    let cell = cell.replace(['−', '–'], "-");
    let (whole, fraction) =
        cell.split_once(decimal).map_or((&cell[..], None), |(whole, fraction)| (whole, Some(fraction)));
    let is_separator = |letter: char| letter.is_whitespace() || ".,'".contains(letter);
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

impl Table {
    /// A column's numbers, with `None` for an empty cell.
    pub fn numbers(&self, column: usize) -> Result<Vec<Option<f64>>, Problem> {
        if let Some(row) = self.rows.iter().position(|row| row.cells.len() > self.header.len()) {
            let message =
                format!("has {} cells, but the header has {}", self.rows[row].cells.len(), self.header.len());
            return Err(self
                .fault(row, message)
                .hint("name every column; and with decimal commas, separate cells by `;`"));
        }
        let decimal = self.decimal_mark(column)?;
        let values = self.rows.iter().enumerate().map(|(index, row)| match row.cell(column) {
            cell if is_missing(cell) => Ok(None),
            cell => read(cell, decimal).map(Some).ok_or_else(|| {
                let message = format!("has `{cell}` under `{}`, which is not a number", self.header[column]);
                match cell.contains(CURLY_QUOTES) {
                    true => self
                        .fault(index, format!("{message}: it has a curly quote"))
                        .hint("remove the quotes"),
                    false => self
                        .fault(index, message)
                        .hint(format!("the decimal mark here is `{decimal}`; units belong in the header")),
                }
            }),
        });
        values.collect()
    }

    /// The first cell that only one mark can read decides. `1,234` alone decides nothing.
    fn decimal_mark(&self, column: usize) -> Result<char, Problem> {
        let decide = |cell: &str| match (read(cell, '.'), read(cell, ',')) {
            (Some(_), None) => Some('.'),
            (None, Some(_)) => Some(','),
            _ => None,
        };
        let own = || self.rows.iter().map(|row| row.cell(column));
        let any = || self.rows.iter().flat_map(|row| &row.cells).find_map(|cell| decide(cell));
        if let Some(mark) = self.spelling.decimal.or_else(|| own().find_map(decide)).or_else(any) {
            return Ok(mark);
        }
        // A point is a decimal point, unless semicolons show that the file comes from a land of commas.
        let is_doubtful =
            |cell: &str| read(cell, '.') != read(cell, ',') && (cell.contains(',') || self.delimiter == b';');
        match own().position(is_doubtful) {
            None => Ok('.'),
            Some(row) => Err(self
                .fault(
                    row,
                    format!(
                        "has `{}`, which is ambiguous: thousands, or decimals?",
                        self.rows[row].cell(column)
                    ),
                )
                .hint("beside \"file\", add \"decimal\": \",\" or \"decimal\": \".\"")),
        }
    }
}
