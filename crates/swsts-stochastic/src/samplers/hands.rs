//! Deals states to groups of agents at random, and works out only the hands that a rule asks for.
//!
//! A hand is the start of a party: an agent's own state, and then the cards that it was dealt.
//! Hands of one state have that state's number, and longer ones are numbered in sorted sequence.

use swsts_model::{Model, Party, Rules};
use swsts_order::State;
use swsts_schedule::Random;

use crate::discrete::hypergeometric;

/// The hands that lead to a rule which changes something, with one deal for each card.
pub(crate) struct Hands {
    pub deals: Vec<Deal>,
}

impl Hands {
    pub fn new(model: &Model) -> Self {
        let Rules::Table(table) = &model.rules else { return Self { deals: Vec::new() } };
        let active = table.iter().filter(|(party, _, effect)| effect.changes(party));
        let mut parties: Vec<(&[State], u32)> =
            active.map(|(party, ..)| (party, party[0])).collect();
        parties.sort_unstable();
        let mut kinds = model.states.len();
        let deals = (1..model.scheduler.party().0).map(|place| {
            let mut longer = Vec::new();
            let mut takers = vec![Vec::new(); model.states.len()];
            for (party, hand) in &mut parties {
                if longer.last() != Some(&(*hand, party[place])) {
                    longer.push((*hand, party[place]));
                    takers[party[place] as usize].push(*hand);
                }
                *hand = longer.len() as u32 - 1;
            }
            Deal { kinds: std::mem::replace(&mut kinds, longer.len()), longer, takers }
        });
        Self { deals: deals.collect() }
    }

    /// The states in a `hand` that has had all its cards.
    pub fn party(&self, mut hand: u32) -> Party {
        let mut party = Party::new();
        for deal in self.deals.iter().rev() {
            let (shorter, card) = deal.longer[hand as usize];
            party.push(card);
            hand = shorter;
        }
        party.push(hand);
        party.reverse();
        party
    }
}

pub(crate) struct Deal {
    /// The number of different hands before this deal.
    kinds: usize,
    /// The hands after it, each as a hand and a card.
    longer: Vec<(u32, State)>,
    /// For each card, the hands that ask for it, sorted.
    takers: Vec<Vec<u32>>,
}

impl Deal {
    pub fn longer(&self, hand: u32, card: State) -> Option<u32> {
        self.longer.binary_search(&(hand, card)).ok().map(|number| number as u32)
    }

    /// The cards that `hand` asks for.
    pub fn cards(&self, hand: u32) -> impl ExactSizeIterator<Item = State> {
        let start = |hand: u32| self.longer.partition_point(|&(shorter, _)| shorter < hand);
        self.longer[start(hand)..start(hand + 1)].iter().map(|&(_, card)| card)
    }

    /// Gives one of the `cards` to each of as many `hands`, which are sorted. Reports how many of
    /// which hand got which card, for at least the pairs that are asked for. Returns the number
    /// of draws that this took.
    pub fn share(
        &self,
        hands: &[(u32, u64)],
        cards: &mut Vec<(State, u64)>,
        random: &mut Random,
        got: &mut impl FnMut(u32, State, u64, &mut Random),
    ) -> u64 {
        let size = hands.iter().map(|&(_, count)| count).sum();
        self.halve((hands, size), (cards, 0), random, got)
    }

    /// Shares the cards from `start` on between two halves of the hands, and removes them. A half
    /// forgets the cards that it does not ask for, so the work follows the number of rules.
    fn halve(
        &self,
        (hands, size): (&[(u32, u64)], u64),
        (cards, start): (&mut Vec<(State, u64)>, usize),
        random: &mut Random,
        got: &mut impl FnMut(u32, State, u64, &mut Random),
    ) -> u64 {
        if let [(hand, _)] = *hands {
            let dealt = cards.drain(start..).filter(|&(_, count)| count > 0);
            dealt.for_each(|(card, count)| got(hand, card, count, random));
            return 0;
        }
        let mut end = start;
        for at in start..cards.len() {
            let (card, count) = cards[at];
            cards[end] = (card, count);
            end += usize::from(count > 0 && self.may_be_asked_for(card, hands));
        }
        cards.truncate(end);
        if end == start {
            return 0;
        }
        // Halves of equal weight leave the rare hands together, with few kinds of card.
        let (mut middle, mut first_size) = (1, hands[0].1);
        while middle + 1 < hands.len() && 2 * first_size + hands[middle].1 < size {
            (middle, first_size) = (middle + 1, first_size + hands[middle].1);
        }
        let (mut others, mut needed) = (size, first_size);
        for at in start..end {
            let (card, count) = cards[at];
            others -= count;
            let given = hypergeometric(count, others, needed, random);
            (cards[at].1, needed) = (count - given, needed - given);
            cards.push((card, given));
        }
        let (first, second) = hands.split_at(middle);
        (end - start) as u64
            + self.halve((first, first_size), (cards, end), random, got)
            + self.halve((second, size - first_size), (cards, start), random, got)
    }

    #[inline]
    fn may_be_asked_for(&self, card: State, hands: &[(u32, u64)]) -> bool {
        let takers = &self.takers[card as usize];
        let (first, last) = (hands[0].0, hands[hands.len() - 1].0);
        2 * takers.len() > self.kinds
            || takers.get(takers.partition_point(|&hand| hand < first)).is_some_and(|&h| h <= last)
    }
}
