//! The exact text of sheets, which the public API does not show.

use calamine::{CellErrorType, Data, ExcelDateTime, ExcelDateTimeType};

use super::{Allowance, Grid, unpack};

#[test]
fn every_format_gives_the_same_text() {
    let weather = "\t\t\n\t\t\n\tdate\tTmean\n\t2021-03-01\t1.5\n\t2021-03-02\t2\n\t2021-03-03\t4.25\n";
    let kinds = "2021-03-01T00:00:00\t06:00:00\t0.30000001\t\"a \"\"b\"\"\"\n\
                 2021-03-01T06:00:00\t00:00:00\t-1e-7\tc d e\n\
                 \t23:30:00\t20210301\t°C\n";
    let expected = [("Weather", weather), ("Kinds", kinds)].map(|(name, text)| (name.into(), text.into()));
    for name in ["weather.xlsx", "weather-1904.xlsx", "weather.xls", "weather-1904.xls", "weather.ods"] {
        let bytes = std::fs::read(format!("{}/tests/workbooks/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap();
        assert_eq!(unpack(&bytes, 100_000).ok(), Some(expected.to_vec()), "{name}");
    }
}

#[test]
fn odd_cells_keep_their_meaning() {
    let shown = |kind| move |serial| Data::DateTime(ExcelDateTime::new(serial, kind, false));
    let (date, duration) = (shown(ExcelDateTimeType::DateTime), shown(ExcelDateTimeType::TimeDelta));
    let iso = |text: &str| Data::DateTimeIso(text.to_owned());
    for (column, expected) in [
        (vec![date(1.0), date(59.0), date(61.0), date(-1.0)], "1900-01-01 1900-02-28 1900-03-01 1899-12-29"),
        (vec![date(0.5), date(1.0)], "12:00:00 24:00:00"),
        (vec![date(44_256.999_999_9)], "2021-03-02"),
        (vec![date(1e9), date(1e300)], "1000000000 1e300"),
        (vec![duration(1.25), duration(-0.25)], "30:00:00 -06:00:00"),
        (
            vec![iso("2021-03-01T06:00:00+02:00"), iso("2021-03-01T06:00:00Z")],
            "2021-03-01T06:00:00+02:00 2021-03-01T06:00:00Z",
        ),
        (vec![iso("06:00:00"), Data::Error(CellErrorType::Div0), Data::Bool(true)], "06:00:00 #N/A TRUE"),
    ] {
        let mut allowance = Allowance::new(1000);
        let mut grid = Grid::new(false, &mut allowance);
        assert!((0..).zip(&column).all(|(row, cell)| grid.add((row, 0), cell).is_ok()));
        assert_eq!(grid.into_text().ok(), Some(expected.replace(' ', "\n") + "\n"));
    }
}
