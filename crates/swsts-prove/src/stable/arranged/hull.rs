//! The hull of some configurations: the least set around them that no step leaves, among those that
//! exclude small patterns and keep some of a list of conditions.

use std::collections::BTreeSet;

use swsts_model::{Budget, Condition, Stop, has};
use swsts_order::{Config, one_larger};
use swsts_verify::arranged::{Meeting, Meetings, absent_in};

use super::inquiry::Inquiry;

pub(super) struct Hull<'h, 'a> {
    pub inquiry: &'h mut Inquiry<'a>,
    pub meetings: &'h Meetings<'h>,
    pub budget: &'h Budget,
    /// The stage that it lies in, and the meetings that can happen there.
    pub path: &'h Condition,
    pub live: &'h [Meeting],
    /// The configurations, unless they are the starts.
    pub seeds: Option<&'h Condition>,
}

impl Hull<'_, '_> {
    fn has_seed(&mut self, condition: Condition) -> Result<bool, Stop> {
        match self.seeds {
            Some(seeds) => self.inquiry.may_hold(seeds, condition),
            None => self.inquiry.may_start(condition),
        }
    }

    /// Its conditions that `path` does not imply. The patterns have at most so many `agents`.
    pub fn conditions(
        &mut self,
        agents: usize,
        candidates: &[Condition],
    ) -> Result<Vec<Condition>, Stop> {
        let mut found = Vec::from_iter(self.excluded(agents)?.iter().map(|own| has(own).negated()));
        let around = Condition::all([self.path.clone()].into_iter().chain(found.clone()));
        let mut kept = Vec::new();
        for own in candidates {
            if !self.has_seed(own.negated())? && self.inquiry.may_hold(&around, own.negated())? {
                kept.push(own.clone());
            }
        }
        let mut at = 0;
        while let Some(own) = kept.get(at).cloned() {
            let all = Condition::all([around.clone()].into_iter().chain(kept.clone()));
            at += 1;
            if self.is_left(&all, &own)? {
                kept.remove(at - 1);
                at = 0;
            }
        }
        let mut is_new = !kept.is_empty();
        for own in &found {
            is_new = is_new || self.inquiry.may_hold(self.path, own.negated())?;
        }
        found.extend(kept);
        Ok(if is_new || self.seeds.is_none() { found } else { Vec::new() })
    }

    /// Whether a step from `inside` may break `condition`, which holds there.
    pub fn is_left(&mut self, inside: &Condition, condition: &Condition) -> Result<bool, Stop> {
        for &meeting in self.live {
            if self.inquiry.may_hold(inside, self.meetings.exit(meeting, condition))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Begins by excluding everything, and allows each pattern that a seed has or a step can make. The
    /// patterns with one more agent are then excluded in its place.
    fn excluded(&mut self, agents: usize) -> Result<Vec<Config>, Stop> {
        let (model, budget, given) =
            (self.meetings.model, self.budget, absent_in(self.meetings.model, self.path));
        let is_above = |set: &[Config], config: &Config| {
            budget.count(1 + set.len() as u64 / 2);
            set.iter().any(|own| model.order.leq(own, config))
        };
        let larger = |pattern: &Config| {
            let all = (pattern.len() < agents)
                .then(|| one_larger(model.order, pattern, model.states.len()));
            all.into_iter().flatten().map(|own| (own.len(), model.order.canonical(&own)))
        };
        // Those that are neither allowed nor least, smallest first.
        let mut waiting = BTreeSet::from_iter(larger(&Config::default()));
        let (mut excluded, mut allowed) = (Vec::<Config>::new(), BTreeSet::new());
        loop {
            let mut later = BTreeSet::new();
            while let Some((size, pattern)) = waiting.pop_first() {
                budget.spend(2)?;
                if allowed.contains(&pattern)
                    || is_above(&given, &pattern)
                    || excluded.contains(&pattern)
                {
                } else if is_above(&excluded, &pattern) {
                    later.insert((size, pattern));
                } else if self.has_seed(has(&pattern))? {
                    waiting.extend(larger(&pattern));
                    allowed.insert(pattern);
                } else {
                    excluded.push(pattern);
                }
            }
            let inside = Condition::all(
                excluded.iter().map(|own| has(own).negated()).chain([self.path.clone()]),
            );
            let mut made = Vec::new();
            for pattern in &excluded {
                let sources = self.live.iter().flat_map(|&own| self.meetings.sources(pattern, own));
                for source in
                    sources.filter(|own| !is_above(&excluded, own) && !is_above(&given, own))
                {
                    if self.inquiry.may_hold(&inside, has(&source))? {
                        made.push(pattern.clone());
                        break;
                    }
                }
            }
            if made.is_empty() {
                return Ok(excluded);
            }
            excluded.retain(|own| !made.contains(own));
            waiting = later.into_iter().chain(made.iter().flat_map(larger)).collect();
            allowed.extend(made);
        }
    }
}
