//! An elimination order by nested dissection: cut the graph in two along a level of a
//! breadth-first search, order the halves, and put the cut last. On the lattices that counts form
//! this leaves little fill.

use std::ops::Range;

/// Parts this small are eliminated whole.
const LEAF: usize = 12;

/// A list for each of some numbers, in one array.
pub(super) struct Lists<T> {
    items: Vec<T>,
    ends: Vec<usize>,
}

impl<T: Copy + Default> Lists<T> {
    pub fn new(lists: usize, pairs: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut ends = vec![0; lists + 2];
        pairs.clone().for_each(|(list, _)| ends[list as usize + 2] += 1);
        (2..ends.len()).for_each(|at| ends[at] += ends[at - 1]);
        let mut items = vec![T::default(); ends[lists + 1]];
        pairs.for_each(|(list, item)| {
            items[ends[list as usize + 1]] = item;
            ends[list as usize + 1] += 1;
        });
        Self { items, ends }
    }

    #[inline]
    pub fn of(&self, list: u32) -> &[T] {
        &self.items[self.ends[list as usize]..self.ends[list as usize + 1]]
    }
}

/// Vertices that are eliminated together, named by their places in the order.
pub(super) struct Front {
    pub pivots: Range<usize>,
    /// The later vertices that these, or those below them, are joined to. Sorted.
    pub border: Vec<u32>,
    /// How many of the fronts before this one, and not yet below another, are below it.
    pub children: usize,
}

pub(super) struct Dissection {
    pub order: Vec<u32>,
    /// Each vertex's place in the order.
    pub place: Vec<u32>,
    /// Children before parents.
    pub fronts: Vec<Front>,
}

struct Cutter<'a> {
    neighbours: &'a Lists<u32>,
    /// The last search that met each vertex; `u32::MAX` once it is in a cut.
    met: Vec<u32>,
    search: u32,
    order: Vec<u32>,
    fronts: Vec<Front>,
}

impl Dissection {
    /// `neighbours` is symmetric and connected.
    pub fn of(neighbours: &Lists<u32>, vertices: usize) -> Self {
        let mut cutter = Cutter {
            neighbours,
            met: vec![0; vertices],
            search: 0,
            order: Vec::new(),
            fronts: Vec::new(),
        };
        let (all, _) = cutter.levels(0);
        cutter.cut(all);
        let Cutter { order, mut fronts, .. } = cutter;
        let mut place = vec![0; vertices];
        (0..).zip(&order).for_each(|(at, &vertex)| place[vertex as usize] = at);

        let mut open: Vec<usize> = Vec::new();
        for at in 0..fronts.len() {
            let Front { pivots, children, .. } = &fronts[at];
            let own = order[pivots.clone()]
                .iter()
                .flat_map(|&v| neighbours.of(v))
                .map(|&v| place[v as usize]);
            let inherited = open
                .drain(open.len() - children..)
                .flat_map(|child| fronts[child].border.iter().copied());
            let mut border: Vec<u32> =
                own.chain(inherited).filter(|&v| v as usize >= pivots.end).collect();
            border.sort_unstable();
            border.dedup();
            fronts[at].border = border;
            open.push(at);
        }
        Self { order, place, fronts }
    }
}

impl Cutter<'_> {
    /// The part that `from` is in, by distance from it, and where each level ends.
    fn levels(&mut self, from: u32) -> (Vec<u32>, Vec<usize>) {
        self.search += 1;
        self.met[from as usize] = self.search;
        let (mut found, mut ends, mut next) = (vec![from], Vec::new(), 0);
        while next < found.len() {
            ends.push(found.len());
            for at in next..found.len() {
                for &other in self.neighbours.of(found[at]) {
                    if self.met[other as usize] < self.search {
                        self.met[other as usize] = self.search;
                        found.push(other);
                    }
                }
            }
            next = ends[ends.len() - 1];
        }
        (found, ends)
    }

    /// `part` is connected, and its last vertex is far from its first.
    fn cut(&mut self, mut part: Vec<u32>) {
        let (mut cut, mut children) = (0..part.len(), 0);
        if part.len() > LEAF {
            let ends;
            (part, ends) = self.levels(part[part.len() - 1]);
            let levels = ends.windows(2).map(|pair| pair[0]..pair[1]);
            // Neither side keeps more than two thirds, so the recursion is shallow.
            let balanced = levels
                .filter(|level| 3 * level.start.max(part.len() - level.end) <= 2 * part.len());
            cut = balanced
                .min_by_key(|level| (level.len(), level.start.abs_diff(part.len() - level.end)))
                .unwrap_or(cut);
        }
        part[cut.clone()].iter().for_each(|&vertex| self.met[vertex as usize] = u32::MAX);
        for &vertex in &part {
            // Once a side is ordered, all its vertices are in cuts.
            if self.met[vertex as usize] != u32::MAX {
                let (side, _) = self.levels(vertex);
                self.cut(side);
                children += 1;
            }
        }
        let start = self.order.len();
        self.order.extend_from_slice(&part[cut]);
        self.fronts.push(Front { pivots: start..self.order.len(), border: Vec::new(), children });
    }
}
