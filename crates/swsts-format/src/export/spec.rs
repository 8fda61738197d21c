//! Export to mist's `.spec`.

use hashbrown::{HashMap, HashSet};
use swsts_model::{Assignment, Error, Model, Real, SchedulerKind, Transition};
use swsts_order::{Configuration, Counts};

use super::{Export, beyond_32_bits, initial_ranges, joined, net_of, one_line, state_identifiers};

const KEYWORDS: [&str; 7] = ["vars", "rules", "init", "target", "invariants", "in", "true"];

pub(crate) const MIST_TRANSFERS: &str = "it empties a transfer's source, adds to its destination, \
    subtracts before it transfers, ignores a lone `x' = 0`, and refuses `x' = 1`";

/// The transfers that mist holds for one rule.
const MIST_MOST_TRANSFERS: usize = 60;

/// The depth of the stack of mist's parser, on which a list takes a place for each item and comma.
const MIST_STACK: usize = 10_000;

/// Whether mist may give a rule another meaning than the one that is written.
pub(crate) fn mist_reads_otherwise(rule: &Transition) -> bool {
    let updates: HashMap<_, _> = rule.assignments.iter().map(|a| (a.place, a)).collect();
    let mut emptied = HashSet::new();
    for update in &rule.assignments {
        for (source, weight) in update.sources.iter() {
            let is_reset = updates.get(&source).is_some_and(|own| own.sources.is_empty());
            if weight > 1 || (source != update.place && !(is_reset && emptied.insert(source))) {
                return true;
            }
        }
    }
    rule.assignments.iter().any(|update| match update.sources.is_empty() {
        true => update.constant != 0 || !emptied.contains(&update.place),
        false => {
            let may_fall_short = rule.pre.get(update.place) as i64 + update.constant < 0;
            update.sources.get(update.place) == 0 || may_fall_short
        }
    })
}

/// Rates have no place in the format, and only one target has.
pub fn spec(model: &Model, target: &[Configuration]) -> Result<Export, Error> {
    let net = net_of(model, "`.spec`", true)?;
    let names = state_identifiers(model, &KEYWORDS);
    let Some(first) = names.first() else { return Err(Error::new("`.spec` needs a variable")) };
    let at_least = |counts: &Counts| match counts.is_empty() {
        true => format!("{first} >= 0"),
        false => {
            joined(counts, ", ", |state, count| format!("{} >= {count}", names[state as usize]))
        }
    };
    let rule = |transition: &Transition| {
        let shifts = transition
            .changes()
            .map(|(state, by)| format!("{0}' = {0}{by:+}", names[state as usize]));
        let assignments = transition.assignments.iter().map(|assignment| {
            let sources = assignment.sources.agents().map(|state| &names[state as usize][..]);
            let (place, constant) = (&names[assignment.place as usize], assignment.constant);
            match sources.collect::<Vec<_>>().join("+") {
                sources if sources.is_empty() && constant >= 0 => format!("{place}' = {constant}"),
                sources if sources.is_empty() => format!("{place}' = 0{constant}"),
                sources => format!("{place}' = {sources}{constant:+}"),
            }
        });
        let mut updates: Vec<String> = shifts.chain(assignments).collect();
        if updates.is_empty() {
            updates.push(format!("{first}' = {first}+0"));
        }
        format!("    {} -> {};\n", at_least(&transition.pre), updates.join(", "))
    };
    let ranges = initial_ranges(model);
    let init = ranges.iter().zip(&names).map(|(&(low, high), name)| match high {
        None => format!("{name} >= {low}"),
        Some(high) if high == low => format!("{name} = {low}"),
        Some(high) => format!("{name} in [{low}, {high}]"),
    });
    let text = format!(
        "# {}\nvars\n    {}\n\nrules\n{}\ninit\n    {}\n\ntarget\n{}",
        one_line(&model.name),
        names.join(" "),
        net.transitions.iter().map(rule).collect::<String>(),
        init.collect::<Vec<_>>().join(", "),
        target
            .iter()
            .map(|element| format!("    {}\n", at_least(&element.counts())))
            .collect::<String>(),
    );

    let has_rates = net.transitions.iter().any(|transition| transition.rate != Real::ONE);
    let mut export = Export::of_net(
        text,
        model,
        &[
            (has_rates || model.scheduler == SchedulerKind::Population, "the random law"),
            (!model.bounds.is_empty(), "the bounds"),
            (model.targets.len() > 1, "all targets but the first"),
        ],
    );
    export.notes.extend(beyond_32_bits(model, &ranges).map(|count| {
        format!("{count} wraps in mist, which reads 32 bits; it would answer for another net")
    }));
    export.notes.extend(troubles_in_mist(model, target));
    Ok(export)
}

fn troubles_in_mist(model: &Model, target: &[Configuration]) -> impl Iterator<Item = String> {
    let rules = &model.net().transitions;
    let transfers = |rule: &Transition| {
        let is_transfer = |update: &&Assignment| update.sources.iter().any(|s| s.0 != update.place);
        rule.assignments.iter().filter(is_transfer).count()
    };
    let otherwise = rules
        .iter()
        .position(mist_reads_otherwise)
        .map(|at| format!("mist reads rule {} of this file otherwise: {MIST_TRANSFERS}", at + 1));
    let longest_list = rules.len().max(target.len()).max(2 * model.states.len());
    let refusals = [
        (target.is_empty(), "the target is empty".into()),
        (
            rules.iter().any(|rule| transfers(rule) > MIST_MOST_TRANSFERS),
            format!("a rule has more than {MIST_MOST_TRANSFERS} transfers"),
        ),
        // The sections around a list take a few places more.
        (
            longest_list + 20 > MIST_STACK,
            format!("its parser holds about {MIST_STACK} rules, and half as many variables"),
        ),
    ];
    let refusals = refusals.into_iter().filter(|(applies, _)| *applies);
    otherwise.into_iter().chain(refusals.map(|(_, why)| format!("mist will not load this: {why}")))
}
