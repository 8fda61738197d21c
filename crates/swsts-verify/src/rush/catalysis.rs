//! Reactions beside a crowd that none of them uses up. All else is then a finite chain, in which
//! each step has a chance that is a power of n, and the exponent of a rush can be read off.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use indexmap::IndexSet;
use petgraph::graph::DiGraph;
use swsts_model::{Budget, Cap, SchedulerKind, Stop};
use swsts_order::{Configuration, Counts, State};

use super::Question;
use crate::{Checked, VISIT, require};

struct Edge {
    from: usize,
    to: usize,
    group: usize,
    cost: u64,
}

pub struct Catalysis {
    crowd: State,
    /// The leg, and the agents outside the crowd.
    nodes: IndexSet<(usize, Counts)>,
    edges: Vec<Edge>,
    /// For each node that can meet the goal, the least cost, and its first edge unless it is there.
    best: Vec<Option<(u64, Option<usize>)>>,
}

impl Catalysis {
    /// All starts of `question`, without their crowd, if they have only one and are otherwise finitely many.
    pub fn all_starts(question: &Question, budget: &Budget) -> Checked<(State, Vec<Counts>)> {
        let unbounded = question.model.states.all().filter(|&state| question.is_unbounded(state));
        let &[crowd] = &Vec::from_iter(unbounded)[..] else {
            return Err(Stop::Effort(Cap::Method).into());
        };
        let rest = |counts: Counts| counts.iter().filter(|own| own.0 != crowd).collect::<Counts>();
        let mut starts: IndexSet<Counts> =
            question.starts_above(&Counts::default()).map(rest).collect();
        let mut done = 0;
        while let Some(start) = starts.get_index(done).cloned() {
            for state in question.model.states.all() {
                budget.spend(VISIT / 4)?;
                starts.extend(
                    question.starts_above(&start.plus(&Counts::from_iter([(state, 1)]))).map(rest),
                );
            }
            done += 1;
        }
        Ok((crowd, starts.into_iter().collect()))
    }

    /// Lists all that `starts` come to. Their weight outside the crowd cannot grow, so that ends.
    pub fn new(
        question: &Question,
        crowd: State,
        starts: &[Counts],
        budget: &Budget,
    ) -> Checked<Self> {
        let (model, groups) = (question.model, question.groups(budget)?);
        require!(model.scheduler == SchedulerKind::Reactions, "only reactions have catalysts");
        let mut chain = Self { crowd, nodes: IndexSet::new(), edges: Vec::new(), best: Vec::new() };
        starts.iter().for_each(|start| _ = chain.nodes.insert(chain.node(question, 0, start)));
        let mut from = 0;
        while let Some((leg, counts)) = chain.nodes.get_index(from).cloned() {
            budget.spend(VISIT + groups.len() as u64)?;
            let is_enabled = |&group: &usize| chain.rest(&groups[group].takes).within(&counts);
            let enabled: Vec<usize> = (0..groups.len()).filter(is_enabled).collect();
            let power = |group: usize| groups[group].takes.get(crowd);
            let fastest = enabled.iter().map(|&group| power(group)).max().unwrap_or(0);
            for group in enabled.into_iter().filter(|_| leg < question.legs.len()) {
                let (takes, makes) = (&groups[group].takes, &groups[group].makes);
                require!(takes.get(crowd) <= makes.get(crowd), "a reaction uses up the crowd");
                let to = chain
                    .nodes
                    .insert_full(chain.node(question, leg, &counts.minus(takes).plus(makes)))
                    .0;
                chain.edges.push(Edge { from, to, group, cost: fastest - power(group) });
            }
            from += 1;
        }
        chain.allow_for_waiting();
        chain.find_cheapest(question.legs.len());
        Ok(chain)
    }

    fn rest(&self, counts: &Counts) -> Counts {
        counts.iter().filter(|own| own.0 != self.crowd).collect()
    }

    /// Past each set of the goal that `counts` are in.
    fn node(&self, question: &Question, leg: usize, counts: &Counts) -> (usize, Counts) {
        let is_passed =
            |set: &&&[Configuration]| set.iter().any(|own| self.rest(&own.counts()).within(counts));
        (leg + question.legs[leg..].iter().take_while(is_passed).count(), self.rest(counts))
    }

    /// A run stays for Θ(n) steps in a class that no likely step leaves, and so has that many tries at each way out.
    fn allow_for_waiting(&mut self) {
        let mut graph: DiGraph<(), (), usize> = DiGraph::default();
        self.nodes.iter().for_each(|_| _ = graph.add_node(()));
        let likely = || self.edges.iter().filter(|edge| edge.cost == 0);
        graph.extend_with_edges(likely().map(|edge| (edge.from, edge.to)));
        let mut class = vec![0; self.nodes.len()];
        for (number, members) in petgraph::algo::kosaraju_scc(&graph).into_iter().enumerate() {
            members.into_iter().for_each(|node| class[node.index()] = number);
        }
        let mut is_closed = vec![true; class.len()];
        likely().for_each(|edge| is_closed[class[edge.from]] &= class[edge.from] == class[edge.to]);
        for edge in &mut self.edges {
            edge.cost = edge.cost.saturating_sub(is_closed[class[edge.from]].into());
        }
    }

    fn find_cheapest(&mut self, legs: usize) {
        let mut into = vec![Vec::new(); self.nodes.len()];
        self.edges.iter().enumerate().for_each(|(number, edge)| into[edge.to].push(number));
        let ends = (0..self.nodes.len()).filter(|&node| self.nodes[node].0 == legs);
        let mut open: BinaryHeap<_> = ends.map(|node| Reverse((0, node, None))).collect();
        self.best = vec![None; self.nodes.len()];
        while let Some(Reverse((cost, node, edge))) = open.pop() {
            if self.best[node].is_none() {
                self.best[node] = Some((cost, edge));
                let before = |&edge: &usize| {
                    Reverse((cost + self.edges[edge].cost, self.edges[edge].from, Some(edge)))
                };
                open.extend(into[node].iter().map(before));
            }
        }
    }

    fn best_of(&self, question: &Question, start: &Counts) -> Option<(u64, Option<usize>)> {
        self.best[self.nodes.get_index_of(&self.node(question, 0, start))?]
    }

    /// The exponent from one of the starts, unless it cannot meet the goal.
    pub fn exponent(&self, question: &Question, start: &Counts) -> Option<u64> {
        self.best_of(question, start).map(|best| best.0)
    }

    /// The steps of its cheapest way: the number of each group, its cost, and the agents after it.
    pub fn way(
        &self,
        question: &Question,
        start: &Counts,
    ) -> impl Iterator<Item = (usize, u64, &Counts)> {
        let first = self.best_of(question, start).and_then(|best| best.1);
        let edges = std::iter::successors(first, |&edge| self.best[self.edges[edge].to]?.1);
        edges
            .map(|edge| &self.edges[edge])
            .map(|edge| (edge.group, edge.cost, &self.nodes[edge.to].1))
    }
}
