//! `Matching`: all agents meet in directed pairs.

use rand::seq::SliceRandom;
use swsts_model::{Stop, Wide};
use swsts_order::Config;

use crate::crowd::{Crowd, Pool};
use crate::draft::Draft;
use crate::groups::distinct;
use crate::search::Search;
use crate::{Group, Layout, Random, Scheduler};

pub(crate) struct Matching;

impl Matching {
    fn settle_next(search: &mut Search, draft: &mut Draft) -> Result<(), Stop> {
        let Some(agent) = draft.next_pending() else {
            // A common ancestor that came with a partner needs a partner too.
            let even = draft.config.len().is_multiple_of(2);
            return if even { search.finish(draft) } else { search.finish_with_one_more(draft) };
        };
        let usable = |draft: &Draft, other: usize| other != agent && !draft.notes[other].settled;
        search.each_partner(
            draft,
            &Group::from_slice(&[agent]),
            &usable,
            &mut |search, draft, pair| search.each_partner_state(draft, pair, &mut Self::meet),
        )
    }

    fn meet(search: &mut Search, draft: &mut Draft, pair: &Group) -> Result<(), Stop> {
        for directed in [[pair[0], pair[1]], [pair[1], pair[0]]] {
            if let Some(mut settled) = draft.settled(search.model, &directed)
                && search.is_promising(&settled)
            {
                Self::settle_next(search, &mut settled)?;
            }
        }
        Ok(())
    }
}

impl Scheduler for Matching {
    fn kappa(&self, size: u64) -> u64 {
        size / 2
    }

    fn ln_step_bound(&self, size: u64, n: u64) -> f64 {
        (0..size / 2).map(|pair| -(2.0 * (n - 1 - 2 * pair) as f64).ln()).sum()
    }

    fn allows(&self, _: &Layout, group: &[usize]) -> bool {
        distinct(group)
    }

    fn predecessors(&self, search: &mut Search, goal: &Config) -> Result<(), Stop> {
        search.each_earlier(goal, &mut Self::settle_next)
    }

    fn draw(&self, layout: &Layout, groups: &mut Vec<Group>, random: &mut Random) {
        let mut taken = vec![false; layout.agents];
        groups.iter().flatten().for_each(|&agent| taken[agent] = true);
        let mut free: Vec<usize> = (0..layout.agents).filter(|&agent| !taken[agent]).collect();
        free.shuffle(random);
        groups.extend(free.chunks_exact(2).map(Group::from_slice));
    }

    fn ln_chance_of(&self, layout: &Layout, groups: &[Group]) -> f64 {
        self.ln_step_bound(2 * groups.len() as u64, layout.agents as u64)
    }

    fn deal(&self, crowd: &Crowd) -> (usize, Pool) {
        (crowd.layout.agents / 2, crowd.pool(1))
    }

    fn turn(
        &self,
        crowd: &Crowd,
        _: usize,
        pool: &Pool,
        each: &mut dyn FnMut(&[usize], Wide, Pool),
    ) {
        let Some((first, _, others)) = crowd.draws(pool).next() else { return };
        for (second, chance, left) in crowd.draws(&others) {
            each(&[first, second], (chance / 2.0).into(), left.clone());
            each(&[second, first], (chance / 2.0).into(), left);
        }
    }
}
