//! Searches in both directions. Of two answers, the one that took less work is the answer, whichever
//! came first.

use swsts_model::{Budget, Cap, Engine, Stop};

use super::guessing::Guessing;
use super::onwards::{Course, Onwards};
use super::question::NetQuestion;
use super::search::{Answer, Search};

/// A look at the budget costs about as much as a step.
const STEPS_IN_A_TURN: usize = 32;
const FORWARD: usize = 0;
const BACKWARD: usize = 1;

/// On two threads if there are two.
pub(super) fn race(
    question: &NetQuestion,
    may_exhaust: bool,
    budget: &Budget,
) -> Result<Answer, Stop> {
    // Each side may do all the work that is left, so that where it stops does not depend on the other.
    let (engine, sides) = (
        Engine::start("forward and backward search"),
        [(); 2].map(|()| budget.apart(budget.left())),
    );
    let backward = || Guessing::new(question);
    let ends = if rayon::current_num_threads() < 2 {
        let course = Course::new();
        take_turns(
            [&mut Onwards::new(question, may_exhaust, &course), &mut backward()],
            &sides,
            may_exhaust,
        )
    } else {
        let (backward, forward) = rayon::join(
            || finish(&mut backward(), BACKWARD, &sides, may_exhaust),
            || {
                finish(
                    &mut Onwards::new(question, may_exhaust, &Course::new()),
                    FORWARD,
                    &sides,
                    may_exhaust,
                )
            },
        );
        [forward, backward]
    };
    let side = match &ends {
        [Ok(_), Ok(_)] => usize::from(sides[BACKWARD].spent() < sides[FORWARD].spent()),
        [forward, _] => usize::from(forward.is_err()),
    };
    budget.count(sides[side].spent());
    let [forward, backward] = ends;
    engine.finishes(if side == FORWARD { forward } else { backward })
}

fn finish(
    search: &mut dyn Search,
    side: usize,
    sides: &[Budget; 2],
    may_exhaust: bool,
) -> Result<Answer, Stop> {
    loop {
        if let Some(end) = turn(search, side, sides, may_exhaust) {
            return end;
        }
    }
}

fn take_turns(
    searches: [&mut dyn Search; 2],
    sides: &[Budget; 2],
    may_exhaust: bool,
) -> [Result<Answer, Stop>; 2] {
    let mut ends = [None, None];
    while let Some(side) =
        (0..2).filter(|&side| ends[side].is_none()).min_by_key(|&side| sides[side].spent())
    {
        ends[side] = turn(searches[side], side, sides, may_exhaust);
    }
    ends.map(|end| end.unwrap_or(Err(Stop::Effort(Cap::Method))))
}

/// A few steps. After an answer is found, the other side goes on until it has done as much work.
fn turn(
    search: &mut dyn Search,
    side: usize,
    sides: &[Budget; 2],
    may_exhaust: bool,
) -> Option<Result<Answer, Stop>> {
    let (own, other) = (&sides[side], &sides[1 - side]);
    let end = own.check().err().map(Err);
    let end = end.or_else(|| (0..STEPS_IN_A_TURN).find_map(|_| search.step(own).transpose()));
    match end {
        // No forward search ends with an invariant.
        Some(Ok(Answer::Safe(_))) if !may_exhaust => other.limit_to(0),
        Some(Ok(_)) => other.limit_to(own.spent()),
        _ => {}
    }
    end
}
