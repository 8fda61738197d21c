//! Initial families, with their small members spelled out or described.

use super::Random;
use super::protocol::{Scheduler, all_kinds, most_agents};
use super::shapes::{Kind, NAMES, World, injections};

/// The kinds whose families are written here: all but graphs, and the slow `Shuffle(2)`.
pub fn family_kinds() -> impl Iterator<Item = (Scheduler, Kind)> {
    all_kinds()
        .into_iter()
        .filter(|kinds| kinds.0 != Scheduler::Shuffle(2) && kinds.1 != Kind::Graph)
}

pub struct Family {
    pub text: String,
    /// The small ones, smallest first.
    pub members: Vec<World>,
}

impl Family {
    /// `fixed` agents and one more with `mark`, which is `*` or `?`. That one is the last, so in a
    /// tree it is a leaf.
    pub fn random(
        (scheduler, kind): (Scheduler, Kind),
        fixed: usize,
        mark: &str,
        random: &mut Random,
    ) -> Self {
        let world = kind.random(fixed + 1, 3, random);
        let name = |agent: usize| {
            format!("{}{}", NAMES[world.states[agent]], if agent == fixed { mark } else { "" })
        };
        let member = |size: usize| {
            let stretch = |entries: &[usize]| (0..size).map(|at| entries[at.min(fixed)]).collect();
            World { kind, links: stretch(&world.links), states: stretch(&world.states) }
        };
        let sizes = fixed..=if mark == "?" { fixed + 1 } else { most_agents((scheduler, kind)) };
        let sizes = sizes.filter(|size| scheduler != Scheduler::Matching || size % 2 == 0);
        Self { text: world.spell_with(&name), members: sizes.map(member).collect() }
    }
}

/// A family as it is written, and what that means.
pub type Described = (&'static str, fn(&World) -> bool);

const A: usize = 0;
const B: usize = 1;

fn has_no_c(world: &World) -> bool {
    world.count(A) + world.count(B) == world.size()
}

fn has_both(world: &World) -> bool {
    has_no_c(world) && world.count(A) > 0 && world.count(B) > 0
}

/// Whether `test` holds for the states of any two agents and the relation of the first to the second.
fn all_pairs(world: &World, test: impl Fn(usize, &str, usize) -> bool) -> bool {
    let each = |pair: &Vec<usize>| {
        test(world.states[pair[0]], world.relation(pair[0], pair[1]), world.states[pair[1]])
    };
    injections(2, world.size()).iter().all(each)
}

/// Whether each class has just one A.
fn are_led(world: &World) -> bool {
    let leaders = |class| {
        (0..world.size()).filter(|&own| (world.links[own], world.states[own]) == (class, A)).count()
    };
    has_no_c(world) && world.links.iter().all(|&class| leaders(class) == 1)
}

/// Families of the states A and B under an oracle, with bare lists and repeats inside repeats.
pub fn described_families(kind: Kind) -> Vec<Described> {
    let any: [Described; 4] = [
        ("[A]*", |own| own.count(A) == own.size()),
        ("[A, B]*", has_no_c),
        ("A, B*", |own| has_no_c(own) && own.count(A) == 1),
        ("A+, B+", has_both),
    ];
    let own: [Described; 3] = match kind {
        Kind::Order => [
            ("A+ < B+", |own| has_both(own) && own.states.is_sorted()),
            ("A < [A, B]*", |own| has_no_c(own) && own.states[0] == A),
            ("B* < A < B+", |own| {
                has_no_c(own) && own.count(A) == 1 && own.states.last() == Some(&B)
            }),
        ],
        Kind::QuasiOrder => [
            ("{A+}+", |own| own.count(A) == own.size()),
            ("{A, B*}+", are_led),
            ("{A+}+ < {B+}", |own| {
                has_both(own)
                    && all_pairs(own, |first, is, second| first != B || is == [">", "="][second])
            }),
        ],
        Kind::Equality => [
            ("{A+}*", |own| own.count(A) == own.size()),
            ("{A, B*}+", are_led),
            ("{A+}, {B+}+", |own| {
                has_both(own)
                    && all_pairs(own, |first, is, second| first != A || is == ["=", "!="][second])
            }),
        ],
        _ => [
            ("A(B+)", |own| {
                has_both(own)
                    && own.count(A) == 1
                    && own.states[0] == A
                    && own.links.iter().all(|&up| up == 0)
            }),
            ("A([A, B]*)", |own| has_no_c(own) && own.states[0] == A),
            ("A+([B]*)", |own| {
                has_no_c(own)
                    && own.count(A) > 0
                    && all_pairs(own, |first, is, second| {
                        first != A || is == "above" || (second == A && is == "below")
                    })
            }),
        ],
    };
    [&any[..], &own].concat()
}
