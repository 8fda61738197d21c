//! Both sides of a rush under an oracle, from the scenes of a basis.

use std::cmp::Reverse;

use swsts_backward::{Saturation, System, descend, shortest_run};
use swsts_model::{Cap, Engine, Family, Stop};
use swsts_order::fillings;
use swsts_verify::rush::{Aim, Grounds, Likely, Question, Scenery, Scope, Unlikely, verify_rush};

use super::{Finding, has_rush};

/// The dearest scenes are tried as starts.
const MOST_TRIED: usize = 24;

impl Finding {
    /// With each side that regions make better, for complete `saturations` that lead through the goal one after another.
    pub(super) fn with_regions(
        mut self,
        system: &System,
        (aim, scope): (Aim, Scope),
        saturations: &[&Saturation],
        units: u64,
    ) -> Self {
        if system.model.oracle.is_none() || !has_rush(system, aim, scope) {
            return self;
        }
        let (model, budget) =
            (system.model, system.budget.optional().apart(u64::MAX).capped(Cap::Rush, units));
        let Ok(question) = Question::new(model, aim, scope) else { return self };
        let Ok(scenery) = Scenery::new(&question, &budget) else { return self };
        let layers = &saturations[0].layers;
        let mut search = || {
            let scenes = scenery.scenes(saturations[0].minimal_elements())?;
            let priced = scenes.into_iter().map(|own| Ok((scenery.sure_cost(&own)?, own)));
            let mut priced = priced.collect::<Result<Vec<_>, Stop>>()?;
            priced.sort_by_key(|own| (Reverse(own.0), own.1.config.len()));
            let Some(&(exponent, _)) = priced.first() else { return Ok(()) };
            if self.proof.likely.as_ref().is_none_or(|own| exponent < own.exponent) {
                self.proof.likely = Some(Likely { exponent, grounds: Grounds::Regions });
            }
            let family = question.family_of_rays();
            for (most, scene) in priced.iter().take(MOST_TRIED) {
                for config in fillings(&scene.config, model.states.len()) {
                    // Of two starts that cost the same, a ray is better, since it says where its agents are.
                    let known =
                        self.proof.unlikely.as_ref().map(|own| (own.exponent, own.ray.is_some()));
                    let rays = (known < Some((*most, true)))
                        .then(|| Family::rays_from(model.order, &config));
                    let is_start = |ray: &Family| ray.is_among(&model.bounds, family);
                    let priced = rays
                        .into_iter()
                        .flatten()
                        .filter(is_start)
                        .map(|ray| Ok((scenery.least_cost(&ray)?, ray)));
                    let dearest = priced
                        .collect::<Result<Vec<_>, Stop>>()?
                        .into_iter()
                        .max_by_key(|own| own.0);
                    let few = model.order.configuration(&config);
                    if let Some((Some(exponent), ray)) = dearest.filter(|own| {
                        own.0.zip(Some(true)) > known && layers.distance(&few).is_some()
                    }) {
                        let mut trace = shortest_run(system, saturations[0], few.clone())?;
                        saturations[1..]
                            .iter()
                            .try_for_each(|own| descend(system, own, &mut trace))?;
                        let run = trace.run().split_off(1);
                        self.proof.unlikely = Some(Unlikely::of_ray(exponent, ray, few, run));
                    }
                }
            }
            Ok(())
        };
        let ended = Engine::start("rush by regions").finishes(search());
        self.stop = ended.err().or(self.stop);
        match verify_rush(&question, &self.proof, &system.budget.apart(u64::MAX)) {
            Ok(()) => self,
            Err(_) => Self {
                stop: Some(system.budget.check().err().unwrap_or(Stop::Rejected)),
                ..Self::default()
            },
        }
    }
}
