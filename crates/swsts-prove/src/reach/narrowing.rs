//! The members of a family that meet a condition.

use swsts_backward::System;
use swsts_model::{
    Budget, Cap, Condition, Family, Quantity, Stop, Sum, above_any, holds_at, limits,
};
use swsts_order::{Configuration, Counts, State};
use swsts_verify::reach::Starts;

use crate::linear::{Finding, Point, Solver};
use crate::reach::listing::Stepper;
use crate::reach::members::walk_members;

/// About ten seconds for one question, since no other method can answer it.
const EFFORT: u64 = 100_000_000;

pub(crate) fn meets(
    stepper: &Stepper,
    when: &Condition,
    member: &Configuration,
) -> Result<bool, Stop> {
    let holds = |is_silent| holds_at(stepper.system.model.order, when, member, is_silent);
    let member = || stepper.canonical(member.clone());
    let is_silent = when.speaks_of_silence()
        && holds(true) != holds(false)
        && stepper
            .successors(&member(), &stepper.allowance(EFFORT))?
            .iter()
            .all(|next| *next == member());
    Ok(holds(is_silent))
}

/// A whole point of `condition`, if there is one.
pub(crate) fn whole_point(
    solver: &mut Solver,
    condition: &Condition,
) -> Result<Option<Point>, Stop> {
    match solver.ask(condition, EFFORT)? {
        Finding::Refuted(_) => Ok(None),
        Finding::Open(point) if point.is_whole => Ok(Some(point)),
        Finding::Open(_) => Err(Stop::Effort(Cap::Method)),
    }
}

/// From a whole point of `condition`, one with the least `size`, which is never negative.
pub(crate) fn least_point(
    solver: &mut Solver,
    condition: &Condition,
    size: &Sum,
    mut best: Point,
) -> Result<Point, Stop> {
    let value = |point: &Point| {
        size.value(&|state| point.counts[state as usize], &|state| point.start[state as usize])
    };
    let mut least = 0;
    while least < value(&best) {
        // The solver's first point is often the least, so that is tried first.
        let most = if least == 0 && value(&best) < 8 {
            value(&best) - 1
        } else {
            (least + value(&best) - 1) / 2
        };
        let smaller =
            Condition::all([Condition::at_least(&Sum::constant(most), size), condition.clone()]);
        match whole_point(solver, &smaller)? {
            Some(point) => best = point,
            None => least = most + 1,
        }
    }
    Ok(best)
}

pub(crate) fn start_of(starts: &Starts, point: &Point) -> Counts {
    let count =
        |state: State| starts.count(state).value(&|_| 0, &|state| point.start[state as usize]);
    (0..point.start.len() as State)
        .map(|state| (state, u64::try_from(count(state)).unwrap_or(u64::MAX)))
        .collect()
}

pub(crate) fn start_size(starts: &Starts, states: usize) -> Sum {
    Sum::all(states).replaced(&|state| starts.count(state))
}

/// A smallest member that meets `when`, and is above one of `elements` or, unless `above`, none.
pub fn find_member(
    system: &System,
    family: &Family,
    when: &Condition,
    elements: &[Configuration],
    above: bool,
) -> Result<Option<Configuration>, Stop> {
    let (model, states) = (system.model, system.model.states.len());
    if !model.order.is_counts() || when.speaks_of_silence() {
        let (stepper, mut found) = (Stepper::new(system), None);
        let most = most_agents(system, family, when).unwrap_or(u64::MAX);
        let absent: hashbrown::HashSet<State> = absent_states(when).collect();
        walk_members::<Stop>(system, family, |member| {
            if member.counts().states().any(|state| absent.contains(&state)) {
                return Ok(false);
            }
            let is_above = elements.iter().any(|element| model.order.below(element, &member));
            if found.is_none() && is_above == above && meets(&stepper, when, &member)? {
                found = Some(member.clone());
            }
            Ok(found.is_none() && (above || !is_above) && member.size() < most)
        })?;
        return found.map(Some).ok_or(Stop::Effort(Cap::Method));
    }
    let (starts, mut solver) =
        (Starts::new(model, family, when, 0), Solver::new(states, &system.budget)?);
    let sought = starts.meet(&above_any(elements));
    let sought = if above { sought } else { sought.negated() };
    solver.assume(&starts.facts())?;
    let Some(point) = whole_point(&mut solver, &sought)? else { return Ok(None) };
    let member =
        start_of(&starts, &least_point(&mut solver, &sought, &start_size(&starts, states), point)?);
    (member.total() <= limits::COUNT)
        .then_some(Some(Configuration::Counts(member)))
        .ok_or(Stop::Overflow)
}

/// The most agents in a member that meets `when`, if it is shown that there is a most.
pub fn most_agents(system: &System, family: &Family, when: &Condition) -> Option<u64> {
    if family.is_finite() || *when == Condition::TRUE {
        return family.largest_size();
    }
    let (states, starts) = (system.model.states.len(), Starts::new(system.model, family, when, 0));
    let mut solver = Solver::new(states, &system.budget).ok()?;
    solver.assume(&starts.facts()).ok()?;
    let mut at_most = |agents: u64| {
        let larger = Condition::at_least(&Sum::all(states), &Sum::constant(i128::from(agents) + 1));
        matches!(solver.ask(&starts.meet(&larger), EFFORT), Ok(Finding::Refuted(_)))
    };
    let (mut least, mut best) = (0, Some(limits::COUNT).filter(|&most| at_most(most))?);
    while least < best {
        // Upwards by doubling, since most ceilings are low.
        let tried = least.midpoint(best).min(2 * least);
        if at_most(tried) { best = tried } else { least = tried + 1 }
    }
    Some(best)
}

/// The copies of the member with so many `agents` that meets `when` and shares them most evenly
/// among the items that repeat without limit, if any meets it.
pub fn most_even(
    family: &Family,
    when: &Condition,
    agents: u64,
    budget: &Budget,
) -> Result<Option<Vec<u64>>, Stop> {
    // The solver's counts are the copies, then the least of the free ones, and then their spread.
    let slots = family.slots.len();
    let copies = |slot: usize| Sum::count(slot as State);
    let (floor, spread, number) =
        (copies(slots), copies(slots + 1), |number: u64| Sum::constant(number.into()));
    let linear = |base: u64, each: &dyn Fn(&Counts) -> u64| {
        let terms = (0..)
            .zip(&family.slots)
            .map(|(at, slot)| (Quantity::Count(at), i128::from(each(&slot.agents))));
        let least: i128 = family
            .slots
            .iter()
            .map(|slot| i128::from(slot.least) * i128::from(each(&slot.agents)))
            .sum();
        Sum::new(terms, i128::from(base) - least)
    };
    let size = linear(family.base.total(), &Counts::total);
    let when = when.replaced(&|state| linear(family.base.get(state), &|agents| agents.get(state)));
    let ranges = family.slots.iter().enumerate().flat_map(|(at, slot)| {
        let (least, own) = (Condition::at_least(&copies(at), &number(slot.least)), copies(at));
        match slot.most {
            Some(most) => vec![least, Condition::at_least(&number(most), &own)],
            None => vec![
                least,
                Condition::at_least(&own, &floor),
                Condition::at_least(&floor.plus(&spread), &own),
            ],
        }
    });
    let sized = [
        Condition::at_least(&size, &number(agents)),
        Condition::at_least(&number(agents), &size),
        when,
    ];
    let (asked, mut solver) =
        (Condition::all(ranges.chain(sized.clone())), Solver::new(slots + 2, budget)?);
    let Some(point) = whole_point(&mut solver, &asked)? else { return Ok(None) };
    let point = least_point(&mut solver, &asked, &spread, point)?;
    let mut found: Vec<u64> = point.counts[..slots].iter().map(|&copies| copies as u64).collect();

    // The least spread leaves those between the extremes open.
    let (wanted, free) =
        (Condition::all(sized), (0..slots).filter(|&at| family.slots[at].most.is_none()));
    let free: Vec<usize> = free.collect();
    let mut moved = agents.next_power_of_two();
    while moved > 0 {
        budget.check()?;
        let evened = |(from, to): (usize, usize)| {
            let mut next = (found[from] > found[to] + moved).then(|| found.clone())?;
            (next[from], next[to]) = (next[from] - moved, next[to] + moved);
            wanted.holds(|slot| next[slot as usize], false).then_some(next)
        };
        match free.iter().flat_map(|&from| free.iter().map(move |&to| (from, to))).find_map(evened)
        {
            Some(next) => found = next,
            None => moved /= 2,
        }
    }
    Ok(Some(found))
}

/// The states that `condition` plainly leaves empty, as `#A + #B == 0` does.
pub(crate) fn absent_states(condition: &Condition) -> impl Iterator<Item = State> {
    let counted = |(quantity, weight): &(Quantity, i128)| match quantity {
        Quantity::Count(state) if *weight < 0 => Some(*state),
        _ => None,
    };
    let emptied = condition.parts().iter().filter_map(move |part| match part {
        Condition::Holds(sum) if sum.constant == 0 => {
            sum.terms.iter().map(counted).collect::<Option<Vec<_>>>()
        }
        _ => None,
    });
    emptied.flatten()
}
