//! An Individuals model: each population's founders, sums, events and statistics.

use super::{Writer, caption, digits, figure, inline, symbol};
use crate::model::{Event, Expr, Individuals, Statistic, Tally, Var};

impl<'m> Writer<'m> {
    pub(super) fn individuals(&mut self, system: &'m Individuals) {
        let model = self.model;
        self.line(
            "PA stochastic model of individuals, simulated exactly in continuous time #. Each rate is for one individual.",
            &[&inline("t")],
        );
        self.intermediates("at every moment");
        self.line("2Populations", &[]);
        self.each(system.species.len(), &|index| &model.populations[index], &|writer, index| {
            writer.line("3#", &[&caption(&model.populations[index])]);
            writer.species(system, index);
        });
    }

    fn species(&mut self, system: &'m Individuals, index: usize) {
        let (species, locals) = (&system.species[index], &self.model.locals);
        if let Some(initial) = &species.initial {
            self.line("P", &[]);
            self.say("The number of founders is #.", &[&initial.expr]);
        }
        for (named, value) in locals[species.own.clone()].iter().zip(&species.traits) {
            self.line("PEach carries the trait #, which in a founder is ", &[&caption(named)]);
            self.say("#.", &[&value.expr]);
        }
        if let Some(genome) = &species.genome {
            self.line("P", &[]);
            self.say(
                "Each has two copies of # loci, and a founder's allele is mutated with chance #.",
                &[&genome.loci.expr, &genome.frequency.expr],
            );
            for named in &locals[species.own.start + species.traits.len()..species.own.end] {
                self.more(" # counts #.", &[&symbol(named), &named.name]);
            }
        }
        self.partner = "other";
        for sum in system.sums.iter().filter(|sum| sum.owner == index) {
            self.line(
                "P# is the sum, over every member of # as the other, of ",
                &[&caption(&locals[sum.local]), &self.population(sum.over)],
            );
            self.say("#.", &[&sum.kernel.expr]);
        }
        self.partner = "mate";
        let events: Vec<&Event> = system.events.iter().filter(|one| one.population == index).collect();
        self.each(events.len(), &|at| &events[at].named, &|writer, at| writer.event(system, events[at]));
        system.statistics.iter().filter(|one| one.population == index).for_each(|one| self.statistic(one));
    }

    fn event(&mut self, system: &Individuals, event: &Event) {
        let verb = match (&event.newcomer, event.removes) {
            (None, _) => "dies",
            (_, true) => "changes",
            (_, false) => "gives birth",
        };
        self.line("P#: an individual # at the rate ", &[&caption(&event.named), verb]);
        self.say("#.", &[&event.rate.expr]);
        let Some(new) = &event.newcomer else { return };
        let (who, species) =
            (if event.removes { "It" } else { "The child" }, &system.species[new.population]);
        if new.population != event.population {
            self.more(" # joins #.", &[who, &self.population(new.population)]);
        }
        if let Some(mate) = &new.mate {
            self.say(" Its mate is drawn from the others, with weight #.", &[&mate.expr]);
            if species.genome.is_some() {
                self.say(" Gametes recombine at the rate # for each locus.", &[&new.recombination.expr]);
            }
        }
        for (local, value) in species.own.clone().zip(&new.traits) {
            if !matches!(value.expr, Expr::Var(Var::Local(read)) if read == local) {
                self.more(" # gets the trait # from ", &[who, &symbol(&self.model.locals[local])]);
                self.say("#.", &[&value.expr]);
            }
        }
        if !matches!(new.mutation.expr, Expr::Number(0.0)) {
            self.say(" The number of new mutations is #.", &[&new.mutation.expr]);
        }
    }

    fn statistic(&mut self, one: &Statistic) {
        self.line("P# records ", &[&caption(&one.named)]);
        let words = match one.kind {
            Tally::Sum if matches!(one.value.expr, Expr::Number(1.0)) => "how many there are",
            Tally::Sum => "the sum of #",
            Tally::Mean => "the mean of #",
            Tally::Sd => "the standard deviation of #",
            Tally::Histogram(_) => "a histogram of #",
            Tally::Frequencies => "the share of mutated alleles at each locus",
        };
        self.say(words, &[&one.value.expr]);
        if let Tally::Histogram([low, high]) = one.kind {
            self.more(
                ", in # bins from # to #",
                &[&digits(one.outputs.len() as f64), &figure(low), &figure(high)],
            );
        }
        self.more(if one.every > 1 { ", every # units of time." } else { "." }, &[&digits(one.every as f64)]);
        self.only_if(" It takes only those with ", one.condition.as_ref());
    }
}
