//! The keys of a run.

use crate::source::Kind::{Any, Choice, List, Map, Number, Object, Text, Truth};
use crate::source::{Key, Shape, key};

pub(crate) const RUN: Shape = Shape {
    name: "a run",
    keys: &[
        key("until", Number, "the last time; the default is as far as the time series reach, else 100"),
        key("y0", Map(&Number), "the size of each population at time 0"),
        key("parameters", Map(&Number), "new values for parameters that are not constant"),
        key(
            "environ",
            Map(&Any),
            "for each array: numbers, one number, an expression in TIME, a file or a grid",
        ),
        key("deterministic", Truth, "overrides the model's own `deterministic`"),
        key("replicates", Number, "how many times to run a stochastic model"),
        key("seed", Number, "a whole number that makes chance repeat"),
        key("fit", Object(&FIT), "observations, and how to fit the parameters to them"),
        key("fitted", Any, "what a fit reported; a run ignores it"),
    ],
};

const FILE: Key = key("file", Text, "a table, relative to the file that names it").required();
const DATES: Key = key(
    "dates",
    Choice(&[("day-first", "01/02/2024 is in February"), ("month-first", "01/02/2024 is in January")]),
    "how to read a date such as 01/02/2024",
);
const DECIMAL: Key =
    key("decimal", Choice(&[(".", "1.234 has decimals"), (",", "1,234 has decimals")]), "the decimal mark");

pub(super) const COLUMN: Shape = Shape {
    name: "a column of a file",
    keys: &[
        FILE,
        key("column", Text, "its header; not needed if only one column holds numbers"),
        DATES,
        DECIMAL,
    ],
};

pub(super) const GRID: Shape = Shape {
    name: "a grid",
    keys: &[
        key("grid", List(&Number), "[rows, columns]").required(),
        key("share", Number, "the share that moves to each of a cell's four neighbours").required(),
    ],
};

const LOSSES: [(&str, &str); 3] = [
    ("least-squares", "the sum of squared differences"),
    ("poisson", "for counts whose variance is their mean"),
    ("negative-binomial", "for counts that vary more than that"),
];

pub(super) const FIT: Shape = Shape {
    name: "`fit`",
    keys: &[
        FILE,
        key("columns", Map(&Any), "matches each header to an id, or to [\"cumulative\", id]").required(),
        key("time", Text, "the header of the step numbers; the default is dates, or a column `time`"),
        key("free", List(&Text), "the parameters to fit; the default is all with a `min` and a `max`"),
        key("loss", Choice(&LOSSES), "what to minimise; the default is least-squares"),
        key("dispersion", Number, "the negative binomial's k; the default is to fit it"),
        key("effort", Number, "multiplies the number of trials; the default is 1"),
        DATES,
        DECIMAL,
    ],
};
