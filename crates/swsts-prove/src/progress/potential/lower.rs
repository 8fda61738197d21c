//! Lower bounds: starts, where their runs may end, and a potential that is slow to come down to there.

use std::collections::VecDeque;

use swsts_kernel::Polynomial;
use swsts_model::term::{Shape, Term};
use swsts_model::{Condition, Growth, Stop, Sum};
use swsts_order::{Counts, State};
use swsts_verify::progress::potential::{Block, LARGE, spent};
use swsts_verify::progress::unsettled;
use swsts_verify::proof::Delay;
use swsts_verify::reach::Starts;

use super::Search;
use super::fitting::{Fitting, Need, Side};
use super::refining::{Zone, refine};
use super::samples::{CROWD, Sample};
use super::shapes::{Dictionary, Shapes, Sign, indicator, logarithm, safe_shift};
use crate::invariant::cells::{CellGraph, Oracle, comparisons, condition_of};

const MOST_RAYS: usize = 24;
const MOST_ESCAPES: usize = 12;
/// The configurations that are looked at for one escape.
const ESCAPE_EFFORT: usize = 200;

/// The starts `few` + m·`shares`.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Ray {
    pub few: Counts,
    pub shares: Counts,
}

/// What the runs from a ray come to.
pub(super) struct Course<'a> {
    pub graph: CellGraph<'a>,
    /// It has no order and no potential yet.
    pub delay: Delay,
    /// For each cell, whether the wait may be over in it.
    pub stops: Vec<bool>,
}

impl Ray {
    fn member(&self, m: u64, states: usize) -> Vec<u64> {
        (0..states as State).map(|at| self.few.get(at) + m * self.shares.get(at)).collect()
    }

    fn is_even(&self) -> bool {
        self.shares.iter().all(|own| own.1 * self.shares.len() as u64 == self.shares.total())
    }

    pub fn sample(&self, states: usize) -> Sample {
        self.member(CROWD as u64 / self.shares.total(), states)
            .into_iter()
            .map(|own| own as f64)
            .collect()
    }

    fn condition(&self, states: usize) -> Condition {
        let above = |at| Sum { constant: -i128::from(self.few.get(at)), ..Sum::count(at) };
        let (first, share) = self.shares.iter().next().unwrap_or_default();
        let in_line = |at| {
            Condition::equal(
                &above(at).times(share.into()),
                &above(first).times(self.shares.get(at).into()),
            )
        };
        Condition::all((0..states as State).map(in_line))
    }

    fn delay(&self, holds: Vec<Condition>, stop: Condition, escapes: Vec<Vec<Counts>>) -> Delay {
        let (few, shares) = (self.few.clone(), self.shares.clone());
        Delay { order: None, few, shares, holds, stop, escapes, potential: Default::default() }
    }
}

impl Course<'_> {
    pub fn cells(&self, stopped: bool) -> Vec<&Block> {
        self.graph
            .cells
            .iter()
            .zip(&self.stops)
            .filter(|own| *own.1 == stopped)
            .map(|own| own.0)
            .collect()
    }
}

impl<'a> Search<'a> {
    /// Starts with one crowd, with two, with all, and with those of the points at rest; each with few others.
    pub(super) fn rays(&self, seeds: &[Counts]) -> Result<Vec<Ray>, Stop> {
        let (model, starts) = (self.setting.law.model, &self.wait.sure_starts);
        let (states, free) = (model.states.len(), self.growing_at_start());
        let pairs = free.iter().flat_map(|&one| {
            free.iter().filter(move |&&own| own > one).map(move |&other| (one, other))
        });
        let even = free
            .iter()
            .map(|&one| vec![(one, 1)])
            .chain([free.iter().map(|&own| (own, 1)).collect()]);
        let even = even
            .chain(pairs.clone().map(|(one, other)| vec![(one, 1), (other, 1)]))
            .map(Counts::from_iter);
        let uneven = pairs.flat_map(|(one, other)| {
            [[3, 1], [1, 3], [15, 1], [1, 15]]
                .map(|own| Counts::from_iter([one, other].into_iter().zip(own)))
        });
        let resting = self
            .resting
            .iter()
            .map(|own| Counts::from_dense(own))
            .filter(|own| own.states().all(|at| free.contains(&at)));
        let all = indexmap::IndexSet::<Counts>::from_iter(even.chain(resting).chain(uneven));

        let (mut rays, facts) = (Vec::new(), starts.facts());
        let is_start = |ray: &Ray| {
            [LARGE, LARGE + 1, 3 * LARGE + 2].iter().all(|&m| {
                let member = ray.member(m, states);
                facts.decide(&|sum| sum.value(&|_| 0, &|at| member[at as usize].into()) >= 0, false)
            })
        };
        for shares in all.into_iter().filter(|own| !own.is_empty()) {
            let step = if model.scheduler.allows(shares.total()) { 1 } else { 2 };
            let shares: Counts = shares.iter().map(|(at, own)| (at, own * step)).collect();
            let others = model.states.all().filter(|&at| shares.get(at) == 0);
            let more =
                others.flat_map(|at| (1..=3).map(move |count| Counts::from_iter([(at, count)])));
            let mut more = Vec::from_iter(more.chain([Counts::default()]));
            more.sort_by_key(Counts::total);
            let seeded =
                seeds.iter().map(|seed| seed.iter().filter(|own| shares.get(own.0) == 0).collect());
            let plain =
                more.iter().map(|own| own.plus(&starts.least())).filter(|_| seeds.is_empty());
            for few in indexmap::IndexSet::<Counts>::from_iter(seeded.chain(plain)) {
                let ahead = shares
                    .states()
                    .flat_map(|at| [1, 2].map(|count| few.plus(&Counts::from_iter([(at, count)]))));
                let mut tried = [few.clone()]
                    .into_iter()
                    .chain(ahead)
                    .map(|few| Ray { few, shares: shares.clone() });
                rays.extend(tried.find(is_start));
                self.setting.budget.spend(10 * states as u64)?;
            }
        }
        rays.sort_by_key(|ray| (ray.shares.iter().any(|own| own.1 > 2), ray.few.total()));
        rays.truncate(MOST_RAYS);
        Ok(rays)
    }

    fn growing_at_start(&self) -> Vec<State> {
        let (model, starts) = (self.setting.law.model, &self.wait.sure_starts);
        model.states.all().filter(|&at| starts.is_unbounded(at)).collect()
    }

    /// A shortest run by which the claim comes to fail from `counts`, without the agents that it does not need.
    fn escape(&self, counts: Counts) -> Option<Vec<Counts>> {
        let (model, then) = (self.setting.law.model, &self.wait.may_hold);
        let mut open = VecDeque::from_iter(
            (self.wait.is_for_good && model.is_net()).then(|| (counts, Vec::new())),
        );
        for _ in 0..ESCAPE_EFFORT {
            let (at, steps) = open.pop_front()?;
            for step in &model.net().transitions {
                self.setting.budget.count(2);
                let Ok(Some(next)) = step.fire(&at) else { continue };
                let steps = [&steps[..], &[step]].concat();
                if !then.holds(|state| next.get(state), false) {
                    let least = steps.iter().rev().fold(Counts::default(), |needed, own| {
                        needed.minus(&own.post).plus(&own.pre)
                    });
                    return steps.iter().try_fold(vec![least], |mut run, own| {
                        run.push(own.fire(run.last()?).ok()??);
                        Some(run)
                    });
                }
                open.push_back((next, steps));
            }
        }
        None
    }

    /// Whether the wait is over nowhere in `region`, with `escapes` added as far as that needs them.
    fn goes_on_in(
        &self,
        oracle: &mut Oracle,
        region: &Condition,
        escapes: &mut Vec<Vec<Counts>>,
    ) -> Result<bool, Stop> {
        let known = escapes.len();
        loop {
            let may_be_over =
                Condition::all([region.clone(), unsettled(&self.wait.may_hold, escapes).negated()]);
            let Some(point) = oracle.find(&may_be_over)? else { return Ok(true) };
            let counts =
                point.to_counts().iter().filter(|own| own.0 < self.setting.law.n()).collect();
            match self
                .escape(counts)
                .filter(|new| escapes.len() < MOST_ESCAPES && !escapes.contains(new))
            {
                Some(escape) => escapes.push(escape),
                None => {
                    escapes.truncate(known);
                    return Ok(false);
                }
            }
        }
    }

    /// With `shares`, the facts also say what share of the agents the sums that only rise have at least.
    pub(super) fn course(&self, ray: &Ray, shares: bool) -> Result<Option<Course<'a>>, Stop> {
        let law = self.setting.law;
        let (states, n) = (law.n() as usize, Sum::weighted((0..).zip(law.weights.iter().copied())));
        let at = |sum: &Sum, counts: &Counts| sum.value(&|state| counts.get(state).into(), &|_| 0);
        let of_share = self.rising.iter().filter(|_| shares).map(|sum| {
            let excess = sum.times(at(&n, &ray.shares)).plus(&n.times(-at(sum, &ray.shares)));
            Condition::at_least(&excess, &Sum::constant(at(&excess, &ray.few)))
        });
        let candidates = Vec::from_iter(of_share.chain(comparisons(self.rising)));
        let mut graph =
            self.graph(&Starts::anywhere(law.model, &ray.condition(states)), &candidates)?;
        let (mut stops, mut escapes) = (Vec::new(), Vec::new());
        for cell in &graph.cells {
            stops.push(!self.goes_on_in(&mut graph.oracle, &condition_of(cell), &mut escapes)?);
        }
        let [going, stopped] = [false, true]
            .map(|own| Vec::from_iter((0..stops.len()).filter(|&at| stops[at] == own)));
        let delay = ray.delay(graph.invariant(true), graph.separating(&stopped, &going), escapes);
        Ok((!stops[0]).then_some(Course { graph, delay, stops }))
    }

    /// Crowds take a logarithm to die out. This needs no cells, so it is for any number of states.
    pub(super) fn by_dying_crowds(&self, ray: &Ray) -> Result<Option<Delay>, Stop> {
        let (law, order) = (self.setting.law, self.coupon_order());
        let (mut shapes, states) = (Shapes::default(), law.n() as usize);
        for state in ray.shares.states() {
            let shift = Polynomial::constant(safe_shift(law, &[(state, 1)]));
            shapes.add(logarithm(Polynomial::variable(state).plus(&shift)), Sign::Minus, 1.0);
        }
        let ends =
            shapes.iter().filter_map(|own| spent(law, &Term::plain(0, own.0[0].clone(), law.n())));
        let mut delay = ray.delay(Vec::new(), Condition::any(ends), Vec::new());
        let mut oracle = Oracle::new(states, &law.is_large(), self.setting.budget)?;
        if !self.goes_on_in(&mut oracle, &delay.stop.negated(), &mut delay.escapes)? {
            return Ok(None);
        }
        let everywhere = Block { least: vec![0; states], is_exact: vec![false; states] };
        self.lingering(
            Delay { order: Some(order), ..delay },
            (&[shapes], &[]),
            [vec![&everywhere], vec![&everywhere]],
        )
    }

    /// Rays with the same crowds, cells and facts share one course, that of the last of them.
    pub(super) fn distinct_courses<'r>(
        &self,
        rays: &'r [Ray],
    ) -> Result<Vec<(Course<'a>, Vec<&'r Ray>)>, Stop> {
        let mut all = Vec::<(Course, Vec<&Ray>)>::new();
        let is_special = |ray: &&Ray| {
            ray.is_even() || self.resting.iter().any(|own| Counts::from_dense(own) == ray.shares)
        };
        for ray in rays.iter().filter(is_special) {
            let Some(course) = self.course(ray, false)? else { continue };
            let is_alike = |own: &&mut (Course, Vec<&Ray>)| {
                own.1[0].shares == ray.shares
                    && own.0.graph.cells == course.graph.cells
                    && own.0.graph.facts == course.graph.facts
            };
            match all.iter_mut().find(is_alike) {
                Some(own) => (own.0 = course, own.1.push(ray)).1,
                None => all.push((course, vec![ray])),
            }
        }
        Ok(all)
    }

    /// Its start is the first of the rays that are `alike` and will do.
    pub(super) fn lower(
        &self,
        course: &Course,
        alike: &[&Ray],
        order: Growth,
    ) -> Result<Option<Delay>, Stop> {
        let cells = [course.cells(false), course.cells(true)];
        let (mut tiers, ties) = self.shapes(&cells[0], order, Side::Lower);
        tiers[0].add(Shape::polynomial(Polynomial::constant(1)), Sign::Either, 0.1);
        tiers[0].add(indicator(course.delay.stop.negated()), Sign::Minus, 1.5);
        if order.logs > 0 {
            let (going, stopped) = (self.states_of(&cells[0]), self.states_of(&cells[1]).0);
            let last = Vec::from_iter(stopped.into_iter().filter(|at| !going.0.contains(at)));
            Dictionary::new(self.setting.law, going, order).add_races(&mut tiers[0], &last);
        }
        let found = self.lingering(
            Delay { order: Some(order), ..course.delay.clone() },
            (&tiers, &ties),
            cells,
        )?;
        Ok(found.map(|delay| {
            let is_high = |ray: &&&Ray| {
                self.setting
                    .check_height(&delay.potential.terms, delay.order, (&ray.few, &ray.shares))
                    .is_ok()
            };
            Delay {
                few: alike.iter().find(is_high).map_or(&delay.few, |ray| &ray.few).clone(),
                ..delay
            }
        }))
    }

    /// Completes `delay` with a potential. The `cells` are those where runs go on, and where they stop.
    fn lingering(
        &self,
        delay: Delay,
        shapes: (&[Shapes], &[Vec<Polynomial>]),
        cells: [Vec<&Block>; 2],
    ) -> Result<Option<Delay>, Stop> {
        let (setting, order) = (self.setting, delay.order.unwrap_or_default());
        let (power, ray) =
            (order.power as i64, Ray { few: delay.few.clone(), shares: delay.shares.clone() });
        let is_high = |terms: &[Term]| {
            !terms.is_empty()
                && setting.check_height(terms, delay.order, (&ray.few, &ray.shares)).is_ok()
        };
        let wanted = |term: &Term| match (&term.shape, term.size()) {
            (Shape::Logarithm(_), size) if size.0 == power => {
                spent(setting.law, term).is_some() && is_high(std::slice::from_ref(term))
            }
            (Shape::Entropy(_), size) => size < (power, order.logs),
            _ => true,
        };
        let mut fitting = Fitting::new(setting, Side::Lower);
        let (regions, demands, [going, stopped]) = (delay.regions(), delay.demands(), cells);
        let end = if order.logs > 0 {
            Need::Spent(power)
        } else {
            Need::Value { power, sign: -1.0, least: 0.0 }
        };
        let zones = [
            Zone { region: &regions[0], cells: going, need: Need::Drift(0.0), demand: demands[0] },
            Zone { region: &regions[1], cells: stopped, need: end, demand: demands[1] },
        ];
        if order.logs == 0 {
            fitting.add(
                ray.sample(setting.law.n() as usize),
                Need::Value { power, sign: 1.0, least: 1.0 },
            );
        }
        let found = refine(&mut fitting, shapes, (order, &wanted), &zones)?;
        tracing::debug!(%order, ?ray, found = found.is_some(), hardest = ?fitting.hardest, spent = setting.budget.spent(), "lower");
        Ok(found.filter(|own| is_high(&own.terms)).map(|potential| Delay { potential, ..delay }))
    }
}
