//! Statistics, and the columns that they make.

use super::{Checker, Symbol, scope};
use crate::model::{Named, Species, Statistic, Tally};
use crate::source::{Code, Fields, Limit, Problem, Span, show};

const DEFAULT_BINS: usize = 20;
const MOST_BINS: u64 = 10_000;

impl Checker<'_> {
    pub(super) fn statistic(
        &mut self,
        fields: Fields<'_>,
        population: usize,
        names: &[(String, Symbol)],
        species: &Species,
    ) -> Option<Statistic> {
        let named = self.declare(fields, Symbol::Label("a statistic"));
        let value = self.formula_or(fields, "value", 1.0, scope(names));
        let condition = fields.get("if").map(|node| self.formula(node, scope(names)));
        let [every, bins] = [("every", u32::MAX.into()), ("bins", MOST_BINS)]
            .map(|(key, most)| Some(self.report.whole(fields.get(key)?, 1, most)? as usize));
        let word = self.report.choice(fields, "type")?;
        let has_value = !matches!(word, "count" | "frequencies");
        self.report.refuse_unless(has_value, fields, &["value"], "a sum, a mean, an sd or a histogram");
        self.report.refuse_unless(word == "histogram", fields, &["range"], "a histogram");
        self.report.refuse_unless(
            matches!(word, "histogram" | "frequencies"),
            fields,
            &["bins"],
            "a histogram or `frequencies`",
        );
        if has_value && fields.get("value").is_none() {
            let problem = Problem::new(Code::MissingKey, named.span, format!("`{}` needs `value`", named.id));
            self.report.add(problem.hint("add \"value\": a trait, or an expression for each individual"));
        }
        let (kind, bins) = match word {
            "mean" => (Tally::Mean, 1),
            "sd" => (Tally::Sd, 1),
            "histogram" => (Tally::Histogram(self.range(fields)?), bins.unwrap_or(DEFAULT_BINS)),
            "frequencies" => (Tally::Frequencies, self.locus_columns(species, bins, named.span)?),
            _ => (Tally::Sum, 1),
        };
        let first = self.model.outputs.len();
        self.report.keep(self.model.limits.check(Limit::LoopItems, first + bins, named.span))?;
        self.model.outputs.extend((0..bins).map(|bin| column(&named, kind, bin, bins)));
        let outputs = first..first + bins;
        Some(Statistic { named, population, kind, value, condition, every: every.unwrap_or(1), outputs })
    }

    fn range(&mut self, fields: Fields<'_>) -> Option<[f64; 2]> {
        let ends = fields.get("range").and_then(|node| node.list()).and_then(|ends| match ends {
            [low, high] => Some([low.number()?, high.number()?]),
            _ => None,
        });
        let ends = ends.filter(|[low, high]| low < high && (high - low).is_finite());
        if ends.is_none() {
            let message = "a histogram needs a `range` of two numbers, the lower first";
            let problem = Problem::new(Code::OutOfRange, fields.key_span("range"), message);
            self.report.add(problem.hint("write \"range\": [-1, 1]"));
        }
        ends
    }

    fn locus_columns(&mut self, species: &Species, bins: Option<usize>, span: Span) -> Option<usize> {
        let Some(genome) = &species.genome else {
            self.report.error(
                Code::Misplaced,
                span,
                "only a population with a `genome` has allele frequencies",
            );
            return None;
        };
        let loci = self.model.default_value(&genome.loci.expr);
        let columns = bins.or(loci.map(|loci| (loci.round() as usize).clamp(1, MOST_BINS as usize)));
        if columns.is_none() {
            let problem =
                Problem::new(Code::MissingKey, span, "the number of loci is not known before a run");
            self.report.add(problem.hint("add \"bins\": the number of columns"));
        }
        columns
    }
}

/// No id has a full stop, so a bin's cannot clash. A bin has no place, which keeps it out of loops' families.
fn column(statistic: &Named, kind: Tally, bin: usize, bins: usize) -> Named {
    let name = match kind {
        Tally::Histogram([low, high]) => {
            let edge = |bin: usize| show((low * (bins - bin) as f64 + high * bin as f64) / bins as f64);
            format!("from {} to {}", edge(bin), edge(bin + 1))
        }
        Tally::Frequencies => String::new(),
        _ => return statistic.clone(),
    };
    Named { id: format!("{}.{bin}", statistic.id), name, span: Span::default() }
}
