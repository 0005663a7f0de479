//! What is believed of a parameter before the data.

use libm::{lgamma, log, log1p};

use crate::source::{Code, Node, Problem, Report};

/// Each with the words for its numbers.
const FAMILIES: [(&str, &str); 7] = [
    ("uniform", ""),
    ("normal", ", mean, sd"),
    ("lognormal", ", log of the median, sd of the log"),
    ("gamma", ", shape, rate"),
    ("beta", ", a, b"),
    ("cauchy", ", centre, scale"),
    ("loguniform", ""),
];

#[derive(Clone, Copy)]
pub(super) enum Prior {
    Uniform,
    Normal(f64, f64),
    Lognormal(f64, f64),
    Gamma(f64, f64),
    Beta(f64, f64),
    Cauchy(f64, f64),
    Loguniform,
}

impl Prior {
    pub fn read(node: &Node, report: &mut Report) -> Option<Self> {
        let Some([head, numbers @ ..]) = node.list() else {
            let problem = Problem::new(
                Code::WrongType,
                node.span,
                format!("expected a prior, found {}", node.describe()),
            );
            report.add(problem.hint("write it as [\"normal\", mean, sd]"));
            return None;
        };
        let name = report.text(head)?;
        let (_, words) =
            FAMILIES[report.find(name, head.span, "prior", FAMILIES.iter().map(|&(name, _)| name))?];
        if numbers.len() != if words.is_empty() { 0 } else { 2 } {
            report.error(Code::WrongCount, node.span, format!("this prior is written [\"{name}\"{words}]"));
            return None;
        }
        let [first, second] = numbers else {
            return Some(if name == "uniform" { Self::Uniform } else { Self::Loguniform });
        };
        let is_centred = !matches!(name, "gamma" | "beta");
        let first = report.within(first, |value| is_centred || value > 0.0, "above 0");
        let (first, second) = first.zip(report.within(second, |value| value > 0.0, "above 0"))?;
        Some(match name {
            "normal" => Self::Normal(first, second),
            "lognormal" => Self::Lognormal(first, second),
            "gamma" => Self::Gamma(first, second),
            "beta" => Self::Beta(first, second),
            _ => Self::Cauchy(first, second),
        })
    }

    /// Where it is not 0.
    pub fn support(self) -> [f64; 2] {
        match self {
            Self::Uniform | Self::Normal(..) | Self::Cauchy(..) => [f64::NEG_INFINITY, f64::INFINITY],
            Self::Lognormal(..) | Self::Gamma(..) | Self::Loguniform => [0.0, f64::INFINITY],
            Self::Beta(..) => [0.0, 1.0],
        }
    }

    /// The logarithm of its density, before it is cut to a range. Those that have no total count as 1, or 1/value.
    pub fn log_density(self, value: f64) -> f64 {
        let normal = |value: f64, mean: f64, sd: f64| {
            -0.5 * (((value - mean) / sd).powi(2) + log(std::f64::consts::TAU)) - log(sd)
        };
        match self {
            Self::Uniform => 0.0,
            Self::Normal(mean, sd) => normal(value, mean, sd),
            Self::Lognormal(centre, sd) => normal(log(value), centre, sd) - log(value),
            Self::Gamma(shape, rate) => {
                shape * log(rate) - lgamma(shape) + (shape - 1.0) * log(value) - rate * value
            }
            Self::Beta(a, b) => {
                lgamma(a + b) - lgamma(a) - lgamma(b) + (a - 1.0) * log(value) + (b - 1.0) * log1p(-value)
            }
            Self::Cauchy(centre, scale) => {
                -log(std::f64::consts::PI * scale) - log1p(((value - centre) / scale).powi(2))
            }
            Self::Loguniform => -log(value),
        }
    }
}
