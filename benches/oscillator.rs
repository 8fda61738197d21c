//! The Vilar oscillator to t = 200 on one thread, beside rebop's run-time interface.

use std::process::Command;
use std::time::Instant;

use rebop::gillespie::{Gillespie, Rate};
use swsts_format::{Settings, Source};
use swsts_model::Model;

const MODEL: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/models/oscillator.ron");
const RUNS: u64 = 40;

/// The seconds of one run, and the mean number of molecules at its end.
type Reading = (f64, f64);

fn by_rebop(model: &Model, sparse: bool) -> Reading {
    let (species, started) = (model.states.len(), Instant::now());
    let molecules = (0..RUNS).map(|seed| {
        let start = model.initial.as_ref().unwrap().base.to_dense(species);
        let mut network = Gillespie::new_with_seed(
            start.iter().map(|&count| count as isize).collect::<Vec<_>>(),
            sparse,
            seed,
        );
        for reaction in &model.net().transitions {
            let (pre, post) = (reaction.pre.to_dense(species), reaction.post.to_dense(species));
            let changes: Vec<isize> =
                pre.iter().zip(&post).map(|(&pre, &post)| post as isize - pre as isize).collect();
            network.add_reaction(
                Rate::lma(
                    reaction.rate.to_f64(),
                    pre.iter().map(|&count| count as u32).collect::<Vec<_>>(),
                ),
                changes,
            );
        }
        network.advance_until(200.0);
        (0..species).map(|state| network.get_species(state) as f64).sum::<f64>()
    });
    let molecules = molecules.sum::<f64>() / RUNS as f64;
    (started.elapsed().as_secs_f64() / RUNS as f64, molecules)
}

/// As a whole process.
fn by_swsts() -> Reading {
    let mut simulate = Command::new(env!("CARGO_BIN_EXE_swsts"));
    simulate.args([
        "simulate",
        MODEL,
        "--time",
        "200",
        "--threads",
        "1",
        "--seed",
        "1",
        "--json",
        "--runs",
        &RUNS.to_string(),
    ]);
    let started = Instant::now();
    let found: serde_json::Value =
        serde_json::from_slice(&simulate.output().unwrap().stdout).unwrap();
    let counts = found["final"].as_object().unwrap().values();
    (started.elapsed().as_secs_f64() / RUNS as f64, counts.filter_map(|count| count.as_f64()).sum())
}

fn main() {
    let model =
        swsts_format::read(&Source::open(MODEL.as_ref()).unwrap(), &Settings::default()).unwrap();
    let rounds = [(); 3].map(|()| [by_rebop(&model, false), by_rebop(&model, true), by_swsts()]);
    let [dense, sparse, ours] = [0, 1, 2].map(|tool| {
        let mut readings = rounds.map(|round| round[tool]);
        readings.sort_by(|a, b| a.0.total_cmp(&b.0));
        readings[1]
    });
    for (name, (seconds, molecules)) in
        [("rebop, dense", dense), ("rebop, sparse", sparse), ("swsts", ours)]
    {
        println!("{name}: {seconds:.4} s a run, ending with {molecules:.0} molecules on average");
    }
    println!("ratio to the faster form of rebop: {:.2}", dense.0.min(sparse.0) / ours.0);
}
