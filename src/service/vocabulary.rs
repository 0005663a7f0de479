//! The formats as JSON Schemas, and the words of expressions: what an editor completes and explains.

use serde::Serialize;
use serde_json::{Map, Value, json};

use crate::formula::CURVES;
use crate::model::OPERATORS;
use crate::popjson::{BUILT_IN_NAMES, DOCUMENT, SPECIAL_HEADS};
use crate::run::RUN;
use crate::source::{Key, Kind, Shape};

#[derive(Serialize)]
#[cfg_attr(test, derive(ts_rs::TS))]
pub struct Vocabulary {
    #[cfg_attr(test, ts(type = "Record<string, unknown>"))]
    pub schemas: Value,
    /// Each head of a list, and its help.
    heads: Vec<(&'static str, &'static str)>,
    /// Each curve's name, signature and help.
    curves: Vec<[String; 3]>,
    /// Each built-in name, and its help.
    names: Vec<(&'static str, &'static str)>,
}

pub fn vocabulary() -> Vocabulary {
    let heads = OPERATORS.iter().map(|&(name, _, help)| (name, help)).chain(SPECIAL_HEADS);
    let loops = [(
        "for",
        "[\"for\", \"LABEL\", first, last, body]: a copy of the body for each number, with [LABEL] replaced",
    )];
    Vocabulary {
        schemas: json!({
            "popjson": document(&DOCUMENT, "PopJSON model"),
            "epidemic": document(&crate::epidemic::DOCUMENT, "Epidemic model"),
            "run": document(&RUN, "popbox run"),
        }),
        heads: heads.chain(loops).collect(),
        curves: CURVES
            .iter()
            .map(|curve| [curve.name.to_owned(), curve.signature(), curve.help.to_owned()])
            .collect(),
        names: BUILT_IN_NAMES.to_vec(),
    }
}

fn document(shape: &Shape, title: &str) -> Value {
    let mut schema = json!({"$schema": "http://json-schema.org/draft-07/schema#", "title": title});
    if let (Some(schema), Value::Object(rest)) = (schema.as_object_mut(), object(shape)) {
        schema.extend(rest);
    }
    schema
}

fn object(shape: &Shape) -> Value {
    let property = |key: &Key| {
        // An experiment's own `run` is a plain map, or the schema would never end.
        let is_run = key.name == "run" && matches!(key.kind, Kind::Any);
        let mut schema = if is_run { object(&RUN) } else { schema(key.kind) };
        schema["description"] = key.help.into();
        // `null` stands for an absent key.
        (key.name.to_owned(), if key.is_required { schema } else { or(schema, "null") })
    };
    let properties: Map<String, Value> = shape.keys.iter().map(property).collect();
    let required: Vec<&str> = shape.keys.iter().filter(|key| key.is_required).map(|key| key.name).collect();
    json!({"type": ["object"], "properties": properties, "required": required})
}

/// The schema, allowing one more type.
fn or(mut schema: Value, other: &str) -> Value {
    if let Some(types) =
        schema.get_mut("type").and_then(Value::as_array_mut).filter(|types| !types.contains(&other.into()))
    {
        types.push(other.into());
    }
    if let Some(words) = schema.get_mut("enum").and_then(Value::as_array_mut).filter(|_| other == "null") {
        words.push(Value::Null);
    }
    schema
}

/// It allows all that the checker does, so that no editor marks a sound model.
fn schema(kind: Kind) -> Value {
    match kind {
        Kind::Any => json!({}),
        Kind::Text => json!({"type": ["string"]}),
        Kind::Number => json!({"type": ["number", "string"]}),
        Kind::Truth => json!({"type": ["boolean", "number", "string"]}),
        Kind::Expression => json!({"type": ["number", "string", "boolean", "array"]}),
        Kind::Choice(choices) => {
            let (words, help): (Vec<&str>, Vec<&str>) = choices.iter().copied().unzip();
            json!({"enum": words, "enumDescriptions": help})
        }
        Kind::Object(shape) => object(shape),
        Kind::Map(inner) => json!({"type": ["object"], "additionalProperties": schema(*inner)}),
        // Any item of a list may be a loop, and so may the list itself.
        Kind::List(inner) => json!({
            "type": ["array"],
            "if": {"items": [{"const": "for"}], "minItems": 1},
            "else": {"items": or(schema(*inner), "array")},
        }),
    }
}
