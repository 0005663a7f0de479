//! Infix formulas to expressions, with faults placed inside the string.

use super::Checker;
use crate::model::{Expr, Formula, OPERATORS, Op, Var};
use crate::source::{Code, Limit, Node, Problem, Span, closest, parse_number, plural};

const BUILT_IN: [&str; 3] = ["N", "t", "pi"];

struct Parser<'p, 'r> {
    checker: &'p mut Checker<'r>,
    text: &'p str,
    /// The byte that comes next.
    at: usize,
    /// The string's place, and whether bytes of the text map one to one onto it.
    span: Span,
    is_verbatim: bool,
    depth: usize,
}

type Parsed = Result<Expr, Problem>;

impl Checker<'_> {
    /// A number or a formula. A compartment's symbol stands for its total.
    pub(super) fn formula(&mut self, node: &Node) -> Formula {
        let expr = match (node.number(), node.text()) {
            (Some(number), _) => Ok(Expr::Number(number)),
            (_, Some(text)) => {
                let is_verbatim = self.report.source().slice(node.span).len() == text.len() + 2;
                Parser { checker: self, text, at: 0, span: node.span, is_verbatim, depth: 0 }.whole()
            }
            _ => Err(Problem::new(
                Code::WrongType,
                node.span,
                format!("expected a number or a formula, found {}", node.describe()),
            )
            .hint("write a formula as text: \"beta * S * I / N\"")),
        };
        Formula { expr: self.report.keep(expr).unwrap_or(Expr::FAULTY), span: node.span }
    }
}

impl<'p> Parser<'p, '_> {
    fn whole(&mut self) -> Parsed {
        let expr = self.chain(0)?;
        if self.rest().is_empty() { Ok(expr) } else { Err(self.expected("an operator")) }
    }

    fn rest(&mut self) -> &'p str {
        let rest = self.text[self.at..].trim_start();
        self.at = self.text.len() - rest.len();
        rest
    }

    fn take(&mut self, token: &str) -> bool {
        let is_there = self.rest().starts_with(token);
        self.at += if is_there { token.len() } else { 0 };
        is_there
    }

    fn place(&self, start: usize, end: usize) -> Span {
        if self.is_verbatim {
            Span::new(self.span.start() + 1 + start, self.span.start() + 1 + end)
        } else {
            self.span
        }
    }

    fn expected(&mut self, wanted: &str) -> Problem {
        let next = self.rest().chars().next();
        let found = next.map_or("its end".to_owned(), |letter| format!("`{letter}`"));
        let span = self.place(self.at, self.at + next.map_or(0, char::len_utf8));
        Problem::new(Code::Syntax, span, format!("expected {wanted} in this formula, found {found}"))
            .hint("a formula has numbers, names, + - * / ^, brackets and functions such as exp(x)")
    }

    fn deeper(&mut self) -> Result<(), Problem> {
        self.depth += 1;
        self.checker.model.limits.check(Limit::Nesting, self.depth, self.span)
    }

    /// Terms at level 0, and factors at level 1. A run of one operator stays flat.
    fn chain(&mut self, level: usize) -> Parsed {
        const LEVELS: [[(&str, Op); 2]; 2] =
            [[("+", Op::Add), ("-", Op::Subtract)], [("*", Op::Multiply), ("/", Op::Divide)]];
        let operand = |parser: &mut Self| if level == 0 { parser.chain(1) } else { parser.signed() };
        let (depth, mut left) = (self.depth, operand(self)?);
        while let Some(&(_, op)) = LEVELS[level].iter().find(|(token, _)| self.take(token)) {
            let right = operand(self)?;
            match &mut left {
                Expr::Apply(earlier, operands) if *earlier == op => operands.push(right),
                _ => {
                    self.deeper()?;
                    left = Expr::Apply(op, vec![left, right]);
                }
            }
        }
        self.depth = depth;
        Ok(left)
    }

    /// A power binds tighter than a sign before it, and groups to the right.
    fn signed(&mut self) -> Parsed {
        self.deeper()?;
        let expr = if self.take("-") {
            Expr::Apply(Op::Negate, vec![self.signed()?])
        } else if self.take("+") {
            self.signed()?
        } else {
            let base = self.atom()?;
            if self.take("^") || self.take("**") {
                Expr::Apply(Op::Pow, vec![base, self.signed()?])
            } else {
                base
            }
        };
        self.depth -= 1;
        Ok(expr)
    }

    fn closed<T>(&mut self, inside: T) -> Result<T, Problem> {
        if self.take(")") { Ok(inside) } else { Err(self.expected("`)`")) }
    }

    fn atom(&mut self) -> Parsed {
        if self.take("(") {
            let inside = self.chain(0)?;
            return self.closed(inside);
        }
        let (rest, start) = (self.rest(), self.at);
        let is_number = rest.starts_with(|first: char| first.is_ascii_digit() || first == '.');
        let continues = |&(at, letter): &(usize, char)| {
            let is_exponent_sign = "+-".contains(letter) && rest[..at].ends_with(['e', 'E']);
            letter.is_alphanumeric() || letter == '_' || (is_number && (letter == '.' || is_exponent_sign))
        };
        let word =
            &rest[..rest.char_indices().find(|pair| !continues(pair)).map_or(rest.len(), |(at, _)| at)];
        if word.is_empty() {
            return Err(self.expected("a number, a name or `(`"));
        }
        self.at += word.len();
        let span = self.place(start, self.at);
        if is_number {
            let faulty = || {
                Problem::new(Code::Syntax, span, format!("`{word}` is not a number"))
                    .hint("to multiply, write `*`")
            };
            return parse_number(word).map(Expr::Number).ok_or_else(faulty);
        }
        if self.take("(") { self.call(word, span) } else { Ok(self.name(word, span)) }
    }

    fn call(&mut self, name: &str, span: Span) -> Parsed {
        let mut operands = vec![self.chain(0)?];
        while self.take(",") {
            operands.push(self.chain(0)?);
        }
        let operands = self.closed(operands)?;
        match Op::named(name) {
            Some(op) if op.arity().contains(&operands.len()) => Ok(Expr::Apply(op, operands)),
            Some(op) => {
                let message = format!(
                    "`{name}` takes {}, but has {}",
                    plural(*op.arity().start(), "argument"),
                    operands.len()
                );
                Err(Problem::new(Code::WrongCount, span, message))
            }
            None => {
                let meant = closest(name, OPERATORS.iter().map(|&(spelling, ..)| spelling));
                Err(self.unknown(
                    format!("there is no function `{name}`"),
                    span,
                    meant,
                    "to multiply, write `*`",
                ))
            }
        }
    }

    fn unknown(&self, message: String, span: Span, meant: Option<&str>, advice: &str) -> Problem {
        let problem = Problem::new(Code::UnknownName, span, message);
        match meant {
            Some(meant) if self.is_verbatim => problem.suggest(meant).fix(meant),
            Some(meant) => problem.hint(format!("did you mean `{meant}`?")),
            None => problem.hint(advice),
        }
    }

    fn name(&mut self, name: &str, span: Span) -> Expr {
        match (self.checker.names.get(name), name) {
            (Some(&var), _) => Expr::Var(var),
            (None, "t") => Expr::Var(Var::Clock),
            (None, "pi" | "PI") => Expr::Number(std::f64::consts::PI),
            (None, _) => {
                let meant = closest(name, self.checker.names.keys().map(String::as_str).chain(BUILT_IN));
                let problem = self.unknown(
                    format!("`{name}` is not defined"),
                    span,
                    meant,
                    "declare it in `parameters`",
                );
                self.checker.report.unknown(&format!("in a formula {name}"), span, || problem);
                Expr::FAULTY
            }
        }
    }
}
