//! Stages where steps are synchronous rounds: what runs can come to, where they have settled, and plans
//! by which they can always get nearer to that.

use hashbrown::HashSet;
use swsts_backward::System;
use swsts_model::{Cap, Condition, SchedulerKind, Stop, Sum};
use swsts_order::{Counts, State};
use swsts_verify::invariant::{Round, Step};
use swsts_verify::progress::{
    LONGEST_PLAN, Measure, PlannedRound, Progress, Wait, stall_of_rounds,
};
use swsts_verify::proof::Stage;
use swsts_verify::reach::Starts;

use super::attempt::Suspects;
use crate::invariant::cells::{CellGraph, Oracle, Runs, comparisons, rising_sums, thresholds};
use crate::invariant::context::Context;
use crate::invariant::search::{Invariants, changes, changing};
use crate::linear::{Monotone, Point};
use crate::progress::potential::MOST_OCCUPIED;
use crate::progress::splitting::guesses;
use crate::progress::timing::measure_of;
use crate::reach::narrowing::start_of;

const MOST_PLANS: usize = 40;
const MOST_MEASURES: usize = 16;
/// The rounds that are tried from one configuration, and the configurations for one plan.
const MOST_TRIED: usize = 4000;
const MOST_PASSED: usize = 60;

pub(super) struct Rounds<'a> {
    pub system: &'a System<'a>,
    pub round: &'a Round<'a>,
    pub wait: &'a Wait,
    /// The fewest agents in a start.
    pub least: u64,
}

impl Rounds<'_> {
    /// With `throughout`, only a proof that the claim holds from the start on will do.
    pub fn stages(&self, throughout: bool) -> Result<Result<Vec<Stage>, Suspects>, Stop> {
        let (model, wait, budget) = (self.system.model, self.wait, &self.system.budget);
        let size = Starts::of_size(model, self.least);
        let is_occupied =
            model.occupiable(model.states.all().map(|at| wait.starts.may_occupy(at)).collect());
        let occupied = Vec::from_iter(model.states.all().filter(|&at| is_occupied[at as usize]));
        let sizes =
            (self.least + 1..=5).rev().map(|own| Starts::of_size(model, own).parts()[0].clone());
        let mut first = Vec::from_iter(sizes.filter(|own| self.holds_at_start(own)).take(1));
        let mut settled = Condition::FALSE;
        if occupied.len() <= budget.most(MOST_OCCUPIED).min(8) {
            let runs = Runs {
                model,
                round: Some(self.round),
                starts: &wait.starts,
                size: &size,
                goes_on: &Condition::TRUE,
            };
            let candidates = [first.clone(), comparisons(&rising_sums(model, &occupied))].concat();
            match CellGraph::new(
                runs,
                thresholds(model, Some(self.round), &wait.holds),
                &candidates,
                budget,
            ) {
                Ok(mut graph) => {
                    let is_settled = graph.settled(wait)?;
                    let [going, done] = [false, true].map(|own| {
                        Vec::from_iter((0..is_settled.len()).filter(|&at| is_settled[at] == own))
                    });
                    (first, settled) = (graph.invariant(false), graph.separating(&done, &going));
                }
                Err(Stop::Effort(Cap::Cells)) => {}
                Err(stop) => return Err(stop),
            }
        }
        let path = [first.clone(), vec![size]].concat();
        let invariants =
            Invariants::new(self.system, &wait.starts, model.net().transitions.iter().collect())?;
        let context = Context::new(&invariants, self.round.variables(), &path, budget)?;
        let mut search = Planner { rounds: self, context, invariants };
        let mut stages = vec![Stage { holds: first, ..Stage::default() }];
        if let Some(point) = search.find(&wait.holds.negated())? {
            if throughout {
                return Ok(Err(Vec::new()));
            }
            let leaves = Condition::all([
                wait.holds.clone(),
                self.round.guard(),
                self.round.after(&wait.holds).negated(),
            ]);
            let last = if search.find(&leaves)?.is_none() { wait.holds.clone() } else { settled };
            match search.progress(&last, &occupied, point)? {
                Ok(progress) => stages[0].progress = Some(progress),
                Err(point) => {
                    return Ok(Err(vec![(start_of(&wait.starts, &point), point.to_counts())]));
                }
            }
            stages.push(Stage { parent: Some(0), holds: vec![last], ..Stage::default() });
        }
        stages[0].holds.extend(search.invariants.used());
        Ok(Ok(stages))
    }

    fn holds_at_start(&self, condition: &Condition) -> bool {
        let (starts, states) = (&self.wait.starts, self.system.model.states.len());
        let oracle = Oracle::new(states, &starts.facts(), &self.system.budget);
        oracle.and_then(|mut own| own.implies(&Condition::TRUE, &starts.meet(condition)))
            == Ok(true)
    }
}

struct Planner<'a> {
    rounds: &'a Rounds<'a>,
    context: Context<'a>,
    /// A round is a run of the model's transitions on counts, so it keeps their invariants.
    invariants: Invariants<'a>,
}

impl Planner<'_> {
    fn find(&mut self, condition: &Condition) -> Result<Option<Point>, Stop> {
        let states = self.rounds.system.model.states.len();
        while let Some(mut point) = self.context.find(&mut self.invariants, condition)? {
            point.counts.truncate(states);
            point.start.truncate(states);
            if !self.invariants.rule_out(&point)? {
                return Ok(Some(point));
            }
        }
        Ok(None)
    }

    /// A measure and plans that lead to `last`, or else a point that none was found for.
    fn progress(
        &mut self,
        last: &Condition,
        occupied: &[State],
        mut stuck: Point,
    ) -> Result<Result<Progress, Point>, Stop> {
        let Rounds { system, round, .. } = *self.rounds;
        let (states, all) = (system.model.states.len(), changes(&self.invariants.live, 1));
        let monotone = Monotone::new(&all, changing(&all, states), &system.budget).steepest()?;
        let measures = monotone
            .map(|weights| measure_of(&weights, false))
            .into_iter()
            .chain(guesses(occupied));
        for measure in measures.take(system.budget.most(MOST_MEASURES)) {
            let mut plans = Vec::new();
            while plans.len() <= system.budget.most(MOST_PLANS) {
                let stalls = Condition::all([
                    last.negated(),
                    stall_of_rounds(round, (&measure, &plans), last, states),
                ]);
                let Some(point) = self.find(&stalls)? else {
                    return Ok(Ok(Progress {
                        measures: vec![measure],
                        plans,
                        ..Progress::default()
                    }));
                };
                let found = point
                    .is_whole
                    .then(|| self.plan(&point.to_counts(), &measure, last))
                    .transpose()?;
                stuck = point;
                let Some(plan) = found.flatten() else { break };
                plans.push(plan);
            }
        }
        Ok(Err(stuck))
    }

    /// The fewest rounds from `counts` that end in `last` or lower `measure`, with few agents singled out.
    fn plan(
        &self,
        counts: &Counts,
        measure: &Measure,
        last: &Condition,
    ) -> Result<Option<Vec<PlannedRound>>, Stop> {
        let (mut open, mut seen) = (vec![(counts.clone(), Vec::new())], HashSet::new());
        for at in 0..MOST_PASSED {
            let Some((from, plan)) = open.get(at).filter(|own| own.1.len() < LONGEST_PLAN).cloned()
            else {
                break;
            };
            let next = self.rounds_from(&from)?;
            let arrives =
                |own: &&(PlannedRound, Counts)| last.holds(|state| own.1.get(state), false);
            let gains = |own: &&(PlannedRound, Counts)| measure.gain(counts, &own.1) > 0;
            if let Some((round, _)) = next.iter().find(|own| arrives(own) || gains(own)) {
                return Ok(Some([&plan[..], std::slice::from_ref(round)].concat()));
            }
            let new = next.into_iter().filter(|own| seen.insert(own.1.clone()));
            open.extend(new.map(|(round, counts)| (counts, [&plan[..], &[round]].concat())));
        }
        Ok(None)
    }

    /// Rounds that `counts` admit, the simplest first, with where they lead.
    fn rounds_from(&self, counts: &Counts) -> Result<Vec<(PlannedRound, Counts)>, Stop> {
        let Rounds { system, round, .. } = *self.rounds;
        let (model, holds) =
            (system.model, |own: &Condition| own.holds(|state| counts.get(state), false));
        let possible = Vec::from_iter(
            (0..round.moves.len()).filter(|&at| holds(&round.allows(&round.moves[at]))),
        );
        // Any number of agents can make such a move with no help from those of other moves.
        let is_for_all = |at: usize| {
            let own = &round.moves[at];
            match model.scheduler {
                SchedulerKind::Gossip(_) => true,
                SchedulerKind::Push => round.keeps_own_message(own),
                _ => own.pre.join(&own.ways[0].0).len() == 1,
            }
        };
        let mut rests = vec![Vec::new()];
        for state in model.states.all() {
            let all = (0..round.moves.len())
                .filter(|&at| round.moves[at].agent() == state && is_for_all(at));
            let (usable, idle): (Vec<_>, Vec<_>) = all.partition(|at| possible.contains(at));
            let own = if usable.is_empty() { &idle[..idle.len().min(1)] } else { &usable };
            let longer = rests
                .iter()
                .flat_map(|rest| own.iter().map(move |&at| [&rest[..], &[at]].concat()));
            rests = Some(Vec::from_iter(longer.take(MOST_TRIED / 20)))
                .filter(|own| !own.is_empty())
                .unwrap_or(rests);
        }
        let (mut fews, mut all, mut at) = (vec![Vec::<usize>::new()], Vec::new(), 0);
        while let Some(few) = fews.get(at).filter(|_| at * rests.len() < MOST_TRIED).cloned() {
            let used =
                few.iter().fold(Counts::default(), |used, &own| used.plus(&round.moves[own].pre));
            let fitting = possible.iter().filter(|&&own| {
                few.last() <= Some(&own) && used.plus(&round.moves[own].pre).within(counts)
            });
            fews.extend(fitting.filter(|_| few.len() < 4).map(|&own| [&few[..], &[own]].concat()));
            for rest in &rests {
                system.budget.spend(30 + 10 * rest.len() as u64)?;
                let planned = PlannedRound { few: few.clone(), rest: rest.clone() };
                let value = |sum: &Sum| sum.value(&|state| counts.get(state).into(), &|_| 0);
                let flows = Vec::from_iter(
                    planned.flows(round).iter().map(|own| (own.0, Sum::constant(value(&own.1)))),
                );
                if flows.iter().all(|own| own.1.constant >= 0) && holds(&round.admits(&flows)) {
                    let after = model
                        .states
                        .all()
                        .map(|state| (state, round.count_after(&flows, state).constant as u64));
                    all.push((planned, after.collect()));
                }
            }
            at += 1;
        }
        Ok(all)
    }
}
