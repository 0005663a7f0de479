//! Expressions as LaTeX, with the brackets that their meaning needs.

use super::families::join;
use super::{Writer, digits, fill};
use crate::model::{Draw, Dynamics, Expr, Group, Op, Var};

// How tightly a formula holds together.
pub(super) const ANY: u8 = 0;
const LOGIC: u8 = 1;
const SUM: u8 = 2;
pub(super) const PRODUCT: u8 = 3;
const FRACTION: u8 = 4;
const ATOM: u8 = 5;

const GREEK: &str =
    "alpha beta gamma delta epsilon zeta eta theta kappa lambda mu nu xi rho sigma tau phi chi psi omega";

/// Only letters, digits and underscores get through. Numbers at the end, as loops make them, are subscripts.
pub(super) fn name(id: &str) -> String {
    let mut head = id;
    while let Some((before, last)) = head.rsplit_once('_')
        && !last.is_empty()
        && last.bytes().all(|byte| byte.is_ascii_digit())
    {
        head = before;
    }
    let (mut word, mut subscript) = (String::new(), String::new());
    for letter in head.chars() {
        match letter {
            '_' => word.push_str("\\_"),
            _ => word.push(if letter.is_ascii_alphanumeric() { letter } else { '?' }),
        }
    }
    id[head.len()..].chars().skip(1).for_each(|one| subscript.push(if one == '_' { ',' } else { one }));
    let template = match word.len() {
        // An italic t is the time.
        1 if word != "t" => "#",
        _ if GREEK.split(' ').any(|letter| letter == word) => "{\\#}",
        _ => "\\mathrm{#}",
    };
    fill(if subscript.is_empty() { "#" } else { "#_{#}" }, &[&fill(template, &[&word]), &subscript])
}

pub(super) fn number(value: f64) -> (String, u8) {
    let text = digits(value);
    let (latex, level) = match text.split_once('e') {
        _ if value == std::f64::consts::PI => (fill("{\\pi}", &[]), ATOM),
        Some(("1", power)) => (fill("10^{#}", &[power]), FRACTION),
        Some((factor, power)) => (fill("# \\times 10^{#}", &[factor, power]), PRODUCT),
        None => (text, ATOM),
    };
    (latex, if value < 0.0 { SUM } else { level })
}

pub(super) fn round(latex: &str) -> String {
    fill("\\left(#\\right)", &[latex])
}

fn held((latex, level): (String, u8), least: u8) -> String {
    if level < least { round(&latex) } else { latex }
}

impl Writer<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> String {
        self.term(expr).0
    }

    /// In brackets, if it holds together less than `least`.
    pub(super) fn operand(&mut self, expr: &Expr, least: u8) -> String {
        held(self.term(expr), least)
    }

    pub(super) fn variable(&self, var: Var) -> String {
        let model = self.model;
        let is_stepped = matches!(model.dynamics, Dynamics::Cohorts(_) | Dynamics::Agents(_));
        let time = if is_stepped { "t" } else { "\\left\\lfloor t\\right\\rfloor " };
        match var {
            Var::Clock => fill("t", &[]),
            Var::Time => fill(time, &[]),
            Var::PreviousTime => fill("# - 1", &[time]),
            Var::Rows => fill("t_{\\mathrm{end}} + 1", &[]),
            Var::Parameter(index) => name(&model.parameters[index].named.id),
            Var::Argument(index) => name(&self.arguments[index]),
            Var::Completed(id) => name(&model.process(id).named.id),
            Var::Counter(id) => fill("\\mathrm{counter}#", &[&round(&name(&model.process(id).named.id))]),
            Var::Size(_) | Var::Output(_) => name(&model.named(var).id),
            Var::Local(local) => {
                let own = name(&model.locals[local].id);
                let species = model.individuals().map_or(&[][..], |system| &system.species);
                if species.iter().any(|one| one.partner.contains(&local)) {
                    return fill("{#}_{\\mathrm{#}}", &[&own, self.partner]);
                }
                for one in model.evaluations() {
                    let count = model.externals[one.external].populations;
                    if (one.first_local..one.first_local + count).contains(&local) {
                        return fill("{#}_{#}", &[&own, &digits((local - one.first_local) as f64)]);
                    }
                }
                own
            }
        }
    }

    fn list(&mut self, operands: &[Expr], least: u8, separator: &str) -> String {
        let mut parts = Vec::new();
        for (index, operand) in operands.iter().enumerate() {
            parts.push(self.operand(operand, if index == 0 { least.min(SUM) } else { least }));
        }
        join(&parts, separator)
    }

    fn call(&mut self, head: &str, operands: &[Expr]) -> (String, u8) {
        (fill("#\\left(#\\right)", &[head, &self.list(operands, ANY, ", ")]), ATOM)
    }

    fn term(&mut self, expr: &Expr) -> (String, u8) {
        match expr {
            Expr::Number(value) => number(*value),
            Expr::Var(var) => {
                (self.variable(*var), if matches!(var, Var::PreviousTime | Var::Rows) { SUM } else { ATOM })
            }
            Expr::Apply(op, _) if op.is_test() => {
                self.has_truth_values = true;
                (fill("\\left[#\\right]", &[&self.test(expr, ANY)]), ATOM)
            }
            Expr::Apply(op, operands) => self.apply(*op, operands),
            Expr::Call(index, operands) => self.call(&name(&self.model.functions[*index].named.id), operands),
            Expr::Curve(curve, operands) if curve.named.id == "not_negative" => {
                (fill("\\max\\left(0, #\\right)", &[&self.value(&operands[0])]), ATOM)
            }
            Expr::Curve(curve, operands) => {
                if !self.curves.iter().any(|known| std::ptr::eq(*known, *curve)) {
                    self.curves.push(curve);
                }
                self.call(&name(&curve.named.id), operands)
            }
            Expr::Element { environ, index, .. } => {
                // A bare name in a function is kept from going below 0, which only `init` could bring about.
                let has_init = || self.model.stages().iter().any(|stage| stage.init.is_some());
                let index = match (&**index, index.operands()) {
                    (Expr::Apply(Op::Max, _), [time @ Expr::Var(Var::PreviousTime), Expr::Number(0.0)])
                        if !self.model.stages().is_empty() && !has_init() =>
                    {
                        time
                    }
                    (whole, _) => whole,
                };
                (fill("{#}_{#}", &[&name(&self.model.environs[*environ].id), &self.value(index)]), ATOM)
            }
            Expr::Draw { draw, operands, .. } => {
                let head = match draw {
                    Draw::Poisson => "Poisson",
                    Draw::Binomial => "Binomial",
                    Draw::Uniform => "Uniform",
                    Draw::Normal if operands.len() > 2 => "TruncatedNormal",
                    Draw::Normal => "Normal",
                };
                self.call(&name(head), operands)
            }
            Expr::Delay { operands, .. } => {
                let (value, lag) = (self.value(&operands[0]), self.operand(&operands[1], PRODUCT));
                let is_name = matches!(operands[0], Expr::Var(Var::Size(_) | Var::Output(_)));
                (
                    fill(
                        if is_name {
                            "#\\left(t - #\\right)"
                        } else {
                            "{\\left(#\\right)}_{\\text{at }t - #}"
                        },
                        &[&value, &lag],
                    ),
                    ATOM,
                )
            }
            Expr::Count { group, test } => {
                let whom = self.variable(match *group {
                    Group::Living(population) => Var::Size(population),
                    Group::Pool(id) => Var::Completed(id),
                });
                (
                    fill("\\mathrm{count}\\left(#\\text{ with }#\\right)", &[&whom, &self.test(test, ANY)]),
                    ATOM,
                )
            }
        }
    }

    fn apply(&mut self, op: Op, operands: &[Expr]) -> (String, u8) {
        let (first, rest) = (&operands[0], &operands[1..]);
        let template = match op {
            _ if rest.is_empty() && !op.is_unary() => return self.term(first),
            Op::Add => return (self.list(operands, PRODUCT, " + "), SUM),
            Op::Subtract => return (self.list(operands, PRODUCT, " - "), SUM),
            Op::Negate => return (fill("-#", &[&self.operand(first, PRODUCT)]), SUM),
            Op::Multiply => {
                // A sign may lead a product, which then holds together as a sum does.
                let is_signed = matches!(first, Expr::Apply(Op::Negate, _));
                let mut latex = self.operand(first, if is_signed { SUM } else { PRODUCT });
                for factor in rest {
                    latex += &fill(" \\cdot #", &[&self.operand(factor, PRODUCT)]);
                }
                return (latex, if is_signed { SUM } else { PRODUCT });
            }
            Op::Divide => {
                let parts = [self.value(first), self.apply(Op::Multiply, rest).0];
                return (fill("\\frac{#}{#}", &[&parts[0], &parts[1]]), FRACTION);
            }
            Op::Pow => {
                return (fill("{#}^{#}", &[&self.operand(first, ATOM), &self.value(&rest[0])]), FRACTION);
            }
            Op::If => return (self.cases(operands), ANY),
            Op::Abs => "\\left\\lvert #\\right\\rvert ",
            Op::Floor => "\\left\\lfloor #\\right\\rfloor ",
            Op::Ceil => "\\left\\lceil #\\right\\rceil ",
            Op::Sqrt => "\\sqrt{#}",
            Op::Log => return self.call("\\ln", operands),
            Op::Log2 => return self.call("\\log_{2}", operands),
            Op::Log10 => return self.call("\\log_{10}", operands),
            Op::Acos => return self.call("\\arccos", operands),
            Op::Remainder => return self.call("\\mathrm{remainder}", operands),
            Op::Min | Op::Max | Op::Exp | Op::Sin | Op::Cos => {
                return self.call(&fill("\\#", &[op.spelling()]), operands);
            }
            _ => return self.call(&name(op.spelling()), operands),
        };
        (fill(template, &[&self.value(first)]), if op == Op::Sqrt { FRACTION } else { ATOM })
    }

    /// A chain of tests is one list of cases.
    fn cases(&mut self, mut operands: &[Expr]) -> String {
        let mut latex = fill("\\begin{cases}", &[]);
        loop {
            let words =
                if latex.ends_with('}') { " # & \\text{if }# \\\\ " } else { "# & \\text{else if }# \\\\ " };
            latex += &fill(words, &[&self.value(&operands[1]), &self.test(&operands[0], ANY)]);
            match &operands[2] {
                Expr::Apply(Op::If, next) => operands = next,
                last => return latex + &fill("# & \\text{otherwise}\\end{cases}", &[&self.value(last)]),
            }
        }
    }

    /// The statement that an expression is true.
    pub(super) fn test(&mut self, expr: &Expr, least: u8) -> String {
        let (op, operands) = match expr {
            Expr::Apply(op, operands) if op.is_test() => (*op, operands),
            _ => return self.operand(expr, SUM) + " \\ne 0",
        };
        let sign = match op {
            Op::Indicator => return self.test(&operands[0], least),
            Op::Not => return fill("\\text{not }#", &[&round(&self.test(&operands[0], ANY))]),
            Op::And | Op::Or => {
                let mut latex = self.test(&operands[0], SUM);
                for operand in &operands[1..] {
                    let word = if op == Op::And { "and" } else { "or" };
                    latex += &fill("\\text{ # }#", &[word, &self.test(operand, SUM)]);
                }
                return held((latex, LOGIC), least);
            }
            Op::AtLeast => "\\ge",
            Op::AtMost => "\\le",
            Op::Equal => "=",
            Op::Unequal => "\\ne",
            _ => op.spelling(),
        };
        fill("# # #", &[&self.operand(&operands[0], SUM), sign, &self.operand(&operands[1], SUM)])
    }
}
