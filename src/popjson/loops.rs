//! Expands `["for", label, first, last, body]`. Copies keep the body's spans.

use crate::source::{Code, Limit, Limits, Member, Node, Problem, Report, Span, Value};

/// Returns nothing if a loop is faulty, since its absence would cause errors elsewhere.
pub(crate) fn expand(document: &Node, limits: &Limits, report: &mut Report) -> Option<Node> {
    let mut expander = Expander {
        limits,
        report,
        bindings: Vec::new(),
        made: 0,
        outermost: Span::default(),
        is_whole: true,
    };
    let expanded = expander.node(document);
    let is_whole = expander.is_whole;
    report.keep(expanded).filter(|_| is_whole)
}

struct Expander<'a> {
    limits: &'a Limits,
    report: &'a mut Report,
    /// Each enclosing loop's `[label]` and present value, innermost last.
    bindings: Vec<(String, String)>,
    made: usize,
    outermost: Span,
    is_whole: bool,
}

impl Expander<'_> {
    fn node(&mut self, node: &Node) -> Result<Node, Problem> {
        self.spend(1)?;
        let value = match &node.value {
            Value::Text(text) => Value::Text(self.substitute(text)?),
            Value::List(items) => {
                let mut expanded = Vec::with_capacity(items.len());
                // A loop that is a key's whole value stands for the list of its copies.
                let items = if is_loop(node) { std::slice::from_ref(node) } else { items };
                items.iter().try_for_each(|item| self.splice(item, &mut expanded))?;
                Value::List(expanded)
            }
            Value::Object(members) => {
                Value::Object(members.iter().map(|member| self.member(member)).collect::<Result<_, _>>()?)
            }
            other => other.clone(),
        };
        Ok(Node { span: node.span, value })
    }

    fn member(&mut self, member: &Member) -> Result<Member, Problem> {
        Ok(Member {
            key: self.substitute(&member.key)?,
            key_span: member.key_span,
            value: self.node(&member.value)?,
        })
    }

    fn splice(&mut self, item: &Node, list: &mut Vec<Node>) -> Result<(), Problem> {
        if !is_loop(item) {
            list.push(self.node(item)?);
            return Ok(());
        }
        let (label, first, last, body) = match self.header(item) {
            Ok(header) => header,
            Err(problem) => {
                self.report.add(problem);
                self.is_whole = false;
                return Ok(());
            }
        };
        if self.bindings.is_empty() {
            self.outermost = item.span;
        }
        let copies = u64::try_from(last - first + 1).unwrap_or(0);
        let before = self.made;
        for value in first..=last {
            self.bindings.push((format!("[{label}]"), value.to_string()));
            self.spend(1)?;
            self.splice(body, list)?;
            self.bindings.pop();
            if value == first {
                // Refuse a hopeless loop after one copy. Later copies may be smaller, hence the margin.
                let likely = ((self.made - before) as u64).saturating_mul(copies);
                if likely / 4 > self.limits.get(Limit::LoopItems) as u64 {
                    return Err(self.limits.refusal(
                        Limit::LoopItems,
                        likely.saturating_add(before as u64),
                        self.outermost,
                    ));
                }
            }
        }
        Ok(())
    }

    fn header<'n>(&mut self, item: &'n Node) -> Result<(&'n str, i64, i64, &'n Node), Problem> {
        let faulty = |span, message: &str| {
            Problem::new(Code::BadLoop, span, message)
                .hint("a loop is [\"for\", \"LABEL\", first, last, body]")
        };
        let Some([_, label, first, last, body]) = item.list() else {
            return Err(faulty(item.span.opening(), "a loop has five items"));
        };
        let label = label
            .text()
            .filter(|text| !text.is_empty())
            .ok_or_else(|| faulty(label.span, "a loop's label is text"))?;
        let mut bound = |node: &Node| {
            let number =
                self.node(node)?.number().filter(|number| number.fract() == 0.0 && number.abs() < 1e15);
            number
                .map(|number| number as i64)
                .ok_or_else(|| faulty(node.span, "a loop's bounds are whole numbers"))
        };
        Ok((label, bound(first)?, bound(last)?, body))
    }

    fn substitute(&mut self, text: &str) -> Result<String, Problem> {
        // A long text costs as much memory as many values.
        self.spend(text.len() / size_of::<Node>())?;
        let mut result = String::with_capacity(text.len());
        let mut rest = text;
        while let Some(at) = rest.find('[') {
            result.push_str(&rest[..at]);
            rest = &rest[at..];
            let bound = self.bindings.iter().rfind(|(label, _)| rest.starts_with(label));
            let (written, value) = bound.map_or(("[", "["), |(label, value)| (label, value));
            rest = &rest[written.len()..];
            // In a formula a negative label is one number, though a power binds tighter than a sign.
            let is_base = value.starts_with('-')
                && ["^", "**"].iter().any(|power| rest.trim_start().starts_with(power));
            result.extend(if is_base { ["(", value, ")"] } else { ["", value, ""] });
        }
        result.push_str(rest);
        Ok(result)
    }

    fn spend(&mut self, items: usize) -> Result<(), Problem> {
        if !self.bindings.is_empty() {
            self.made += items;
        }
        self.limits.check(Limit::LoopItems, self.made, self.outermost)
    }
}

fn is_loop(node: &Node) -> bool {
    node.head() == Some("for")
}
