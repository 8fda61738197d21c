//! What an order allows around a few anchors, worked out by seating up to two more agents beside them.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::{Arc, Mutex, PoisonError};

use hashbrown::HashMap;
use smallvec::SmallVec;
use swsts_order::{ANY, Config, Order, Relation, State, with_agent};

/// The relation of each anchor to an agent.
pub type Region = SmallVec<[Relation; 4]>;
/// For each anchor, the region in which it lies itself.
pub type Frame = SmallVec<[Region; 4]>;

/// Sets of regions, of which one must have an agent in each: the common ancestors of a tree.
type Needs = BTreeSet<BTreeSet<Region>>;

#[derive(Default)]
pub struct Layout {
    needs: Needs,
    /// Each region that can have an agent.
    pub regions: BTreeMap<Region, Needs>,
    between: HashMap<[Region; 2], BTreeSet<Relation>>,
}

impl Layout {
    /// The relations that an agent in `from` can have to another in `to`.
    pub fn between(&self, from: &Region, to: &Region) -> Vec<Relation> {
        self.between.get(&[from.clone(), to.clone()]).into_iter().flatten().copied().collect()
    }

    /// False only if no configuration has agents in just the `occupied` regions.
    pub fn admits(&self, occupied: &BTreeSet<Region>) -> bool {
        let is_met = |needs: &Needs| needs.iter().any(|own| own.is_subset(occupied));
        is_met(&self.needs) && occupied.iter().all(|own| self.regions.get(own).is_some_and(is_met))
    }
}

type Layouts = HashMap<Frame, Layout>;

/// The layout of each frame that so many `anchors` can have. Those of trees take long, so they are kept.
pub fn layouts(order: &dyn Order, anchors: usize) -> Arc<Layouts> {
    static KNOWN: Mutex<BTreeMap<(&str, usize), Arc<Layouts>>> = Mutex::new(BTreeMap::new());
    let mut known = KNOWN.lock().unwrap_or_else(PoisonError::into_inner);
    known.entry((order.name(), anchors)).or_insert_with(|| work_out(order, anchors).into()).clone()
}

fn work_out(order: &dyn Order, anchors: usize) -> Layouts {
    let (mut all, mut seatings) =
        (HashMap::<Frame, Layout>::new(), BTreeSet::from([Config::default()]));
    for seated in 0..=anchors + 2 {
        for config in seatings.iter().filter(|_| seated >= anchors) {
            let seat = |label: usize| config.states.iter().position(|&own| own == label as State);
            let seats: Vec<usize> = (0..seated).filter_map(seat).collect();
            let region = |agent: usize| -> Region {
                seats[..anchors]
                    .iter()
                    .map(|&anchor| order.relation(config, anchor, agent))
                    .collect()
            };
            let layout =
                all.entry(seats[..anchors].iter().map(|&own| region(own)).collect()).or_default();
            let unseated =
                (0..config.len()).filter(|&agent| config.states[agent] == ANY).map(region);
            match seats[anchors..] {
                [] => layout.needs.insert(unseated.collect()),
                [only] => {
                    layout.regions.entry(region(only)).or_default().insert(unseated.collect())
                }
                [first, second, ..] => {
                    let relations =
                        layout.between.entry([region(first), region(second)]).or_default();
                    relations.insert(order.relation(config, first, second))
                }
            };
        }
        if seated < anchors + 2 {
            seatings =
                seatings.iter().flat_map(|own| with_agent(order, own, seated as State)).collect();
        }
    }
    all
}

/// Whether `relation` never holds both ways, and is transitive, by the `layouts` of one anchor.
pub fn is_strict_order(layouts: &Layouts, relation: Relation) -> bool {
    let near = Region::from_elem(relation, 1);
    let follows = |layout: &Layout, far: &Region| {
        *far == near || !layout.between(&near, far).contains(&relation)
    };
    relation != relation.mirrored()
        && layouts.values().all(|own| own.regions.keys().all(|far| follows(own, far)))
}
