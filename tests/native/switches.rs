//! No step leaps a stretch in which a rate or a test switches on, in the simulator or in C; and a size below 0 is named.

use std::f64::consts::PI;

use serde_json::{Value, json};

use crate::compiled::*;
use crate::ode::{assert_near, by_default};
use crate::support::*;

/// Heat gathers at this rate, and nothing else happens, so steps grow as long as they can.
const WARMING: f64 = 9.7;
/// The windows are about this much heat, which is reached at time 157.46.
const MIDDLE: f64 = 1527.37;

/// `x` grows at `rate`, from 0.
fn heated(rate: &str) -> Value {
    json!({
        "model": {"type": "ODE"},
        "populations": [{"id": "x"}, {"id": "heat"}, {"id": "egg"}],
        "parameters": [{"id": "c", "value": MIDDLE, "constant": false}, {"id": "w", "value": 0.13, "constant": false}],
        "reactions": [{"id": "warming", "to": {"heat": 1}, "value": WARMING}, {"id": "gain", "to": {"x": 1}, "value": rate}],
        "run": {"until": 365},
    })
}

fn and_reaction(mut document: Value, reaction: Value) -> Value {
    document["reactions"].as_array_mut().unwrap().push(reaction);
    document
}

/// With an amount that follows the heat very closely.
fn stiff(document: Value) -> Value {
    let mut document =
        and_reaction(document, json!({"id": "follow", "to": {"fast": 1}, "value": "1e7 * (heat - fast)"}));
    document["populations"].as_array_mut().unwrap().push(json!({"id": "fast"}));
    document
}

/// `x` is 0 up to the first time and `total` from the second, and between the two in between.
#[track_caller]
fn assert_gain(document: &Value, [before, after]: [usize; 2], total: f64) {
    let compiled = Compiled::new(document, None);
    let in_c = column_at(&compiled.rows(&compiled.call()), 0);
    for (kind, sizes) in [("the simulator", column(document, "x")), ("the C", in_c)] {
        assert_eq!(sizes.len(), 366, "{kind}: {document}");
        for (time, size) in sizes.into_iter().enumerate() {
            let (least, most) =
                (if time >= after { total } else { 0.0 }, if time <= before { 0.0 } else { total });
            let is_right = least - 1e-5 * total <= size && size <= most + 1e-5 * total;
            assert!(is_right, "{kind} has {size} at {time}, of {total}: {document}");
        }
    }
}

/// Each rate, with its integral over all heat.
#[track_caller]
fn assert_areas(cases: &[(&str, f64)]) {
    cases.iter().for_each(|(rate, area)| assert_gain(&heated(rate), [150, 165], area / WARMING));
}

#[test]
fn a_window_of_comparisons_is_found() {
    assert_areas(&[
        ("heat > c && heat < c + w ? 1 : 0", 0.13),
        ("heat < c || heat > c + w ? 0 : 1", 0.13),
        ("(heat >= c) * (heat <= c + w)", 0.13),
        ("abs(heat - c) < w", 0.26),
        ("(heat - c)^2 < w^2", 0.26),
        ("NOW > 157.311 && NOW < 157.3113 ? 1 : 0", 0.0003 * WARMING),
    ]);
}

#[test]
fn a_window_of_rounding_is_found() {
    assert_areas(&[
        ("floor(heat / w) == 11749", 0.13),
        ("round(heat) == 1527", 1.0),
        ("floor(heat / 2000 + 0.2363) - floor(heat / 2000 + 0.2362) == 0 || heat > 2000 ? 0 : 1", 0.2),
        ("(heat + 2500) % 4027.3 < w", 0.13),
    ]);
}

#[test]
fn a_window_that_comes_round_is_found_each_time() {
    assert_gain(&heated("heat % 37.3 > 37.2"), [0, 365], 94.0 * 0.1 / WARMING);
    assert_gain(&heated("sin(heat / 7) > 0.9999"), [0, 365], 81.0 * 14.0 * 0.9999_f64.acos() / WARMING);
}

#[test]
fn a_tent_or_a_curve_that_is_0_elsewhere_is_found() {
    let root = 0.13_f64.sqrt();
    assert_areas(&[
        ("max(0, 1 - abs(heat - c) / w)", 0.13),
        ("max(0, min(heat - c, c + w - heat))", 0.13 * 0.13 / 4.0),
        ("quadratic(heat, 1, c, c + w)", 0.13_f64.powi(3) / 6.0),
        ("briere(heat, 1, c, c + w)", MIDDLE * 4.0 / 15.0 * root.powi(5) + 16.0 / 105.0 * root.powi(7)),
    ]);
}

#[test]
fn a_smooth_bump_is_found() {
    assert_areas(&[
        ("exp(-((heat - c) / w)^2)", 0.13 * PI.sqrt()),
        ("2^(-((heat - c) / w)^2)", 0.13 * (PI / 2_f64.ln()).sqrt()),
        ("logistic(heat, c, 90) - logistic(heat, c + w, 90)", 0.13),
        ("1 / (1 + ((heat - c) / w)^8)", 0.13 * PI / 4.0 / (PI / 8.0).sin()),
        ("(1 + ((heat - c) / w)^2)^-4", 0.13 * 5.0 * PI / 16.0),
    ]);
}

#[test]
fn a_window_is_found_through_arrays_functions_and_intermediates() {
    let mut values = vec![0.0; 3600];
    values[1527] = 2.3;
    let array = json!({"environ": [{"id": "table"}], "run": {"environ": {"table": values}}});
    assert_gain(&with(heated("table(heat)"), array), [157, 158], 2.3 / WARMING);
    let named = json!({
        "functions": {"within": ["define", ["v", "low", "high"], "v > low && v < high"]},
        "intermediates": [{"id": "twice", "value": "2 * heat"}, {"id": "open", "value": "within(twice, 2 * c, 2 * c + w)"}],
    });
    assert_gain(&with(heated("open + within(heat, c + 1, c + 1.1)"), named), [157, 158], 0.165 / WARMING);
}

#[test]
fn a_window_is_found_in_a_stiff_system() {
    for (rate, area) in [
        ("abs(heat - c) < w", 0.26),
        ("abs(fast - c) < w", 0.26),
        ("exp(-((fast - c) / w)^2)", 0.13 * PI.sqrt()),
    ] {
        assert_gain(&stiff(heated(rate)), [150, 165], area / WARMING);
    }
}

#[test]
fn a_fast_amount_follows_a_switch_from_almost_nothing() {
    for speed in [1.3e3, 1.3e6] {
        let document =
            with(heated(&format!("{speed} * ((sin(heat / 9) > 0.3) - x)")), json!({"run": {"until": 30}}));
        assert_near(&document, |t| f64::from((WARMING * t / 9.0).sin() > 0.3));
    }
}

#[test]
fn the_rows_within_a_window_are_right() {
    for width in [41.3, 293.7, 611.9] {
        let document = heated(&format!("heat > c && heat < c + {width} ? 0.083 * (1000 - x) : 0"));
        assert_near(&document, |t| {
            1000.0 * (1.0 - (-0.083 * (t - MIDDLE / WARMING).clamp(0.0, width / WARMING)).exp())
        });
    }
}

#[test]
fn a_test_that_is_true_only_briefly_acts() {
    for test in ["abs(heat - c) < 0.003", "(heat - c)^2 < 1e-5", "exp(-((heat - c) / 0.01)^2) > 0.9"] {
        let acts = json!({"interventions": [{"id": "count", "when": test, "set": {"x": "x + 1"}}]});
        assert_gain(&with(heated("0"), acts), [157, 158], 1.0);
    }
}

#[test]
fn a_pulse_comes_back_through_any_lag() {
    let pulse = json!({"interventions": [
        {"id": "on", "at": 100.31, "set": {"egg": 10}}, {"id": "off", "at": 100.38, "set": {"egg": 0}},
    ]});
    // A lag that grows at 0.097 stretches the pulse.
    for (rate, total) in [
        ("delay(egg, 20.3)", 0.7),
        ("delay(egg, 20 + 0.01 * heat)", 0.7 / 0.903),
        ("delay(delay(egg, 0.01 * heat), 7.7 + 0.01 * heat)", 0.7 / 0.903 / 0.903),
    ] {
        assert_gain(&with(heated(rate), pulse.clone()), [115, 140], total);
    }
    assert_gain(&stiff(with(heated("delay(egg, 20 + 0.01 * heat)"), pulse)), [115, 140], 0.7 / 0.903);
}

#[test]
fn a_pulse_that_rates_have_made_comes_back() {
    for (laying, area) in [
        ("abs(heat - c) < w ? c - heat : 0", 4.0 / 15.0 * 0.13_f64.powi(5)),
        ("(c - heat) * exp(-((heat - c) / w)^2)", 0.13_f64.powi(5) * (PI / 2.0).sqrt() / 4.0),
    ] {
        for (lag, stretch) in [("20.3", 1.0), ("20 + 0.01 * heat", 0.903)] {
            let laying = json!({"id": "laying", "to": {"egg": 1}, "value": laying});
            let document = and_reaction(heated(&format!("delay(egg, {lag})^2")), laying);
            assert_gain(&document, [170, 205], area / WARMING.powi(3) / stretch);
        }
    }
}

#[test]
fn a_pulse_in_a_history_or_an_array_comes_back() {
    let mut document = heated("delay(egg, 20 + 0.01 * heat)");
    document["populations"][2]["history"] = json!("abs(NOW + 3.337) < 0.0004 ? 10 : 0");
    assert_gain(&document, [17, 20], 0.008 / 0.903);
    let mut values = vec![0.0; 366];
    values[31] = 2.3;
    let array = json!({"environ": [{"id": "rain"}], "run": {"environ": {"rain": values}}});
    // The lag shrinks so fast that a day goes by in a twentieth of one.
    assert_gain(&with(heated("delay(rain(TIME), max(0, 2000 - 2 * heat))"), array), [99, 100], 2.3 / 20.4);
}

#[test]
fn a_window_is_found_in_an_epidemic() {
    let document = json!({
        "population": {"subpopulations": [{"symbol": "S"}, {"symbol": "V"}, {"symbol": "D"}], "initial_conditions": {"S": 977}},
        "dynamics": {"type": "ODE", "transitions": [
            {"target": "D", "rate": "9.7"},
            {"source": "S", "target": "V", "rate": "D > 1527 && D < 1541 ? 0.31 * S : 0"},
        ]},
        "run": {"until": 365},
    });
    assert!((column(&document, "S")[365] - 977.0 * (-0.31 * 14.0 / WARMING).exp()).abs() < 1e-4);
}

#[test]
fn an_amount_at_rest_on_a_switch_does_not_stall_the_run() {
    for rate in [
        "1.3 * max(0, 7.3 - x)",
        "1.3 * abs(7.3 - x) * (x < 7.3 ? 1 : -1)",
        "1.3 * (7.3 - x) + 1e-9 * max(0, delay(x, 1.7) - 7.3)",
    ] {
        assert_near(&by_default(json!(rate), 400), |t| 7.3 - 6.3 * (-1.3 * t).exp());
    }
    assert_near(&by_default(json!("1e8 * max(0, 7.3 - x)"), 400), |t| if t == 0.0 { 1.0 } else { 7.3 });
}

/// What the simulator warns of, once the C is seen to agree.
fn warnings_below_0(document: &Value) -> Vec<String> {
    let found: Vec<String> = warnings(&model(document)).iter().map(|one| one.message().to_owned()).collect();
    let compiled = Compiled::new(document, None);
    assert_eq!(compiled.outcome(&compiled.call()).1.matches("below 0").count(), found.len(), "{found:?}");
    found
}

#[test]
fn a_population_below_0_is_named_once() {
    let found = warnings_below_0(&by_default(json!("-0.37"), 9));
    assert!(found.len() == 1 && found[0].contains("`x` falls below 0: it is -0.11 at time 3"), "{found:?}");
    let culled = json!({"interventions": [{"id": "cull", "at": 2.5, "set": {"x": "x - 1.01"}}]});
    assert_eq!(warnings_below_0(&with(by_default(json!(0), 4), culled)).len(), 1);
}

#[test]
fn noise_and_a_start_below_0_get_no_warning() {
    let loose = json!({"model": {"parameters": {"eps_abs": 1e-4, "eps_rel": 1e-3}}});
    for document in [
        with(by_default(json!("-41 * x"), 50), loose),
        by_default(json!("-0.8 * sqrt(x)"), 9),
        by_default(json!("x > 0 ? -0.37 : 0"), 9),
        with(by_default(json!("-0.37"), 9), json!({"run": {"y0": {"x": -0.2}}})),
    ] {
        assert_eq!(warnings_below_0(&document), [""; 0], "{document}");
    }
}
