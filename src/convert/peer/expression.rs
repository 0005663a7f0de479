//! Expressions for keparser.js, which pastes them into C, where whole numbers have their own arithmetic.

use super::super::Converter;
use super::super::names::{Meaning, as_loop};
use super::super::tree::{call, json, number, word};
use super::helpers::{built_in, refuse_draws};
use super::lacks;
use crate::formula::{POWER, definition};
use crate::model::{Dynamics, Op};
use crate::popjson::expand;
use crate::source::{Node, Problem, Report, Span, Value, parse_number};

/// What is known of a value's type in the C. An operation has the latest of its operands'.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum CType {
    /// An `int` that is not negative.
    Natural,
    Int,
    /// Anything, even unsigned in a stochastic model.
    Unknown,
    Double,
}

type Typed = (Node, CType);

/// For a run, which keparser.js never reads.
pub(super) fn as_list(mut tree: Node) -> Node {
    match tree.value {
        Value::Text(ref mut text) if text == POWER => *text = "pow".to_owned(),
        Value::List(items) => tree.value = Value::List(items.into_iter().map(as_list).collect()),
        _ => {}
    }
    tree
}

/// JSON cannot tell 1.0 from 1, but the translator pastes a string as it is.
fn as_double(mut node: Node) -> Node {
    let (span, is_loop) = (node.span, as_loop(&node).is_some());
    match &mut node.value {
        Value::List(items) if is_loop => items[4] = as_double(items[4].clone()),
        Value::Number(_) => node = word(&(json(&node) + ".0"), span),
        _ => node = call("*", vec![word("1.0", span), node], span),
    }
    node
}

fn literal(value: f64, is_written_as_double: bool, span: Span) -> Typed {
    match number(value, span) {
        node if value.fract() != 0.0 || value.abs() >= 1e15 => (node, CType::Double),
        node if is_written_as_double => (as_double(node), CType::Double),
        node => (node, if value < 0.0 { CType::Int } else { CType::Natural }),
    }
}

impl Converter<'_> {
    pub(super) fn expression(&mut self, node: &Node) -> Result<Typed, Problem> {
        let span = node.span;
        if let Some(value) = node.number() {
            return Ok(literal(value, node.text().is_some_and(|text| text.contains('.')), span));
        }
        let Some(items) = node.list() else { return self.name(node.text().unwrap_or_default(), span) };
        if let Some(body) = self.enter_loop(node) {
            let body = self.expression(body);
            self.labels.pop();
            let (mut items, (body, kind)) = (items.to_vec(), body?);
            items[4] = body;
            return Ok((Node { span, value: Value::List(items) }, kind));
        }
        let head = node.head().unwrap_or_default();
        // Other operators are rewritten by how many operands they have.
        if !matches!(head, "+" | "*") && items.iter().any(|item| as_loop(item).is_some()) {
            let expanded = expand(node, &self.model.limits, &mut Report::new(&self.model.source));
            let hint = "give the loop numbers as bounds, or use it under `+` or `*`";
            return self.expression(&expanded.ok_or_else(|| lacks(span, "this loop of operands", hint))?);
        }
        let (mut operands, mut kinds) = (Vec::new(), Vec::new());
        for item in items.iter().skip(1) {
            let (operand, kind) = self.expression(item)?;
            operands.push(operand);
            kinds.push(kind);
        }
        if !self.is_own_head(head) {
            return self.operation(head, operands, &kinds, span);
        }
        if self.declared(head) == Some(Meaning::Environ) {
            return Ok((call(head, operands, span), CType::Double));
        }
        refuse_draws(&operands)?;
        Ok((call(head, operands, span), CType::Unknown))
    }

    fn name(&self, name: &str, span: Span) -> Result<Typed, Problem> {
        let count = if self.model.is_stochastic { CType::Unknown } else { CType::Double };
        let id = self.first_copy(name);
        let is_transfer = matches!(&self.model.dynamics, Dynamics::Cohorts(cohorts)
            if cohorts.transfers.iter().any(|transfer| self.model.outputs[transfer.output].id == id));
        let kind = match self.meaning(name) {
            Some(Meaning::Argument) => {
                let index =
                    self.place.arguments.iter().position(|argument| argument == name).unwrap_or_default();
                return Ok((self.letters(span).list().unwrap_or_default()[index].clone(), CType::Unknown));
            }
            Some(Meaning::Environ) => {
                let mut index = word(self.present(), span);
                if self.place.may_be_at_start {
                    index = call("max", vec![index, number(0.0, span)], span);
                }
                return Ok((call(name, vec![index], span), CType::Double));
            }
            Some(Meaning::Output) if is_transfer => {
                let hint = "count those who move in a transformation, and name that";
                return Err(lacks(span, &["the transfer `", name, "` as a value"].concat(), hint));
            }
            Some(Meaning::Population | Meaning::Output) => count,
            Some(Meaning::Process) => CType::Unknown,
            Some(_) => CType::Double,
            None if name == "PI" => return Ok((number(std::f64::consts::PI, span), CType::Double)),
            None if parse_number(&id).is_some() && id.contains('.') => CType::Double,
            None if matches!(name, "TIME" | "TIMEF") => CType::Natural,
            None => CType::Int,
        };
        Ok((word(name, span), kind))
    }

    fn operation(
        &mut self,
        head: &str,
        mut operands: Vec<Node>,
        kinds: &[CType],
        span: Span,
    ) -> Result<Typed, Problem> {
        let widest = |kinds: &[CType]| kinds.iter().copied().max().unwrap_or(CType::Double);
        let count = operands.len();
        let node = match head {
            "sin" | "cos" => {
                let hint = "give those values as an environ array, which a run can fill from a formula";
                return Err(lacks(span, &["`", head, "`"].concat(), hint));
            }
            POWER => call("pow", operands, span),
            "-" if count == 1 => call("*", vec![word("-1.0", span), operands.remove(0)], span),
            "min" | "max" => {
                let pairs = operands.into_iter().reduce(|a, b| call(head, vec![a, b], span));
                return Ok((
                    pairs.unwrap_or(number(0.0, span)),
                    if count == 1 { kinds[0] } else { CType::Double },
                ));
            }
            "&&" | "||" if count == 1 => return Ok((call("indicator", operands, span), CType::Natural)),
            "!=" => {
                return Ok((
                    call("!", vec![self.operation("==", operands, kinds, span)?.0], span),
                    CType::Natural,
                ));
            }
            "%" if widest(kinds) <= CType::Int => return Ok((call(head, operands, span), widest(kinds))),
            "%" if operands
                .last()
                .and_then(Node::number)
                .is_some_and(|divisor| (divisor * 1024.0).fract() != 0.0) =>
            {
                return Err(lacks(
                    span,
                    "`%` by this fraction",
                    "scale both sides, so that the divisor is whole",
                ));
            }
            "binomial" => return Ok((call(head, self.chance_first(operands, span)?, span), CType::Unknown)),
            "poisson" | "count" => return Ok((call(head, operands, span), CType::Unknown)),
            _ if built_in(head).is_some() && self.meaning(head) != Some(Meaning::Local) => {
                let curve = definition(head).filter(|curve| curve.arguments.len() > count);
                operands.extend(curve.and_then(|curve| curve.default).map(|default| number(default, span)));
                return Ok((self.helper(head, operands, span)?, CType::Unknown));
            }
            "+" | "-" | "*" | "/" | "?" | "==" | "<" | "<=" | ">" | ">=" => {
                return Ok(self.arithmetic(head, operands, kinds, span));
            }
            _ if Op::named(head).is_some_and(Op::is_test) => {
                return Ok((call(head, operands, span), CType::Natural));
            }
            _ => call(head, operands, span),
        };
        Ok((node, CType::Double))
    }

    /// Makes an early operand a `double` wherever whole numbers would truncate, wrap or overflow.
    fn arithmetic(&self, head: &str, mut operands: Vec<Node>, kinds: &[CType], span: Span) -> Typed {
        let first = usize::from(head == "?");
        let kinds = &kinds[first..];
        let starts_with_loop = operands.first().and_then(as_loop).is_some();
        let leading = &kinds[..kinds.len().min(if starts_with_loop { 1 } else { 2 })];
        let may_wrap = self.model.is_stochastic
            && kinds.contains(&CType::Unknown)
            && (matches!(head, "-" | "*") || kinds.contains(&CType::Int));
        let may_overflow =
            head == "*" && operands.iter().filter_map(Node::number).any(|value| value.abs() > 1e4);
        let mut kind = kinds.iter().copied().max().unwrap_or(CType::Double);
        if (head == "/" || may_wrap || may_overflow)
            && !leading.is_empty()
            && !leading.contains(&CType::Double)
        {
            let at = first + usize::from(leading.len() == 2 && operands[first + 1].number().is_some());
            operands[at] = as_double(operands[at].clone());
            kind = CType::Double;
        }
        let kind = match head {
            "-" => kind.max(CType::Int),
            "+" | "*" | "/" | "?" => kind,
            _ => CType::Natural,
        };
        (call(head, operands, span), kind)
    }

    /// We take the smaller operand as the chance, and keparser.js the first.
    fn chance_first(&self, mut operands: Vec<Node>, span: Span) -> Result<Vec<Node>, Problem> {
        let is_chance = |node: &Node| node.number().is_some_and(|value| value < 1.0);
        let is_count = |node: &Node| {
            node.number().is_some_and(|value| value >= 1.0)
                || self.meaning(node.text().unwrap_or_default()) == Some(Meaning::Population)
        };
        match &operands[..] {
            [a, b] if a.head() == Some("min") && b.head() == Some("max") => {}
            [a, b] if is_chance(a) || is_count(b) => {}
            [a, b] if is_chance(b) || is_count(a) => operands.swap(0, 1),
            _ => {
                refuse_draws(&operands)?;
                operands = vec![call("min", operands.clone(), span), call("max", operands, span)];
            }
        }
        Ok(operands)
    }
}
