//! Operators: their spellings and their arithmetic.

use std::ops::RangeInclusive;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Op {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
    Negate,
    Min,
    Max,
    Pow,
    Abs,
    Round,
    Floor,
    Ceil,
    Sqrt,
    Exp,
    Log,
    Log2,
    Log10,
    Sin,
    Cos,
    /// Only built-in curves use it.
    Acos,
    Greater,
    Less,
    AtLeast,
    AtMost,
    Equal,
    Unequal,
    Not,
    Indicator,
    If,
    And,
    Or,
}

/// Each spelling, its operator and its help.
pub(crate) const OPERATORS: [(&str, Op, &str); 32] = [
    ("+", Op::Add, "the sum of the arguments"),
    ("-", Op::Subtract, "the first argument less the others; with one argument, its negative"),
    ("*", Op::Multiply, "the product of the arguments"),
    ("/", Op::Divide, "the first argument divided by the others"),
    ("%", Op::Remainder, "the remainder of a / b, with the sign of a"),
    ("min", Op::Min, "the smallest argument"),
    ("max", Op::Max, "the largest argument"),
    ("pow", Op::Pow, "a to the power b"),
    ("abs", Op::Abs, "the value without its sign"),
    ("round", Op::Round, "the nearest whole number; halves go away from zero"),
    ("floor", Op::Floor, "rounds down"),
    ("ceil", Op::Ceil, "rounds up"),
    ("sqrt", Op::Sqrt, "the square root"),
    ("exp", Op::Exp, "e to this power"),
    ("log", Op::Log, "the natural logarithm"),
    ("log2", Op::Log2, "the logarithm to base 2"),
    ("log10", Op::Log10, "the logarithm to base 10"),
    ("sin", Op::Sin, "the sine of an angle in radians"),
    ("cos", Op::Cos, "the cosine of an angle in radians"),
    (">", Op::Greater, "1 if a is above b, else 0"),
    ("<", Op::Less, "1 if a is below b, else 0"),
    (">=", Op::AtLeast, "1 if a is at least b, else 0"),
    ("<=", Op::AtMost, "1 if a is at most b, else 0"),
    ("==", Op::Equal, "1 if a equals b, else 0"),
    ("!=", Op::Unequal, "1 if a differs from b, else 0"),
    ("!", Op::Not, "1 if the argument is 0, else 0"),
    ("indicator", Op::Indicator, "1 if the argument is not 0, else 0"),
    ("?", Op::If, "b if a is true, else c; the other branch is not evaluated"),
    ("&&", Op::And, "1 if every argument is true; stops at the first that is not"),
    ("||", Op::Or, "1 if any argument is true; stops at the first that is"),
    ("dmin", Op::Min, "an older spelling of min"),
    ("dmax", Op::Max, "an older spelling of max"),
];

impl Op {
    pub fn named(name: &str) -> Option<Self> {
        OPERATORS.iter().find(|(spelling, ..)| *spelling == name).map(|&(_, op, _)| op)
    }

    pub fn spelling(self) -> &'static str {
        OPERATORS
            .iter()
            .find(|(_, op, _)| *op == self)
            .map_or(if self == Self::Acos { "acos" } else { "-" }, |(spelling, ..)| spelling)
    }

    /// How many operands it takes.
    pub fn arity(self) -> RangeInclusive<usize> {
        use Op::*;
        match self {
            Add | Subtract | Multiply | Divide | Min | Max | And | Or => 1..=usize::MAX,
            Remainder | Pow | Greater | Less | AtLeast | AtMost | Equal | Unequal => 2..=2,
            If => 3..=3,
            _ => 1..=1,
        }
    }

    pub fn is_unary(self) -> bool {
        self.arity() == (1..=1)
    }

    /// Whether the result is always 0 or 1.
    pub fn is_test(self) -> bool {
        use Op::*;
        matches!(self, Greater | Less | AtLeast | AtMost | Equal | Unequal | Not | Indicator | And | Or)
    }

    /// Unary operators ignore `b`. Functions come from `libm`, so every platform gets the same bits.
    #[inline]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        let number = |truth: bool| f64::from(u8::from(truth));
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Remainder => libm::fmod(a, b),
            Self::Negate => -a,
            Self::Min => a.min(b),
            Self::Max => a.max(b),
            Self::Pow if b == 2.0 => a * a,
            Self::Pow => libm::pow(a, b),
            Self::Abs => a.abs(),
            Self::Round => super::progress::round(a),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Sqrt => a.sqrt(),
            Self::Exp => libm::exp(a),
            Self::Log => libm::log(a),
            Self::Log2 => libm::log2(a),
            Self::Log10 => libm::log10(a),
            Self::Sin => libm::sin(a),
            Self::Cos => libm::cos(a),
            Self::Acos => libm::acos(a),
            Self::Greater => number(a > b),
            Self::Less => number(a < b),
            Self::AtLeast => number(a >= b),
            Self::AtMost => number(a <= b),
            Self::Equal => number(a == b),
            Self::Unequal => number(a != b),
            Self::Not => number(a == 0.0),
            Self::Indicator => number(a != 0.0),
            Self::And => number(a != 0.0 && b != 0.0),
            Self::Or => number(a != 0.0 || b != 0.0),
            Self::If => unreachable!("`?` has three operands"),
        }
    }

    /// The operator on operands that are all known, and as many as its arity allows.
    pub fn apply_all(self, values: &[f64]) -> f64 {
        match (self, values) {
            (Self::If, &[test, yes, no]) => [no, yes][usize::from(test != 0.0)],
            (Self::And | Self::Or, &[only]) => self.apply(only, only),
            (_, &[only]) if self.is_unary() => self.apply(only, 0.0),
            _ => values.iter().copied().reduce(|a, b| self.apply(a, b)).unwrap_or(f64::NAN),
        }
    }
}
