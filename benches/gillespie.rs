//! Times Gillespie's method beside the rebop crate's run-time API, and as a model grows.
//!
//!     cargo bench --bench gillespie

use std::hint::black_box;
use std::time::Instant;

use popbox::{Disk, Model, Run, Simulation};
use rebop::gillespie::{Gillespie, Rate};
use serde_json::{Map, Value, json};

const ROUNDS: usize = 5;

/// A mass-action system: initial sizes, and each reaction's constant, reactants and products.
struct System {
    sizes: Vec<isize>,
    reactions: Vec<(f64, Vec<usize>, Vec<usize>)>,
    until: u32,
    replicates: u64,
}

fn sir() -> System {
    let reactions = vec![(5e-6, vec![0, 1], vec![1, 1]), (0.005, vec![1], vec![2])];
    System { sizes: vec![9999, 1, 0], reactions, until: 2000, replicates: 200 }
}

/// The circadian oscillator of Vilar, Kueh, Barkai and Leibler (2002).
fn vilar() -> System {
    let [da, dr, dpa, dpr, ma, mr, a, r, c] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
    let reactions = vec![
        (1.0, vec![da, a], vec![dpa]),
        (1.0, vec![dr, a], vec![dpr]),
        (50.0, vec![dpa], vec![da, a]),
        (100.0, vec![dpr], vec![dr, a]),
        (50.0, vec![da], vec![da, ma]),
        (0.01, vec![dr], vec![dr, mr]),
        (500.0, vec![dpa], vec![dpa, ma]),
        (50.0, vec![dpr], vec![dpr, mr]),
        (50.0, vec![ma], vec![ma, a]),
        (5.0, vec![mr], vec![mr, r]),
        (2.0, vec![a, r], vec![c]),
        (1.0, vec![c], vec![r]),
        (10.0, vec![ma], vec![]),
        (0.5, vec![mr], vec![]),
        (1.0, vec![a], vec![]),
        (0.2, vec![r], vec![]),
    ];
    System { sizes: vec![1, 1, 0, 0, 0, 0, 0, 0, 0], reactions, until: 200, replicates: 6 }
}

/// A million individuals go round a ring at rate 1, so there are a million events in a unit of time.
fn ring(places: usize) -> System {
    let reactions = (0..places).map(|place| (1.0, vec![place], vec![(place + 1) % places])).collect();
    System { sizes: vec![(1_000_000 / places) as isize; places], reactions, until: 4, replicates: 1 }
}

impl System {
    fn model(&self) -> Model {
        let id = |species: &usize| format!("x{species}");
        let side = |species: &[usize]| -> Map<String, Value> {
            species
                .iter()
                .map(|one| (id(one), species.iter().filter(|other| *other == one).count().into()))
                .collect()
        };
        let reactions = self.reactions.iter().enumerate().map(|(index, (constant, from, to))| {
            let value: Vec<Value> = [json!("*"), json!(constant)]
                .into_iter()
                .chain(from.iter().map(|one| id(one).into()))
                .collect();
            json!({"id": format!("r{index}"), "from": side(from), "to": side(to), "value": value})
        });
        let y0: Map<String, Value> =
            self.sizes.iter().enumerate().map(|(species, size)| (id(&species), json!(size))).collect();
        let document = json!({
            "model": {"type": "ODE", "deterministic": false},
            "populations": y0.keys().map(|id| json!({"id": id})).collect::<Vec<_>>(),
            "reactions": reactions.collect::<Vec<_>>(),
            "run": {"until": self.until, "y0": y0, "replicates": self.replicates, "seed": 1},
        });
        Model::parse(&document.to_string()).expect("the model is sound")
    }

    /// Records every whole time, as popbox does.
    fn run_rebop(&self, is_sparse: bool) {
        let counts = |species: &[usize]| -> Vec<u32> {
            (0..self.sizes.len())
                .map(|one| species.iter().filter(|&&other| other == one).count() as u32)
                .collect()
        };
        for seed in 0..self.replicates {
            let mut system = Gillespie::new_with_seed(&self.sizes, is_sparse, seed);
            for (constant, from, to) in &self.reactions {
                let changes: Vec<isize> = counts(to)
                    .iter()
                    .zip(counts(from))
                    .map(|(&gain, loss)| gain as isize - loss as isize)
                    .collect();
                system.add_reaction(Rate::lma(*constant, counts(from)), changes);
            }
            let mut rows = Vec::with_capacity((self.until as usize + 1) * self.sizes.len());
            for time in 0..=self.until {
                system.advance_until(time.into());
                rows.extend((0..self.sizes.len()).map(|species| system.get_species(species)));
            }
            black_box(rows);
        }
    }
}

/// The best time of each job in seconds, taken in turns.
fn race<const N: usize>(jobs: [&dyn Fn(); N]) -> [f64; N] {
    let time = |job: &dyn Fn()| {
        let start = Instant::now();
        job();
        start.elapsed().as_secs_f64()
    };
    (0..ROUNDS).fold([f64::MAX; N], |best, _| std::array::from_fn(|job| best[job].min(time(jobs[job]))))
}

fn run_popbox(model: &Model) {
    Simulation::new(model, &Run::new(), &Disk).expect("the run is sound").each_replicate(|results| {
        assert!(black_box(results).fault().is_none());
        std::ops::ControlFlow::Continue(())
    });
}

fn main() {
    rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .use_current_thread()
        .build_global()
        .expect("no pool exists yet");
    for (name, system) in [("SIR", sir()), ("Vilar", vilar())] {
        let model = system.model();
        let [ours, dense, sparse] =
            race([&|| run_popbox(&model), &|| system.run_rebop(false), &|| system.run_rebop(true)]);
        let theirs = dense.min(sparse);
        println!(
            "{name:6} popbox {:7.1} ms   rebop {:7.1} ms   {:.2} times as fast",
            1e3 * ours,
            1e3 * theirs,
            theirs / ours
        );
    }
    let models = [ring(100).model(), ring(10_000).model()];
    let [small, large] =
        race([&|| run_popbox(&models[0]), &|| run_popbox(&models[1])]).map(|seconds| seconds * 1e9 / 4e6);
    println!(
        "an event among 100 reactions {small:.0} ns, among 10,000 {large:.0} ns: {:.2} times the cost",
        large / small
    );
}
