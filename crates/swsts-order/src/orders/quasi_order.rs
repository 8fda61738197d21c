//! Words of multisets (Lemma 5.1): classes go, in order, into distinct classes that include them.

use crate::{Config, Embedding, Extension, Order, Relation, Separator, State, Term, Unit};

use super::classes::{self, include_class, spans};

#[derive(Debug)]
pub struct QuasiOrder;

impl Order for QuasiOrder {
    fn name(&self) -> &'static str {
        "quasi-order"
    }

    fn relations(&self) -> &'static [Relation] {
        &[Relation::Less, Relation::Equal, Relation::Greater]
    }

    fn relation(&self, config: &Config, first: usize, second: usize) -> Relation {
        Relation::of_ranks(config.shape[first], config.shape[second])
    }

    /// The earliest class that fits leaves the most room for the rest, so greed is right.
    fn embed(&self, small: &Config, large: &Config) -> Option<Embedding> {
        let mut hosts = spans(large).into_iter();
        let mut images = Embedding::new();
        for class in spans(small) {
            images.extend(hosts.find_map(|host| include_class((small, &class), (large, &host)))?);
        }
        Some(images)
    }

    fn canonical(&self, config: &Config) -> Config {
        classes::from_classes(classes::sorted_classes(config))
    }

    fn extensions(&self, config: &Config) -> Vec<Extension> {
        classes::extensions(config, &gaps(config))
    }

    fn paddings(&self, config: &Config, state: State, count: usize) -> Vec<Config> {
        classes::paddings(config, &gaps(config), state, count)
    }

    fn assemble(&self, term: &Term) -> Result<Config, String> {
        let config = classes::assemble(term).filter(|_| term.separated_by(Separator::Less));
        config.ok_or("under `QuasiOrder`, a configuration is written `{A, 2 B} < {C}`".into())
    }

    fn notation(&self) -> (Unit, Separator) {
        (Unit::Class, Separator::Less)
    }

    fn print(&self, config: &Config, name: &dyn Fn(State) -> String) -> String {
        classes::print(config, name, " < ")
    }
}

fn gaps(config: &Config) -> Vec<usize> {
    std::iter::once(0).chain(spans(config).into_iter().map(|class| class.end)).collect()
}
