//! Rewrites a model's text: with formulas, or with only what keparser.js knows.
//!
//! The text is edited where it stands, with its loops unexpanded. The checker says which of its values are expressions.

mod edits;
mod formulas;
mod names;
mod peer;
mod printer;
mod tree;

use crate::epidemic::is_epidemic;
use crate::model::{Dynamics, Model};
use crate::source::{Code, Diagnostics, Node, Problem, Report, Source, Span};

struct Converter<'m> {
    model: &'m Model,
    report: Report,
    /// The places of the model's expressions, in order.
    expressions: Vec<Span>,
    edits: Vec<(Span, String)>,
    /// Each enclosing loop's `[label]` and first value, innermost last.
    labels: Vec<(String, String)>,
    place: names::Place,
    /// The functions that plain PopJSON lacks and the model needs: our name, and the member that defines it.
    helpers: Vec<(String, String)>,
}

impl Model {
    /// The model's text, with each list expression as a formula. Comments, layout and loops stay.
    ///
    /// ```
    /// let model = popbox::Model::parse(r#"{"populations": [{"id": "egg", "init": [[["*", 2, ["+", 3, 4]]]]}]}"#)?;
    /// assert_eq!(model.to_formulas()?, r#"{"populations": [{"id": "egg", "init": [["2 * (3 + 4)"]]}]}"#);
    /// # Ok::<(), popbox::Diagnostics>(())
    /// ```
    pub fn to_formulas(&self) -> Result<String, Diagnostics> {
        self.rewritten(Converter::write_formulas)
    }

    /// The model's text, with only what keparser.js 1.6.1 knows. It fails at whatever that cannot express.
    pub fn to_popjson(&self) -> Result<String, Diagnostics> {
        self.rewritten(Converter::write_plain)
    }

    fn rewritten<'m>(&'m self, write: fn(&mut Converter<'m>, &Node)) -> Result<String, Diagnostics> {
        let mut converter = Converter {
            model: self,
            report: Report::new(&self.source),
            expressions: self.expressions.clone(),
            edits: Vec::new(),
            labels: Vec::new(),
            place: names::Place::default(),
            helpers: Vec::new(),
        };
        converter.expressions.sort();
        match converter.report.parse_json(&self.limits) {
            Some(document) if is_epidemic(&document) => converter.report.error(
                Code::NoConversion,
                document.span.opening(),
                "only PopJSON can be converted, and this is the epidemic format",
            ),
            Some(document) => write(&mut converter, &document),
            None => {}
        }
        let text = edits::apply(self.source.text(), &mut converter.edits);
        Diagnostics::refuse_errors(converter.report.finish())?;
        let Err(faults) = Self::from_source(&Source::new(self.source.name(), &text), &self.limits) else {
            return Ok(text);
        };
        let cause = faults.first().map_or("", |fault| fault.message());
        let message = ["the converted model would be refused: ", cause].concat();
        Err(Problem::new(Code::NoConversion, Span::default(), message).within(&self.source).into())
    }
}

impl Converter<'_> {
    fn is_expression(&self, node: &Node) -> bool {
        self.expressions.binary_search(&node.span).is_ok()
    }

    /// Whether the second of these is a transfer's only counter, written without its list.
    fn has_lone_counter(&self, items: &[Node]) -> bool {
        let (Dynamics::Cohorts(cohorts), [_, second]) = (&self.model.dynamics, items) else { return false };
        cohorts.transfers.iter().any(|one| matches!(&one.counters[..], [only] if only.span == second.span))
    }

    /// The expressions of the model's own `run`, which is checked only when it is used.
    fn enter_run(&mut self, run: &Node) {
        self.place.is_closed = true;
        self.expressions.clear();
        for key in ["environ", "y0"] {
            for member in run.get(key).and_then(Node::members).unwrap_or_default() {
                let first = member.value.list().map_or(Some(&member.value), <[Node]>::first);
                let is_word =
                    |node: &Node| node.number().is_none() && node.text().is_some_and(|text| text != "for");
                self.expressions.extend(first.is_some_and(is_word).then_some(member.value.span));
            }
        }
        self.expressions.sort();
    }
}
