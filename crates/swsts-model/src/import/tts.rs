//! Thread transition systems: `.tts`, with the target in a `.prop` beside it. Shared state `i`
//! becomes the place `s<i>`, and local state `i` the place `l<i>`.

use swsts_order::{Counts, State};

use crate::error::{Fault, fault};
use crate::{Assignment, Error, Family, Model, Net, Rules, Source, States, Transition, limits};

pub(super) fn read(source: &Source, mut model: Model, needs_target: bool) -> Result<Model, Error> {
    let sizes = system(&source.text, &mut model).map_err(|fault| source.blame(fault))?;
    let beside =
        source.path.iter().flat_map(|path| ["prop", "PROP"].map(|e| path.with_extension(e)));
    if let Some(path) = beside.into_iter().find(|path| needs_target && path.exists()) {
        let property = Source::open(&path)?;
        let elements = lines(&property.text).map(|line| sizes.target(&property.text, line));
        let elements: Vec<_> =
            elements.collect::<Result<_, _>>().map_err(|fault| property.blame(fault))?;
        if elements.is_empty() {
            return Err(property.error(0, "the file names no target"));
        }
        super::set_target(&mut model, elements);
    }
    Ok(model)
}

fn lines(text: &str) -> impl Iterator<Item = &str> {
    let uncommented = text.lines().map(|line| line.split('#').next().unwrap_or_default().trim());
    uncommented.filter(|line| !line.is_empty())
}

/// `part` is a slice of `text`.
fn offset(text: &str, part: &str) -> usize {
    part.as_ptr() as usize - text.as_ptr() as usize
}

fn number(text: &str, word: &str, below: usize, what: &str) -> Result<State, Fault> {
    let number = word.trim().parse::<State>().ok().filter(|&number| (number as usize) < below);
    number.map_or_else(|| fault(offset(text, word), format!("expected {what}, below {below}")), Ok)
}

struct Sizes {
    shared: usize,
    local: usize,
}

impl Sizes {
    fn shared(&self, text: &str, word: &str) -> Result<State, Fault> {
        number(text, word, self.shared, "a shared state")
    }

    fn local(&self, text: &str, word: &str) -> Result<State, Fault> {
        Ok(self.shared as State + number(text, word, self.local, "a local state")?)
    }

    fn target(&self, text: &str, line: &str) -> Result<Counts, Fault> {
        let Some((shared, threads)) = line.split_once('|') else {
            return fault(offset(text, line), "expected `shared|local,local,…`");
        };
        let threads = threads.split(',').filter(|word| !word.trim().is_empty());
        let places = threads.map(|word| self.local(text, word)).chain([self.shared(text, shared)]);
        places.map(|place| Ok((place?, 1))).collect()
    }

    fn transition(&self, text: &str, line: &str, rule: usize) -> Result<Transition, Fault> {
        let words: Vec<&str> = line.split_whitespace().collect();
        let [shared, local, arrow @ ("->" | "→" | "+>" | "~>"), shared_after, local_after] =
            words[..]
        else {
            return fault(offset(text, line), "expected `s l -> s l`, with `->`, `+>` or `~>`");
        };
        let (shared, local) = (self.shared(text, shared)?, self.local(text, local)?);
        let (shared_after, moved) =
            (self.shared(text, shared_after)?, self.local(text, local_after)?);
        let counts = |places: &[State]| places.iter().map(|&place| (place, 1)).collect::<Counts>();
        let step = |pre: &[State], post: &[State]| {
            Transition::new(rule, crate::Real::ONE, counts(pre), counts(post))
        };
        let assign =
            |place, from: &[State]| Assignment { place, sources: counts(from), constant: 0 };
        Ok(match arrow {
            "+>" => step(&[shared, local], &[shared_after, local, moved]),
            "~>" if local == moved => step(&[shared], &[shared_after]),
            "~>" => Transition {
                assignments: vec![assign(local, &[]), assign(moved, &[local, moved])],
                ..step(&[shared], &[shared_after])
            },
            _ => step(&[shared, local], &[shared_after, moved]),
        })
    }
}

fn system(text: &str, model: &mut Model) -> Result<Sizes, Fault> {
    let mut lines = lines(text);
    let header = lines.next().unwrap_or(text);
    let start = offset(text, header);
    let numbers: Vec<_> = header.split_whitespace().map(str::parse::<usize>).collect();
    let [Ok(shared @ 1..), Ok(local @ 1..)] = numbers[..] else {
        return fault(start, "expected the numbers of shared and of local states");
    };
    if shared.saturating_add(local) > limits::STATES {
        return fault(start, States::too_many());
    }
    for name in (0..shared).map(|i| format!("s{i}")).chain((0..local).map(|i| format!("l{i}"))) {
        model.states.declare(&name, Default::default()).or_else(|message| fault(start, message))?;
    }
    let sizes = Sizes { shared, local };
    let transitions = lines.enumerate().map(|(rule, line)| sizes.transition(text, line, rule));
    model.rules = Rules::Net(Net { transitions: transitions.collect::<Result<_, _>>()? });
    model.hints.push((0..shared as State).map(|state| (state, 1)).collect());
    let family = Family::of_counts(&Counts::from_iter([(0, 1)]), &[shared as State]);
    model.initial = Some(family.or_else(|message| fault(start, message))?);
    Ok(sizes)
}
