//! The protocol that is translated, and what all translations do with it.

use std::collections::BTreeSet;

use swsts_format::export::{ModelText, spell_outcomes};
use swsts_model::{Effect, Model, Oracle, SchedulerKind, Table, spell_term};
use swsts_order::{Configuration, Node, Relation, State, Term};

/// The protocol to be simulated.
pub(super) struct Protocol<'a> {
    pub(super) model: &'a Model,
    pub(super) table: &'a Table,
    /// Its states, as names that can be indices.
    pub(super) names: Vec<String>,
}

impl Protocol<'_> {
    pub(super) fn name(&self, state: State) -> &str {
        &self.names[state as usize]
    }

    /// The declaration of `role` with `indices` simulated states.
    pub(super) fn declare(&self, role: &str, indices: usize) -> String {
        format!("{role}[{}]", vec![crate::braced(&self.names); indices].join(", "))
    }

    /// The rules on pairs, each with the relation that it needs, or none where it is the same under all.
    pub(super) fn interactions(
        &self,
    ) -> impl Iterator<Item = ([&str; 2], Option<Relation>, &Effect)> {
        let relations = self.model.order.relations();
        self.table.iter().filter_map(move |(pair, relation, effect)| {
            let always = relations.iter().all(|&other| self.table.get(pair, other) == Some(effect));
            (!always || relation == relations[0]).then(|| {
                ([self.name(pair[0]), self.name(pair[1])], (!always).then_some(relation), effect)
            })
        })
    }

    /// The outcomes of `effect`, from the new states of the initiator and the responder.
    pub(super) fn outcomes(&self, effect: &Effect, spell: impl Fn(&str, &str) -> String) -> String {
        spell_outcomes(effect, |states| spell(self.name(states[0]), self.name(states[1])))
    }

    /// Whether some pair has no rule. If none has, a rule for all other pairs would be hidden.
    pub(super) fn has_idle_pairs(&self) -> bool {
        self.table.iter().count() < self.names.len().pow(2) * self.model.order.relations().len()
    }

    /// Each state of an initiator with each state that it can go to.
    pub(super) fn initiator_moves(&self) -> impl Iterator<Item = (&str, &str)> {
        let ruled = self
            .table
            .iter()
            .flat_map(|(pair, _, effect)| effect.outcomes.iter().map(|o| (pair[0], o.states[0])));
        let moves: BTreeSet<(State, State)> =
            self.model.states.all().map(|state| (state, state)).chain(ruled).collect();
        moves.into_iter().map(|(from, to)| (self.name(from), self.name(to)))
    }

    /// A file with everything but its states and rules. The agents start as `Idle`, beside
    /// `helpers`; `roles` are all the ways to hold a simulated state, with `{}` for it.
    pub(super) fn carried_over(
        &self,
        scheduler: SchedulerKind,
        helpers: &[&str],
        roles: &[&str],
    ) -> ModelText {
        let model = self.model;
        let mut text =
            ModelText::new(format!("{} (by {scheduler:?})", model.name), scheduler, model.oracle);
        let idle = |state: State| format!("Idle[{}]", self.name(state));
        // Idle agents all show the same simulated configuration, so no half-done step meets a target.
        let set = |elements: &[Configuration]| {
            elements.iter().map(|element| model.order.show(element, &idle)).collect()
        };
        text.targets =
            model.targets.iter().map(|(name, elements)| (name.clone(), set(elements))).collect();
        text.clock = model.clock.as_ref().map(|clock| [set(&clock.tick), set(&clock.tock)]);

        let start = |term: &Term, pad: Option<&str>| {
            let pad =
                pad.filter(|_| scheduler == SchedulerKind::Matching).map(|mark| ("Pad", mark));
            self.beside(helpers.iter().map(|&helper| (helper, "")).chain(pad), term, &idle)
        };
        text.initial = model.initial.as_ref().map(|family| {
            let parity_varies = family.slots.iter().any(|slot| slot.agents.total() % 2 == 1);
            let is_odd = (family.base.total() + helpers.len() as u64) % 2 == 1;
            start(&family.term, if parity_varies { Some("?") } else { is_odd.then_some("") })
        });
        if let Some(computation) = &model.computation {
            // An answer must last, so it is read in every role; that is only simple for one agent.
            let answer = |elements: &[Configuration]| {
                let states = elements.iter().map(|element| {
                    element.counts().states().next().filter(|_| element.size() == 1)
                });
                let in_roles = |state: State| {
                    roles.iter().map(move |role| role.replacen("{}", self.name(state), 1))
                };
                states
                    .collect::<Option<Vec<_>>>()
                    .map(|states| states.into_iter().flat_map(in_roles).collect())
            };
            if let Some(answers) = answer(&computation.accept).zip(answer(&computation.reject)) {
                text.letters = computation
                    .letters
                    .iter()
                    .map(|(letter, term)| (letter.clone(), spell_term(term, &idle)))
                    .collect();
                text.computes = Some((start(&computation.start, Some("?")), answers.into()));
            }
        }
        text
    }

    /// `term` with `helpers`, each with its mark, placed so that no relation within `term` changes.
    pub(super) fn beside<'h>(
        &self,
        helpers: impl Iterator<Item = (&'h str, &'h str)>,
        term: &Term,
        name: &dyn Fn(State) -> String,
    ) -> String {
        let in_classes = matches!(self.model.oracle, Some(Oracle::Equality | Oracle::QuasiOrder));
        let spell = |(helper, mark): (&str, &str)| {
            if in_classes { format!("{{{helper}}}{mark}") } else { format!("{helper}{mark}") }
        };
        let mut parts: Vec<String> = helpers.map(spell).collect();
        match (&term.items[..], self.model.oracle) {
            ([], _) => {}
            ([alone], Some(Oracle::Equality)) if matches!(alone.node, Node::Agent(state) if state != swsts_order::ANY) =>
            {
                parts.push(format!("{{{}}}", spell_term(term, name)));
            }
            _ => parts.push(spell_term(term, name)),
        }
        match self.model.oracle {
            Some(Oracle::Ancestry) => format!("{}({})", parts[0], parts[1..].join(", ")),
            Some(Oracle::Order | Oracle::QuasiOrder) => parts.join(" < "),
            Some(Oracle::Equality) | None => parts.join(", "),
        }
    }
}

/// What stands between two agents on the left of a rule.
pub(super) fn link(relation: Option<Relation>) -> String {
    relation.map_or(", ".into(), |relation| format!(" {} ", relation.symbol()))
}
