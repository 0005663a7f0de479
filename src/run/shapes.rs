//! The keys of the objects inside a run.

use crate::source::Kind::{Any, Choice, List, Map, Number, Object, Text};
use crate::source::{Key, Shape, key};

const FILE: Key = key("file", Text, "a table, relative to the file that names it").required();
const DATE: Key = key(
    "date",
    Any,
    "the date's column, or a list such as [\"YEAR\", \"DOY\"]; false takes the rows in turn",
);
const DATES: Key = key(
    "dates",
    Choice(&[
        ("day-first", "01/02/2024 is in February"),
        ("month-first", "01/02/2024 is in January"),
        ("year-first", "21.03.01 is in 2021"),
        ("year-week", "2021-09 is a week"),
        ("excel", "numbers count the days since 1899-12-30"),
    ]),
    "how to read dates that could be read in several ways",
);
const WHERE: Key = key(
    "where",
    Map(&Any),
    "keeps the rows that match, as in {\"STATION\": \"A12\"}; or cells, as in {\"lat\": {\"from\": 35, \"to\": 60}}",
);
const SHEET: Key = key("sheet", Text, "a workbook's sheet; the default is the only one that has the column");
const MISSING: Key = key("missing", Any, "the values that mean no data, in place of sentinels such as -999");
const COMBINE: Key = key(
    "combine",
    Choice(&[("mean", "their mean"), ("sum", "their total"), ("min", "the least"), ("max", "the greatest")]),
    "how to join several rows in one step",
);
const DECIMAL: Key =
    key("decimal", Choice(&[(".", "1.234 has decimals"), (",", "1,234 has decimals")]), "the decimal mark");

pub(super) const COLUMN: Shape = Shape {
    name: "a column of a file",
    keys: &[
        FILE,
        key(
            "column",
            Any,
            "its header or position, or a list to average; not needed if only one holds numbers",
        ),
        key(
            "variable",
            Text,
            "in place of `column`, a NetCDF file's variable; each cell of its grid is a site",
        ),
        key("site", Any, "the header, or headers, whose values are the sites; the model runs at each"),
        DATE,
        DATES,
        DECIMAL,
        WHERE,
        SHEET,
        MISSING,
        key("gaps", Choice(&GAPS), "what to do about steps that have no data"),
        COMBINE,
        key(
            "convert",
            Choice(&[("kelvin", "from kelvin"), ("fahrenheit", "from Fahrenheit")]),
            "converts to °C",
        ),
        key("scale", Number, "multiplies each value, before `offset` and `convert`"),
        key("offset", Number, "is added to each value, after `scale`"),
    ],
};

const GAPS: [(&str, &str); 4] = [
    ("error", "refuse the run; this is the default"),
    ("interpolate", "a straight line between the values on either side"),
    ("previous", "the last value before the gap"),
    ("zero", "0"),
];

pub(super) const DAYLENGTH: Shape = Shape {
    name: "a day length",
    keys: &[key(
        "daylength",
        Any,
        "for hours of daylight: a latitude, or the coordinate or column that has each site's",
    )
    .required()],
};

pub(super) const GRID: Shape = Shape {
    name: "a grid",
    keys: &[
        key("grid", List(&Number), "[rows, columns]").required(),
        key("share", Number, "the share that moves to each of a cell's four neighbours").required(),
    ],
};

const LOSSES: [(&str, &str); 6] = [
    ("least-squares", "the sum of squared differences; beside another loss, it means normal"),
    ("poisson", "for counts whose variance is their mean"),
    ("negative-binomial", "for counts that vary more than that"),
    ("normal", "for measurements whose errors have one `sd`"),
    ("lognormal", "for measurements whose errors are a share of them; the model gives the median"),
    ("binomial", "for so many out of `size`; the model gives the chance"),
];
const LOSS: Key = key("loss", Choice(&LOSSES), "what to minimise; the default is least-squares");
const SD: Key =
    key("sd", Any, "a normal or lognormal loss's sd: a number or a parameter; the default is to fit it");
const DISPERSION: Key =
    key("dispersion", Any, "the negative binomial's k: a number or a parameter; the default is to fit it");

pub(crate) const COMPARISON: Shape = Shape {
    name: "a column's match",
    keys: &[
        key("value", Any, "an id, [\"cumulative\", id], [\"since\", id] or [\"since\", id, steps]")
            .required(),
        key("scale", Any, "multiplies the value: a number or a parameter"),
        LOSS,
        SD,
        DISPERSION,
        key("size", Any, "the header of a binomial loss's numbers of trials"),
    ],
};

/// What an experiment may say for itself, or else inherits from `fit`.
const OBSERVED: [Key; 15] = [
    key("file", Text, "the table of observations, relative to the file that names it"),
    key(
        "columns",
        Map(&Any),
        "matches each header to an id, to a total of it, or to an object with a `value`",
    ),
    key("time", Any, "the header or position of the step numbers; the default is dates, or a column `time`"),
    key("by", Any, "the headers whose values split the table into experiments"),
    key(
        "first",
        Map(&Any),
        "matches an array, a parameter or a population to a header, whose earliest row sets it",
    ),
    LOSS,
    SD,
    DISPERSION,
    DATE,
    DATES,
    DECIMAL,
    WHERE,
    SHEET,
    MISSING,
    COMBINE,
];

const fn observed_and<const OWN: usize, const ALL: usize>(own: [Key; OWN]) -> [Key; ALL] {
    let (mut keys, mut index) = ([FILE; ALL], 0);
    while index < ALL {
        keys[index] = if index < ALL - OWN { OBSERVED[index] } else { own[index - OBSERVED.len()] };
        index += 1;
    }
    keys
}

pub(crate) const EXPERIMENT: Shape = Shape {
    name: "an experiment",
    keys: &observed_and::<2, 17>([
        key("name", Text, "what messages and plots call it"),
        key("run", Map(&Any), "its own `y0`, `environ`, `parameters` and calendar, over the run's"),
    ]),
};

pub(crate) const FIT: Shape = Shape {
    name: "`fit`",
    keys: &observed_and::<5, 20>([
        key("experiments", List(&Object(&EXPERIMENT)), "several tables or runs that share the parameters"),
        key("free", List(&Text), "the parameters to fit; the default is all with a `min` and a `max`"),
        key("effort", Number, "multiplies the number of trials, and the sampler's budget; the default is 1"),
        key(
            "priors",
            Map(&Any),
            "for sampling: a parameter's prior, such as [\"normal\", mean, sd]; the default is uniform",
        ),
        key("draws", Number, "how many draws to write; the default is 1000"),
    ]),
};

const SHAPES: Shape = Shape {
    name: "the shapes of a fit",
    keys: &[
        key("best", Number, "the whole shape that fits best"),
        key("allowed", Any, "the lowest and highest shape that the data allow; null is no spread at all"),
        key("cv", Any, "the lowest and highest cv that those amount to"),
    ],
};

/// Only the schema and the editor's help read this. The page keeps more keys here.
pub(super) const FITTED: Shape = Shape {
    name: "`fitted`",
    keys: &[
        key("loss", Number, "the sum of squares, or the negative log-likelihood"),
        key("aic", Number, "for comparing models of the same data; lower is better"),
        key("parameters", Map(&Any), "the estimates"),
        key("standard_errors", Map(&Any), "by parameter; null if it has none"),
        key(
            "shapes",
            Map(&Object(&SHAPES)),
            "for each free cv or sd that sets a whole shape, those that the data allow",
        ),
        key("sd", Map(&Any), "the sds that were estimated, by header"),
        key("dispersion", Map(&Any), "the dispersions that were estimated, by header"),
        key("on_bounds", List(&Text), "the parameters that ended on their `min` or `max`"),
        key("trials", Number, "how many sets of values were tried"),
        key("seed", Number, "the seed of the search"),
        key("stopped", Any, "true if the fit was stopped, so that these are only the best values so far"),
    ],
};
