//! Export to mist's `.spec`.

use swsts_order::{Configuration, Counts};

use crate::{Error, Model, Transition};

use super::{initial_marking, joined, net_of, one_line, state_identifiers};

const KEYWORDS: [&str; 7] = ["vars", "rules", "init", "target", "invariants", "in", "true"];

/// Rates have no place in the format, and only one target has.
pub fn spec(model: &Model, target: &[Configuration]) -> Result<String, Error> {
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
    let marking = initial_marking(model, "`.spec`")?.into_iter().zip(&names);
    let init = marking
        .map(|((count, open), name)| format!("{name} {} {count}", if open { ">=" } else { "=" }));
    Ok(format!(
        "# {}\nvars\n    {}\n\nrules\n{}\ninit\n    {}\n\ntarget\n{}",
        one_line(&model.name),
        names.join(" "),
        net.transitions.iter().map(rule).collect::<String>(),
        init.collect::<Vec<_>>().join(", "),
        target
            .iter()
            .map(|element| format!("    {}\n", at_least(&element.counts())))
            .collect::<String>(),
    ))
}
