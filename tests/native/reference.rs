//! A naive deterministic simulator, written from the language's rules and sharing no code with the real one.
//! It reads as much of the language as `random_model` writes.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value;
use statrs::function::{beta::beta_reg, gamma::gamma_ur};

/// Amounts by the bits of their counters.
type Classes = BTreeMap<Vec<u64>, f64>;
/// A population's processes, and one class's counter for each.
type Scope<'s> = (&'s [Value], &'s [f64]);
const GLOBAL: Scope<'static> = (&[], &[]);

/// Each recorded id's value at each time.
pub fn reference_rows(document: &Value) -> Vec<HashMap<&str, f64>> {
    let mut state = State { document, time: 0.0, groups: HashMap::new(), values: HashMap::new() };
    state.start();
    let mut rows = vec![state.row()];
    while state.time < number(&document["run"]["until"]) {
        state.step();
        rows.push(state.row());
    }
    rows
}

fn list(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], Vec::as_slice)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

fn counters(bits: &[u64]) -> Vec<f64> {
    bits.iter().copied().map(f64::from_bits).collect()
}

/// The share that completes an ageing process at an age.
fn hazard(arbiter: &str, values: &[f64], age: f64) -> f64 {
    let survival = |age: f64| match (arbiter, values) {
        _ if age < 0.0 => 1.0,
        ("AGE_FIXED", [duration, ..]) => f64::from(age < duration.round()),
        _ if age == 0.0 => 1.0,
        ("AGE_GAMMA", [mean, sd]) => gamma_ur((mean / sd).powi(2), age * mean / (sd * sd)),
        ("AGE_NBINOM", [mean, sd]) => beta_reg(age, mean * mean / (sd * sd - mean), 1.0 - mean / (sd * sd)),
        _ => panic!("{arbiter} is not covered"),
    };
    match arbiter {
        "AGE_CONST" | "NOAGE_CONST" => values[0].clamp(0.0, 1.0),
        _ if survival(age - 1.0) == 0.0 => 1.0,
        _ => 1.0 - survival(age) / survival(age - 1.0),
    }
}

struct State<'d> {
    document: &'d Value,
    time: f64,
    /// Populations and pools, by id.
    groups: HashMap<&'d str, Classes>,
    /// Transformations, transfers, and how many completed each process.
    values: HashMap<&'d str, f64>,
}

impl<'d> State<'d> {
    fn items(&self, key: &str) -> &'d [Value] {
        list(&self.document[key])
    }

    /// The processes of a population, or of the population that owns a process.
    fn processes(&self, group: &str) -> &'d [Value] {
        let owns =
            |one: &&Value| one["id"] == group || list(&one["processes"]).iter().any(|p| p["id"] == group);
        list(&self.items("populations").iter().find(owns).unwrap()["processes"])
    }

    fn snap(&self, value: f64) -> f64 {
        let istep = number(&self.document["model"]["parameters"]["istep"]);
        let unrounded = if (1.0 - 1e-9..1.0).contains(&value) { 1.0 } else { value };
        if istep == 0.0 { unrounded } else { (value / istep).round() * istep }
    }

    fn evaluate(&self, expression: &Value, scope: Scope<'_>) -> f64 {
        let items = match expression {
            Value::Array(items) => items,
            Value::String(name) if name == "TIME" => return self.time,
            Value::String(name) => {
                let counter = scope.0.iter().position(|process| process["id"] == *name);
                return counter.map_or_else(|| self.values[name.as_str()], |at| scope.1[at]);
            }
            _ => return number(expression),
        };
        let operand = |at: usize| self.evaluate(&items[at], scope);
        match text(&items[0]) {
            "*" => operand(1) * operand(2),
            "+" => (1..items.len()).map(operand).sum(),
            "==" => f64::from(operand(1) == operand(2)),
            "%" => operand(1) % operand(2),
            ">" => f64::from(operand(1) > operand(2)),
            "sqrt" => operand(1).sqrt(),
            "?" => operand(if operand(1) != 0.0 { 2 } else { 3 }),
            "count" => {
                let (group, processes) = (text(&items[1]), self.processes(text(&items[1])));
                let passes = |bits: &[u64]| self.evaluate(&items[2], (processes, &counters(bits)));
                self.groups.get(group).into_iter().flatten().map(|(bits, amount)| passes(bits) * amount).sum()
            }
            head => panic!("{head} is not covered"),
        }
    }

    fn evaluate_all(&self, expressions: &[Value], scope: Scope<'_>) -> Vec<f64> {
        expressions.iter().map(|expression| self.evaluate(expression, scope)).collect()
    }

    fn put(&mut self, group: &'d str, class: &[f64], amount: f64) {
        if amount > 0.0 {
            let bits = class.iter().copied().map(f64::to_bits).collect();
            *self.groups.entry(group).or_default().entry(bits).or_default() += amount;
        }
    }

    /// As `put`, for counters that come from expressions.
    fn admit(&mut self, population: &'d str, class: &[f64], amount: f64) {
        let stored = |(process, &value): (&Value, &f64)| {
            if text(&process["arbiter"]).starts_with("ACC") { self.snap(value) } else { value.trunc() }
        };
        let class: Vec<f64> = self.processes(population).iter().zip(class).map(stored).collect();
        self.put(population, &class, amount);
    }

    fn take(&mut self, group: &str) -> Vec<(Vec<f64>, f64)> {
        self.groups
            .remove(group)
            .into_iter()
            .flatten()
            .map(|(bits, amount)| (counters(&bits), amount))
            .collect()
    }

    fn size(&self, group: &str) -> f64 {
        self.groups.get(group).map_or(0.0, |classes| classes.values().sum())
    }

    fn row(&self) -> HashMap<&'d str, f64> {
        let ids = self.items("populations").iter().map(|population| text(&population["id"]));
        ids.map(|id| (id, self.size(id))).chain(self.values.clone()).collect()
    }

    fn start(&mut self) {
        for population in self.items("populations") {
            let id = text(&population["id"]);
            if population["init"].is_null() {
                let size = self.document["run"]["y0"][id].as_f64().unwrap_or(0.0);
                self.put(id, &vec![0.0; self.processes(id).len()], size);
            }
            for row in list(&population["init"]) {
                let mut class = self.evaluate_all(list(row), GLOBAL);
                let amount = class.pop().unwrap();
                self.admit(id, &class, amount);
            }
        }
        for item in self.items("transformations").iter().chain(self.items("transfers")) {
            self.values.insert(text(&item["id"]), 0.0);
        }
    }

    fn active(&self, key: &str) -> Vec<&'d Value> {
        let is_active = |item: &&Value| item.get("if").is_none_or(|test| self.evaluate(test, GLOBAL) != 0.0);
        self.items(key).iter().filter(is_active).collect()
    }

    fn step(&mut self) {
        self.time += 1.0;
        for population in self.items("populations") {
            self.advance(text(&population["id"]));
        }
        for item in self.active("transformations") {
            let amount = self.evaluate(&item["value"], GLOBAL);
            self.values.insert(text(&item["id"]), amount);
            if let Some(to) = item["to"].as_str() {
                self.admit(to, &self.evaluate_all(list(&item["key"]), GLOBAL), amount);
            }
        }
        for item in self.active("transfers") {
            self.transfer(item);
        }
        for item in self.active("migrations") {
            self.migrate(list(&item["target"]), list(&self.document["run"]["environ"][text(&item["prob"])]));
        }
    }

    fn advance(&mut self, population: &'d str) {
        let processes = self.processes(population);
        for (at, process) in processes.iter().enumerate() {
            let pool = text(&process["id"]);
            self.groups.remove(pool);
            for (mut class, amount) in self.take(population) {
                for (counter, share, completes) in self.outcomes(process, (processes, &class), class[at]) {
                    class[at] = counter;
                    self.put(if completes { pool } else { population }, &class, amount * share);
                }
            }
            self.values.insert(pool, self.size(pool));
        }
    }

    /// Each new counter, the share that gets it, and whether that share completes.
    fn outcomes(&self, process: &Value, scope: Scope<'_>, counter: f64) -> Vec<(f64, f64, bool)> {
        let (arbiter, values) =
            (text(&process["arbiter"]), self.evaluate_all(list(&process["value"]), scope));
        match (arbiter, &values[..]) {
            ("ACC_MEMORY" | "AGE_MEMORY", _) => vec![(counter, 1.0, false)],
            ("ACC_FIXED" | "ACC_ERLANG" | "ACC_PASCAL", [..=0.0, ..]) => vec![(1.0, 1.0, true)],
            ("ACC_FIXED", [mean]) => {
                let position = self.snap(counter + 1.0 / mean);
                vec![(position, 1.0, position >= 1.0)]
            }
            ("ACC_ERLANG", [mean, sd]) => {
                let shape = (mean / (sd * sd / mean)).round().max(1.0);
                self.jumps(counter, shape, (-shape / mean).exp(), |jump| shape / mean / jump)
            }
            ("ACC_PASCAL", [mean, sd]) => {
                let p = mean / (sd * sd);
                let shape = (mean * p / (1.0 - p)).round().max(1.0);
                self.jumps(counter, shape, mean / (mean + shape), |_| shape / (mean + shape))
            }
            _ => {
                let age = counter + f64::from(arbiter != "NOAGE_CONST" && process["stepper"] != "NO_STEPPER");
                let share = match list(&process["hazard"]) {
                    [base, values @ ..] => hazard(text(base), &self.evaluate_all(values, scope), counter),
                    [] => hazard(arbiter, &values, age),
                };
                vec![(age, share, true), (age, 1.0 - share, false)]
            }
        }
    }

    /// `ratio` gives a jump's chance over that of the jump before it.
    fn jumps(&self, start: f64, shape: f64, first: f64, ratio: impl Fn(f64) -> f64) -> Vec<(f64, f64, bool)> {
        let (mut outcomes, mut position, mut chance, mut left) = (Vec::new(), start, first, 1.0);
        while position < 1.0 {
            outcomes.push((position, chance, false));
            left -= chance;
            let jump = outcomes.len() as f64;
            chance *= ratio(jump);
            position = self.snap(start + jump / shape);
        }
        outcomes.push((position, left, true));
        outcomes
    }

    fn transfer(&mut self, item: &'d Value) {
        let (from, mut total) = (text(&item["from"]), 0.0);
        let processes = self.processes(from);
        for (class, amount) in self.take(from) {
            let moved = amount * self.evaluate(&item["value"][0], (processes, &class));
            self.put(from, &class, amount - moved);
            self.admit(
                text(&item["to"]),
                &self.evaluate_all(list(&item["value"][1]), (processes, &class)),
                moved,
            );
            total += moved;
        }
        self.values.insert(text(&item["id"]), total);
    }

    fn migrate(&mut self, targets: &'d [Value], matrix: &[Value]) {
        let before: Vec<_> = targets.iter().map(|target| self.take(text(target))).collect();
        for ((from, classes), row) in targets.iter().zip(before).zip(matrix.chunks(targets.len())) {
            for (class, amount) in classes {
                for (to, share) in targets.iter().zip(row) {
                    self.put(text(to), &class, amount * number(share));
                }
                self.put(text(from), &class, amount * (1.0 - row.iter().map(number).sum::<f64>()));
            }
        }
    }
}
