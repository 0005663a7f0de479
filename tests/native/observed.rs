//! How observations meet the run: their labels, their windows and their times of day.

mod estimates;
mod shapes;

use std::collections::BTreeMap;

use popbox::{Fit, Run};
use serde_json::{Value, json};

use crate::calibration::attempt;
use crate::support::{model, with};

const PACE: f64 = 2.37;

/// `total` grows by `pace` in each unit of time, through `new`.
fn steady(is_continuous: bool) -> Value {
    let flow = match is_continuous {
        true => json!({"reactions": [{"id": "new", "to": {"total": 1}, "value": "pace"}]}),
        false => json!({"transformations": [{"id": "new", "to": "total", "value": "pace"}]}),
    };
    with(
        json!({"parameters": [{"id": "pace", "value": 1, "min": 0.01, "max": 50}], "populations": [{"id": "total"}]}),
        flow,
    )
}

fn dated(is_continuous: bool, step: &str) -> Value {
    with(steady(is_continuous), json!({"run": {"start": "2020-01-01", "step": step}}))
}

/// Each row's cells, and then as `n` what arrives in so many steps.
fn counts(header: &str, rows: &[(&str, f64)]) -> String {
    rows.iter()
        .fold(format!("{header},n\n"), |table, (cells, steps)| table + &format!("{cells},{}\n", PACE * steps))
}

/// Checks that the fit is exact, and returns its warnings.
#[track_caller]
fn recover(document: &Value, fit: Value, tables: &[&str]) -> String {
    let (fitted, warnings) = attempt(document, with(json!({"effort": 0.2}), fit), tables).unwrap();
    assert!(
        (fitted.parameters()[0].1 / PACE - 1.0).abs() < 1e-6 && fitted.loss() < 1e-8,
        "{tables:?}\n{fitted:?}"
    );
    warnings
}

#[test]
fn by_tells_labels_apart_as_they_are_written() {
    let fit = json!({"by": "kind", "columns": {"n": ["since", "new"]}});
    for [a, b, c] in [["AA", "Aa", "aa"], ["1", "01", "1.0"], ["é 1", "É 1", "é  1"]] {
        let cells =
            [format!("{a},4"), format!("{b},3"), format!("{c},7"), format!("{a},9"), format!("{b},12")];
        let rows: Vec<(&str, f64)> =
            cells.iter().map(String::as_str).zip([4.0, 3.0, 7.0, 5.0, 9.0]).collect();
        let warnings = recover(&steady(false), fit.clone(), &[&counts("kind,day", &rows)]);
        assert!(warnings.contains(&format!("keeps them apart: `{a}`, `{b}`, `{c}`")), "{warnings}");
    }
    let quoted = counts("kind,day", &[("A,4", 4.0), ("\"A\",9", 5.0), (" A ,11", 2.0), ("B,5", 5.0)]);
    assert_eq!(recover(&steady(false), fit, &[&quoted]), "");

    let fit = json!({"where": {"kind": "AA"}, "columns": {"n": "total"}});
    let warnings = recover(&steady(false), fit, &[&counts("kind,day", &[("AA,4", 4.0), ("aa,3", 3.0)])]);
    assert!(warnings.contains("`where` keeps them all: `AA`, `aa`"), "{warnings}");
}

/// The CSV and warnings of a stochastic map, or its refusal. `a` and `b` come from tables of these sites and values.
fn map_of(sites: [&[(&str, u32)]; 2]) -> Result<(String, String), String> {
    let entry = |file: &str| json!({"file": file, "column": "v", "site": "id"});
    let document = json!({
        "model": {"deterministic": false},
        "environ": [{"id": "a"}, {"id": "b"}],
        "populations": [{"id": "x"}],
        "intermediates": [{"id": "both", "value": "100 * a + b"}],
        "transformations": [{"id": "came", "value": "poisson(1e9)", "to": "x"}],
        "run": {"environ": {"a": entry("a.csv"), "b": entry("b.csv")}, "indicators": {"v": ["final", "both"], "n": ["final", "x"]}},
    });
    let table = |sites: &[(&str, u32)]| {
        let rows =
            sites.iter().map(|(id, value)| format!("{id},2021-06-01,{value}\n{id},2021-06-02,{value}\n"));
        format!("id,date,v\n{}", String::from_iter(rows)).into_bytes()
    };
    let files =
        BTreeMap::from([("a.csv".to_owned(), table(sites[0])), ("b.csv".to_owned(), table(sites[1]))]);
    crate::sites::try_map(&model(&with(document, json!({"run": {"seed": 1}}))), &files)
        .map_err(|faults| faults.to_string())
}

#[test]
fn sites_are_told_apart_matched_and_seeded_as_they_are_written() {
    for [a, b, c] in [["AA", "Aa", "aa"], ["1", "01", "1.0"], ["2.00001", "2", "2.000010"]] {
        let (csv, warnings) = map_of([&[(a, 1), (b, 2), (c, 3)], &[(c, 6), (a, 4), (b, 5)]]).unwrap();
        let (named, drawn): (Vec<&str>, Vec<&str>) =
            csv.lines().skip(1).map(|row| row.rsplit_once(',').unwrap()).unzip();
        assert_eq!(named, [format!("{a},104"), format!("{b},205"), format!("{c},306")]);
        assert!(drawn[0] != drawn[1] && drawn[1] != drawn[2] && drawn[0] != drawn[2], "{csv}");
        assert!(
            warnings.contains("`site` keeps them apart") && warnings.contains(&format!("`{c}`")),
            "{warnings}"
        );

        let (alone, _) = map_of([&[(b, 2)], &[(b, 5)]]).unwrap();
        assert_eq!(alone.lines().nth(1), csv.lines().nth(2));
        let refusal = map_of([&[(a, 1), ("z", 2)], &[(b, 4), ("z", 5)]]).unwrap_err();
        assert!(refusal.contains(&format!("only `b` has 1 site (id {b})")), "{refusal}");
    }
}

#[test]
fn a_window_that_begins_before_the_run_is_left_out() {
    let [weekly, catch] =
        [json!(["since", "new", 7]), json!(["since", "new"])].map(|form| json!({"columns": {"n": form}}));
    for is_continuous in [false, true] {
        for (fit, header, rows) in [
            (&weekly, "day", &[("3", 7.0), ("10", 7.0), ("17", 7.0)]),
            (&weekly, "date", &[("2020-01-07", 7.0), ("2020-01-08", 7.0), ("2020-01-20", 7.0)]),
            // The one that is left out still opens the next window.
            (&catch, "day", &[("-2", 9.0), ("3", 5.0), ("11", 8.0)]),
            (&catch, "date", &[("2019-12-25", 9.0), ("2020-01-04", 10.0), ("2020-01-10", 6.0)]),
            (&catch, "day", &[("0", 6.0), ("3", 3.0), ("11", 8.0)]),
        ] {
            let warnings = recover(&dated(is_continuous, "1d"), fit.clone(), &[&counts(header, rows)]);
            assert!(
                warnings.contains("`since` window") && warnings.contains("1 observation left out"),
                "{warnings}"
            );
        }
        let whole = counts("day", &[("7", 7.0), ("9", 7.0)]);
        assert_eq!(recover(&steady(is_continuous), weekly.clone(), &[&whole]), "");
        let marked = counts("day", &[("0", 0.0), ("9", 9.0), ("11", 2.0)]);
        assert_eq!(recover(&steady(is_continuous), catch.clone(), &[&marked]), "");
        let refusal =
            attempt(&steady(is_continuous), weekly.clone(), &["day,n\n3,1\n6,1\n"]).unwrap_err().to_string();
        assert!(refusal.contains("begins before the run: nothing is left to compare"), "{refusal}");
    }
    let last_step = counts("day", &[("0.4", 1.0), ("1.3", 1.0), ("2.9", 1.0)]);
    let warnings = recover(&steady(true), json!({"columns": {"n": "new"}}), &[&last_step]);
    assert!(warnings.contains("window of 1 step begins before the run"), "{warnings}");
}

#[test]
fn a_sample_leaves_out_the_same_windows() {
    let fit = json!({"file": "a.csv", "columns": {"n": ["since", "new", 7]}, "loss": "poisson"});
    let model = model(&with(steady(false), json!({"run": {"fit": fit}})));
    let files = BTreeMap::from([("a.csv".to_owned(), b"day,n\n2,17\n9,19\n16,13\n".to_vec())]);
    let posterior = Fit::new(&model, &Run::new().seed(1), &files).unwrap().sample().unwrap();
    // The posterior is gamma, with shape 33 and rate 14.
    let (found, sd) = (&posterior.estimates()[0], 33_f64.sqrt() / 14.0);
    assert!((found.mean - 33.0 / 14.0).abs() < 0.2 * sd && (found.sd / sd - 1.0).abs() < 0.15, "{found:?}");
}

#[test]
fn a_population_model_says_that_it_rounds_a_window() {
    let table = counts("day", &[("4", 3.0), ("9", 3.0)]);
    let warnings = recover(&steady(false), json!({"columns": {"n": ["since", "new", 3.4]}}), &[&table]);
    assert!(warnings.contains("the window is rounded to 3"), "{warnings}");
}

#[test]
fn in_continuous_time_the_time_of_day_counts() {
    let times = [1.0 + 13.5 / 24.0, 12.0 + 7.0 / 24.0, 33.0 + 21.25 / 24.0];
    let stamps = ["2020-01-02 13:30", "2020-01-13 07:00", "2020-02-03 21:15"];
    let check = |step: &str, header: &str, cells: [&str; 3], times: [f64; 3], keys: Value| {
        let gaps = [times[0], times[1] - times[0], times[2] - times[1]];
        for (form, steps) in
            [(json!("total"), times), (json!(["cumulative", "new"]), times), (json!(["since", "new"]), gaps)]
        {
            let table = counts(header, &Vec::from_iter(cells.into_iter().zip(steps)));
            assert_eq!(
                recover(&dated(true, step), with(json!({"columns": {"n": form}}), keys.clone()), &[&table]),
                ""
            );
        }
    };
    for (header, cells, keys) in [
        ("date", stamps, json!({})),
        (
            "when",
            ["2020-01-02T13:30:00Z", "2020-01-13T08:00:00+01:00", "2020-02-03T21:15:00Z"],
            json!({"time": "when"}),
        ),
        ("date", ["02/01/2020 1:30 PM", "13/01/2020 7:00 AM", "03/02/2020 9:15 PM"], json!({})),
        ("date", ["43832.5625", "43843.291666667", "43864.885416667"], json!({"dates": "excel"})),
        ("date,time", ["2020-01-02,13:30", "2020-01-13,07:00", "2020-02-03,21:15"], json!({})),
        (
            "date,time",
            ["2020-01-02,1330", "2020-01-13,700", "2020-02-03,2115"],
            json!({"date": ["date", "time"]}),
        ),
        ("year,month,day,hour,minute", ["2020,1,2,13,30", "2020,1,13,7,0", "2020,2,3,21,15"], json!({})),
    ] {
        check("1d", header, cells, times, keys);
    }
    check("6h", "date", stamps, times.map(|days| 4.0 * days), json!({}));
    check("1week", "date", stamps, times.map(|days| days / 7.0), json!({}));
    check(
        "1month",
        "date",
        stamps,
        [times[0] / 31.0, times[1] / 31.0, 1.0 + (times[2] - 31.0) / 29.0],
        json!({}),
    );
    check(
        "1d",
        "date,hour",
        ["2020-01-02,1", "2020-01-02,24", "2020-01-04,6"],
        [25.0 / 24.0, 2.0, 3.25],
        json!({}),
    );
    // These numbers count days, and are no hours.
    check("1d", "date,time", ["2020-01-02,1", "2020-01-04,3", "2020-01-09,8"], [1.0, 3.0, 8.0], json!({}));

    let whole_steps = counts("date", &[(stamps[0], 1.0), (stamps[1], 12.0)]);
    assert_eq!(recover(&dated(false, "1d"), json!({"columns": {"n": "total"}}), &[&whole_steps]), "");
}

#[test]
fn an_experiment_starts_at_midnight_or_when_its_size_is_counted() {
    let document = with(steady(true), json!({"run": {"step": "1d"}}));
    let cells = ["a,2020-03-05 09:00", "a,2020-03-07 15:00", "b,2020-04-01 18:00", "b,2020-04-02 06:00"];
    let table = |steps: [f64; 4]| counts("batch,date", &Vec::from_iter(cells.into_iter().zip(steps)));
    let fit = json!({"by": "batch", "columns": {"n": "total"}});
    assert_eq!(recover(&document, fit.clone(), &[&table([0.375, 2.625, 0.75, 1.25])]), "");

    let (fit, counted) = (with(fit, json!({"first": {"total": "n"}})), table([5.0, 7.25, 3.0, 3.5]));
    assert_eq!(recover(&document, fit.clone(), &[&counted]), "");
    let weathered =
        with(document, json!({"environ": [{"id": "temp"}], "run": {"environ": {"temp": [11, 12, 13, 14]}}}));
    let warnings = recover(&weathered, fit, &[&counted]);
    assert!(warnings.contains("so time 0 is 2020-03-05T09:00"), "{warnings}");
}

#[test]
fn observations_are_moved_to_the_weather_s_clock() {
    let document = with(
        steady(true),
        json!({"environ": [{"id": "temp"}], "run": {"environ": {"temp": {"file": "b.csv"}}}}),
    );
    let weather = String::from_iter((0..12).map(|hour| format!("2020-06-01T{hour:02}:00+02:00,15\n")));
    let table = counts("date", &[("2020-06-01T01:30Z", 3.5), ("2020-06-01T07:15Z", 9.25)]);
    recover(&document, json!({"columns": {"n": "total"}}), &[&table, &format!("date,temp\n{weather}")]);
}

#[test]
fn combine_says_that_it_leaves_other_times_of_a_day_apart() {
    let table = counts("date", &[("2020-01-02 06:00", 1.25), ("2020-01-02 18:00", 1.75)]);
    let warnings =
        recover(&dated(true, "1d"), json!({"columns": {"n": "total"}, "combine": "sum"}), &[&table]);
    assert!(warnings.contains("`combine` does not join them"), "{warnings}");
}
