//! The processes whose shape only parameters decide, and the parameters that act in other ways.

use std::collections::{HashMap, HashSet};

use crate::model::{Expr, Formula, Jump, Model, Op, Process, Step, Var};

/// A formula that expands to more parts than this is left alone.
const MOST_PARTS: usize = 400;

/// Expressions of parameters and numbers.
#[derive(Clone)]
pub(super) struct Width {
    /// One over the shape, before that is rounded.
    pub inverse_shape: Expr,
    /// What the squared cv has beyond that.
    pub excess: Expr,
}

/// A model, with the formula of each intermediate and temporary.
pub(super) struct Widths<'m> {
    model: &'m Model,
    definitions: HashMap<Var, Vec<&'m Formula>>,
}

impl<'m> Widths<'m> {
    pub fn new(model: &'m Model) -> Self {
        let inner = model.stages().iter().flat_map(|stage| &stage.processes).flat_map(|one| &one.prelude);
        let mut definitions = HashMap::<Var, Vec<&Formula>>::new();
        for step in model.prelude.iter().chain(inner) {
            if let Step::Assign { target, value } = step {
                definitions.entry(*target).or_default().push(value);
            }
        }
        Self { model, definitions }
    }

    /// `None` if the process has no shape, or one that may change during a run.
    pub fn of(&self, process: &Process) -> Option<Width> {
        let expanded =
            |index: usize| self.expand(&process.parameters.get(index)?.expr, &[], &mut { MOST_PARTS });
        let jump = process.law().jump().filter(|&jump| jump != Jump::Fixed)?;
        let cv = if process.is_rate { expanded(1)? } else { ratio(&expanded(1)?, &expanded(0)?) };
        let excess = match jump {
            Jump::Geometric => Expr::Apply(Op::Divide, vec![Expr::Number(1.0), expanded(0)?]),
            Jump::Poisson | Jump::Fixed => Expr::Number(0.0),
        };
        let squared = Expr::Apply(Op::Multiply, vec![cv.clone(), cv]);
        let inverse_shape = Expr::Apply(Op::Subtract, vec![squared, excess.clone()]);
        self.model.default_value(&inverse_shape).map(|_| Width { inverse_shape, excess })
    }

    /// The parameters that reach `roots`, or any formula of the model other than these `spreads`.
    pub fn read_outside(&self, spreads: &[&Formula], roots: &[Expr]) -> HashSet<usize> {
        let skipped = self.definitions.values().flatten().chain(spreads);
        let skipped: HashSet<*const Formula> = skipped.map(|&formula| std::ptr::from_ref(formula)).collect();
        let formulas =
            self.model.formulas().into_iter().filter(|&one| !skipped.contains(&std::ptr::from_ref(one)));
        let (mut unread, mut seen) =
            (Vec::from_iter(formulas.map(|one| &one.expr).chain(roots)), HashSet::new());
        while let Some(expr) = unread.pop() {
            self.model.walk(expr, &mut |part| {
                if let Expr::Var(var) = part
                    && seen.insert(*var)
                {
                    unread.extend(self.definitions.get(var).into_iter().flatten().map(|one| &one.expr));
                }
            });
        }
        seen.into_iter()
            .filter_map(|var| if let Var::Parameter(index) = var { Some(index) } else { None })
            .collect()
    }

    /// With intermediates and the model's functions written out. `room` counts down the parts.
    fn expand(&self, expr: &Expr, arguments: &[Expr], room: &mut usize) -> Option<Expr> {
        *room = room.checked_sub(1)?;
        let operands = expr.operands().iter().map(|operand| self.expand(operand, arguments, room));
        let mut operands: Vec<Expr> = operands.collect::<Option<_>>()?;
        match *expr {
            Expr::Var(Var::Argument(index)) => self.expand(arguments.get(index)?, &[], room),
            Expr::Var(var) => match self.definitions.get(&var).map(Vec::as_slice) {
                Some([only]) => self.expand(&only.expr, &[], room),
                _ => Some(expr.clone()),
            },
            Expr::Call(function, _) => self.expand(&self.model.functions[function].body, &operands, room),
            Expr::Apply(op, _) => Some(Expr::Apply(op, operands)),
            Expr::Curve(function, _) => Some(Expr::Curve(function, operands)),
            Expr::Element { environ, span, .. } => {
                Some(Expr::Element { environ, index: operands.pop()?.into(), span })
            }
            Expr::Number(_) | Expr::Draw { .. } | Expr::Delay { .. } | Expr::Count { .. } => {
                Some(expr.clone())
            }
        }
    }
}

/// Whether two expressions surely have the same value.
pub(super) fn is_same(a: &Expr, b: &Expr) -> bool {
    let has_same_head = match (a, b) {
        (Expr::Number(a), Expr::Number(b)) => a == b,
        (Expr::Var(a), Expr::Var(b)) => a == b,
        (Expr::Apply(a, _), Expr::Apply(b, _)) => a == b,
        (Expr::Curve(a, _), Expr::Curve(b, _)) => a.named.id == b.named.id,
        (Expr::Element { environ: a, .. }, Expr::Element { environ: b, .. }) => a == b,
        _ => false,
    };
    let (a, b) = (a.operands(), b.operands());
    has_same_head && a.len() == b.len() && a.iter().zip(b).all(|(a, b)| is_same(a, b))
}

/// Without the factors that both have, so that an sd which is a share of a changing mean leaves that share.
fn ratio(top: &Expr, bottom: &Expr) -> Expr {
    let mut factors = [Vec::new(), Vec::new()];
    add_factors(top, 0, &mut factors);
    add_factors(bottom, 1, &mut factors);
    let product = |side: Vec<&Expr>| {
        side.into_iter()
            .fold(Expr::Number(1.0), |product, one| Expr::Apply(Op::Multiply, vec![product, one.clone()]))
    };
    Expr::Apply(Op::Divide, factors.map(product).into())
}

/// `factors` are those above the line, and those below it.
fn add_factors<'e>(expr: &'e Expr, side: usize, factors: &mut [Vec<&'e Expr>; 2]) {
    match expr {
        Expr::Apply(op @ (Op::Multiply | Op::Divide), operands) => {
            for (place, operand) in operands.iter().enumerate() {
                add_factors(operand, if *op == Op::Divide && place > 0 { 1 - side } else { side }, factors);
            }
        }
        _ => match factors[1 - side].iter().position(|other| is_same(expr, other)) {
            Some(place) => _ = factors[1 - side].remove(place),
            None => factors[side].push(expr),
        },
    }
}
