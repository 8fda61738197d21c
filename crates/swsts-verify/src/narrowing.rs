//! Checks claims about the members of a family that meet a condition.

use swsts_format::language::parse_condition;
use swsts_model::Condition;
use swsts_order::Configuration;

use crate::certificate::Certificate;
use crate::facts::Facts;
use crate::stable::Starts;
use crate::{Checked, Checker, check_refutation, require};

/// That the start is above one of `elements`.
pub fn starts_above<'e>(
    starts: &Starts,
    elements: impl Iterator<Item = &'e Configuration>,
) -> Condition {
    starts.meet(&Condition::any(elements.map(|element| Condition::above(&element.counts()))))
}

impl Checker<'_> {
    pub(crate) fn read_when(&self, certificate: &Certificate) -> Checked<Condition> {
        let when = certificate.when.as_ref().map(|text| parse_condition(self.model, "when", text));
        Ok(when.transpose()?.map_or(Condition::TRUE, |when| when.condition))
    }

    pub(crate) fn meets(&self, when: &Condition, start: &Configuration) -> Checked<bool> {
        let counts = start.counts();
        let is_silent = when.speaks_of_silence()
            && self.find_successor(start, None, &|next| next != start)?.is_none();
        Ok(when.holds(|state| counts.get(state), is_silent))
    }

    pub(crate) fn check_meets(&self, certificate: &Certificate, start: &Configuration) -> Checked {
        require!(
            self.meets(&self.read_when(certificate)?, start)?,
            "`{}` does not meet the condition on the start",
            self.model.show(start)
        );
        Ok(())
    }

    /// That of the members that meet `when`, `all` or else none are above one of `elements`.
    pub(crate) fn check_narrowing<'e>(
        &self,
        certificate: &Certificate,
        elements: impl Iterator<Item = &'e Configuration>,
        all: bool,
    ) -> Checked {
        require!(self.model.order.is_counts(), "only counts can be narrowed by a refutation");
        self.check_no_start(certificate, |starts| {
            let above = starts_above(starts, elements);
            if all { above.negated() } else { above }
        })
    }

    /// That no member meets both `when` and a `condition` on the start.
    pub(crate) fn check_no_start(
        &self,
        certificate: &Certificate,
        condition: impl FnOnce(&Starts) -> Condition,
    ) -> Checked {
        let starts = Starts::new(self.model, self.family()?, &self.read_when(certificate)?, 0);
        let mut facts = Facts::new(self.model.states.len());
        facts.assume(&starts.facts());
        facts.assume(&condition(&starts));
        check_refutation(
            &mut facts,
            certificate.narrowing.as_deref().unwrap_or_default(),
            self.budget,
        )
    }
}
