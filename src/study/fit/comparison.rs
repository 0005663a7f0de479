//! What a column of observations is compared with, and how.

use super::loss::Loss;
use crate::model::{Model, Quantity};
use crate::run::{COMPARISON, Name, words};
use crate::source::{Code, Fields, Member, Node, Problem, Report, show};

/// A number, or a parameter's value.
#[derive(Clone, Copy)]
pub(super) enum Amount {
    Fixed(f64),
    Parameter(usize),
}

/// Over what time a quantity is totalled.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Window {
    Instant,
    Cumulative,
    SinceLast,
    Steps(f64),
}

#[derive(Clone)]
pub(super) struct Comparison {
    pub header: Name,
    pub id: String,
    pub quantity: Quantity,
    pub window: Window,
    pub scale: Option<Amount>,
    pub loss: Loss,
    pub has_own_loss: bool,
    /// The sd or the dispersion, if it is given.
    pub spread: Option<Amount>,
    /// The column of a binomial's numbers of trials.
    pub size: Option<Name>,
}

impl Amount {
    fn read(node: &Node, model: &Model, report: &mut Report) -> Option<Self> {
        match node.text().filter(|_| node.number().is_none()) {
            Some(id) => model.find_parameter(id, node.span, report).map(Self::Parameter),
            None => report.within(node, |value| value > 0.0, "above 0").map(Self::Fixed),
        }
    }

    pub fn value(self, parameters: &[f64]) -> f64 {
        match self {
            Self::Fixed(value) => value,
            Self::Parameter(index) => parameters[index],
        }
    }
}

impl Comparison {
    /// `shared` are the keys of the fit, or of its experiment. `model` is made to record what is compared.
    pub fn read(member: &Member, shared: Fields<'_>, model: &mut Model, report: &mut Report) -> Option<Self> {
        let own = match member.value.members() {
            Some(_) => Some(report.strict_fields(&member.value, &COMPARISON)?),
            None => None,
        };
        let given = |key: &str| own.and_then(|own| own.get(key));
        let own_loss = own.and_then(|own| Loss::read(own, report));
        let mut loss = own_loss.or(Loss::read(shared, report)).unwrap_or(Loss::Squares);
        // An sd weighs the squares.
        if loss == Loss::Squares && given("sd").or(shared.get("sd")).is_some() {
            loss = Loss::Normal;
        }
        for key in ["sd", "dispersion", "size"] {
            let is_used = loss.spread_key() == Some(key) || (key, loss) == ("size", Loss::Binomial);
            if let Some(own) = own.filter(|own| own.get(key).is_some() && !is_used) {
                let message = format!("this column's loss has no `{key}`, so it is ignored");
                report.add(
                    Problem::new(Code::IgnoredValue, own.key_span(key), message).hint("check its `loss`"),
                );
            }
        }
        let spread = loss.spread_key().and_then(|key| given(key).or(shared.get(key)));
        let [spread, scale] =
            [spread, given("scale")].map(|node| node.and_then(|node| Amount::read(node, model, report)));
        let size = words(given("size"), report)?.pop().filter(|_| loss == Loss::Binomial);
        if loss == Loss::Binomial && size.is_none() {
            let problem = Problem::new(Code::MissingKey, member.key_span, "a binomial loss needs a `size`");
            report.add(problem.hint("write {\"value\": id, \"size\": the header of the numbers tested}"));
            return None;
        }
        let form = if own.is_some() { given("value")? } else { &member.value };
        let (node, mut window) = expectation(form, report)?;
        if let Window::Steps(steps) = &mut window
            && model.reactions().is_none()
            && steps.fract() != 0.0
        {
            *steps = steps.round().max(1.0);
            let message =
                format!("this model has only whole steps, so the window is rounded to {}", show(*steps));
            report.add(
                Problem::new(Code::RowsChanged, form.span, message)
                    .hint("use shorter steps, or a model of reactions"),
            );
        }
        let id = report.text(node)?;
        report.find(id, node.span, "output", model.recordable().into_iter())?;
        let quantity = model.record(id);
        Some(Self {
            header: (member.key.clone(), member.key_span),
            id: id.to_owned(),
            window: if quantity.is_reaction && window == Window::Instant {
                Window::Steps(1.0)
            } else {
                window
            },
            quantity,
            scale,
            loss,
            has_own_loss: own_loss.is_some(),
            spread,
            size,
        })
    }
}

/// The id's node, and the window.
fn expectation<'n>(node: &'n Node, report: &mut Report) -> Option<(&'n Node, Window)> {
    match (node.head(), node.list()) {
        _ if node.text().is_some() => Some((node, Window::Instant)),
        (Some("cumulative"), Some([_, id])) => Some((id, Window::Cumulative)),
        (Some("since"), Some([_, id])) => Some((id, Window::SinceLast)),
        (Some("since"), Some([_, id, steps])) => {
            Some((id, Window::Steps(report.within(steps, |steps| steps > 0.0, "above 0")?)))
        }
        _ => {
            let message = "a column is matched to \"id\", [\"cumulative\", \"id\"], [\"since\", \"id\"] or [\"since\", \"id\", steps]";
            report.error(Code::WrongType, node.span, message);
            None
        }
    }
}
