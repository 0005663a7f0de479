//! C statements with holes where ids and numbers go, so that a run of like statements can become a
//! table and a loop.

use std::fmt::Write;

use super::links::{mark, marked};
use crate::source::Span;

/// Fewer like statements than this read better written out.
const WORTH_A_LOOP: usize = 6;
const HOLE: char = '\0';

#[derive(Default)]
pub(super) struct Template {
    text: String,
    holes: Vec<Hole>,
    /// Shown above the statement, when it stands alone.
    comment: String,
    /// Where the model declares what it is about.
    place: Option<Span>,
}

#[derive(PartialEq)]
enum Hole {
    /// An enumerator, and its value.
    Id(String, usize),
    Number(f64),
    /// Links its line to a place in the model.
    Mark(Span),
}

impl Hole {
    fn write(&self, out: &mut String) {
        match self {
            Self::Id(id, _) => out.extend(["ID_", id]),
            Self::Number(number) => out.push_str(&literal(*number)),
            Self::Mark(span) => out.push_str(&mark(*span)),
        }
    }
}

/// Always a `double`, so that no division is a whole one.
pub(super) fn literal(number: f64) -> String {
    ryu::Buffer::new().format(number).to_owned()
}

impl Template {
    pub fn push(&mut self, text: &str) -> &mut Self {
        self.text.push_str(text);
        self
    }

    pub fn id(&mut self, id: &str, value: usize) -> &mut Self {
        self.holes.push(Hole::Id(id.to_owned(), value));
        self.push("\0")
    }

    pub fn mark(&mut self, place: Span) -> &mut Self {
        self.holes.push(Hole::Mark(place));
        self.push("\0")
    }

    pub fn about(&mut self, place: Span, remark: &str) -> &mut Self {
        (self.place, self.comment) = (Some(place), super::comment(remark));
        self
    }

    fn marks(&self) -> String {
        self.place.map(mark).unwrap_or_default()
    }

    pub fn number(&mut self, number: f64) -> &mut Self {
        self.holes.push(Hole::Number(number));
        self.push("\0")
    }

    /// The text, with `fill` writing each hole.
    fn fill(&self, mut fill: impl FnMut(usize, &mut String)) -> String {
        let mut out = String::new();
        for (index, piece) in self.text.split(HOLE).enumerate() {
            if index > 0 {
                fill(index - 1, &mut out);
            }
            out.push_str(piece);
        }
        out
    }

    pub fn plain(&self) -> String {
        self.fill(|index, out| self.holes[index].write(out))
    }
}

pub(super) fn indent(text: &str) -> String {
    text.lines().flat_map(|line| ["    ", line, "\n"]).collect()
}

/// The statements in order, with long runs of like ones as loops.
pub(super) fn statements(templates: &[Template]) -> String {
    let mut out = String::new();
    for run in templates.chunk_by(|a, b| a.text == b.text) {
        let shown = if run.len() >= WORTH_A_LOOP { &run[..1] } else { run };
        for template in shown {
            if !template.comment.is_empty() {
                let _ = writeln!(out, "{}/* {} */", template.marks(), template.comment);
            }
            out += &if run.len() >= WORTH_A_LOOP {
                rolled(run)
            } else {
                marked(&(template.plain() + "\n"), &template.marks())
            };
        }
    }
    out
}

fn rolled(run: &[Template]) -> String {
    let first = &run[0];
    // The holes that need a column of the table. Holes that always agree share one.
    let mut columns: Vec<usize> = Vec::new();
    let body = first.fill(|index, out| {
        let holes = || run.iter().map(move |template| &template.holes[index]);
        let steps_by = |step: usize| match first.holes[index] {
            Hole::Id(_, start) => holes()
                .zip(0..)
                .all(|(hole, row)| matches!(hole, Hole::Id(_, value) if *value == start + step * row)),
            Hole::Number(_) | Hole::Mark(_) => false,
        };
        if let Hole::Mark(_) = first.holes[index] {
            let mut marks: Vec<&Hole> = holes().collect();
            marks.dedup();
            marks.iter().for_each(|mark| mark.write(out));
        } else if steps_by(0) || holes().all(|hole| *hole == first.holes[index]) {
            first.holes[index].write(out);
        } else if steps_by(1) {
            first.holes[index].write(out);
            out.push_str(" + i");
        } else {
            let is_twin =
                |&other: &usize| run.iter().all(|template| template.holes[other] == template.holes[index]);
            let column = columns.iter().position(is_twin).unwrap_or_else(|| {
                columns.push(index);
                columns.len() - 1
            });
            let _ = write!(out, "table[i].c{column}");
        }
    });
    let mut table = String::new();
    if !columns.is_empty() {
        let kind = |&index: &usize| if matches!(first.holes[index], Hole::Id(..)) { "int" } else { "double" };
        let fields: String =
            columns.iter().zip(0..).map(|(index, column)| format!("{} c{column}; ", kind(index))).collect();
        table = format!("static const struct {{ {fields}}} table[] = {{\n");
        for template in run {
            table += &template.marks();
            for (&index, column) in columns.iter().zip(0..) {
                table.push_str(if column == 0 { "{" } else { "," });
                template.holes[index].write(&mut table);
            }
            table.push_str("},\n");
        }
        table.push_str("};\n");
    }
    let mut marks: Vec<String> = run.iter().map(Template::marks).collect();
    marks.dedup();
    marked(
        &format!("for (int i = 0; i < {}; i++) {{\n{}}}\n", run.len(), indent(&(table + &body))),
        &marks.concat(),
    )
}
