//! The compiled C gives the simulator's numbers.

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::compiled::*;
use crate::nested::{evaluation, externals, inner};
use crate::random_model::random_model;
use crate::support::*;

fn push(list: &mut Value, item: Value) {
    list.as_array_mut().unwrap().push(item);
}

/// Adds a population with a memory, a function, its own intermediates and a nested model.
fn enriched(seed: u64) -> Value {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let [rate, half, limit] =
        [-0.3..0.3, 1.0..9.0, 1.0..3.0].map(|range| json!(random.random_range::<f64, _>(range)));
    let processes = json!([
        {"id": "mass", "arbiter": "MEMORY", "hazpar": true, "value": [["+", ["grown", 0], "food"]],
         "evaluate": [evaluation("grown", json!("mass"), rate.clone(), json!("TIME"))]},
        {"id": "eaten", "arbiter": "AGE_CONST", "hazpar": true, "value": [["*", "risk", "risk"]],
         "intermediates": [{"id": "risk", "value": ["saturate", "mass"]}]},
    ]);
    let more = json!({
        "externals": externals(),
        "functions": {"saturate": ["define", ["n"], ["/", "n", ["+", "n", half]]]},
        "evaluate": [evaluation("crop", json!("x0"), rate, json!(1))],
        "intermediates": [{"id": "food", "value": ["saturate", ["crop", 0]]}],
    });
    let mut document = with(random_model(seed), more);
    push(
        &mut document["populations"],
        json!({"id": "z", "processes": processes, "init": [[0.5, 0, 60], [2, 1, 9]]}),
    );
    push(
        &mut document["transformations"],
        json!({"id": "big", "value": ["count", "z", [">", "mass", limit]]}),
    );
    document
}

/// Conversions among three populations, which keep the total, so nothing explodes.
fn random_reactions(seed: u64) -> Value {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let reaction = |index| {
        let [from, to, other] = [(); 3].map(|()| ["a", "b", "c"][random.random_range(0..3)]);
        let factors = [json!(1), json!(["saturate", other]), json!(["%", "TIME", 3]), json!("crowding")];
        let rate = json!(["*", random.random_range(0.05..1.5), from, factors[random.random_range(0..4)]]);
        json!({"id": format!("r{index}"), "from": {from: 2}, "to": {to: 2}, "value": rate})
    };
    json!({
        "model": {"type": "ODE"},
        "functions": {"saturate": ["define", ["n"], ["/", "n", ["+", "n", 20]]]},
        "intermediates": [{"id": "crowding", "value": ["/", ["+", "a", "b"], 100]}],
        "populations": [{"id": "a"}, {"id": "b"}, {"id": "c"}],
        "reactions": (0..5).map(reaction).collect::<Vec<_>>(),
        "run": {"until": 8, "y0": {"a": 70, "b": 25, "c": 5}},
    })
}

fn stochastic(document: Value) -> Value {
    with(document, json!({"model": {"deterministic": false}}))
}

#[test]
fn on_random_models() {
    for seed in 0..16 {
        Compiled::new(&random_model(seed), None).assert_agrees(1e-8);
    }
}

#[test]
fn on_random_models_with_memories_functions_and_nested_models() {
    for seed in 100..104 {
        Compiled::new(&enriched(seed), Some(&inner())).assert_agrees(1e-8);
    }
}

#[test]
fn on_random_reactions() {
    for seed in 0..6 {
        Compiled::new(&random_reactions(seed), None).assert_agrees(1e-5);
    }
}

#[test]
fn on_the_means_of_random_stochastic_models() {
    const COUNT: u32 = 100;
    for document in (200..205).map(random_model) {
        let (exact, compiled) = (simulate(&document), Compiled::new(&stochastic(document.clone()), None));
        let (all, _) = compiled.outcome(&Call { count: COUNT, ..compiled.call() });
        assert!(all.iter().flatten().flatten().all(|value| value.fract() == 0.0), "not whole\n{document}");
        let (time, count) = (exact.rows().len() - 1, f64::from(COUNT));
        for (index, &expected) in exact.rows().last().unwrap().iter().enumerate() {
            // Each column counts independent individuals, so its variance is at most its mean.
            let allowed = (5.0 * (expected * count).sqrt() + 3.0) / count;
            let mean = all.iter().map(|rows| rows[time][index]).sum::<f64>() / count;
            assert!((mean - expected).abs() <= allowed, "column {index}: {mean}, not {expected}\n{document}");
        }
    }
}

#[test]
fn on_the_means_of_exact_reactions() {
    const COUNT: u32 = 400;
    let document = json!({
        "model": {"type": "ODE"},
        "populations": [{"id": "a"}, {"id": "b"}, {"id": "c"}],
        "intermediates": [{"id": "pressure", "value": ["*", 0.3, "a"]}],
        "reactions": [
            {"id": "arrive", "to": {"a": 1}, "value": ["*", 5, "TIME"]},
            {"id": "change", "from": {"a": 1}, "to": {"b": 1}, "value": "pressure"},
            {"id": "leave", "from": {"b": 1}, "to": {"c": 1}, "value": ["*", 0.5, "b"]},
        ],
        "run": {"until": 4, "y0": {"a": 50}},
    });
    let (exact, compiled) = (simulate(&document), Compiled::sanitized(&stochastic(document), None));
    let (all, _) = compiled.outcome(&Call { count: COUNT, ..compiled.call() });
    for (index, &expected) in exact.rows().last().unwrap().iter().enumerate() {
        let mean = all.iter().map(|rows| rows[4][index]).sum::<f64>() / f64::from(COUNT);
        assert!(
            all[0][4][index].fract() == 0.0
                && (mean - expected).abs() < 5.0 * (expected / f64::from(COUNT)).sqrt(),
            "{mean}, not {expected}"
        );
    }
}

#[test]
fn under_the_sanitizers() {
    Compiled::sanitized(&enriched(300), Some(&inner())).assert_agrees(1e-8);
    Compiled::sanitized(&random_reactions(301), None).assert_agrees(1e-5);
    let compiled = Compiled::sanitized(&stochastic(random_model(302)), None);
    let call = compiled.call();
    assert_eq!(compiled.rows(&Call { to: "state", ..call.clone() }).len() as u64, call.until + 1);
    assert_eq!(compiled.rows(&Call { from: "state", ..call.clone() }).len() as u64, call.until + 1);
}

#[test]
fn draws_have_the_right_moments_and_repeat_with_the_seed() {
    const COUNT: u32 = 2000;
    let draws = [
        (json!(["poisson", 3]), 3.0, 3.0),
        (json!(["poisson", 900]), 900.0, 900.0),
        (json!(["binomial", 500, 0.3]), 150.0, 105.0),
        (json!(["binomial", 0.3, 500]), 150.0, 105.0),
        (json!(["binomial", 0.5, 1e12]), 5e11, 2.5e11),
    ];
    let items: Vec<_> =
        draws.iter().zip(0..).map(|(draw, at)| json!({"id": format!("v{at}"), "value": draw.0})).collect();
    let compiled =
        Compiled::new(&stochastic(with(cohort(json!([]), 1), json!({"intermediates": items}))), None);
    let (all, count) = (compiled.outcome(&Call { count: COUNT, ..compiled.call() }).0, f64::from(COUNT));
    for (index, (draw, mean, variance)) in draws.iter().enumerate() {
        let scores = all.iter().map(|rows| (rows[1][index + 1] - mean) / f64::sqrt(*variance));
        assert!(scores.clone().sum::<f64>().abs() < 5.0 * count.sqrt(), "the mean of {draw}");
        let squares: f64 = scores.map(|score| score * score).sum();
        assert!((squares - count).abs() < 5.0 * (2.0 * count).sqrt(), "the variance of {draw}");
    }
    assert_eq!(compiled.rows(&compiled.call()), all[0]);
    assert_ne!(compiled.rows(&Call { seed: 2, ..compiled.call() }), all[0]);
}

/// `peer_differences` pins the simulator's numbers for these. One model holds them all, to compile once.
#[test]
fn where_popbox_departs_from_keparser() {
    let stage = |id: &str, arbiter: &str, value: Value| json!({"id": id, "processes": [{"id": format!("{id}_done"), "arbiter": arbiter, "value": value}]});
    let mut document = json!({
        "environ": [{"id": "m"}],
        "parameters": [{"id": "gamma", "value": 0.25}],
        "intermediates": [
            {"id": "quarter", "value": ["/", 1, 4]},
            {"id": "negated", "value": ["-", 2]},
            {"id": "echo", "value": "leaving"},
        ],
        "populations": [
            stage("four", "ACC_FIXED", json!([4])),
            stage("eight", "ACC_FIXED", json!([8])),
            stage("sharp", "ACC_ERLANG", json!([2, 0])),
            stage("wide", "ACC_ERLANG", json!([5, 50])),
            stage("looping", "AGE_MEMORY", json!([])),
            {"id": "S", "processes": [
                {"id": "spare", "arbiter": "AGE_CONST", "value": [0.5, 0.9]},
                {"id": "key", "arbiter": "AGE_CONST", "hazpar": false, "value": ["*", 0.5, "gamma"]}]},
            {"id": "source"}, {"id": "x"}, {"id": "y"}, {"id": "z"},
        ],
        "transformations": [{"id": "negative", "value": -5, "to": "source"}],
        "transfers": [
            {"id": "leaving", "from": "source", "to": "z", "value": [0.25]},
            {"id": "again", "from": "looping", "to": "looping", "value": [0.5, [["+", "looping_done", 1]]]},
        ],
        "migrations": [{"id": "a", "prob": "m", "target": ["x", "y"]}, {"id": "b", "prob": "m", "target": ["y", "z"]}],
        "run": {"until": 9, "environ": {"m": [0, 0.5, 0, 0]}},
    });
    for id in ["four", "eight", "sharp", "wide", "looping", "S", "source", "x"] {
        document["run"]["y0"][id] = json!(1000);
    }
    Compiled::new(&document, None).assert_agrees(1e-10);

    let two = json!({"populations": [{"id": "x"}, {"id": "y"}]});
    let difference = Compiled::new(&stochastic(with(calculator(json!(["-", "y", "x"])), two)), None);
    assert_eq!(difference.assert_agrees(0.0)[1][2], -1000.0);
}

#[test]
fn text_from_the_model_never_becomes_code() {
    let text = "*/ #error pasted\n#error \"??/\\";
    let more = json!({"model": {"title": text}, "intermediates": [{"id": "v", "name": text, "value": 1}]});
    Compiled::new(&with(cohort(json!([]), 1), more), None).assert_agrees(0.0);
}
