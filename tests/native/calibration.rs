//! What a fit compares: exact times, windows, losses and experiments; and how sure it says that it is.

use std::collections::BTreeMap;

use popbox::{Diagnostics, Fit, Fitted, Run};
use serde_json::{Value, json};

use crate::support::*;

fn ranged(id: &str, value: f64, max: f64) -> Value {
    json!({"id": id, "value": value, "min": 0, "max": max})
}

/// 100 decay at `rate`. Neither the reaction nor the intermediate is recorded.
fn decay() -> Value {
    json!({
        "model": {"type": "ODE"},
        "parameters": [ranged("rate", 0.2, 3.0), {"id": "share", "value": 0.5}],
        "populations": [{"id": "x"}],
        "intermediates": [{"id": "double", "value": "2 * x"}],
        "reactions": [{"id": "dying", "from": {"x": 1}, "value": "rate * x"}],
        "run": {"y0": {"x": 100}},
    })
}

/// Each step kills `risk` × `temp` of them.
fn tray() -> Value {
    json!({
        "environ": [{"id": "temp"}],
        "parameters": [ranged("risk", 0.001, 0.03), ranged("dose", 1.0, 2.0)],
        "populations": [{"id": "x", "processes": [{"id": "p", "arbiter": "NOAGE_CONST", "value": "risk * temp * dose"}]}],
        "transformations": [{"id": "died", "value": "p"}],
    })
}

fn left(time: f64) -> f64 {
    100.0 * (-0.8 * time).exp()
}

/// The fit, and all its warnings as text. The first table is `a.csv`, and the second `b.csv`.
pub fn attempt(document: &Value, fit: Value, tables: &[&str]) -> Result<(Fitted, String), Diagnostics> {
    let model = model(&with(document.clone(), json!({"run": {"fit": with(json!({"file": "a.csv"}), fit)}})));
    let files: BTreeMap<String, Vec<u8>> =
        ["a.csv", "b.csv"].iter().zip(tables).map(|(name, &text)| (name.to_string(), text.into())).collect();
    let fit = Fit::new(&model, &Run::new().seed(1), &files)?;
    let fitted = fit.run()?;
    let warnings = fit
        .warnings()
        .iter()
        .chain(fitted.warnings())
        .map(|warning| format!("{}\n", warning.message()))
        .collect();
    Ok((fitted, warnings))
}

#[track_caller]
fn assert_exact(document: &Value, fit: Value, tables: &[&str], expected: f64) {
    let (fitted, warnings) = attempt(document, fit, tables).unwrap();
    assert!((fitted.parameters()[0].1 / expected - 1.0).abs() < 1e-5 && fitted.loss() < 1e-6, "{fitted:?}");
    assert_eq!((fitted.parameters().len(), warnings.as_str()), (1, ""));
}

fn table(rows: impl IntoIterator<Item = (f64, f64)>) -> String {
    rows.into_iter().fold("time,n\n".to_owned(), |table, (time, value)| table + &format!("{time},{value}\n"))
}

pub fn report(fitted: &Fitted) -> Value {
    serde_json::from_str::<Value>(&fitted.to_json()).unwrap()["fitted"].take()
}

#[test]
fn every_form_is_compared_at_its_exact_time() {
    const TIMES: [f64; 4] = [2.75, 1.3, 1.45, 104.5];
    fn before(time: f64) -> f64 {
        TIMES.into_iter().filter(|&own| own < time).fold(0.0, f64::max)
    }
    type Truth = fn(f64) -> f64;
    let forms: [(Value, Truth); 9] = [
        (json!("x"), left),
        (json!("double"), |time| 2.0 * left(time)),
        (json!({"value": "x", "scale": "share"}), |time| 0.5 * left(time)),
        (json!("dying"), |time| left(time - 1.0) - left(time)),
        (json!(["cumulative", "dying"]), |time| 100.0 - left(time)),
        (json!(["since", "dying"]), |time| left(before(time)) - left(time)),
        (json!(["since", "dying", 0.5]), |time| left(time - 0.5) - left(time)),
        (json!(["cumulative", "x"]), |time| (0..=time as u32).map(|row| left(row.into())).sum()),
        (json!(["since", "x"]), |time| {
            (before(time) as u32 + 1..=time as u32).map(|row| left(row.into())).sum()
        }),
    ];
    for (form, truth) in forms {
        assert_exact(
            &decay(),
            json!({"columns": {"n": form}}),
            &[&table(TIMES.map(|time| (time, truth(time))))],
            0.8,
        );
    }
}

#[test]
fn a_transition_of_an_epidemic_is_totalled() {
    let document = json!({
        "population": {
            "subpopulations": [{"symbol": "I"}, {"symbol": "R"}],
            "stratifications": [{"name": "age", "categories": ["young", "old"]}],
            "initial_conditions": {"I": {"young": 70, "old": 30}},
        },
        "parameters": [{"name": "rate", "value": 0.1, "min": 0, "max": 2}],
        "dynamics": {"type": "ODE", "transitions": [{"name": "recovery", "source": "I", "target": "R", "rate": "rate"}]},
    });
    let cases = table([(1.0, left(0.0) - left(1.0)), (3.0, left(1.0) - left(3.0))]);
    assert_exact(&document, json!({"columns": {"n": ["since", "recovery"]}}), &[&cases], 0.8);
}

#[test]
fn a_population_model_says_that_it_rounds() {
    let document = with(tray(), json!({"run": {"y0": {"x": 100}, "environ": {"temp": 20}}}));
    let (fitted, warnings) =
        attempt(&document, json!({"free": ["risk"], "columns": {"n": "x"}}), &["time,n\n1.2,80\n2,64\n"])
            .unwrap();
    assert!(
        fitted.loss() < 1e-9 && warnings.contains("row 2 is at time 1.2, which is rounded to 1"),
        "{warnings}"
    );
}

#[test]
fn experiments_take_their_inputs_from_their_earliest_rows() {
    let trays = "T,tray,dose,day,n\n10,a,1,2,81\n10,a,1,0,100\n20,a,0.5,0,50\n10,b,1,1,90\n20,a,0.5,1,45\n10,b,1,0,100\n";
    let fit =
        json!({"by": ["T", "tray"], "first": {"temp": "T", "x": "n", "dose": "dose"}, "columns": {"n": "x"}});
    assert_exact(&tray(), fit.clone(), &[trays], 0.01);
    let (_, warnings) = attempt(&tray(), with(fit, json!({"by": "tray"})), &[trays]).unwrap();
    assert!(warnings.contains("has 20 under `T`, but its experiment takes `temp` as 10"), "{warnings}");
}

#[test]
fn dated_experiments_read_the_weather_from_their_own_starts() {
    let document = with(tray(), json!({"run": {"environ": {"temp": {"file": "b.csv"}}}}));
    let weather = "date,t\n2024-05-01,10\n2024-05-02,20\n2024-05-03,30\n2024-05-04,10\n";
    let counts =
        "batch,date,n\nlate,2024-05-05,63\nlate,2024-05-03,100\nearly,2024-05-01,100\nearly,2024-05-03,72\n";
    let fit = json!({"by": "batch", "first": {"x": "n"}, "columns": {"n": "x"}, "free": ["risk"]});
    assert_exact(&document, fit, &[counts, weather], 0.01);
}

#[test]
fn listed_experiments_inherit_and_override() {
    let document = with(tray(), json!({"run": {"y0": {"x": 100}, "environ": {"temp": 10}}}));
    let other = json!({"file": "b.csv", "columns": {"d": "died"}, "run": {"y0": {"x": 10}, "parameters": {"dose": 2}}});
    let fit = json!({"columns": {"n": "x"}, "experiments": [{"run": {"parameters": {"dose": 1}}}, other]});
    assert_exact(&document, fit, &["time,n\n1,90\n", "time,d\n1,2\n2,1.6\n"], 0.01);
}

/// `y` is the formula, in a model whose parameters `a`, `b` and `c` run from 0 to 10.
pub fn formula(value: &str) -> Value {
    let parameters =
        ["a", "b", "c"].into_iter().filter(|id| value.contains(id)).map(|id| ranged(id, 1.0, 10.0));
    json!({"parameters": parameters.collect::<Vec<_>>(), "populations": [{"id": "x"}], "intermediates": [{"id": "y", "value": value}]})
}

const LINE: &str = "time,n\n1,3\n2,6\n3,6\n4,9\n";

#[test]
fn errors_and_aic_are_those_of_theory() {
    // The line is 1.5 + 1.8 t, and its sum of squares is 1.8.
    let (line, _) = attempt(&formula("a + b * TIME"), json!({"columns": {"n": "y"}}), &[LINE]).unwrap();
    let near =
        |found: f64, expected: f64| assert!((found / expected - 1.0).abs() < 1e-3, "{found}, not {expected}");
    near(line.standard_errors()[0].unwrap(), (0.9_f64 * 1.5).sqrt());
    near(line.standard_errors()[1].unwrap(), (0.9_f64 / 5.0).sqrt());
    near(line.aic(), 4.0 * (std::f64::consts::TAU * 0.45).ln() + 4.0 + 6.0);

    let (normal, _) =
        attempt(&formula("a + b * TIME"), json!({"columns": {"n": "y"}, "loss": "normal"}), &[LINE]).unwrap();
    near(normal.aic(), line.aic());
    near(report(&normal)["sd"]["n"].as_f64().unwrap(), 0.45_f64.sqrt());
    near(normal.standard_errors()[1].unwrap(), (0.45_f64 / 5.0).sqrt());

    let (poisson, _) =
        attempt(&formula("a"), json!({"columns": {"n": "y"}, "loss": "poisson"}), &[LINE]).unwrap();
    near(poisson.standard_errors()[0].unwrap(), 1.5_f64.sqrt());
    let share = json!({"columns": {"k": {"value": "y", "scale": 0.1, "loss": "binomial", "size": "of"}}});
    let (binomial, _) = attempt(&formula("a"), share, &["time,k,of\n1,10,40\n2,20,60\n"]).unwrap();
    near(binomial.standard_errors()[0].unwrap(), 10.0 * (0.21_f64 / 100.0).sqrt());
}

#[test]
fn what_the_data_cannot_determine_is_named_and_the_rest_keep_their_errors() {
    for (value, loss, named, cause) in [
        ("b * c + a * TIME", "least-squares", "`b`, `c`", "made up for"),
        ("b^2 / (c + 1) + a * TIME", "poisson", "`b`, `c`", "made up for"),
        ("1.5 + 0 * b + a * TIME", "normal", "`b`", "no expected value changes"),
        ("1.48 + 0.004 * b + a * TIME", "least-squares", "`b`", "wider than the range"),
        ("(b - 5)^2 + a * TIME + 0 * TIME", "normal", "`b`", "fits about as well"),
    ] {
        let (fitted, warnings) =
            attempt(&formula(value), json!({"columns": {"n": "y"}, "loss": loss}), &[LINE]).unwrap();
        assert!(
            warnings.contains(&format!("cannot determine {named}:")) && warnings.contains(cause),
            "{value}: {warnings}"
        );
        let errors = fitted.standard_errors();
        assert!(errors[0].is_some() && errors[1..].iter().all(Option::is_none), "{value}: {errors:?}");
    }
}

#[test]
fn a_bound_has_no_error_and_an_impossible_row_is_named() {
    let (fitted, warnings) =
        attempt(&formula("a * TIME - b"), json!({"columns": {"n": "y"}}), &[LINE]).unwrap();
    assert_eq!(
        (fitted.on_bounds(), fitted.standard_errors()[1], warnings.as_str()),
        (&["b".to_owned()][..], None, "")
    );
    let (_, warnings) =
        attempt(&formula("a * (TIME - 1)"), json!({"columns": {"n": "y"}, "loss": "poisson"}), &[LINE])
            .unwrap();
    assert!(warnings.contains("row 2 has 3 under `n`, which the best fit makes impossible"), "{warnings}");
}

#[test]
fn faults_name_their_row_or_key() {
    let document = with(tray(), json!({"run": {"environ": {"temp": 10}}}));
    let binomial = json!({"columns": {"n": {"value": "x", "loss": "binomial", "size": "m"}}});
    for (fit, counts, cause) in [
        (binomial.clone(), "time,n,m\n1,2,3\n2,4,3\n", "row 3 has 4 under `n`, but its `size` is only 3"),
        (binomial, "time,n,m\n1,2,3\n2,1,\n", "its `size` is missing"),
        (json!({"loss": "binomial"}), LINE, "needs a `size`"),
        (json!({"loss": "lognormal"}), "time,n\n1,0\n", "must be above 0"),
        (json!({"first": {"x": "n"}}), LINE, "is at time 1, and not 0"),
        (json!({"first": {"tmep": "n"}}), LINE, "did you mean `temp`"),
        (json!({"first": {"dose": "n"}, "free": ["dose"]}), LINE, "cannot be free"),
        (json!({"by": "tray"}), "tray,time,n\nA,1,5\n,2,4\nA,3,2\n", "row 3 has nothing under `tray`"),
        (json!({"columns": {"n": ["since", "x", 0]}}), LINE, "must be above 0"),
        (json!({"columns": {"n": {"value": "x", "scale": "dos"}}}), LINE, "did you mean `dose`"),
        (json!({"experiments": [{"run": {"seed": 2}}]}), LINE, "cannot have its own `seed`"),
        (json!({"experiments": [{"colums": {}}]}), LINE, "did you mean `columns`"),
    ] {
        let message =
            attempt(&document, with(json!({"columns": {"n": "x"}}), fit), &[counts]).unwrap_err().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
