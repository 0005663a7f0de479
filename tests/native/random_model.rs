//! Random Population models, each with its own run.
//!
//! They are closed: whoever completes a process goes somewhere, at last to the population `sink`. They are
//! also linear, since no rate reads a size, so their stochastic means are their deterministic values.

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::{Value, json};

use crate::support::with;

const ACCUMULATING: [&str; 6] =
    ["ACC_ERLANG", "ACC_ERLANG", "ACC_ERLANG", "ACC_PASCAL", "ACC_FIXED", "ACC_MEMORY"];
const AGEING: [&str; 7] =
    ["AGE_GAMMA", "AGE_NBINOM", "AGE_FIXED", "AGE_CONST", "NOAGE_CONST", "AGE_CUSTOM", "AGE_MEMORY"];

pub fn random_model(seed: u64) -> Value {
    Generator(Xoshiro256PlusPlus::seed_from_u64(seed)).model()
}

/// The ids of the populations in a model without loops.
pub fn population_ids(document: &Value) -> Vec<&str> {
    document["populations"].as_array().unwrap().iter().map(|one| one["id"].as_str().unwrap()).collect()
}

struct Counter {
    id: String,
    is_fraction: bool,
}

struct Layout {
    id: String,
    counters: Vec<Counter>,
}

struct Generator(Xoshiro256PlusPlus);

impl Generator {
    fn below(&mut self, bound: usize) -> usize {
        (self.0.next_u64() % bound as u64) as usize
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.below(count) == 0
    }

    fn pick<'a, T>(&mut self, items: &'a [T]) -> &'a T {
        &items[self.below(items.len())]
    }

    fn model(&mut self) -> Value {
        let layouts = self.layouts();
        let mut populations: Vec<Value> = layouts.iter().map(|layout| self.population(layout)).collect();
        populations.push(json!({"id": "sink"}));
        let (mut transformations, mut transfers) = (Vec::new(), Vec::new());
        for layout in &layouts {
            for Counter { id, .. } in &layout.counters {
                let target = self.pick(&layouts);
                if self.one_in(4) {
                    let key = self.class(target, None);
                    transformations
                        .push(json!({"id": format!("add_{id}"), "value": id, "to": target.id, "key": key}));
                    continue;
                }
                if !self.one_in(3) {
                    transfers.push(self.transfer(id, layout, target));
                }
                transfers.push(json!({"id": format!("rest_{id}"), "from": id, "to": "sink", "value": [1]}));
            }
            if self.one_in(4) {
                let target = self.pick(&layouts);
                transfers.push(self.transfer(&layout.id, layout, target));
            }
            let counter = self.pick(&layout.counters);
            let group = if self.one_in(3) { &counter.id } else { &layout.id };
            let test = self.test(layout);
            transformations
                .push(json!({"id": format!("count_{}", layout.id), "value": ["count", group, test]}));
        }
        let matrix: Vec<f64> = (0..4).map(|_| *self.pick(&[0.0, 0.1, 0.5])).collect();
        let migration =
            json!({"id": "mix", "prob": "matrix", "target": ["x0", "x1"], "if": self.condition()});
        let migrations = if self.one_in(3) { vec![] } else { vec![migration] };
        let sizes = json!({"x0": 1000, "x1": self.pick(&[0, 300])});
        json!({
            "model": {"parameters": {"istep": self.pick(&[1e-13, 1e-13, 0.0, 0.01, 0.05])}},
            "environ": [{"id": "matrix"}],
            "populations": populations,
            "transformations": transformations,
            "transfers": transfers,
            "migrations": migrations,
            "run": {"until": 4 + self.below(4), "y0": sizes, "environ": {"matrix": matrix}},
        })
    }

    /// The first two have the same kinds of counters, so that they can exchange migrants.
    fn layouts(&mut self) -> Vec<Layout> {
        let (mut layouts, mut kinds) = (Vec::new(), Vec::new());
        for index in 0..2 + self.below(2) {
            if index != 1 {
                // A third fraction makes more classes than a naive simulator can follow quickly.
                let count = 1 + self.below(3);
                kinds = (0..count).map(|_| self.one_in(2)).collect();
                if kinds == [true; 3] {
                    kinds[self.below(3)] = false;
                }
            }
            let counter = |(at, &is_fraction)| Counter { id: format!("p{index}_{at}"), is_fraction };
            layouts.push(Layout {
                id: format!("x{index}"),
                counters: kinds.iter().enumerate().map(counter).collect(),
            });
        }
        layouts
    }

    fn population(&mut self, layout: &Layout) -> Value {
        let processes: Vec<_> = layout.counters.iter().map(|counter| self.process(counter, layout)).collect();
        let mut population = json!({"id": layout.id, "processes": processes});
        if self.one_in(4) {
            let row = |amount| [self.class(layout, None), vec![json!(amount)]].concat();
            population["init"] = json!([400, 70].map(row));
        }
        population
    }

    fn process(&mut self, counter: &Counter, layout: &Layout) -> Value {
        let arbiter = *self.pick(if counter.is_fraction { &ACCUMULATING[..] } else { &AGEING[..] });
        let details = match arbiter {
            "ACC_MEMORY" | "AGE_MEMORY" => json!({}),
            "AGE_CUSTOM" => {
                let base = *self.pick(&AGEING[..5]);
                let mut hazard = [vec![json!(base)], self.parameters(base, Some(layout))].concat();
                hazard.resize(3, json!(0));
                json!({"hazard": hazard, "stepper": self.pick(&["AGE_STEPPER", "AGE_STEPPER", "NO_STEPPER"])})
            }
            _ => {
                let hazpar = self.one_in(3);
                json!({"hazpar": hazpar, "value": self.parameters(arbiter, hazpar.then_some(layout))})
            }
        };
        with(json!({"id": counter.id, "arbiter": arbiter}), details)
    }

    fn parameters(&mut self, arbiter: &str, class: Option<&Layout>) -> Vec<Value> {
        let mean = self.varying(&[2.0, 3.0, 4.3, 6.0], class);
        match arbiter {
            "AGE_CONST" | "NOAGE_CONST" => vec![json!(["*", 0.05, mean])],
            "ACC_FIXED" | "AGE_FIXED" => vec![mean],
            "ACC_PASCAL" | "AGE_NBINOM" => {
                vec![mean.clone(), json!(["sqrt", ["*", self.pick(&[2.1, 2.9]), mean]])]
            }
            // A spread in proportion keeps the shape while the mean changes; a constant one does not.
            _ if self.one_in(3) => vec![mean, json!(2.7)],
            _ => vec![mean.clone(), json!(["*", self.pick(&[0.45, 0.5, 0.58, 1.0]), mean])],
        }
    }

    /// One of the values, which may switch to another with time or with the class.
    fn varying(&mut self, values: &[f64], class: Option<&Layout>) -> Value {
        let (first, second) = (*self.pick(values), *self.pick(values));
        let test = match class {
            Some(layout) => self.test(layout),
            None => self.condition(),
        };
        json!(["?", test, first, second])
    }

    fn condition(&mut self) -> Value {
        self.pick(&[json!(1), json!(1), json!(["%", "TIME", 2]), json!([">", "TIME", 2])]).clone()
    }

    fn test(&mut self, layout: &Layout) -> Value {
        let counter = self.pick(&layout.counters);
        json!([">", counter.id, if counter.is_fraction { 0.37 } else { 1.5 }])
    }

    fn transfer(&mut self, from: &str, source: &Layout, target: &Layout) -> Value {
        let reads_class = self.one_in(2);
        let share = self.varying(&[0.0, 0.3, 0.5, 1.0], reads_class.then_some(source));
        let value = json!([share, self.class(target, Some(source))]);
        json!({"id": format!("move_{from}"), "from": from, "to": target.id, "value": value, "if": self.condition()})
    }

    /// A value for each counter of the target: a constant, or one made from a counter of the source.
    fn class(&mut self, target: &Layout, source: Option<&Layout>) -> Vec<Value> {
        let value = |counter: &Counter| match source.filter(|_| self.one_in(2)) {
            Some(source) => {
                let read = self.pick(&source.counters);
                let scale = match (read.is_fraction, counter.is_fraction) {
                    (true, false) => 2.7,
                    (false, true) => 0.125,
                    _ => 1.0,
                };
                json!(["*", scale, read.id])
            }
            None => json!(self.pick(if counter.is_fraction { &[0.0, 0.0, 0.3] } else { &[0.0, 0.0, 2.0] })),
        };
        target.counters.iter().map(value).collect()
    }
}
