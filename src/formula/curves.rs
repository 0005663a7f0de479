//! The built-in functions that are themselves formulas, so that the simulator and the C share one definition.

use std::sync::OnceLock;

use super::{Names, lower, parse_formula};
use crate::model::{Expr, Function, Named, Op, Var};
use crate::source::{Code, Limits, Problem, Source, Span, plural};

pub(crate) struct Curve {
    pub name: &'static str,
    pub arguments: &'static [&'static str],
    /// The last argument's value, if it may be left out.
    pub default: Option<f64>,
    pub body: &'static str,
    pub help: &'static str,
}

const fn define(
    name: &'static str,
    arguments: &'static [&'static str],
    body: &'static str,
    help: &'static str,
) -> Curve {
    Curve { name, arguments, default: None, body, help }
}

pub(crate) const CURVES: [Curve; 8] = [
    define(
        "degree_days",
        &["T", "base"],
        "not_negative(T - base)",
        "the warmth above a base: T − base, or 0",
    ),
    define(
        "degree_days_sine",
        &["low", "high", "base"],
        "sine_above((low + high) / 2 - base, abs(high - low) / 2)",
        "the day's mean warmth above a base, if the temperature follows a sine between low and high",
    ),
    Curve {
        default: Some(2.0),
        ..define(
            "briere",
            &["T", "a", "Tmin", "Tmax", "m"],
            "T <= Tmin || T >= Tmax ? 0 : not_negative(a * T * (T - Tmin) * (Tmax - T)^(1 / m))",
            "Brière's curve: a·T·(T − Tmin)·(Tmax − T)^(1/m), and 0 outside Tmin to Tmax; m is 2 if left out",
        )
    },
    define(
        "quadratic",
        &["T", "a", "Tmin", "Tmax"],
        "not_negative(a * (T - Tmin) * (Tmax - T))",
        "a·(T − Tmin)·(Tmax − T), or 0",
    ),
    define(
        "logan",
        &["T", "psi", "rho", "Tmax", "width"],
        "not_negative(psi * (exp(rho * T) - exp(rho * Tmax - (Tmax - T) / width)))",
        "Logan's curve: psi·(exp(rho·T) − exp(rho·Tmax − (Tmax − T)/width)), or 0",
    ),
    define(
        "lactin",
        &["T", "rho", "Tmax", "width", "lambda"],
        "not_negative(exp(rho * T) - exp(rho * Tmax - (Tmax - T) / width) + lambda)",
        "Lactin's curve: exp(rho·T) − exp(rho·Tmax − (Tmax − T)/width) + lambda, or 0",
    ),
    define(
        "schoolfield",
        &["T", "r", "E", "Eh", "Th", "Tref"],
        "not_negative(r * arrhenius(E, Tref, T) / (1 + arrhenius(Eh, Th, T)))",
        "the Sharpe–Schoolfield curve: the rate r at Tref, rising with E and falling with Eh (both in eV) round Th; all in °C",
    ),
    define(
        "logistic",
        &["x", "middle", "slope"],
        "1 / (1 + exp(-slope * (x - middle)))",
        "from 0 to 1: 1 / (1 + exp(−slope·(x − middle)))",
    ),
];

/// For the curves alone. They test rather than use `max`, which would turn a value that is not a number into one.
const PARTS: [Curve; 4] = [
    define("not_negative", &["x"], "x < 0 ? 0 : x", ""),
    define("duration", &["rate"], "1 / (rate < 1e-12 ? 1e-12 : rate)", ""),
    define(
        "arrhenius",
        &["E", "Tref", "T"],
        "exp(E / 8.617333262e-5 * (1 / (Tref + 273.15) - 1 / (T + 273.15)))",
        "",
    ),
    define(
        "sine_above",
        &["mean", "swing"],
        "mean >= swing ? mean : mean <= -swing ? 0 : not_negative(mean * acos(-mean / swing) + sqrt((swing - mean) * (swing + mean))) / 3.141592653589793",
        "",
    ),
];

impl Names for &Curve {
    fn value(&mut self, name: &str, _: Span) -> Expr {
        self.arguments
            .iter()
            .position(|argument| *argument == name)
            .map_or(Expr::FAULTY, |index| Expr::Var(Var::Argument(index)))
    }

    fn call(&mut self, name: &str, operands: &[Expr]) -> Option<Expr> {
        match name {
            "acos" => Some(Expr::Apply(Op::Acos, operands.to_vec())),
            _ => Some(Expr::Curve(function(name)?, operands.to_vec())),
        }
    }
}

/// A curve, or a part of one.
pub(crate) fn definition(name: &str) -> Option<&'static Curve> {
    CURVES.iter().chain(&PARTS).find(|curve| curve.name == name)
}

fn function(name: &str) -> Option<&'static Function> {
    static FUNCTIONS: [OnceLock<Function>; CURVES.len() + PARTS.len()] = [const { OnceLock::new() }; _];
    let (index, mut curve) = CURVES.iter().chain(&PARTS).enumerate().find(|(_, curve)| curve.name == name)?;
    Some(FUNCTIONS[index].get_or_init(|| {
        let parsed = parse_formula(curve.body, Span::default(), &Source::new("", ""), &Limits::default());
        Function {
            named: Named { id: name.to_owned(), ..Named::default() },
            arguments: curve.arguments.iter().map(|&argument| argument.to_owned()).collect(),
            body: parsed.and_then(|node| lower(&node, &mut curve)).unwrap_or(Expr::FAULTY),
        }
    }))
}

impl Curve {
    /// `briere(T, a, Tmin, Tmax, m)`.
    pub fn signature(&self) -> String {
        format!("{}({})", self.name, self.arguments.join(", "))
    }
}

/// A call of a built-in curve, if there is one of that name. `span` is the name's.
pub(crate) fn curve(name: &str, mut operands: Vec<Expr>, span: Span) -> Option<Result<Expr, Problem>> {
    let curve = CURVES.iter().find(|curve| curve.name == name)?;
    let (given, wanted) = (operands.len(), curve.arguments.len());
    operands.extend(curve.default.filter(|_| given + 1 == wanted).map(Expr::Number));
    if operands.len() == wanted {
        return Some(Ok(Expr::Curve(function(name)?, operands)));
    }
    let fewer = if curve.default.is_some() { format!("{} or ", wanted - 1) } else { String::new() };
    let message = format!("`{name}` takes {fewer}{}, but has {given}", plural(wanted, "argument"));
    Some(Err(Problem::new(Code::WrongCount, span, message).hint(format!("write {}", curve.signature()))))
}

/// The mean duration of a stage of which a share `rate` is completed in each step.
pub(crate) fn duration(rate: Expr) -> Expr {
    function("duration").map_or(Expr::FAULTY, |function| Expr::Curve(function, vec![rate]))
}
