//! The whole shape of a process with a spread, where it is known before a run.

use super::{Arbiter, Expr, Model, Op, Process, cv_of_shape, parts};

#[derive(Clone, Copy)]
pub(crate) struct WholeShape {
    pub parts: f64,
    /// The sd over the mean that this shape amounts to.
    pub cv: f64,
    /// Whether it holds for any values of the parameters, and not just for their defaults.
    pub is_certain: bool,
}

impl Model {
    pub(crate) fn whole_shape(&self, process: &Process) -> Option<WholeShape> {
        let ([mean, spread], true) = (&process.parameters[..], process.arbiter.spreads()) else {
            return None;
        };
        let (mean, spread) = (&mean.expr, &spread.expr);
        // An Erlang shape follows from the cv alone, so its mean may change.
        let cv = if process.is_rate { Some(spread) } else { factor_of(spread, mean) };
        let (mean_value, sd, is_certain) = match cv.filter(|_| process.arbiter == Arbiter::AccErlang) {
            Some(cv) => (1.0, self.default_value(cv)?, !self.has_variables(cv)),
            None => {
                let is_certain = !self.has_variables(mean) && !self.has_variables(spread);
                (self.default_value(mean)?, self.default_value(spread)?, is_certain)
            }
        };
        process.arbiter.check_spread(mean_value, sd).ok()?;
        let exact = parts(process.arbiter, mean_value, sd);
        let parts = (mean_value > 0.0 && exact.is_finite()).then(|| exact.max(1.0))?;
        Some(WholeShape { parts, cv: cv_of_shape(process.arbiter, parts, mean_value), is_certain })
    }
}

/// What `product` multiplies the name `base` by.
fn factor_of<'e>(product: &'e Expr, base: &Expr) -> Option<&'e Expr> {
    let (Expr::Apply(Op::Multiply, operands), Expr::Var(base)) = (product, base) else { return None };
    match &operands[..] {
        [Expr::Var(var), factor] if var == base => Some(factor),
        [factor, Expr::Var(var)] if var == base => Some(factor),
        _ => None,
    }
}

/// The least one, of two shapes. It is how many values a counter that has had both can take.
pub(crate) fn common_multiple(a: f64, b: f64) -> f64 {
    let (mut divisor, mut rest) = (a, b);
    while rest > 0.0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    a / divisor * b
}
