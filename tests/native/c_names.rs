//! No id, title or name can break the generated C.

use popbox::CRuntime;
use serde_json::{Value, json};

use crate::support::*;

/// Keywords, macros and functions of C, and names that a simulation is likely to use itself.
const AWKWARD_IDS: &str = "int double if while return static void main sim init destroy parnames NULL EOF NAN \
    INFINITY errno stdin gamma y0 y1 j0 printf free malloc fmod isfinite size_t FILE M_PI DBL_MAX RAND_MAX \
    linux unix asm typeof bool true number key S i n t step rows rep envir pr ret iret success population \
    counters value define_f f_ x_ x__ time signal remove rand";

fn compile(document: &Value) -> Vec<usize> {
    compile_and_count(&model(document).to_c(CRuntime::Standalone).unwrap())
}

#[test]
fn awkward_ids_compile_in_every_role() {
    let ids: Vec<&str> = AWKWARD_IDS.split_whitespace().collect();
    let each = |make: &dyn Fn(&str) -> Value| -> Value { ids.iter().map(|id| make(id)).collect() };
    let sum: Value = ["+"].iter().chain(&ids).copied().collect();
    let valued = each(&|id| json!({"id": id, "value": 0.5}));
    let staged = |id: &str| {
        let process = json!({"id": id, "arbiter": "AGE_CONST", "hazpar": true, "value": ["*", 0.1, id]});
        json!({"id": format!("of_{id}"), "processes": [process]})
    };
    let local =
        json!({"id": "p", "arbiter": "AGE_CONST", "hazpar": true, "intermediates": valued, "value": sum});
    let functions: serde_json::Map<_, _> =
        ids.iter().map(|&id| (id.to_owned(), json!(["define", ["a"], "a"]))).collect();
    let calls = each(&|id| json!({"id": format!("of_{id}"), "value": [id, 0]}));
    for (role, used) in [
        (json!({"parameters": valued}), true),
        (json!({"intermediates": valued}), true),
        (json!({"populations": each(&|id| json!({"id": id}))}), true),
        (json!({"populations": each(&staged)}), true),
        (json!({"populations": [{"id": "x", "processes": [local]}]}), false),
        (json!({"functions": {"f": ["define", ids, sum]}}), false),
        (json!({"functions": functions, "intermediates": calls}), false),
        (json!({"environ": each(&|id| json!({"id": id})), "intermediates": calls}), false),
    ] {
        let total = json!({"id": "total", "value": if used { sum.clone() } else { json!(1) }});
        let document = with(json!({"populations": [{"id": "x"}], "transformations": [total]}), role);
        assert_eq!(compile(&document)[0], document["populations"].as_array().unwrap().len());
    }
}

#[test]
fn titles_and_names_stay_text() {
    let text =
        "*/\n#error escaped\n/* \" %s%n ??/\n#error trigraph\r#error return\n*\\\n/ \0 \u{202e} é *??/\n/ \\";
    let process = json!({"id": "p", "name": text, "arbiter": "AGE_CONST", "value": "a"});
    let document = json!({
        "model": {"title": text, "url": text},
        "environ": [{"id": "w", "name": text, "url": text}],
        "parameters": [{"id": "a", "name": text, "value": 0.5}],
        "intermediates": [{"id": "v", "name": text, "value": ["w", 0]}],
        "populations": [{"id": "x", "name": text, "processes": [process]}],
        "transformations": [{"id": "t", "name": text, "value": "p"}],
        "transfers": [{"id": "u", "name": text, "from": "p", "to": "x", "value": [1, [0]]}],
        "migrations": [{"id": "m", "name": text, "prob": "w", "target": ["x"]}],
    });
    assert_eq!(compile(&document), [1, 1, 3, 1, 0]);
}

#[test]
fn an_id_that_is_not_a_plain_word_is_refused() {
    for id in ["x; int y", "x*/", "_x", "1x", "", "é", "x\n"] {
        assert_eq!(refusal(&json!({"populations": [{"id": id}]})), ["E301"], "{id:?}");
    }
}
