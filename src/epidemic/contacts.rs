//! Who meets whom: contact matrices and networks.

use super::{Checker, shapes};
use crate::model::{Agents, Mixing, Named, Network};
use crate::source::{Code, Fields, Limit, Node, Problem, plural, show};

impl Checker<'_> {
    /// One for each stratification that has matrices, named after it.
    pub(super) fn mixings(&mut self, list: Option<&Node>) -> Vec<Mixing> {
        let mut mixings: Vec<Mixing> = Vec::new();
        for fields in self.report.objects(list, &shapes::MIXING) {
            let Some(named) = self.named(fields, "stratification", "notes") else { continue };
            let Some(index) = self.stratification(&named.id, named.span) else { continue };
            let place = mixings.iter().position(|mixing| mixing.named.id == named.id).unwrap_or_else(|| {
                let stratification = &self.stratifications[index];
                let category_of = (0..self.strata).map(|stratum| stratification.category(stratum)).collect();
                let named = Named { span: fields.key_span("structures"), ..named };
                mixings.push(Mixing {
                    named,
                    categories: stratification.categories.len(),
                    category_of,
                    periods: Vec::new(),
                });
                mixings.len() - 1
            });
            for period in self.report.objects(fields.get("structures"), &shapes::PERIOD) {
                self.add_period(period, &mut mixings[place]);
            }
        }
        mixings
    }

    fn add_period(&mut self, fields: Fields<'_>, mixing: &mut Mixing) -> Option<()> {
        let matrix = fields.get("matrix").and_then(|node| self.matrix(node, mixing));
        let start = self.report.not_negative(fields.get("initial_time_instant")?)?;
        let end = self.report.within(
            fields.get("final_time_instant")?,
            |end| end > start,
            "after `initial_time_instant`",
        )?;
        if let Some((other, _)) =
            mixing.periods.iter().find(|(other, _)| other.start < end && start < other.end)
        {
            let message =
                format!("these times overlap with those from {} to {}", show(other.start), show(other.end));
            let hint = "an entry holds up to, but not at, its `final_time_instant`";
            self.report.add(
                Problem::new(Code::BadMatrix, fields.key_span("initial_time_instant"), message).hint(hint),
            );
        }
        mixing.periods.push((start..end, matrix?));
        Some(())
    }

    fn matrix(&mut self, node: &Node, mixing: &Mixing) -> Option<Vec<f64>> {
        let (rows, side) = (self.report.items(Some(node)), mixing.categories);
        let mut lists = [(node, "row")].into_iter().chain(rows.iter().map(|row| (row, "number")));
        if let Some((list, noun)) =
            lists.find(|(list, _)| list.list().is_none_or(|items| items.len() != side))
        {
            let found = plural(list.list().map_or(0, <[Node]>::len), noun);
            let message =
                format!("this has {found}, but `{}` needs a matrix of {side} by {side}", mixing.named.id);
            self.report.add(
                Problem::new(Code::BadMatrix, list.span, message)
                    .hint("give a row, and a column, for each category"),
            );
            return None;
        }
        rows.iter().filter_map(Node::list).flatten().map(|cell| self.report.not_negative(cell)).collect()
    }

    /// `size` is absent if it is faulty.
    pub(super) fn network(&mut self, node: &Node, size: Option<usize>) -> Option<Network> {
        let fields = self.report.fields(node, &shapes::NETWORK)?;
        let (kind, size) = (self.report.choice(fields, "type")?, size?);
        if kind != "watts_strogatz" {
            self.report.refuse(fields, &["rewiring"], "`watts_strogatz`");
        }
        if kind == "edges" {
            self.report.refuse(fields, &["mean_degree"], "a generator");
            return self.edges(fields, size);
        }
        self.report.refuse(fields, &["edges", "file"], "the type `edges`");
        let node = self.need(fields, "mean_degree", &format!("`{kind}`"))?;
        let degree = self.report.within(
            node,
            |degree| (0.0..=size as f64 - 1.0).contains(&degree),
            &format!("from 0 to {}", size - 1),
        )?;
        self.report.keep(self.model.limits.check(
            Limit::Edges,
            (degree * size as f64 / 2.0) as usize,
            node.span,
        ))?;
        if kind == "erdos_renyi" {
            return Some(Network::ErdosRenyi { mean_degree: degree });
        }
        let half = self.report.within(
            node,
            |degree| degree % 2.0 == 0.0,
            "even, since each agent brings half as many links",
        )? as usize
            / 2;
        if kind == "barabasi_albert" {
            return Some(Network::BarabasiAlbert { links: half });
        }
        let node = self.need(fields, "rewiring", "`watts_strogatz`")?;
        Some(Network::WattsStrogatz {
            reach: half,
            rewiring: self.report.within(node, |chance| (0.0..=1.0).contains(&chance), "from 0 to 1")?,
        })
    }

    fn edges(&mut self, fields: Fields<'_>, size: usize) -> Option<Network> {
        if let Some(file) = fields.get("file") {
            self.report.refuse(fields, &["edges"], "a network without `file`");
            return Some(Network::File(self.report.text(file)?.to_owned(), file.span));
        }
        let list = self.need(fields, "edges", "a network without `file`");
        let edges = self.report.items(list).iter().filter_map(|pair| {
            let edge = match pair.list() {
                Some([a, b]) => Agents::edge(size, [self.report.number(a)?, self.report.number(b)?]),
                _ => Err("is not a pair of agents".to_owned()),
            };
            self.report.keep(
                edge.map_err(|cause| Problem::new(Code::OutOfRange, pair.span, format!("this edge {cause}"))),
            )
        });
        Some(Network::Edges(edges.collect()))
    }
}
