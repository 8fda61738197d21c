//! What a well-quasi-order must offer to the schedulers and to saturation.

use smallvec::SmallVec;

use crate::{
    ANY, Betweenness, Config, Configuration, Counts, Extension, Relation, Separator, State, Term,
    Unit,
};

/// For each agent of the smaller configuration, its image in the larger.
pub type Embedding = SmallVec<[usize; 12]>;

/// An order on configurations. An embedding keeps states, relations and betweenness, which is
/// what makes every scheduler compatible with every order.
pub trait Order: Sync + std::fmt::Debug {
    /// The name that results report.
    fn name(&self) -> &'static str;

    /// The relations that two distinct agents can have.
    fn relations(&self) -> &'static [Relation];

    /// The relation of `first` to `second`, which may be the same agent.
    fn relation(&self, config: &Config, first: usize, second: usize) -> Relation;

    /// An embedding of `small` in `large`, if there is one.
    fn embed(&self, small: &Config, large: &Config) -> Option<Embedding>;

    /// The one form shared by all configurations that differ only in how agents are numbered.
    fn canonical(&self, config: &Config) -> Config;

    /// The minimal ways to add one agent.
    fn extensions(&self, config: &Config) -> Vec<Extension>;

    /// The configuration of the first `agents` agents alone.
    fn prefix(&self, config: &Config, agents: usize) -> Config {
        let cut = |words: &[u32]| words.iter().copied().take(agents).collect();
        Config { states: cut(&config.states), shape: cut(&config.shape) }
    }

    /// `config` with `count` more agents in `state`, in each of the shapes worth testing.
    fn paddings(&self, config: &Config, state: State, count: usize) -> Vec<Config>;

    /// Builds the configuration that `term` spells, or says how this order is written.
    fn assemble(&self, term: &Term) -> Result<Config, String>;

    /// The notation that [`Order::assemble`] reads.
    fn print(&self, config: &Config, name: &dyn Fn(State) -> String) -> String;

    /// What that notation lists, and what stands between two of those.
    fn notation(&self) -> (Unit, Separator) {
        (Unit::Agent, Separator::Comma)
    }

    /// Whether a configuration is nothing but its counts.
    fn is_counts(&self) -> bool {
        false
    }

    /// A measure that is strictly smaller for every strictly smaller configuration.
    fn rank(&self, config: &Config) -> u64 {
        config.len() as u64
    }

    /// Names the small patterns in `config`, each as often as it occurs. An embedding must not
    /// lower any pattern's count: this is the quick filter before [`Order::embed`].
    fn patterns(&self, config: &Config, found: &mut dyn FnMut([u32; 3])) {
        for (first, &a) in config.states.iter().enumerate().filter(|(_, a)| **a != ANY) {
            for (second, &b) in config.states.iter().enumerate().skip(first + 1) {
                if b != ANY {
                    let relation = self.relation(config, first, second);
                    found([a, relation as u32, b].min([b, relation.mirrored() as u32, a]));
                }
            }
        }
    }

    /// Which agents lie between which, under the orders that know.
    fn betweenness(&self, _config: &Config) -> Option<Betweenness> {
        None
    }

    /// Where adding agents one by one misses larger configurations: all those of at most
    /// `agents` agents around `config`, with the other agents in state [`ANY`].
    fn hosts(&self, _config: &Config, _agents: usize) -> Option<Vec<Config>> {
        None
    }

    /// Whether [`Order::hosts`] stands in for extensions, so that no basis is known to be whole.
    fn needs_hosts(&self) -> bool {
        false
    }

    fn leq(&self, small: &Config, large: &Config) -> bool {
        small.len() <= large.len() && self.embed(small, large).is_some()
    }

    /// `config` in the form that is stored and compared for equality.
    fn configuration(&self, config: &Config) -> Configuration {
        if self.is_counts() {
            Configuration::Counts(config.counts())
        } else {
            Configuration::Agents(self.canonical(config))
        }
    }

    /// [`Order::leq`] for either form.
    fn below(&self, small: &Configuration, large: &Configuration) -> bool {
        match (small, large) {
            (Configuration::Agents(small), Configuration::Agents(large)) => self.leq(small, large),
            (Configuration::Counts(small), Configuration::Counts(large)) => small.within(large),
            _ => Counts::within(&small.counts(), &large.counts()),
        }
    }

    /// [`Order::print`] for either form.
    fn show(&self, configuration: &Configuration, name: &dyn Fn(State) -> String) -> String {
        match configuration {
            Configuration::Counts(counts) => crate::notation::print_counts(counts, name),
            Configuration::Agents(config) if config.is_empty() => "0".into(),
            Configuration::Agents(config) => self.print(config, name),
        }
    }
}
