//! Single draws of agents without replacement, in constant time.

use rand::RngExt;
use swsts_order::State;
use swsts_schedule::Random;

/// The agents stand in a row, state by state. A drawn one leaves a gap at the end of its state,
/// and a draw that hits a gap is repeated.
#[derive(Default)]
pub(super) struct Urn {
    /// The occupied states, and how many agents of each are left.
    pub states: Vec<State>,
    pub held: Vec<u64>,
    /// Where each state begins in the row, and last where the row ends.
    starts: Vec<u64>,
    /// The state at every 2^`shift`-th place of the row.
    guide: Vec<u32>,
    shift: u32,
}

impl Urn {
    /// There must be at least one agent.
    pub fn fill(&mut self, counts: &[u64]) {
        self.states.clear();
        self.held.clear();
        self.starts.clear();
        self.starts.push(0);
        let mut total = 0;
        for (state, &count) in (0..).zip(counts).filter(|(_, count)| **count > 0) {
            total += count;
            self.states.push(state);
            self.held.push(count);
            self.starts.push(total);
        }
        self.shift = total.ilog2().saturating_sub(self.states.len().ilog2() + 3);
        self.guide.clear();
        for (at, end) in (0..).zip(&self.starts[1..]) {
            self.guide.resize(((end - 1) >> self.shift) as usize + 1, at);
        }
    }

    #[inline]
    pub fn draw(&mut self, random: &mut Random) -> State {
        loop {
            let place = random.random_range(0..self.starts[self.states.len()]);
            let mut at = self.guide[(place >> self.shift) as usize] as usize;
            while self.starts[at + 1] <= place {
                at += 1;
            }
            if place - self.starts[at] < self.held[at] {
                self.held[at] -= 1;
                return self.states[at];
            }
        }
    }
}
