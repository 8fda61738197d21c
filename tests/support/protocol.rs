//! Random protocols on three states, as rules to interpret and as model files.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::Random;
use super::shapes::{Kind, NAMES, ORACLES, World};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scheduler {
    Population,
    Gossip(usize),
    Push,
    Matching,
    Shuffle(usize),
    Between,
}

/// The 25 pairs, `Gossip(2)`, `Shuffle(2)`, and `Between` on paths and on graphs.
pub fn all_kinds() -> Vec<(Scheduler, Kind)> {
    use Scheduler::*;
    let pairs = [Population, Gossip(1), Push, Matching, Shuffle(1)]
        .into_iter()
        .flat_map(|scheduler| ORACLES.map(|kind| (scheduler, kind)));
    let others = [Gossip(2), Shuffle(2)]
        .into_iter()
        .flat_map(|scheduler| [(scheduler, Kind::Plain), (scheduler, Kind::Order)]);
    pairs.chain(others).chain([(Between, Kind::Path), (Between, Kind::Graph)]).collect()
}

/// The most agents that are quick to enumerate and to verify.
pub fn most_agents((scheduler, kind): (Scheduler, Kind)) -> usize {
    match scheduler {
        Scheduler::Gossip(1) | Scheduler::Push | Scheduler::Shuffle(1) if kind != Kind::Plain => 3,
        _ if scheduler.reads_several() => 3,
        Scheduler::Between if kind == Kind::Graph => 3,
        _ => 4,
    }
}

/// Under `Push`: so many messages in this state and relation, at least or exactly.
#[derive(Clone, Debug)]
struct Condition {
    state: usize,
    relation: Option<&'static str>,
    count: usize,
    exactly: bool,
}

#[derive(Clone, Debug)]
struct Rule {
    left: Vec<usize>,
    relation: Option<&'static str>,
    conditions: Vec<Condition>,
    outcomes: Vec<(f64, Vec<usize>)>,
}

#[derive(Clone, Debug)]
pub struct Protocol {
    pub scheduler: Scheduler,
    pub kind: Kind,
    rules: Vec<Rule>,
}

impl Scheduler {
    /// Then the choices of a round of four agents are too many to enumerate often.
    pub fn reads_several(self) -> bool {
        matches!(self, Self::Gossip(2..) | Self::Shuffle(2..))
    }

    /// The agents on the left of a rule, and on its right.
    fn party(self) -> (usize, usize) {
        match self {
            Self::Population | Self::Matching => (2, 2),
            Self::Gossip(reads) => (1 + reads, 1),
            Self::Push => (1, 1),
            Self::Shuffle(tokens) => (1 + tokens, 1),
            Self::Between => (3, 3),
        }
    }
}

impl Protocol {
    /// No two rules have the same left side, so that none is hidden.
    pub fn random(kinds: (Scheduler, Kind), random: &mut Random) -> Self {
        Self::random_among(3, kinds, random)
    }

    /// Its rules name only the first `used` states.
    pub fn random_among(
        used: usize,
        (scheduler, kind): (Scheduler, Kind),
        random: &mut Random,
    ) -> Self {
        let (reads, writes) = scheduler.party();
        let mut relations = kind.relations().to_vec();
        let sees_itself = matches!(scheduler, Scheduler::Push | Scheduler::Shuffle(_));
        relations.extend((sees_itself && kind != Kind::Plain).then_some("="));
        let relation = |random: &mut Random| {
            relations.choose(random).copied().filter(|_| random.random_bool(0.6))
        };
        let states = |count, random: &mut Random| -> Vec<usize> {
            (0..count).map(|_| random.random_range(0..used)).collect()
        };
        let condition = |random: &mut Random| {
            let exactly = random.random_bool(0.25);
            let count = random.random_range(0..2) + usize::from(!exactly);
            Condition {
                state: random.random_range(0..used),
                relation: relation(random),
                count,
                exactly,
            }
        };
        let mut rules: Vec<Rule> = Vec::new();
        for _ in 0..3 * reads {
            let chances: &[f64] = if random.random_bool(0.25) { &[0.25, 0.75] } else { &[1.0] };
            let conditions = if reads == 1 { random.random_range(1..3) } else { 0 };
            let rule = Rule {
                left: states(reads, random),
                relation: relation(random).filter(|_| reads == 2),
                conditions: (0..conditions).map(|_| condition(random)).collect(),
                outcomes: chances.iter().map(|&chance| (chance, states(writes, random))).collect(),
            };
            if rules.iter().all(|earlier| earlier.left != rule.left) {
                rules.push(rule);
            }
        }
        Self { scheduler, kind, rules }
    }

    pub fn rules(&self) -> usize {
        self.rules.len()
    }

    pub fn first(mut self, rules: usize) -> Self {
        self.rules.truncate(rules);
        self
    }

    /// The same protocol, in which the rule with this `number` makes only agents in the last state.
    pub fn marking(mut self, number: usize) -> Self {
        self.rules[number].outcomes.iter_mut().for_each(|outcome| outcome.1.fill(NAMES.len() - 1));
        self
    }

    /// The same protocol without the rules that can take an agent out of one of `states`.
    pub fn keeping(mut self, states: &[usize]) -> Self {
        self.rules.retain(|rule| {
            let mut moves = rule.outcomes.iter().flat_map(|(_, right)| rule.left.iter().zip(right));
            moves.all(|(from, to)| from == to || !states.contains(from))
        });
        self
    }

    /// What `group` does: chances, each with the new states of its first agents. Under `Push` the
    /// group is a receiver and then its senders.
    pub fn outcomes(&self, world: &World, group: &[usize]) -> &[(f64, Vec<usize>)] {
        let related = |wanted: Option<&str>, other: usize| {
            wanted.is_none_or(|wanted| wanted == world.relation(group[0], other))
        };
        let holds = |condition: &Condition| {
            let counted = |&&from: &&usize| {
                world.states[from] == condition.state && related(condition.relation, from)
            };
            let count = group[1..].iter().filter(counted).count();
            count == condition.count || (count > condition.count && !condition.exactly)
        };
        let matches = |rule: &&Rule| {
            rule.left.iter().zip(group).all(|(&state, &agent)| world.states[agent] == state)
                && related(rule.relation, group[group.len() - 1])
                && rule.conditions.iter().all(holds)
        };
        self.rules.iter().find(matches).map_or(&[], |rule| &rule.outcomes)
    }

    /// The model file, with `fields` at its end.
    pub fn file(&self, fields: &str) -> String {
        let kind = match (self.scheduler, self.kind) {
            (Scheduler::Between, kind) => format!("Between({kind:?}s)"),
            (scheduler, Kind::Plain) => format!("{scheduler:?}"),
            (scheduler, kind) => format!("{scheduler:?}, oracle: {kind:?}"),
        };
        let rules: Vec<String> = self.rules.iter().map(Rule::spell).collect();
        format!(
            "Model(version: 1, scheduler: {kind}, states: {NAMES:?},\nrules: {rules:?},\n{fields})"
        )
    }

    pub fn aiming_at(&self, target: &World) -> String {
        self.file(&format!("targets: {{\"goal\": [{:?}]}}", target.spell()))
    }
}

impl Rule {
    fn spell(&self) -> String {
        let party = |states: &[usize], link: &str| {
            states.iter().map(|&state| NAMES[state]).collect::<Vec<_>>().join(link)
        };
        let link = self.relation.map_or(", ".into(), |relation| format!(" {relation} "));
        let outcomes =
            self.outcomes.iter().map(|(p, right)| format!("{p}: {}", party(right, ", ")));
        let conditions = self.conditions.iter().enumerate().map(|(at, condition)| {
            let (name, sign) =
                (NAMES[condition.state], if condition.exactly { "==" } else { ">=" });
            let counted = condition.relation.map_or(name.into(), |r| format!("(self {r} {name})"));
            format!(" {} #{counted} {sign} {}", if at == 0 { "if" } else { "and" }, condition.count)
        });
        let outcomes = outcomes.collect::<Vec<_>>().join(" | ");
        format!("{} -> {outcomes}{}", party(&self.left, &link), conditions.collect::<String>())
    }
}
