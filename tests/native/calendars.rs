//! A run's calendar, and how dated rows become its steps.

use serde_json::{Value, json};

use crate::support::*;
use crate::weather::*;

fn table(rows: impl IntoIterator<Item = (String, i32)>) -> String {
    rows.into_iter()
        .fold("when,Tmean\n".to_owned(), |table, (date, value)| table + &format!("{date},{value}\n"))
}

/// Days of May 2021, each with its number.
fn may(days: impl IntoIterator<Item = i32>) -> String {
    table(days.into_iter().map(|day| (format!("2021-05-{day:02}"), day)))
}

/// Hours from the start of a day, each with its hour of the day.
fn hourly(month: &str, day: i32, hours: impl IntoIterator<Item = i32>) -> String {
    table(
        hours
            .into_iter()
            .map(|hour| (format!("{month}-{:02} {:02}:00", day + hour / 24, hour % 24), hour % 24)),
    )
}

fn join(first: String, second: String, run: Value, index: Value) -> Result<Fed, String> {
    let environ = json!({"environ": {"w": {"file": "a.csv"}, "other": {"file": "b.csv"}}});
    feed_files([("a.csv", first.into()), ("b.csv", second.into())], with(environ, run), index)
}

#[track_caller]
fn assert_says(text: &str, words: &[&str]) {
    assert!(words.iter().all(|word| text.contains(word)), "{text}");
}

#[test]
fn tables_are_joined_by_date_unless_told_not_to() {
    let fed = join(may(1..=6), may(3..=9), json!({}), json!("TIME_1")).unwrap();
    assert_eq!(
        (&fed.values, &fed.dates[0][..], &fed.dates[4][..]),
        (&fed.others, "2021-05-03", "2021-05-07")
    );
    assert_eq!(fed.values, [3.0, 4.0, 5.0, 6.0]);
    let fed = join(may(1..=2), may(3..=9), json!({"environ": {"other": {"date": false}}}), json!("TIME_1"))
        .unwrap();
    assert_eq!((fed.values, fed.others), (vec![1.0, 2.0], vec![3.0, 4.0]));
}

#[test]
fn start_and_end_choose_the_rows_and_only_gaps_between_them_matter() {
    let gappy = || may([1, 3, 4, 5, 6, 9]);
    assert_eq!(
        feed(gappy(), json!({}), json!({"start": "2021-05-04", "end": "2021-05-07"})).unwrap().values,
        [4.0, 5.0, 6.0]
    );
    for (run, words) in [
        (
            json!({"start": "2021-04-30"}),
            &["needs `w` from 2021-04-30", "covers 2021-05-01 to 2021-05-09"][..],
        ),
        (json!({"end": "2021-05-11"}), &["from 2021-05-01 to 2021-05-10", "\"end\": \"2021-05-10\""]),
        (json!({"until": 10}), &["from 2021-05-01 to 2021-05-10"]),
        (json!({"end": "2021-04-01"}), &["before the run's start"]),
        (json!({"end": "2021-05-02", "until": 1}), &["both say"]),
        (json!({"start": "2021-05-03T06:00"}), &["begin at midnight"]),
        (json!({"start": "03/05/2021"}), &["is not a date"]),
        (json!({"step": "1m"}), &["is not a length of time"]),
        (json!({}), &["row 3 follows a gap", "2 gaps of 3 steps"]),
    ] {
        assert_says(&feed(gappy(), json!({}), run).unwrap_err(), words);
    }
}

#[test]
fn gaps_are_filled_as_asked_and_reported() {
    for (way, filled) in [("interpolate", [3.0, 4.0]), ("previous", [2.0, 2.0]), ("zero", [0.0, 0.0])] {
        let fed = feed(may([1, 2, 5, 6]), json!({"gaps": way}), json!({"start": "2021-05-03"})).unwrap();
        assert_eq!(fed.values, [filled[0], filled[1], 5.0, 6.0]);
        assert_says(
            &fed.warnings,
            &["W907", "2 steps of `Tmean` filled", "longest gap is 2 steps, from 2021-05-03"],
        );
    }
    let weekly = || may([3, 10, 17]);
    assert_says(&feed(weekly(), json!({}), json!({"step": "1d"})).unwrap_err(), &["\"step\": \"7d\""]);
    assert_close(
        &feed(weekly(), json!({"gaps": "interpolate"}), json!({"step": "1d"})).unwrap().values,
        &Vec::from_iter((3..=17).map(f64::from)),
    );
}

#[test]
fn hours_combine_into_days_that_have_enough_of_them() {
    let daily = |hours: Vec<i32>, combine: &str| {
        feed(hourly("2021-05", 1, hours), json!({"combine": combine}), json!({"step": "1d"}))
    };
    for (combine, value) in [("mean", 11.5), ("sum", 276.0), ("min", 0.0), ("max", 23.0)] {
        let fed = daily((12..80).collect(), combine).unwrap();
        assert_eq!((fed.values, &fed.dates[0][..]), (vec![value; 2], "2021-05-02"));
    }
    assert_eq!(daily((0..24).chain(30..72).collect(), "mean").unwrap().values, [11.5, 14.5, 11.5]);
    assert_says(
        &daily((0..24).chain(31..72).collect(), "mean").unwrap_err(),
        &["only 17 of the 24 rows on 2021-05-02"],
    );
    assert_says(&daily((0..24).chain(25..72).collect(), "sum").unwrap_err(), &["only 23 of the 24 rows"]);
    let rain = hourly("2021-05", 1, 0..24).replace("Tmean", "Rain (mm)");
    assert_says(
        &feed(rain, json!({"column": "Rain"}), json!({"step": "1d"})).unwrap().warnings,
        &["\"combine\": \"sum\""],
    );
}

/// Four days of hourly rain, without the `holes`, which are each `mark` or else have no row.
fn gauge(holes: &[usize], mark: Option<&str>) -> String {
    let row = |hour: usize| {
        let cell = if holes.contains(&hour) { mark?.to_owned() } else { rain(hour).to_string() };
        Some(format!("2021-05-{:02} {:02}:00,{cell}\n", 3 + hour / 24, hour % 24))
    };
    "when,Tmean\n".to_owned() + &(0..96).filter_map(row).collect::<String>()
}

#[test]
fn a_sum_keeps_the_measured_readings_and_fills_the_others() {
    // In the first and the last day, across midnight, and over a whole day.
    let holes: Vec<usize> = [3, 22, 23, 24].into_iter().chain(46..75).chain([94]).collect();
    for way in ["zero", "previous", "interpolate"] {
        for mark in [None, Some(""), Some("NA"), Some("-999")] {
            let fed =
                feed(gauge(&holes, mark), json!({"combine": "sum", "gaps": way}), json!({"step": "1d"}))
                    .unwrap();
            assert_close(&fed.values, &daily_rain(4, &holes, way));
            assert_says(
                &fed.warnings,
                &["34 readings of `Tmean` filled", "4 gaps", "is 29 readings, from 2021-05-04T22:00"],
            );
        }
    }
}

#[test]
fn a_sum_is_not_filled_beyond_the_table_s_ends_or_in_a_lost_hour() {
    let summed = |table: String, way: &str| {
        feed(table, json!({"combine": "sum", "gaps": way}), json!({"step": "1d"})).unwrap()
    };
    let days = daily_rain(4, &[0, 95], "zero");
    assert_close(&summed(gauge(&[0, 95], None), "zero").values, &days[1..3]);
    assert_close(&summed(gauge(&[0, 95], Some("")), "zero").values, &days);
    assert_close(&summed(gauge(&[0, 95], Some("")), "interpolate").values, &days[1..3]);
    let spring = summed(hourly("2021-03", 27, (0..26).chain(27..30).chain(31..72)), "previous");
    assert_eq!(spring.values, [276.0, 273.0, 276.0]);
}

#[test]
fn a_missing_month_is_filled_in_its_own_quarter() {
    let months = table([1, 2, 3, 5, 6, 7, 8, 9].map(|month| (format!("2021-{month:02}-01"), month * month)));
    let fed =
        feed(months, json!({"combine": "sum", "gaps": "interpolate"}), json!({"step": "3month"})).unwrap();
    assert_eq!(fed.values, [14.0, 78.0, 194.0]);
}

#[test]
fn a_logger_s_events_and_a_column_of_times_are_understood() {
    let table = "Date,Time,Tmean,Event\n5/13/21,10:30 PM,1,\n5/13/21,10:41 PM,,on\n5/13/21,11:30 PM,2,\n5/14/21,12:30 AM,3,\n5/14/21,1:30 AM,4,\n";
    let fed = feed(table, json!({}), json!({})).unwrap();
    assert_eq!((&fed.values[..], &fed.dates[0][..]), (&[1.0, 2.0, 3.0, 4.0][..], "2021-05-13T22:00"));
    assert_says(&fed.warnings, &["W909", "\"step\": \"1h\""]);
    let fed =
        feed("Date,HH,Tmean\n20210513,23,1\n20210513,24,2\n20210514,1,3\n", json!({}), json!({"step": "1h"}))
            .unwrap();
    assert_eq!((&fed.dates[1][..], &fed.warnings[..]), ("2021-05-13T23:00", ""));
}

#[test]
fn spacings_that_differ_need_a_step_unless_the_model_indexes_by_itself() {
    let both = |run: Value, index: Value| join(hourly("2021-05", 1, 0..48), may(1..=2), run, index);
    assert_says(&both(json!({}), json!("TIME_1")).unwrap_err(), &["\"step\": \"1d\"", "\"date\": false"]);
    assert_eq!(both(json!({"step": "1d"}), json!("TIME_1")).unwrap().values, [11.5; 2]);
    let fed = both(json!({}), json!(["/", "TIME_1", 24])).unwrap();
    assert_eq!((fed.others.len(), fed.others[23], fed.others[24]), (48, 1.0, 2.0));
    assert_says(&fed.warnings, &["W909", "\"date\": false"]);
}

#[test]
fn rows_that_were_taken_in_turn_before_dates_were_found_in_numbers_still_are() {
    let year = |year: i32| format!("year,month,day,Tmean\n{year},5,1,1\n{year},5,2,{}\n", year - 2000);
    let fed = join(year(2020), year(2021), json!({}), json!("TIME_1")).unwrap();
    assert_eq!((fed.values, fed.others), (vec![1.0, 20.0], vec![1.0, 21.0]));
    assert_says(&fed.warnings, &["paired with `a.csv` by row"]);
    let fed =
        feed("date,Tmean\n20210501,1\n20210501,2\n20210502,3\n20210502,4\n", json!({}), json!({})).unwrap();
    assert!(fed.values == [1.0, 2.0, 3.0, 4.0] && fed.warnings.contains("dates are ignored"), "{fed:?}");
    assert_eq!(
        feed("year,day,Tmean\n2021,0,1\n2021,1,2\n2021,2,3\n", json!({}), json!({})).unwrap().values,
        [1.0, 2.0, 3.0]
    );
}

#[test]
fn summer_time_is_no_gap_and_no_repeat() {
    let (spring, autumn) =
        (hourly("2021-03", 27, (0..26).chain(27..72)), hourly("2021-10", 30, 0..48) + "2021-10-31 02:00,7\n");
    let summed =
        |table: &str| feed(table, json!({"combine": "sum"}), json!({"step": "1d"})).map(|fed| fed.values);
    assert_eq!((summed(&spring), summed(&autumn)), (Ok(vec![276.0, 274.0, 276.0]), Ok(vec![276.0, 283.0])));
    let fed = feed(&spring[..], json!({}), json!({"step": "1h"})).unwrap();
    assert!(fed.values[26] == 2.0 && fed.warnings.contains("summer time"), "{fed:?}");
    assert!(summed(&spring.replace("2021", "2020")).is_err(), "that day was a Saturday");

    let stamps = |stamps: [&str; 3]| {
        table(stamps.iter().zip(1..).map(|(stamp, value)| (format!("2021-03-{stamp}"), value)))
    };
    let fed =
        feed(stamps(["28T01:00+01:00", "28T03:00+02:00", "28T04:00+0200"]), json!({}), json!({"step": "1h"}))
            .unwrap();
    assert_eq!(
        (fed.values, &fed.dates[1][..], &fed.warnings[..]),
        (vec![1.0, 2.0, 3.0], "2021-03-28T02:00", "")
    );
    let fed =
        feed(stamps(["27T00:00+01:00", "28T00:00+01:00", "29T00:00+02:00"]), json!({}), json!({})).unwrap();
    assert_eq!(fed.values, [1.0, 2.0, 3.0]);
}

#[test]
fn months_weeks_and_climate_models_keep_their_calendars() {
    let dates = |dates: &[&str]| {
        feed(table(dates.iter().map(|&date| (date.to_owned(), 1))), json!({}), json!({}))
            .map(|fed| fed.dates.join(" "))
    };
    assert_eq!(
        dates(&["2020-12", "2021-01", "2021-02"]).unwrap(),
        "2020-12-01 2021-01-01 2021-02-01 2021-03-01"
    );
    assert_eq!(dates(&["2020-W53", "2021-W01"]).unwrap(), "2020-12-28 2021-01-04 2021-01-11");
    assert_eq!(
        dates(&["2020-02-27", "2020-02-28", "2020-03-01"]).unwrap(),
        "2020-02-27 2020-02-28 2020-03-01 2020-03-02"
    );
    assert_eq!(
        dates(&["2021-02-28", "2021-02-29", "2021-02-30"]).unwrap(),
        "2021-02-28 2021-02-29 2021-02-30 2021-03-01"
    );
    assert_says(
        &feed("year,doy,Tmean\n2020,364,1\n2020,365,1\n2021,1,1\n", json!({}), json!({})).unwrap_err(),
        &["2020-12-31"],
    );
    let by_month = feed(may(1..=31), json!({"combine": "sum"}), json!({"step": "1month"})).unwrap();
    assert_eq!((by_month.values, &by_month.dates[1][..]), (vec![496.0], "2021-06-01"));
}

#[test]
fn day_length_follows_the_date_and_the_latitude() {
    let hours = |run: Value| {
        feed_files(
            [],
            with(json!({"environ": {"w": {"daylength": 51.5}, "other": {"daylength": -80}}}), run),
            json!("TIME_1"),
        )
    };
    let fed = hours(json!({"start": "2021-06-21", "step": "183d", "until": 2})).unwrap();
    // At Greenwich the longest day has 16 h 38 min, and the shortest 7 h 50 min.
    assert!((fed.values[0] - 16.63).abs() < 0.03 && (fed.values[1] - 7.83).abs() < 0.03, "{fed:?}");
    assert_eq!(fed.others, [0.0, 24.0]);
    assert_says(&hours(json!({})).unwrap_err(), &["`daylength` needs dates", "`start`"]);
}
