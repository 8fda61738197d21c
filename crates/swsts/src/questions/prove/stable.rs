//! Words what is proved about stable claims.

use std::collections::BTreeMap;
use std::panic::AssertUnwindSafe;

use swsts_backward::System;
use swsts_format::language::spell_sum;
use swsts_model::term::Term;
use swsts_model::{Cap, Condition, Family, Model, StableClaim, Stated, Sum};
use swsts_order::Configuration;
use swsts_prove::stable::{Decision, Obstacle, Stability, is_empty, prove_stable};
use swsts_verify::arranged::{Pair, excluded_by};
use swsts_verify::progress::Measure;
use swsts_verify::proof::{Proof, Stable};

use crate::certificate::spell_held;
use crate::model::Drawn;
use crate::settling::Settling;
use crate::words::numbers::counted;
use crate::words::text::abridged;
use crate::{Order, Time, Witness};

use super::scope::{no_growth, too_few};
use super::{ClaimReport, ProveReport, ProveVerdict, StageReport};

pub(super) fn stages(model: &Model, proof: &Stable) -> Vec<StageReport> {
    let transitions = &model.net().transitions;
    // For each stage, whether each transition is plainly disabled in it.
    let mut dead: Vec<Vec<bool>> = Vec::new();
    let mut reports: Vec<StageReport> = Vec::new();
    for (number, stage) in (1..).zip(&proof.stages) {
        let (region, mut own) = (
            stage.region(),
            stage.parent.map_or(vec![false; transitions.len()], |parent| dead[parent].clone()),
        );
        // For each rule, whether some of it dies here, and whether some lives on.
        let mut fates = BTreeMap::<usize, (bool, bool)>::new();
        for (transition, is_dead) in
            transitions.iter().zip(&mut own).filter(|(_, is_dead)| !**is_dead)
        {
            *is_dead = region.excludes(&transition.pre);
            let fate = fates.entry(transition.rule).or_default();
            *fate = (fate.0 || *is_dead, fate.1 || !*is_dead);
        }
        let died = fates.into_iter().filter(|(_, fate)| fate.0);
        let measure = |measure: &Measure| {
            let sum = spell_sum(model, &Sum::weighted(&measure.weights));
            match (stage.progress.as_ref().and_then(|progress| progress.time), measure.rises) {
                (None, _) => format!("{sum} can always be lowered"),
                (_, true) => format!("{sum} only rises"),
                (_, false) => format!("{sum} only falls"),
            }
        };
        let patterns = excluded_by(&region.holds).into_iter().map(Configuration::Agents);
        let counts = stage.excluded.iter().cloned().map(Configuration::Counts);
        let others = stage.holds.iter().filter_map(|held| match held.speaks_of_patterns() {
            true => {
                let rest =
                    held.parts().iter().filter(|own| !matches!(own, Condition::Has(_, false)));
                Some(Condition::all(rest.cloned())).filter(|own| *own != Condition::TRUE)
            }
            false => Some(held.clone()),
        });
        let pairs = stage.progress.iter().filter(|own| !own.pairs.is_empty()).map(|progress| {
            let pair = |own: &Pair| {
                format!(
                    "`{} {} {}`",
                    model.states.name(own.0),
                    own.1.symbol(),
                    model.states.name(own.2)
                )
            };
            let how = if progress.time.is_some() { "only falls" } else { "can always be lowered" };
            format!(
                "the number of pairs {} {how}",
                Vec::from_iter(progress.pairs.iter().map(pair)).join(" or ")
            )
        });
        stage.parent.iter().for_each(|&parent| reports[parent].next.push(number));
        reports.push(StageReport {
            number,
            parent: stage.parent.map(|parent| parent + 1),
            invariants: others.map(|held| spell_held(model, Some(&proof.aim), &held)).collect(),
            excluded: counts.chain(patterns).map(|element| model.show(&element)).collect(),
            died_out: died
                .map(|(rule, fate)| {
                    format!("{}{}", if fate.1 { "some of " } else { "" }, model.show_rule(rule))
                })
                .collect(),
            measures: stage
                .progress
                .iter()
                .flat_map(|progress| &progress.measures)
                .filter(|own| !own.weights.is_empty())
                .map(measure)
                .chain(pairs)
                .collect(),
            next: Vec::new(),
            is_by_luck: stage.progress.as_ref().is_some_and(|progress| progress.time.is_none()),
            time: stage
                .progress
                .as_ref()
                .map_or(Some(Default::default()), |progress| progress.time)
                .map(Order::of),
        });
        dead.push(own);
    }
    reports
}

pub(crate) fn unknown_reason(
    model: &Model,
    obstacle: Obstacle,
    least_size: u64,
    (most_agents, caps): (Option<u64>, &[Cap]),
) -> String {
    let is_capped = !caps.is_empty() && !matches!(obstacle, Obstacle::Stopped(_));
    let cause = match obstacle {
        Obstacle::Scheduler if most_agents.is_some() => "the starts are finitely many, but not all that they reach was listed".into(),
        Obstacle::Scheduler => "stable claims about infinitely many starts are not proved for `Between`, and in rounds only where counts alone decide them and the parties are few enough to list".into(),
        Obstacle::Patterns => "no stages were found whose conditions are on counts and on small patterns; under an oracle the question is undecidable in general".into(),
        Obstacle::Open(openness) => format!("stages need conserved weights, but {openness}"),
        Obstacle::Stuck(Some(counts)) => format!("the invariants and stages that were found do not rule out runs that keep coming to `{}`", abridged(&model.show_counts(&counts))),
        Obstacle::Stuck(None) => "no stages were found".into(),
        Obstacle::Stopped(stop) => stop.to_string(),
    };
    let caps = if is_capped { format!("; {}", Cap::tell(caps)) } else { String::new() };
    let tried = (least_size > 0)
        .then(|| format!("; no start with fewer than {} fails", counted(least_size, "agent")));
    format!("{cause}{}{caps}", tried.unwrap_or_default())
}

/// "every start", with all that narrows it.
fn starts(model: &Model, family: &Family, when: &Stated) -> String {
    let (mut words, least) = (String::from("every start"), model.least_active_size());
    words.extend((family.base.total() < least).then(|| format!(" of {least} or more agents")));
    words.extend(
        (when.condition != Condition::TRUE).then(|| format!(" with `{}`", abridged(&when.text))),
    );
    words
}

fn step(model: &Model) -> &'static str {
    if model.scheduler.is_synchronous() { "round" } else { "step" }
}

/// Says so if a cap may have cost a proof its time, or a better one.
fn hindrance(time: Option<Order>, mut caps: Vec<Cap>) -> Option<String> {
    caps.retain(|cap| {
        time.is_none() || matches!(cap, Cap::Timing | Cap::Measures | Cap::Potential)
    });
    let loss = if time.is_none() {
        "a bound on the time may have been missed"
    } else {
        "the order of the time may not be the least"
    };
    (!caps.is_empty()).then(|| format!("{loss}, since {}", Cap::tell(&caps)))
}

/// Adds the answer to `claim`, and returns its proof.
fn answer(
    report: &mut ProveReport,
    system: &System,
    family: &Family,
    (name, claim): &(Option<String>, StableClaim),
    decision: Result<Decision, String>,
) -> Option<Proof> {
    let (model, StableClaim { when, then }) = (system.model, claim);
    let mut answer = ClaimReport {
        name: name.clone(),
        when: when.text.clone(),
        then: then.text.clone(),
        verdict: ProveVerdict::Unknown,
        reason: String::new(),
        least_population: model.least_active_size().max(family.base.total()),
        time: Time::default(),
        counterexample: None,
        witness: None,
        stages: Vec::new(),
        view: None,
        viewed: None,
        details: Vec::new(),
    };
    let (shown, about) =
        (abridged(&then.text), name.as_ref().map_or(String::new(), |name| format!("`{name}`: ")));
    let proof = match decision {
        Err(doubt) => {
            answer.reason = doubt;
            None
        }
        Ok(Decision {
            stability: Stability::Unknown { obstacle, least_size },
            most_agents,
            caps,
            ..
        }) => {
            answer.reason = unknown_reason(model, obstacle, least_size, (most_agents, &caps));
            None
        }
        Ok(Decision { stability: Stability::Refuted { run, proof, least_size }, .. }) => {
            report
                .notes
                .extend(too_few(model, run.start.size()).map(|advice| format!("{about}{advice}")));
            let (witness, end) = (Witness::of(model, &run), model.show(run.end()));
            answer.reason = match run.steps.len() {
                0 => {
                    format!("from `{}`, `{shown}` can never come to hold for good", abridged(&end))
                }
                _ => format!(
                    "`{}` can come to `{}`, from which `{shown}` can never come to hold for good",
                    abridged(&witness.start),
                    abridged(&end)
                ),
            };
            report.notes.extend((least_size < run.start.size()).then(|| {
                format!(
                    "{about}this start may not be a smallest one; none with fewer than {} fails",
                    counted(least_size, "agent")
                )
            }));
            (answer.verdict, answer.counterexample, answer.witness) =
                (ProveVerdict::Refuted, Some(witness.start.clone()), Some(witness));
            Some(*proof)
        }
        Ok(Decision { stability: Stability::Proved(proof), most_agents, caps, hints }) => {
            if let Some(own) = Settling::of(model, &proof) {
                (answer.time, answer.stages) = (own.time(&hints), stages(&own.model, own.stable));
                answer.view = own.view();
                answer.viewed = own
                    .model
                    .oracle
                    .map(|_| Drawn(AssertUnwindSafe(own.model.into_owned().into())));
            }
            let end = match (answer.time.upper, most_agents) {
                (Some(Order { power: 0, logs: 0 }), _) if answer.time.potentials.is_empty() => {
                    "holds throughout".into()
                }
                (_, Some(most)) => {
                    answer.stages.iter_mut().for_each(StageReport::forget_time);
                    report.notes.push(format!("{about}{}", no_growth(most)));
                    let how = if answer.stages.is_empty() {
                        ", by listing all that they reach"
                    } else {
                        ""
                    };
                    format!("comes to hold for good{how}")
                }
                (time, None) => {
                    let is_open = !answer.time.exponential
                        && time != answer.time.lower.as_ref().map(|own| own.order);
                    let note = hindrance(time, caps).filter(|_| is_open);
                    report.notes.extend(note.map(|note| format!("{about}{note}")));
                    answer.details = answer.time.reasons(step(model));
                    match answer.time.order() {
                        Some(order) => {
                            let time = answer.time.at_worst(&order, step(model));
                            format!("comes to hold for good, in {time}")
                        }
                        None => "comes to hold for good; no polynomial bound on the time was found"
                            .into(),
                    }
                }
            };
            answer.reason = format!("from {}, `{shown}` {end}", starts(model, family, when));
            answer.verdict = ProveVerdict::Proved;
            answer.details.extend(answer.view.clone());
            report.notes.extend(is_empty(system, family, &when.condition).then(|| {
                match when.condition == Condition::TRUE {
                    true => format!("{about}no start can take a step, so the claim is empty"),
                    false => format!(
                        "{about}no start that can take a step meets `{}`, so the claim is empty",
                        abridged(&when.text)
                    ),
                }
            }));
            Some(*proof)
        }
    };
    report.claims.push(answer);
    proof
}

/// Answers each of `claims`, and gives the whole the verdict of the worst.
pub(super) fn answer_all(
    report: &mut ProveReport,
    system: &System,
    family: &Family,
    claims: &[(Option<String>, StableClaim)],
    (terms, doubt): (&[Term], Option<String>),
) -> Vec<Proof> {
    let decisions: Vec<_> = match doubt {
        Some(doubt) => claims.iter().map(|_| Err(doubt.clone())).collect(),
        None => {
            let claims: Vec<_> = claims.iter().map(|claim| &claim.1).collect();
            prove_stable(system, family, &claims, terms).into_iter().map(Ok).collect()
        }
    };
    let proofs = claims
        .iter()
        .zip(decisions)
        .filter_map(|(claim, found)| answer(report, system, family, claim, found));
    let proofs = proofs.collect();

    let with = |verdict| report.claims.iter().filter(move |claim| claim.verdict == verdict);
    let Some(worst) = with(ProveVerdict::Refuted)
        .chain(with(ProveVerdict::Unknown))
        .chain(&report.claims)
        .next()
        .cloned()
    else {
        return proofs;
    };
    let alike = with(worst.verdict).count();
    let time = if claims.len() == 1 {
        worst.time
    } else {
        Time::slowest(report.claims.iter().map(|claim| &claim.time))
    };
    (report.verdict, report.counterexample, report.witness, report.time) =
        (worst.verdict, worst.counterexample, worst.witness, time);
    report.reason = match (claims.len(), worst.verdict) {
        (1, _) => {
            (report.stages, report.when, report.growth) =
                (worst.stages, Some(worst.when), worst.details);
            worst.reason
        }
        (all, ProveVerdict::Proved) => format!(
            "all {all} claims hold{}",
            report.time.order().filter(|_| report.time.upper.is_none_or(Order::grows)).map_or(
                String::new(),
                |order| format!(", in {}", report.time.at_worst(&order, step(system.model)))
            )
        ),
        (all, ProveVerdict::Refuted) => {
            format!("{alike} of the {all} claims {}", if alike == 1 { "fails" } else { "fail" })
        }
        (all, ProveVerdict::Unknown) => format!("{alike} of the {all} claims could not be decided"),
    };
    proofs
}
