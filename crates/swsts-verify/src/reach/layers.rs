//! Checks that layers are exactly Pred^{≤j}, and the claims that are read off them.

use swsts_model::{Caveat, SchedulerKind, Transition, limits};
use swsts_order::{Configuration, Counts};

use crate::proof::{Analysis, Proof, Within};
use crate::set::Set;
use crate::{Checked, Checker, Failure, require};

/// Layers that have been checked.
pub(crate) struct Layers {
    pub new: Vec<Vec<Configuration>>,
    pub set: Set,
    pub scope: Scope,
}

/// The configurations that some layers speak of.
pub(crate) struct Scope {
    /// For each state, if the model is closed.
    pub weights: Option<Vec<u64>>,
    pub max_weight: Option<u64>,
    pub saturated: bool,
}

impl Layers {
    pub fn basis(&self) -> impl Iterator<Item = &Configuration> {
        self.new.iter().flatten().filter(|element| self.set.is_minimal(element))
    }
}

impl Scope {
    pub fn weight(&self, counts: &Counts) -> u64 {
        let terms = counts.iter().map(|(s, count)| {
            count.saturating_mul(self.weights.as_ref().map_or(1, |w| w[s as usize]))
        });
        terms.fold(0, u64::saturating_add)
    }

    fn is_heavy(&self, configuration: &Configuration) -> bool {
        self.max_weight.is_some_and(|most| self.weight(&configuration.counts()) > most)
    }

    /// Whether the finished layers have all that lies below `configuration`.
    fn speaks_of(&self, configuration: &Configuration) -> bool {
        self.max_weight.is_none() || (self.weights.is_some() && !self.is_heavy(configuration))
    }
}

impl Checker<'_> {
    /// The weights that are claimed to be conserved. Agents always are.
    pub(crate) fn check_weights(&self, claimed: &Option<Counts>) -> Checked<Option<Vec<u64>>> {
        self.check_weights_of(claimed, |_| true)
    }

    /// The same, where only the transitions that `can_fire` must conserve them.
    pub(crate) fn check_weights_of(
        &self,
        claimed: &Option<Counts>,
        can_fire: impl Fn(&Transition) -> bool,
    ) -> Checked<Option<Vec<u64>>> {
        let model = self.model;
        if model.scheduler != SchedulerKind::Reactions {
            return Ok(Some(vec![1; model.states.len()]));
        }
        let Some(claimed) = claimed else { return Ok(None) };
        if let Some(cause) = model.caveat(Caveat::Timing) {
            // Weights are what exponents rest on, and those need rates.
            return Err(Failure::Undecided(cause.message.clone()));
        }
        let weights = claimed.to_dense(model.states.len());
        require!(
            weights.iter().all(|weight| (1..=limits::COUNT).contains(weight)),
            "a state has no positive weight"
        );
        for transition in model.net().transitions.iter().filter(|own| can_fire(own)) {
            require!(
                transition.gain(&weights) == 0 && transition.assignments.is_empty(),
                "`{}` does not conserve the weights",
                model.show_reaction(transition)
            );
        }
        Ok(Some(weights))
    }

    /// Layer j must be that before it, with its predecessors and `seeds[j]`.
    pub(crate) fn check_layers(
        &self,
        written: &[Vec<Configuration>],
        seeds: &[Vec<Configuration>],
        scope: Scope,
    ) -> Checked<Layers> {
        let order = self.model.order;
        let most_agents =
            scope.max_weight.map_or(usize::MAX, |most| most.min(usize::MAX as u64) as usize);
        let limit = limits::GRAPH_VERTICES as usize;
        require!(
            !order.needs_hosts() || most_agents <= limit,
            "layers of graphs need a `max_weight` of at most {limit}"
        );
        let mut layers = Layers { new: Vec::new(), set: Set::new(order), scope };
        let to_check = if layers.scope.saturated {
            (written.len() + 1).max(seeds.len())
        } else {
            written.len()
        };
        for j in 0..to_check {
            let new: Vec<_> = self.all_canonical(written.get(j).map_or(&[], Vec::as_slice))?;
            let given = Set::of(order, seeds.get(j).into_iter().flatten());
            for element in &new {
                let name = || format!("`{}` in layer {j}", self.model.show(element));
                require!(
                    self.admits(&element.counts()) && !layers.scope.is_heavy(element),
                    "{} is outside the bounds",
                    name()
                );
                require!(!layers.set.contains(element), "{} is not new", name());
                let steps_down =
                    || self.find_successor(element, None, &|next| layers.set.is_before(next, j));
                let fault = if j == 0 {
                    "is not in the target"
                } else {
                    "has no step into the layer below"
                };
                require!(given.contains(element) || steps_down()?.is_some(), "{} {fault}", name());
                layers.set.insert(element.clone(), j);
            }
            let absorbed = new.iter().find(|element| !layers.set.is_minimal(element));
            require!(absorbed.is_none(), "`{}` in layer {j} is not minimal", self.show(absorbed));

            let lacks = if j < written.len() {
                format!("layer {j} lacks")
            } else {
                "the last layer is not closed: it lacks".into()
            };
            let excused =
                |found: &Configuration| layers.scope.is_heavy(found) || layers.set.contains(found);
            let missed = seeds
                .get(j)
                .into_iter()
                .flatten()
                .find(|seed| self.admits(&seed.counts()) && !excused(seed));
            require!(missed.is_none(), "{lacks} the target's `{}`", self.show(missed));
            for parent in
                j.checked_sub(1).and_then(|below| layers.new.get(below)).into_iter().flatten()
            {
                let missed = self.missed_predecessor(parent, most_agents, &excused)?;
                require!(
                    missed.is_none(),
                    "{lacks} `{}`, a predecessor of `{}`",
                    self.show(missed.as_ref()),
                    self.model.show(parent)
                );
            }
            layers.new.extend((j < written.len()).then_some(new));
            self.budget.report(format_args!("layers checked"), j as u64, Some(to_check as u64));
        }
        Ok(layers)
    }

    pub(crate) fn check_analysis(
        &self,
        claim: &Analysis,
        target: &[Configuration],
    ) -> Checked<Layers> {
        let checker = self.with_cuts(&claim.cuts)?;
        let scope = Scope {
            weights: self.check_weights(&claim.weights)?,
            max_weight: claim.max_weight,
            saturated: claim.saturated,
        };
        let layers = checker.check_layers(&claim.layers, &[target.to_vec()], scope)?;
        let depth = layers.new.iter().rposition(|new| !new.is_empty()).unwrap_or(0);
        require!(claim.depth == depth, "the depth is {depth}, not {}", claim.depth);
        require!(layers.new.len() <= depth + 1, "the last layer is empty");

        let has_exponents =
            claim.saturated && claim.max_weight.is_none() && layers.scope.weights.is_some();
        require!(
            has_exponents
                || (claim.exponent.or(claim.time_exponent).is_none() && claim.time.is_none()),
            "exponents need complete layers and conserved weights"
        );
        if has_exponents {
            let k = checker.exponent(&layers);
            require!(
                claim.exponent.is_none_or(|claimed| claimed == k),
                "the exponent k is {k}, not {}",
                claim.exponent.unwrap_or(0)
            );

            if let Some(claimed) = claim.time_exponent {
                let least = checker.time_exponent(&layers, k, claimed)?;
                require!(
                    claimed >= least,
                    "the time exponent that the layers prove is {least}, not {claimed}"
                );
            }
            if let Some(time) = &claim.time {
                checker.check_time(time, target, &layers)?;
            }
        }
        Ok(layers)
    }

    pub(crate) fn check_within(
        &self,
        proof: &Proof,
        claim: &Within,
        (name, target): (&str, &[Configuration]),
    ) -> Checked {
        let (layers, in_time) =
            (self.check_analysis(&claim.analysis, target)?, claim.layers_in_time());
        let members = match (&claim.member, claim.holds) {
            (Some(member), false) => self.check_run(std::slice::from_ref(member), proof.when())?,
            (None, false) if proof.when.is_some() => Vec::new(),
            // An obligation has shown it for all that meet the condition.
            (_, true) if proof.is_narrowed => Vec::new(),
            _ => self.least_members()?,
        };
        let mut failing = members.iter().filter(|member| !layers.set.is_before(member, in_time));
        if claim.holds {
            let member = failing.next();
            require!(
                member.is_none(),
                "the layers do not show that `{}` can reach `{name}` in time",
                self.show(member)
            );
        } else {
            let is_deep_enough = claim.analysis.saturated || in_time <= layers.new.len();
            require!(
                is_deep_enough && failing.any(|member| layers.scope.speaks_of(member)),
                "the layers do not show an initial configuration that cannot reach `{name}` in time"
            );
        }
        Ok(())
    }

    pub(crate) fn check_loss(
        &self,
        proof: &Proof,
        claim: &Analysis,
        (name, target): (&str, &[Configuration]),
        run: &[Configuration],
    ) -> Checked {
        let (layers, run) =
            (self.check_analysis(claim, target)?, self.check_run(run, proof.when())?);
        let is_lost = |end: &Configuration| {
            claim.saturated && layers.scope.speaks_of(end) && !layers.set.contains(end)
        };
        require!(
            run.last().is_some_and(is_lost),
            "the layers do not show that the run loses `{name}`"
        );
        Ok(())
    }
}
