//! Searches in both directions. Of two runs, the one that took less work is the answer, whichever
//! came first.

use swsts_model::{Budget, Cap, Stop};

use super::forward::Forward;
use super::guessing::Guessing;
use super::meter::Meter;
use super::question::Question;
use super::search::{Answer, Search};

const STEPS_IN_A_TURN: usize = 32;
const FORWARD: usize = 0;
const BACKWARD: usize = 1;

/// On two threads if there are two.
pub(super) fn race(
    question: &Question,
    may_exhaust: bool,
    budget: &Budget,
) -> Result<Answer, Stop> {
    let meters = [Meter::new(budget), Meter::new(budget)];
    let (forward, backward) = (|| Forward::new(question, may_exhaust), || Guessing::new(question));
    let ends = if rayon::current_num_threads() < 2 {
        take_turns([&mut forward(), &mut backward()], &meters)
    } else {
        let (backward, forward) = rayon::join(
            || finish(&mut backward(), BACKWARD, &meters),
            || finish(&mut forward(), FORWARD, &meters),
        );
        [forward, backward]
    };
    match ends {
        [Ok(Answer::Unsafe(_)), Ok(run)] if meters[BACKWARD].spent() < meters[FORWARD].spent() => {
            Ok(run)
        }
        [forward, backward] => forward.or(backward),
    }
}

fn finish(search: &mut dyn Search, side: usize, meters: &[Meter; 2]) -> Result<Answer, Stop> {
    loop {
        if let Some(end) = turn(search, side, meters) {
            return end;
        }
    }
}

fn take_turns(searches: [&mut dyn Search; 2], meters: &[Meter; 2]) -> [Result<Answer, Stop>; 2] {
    let mut ends = [None, None];
    while let Some(side) =
        (0..2).filter(|&side| ends[side].is_none()).min_by_key(|&side| meters[side].spent())
    {
        ends[side] = turn(searches[side], side, meters);
    }
    ends.map(|end| end.unwrap_or(Err(Stop::Effort(Cap::Method))))
}

/// A few steps. After a run is found, the other side goes on until it has done as much work.
fn turn(search: &mut dyn Search, side: usize, meters: &[Meter; 2]) -> Option<Result<Answer, Stop>> {
    let (own, other) = (&meters[side], &meters[1 - side]);
    let end = own.budget.check().err().map(Err);
    let end = end.or_else(|| (0..STEPS_IN_A_TURN).find_map(|_| search.step(own).transpose()));
    match end {
        Some(Ok(Answer::Unsafe(_))) => other.limit_to(own.spent()),
        Some(Ok(_)) => other.limit_to(0),
        _ => {}
    }
    end
}
