//! `.xlsx`, `.xls` and `.ods`, read by calamine once it is known that they fit.

mod grid;
mod size;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::io::Cursor;
use std::panic::catch_unwind;

use calamine::{Data, Ods, OdsError, Range, Reader, SheetType, Xls, XlsError, XlsOptions, Xlsx, XlsxError};
use zip::ZipArchive;

use super::{Refusal, Unpacked};
use grid::Grid;
use size::{Allowance, CELL_BYTES};

type Archive<'b> = ZipArchive<Cursor<&'b [u8]>>;

/// The sheets that hold something: at least one. `most` bounds the archive's contents, and the sheets' text.
pub(super) fn unpack(bytes: &[u8], most: usize) -> Unpacked {
    let read = || if bytes.starts_with(b"PK") { zipped(bytes, most) } else { xls(bytes, most) };
    // calamine may index past the end of a damaged record.
    let mut sheets = catch_unwind(read).unwrap_or_else(|_| Err(damaged("a record is malformed")))?;
    sheets.retain(|(_, text)| !text.is_empty());
    if sheets.is_empty() {
        return Err(Refusal::Unreadable("every sheet of the workbook is empty".to_owned()));
    }
    Ok(sheets)
}

fn damaged(cause: impl Display) -> Refusal {
    // The cause may quote any amount of the file.
    let cause: String = cause.to_string().chars().take(120).collect();
    Refusal::Unreadable(format!(
        "it is a damaged or cut-off workbook or word-processor document ({cause}); download or save it again"
    ))
}

fn foreign() -> Refusal {
    let cause = "it is no .xlsx, .xls or .ods workbook, but perhaps a word-processor document or an archive; \
                 save or extract its table as CSV";
    Refusal::Unreadable(cause.to_owned())
}

fn locked() -> Refusal {
    let cause = "it is a workbook or a word-processor document with a password; save it without one";
    Refusal::Unreadable(cause.to_owned())
}

fn zipped(bytes: &[u8], most: usize) -> Unpacked {
    let mut archive = ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    size::check_archive(&mut archive, most)?;
    if archive.index_for_name("content.xml").is_some() {
        ods(bytes, &mut archive, most)
    } else {
        xlsx(bytes, &archive, most)
    }
}

/// Cell by cell, since a whole range would take room for every empty cell.
fn xlsx(bytes: &[u8], archive: &Archive, most: usize) -> Unpacked {
    let has = |part: &str| archive.index_for_name(part).is_some();
    if has("word/document.xml") || has("xl/workbook.bin") || !has("[Content_Types].xml") {
        return Err(foreign());
    }
    let mut book = Xlsx::new(Cursor::new(bytes)).map_err(|error| match error {
        XlsxError::FileNotFound(_) => foreign(),
        error => damaged(error),
    })?;
    let (names, is_1904) = (worksheets(book.sheets_metadata()), book.has_1904_epoch());
    if names.is_empty() {
        return Err(foreign());
    }
    if names.len() > archive.len() {
        return Err(damaged("it lists more sheets than it holds"));
    }
    let mut allowance = Allowance::new(most);
    let sheet = |name: String| {
        let mut grid = Grid::new(is_1904, &mut allowance);
        let mut cells = book.worksheet_cells_reader(&name).map_err(damaged)?;
        while let Some(cell) = cells.next_cell().map_err(damaged)? {
            grid.add(cell.get_position(), &cell.get_value().clone().into())?;
        }
        Ok((name, grid.into_text()?))
    };
    names.into_iter().map(sheet).collect()
}

fn xls(bytes: &[u8], most: usize) -> Unpacked {
    let mut options = XlsOptions::default();
    options.max_cells = most / CELL_BYTES;
    // A locked .xlsx is an OLE file too.
    let mut book = Xls::new_with_options(Cursor::new(bytes), options).map_err(|error| match error {
        XlsError::CellLimitExceeded { .. } => Refusal::TooLarge,
        XlsError::Password => locked(),
        _ if matches!(Xlsx::new(Cursor::new(bytes)), Err(XlsxError::Password)) => locked(),
        // calamine does not export this error's type.
        XlsError::Cfb(error) if error.to_string() == "Stream 'Workbook' not found" => foreign(),
        error => damaged(error),
    })?;
    let (names, is_1904) = (worksheets(book.sheets_metadata()), book.has_1904_epoch());
    ranges(names, is_1904, most, |name| book.worksheet_range(name).map_err(damaged))
}

fn ods(bytes: &[u8], archive: &mut Archive, most: usize) -> Unpacked {
    size::check_repeats(archive, most)?;
    let mut book = Ods::new(Cursor::new(bytes)).map_err(|error| match error {
        OdsError::CellLimitExceeded { .. } => Refusal::TooLarge,
        OdsError::Password => locked(),
        OdsError::InvalidMime(_) | OdsError::FileNotFound("mimetype") => foreign(),
        error => damaged(error),
    })?;
    let names = worksheets(book.sheets_metadata());
    ranges(names, false, most, |name| book.worksheet_range(name).map_err(damaged))
}

/// Leaves out the sheets that are charts or macros.
fn worksheets(sheets: &[calamine::Sheet]) -> Vec<String> {
    sheets.iter().filter(|sheet| sheet.typ == SheetType::WorkSheet).map(|sheet| sheet.name.clone()).collect()
}

fn ranges(
    names: Vec<String>,
    is_1904: bool,
    most: usize,
    mut range_of: impl FnMut(&str) -> Result<Range<Data>, Refusal>,
) -> Unpacked {
    let mut allowance = Allowance::new(most);
    let sheet = |name: String| {
        let (range, mut grid) = (range_of(&name)?, Grid::new(is_1904, &mut allowance));
        let (top, left) = range.start().unwrap_or_default();
        for (row, column, value) in range.used_cells() {
            grid.add((top + row as u32, left + column as u32), value)?;
        }
        Ok((name, grid.into_text()?))
    };
    names.into_iter().map(sheet).collect()
}
