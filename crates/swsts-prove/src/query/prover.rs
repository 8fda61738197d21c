//! Shares the work on the state equation among the goals.

use std::collections::BTreeMap;
use std::sync::Arc;

use rand::SeedableRng;
use swsts_model::{Budget, Stop};
use swsts_order::Counts;
use swsts_schedule::Random;
use swsts_verify::invariant::company::Companies;
use swsts_verify::proof::{Avoidance, Refutations};

use crate::invariant::equation::{Attempt, Ending, Equation, Setting, Unreached, spelled_out};
use crate::walks::{Board, Goal, Hint, Literal, MOST_TOKENS};

use super::translation::Translation;

/// The attempts that are under way at once, each with a program of its own.
const MOST_ATTEMPTS: usize = 16;
/// An attempt yields after this much work, or a quarter of all that its goal has had.
const SHORTEST_TURN: u64 = 3000;
/// With no walks to use them, no more solutions than this are sought for a goal.
const FEW_SOLUTIONS: u32 = 2;

/// That a goal is never met, or that its height is never `least` or more.
pub(super) struct Finding {
    pub least: Option<i64>,
    pub avoidance: Avoidance,
    pub refutations: Refutations,
}

#[derive(Default)]
struct Account {
    /// With the height that it asks for.
    attempt: Option<(Attempt, Option<i64>)>,
    spent: u64,
    /// No attempt begins before the clock is here.
    due: u64,
    failures: u32,
    /// The greatest height that has a solution, and the least that has none.
    solvable: Option<i64>,
    refuted: Option<i64>,
}

pub(super) struct Prover<'a> {
    translation: &'a Translation<'a>,
    pub setting: Setting<'a>,
    accounts: BTreeMap<usize, Account>,
    spare: Option<Equation>,
    random: Random,
    /// The work that it has been offered.
    clock: u64,
    gives_hints: bool,
    /// The last for each goal, which for a height is the least.
    pub refuted: BTreeMap<usize, Finding>,
    /// Solutions, each with the tokens that its case asks for unless it is for a greater height than the next.
    pub solved: Vec<(usize, Hint, Option<Counts>)>,
}

impl Account {
    /// The next height to ask for: one more than is attained, and then by doubling and halving.
    fn next_height(&self, attained: i64) -> Option<i64> {
        let Some(solvable) = self.solvable.filter(|&own| own > attained) else {
            return Some(attained + 1);
        };
        let next = match self.refuted {
            Some(refuted) => solvable + (refuted - solvable) / 2,
            None => solvable + (solvable - attained).saturating_mul(3),
        };
        (next > solvable && next <= MOST_TOKENS).then_some(next)
    }
}

impl<'a> Prover<'a> {
    pub fn new(translation: &'a Translation, gives_hints: bool) -> Self {
        let setting = translation.setting();
        let (random, (accounts, spare, refuted, solved)) =
            (Random::seed_from_u64(0), Default::default());
        Self {
            translation,
            setting,
            accounts,
            spare,
            random,
            clock: 0,
            gives_hints,
            refuted,
            solved,
        }
    }

    /// All attempts begin again, with the pairs.
    pub fn learn_pairs(&mut self, pairs: &Arc<Companies>) {
        self.translation.add_pairs(&mut self.setting, pairs);
        self.spare = None;
        self.accounts
            .values_mut()
            .for_each(|own| *own = Account { refuted: own.refuted, ..Account::default() });
    }

    pub fn learn_unreached(&mut self, goal: usize, unreached: Unreached) {
        self.setting.unreached.push(unreached);
        let account = self.accounts.entry(goal).or_default();
        (account.due, account.solvable, account.failures) =
            (0, None, account.failures.saturating_sub(1));
    }

    /// Whether the state equation has let the height of `goal` grow without end.
    pub fn has_no_limit(&self, goal: usize) -> bool {
        self.accounts
            .get(&goal)
            .is_some_and(|own| own.refuted.is_none() && own.solvable > Some(MOST_TOKENS / 8))
    }

    pub fn has_failed(&self, goal: usize) -> bool {
        self.accounts.get(&goal).is_some_and(|own| own.failures > 0)
    }

    pub fn is_at_work(&self, board: &Board) -> bool {
        board.open.iter().any(|goal| self.accounts.get(goal).is_none_or(|own| own.due < u64::MAX))
    }

    /// Works until the budget ends, or no goal is due.
    pub fn work(&mut self, board: &Board, budget: &Budget) -> Result<(), Stop> {
        self.clock += budget.left();
        self.accounts.retain(|goal, _| board.open.binary_search(goal).is_ok());
        let mut queue = std::collections::BinaryHeap::new();
        for &goal in &board.open {
            let account = self.accounts.entry(goal).or_default();
            if account.solvable.is_some_and(|own| own <= board.heights[goal]) {
                (account.solvable, account.due) =
                    (None, account.due.min(self.clock + account.spent));
            }
            queue.extend(
                (account.due <= self.clock).then_some(std::cmp::Reverse((account.spent, goal))),
            );
        }
        let mut under_way = self.accounts.values().filter(|own| own.attempt.is_some()).count();
        while let Some(std::cmp::Reverse((_, goal))) = queue.pop() {
            let mut account = self.accounts.remove(&goal).unwrap_or_default();
            let was_under_way = account.attempt.is_some();
            if was_under_way || under_way < MOST_ATTEMPTS {
                let turn =
                    budget.part(swsts_model::Cap::Trial, SHORTEST_TURN.max(account.spent / 4));
                self.turn(board, goal, &mut account, &turn);
                account.spent += turn.spent();
                under_way =
                    under_way + usize::from(account.attempt.is_some()) - usize::from(was_under_way);
                queue.extend(
                    (account.due <= self.clock).then_some(std::cmp::Reverse((account.spent, goal))),
                );
            }
            self.accounts.insert(goal, account);
            budget.check()?;
        }
        Ok(())
    }

    fn begin(
        &mut self,
        board: &Board,
        goal: usize,
        account: &Account,
        budget: &Budget,
    ) -> (Attempt, Option<i64>) {
        let (asked, least) = match board.goals[goal] {
            Goal::Raise(literal) => {
                let least =
                    account.next_height(board.heights[goal]).unwrap_or(board.heights[goal] + 1);
                (Goal::Raise(Literal { least, ..literal }), Some(least))
            }
            meet => (meet, None),
        };
        let spare = self.spare.take_if(|_| account.failures == 0);
        let equation = Equation::reusing(spare, &self.setting, &mut self.random, budget);
        let random = (account.failures > 0).then(|| Random::from_rng(&mut self.random));
        (Attempt::new(&self.setting, equation, asked, random), least)
    }

    fn turn(&mut self, board: &Board, goal: usize, account: &mut Account, budget: &Budget) {
        let is_wanted =
            |own: &(_, Option<i64>)| own.1.is_none_or(|least| least > board.heights[goal]);
        let (mut attempt, least) = account
            .attempt
            .take()
            .filter(is_wanted)
            .unwrap_or_else(|| self.begin(board, goal, account, budget));
        let Ok(ending) = attempt.run(&mut self.setting, budget) else {
            account.attempt = Some((attempt, least));
            return;
        };
        let is_the_goal = least.is_none_or(|least| least == board.heights[goal] + 1);
        let has_failed = matches!(ending, Ending::GaveUp);
        let is_refuted = matches!(ending, Ending::Refuted(_));
        match ending {
            Ending::Refuted(refutation) => {
                let (avoidance, refutations) = spelled_out(&refutation, &self.setting);
                self.refuted.insert(goal, Finding { least, avoidance, refutations });
                account.refuted = least;
            }
            Ending::Solved(hint, element) => {
                self.solved.push((goal, hint, is_the_goal.then_some(element)));
                account.solvable = account.solvable.max(least);
            }
            Ending::GaveUp => account.solvable = account.solvable.max(least),
        }
        tracing::debug!(
            goal,
            ?least,
            is_refuted,
            has_failed,
            spent = account.spent + budget.spent(),
            "an attempt ended"
        );
        self.spare = (!has_failed).then(|| attempt.into_equation());
        if is_refuted && is_the_goal {
            account.due = u64::MAX;
        } else if least.is_none() || account.next_height(board.heights[goal]).is_none() {
            // Other solutions give other hints, but each is less likely to help than the one before.
            account.failures += 1;
            let wait = (account.spent + budget.spent() + SHORTEST_TURN)
                .saturating_mul(4 * board.open.len().min(8) as u64);
            let is_over = !self.gives_hints && account.failures >= FEW_SOLUTIONS;
            account.due = if is_over { u64::MAX } else { self.clock.saturating_add(wait) };
        }
    }
}
