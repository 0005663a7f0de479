//! The agents, stored by columns, with a list of each group's members.

use rand::seq::SliceRandom;

use crate::engine::random::Random;
use crate::model::{Agents, Attribute};

#[derive(Clone, Default)]
pub(super) struct Roster {
    pub group_of: Vec<u32>,
    pub members: Vec<Vec<u32>>,
    /// Each agent's place in its group's list.
    places: Vec<u32>,
    attributes: Vec<Column>,
}

/// An increment is not applied in each step: the value follows from when it was last set.
#[derive(Clone)]
struct Column {
    increment: f64,
    values: Vec<f64>,
    set_at: Vec<u32>,
}

impl Roster {
    pub fn new(agents: &Agents, random: &mut Random) -> Self {
        let size = agents.size();
        let mut group_of = Vec::with_capacity(size);
        agents
            .counts
            .iter()
            .zip(0..)
            .for_each(|(&count, group)| group_of.resize(group_of.len() + count, group));
        // Only a network can tell one place from another.
        if agents.network.is_some() {
            group_of.shuffle(random);
        }
        let mut members: Vec<Vec<u32>> =
            agents.counts.iter().map(|&count| Vec::with_capacity(count)).collect();
        let places = group_of.iter().zip(0..).map(|(&group, agent)| {
            members[group as usize].push(agent);
            members[group as usize].len() as u32 - 1
        });
        let column = |&Attribute { initial, increment }| Column {
            increment,
            values: vec![initial; size],
            set_at: vec![0; size],
        };
        Self {
            places: places.collect(),
            group_of,
            members,
            attributes: agents.attributes.iter().map(column).collect(),
        }
    }

    pub fn attribute(&self, attribute: usize, agent: u32, time: u32) -> f64 {
        let Column { increment, values, set_at } = &self.attributes[attribute];
        values[agent as usize] + increment * f64::from(time - set_at[agent as usize])
    }

    pub fn set_attribute(&mut self, attribute: usize, agent: u32, time: u32, value: f64) {
        let column = &mut self.attributes[attribute];
        (column.values[agent as usize], column.set_at[agent as usize]) = (value, time);
    }

    pub fn regroup(&mut self, agent: u32, group: usize) {
        let index = agent as usize;
        let (old, place) = (&mut self.members[self.group_of[index] as usize], self.places[index]);
        old.swap_remove(place as usize);
        if let Some(&moved) = old.get(place as usize) {
            self.places[moved as usize] = place;
        }
        (self.group_of[index], self.places[index]) = (group as u32, self.members[group].len() as u32);
        self.members[group].push(agent);
    }
}
