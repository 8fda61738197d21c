//! What moves a run out of a stage under an oracle, and how fast.

use swsts_model::{Condition, Growth, Sum, Transition, has};
use swsts_order::{Config, Relation, State, fillings};

use super::meetings::{Meeting, Meetings, with_states};
use crate::progress::{Measure, Progress};

/// Two agents in these states, of which the first has this relation to the second.
pub type Pair = (State, Relation, State);

/// What a meeting does to a stage's measure, or where that stays as it is, to its number of pairs.
#[derive(Clone, Copy, PartialEq)]
enum Effect {
    MovesMeasure,
    LowersPairs,
    Keeps,
    MayUndo,
}

fn gain(measure: &Measure, meeting: Meeting) -> i128 {
    let Transition { pre, post, .. } = meeting.transition();
    measure.gain(&pre, &post)
}

impl Meetings<'_> {
    /// Whether `test` holds for each third agent that can be beside the two of `meeting`, where none of
    /// `excluded` occurs. It gets that agent's state, and the relations of the two to it.
    fn for_all_thirds(
        &self,
        meeting: Meeting,
        excluded: &[Config],
        test: &dyn Fn(State, [Relation; 2]) -> bool,
    ) -> bool {
        let (order, states) = (self.model.order, self.model.states.len());
        let is_possible = |config: &Config| {
            self.budget.count(2 + excluded.len() as u64 / 2);
            !excluded.iter().any(|own| order.leq(own, config))
        };
        self.seatings(&Config::default(), 3).iter().all(|(config, seats)| {
            let relations = [0, 1].map(|at| order.relation(config, seats[at], seats[2]));
            let passes = |third: State| {
                let seated =
                    with_states(config, seats, &[meeting.before[0], meeting.before[1], third]);
                test(third, relations) || !fillings(&seated, states).iter().any(is_possible)
            };
            order.relation(config, seats[0], seats[1]) != meeting.relation
                || self.model.states.all().all(passes)
        })
    }

    fn is_excluded(&self, meeting: Meeting, excluded: &[Config]) -> bool {
        let guards = self.sources(&Config::default(), meeting);
        guards.iter().all(|guard| excluded.iter().any(|own| self.model.order.leq(own, guard)))
    }

    fn effect(&self, progress: &Progress, meeting: Meeting, excluded: &[Config]) -> Effect {
        let moved = progress.measures.first().map_or(0, |own| gain(own, meeting));
        if moved != 0 {
            return if moved > 0 { Effect::MovesMeasure } else { Effect::MayUndo };
        }
        let is_counted = |first, relation: Relation, second| {
            i32::from(
                [(first, relation, second), (second, relation.mirrored(), first)]
                    .iter()
                    .any(|own| progress.pairs.contains(own)),
            )
        };
        let rise = |count: &dyn Fn([State; 2]) -> i32| count(meeting.after) - count(meeting.before);
        let never_rises = |third, relations: [Relation; 2]| {
            rise(&|own| {
                is_counted(own[0], relations[0], third) + is_counted(own[1], relations[1], third)
            }) <= 0
        };
        match rise(&|own| is_counted(own[0], meeting.relation, own[1])) {
            _ if progress.pairs.is_empty() => Effect::Keeps,
            own if own > 0 || !self.for_all_thirds(meeting, excluded, &never_rises) => {
                Effect::MayUndo
            }
            0 => Effect::Keeps,
            _ => Effect::LowersPairs,
        }
    }

    /// Whether a time needs `meeting` to be disabled throughout a stage that has none of `excluded`.
    pub fn may_undo(&self, progress: &Progress, meeting: Meeting, excluded: &[Config]) -> bool {
        self.effect(progress, meeting, excluded) == Effect::MayUndo
    }

    /// Where `measure` is one of a constant number of values: it counts at most `few` agents, or all but those alike.
    fn has_few_values(&self, measure: &Measure, few: u64) -> Condition {
        let at_most = |own: Sum| Condition::at_least(&Sum::constant(few.into()), &own);
        let counted = Sum::weighted(measure.weights.states().map(|state| (state, 1)));
        let others = Sum::all(self.model.states.len()).plus(&counted.times(-1));
        let is_even = measure.weights.iter().all(|own| own.1 == 1);
        Condition::any([at_most(counted)].into_iter().chain(is_even.then(|| at_most(others))))
    }

    /// Holds wherever, in a stage that has none of `excluded`, nothing makes `progress` fast enough.
    pub fn stall(&self, progress: &Progress, excluded: &[Config]) -> Condition {
        let Some(measure) = progress.measures.first() else { return Condition::TRUE };
        // The measure has O(n) values, unless it is empty, and for each the pairs have O(n²).
        let values =
            u64::from(!measure.weights.is_empty()) + 2 * u64::from(!progress.pairs.is_empty());
        let allows = |order: Growth| progress.time.is_none_or(|time| order <= time);
        let moving =
            Vec::from_iter(self.all.iter().map(|own| own.0).filter(|&own| gain(measure, own) > 0));
        let moves = |before: [State; 2], relation| {
            moving
                .iter()
                .flat_map(|&own| [own, own.mirrored()])
                .any(|own| (own.before, own.relation) == (before, relation))
        };
        let is_hub = |own: Meeting, of_all: bool| {
            self.for_all_thirds(own, excluded, &|third, relations| {
                (!of_all && measure.weights.get(third) == 0)
                    || (0..2).any(|at| moves([own.before[at], third], relations[at]))
            })
        };
        // Two agents in its states move the measure, however they are related.
        let is_sure = |own: &&Meeting| {
            self.model.order.relations().iter().all(|&relation| {
                moves(own.before, relation)
                    || self.is_excluded(Meeting { relation, ..**own }, excluded)
            })
        };
        let sure = Vec::from_iter(moving.iter().filter(is_sure).map(|own| own.transition()));
        let (sure, is_simple) = (Vec::from_iter(&sure), progress.pairs.is_empty());
        let is_fast = |&own: &Meeting| match self.effect(progress, own, excluded) {
            Effect::MovesMeasure if !allows(Growth::new(values + 2, 0)) && is_simple => {
                (allows(Growth::new(2, 0))
                    && (measure.lacking(&sure).is_empty() || is_hub(own, true)))
                    || (allows(Growth::new(2, 1)) && is_hub(own, false))
            }
            Effect::MovesMeasure | Effect::LowersPairs => allows(Growth::new(values + 2, 0)),
            Effect::Keeps | Effect::MayUndo => false,
        };
        let fast = self.all.iter().map(|own| own.0).filter(is_fast).map(|own| self.guard(own));
        let detours = progress.runs.iter().filter(|run| {
            measure.gain(&run[0].counts(), &run[run.len() - 1].counts()) > 0
                && allows(Growth::new(values + 2 * (run.len() as u64 - 1), 0))
        });
        let detours = detours.map(|run| has(&self.model.order.canonical(&run[0].agents())));
        let mut slow = vec![Condition::any(fast.chain(detours)).negated()];
        if is_simple && !allows(Growth::new(3, 0)) {
            slow.push(progress.stall(self.model, &sure));
            let can_move = Condition::any(moving.iter().map(|&own| self.guard(own)));
            let is_brief = Condition::all([can_move, self.has_few_values(measure, progress.scale)]);
            slow.extend(allows(Growth::new(2, 0)).then(|| is_brief.negated()));
        }
        Condition::all(slow)
    }
}
