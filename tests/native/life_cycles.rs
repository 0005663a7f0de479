//! Long runs of random life cycles whose counters nothing reads, which is where the engine takes its short cuts.

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::properties::{assert_agrees_with_a_naive_run, assert_means_match};

pub fn life_cycle(seed: u64) -> Value {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let istep = *[0.01, 0.01, 0.02, 0.03, 0.3, 0.004, 1e-13, 1e-6].choose(random).unwrap();
    let mut process = |id: String, is_second: bool| {
        // Now and then the mean is far below one step, or 0.
        let dip = [1.0, 1.0, 1.0, 0.004, 0.0].choose(random).unwrap();
        let base = [3.0, 7.0, 20.0].choose(random).unwrap();
        let mean = json!(["*", base, ["?", ["==", "TIME", 9], dip, ["+", 1, ["*", 0.1, ["%", "TIME", 4]]]]]);
        let cv = [1.0, 0.7, 0.58, 0.5, 0.45, 0.3, 0.25, 0.2][..if is_second { 5 } else { 8 }]
            .choose(random)
            .unwrap();
        let sd = if istep > 1e-3 && random.random_ratio(1, 3) {
            json!(0.35 * base)
        } else {
            json!(["*", cv, mean])
        };
        let (arbiter, value) = match random.random_range(0..if is_second { 8 } else { 3 }) {
            0..3 => ("ACC_ERLANG", json!([mean, sd])),
            3 => ("ACC_FIXED", json!([mean])),
            4 => ("AGE_GAMMA", json!([["+", 2, mean], 3])),
            5 => ("AGE_FIXED", json!([mean])),
            6 => ("AGE_CONST", json!([0.07])),
            _ => ("NOAGE_CONST", json!([0.07])),
        };
        json!({"id": id, "arbiter": arbiter, "value": value})
    };
    let mut stage =
        |name: &str| [process(format!("{name}_done"), false), process(format!("{name}_lost"), true)];
    let (mut young, old) = (stage("young"), stage("old"));
    young.rotate_left(seed as usize % 2);
    let mut twin = old.clone();
    twin.iter_mut()
        .for_each(|process| process["id"] = json!(format!("far_{}", process["id"].as_str().unwrap())));
    let back = match seed % 3 {
        0 => json!({"id": "back", "from": "old_done", "to": "young", "value": [0.9, [0, 0]]}),
        _ => json!({"id": "back", "from": "old_done", "to": "old", "value": [0.5, [0, "old_lost"]]}),
    };
    json!({
        "model": {"parameters": {"istep": istep}},
        "environ": [{"id": "matrix"}],
        "populations": [
            {"id": "young", "processes": young}, {"id": "old", "processes": old}, {"id": "far", "processes": twin},
        ],
        "transformations": [
            {"id": "grown", "value": "young_done", "to": "old", "key": [0, 0]},
            {"id": "lost", "value": ["+", "young_lost", "old_lost", "far_old_lost"]},
        ],
        "transfers": [back],
        "migrations": [{"id": "mix", "prob": "matrix", "target": ["old", "far"], "if": 1}],
        "run": {"until": 14, "y0": {"young": 2000}, "environ": {"matrix": [0.8, 0.2, 0.1, 0.5]}},
    })
}

#[test]
fn they_agree_with_a_naive_simulator() {
    (0..120).map(life_cycle).for_each(|document| assert_agrees_with_a_naive_run(&document));
}

#[test]
fn their_stochastic_means_match_the_deterministic_run() {
    (200..260).map(life_cycle).for_each(|document| assert_means_match(&document));
}
