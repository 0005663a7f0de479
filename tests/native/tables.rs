//! Tables as people download them: their layouts, cells, dates and units.

use serde_json::{Value, json};

use crate::support::*;
use crate::weather::*;

/// The column `Tmean`, or the message that refuses it or warns of it.
fn read(table: impl Into<Vec<u8>>, keys: Value) -> Result<Vec<f64>, String> {
    let fed = feed(table, keys, json!({}))?;
    if fed.warnings.is_empty() { Ok(fed.values) } else { Err(fed.warnings) }
}

const THREE: [f64; 3] = [17.5, -2.25, 3.0];

#[track_caller]
fn assert_three(table: &str, keys: Value) {
    assert_eq!(read(table, keys), Ok(THREE.to_vec()), "{table}");
}

#[test]
fn every_encoding_and_separator_gives_the_same_numbers() {
    let clean = "Date,Tmean,°\n2024-01-30,17.5,1\n2024-01-31,-2.25,1\n2024-02-01,3,1\n";
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{clean}").encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    for table in
        [utf16(u16::to_le_bytes), utf16(u16::to_be_bytes), clean.chars().map(|letter| letter as u8).collect()]
    {
        assert_eq!(read(table, json!({})), Ok(THREE.to_vec()));
    }
    for separator in [",", "\t", ";", "|", " ", "    ", " , "] {
        for end in ["\n", "\r\n", "\r", "\r\r\n"] {
            assert_three(&format!("\u{feff}{}", clean.replace(',', separator).replace('\n', end)), json!({}));
        }
    }
}

#[test]
fn what_stands_round_the_data_changes_nothing() {
    for table in [
        "Date;Tmean\n30/01/2024;17,5\n31/01/2024;−2,25\n01/02/2024;3\n",
        "Logger 7, north pond\nLatitude,45.2\n\n date , TMEAN \n,°C\n30.1.2024,17.5\n\n31.1.2024,-2.25\n1.2.2024,3\n,\n",
        "Date,Tmean\n30-Jan-2024,\"17,5\"\n31-Jan-2024,\"-2,25\"\n01-Feb-2024,3\n",
        "month,day,Tmean\n1,30,17.5\n1,31,–2.25\n2,1,3\n",
        "Tmean\n17,5\n-2,25\n3\n",
        "day,Tmean\n-,-\n1,17.5\n2,-2.25\n3,3\n",
        "# Pond 7\n# day Tmean\n1 17.5\n2 -2.25\n# a dry spell\n3 3\n",
        "*Pond\n@ SITE LAT\n  AB  45.1\n@DATE  WIND Tmean  RAIN\n24030        17.5\n24031   2.0 -2.25\n24032           3   1.0\n",
        "lat,lon\n45.2,7.1\n\nday,Tmean (°C)\n1,17.5\n2,-2.25\n3,3\n",
        "Box,7,v1.2\nStamp,Tmean\nTS,Deg C\n,Avg\n2024-01-30 00:00:00,17.5\n2024-01-31 00:00:00,-2.25\nStamp,Tmean\n2024-02-01 00:00:00,3\n",
        "Date,Tmean\n2024-01-30,17.5 °C\n2024-01-31,-2.25°C\n2024-02-01,3 °C\n\nMeasured by the pond, in shade\n",
        "Date,Tmean,Note\n2024-01-30,17.5,\"wet,\nand \"\"warm\"\"\"\n2024-01-31,-2.25,5\" of snow\n2024-02-01,3\n",
        "Date,Tmean\n2024-02-01,3\n2024-01-31,-2.25\n2024-01-31,-2.25\n2024-01-30,17.5\n",
        "\"Date\" \"Tmean\"\n\"1\" 2024-01-30 17.5\n\"2\" 2024-01-31 -2.25\n\"3\" 2024-02-01 3\n",
        "when Tmean\n2024-01-30 12:00 17.5\n2024-01-31 12:00 -2.25\n2024-02-01 12:00 3\n",
        "Date,Sunrise,Tmean\n2024-01-30,07:31,17.5\n2024-01-31,07:30,-2.25\n2024-02-01,07:28,3\n",
        "Tmean,rain\n-,mm\n17.5,0\n-2.25,0\n3,0\n",
        "day  low (C)  Tmean (C)  rain (mm)\n1 2 17.5 0\n2 2 -2.25 0\n3 2 3 0\n",
        "Date,Tmean\n31/12/68,17.5\n01/01/69,-2.25\n02/01/69,3\n",
        "id,Tmean\n20240101,17.5\n20240101,-2.25\n20240101,3\n",
    ] {
        assert_three(table, json!({}));
    }
}

#[test]
fn columns_go_by_name_stem_or_position() {
    let table =
        "Date,\"Low, °C\",High (°C),4\n2024-01-30,17,18,17.5\n2024-01-31,-3,-1.5,-2.25\n2024-02-01,2,4,3\n";
    for column in [json!(["low", "High"]), json!([2, "3"]), json!(4)] {
        assert_three(table, json!({"column": column}));
    }
    assert_three("2024-01-30;4;17.5\n2024-01-31;4;-2.25\n2024-02-01;4;3\n", json!({"column": 3}));
    assert_three("date,5,2\n2024-01-30,4,17.5\n2024-01-31,4,-2.25\n2024-02-01,4,3\n", json!({"column": 2}));
    assert_three(
        "year,month,day,heat\n2024,1,30,17.5\n2024,1,31,-2.25\n2024,2,1,3\n",
        json!({"column": null}),
    );
    assert_three("2019,2020\n4,17.5\n4,-2.25\n4,3\n", json!({"column": "2020"}));
    assert_three("day,rain\n1,0\n2,0\n\nday,Tmean\n1,17.5\n2,-2.25\n3,3\n", json!({}));
}

#[test]
fn every_form_of_date_gives_the_same_days() {
    for (header, dates, keys) in [
        ("when", ["2024-02-28", "2024-02-29", "2024-03-01"], json!({})),
        ("when", ["2024-02-28T12:00Z", "2024-02-29T12:00Z", "2024-03-01T12:00Z"], json!({})),
        ("when", ["20240228", "20240229", "20240301"], json!({})),
        ("when", ["2024022806", "2024022906", "2024030106"], json!({})),
        ("when", ["2/28/24 1:00 PM", "2/29/24 1:00 PM", "3/1/24 1:00 PM"], json!({})),
        ("when", ["Wed 28th February 2024", "Thu 29th February 2024", "Fri 1st March 2024"], json!({})),
        ("when", ["28FEB2024", "29FEB2024", "01MAR2024"], json!({})),
        ("when", ["2024-W09-3", "2024-W09-4", "2024-W09-5"], json!({})),
        ("when", ["24.02.28", "24.02.29", "24.03.01"], json!({"dates": "year-first"})),
        ("when", ["45350", "45351", "45352"], json!({"dates": "excel"})),
        ("Date", ["45350.5", "45351.5", "45352.5"], json!({})),
        ("Date", ["2024059", "2024060", "2024061"], json!({})),
        ("Date", ["24059", "24060", "24061"], json!({})),
        ("time", ["1709078400", "1709164800", "1709251200"], json!({})),
        ("YEAR,MO,DY", ["2024,2,28", "2024,2,29", "2024,3,1"], json!({})),
        ("Tag,Monat,Jahr", ["28,Feb,2024", "29,Feb,2024", "1,Mar,2024"], json!({})),
        ("year,day", ["2024.0,59.0", "2024.0,60.0", "2024.0,61.0"], json!({})),
        ("a,b", ["2024,59", "2024,60", "2024,61"], json!({"date": ["a", "b"]})),
    ] {
        let rows = dates.iter().zip(THREE).map(|(date, value)| format!("{date},{value}\n"));
        let fed = feed(format!("{header},Tmean\n{}", rows.collect::<String>()), keys, json!({})).unwrap();
        assert_eq!(
            (&fed.values[..], &fed.dates[0][..], &fed.warnings[..]),
            (&THREE[..], "2024-02-28", ""),
            "{dates:?}"
        );
    }
}

#[test]
fn doubtful_tables_get_a_message_with_their_row_and_key() {
    for (table, words) in [
        ("Date,Tmean\n2024-01-01,1\n2024-01-02,\n2024-01-03,3\n", &["row 3 has a gap", "\"gaps\""][..]),
        (
            "date,Tmean\n20240229,1\n20240301,2\n20240309,5\n",
            &["row 4 follows a gap", "2024-03-02 to 2024-03-08"],
        ),
        ("Tmean\n1\n-9999\n2\n", &["row 3 has a gap", "-9999 means no data"]),
        ("Tmean\n1\n999\n2\n", &["[W906]: row 3 has 999", "\"missing\": [999]"]),
        ("Tmean\n1\n\n2\n3\n4\n", &["[W906]: row 4 follows a blank row"]),
        ("Date,Tmean\n01/01/2024,1\n02/01/2024,2\n", &["row 3 has the ambiguous date", "month-first"]),
        ("Date,Tmean\n21.04.08,1\n21.04.09,2\n21.04.10,2\n", &["row 3", "year-first"]),
        ("Date,Tmean\n2021-12,1\n2021-13,2\n", &["row 3", "year-week"]),
        ("Date,Tmean\n2021-02-27,1\n2021-02-28,1\n2021-02-30,2\n", &["row 4 has `2021-02-30`"]),
        ("Date,Tmean\n2021-02-27,1\n,7\n2021-02-28,1\n", &["row 3 has a value but no date"]),
        ("Datum,Tmean\n1 Mär 2021,1\n2 Mär 2021,2\n", &["[W906]: row 2", "cannot be read as a date"]),
        (
            "set,got,Tmean\n2021-03-01,2021-03-02,1\n2021-03-02,2021-03-03,2\n",
            &["[W906]", "\"date\": \"got\""],
        ),
        ("day,Tmean\n1,1\n2,2\n5,5\n", &["[W906]: row 4 has `5` under `day`, which does not follow `2`"]),
        ("day,Tmean\n3,1\n2,2\n1,5\n", &["[W906]: row 3 is earlier"]),
        ("n;Tmean\n1;1,234\n2;5,678\n", &["row 2 has `1,234`, which is ambiguous", "\"decimal\""]),
        ("n,Tmean\n1,17,5\n2,18,5\n", &["row 2 has 3 cells"]),
        ("n,Tmean\n1,17\n2,warm\n", &["row 3 has `warm`", "\"missing\": [\"warm\"]"]),
        ("Tmean\n17\nwarm\n18\n19\n20\n", &["row 3 has `warm`"]),
        ("n,Tmean\n1,17 °C\n2,64 °F\n", &["row 3 has `64 °F`"]),
        ("n,Tmean,note\n1,17,\"wet\n2,18,\n3,19,\n", &["row 2 has a quote that never closes"]),
        ("n,Tmean,note\n1,17,\"wet\n2,18,\n3,19,dry\"\n", &["row 2 has a quote that never closes"]),
        (
            "Date,Tmean\n2021-03-01,1\n2021-03-02,1\n\nDate,Tmax\n2021-03-03,9\n",
            &["[W907]: row 5 starts another table"],
        ),
        ("day,Tmean\n1-Mar,1\n3-Mar,2\n", &["[W906]: row 2", "cannot be read as a date"]),
        ("day wind speed Tmean rain\n1 2 3 4\n", &["[W906]", "5 words, but the rows have 4 cells"]),
        (
            "Date,Tmean\n2021-03-01,1\n2021-03-02,1\n2012-03-03,1\n2021-03-04,1\n",
            &["row 4 is dated 2012-03-03"],
        ),
        ("Date,Tmean\n2021-03-01,NA\n2021-03-02,1\n", &["[W907]", "no values before the step on 2021-03-02"]),
        ("n,Tmaen\n1,17\n", &["did you mean `Tmaen`"]),
        ("Tmean (air),Tmean (soil)\n1,17\n", &["more than one column", "2 for `Tmean (soil)`"]),
        ("1,17\n2,18\n", &["has no header", "position"]),
        ("PK\u{3}\u{4}", &["workbook"]),
    ] {
        let message = read(table, json!({})).unwrap_err();
        assert!(words.iter().all(|word| message.contains(word)), "{message}");
    }
}

#[test]
fn a_total_is_left_out_with_a_word() {
    for table in [
        "day,Tmean\n1,1\n2,2\nMean,1.5\n",
        "day,Tmean\n1,1\n2,2\n,3\n",
        "Date,Tmean\n2024-01-01,1\n2024-01-02,2\nTotal,3\n",
        "Date,Tmean\n2024-01-01,1\n2024-01-02,2\n,3\n",
    ] {
        let fed = feed(table, json!({}), json!({})).unwrap();
        assert!(fed.values == [1.0, 2.0] && fed.warnings.contains("row 4 looks like a total"), "{fed:?}");
    }
}

#[test]
fn keys_settle_what_is_ambiguous() {
    let table = "Date;Tmean\n01/01/2024;1,234\n02/01/2024;5,678\n";
    assert_eq!(read(table, json!({"dates": "day-first", "decimal": ","})), Ok(vec![1.234, 5.678]));
    assert_eq!(
        read(table, json!({"dates": "day-first", "decimal": ".", "scale": 1})),
        Ok(vec![1234.0, 5678.0])
    );
}

#[test]
fn a_sentinel_is_missing_only_where_it_stands_out() {
    let zeroed = |cells: &str, keys: Value| {
        feed(
            format!("Tmean\n{}\n", cells.replace(' ', "\n")),
            with(json!({"gaps": "zero", "scale": 1}), keys),
            json!({}),
        )
        .unwrap()
        .values
    };
    assert_eq!(
        zeroed("1 -99 -9999 99.99 M #N/A - T 2", json!({})),
        [1.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 2.0]
    );
    assert_eq!(zeroed("120 -99 -60", json!({})), [120.0, -99.0, -60.0]);
    assert_eq!(zeroed("1 -99 -1 x 2", json!({"missing": [-1, "x"]})), [1.0, -99.0, 0.0, 0.0, 2.0]);
}

#[test]
fn where_chooses_among_rows_with_one_date() {
    let table = "Date,flag,Site,Tmean\n2024-01-01,a,North,1\n2024-01-01,a,007,2\n2024-01-02,b,North,3\n2024-01-02,a,007,4\n";
    let message = read(table, json!({})).unwrap_err();
    assert!(
        message.contains("row 3 repeats") && message.contains(r#""where": {"Site":"North"}"#),
        "{message}"
    );
    assert_eq!(read(table, json!({"where": {"site": "NORTH"}})), Ok(vec![1.0, 3.0]));
    assert_eq!(read(table, json!({"where": {"3": 7, "flag": ["a", "b"]}})), Ok(vec![2.0, 4.0]));
    assert!(read(table, json!({"where": {"Site": "South"}})).unwrap_err().contains("it has `North`, `007`"));
}

#[test]
fn a_temperature_in_another_scale_is_noticed_and_converted() {
    for (table, key, value) in [
        ("n,Tmean (°F)\n1,41\n2,50\n", "convert", json!("fahrenheit")),
        ("n,Tmean\n,degF\n1,41\n2,50\n", "convert", json!("fahrenheit")),
        ("n,Tmean\n1,41 °F\n2,50 °F\n", "convert", json!("fahrenheit")),
        ("n,Unit,Tmean\n1,F,41\n2,F,50\n", "convert", json!("fahrenheit")),
        ("n,Tmean\n1,278.15\n2,283.15\n", "convert", json!("kelvin")),
        ("n,Tmean\n1,50\n2,100\n", "scale", json!(0.1)),
    ] {
        let message = read(table, json!({})).unwrap_err();
        assert!(message.contains("W908") && message.contains(&format!("\"{key}\": {value}")), "{message}");
        assert_close(&read(table, json!({key: value})).unwrap(), &[5.0, 10.0]);
    }
    assert!(
        read("# Tmean = in 0.1 degrees\nn,Tmean\n1,12\n2,-8\n", json!({})).unwrap_err().contains("tenths")
    );
    assert_close(
        &read("Tmean\n400\n", json!({"scale": 0.1, "offset": 1, "convert": "fahrenheit"})).unwrap(),
        &[5.0],
    );
}
