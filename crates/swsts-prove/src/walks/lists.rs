//! Many short lists in one block of memory.

use std::ops::Index;

#[derive(Clone)]
pub(crate) struct Lists<T> {
    starts: Vec<usize>,
    items: Vec<T>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy + Default> Lists<T> {
    /// So many `lists`, from each item with the number of its list.
    pub fn grouped(lists: usize, items: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0; lists + 2];
        items.clone().for_each(|(list, _)| starts[list as usize + 2] += 1);
        (2..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut placed = vec![T::default(); starts[lists + 1]];
        for (list, item) in items {
            placed[starts[list as usize + 1]] = item;
            starts[list as usize + 1] += 1;
        }
        starts.pop();
        Self { starts, items: placed }
    }

    pub fn push(&mut self, list: impl IntoIterator<Item = T>) {
        self.items.extend(list);
        self.starts.push(self.items.len());
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The items of all lists together.
    pub fn size(&self) -> usize {
        self.items.len()
    }

    /// Each item with the number of its list.
    pub fn entries(&self) -> impl Iterator<Item = (u32, T)> + Clone {
        (0..self.len() as u32).flat_map(|list| self[list].iter().map(move |&item| (list, item)))
    }
}

impl<T> Index<u32> for Lists<T> {
    type Output = [T];

    #[inline]
    fn index(&self, list: u32) -> &[T] {
        &self.items[self.starts[list as usize]..self.starts[list as usize + 1]]
    }
}
