//! The epidemic format: its theory, its rules and its faults.

use std::collections::BTreeMap;

use popbox::{CRuntime, Model, Run, Simulation};
use serde_json::{Value, json};

use crate::support::*;

fn sir(population: Value, kind: &str, transitions: Value, until: u32) -> Value {
    let compartments = json!({"subpopulations": [{"symbol": "S"}, {"symbol": "I"}, {"symbol": "R"}]});
    json!({
        "population": with(compartments, population),
        "parameters": [{"name": "beta", "value": 0.5}, {"name": "gamma", "value": 0.25}],
        "dynamics": {"type": kind, "transitions": transitions},
        "run": {"until": until, "seed": 1},
    })
}

fn ode(rate: &str) -> Value {
    let transitions = json!([{"source": "S", "target": "I", "rate": rate}, {"source": ["I"], "target": ["R"], "rate": "gamma"}]);
    sir(json!({"initial_conditions": {"S": 9990, "I": 10}}), "ODE", transitions, 400)
}

fn agents(size: u32, kind: &str, infection: Value) -> Value {
    let recovery = json!({"source": "I", "target": "R", "mechanism": "probability", "params": {"probability_per_timestep": "gamma"}});
    let start = json!({"population_size": size, "distribution": {"initial_compartment_fraction": {"S": 0.98, "I": 0.02}}});
    let infection = with(json!({"source": "S", "target": "I", "trigger": ["I"]}), infection);
    sir(json!({"initialization": start}), kind, json!([infection, recovery]), 40)
}

fn mixing(size: u32) -> Value {
    let params = json!({"contacts_per_timestep": 5, "probability_per_contact": "beta / 5"});
    agents(size, "ABM", json!({"mechanism": "pairwise_random_contact", "params": params}))
}

fn linked(size: u32, network: Value) -> Value {
    let infection = json!({"mechanism": "edge_based", "params": {"probability_per_contact": "beta"}});
    with(agents(size, "network", infection), json!({"network": network}))
}

fn by_age(matrices: Value) -> Value {
    let infection = json!({"mechanism": "pairwise_random_contact", "contact_matrix_stratifications": ["age"], "params": {"probability_per_contact": 0.1}});
    let more = json!({
        "population": {
            "stratifications": [{"name": "age", "categories": ["0-17", "adult"]}],
            "initialization": {"distribution": {"age": {"0-17": 0.25, "adult": 0.75}}},
        },
        "contact_structures": [{"stratification": "age", "structures": matrices}],
    });
    with(agents(2000, "ABM", infection), more)
}

fn period(from: u32, to: u32, matrix: Value) -> Value {
    json!({"initial_time_instant": from, "final_time_instant": to, "matrix": matrix})
}

#[test]
fn the_ode_obeys_the_final_size_relation() {
    let left = column(&ode("beta * S * I / N"), "S")[400];
    assert!(((9990.0 / left).ln() - 2.0 * (1.0 - left / 10_000.0)).abs() < 1e-6, "{left}");
}

#[test]
fn formulas_follow_the_usual_precedence_and_time_is_continuous() {
    for (rate, expected) in [
        ("-2^2 + 2**3**0 * 3", 2.0),
        ("12 / 2 / 3 - 1 - 1e-1", 0.9),
        ("max(1, 2 * 3) * cos(pi) ^ 2", 6.0),
        ("3 * t^2", 1.0),
    ] {
        let births = sir(
            json!({"initial_conditions": {}}),
            "ODE",
            json!([{"source": [], "target": "S", "rate": rate}]),
            1,
        );
        assert!((column(&births, "S")[1] - expected).abs() < 1e-7, "{rate}");
    }
}

#[test]
fn strata_keep_their_people_and_conditions_choose_them() {
    let population = json!({
        "stratifications": [{"name": "age", "categories": ["young", "65+"]}, {"name": "town", "categories": ["a", "b"]}],
        "initial_conditions": {"S": {"young": {"a": 10, "b": 20}, "65+": {"b": 40}}},
    });
    let rule = |variable: &str, operator: &str, value: &str| json!({"variable": variable, "operator": operator, "value": value});
    let nested = json!({"rules": [rule("stratifications:age", "eq", "young"), rule("town", "neq", "b")]});
    let conditions = json!({"logic": "or", "rules": [nested, rule("stratifications:age", "gt", "young")]});
    let document = sir(
        population,
        "ODE",
        json!([{"source": "S", "target": "R", "rate": "S * N / 70", "conditions": conditions}]),
        1,
    );
    let results = simulate(&document);
    assert_eq!(results.columns()[..6], ["S", "I", "R", "S_young_a", "S_young_b", "S_65+_a"]);
    for (id, expected) in
        [("S_young_b", 20.0), ("S_65+_b", 40.0 / 1.0_f64.exp()), ("S", 20.0 + 50.0 / 1.0_f64.exp())]
    {
        assert!((results.column(id).unwrap()[1] - expected).abs() < 1e-5, "{id}");
    }
    assert_eq!(compile_and_count(&model(&document).to_c(CRuntime::Standalone).unwrap())[0], 12);
}

#[test]
fn people_are_conserved_in_every_kind() {
    let exact = with(ode("beta * S * I / N"), json!({"run": {"deterministic": false}}));
    let generators = ["erdos_renyi", "barabasi_albert"]
        .map(|kind| linked(10_000, json!({"type": kind, "mean_degree": 4})));
    for document in generators.into_iter().chain([ode("beta * S * I / N"), exact, mixing(10_000)]) {
        let results = simulate(&document);
        assert!(
            results.rows().all(|row| (row.iter().sum::<f64>() - 10_000.0).abs() < 1e-6
                && row.iter().all(|&size| size > -1e-6))
        );
        assert!(results.column("R").unwrap()[40] > 1000.0, "{document}");
    }
}

#[test]
fn a_large_well_mixed_crowd_follows_its_mean_field() {
    let (mut susceptible, mut infected) = (0.98, 0.02);
    for row in simulate(&mixing(500_000)).rows() {
        assert!(
            (row[0] / 5e5 - susceptible).abs() < 0.006 && (row[1] / 5e5 - infected).abs() < 0.004,
            "{row:?}"
        );
        let new = susceptible * (1.0 - f64::exp(-0.5 * infected));
        (susceptible, infected) = (susceptible - new, 0.75 * infected + new);
    }
}

#[test]
fn each_infected_neighbour_is_a_separate_chance() {
    // Everyone knows everyone, and two of a hundred are infected.
    let complete =
        with(linked(100, json!({"type": "erdos_renyi", "mean_degree": 99})), json!({"run": {"until": 1}}));
    assert_moments(&replicates(&complete, 1000), "S", 1, 98.0 * 0.25, 98.0 * 0.25 * 0.75);
}

#[test]
fn matrices_act_by_rows_and_by_period() {
    let document =
        by_age(json!([period(0, 1, json!([[0, 50], [0, 0]])), period(1, 3, json!([[0, 0], [0, 0]]))]));
    let results = attempt(&document);
    assert_eq!(results.column("S_adult").unwrap(), [1470.0; 4]);
    assert!(results.fault().unwrap().message().contains("no contact matrix of `age` covers time 3"));
    let chance = 1.0 - f64::exp(-0.1 * 50.0 * 0.02);
    let runs = replicates(&with(document, json!({"run": {"until": 3}})), 500);
    assert_moments(&runs, "S_0-17", 3, 490.0 * (1.0 - chance), 490.0 * chance * (1.0 - chance));
}

#[test]
fn the_first_transition_wins_and_effects_follow_increments() {
    let always = |source: &str, target: &str, more: Value| {
        with(
            json!({"source": source, "target": target, "mechanism": "probability", "params": {"probability_per_timestep": 1}}),
            more,
        )
    };
    let rules = [
        ("days", "get", json!(2)),
        ("dose", "lt", json!(0.75)),
        ("seen", "eq", json!(true)),
        ("ward", "eq", json!("east")),
    ];
    let rules = rules.map(|(name, operator, value)| json!({"variable": format!("attributes:{name}"), "operator": operator, "value": value}));
    let mut document = mixing(50);
    document["dynamics"]["agent_attributes"] = json!([
        {"name": "days", "type": "integer", "initial_value": 9, "increment": 1},
        {"name": "dose", "type": "float", "initial_value": 0.5},
        {"name": "seen", "type": "boolean", "initial_value": false},
        {"name": "ward", "type": "string", "initial_value": "west"},
    ]);
    document["dynamics"]["transitions"] = json!([
        always("S", "I", json!({"effects": {"days": 0, "seen": true, "ward": "east"}})),
        always("S", "R", json!({})),
        always("I", "R", json!({"conditions": {"rules": rules}})),
    ]);
    assert_eq!(column(&document, "I")[..6], [1.0, 50.0, 50.0, 50.0, 1.0, 1.0]);
}

#[test]
fn edges_come_from_the_model_or_from_a_file() {
    let path: Vec<[u32; 2]> = (0..49).map(|agent| [agent, agent + 1]).collect();
    let rows: String = path.iter().map(|[a, b]| format!("{a},{b}\n")).collect();
    let listed = simulate(&linked(50, json!({"type": "edges", "edges": path})));
    assert!(listed.column("S").unwrap()[40] < 49.0);
    let model = model(&linked(50, json!({"type": "edges", "file": "e.csv"})));
    let read = |text: String| {
        Simulation::new(&model, &Run::new(), &BTreeMap::from([("e.csv".to_owned(), text.into_bytes())]))
            .map(|one| one.run())
    };
    for text in [rows.clone(), format!("from,to\n{rows}"), format!("# Contacts\n{}", rows.replace(',', " "))]
    {
        assert!(read(text).unwrap().rows().eq(listed.rows()));
    }
    assert!(read("0,1\n1,50\n".to_owned()).unwrap_err()[0].message().contains("row 2 names agent 50"));
}

#[test]
fn bad_input_is_refused_at_its_place() {
    let fractions = json!({"population": {"initialization": {"distribution": {"initial_compartment_fraction": {"S": 0.9}}}}});
    let square = || json!([[1, 1], [1, 1]]);
    for (document, place, cause) in [
        (ode("beta * S * J / N"), "J / N", "`J` is not defined"),
        (ode("beta * (S + "), "\"", "found its end"),
        (ode("2S"), "2S", "not a number"),
        (ode(&"(".repeat(5000)), "\"(((", "limit"),
        (
            with(ode("1"), json!({"population": {"stratifications": [{"name": "a", "categories": ["x"]}]}})),
            "9990",
            "divided by `a`",
        ),
        (with(ode("1"), json!({"network": {"type": "edges"}})), "\"network\"", "only a network model"),
        (with(mixing(9), fractions), "{\"S\":0.9", "sum to 0.92"),
        (
            with(
                mixing(9),
                json!({"parameters": [{"name": "beta", "value": 9}, {"name": "gamma", "value": 0}]}),
            ),
            "\"beta / 5",
            "1.8, outside 0 to 1",
        ),
        (mixing(4_000_000_000), "4000000000", "limit"),
        (by_age(json!([period(0, 9, json!([[1, 1], [1]]))])), "[1]", "2 by 2"),
        (
            by_age(json!([period(0, 9, square()), period(8, 20, square())])),
            "\"initial_time_instant\":8",
            "overlap",
        ),
        (
            with(
                by_age(json!([])),
                json!({"population": {"initialization": {"distribution": {"age": {"adlut": 0}}}}}),
            ),
            "\"adlut",
            "no `age` category",
        ),
        (linked(9, json!({"type": "barabasi_albert", "mean_degree": 3})), "3}", "even"),
    ] {
        let text = document.to_string();
        let first = &Model::parse(&text).unwrap_err()[0];
        assert!(first.message().contains(cause) && text[first.column() - 1..].starts_with(place), "{first}");
    }
}

/// Categories are the only free text that reaches a CSV.
#[test]
fn a_category_stays_text_in_the_csv() {
    let strata =
        json!({"stratifications": [{"name": "a", "categories": ["x,=1+1\"\n@y"]}], "initial_conditions": {}});
    let mut csv = Vec::new();
    simulate(&sir(strata, "ODE", json!([]), 0)).write_csv(&mut csv).unwrap();
    let header = csv::Reader::from_reader(&csv[..]).headers().unwrap().clone();
    assert!(
        header.len() == 7 && header.iter().all(|cell| cell.starts_with(char::is_alphabetic)),
        "{header:?}"
    );
}

/// One step from these fractions of S, I and R.
fn one_step(document: Value, [s, i, r]: [f64; 3]) -> Value {
    let distribution = json!({"initial_compartment_fraction": {"S": s, "I": i, "R": r}});
    with(
        document,
        json!({"population": {"initialization": {"distribution": distribution}}, "run": {"until": 1}}),
    )
}

fn with_rates(document: Value, beta: f64, gamma: f64) -> Value {
    with(
        document,
        json!({"parameters": [{"name": "beta", "value": beta}, {"name": "gamma", "value": gamma}]}),
    )
}

#[track_caller]
fn assert_binomial(runs: &[popbox::Results], id: &str, trials: f64, chance: f64) {
    assert_moments(runs, id, 1, trials * chance, trials * chance * (1.0 - chance));
}

#[test]
fn fractions_are_rounded_by_largest_remainder() {
    // Rounding each of 61.408, 27.371 and 12.221 would lose someone.
    let results = simulate(&one_step(mixing(101), [0.608, 0.271, 0.121]));
    assert_eq!(results.rows().next().unwrap(), [62.0, 27.0, 12.0]);
}

#[test]
fn each_mechanism_has_the_chance_that_the_manual_gives() {
    let runs = |document| replicates(&one_step(with_rates(document, 0.637, 0.173), [0.9, 0.1, 0.0]), 1000);
    let mixed = runs(mixing(997));
    assert_binomial(&mixed, "S", 897.0, f64::exp(-0.637 * 100.0 / 997.0));
    assert_binomial(&mixed, "R", 100.0, 0.173);
    let random = runs(linked(997, json!({"type": "erdos_renyi", "mean_degree": 3.7})));
    assert_binomial(&random, "S", 897.0, (1.0 - 0.637 * 3.7 / 996.0_f64).powi(100));
}

#[test]
fn the_contacts_of_several_stratifications_add() {
    let mut document = by_age(json!([]));
    document["dynamics"]["transitions"][0]["contact_matrix_stratifications"] = json!(["age", "town"]);
    document["population"]["stratifications"]
        .as_array_mut()
        .unwrap()
        .push(json!({"name": "town", "categories": ["x", "y"]}));
    document["population"]["initialization"]["distribution"]["town"] = json!({"x": 0.4, "y": 0.6});
    document["contact_structures"] = json!([
        {"stratification": "age", "structures": [period(0, 1, json!([[31.7, 52.9], [3.1, 7.3]]))]},
        {"stratification": "town", "structures": [period(0, 1, json!([[11.3, 5.9], [67.1, 23.3]]))]},
    ]);
    let runs = replicates(&one_step(document, [0.98, 0.02, 0.0]), 500);
    assert_binomial(&runs, "S_0-17_y", 294.0, f64::exp(-0.1 * 0.02 * (31.7 + 52.9 + 67.1 + 23.3)));
}

#[test]
fn each_network_has_its_mean_degree() {
    for network in [
        json!({"type": "erdos_renyi", "mean_degree": 5.3}),
        json!({"type": "watts_strogatz", "mean_degree": 6, "rewiring": 0.37}),
        json!({"type": "barabasi_albert", "mean_degree": 6}),
    ] {
        // One agent infects all of its neighbours.
        let document = one_step(with_rates(linked(400, network.clone()), 1.0, 0.0), [0.9975, 0.0025, 0.0]);
        let (mean, variance) = moments(&replicates(&document, 2000), "I", 1);
        let error = mean - 1.0 - network["mean_degree"].as_f64().unwrap();
        assert!(error.abs() < 5.0 * (variance / 2000.0).sqrt(), "{mean}: {network}");
    }
}

#[test]
fn a_rate_per_head_may_vary_in_an_ode_and_in_an_exact_run() {
    let transitions = json!([{"source": "S", "target": "R", "rate": "0.37 + 0.83 * t^2"}]);
    let document = sir(json!({"initial_conditions": {"S": 43}}), "ODE", transitions, 1);
    let chance = f64::exp(-0.37 - 0.83 / 3.0);
    assert!((column(&document, "S")[1] - 43.0 * chance).abs() < 1e-7);
    assert_binomial(&replicates(&document, 1000), "S", 43.0, chance);
}
