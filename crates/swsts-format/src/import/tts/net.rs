//! The net of a thread transition system. Shared state `i` becomes the place `s<i>`, and local
//! state `i` the place `l<i>`.
//!
//! A transfer cannot let each thread choose. So threads with a choice wait in a place `undecided<i>`
//! and leave it one by one, while a place `choosing<i>` stands in for the shared state and keeps
//! everything else still.

use std::collections::{BTreeMap, BTreeSet};

use hashbrown::HashMap;
use indexmap::IndexMap;
use swsts_model::{
    Assignment, Caveat, Error, Family, Model, Net, Real, Rules, States, Transition, limits,
};
use swsts_order::{Counts, State};

use crate::Source;

use super::syntax::{Arrow, Line, System, Thread, Transfers};

pub(super) fn build(source: &Source, system: System, mut model: Model) -> Result<Model, Error> {
    let (shared, local) = numbers_in_use(&system);
    let mut declare = |prefix: &str, numbers: BTreeSet<u32>| {
        let place = |number| {
            Ok((number, model.states.declare(&format!("{prefix}{number}"), Default::default())?))
        };
        let places: Result<HashMap<_, _>, String> = numbers.into_iter().map(place).collect();
        places.map_err(|message| source.error(0, message))
    };
    let mut builder = Builder {
        shared: declare("s", shared)?,
        local: declare("l", local)?,
        states: &mut model.states,
        undecided: HashMap::new(),
        choosing: HashMap::new(),
        transitions: Vec::new(),
    };

    let (steps, replaced) = steps(system.lines);
    let message = "as in bfc, this line replaces an earlier one between the same states";
    model.notes.extend(replaced.map(|offset| source.error(offset, message)));
    let with_choice = steps.iter().find(|(_, line)| line.transfers.values().any(|to| to.len() > 1));
    let message = "a step in which each passive thread chooses where to go is read as several, \
        through the places `choosing<i>` and `undecided<i>`; this keeps what can be covered, but \
        not the number of steps";
    model
        .caveats
        .extend(with_choice.map(|(_, line)| (Caveat::Parts, source.error(line.offset, message))));
    for (rule, line) in &steps {
        builder.add(*rule, line).map_err(|message| source.error(line.offset, message))?;
    }

    let Builder { shared, local, choosing, transitions, .. } = builder;
    model.rules = Rules::Net(Net { transitions });
    let controls: BTreeSet<State> = shared.values().chain(choosing.values()).copied().collect();
    model.hints.push(ones(controls));
    let family = Family::of_counts(&ones([shared[&0]]), &[local[&0]]);
    model.initial = Some(family.map_err(|message| source.error(0, message))?);
    if !system.targets.is_empty() {
        let elements = system.targets.iter().map(|target| {
            ones(target.locals.iter().map(|number| local[number]).chain([shared[&target.shared]]))
        });
        crate::import::set_target(&mut model, elements.collect());
    }
    Ok(model)
}

fn ones(places: impl IntoIterator<Item = State>) -> Counts {
    places.into_iter().map(|place| (place, 1)).collect()
}

/// The shared and local states that get a place: all, or those that occur if all are too many.
fn numbers_in_use(system: &System) -> (BTreeSet<u32>, BTreeSet<u32>) {
    let sizes = system.sizes;
    if u64::from(sizes.shared) + u64::from(sizes.local) <= limits::STATES as u64 {
        return ((0..sizes.shared).collect(), (0..sizes.local).collect());
    }
    let (mut shared, mut local) = (BTreeSet::from([0]), BTreeSet::from([0]));
    for line in &system.lines {
        shared.extend([line.from.shared, line.to.shared]);
        local.extend([line.from.local, line.to.local]);
        local.extend(line.transfers.keys().chain(line.transfers.values().flatten()));
    }
    for target in &system.targets {
        shared.insert(target.shared);
        local.extend(&target.locals);
    }
    (shared, local)
}

/// One line for each step, with its number, and the offset of a line that replaces another.
///
/// bfc keeps one step for each pair of thread states, the last that is written. Broadcasts between
/// the same shared states make one step together.
fn steps(lines: Vec<Line>) -> (Vec<(usize, Line)>, Option<usize>) {
    let mut steps: IndexMap<_, (usize, Line)> = IndexMap::new();
    let mut replaced = None;
    for (rule, mut line) in lines.into_iter().enumerate() {
        let (from, to) = (line.from, line.to);
        if line.arrow == Arrow::Broadcast {
            let key = (Thread { local: 0, ..from }, line.arrow, Thread { local: 0, ..to });
            let (_, step) = steps.entry(key).or_insert((rule, line));
            step.transfers.entry(from.local).or_default().insert(to.local);
            continue;
        }
        line.transfers.retain(|source, destinations| !destinations.iter().eq([source]));
        match steps.get_mut(&(from, line.arrow, to)) {
            Some(earlier) if earlier.1.transfers != line.transfers => {
                replaced.get_or_insert(line.offset);
                *earlier = (rule, line);
            }
            Some(_) => {}
            None => _ = steps.insert((from, line.arrow, to), (rule, line)),
        }
    }
    (steps.into_values().collect(), replaced)
}

/// For each place that is emptied, the place that gets its threads.
type Moves = BTreeMap<State, State>;

struct Builder<'a> {
    states: &'a mut States,
    shared: HashMap<u32, State>,
    local: HashMap<u32, State>,
    /// By the destinations among which its threads choose.
    undecided: HashMap<Vec<State>, State>,
    /// By the shared state that follows, and the places that are emptied before.
    choosing: HashMap<(State, Vec<State>), State>,
    transitions: Vec<Transition>,
}

impl Builder<'_> {
    fn add(&mut self, rule: usize, line: &Line) -> Result<(), String> {
        let (active, moved) = (self.local[&line.from.local], self.local[&line.to.local]);
        let (mut taken, mut made) = match line.arrow {
            Arrow::Move => (vec![active], vec![moved]),
            Arrow::Spawn => (vec![active], vec![active, moved]),
            Arrow::Broadcast => (Vec::new(), Vec::new()),
        };
        let (moves, choices) = self.moves(&line.transfers)?;
        let after = self.shared[&line.to.shared];
        taken.push(self.shared[&line.from.shared]);
        made.push(if choices.is_empty() { after } else { self.choose(rule, &choices, after)? });
        self.transitions.push(step(rule, ones(taken), &moves, ones(made)));
        Ok(())
    }

    /// Where passive threads go at once, and where those in each `undecided` place may go next.
    fn moves(
        &mut self,
        transfers: &Transfers,
    ) -> Result<(Moves, BTreeMap<State, Vec<State>>), String> {
        let (mut moves, mut choices) = (Moves::new(), BTreeMap::new());
        for (source, destinations) in transfers {
            let destinations: Vec<State> = destinations.iter().map(|to| self.local[to]).collect();
            let next = match destinations[..] {
                [only] => only,
                _ => {
                    let waiting = self.undecided_among(&destinations)?;
                    choices.insert(waiting, destinations);
                    waiting
                }
            };
            moves.insert(self.local[source], next);
        }
        moves.retain(|source, next| source != next);
        Ok((moves, choices))
    }

    fn undecided_among(&mut self, destinations: &[State]) -> Result<State, String> {
        if let Some(&place) = self.undecided.get(destinations) {
            return Ok(place);
        }
        let name = format!("undecided{}", self.undecided.len());
        let place = self.states.declare(&name, Default::default())?;
        self.undecided.insert(destinations.to_vec(), place);
        Ok(place)
    }

    /// The place under which threads make `choices`. Those that make none take their first.
    fn choose(
        &mut self,
        rule: usize,
        choices: &BTreeMap<State, Vec<State>>,
        after: State,
    ) -> Result<State, String> {
        let key = (after, choices.keys().copied().collect());
        if let Some(&place) = self.choosing.get(&key) {
            return Ok(place);
        }
        let name = format!("choosing{}", self.choosing.len());
        let control = self.states.declare(&name, Default::default())?;
        self.choosing.insert(key, control);
        for (&waiting, destinations) in choices {
            self.transitions.extend(destinations[1..].iter().map(|&destination| {
                step(rule, ones([control, waiting]), &Moves::new(), ones([control, destination]))
            }));
        }
        let rest = choices.iter().map(|(&waiting, destinations)| (waiting, destinations[0]));
        self.transitions.push(step(rule, ones([control]), &rest.collect(), ones([after])));
        Ok(control)
    }
}

/// Takes `taken`, moves the threads that are left, and then adds `made`.
fn step(rule: usize, taken: Counts, moves: &Moves, mut made: Counts) -> Transition {
    let mut sources: BTreeMap<State, Vec<State>> = BTreeMap::new();
    for (&source, &destination) in moves {
        sources.entry(source).or_default();
        let stays = (!moves.contains_key(&destination)).then_some(destination);
        sources.entry(destination).or_insert_with(|| Vec::from_iter(stays)).push(source);
    }
    let assign = |(place, sources): (State, Vec<State>)| {
        let gone: u64 = sources.iter().map(|&source| taken.get(source)).sum();
        let constant = made.get(place) as i64 - gone as i64;
        made.set(place, taken.get(place));
        Assignment { place, sources: ones(sources), constant }
    };
    let assignments = sources.into_iter().map(assign).collect();
    Transition { assignments, ..Transition::new(rule, Real::from(1), taken, made) }
}
