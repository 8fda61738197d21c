//! The canonical form of a graph, by colour refinement and branching on what it cannot tell apart.

use crate::Config;

use super::{Graphs, adjacency};

pub(super) fn form(config: &Config) -> Config {
    let neighbours: Vec<Vec<usize>> = adjacency(config)
        .iter()
        .map(|list| list.iter().map(|&(vertex, _)| vertex).collect())
        .collect();
    let mut least: Option<Config> = None;
    let mut open = vec![ranks(&config.states)];
    while let Some(colours) = open.pop() {
        let colours = refined(colours, &neighbours);
        let mut sizes = vec![0; colours.len()];
        colours.iter().for_each(|&colour| sizes[colour] += 1);
        let Some(shared) = sizes.iter().position(|&size| size > 1) else {
            let mut states = config.states.clone();
            colours.iter().zip(&config.states).for_each(|(&at, &state)| states[at] = state);
            let graph =
                Graphs::build(states, Graphs::edges(config).map(|(a, b)| (colours[a], colours[b])));
            least = Some(least.into_iter().fold(graph, Ord::min));
            continue;
        };
        // Swapping twins is a symmetry, so one of them stands for all.
        let mut singled: Vec<usize> = Vec::new();
        for vertex in (0..colours.len()).filter(|&vertex| colours[vertex] == shared) {
            if !singled.iter().any(|&other| twins(&neighbours, vertex, other)) {
                singled.push(vertex);
                let split: Vec<_> = (0..colours.len()).map(|v| (colours[v], v != vertex)).collect();
                open.push(ranks(&split));
            }
        }
    }
    least.unwrap_or_default()
}

/// For each key, how many keys are smaller.
fn ranks<K: Ord>(keys: &[K]) -> Vec<usize> {
    let mut sorted: Vec<&K> = keys.iter().collect();
    sorted.sort_unstable();
    keys.iter().map(|key| sorted.partition_point(|&other| other < key)).collect()
}

fn refined(mut colours: Vec<usize>, neighbours: &[Vec<usize>]) -> Vec<usize> {
    loop {
        let view = |(vertex, around): (usize, &Vec<usize>)| {
            let mut seen: Vec<usize> = around.iter().map(|&other| colours[other]).collect();
            seen.sort_unstable();
            (colours[vertex], seen)
        };
        let finer = ranks(&neighbours.iter().enumerate().map(view).collect::<Vec<_>>());
        if finer == colours {
            return colours;
        }
        colours = finer;
    }
}

/// The lists are sorted, because the edges are.
fn twins(neighbours: &[Vec<usize>], a: usize, b: usize) -> bool {
    let others = |vertex: usize| neighbours[vertex].iter().filter(|&&v| v != a && v != b);
    others(a).eq(others(b))
}
