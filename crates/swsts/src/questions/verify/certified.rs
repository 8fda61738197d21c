//! Says what a valid proof shows, and no more.

use serde::Serialize;
use swsts_format::language::{spell_condition, spell_sum};
use swsts_model::{Growth, Model, Stated};
use swsts_prove::progress::potential::Hints;
use swsts_verify::proof::{Aim, Analysis, Claim, Clock, Diagram, Proof, Stable};

use crate::rush::{first_round, rush_time};
use crate::settling::Settling;
use crate::words::text::abridged;
use crate::{Order, Rush, Time};

/// One claim that [`verify`](crate::verify) has checked.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Certified {
    /// All of it, in words. It says which starts the time is from.
    pub statement: String,
    /// The target's name, if it speaks of one.
    pub target: Option<String>,
    /// The id of the query that it is about, if it was checked against a query file.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub query: Option<String>,
    /// The condition that the starts were narrowed to.
    pub when: Option<String>,
    /// The depth ℓ, where the layers are complete.
    pub depth: Option<usize>,
    /// Lemma 4.1's k.
    pub exponent: Option<u64>,
    /// The setback bound.
    pub time_exponent: Option<u64>,
    /// The orders of the expected steps. What a slow start waits for is not certified.
    pub time: Time,
    /// The exponent of a rush from any start in question.
    pub rush: Rush,
    /// That from the initial family.
    pub initial_rush: Rush,
}

impl Certified {
    pub(super) fn of(model: &Model, proof: &Proof) -> Self {
        let name = model.target(proof.target.as_deref()).map_or("", |target| target.0);
        let when = proof.when.as_ref().map(|when| when.text.clone()).filter(|when| when != "true");
        let mut own = Self { target: proof.target.clone(), when, ..Self::default() };
        let time = proof.claim.analysis().map(|analysis| own.take_numbers(model, analysis));
        let claim = match &proof.claim {
            Claim::Analysis(analysis) => layers(model, name, analysis),
            Claim::Within(within) => {
                let member =
                    within.member.as_ref().map(|member| format!("`{}`", model.show(member)));
                reaching(name, within.steps, within.holds, member)
            }
            Claim::Always { .. } => format!("no reachable configuration loses `{name}`"),
            Claim::Loss { .. } => format!("an initial configuration can lose `{name}`"),
            Claim::Safe(_) => format!("no initial configuration can reach `{name}`"),
            Claim::Unsafe { .. } => format!("an initial configuration reaches `{name}`"),
            Claim::Clock(clock) => own.clock(clock),
            Claim::Round { steps, is_fastest, .. } => {
                let fastest = if *is_fastest { ", and no round is faster" } else { "" };
                format!("an initial configuration comes to a round of {steps} steps{fastest}")
            }
            Claim::Diagram(diagram) => own.diagram(model, name, diagram),
            Claim::Stable(Stable { aim, .. }) => own.stable(model, name, aim, proof),
            Claim::Settles { then } => own.stable(model, name, &Aim::Then(then.clone()), proof),
            Claim::Finite { then, most_agents } => {
                format!(
                    "{}; no start has more than {most_agents} agents",
                    settling(model, &then.text)
                )
            }
            Claim::Unstable { then, run } => {
                format!(
                    "from `{}`, a run comes to where `{}` can never hold for good",
                    model.show(&run[0]),
                    then.text
                )
            }
            Claim::Meets { sought, .. } => {
                format!("an initial configuration reaches `{}`", spelled(model, sought))
            }
            Claim::Never { sought, .. }
            | Claim::Absent { sought, .. }
            | Claim::Outside { sought, .. } => never(model, sought),
            Claim::Unbounded(pump) => {
                format!("`{}` has no bound", abridged(&spell_sum(model, &pump.sum)))
            }
        };
        let among = own.when.as_ref().map(|when| format!("among the starts with `{when}`, "));
        let rushes = own.take_rushes(model, proof);
        own.statement =
            [among, Some(claim), time.flatten(), rushes].into_iter().flatten().collect();
        let part = proof.viewed.first().filter(|_| !matches!(proof.claim, Claim::Settles { .. }));
        if let Some((plain, part)) =
            part.and_then(|own| proof.viewed_model(model, &own.view).ok().zip(Some(own)))
        {
            let part = Self::of(&plain, &part.proof);
            own.statement +=
                &format!("; the counts are a chain of their own, in which {}", part.statement);
            own.time = if part.time.upper.is_some() { part.time } else { own.time };
            for (own, part) in
                [(&mut own.rush, part.rush), (&mut own.initial_rush, part.initial_rush)]
            {
                if part != Rush::default() {
                    *own = part;
                }
            }
        }
        own
    }

    /// Returns the words on them.
    fn take_rushes(&mut self, model: &Model, proof: &Proof) -> Option<String> {
        self.rush = Rush::proved(model, &proof.rushes.any);
        self.initial_rush = Rush::proved(model, &proof.rushes.initial);
        let is_clock = matches!(proof.claim, Claim::Clock(_) | Claim::Round { .. });
        let starts = match is_clock {
            true => [
                "from the worst reachable tick".into(),
                format!("for {}, from the worst initial configuration", first_round(model)),
            ],
            false => {
                ["from the worst start", "from the worst initial configuration"].map(String::from)
            }
        };
        let chances = [&self.rush, &self.initial_rush].into_iter().zip(starts);
        let chances = chances.map(|(rush, start)| Some(format!("{} {start}", rush.chance()?)));
        let chances = Vec::from_iter(chances.flatten()).join(", and ");
        (!chances.is_empty()).then(|| {
            format!(
                "; among large starts that can do so at all, a rush of {} has chance {chances}",
                rush_time(model)
            )
        })
    }

    /// Returns the words on the time.
    fn take_numbers(&mut self, model: &Model, analysis: &Analysis) -> Option<String> {
        self.depth =
            (analysis.saturated && analysis.max_weight.is_none()).then_some(analysis.depth);
        (self.exponent, self.time_exponent) = (analysis.exponent, analysis.time_exponent);
        let time = analysis.time.as_deref();
        let orders = time.and_then(|time| time.upper.as_ref()).map(|upper| upper.0);
        let upper = orders
            .into_iter()
            .chain(analysis.time_exponent.map(|power| Growth::new(power, 0)))
            .min();
        self.time = Time::of(model, upper, time.and_then(|time| time.lower.as_ref()), &[]);
        if let Some(time) = time {
            self.time =
                std::mem::take(&mut self.time).with_pace(model, &time.pace, &Hints::default());
        }
        let from = if time.is_some_and(|time| time.from_family) {
            " from the initial family"
        } else if !analysis.cuts.is_empty() {
            " from any configuration within the certificate's invariants of the initial family"
        } else if !model.bounds.is_empty() {
            " from any configuration within the bounds, reachable or not,"
        } else {
            ""
        };
        let lower = self.time.lower.as_ref();
        let order = self.time.order().or_else(|| Some(format!("Ω({})", lower?.order)))?;
        let is_initial = time.is_some_and(|time| time.slow_from_family);
        let slow = self.slow_start(if is_initial { ", from the initial family," } else { "" });
        Some(format!(
            "; until it is reached or lost, the worst expected time{from} is {order}{slow}"
        ))
    }

    fn slow_start(&self, family: &str) -> String {
        let Some(lower) = &self.time.lower else { return String::new() };
        let shares = Vec::from_iter(lower.proportions.values().map(u64::to_string)).join(" : ");
        let shares = match shares.is_empty() {
            false => format!(" with crowds as {shares}"),
            true if lower.potential.is_some() && lower.start.matches('*').count() > 1 => {
                " with even crowds".into()
            }
            true => shares,
        };
        let order =
            if self.time.exponential { "2^Ω(n)".into() } else { format!("Ω({})", lower.order) };
        format!(", and `{}`{shares}{family} takes {order}", lower.start)
    }

    fn clock(
        &mut self,
        Clock { round_steps, exponent, fastest_round, time, .. }: &Clock,
    ) -> String {
        (self.exponent, self.time) =
            (*exponent, Time::at_most(time.as_ref().map(|time| Order::of(time.0))));
        let Some(fastest) = fastest_round else {
            return "no initial configuration comes to a round".into();
        };
        let chance = exponent.map(|k| format!(", with chance Ω(n^-{k})")).unwrap_or_default();
        let time = self
            .time
            .order()
            .map(|order| format!("; one that short, or a stop, comes in {order} expected steps"));
        format!(
            "a round needs at most {round_steps} steps{chance}, and the fastest from an initial configuration takes {fastest}{}",
            time.unwrap_or_default()
        )
    }

    fn diagram(&mut self, model: &Model, name: &str, diagram: &Diagram) -> String {
        let depth = diagram.layers.len().saturating_sub(1);
        (self.depth, self.exponent) = (diagram.saturated.then_some(depth), diagram.exponent);
        let least =
            model.initial.as_ref().map(|family| format!("`{}`", model.show_counts(&family.base)));
        match diagram.within {
            Some((steps, holds)) => reaching(name, steps, holds, least),
            None => exact(name, diagram.saturated, depth, diagram.exponent),
        }
    }

    fn stable(&mut self, model: &Model, name: &str, aim: &Aim, proof: &Proof) -> String {
        let own = Settling::of(model, proof);
        if let Some(own) = own.as_ref().filter(|_| !matches!(aim, Aim::Avoid | Aim::Never(_))) {
            self.time = own.time(&Hints::default());
        }
        let steps = if model.scheduler.is_synchronous() { "round" } else { "step" };
        let time = match self.time.order() {
            _ if own.is_some_and(|own| own.stable.time == Some(Growth::default())) => {
                ", from the start".into()
            }
            Some(order) => format!(", after {}", self.time.at_worst(&order, steps)),
            None => String::new(),
        } + &self.slow_start("");
        match aim {
            Aim::Then(then) => settling(model, &then.text) + &time,
            Aim::Target => format!(
                "no reachable configuration loses `{name}`, which comes to hold for good{time}"
            ),
            Aim::Avoid => format!("no initial configuration can reach `{name}`"),
            Aim::Never(sought) => never(model, sought),
        }
    }
}

fn spelled(model: &Model, Stated { text, condition }: &Stated) -> String {
    if text.is_empty() { abridged(&spell_condition(model, condition)) } else { text.clone() }
}

fn never(model: &Model, sought: &Stated) -> String {
    format!("no initial configuration can reach `{}`", spelled(model, sought))
}

fn exact(name: &str, is_saturated: bool, depth: usize, exponent: Option<u64>) -> String {
    let end = if is_saturated { "and end at depth" } else { "as far as they go, to layer" };
    let k = exponent.map(|k| format!(", with k = {k}")).unwrap_or_default();
    format!("the layers of `{name}` are exact {end} {depth}{k}")
}

fn layers(model: &Model, name: &str, analysis: &Analysis) -> String {
    let is_closed =
        analysis.weights.is_some() || model.scheduler != swsts_model::SchedulerKind::Reactions;
    let scope = analysis.max_weight.map(|most| match is_closed {
        true => format!("up to weight {most} only, "),
        false => format!("counting only runs that stay within {most} molecules, "),
    });
    let parts = [
        scope,
        Some(exact(name, analysis.saturated, analysis.depth, analysis.exponent)),
        analysis.time_exponent.map(|power| format!(" and time exponent {power}")),
        (!analysis.cuts.is_empty()).then(|| ", within invariants of the initial family".into()),
    ];
    parts.into_iter().flatten().collect()
}

fn reaching(name: &str, steps: Option<usize>, holds: bool, failing: Option<String>) -> String {
    let who = match holds {
        true => "every initial configuration can".into(),
        false => format!("{} cannot", failing.unwrap_or("some initial configuration".into())),
    };
    format!(
        "{who} reach `{name}`{}",
        steps.map_or(String::new(), |steps| format!(" within {steps} steps"))
    )
}

/// A stable claim, after the starts that it leaves out.
fn settling(model: &Model, then: &str) -> String {
    let least = model.least_active_size();
    let is_narrower = model.initial.as_ref().is_some_and(|family| family.base.total() < least);
    let starts = if is_narrower {
        format!("from every start of {least} or more agents, ")
    } else {
        String::new()
    };
    format!("{starts}with probability 1, `{then}` comes to hold for good")
}
