//! The checked model. Names are indices here, and older spellings are gone.

mod agents;
mod arbiter;
mod cohorts;
mod dependents;
mod early_reads;
mod expr;
mod families;
mod individuals;
mod jump_warnings;
mod jumps;
mod lengthening;
mod op;
mod progress;
mod reactions;
mod recording;
mod responses;
mod shapes;
mod walk;

pub(crate) use agents::{Agents, Attribute, Condition, Mechanism, Mixing, Network, Transition};
pub(crate) use arbiter::{ARBITER_HELP, Arbiter, Counter, Jump, Lifetime, Rule};
pub(crate) use cohorts::{
    Cohorts, Group, Migration, Process, ProcessId, Stage, Transfer, Transformation, negative_addition,
    random_rounding,
};
pub(crate) use dependents::Dependents;
pub(crate) use expr::{Draw, Expr, Formula, Var};
pub(crate) use families::Pattern;
pub(crate) use individuals::{
    Event, Genome, Individuals, KernelSum, MEASURES, Newcomer, Reads, Species, Statistic, Tally,
};
pub(crate) use jump_warnings::{PEER_ISTEP, cv_of_shape};
pub(crate) use jumps::{Jumps, parts};
pub(crate) use op::{OPERATORS, Op};
pub(crate) use progress::{JumpLength, UNITS, snap};
pub(crate) use reactions::{Accuracy, Intervention, Reaction, Reactions, Timing, Trigger, delay_by_chance};
pub(crate) use recording::Quantity;
pub(crate) use shapes::common_multiple;

use crate::source::{Code, Diagnostic, Fields, Limits, Node, Problem, Report, Source, Span, show};

/// A model that has passed every check, ready to simulate or to write as C.
#[derive(Clone, Debug)]
pub struct Model {
    pub(crate) source: Source,
    pub(crate) limits: Limits,
    pub(crate) warnings: Vec<Diagnostic>,
    /// Keys that mean nothing here. The format allows them, so they are no warnings.
    pub(crate) notes: Vec<Diagnostic>,
    pub(crate) title: String,
    pub(crate) is_stochastic: bool,
    pub(crate) populations: Vec<Named>,
    /// Intermediates, then transformations, then transfers; or then recorded reactions.
    pub(crate) outputs: Vec<Named>,
    /// Values that are not recorded: a process's temporaries, and the results of nested models.
    pub(crate) locals: Vec<Named>,
    pub(crate) parameters: Vec<Parameter>,
    pub(crate) environs: Vec<Named>,
    pub(crate) functions: Vec<Function>,
    pub(crate) externals: Vec<External>,
    /// The top-level `evaluate`, then `intermediates`.
    pub(crate) prelude: Vec<Step>,
    pub(crate) dynamics: Dynamics,
    /// What a row records: sizes and outputs.
    pub(crate) columns: Vec<Var>,
    /// The columns' names, if those are not their ids.
    pub(crate) headers: Vec<String>,
    /// How many columns, from the first, are totals that stand for all the others.
    pub(crate) totals: usize,
    /// The sizes at time 0, if the format has a place for them.
    pub(crate) initial: Vec<f64>,
    /// The model's own `run` key, which is read together with the run's other layers.
    pub(crate) run: Option<Node>,
    /// Where the PopJSON text has whole expressions.
    pub(crate) expressions: Vec<Span>,
}

#[derive(Clone, Debug)]
pub(crate) enum Dynamics {
    Cohorts(Cohorts),
    Reactions(Reactions),
    Individuals(Individuals),
    Agents(Agents),
}

/// Something that the model declares.
#[derive(Clone, Debug, Default)]
pub(crate) struct Named {
    pub id: String,
    /// Free text, or empty.
    pub name: String,
    /// Where the id is written. Everything that one loop makes shares it.
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Parameter {
    pub named: Named,
    pub value: f64,
    pub value_span: Span,
    pub is_constant: bool,
    pub min: Option<f64>,
    pub max: Option<f64>,
}

#[derive(Clone, Debug)]
pub(crate) struct Function {
    pub named: Named,
    pub arguments: Vec<String>,
    pub body: Expr,
}

/// Another model, run from inside this one.
#[derive(Clone, Debug)]
pub(crate) struct External {
    pub named: Named,
    pub file: String,
    pub file_span: Span,
    pub populations: usize,
    pub parameters: usize,
    pub environs: usize,
}

/// One line of straight-line work.
#[derive(Clone, Debug)]
pub(crate) enum Step {
    Assign { target: Var, value: Formula },
    Evaluate(Evaluation),
}

#[derive(Clone, Debug)]
pub(crate) struct Evaluation {
    pub external: usize,
    pub span: Span,
    /// The initial sizes, then the parameters, then the environ values.
    pub inputs: Vec<Formula>,
    /// The populations after one unit of time go to this local and those after it.
    pub first_local: usize,
}

impl Named {
    /// "id: name", or the id alone.
    pub fn caption(&self) -> String {
        if self.name.is_empty() { self.id.clone() } else { format!("{}: {}", self.id, self.name) }
    }
}

impl Parameter {
    /// Reads `value`, `min` and `max`, which both formats spell alike. It is not constant.
    pub fn read(named: Named, fields: Fields<'_>, report: &mut Report) -> Self {
        let [value, min, max] = ["value", "min", "max"].map(|key| report.number(fields.get(key)?));
        let value_span = fields.get("value").map_or(named.span, |node| node.span);
        let (low, high) = (min.unwrap_or(f64::NEG_INFINITY), max.unwrap_or(f64::INFINITY));
        if value.is_some_and(|value| value < low || value > high) {
            let message = format!("`{}` is outside its own range, {} to {}", named.id, show(low), show(high));
            report.add(Problem::new(Code::OutsideRange, value_span, message).hint("check `min` and `max`"));
        }
        Self { named, value: value.unwrap_or(f64::NAN), value_span, is_constant: false, min, max }
    }
}

impl Step {
    /// The external model that it runs.
    pub fn external(&self) -> Option<usize> {
        if let Self::Evaluate(evaluation) = self { Some(evaluation.external) } else { None }
    }

    pub fn formulas(&self) -> &[Formula] {
        match self {
            Self::Assign { value, .. } => std::slice::from_ref(value),
            Self::Evaluate(evaluation) => &evaluation.inputs,
        }
    }
}

impl Model {
    pub(crate) fn empty(source: &Source, limits: Limits) -> Self {
        Self {
            source: source.clone(),
            limits,
            warnings: Vec::new(),
            notes: Vec::new(),
            title: String::new(),
            is_stochastic: false,
            populations: Vec::new(),
            outputs: Vec::new(),
            locals: Vec::new(),
            parameters: Vec::new(),
            environs: Vec::new(),
            functions: Vec::new(),
            externals: Vec::new(),
            prelude: Vec::new(),
            dynamics: Dynamics::Cohorts(Cohorts::default()),
            columns: Vec::new(),
            headers: Vec::new(),
            totals: 0,
            initial: Vec::new(),
            run: None,
            expressions: Vec::new(),
        }
    }

    /// What is allowed but probably not meant, and where keparser.js would give other numbers.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The ids that a run records, in the order of its columns.
    pub fn columns(&self) -> Vec<&str> {
        self.columns
            .iter()
            .enumerate()
            .map(|(index, &var)| self.headers.get(index).unwrap_or(&self.named(var).id).as_str())
            .collect()
    }

    pub(crate) fn find_parameter(&self, id: &str, span: Span, report: &mut Report) -> Option<usize> {
        report.find(
            id,
            span,
            "parameter",
            self.parameters.iter().map(|parameter| parameter.named.id.as_str()),
        )
    }

    /// The declaration of a size, an output or a local.
    pub(crate) fn named(&self, var: Var) -> &Named {
        match var {
            Var::Size(index) => &self.populations[index],
            Var::Output(index) => &self.outputs[index],
            Var::Local(index) => &self.locals[index],
            _ => unreachable!("{var:?} is neither recorded nor assigned"),
        }
    }

    pub(crate) fn cohorts(&self) -> Option<&Cohorts> {
        if let Dynamics::Cohorts(cohorts) = &self.dynamics { Some(cohorts) } else { None }
    }

    /// The populations' processes; none outside a Population model.
    pub(crate) fn stages(&self) -> &[Stage] {
        self.cohorts().map_or(&[], |cohorts| &cohorts.stages)
    }

    pub(crate) fn process(&self, id: ProcessId) -> &Process {
        &self.stages()[id.population].processes[id.position]
    }

    pub(crate) fn has_deterministic_form(&self) -> bool {
        matches!(self.dynamics, Dynamics::Cohorts(_) | Dynamics::Reactions(_))
    }

    pub(crate) fn has_init(&self, population: usize) -> bool {
        matches!(self.dynamics, Dynamics::Agents(_))
            || self.stages().get(population).is_some_and(|stage| stage.init.is_some())
            || self.individuals().is_some_and(|system| system.species[population].initial.is_some())
    }

    /// Whether only a run can put anyone in the model.
    pub(crate) fn starts_empty(&self) -> bool {
        self.initial.is_empty() && !(0..self.populations.len()).any(|population| self.has_init(population))
    }

    /// How many places an environ array connects, if a migration uses it.
    pub(crate) fn matrix_size(&self, environ: usize) -> Option<usize> {
        let Dynamics::Cohorts(cohorts) = &self.dynamics else { return None };
        let migration = cohorts.migrations.iter().find(|migration| migration.environ == environ)?;
        Some(migration.targets.len())
    }
}
