//! Theorem 4.3: how fast a phase clock can make a round.

use swsts_model::{Clock, Family, Stop, limits};
use swsts_order::{Configuration, Layers, intersection, minimal};

use crate::{ChanceBound, Coverage, Invariant, Limits, Saturation, System, Trace, Wanted};

/// The configurations that can make a round, by the steps that it takes.
pub struct Rounds {
    /// Towards tick.
    pub back: Saturation,
    /// Towards tock and then tick.
    pub through: Saturation,
    /// Layer j: in tick, and able to make a round in j steps.
    pub starts: Layers,
    pub round_steps: usize,
    /// Lemma 4.1's k for a round, in a closed model.
    pub exponent: Option<u64>,
}

pub struct Fastest {
    /// From an initial configuration; its last `steps` steps are the round.
    pub run: Trace,
    pub steps: usize,
    /// Whether no smaller member can make a round as fast.
    pub is_smallest: bool,
}

pub enum Pace {
    /// A reachable configuration is in both sets.
    EmptyRounds(Trace),
    TooFast(Fastest),
    NoRound,
}

impl System<'_> {
    fn meet(
        &self,
        first: &[Configuration],
        second: impl Iterator<Item = Configuration>,
    ) -> Result<Vec<Configuration>, Stop> {
        let (order, states) = (self.model.order, self.model.states.len());
        let mut both = Vec::new();
        for b in second {
            self.budget.check()?;
            for a in first.iter().filter(|a| self.admits(&a.counts().join(&b.counts()))) {
                both.extend(
                    intersection(order, a, &b, states, limits::TARGET_ELEMENTS)
                        .ok_or(Stop::Effort)?,
                );
            }
        }
        // Under `Matching`, an odd element stands for its even extensions.
        let even = both.into_iter().flat_map(|element| self.model.existing_above(element));
        Ok(minimal(order, even.filter(|element| self.admits(&element.counts())).collect()))
    }

    /// For each layer, the basis of its new elements' intersection with `set`.
    fn meet_layers(
        &self,
        set: &[Configuration],
        saturation: &Saturation,
    ) -> Result<Vec<Vec<Configuration>>, Stop> {
        let layers = &saturation.layers;
        saturation.stop.map_or(Ok(()), Err)?;
        (0..layers.count())
            .map(|j| self.meet(set, layers.new_at(j).map(|id| layers.set.get(id))))
            .collect()
    }

    pub fn rounds(&self, clock: &Clock) -> Result<Rounds, Stop> {
        let back = self.saturate(&clock.tick, Limits::default());
        let seeds = self.meet_layers(&clock.tock, &back)?;
        let seeds: Vec<&[Configuration]> = seeds.iter().map(Vec::as_slice).collect();
        let through = self.saturate_from(&seeds, Limits::default(), &mut |_| false);
        let mut starts = Layers::new(self.model.order);
        for layer in self.meet_layers(&clock.tick, &through)? {
            layer.iter().for_each(|element| _ = starts.set.add(element));
            starts.finish_layer();
        }
        let mut paths = ChanceBound::default();
        for id in (0..starts.elements()).filter(|&id| starts.absorbed_at(id).is_none()) {
            paths.add(starts.layer_of(id), self.weight_of(starts.set.state_counts(id)), 0.0);
        }
        let round_steps = starts.elements().checked_sub(1).map_or(0, |last| starts.layer_of(last));
        Ok(Rounds {
            exponent: self.weights().is_ok().then(|| self.exponent(&paths)),
            back,
            through,
            starts,
            round_steps,
        })
    }

    /// The fastest round that `family` can come to, and invariants that rule out faster ones.
    pub fn pace(&self, family: &Family, rounds: &Rounds) -> Result<(Pace, Vec<Invariant>), Stop> {
        let mut invariants = Vec::new();
        for steps in 0..rounds.starts.count() {
            let starts: Vec<Configuration> =
                rounds.starts.new_at(steps).map(|id| rounds.starts.set.get(id)).collect();
            if starts.is_empty() {
                continue;
            }
            match self.cover(family, &starts, Wanted::Evidence, Limits::default()) {
                Coverage::Safe(invariant) => invariants.push(invariant),
                Coverage::Unknown(stop) => return Err(stop),
                Coverage::Unsafe(run) if steps == 0 => {
                    return Ok((Pace::EmptyRounds(run), invariants));
                }
                Coverage::Unsafe(run) => {
                    let smaller = self.smaller_run(family, &starts, run.start.size());
                    let is_smallest = smaller.is_ok();
                    let mut run = smaller.ok().flatten().unwrap_or(run);
                    self.descend(&rounds.through, &mut run)?;
                    self.descend(&rounds.back, &mut run)?;
                    return Ok((Pace::TooFast(Fastest { run, steps, is_smallest }), invariants));
                }
            }
        }
        Ok((Pace::NoRound, invariants))
    }

    /// A run to `target` from a smallest member that has one, if that has fewer than `agents` agents.
    fn smaller_run(
        &self,
        family: &Family,
        target: &[Configuration],
        agents: u64,
    ) -> Result<Option<Trace>, Stop> {
        let mut found = None;
        self.walk_members::<Stop>(family, |member, copies| {
            if found.is_some() || member.size() >= agents {
                return Ok(false);
            }
            let max_weight = self.weights().is_ok().then(|| self.weight(&member.counts()));
            let fits = |element: &&Configuration| {
                max_weight.is_none_or(|most| self.weight(&element.counts()) <= most)
            };
            let fitting: Vec<Configuration> = target.iter().filter(fits).cloned().collect();
            if !fitting.is_empty() {
                match self.cover(
                    &family.only(copies),
                    &fitting,
                    Wanted::AnyRun,
                    Limits { max_weight, ..Limits::default() },
                ) {
                    Coverage::Unsafe(run) => found = Some(run),
                    Coverage::Safe(_) | Coverage::Unknown(Stop::Weight) => {}
                    Coverage::Unknown(stop) => return Err(stop),
                }
            }
            Ok(found.is_none())
        })?;
        Ok(found)
    }
}
