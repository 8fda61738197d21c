//! The plain path: any scheduler under any order, agent by agent.

use std::cell::Cell;
use std::ops::Range;

use swsts_model::Stop;
use swsts_order::{Config, Configuration, UpwardSet};
use swsts_schedule::{Causes, Predecessor, Scheduler, Sink, lifted};

use crate::{Origin, Saturation, System, in_chunks};

use super::Space;

/// The parents that are expanded together. Later waves are pruned by what earlier ones found.
const WAVE: usize = 64;

pub(crate) struct AgentSpace<'a> {
    system: &'a System<'a>,
    scheduler: &'a dyn Scheduler,
    causes: Causes<'a>,
    most_agents: usize,
}

/// A canonical configuration with its step, and the parent that the step leads above.
type Candidate = (Predecessor, u32);

/// Collects the predecessors of one parent that nothing covers.
struct Collector<'a> {
    system: &'a System<'a>,
    known: [&'a UpwardSet; 2],
    own: UpwardSet,
    found: Vec<Predecessor>,
    /// Where the question is only whether there are any: the drafts still to be tried for it. The
    /// search then ends with [`Stop::Weight`] at the first.
    asking: Option<&'a Cell<u64>>,
    /// That of the lookups, which take about three units for each agent.
    work: Cell<u64>,
}

impl Sink for Collector<'_> {
    fn excludes(&self, config: &Config) -> bool {
        self.work.update(|work| work + 3 * config.len() as u64);
        self.asking.is_some_and(|left| left.replace(left.get().saturating_sub(1)) == 0)
            || (!self.system.bounds.is_empty() && !self.system.admits(&config.counts()))
            || UpwardSet::any_contains(&[&self.own, self.known[0], self.known[1]], config)
    }

    fn accept(&mut self, found: Predecessor) -> Result<(), Stop> {
        if self.asking.is_some() {
            return Err(Stop::Weight);
        }
        let model = self.system.model;
        let config = model.order.canonical(&found.config);
        let images =
            model.order.embed(&found.config, &config).expect("a canonical form is isomorphic");
        self.own.push_agents(&config);
        self.found.push(Predecessor { config, acts: lifted(model, &found.acts, &images), ..found });
        Ok(())
    }
}

impl<'a> AgentSpace<'a> {
    pub fn new(
        system: &'a System<'a>,
        scheduler: &'a dyn Scheduler,
        max_weight: Option<u64>,
    ) -> Self {
        let most_agents =
            max_weight.map_or(usize::MAX, |most| usize::try_from(most).unwrap_or(usize::MAX));
        Self { system, scheduler, causes: Causes::new(system.model), most_agents }
    }

    fn expand(
        &self,
        known: [&UpwardSet; 2],
        parent: usize,
        most_agents: usize,
        asking: Option<&Cell<u64>>,
    ) -> Result<(Vec<Predecessor>, bool), Stop> {
        let System { model, budget, .. } = self.system;
        let own = UpwardSet::new(model.order);
        let mut collector = Collector {
            system: self.system,
            known,
            own,
            found: Vec::new(),
            asking,
            work: 0.into(),
        };

        budget.check()?;
        let was_cut = self.causes.predecessors(
            |search| self.scheduler.predecessors(search, &known[0].get(parent).agents()),
            most_agents,
            &mut collector,
            budget,
        )?;
        budget.count(collector.work.get());
        Ok((collector.found, was_cut))
    }
}

impl Space for AgentSpace<'_> {
    type Candidates = Vec<Candidate>;

    fn candidates(
        &self,
        so_far: &Saturation,
        parents: Range<usize>,
        seeds: &[&Configuration],
    ) -> Result<(Vec<Candidate>, bool), Stop> {
        let seed = |seed: &&Configuration| Predecessor {
            config: seed.agents(),
            acts: Vec::new(),
            ln_chance: 0.0,
        };
        let mut candidates: Vec<Candidate> =
            seeds.iter().map(|s| (seed(s), Origin::NONE)).collect();
        let mut pending = UpwardSet::new(self.system.model.order);
        let mut distinct = hashbrown::HashSet::new();
        let mut was_cut = false;
        // Where all agents pair up, an odd target stands for one element with each state. Each of those
        // has as many predecessors again, unless the ones with no new agent are known first.
        let is_wide = parents.len() > WAVE && !self.system.model.scheduler.allows(1);
        let (parents, passes) =
            (parents.collect::<Vec<_>>(), if is_wide { &[false, true][..] } else { &[true] });
        for (may_grow, wave) in
            passes.iter().flat_map(|&pass| parents.chunks(WAVE).map(move |wave| (pass, wave)))
        {
            let found = in_chunks(wave, 1, |parent| {
                let own = || so_far.layers.set.get(parent[0]).size() as usize;
                let most = if may_grow { self.most_agents } else { own() };
                self.expand([&so_far.layers.set, &pending], parent[0], most, None)
            })?;
            for (&parent, (predecessors, cut)) in wave.iter().zip(found) {
                was_cut |= cut && may_grow;
                for predecessor in
                    predecessors.into_iter().filter(|p| distinct.insert(p.config.clone()))
                {
                    pending.push_agents(&predecessor.config);
                    candidates.push((predecessor, parent as u32));
                }
            }
        }
        Ok((candidates, was_cut))
    }

    fn add_minimal(
        &self,
        so_far: &mut Saturation,
        mut candidates: Vec<Candidate>,
    ) -> Result<(), Stop> {
        candidates.sort_by_key(|(candidate, _)| self.system.model.order.rank(&candidate.config));
        for (Predecessor { config, acts, ln_chance }, parent) in candidates {
            if parent != Origin::NONE {
                self.system.budget.check()?;
            }
            if !so_far.layers.set.contains_agents(&config) {
                so_far.layers.set.push_agents(&config);
                so_far.origins.push(Origin { parent, transition: 0 });
                so_far.ln_chances.push(ln_chance);
                so_far.acts.push(acts);
            }
        }
        Ok(())
    }

    fn has_uncovered(
        &self,
        so_far: &Saturation,
        mut parents: Range<usize>,
        effort: u64,
    ) -> Result<bool, Stop> {
        let known = [&so_far.layers.set, &UpwardSet::new(self.system.model.order)];
        let left = Cell::new(effort);
        match parents
            .try_for_each(|parent| self.expand(known, parent, usize::MAX, Some(&left)).map(drop))
        {
            Err(Stop::Weight) => Ok(true),
            other => other.map(|()| left.get() == 0),
        }
    }
}
