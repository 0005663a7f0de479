//! Transfers without a `value`, and the rest of the step that `carry` hands on.

use serde_json::{Value, json};
use statrs::distribution::{DiscreteCDF, Poisson};

use crate::compiled::{Call, Compiled};
use crate::support::*;

const WARMTH: &str = "max(0, 7.3 + 9 * sin(0.37 * TIME))";

fn warmth(time: usize) -> f64 {
    (7.3 + 9.0 * (0.37 * time as f64).sin()).max(0.0)
}

/// Stages `s0`, `s1` and so on, each left by its process `p0`, `p1`, and a last one that nobody leaves.
fn chain(processes: &[Value], until: u32) -> Value {
    let stage = |(index, process): (usize, &Value)| json!({"id": format!("s{index}"), "processes": [with(process.clone(), json!({"id": format!("p{index}")}))]});
    let mut populations: Vec<Value> = processes.iter().enumerate().map(stage).collect();
    populations.push(json!({"id": format!("s{}", processes.len())}));
    let transfer = |index| json!({"id": format!("t{index}"), "from": format!("p{index}"), "to": format!("s{}", index + 1), "carry": true});
    json!({
        "populations": populations,
        "transfers": Vec::from_iter((0..processes.len()).map(transfer)),
        "run": {"until": until, "y0": {"s0": 1000}},
    })
}

fn fixed(heat: f64) -> Value {
    json!({"arbiter": "ACC_FIXED", "rate": format!("{WARMTH} / {heat}")})
}

fn erlang(mean: f64, cv: f64) -> Value {
    json!({"arbiter": "ACC_ERLANG", "rate": 1.0 / mean, "cv": cv})
}

#[test]
fn no_degree_day_is_lost() {
    let heats = [41.3, 77.9, 23.7, 58.1, 36.9, 91.3, 29.9];
    for spread in [json!({}), json!({"arbiter": "ACC_ERLANG", "cv": 0})] {
        let document = chain(&heats.map(|heat| with(fixed(heat), spread.clone())), 60);
        let results = simulate(&document);
        for (time, row) in results.rows().enumerate() {
            let mut left: f64 = (1..=time).map(warmth).sum();
            let mut is_passed = |heat: &&f64| {
                left -= **heat;
                left >= 0.0
            };
            assert!(
                is_close(row[heats.iter().take_while(&mut is_passed).count()], 1000.0),
                "{time}: {row:?}"
            );
        }
        Compiled::sanitized(&document, None).assert_agrees(1e-9);
    }
}

#[test]
fn an_erlang_stage_starts_where_a_fixed_one_ended() {
    let document = chain(&[json!({"arbiter": "ACC_FIXED", "value": 3.27}), erlang(11.3, 0.33)], 30);
    let share = |time: f64| Poisson::new(9.0 * (time - 3.27) / 11.3).unwrap().cdf(8);
    // Nobody completes in the carried part, which shows only in that step.
    assert_close(
        &column(&document, "s1")[5..],
        &Vec::from_iter((5..=30).map(|time| 1000.0 * share(time.into()))),
    );
    assert_moments(
        &replicates(&document, 1000),
        "s1",
        14,
        1000.0 * share(14.0),
        1000.0 * share(14.0) * (1.0 - share(14.0)),
    );

    let compiled = Compiled::new(&with(document, json!({"model": {"deterministic": false}})), None);
    let runs = compiled.outcome(&Call { count: 400, ..compiled.call() }).0;
    let mean = runs.iter().map(|rows| rows[14][1]).sum::<f64>() / 400.0;
    assert!((mean - 1000.0 * share(14.0)).abs() < 5.0 * (250.0f64 / 400.0).sqrt(), "{mean}");
}

#[test]
fn stages_with_a_spread_lose_half_a_step_once_and_not_each() {
    let document = chain(&[erlang(9.3, 0.33), erlang(14.9, 0.15), erlang(7.7, 0.29)], 120);
    let steps: f64 = column(&document, "s3").iter().map(|arrived| 1.0 - arrived / 1000.0).sum();
    assert!((steps - (9.3 + 14.9 + 7.7 + 0.5)).abs() < 1e-4, "{steps}");
    Compiled::sanitized(&document, None).assert_agrees(1e-9);
}

#[test]
fn each_class_has_its_own_rest_even_if_they_end_alike() {
    // Both end at 1.1: one with half of the step left, and the other with a third.
    let source = json!({"arbiter": "ACC_FIXED", "hazpar": true, "rate": "p0 > 0.85 ? 0.2 : 0.3"});
    let mut document = chain(&[source, json!({"arbiter": "ACC_FIXED", "value": 10})], 1);
    document["populations"][0]["init"] = json!([[0.9, 600], [0.8, 70]]);
    document["transformations"] = json!([]);
    document["intermediates"] = json!([
        {"id": "half", "value": "count(s1, abs(p1 - 0.05) < 1e-9)"},
        {"id": "third", "value": "count(s1, abs(p1 - 1 / 30) < 1e-9)"},
    ]);
    for is_deterministic in [true, false] {
        let more =
            json!({"model": {"deterministic": is_deterministic}, "run": {"until": 2, "seed": 1, "y0": null}});
        let document = with(document.clone(), more);
        assert_eq!([column(&document, "half")[2], column(&document, "third")[2]], [600.0, 70.0]);
        Compiled::sanitized(&document, None).assert_agrees(1e-9);
    }
}

#[test]
fn the_c_agrees_on_several_processes_a_share_and_an_istep() {
    for istep in [0.0, 0.01] {
        let mut document = chain(
            &[fixed(31.7), erlang(1.9, 0.4), fixed(3.1), json!({"arbiter": "ACC_FIXED", "value": 0})],
            25,
        );
        let more = json!([
            {"id": "age", "arbiter": "AGE_GAMMA", "value": [9, 4]},
            {"id": "wear", "arbiter": "ACC_ERLANG", "value": [6.1, 3.5]},
            {"id": "slow", "arbiter": "ACC_PASCAL", "value": [12, 7.75]},
            {"id": "clock", "arbiter": "ACC_FIXED", "value": 7.7},
        ]);
        document["populations"][1]["processes"]
            .as_array_mut()
            .unwrap()
            .extend(more.as_array().unwrap().clone());
        document["transfers"][1]["share"] = json!("age > 1 ? 0.83 : 0.4 / p1");
        let document = with(document, json!({"model": {"parameters": {"istep": istep}}}));
        assert!(column(&document, "s4")[25] > 100.0);
        Compiled::sanitized(&document, None).assert_agrees(1e-9);
    }
}

#[test]
fn a_share_moves_newcomers_with_no_progress() {
    let mut document = chain(
        &[json!({"arbiter": "ACC_FIXED", "value": 2.5}), json!({"arbiter": "ACC_FIXED", "value": 1.5})],
        5,
    );
    document["transfers"][0] = json!({"id": "t0", "from": "p0", "to": "s1", "share": 0.37});
    document["transfers"][1]["carry"] = json!(false);
    assert_close(&column(&document, "s1"), &[0.0, 0.0, 0.0, 370.0, 370.0, 0.0]);
    let plain: Value = serde_json::from_str(&model(&document).to_popjson().unwrap()).unwrap();
    assert_eq!(plain["transfers"][0]["value"], json!([0.37, [0]]));
    assert_close(&column(&plain, "s2"), &column(&document, "s2"));
}

#[test]
fn what_cannot_be_carried_is_refused() {
    let refused = |change: &dyn Fn(&mut Value)| {
        let mut document = chain(&[fixed(20.0), fixed(30.0)], 5);
        change(&mut document);
        assert_eq!(refusal(&document), ["E206"]);
    };
    refused(&|document| document["transfers"][0]["from"] = json!("s0"));
    refused(&|document| document["transfers"][0]["value"] = json!([1, [0]]));
    refused(&|document| document["populations"][1]["processes"][0]["hazpar"] = json!(true));
    refused(&|document| {
        document["populations"][0]["processes"][0] = json!({"id": "p0", "arbiter": "AGE_FIXED", "value": 3})
    });
    assert_eq!(codes(&model(&chain(&[erlang(9.0, 0.5)], 5)).to_popjson().unwrap_err()), ["E209"]);
}
