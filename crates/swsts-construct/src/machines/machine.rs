//! A probabilistic Turing machine, and running it directly.

use std::collections::BTreeMap;

use indexmap::IndexSet;
use rand::{Rng, RngExt};
use swsts_model::{Budget, Stop};

/// The numbers of the three special states.
pub(super) const START: usize = 0;

pub(super) const ACCEPT: usize = 1;

pub(super) const REJECT: usize = 2;

/// The number of the blank symbol; the letters follow it.
pub(super) const BLANK: usize = 0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Action {
    pub(super) chance: f64,
    pub(super) state: usize,
    pub(super) symbol: usize,
    /// −1, 0 or 1.
    pub(super) shift: isize,
}

/// The tape is a blank, the input, and `padding` blanks. The head starts on the second cell.
#[derive(Clone, Debug)]
pub struct Machine {
    pub name: String,
    pub(super) states: IndexSet<String>,
    pub(super) symbols: IndexSet<String>,
    pub(super) letters: usize,
    pub(super) padding: usize,
    /// By state and symbol. Where there is none, the machine rejects.
    pub(super) actions: BTreeMap<(usize, usize), Vec<Action>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Accepted,
    Rejected,
    /// It ran off its tape, or out of steps.
    NoAnswer,
}

impl Machine {
    pub fn letters(&self) -> Vec<&str> {
        self.symbols.iter().skip(1).take(self.letters).map(String::as_str).collect()
    }

    /// Runs on `word`, given as numbers of [`Machine::letters`], for at most `steps` steps.
    pub fn run(
        &self,
        word: &[usize],
        steps: u64,
        budget: &Budget,
        random: &mut impl Rng,
    ) -> Result<Halt, Stop> {
        let mut tape: Vec<usize> =
            std::iter::once(BLANK).chain(word.iter().map(|letter| letter + 1)).collect();
        tape.resize(tape.len() + self.padding, BLANK);
        let (mut state, mut head) = (START, 1);
        for step in 1..=steps {
            if step.is_multiple_of(1 << 16) {
                budget.check()?;
            }
            let Some(symbol) = tape.get_mut(head) else { break };
            let Some(actions) = self.actions.get(&(state, *symbol)) else {
                return Ok(Halt::Rejected);
            };
            let mut point: f64 = random.random();
            let chosen = actions.iter().find(|action| {
                point -= action.chance;
                point < 0.0
            });
            let action = chosen.unwrap_or(&actions[0]);
            (state, *symbol, head) =
                (action.state, action.symbol, head.wrapping_add_signed(action.shift));
            match state {
                ACCEPT => return Ok(Halt::Accepted),
                REJECT => return Ok(Halt::Rejected),
                _ => {}
            }
        }
        Ok(Halt::NoAnswer)
    }
}
