//! Multisets of multisets: classes go into distinct classes that include them.

use crate::matching::match_all;
use crate::{Config, Embedding, Extension, Node, Order, Relation, Separator, State, Term, Unit};

use super::classes::{self, include_class, spans};

#[derive(Debug)]
pub struct Equality;

impl Order for Equality {
    fn name(&self) -> &'static str {
        "equality"
    }

    fn relations(&self) -> &'static [Relation] {
        &[Relation::Equal, Relation::Different]
    }

    fn relation(&self, config: &Config, first: usize, second: usize) -> Relation {
        let same = config.shape[first] == config.shape[second];
        if same { Relation::Equal } else { Relation::Different }
    }

    /// Greed is wrong here: `{A}` must leave `{A, B}` to `{B}` in `{A, B}, {A}`.
    fn embed(&self, small: &Config, large: &Config) -> Option<Embedding> {
        let (guests, hosts) = (spans(small), spans(large));
        let images = |guest: usize, host: usize| {
            include_class((small, &guests[guest]), (large, &hosts[host]))
        };
        let chosen = match_all(guests.len(), hosts.len(), &|g, h| images(g, h).is_some())?;
        Some(chosen.iter().enumerate().filter_map(|(g, &h)| images(g, h)).flatten().collect())
    }

    fn canonical(&self, config: &Config) -> Config {
        let mut sorted = classes::sorted_classes(config);
        sorted.sort_unstable();
        classes::from_classes(sorted)
    }

    fn extensions(&self, config: &Config) -> Vec<Extension> {
        classes::extensions(config, &[config.len()])
    }

    fn paddings(&self, config: &Config, state: State, count: usize) -> Vec<Config> {
        classes::paddings(config, &[config.len()], state, count)
    }

    /// Braces are required, since `A, B` does not say whether the two are equal.
    fn assemble(&self, term: &Term) -> Result<Config, String> {
        let braced = term.items.iter().all(|item| matches!(item.node, Node::Class(_)));
        let alone = matches!(&term.items[..], [item] if item.copies <= 1 && item.repeat.is_none());
        let spelled = term.separated_by(Separator::Comma) && (braced || alone);
        let config = classes::assemble(term).filter(|_| spelled);
        config.ok_or("under `Equality`, a configuration is written `{A, B}, {C}`".into())
    }

    fn notation(&self) -> (Unit, Separator) {
        (Unit::Class, Separator::Comma)
    }

    fn print(&self, config: &Config, name: &dyn Fn(State) -> String) -> String {
        classes::print(config, name, ", ")
    }
}
