//! The engine of agent-based and network models.
//!
//! No step visits every agent. Those whom chance picks are reached by skipping the others, in a group's
//! list of members or along the links of the agents who trigger a transition.

mod graph;
mod roster;
mod set;

use std::sync::Arc;

use super::Engine;
use super::compile::Compiler;
use super::instructions::{CLOCK, Routine, SIZES};
use super::machine::Machine;
use super::random::{Random, exponential};
use super::steps::Steps;
use crate::model::{Agents, Condition, Mechanism, Mixing, Op, Transition};
use crate::source::{Code, Problem, show};
use graph::Graph;
use roster::Roster;
use set::AgentSet;

/// Draws how many trials fail before the next succeeds.
#[derive(Clone)]
struct Gaps {
    scale: f64,
}

impl Gaps {
    fn new(chance: f64) -> Self {
        Self { scale: if chance > 0.0 { -1.0 / libm::log1p(-chance) } else { f64::INFINITY } }
    }

    #[inline]
    fn draw(&self, random: &mut Random) -> u64 {
        /// More trials than there can be, and far from overflow.
        const NEVER: f64 = 1e18;
        (exponential(random) * self.scale).min(NEVER) as u64
    }
}

#[derive(Clone)]
pub(super) struct AgentEngine {
    agents: Arc<Agents>,
    totals: Steps,
    rules: Vec<Rule>,
    roster: Roster,
    graph: Graph,
    /// The agents that change in this step, and for each of those its rule.
    claimed: AgentSet,
    rule_of: Vec<u32>,
    triggering: AgentSet,
    reached: Vec<u32>,
}

#[derive(Clone)]
struct Rule {
    probability: Routine,
    contacts: Option<Routine>,
    /// The condition's values and then the effects', and what they are in this step.
    routines: Vec<Routine>,
    values: Vec<f64>,
    /// Compares with places in `values`.
    condition: Condition<usize>,
}

impl AgentEngine {
    pub fn new(agents: &Agents, compiler: &mut Compiler<'_>) -> Self {
        let totals = Steps::new(&compiler.model.prelude, compiler);
        let rules = agents.transitions.iter().map(|transition| {
            let (subject, mut routines) = (&transition.named.id, Vec::new());
            let condition = transition.condition.map(&mut |formula| {
                routines.push(compiler.routine(formula, subject));
                routines.len() - 1
            });
            routines.extend(transition.effects.iter().map(|(_, formula)| compiler.routine(formula, subject)));
            let contacts = if let Mechanism::RandomContact(formula) = &transition.mechanism {
                Some(compiler.routine(formula, subject))
            } else {
                None
            };
            Rule {
                probability: compiler.routine(&transition.probability, subject),
                contacts,
                values: vec![0.0; routines.len()],
                routines,
                condition,
            }
        });
        Self {
            agents: Arc::new(agents.clone()),
            totals,
            rules: rules.collect(),
            roster: Roster::default(),
            graph: Graph::default(),
            claimed: AgentSet::default(),
            rule_of: Vec::new(),
            triggering: AgentSet::default(),
            reached: Vec::new(),
        }
    }

    fn publish(&self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        let sizes = machine.slots[SIZES as usize..].iter_mut().zip(&self.roster.members);
        sizes.for_each(|(size, members)| *size = members.len() as f64);
        self.totals.run(machine, &())
    }

    /// Gives an agent to a rule, unless an earlier one has it or the condition fails.
    #[inline]
    fn claim(&mut self, agent: u32, stratum: usize, index: usize, time: u32) {
        let (rule, roster) = (&self.rules[index], &self.roster);
        let compare = |attribute, op: Op, &value: &usize| {
            op.apply(roster.attribute(attribute, agent, time), rule.values[value]) != 0.0
        };
        if !self.claimed.holds(agent) && rule.condition.holds(stratum, &compare) {
            self.claimed.add(agent);
            self.rule_of[agent as usize] = index as u32;
        }
    }

    /// Each link from a triggering agent is one trial, so an agent with m of them is reached with 1 − (1−p)^m.
    fn spread(
        &mut self,
        (index, transition): (usize, &Transition),
        probability: f64,
        time: u32,
        random: &mut Random,
    ) {
        let (strata, gaps) = (self.agents.strata, Gaps::new(probability));
        let first_source = transition.source * strata;
        if self.roster.members[first_source..][..strata].iter().all(Vec::is_empty) {
            return;
        }
        for trigger in &transition.triggers {
            for &agent in self.roster.members[trigger * strata..][..strata].iter().flatten() {
                self.triggering.add(agent);
            }
        }
        let (mut reached, mut gap) = (std::mem::take(&mut self.reached), gaps.draw(random));
        self.triggering.drain(|agent| {
            let links = self.graph.links(agent);
            while gap < links.len() as u64 {
                reached.push(links.start + gap as u32);
                gap += 1 + gaps.draw(random);
            }
            gap -= links.len() as u64;
        });
        // In a loop of their own, the cache misses overlap.
        reached.iter_mut().for_each(|link| *link = self.graph.far_end(*link));
        for agent in reached.drain(..) {
            let stratum = (self.roster.group_of[agent as usize] as usize).wrapping_sub(first_source);
            if stratum < strata {
                self.claim(agent, stratum, index, time);
            }
        }
        self.reached = reached;
    }

    /// The share of each category that is in the triggering compartments.
    fn prevalence(
        &self,
        transition: &Transition,
        categories: usize,
        category_of: impl Fn(usize) -> usize,
    ) -> Vec<f64> {
        let (mut triggering, mut all) = (vec![0.0; categories], vec![0.0; categories]);
        for (group, members) in self.roster.members.iter().enumerate() {
            let category = category_of(group % self.agents.strata);
            all[category] += members.len() as f64;
            if transition.triggers.contains(&(group / self.agents.strata)) {
                triggering[category] += members.len() as f64;
            }
        }
        triggering.iter().zip(all).map(|(triggering, all): (&f64, f64)| triggering / all.max(1.0)).collect()
    }

    /// For each stratum, the expected contacts of one member with triggering agents.
    fn exposure(
        &self,
        (rule, transition): (&Rule, &Transition),
        time: u32,
        machine: &mut Machine<'_>,
    ) -> Result<Vec<f64>, Problem> {
        let mut exposure = vec![0.0; self.agents.strata];
        if let Some(contacts) = &rule.contacts {
            exposure.fill(
                bounded(contacts, f64::MAX, "number of contacts", machine)?
                    * self.prevalence(transition, 1, |_| 0)[0],
            );
        }
        let Mechanism::Matrix(mixings) = &transition.mechanism else { return Ok(exposure) };
        for Mixing { named, categories, category_of, periods } in
            mixings.iter().map(|&index| &self.agents.mixings[index])
        {
            let Some((_, matrix)) = periods.iter().find(|(times, _)| times.contains(&f64::from(time))) else {
                let problem = Problem::new(
                    Code::BadMatrix,
                    named.span,
                    format!("no contact matrix of `{}` covers time {time}", named.id),
                );
                return Err(problem.hint("extend a `final_time_instant`, add an entry, or shorten the run"));
            };
            let prevalence = self.prevalence(transition, *categories, |stratum| category_of[stratum]);
            for (exposure, category) in exposure.iter_mut().zip(category_of) {
                *exposure += matrix[category * categories..]
                    .iter()
                    .zip(&prevalence)
                    .map(|(contacts, share)| contacts * share)
                    .sum::<f64>();
            }
        }
        Ok(exposure)
    }

    fn try_rule(
        &mut self,
        (index, transition): (usize, &Transition),
        time: u32,
        machine: &mut Machine<'_>,
    ) -> Result<(), Problem> {
        let rule = &mut self.rules[index];
        for (value, routine) in rule.values.iter_mut().zip(&rule.routines) {
            *value = machine.value(routine, &())?;
        }
        let (rule, strata) = (&self.rules[index], self.agents.strata);
        let probability = bounded(&rule.probability, 1.0, "probability", machine)?;
        let chances = match transition.mechanism {
            Mechanism::Spontaneous => vec![probability; strata],
            Mechanism::Edge => {
                self.spread((index, transition), probability, time, &mut machine.random);
                return Ok(());
            }
            _ => self
                .exposure((rule, transition), time, machine)?
                .into_iter()
                .map(|contacts| -libm::expm1(-probability * contacts))
                .collect(),
        };
        for (stratum, chance) in chances.into_iter().enumerate() {
            // If no attribute could make the condition hold here, no one need be looked at.
            if !self.rules[index].condition.holds(stratum, &|_, _, _| true) {
                continue;
            }
            let (group, gaps) = (transition.source * strata + stratum, Gaps::new(chance));
            let mut place = gaps.draw(&mut machine.random);
            while place < self.roster.members[group].len() as u64 {
                self.reached.push(place as u32);
                place += 1 + gaps.draw(&mut machine.random);
            }
            let mut reached = std::mem::take(&mut self.reached);
            reached.iter_mut().for_each(|place| *place = self.roster.members[group][*place as usize]);
            reached.drain(..).for_each(|agent| self.claim(agent, stratum, index, time));
            self.reached = reached;
        }
        Ok(())
    }
}

fn bounded(routine: &Routine, most: f64, noun: &str, machine: &mut Machine<'_>) -> Result<f64, Problem> {
    let value = machine.value(routine, &())?;
    if (0.0..=most).contains(&value) {
        return Ok(value);
    }
    let range = if most == 1.0 { "outside 0 to 1" } else { "below 0" };
    Err(Problem::new(
        Code::BadValue,
        routine.span,
        format!("the {noun} of `{}` is {}, {range}", routine.subject, show(value)),
    ))
}

impl Engine for AgentEngine {
    fn start(&mut self, machine: &mut Machine<'_>) -> Result<(), Problem> {
        // The last replicate's memory goes first, so that two are never held.
        (self.roster, self.graph) = Default::default();
        (self.claimed, self.triggering) =
            (AgentSet::new(self.agents.size()), AgentSet::new(self.agents.size()));
        self.rule_of.resize(self.agents.size(), 0);
        if let Some(network) = &self.agents.network {
            self.graph = Graph::new(network, &machine.setup.edges, self.agents.size(), &mut machine.random);
        }
        self.roster = Roster::new(&self.agents, &mut machine.random);
        self.publish(machine)
    }

    /// Every rule reads the state at `time - 1`; only then does anyone change.
    fn step(&mut self, machine: &mut Machine<'_>, time: usize, _: &dyn Fn() -> bool) -> Result<(), Problem> {
        let time = time as u32;
        machine[CLOCK] = f64::from(time - 1);
        let agents = Arc::clone(&self.agents);
        agents.transitions.iter().enumerate().try_for_each(|rule| self.try_rule(rule, time - 1, machine))?;
        self.claimed.drain(|agent| {
            let index = self.rule_of[agent as usize];
            let (transition, values) =
                (&agents.transitions[index as usize], &self.rules[index as usize].values);
            let stratum =
                self.roster.group_of[agent as usize] as usize - transition.source * self.agents.strata;
            self.roster.regroup(agent, transition.target * self.agents.strata + stratum);
            for ((attribute, _), &value) in
                transition.effects.iter().zip(&values[values.len() - transition.effects.len()..])
            {
                self.roster.set_attribute(*attribute, agent, time, value);
            }
        });
        self.publish(machine)
    }
}
