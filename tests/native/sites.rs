//! Runs at many sites: stations and grids, indicators, and what is written.

use std::collections::BTreeMap;
use std::io::Cursor;

use netcdf_reader::NcFile;
use popbox::{Diagnostics, Mapping, Model, Run, Simulation};
use serde_json::{Value, json};

use crate::grids::{Axis, netcdf, spaced};
use crate::support::*;
use crate::weather::{daily_rain, rain};

type Files = BTreeMap<String, Vec<u8>>;

/// `v` is each step's `a`, and `w` its `b`.
fn reader(run: Value) -> Model {
    let run = with(json!({"environ": {"b": 0}, "indicators": {"total": ["sum", "v + w"]}}), run);
    let intermediates = json!([{"id": "v", "value": "a"}, {"id": "w", "value": "b"}]);
    let parameters = json!([{"id": "p", "value": 1}]);
    model(
        &json!({"environ": [{"id": "a"}, {"id": "b"}], "parameters": parameters, "populations": [{"id": "x"}], "intermediates": intermediates, "run": run}),
    )
}

fn files<const N: usize>(all: [(&str, Vec<u8>); N]) -> Files {
    all.into_iter().map(|(name, bytes)| (name.to_owned(), bytes)).collect()
}

/// The CSV, and every message.
pub fn try_map(model: &Model, files: &Files) -> Result<(String, String), Diagnostics> {
    let (mapping, mut csv) = (Mapping::new(model, &Run::new().seed(1), files)?, Vec::new());
    let mapped = mapping.write_csv(&mut csv).unwrap();
    Ok((
        String::from_utf8(csv).unwrap(),
        mapping.warnings().iter().chain(mapped.findings()).map(|one| format!("{one}\n")).collect(),
    ))
}

fn map(run: Value, files: &Files) -> (String, String) {
    try_map(&reader(run), files).unwrap()
}

fn days(count: usize) -> Axis {
    ("time", "days since 2021-01-01", spaced(0.0, 1.0, count))
}

fn from(file: &str, more: Value) -> Value {
    json!({"environ": {"a": with(json!({"file": file}), more)}})
}

#[test]
fn no_order_of_axes_or_chunks_changes_a_value() {
    // Enough for several pieces of each kind.
    let axes = [
        days(300),
        ("lat", "degrees_north", spaced(60.0, -0.5, 40)),
        ("lon", "degrees_east", spaced(0.0, 0.5, 50)),
    ];
    let mut expected: Vec<String> = Vec::new();
    for (lat, lon) in axes[1].2.iter().flat_map(|lat| axes[2].2.iter().map(move |lon| (lat, lon))) {
        expected
            .extend((*lon >= 3.0).then(|| format!("{lat},{lon},{}", 7.0 + 1000.0 * lat + 100_000.0 * lon)));
    }
    expected.sort();
    for (order, chunk) in [
        ([0, 1, 2], None),
        ([0, 1, 2], Some([1, 40, 50])),
        ([0, 1, 2], Some([300, 7, 9])),
        ([1, 2, 0], Some([3, 50, 64])),
        ([1, 0, 2], None),
    ] {
        let mut own = order.map(|axis| axes[axis].clone());
        let place = |axis: usize| order.iter().position(|&one| one == axis).unwrap();
        if order[0] == 1 {
            own[place(0)].2.reverse();
        }
        let value = |at: &[f64]| at[place(0)] + 1000.0 * at[place(1)] + 100_000.0 * at[place(2)];
        let file = netcdf(&own, &[("q", &value)], chunk.as_ref().map(|chunk| &chunk[..]));
        let run = with(
            from("g.nc", json!({"where": {"lon": {"from": 3}}})),
            json!({"start": "2021-01-08", "indicators": {"total": ["mean", "v - TIME_1"]}}),
        );
        let (csv, messages) = map(run, &files([("g.nc", file)]));
        let mut rows: Vec<&str> = csv.lines().skip(1).collect();
        rows.sort_unstable();
        let wrong = rows.iter().zip(&expected).find(|(row, expected)| row != expected);
        assert_eq!((wrong, rows.len(), &*messages), (None, expected.len(), ""), "{order:?} {chunk:?}");
    }
}

fn small() -> Vec<u8> {
    let axes = [
        days(3),
        ("lat", "degrees_north", vec![46.0, 45.0]),
        ("lon", "degrees_east", vec![0.0, 120.0, 240.0]),
    ];
    let value = |at: &[f64]| {
        if at[1..] == [46.0, 120.0] || at == [1.0, 45.0, 0.0] { f64::NAN } else { at[1] + at[2] }
    };
    netcdf(&axes, &[("q", &value)], Some(&[2, 1, 2]))
}

#[test]
fn the_sea_is_counted_and_a_gap_fails_only_its_own_site() {
    let (csv, messages) = map(from("g.nc", json!({})), &files([("g.nc", small())]));
    assert_eq!(csv, "lat,lon,total\n46,0,138\n46,120,\n46,240,858\n45,0,\n45,120,495\n45,240,855\n");
    assert!(
        messages.contains("1 site of 6 left empty")
            && messages.contains("at lat 45, lon 0: the file has a gap"),
        "{messages}"
    );
    let (csv, messages) =
        map(from("g.nc", json!({"gaps": "interpolate", "where": {"lon": 2}})), &files([("g.nc", small())]));
    assert!(
        csv == "lat,total\n46,138\n45,135\n" && messages.contains("at lat 45: 1 step of `q` filled"),
        "{csv}{messages}"
    );
}

#[test]
fn where_picks_cells_and_crosses_the_seam_of_longitude() {
    let files = files([("g.nc", small())]);
    let picked = |cells: Value| {
        try_map(&reader(from("g.nc", json!({"where": cells}))), &files)
            .map(|(csv, _)| csv)
            .map_err(|faults| faults.to_string())
    };
    assert_eq!(
        picked(json!({"latitude": 46.2, "lon": {"from": -130, "to": 10}})).unwrap(),
        "lon,total\n-120,858\n0,138\n"
    );
    assert_eq!(picked(json!({"lat": 45, "lon": -110})).unwrap(), "total\n855\n");
    for (cells, cause) in [
        (json!({"lat": 47}), "off the grid"),
        (json!({"lat": {"from": 1, "to": 2}}), "nothing from 1 to 2"),
        (json!({"lat": {"form": 1}}), "did you mean `from`"),
        (json!({"time": 1}), "give the run a `start`"),
        (json!({"lat": 46, "lon": 120}), "no values at this cell"),
    ] {
        let message = picked(cells).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_range_of_longitudes_runs_east_in_either_convention() {
    let eastings = |first: f64, gap: f64, [west, east]: [f64; 2]| {
        let axes = [
            days(2),
            ("lat", "degrees_north", vec![45.0, 46.0, 47.0]),
            ("lon", "degrees_east", spaced(first, gap, 24)),
        ];
        let file = netcdf(&axes, &[("q", &|at: &[f64]| at[2].rem_euclid(360.0))], None);
        // Other axes take their ends in either order.
        let cells = json!({"lat": {"from": 46.2, "to": 45.7}, "lon": {"from": west, "to": east}});
        let run =
            with(from("g.nc", json!({"where": cells})), json!({"indicators": {"total": ["mean", "v"]}}));
        let (csv, _) = map(run, &files([("g.nc", file)]));
        let rows = csv.lines().skip(1).map(|line| line.split_once(',').unwrap());
        let (labels, mut values): (Vec<f64>, Vec<f64>) =
            rows.map(|(lon, value)| (lon.parse::<f64>().unwrap(), value.parse::<f64>().unwrap())).unzip();
        assert!(labels.is_sorted() || labels.iter().rev().is_sorted(), "{csv}");
        assert!(labels.iter().zip(&values).all(|(lon, value)| lon.rem_euclid(360.0) == *value), "{csv}");
        values.sort_by(f64::total_cmp);
        values
    };
    for (first, gap) in [(7.5, 15.0), (-172.5, 15.0), (352.5, -15.0)] {
        for (ranges, expected) in [
            ([[337.5, 11.3], [-22.5, 11.3], [337.5, 371.3]], vec![7.5, 337.5, 352.5]),
            ([[161.0, -157.5], [161.0, 202.5], [-199.0, -157.5]], vec![172.5, 187.5, 202.5]),
            ([[301.0, -31.0], [-59.0, -31.0], [301.0, 329.0]], vec![307.5, 322.5]),
            ([[31.0, 11.0], [31.0, -349.0], [31.0, 371.0]], [vec![7.5], spaced(37.5, 15.0, 22)].concat()),
            ([[0.0, 360.0], [-180.0, 180.0], [180.0, -180.0]], spaced(7.5, 15.0, 24)),
        ] {
            ranges
                .into_iter()
                .for_each(|range| assert_eq!(eastings(first, gap, range), expected, "{first} {range:?}"));
        }
    }
}

#[test]
fn a_region_across_the_seam_is_drawn_in_one_piece() {
    let axes =
        [days(2), ("lat", "degrees_north", vec![45.0, 50.0]), ("lon", "degrees_east", spaced(0.0, 5.0, 72))];
    let files = files([("g.nc", netcdf(&axes, &[("q", &|at: &[f64]| at[1] + at[2])], None))]);
    let shapes = |west: f64| {
        let model = reader(from("g.nc", json!({"where": {"lon": {"from": west, "to": 20}}})));
        let mapping = Mapping::new(&model, &Run::new(), &files).unwrap();
        let svg = mapping.to_svg(&mapping.write_csv(&mut Vec::new()).unwrap());
        svg.lines().map(str::to_owned).collect::<std::collections::BTreeSet<_>>()
    };
    assert!(shapes(340.0) == shapes(-20.0));
}

#[test]
fn each_site_s_sums_keep_its_own_measured_readings() {
    let holes = [vec![5, 23, 24], vec![40, 70]];
    let value = |site: usize, hour: usize| (!holes[site].contains(&hour)).then(|| rain(hour));
    let axes = [("time", "hours since 2021-05-03", spaced(0.0, 1.0, 72)), ("place", "", vec![0.0, 1.0])];
    let grid = netcdf(
        &axes,
        &[("q", &|at: &[f64]| value(at[1] as usize, at[0] as usize).unwrap_or(f64::NAN))],
        None,
    );
    let row = |at: usize| {
        Some(format!(
            "{},2021-05-{:02} {:02}:00,{}\n",
            at / 72,
            3 + at % 72 / 24,
            at % 24,
            value(at / 72, at % 72)?
        ))
    };
    let table = "place,when,q\n".to_owned() + &(0..144).filter_map(row).collect::<String>();
    let files = files([("g.nc", grid), ("s.csv", table.into())]);
    for way in ["zero", "previous", "interpolate"] {
        for (file, keys) in [("g.nc", json!({})), ("s.csv", json!({"site": "place", "column": "q"}))] {
            let entry = from(file, with(keys, json!({"combine": "sum", "gaps": way})));
            let (csv, messages) =
                map(with(entry, json!({"step": "1d", "indicators": {"total": ["sum", "v * TIME"]}})), &files);
            let found: Vec<f64> = csv.lines().skip(1).map(|line| line[2..].parse().unwrap()).collect();
            let weighed = |holes: &Vec<usize>| {
                daily_rain(3, holes, way).iter().zip([1.0, 2.0, 3.0]).map(|(total, day)| total * day).sum()
            };
            assert_close(&found, &holes.each_ref().map(weighed));
            assert!(messages.contains("3 readings of `q` filled"), "{messages}");
        }
    }
}

#[test]
fn entries_are_matched_by_site_or_refused() {
    let heights = |lats: Vec<f64>| {
        netcdf(
            &[("longitude", "", vec![-120.0, 0.0, 120.0]), ("latitude", "", lats)],
            &[("z", &|at| at[0] * at[1])],
            None,
        )
    };
    let run = with(
        from("g.nc", json!({"gaps": "zero"})),
        json!({"environ": {"b": {"file": "h.nc"}}, "indicators": {"total": ["final", "w"]}}),
    );
    let (csv, _) = map(run.clone(), &files([("g.nc", small()), ("h.nc", heights(vec![45.0, 46.0]))]));
    assert_eq!(csv, "lat,lon,total\n46,0,0\n46,120,\n46,240,-5520\n45,0,0\n45,120,5400\n45,240,-5400\n");
    let refusal = try_map(&reader(run), &files([("g.nc", small()), ("h.nc", heights(vec![45.0, 44.0]))]))
        .unwrap_err()
        .to_string();
    assert!(
        refusal.contains("only `a` has 3 sites (lat 46, lon 0;") && refusal.contains("only `b` has 3 sites"),
        "{refusal}"
    );
}

#[test]
fn stations_share_a_calendar_and_their_names_stay_text() {
    let table = "id,lat,date,t\n=A,0,2021-06-01,1\n007,60,2021-06-02,10\n=A,0,2021-06-02,2\nshort,0,2021-06-01,5\n007,60,2021-06-01,20\nidle,0,2021-06-01,\n\
                 twice,0,2021-06-01,1\ntwice,0,2021-06-01,2\n";
    let run = with(
        from("s.csv", json!({"column": "t", "site": "id"})),
        json!({"environ": {"b": {"daylength": "lat"}}, "indicators": {"total": ["sum", "v"], "light": ["max", "round(w)"]}}),
    );
    let (csv, messages) = map(run.clone(), &files([("s.csv", table.into())]));
    assert_eq!(csv, "id,total,light\n'=A,3,12\n007,30,18\nshort,,\nidle,,\ntwice,,\n");
    for cause in [
        "at id short: row 5 follows a gap: there are no rows on 2021-06-02",
        "1 site of 5 left empty",
        "at id twice: row 9 repeats the date",
    ] {
        assert!(messages.contains(cause), "{messages}");
    }
    let refusal = Simulation::new(&reader(run), &Run::new(), &files([("s.csv", table.into())]))
        .err()
        .unwrap()
        .to_string();
    assert!(refusal.contains("this run has 5 sites"), "{refusal}");
}

#[test]
fn periods_count_from_their_own_first_step() {
    let indicators = json!({"total": ["count", "v > 0"], "on": ["first", "v > 1"], "off": ["last", "v < 3"], "low": ["min", "v * p"]});
    let run = json!({"start": "2021-01-29", "step": "1d", "environ": {"a": [9, 1, 2, 1, 3, 4]}, "indicators": indicators, "per": "month", "skip": 1});
    let (csv, messages) = map(run, &Files::new());
    assert_eq!(csv, "month,total,on,off,low\n2021-01,2,31,31,1\n2021-02,3,2,1,1\n");
    assert!(messages.contains("only part of the month in 2021-01 and 2021-02"), "{messages}");
    for (calendar, length) in [
        ("hours since 1-1-1 00:00:0.0", 29),
        ("hours since 2000-02-01|noleap", 28),
        ("hours since 2000-02-01|360_day", 30),
    ] {
        // The first is the NCEP reanalysis's, which counts from a Julian date.
        let first = if length == 29 { 17_523_648.0 } else { 0.0 };
        let file = netcdf(&[("time", calendar, spaced(first, 24.0, 40))], &[("q", &|_| 1.0)], None);
        let (csv, _) = map(with(from("g.nc", json!({})), json!({"per": "month"})), &files([("g.nc", file)]));
        assert_eq!(csv, format!("month,total\n2000-02,{length}\n2000-03,{}\n", 40 - length));
    }
}

#[test]
fn indicators_are_summarised_over_the_draws_in_which_they_are_not_empty() {
    let run = json!({"environ": {"a": [1, 2, 3]}, "draws": "d.csv", "indicators": {"total": false, "on": ["first", "v > p"], "no": ["first", "0"]}});
    let (csv, _) = map(run, &files([("d.csv", "p\n0\n9\n2\n".into())]));
    assert!(
        csv.starts_with("on.mean,on.sd,on.q025,on.median,on.q975,no.mean,")
            && csv.ends_with("\n2,1.4142135623730951,1.05,2,2.95,,,,,\n"),
        "{csv}"
    );
}

#[test]
fn a_site_s_chance_depends_on_nothing_but_the_site() {
    let run = |cells: Value, threads: usize| {
        let document = json!({
            "model": {"deterministic": false},
            "environ": [{"id": "a"}],
            "populations": [{"id": "x"}],
            "transformations": [{"id": "came", "value": "poisson(1000 + 0 * a)", "to": "x"}],
            "run": with(from("g.nc", json!({"gaps": "zero", "where": cells})), json!({"replicates": 3, "indicators": {"n": ["final", "x"]}})),
        });
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| try_map(&model(&document), &files([("g.nc", small())])).unwrap().0)
    };
    let (all, one) = (run(json!({}), 1), run(json!({"lat": 45, "lon": 240}), 3));
    let (rows, own): (Vec<&str>, _) = (all.lines().collect(), one.lines().nth(1).unwrap());
    assert!(
        all == run(json!({}), 3) && rows[6] == format!("45,240,{own}") && !rows[5].ends_with(own),
        "{all}{one}"
    );
}

#[test]
fn netcdf_output_holds_the_numbers_of_the_csv() {
    let files = files([("g.nc", small())]);
    for (more, name, shape, at, expected) in [
        (json!({}), "total", &[2, 3][..], &[1, 2][..], 855.0),
        (json!({"per": "year"}), "total", &[1, 2, 3], &[0, 1, 1], 495.0),
        (json!({"per": "month", "replicates": 2}), "total.median", &[1, 2, 3], &[0, 0, 2], 858.0),
        (json!({"indicators": null, "replicates": 2}), "v", &[4, 2, 2, 3], &[3, 1, 0, 2], 286.0),
    ] {
        let (model, mut out) = (reader(with(from("g.nc", json!({})), more)), Cursor::new(Vec::new()));
        assert!(
            Mapping::new(&model, &Run::new(), &files).unwrap().write_netcdf(&mut out).unwrap().is_complete()
        );
        let file = NcFile::from_vec(out.into_inner()).unwrap();
        let values = file.read_variable_as_f64(name).unwrap();
        assert_eq!((values.shape(), values[at]), (shape, expected));
        assert_eq!(values.iter().filter(|value| value.is_nan()).count(), values.len() / 3);
        assert_eq!(file.read_variable_as_f64("lat").unwrap().as_slice().unwrap(), [46.0, 45.0]);
    }
}

#[test]
fn a_damaged_file_gives_an_error_or_its_values() {
    let model = reader(from("g.nc", json!({"gaps": "zero"})));
    for whole in [small(), netcdf(&[days(3), ("x", "", vec![1.0, 2.0])], &[("q", &|at| at[1])], None)] {
        let sound = try_map(&model, &files([("g.nc", whole.clone())])).unwrap().0;
        for length in (0..whole.len()).step_by(7) {
            match try_map(&model, &files([("g.nc", whole[..length].to_vec())])) {
                Ok((csv, messages)) => {
                    assert!(csv == sound || messages.contains("damaged"), "{length}: {csv}{messages}")
                }
                Err(faults) => assert!(faults.to_string().contains("g.nc"), "{faults}"),
            }
            // Any answer will do here, but not a panic.
            let mut changed = whole.clone();
            changed[length] ^= 0xa5;
            _ = try_map(&model, &files([("g.nc", changed)]));
        }
    }
}

#[test]
fn faulty_indicators_name_their_cause() {
    for (run, cause) in [
        (json!({"indicators": {"total": ["maximum", "v"]}}), "no reducer `maximum`"),
        (json!({"indicators": {"total": ["max", "a"]}}), "`a` is not defined"),
        (json!({"indicators": {"total": "v"}}), "a reducer and an expression"),
        (json!({"indicators": {"total": ["max", "poisson(v)"]}}), "cannot draw"),
        (json!({"per": "year"}), "`per` needs dates"),
        (json!({"skip": 2}), "no row is left"),
        (json!({"environ": {"b": {"daylength": "lat"}}}), "no entry with sites has"),
    ] {
        let message = try_map(&reader(with(json!({"environ": {"a": [1, 2]}}), run)), &Files::new())
            .unwrap_err()
            .to_string();
        assert!(message.contains(cause), "{message}");
    }
}

#[cfg(all(unix, feature = "cli"))]
#[test]
fn a_terminated_map_leaves_the_old_one_and_no_draft() {
    use std::{fs, process::Command};
    let folder = tempfile::tempdir().unwrap();
    let names = || {
        fs::read_dir(&folder)
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect::<std::collections::BTreeSet<_>>()
    };
    fs::write(folder.path().join("map.nc"), "old").unwrap();
    let mut popbox = Command::new(env!("CARGO_BIN_EXE_popbox"));
    popbox.arg("run").arg(project_path("examples/season-map.json")).args([
        "--stochastic",
        "--replicates",
        "20000",
        "-o",
        "map.nc",
    ]);
    let mut child = popbox.current_dir(&folder).stderr(std::process::Stdio::null()).spawn().unwrap();
    while names().len() < 2 && child.try_wait().unwrap().is_none() {
        std::thread::yield_now();
    }
    assert!(Command::new("kill").arg(child.id().to_string()).status().unwrap().success());
    assert_eq!(child.wait().unwrap().code(), Some(1));
    assert_eq!(Vec::from_iter(names()), ["map.nc", "map.nc.partial"]);
    assert_eq!(fs::read(folder.path().join("map.nc")).unwrap(), b"old");
}
