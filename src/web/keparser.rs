//! The exports of `keparser.min.js`: the checker and the C writer, and nothing that simulates.

use wasm_bindgen::prelude::*;

use crate::source::{Limits, Node, Report, Source, Value, push_number};
use crate::{CRuntime, parse, popjson};

/// Returns the C, the errors, and the document with its loops expanded. Each may be empty.
#[wasm_bindgen]
pub fn translate(text: &str) -> Vec<String> {
    let mut report = Report::new(&Source::new("model.json", text));
    let (mut json, mut model) = (String::new(), None);
    if let Some((document, limits)) = parse::document(&Limits::default(), &mut report)
        && let Some(document) = popjson::expand(&document, &limits, &mut report)
    {
        write(&document, &mut json);
        model = Some(popjson::check::<false>(&document, limits, &mut report));
    }
    match parse::conclude(model, report).and_then(|model| model.to_c(CRuntime::Population)) {
        Ok(c) => vec![c, String::new(), json],
        Err(found) => {
            let errors: Vec<String> =
                found.iter().filter(|one| one.is_error()).map(ToString::to_string).collect();
            vec![String::new(), errors.join("\n\n"), json]
        }
    }
}

fn write(node: &Node, out: &mut String) {
    let quoted = |text: &str| serde_json::to_string(text).unwrap_or_default();
    let separate = |index: usize, out: &mut String| out.push_str(if index == 0 { "" } else { "," });
    match &node.value {
        // Parsed text holds no `Numbers`.
        Value::Null | Value::Numbers(_) => out.push_str("null"),
        Value::Bool(truth) => out.push_str(if *truth { "true" } else { "false" }),
        Value::Number(number) => push_number(out, *number),
        Value::Text(text) => out.push_str(&quoted(text)),
        Value::List(items) => {
            out.push('[');
            for (index, item) in items.iter().enumerate() {
                separate(index, out);
                write(item, out);
            }
            out.push(']');
        }
        Value::Object(members) => {
            out.push('{');
            for (index, member) in members.iter().enumerate() {
                separate(index, out);
                out.extend([&quoted(&member.key), ":"]);
                write(&member.value, out);
            }
            out.push('}');
        }
    }
}
