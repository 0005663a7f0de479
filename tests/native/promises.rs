//! The manual's means, chances and accuracies, against mathematics, on values that are not round.

use std::collections::BTreeMap;
use std::f64::consts::TAU;

use popbox::{Mapping, Run, Simulation, Source, Sweep};
use serde_json::{Value, json};
use statrs::distribution::{Continuous, ContinuousCDF, DiscreteCDF, Gamma, NegativeBinomial, Normal};

use crate::support::*;
use crate::weather::{feed, feed_files};

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found}, not {expected} ± {tolerance}");
}

fn value_of(formula: &str) -> f64 {
    column(&calculator(json!(formula)), "v")[1]
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The mean, sd, and the quantiles at 2.5%, 50% and 97.5% by Hyndman and Fan's type 7.
fn five_numbers(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    let (centre, last) = (mean(&values), (values.len() - 1) as f64);
    let sd = (values.iter().map(|value| (value - centre).powi(2)).sum::<f64>() / last).sqrt();
    let quantiles = [0.025, 0.5, 0.975].map(|level| {
        let (below, share) = ((level * last) as usize, (level * last).fract());
        (1.0 - share) * values[below] + share * values[below + 1]
    });
    [&[centre, sd], &quantiles[..]].concat()
}

/// The rows under the header.
fn cells(csv: Vec<u8>) -> Vec<Vec<f64>> {
    let row = |line: &str| line.split(',').map(|cell| cell.parse().unwrap_or(f64::NAN)).collect();
    String::from_utf8(csv).unwrap().lines().skip(1).map(row).collect()
}

#[test]
fn sine_degree_days_are_the_day_s_mean_warmth_above_the_base() {
    for [low, high, base] in [[7.3, 21.9, 10.6], [-4.1, 12.7, 11.9], [8.8, 31.3, 8.9], [19.4, 3.3, 6.1]] {
        let warmth = |part: i32| {
            let temperature = (low + high) / 2.0 + (high - low) / 2.0 * (TAU * f64::from(part) / 1e5).sin();
            (temperature - base).max(0.0)
        };
        let expected = mean(&(0..100_000).map(warmth).collect::<Vec<_>>());
        assert_near(value_of(&format!("degree_days_sine({low}, {high}, {base})")), expected, 1e-7);
    }
}

#[test]
fn thermal_curves_are_the_published_formulas() {
    // Boltzmann's constant in eV, from the SI's exact values.
    let k = 1.380_649e-23 / 1.602_176_634e-19;
    let boltzmann =
        |energy: f64, from: f64, t: f64| (energy / k * (1.0 / (from + 273.15) - 1.0 / (t + 273.15))).exp();
    for t in [-3.7_f64, 9.1, 17.3, 28.9, 33.4, 41.2] {
        let briere = |m: f64| {
            if t > 8.7 && t < 36.4 { 7.9e-5 * t * (t - 8.7) * (36.4 - t).powf(1.0 / m) } else { 0.0 }
        };
        let fall = (0.137 * t).exp() - (0.137 * 35.8 - (35.8 - t) / 4.3).exp();
        for (formula, expected) in [
            ("degree_days(T, 9.7)", t - 9.7),
            ("briere(T, 7.9e-5, 8.7, 36.4)", briere(2.0)),
            ("briere(T, 7.9e-5, 8.7, 36.4, 3.3)", briere(3.3)),
            ("quadratic(T, 0.0059, 8.7, 36.4)", 0.0059 * (t - 8.7) * (36.4 - t)),
            ("logan(T, 0.013, 0.137, 35.8, 4.3)", 0.013 * fall),
            ("lactin(T, 0.137, 35.8, 4.3, -1.07)", fall - 1.07),
            (
                "schoolfield(T, 0.17, 0.63, 3.9, 31.6, 19.5)",
                0.17 * boltzmann(0.63, 19.5, t) / (1.0 + boltzmann(3.9, 31.6, t)),
            ),
            ("logistic(T, 14.2, -0.37)", 0.5 + 0.5 * (-0.37 * (t - 14.2) / 2.0).tanh()),
        ] {
            assert_close(&[value_of(&formula.replace("(T,", &format!("({t},")))], &[expected.max(0.0)]);
        }
    }
}

#[test]
fn operators_hold_for_fractions_and_negative_numbers() {
    for (formula, expected) in [
        ("7.3 % 2.1", 1.0),
        ("-7.3 % 2.1", -1.0),
        ("1.7 ^ -2.3", (-2.3 * 1.7_f64.ln()).exp()),
        ("(-1.7) ^ 3", -4.913),
        ("0.37 ^ 0.5", 0.37_f64.sqrt()),
        ("log2(11.3) + log10(0.047)", 11.3_f64.ln() / 2_f64.ln() + 0.047_f64.ln() / 10_f64.ln()),
        ("round(0.49999999999999994) + round(-3.51)", -4.0),
        ("floor(-0.01) + ceil(-2.99)", -3.0),
        ("sin(123.4) * cos(-0.77)", 123.4_f64.sin() * 0.77_f64.cos()),
    ] {
        assert_close(&[value_of(formula)], &[expected]);
    }
}

#[test]
fn day_length_is_within_minutes_of_the_sun_s_all_year() {
    for latitude in [-43.53_f64, -7.1, 23.81, 51.48, 59.91] {
        let run = json!({"environ": {"w": {"daylength": latitude}, "other": 0}, "start": "2022-01-01", "step": "1d", "until": 365});
        for (day, hours) in feed_files([], run, json!(0)).unwrap().values.into_iter().enumerate() {
            // The Astronomical Almanac's sun, in days from noon on 1 January 2000.
            let days = 8036.0 + day as f64;
            let anomaly = (357.528 + 0.985_600_3 * days).to_radians();
            let longitude =
                280.460 + 0.985_647_4 * days + 1.915 * anomaly.sin() + 0.020 * (2.0 * anomaly).sin();
            let declination = (23.436_f64.to_radians().sin() * longitude.to_radians().sin()).asin();
            let (sunrise, latitude) = ((-50.0_f64 / 60.0).to_radians(), latitude.to_radians());
            let cosine =
                (sunrise.sin() - latitude.sin() * declination.sin()) / (latitude.cos() * declination.cos());
            assert_near(hours, 48.0 * cosine.acos() / TAU, 7.0 / 60.0);
        }
    }
}

#[test]
fn draws_have_their_moments_and_a_deterministic_run_takes_their_means() {
    for (formula, mean, variance) in [
        ("poisson(3.37)", 3.37, 3.37),
        ("poisson(41.7)", 41.7, 41.7),
        ("binomial(0.137, 53)", 0.137 * 53.0, 0.137 * 0.863 * 53.0),
        ("binomial(0.913, 1777)", 0.913 * 1777.0, 0.913 * 0.087 * 1777.0),
    ] {
        let document = with(calculator(json!(formula)), json!({"model": {"deterministic": false}}));
        assert_moments(&replicates(&document, 4000), "v", 1, mean, variance);
        assert_close(&column(&with(document, json!({"run": {"deterministic": true}})), "v")[1..], &[mean]);
    }
}

#[test]
fn a_hazard_is_the_risk_at_the_age_before_the_step() {
    let survival = |process: Value| column(&cohort(json!([process]), 30), "x");
    let borrowed = |hazard: Value| survival(json!({"id": "p", "arbiter": "AGE_CUSTOM", "hazard": hazard}));
    let gamma = Gamma::new((11.3_f64 / 4.7).powi(2), 11.3 / 4.7_f64.powi(2)).unwrap();
    let expected: Vec<f64> = (0..30).map(|age| 1000.0 * gamma.sf(f64::from(age))).collect();
    assert_close(&borrowed(json!(["AGE_GAMMA", 11.3, 4.7]))[1..], &expected);

    let chance = 7.9 / 4.3_f64.powi(2);
    let failures = NegativeBinomial::new(7.9 * chance / (1.0 - chance), chance).unwrap();
    let expected: Vec<f64> = (0..29).map(|age| 1000.0 * failures.sf(age)).collect();
    assert_close(&borrowed(json!(["AGE_NBINOM", 7.9, 4.3]))[2..], &expected);

    // Gompertz's law.
    let own =
        json!({"id": "p", "arbiter": "AGE_CONST", "hazpar": true, "value": "1 - exp(-0.013 * 1.17 ^ p)"});
    let expected: Vec<f64> =
        (0..=30).map(|age| 1000.0 * (-0.013 * (1.17_f64.powi(age) - 1.0) / 0.17).exp()).collect();
    assert_close(&survival(own), &expected);
}

#[test]
fn migration_is_a_markov_chain() {
    let shares = [[0.0, 0.137, 0.291], [0.413, 0.0, 0.059], [0.023, 0.677, 0.0]];
    let document = json!({
        "environ": [{"id": "m"}],
        "populations": [{"id": "a"}, {"id": "b"}, {"id": "c"}],
        "migrations": [{"id": "go", "prob": "m", "target": ["a", "b", "c"]}],
        "run": {"until": 4, "y0": {"a": 137}, "environ": {"m": shares}},
    });
    let mut chances = [1.0, 0.0, 0.0];
    for _ in 0..4 {
        let flow = |own: usize| {
            (0..3)
                .map(|other| chances[other] * shares[other][own] - chances[own] * shares[own][other])
                .sum::<f64>()
        };
        chances = [0, 1, 2].map(|own| chances[own] + flow(own));
    }
    let all = replicates(&document, 3000);
    for (id, chance) in ["a", "b", "c"].into_iter().zip(chances) {
        assert_close(&column(&document, id)[4..], &[137.0 * chance]);
        assert_moments(&all, id, 4, 137.0 * chance, 137.0 * chance * (1.0 - chance));
    }
}

#[test]
fn a_grid_gives_its_share_to_each_neighbour() {
    let ids: Vec<String> = (0..6).map(|cell| format!("x{cell}")).collect();
    let results = simulate(&json!({
        "environ": [{"id": "m"}],
        "populations": ids.iter().map(|id| json!({"id": id})).collect::<Vec<_>>(),
        "migrations": [{"id": "go", "prob": "m", "target": ids}],
        "run": {"until": 1, "y0": {"x1": 100, "x3": 10}, "environ": {"m": {"grid": [2, 3], "share": 0.137}}},
    }));
    assert_close(&results.rows().last().unwrap()[..6], &[15.07, 58.9, 13.7, 7.26, 15.07, 0.0]);
}

#[test]
fn a_table_s_keys_apply_in_the_order_of_the_manual() {
    let tenths = |hour: usize| [517.0 + (hour * 37 % 101) as f64, 703.0 + (hour * 53 % 89) as f64];
    let is_missing = |hour: usize| hour == 5 || (24..48).contains(&hour);
    let row = |hour: usize| {
        let [low, high] = if is_missing(hour) { [-9999.0, 800.0] } else { tenths(hour) };
        format!("2021-05-{:02} {:02}:00,{low},{high}\n", 1 + hour / 24, hour % 24)
    };
    let table = "when,low,high\n".to_owned() + &(0..72).map(row).collect::<String>();
    let celsius = |hour: usize| (mean(&tenths(hour)) * 0.1 - 1.3 - 32.0) / 1.8;
    let day = |day: usize| {
        (24 * day..24 * day + 24).filter(|&hour| !is_missing(hour)).map(celsius).collect::<Vec<_>>()
    };
    for combine in ["mean", "min", "max"] {
        let [first, last] = [day(0), day(2)].map(|values| match combine {
            "mean" => mean(&values),
            "min" => values.into_iter().fold(f64::MAX, f64::min),
            _ => values.into_iter().fold(f64::MIN, f64::max),
        });
        let keys = json!({"column": ["low", "high"], "scale": 0.1, "offset": -1.3, "convert": "fahrenheit", "combine": combine, "gaps": "interpolate"});
        assert_close(
            &feed(&table[..], keys, json!({"step": "1d"})).unwrap().values,
            &[first, (first + last) / 2.0, last],
        );
    }
}

#[test]
fn indicators_reduce_each_month_s_rows() {
    let reducers = ["mean", "sum", "min", "max", "final"].map(|name| (name, "v * 1.3"));
    let tests = ["count", "first", "last"].map(|name| (name, "v > 0.37"));
    let indicators: serde_json::Map<_, _> = reducers
        .iter()
        .chain(&tests)
        .map(|(name, formula)| (format!("its_{name}"), json!([name, formula])))
        .collect();
    let run = json!({"start": "2024-01-17", "step": "1d", "until": 75, "skip": 3, "per": "month", "indicators": indicators});
    let (model, mut csv) =
        (model(&with(calculator(json!("sin(0.43 * TIME)")), json!({"run": run}))), Vec::new());
    Mapping::new(&model, &Run::new(), &popbox::Disk).unwrap().write_csv(&mut csv).unwrap();
    let rows = cells(csv);
    assert_eq!(rows.len(), 3);
    // Each month's rows, and the row that its first day makes.
    for (row, (times, first_day)) in rows.iter().zip([(4..=15, -15), (16..=44, 16), (45..=75, 45)]) {
        let value = |time: i32| (0.43 * f64::from(time)).sin();
        let values: Vec<f64> = times.clone().map(|time| 1.3 * value(time)).collect();
        let days: Vec<f64> =
            times.filter(|&time| value(time) > 0.37).map(|time| f64::from(time - first_day + 1)).collect();
        let [least, most] = [f64::min, f64::max].map(|end| values.iter().copied().reduce(end).unwrap());
        let of_values = [mean(&values), values.iter().sum(), least, most, values[values.len() - 1]];
        let of_days = [days.len() as f64, days[0], days[days.len() - 1]];
        assert_close(&row[row.len() - 8..], &[&of_values[..], &of_days].concat());
    }
}

#[test]
fn summaries_interpolate_their_quantiles_and_replicates_wrap_round_the_draws() {
    let draws: Vec<f64> = (1..=23).map(|row| 1e6 + (1.7 * f64::from(row)).sin()).collect();
    let table = draws.iter().fold("a\n".to_owned(), |table, draw| format!("{table}{draw}\n"));
    let files = BTreeMap::from([("draws.csv".to_owned(), table.into_bytes())]);
    let document = with(calculator(json!("a")), json!({"parameters": [{"id": "a", "value": 0}]}));
    let indicated = with(document.clone(), json!({"run": {"indicators": {"last_v": ["final", "v"]}}}));
    for count in [2, 23, 38] {
        let expected = five_numbers(draws.iter().copied().cycle().take(count).collect());
        let (run, mut csv) = (Run::new().draws("draws.csv").replicates(count as u64), Vec::new());
        let summary = Simulation::new(&model(&document), &run, &files).unwrap().summary();
        Mapping::new(&model(&indicated), &run, &files).unwrap().write_csv(&mut csv).unwrap();
        let reduced = cells(csv).remove(0);
        for (index, name) in ["mean", "sd", "q025", "median", "q975"].into_iter().enumerate() {
            assert_near(summary.column(&format!("v.{name}")).unwrap()[1], expected[index], 1e-8);
            assert_near(reduced[index], expected[index], 1e-8);
        }
    }
}

#[test]
fn each_set_of_a_sweep_is_the_run_with_its_values_and_the_same_seed() {
    let process = json!([{"id": "p", "arbiter": "NOAGE_CONST", "value": "risk"}]);
    let parameters = json!([{"id": "risk", "value": 0}, {"id": "start", "value": 1}]);
    let model =
        model(&with(cohort(process, 3), json!({"parameters": parameters, "run": {"y0": {"x": "start"}}})));
    let (run, mut csv) = (Run::new().deterministic(false).replicates(2000).seed(7), Vec::new());
    let sets = Source::new("sets.csv", "risk,start\n0.137,911\n0.291,353\n");
    Sweep::new(simulation(&model, &run), &sets).unwrap().write_csv(true, &mut csv).unwrap();
    let rows = cells(csv);
    for (row, risk, start) in [(&rows[3], 0.137, 911.0), (&rows[7], 0.291, 353.0)] {
        let alone =
            simulation(&model, &run.clone().parameter("risk", risk).parameter("start", start)).summary();
        assert_eq!(&row[4..], alone.rows().last().unwrap());
        let alive = f64::powi(1.0 - risk, 3);
        assert_near(row[4], start * alive, 5.0 * (start * alive * (1.0 - alive) / 2000.0).sqrt());
    }
}

fn individuals(populations: Value, until: u32) -> Value {
    json!({"model": {"type": "Individuals"}, "populations": populations, "run": {"until": until, "seed": 3}})
}

/// The mean and the sd of a trait, as `ID_mean` and `ID_sd`.
fn spread_of(id: &str) -> [Value; 2] {
    ["mean", "sd"].map(|kind| json!({"id": format!("{id}_{kind}"), "type": kind, "value": id}))
}

/// Holds a trait of the population `of` to five standard errors, at the end of the run.
#[track_caller]
fn assert_trait(results: &popbox::Results, [id, of]: [&str; 2], mean: f64, variance: f64) {
    let last = |id: &str| *results.column(id).unwrap().last().unwrap();
    assert!(last(of) > 5000.0);
    assert_near(last(&format!("{id}_mean")), mean, 5.0 * (variance / last(of)).sqrt());
    assert_near(last(&format!("{id}_sd")).powi(2), variance, 5.0 * variance * (4.0 / last(of)).sqrt());
}

#[test]
fn births_and_deaths_follow_kendall_s_process() {
    let events =
        json!([{"id": "b", "type": "birth", "value": 0.83}, {"id": "d", "type": "death", "value": 0.47}]);
    let all = replicates(&individuals(json!([{"id": "n", "initial": 36.6, "events": events}]), 2), 3000);
    let growth = (0.36_f64 * 2.0).exp();
    assert_moments(&all, "n", 2, 37.0 * growth, 37.0 * 1.3 / 0.36 * growth * (growth - 1.0));
}

#[test]
fn a_rate_that_reads_the_weather_holds_from_one_time_to_the_next() {
    let events = json!([{"id": "d", "type": "death", "value": "0.71 * w"}]);
    let weather = json!({"environ": [{"id": "w"}], "run": {"environ": {"w": [0.13, 1.37, 0.41]}}});
    let all = replicates(
        &with(individuals(json!([{"id": "n", "initial": 83, "events": events}]), 3), weather),
        2000,
    );
    for (time, exposure) in [(1, 0.13), (2, 1.5), (3, 1.91)] {
        let alive = f64::exp(-0.71 * exposure);
        assert_moments(&all, "n", time, 83.0 * alive, 83.0 * alive * (1.0 - alive));
    }
}

#[test]
fn founders_draws_have_their_means_and_spreads() {
    let unit = Normal::standard();
    let truncated = |mean: f64, sd: f64, low: f64, high: f64| {
        let [a, b] = [low, high].map(|end| (end - mean) / sd);
        let mass = unit.sf(a) - unit.sf(b);
        let shift = (unit.pdf(a) - unit.pdf(b)) / mass;
        let variance = 1.0 + (a * unit.pdf(a) - b * unit.pdf(b)) / mass - shift * shift;
        (format!("normal({mean}, {sd}, {low}, {high})"), mean + sd * shift, sd * sd * variance)
    };
    for (draw, mean, variance) in [
        ("uniform(-1.3, 4.9)".to_owned(), 1.8, 6.2 * 6.2 / 12.0),
        ("normal(-7.3, 0.37)".to_owned(), -7.3, 0.37 * 0.37),
        ("poisson(2.71)".to_owned(), 2.71, 2.71),
        ("binomial(0.31, 17)".to_owned(), 0.31 * 17.0, 0.31 * 0.69 * 17.0),
        truncated(0.3, 1.7, -0.9, 4.1),
        truncated(0.3, 1.7, 0.1, 0.77),
        truncated(0.3, 0.11, 0.71, 1.9),
        truncated(0.3, 0.11, -0.13, -0.09),
    ] {
        let population = json!({"id": "n", "initial": 40000, "traits": [{"id": "x", "value": draw}], "statistics": spread_of("x")});
        assert_trait(&simulate(&individuals(json!([population]), 0)), ["x", "n"], mean, variance);
    }
}

#[test]
fn a_histogram_counts_equal_parts_and_leaves_out_the_rest() {
    let statistics = json!([{"id": "h", "type": "histogram", "value": "x", "bins": 7, "range": [-0.9, 2.3]}]);
    let traits = json!([{"id": "x", "value": "normal(0.37, 1.13)"}]);
    let results = simulate(&individuals(
        json!([{"id": "n", "initial": 40000, "traits": traits, "statistics": statistics}]),
        0,
    ));
    let below = |edge: i32| Normal::new(0.37, 1.13).unwrap().cdf(-0.9 + 3.2 * f64::from(edge) / 7.0);
    for bin in 0..7 {
        let expected = 40000.0 * (below(bin + 1) - below(bin));
        assert_near(results.column(&format!("h.{bin}")).unwrap()[0], expected, 5.0 * expected.sqrt());
    }
}

#[test]
fn founders_are_in_hardy_weinberg_proportions() {
    for (id, trials, chance) in [
        ("mutations", 134.0, 0.137),
        ("homozygous", 67.0, 0.137 * 0.137),
        ("heterozygous", 67.0, 2.0 * 0.137 * 0.863),
    ] {
        let genome = json!({"loci": 67, "frequency": 0.137});
        let population = json!({"id": "n", "initial": 20000, "genome": genome, "statistics": spread_of(id)});
        let results = simulate(&individuals(json!([population]), 0));
        assert_trait(&results, [id, "n"], trials * chance, trials * chance * (1.0 - chance));
    }
}

#[test]
fn mutations_fall_on_random_copies_and_are_never_undone() {
    let birth = json!({"id": "b", "type": "birth", "value": 20.3, "to": "young", "mutation": "poisson(9.7)"});
    let populations = json!([
        {"id": "n", "initial": 1000, "genome": {"loci": 13}, "events": [birth]},
        {"id": "young", "genome": {"loci": 13}, "statistics": spread_of("mutations")},
    ]);
    let hit = 1.0 - f64::exp(-9.7 / 26.0);
    assert_trait(
        &simulate(&individuals(populations, 1)),
        ["mutations", "young"],
        26.0 * hit,
        26.0 * hit * (1.0 - hit),
    );
}

#[test]
fn a_mate_is_chosen_by_weight_among_the_others() {
    let birth = json!({"id": "b", "type": "birth", "value": "x", "to": "young", "mate": "mate.x ^ 2", "traits": {"y": "mate.x"}});
    let statistics = [1, 2, 3]
        .map(|power| json!({"id": format!("s{power}"), "type": "sum", "value": format!("x ^ {power}")}));
    let populations = json!([
        {"id": "n", "initial": 3, "traits": [{"id": "x", "value": "uniform(1700, 9100)"}], "events": [birth], "statistics": statistics},
        {"id": "young", "traits": [{"id": "y", "value": 0}], "statistics": spread_of("y")},
    ]);
    let results = simulate(&individuals(populations, 1));
    // Three power sums give the three traits, as the roots of a cubic.
    let [s1, s2, s3] = ["s1", "s2", "s3"].map(|id| results.column(id).unwrap()[0]);
    let centre = s1 / 3.0;
    let (variance, skew) = (s2 / 3.0 - centre * centre, s3 / 3.0 - centre * s2 + 2.0 * centre.powi(3));
    let radius = (2.0 * variance).sqrt();
    let traits = [0.0, 1.0, 2.0]
        .map(|turn| centre + radius * (((4.0 * skew / radius.powi(3)).acos() + TAU * turn) / 3.0).cos());
    let moment = |power: i32| {
        let all: f64 = traits.iter().map(|x| x.powi(2 + power)).sum();
        traits.iter().map(|x| x / s1 * (all - x.powi(2 + power)) / (s2 - x * x)).sum::<f64>()
    };
    assert_trait(&results, ["y", "young"], moment(1), moment(2) - moment(1).powi(2));
}
