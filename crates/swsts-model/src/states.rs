//! The states of a model, with their names and indices.

use std::sync::Arc;

use hashbrown::HashMap;
use indexmap::{IndexMap, IndexSet};
use smallvec::SmallVec;
use swsts_order::State;

use crate::names::spell_name;
use crate::{Sum, limits};

/// One index of a state: a number, or a name from a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Index {
    Number(i64),
    Name(u32),
}

pub type Indices = SmallVec<[Index; 4]>;

/// The states that share a name.
#[derive(Clone, Debug, Default)]
pub struct Kind {
    /// The values that each index takes.
    pub axes: Vec<IndexSet<Index>>,
    pub members: SmallVec<[State; 2]>,
}

#[derive(Clone, Debug, Default)]
pub struct States {
    pub kinds: IndexMap<String, Kind, hashbrown::DefaultHashBuilder>,
    /// The names that occur in lists of indices.
    pub index_names: IndexSet<String>,
    /// Other names that an imported file gives to its states.
    pub labels: IndexMap<State, String>,
    /// The labels that stand for one state only, with its kind.
    pub aliases: IndexMap<String, usize>,
    /// What an imported file works out from its states: a sum of counts over a positive number, or
    /// `None` for anything else.
    pub readouts: IndexMap<String, Option<(Arc<Sum>, i64)>>,
    members: Vec<(usize, Indices)>,
    indexed: HashMap<(usize, Indices), State>,
    by_name: std::sync::OnceLock<HashMap<String, State>>,
}

impl States {
    pub fn len(&self) -> usize {
        self.members.len()
    }

    pub fn is_empty(&self) -> bool {
        self.members.is_empty()
    }

    pub fn all(&self) -> std::ops::Range<State> {
        0..self.len() as State
    }

    /// The name as configurations spell it.
    pub fn name(&self, state: State) -> String {
        self.spelled(state, spell_name)
    }

    /// The name with no quoting, for tables and other formats.
    pub fn plain_name(&self, state: State) -> String {
        self.spelled(state, str::to_owned)
    }

    fn spelled(&self, state: State, spell: fn(&str) -> String) -> String {
        let (kind, indices) = &self.members[state as usize];
        self.spell(*kind, indices, spell)
    }

    pub fn spell(&self, kind: usize, indices: &[Index], spell: fn(&str) -> String) -> String {
        let name = self.kinds.get_index(kind).map(|(name, _)| spell(name)).unwrap_or_default();
        let indices = indices.iter().map(|&index| self.spell_index(index, spell));
        match indices.collect::<Vec<_>>() {
            indices if indices.is_empty() => name,
            indices => format!("{name}[{}]", indices.join(", ")),
        }
    }

    pub fn spell_index(&self, index: Index, spell: fn(&str) -> String) -> String {
        match index {
            Index::Number(number) => number.to_string(),
            Index::Name(name) => spell(&self.index_names[name as usize]),
        }
    }

    /// Its name without its indices.
    pub fn kind_name(&self, state: State) -> &str {
        self.kinds.get_index(self.members[state as usize].0).map_or("", |(name, _)| name)
    }

    pub fn indices(&self, state: State) -> &[Index] {
        &self.members[state as usize].1
    }

    pub fn kind(&self, name: &str) -> Option<usize> {
        self.kinds.get_index_of(name).or_else(|| self.aliases.get(name).copied())
    }

    pub fn find(&self, kind: usize, indices: Indices) -> Option<State> {
        match indices.is_empty() {
            true => self.kinds[kind].members.first().copied(),
            false => self.indexed.get(&(kind, indices)).copied(),
        }
    }

    /// The state with this name and no indices.
    pub fn plain(&self, name: &str) -> Option<State> {
        self.kinds.get(name).map(|kind| kind.members[0])
    }

    /// The state that [`States::name`] gives this name.
    pub fn named(&self, name: &str) -> Option<State> {
        let by_name = self
            .by_name
            .get_or_init(|| self.all().map(|state| (self.name(state), state)).collect());
        by_name.get(name).copied()
    }

    pub fn unknown(&self, what: &str, name: &str) -> String {
        let mut labelled = self.labels.iter().filter(|(_, label)| *label == name);
        match (self.readouts.get(name), labelled.next()) {
            (Some(Some(_)), _) => {
                format!("`{name}` is a sum and no {what}; conditions and `--observe` can count it")
            }
            (Some(None), _) => format!("`{name}` is no {what}, and its rule is no sum of counts"),
            (None, Some((&state, _))) => {
                format!("the name `{name}` is ambiguous; use an id, such as `{}`", self.name(state))
            }
            (None, None) => crate::error::unknown(what, name, self.all_names()),
        }
    }

    pub fn labels_by_id(&self) -> IndexMap<String, String> {
        self.labels.iter().map(|(&state, label)| (self.plain_name(state), label.clone())).collect()
    }

    /// All that `#` can stand before.
    pub fn all_names(&self) -> impl Iterator<Item = &str> {
        let sums = self.readouts.iter().filter(|(_, sum)| sum.is_some()).map(|(name, _)| name);
        self.kinds.keys().chain(self.aliases.keys()).chain(sums).map(String::as_str)
    }

    pub fn too_many() -> String {
        format!("the model has more than the limit of {} states", limits::STATES)
    }

    pub fn declare(&mut self, name: &str, indices: Indices) -> Result<State, String> {
        if self.len() >= limits::STATES {
            return Err(Self::too_many());
        }
        let state = self.len() as State;
        let new = || Kind { axes: vec![IndexSet::new(); indices.len()], ..Kind::default() };
        let number = self.kinds.get_index_of(name);
        let number = number.unwrap_or_else(|| self.kinds.insert_full(name.to_owned(), new()).0);
        if self.kinds[number].axes.len() != indices.len() {
            return Err(format!("`{name}` is declared with two different numbers of indices"));
        }
        if self.find(number, indices.clone()).is_some() {
            return Err(format!(
                "`{}` is declared twice",
                self.spell(number, &indices, spell_name)
            ));
        }
        let kind = &mut self.kinds[number];
        kind.members.push(state);
        kind.axes.iter_mut().zip(&indices).for_each(|(axis, &index)| _ = axis.insert(index));
        if !indices.is_empty() {
            self.indexed.insert((number, indices.clone()), state);
        }
        self.members.push((number, indices));
        Ok(state)
    }
}
