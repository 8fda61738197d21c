//! Shards merge into the result of the whole run.

use crate::support::cli::{Scratch, swsts};

const SIMULATE: &str =
    "simulate models/majority.ron --from '60 A, 40 B' --steps 500 --samples 5 --runs 50 --seed 7";

fn shard(scratch: &Scratch, name: &str, line: &str) -> String {
    scratch.write(name, swsts(line).exits(0).stdout)
}

fn shards(scratch: &Scratch, line: &str, count: usize) -> Vec<String> {
    (1..=count)
        .rev()
        .map(|i| shard(scratch, &format!("{i}.json"), &format!("{line} --shard {i}/{count}")))
        .collect()
}

#[test]
fn merged_shards_give_the_unsharded_result() {
    let scratch = Scratch::new();
    for (line, count) in [
        (SIMULATE, 3),
        ("simulate models/neighbours.ron -n 9 --runs 2 --seed 7", 4),
        ("simulate models/oscillator.ron --time 1 --runs 9 --seed 7", 2),
        ("check models/majority.ron --runs 50 --seed 7", 3),
        ("simulate models/epidemic.ron --sizes 30,300,3000 --until silent --runs 50 --seed 7", 3),
        ("check models/four-state-majority.ron --stable --sizes 20,80 --runs 30 --seed 7", 4),
        ("check models/four-state-majority.ron --then '#B == 0' --seed 7", 2),
        ("check models/rumour-push.ron --runs 50 --seed 7", 2),
        ("check models/timer.ron --claim-exponent 5 --seed 7", 5),
    ] {
        let parts = shards(&scratch, line, count).join(" ");
        for format in ["", "--json"] {
            assert_eq!(
                swsts(&format!("merge {parts} {format}")),
                swsts(&format!("{line} {format}")),
                "{line}"
            );
        }
    }
    swsts(&format!(
        "merge {} --csv {}",
        shards(&scratch, SIMULATE, 3).join(" "),
        scratch.word("merged.csv")
    ))
    .exits(0);
    swsts(&format!("{SIMULATE} --csv {}", scratch.word("whole.csv"))).exits(0);
    assert_eq!(scratch.read("merged.csv"), scratch.read("whole.csv"));
}

#[test]
fn shards_that_do_not_belong_together_are_refused() {
    let scratch = Scratch::new();
    let [third, second, first] = &shards(&scratch, SIMULATE, 3)[..] else { unreachable!() };
    let with = |other: &str| swsts(&format!("merge {first} {second} {other}"));
    with("").refuses("missing shards: 3/3");
    with(&format!("{third} {second}")).refuses("shard 2/3 is repeated");
    let changed = |from: &str, to: &str| {
        shard(&scratch, "other.json", &format!("{} --shard 3/3", SIMULATE.replace(from, to)))
    };
    with(&changed("seed 7", "seed 8")).refuses("another seed or other options");
    let other =
        scratch.write("m.ron", crate::support::bundled("majority").replace("-> U, U", "-> U, B"));
    with(&changed("models/majority.ron", &other)).refuses("from another model");
    with(&scratch.write("cut.json", &scratch.read("3.json")[..200])).refuses("this is not a shard");
    with(
        &scratch.write(
            "late.json",
            swsts(&format!("{SIMULATE} --shard 3/3 --timeout 0")).exits(3).stdout,
        ),
    )
    .refuses("is incomplete");
    swsts("check models/timer.ron --shard 1/2").refuses("--seed");
}
