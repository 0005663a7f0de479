//! A model as words and mathematics.
//!
//! A description is one text with a block on each line. A line's first letter is its kind: `1`, `2` and `3` for
//! headings, `P` for a paragraph, `M` for a displayed formula, and `H` and `R` for a table's header and rows,
//! whose cells tabs divide. Within words, [`MATHS`] opens and closes a formula. Formulas are a little of
//! LaTeX, which `www/src/views/mathml.ts` also reads. Words are plain, and each output escapes them.

mod agents;
mod cohorts;
mod families;
mod individuals;
mod maths;
mod reactions;
mod write;

pub use write::Markup;

use crate::model::{Dynamics, Expr, Formula, Function, Model, Named, Step, Var};
use crate::source::push_number;
use maths::name;

const MATHS: char = '\u{1}';

/// A formula with more LaTeX than this leaves its sentence for a line of its own.
const LONGEST_INLINE: usize = 110;

struct Writer<'m> {
    model: &'m Model,
    is_stochastic: bool,
    text: String,
    /// Those of the function being defined.
    arguments: &'m [String],
    /// What a partner is called, in the formula of a sum or a birth.
    partner: &'static str,
    curves: Vec<&'static Function>,
    has_truth_values: bool,
}

/// `run` has the parameters' values and whether chance plays a part. Without it, the model's defaults are shown.
pub(crate) fn describe(model: &Model, run: Option<(&[f64], bool)>) -> String {
    let mut writer = Writer {
        model,
        is_stochastic: run.map_or(model.is_stochastic, |(_, is_stochastic)| is_stochastic),
        text: String::new(),
        arguments: &[],
        partner: "",
        curves: Vec::new(),
        has_truth_values: false,
    };
    writer.line("1#", &[&plain(if model.title.trim().is_empty() { "The model" } else { &model.title })]);
    match &model.dynamics {
        Dynamics::Cohorts(cohorts) => writer.cohorts(cohorts),
        Dynamics::Reactions(system) => writer.reactions(system),
        Dynamics::Individuals(system) => writer.individuals(system),
        Dynamics::Agents(agents) => writer.agents(agents),
    }
    writer.functions();
    writer.inputs(run.map(|(values, _)| values));
    let mut description = String::new();
    for line in writer.text.lines() {
        // A displayed formula may leave a stop, or nothing, of its sentence.
        let (kind, rest) = line.split_at(1);
        let rest = rest.trim_start_matches([' ', '.', ',', ';']).trim_end_matches(' ');
        if !rest.is_empty() {
            description += &fill("##\n", &[kind, rest]);
        }
    }
    description
}

/// The template with a part in place of each `#`.
#[inline(never)]
fn fill(template: &str, parts: &[&str]) -> String {
    let (mut text, mut parts) = (String::new(), parts.iter());
    for letter in template.chars() {
        if letter == '#' { text.push_str(parts.next().unwrap_or(&"")) } else { text.push(letter) }
    }
    text
}

/// A user's words, without what would end a line, a cell or the words, or turn their direction.
fn plain(words: &str) -> String {
    let is_special = |letter: char| matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}');
    words.chars().map(|letter| if letter.is_control() || is_special(letter) { ' ' } else { letter }).collect()
}

fn inline(latex: &str) -> String {
    fill("\u{1}#\u{1}", &[latex])
}

fn symbol(named: &Named) -> String {
    inline(&name(&named.id))
}

/// The id, and any name in brackets.
fn caption(named: &Named) -> String {
    fill(if named.name.is_empty() { "#" } else { "# (#)" }, &[&symbol(named), &plain(&named.name)])
}

fn digits(number: f64) -> String {
    let mut text = String::new();
    push_number(&mut text, number);
    text
}

fn figure(number: f64) -> String {
    inline(&maths::number(number).0)
}

impl<'m> Writer<'m> {
    #[inline(never)]
    fn line(&mut self, template: &str, parts: &[&str]) {
        if !self.text.is_empty() {
            self.text.push('\n');
        }
        self.more(template, parts);
    }

    /// Goes on with the last line.
    #[inline(never)]
    fn more(&mut self, template: &str, parts: &[&str]) {
        self.text += &fill(template, parts);
    }

    /// Goes on with the last paragraph, with a formula in place of each `#`.
    #[inline(never)]
    fn say(&mut self, template: &str, formulas: &[&Expr]) {
        let mut formulas = formulas.iter();
        for letter in template.chars() {
            if letter != '#' {
                self.text.push(letter);
            } else if let Some(expr) = formulas.next() {
                let latex = self.value(expr);
                self.embed(&latex);
            }
        }
    }

    fn embed(&mut self, latex: &str) {
        self.more(if latex.len() > LONGEST_INLINE { "\nM#\nP" } else { "\u{1}#\u{1}" }, &[latex]);
    }

    fn only_if(&mut self, words: &str, condition: Option<&Formula>) {
        if let Some(condition) = condition {
            let latex = self.test(&condition.expr, maths::ANY);
            self.more(words, &[]);
            self.embed(&latex);
            self.more(".", &[]);
        }
    }

    fn heading(&mut self, line: &str, count: usize) {
        if count > 0 {
            self.line(line, &[]);
        }
    }

    fn define(&mut self, left: &str, expr: &Expr) {
        let right = self.value(expr);
        self.line("M# = #", &[left, &right]);
    }

    fn intermediates(&mut self, when: &str) {
        if !self.model.prelude.is_empty() {
            self.line("2Intermediate quantities\nPThese are computed #.", &[when]);
            self.steps(&self.model.prelude);
        }
    }

    fn steps(&mut self, steps: &'m [Step]) {
        let model = self.model;
        let named = |index: usize| match &steps[index] {
            Step::Assign { target, .. } => model.named(*target),
            Step::Evaluate(one) => {
                model.locals.get(one.first_local).unwrap_or(&model.externals[one.external].named)
            }
        };
        self.each(steps.len(), &named, &|writer, index| match &steps[index] {
            Step::Assign { value, .. } => {
                if !named(index).name.is_empty() {
                    writer.line("P#:", &[&plain(&named(index).name)]);
                }
                writer.define(&name(&named(index).id), &value.expr);
            }
            Step::Evaluate(one) => {
                writer.line(
                    "P# holds the populations of the model in # after one unit of time, given its initial sizes, parameters and environment: ",
                    &[&caption(named(index)), &plain(&model.externals[one.external].file)],
                );
                writer.tuple(&one.inputs);
                writer.more(".", &[]);
            }
        });
    }

    fn tuple(&mut self, formulas: &[Formula]) {
        let mut parts = Vec::new();
        for formula in formulas {
            parts.push(self.value(&formula.expr));
        }
        self.embed(&maths::round(&families::join(&parts, ", ")));
    }

    fn population(&self, index: usize) -> String {
        inline(&self.variable(Var::Size(index)))
    }

    fn function(&mut self, function: &'m Function) {
        self.arguments = &function.arguments;
        let names: Vec<String> = function.arguments.iter().map(|argument| name(argument)).collect();
        let left = name(&function.named.id) + &maths::round(&families::join(&names, ", "));
        self.define(&left, &function.body);
    }

    fn functions(&mut self) {
        let functions = &self.model.functions;
        self.heading("2Functions", functions.len() + self.curves.len());
        functions.iter().for_each(|function| self.function(function));
        // A curve's definition may bring in others.
        let mut done = 0;
        while let Some(&curve) = self.curves.get(done) {
            self.function(curve);
            done += 1;
        }
        if self.has_truth_values {
            self.line("2Notation\nPA statement in square brackets is 1 if it holds, and otherwise 0.", &[]);
        }
    }

    fn inputs(&mut self, values: Option<&[f64]>) {
        let Model { environs, parameters, .. } = self.model;
        self.heading(
            "2Environment\nPThe run supplies these arrays. A subscript counts from 0, and loses any fraction.",
            environs.len(),
        );
        self.each(environs.len(), &|index| &environs[index], &|writer, index| {
            writer.line("P#", &[&caption(&environs[index])]);
        });
        if !parameters.is_empty() {
            let title = if values.is_some() { "Value" } else { "Default" };
            self.line("2Parameters\nHSymbol\t#\tRange\tMeaning", &[title]);
        }
        self.each(parameters.len(), &|index| &parameters[index].named, &|writer, index| {
            let parameter = &parameters[index];
            let value = values.map_or(parameter.value, |values| values[index]);
            let range = match (parameter.min, parameter.max) {
                _ if parameter.is_constant => fill("constant", &[]),
                (Some(min), Some(max)) => fill("# to #", &[&figure(min), &figure(max)]),
                (Some(min), None) => fill("at least #", &[&figure(min)]),
                (None, Some(max)) => fill("at most #", &[&figure(max)]),
                (None, None) => String::new(),
            };
            let named = &parameter.named;
            writer.line("R#\t#\t#\t#", &[&symbol(named), &figure(value), &range, &plain(&named.name)]);
        });
    }
}
