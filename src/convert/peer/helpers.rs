//! Functions for keparser.js: built-in ones are written into the model, and arguments have one letter.

use super::super::Converter;
use super::super::names::Place;
use super::super::tree::{call, json, word};
use super::lacks;
use crate::formula::definition;
use crate::model::Dynamics;
use crate::source::{Node, Problem, Span, Value};

/// Not `d` or `i`: a function becomes a macro, and its C reads members of those names.
const LETTERS: &str = "xyzuvwabcefghjklmnopqrstABCDEFGHJKLMNOPQRSTUVWXYZ";

/// What keparser.js lacks, from what it has: our name, its name in the model, the arguments and the body.
const STAND_INS: [(&str, &str, &[&str], &str); 7] = [
    ("floor", "round_down", &["x"], "round(x) - (round(x) > x)"),
    ("ceil", "round_up", &["x"], "round(x) + (round(x) < x)"),
    ("%", "modulo", &["x", "y"], "x - y * (x / y < 0 ? ceil(x / y) : floor(x / y))"),
    // An eighth of half the angle is small enough for the series to reach the last digit.
    (
        "acos",
        "arc_cosine",
        &["x"],
        "16 * arc_tangent(half_angle(half_angle(half_angle(sqrt((1 - x) / (1 + x))))))",
    ),
    ("half_angle", "half_angle", &["t"], "t / (1 + sqrt(1 + t^2))"),
    ("arc_tangent", "arc_tangent", &["t"], "t * arc_series(t^2)"),
    (
        "arc_series",
        "arc_series",
        &["s"],
        "1-s*(1/3-s*(1/5-s*(1/7-s*(1/9-s*(1/11-s*(1/13-s*(1/15-s*(1/17-s*(1/19-s/21)))))))))",
    ),
];

/// A built-in function's name in the model, its arguments and its body.
pub(super) fn built_in(name: &str) -> Option<(&'static str, &'static [&'static str], &'static str)> {
    let stand_in =
        STAND_INS.iter().find(|one| one.0 == name).map(|&(_, id, arguments, body)| (id, arguments, body));
    stand_in.or_else(|| definition(name).map(|curve| (curve.name, curve.arguments, curve.body)))
}

/// keparser.js leaves an ODE's functions out of its C, which then does not link.
pub(super) fn call_in_ode(name: &str, span: Span) -> Problem {
    lacks(span, &["a call of `", name, "` in an ODE model"].concat(), "write out its formula here")
}

fn draw_in(node: &Node) -> Option<Span> {
    let is_draw = matches!(node.head(), Some("poisson" | "binomial"));
    if is_draw { Some(node.span) } else { node.list()?.iter().find_map(draw_in) }
}

/// For operands that the C may evaluate more than once.
pub(super) fn refuse_draws(operands: &[Node]) -> Result<(), Problem> {
    let hint = "it would draw again at each use; draw it in an intermediate, and name that here";
    operands
        .iter()
        .find_map(draw_in)
        .map_or(Ok(()), |span| Err(lacks(span, "a random draw as an argument", hint)))
}

impl Converter<'_> {
    /// The enclosing function's arguments, each as one letter: its own first, if that is free.
    pub(super) fn letters(&self, span: Span) -> Node {
        let arguments = &self.place.arguments;
        let mut letters: Vec<Node> = Vec::new();
        for argument in arguments {
            let is_free = |letter: &&str| {
                LETTERS.contains(letter)
                    && (letter == argument || !arguments.iter().any(|other| other == letter))
                    && !letters.iter().any(|taken| taken.text() == Some(letter))
            };
            let all = (0..LETTERS.len()).map(|at| &LETTERS[at..=at]);
            let letter = argument.get(..1).into_iter().chain(all).find(is_free);
            letters.push(word(letter.unwrap_or(argument), span));
        }
        Node { span, value: Value::List(letters) }
    }

    /// A call of a built-in function, which the model gets a definition of.
    pub(super) fn helper(&mut self, name: &str, operands: Vec<Node>, span: Span) -> Result<Node, Problem> {
        refuse_draws(&operands)?;
        if matches!(self.model.dynamics, Dynamics::Reactions(_)) {
            return Err(call_in_ode(name, span));
        }
        let (id, arguments, body) = built_in(name).unwrap_or_default();
        let mut id = id.to_owned();
        while self.declared(&id).is_some() {
            id.push('_');
        }
        if !self.helpers.iter().any(|(known, _)| known == name) {
            let arguments = arguments.iter().map(|&argument| argument.to_owned()).collect();
            let outer = std::mem::replace(
                &mut self.place,
                Place { arguments, may_be_at_start: false, is_closed: true },
            );
            let body = self.tree(&word(body, span), false).and_then(|tree| self.expression(&tree));
            let letters = self.letters(span);
            self.place = outer;
            let function = json(&call("define", vec![letters, body?.0], span));
            self.helpers.push((name.to_owned(), ["\"", &id, "\": ", &function].concat()));
        }
        Ok(call(&id, operands, span))
    }
}
