//! Checks that a family never comes above some elements: their predecessors are excluded too.

use swsts_model::{Form, Model};
use swsts_order::{Configuration, Counts};

use super::continuous::{Pass, Support};
use super::fusion::Fuser;
use crate::proof::{Exclusion, Fusion, Refuted};
use crate::set::Set;
use crate::{Checked, Checker, Failure, VISIT, require};

impl<'a> Checker<'a> {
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

    /// The first of `elements` that some member lies above.
    fn below_a_member<'e>(
        &self,
        elements: &'e [Configuration],
    ) -> Checked<Option<&'e Configuration>> {
        let family = self.family()?;
        if family.form == Form::Plain {
            let greatest =
                self.greatest_members(elements.iter().map(Configuration::size).max().unwrap_or(0))?;
            let is_below =
                |own: &&_| greatest.iter().any(|member| self.model.order.below(own, member));
            return Ok(elements.iter().find(is_below));
        }
        let each =
            elements.iter().map(|own| family.has_member_above(own).map(|is| is.then_some(own)));
        Ok(each.filter_map(Result::transpose).next().transpose()?)
    }

    pub(crate) fn check_safe(
        &self,
        exclusion: &Exclusion,
        is_narrowed: bool,
        target: &[Configuration],
    ) -> Checked {
        let excludes = self.check_exclusion(exclusion, is_narrowed, &|_| false)?;
        let missed = target.iter().find(|element| !excludes(element));
        require!(
            missed.is_none(),
            "the invariant does not exclude the target's `{}`",
            self.show(missed)
        );
        Ok(())
    }

    /// Returns the test for what is excluded, with all that lies above. If it `is_narrowed`, an
    /// obligation has shown that no start in question is. No run of the model covers what `is_known`.
    pub(crate) fn check_exclusion(
        &self,
        exclusion: &Exclusion,
        is_narrowed: bool,
        is_known: &dyn Fn(&Configuration) -> bool,
    ) -> Checked<impl Fn(&Configuration) -> bool + use<'a>> {
        require!(
            !self.model.order.needs_hosts() || exclusion.excluded.is_empty(),
            "only cuts can exclude graphs"
        );
        let (net, keeps) =
            exclusion.fusion.as_ref().map(|fusion| self.fuse(fusion)).transpose()?.unzip();
        let on_net = net.as_ref().map(|net| Checker::new(net, self.budget));
        let checker = on_net.as_ref().unwrap_or(self).with_cuts(&exclusion.cuts)?;
        let elements: Vec<_> = self.all_canonical(&exclusion.excluded)?;
        let refuted = exclusion.refuted.iter().map(|refuted| checker.check_refuted(refuted));
        let refuted = refuted.collect::<Checked<Vec<_>>>()?;
        let set = Set::of(self.model.order, elements.iter().chain(&refuted));
        let initial = if is_narrowed { None } else { self.below_a_member(&elements)? };
        require!(
            initial.is_none(),
            "an initial configuration lies above the excluded `{}`",
            self.show(initial)
        );
        for element in &elements {
            let missed = checker.missed_predecessor(element, usize::MAX, &|found| {
                is_known(found) || set.contains(found)
            })?;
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
    fn check_refuted(&self, Refuted { element, passes }: &Refuted) -> Checked<Configuration> {
        let model = self.model;
        require!(
            model.is_net() && !model.net().has_transfers(),
            "the continuous test is for steps on counts, with no transfers"
        );
        let ceiling = self.family()?.ceiling(model.states.len());
        let steps = model.net().transitions.iter().filter(|step| self.admits(&step.pre));
        let mut support = Support::new(steps.collect(), &ceiling, element);
        for weights in passes {
            self.budget.spend(VISIT + support.steps.len() as u64)?;
            if support.weigh(weights) == Pass::Refutes {
                return Ok(Configuration::Counts(element.clone()));
            }
        }
        Err(Failure::Invalid(format!("the weights do not refute `{}`", model.show_counts(element))))
    }

    /// The fused net, and the test for the elements that it covers just when the model does.
    pub(crate) fn fuse(
        &self,
        Fusion { lock, places }: &Fusion,
    ) -> Checked<(Model, impl Fn(&Counts) -> bool + use<'a>)> {
        let mut fuser = Fuser::new(self.model, self.family()?, lock, self.budget)?;
        places.iter().try_for_each(|&place| fuser.fuse(place, self.budget))?;
        Ok((fuser.net().0, fuser.keeps()))
    }
}
