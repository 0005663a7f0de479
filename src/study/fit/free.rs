//! The parameters that a fit may move.

use crate::model::Model;
use crate::source::{Code, Fields, Problem, Report};

/// A parameter, and how a share from 0 to 1 maps to its range.
#[derive(Clone, Copy)]
pub(in crate::study) struct Free {
    pub index: usize,
    pub low: f64,
    pub high: f64,
}

impl Free {
    /// A range over two powers of ten is searched by ratios.
    fn is_logarithmic(&self) -> bool {
        self.low > 0.0 && self.high >= 100.0 * self.low
    }

    pub fn value(&self, share: f64) -> f64 {
        let value = match share {
            1.0.. => self.high,
            _ if self.is_logarithmic() => self.low * libm::pow(self.high / self.low, share),
            _ => self.low + share * (self.high - self.low),
        };
        value.clamp(self.low, self.high)
    }

    pub fn share(&self, value: f64) -> f64 {
        let value = value.clamp(self.low, self.high);
        match self.is_logarithmic() {
            true => libm::log(value / self.low) / libm::log(self.high / self.low),
            false => (value - self.low) / (self.high - self.low),
        }
    }

    /// How fast the value rises with the share.
    pub fn slope(&self, value: f64) -> f64 {
        if self.is_logarithmic() { value * libm::log(self.high / self.low) } else { self.high - self.low }
    }
}

/// `is_given` says whether the experiments set a parameter themselves.
pub(super) fn read(
    model: &Model,
    fields: Fields<'_>,
    is_given: impl Fn(usize) -> bool,
    report: &mut Report,
) -> Vec<Free> {
    let range = |index: usize| {
        let parameter = &model.parameters[index];
        let (low, high) =
            parameter.min.zip(parameter.max).filter(|(low, high)| low < high && !parameter.is_constant)?;
        Some(Free { index, low, high })
    };
    let mut free: Vec<Free> = Vec::new();
    if fields.get("free").is_none() {
        free.extend((0..model.parameters.len()).filter(|&index| !is_given(index)).filter_map(range));
    }
    for node in report.items(fields.get("free")) {
        let Some(index) = report.text(node).and_then(|id| model.find_parameter(id, node.span, report)) else {
            continue;
        };
        let id = &model.parameters[index].named.id;
        let refusal = |message: &str| Problem::new(Code::WrongKind, node.span, format!("`{id}` {message}"));
        match range(index) {
            _ if is_given(index) => report.add(
                refusal("is set by the experiments, so it cannot be free").hint("remove it here, or there"),
            ),
            Some(one) if free.iter().all(|earlier| earlier.index != index) => free.push(one),
            Some(_) => report.add(refusal("is listed twice").coded(Code::Duplicate)),
            None => report.add(
                refusal("has no range to search")
                    .hint("give it a `min` below a `max`, and do not make it constant"),
            ),
        }
    }
    if free.is_empty() && !report.has_errors() {
        let problem =
            Problem::new(Code::MissingInput, fields.key_span("free"), "there is no parameter to fit");
        report.add(problem.hint("free one that has a `min` and a `max`"));
    }
    free
}
