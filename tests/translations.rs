//! The translations between schedulers keep the law of the protocol.

use crate::support::cli::{certified, list, number, piped, swsts, text};
use crate::support::protocol::{Protocol, Scheduler};
use crate::support::semantics::Chain;
use crate::support::shapes::{Kind, ORACLES};
use crate::support::{assert_close, bundled, seeded};

fn translated(file: &str, to: &str) -> String {
    piped(file, &format!("translate - --to {to}")).exits(0).stdout
}

fn exact(file: &str, options: &str, field: &str) -> f64 {
    number(&piped(file, &format!("exact - --json {options}")).exits(0).json()[field])
}

#[test]
fn the_error_free_translations_keep_the_chance_of_the_target() {
    for kind in ORACLES {
        let (random, mut compared) = (&mut seeded(18), 0);
        while compared < 3 {
            let protocol = Protocol::random((Scheduler::Population, kind), random);
            let (start, target) =
                (kind.random(3 + compared / 2, 3, random), kind.random(2, 3, random));
            let chain = Chain::of(&protocol, &start);
            let distances = chain.distances(&target);
            // Only a chance strictly between 0 and 1 tests the law.
            if distances[chain.place(&start)].is_none_or(|d| d == 0)
                || chain.reachable(&start).iter().all(|&at| distances[at].is_some())
            {
                continue;
            }
            let file = protocol.file(&format!(
                "initial: {:?}, targets: {{\"t\": [{:?}]}}",
                start.spell(),
                target.spell()
            ));
            let before = exact(&file, "", "reach_probability");
            let has_path = matches!(kind, Kind::Plain | Kind::Order);
            for to in
                ["matching", "push", "shuffle"].into_iter().chain(has_path.then_some("between"))
            {
                assert_close(exact(&translated(&file, to), "", "reach_probability"), before, 1e-10);
            }
            compared += usize::from(before < 0.99);
        }
    }
}

#[test]
fn a_half_finished_step_meets_no_target() {
    let swap = r#"Model(version: 1, scheduler: Population, states: ["A", "B"], rules: ["A, B -> B, A"],
        initial: "A, B", targets: {"two": ["2 A", "2 B"]})"#;
    for to in ["matching", "push", "shuffle", "between"] {
        assert_eq!(exact(&translated(swap, to), "", "reach_probability"), 0.0, "{to}");
    }
}

#[test]
fn families_and_targets_are_carried_over() {
    for (to, agents) in
        [("matching", 6), ("push", 5), ("shuffle", 5), ("between", 6), ("gossip --streak 2", 6)]
    {
        let file = translated(&bundled("timer"), to);
        assert!(["Added:", "Slowdown:", "Chance of error:"].iter().all(|line| file.contains(line)));
        let found = piped(
            &file,
            &format!("simulate - -n {agents} --target done --steps 30000 --runs 4 --seed 1 --json"),
        )
        .json();
        assert!(number(&found["reached"]) >= 1.0, "{to}");
    }
    swsts("translate models/water.ron --to push").refuses("only `Population`");
    swsts("translate models/data-majority.ron --to between").refuses("`Order` oracle or for none");
}

#[test]
fn the_error_of_gossip_falls_with_the_streak() {
    // One meeting can happen, and a second `D` shows that two responders took part in it.
    let once = r#"Model(version: 1, scheduler: Population, states: ["A", "B", "C", "D"], rules: ["A, B -> C, D"],
        initial: "A, 2 B", targets: {"twice": ["2 D"]})"#;
    let file = translated(once, "gossip");
    let errors = [2, 3, 4]
        .map(|streak| exact(&file, &format!("--set streak={streak}"), "reach_probability"));
    // The leader reads one of four others, so one more in the streak makes its wait four times as long.
    assert!(errors.windows(2).all(|pair| pair[1] > 0.0 && pair[1] < pair[0] / 3.0), "{errors:?}");
}

#[test]
fn the_slowdowns_are_those_of_the_headers() {
    let counter = r#"Model(version: 1, scheduler: Population, states: ["C[0..=2]", "F"], symmetric: true,
        rules: ["C[i], F -> C[i + 1], F if i < 2"], initial: "C[0], 11 F", targets: {"t": ["C[2]"]})"#;
    let (n, before) = (12.0, exact(counter, "", "expected_steps"));
    let between = (n + 1.0) * (n + 2.0) / (6.0 * (n - 1.0));
    for (to, slowdown) in
        [("matching", 2.5 * n), ("push", 2.0 * n), ("shuffle", 2.0 * n), ("between", between)]
    {
        assert_close(exact(&translated(counter, to), "", "expected_steps") / before, slowdown, 0.2);
    }
}

#[test]
fn table_3_as_printed_loses_its_token() {
    let idle = r#"Model(version: 1, scheduler: Population, states: ["A"], rules: [], initial: "2 A, A*", targets: {"t": ["A"]})"#;
    for to in ["push", "shuffle"] {
        let repaired = translated(idle, to).replace("[\"Idle[A]\"]}", "[\"Start\"]}");
        let added = repaired
            .lines()
            .find(|line| line.contains("\"Idle[q]") && line.contains("-> Done[q]"))
            .unwrap();
        let lost = certified(&repaired.replace(added, ""), "prove --always --max-weight 5")
            .exits(1)
            .json();
        let steps = list(&lost["witness"]["steps"]);
        assert!(text(&steps[steps.len() - 2]["config"]).contains("Done[A]"), "{lost}");
        assert_eq!(steps[steps.len() - 1]["config"], "Wait, 2 Idle[A]");
        for agents in 2..5 {
            certified(
                &repaired.replace("2 Idle[A], Idle[A]*", &format!("{agents} Idle[A]")),
                "prove --always --max-weight 5",
            )
            .exits(0);
        }
    }
}
