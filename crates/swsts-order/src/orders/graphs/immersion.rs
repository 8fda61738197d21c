//! Labelled immersion, by backtracking: place the vertices, and route each edge along a path
//! of unused edges. The problem is NP-hard in the size of the smaller graph.

use std::ops::ControlFlow;

use crate::Config;

use super::{Graphs, adjacency};

/// Calls `found` once for each vertex map of `small` into `large` that some routing completes.
pub(super) fn each<B>(
    small: &Config,
    large: &Config,
    found: &mut dyn FnMut(&[usize]) -> ControlFlow<B>,
) -> ControlFlow<B> {
    if small.len() > large.len() || small.shape.len() > large.shape.len() {
        return ControlFlow::Continue(());
    }
    let mut search = Search {
        small,
        large,
        degrees: adjacency(small).iter().map(Vec::len).collect(),
        roads: adjacency(large),
        images: Vec::new(),
        used: vec![false; large.shape.len() / 2],
    };
    search.place(found)
}

struct Search<'a> {
    small: &'a Config,
    large: &'a Config,
    degrees: Vec<usize>,
    roads: Vec<Vec<(usize, usize)>>,
    images: Vec<usize>,
    used: Vec<bool>,
}

impl Search<'_> {
    fn place<B>(&mut self, found: &mut dyn FnMut(&[usize]) -> ControlFlow<B>) -> ControlFlow<B> {
        let vertex = self.images.len();
        if vertex == self.small.len() {
            return found(&self.images);
        }
        for image in 0..self.large.len() {
            if self.large.states[image] == self.small.states[vertex]
                && self.roads[image].len() >= self.degrees[vertex]
                && !self.images.contains(&image)
            {
                self.images.push(image);
                let placed = Graphs::edges(self.small).filter(|&(_, later)| later <= vertex);
                let trips: Vec<_> = placed.map(|(a, b)| (self.images[a], self.images[b])).collect();
                if self.degrees[vertex] == 0 || self.route(&trips) {
                    self.place(found)?;
                }
                self.images.pop();
            }
        }
        ControlFlow::Continue(())
    }

    /// Whether the unused edges hold disjoint paths for all `trips`. Leaves `used` as it was.
    fn route(&mut self, trips: &[(usize, usize)]) -> bool {
        let Some((&(from, to), rest)) = trips.split_first() else { return true };
        if !trips.iter().all(|&(a, b)| self.connected(a, b)) {
            return false;
        }
        if rest.is_empty() {
            return true;
        }
        // The path so far: each vertex with the next road to try from it.
        let mut path = vec![(from, 0)];
        let mut on_path = vec![false; self.large.len()];
        on_path[from] = true;
        let mut routed = false;
        while let Some(&(at, tried)) = path.last() {
            routed = routed || (at == to && self.route(rest));
            let depth = path.len() - 1;
            match self.roads[at].get(tried).filter(|_| at != to && !routed) {
                Some(&(next, edge)) => {
                    path[depth].1 += 1;
                    if !self.used[edge] && !on_path[next] {
                        (self.used[edge], on_path[next]) = (true, true);
                        path.push((next, 0));
                    }
                }
                None => {
                    on_path[at] = false;
                    path.pop();
                    if let Some(&(before, tried)) = path.last() {
                        self.used[self.roads[before][tried - 1].1] = false;
                    }
                }
            }
        }
        routed
    }

    fn connected(&self, from: usize, to: usize) -> bool {
        let mut seen = vec![false; self.large.len()];
        let mut open = vec![from];
        while let Some(at) = open.pop() {
            if at == to {
                return true;
            }
            for &(next, edge) in &self.roads[at] {
                if !self.used[edge] && !std::mem::replace(&mut seen[next], true) {
                    open.push(next);
                }
            }
        }
        false
    }
}
