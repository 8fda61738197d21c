//! Export to PRISM's language, as the discrete-time chain of steps from one start.

use swsts_model::{Error, Model, Real, SchedulerKind, Transition};
use swsts_order::{Configuration, Counts};

use super::notes::unwritten_caveats;
use super::{Export, first_few, identifiers, joined, net_of, one_line};

/// Of PRISM or of Storm. Neither a variable nor a label may have such a name.
const KEYWORDS: &str = "A bool ceil clock const ctmc C ctmdp deadlock double dtmc E endinit \
    endinvariant endmodule endobservables endplayer endrewards endsystem false filter floor formula \
    func F global G init invariant I int label log ma max mdp min mod module X nondeterministic \
    observable observables of player Pmax Pmin P pomdp popta pow prob probabilistic pta rate \
    rewards Rmax Rmin R round S smg stochastic system true U W T LRA multi quantile \
    maxmax maxmin minmax minmin Pmaxmax Pmaxmin Pminmax Pminmin Rmaxmax Rmaxmin Rminmax Rminmin \
    csg idtmc imdp ipomdp lts tptg atLeastOneOf atMostOneOf exactlyOneOf silent";

/// What the export itself defines, besides the label `silent`.
const OWN_NAMES: [&str; 5] = ["ways", "active", "chain", "steps", "target"];

/// The logarithm of a propensity beyond which a sum of them may not fit a double.
const LN_LARGEST: f64 = 690.0;

/// `ceilings` has for each state a count that no run from `start` exceeds.
pub fn prism(model: &Model, start: &Counts, ceilings: &[u64]) -> Result<Export, Error> {
    let net = net_of(model, "PRISM export", false)?;
    if let Some(caveat) = unwritten_caveats(model).next() {
        return Err(Error::new(format!(
            "PRISM needs the chances of steps, but {}",
            caveat.message
        )));
    }
    if model.states.is_empty() {
        return Err(Error::new("PRISM needs a variable"));
    }
    let names = spelled(model.states.all().map(|state| model.states.plain_name(state)), &OWN_NAMES);
    if ceilings.iter().any(|&most| most > i32::MAX as u64) {
        return Err(Error::new("PRISM's integers cannot hold this population"));
    }
    let most = |state: u32| ceilings[state as usize];
    let agents = start.total() as f64;
    let unit = unit_of_rates(model)?;
    let or_else = |text: String, empty: &str| if text.is_empty() { empty.to_owned() } else { text };
    let propensity = |transition: &Transition| {
        let factors = transition.pre.iter().flat_map(|(state, count)| {
            let name = &names[state as usize];
            (0..count).map(move |taken| {
                if taken == 0 { format!("*{name}") } else { format!("*max({name}-{taken}, 0)") }
            })
        });
        format!("{}{}", literal(&(&transition.rate / &unit)), factors.collect::<String>())
    };
    let sum = |wanted: &dyn Fn(&&Transition) -> bool| {
        or_else(
            net.transitions.iter().filter(wanted).map(propensity).collect::<Vec<_>>().join(" + "),
            "0",
        )
    };
    let moves = |transition: &&Transition| transition.pre != transition.post;
    let ways = match model.scheduler {
        SchedulerKind::Population => format!("{:?}", agents * (agents - 1.0)),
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
    // Where no step exists, `ways` may be the constant 0, by which Storm will not divide.
    if !branches.is_empty() && ways != "0.0" && agents > 0.0 {
        text += &format!("    [] active>0 -> {branches}max(1-active/ways, 0) : true;\n");
    }
    text += "    [] active=0 -> true;\n";
    text += "endmodule\n\nrewards \"steps\"\n    true : 1;\nendrewards\n\nlabel \"silent\" = active=0;\n";
    let labels = spelled(model.targets.keys().cloned(), &[]);
    for (label, elements) in labels.iter().zip(model.targets.values()) {
        text += &format!("label \"{label}\" = {};\n", holds(elements));
    }

    let mut export = Export::from(text);
    let renamed = model.targets.keys().zip(&labels).filter(|(name, label)| name != label);
    let renamed: Vec<String> =
        renamed.map(|(name, label)| format!("`{name}` is the label `{label}`")).collect();
    if !renamed.is_empty() {
        export.notes.push(format!("PRISM cannot spell every target, so {}", first_few(&renamed)));
    }
    let overflows =
        |transition: &Transition| transition.ln_propensity(most) - unit.size().ln() > LN_LARGEST;
    if net.transitions.iter().any(overflows) {
        export.notes.push("a propensity may be too large for PRISM's doubles".into());
    }
    Ok(export)
}

/// Identifiers that are neither keywords nor `taken`.
fn spelled(names: impl Iterator<Item = String>, taken: &[&str]) -> Vec<String> {
    let reserved: Vec<&str> = KEYWORDS.split(' ').chain(taken.iter().copied()).collect();
    // Storm stops at this word even within a longer one, so no suffix would help.
    let split = |name: String| name.replace("endmodule", "end_module");
    identifiers(identifiers(names, &reserved).into_iter().map(split), &reserved)
}

/// What all rates are divided by. The steps of reactions depend only on the ratios of their rates,
/// so rates that doubles cannot hold are scaled.
fn unit_of_rates(model: &Model) -> Result<Real, Error> {
    let rates = || model.net().transitions.iter().map(|transition| &transition.rate);
    let largest = rates().max_by(|a, b| a.size().ln().total_cmp(&b.size().ln()));
    let largest = largest.filter(|_| model.scheduler == SchedulerKind::Reactions);
    let fits = |unit: &&Real| rates().all(|rate| (rate / unit).size().ln().abs() < LN_LARGEST);
    let unit = [&Real::ONE].into_iter().chain(largest).find(fits).cloned();
    unit.ok_or_else(|| Error::new("the rates or chances are too far apart for PRISM's doubles"))
}

/// A quotient stays exact. Its parts get a point, since PRISM's integers have 32 bits.
fn literal(rate: &Real) -> String {
    let exact = rate.to_string();
    match exact.split_once('/') {
        Some(_) if exact.len() > 36 => format!("{:?}", rate.to_f64()),
        Some((above, below)) => {
            format!("{}.0/{}.0", above.trim_end_matches(".0"), below.trim_end_matches(".0"))
        }
        None => exact,
    }
}
