//! Infix formulas, rates and curves, and what a run says about them.

use std::collections::BTreeMap;

use popbox::{Model, Run, Simulation};
use serde_json::{Value, json};

use crate::support::*;

fn value_of(formula: &str) -> f64 {
    column(&calculator(json!(formula)), "v")[1]
}

/// A cohort with one process, under this weather.
fn weathered(process: Value, temperatures: Vec<f64>) -> Value {
    let process = with(json!({"id": "grow", "arbiter": "ACC_ERLANG"}), process);
    let until = temperatures.len() as u32;
    with(
        cohort(json!([process]), until),
        json!({"environ": [{"id": "temp"}], "run": {"environ": {"temp": temperatures}}}),
    )
}

fn seasons() -> Vec<f64> {
    (0..120).map(|day| 18.0 + 8.0 * (f64::from(day) / 9.0).sin()).collect()
}

/// What the page is told of a text.
fn inspection(text: &str) -> Value {
    ask_as_the_page(text, json!({"inspect": {}}))
}

fn replaced(text: &str, range: &Value, insert: &Value) -> String {
    let [from, to] = [0, 1].map(|end| range[end].as_u64().unwrap() as usize);
    format!("{}{}{}", &text[..from], insert.as_str().unwrap(), &text[to..])
}

#[test]
fn operators_bind_as_in_mathematics() {
    let cases = [
        ("1 + 2 * 3", 7.0),
        ("10 - 4 - 3", 3.0),
        ("24 / 4 / 2", 3.0),
        ("-2^2", -4.0),
        ("2^3^2", 512.0),
        ("2^-1", 0.5),
        ("1 < 2 && 2 < 1 || 3 == 3", 1.0),
        ("0 ? 1 : 0 ? 2 : 3", 3.0),
        ("max(1, 5, 2) + sqrt(16)", 9.0),
    ];
    for (formula, expected) in cases {
        assert_eq!(value_of(formula), expected, "{formula}");
    }
}

#[test]
fn curves_follow_their_definitions_and_are_never_negative() {
    let cases = [
        ("degree_days(14, 9)", 5.0),
        ("degree_days(4, 9)", 0.0),
        ("degree_days_sine(10, 20, 15)", 5.0 / std::f64::consts::PI),
        ("degree_days_sine(10, 20, 5)", 10.0),
        ("degree_days_sine(10, 20, 25)", 0.0),
        ("briere(20, 0.01, 10, 36)", 8.0),
        ("briere(20, 0.01, 10, 36, 4)", 4.0),
        ("briere(-5, 0.01, 10, 36)", 0.0),
        ("briere(40, 0.01, 10, 36)", 0.0),
        ("quadratic(20, 0.5, 10, 24)", 20.0),
        ("logan(30, 2, 0.1, 35, 5)", 2.0 * (3f64.exp() - 2.5f64.exp())),
        ("lactin(30, 0.1, 35, 5, -1)", 3f64.exp() - 2.5f64.exp() - 1.0),
        ("lactin(40, 0.1, 35, 5, -1)", 0.0),
        ("schoolfield(25, 0.2, 0.6, 3, 25, 25)", 0.1),
        ("logistic(3, 3, 2)", 0.5),
    ];
    for (formula, expected) in cases {
        assert!(is_close(value_of(formula), expected), "{formula} is {}", value_of(formula));
    }
}

#[test]
fn habits_from_other_languages_get_fixes_that_work() {
    for formula in ["ifelse(temp > 9, 1, 2)", "2 * temp[t]", "t + 1", "2temp", "1 + tepm"] {
        let document = with(
            weathered(json!({"value": [9, 2]}), vec![20.0; 3]),
            json!({"intermediates": [{"id": "v", "value": formula}]}),
        );
        let text = document.to_string();
        let notice = &inspection(&text)["notices"][0];
        assert_eq!(notice["isError"], true, "{formula}");
        let mended = replaced(&text, &notice["ranges"][0], &notice["fix"]);
        assert!(Model::parse(&mended).is_ok(), "{mended}");
    }
}

#[test]
fn a_fix_does_not_shift_the_weather() {
    let text = with(
        weathered(json!({"value": [9, 2]}), vec![20.0; 3]),
        json!({"intermediates": [{"id": "v", "value": "temp(t)"}]}),
    );
    assert_eq!(inspection(&text.to_string())["notices"][0]["fix"], "TIME_1");
}

#[test]
fn a_rate_is_one_over_the_mean_and_cold_days_stop_development() {
    let by_rate = weathered(json!({"rate": "temp / 200", "cv": 0.25}), seasons());
    let by_mean = weathered(json!({"value": ["200 / temp(TIME_1)", "50 / temp(TIME_1)"]}), seasons());
    assert_close(&column(&by_rate, "x"), &column(&by_mean, "x"));

    let cold = weathered(json!({"rate": "briere(temp, 2e-4, 10, 35)", "cv": 0.25}), vec![4.0; 50]);
    assert!(is_close(column(&cold, "x")[50], 1000.0));
    assert_eq!(codes(&warnings(&model(&cold))), [""; 0]);
}

#[test]
fn an_initial_size_follows_the_parameters() {
    let more = json!({"parameters": [{"id": "area", "value": 2}], "run": {"y0": {"x": "50 * area"}}});
    let model = model(&with(cohort(json!([]), 1), more));
    assert_eq!(simulation(&model, &Run::new()).run().column("x").unwrap()[0], 100.0);
    assert_eq!(simulation(&model, &Run::new().parameter("area", 3.0)).run().column("x").unwrap()[0], 150.0);
}

#[test]
fn a_fault_gives_the_values_that_led_to_it() {
    let more =
        json!({"intermediates": [{"id": "room", "value": "35 - temp"}, {"id": "other", "value": "x"}]});
    let document = with(weathered(json!({"rate": "sqrt(room) / 50", "cv": 0.2}), vec![20.0, 38.0]), more);
    let said = attempt(&document).fault().unwrap().to_string();
    assert!(said.contains("at step 2, `grow` is not a number; room was -3, temp was 38\n"), "{said}");
}

#[test]
fn a_mean_that_stays_far_below_a_step_may_be_a_rate() {
    let said = |mean: &str| {
        codes(&warnings(&model(&weathered(json!({"value": [mean, format!("0.2 * {mean}")]}), seasons()))))
    };
    assert_eq!(said("briere(temp, 1e-4, 5, 35)"), ["W910"]);
    assert_eq!(said("(TIME < 9 ? 0.1 : 7)"), [""; 0]);
}

#[test]
fn a_changing_shape_is_seen_before_the_run_and_one_edit_settles_it() {
    let crowded = weathered(json!({"value": ["400 / temp", "sqrt(400 / temp)"]}), seasons());
    let foreseen = |text: &str| {
        let model = Model::parse(text).unwrap();
        codes(Simulation::new(&model, &Run::new(), &BTreeMap::new()).unwrap().warnings())
    };
    let headers = [json!(null), json!({}), json!({"title": "a"}), json!({"parameters": {"istep": 0}})];
    let with_header = |header| with(crowded.clone(), json!({"model": header}));
    for document in headers.map(with_header).into_iter().chain([crowded.clone()]) {
        let text = document.to_string();
        assert_eq!(foreseen(&text), ["W911"], "{text}");
        let edit = &inspection(&text)["notices"][0]["edit"];
        assert_eq!(foreseen(&replaced(&text, &edit["range"], &edit["text"])), [""; 0]);
    }
    let steady = weathered(json!({"value": ["400 / temp", "80 / temp"]}), seasons());
    assert_eq!(foreseen(&steady.to_string()), [""; 0]);
}

#[test]
fn any_curve_can_be_drawn_against_the_weather() {
    let more = json!({
        "intermediates": [{"id": "fails_when_hot", "value": "sqrt(25 - temp)"}],
        "transformations": [{"id": "laid", "value": "x * quadratic(temp, 1, 10, 40)"}],
    });
    let text = with(weathered(json!({"rate": "degree_days(temp, 9) / 100", "cv": 0.2}), vec![20.0]), more)
        .to_string();
    assert_eq!(
        inspection(&text)["body"]["outline"]["responses"],
        json!(["grow: rate", "grow: degree_days", "laid: quadratic"])
    );
    let drawn = |column: usize| {
        ask_as_the_page(&text, json!({"response": {"column": column, "environ": 0, "inputs": [5, 29]}}))["body"].take()
    };
    assert_eq!(json!([drawn(3), drawn(4), drawn(5)]), json!([[0, 0.2], [0, 20], [0, 209]]));
}
