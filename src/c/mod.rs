//! Writes a model as C, for the Population library or with its own runtime.

mod cohorts;
mod delays;
mod expression;
mod gauges;
mod interventions;
mod links;
mod names;
mod reactions;
mod support;
mod template;

use crate::model::{Dynamics, Expr, Function, Model, Step, Var};
use crate::source::{Code, Diagnostics, Problem, Span};
use links::{Link, mark, marked, unmark};
use names::Names;
use template::{Template, indent, statements};

/// What generated C is linked with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CRuntime {
    /// The Population library and GSL, as for keparser.js.
    Population,
    /// Nothing but the C maths library.
    Standalone,
}

const HEADERS: [&str; 10] =
    ["errno", "float", "limits", "math", "stdarg", "stdint", "stdio", "stdlib", "string", "time"];

const POPULATION_HEADER: &str = r#"
/* The library's header defines variables that it does not use. */
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wunused-variable"
#include "population.h"
#pragma GCC diagnostic pop
"#;

struct Writer<'m> {
    model: &'m Model,
    names: Names,
    /// Those of the function being written.
    arguments: &'m [String],
    /// Functions that expressions have called for, each before its first use.
    helpers: Vec<String>,
    /// The names of the built-in functions among them.
    curves: Vec<String>,
    /// The delays among them.
    delays: Vec<(*const Expr, String)>,
    /// Whether what is being written notes gauges for the solver.
    is_watching: bool,
}

impl Model {
    /// The model as one C99 file, to compile as the shared library that PopJSON's wrappers load.
    ///
    /// ```
    /// use popbox::{CRuntime, Model};
    ///
    /// let c = Model::parse(r#"{"populations": [{"id": "egg"}]}"#)?.to_c(CRuntime::Standalone)?;
    /// assert!(c.contains("void sim("));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn to_c(&self, runtime: CRuntime) -> Result<String, Diagnostics> {
        self.to_linked_c(runtime).map(|(code, _)| code)
    }

    pub(crate) fn to_linked_c(&self, runtime: CRuntime) -> Result<(String, Vec<Link>), Diagnostics> {
        if !self.has_deterministic_form() {
            let message = "models of individuals or agents have no C: they run only in the simulator";
            return Err(Problem::new(Code::NoC, Span::default(), message).about(self.source.name()).into());
        }
        Diagnostics::refuse_errors(
            self.early_reads().into_iter().map(|(_, fault)| fault.within(&self.source)).collect(),
        )?;
        let mut writer = Writer {
            model: self,
            names: Names::new(self),
            arguments: &[],
            helpers: Vec::new(),
            curves: Vec::new(),
            delays: Vec::new(),
            is_watching: gauges::has_gauges(self),
        };
        let mut files = vec![
            include_str!("runtime/core.c"),
            include_str!("runtime/state.c"),
            include_str!("runtime/random.c"),
        ];
        let mut settings = format!("#define IS_STOCHASTIC {}\n", u8::from(self.is_stochastic));
        let (prototypes, functions) = writer.functions();
        let (types, dynamics) = match &self.dynamics {
            Dynamics::Individuals(_) | Dynamics::Agents(_) => unreachable!("refused above"),
            Dynamics::Cohorts(cohorts) => {
                files.extend([
                    include_str!("runtime/cohorts.c"),
                    include_str!("runtime/arbiters.c"),
                    include_str!("runtime/carry.c"),
                    include_str!("runtime/nested.c"),
                ]);
                settings += &writer.cohort_settings(cohorts);
                if runtime == CRuntime::Standalone {
                    files.push(include_str!("runtime/standalone.c"));
                    (include_str!("runtime/standalone.h"), writer.cohorts(cohorts))
                } else {
                    (POPULATION_HEADER, writer.cohorts(cohorts))
                }
            }
            Dynamics::Reactions(system) => {
                files.extend(reactions::runtime(self.is_stochastic));
                settings += &writer.reaction_settings(system);
                ("", writer.reactions(system))
            }
        };
        let code = [prototypes, writer.helpers.concat(), functions, dynamics].concat();
        let features = self.reactions().map(|system| reactions::features(self, system)).unwrap_or_default();
        let support = support::support(&files, &features, &(settings.clone() + &code));
        let sections = [
            self.c_heading(runtime) + &support::for_features(types, &[]),
            section("Names") + &settings + &writer.names.declarations + &writer.externals(),
            section("State") + &support.before,
            section("The model") + &code,
            section("Support, and the functions that the wrappers call") + &support.after,
        ];
        Ok(unmark(&sections.concat()))
    }

    fn c_heading(&self, runtime: CRuntime) -> String {
        let title = Some(comment(&self.title))
            .filter(|title| !title.is_empty())
            .unwrap_or("A PopJSON model".to_owned());
        let libraries =
            if runtime == CRuntime::Standalone { "-lm" } else { "-lpopulation -lgsl -lgslcblas -lm" };
        let loading = if self.evaluations().next().is_some() {
            "#define _GNU_SOURCE\n#include <dlfcn.h>\n"
        } else {
            ""
        };
        let headers: String = HEADERS.iter().map(|name| format!("#include <{name}.h>\n")).collect();
        format!(
            "/* {title}\n *\n * Written by popbox {}. To build it:\n *     cc -O2 -shared -fPIC model.c -o model.dylib {libraries}\n */\n{loading}{headers}",
            env!("CARGO_PKG_VERSION")
        )
    }
}

fn section(title: &str) -> String {
    format!("\n/* ---- {title} {} */\n\n", "-".repeat(68 - title.len()))
}

/// A user's text, made safe between `/*` and `*/`.
fn comment(text: &str) -> String {
    const LONGEST: usize = 200;
    let is_plain = |letter: char| letter.is_alphanumeric() || "°±–—'(),.:;%+-=<>_/&^![]".contains(letter);
    let plain: String =
        text.chars().take(LONGEST).map(|letter| if is_plain(letter) { letter } else { ' ' }).collect();
    plain.split_whitespace().collect::<Vec<_>>().join(" ")
}

fn string_literal(text: &str) -> String {
    let escape = |byte: u8| match byte.is_ascii_alphanumeric() || b"._-/ ".contains(&byte) {
        true => char::from(byte).to_string(),
        false => format!("\\{byte:03o}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

fn procedure(signature: &str, body: &str) -> String {
    format!("\nstatic void {signature} {{\n{}}}\n", indent(body))
}

/// Names the counters of the class in an `EACH_CLASS` loop, if any expression reads them.
fn key_line<'e>(expressions: impl IntoIterator<Item = &'e Expr>) -> &'static str {
    let mut reads = Vec::new();
    expressions.into_iter().for_each(|expr| expr.counters_read(&mut reads));
    if reads.is_empty() { "" } else { "const number *key = each->key;\n    " }
}

impl Writer<'_> {
    fn signature(&self, start: &str) -> String {
        let arguments: Vec<String> = self.arguments.iter().map(|name| format!("double arg_{name}")).collect();
        format!("{start}({})", if arguments.is_empty() { "void".to_owned() } else { arguments.join(", ") })
    }

    /// A function of the arguments in scope.
    fn function(&self, start: &str, body: &str) -> String {
        let is_word = |letter: char| letter.is_ascii_alphanumeric() || letter == '_';
        let is_used = |name: &str| {
            body.split(|letter| !is_word(letter)).any(|word| word.strip_prefix("arg_") == Some(name))
        };
        let unused: String = self
            .arguments
            .iter()
            .filter(|name| !is_used(name))
            .map(|name| format!("(void)arg_{name};\n"))
            .collect();
        format!("\n{} {{\n{}}}\n", self.signature(start), indent(&(unused + body)))
    }

    /// The prototypes and the definitions of the model's functions.
    fn functions(&mut self) -> (String, String) {
        let (mut prototypes, mut definitions) = (String::new(), String::new());
        for Function { named, arguments, body } in &self.model.functions {
            self.arguments = arguments;
            let (start, mut out) = (format!("double define_{}", named.id), Template::default());
            self.value(out.push("return "), body);
            prototypes += &(self.signature(&start) + ";\n");
            definitions += &marked(&self.function(&start, &out.push(";").plain()), &mark(named.span));
        }
        self.arguments = &[];
        (prototypes, definitions)
    }

    fn externals(&self) -> String {
        if self.model.evaluations().next().is_none() {
            return String::new();
        }
        let ids: String =
            self.model.externals.iter().map(|external| format!("ID_{}, ", external.named.id)).collect();
        let rows = self.model.externals.iter().map(|one| {
            format!(
                "    {{{}, {}, {}, {}, 0}},\n",
                string_literal(&one.file),
                one.populations,
                one.parameters,
                one.environs
            )
        });
        let fields = "const char *file; int populations, free_parameters, arrays, others;";
        format!(
            "enum {{ {ids}N_EXTERNALS }};\nstatic struct {{ {fields} }} externals[] = {{\n{}}};\n",
            rows.collect::<String>()
        )
    }

    fn step(&mut self, out: &mut Template, step: &Step) {
        match step {
            Step::Assign { target: Var::Output(index), value } => {
                self.value(
                    out.push("set_value(").id(&self.model.outputs[*index].id, *index).push(", "),
                    &value.expr,
                );
                out.push(")");
            }
            Step::Assign { target, value } => {
                self.var(out, *target);
                self.call(out.push(" = "), "checked", [&value.expr]);
            }
            Step::Evaluate(evaluation) => {
                out.push("evaluate(")
                    .id(&self.model.externals[evaluation.external].named.id, evaluation.external);
                self.call(out.push(", "), "KEY", evaluation.inputs.iter().map(|input| &input.expr));
                self.var(out.push(", &"), Var::Local(evaluation.first_local));
                out.push(")");
            }
        }
        out.push(";");
    }

    fn steps(&mut self, out: &mut Template, steps: &[Step]) {
        for step in steps {
            if let Step::Assign { target, .. } = step {
                out.mark(self.model.named(*target).span);
            }
            self.step(out, step);
            out.push("\n");
        }
    }

    fn intermediates(&mut self) -> String {
        let (model, is_watching) = (self.model, self.is_watching);
        let steering = model.reactions().map(|system| system.steering(model)).unwrap_or_default();
        let templates = model.prelude.iter().enumerate().map(|(index, step)| {
            let mut out = Template::default();
            match step {
                Step::Assign { target, .. } => {
                    out.about(self.model.named(*target).span, &self.model.named(*target).name)
                }
                Step::Evaluate(evaluation) => {
                    out.about(self.model.externals[evaluation.external].named.span, "")
                }
            };
            self.is_watching = is_watching && steering.binary_search(&index).is_ok();
            self.step(&mut out, step);
            self.is_watching = is_watching;
            out
        });
        procedure("compute_intermediates(void)", &statements(&templates.collect::<Vec<_>>()))
    }
}
