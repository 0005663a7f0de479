//! The one expression type.

use super::{Function, Group, Op, ProcessId};
use crate::source::Span;

#[derive(Clone, Debug)]
pub(crate) enum Expr {
    Number(f64),
    Var(Var),
    /// With more than two operands, the operator applies from left to right.
    Apply(Op, Vec<Expr>),
    Call(usize, Vec<Expr>),
    /// A call of a built-in function. Its body reads nothing but its arguments.
    Curve(&'static Function, Vec<Expr>),
    Element {
        environ: usize,
        index: Box<Expr>,
        span: Span,
    },
    Draw {
        draw: Draw,
        operands: Vec<Expr>,
        span: Span,
    },
    /// A value, and how long ago it is taken.
    Delay {
        operands: Box<[Expr; 2]>,
        span: Span,
    },
    /// The test is in the group's class scope.
    Count {
        group: Group,
        test: Box<Expr>,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Var {
    Time,
    PreviousTime,
    /// Continuous time.
    Clock,
    Rows,
    Parameter(usize),
    Size(usize),
    Output(usize),
    Local(usize),
    /// How many completed a process when its population last advanced.
    Completed(ProcessId),
    /// A class's counter, in class scope.
    Counter(ProcessId),
    /// An argument of the enclosing function.
    Argument(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Draw {
    Poisson,
    Binomial,
    Uniform,
    /// A mean and an sd, and perhaps two bounds.
    Normal,
}

/// A whole expression and its place, where a fault in its value is shown.
#[derive(Clone, Debug)]
pub(crate) struct Formula {
    pub expr: Expr,
    pub span: Span,
}

impl Formula {
    pub fn number(number: f64, span: Span) -> Self {
        Self { expr: Expr::Number(number), span }
    }
}

impl Expr {
    /// Stands in for a faulty expression, so that checking can go on.
    pub const FAULTY: Self = Self::Number(f64::NAN);

    pub fn operands(&self) -> &[Expr] {
        match self {
            Self::Number(_) | Self::Var(_) => &[],
            Self::Apply(_, operands)
            | Self::Call(_, operands)
            | Self::Curve(_, operands)
            | Self::Draw { operands, .. } => operands,
            Self::Delay { operands, .. } => &operands[..],
            Self::Element { index: inner, .. } | Self::Count { test: inner, .. } => {
                std::slice::from_ref(inner)
            }
        }
    }

    /// Calls `visit` on this and every part of it. Function bodies are not entered.
    pub fn walk<'a>(&'a self, visit: &mut dyn FnMut(&'a Expr)) {
        visit(self);
        self.operands().iter().for_each(|operand| operand.walk(visit));
    }

    /// Adds the positions of the counters read from the enclosing class. A `count` has its own class.
    pub fn counters_read(&self, positions: &mut Vec<usize>) {
        match self {
            Self::Var(Var::Counter(id)) if !positions.contains(&id.position) => positions.push(id.position),
            Self::Count { .. } => {}
            _ => self.operands().iter().for_each(|operand| operand.counters_read(positions)),
        }
    }

    pub fn reads_argument(&self) -> bool {
        let mut found = false;
        self.walk(&mut |part| found |= matches!(part, Self::Var(Var::Argument(_))));
        found
    }

    pub fn is_delay(&self) -> bool {
        matches!(self, Self::Delay { .. })
    }

    pub fn is_clock(&self) -> bool {
        matches!(self, Self::Var(Var::Clock))
    }

    pub fn is_draw(&self) -> bool {
        matches!(self, Self::Draw { .. })
    }
}
