//! Tables as people save them.

use std::collections::BTreeMap;

use popbox::{Run, Simulation};
use serde_json::{Value, json};

use crate::support::*;

/// The column `Tmean` of a table, or the message that refuses it or warns of it.
fn read(table: impl Into<Vec<u8>>, options: Value) -> Result<Vec<f64>, String> {
    let source = with(json!({"file": "w.csv", "column": "Tmean"}), options);
    let model = model(&json!({
        "environ": [{"id": "w"}],
        "populations": [{"id": "x"}],
        "intermediates": [{"id": "v", "value": ["w", "TIME_1"]}],
        "run": {"environ": {"w": source}},
    }));
    let files = BTreeMap::from([("w.csv".to_owned(), table.into())]);
    let simulation = Simulation::new(&model, &Run::new(), &files).map_err(|faults| faults.to_string())?;
    if let Some(warning) = simulation.warnings().first() {
        return Err(warning.to_string());
    }
    Ok(simulation.run().column("v").unwrap()[1..].to_vec())
}

#[test]
fn every_common_spelling_gives_the_same_numbers() {
    let clean = "Date,Tmean,°\n2024-01-30,17.5,1\n2024-01-31,-2.25,1\n2024-02-01,3,1\n";
    let utf16 = |unit: fn(u16) -> [u8; 2]| {
        format!("\u{feff}{clean}").encode_utf16().flat_map(unit).collect::<Vec<u8>>()
    };
    let tables: [Vec<u8>; 12] = [
        clean.into(),
        format!("\u{feff}{}", clean.replace('\n', "\r\n")).into(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
        clean.chars().map(|letter| letter as u8).collect(),
        clean.replace(',', "\t").into(),
        "Date;Tmean\n30/01/2024;17,5\n31/01/2024;−2,25\n01/02/2024;3\n".into(),
        "Logger 7, north pond\nLatitude,45.2\n\n date , TMEAN \n,°C\n30.1.2024,17.5\n\n31.1.2024,-2.25\n1.2.2024,3\n,\n".into(),
        "Date,Tmean\n30-Jan-2024,\"17,5\"\n31-Jan-2024,\"-2,25\"\n01-Feb-2024,3\n".into(),
        "month,day,Tmean\n1,30,17.5\n1,31,–2.25\n2,1,3\n".into(),
        "Tmean\n17,5\n-2,25\n3\n".into(),
        "Date,Time,Tmean\n2024-01-30,22:00,17.5\n2024-01-30,23:00,-2.25\n2024-01-31,00:00,3\n".into(),
    ];
    for table in tables {
        assert_eq!(
            read(table.clone(), json!({})),
            Ok(vec![17.5, -2.25, 3.0]),
            "{}",
            String::from_utf8_lossy(&table)
        );
    }
}

#[test]
fn doubtful_tables_get_a_message_with_their_row() {
    for (table, cause) in [
        ("Date,Tmean\n2024-01-01,1\n2024-01-02,\n2024-01-03,3\n", "row 3 has a gap"),
        ("Date,Tmean\n2024-01-01,1\n2024-01-02,2\n2024-01-03,2\n2024-01-06,3\n", "row 5 comes 3 days after"),
        ("Date,Tmean\n2024-01-02,1\n2024-01-01,2\n", "row 3 is earlier"),
        ("Date,Tmean\n01/01/2024,1\n02/01/2024,2\n", "row 3 has the ambiguous date"),
        ("day,Tmean\n1,1\n2,2\n5,5\n", "[W906]: row 4 has `5` under `day`, which does not follow `2`"),
        ("day,Tmean\n3,1\n2,2\n1,5\n", "[W906]: row 3 is earlier"),
        ("day,Tmean\n1,1\n2,2\nMean,1.5\n", "[W906]: row 4 has `Mean`"),
        ("date,Tmean\n20240229,1\n20240301,2\n20240309,5\n", "[W906]: row 4 has `20240309`"),
        ("Tmean\n1\n-9999\n", "[W906]: row 3 has -9999"),
        ("n;Tmean\n1;1,234\n2;5,678\n", "row 2 has `1,234`, which is ambiguous"),
        ("n,Tmean\n1,17,5\n2,18,5\n", "row 2 has 3 cells"),
        ("n,Tmean\n1,17\n2,warm\n", "row 3 has `warm`"),
        ("n,Tmaen\n1,17\n", "did you mean `Tmaen`"),
        ("PK\u{3}\u{4}", "workbook"),
    ] {
        let message = read(table, json!({})).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn options_settle_what_is_ambiguous() {
    let table = "Date;Tmean\n01/01/2024;1,234\n02/01/2024;5,678\n";
    assert_eq!(read(table, json!({"dates": "day-first", "decimal": ","})), Ok(vec![1.234, 5.678]));
    assert_eq!(read(table, json!({"dates": "day-first", "decimal": "."})), Ok(vec![1234.0, 5678.0]));
}
