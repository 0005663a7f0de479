//! How large a workbook would be, found without holding it.

use std::io::{self, BufReader, Read};

use quick_xml::events::{BytesStart, Event};
use zip::result::ZipError;

use super::{Archive, Refusal, damaged, locked};

/// What a cell counts as where calamine holds a whole range, empty cells too.
pub(super) const CELL_BYTES: usize = 16;

/// The bytes that are left.
pub(super) struct Allowance(u64);

impl Allowance {
    pub fn new(bytes: usize) -> Self {
        Self(bytes as u64)
    }

    pub fn spend(&mut self, bytes: u64) -> Result<(), Refusal> {
        self.0 = self.0.checked_sub(bytes).ok_or(Refusal::TooLarge)?;
        Ok(())
    }
}

/// Unpacks every entry into nothing, since the sizes that an archive declares may be wrong.
pub(super) fn check_archive(archive: &mut Archive, most: usize) -> Result<(), Refusal> {
    let mut allowance = Allowance::new(most);
    for index in 0..archive.len() {
        let entry = archive.by_index(index).map_err(|error| match error {
            ZipError::UnsupportedArchive(ZipError::PASSWORD_REQUIRED) => locked(),
            error => damaged(error),
        })?;
        if entry.size() > allowance.0 {
            return Err(Refusal::TooLarge);
        }
        allowance.spend(io::copy(&mut entry.take(allowance.0 + 1), &mut io::sink()).map_err(damaged)?)?;
    }
    Ok(())
}

/// An `.ods` may say that a row, a cell or a space is repeated, and calamine then makes every copy.
pub(super) fn check_repeats(archive: &mut Archive, most: usize) -> Result<(), Refusal> {
    let mut xml =
        quick_xml::Reader::from_reader(BufReader::new(archive.by_name("content.xml").map_err(damaged)?));
    xml.config_mut().expand_empty_elements = true;
    xml.config_mut().check_end_names = false;
    let (mut tally, mut buffer) = (Tally::default(), Vec::new());
    while tally.bytes <= most as u64 {
        buffer.clear();
        match xml.read_event_into(&mut buffer) {
            Ok(Event::Start(tag)) => tally.open(&tag),
            Ok(Event::End(tag)) if is_cell(tag.name().as_ref()) => {
                tally.depth = tally.depth.saturating_sub(1)
            }
            Ok(Event::Text(text)) if tally.depth > 0 => tally.add(tally.copies, text.len() as u64),
            Ok(Event::CData(text)) if tally.depth > 0 => tally.add(tally.copies, text.len() as u64),
            Ok(Event::GeneralRef(_)) if tally.depth > 0 => tally.add(tally.copies, 1),
            // calamine stops at the same fault, and knows whether a password is the cause.
            Ok(Event::Eof) | Err(_) => return Ok(()),
            Ok(_) => {}
        }
    }
    Err(Refusal::TooLarge)
}

fn is_cell(name: &str) -> bool {
    matches!(name, "table:table-cell" | "table:covered-table-cell")
}

#[derive(Default)]
struct Tally {
    bytes: u64,
    /// How many cells are open. A table inside a cell is only that cell's text.
    depth: u64,
    /// How often the open cell's content is held.
    copies: u64,
    /// The rows up to the end of this one, and how many this one stands for.
    rows: u64,
    row_repeats: u64,
    /// The columns of this row so far, and how many of them the last cell stands for.
    columns: u64,
    column_repeats: u64,
    /// The size of the sheet's range so far.
    width: u64,
    area: u64,
}

impl Tally {
    fn add(&mut self, count: u64, bytes: u64) {
        self.bytes = self.bytes.saturating_add(count.saturating_mul(bytes));
    }

    fn open(&mut self, tag: &BytesStart) {
        let count = |key: &str| {
            let attribute = tag.attributes().with_checks(false).flatten().find(|one| one.key.as_ref() == key);
            attribute.map_or(1, |one| one.value.trim().parse().unwrap_or(u64::MAX))
        };
        match tag.name().as_ref() {
            name if self.depth > 0 => {
                self.depth += u64::from(is_cell(name));
                self.add(self.copies, if name == "text:s" { count("text:c") } else { 1 });
            }
            "table:table" => *self = Self { bytes: self.bytes, ..Self::default() },
            "table:table-row" => {
                self.row_repeats = count("table:number-rows-repeated");
                self.rows = self.rows.saturating_add(self.row_repeats);
                (self.columns, self.column_repeats) = (0, 0);
            }
            name if is_cell(name) => self.open_cell(tag, count("table:number-columns-repeated")),
            _ => {}
        }
    }

    fn open_cell(&mut self, tag: &BytesStart, repeats: u64) {
        // Empty cells are held too, unless they end the row.
        self.add(self.column_repeats, CELL_BYTES as u64);
        self.columns = self.columns.saturating_add(repeats);
        (self.depth, self.copies, self.column_repeats) = (1, 0, repeats);
        let is_content = |key: &str| key.contains("value") || key == "table:formula";
        let mut attributes = tag.attributes();
        let content = attributes.with_checks(false).flatten().filter(|one| is_content(one.key.as_ref()));
        if let Some(longest) = content.map(|one| one.value.len()).max() {
            (self.copies, self.column_repeats) = (repeats.saturating_mul(self.row_repeats), 0);
            self.add(self.copies, longest as u64);
            self.width = self.width.max(self.columns);
            let area = self.width.saturating_mul(self.rows);
            self.add(area - self.area, CELL_BYTES as u64);
            self.area = area;
        }
    }
}
