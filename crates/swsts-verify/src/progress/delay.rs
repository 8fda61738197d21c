//! Lower bounds on the time: some starts, a set that their runs stay in, and a potential that holds them up.

use num_traits::Zero;
use swsts_model::{Condition, Growth, Quantity, Sum, limits};
use swsts_order::Counts;

use super::Wait;
use super::potential::{Demand, LARGE, Setting, spent};
use crate::invariant::{Invariant, Region};
use crate::obligation::Judge;
use crate::proof::Delay;
use crate::{Checked, Checker, Failure, require};

const NAME: &str = "the lower bound";
const LARGEST_SHARE: u64 = 1 << 16;

/// Where a run can come to fail `then`: where it fails, or can after one of `escapes`.
pub fn unsettled(then: &Condition, escapes: &[Vec<Counts>]) -> Condition {
    let leaves = |run: &Vec<Counts>| {
        let (first, last) = (&run[0], &run[run.len() - 1]);
        let moved = |at| Sum {
            constant: i128::from(last.get(at)) - i128::from(first.get(at)),
            ..Sum::count(at)
        };
        Condition::all([Condition::above(first), then.negated().replaced(&moved)])
    };
    Condition::any(escapes.iter().map(leaves).chain([then.negated()]))
}

impl Delay {
    /// Where runs go on, and where they are stopped.
    pub fn regions(&self) -> [Condition; 2] {
        [self.stop.negated(), self.stop.clone()]
            .map(|own| Condition::all(self.holds.iter().cloned().chain([own])))
    }

    /// What its potential must do in each of those.
    pub fn demands(&self) -> [Option<Demand>; 2] {
        match self.order {
            None => [Some(Demand::Repels), Some(Demand::IsBeyond)],
            Some(Growth { power, logs }) => {
                [Some(Demand::Lingers), (logs == 0).then_some(Demand::Vanishes(power))]
            }
        }
    }
}

impl Checker<'_> {
    pub(super) fn delay(
        &self,
        judge: &mut dyn Judge,
        setting: Setting,
        wait: &Wait,
        delay: &Delay,
    ) -> Checked {
        self.check_form_of_delay(setting, wait, delay)?;
        let (invariant, [going, stopped]) = (
            Invariant::new(NAME, Region::of(Condition::all(delay.holds.clone()))),
            delay.regions(),
        );
        // The start's number m needs a variable, whatever the sequence of the states.
        let states = &self.model.states;
        let m = Sum::count(states.all().min_by_key(|&at| states.name(at)).unwrap_or_default());
        let count = |at| {
            m.times(delay.shares.get(at).into()).plus(&Sum::constant(delay.few.get(at).into()))
        };
        let is_start = Condition::all([wait.sure_starts.facts(), wait.sure_starts.meet(&going)])
            .mapped(&|sum| {
                sum.substituted(&|own| {
                    if let Quantity::Start(at) = own { Some(count(*at)) } else { None }
                })
            });
        let is_late = Condition::at_least(&m, &Sum::constant(LARGE.into()));
        judge.rule_out_plainly(
            &format!("{NAME}: start"),
            "the slow start is not one of the starts, or is outside the set of its runs",
            Condition::all([is_late, is_start.negated()]),
        )?;

        judge.given(&Condition::all([setting.law.is_large(), going.clone()]), |judge| {
            self.each_step(setting.law.round.as_ref(), &mut |step| {
                self.keeps(judge, &invariant, step)
            })?;
            let may_be_over = unsettled(&wait.may_hold, &delay.escapes).negated();
            judge.rule_out_plainly(
                &format!("{NAME}: claim"),
                "the wait may end before runs are stopped",
                may_be_over,
            )
        })?;
        if let Some(order) = delay.order.filter(|order| order.logs > 0) {
            let top = delay
                .potential
                .terms
                .iter()
                .filter(|own| own.size() == (order.power as i64, order.logs));
            let unknown =
                || Failure::Invalid("a lower bound cannot rest on this kind of logarithm".into());
            let ends = top
                .map(|term| spent(setting.law, term).ok_or_else(unknown))
                .collect::<Checked<Vec<_>>>()?;
            require!(!ends.is_empty(), "the potential has no term of the order {order}");
            judge.rule_out_plainly(
                &format!("{NAME}: end"),
                "runs may be stopped before a logarithm has fallen",
                Condition::all([
                    setting.law.is_large(),
                    stopped.clone(),
                    Condition::any(ends).negated(),
                ]),
            )?;
        }
        let demands = delay.demands().into_iter().zip([&going, &stopped]);
        demands
            .filter_map(|(demand, region)| demand.zip(Some(region)))
            .try_for_each(|own| setting.demand(judge, NAME, &delay.potential, own))
    }

    fn check_form_of_delay(&self, setting: Setting, wait: &Wait, delay: &Delay) -> Checked {
        let Delay { order, few, shares, escapes, potential, holds, stop } = delay;
        require!(
            !shares.is_empty()
                && shares.iter().all(|own| own.1 <= LARGEST_SHARE)
                && few.iter().all(|own| own.1 <= limits::COUNT),
            "the slow start has no crowd, or a number that is too large"
        );
        require!(
            holds.iter().chain([stop]).all(Condition::is_on_present_counts),
            "the set of a lower bound may only speak of the present counts"
        );
        require!(
            escapes.is_empty() || (wait.is_for_good && self.model.is_net()),
            "only a stable claim whose steps are not rounds has escapes"
        );
        require!(
            escapes.iter().all(|run| self.is_detour(run)),
            "an escape is not a run of the model"
        );
        setting.check_size(&potential.terms, order.unwrap_or_default())?;
        require!(potential.terms.iter().all(|term| !term.coefficient.is_zero()), "a term is 0");
        require!(
            order.is_some()
                || potential.terms.iter().all(|term| term.shape.as_polynomial().is_some()),
            "a barrier must be a polynomial"
        );
        setting.check_height(&potential.terms, *order, (few, shares))
    }
}
