//! The rules that turn a potential into a bound on the time: from above, from below, and exponential.

use num_traits::Signed;
use swsts_kernel::{Fraction, Piece, Polynomial, Scalar, Split};
use swsts_model::term::{HIGHEST_POWER, Shape, Term};
use swsts_model::{Budget, Cap, Condition, Growth, LARGEST_FACTOR, Quantity, Stop, Sum};
use swsts_order::Counts;

use super::law::exactly;
use super::rise::value;
use super::{Block, Law, Place, Potential, Rise};
use crate::obligation::{Inequality, Judge};
use crate::{Checked, Failure, require};

/// Orders of growth say nothing of small n, so their obligations may assume that n is at least this.
pub const LARGE: u64 = 1 << 30;
/// A sum is few at or below this, and a crowd once this many times it is n. Any constant would do.
const FEW: i128 = 1 << 10;

/// What a potential V must do in a region, for large n.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Demand {
    /// It is expected to fall by 1 or more in a step.
    Falls,
    /// It is expected to fall by 1 at most.
    Lingers,
    /// Between 0 and 1, a step is expected to raise it by 1/n or more. From 0 up, a round is expected
    /// to end at 1 or more.
    Repels,
    /// Its terms of this power of n add up to 0 at most.
    Vanishes(u64),
    /// It is −1 at most.
    IsBeyond,
}

/// A model's law, with the budget for work on it.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub law: &'a Law<'a>,
    pub budget: &'a Budget,
}

/// Where the logarithm of a term has come to the low end of its range, from the high one.
pub fn spent(law: &Law, term: &Term) -> Option<Condition> {
    let Shape::Logarithm(argument) = &term.shape else { return None };
    let n = Sum::weighted((0..).zip(law.weights.iter().copied()));
    let as_sum = |form: &Polynomial| {
        form.terms().iter().try_fold(Sum::default(), |sum, (powers, weight)| {
            let weight = i128::try_from(weight).ok().filter(|own| own.abs() <= LARGEST_FACTOR)?;
            let own = |(at, _)| if at == law.n() { n.clone() } else { Sum::count(at) };
            Some(sum.plus(&powers.iter().next().map_or(Sum::constant(1), own).times(weight)))
        })
    };
    let is_crowd = |sum: Sum| Condition::at_least(&sum.times(FEW), &n);
    match (term.coefficient.is_positive(), argument.is_linear()) {
        (true, true) => Some(Condition::at_least(&Sum::constant(FEW), &as_sum(&argument.rest)?)),
        (false, true) => as_sum(&argument.rest).map(is_crowd),
        (false, false) if argument.is_tie(law.n()) => {
            let forms =
                argument.squares.iter().map(|own| as_sum(&own.1)).collect::<Option<Vec<_>>>()?;
            Some(Condition::any(
                forms.iter().flat_map(|own| [1, -1].map(|sign| is_crowd(own.times(sign)))),
            ))
        }
        (false, false) if argument.squares.is_empty() => {
            // It must be a sum, plus n times counts. One agent of those makes it n or more.
            let (plain, alarms): (Vec<_>, Vec<_>) =
                argument.rest.terms().iter().cloned().partition(|own| own.0.degree() <= 1);
            let is_raised = alarms.iter().map(|(powers, _)| {
                let state = powers.iter().find(|own| own.0 != law.n())?.0;
                (powers.degree() == 2 && powers.of(law.n()) == 1)
                    .then(|| Condition::above([(state, 1)]))
            });
            let has_spread = as_sum(&plain.into_iter().collect()).map(is_crowd);
            is_raised.chain([has_spread]).collect::<Option<Vec<_>>>().map(Condition::any)
        }
        _ => None,
    }
}

/// A block's polynomials, which are only worked out if they are asked for.
type LazyPiece<'a> = &'a dyn Fn() -> Checked<Piece>;

impl Setting<'_> {
    /// That no term is larger than `order`.
    pub(crate) fn check_size(&self, terms: &[Term], order: Growth) -> Checked {
        require!(order.power <= HIGHEST_POWER.into(), "the order of a potential is too high");
        for term in terms {
            term.shape
                .flaw(self.law.n())
                .map_or(Ok(()), |flaw| Err(Failure::Invalid(flaw.into())))?;
            require!(
                term.power.unsigned_abs() <= HIGHEST_POWER,
                "a term has too high a power of n"
            );
            require!(
                term.size() <= (order.power as i64, order.logs),
                "a term may be larger than {order}"
            );
        }
        Ok(())
    }

    /// Hands `each` every inequality by which `potential` meets `demand` in `region`, with its name.
    pub fn inequalities(
        &self,
        potential: &Potential,
        (demand, region): (Demand, &Condition),
        each: &mut dyn FnMut(String, &Block, LazyPiece) -> Checked,
    ) -> Checked {
        let (law, states) = (self.law, self.law.n() as usize);
        let is_on_values = matches!(demand, Demand::Vanishes(_) | Demand::IsBeyond);
        let rise = |term: &Term| {
            let is_negated = term.coefficient.is_negative() == (demand == Demand::Falls);
            Rise::new(law, &term.shape, is_negated, self.budget)
        };
        let rises = potential
            .terms
            .iter()
            .filter(|_| !is_on_values)
            .map(rise)
            .collect::<Checked<Vec<_>>>()?;
        for block in Block::all(states, &potential.exact_below, region, self.budget)? {
            let name = format!(
                "{} where {}",
                if is_on_values { "value" } else { "drift" },
                block.name(law.model)
            );
            each(name, &block, &|| {
                let place = law.place(block.clone(), block.counts());
                let own = self.demanded(&potential.terms, &rises, demand, &place)?;
                // Where an inequality of the region fails, there is nothing to show.
                let open =
                    region.parts().iter().filter(|part| block.decides(part, &|_| 0).is_none());
                let outside = open.filter_map(|part| match part.negated() {
                    Condition::Holds(sum) => Some(Polynomial::of(&sum)?.at(&place.values)),
                    _ => None,
                });
                let alternatives = own.into_iter().chain(outside).map(Fraction::into_numerator);
                let alternatives =
                    alternatives.collect::<Option<_>>().ok_or(Stop::Effort(Cap::Method))?;
                Ok(Piece { variables: block.variables(), alternatives })
            })?;
        }
        Ok(())
    }

    /// Functions of which one must not be negative.
    fn demanded(
        &self,
        terms: &[Term],
        rises: &[Rise],
        demand: Demand,
        place: &Place<Fraction>,
    ) -> Checked<Vec<Fraction>> {
        let (n, one) = (&place.values[self.law.n() as usize], Fraction::small(1));
        let add_up = |mut parts: &mut dyn Iterator<Item = (&Term, Option<Fraction>)>| {
            (&mut parts).try_fold(Fraction::small(0), |sum, (term, own)| {
                let unknown =
                    "a block does not decide the `if` of a term, or lets its divisor come to 0";
                let own = own.ok_or_else(|| Failure::Invalid(unknown.into()))?;
                let sum = sum
                    .plus(&own.times(&exactly(&term.coefficient.abs())).times_power(n, term.power));
                self.budget.spend(sum.work())?;
                Checked::Ok(sum)
            })
        };
        let rise = || {
            add_up(
                &mut terms.iter().zip(rises).map(|(term, rise)| (term, rise.at(self.law, place))),
            )
        };
        let value = |power: u64| {
            let signed = |term: &Term| {
                Some(value(&term.shape, place, &|_| 0)?.times(&exactly(&term.coefficient.signum())))
            };
            let counted = terms
                .iter()
                .filter(|term| demand != Demand::Vanishes(power) || term.size().0 == power as i64);
            add_up(&mut counted.map(|term| (term, signed(term))))
        };
        let minus = |own: &Fraction| Fraction::small(0).minus(own);
        Ok(match demand {
            Demand::Falls => vec![minus(&rise()?.plus(&place.total))],
            Demand::Lingers => vec![place.total.minus(&rise()?)],
            Demand::Vanishes(power) => vec![minus(&value(power)?)],
            Demand::IsBeyond => vec![minus(&value(0)?.plus(&one))],
            Demand::Repels => {
                let (value, fall) = (value(0)?, rise()?);
                let is_outside = minus(&value.plus(&one.over(n)));
                match self.law.round {
                    Some(_) => vec![value.minus(&fall).minus(&one), is_outside],
                    None => {
                        vec![minus(&fall.plus(&place.total.over(n))), is_outside, value.minus(&one)]
                    }
                }
            }
        })
    }

    pub(crate) fn demand(
        &self,
        judge: &mut dyn Judge,
        owner: &str,
        potential: &Potential,
        (demand, region): (Demand, &Condition),
    ) -> Checked {
        let failing = match demand {
            Demand::Falls => "may not fall fast enough",
            Demand::Lingers => "may fall too fast",
            Demand::Repels => "may not hold runs back",
            Demand::Vanishes(_) | Demand::IsBeyond => "may be too high where the wait ends",
        };
        self.inequalities(potential, (demand, region), &mut |name, _, piece| {
            judge.require_one(Inequality {
                splits: potential.splits.get(&name).map_or(&[Split::Done], |own| own),
                name: &format!("{owner}: {name}"),
                danger: &format!("the potential of {owner} {failing}"),
                piece,
            })
        })
    }

    /// That at the starts `few` + m·`shares`, the potential is as high as a lower bound of `order`
    /// needs, or a barrier if there is none.
    pub fn check_height(
        &self,
        terms: &[Term],
        order: Option<Growth>,
        (few, shares): (&Counts, &Counts),
    ) -> Checked {
        let states = self.law.model.states.all();
        // m is what it has above `LARGE`.
        let least = Vec::from_iter(states.clone().map(|at| few.get(at) + LARGE * shares.get(at)));
        let count = |at| {
            let sum =
                Sum::new([(Quantity::Count(0), shares.get(at).into())], least[at as usize].into());
            Fraction::from(Polynomial::of(&sum).unwrap_or_default())
        };
        let is_exact = states.clone().map(|at| shares.get(at) == 0).collect();
        let place =
            self.law.place(Block { least: least.clone(), is_exact }, states.map(count).collect());
        let (n, Growth { power, logs }) =
            (&place.values[self.law.n() as usize], order.unwrap_or_default());
        let top =
            terms.iter().filter(|term| order.is_none() || term.size() == (power as i64, logs));
        if logs > 0 {
            let is_at_top = |term: &Term| {
                let Shape::Logarithm(argument) = &term.shape else { return false };
                let degree =
                    i64::from(term.coefficient.is_positive() || !argument.squares.is_empty());
                argument.value().at(&place.values).growth() == Some(degree)
            };
            require!(
                top.clone().all(is_at_top),
                "a logarithm is not at its highest in the slow start"
            );
            return Ok(());
        }
        let start = Fraction::small(if order.is_none() { -1 } else { 0 });
        let height = top.into_iter().try_fold(start, |sum, term| {
            let own = value(&term.shape, &place, &|_| 0)?.times(&exactly(&term.coefficient));
            Some(sum.plus(&own.times_power(n, term.power)))
        });
        require!(
            height.and_then(|own| own.growth()) >= Some(power as i64),
            "the potential is not high enough in the slow start"
        );
        Ok(())
    }
}
