//! Exact stochastic reactions, against closed forms.

use popbox::exact::{Chance, Exact, Halt, Rates, System};
use popbox::{Model, Run};
use serde_json::{Value, json};

use crate::support::*;

fn reactions(list: Value, size: u32, until: u32) -> Value {
    json!({
        "model": {"type": "ODE", "deterministic": false},
        "populations": [{"id": "x"}],
        "reactions": list,
        "run": {"until": until, "y0": {"x": size}, "seed": 1},
    })
}

#[test]
fn death_is_binomial_and_row_t_is_the_state_at_t() {
    let runs = replicates(
        &reactions(json!([{"id": "d", "from": {"x": 1}, "value": ["*", 0.5, "x"]}]), 100, 2),
        2000,
    );
    for time in [1, 2] {
        let left = (-0.5 * time as f64).exp();
        assert_moments(&runs, "x", time, 100.0 * left, 100.0 * left * (1.0 - left));
    }
}

#[test]
fn propensities_that_read_time_change_at_whole_times() {
    let runs =
        replicates(&reactions(json!([{"id": "b", "to": {"x": 1}, "value": ["*", 20, "TIME"]}]), 0, 3), 2000);
    assert_eq!(moments(&runs, "x", 1), (0.0, 0.0));
    assert_moments(&runs, "x", 3, 60.0, 60.0);
}

/// Enough reactions for the tree, all reading one intermediate, so that their lists are shared.
#[test]
fn many_reactions_follow_an_intermediate() {
    let deaths = json!([["for", "K", 1, 100, {"id": "d[K]", "from": {"x": 1}, "value": ["/", ["*", "[K]", "risk"], 5050.0]}]]);
    let chain = json!({"intermediates": [{"id": "twice", "value": ["+", "x", "x"]}, {"id": "risk", "value": ["/", "twice", 4.0]}]});
    let left = (-1.0_f64).exp();
    assert_moments(
        &replicates(&with(reactions(deaths, 60, 2), chain), 1500),
        "x",
        2,
        60.0 * left,
        60.0 * left * (1.0 - left),
    );
}

#[test]
fn each_of_many_reactions_is_chosen_by_its_rate() {
    let births = json!([["for", "K", 1, 40, {"id": "b[K]", "to": {"x[K]": 1}, "value": "[K]"}]]);
    let mut document = reactions(births, 0, 1);
    document["populations"] = json!([{"id": "x"}, ["for", "K", 1, 40, {"id": "x[K]"}]]);
    let runs = replicates(&document, 1500);
    [9, 32, 33, 40]
        .into_iter()
        .for_each(|rate| assert_moments(&runs, &format!("x{rate}"), 1, rate.into(), rate.into()));
}

#[test]
fn faults_name_the_reaction_and_keep_the_rows() {
    for (list, cause) in [
        (json!([{"id": "leak", "from": {"x": 1}, "value": 2}]), "`leak` makes `x` negative"),
        (
            json!([{"id": "odd", "to": {"x": 1}, "value": ["-", 2.5, "TIME"]}]),
            "propensity of `odd` is negative",
        ),
        (json!([{"id": "boom", "to": {"x": 1}, "value": "x"}]), "limit of 10000 events"),
    ] {
        let results = attempt(&with(reactions(list, 20, 100), json!({"limits": {"events": 10000}})));
        assert!(results.fault().unwrap().message().contains(cause), "{:?}", results.fault());
        assert!((3..50).contains(&results.rows().len()));
    }
}

#[test]
fn one_outbreak_in_ten_dies_out_early() {
    let model = Model::open(project_path("examples/sir-gillespie.json").to_str().unwrap()).unwrap();
    let mut early = 0;
    simulation(&model, &Run::new().replicates(600)).each_replicate(|results| {
        assert!(results.rows().all(|row| row.iter().sum::<f64>() == 10_000.0));
        early += u32::from(results.column("S").unwrap()[2000] > 9000.0);
        std::ops::ControlFlow::Continue(())
    });
    assert!(early.abs_diff(60) < 28, "{early} of 600");
}

struct Growth(f64);

impl System for Growth {
    fn start(&mut self, rates: &mut Rates) {
        rates.set(0, 1.0);
    }

    fn fire(&mut self, _: usize, rates: &mut Rates, _: &mut Chance) {
        self.0 += 1.0;
        rates.set(self.0.abs() as usize, self.0);
    }
}

#[test]
fn the_public_loop_grows_its_table_and_halts_with_a_reason() {
    assert_eq!(
        Exact::new(1).most_events(500).run(&mut Growth(0.0), 100, |_, _| {}),
        Err(Halt::TooManyEvents(500))
    );
    assert_eq!(Exact::new(1).run(&mut Growth(-3.0), 100, |_, _| {}), Err(Halt::BadRate(2)));
}

#[test]
fn a_rate_that_flickers_without_end_is_a_fault_here_and_in_c() {
    let document = json!({
        "model": {"type": "ODE", "deterministic": false}, "populations": [{"id": "x"}], "limits": {"solver_steps": 1000},
        "reactions": [{"id": "birth", "to": {"x": 1}, "value": "1 + cos((NOW + 2) ^ 60)"}], "run": {"until": 2, "seed": 1},
    });
    assert!(attempt(&document).fault().unwrap().message().contains("too fast to follow"));
    let compiled = crate::compiled::Compiled::new(&document, None);
    assert!(compiled.outcome(&compiled.call()).1.contains("too fast to follow"));
}
