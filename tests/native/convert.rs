//! A model rewritten with formulas, and as plain PopJSON.

use popbox::{Model, Source};
use serde_json::{Value, json};

use crate::support::*;

fn numbers(name: &str, text: &str) -> Vec<f64> {
    let model = Model::from_source(&Source::new(name, text), &Default::default()).unwrap();
    let results = simulation(&model, &at_one_site(name, text).until(12).replicates(1).seed(1)).run();
    assert!(results.fault().is_none(), "{name}: {:?}", results.fault());
    results.rows().flatten().copied().collect()
}

fn plain(document: &Value) -> Value {
    serde_json::from_str(&model(document).to_popjson().unwrap()).unwrap()
}

fn with_value(value: Value) -> Value {
    json!({"environ": [{"id": "temp"}], "populations": [{"id": "egg"}],
        "intermediates": [{"id": "out", "value": value}], "run": {"environ": {"temp": ["+", 5, ["*", 2, "TIME"]]}}})
}

#[test]
fn each_example_keeps_its_numbers() {
    let mut accepted = 0;
    for path in json_files("examples") {
        let (name, text) = (path.to_str().unwrap(), std::fs::read_to_string(&path).unwrap());
        if name.contains("epidemic-") {
            assert_eq!(codes(&Model::open(name).unwrap().to_formulas().unwrap_err()), ["E209"]);
            continue;
        }
        let (model, expected) = (Model::open(name).unwrap(), numbers(name, &text));
        assert_eq!(numbers(name, &model.to_formulas().unwrap()), expected, "{name}");
        match model.to_popjson() {
            Ok(text) => {
                assert_close(&numbers(name, &text), &expected);
                accepted += 1;
            }
            Err(faults) => assert!(faults[0].message().contains("cannot express"), "{faults}"),
        }
    }
    assert!(accepted >= 10, "{accepted}");
}

#[test]
fn formulas_keep_comments_loops_and_what_a_list_means() {
    let text = |[first, second, third]: [&str; 3]| {
        format!(
            r#"{{"environ": [{{"id": "temp"}}], // weather
"intermediates": [["for", "L", 1, 2, {{"id": "x_[L]", "value": {first}}}], {{"id": "sum", "value": {second}}}],
"populations": [{{"id": "egg", "processes": [{{"id": "hatch", "arbiter": "ACC_ERLANG", "value": [{third}, 3]}}]}}]}}"#
        )
    };
    let lists = text([
        r#"["*", /* twice */ ["-", "[L] + 1", ["-", "egg", 1]], ["temp", "TIME_1"]]"#,
        r#"["+", ["for", "L", -2, 2, ["pow", "[L]", 2]]]"#,
        r#"["temp", "TIME_1"]"#,
    ]);
    let formulas = text([
        r#"/* twice */ "([L] + 1 - (egg - 1)) * temp""#,
        r#"["+", ["for", "L", -2, 2, "[L]^2"]]"#,
        r#""(temp)""#,
    ]);
    assert_eq!(Model::parse(&lists).unwrap().to_formulas().unwrap(), formulas);
    assert!(Model::parse(&formulas).unwrap().to_popjson().unwrap().contains("/* twice */"));
}

#[test]
fn plain_popjson_steers_round_the_translator() {
    for (formula, list) in [
        ("1 / 4", json!(["/", 1, "4.0"])),
        ("-temp", json!(["*", "-1.0", ["temp", "TIME_1"]])),
        ("TIME != 2", json!(["!", ["==", "TIME", 2]])),
        ("min(1, 2, PI)", json!(["min", ["min", 1, 2], std::f64::consts::PI])),
    ] {
        assert_eq!(plain(&with_value(json!(formula)))["intermediates"][0]["value"], list);
    }
    let document = plain(&json!({"functions": {"half": ["define", ["heat", "d"], "heat * d"]},
        "populations": [{"id": "egg", "processes": [{"id": "loss", "arbiter": "NOAGE_CONST", "value": "half(0.5, 1)"}]}]}));
    assert_eq!(document["functions"]["half"], json!(["define", ["h", "x"], ["*", "h", "x"]]));
    assert_eq!(document["populations"][0]["processes"][0]["value"], json!([["half", 0.5, 1]]));
    assert_eq!(document["model"]["deterministic"], true);
}

#[test]
fn written_out_functions_give_the_same_numbers() {
    for formula in [
        "degree_days_sine(temp - 7, temp + 7, 16)",
        "briere(temp, 0.01, 9, 25)",
        "floor(temp / 3) - temp % 4",
    ] {
        let document = with_value(json!(formula));
        assert_close(
            &numbers("plain", &plain(&document).to_string()),
            &numbers("own", &document.to_string()),
        );
    }
}

#[test]
fn what_the_translator_cannot_express_is_named() {
    let ode = |value: &str| {
        with(
            with_value(json!(value)),
            json!({"model": {"type": "ODE"}, "functions": {"twice": ["define", ["x"], "2 * x"]}}),
        )
    };
    for (document, named) in [
        (ode("twice(temp)"), "`twice` in an ODE model"),
        (ode("degree_days(temp, 9)"), "`degree_days` in an ODE model"),
        (with_value(json!("2 * sin(TIME)")), "`sin`"),
        (json!({"populations": [{"id": "S"}]}), "the id `S`"),
        (
            json!({"model": {"type": "ODE", "deterministic": false}, "populations": [{"id": "egg"}]}),
            "stochastic reactions",
        ),
    ] {
        let faults = model(&document).to_popjson().unwrap_err();
        assert_eq!(codes(&faults), ["E209"]);
        assert!(faults[0].message().ends_with(named), "{faults}");
    }
}
