//! Reads off a model who becomes whom, for the life-cycle diagram.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use crate::model::{Cohorts, Dynamics, Expr, Group, Model, Named, Pattern, Reactions, Step, Var};
use crate::plot::{Diagram, Edge, Vertex};
use crate::source::show;

type End = Option<usize>;

struct Flows<'m> {
    model: &'m Model,
    /// Each population's vertex. A family has one.
    vertex_of: Vec<usize>,
    /// The labels of each arrow, and the vertices that its rates read.
    arrows: BTreeMap<(End, End), (Vec<String>, BTreeSet<usize>)>,
}

pub(crate) fn flows(model: &Model) -> Diagram {
    let (mut vertices, mut by_place) = (Vec::new(), HashMap::new());
    let mut flows = Flows { model, vertex_of: Vec::new(), arrows: BTreeMap::new() };
    for (index, named) in model.populations.iter().enumerate() {
        let vertex = *by_place.entry(named.span).or_insert_with(|| {
            let processes = model.stages().get(index).into_iter().flat_map(|stage| &stage.processes);
            vertices.push(Vertex {
                label: flows.label(named),
                notes: processes.map(|process| flows.label(&process.named)).collect(),
            });
            vertices.len() - 1
        });
        flows.vertex_of.push(vertex);
    }
    match &model.dynamics {
        Dynamics::Cohorts(cohorts) => flows.cohorts(cohorts),
        Dynamics::Agents(agents) => {
            for transition in &agents.transitions {
                flows.connect(
                    Some(transition.source * agents.strata),
                    Some(transition.target * agents.strata),
                    &transition.named,
                );
            }
        }
        Dynamics::Individuals(system) => {
            for event in &system.events {
                let to = event.newcomer.as_ref().map(|newcomer| newcomer.population);
                flows.connect(Some(event.population), to, &event.named);
            }
        }
        Dynamics::Reactions(system) => flows.reactions(system),
    }
    let edges = flows.arrows.into_iter().map(|((from, to), (labels, reads))| Edge {
        from,
        to,
        label: labels.join(", "),
        reads: reads.into_iter().collect(),
    });
    Diagram { vertices, edges: edges.collect() }
}

impl Flows<'_> {
    fn label(&self, named: &Named) -> String {
        // Strata share the place of their symbol, as a family shares that of its pattern.
        let written =
            self.model.source.slice(named.span).strip_prefix('"').and_then(|text| text.strip_suffix('"'));
        Pattern::of(self.model, named)
            .map_or(written.unwrap_or(&named.id).to_owned(), |pattern| pattern.wildcard(None))
    }

    fn connect(&mut self, from: End, to: End, named: &Named) {
        self.draw(from, to, self.label(named));
    }

    /// Returns the vertices that the arrow reads.
    fn draw(&mut self, from: End, to: End, label: String) -> &mut BTreeSet<usize> {
        const MOST_LABELS: usize = 100;
        let [from, to] = [from, to].map(|end| end.map(|population| self.vertex_of[population]));
        let (labels, reads) = self.arrows.entry((from, to)).or_default();
        if labels.len() <= MOST_LABELS && !labels.contains(&label) {
            labels.push(if labels.len() < MOST_LABELS { label } else { "…".to_owned() });
        }
        reads
    }

    fn reactions(&mut self, system: &Reactions) {
        // The vertices that each intermediate reads, itself or through those above it.
        let mut behind = Vec::new();
        for formula in self.model.prelude.iter().flat_map(Step::formulas) {
            behind.push(self.read_by(&formula.expr, &behind));
        }
        let has_delays = self.model.first_delay().is_some();
        for reaction in &system.reactions {
            let label = self.label(&reaction.named) + &self.lags(&reaction.rate.expr, has_delays);
            self.reaction(&label, &reaction.changes(), self.read_by(&reaction.rate.expr, &behind));
        }
    }

    /// " (delay tau)", for a rate that reads the past.
    fn lags(&self, rate: &Expr, has_delays: bool) -> String {
        let (model, mut lags) = (self.model, Vec::new());
        if has_delays {
            model.walk_through(&[rate], &mut |part| {
                let Expr::Delay { operands, .. } = part else { return };
                let lag = match operands[1] {
                    Expr::Number(lag) => format!(" {}", show(lag)),
                    Expr::Var(Var::Parameter(index)) => {
                        format!(" {}", self.label(&model.parameters[index].named))
                    }
                    Expr::Var(var @ (Var::Size(_) | Var::Output(_))) => {
                        format!(" {}", self.label(model.named(var)))
                    }
                    _ => "ed".to_owned(),
                };
                if !lags.contains(&lag) {
                    lags.push(lag);
                }
            });
        }
        match &lags[..] {
            [] => String::new(),
            [only] => format!(" (delay{only})"),
            _ => " (delayed)".to_owned(),
        }
    }

    fn read_by(&self, expr: &Expr, behind: &[BTreeSet<usize>]) -> BTreeSet<usize> {
        let mut vertices = BTreeSet::new();
        self.model.walk(expr, &mut |part| match part {
            Expr::Var(Var::Size(population)) => _ = vertices.insert(self.vertex_of[*population]),
            Expr::Var(Var::Output(output)) => vertices.extend(behind.get(*output).into_iter().flatten()),
            _ => {}
        });
        vertices
    }

    fn reaction(&mut self, label: &str, changes: &[(usize, f64)], reads: BTreeSet<usize>) {
        let consumed = changes.iter().filter(|(_, change)| *change < 0.0);
        let consumed: Vec<usize> = consumed.map(|&(population, _)| self.vertex_of[population]).collect();
        let side = |is_gain: bool| {
            let ends: Vec<End> = changes
                .iter()
                .filter(|(_, change)| (*change > 0.0) == is_gain)
                .map(|&(population, _)| Some(population))
                .collect();
            if ends.is_empty() { vec![None] } else { ends }
        };
        for from in side(false) {
            for to in side(true) {
                self.draw(from, to, label.to_owned())
                    .extend(reads.iter().filter(|vertex| !consumed.contains(vertex)));
            }
        }
    }

    fn cohorts(&mut self, cohorts: &Cohorts) {
        let model = self.model;
        // The populations behind each flow, so that one built on another inherits them.
        let mut origins: HashMap<usize, BTreeSet<usize>> = HashMap::new();
        for transformation in &cohorts.transformations {
            let (mut completers, mut living) = (BTreeSet::new(), BTreeSet::new());
            model.walk(&transformation.value.expr, &mut |part| match part {
                Expr::Var(Var::Completed(id)) | Expr::Count { group: Group::Pool(id), .. } => {
                    _ = completers.insert(id.population)
                }
                Expr::Var(Var::Size(population)) | Expr::Count { group: Group::Living(population), .. } => {
                    _ = living.insert(*population)
                }
                Expr::Var(Var::Output(output)) => {
                    completers.extend(origins.get(output).into_iter().flatten())
                }
                _ => {}
            });
            // Sizes beside a process usually stand for crowding, not for parents.
            let sources = if completers.is_empty() { living } else { completers };
            if let Some(to) = transformation.to {
                let ends: Vec<End> =
                    if sources.is_empty() { vec![None] } else { sources.iter().copied().map(Some).collect() };
                ends.into_iter()
                    .for_each(|from| self.connect(from, Some(to), &model.outputs[transformation.output]));
            }
            origins.insert(transformation.output, sources);
        }
        for transfer in &cohorts.transfers {
            self.connect(
                Some(transfer.from.population()),
                Some(transfer.to),
                &model.outputs[transfer.output],
            );
        }
        for migration in &cohorts.migrations {
            let next = migration.targets.iter().cycle().skip(1);
            migration
                .targets
                .iter()
                .zip(next)
                .for_each(|(&from, &to)| self.connect(Some(from), Some(to), &migration.named));
        }
    }
}
