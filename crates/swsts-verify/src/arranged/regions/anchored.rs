//! The runs from a ray, with each agent that does not repeat for an anchor.

use swsts_model::{Budget, Family, Model, Stop};
use swsts_order::{ANY, Config, Configuration, State};

use super::Survey;
use crate::Checked;
use crate::arranged::{Derived, Followed, View};

pub struct Anchored {
    derived: Derived,
    /// In the states of [`Anchored::model`].
    pub target: Vec<Configuration>,
    pub ray: Family,
}

impl Anchored {
    pub fn new(model: &Model, ray: &Family, target: &[Configuration]) -> Checked<Self> {
        let view = View { ray: Some(ray.clone()), followed: Followed::Single, on_counts: false };
        let mut derived = view.of(model)?;
        derived.model.bounds = derived.single_blocks();
        let mut marked = Vec::new();
        for element in target {
            marked.extend(
                derived.markings(&element.agents())?.into_iter().map(Configuration::Agents),
            );
        }
        Ok(Self { ray: derived.model.family()?.clone(), target: marked, derived })
    }

    /// Its bounds say that each mark is on one agent.
    pub fn model(&self) -> &Model {
        &self.derived.model
    }

    /// Takes censuses of its runs.
    pub fn survey<'a>(&'a self, threshold: u8, budget: &'a Budget) -> Result<Survey<'a>, Stop> {
        let mut survey = Survey::new(self.model(), &self.model().bounds, threshold, budget)?;
        survey.anchored = Some(self);
        Ok(survey)
    }

    /// The agents that do not repeat, where they are in the ray. Those that are not among `anchors` are undecided.
    pub(super) fn skeleton(&self, anchors: &[State]) -> Option<Config> {
        let mut config = self.ray.with_growing(ANY, 1)?;
        for state in config.states.iter_mut().filter(|own| **own != ANY) {
            let shares_mark = |own: &&State| {
                self.model()
                    .bounds
                    .iter()
                    .any(|bound| bound.weights.get(**own) * bound.weights.get(*state) > 0)
            };
            *state = anchors.iter().find(shares_mark).copied().unwrap_or(ANY);
        }
        Some(config)
    }

    pub fn unmarked(&self, config: &Config) -> Config {
        self.derived.unmarked(config)
    }
}
