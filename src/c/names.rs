//! The head of the C file: the model's ids as enumerators, and its parameters.
//!
//! An id appears only behind a prefix or as a string, so none can clash with C or its headers.

use std::collections::HashMap;
use std::fmt::Write;

use super::links::mark;
use super::template::literal;
use crate::model::{Model, Named, Parameter};

const LINE_WIDTH: usize = 110;

/// Where the C keeps what the model numbers differently.
pub(super) struct Names {
    /// Free parameters come first, as the wrappers pass them.
    pub parameters: Vec<usize>,
    /// The first cell of each local's id, and the local's offset. Processes may reuse an id, and then share cells.
    pub locals: Vec<(usize, usize)>,
    pub declarations: String,
}

impl Names {
    pub fn new(model: &Model) -> Self {
        let mut order: Vec<usize> = (0..model.parameters.len()).collect();
        order.sort_by_key(|&index| model.parameters[index].is_constant);
        let mut parameters = vec![0; order.len()];
        order.iter().enumerate().for_each(|(place, &index)| parameters[index] = place);
        let ordered: Vec<&Parameter> = order.iter().map(|&index| &model.parameters[index]).collect();
        let (free, constant) = ordered.split_at(ordered.partition_point(|parameter| !parameter.is_constant));

        let mut out = String::from("#define AS_ID(id) ID_##id,\n#define AS_TEXT(id) #id,\n");
        list(&mut out, "POPULATIONS", "N_POPULATIONS", model.populations.iter());
        list(&mut out, "FREE_PARAMETERS", "N_FREE", free.iter().map(|parameter| &parameter.named));
        list(&mut out, "OTHERS", "N_OTHERS", model.outputs.iter());
        list(&mut out, "ENVIRONS", "N_ENVIRONS", model.environs.iter());
        enumerate(&mut out, constant.iter().map(|parameter| &parameter.named.id).zip(free.len()..));
        let processes = model
            .stages()
            .iter()
            .flat_map(|stage| stage.processes.iter().map(|process| &process.named.id).zip(0..));
        enumerate(&mut out, processes);
        let locals = locals(model, &mut out);
        parameter_tables(&mut out, &ordered, free);
        Self { parameters, locals, declarations: out }
    }
}

/// Words, broken into lines by `line_break`.
pub(super) fn wrapped(words: impl Iterator<Item = String>, line_break: &str) -> String {
    let (mut out, mut width) = (String::new(), 24);
    for word in words {
        let is_full = width + word.len() > LINE_WIDTH;
        out.extend([if is_full { line_break } else { " " }, &word]);
        width = word.len() + if is_full { 4 } else { width + 1 };
    }
    out
}

/// One macro gives both the enumerators and the strings.
fn list<'n>(out: &mut String, name: &str, count: &str, members: impl Iterator<Item = &'n Named>) {
    let members = wrapped(members.map(|named| format!("_({})", named.id)), " \\\n    ");
    let _ = writeln!(out, "#define {name}(_){members}\nenum {{ {name}(AS_ID) {count} }};");
}

fn enumerate<'n>(out: &mut String, ids: impl Iterator<Item = (&'n String, usize)>) {
    let members = wrapped(ids.map(|(id, value)| format!("ID_{id} = {value},")), "\n    ");
    if !members.is_empty() {
        let _ = writeln!(out, "enum {{{} }};", members.trim_end_matches(','));
    }
}

fn locals(model: &Model, out: &mut String) -> Vec<(usize, usize)> {
    // An evaluation's results stand together, with one id.
    let mut starts: Vec<usize> = model.evaluations().map(|evaluation| evaluation.first_local).collect();
    starts.sort();
    let mut offsets: Vec<usize> = Vec::new();
    for (index, local) in model.locals.iter().enumerate() {
        let continues =
            index > 0 && model.locals[index - 1].id == local.id && starts.binary_search(&index).is_err();
        offsets.push(if continues { offsets[index - 1] + 1 } else { 0 });
    }
    let mut widths: HashMap<&String, usize> = HashMap::new();
    for (local, offset) in model.locals.iter().zip(&offsets) {
        let width = widths.entry(&local.id).or_default();
        *width = (offset + 1).max(*width);
    }
    let (mut firsts, mut listed, mut cells) = (HashMap::new(), Vec::new(), 0);
    for Named { id, .. } in &model.locals {
        firsts.entry(id).or_insert_with(|| {
            listed.push((id, cells));
            cells += widths[id];
            cells - widths[id]
        });
    }
    enumerate(out, listed.into_iter());
    if cells > 0 {
        let _ = writeln!(out, "static double local[{cells}];");
    }
    model.locals.iter().zip(offsets).map(|(local, offset)| (firsts[&local.id], offset)).collect()
}

fn parameter_tables(out: &mut String, all: &[&Parameter], free: &[&Parameter]) {
    out.push_str("\nstatic double par[] = {\n");
    for Parameter { named, value, .. } in all {
        let remark = Some(super::comment(&named.name)).filter(|name| !name.is_empty());
        let remark = remark.map(|name| format!(" /* {name} */")).unwrap_or_default();
        let _ = writeln!(out, "{}    [ID_{}] = {},{remark}", mark(named.span), named.id, literal(*value));
    }
    out.push_str("    0\n};\nstatic const struct { double value, lowest, highest; } defaults[] = {\n");
    for Parameter { named, value, min, max, .. } in free {
        let [value, min, max] = [*value, min.unwrap_or(*value), max.unwrap_or(*value)].map(literal);
        let _ = writeln!(out, "{}    [ID_{}] = {{{value}, {min}, {max}}},", mark(named.span), named.id);
    }
    out.push_str("    {0, 0, 0}\n};\n");
}
