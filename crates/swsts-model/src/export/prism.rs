//! Export to PRISM's language, as the discrete-time chain of steps from one start.

use swsts_order::{Configuration, Counts};

use crate::{Error, Model, SchedulerKind, Transition};

use super::{identifiers, joined, net_of, one_line, state_identifiers};

const RESERVED: &str = "A bool ceil clock const ctmc C ctmdp deadlock double dtmc E endinit \
    endinvariant endmodule endobservables endplayer endrewards endsystem false filter floor formula \
    func F global G init invariant I int label log ma max mdp min mod module X nondeterministic \
    observable observables of player Pmax Pmin P pomdp popta pow prob probabilistic pta rate \
    rewards Rmax Rmin R round S smg stochastic system true U W T LRA multi quantile \
    ways active chain silent steps target";

/// `weights` are conserved, and give each variable its range.
pub fn prism(model: &Model, start: &Counts, weights: &[u64]) -> Result<String, Error> {
    let net = net_of(model, "PRISM export", false)?;
    let names = state_identifiers(model, &RESERVED.split(' ').collect::<Vec<_>>());
    let weight: u128 =
        start.iter().map(|(s, count)| u128::from(count) * u128::from(weights[s as usize])).sum();
    if weight > i32::MAX as u128 {
        return Err(Error::new("PRISM's integers cannot hold this population"));
    }
    let most = |state: u32| weight as u64 / weights[state as usize];
    let or_else = |text: String, empty: &str| if text.is_empty() { empty.to_owned() } else { text };
    let propensity = |transition: &Transition| {
        let factors = transition.pre.iter().flat_map(|(state, count)| {
            let name = &names[state as usize];
            (0..count).map(move |taken| {
                if taken == 0 { format!("*{name}") } else { format!("*max({name}-{taken}, 0)") }
            })
        });
        format!("{}{}", transition.rate, factors.collect::<String>())
    };
    let sum = |wanted: &dyn Fn(&&Transition) -> bool| {
        or_else(
            net.transitions.iter().filter(wanted).map(propensity).collect::<Vec<_>>().join(" + "),
            "0",
        )
    };
    let moves = |transition: &&Transition| transition.pre != transition.post;
    let ways = match model.scheduler {
        SchedulerKind::Population => format!("{:?}", weight as f64 * (weight as f64 - 1.0)),
        _ => sum(&|_| true),
    };
    // The clamps act only on branches of chance 0, which some tools still expand.
    let branch = |transition: &Transition| {
        let updates = transition.changes().map(|(state, by)| {
            format!("({0}'=min(max({0}{by:+}, 0), {1}))", names[state as usize], most(state))
        });
        format!(
            "{}/ways : {}\n        + ",
            propensity(transition),
            updates.collect::<Vec<_>>().join(" & ")
        )
    };
    let holds = |elements: &[Configuration]| {
        let at_least = |element: &Configuration| {
            let parts = joined(&element.counts(), " & ", |s, count| {
                format!("{}>={count}", names[s as usize])
            });
            format!("({})", or_else(parts, "true"))
        };
        or_else(elements.iter().map(at_least).collect::<Vec<_>>().join(" | "), "false")
    };

    let mut text = format!(
        "// {}, from {}\ndtmc\n\n",
        one_line(&model.name),
        one_line(&model.show_counts(start))
    );
    text += &format!("formula ways = {ways};\nformula active = {};\n\nmodule chain\n", sum(&moves));
    for (state, name) in model.states.all().zip(&names) {
        text += &format!("    {name} : [0..{}] init {};\n", most(state).max(1), start.get(state));
    }
    let branches: String = net.transitions.iter().filter(moves).map(branch).collect();
    text += &format!(
        "    [] active>0 -> {branches}max(1-active/ways, 0) : true;\n    [] active=0 -> true;\n"
    );
    text += "endmodule\n\nrewards \"steps\"\n    true : 1;\nendrewards\n\nlabel \"silent\" = active=0;\n";
    let labels = identifiers(model.targets.keys().cloned(), &["init", "deadlock", "silent"]);
    for (label, elements) in labels.iter().zip(model.targets.values()) {
        text += &format!("label \"{label}\" = {};\n", holds(elements));
    }
    Ok(text)
}
