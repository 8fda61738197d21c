//! Checks bounds, cuts, and invariants that keep a family from a target.

use swsts_model::{Bound, Cap, Transition, limits};
use swsts_order::{Configuration, Counts, State, arrangements};

use crate::certificate::{Certificate, Cut, Fusion, Invariant, Refuted};
use crate::continuous::{Round, Suspects};
use crate::fusion::Fuser;
use crate::set::Set;
use crate::{Checked, Checker, Failure, require};

/// Whether `transition` can raise the sum of `bound`. The change is linear in the counts, so it
/// is enough to look at the guard, and at one token more in each place that a transfer touches
/// and that `admits` lets hold more.
fn can_raise(transition: &Transition, bound: &Bound, admits: &dyn Fn(&Counts) -> bool) -> bool {
    let weight = |state: State| i128::from(bound.weights.get(state));
    let change = |counts: &Counts| {
        let assigned = transition.assignments.iter().map(|assignment| {
            let brought: i128 = assignment
                .sources
                .iter()
                .map(|(s, w)| i128::from(w) * i128::from(counts.get(s)))
                .sum();
            weight(assignment.place)
                * (brought + i128::from(assignment.constant)
                    - i128::from(counts.get(assignment.place)))
        });
        assigned
            .chain(transition.changes().map(|(state, by)| weight(state) * i128::from(by)))
            .sum::<i128>()
    };
    let at_guard = change(&transition.pre);
    let mut touched =
        transition.assignments.iter().flat_map(|a| a.sources.states().chain([a.place]));
    at_guard > 0
        || touched.any(|state| {
            let more = transition.pre.plus(&Counts::from_iter([(state, 1)]));
            change(&more) > at_guard && admits(&more)
        })
}

impl<'a> Checker<'a> {
    fn raiser(&self, bound: &Bound) -> Option<&Transition> {
        self.model
            .net()
            .transitions
            .iter()
            .find(|t| can_raise(t, bound, &|counts| self.admits(counts)) && self.admits(&t.pre))
    }

    /// No step may lead from within all bounds to a least configuration above one.
    pub(crate) fn check_declared_bounds(&self) -> Checked {
        let model = self.model;
        for bound in model.bounds.iter().filter(|bound| self.raiser(bound).is_some()) {
            let mut open = vec![(Counts::default(), 0)];
            while let Some((counts, least)) = open.pop() {
                self.budget.check()?;
                if bound.admits(counts.iter()) {
                    let states = bound.weights.states().filter(|&state| state >= least);
                    open.extend(
                        states.map(|state| (counts.plus(&Counts::from_iter([(state, 1)])), state)),
                    );
                    continue;
                }
                let broken = if model.order.needs_hosts() {
                    // Any three agents meet on some graph, so the counts alone decide.
                    let mut before =
                        model.net().transitions.iter().map(|t| counts.minus(&t.post).plus(&t.pre));
                    before.find(|before| self.admits(before)).map(Configuration::Counts)
                } else {
                    let all = arrangements(
                        model.order,
                        &counts,
                        model.states.len(),
                        limits::TARGET_ELEMENTS,
                    );
                    let all = all.ok_or(swsts_model::Stop::Effort(Cap::Arrangements))?;
                    all.iter()
                        .find_map(|goal| {
                            self.missed_predecessor(goal, usize::MAX, &|_| false).transpose()
                        })
                        .transpose()?
                };
                require!(
                    broken.is_none(),
                    "a step from `{}` breaks the bound `{}`",
                    self.show(broken.as_ref()),
                    model.show_bound(bound)
                );
            }
        }
        Ok(())
    }

    /// This checker with `cuts` among its bounds. They hold at the start, and no step from within
    /// all of them raises any, so they always hold.
    pub(crate) fn with_cuts(&self, cuts: &[Cut]) -> Checked<Self> {
        let mut checker = self.clone();
        for cut in cuts {
            require!(
                cut.weights.values().chain([&cut.limit]).all(|&n| n <= limits::COUNT),
                "a cut has a number that is too large"
            );
            checker
                .bounds
                .push(Bound { weights: self.read_weights(&cut.weights)?, limit: cut.limit });
        }
        for bound in &checker.bounds[self.bounds.len()..] {
            self.budget.check()?;
            let ceiling = self.family()?.ceiling(self.model.states.len());
            let most = bound
                .weights
                .states()
                .map(|state| (state, ceiling[state as usize].unwrap_or(u64::MAX)));
            require!(
                bound.admits(most),
                "the initial family breaks the cut `{}`",
                self.model.show_bound(bound)
            );
            let raiser =
                checker.raiser(bound).map(|transition| self.model.show_reaction(transition));
            require!(
                raiser.is_none(),
                "`{}` can raise the cut `{}`",
                raiser.unwrap_or_default(),
                self.model.show_bound(bound)
            );
        }
        Ok(checker)
    }

    /// If any member lies above an element of at most `agents` agents, one of these does.
    fn greatest_members(&self, agents: u64) -> Checked<Vec<Configuration>> {
        let family = self.family()?;
        let mut all = vec![family.ample(agents)];
        let odd = (0..family.slots.len()).filter(|&at| family.slots[at].agents.total() % 2 == 1);
        let can_grow = odd.clone().any(|at| family.slots[at].most.is_none());
        if !self.model.scheduler.allows(family.size(&all[0])) && !can_grow {
            // Only an optional item can make the population even, by staying away.
            let without = |at: usize| {
                let mut copies = family.ample(agents);
                copies[at] = 0;
                copies
            };
            all = odd.map(without).collect();
        }
        all.iter().map(|copies| Ok(family.member(copies)?)).collect()
    }

    /// Returns the test for what the invariant excludes, with all that lies above. With `narrowed`, only
    /// the members that meet its condition need be inside.
    pub(crate) fn check_invariant(
        &self,
        invariant: &Invariant,
        narrowed: Option<&Certificate>,
    ) -> Checked<impl Fn(&Configuration) -> bool + use<'a>> {
        require!(
            !self.model.order.needs_hosts() || invariant.excluded.is_empty(),
            "only cuts can exclude graphs"
        );
        let fused = invariant.fusion.as_ref().map(|fusion| self.fuse(fusion)).transpose()?;
        let (net, keeps) = fused.map(|fuser| (fuser.net().0, fuser.keeps())).unzip();
        let on_net = net.as_ref().map(|net| Checker::new(net, self.budget));
        let checker = on_net.as_ref().unwrap_or(self).with_cuts(&invariant.cuts)?;
        let elements = invariant
            .excluded
            .iter()
            .map(|element| self.read(&element.config))
            .collect::<Checked<Vec<_>>>()?;
        let refuted = invariant.refuted.iter().map(|refuted| checker.check_refuted(refuted));
        let refuted = refuted.collect::<Checked<Vec<_>>>()?;
        let set = Set::of(self.model.order, elements.iter().chain(&refuted));
        let greatest =
            self.greatest_members(elements.iter().map(Configuration::size).max().unwrap_or(0))?;
        let is_initial = |element: &&Configuration| {
            greatest.iter().any(|member| self.model.order.below(element, member))
        };
        narrowed
            .iter()
            .try_for_each(|narrowed| self.check_narrowing(narrowed, elements.iter(), false))?;
        let initial = elements.iter().filter(|_| narrowed.is_none()).find(is_initial);
        require!(
            initial.is_none(),
            "an initial configuration lies above the excluded `{}`",
            self.show(initial)
        );
        for element in &elements {
            let missed =
                checker.missed_predecessor(element, usize::MAX, &|found| set.contains(found))?;
            require!(
                missed.is_none(),
                "`{}` is not excluded, but steps above the excluded `{}`",
                self.show(missed.as_ref()),
                self.model.show(element)
            );
        }
        let bounds = checker.bounds;
        Ok(move |configuration: &Configuration| {
            let counts = configuration.counts();
            keeps.as_ref().is_none_or(|keeps| keeps(&counts))
                && (bounds.iter().any(|bound| !bound.admits(counts.iter()))
                    || set.contains(configuration))
        })
    }

    /// Returns the element, which no run from the family comes above.
    fn check_refuted(&self, Refuted { config, rounds }: &Refuted) -> Checked<Configuration> {
        let model = self.model;
        require!(
            model.is_net() && !model.net().has_transfers(),
            "the continuous test is for steps on counts, with no transfers"
        );
        let (element, ceiling) =
            (self.read(config)?.counts(), self.family()?.ceiling(model.states.len()));
        let steps = model.net().transitions.iter().filter(|step| self.admits(&step.pre));
        let mut suspects = Suspects::new(steps.collect(), &ceiling, &element);
        for weights in rounds {
            self.budget.check()?;
            if suspects.weigh(&self.read_weights(weights)?) == Round::Refutes {
                return Ok(Configuration::Counts(element));
            }
        }
        Err(Failure::Invalid(format!("the weights do not refute `{config}`")))
    }

    fn fuse(&self, Fusion { lock, places }: &Fusion) -> Checked<Fuser<'a>> {
        let lock = lock.iter().map(|name| self.read_state(name)).collect::<Checked<Vec<_>>>()?;
        let mut fuser = Fuser::new(self.model, self.family()?, &lock, self.budget)?;
        places.iter().try_for_each(|name| fuser.fuse(self.read_state(name)?, self.budget))?;
        Ok(fuser)
    }
}
