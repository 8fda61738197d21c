//! An elimination order by nested dissection: cut the graph in two, order the halves, and put the
//! cut last. A cut is where one count has a given value or, failing that, a level of a
//! breadth-first search. On the lattices that counts form this leaves little fill.

use std::ops::Range;

/// Parts this small are eliminated whole.
const LEAF: usize = 16;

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

impl Front {
    pub fn size(&self) -> usize {
        self.pivots.len() + self.border.len()
    }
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
    /// Each gives every vertex a level, which no edge changes by more than 1.
    axes: Vec<Vec<u32>>,
    order: Vec<u32>,
    fronts: Vec<Front>,
}

impl Dissection {
    /// `neighbours` is symmetric. Each of `axes` has a count for every vertex. The order ends with `last`.
    pub fn of(neighbours: &Lists<u32>, vertices: usize, axes: Vec<Vec<u64>>, last: u32) -> Self {
        let levelled = |counts: Vec<u64>| {
            let steps = (0..).zip(&counts).flat_map(|(vertex, &count)| {
                neighbours.of(vertex).iter().map(move |&other| (count, other))
            });
            let longest = steps
                .map(|(count, other)| count.abs_diff(counts[other as usize]))
                .max()
                .filter(|&step| step > 0)?;
            let least = counts.iter().min()?;
            Some(counts.iter().map(|count| ((count - least) / longest) as u32).collect())
        };
        let axes = axes.into_iter().filter_map(levelled).collect();
        let mut cutter = Cutter {
            neighbours,
            met: vec![0; vertices],
            search: 0,
            axes,
            order: Vec::new(),
            fronts: Vec::new(),
        };
        cutter.met[last as usize] = u32::MAX;
        let children = cutter.cut_by_counts(
            &mut (0..vertices as u32).filter(|&vertex| vertex != last).collect::<Vec<_>>(),
        );
        cutter.close(&[last], children);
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
    /// The part that `from` is in, by distance from it, and where each level begins and ends.
    fn levels(&mut self, from: u32) -> (Vec<u32>, Vec<usize>) {
        self.search += 1;
        self.met[from as usize] = self.search;
        let (mut found, mut ends, mut next) = (vec![from], vec![0], 0);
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

    /// Orders `part`, and returns how many fronts that leaves without a parent.
    fn cut_by_counts(&mut self, part: &mut [u32]) -> usize {
        if part.len() <= LEAF {
            return if part.is_empty() { 0 } else { self.close(part, 0) };
        }
        let cuts = self.axes.iter().filter_map(|axis| {
            let levels = part.iter().map(|&vertex| axis[vertex as usize]);
            let (low, high) = levels
                .clone()
                .fold((u32::MAX, 0), |(low, high), level| (low.min(level), high.max(level)));
            let mut ends = vec![0; (high - low) as usize + 2];
            levels.for_each(|level| ends[(level - low) as usize + 1] += 1);
            (1..ends.len()).for_each(|level| ends[level] += ends[level - 1]);
            best_level(&ends).map(|(cost, level)| (cost, axis, low + level as u32))
        });
        let Some((_, axis, level)) = cuts.min_by_key(|(cost, ..)| *cost) else {
            return self.cut_sides(part);
        };
        let mut split = |from: usize, goes_first: &dyn Fn(u32) -> bool| {
            let mut end = from;
            for at in from..part.len() {
                let is_first = goes_first(axis[part[at] as usize]);
                part.swap(end, at);
                end += usize::from(is_first);
            }
            end
        };
        let below = split(0, &|own| own < level);
        let above = split(below, &|own| own > level);
        part[above..].iter().for_each(|&vertex| self.met[vertex as usize] = u32::MAX);
        let children =
            self.cut_by_counts(&mut part[..below]) + self.cut_by_counts(&mut part[below..above]);
        self.close(&part[above..], children)
    }

    /// Orders each connected piece of what is left of `part`, and returns how many there are.
    fn cut_sides(&mut self, part: &[u32]) -> usize {
        let mut pieces = 0;
        for &vertex in part {
            // Once a piece is ordered, all its vertices are in cuts.
            if self.met[vertex as usize] != u32::MAX {
                let (piece, _) = self.levels(vertex);
                pieces += self.cut_by_search(piece);
            }
        }
        pieces
    }

    /// `part` is connected, and its last vertex is far from its first.
    fn cut_by_search(&mut self, part: Vec<u32>) -> usize {
        if part.len() <= LEAF {
            return self.close(&part, 0);
        }
        let (part, ends) = self.levels(part[part.len() - 1]);
        let cut =
            best_level(&ends).map_or(0..part.len(), |(_, level)| ends[level]..ends[level + 1]);
        part[cut.clone()].iter().for_each(|&vertex| self.met[vertex as usize] = u32::MAX);
        let children = self.cut_sides(&part);
        self.close(&part[cut], children)
    }

    /// Makes one front of `cut`.
    fn close(&mut self, cut: &[u32], children: usize) -> usize {
        cut.iter().for_each(|&vertex| self.met[vertex as usize] = u32::MAX);
        let start = self.order.len();
        self.order.extend_from_slice(cut);
        // In sequence along the cut, the part of it that borders a side is in few runs.
        self.order[start..].sort_unstable_by_key(|&vertex| {
            self.axes
                .iter()
                .fold(0u64, |key, axis| key.rotate_left(20) ^ u64::from(axis[vertex as usize]))
        });
        self.fronts.push(Front { pivots: start..self.order.len(), border: Vec::new(), children });
        1
    }
}

/// The cost and number of the level that is smallest for the sides that it parts. Level l is
/// `ends[l]..ends[l + 1]`. No side may keep more than three quarters, so the recursion is shallow.
fn best_level(ends: &[usize]) -> Option<(usize, usize)> {
    let all = ends[ends.len() - 1];
    let levels = ends
        .windows(2)
        .enumerate()
        .map(|(level, pair)| (level, pair[0], pair[1] - pair[0], all - pair[1]));
    let balanced = levels.filter(|&(_, below, _, above)| 4 * below.max(above) <= 3 * all);
    balanced
        .map(|(level, below, cut, above)| (1024 * all * cut / (1 + below.min(above)), level))
        .min()
}
