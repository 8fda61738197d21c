//! Random systems on counts, and their chains by brute force.

use std::collections::BTreeMap;

use rand::RngExt;

use super::Random;

pub const STATES: [&str; 4] = ["A", "B", "C", "D"];

pub type Counts = Vec<usize>;

/// The agents on the left, and the equally likely right sides.
type Rule = (Vec<usize>, Vec<Vec<usize>>);

/// A protocol, or a network whose reactions keep the number of molecules.
pub struct System {
    pub states: usize,
    pub is_network: bool,
    rules: Vec<Rule>,
}

/// All configurations of one size, with the chances of the steps from each.
pub struct Chain {
    pub all: Vec<Counts>,
    pub steps: Vec<Vec<(usize, f64)>>,
}

pub fn compositions(agents: usize, parts: usize) -> Vec<Counts> {
    if parts == 1 {
        return vec![vec![agents]];
    }
    let with = |first| {
        compositions(agents - first, parts - 1)
            .into_iter()
            .map(move |rest| [vec![first], rest].concat())
    };
    (0..=agents).flat_map(with).collect()
}

pub fn spell(counts: &[usize]) -> String {
    let held = counts.iter().zip(STATES).filter(|held| *held.0 > 0);
    held.map(|(count, name)| format!("{count} {name}")).collect::<Vec<_>>().join(", ")
}

impl System {
    pub fn random(states: usize, is_network: bool, random: &mut Random) -> Self {
        let mut rules: Vec<Rule> = Vec::new();
        for _ in 0..random.random_range(2..=2 * states - 1) {
            let arity = if is_network { random.random_range(1..=3) } else { 2 };
            let outcomes = 1 + usize::from(!is_network && random.random_bool(0.15));
            let mut side =
                || (0..arity).map(|_| random.random_range(0..states)).collect::<Vec<_>>();
            let rule = (side(), (0..outcomes).map(|_| side()).collect::<Vec<_>>());
            if rules.iter().all(|earlier| earlier.0 != rule.0) {
                rules.push(rule);
            }
        }
        Self { states, is_network, rules }
    }

    /// The fewest agents that can take a step.
    pub fn least_size(&self) -> usize {
        self.rules.iter().map(|rule| rule.0.len()).min().unwrap()
    }

    pub fn file(&self, fields: &str) -> String {
        let side = |agents: &Vec<usize>| {
            agents.iter().map(|&state| STATES[state]).collect::<Vec<_>>().join(if self.is_network {
                " + "
            } else {
                ", "
            })
        };
        let rule = |(left, rights): &Rule| match &rights[..] {
            [only] => format!("{} -> {}", side(left), side(only)),
            _ => format!("{} -> 1/2: {} | 1/2: {}", side(left), side(&rights[0]), side(&rights[1])),
        };
        let (scheduler, rules) = (
            if self.is_network { "Reactions" } else { "Population" },
            self.rules.iter().map(rule).collect::<Vec<_>>(),
        );
        format!(
            "Model(version: 1, scheduler: {scheduler}, states: {:?}, rules: {rules:?}, {fields})",
            &STATES[..self.states]
        )
    }

    /// The steps that have a rule, with their chances.
    pub fn steps(&self, counts: &Counts) -> Vec<(Counts, f64)> {
        let mut steps = Vec::new();
        for (left, rights) in &self.rules {
            let mut rest = counts.clone();
            let ways: usize = left
                .iter()
                .map(|&state| {
                    std::mem::replace(&mut rest[state], 0).checked_sub(1).map_or(0, |fewer| {
                        rest[state] = fewer;
                        fewer + 1
                    })
                })
                .product();
            for right in rights.iter().filter(|_| ways > 0) {
                let mut next = rest.clone();
                right.iter().for_each(|&state| next[state] += 1);
                steps.push((next, ways as f64 / rights.len() as f64));
            }
        }
        let n = counts.iter().sum::<usize>() as f64;
        let total =
            if self.is_network { steps.iter().map(|step| step.1).sum() } else { n * (n - 1.0) };
        steps.into_iter().map(|(next, ways)| (next, ways / total)).collect()
    }

    pub fn chain(&self, agents: usize) -> Chain {
        let all = compositions(agents, self.states);
        let numbered = |counts: &Counts| {
            let moves = self.steps(counts).into_iter().filter(|step| step.0 != *counts);
            moves.map(|(next, chance)| (all.binary_search(&next).unwrap(), chance)).collect()
        };
        Chain { steps: all.iter().map(numbered).collect(), all }
    }
}

impl Chain {
    /// For each configuration, whether it can reach one that is `marked`.
    pub fn reaching(&self, mut marked: Vec<bool>) -> Vec<bool> {
        let mut sources = vec![Vec::new(); marked.len()];
        self.steps
            .iter()
            .enumerate()
            .for_each(|(from, steps)| steps.iter().for_each(|step| sources[step.0].push(from)));
        let mut open: Vec<usize> = (0..marked.len()).filter(|&at| marked[at]).collect();
        while let Some(at) = open.pop() {
            open.extend(
                sources[at].iter().filter(|&&from| !std::mem::replace(&mut marked[from], true)),
            );
        }
        marked
    }

    /// The expected steps from each configuration to one that `is_over`; 0 where none can be reached.
    pub fn times(&self, is_over: &[bool]) -> Vec<f64> {
        let is_open: Vec<bool> = self
            .reaching(is_over.to_vec())
            .iter()
            .zip(is_over)
            .map(|(can, is)| can & !is)
            .collect();
        // The steps to later configurations, the chance of being over, and the time.
        let mut rows: Vec<(BTreeMap<usize, f64>, f64, f64)> = Vec::new();
        for (at, steps) in self.steps.iter().enumerate() {
            let (mut row, mut over, mut time) = (BTreeMap::new(), 0.0, 1.0);
            for &(to, chance) in steps.iter().filter(|_| is_open[at]) {
                *if is_open[to] { row.entry(to).or_default() } else { &mut over } += chance;
            }
            while let Some((earlier, chance)) = row
                .first_entry()
                .filter(|entry| *entry.key() < at)
                .map(|entry| entry.remove_entry())
            {
                let (onwards, ends, takes) = &rows[earlier];
                onwards
                    .iter()
                    .for_each(|(&to, share)| *row.entry(to).or_default() += chance * share);
                (over, time) = (over + chance * ends, time + chance * takes);
            }
            row.remove(&at);
            let leaving = over + row.values().sum::<f64>();
            row.values_mut().for_each(|chance| *chance /= leaving);
            rows.push(if is_open[at] {
                (row, over / leaving, time / leaving)
            } else {
                (row, 1.0, 0.0)
            });
        }
        let mut times = vec![0.0; rows.len()];
        for (at, (row, _, time)) in rows.iter().enumerate().rev() {
            times[at] = time + row.iter().map(|(&to, chance)| chance * times[to]).sum::<f64>();
        }
        times
    }
}
