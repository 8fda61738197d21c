//! That a rush is at least so likely: every start that can meet the goal has a cheap way there.

use super::{Case, Catalysis, Element, Filed, Grounds, Likely, Question, Reduced};
use crate::{Checked, Checker, Failure, require};

impl Checker<'_> {
    pub(super) fn check_likely(&self, question: &Question, claim: &Likely) -> Checked {
        match &claim.grounds {
            Grounds::Cases(cases) => self.check_cases(question, claim.exponent, cases),
            Grounds::Layers | Grounds::Regions => Ok(()),
            Grounds::Catalysis => {
                let (crowd, starts) = Catalysis::all_starts(question, self.budget)?;
                let chain = Catalysis::new(question, crowd, &starts, self.budget)?;
                let most = starts.iter().filter_map(|start| chain.exponent(question, start)).max();
                require!(
                    most <= Some(claim.exponent),
                    "a start has a less likely rush than is claimed"
                );
                Ok(())
            }
        }
    }

    fn check_cases(&self, question: &Question, exponent: u64, cases: &[Case]) -> Checked {
        require!(self.model.order.is_counts(), "ways forget relations, so they need counts");
        let mut checked = Vec::new();
        for case in cases {
            let reduced = Reduced::new(question, &[case.crowd], self.budget)?;
            self.check_case(&reduced, exponent, case)?;
            checked.push(reduced);
        }
        for crowd in question.crowds() {
            let is_checked = cases.iter().any(|case| case.crowd == crowd) || {
                let reduced = Reduced::new(question, &[crowd], self.budget)?;
                checked.iter().any(|own| own.is_like(&reduced))
            };
            require!(
                is_checked,
                "a rush has no case for a crowd of `{}`",
                self.model.states.name(crowd)
            );
        }
        Ok(())
    }

    fn check_case(&self, reduced: &Reduced, exponent: u64, case: &Case) -> Checked {
        let (able, ways) =
            (Filed::new(reduced, &case.able)?, self.check_ways(reduced, &case.ways)?);
        let crowd = self.model.states.name(case.crowd);
        let missed = self.first_missed(reduced, &case.able, |own| able.has_below(own, u64::MAX))?;
        require!(
            missed.is_none(),
            "beside a crowd of `{crowd}`, `{}` may meet the goal of a rush, and is not listed",
            self.model.show_counts(&missed.unwrap_or_default().counts)
        );
        for element in case.able.iter().filter(|own| own.is_at_start()) {
            let mut starts = reduced.question.starts_above(&element.counts);
            let slow = starts.find(|start| !ways.has_below(&reduced.start(start), exponent));
            require!(
                slow.is_none(),
                "beside a crowd of `{crowd}`, `{}` has no way of cost {exponent}",
                self.model.show_counts(&slow.unwrap_or_default())
            );
        }
        Ok(())
    }

    /// An end, or a predecessor of one of `elements`, that is not `excused`.
    pub(super) fn first_missed(
        &self,
        reduced: &Reduced,
        elements: &[Element],
        excused: impl Fn(&Element) -> bool,
    ) -> Checked<Option<Element>> {
        let mut missed = reduced.ends().find(|end| !excused(end));
        for element in elements {
            let before = reduced.predecessors(element, self.budget)?.into_iter();
            missed = missed.or(before.map(|step| step.0).find(|own| !excused(own)));
        }
        Ok(missed)
    }

    /// Each way has met the goal, or has a step to an earlier one that its cost allows for.
    pub(super) fn check_ways(&self, reduced: &Reduced, ways: &[Element]) -> Checked<Filed> {
        let filed = Filed::new(reduced, ways)?;
        for (number, way) in ways.iter().enumerate().filter(|(_, way)| way.leg < reduced.legs()) {
            let next = way.next.and_then(|next| ways[..number].get(next));
            let next = next.ok_or(Failure::Invalid("a way of a rush leads nowhere".into()))?;
            let fits = |(own, _): &(Element, _)| {
                (own.leg, own.moment) == (way.leg, way.moment)
                    && own.counts.within(&way.counts)
                    && own.cost <= way.cost
            };
            require!(
                reduced.predecessors(next, self.budget)?.iter().any(fits),
                "`{}` has no step of its cost to `{}`",
                self.model.show_counts(&way.counts),
                self.model.show_counts(&next.counts)
            );
        }
        Ok(filed)
    }
}
