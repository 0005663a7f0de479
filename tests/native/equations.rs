//! A model in words and mathematics. `UPDATE_SNAPSHOTS=1` rewrites the texts in `tests/equations`.

use std::fs;

use popbox::{Disk, Markup, Model};
use serde_json::{Value, json};

use crate::support::*;

fn markdown(document: &Value) -> String {
    model(document).describe(Markup::Markdown, &Disk).unwrap()
}

#[test]
fn descriptions_match_their_snapshots() {
    for path in json_files("tests/equations") {
        let model = Model::open(path.to_str().unwrap()).unwrap();
        for (format, ending) in [(Markup::Markdown, "markdown.txt"), (Markup::Latex, "latex.txt")] {
            let (found, snapshot) = (model.describe(format, &Disk).unwrap(), path.with_extension(ending));
            if std::env::var("UPDATE_SNAPSHOTS").is_ok_and(|value| value == "1") {
                fs::write(&snapshot, &found).unwrap();
            }
            assert_eq!(found, fs::read_to_string(&snapshot).unwrap(), "{}", snapshot.display());
        }
    }
}

#[test]
fn every_example_is_described_briefly_with_each_parameter() {
    for path in json_files("examples") {
        let text = Model::open(path.to_str().unwrap()).unwrap().describe(Markup::Latex, &Disk).unwrap();
        let source = fs::read_to_string(&path).unwrap();
        assert!((10..250).contains(&text.lines().count()), "{text}");
        assert_eq!(text.matches('{').count(), text.matches('}').count(), "{text}");
        assert_eq!(
            text.lines().filter(|line| line.contains("$ & $") && line.contains("$ to $")).count(),
            source.matches("\"min\":").count(),
            "{text}"
        );
    }
}

#[test]
fn brackets_say_what_is_computed() {
    for (formula, latex) in [
        ("a - (b - c)", "a - (b - c)"),
        ("a - b - c", "a - b - c"),
        ("a - (b + c)", "a - (b + c)"),
        ("(a + b) * c", r"(a + b) \cdot c"),
        ("a * -b", r"a \cdot (-b)"),
        ("a - -b * c", r"a - (-b \cdot c)"),
        ("-(a + b)", "-(a + b)"),
        ("-a^2", "-{a}^{2}"),
        ("(-a)^2", "{(-a)}^{2}"),
        ("(a^b)^c", "{({a}^{b})}^{c}"),
        ("a^b^c", "{a}^{{b}^{c}}"),
        ("(a / b)^c", r"{(\frac{a}{b})}^{c}"),
        ("2e-9^a", r"{(2 \times 10^{-9})}^{a}"),
        ("a * TIME_1", r"a \cdot (t - 1)"),
        ("a * (b > c)", r"a \cdot \left[b > c\right]"),
        ("(a || b) && c", r"\left[(a \ne 0\text{ or }b \ne 0)\text{ and }c \ne 0\right]"),
        ("(a ? b : c) + 1", r"(\begin{cases} b & \text{if }a \ne 0 \\ c & \text{otherwise}\end{cases}) + 1"),
    ] {
        let text = markdown(&json!({
            "parameters": [{"id": "a", "value": 1}, {"id": "b", "value": 2}, {"id": "c", "value": 3}],
            "intermediates": [{"id": "x", "value": formula}],
            "populations": [{"id": "egg"}]
        }));
        let line = text.lines().find_map(|line| line.strip_prefix("x = ")).unwrap();
        assert_eq!(line.replace(r"\left(", "(").replace(r"\right)", ")"), latex, "{formula}");
    }
}

#[test]
fn a_family_is_shown_once_and_only_its_label_is_general() {
    let text = markdown(&json!({
        "populations": [["for", "L", 1, 300, {"id": "pond_[L]"}]],
        "intermediates": [["for", "L", 1, 300, {"id": "x_[L]", "value": "[L] * pond_[L] + pond_1 + 1"}]]
    }));
    assert!(
        text.contains(
            "For $L = 1, \\dots , 300$:\n\n$$\nx_{L} = L \\cdot \\mathrm{pond}_{L} + \\mathrm{pond}_{1} + 1\n"
        ),
        "{text}"
    );
    assert!(text.lines().count() < 30, "{text}");
}

#[test]
fn names_stay_text() {
    let name = "1. <b>[a](http://b.c) $x$ `y` \\input{z}%^^5c\n# \u{1}q\u{1}|&";
    let model = model(&json!({
        "model": {"title": name},
        "parameters": [{"id": "a", "value": 1, "name": name}],
        "intermediates": [{"id": "x", "value": 1, "name": name}],
        "populations": [{"id": "egg", "name": name}]
    }));
    let markdown = r". \<b\>\[a\](http\://b\.c) \$x\$ \`y\` \\input\{z\}%\^\^5c \#  q \|\&";
    let latex = r"1. \textless{}b\textgreater{}[a](http://b.c) \$x\$ `y` \textbackslash{}input\{z\}\%\textasciicircum{}\textasciicircum{}5c \#  q \textbar{}\&";
    for (format, escaped) in [(Markup::Markdown, markdown), (Markup::Latex, latex)] {
        let text = model.describe(format, &Disk).unwrap();
        assert_eq!(text.matches(escaped).count(), 4, "{text}");
        assert!(format == Markup::Latex || !text.contains("\n1. "), "{text}");
    }
}
