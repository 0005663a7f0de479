//! Questions that are answered by walking a model's expressions.

use super::{Dynamics, Evaluation, Expr, Formula, Group, Model, ProcessId, Step, Var};

impl Model {
    /// Every run of an external model, at the top level or in a process.
    pub(crate) fn evaluations(&self) -> impl Iterator<Item = &Evaluation> {
        let inner =
            self.stages().iter().flat_map(|stage| &stage.processes).flat_map(|process| &process.prelude);
        self.prelude
            .iter()
            .chain(inner)
            .filter_map(|step| if let Step::Evaluate(one) = step { Some(one) } else { None })
    }

    /// Every formula outside the functions.
    pub(crate) fn formulas(&self) -> Vec<&Formula> {
        let mut formulas: Vec<&Formula> = self.prelude.iter().flat_map(Step::formulas).collect();
        match &self.dynamics {
            Dynamics::Cohorts(cohorts) => formulas.extend(cohorts.formulas()),
            // They read no array, which is what callers look for.
            Dynamics::Agents(_) => {}
            Dynamics::Individuals(system) => formulas.extend(system.formulas()),
            Dynamics::Reactions(system) => formulas.extend(system.formulas()),
        }
        formulas
    }

    /// The processes whose pools a transfer or a `count` looks into.
    pub(crate) fn pools_read(&self) -> Vec<ProcessId> {
        let mut groups = Vec::new();
        if let Dynamics::Cohorts(cohorts) = &self.dynamics {
            groups.extend(cohorts.transfers.iter().map(|transfer| transfer.from));
        }
        let bodies = self.functions.iter().map(|function| &function.body);
        for expr in self.formulas().into_iter().map(|formula| &formula.expr).chain(bodies) {
            expr.walk(&mut |part| {
                groups.extend(if let Expr::Count { group, .. } = part { Some(*group) } else { None })
            });
        }
        groups
            .into_iter()
            .filter_map(|group| if let Group::Pool(id) = group { Some(id) } else { None })
            .collect()
    }

    /// Calls `visit` on every part of `expr`, and of the functions that it calls.
    pub(crate) fn walk<'a>(&'a self, expr: &'a Expr, visit: &mut impl FnMut(&'a Expr)) {
        expr.walk(&mut |part| {
            visit(part);
            if let Expr::Call(function, _) = part {
                self.walk(&self.functions[*function].body, visit);
            }
        });
    }

    /// Whether any part of the formulas, with their functions, passes the test.
    pub(crate) fn any_part<'a>(
        &'a self,
        formulas: impl IntoIterator<Item = &'a Formula>,
        test: impl Fn(&Expr) -> bool,
    ) -> bool {
        let mut found = false;
        for formula in formulas {
            self.walk(&formula.expr, &mut |part| found |= test(part));
        }
        found
    }

    /// Whether an expression names anything but constant parameters.
    pub(crate) fn has_variables(&self, expr: &Expr) -> bool {
        match expr {
            Expr::Var(Var::Parameter(index)) => !self.parameters[*index].is_constant,
            Expr::Var(_) => true,
            _ => expr.operands().iter().any(|operand| self.has_variables(operand)),
        }
    }

    /// The value of an expression that only numbers and the parameters' defaults decide.
    pub(crate) fn default_value(&self, expr: &Expr) -> Option<f64> {
        self.constant(expr, &|parameter| self.parameters[parameter].value, &[])
    }

    /// The value of an expression that only numbers and parameters decide. The model's own functions are not entered.
    pub(crate) fn constant(
        &self,
        expr: &Expr,
        parameter: &dyn Fn(usize) -> f64,
        arguments: &[f64],
    ) -> Option<f64> {
        let all = |operands: &[Expr]| -> Option<Vec<f64>> {
            operands.iter().map(|one| self.constant(one, parameter, arguments)).collect()
        };
        match expr {
            Expr::Number(number) => Some(*number),
            Expr::Var(Var::Parameter(index)) => Some(parameter(*index)),
            Expr::Var(Var::Argument(index)) => arguments.get(*index).copied(),
            Expr::Apply(op, operands) => Some(op.apply_all(&all(operands)?)),
            Expr::Curve(function, operands) => self.constant(&function.body, parameter, &all(operands)?),
            _ => None,
        }
    }
}
