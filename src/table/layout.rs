//! Finds a table in its file: the separator, the header, and where the data begin.

use std::ops::Range;

use super::headers::{is_units, matches};
use super::numbers::{is_missing, looks_numeric};
use super::records::{Record, Records, Separator};
use super::stamps::looks_like_date;

/// How many rows of data are enough to judge by, and how many lines may stand before them.
const ENOUGH: usize = 120;
const MOST_LINES: usize = 20_000;

pub(super) struct Layout<'t> {
    pub separator: Separator,
    pub header: Option<Record<'t>>,
    /// Rows between the header and the data.
    pub units: Vec<Record<'t>>,
    /// Where the first row of data starts.
    pub data: usize,
    /// The most cells that a row of data has.
    pub width: usize,
    /// How many numbers and dates were seen under it.
    weight: usize,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Content {
    Nothing,
    Number,
    Date,
    Word,
}

pub(super) fn content(cell: &str) -> Content {
    match cell {
        _ if looks_numeric(cell) => Content::Number,
        _ if is_missing(cell) => Content::Nothing,
        _ if looks_like_date(cell) => Content::Date,
        _ => Content::Word,
    }
}

impl Content {
    pub fn is_data(self) -> bool {
        matches!(self, Self::Number | Self::Date)
    }
}

/// Whether a line is a comment by its mark. `#N/A` and `#12` are cells.
pub(super) fn is_comment(line: &str) -> bool {
    let mut letters = line.trim_start().chars();
    match (letters.next(), letters.next()) {
        (Some('#' | '%' | '!'), None | Some(' ' | '\t' | '#' | '%' | '!' | '-' | '=')) => true,
        (first, second) => {
            first == Some('/') && matches!(second, Some('/' | '*')) && !line.trim().starts_with("///")
        }
    }
}

fn holds(record: &Record<'_>, known: &[&str]) -> bool {
    record.filled().any(|cell| known.iter().any(|name| matches(cell, name)))
}

struct Line<'t> {
    record: Record<'t>,
    contents: Vec<Content>,
    /// How many numbers and dates it has, if it is a row of data.
    weight: usize,
}

impl<'t> Line<'t> {
    fn new(text: &str, record: Record<'t>, separator: Separator) -> Self {
        let contents: Vec<Content> = record.cells.iter().map(|cell| content(cell)).collect();
        let count = |test: fn(Content) -> bool| contents.iter().filter(|&&one| test(one)).count();
        let (data, words) = (count(Content::is_data), count(|one| one == Content::Word));
        let is_prose = !matches!(separator, Separator::Byte(_)) && words > 2 * data;
        let weight =
            if is_prose || is_comment(&text[record.span.start()..record.span.end()]) { 0 } else { data };
        Self { record, contents, weight }
    }

    fn width(&self) -> usize {
        self.contents.len()
    }

    fn has_words(&self) -> bool {
        self.contents.contains(&Content::Word)
    }

    fn content(&self, column: usize) -> Content {
        self.contents.get(column).copied().unwrap_or(Content::Nothing)
    }

    fn holds(&self, known: &[&str]) -> bool {
        holds(&self.record, known)
    }
}

impl<'t> Layout<'t> {
    /// `known` are names that the header should have. `only` is the separator, if that is certain.
    pub fn find(text: &'t str, known: &[&str], only: Option<Separator>) -> Option<Self> {
        let from = |at: usize| match only {
            Some(separator) => Self::with(text, at, separator, known),
            None => Self::with_any_separator(text, at, known),
        };
        let has_name = |layout: &Self| layout.header.as_ref().is_some_and(|header| holds(header, known));
        let first = from(0)?;
        if has_name(&first) {
            return Some(first);
        }
        // A file may hold a second table, far down.
        let further = known.iter().filter(|name| !looks_numeric(name) && !name.is_empty()).find_map(|name| {
            let at = first.data + text[first.data..].find(name)?;
            from(text[..at].rfind(['\n', '\r']).map_or(0, |end| end + 1)).filter(has_name)
        });
        further.or(Some(first))
    }

    fn with_any_separator(text: &'t str, at: usize, known: &[&str]) -> Option<Self> {
        let with = |separator: Separator| Self::with(text, at, separator, known);
        let (spaced, single) = (with(Separator::Spaces), with(Separator::None));
        let rival = spaced.iter().chain(&single).map(|layout| layout.weight).max().unwrap_or(0);
        // One column of decimal commas looks like two columns under a header of one.
        let is_split = |layout: &Self| layout.header.as_ref().map_or(layout.width, |header| header.slots) > 1;
        let is_lone_comma = |layout: &Self| {
            layout.separator == Separator::Byte(b',')
                && layout.header.is_none()
                && layout.data > at
                && layout.width == 2
                && single
                    .as_ref()
                    .is_some_and(|single| single.header.is_some() && 2 * single.weight >= layout.weight)
        };
        // On a tie the earlier wins: a decimal comma never stands beside a comma that separates.
        let separated = [b'|', b',', b';', b'\t'].into_iter().filter_map(|byte| with(Separator::Byte(byte)));
        let separated = separated
            .filter(|layout| is_split(layout) && !is_lone_comma(layout) && 3 * layout.weight > rival);
        let spaced = spaced.filter(|layout| {
            is_split(layout)
                && layout.width > 1
                && single.as_ref().is_none_or(|single| layout.weight > single.weight)
        });
        let joined = |spaced: Self| match &spaced.header {
            Some(header) if header.cells.len() < spaced.width => with(Separator::SpacesButInDates)
                .filter(|joined| joined.width < spaced.width)
                .unwrap_or(spaced),
            _ => spaced,
        };
        separated.max_by_key(|layout| layout.weight).or(spaced.map(joined)).or(single)
    }

    fn with(text: &'t str, at: usize, separator: Separator, known: &[&str]) -> Option<Self> {
        let lines = sample(text, at, separator);
        let tables = tables(&lines);
        let layouts = tables.iter().enumerate().map(|(index, rows)| {
            let top = index.checked_sub(1).map_or(0, |above| tables[above].end);
            Self::at(&lines, top, rows.clone(), separator, known)
        });
        // `max_by_key` takes the last of equals, and metadata come first.
        layouts.max_by_key(|(layout, is_named)| (*is_named, layout.weight)).map(|(layout, _)| layout)
    }

    /// The layout of the data in `rows`, whose header is at or after `top`; and whether that holds a known name.
    fn at(
        lines: &[Line<'t>],
        top: usize,
        rows: Range<usize>,
        separator: Separator,
        known: &[&str],
    ) -> (Self, bool) {
        let mut first = rows.start;
        let data = &lines[rows.clone()];
        let mut widths: Vec<usize> = data.iter().filter(|line| line.weight > 0).map(Line::width).collect();
        widths.sort_unstable();
        let usual = widths[(widths.len() - 1) / 2];
        let spans = |line: &Line<'_>| line.has_words() && line.record.slots >= usual.min(2);
        let is_named = |index: &usize| spans(&lines[*index]) && lines[*index].holds(known);
        let mut header = (top..first).rfind(is_named).or_else(|| guess_header(lines, top..first, usual));

        // A header may have numbers for names, and metadata with numbers may stand right above it.
        let pattern = pattern(data);
        let misfits = (first..rows.end - 1).take_while(|&index| clashes(&lines[index], &pattern));
        let among_data = misfits.filter(|&index| lines[index].width() >= usual).last();
        let is_sound = header.is_some_and(|index| is_named(&index) || lines[index].record.slots >= usual);
        if let Some(index) = among_data
            .filter(|index| !is_sound || (is_named(index) && !header.is_some_and(|own| is_named(&own))))
        {
            (header, first) = (Some(index), index + 1);
        }
        // Rows of missing values under the header are data, unless they are the dashes of a units row.
        let is_dashes = |line: &Line<'_>| {
            line.record.slots > 1 && line.record.filled().all(|cell| cell.starts_with(['-', '–']))
        };
        while header.is_some_and(|header| header + 1 < first)
            && !lines[first - 1].has_words()
            && !is_dashes(&lines[first - 1])
        {
            first -= 1;
        }
        // Under a header of one, a word that is no unit is a faulty cell.
        if let Some(header) = header.filter(|&header| lines[header].record.slots == 1) {
            first = (header + 1..first).find(|&index| !is_units(&lines[index].record)).unwrap_or(first);
        }
        // Words that name far too few columns are a title. Decimal commas would also make too many.
        let has_points = || lines[first].record.filled().any(|cell| cell.contains('.'));
        let is_title = |index: &usize| {
            lines[*index].record.slots + 1 < usual
                && !is_named(index)
                && (separator != Separator::Byte(b',') || has_points())
        };
        let header = header.filter(|index| !is_title(index));
        let units = header.map_or(&[][..], |header| &lines[header + 1..first]);
        let layout = Self {
            separator,
            header: header.map(|index| lines[index].record.clone()),
            units: units.iter().map(|line| line.record.clone()).collect(),
            data: lines[first].record.span.start(),
            width: lines[first..rows.end]
                .iter()
                .filter(|line| line.weight > 0)
                .map(Line::width)
                .max()
                .unwrap_or(usual),
            weight: data.iter().map(|line| line.weight).sum(),
        };
        (layout, header.is_some_and(|index| is_named(&index)))
    }
}

/// The lines that are not blank, until there are enough rows of data in a run.
fn sample(text: &str, at: usize, separator: Separator) -> Vec<Line<'_>> {
    let (mut lines, mut run, mut other_data) = (Vec::new(), 0, 0);
    for record in Records::new(text, at, separator).filter(|record| !record.cells.is_empty()).take(MOST_LINES)
    {
        // Rows that only another separator would split need not all be looked at.
        let starts_with_digit =
            record.cell(0).trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit());
        let line = Line::new(text, record, separator);
        run = if line.weight > 0 {
            run + 1
        } else if line.has_words() {
            0
        } else {
            run
        };
        other_data = if line.weight == 0 && starts_with_digit { other_data + 1 } else { 0 };
        lines.push(line);
        if run.max(other_data) >= ENOUGH {
            break;
        }
    }
    lines
}

/// The stretches of data. A line of words ends one only if it is a new header, or what follows has another shape.
fn tables(lines: &[Line<'_>]) -> Vec<Range<usize>> {
    let mut tables: Vec<Range<usize>> = Vec::new();
    let mut at = 0;
    for run in lines.chunk_by(|a, b| (a.weight > 0) == (b.weight > 0)) {
        let rows = at..at + run.len();
        at = rows.end;
        if run[0].weight == 0 {
            continue;
        }
        let goes_on = |earlier: &Range<usize>| {
            let is_repeat = |line: &Line<'_>| {
                lines[..earlier.start]
                    .iter()
                    .rev()
                    .take(8)
                    .any(|above| above.record.cells == line.record.cells)
            };
            let is_header = |line: &Line<'_>| {
                line.contents.iter().filter(|&&one| one == Content::Word).count() >= run[0].width().max(2)
                    && !is_repeat(line)
            };
            let between = &lines[earlier.end..rows.start];
            let last = &lines[earlier.end - 1];
            let is_alike = !clashes(last, &pattern(run)) && (last.width() > 1) == (run[0].width() > 1);
            !between.iter().any(Line::has_words) || (is_alike && !between.iter().any(is_header))
        };
        match tables.last_mut() {
            Some(earlier) if goes_on(earlier) => earlier.end = rows.end,
            _ => tables.push(rows),
        }
    }
    tables
}

/// What each column holds in the last rows, if they agree.
fn pattern(data: &[Line<'_>]) -> Vec<Content> {
    let last = &data[data.len() / 2..];
    let usual = |column: usize| {
        let is_usual = |kind: &Content| {
            2 * last.iter().filter(|line| line.content(column) == *kind).count() > last.len()
        };
        [Content::Number, Content::Date].into_iter().find(is_usual).unwrap_or(Content::Nothing)
    };
    (0..last.iter().map(Line::width).max().unwrap_or(0)).map(usual).collect()
}

/// Whether a line has words where the data have their dates or their first numbers, or most of their numbers.
fn clashes(line: &Line<'_>, pattern: &[Content]) -> bool {
    let columns = || (0..pattern.len()).filter(|&column| pattern[column].is_data());
    let is_word = |column: &usize| line.content(*column) == Content::Word;
    let is_key = |column: &usize| pattern[*column] == Content::Date || Some(*column) == columns().next();
    columns().filter(is_key).any(|column| is_word(&column))
        || 2 * columns().filter(is_word).count() > columns().count()
}

/// The last line of words that spans the data, passing over rows of units.
fn guess_header(lines: &[Line<'_>], above: Range<usize>, width: usize) -> Option<usize> {
    let filled = |index: usize| lines[index].record.filled().count();
    let mut words = above.rev().filter(|&index| lines[index].has_words()).take(8).peekable();
    let mut header = words.next()?;
    while let Some(upper) = words.next_if(|&upper| {
        let is_wide = 2 * filled(upper) > width && filled(upper) >= filled(header);
        (is_wide && is_units(&lines[header].record))
            || (filled(header) < width && filled(upper) > filled(header))
    }) {
        header = upper;
    }
    (lines[header].record.slots >= width.min(2)).then_some(header)
}
