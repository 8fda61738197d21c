//! Words what is proved about stable claims.

use std::collections::BTreeMap;

use swsts_backward::System;
use swsts_format::language::parse_configuration;
use swsts_model::{Condition, Family, Model, StableClaim};
use swsts_order::{Dickson, UpwardSet};
use swsts_prove::stable::{Obstacle, Stability, is_empty, prove_stable, spell_sum};
use swsts_verify::certificate::{Claim, Measure, Stable};

use crate::words::numbers::counted;
use crate::words::text::abridged;
use crate::{Certificate, Order, Time, Witness, certificate};

use super::{ClaimReport, ProveReport, ProveVerdict, StageReport};

pub(super) fn stages(model: &Model, proof: &Stable) -> Vec<StageReport> {
    let transitions = &model.net().transitions;
    // For each stage, whether each transition is plainly disabled in it.
    let mut dead: Vec<Vec<bool>> = Vec::new();
    let mut reports: Vec<StageReport> = Vec::new();
    for (number, stage) in (1..).zip(&proof.stages) {
        let excluded: Vec<_> = stage
            .excluded
            .iter()
            .filter_map(|text| parse_configuration(model, "", text).ok())
            .collect();
        let (excluded, mut own) = (
            UpwardSet::of(&Dickson, &excluded),
            stage.parent.map_or(vec![false; transitions.len()], |parent| dead[parent].clone()),
        );
        // For each rule, whether some of it dies here, and whether some lives on.
        let mut fates = BTreeMap::<usize, (bool, bool)>::new();
        for (transition, is_dead) in
            transitions.iter().zip(&mut own).filter(|(_, is_dead)| !**is_dead)
        {
            *is_dead = !excluded.is_empty()
                && excluded.contains(&swsts_order::Configuration::Counts(transition.pre.clone()));
            let fate = fates.entry(transition.rule).or_default();
            *fate = (fate.0 || *is_dead, fate.1 || !*is_dead);
        }
        let died = fates.into_iter().filter(|(_, fate)| fate.0);
        let measure = |measure: &Measure| {
            let weight =
                |state| measure.weights.get(&model.states.name(state)).copied().unwrap_or(0).into();
            let sum = spell_sum(model, &model.states.all().map(weight).collect::<Vec<_>>());
            match (stage.progress.as_ref().and_then(|progress| progress.time), measure.rises) {
                (None, _) => format!("{sum} can always be lowered"),
                (_, true) => format!("{sum} only rises"),
                (_, false) => format!("{sum} only falls"),
            }
        };
        stage.parent.iter().for_each(|&parent| reports[parent].next.push(number));
        reports.push(StageReport {
            number,
            parent: stage.parent.map(|parent| parent + 1),
            invariants: stage.holds.clone(),
            excluded: stage.excluded.clone(),
            died_out: died
                .map(|(rule, fate)| {
                    format!("{}{}", if fate.1 { "some of " } else { "" }, model.show_rule(rule))
                })
                .collect(),
            measures: stage
                .progress
                .iter()
                .flat_map(|progress| &progress.measures)
                .map(measure)
                .collect(),
            next: Vec::new(),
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

fn unknown_reason(model: &Model, obstacle: Obstacle, least_size: u64) -> String {
    let cause = match obstacle {
        Obstacle::Scheduler => "stable claims are proved only for `Population` with no oracle and for closed `Reactions`".into(),
        Obstacle::Open(openness) => format!("stages need conserved weights, but {openness}"),
        Obstacle::Stuck(Some(counts)) => format!("the invariants and stages that were found do not rule out runs that keep coming to `{}`", abridged(&model.show_counts(&counts))),
        Obstacle::Stuck(None) => "no stages were found within the work that is spent on them".into(),
        Obstacle::Stopped(stop) => stop.to_string(),
    };
    format!("{cause}; no start with fewer than {} fails", counted(least_size, "agent"))
}

/// Adds the answer to `claim`, and returns its certificate.
fn answer(
    report: &mut ProveReport,
    system: &System,
    family: &Family,
    (name, claim): &(Option<String>, StableClaim),
    doubt: Option<String>,
) -> Option<Certificate> {
    let (model, StableClaim { when, then }) = (system.model, claim);
    let mut answer = ClaimReport {
        name: name.clone(),
        when: when.text.clone(),
        then: then.text.clone(),
        verdict: ProveVerdict::Unknown,
        reason: doubt.unwrap_or_default(),
        time: Time::default(),
        counterexample: None,
        witness: None,
        stages: Vec::new(),
    };
    let (shown, about) =
        (abridged(&then.text), name.as_ref().map_or(String::new(), |name| format!("`{name}`: ")));
    let certificate = match answer.reason.is_empty().then(|| prove_stable(system, family, claim)) {
        None => None,
        Some(Stability::Unknown { obstacle, least_size }) => {
            answer.reason = unknown_reason(model, obstacle, least_size);
            None
        }
        Some(Stability::Refuted { run, least_size }) => {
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
            let claim =
                Claim::Unstable { then: then.text.clone(), run: certificate::run(model, &run) };
            Some(Certificate::new(model, None, claim).narrowed(Some(when)))
        }
        Some(Stability::Proved(certificate)) => {
            if let Claim::Stable(proof) = &certificate.claim {
                (answer.time, answer.stages) =
                    (Time::at_most(proof.time.map(Order::of)), stages(model, proof));
            }
            let starts = if when.condition == Condition::TRUE {
                String::new()
            } else {
                format!(" with `{}`", abridged(&when.text))
            };
            answer.reason = match answer.time.upper {
                Some(Order { power: 0, logs: 0 }) => {
                    format!("from every start{starts}, `{shown}` holds throughout")
                }
                Some(time) => format!(
                    "from every start{starts}, `{shown}` comes to hold for good, in O({time}) expected steps"
                ),
                None => format!(
                    "from every start{starts}, `{shown}` comes to hold for good; no polynomial bound on the time was found"
                ),
            };
            answer.verdict = ProveVerdict::Proved;
            report.notes.extend(is_empty(system, family, &when.condition).then(|| {
                format!(
                    "{about}no start that can take a step meets `{}`, so the claim is empty",
                    abridged(&when.text)
                )
            }));
            Some(Certificate(*certificate))
        }
    };
    report.claims.push(answer);
    certificate
}

/// Answers each of `claims`, and gives the whole the verdict of the worst.
pub(super) fn answer_all(
    report: &mut ProveReport,
    system: &System,
    family: &Family,
    claims: &[(Option<String>, StableClaim)],
    doubt: Option<String>,
) {
    let certificates =
        claims.iter().filter_map(|claim| answer(report, system, family, claim, doubt.clone()));
    let certificates = certificates.collect();
    report.certificate = Certificate::joined(certificates);
    let with = |verdict| report.claims.iter().filter(move |claim| claim.verdict == verdict);
    let Some(worst) = with(ProveVerdict::Refuted)
        .chain(with(ProveVerdict::Unknown))
        .chain(&report.claims)
        .next()
        .cloned()
    else {
        return;
    };
    let times: Option<Vec<Order>> = report.claims.iter().map(|claim| claim.time.upper).collect();
    let (alike, time) = (
        with(worst.verdict).count(),
        Time::at_most(times.and_then(|times| times.into_iter().max())),
    );
    (report.verdict, report.counterexample, report.witness, report.time) =
        (worst.verdict, worst.counterexample, worst.witness, time);
    report.reason = match (claims.len(), worst.verdict) {
        (1, _) => {
            (report.stages, report.when) = (worst.stages, Some(worst.when));
            worst.reason
        }
        (all, ProveVerdict::Proved) => format!(
            "all {all} claims hold{}",
            report
                .time
                .upper
                .map_or(String::new(), |time| format!(", in O({time}) expected steps"))
        ),
        (all, ProveVerdict::Refuted) => {
            format!("{alike} of the {all} claims {}", if alike == 1 { "fails" } else { "fail" })
        }
        (all, ProveVerdict::Unknown) => format!("{alike} of the {all} claims could not be decided"),
    };
}
