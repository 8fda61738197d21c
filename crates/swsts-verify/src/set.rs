//! Elements with their layers, filed by their counts.

use swsts_order::{Configuration, Counts, Order, State};

#[derive(Default)]
struct Node {
    here: Vec<(Configuration, usize)>,
    below: Vec<((State, u64), Node)>,
}

pub(crate) struct Set {
    order: &'static dyn Order,
    root: Node,
}

impl Set {
    pub fn new(order: &'static dyn Order) -> Self {
        Self { order, root: Node::default() }
    }

    pub fn of<'e>(
        order: &'static dyn Order,
        elements: impl IntoIterator<Item = &'e Configuration>,
    ) -> Self {
        let mut set = Self::new(order);
        elements.into_iter().for_each(|element| set.insert(element.clone(), 0));
        set
    }

    pub fn insert(&mut self, element: Configuration, layer: usize) {
        let node = element.counts().iter().fold(&mut self.root, |node, key| {
            let at = node.below.partition_point(|(known, _)| *known < key);
            if node.below.get(at).is_none_or(|(known, _)| *known != key) {
                node.below.insert(at, (key, Node::default()));
            }
            &mut node.below[at].1
        });
        node.here.push((element, layer));
    }

    /// Whether `large` lies above some element that is `wanted`, given with its layer.
    pub fn any_below(
        &self,
        large: &Configuration,
        wanted: &dyn Fn(&Configuration, usize) -> bool,
    ) -> bool {
        let counts: Vec<(State, u64)> = Counts::iter(&large.counts()).collect();
        let mut open = vec![(&self.root, &counts[..])];
        while let Some((node, rest)) = open.pop() {
            if node
                .here
                .iter()
                .any(|(small, layer)| wanted(small, *layer) && self.order.below(small, large))
            {
                return true;
            }
            for (at, &(state, count)) in rest.iter().enumerate() {
                let own = &node.below[node.below.partition_point(|(key, _)| key.0 < state)..];
                open.extend(
                    own.iter()
                        .take_while(|(key, _)| *key <= (state, count))
                        .map(|(_, child)| (child, &rest[at + 1..])),
                );
            }
        }
        false
    }

    pub fn contains(&self, large: &Configuration) -> bool {
        self.any_below(large, &|_, _| true)
    }

    /// Whether `large` is in a layer before `layer`.
    pub fn is_before(&self, large: &Configuration, layer: usize) -> bool {
        self.any_below(large, &|_, own| own < layer)
    }

    /// Whether no other element lies below `element`.
    pub fn is_minimal(&self, element: &Configuration) -> bool {
        !self.any_below(element, &|other, _| other != element)
    }
}
