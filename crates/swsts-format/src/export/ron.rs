//! Model files: the layout that export and the translations share, and the export itself.

use swsts_model::{
    Effect, Error, Letter, Model, Number, Oracle, Real, Rules, SchedulerKind, Test, spell_term,
};
use swsts_order::{Configuration, Counts, Relation, State};

use crate::language::quote;

use super::{Export, one_line};

/// The strings of a model file.
pub struct ModelText {
    /// Lines of comment at the top.
    pub header: Vec<String>,
    pub name: String,
    pub scheduler: SchedulerKind,
    pub oracle: Option<Oracle>,
    pub params: Vec<(String, Number)>,
    pub states: Vec<String>,
    pub symmetric: bool,
    /// One that starts with `//` is a comment.
    pub rules: Vec<String>,
    pub bounds: Vec<String>,
    pub initial: Option<String>,
    pub targets: Vec<(String, Vec<String>)>,
    /// `tick` and `tock`.
    pub clock: Option<[Vec<String>; 2]>,
    /// The same as conditions.
    pub measured_clock: Option<[String; 2]>,
    /// Each claim's name, `when` and `then`.
    pub stable: Vec<[String; 3]>,
    pub letters: Vec<(String, String)>,
    /// `start`, with `accept` and `reject`.
    pub computes: Option<(String, [Vec<String>; 2])>,
}

impl ModelText {
    pub fn new(name: String, scheduler: SchedulerKind, oracle: Option<Oracle>) -> Self {
        Self {
            header: Vec::new(),
            name,
            scheduler,
            oracle,
            params: Vec::new(),
            states: Vec::new(),
            symmetric: false,
            rules: Vec::new(),
            bounds: Vec::new(),
            initial: None,
            targets: Vec::new(),
            clock: None,
            measured_clock: None,
            stable: Vec::new(),
            letters: Vec::new(),
            computes: None,
        }
    }

    pub fn write(&self) -> String {
        let mut fields = vec![
            "version: 1".to_owned(),
            format!("name: {}", quote(&self.name)),
            format!("scheduler: {:?}", self.scheduler),
        ];
        fields.extend(self.oracle.map(|oracle| format!("oracle: {oracle:?}")));
        if !self.params.is_empty() {
            let params = self.params.iter().map(|(name, value)| match value.to_string() {
                fraction if fraction.contains('/') => {
                    format!("{}: {}", quote(name), quote(&fraction))
                }
                plain => format!("{}: {plain}", quote(name)),
            });
            fields.push(format!("params: {}", block("{}", params.collect())));
        }
        fields.push(format!("states: {}", strings(&self.states)));
        fields.extend(self.symmetric.then(|| "symmetric: true".into()));
        let rule =
            |rule: &String| if rule.starts_with("//") { one_line(rule) } else { quote(rule) };
        fields.push(format!("rules: {}", lines("[]", self.rules.iter().map(rule).collect())));
        fields.extend(
            (!self.bounds.is_empty()).then(|| format!("bounds: {}", strings(&self.bounds))),
        );
        fields.extend(self.initial.as_ref().map(|initial| format!("initial: {}", quote(initial))));
        if !self.targets.is_empty() {
            let targets = self
                .targets
                .iter()
                .map(|(name, list)| format!("{}: {}", quote(name), strings(list)));
            fields.push(format!("targets: {}", block("{}", targets.collect())));
        }
        if let Some([tick, tock]) = &self.clock {
            let parts =
                vec![format!("tick: {}", strings(tick)), format!("tock: {}", strings(tock))];
            fields.push(format!("clock: {}", block("()", parts)));
        }
        if let Some([tick, tock]) = &self.measured_clock {
            fields.push(format!("clock: (tick: {}, tock: {})", quote(tick), quote(tock)));
        }
        if !self.stable.is_empty() {
            let claims = self.stable.iter().map(|claim| {
                let [name, when, then] = claim.each_ref().map(|text| quote(text));
                format!("{name}: (when: {when}, then: {then})")
            });
            fields.push(format!("stable: {}", lines("{}", claims.collect())));
        }
        if let Some((start, [accept, reject])) = &self.computes {
            let letters =
                self.letters.iter().map(|(letter, to)| format!("{}: {}", quote(letter), quote(to)));
            let parts = vec![
                format!("letters: {}", block("{}", letters.collect())),
                format!("start: {}", quote(start)),
                format!("accept: {}", strings(accept)),
                format!("reject: {}", strings(reject)),
            ];
            fields.push(format!("computes: {}", lines("()", parts)));
        }
        let header = self
            .header
            .iter()
            .map(|line| format!("// {}", one_line(line)).trim_end().to_owned() + "\n");
        format!("{}Model{}\n", header.collect::<String>(), lines("()", fields))
    }
}

fn strings(items: &[String]) -> String {
    block("[]", items.iter().map(|item| quote(item)).collect())
}

/// On one line if it is short.
fn block(brackets: &str, items: Vec<String>) -> String {
    match items.join(", ") {
        line if line.len() <= 76 && !line.contains('\n') => {
            format!("{}{line}{}", &brackets[..1], &brackets[1..])
        }
        _ => lines(brackets, items),
    }
}

fn lines(brackets: &str, items: Vec<String>) -> String {
    let line = |item: &String| {
        let comma = if item.starts_with("//") { "" } else { "," };
        format!("    {}{comma}\n", item.replace('\n', "\n    "))
    };
    format!("{}\n{}{}", &brackets[..1], items.iter().map(line).collect::<String>(), &brackets[1..])
}

/// The right side of a rule, with `spell` for the states of each outcome.
pub fn spell_outcomes(effect: &Effect, spell: impl Fn(&[State]) -> String) -> String {
    if let [only] = &effect.outcomes[..] {
        return spell(&only.states);
    }
    let outcomes = effect.outcomes.iter().map(|o| format!("{}: {}", o.chance, spell(&o.states)));
    outcomes.collect::<Vec<_>>().join(" | ")
}

/// The model with its parameters, indices and wildcards written out.
pub fn ron(model: &Model) -> Result<String, Error> {
    if model.is_net() {
        super::net_of(model, "the model language", false)?;
    }
    let name = |state| model.states.name(state);
    let set =
        |elements: &[Configuration]| elements.iter().map(|element| model.show(element)).collect();
    let mut text = ModelText::new(model.name.clone(), model.scheduler, model.oracle);
    text.states = model.states.all().map(name).collect();
    text.rules = rule_instances(model);
    text.bounds = model.bounds.iter().map(|bound| model.show_bound(bound)).collect();
    text.initial = model.initial.as_ref().map(|family| spell_term(&family.term, &name));
    text.targets =
        model.targets.iter().map(|(name, elements)| (name.clone(), set(elements))).collect();
    text.clock = model.clock.as_ref().map(|clock| [set(&clock.tick), set(&clock.tock)]);
    text.measured_clock = model.measured_clock.clone().map(|halves| halves.map(|half| half.text));
    let claims = model
        .stable
        .iter()
        .map(|(name, claim)| [name, &claim.when.text, &claim.then.text].map(String::clone));
    text.stable = claims.collect();
    if !text.stable.is_empty() || text.measured_clock.is_some() {
        // Conditions are kept as they were written, so they need the parameters.
        text.params = model.params.clone().into_iter().collect();
    }
    if let Some(computation) = &model.computation {
        text.letters = computation
            .letters
            .iter()
            .map(|(l, term)| (l.clone(), spell_term(term, &name)))
            .collect();
        let answers = [set(&computation.accept), set(&computation.reject)];
        text.computes = Some((spell_term(&computation.start, &name), answers));
    }
    Ok(text.write())
}

fn rule_instances(model: &Model) -> Vec<String> {
    let party = |states: &[State], link: &str| {
        states.iter().map(|&state| model.states.name(state)).collect::<Vec<_>>().join(link)
    };
    let right = |effect: &Effect| spell_outcomes(effect, |states| party(states, ", "));
    match &model.rules {
        Rules::Net(net) => {
            let rate =
                |rate: &Real| if *rate == Real::ONE { String::new() } else { format!(" @ {rate}") };
            net.transitions.iter().map(|t| model.show_reaction(t) + &rate(&t.rate)).collect()
        }
        Rules::Table(table) => {
            let rule = |(left, relation, effect): (&[State], Relation, &Effect)| match relation {
                Relation::Unrelated => format!("{} -> {}", party(left, ", "), right(effect)),
                _ => format!(
                    "{} -> {}",
                    party(left, &format!(" {} ", relation.symbol())),
                    right(effect)
                ),
            };
            table.iter().map(rule).collect()
        }
        Rules::Inbox(rules) => {
            let all = model
                .states
                .all()
                .flat_map(|state| rules.of(state).iter().map(move |rule| (state, rule)));
            // Written out alone, an instance that earlier ones hide would be an error.
            let live = all.filter(|(state, (_, effect))| {
                let this =
                    |other: Option<&Effect>| other.is_some_and(|other| std::ptr::eq(other, effect));
                rules.least_inboxes(*state, this).is_none_or(|inboxes| !inboxes.is_empty())
            });
            let rule = |(state, (test, effect)): (State, &(Test, Effect))| {
                format!(
                    "{} -> {} if {}",
                    model.states.name(state),
                    right(effect),
                    spell_test(model, test)
                )
            };
            live.map(rule).collect()
        }
    }
}

fn spell_test(model: &Model, test: &Test) -> String {
    let sum = |weights: &Counts| {
        let terms = super::joined(weights, " + ", |key, weight| {
            let Letter { state, relation } = Letter::of_key(key);
            let (name, times) =
                (model.states.name(state), (weight > 1).then(|| format!("{weight}*")));
            match relation {
                Relation::Unrelated => format!("{}#{name}", times.unwrap_or_default()),
                _ => format!("{}#(self {} {name})", times.unwrap_or_default(), relation.symbol()),
            }
        });
        if terms.is_empty() { "0".into() } else { terms }
    };
    let list = |tests: &[Test], link: &str, empty: &str| match tests {
        [] => empty.to_owned(),
        _ => format!(
            "({})",
            tests.iter().map(|t| spell_test(model, t)).collect::<Vec<_>>().join(link)
        ),
    };
    match test {
        Test::AtLeast(weights, least) => format!("{} >= {least}", sum(weights)),
        Test::Below(weights, limit) => format!("{} < {limit}", sum(weights)),
        Test::All(tests) => list(tests, " and ", "0 == 0"),
        Test::Any(tests) => list(tests, " or ", "0 == 1"),
    }
}

/// [`ron()`], for a file that will be read again.
pub fn ron_file(model: &Model) -> Result<Export, Error> {
    if model.initial.as_ref().is_some_and(|family| !family.can_be_spelled()) {
        let message = "the model language cannot hold so wide a range of initial counts; \
            `--initial` gives another family";
        return Err(Error::new(message));
    }
    Ok(Export::new(ron(model)?, model, &[]))
}
