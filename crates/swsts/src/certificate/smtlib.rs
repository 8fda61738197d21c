//! Obligations in SMT-LIB 2, as the model states them: with none of the shortcuts by which the rules
//! spare the kernel.

use std::cell::RefCell;
use std::collections::BTreeSet;

use swsts_kernel::smtlib::{SILENT, formula, linear_relaxation, term};
use swsts_model::{Budget, Condition, Model, Quantity, Sum};
use swsts_order::State;
use swsts_verify::arranged::{Restated, restated};
use swsts_verify::obligation::{Inequality, Judge, Literal, Obligation};
use swsts_verify::proof::Proof;
use swsts_verify::{Checked, all_obligations, obligations_of_potentials};

use super::pace::move_names;

/// A script with one query for each obligation of `proofs`. All are `unsat` just when they hold.
pub(crate) fn smtlib(model: &Model, proofs: &[Proof], budget: &Budget) -> Checked<String> {
    let mut script = declarations(model, proofs, budget);
    all_obligations(model, proofs, &mut script, budget)?;
    let (mut text, mut queries) = (script.text, script.queries);
    for proof in proofs {
        // A view has states of its own.
        for Restated { model, proof, is_slow_start } in restated(model, proof, budget)? {
            let proofs = [proof];
            let mut script = Script { queries, ..declarations(&model, &proofs, budget) };
            match is_slow_start {
                true => obligations_of_potentials(&model, &proofs[0], &mut script, budget),
                false => all_obligations(&model, &proofs, &mut script, budget),
            }?;
            text.extend(["(reset)\n", &script.text]);
            queries = script.queries;
        }
    }
    Ok(text)
}

fn declarations<'a>(model: &'a Model, proofs: &[Proof], budget: &'a Budget) -> Script<'a> {
    let mut script = Script { model, budget, text: String::new(), queries: 0, defined: None };
    // Monomials are reals, which solvers decide far sooner.
    let logic =
        if proofs.iter().any(|own| own.claim.has_potentials()) { "QF_LIRA" } else { "QF_LIA" };
    script.line(format!("(set-logic {logic})\n(declare-const {SILENT} Bool)"));
    for quantity in
        model.states.all().flat_map(|state| [Quantity::Count(state), Quantity::Start(state)])
    {
        script
            .line(format!("(declare-const {0} Int) (assert (>= {0} 0))", symbol(model, &quantity)));
    }
    let has_moves = proofs.iter().any(|proof| proof.claim.has_steps_on_counts());
    for (at, name) in has_moves.then(|| move_names(model)).iter().flatten().enumerate() {
        let name = name.replace(|letter| !is_harmless(letter), " ");
        script.line(format!("(declare-const move{at} Int) (assert (>= move{at} 0)) ; {name}"));
    }
    script
}

struct Script<'a> {
    model: &'a Model,
    budget: &'a Budget,
    text: String,
    queries: usize,
    /// The condition that was last made a function, with the function's name and its counts.
    defined: Option<(Condition, String, Vec<State>)>,
}

/// Text from a model must not end a comment or a symbol.
fn is_harmless(letter: char) -> bool {
    !letter.is_control() && !matches!(letter, '|' | '\\')
}

fn symbol(model: &Model, quantity: &Quantity) -> String {
    let (Quantity::Count(state) | Quantity::Start(state)) = *quantity else { return String::new() };
    if let Some(at) = (state as usize).checked_sub(model.states.len()) {
        return format!("move{at}");
    }
    let name = Some(model.states.name(state)).filter(|name| name.chars().all(is_harmless));
    let count = name.map_or(format!("state {state}"), |name| format!("#{name}"));
    if *quantity == Quantity::Count(state) {
        format!("|{count}|")
    } else {
        format!("|start({count})|")
    }
}

impl Script<'_> {
    fn line(&mut self, line: String) {
        self.text.extend([&line, "\n"]);
    }

    fn query(&mut self, name: &str, body: &str) {
        let name = name.replace(|letter| !is_harmless(letter), " ");
        self.line(format!("; {}. {name}\n(push 1)\n{body}(check-sat)\n(pop 1)", self.queries));
    }

    fn formula(&self, condition: &Condition) -> String {
        formula(condition, &|quantity| symbol(self.model, quantity))
    }

    /// That `condition` fails where each count has its `value`. The solver does the substitution.
    fn fails(&mut self, condition: &Condition, value: impl Fn(State) -> Sum) -> String {
        let symbols = |quantity: &Quantity| symbol(self.model, quantity);
        let (_, name, counts) = match &mut self.defined {
            Some(defined) if defined.0 == *condition => defined,
            other => {
                let met = RefCell::new(BTreeSet::new());
                let body = formula(condition, &|quantity| {
                    met.borrow_mut().extend(if let Quantity::Count(at) = quantity {
                        Some(*at)
                    } else {
                        None
                    });
                    symbols(quantity)
                });
                let (name, counts) =
                    (format!("inside{}", self.queries), Vec::from_iter(met.into_inner()));
                let parameters: String = counts
                    .iter()
                    .map(|&at| format!("({} Int)", symbols(&Quantity::Count(at))))
                    .collect();
                self.text += &format!("(define-fun {name} ({parameters}) Bool {body})\n");
                other.insert((condition.clone(), name, counts))
            }
        };
        let arguments: String =
            counts.iter().map(|&at| format!(" {}", term(&value(at), &symbols))).collect();
        if counts.is_empty() {
            format!("(not {name})")
        } else {
            format!("(not ({name}{arguments}))")
        }
    }
}

impl Judge for Script<'_> {
    fn assume(&mut self, premise: &Condition) -> Checked {
        self.line(format!("(push 1)\n(assert {})", self.formula(premise)));
        Ok(())
    }

    fn retract(&mut self) {
        self.defined = None;
        self.line("(pop 1)".into());
    }

    fn rule_out(&mut self, Obligation { name, literal, simplified, .. }: Obligation) -> Checked {
        self.budget.check()?;
        self.queries += 1;
        let parts = match literal {
            Literal::Start(starts, inside) => {
                vec![
                    self.formula(&starts.facts()),
                    self.fails(inside, |at| Sum::of(Quantity::Start(at))),
                ]
            }
            Literal::Exit(step, inside) => {
                let updates = step.updates();
                let after = |at| {
                    updates
                        .iter()
                        .find(|own| own.0 == at)
                        .map_or(Sum::count(at), |own| own.1.clone())
                };
                vec![self.formula(&step.guard()), self.fails(inside, after)]
            }
            Literal::Enabled(step, bound) => [step.guard()]
                .into_iter()
                .chain(bound.map(|own| own.condition()))
                .map(|own| self.formula(&own))
                .collect(),
            Literal::Plain => vec![self.formula(&simplified)],
        };
        let assertions: String = parts.iter().map(|part| format!("(assert {part})\n")).collect();
        self.query(&name(), &assertions);
        Ok(())
    }

    fn require_one(&mut self, Inequality { name, piece, splits, .. }: Inequality) -> Checked {
        let (budget, mut cases) = (self.budget, 0);
        let walked = piece()?.walk(
            splits,
            |_| budget.check().is_ok(),
            |piece| {
                self.queries += 1;
                cases += 1;
                self.query(&format!("{name}, case {cases}"), &linear_relaxation(piece));
                true
            },
        );
        budget.check()?;
        if walked.is_err() {
            self.queries += 1;
            self.query(&format!("{name}, whose splits are not a tree of cases"), "");
        }
        Ok(())
    }
}
