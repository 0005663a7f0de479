//! Models, run files and tables as people save them: each gives the clean file's result, or names its cause.

use std::collections::BTreeMap;

use popbox::{Limits, Model, Run, Simulation, Source};

const CLEAN: [(&str, &str); 3] = [
    (
        "model.json",
        r#"{"environ": [{"id": "heat", "name": "Chaleur à l'étang, °C"}],
            "populations": [{"id": "egg", "processes": [{"id": "p", "arbiter": "ACC_FIXED", "value": ["heat", "TIME_1"]}]}]
        }"#,
    ),
    (
        "run.json",
        r#"{"y0": {"egg": 1500}, "environ": {"heat": {"file": "table.csv", "column": "Été °C"}}
        }"#,
    ),
    ("table.csv", "day, Été °C\n1, \"2.5\"\n2, 3.25\n3, 3\n"),
];

fn outcome(files: &BTreeMap<String, Vec<u8>>) -> Result<Vec<f64>, popbox::Diagnostics> {
    let read = |name| Source::read(name, files, &Limits::default());
    let model = Model::from_source(&read("model.json")?, &Limits::default())?;
    let results = Simulation::new(&model, &Run::new().with_source(&read("run.json")?), files)?.run();
    Ok(results.column("egg").unwrap())
}

/// Saves each of the first `count` files in another way, one at a time. With a `cause`, it must be refused for that.
#[track_caller]
fn assert_saved(count: usize, cause: Option<&str>, save: impl Fn(&str) -> Vec<u8>) {
    for (name, text) in &CLEAN[..count] {
        let mut files: BTreeMap<_, _> =
            CLEAN.map(|(name, text)| (name.to_owned(), text.as_bytes().to_vec())).into();
        assert_ne!(files.insert((*name).to_owned(), save(text)), Some(save(text)), "{name} is unchanged");
        match (outcome(&files), cause) {
            (Ok(sizes), None) => assert_eq!(sizes, [1500.0, 1500.0, 1500.0, 0.0], "{name}"),
            (Err(found), Some(cause)) => {
                assert!(found[0].message().contains(cause) && found.to_string().contains(name), "{found}")
            }
            (other, _) => panic!("{name}: {other:?}"),
        }
    }
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    for mark in ["", "\u{feff}"] {
        for unit in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_saved(3, None, |text| format!("{mark}{text}").encode_utf16().flat_map(unit).collect());
        }
    }
    assert_saved(3, None, |text| format!("\u{feff}{text}").into());
    assert_saved(3, None, |text| text.chars().map(|letter| letter as u8).collect());
    for end in ["\r\n", "\r"] {
        assert_saved(3, None, |text| text.replace('\n', end).into());
        assert_saved(2, None, |text| format!("// Field notes\n{text}").replace('\n', end).into());
    }
}

#[test]
fn comments_trailing_commas_and_hard_spaces_change_nothing() {
    assert_saved(2, None, |text| text.replacen('{', "{ /* “new” */ // it's\n", 1).into());
    assert_saved(3, None, |text| text.replace("\n        }", ",\n}").replace("5\n", "5,\n").into());
    assert_saved(3, None, |text| text.replace(' ', "\u{a0}").into());
    assert_saved(3, None, |text| text.replace("day", "# Pond 7\nday").replace("{\"", "{ \"").into());
}

#[test]
fn curly_quotes_are_named() {
    let curl = |text: &str| -> String {
        let mut quotes = ['“', '”'].into_iter().cycle();
        text.chars().map(|letter| if letter == '"' { quotes.next().unwrap() } else { letter }).collect()
    };
    assert_saved(3, Some("curly quote"), |text| curl(text).into());
    // As Word saves plain text on Windows.
    assert_saved(3, Some("curly quote"), |text| {
        curl(text).replace('“', "\u{93}").replace('”', "\u{94}").chars().map(|letter| letter as u8).collect()
    });
    assert_saved(2, Some("curly quote"), |text| text.replacen("\"egg\"", "“egg”", 1).into());
}

#[test]
fn a_document_that_is_not_text_is_named() {
    assert_saved(3, Some("word-processor document"), |_| b"PK\x03\x04".to_vec());
    assert_saved(3, Some("word-processor document"), |text| format!("{{\\rtf1\\ansi {text}}}").into());
}

#[test]
fn a_slip_that_cannot_be_seen_or_comes_from_elsewhere_is_named() {
    let model = r#"{"populations": [{"id": "x"}], "transformations": [{"id": "t", "to": "x", "value": ["-", 5, 2], "if": -1}]}"#;
    for (right, wrong, said) in [
        ("\"to\"", "\"to\u{200b}\"", "`to<U+200B>` is ignored"),
        ("\"to\"", "\"target\"", "did you mean `to`"),
        ("\"x\", ", "\"x\u{a0}\", ", "`x<U+00A0>` is not defined"),
        ("\"-\"", "\"−\"", "did you mean `-`"),
        ("-1", "–1", "word processor's dash"),
        ("-1", "\u{200b}1", "invisible character"),
        ("-1", "0,5", "decimals take a point"),
        ("-1", "True", "small letters"),
        ("\"if\"", "\"until\"", "belongs in `run`"),
    ] {
        let found = Model::parse(&model.replace(right, wrong))
            .map_or_else(|faults| faults.to_vec(), |model| model.warnings().to_vec());
        assert!(found.iter().any(|one| one.to_string().contains(said)), "{wrong}: {found:?}");
    }
}
