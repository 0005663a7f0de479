//! The PopJSON front end: a JSON document to a checked [`Model`].
//!
//! Every id is declared first, so that the order of sections does not matter; then each section is read.

mod delays;
mod expression;
mod functions;
mod individuals;
mod interventions;
mod loops;
mod moves;
mod names;
mod peer;
mod reactions;
mod shapes;
mod stages;
mod steps;

use std::collections::HashMap;

pub(crate) use expression::SPECIAL_HEADS;
pub(crate) use loops::expand;
pub(crate) use names::BUILT_IN_NAMES;
pub(crate) use shapes::DOCUMENT;

use crate::model::{Cohorts, Dynamics, Expr, Formula, Model, Named, Parameter, Var};
use crate::source::{Code, Edit, Fields, Limits, Node, Problem, Report, Shape, Span};
use names::{Scope, Symbol};

struct Checker<'a> {
    report: &'a mut Report,
    model: Model,
    names: HashMap<String, (Symbol, Span)>,
    /// The cost of each function, once it is known to end.
    costs: Vec<functions::Cost>,
    operations: usize,
    /// Whether this is a Population model.
    is_stepwise: bool,
    has_reactions: bool,
    has_individuals: bool,
    /// What may be named, where declaring a name would not help.
    restriction: Option<&'static str>,
}

/// Checks a document whose loops are expanded. The model is sound only if no error is reported.
///
/// Without `ALL_TYPES`, only the types that have C are read, which keeps the rest out of `keparser.min.js`.
pub(crate) fn check<const ALL_TYPES: bool>(document: &Node, limits: Limits, report: &mut Report) -> Model {
    report.expect_format(&DOCUMENT);
    let mut checker = Checker::new(limits, report);
    if let Some(document) = checker.report.fields(document, &DOCUMENT) {
        checker.document::<ALL_TYPES>(document);
    }
    checker.model
}

/// Checks an expression that names nothing but time, as a run may give for an environ array.
pub(crate) fn check_series(node: &Node, limits: Limits, report: &mut Report) -> Option<Formula> {
    let node = expand(node, &limits, report)?;
    let restriction = Some("a run's environ formula can use only TIME, numbers and the built-in functions");
    Some(Checker { restriction, ..Checker::new(limits, report) }.formula(&node, Scope::GLOBAL))
}

/// Checks an expression that names nothing but the model's parameters, as a run may give for an initial size.
pub(crate) fn check_start(node: &Node, model: &Model, report: &mut Report) -> Option<Formula> {
    let node = expand(node, &model.limits, report)?;
    let restriction = Some("an initial size can use only parameters, numbers and the built-in functions");
    let mut checker = Checker { restriction, ..Checker::new(model.limits.clone(), report) };
    for (index, Parameter { named, .. }) in model.parameters.iter().enumerate() {
        checker.names.insert(named.id.clone(), (Symbol::Parameter(index), named.span));
    }
    let before = checker.report.count();
    let formula = checker.formula(&node, Scope::GLOBAL);
    let is_sound = checker.report.count() == before;
    if is_sound && model.default_value(&formula.expr).is_none() {
        checker.report.error(
            Code::WrongKind,
            node.span,
            "an initial size can only be an expression of parameters",
        );
        return None;
    }
    is_sound.then_some(formula)
}

/// Checks an expression of one row of results. `rows` is a model whose populations are the columns.
pub(crate) fn check_indicator(node: &Node, rows: &Model, report: &mut Report) -> Option<Formula> {
    let node = expand(node, &rows.limits, report)?;
    let restriction =
        Some("an indicator can use the run's columns, parameters, numbers and the built-in functions");
    let mut checker = Checker { restriction, ..Checker::new(rows.limits.clone(), report) };
    let parameters =
        rows.parameters.iter().enumerate().map(|(index, one)| (&one.named, Symbol::Parameter(index)));
    for (named, symbol) in parameters.chain(rows.populations.iter().zip((0..).map(Symbol::Population))) {
        checker.names.insert(named.id.clone(), (symbol, named.span));
    }
    checker.model.populations.clone_from(&rows.populations);
    // A draw is refused below, where the advice is not to make the model stochastic.
    checker.model.is_stochastic = true;
    let formula = checker.formula(&node, Scope::GLOBAL);
    let is_other = |part: &Expr| matches!(part, Expr::Draw { .. } | Expr::Delay { .. } | Expr::Count { .. });
    if !checker.report.has_errors() && rows.any_part([&formula], is_other) {
        checker.report.error(
            Code::WrongKind,
            node.span,
            "an indicator reads one row, and cannot draw, delay or count",
        );
    }
    (!checker.report.has_errors()).then_some(formula)
}

/// Refuses a model or a run that asks for deterministic individuals.
pub(crate) fn always_stochastic(span: Span) -> Problem {
    Problem::new(Code::Misplaced, span, "an Individuals model is always stochastic")
        .hint("remove `deterministic`")
}

impl<'a> Checker<'a> {
    fn new(limits: Limits, report: &'a mut Report) -> Self {
        let model = Model::empty(report.source(), limits);
        Self {
            report,
            model,
            names: HashMap::new(),
            costs: Vec::new(),
            operations: 0,
            is_stepwise: false,
            has_reactions: false,
            has_individuals: false,
            restriction: None,
        }
    }

    fn document<const ALL_TYPES: bool>(&mut self, document: Fields<'_>) {
        let header = document.get("model").and_then(|node| self.report.fields(node, &shapes::MODEL));
        let settings = header.and_then(|header| self.header(header));
        let declared_type = header.and_then(|header| self.report.choice(header, "type"));
        let has_reactions =
            document.get("reactions").and_then(Node::list).is_some_and(|list| !list.is_empty());
        // A fragment or a misspelt type is judged by its content, to avoid knock-on errors.
        let listed = document.get("populations").and_then(Node::list).unwrap_or_default();
        let has_events = listed.iter().any(|population| population.get("events").is_some());
        let kind = declared_type.unwrap_or(match (has_reactions, has_events) {
            (true, _) => "ODE",
            (_, true) => "Individuals",
            _ => "Population",
        });

        self.is_stepwise = kind == "Population";
        self.has_reactions = kind == "ODE" || kind == "DDE";
        self.has_individuals = kind == "Individuals";
        if self.has_individuals {
            if let Some(node) =
                header.and_then(|header| header.get("deterministic")).filter(|_| !self.model.is_stochastic)
            {
                self.report.add(always_stochastic(node.span));
            }
            self.model.is_stochastic = true;
        }
        self.model.run = document.get("run").cloned();
        self.declare_all(document.get("environ"), &shapes::ENVIRON, Symbol::Environ, |model| {
            &mut model.environs
        });
        self.parameters(document.get("parameters"));
        self.externals(document.get("externals"));
        let functions = self.declare_functions(document.get("functions"));
        let evaluations = self.declare_evaluations(document.get("evaluate"));
        let populations =
            self.declare_all(document.get("populations"), &shapes::POPULATION, Symbol::Population, |model| {
                &mut model.populations
            });
        if document.get("populations").and_then(Node::list).is_some_and(<[Node]>::is_empty) {
            let problem =
                Problem::new(Code::WrongCount, document.key_span("populations"), "there is no population");
            self.report.add(problem.hint("add one, such as {\"id\": \"larva\"}"));
        }
        let intermediates = self.declare_outputs(document.get("intermediates"), &shapes::INTERMEDIATE);
        let processes = self.declare_processes(&populations);
        let transformations = self.declare_outputs(document.get("transformations"), &shapes::TRANSFORMATION);
        let transfers = self.declare_outputs(document.get("transfers"), &shapes::TRANSFER);

        self.define_functions(&functions);
        self.define_prelude(&evaluations, &intermediates);
        self.model.columns = (0..populations.len()).map(Var::Size).collect();
        if !self.has_individuals {
            populations
                .iter()
                .for_each(|&one| self.report.refuse(one, &individuals::KEYS, "an Individuals model"));
        }
        if !self.is_stepwise {
            let stepwise = ["transformations", "transfers", "migrations", "evaluate"];
            self.report.refuse(document, &stepwise, "a Population model");
            populations
                .iter()
                .for_each(|&one| self.report.refuse(one, &["processes", "init"], "a Population model"));
        }
        if self.has_reactions {
            let system = self.reactions(document, (&populations, &intermediates), settings);
            self.model.dynamics = Dynamics::Reactions(system);
            return;
        }
        self.report.refuse(document, &["reactions"], "an ODE model");
        self.refuse_interventions(document);
        if self.has_individuals && !ALL_TYPES {
            return self.report.error(
                Code::NoC,
                document.key_span("populations"),
                "Individuals models have no C",
            );
        }
        if self.has_individuals && ALL_TYPES {
            self.model.dynamics = Dynamics::Individuals(self.individuals(&populations));
            self.model.columns.extend((intermediates.len()..self.model.outputs.len()).map(Var::Output));
            return;
        }
        let istep = self.setting(settings, "istep", |istep| (0.0..=1.0).contains(&istep), "from 0 to 1");
        let istep = istep.unwrap_or(0.0);
        self.define_stages(&populations, &processes, istep);
        let first_transfer = intermediates.len() + transformations.len();
        let (span, text) = document.node.setting(&["model", "parameters", "istep"], "0.001");
        self.model.dynamics = Dynamics::Cohorts(Cohorts {
            istep,
            coarser_istep: Some(Edit { label: "Set istep to 0.001".into(), span, text }),
            transformations: self.transformations(&transformations, intermediates.len()),
            transfers: self.transfers(&transfers, first_transfer),
            migrations: self.migrations(document.get("migrations")),
            stages: std::mem::take(self.stages_mut()),
        });
        self.model.columns.extend((0..self.model.outputs.len()).map(Var::Output));
    }

    /// Returns the numerical settings.
    fn header<'n>(&mut self, header: Fields<'n>) -> Option<Fields<'n>> {
        let title = header.get("title").and_then(|node| self.report.text(node));
        self.model.title = title.unwrap_or_default().to_owned();
        // When the key is faulty, allowing draws avoids knock-on errors.
        self.model.is_stochastic =
            header.get("deterministic").is_some_and(|node| self.report.truth(node) != Some(true));
        self.report.fields(header.get("parameters")?, &shapes::SETTINGS)
    }

    fn setting(
        &mut self,
        settings: Option<Fields<'_>>,
        key: &str,
        fits: fn(f64) -> bool,
        wanted: &str,
    ) -> Option<f64> {
        self.report.within(settings?.get(key)?, fits, wanted)
    }

    fn declare_all<'n>(
        &mut self,
        list: Option<&'n Node>,
        shape: &'static Shape,
        symbol: fn(usize) -> Symbol,
        table: fn(&mut Model) -> &mut Vec<Named>,
    ) -> Vec<Fields<'n>> {
        let objects = self.report.objects(list, shape);
        for &fields in &objects {
            let index = table(&mut self.model).len();
            let named = self.declare(fields, symbol(index));
            table(&mut self.model).push(named);
        }
        objects
    }

    fn declare_outputs<'n>(&mut self, list: Option<&'n Node>, shape: &'static Shape) -> Vec<Fields<'n>> {
        self.declare_all(list, shape, Symbol::Output, |model| &mut model.outputs)
    }

    fn parameters(&mut self, list: Option<&Node>) {
        for fields in self.report.objects(list, &shapes::PARAMETER) {
            let named = self.declare(fields, Symbol::Parameter(self.model.parameters.len()));
            let is_constant =
                fields.get("constant").and_then(|node| self.report.truth(node)).unwrap_or(false);
            self.model
                .parameters
                .push(Parameter { is_constant, ..Parameter::read(named, fields, self.report) });
        }
    }
}
