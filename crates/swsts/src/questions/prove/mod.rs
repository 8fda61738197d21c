//! Claims about every member of the initial family.

mod page;
mod reaching;
mod result;
mod scope;
mod stable;
mod telling;

use swsts_prove::stable::is_empty;
use swsts_prove::weighed;
use swsts_verify::proof::Proof;

use crate::claims::{Claims, potential_needs_claim, read_terms, read_when};
use crate::evidence::search_limits;
use crate::given::Given;
use crate::on_counts::{joined, on_counts};
use crate::{Certificate, Error, Limits, Model};

pub(crate) use reaching::unknown_reason;
pub use result::{ClaimReport, ProveReport, ProveVerdict, StageReport};
pub(crate) use scope::no_growth;
pub(crate) use stable::unknown_reason as unknown_stability;

#[derive(Clone, Debug, Default)]
enum Question {
    #[default]
    Reach,
    Within(usize),
    Always,
    Stable(Claims),
}

/// What [`prove`] does.
#[derive(Clone, Debug, Default)]
pub struct ProveOptions {
    target: Option<String>,
    question: Question,
    when: Option<String>,
    potentials: Vec<String>,
    max_weight: Option<u64>,
    certificate: bool,
    limits: Limits,
}

impl ProveOptions {
    /// Every member can reach the first target, in the least number of steps that works.
    pub fn new() -> Self {
        Self::default()
    }

    /// The target with this name, and not the first.
    pub fn target(mut self, name: &str) -> Self {
        self.target = Some(name.into());
        self
    }

    /// Every member can reach the target within so many steps.
    pub fn within(mut self, steps: usize) -> Self {
        self.question = Question::Within(steps);
        self
    }

    /// No reachable configuration loses the target, so it is reached with probability 1.
    pub fn always(mut self) -> Self {
        self.question = Question::Always;
        self
    }

    /// Keeps only elements of at most this weight.
    pub fn max_weight(mut self, weight: u64) -> Self {
        self.max_weight = Some(weight);
        self
    }

    /// Whether the result has a certificate, for [`verify`](crate::verify).
    pub fn certificate(mut self, wanted: bool) -> Self {
        self.certificate = wanted;
        self
    }

    /// Only the members of the initial family that meet this condition on counts.
    pub fn when(mut self, condition: &str) -> Self {
        self.when = Some(condition.into());
        self
    }

    /// Each of the file's stable claims holds. This is the question for a model with no target.
    pub fn stable(mut self) -> Self {
        self.question = Question::Stable(Claims::All);
        self
    }

    /// The stable claim with this name holds.
    pub fn claim(mut self, name: &str) -> Self {
        self.question = Question::Stable(Claims::Named(name.into()));
        self
    }

    /// With probability 1, this condition comes to hold for good.
    pub fn then(mut self, condition: &str) -> Self {
        self.question = Question::Stable(Claims::Then(condition.into()));
        self
    }

    /// Adds the terms of `expression`, such as `log(3*#A + #U + 1)`, to those that are tried for the
    /// time of a stable claim. Their factors, signs and powers of n are fitted.
    pub fn potential(mut self, expression: &str) -> Self {
        self.potentials.push(expression.into());
        self
    }

    /// Limits time and memory.
    pub fn limits(mut self, limits: Limits) -> Self {
        self.limits = limits;
        self
    }
}

/// Proves or refutes a claim for every population size.
///
/// ```
/// let model = swsts::Model::parse(swsts::example("timer")?.text)?;
/// use swsts::{ProveOptions, ProveVerdict};
///
/// assert_eq!(swsts::prove(&model, &ProveOptions::new().within(3))?.verdict, ProveVerdict::Proved);
/// assert_eq!(swsts::prove(&model, &ProveOptions::new().within(2))?.verdict, ProveVerdict::Refuted);
///
/// let election = swsts::Model::parse(swsts::example("leader-election")?.text)?;
/// let proof = swsts::prove(&election, &ProveOptions::new().then("#L == 1"))?;
/// assert_eq!(proof.time.upper.map(|time| time.to_string()).as_deref(), Some("n^2"));
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn prove(loaded: &Model, options: &ProveOptions) -> Result<ProveReport, Error> {
    loaded.require_steps()?;
    let model = &*loaded.0;
    let claims = match &options.question {
        Question::Stable(claims) => Some(claims),
        Question::Reach if model.targets.is_empty() && !model.stable.is_empty() => {
            Some(&Claims::All)
        }
        _ => None,
    };
    let (mut report, proofs) = match claims {
        Some(claims) => {
            let (claims, mut report) =
                (claims.read(model, options.when.as_deref())?, ProveReport::unknown(loaded, None));
            let proofs = stable::answer_all(
                &mut report,
                &weighed(model, options.limits.budget()),
                model.family()?,
                &claims,
                (&read_terms(model, &options.potentials)?, loaded.doubt()),
            );
            (report, proofs)
        }
        None if !options.potentials.is_empty() => return Err(potential_needs_claim()),
        None => prove_reaching(loaded, options)?,
    };
    report.notes.extend(loaded.notes_on([Given::when(&options.when), Given::then(claims)]));
    report.certificate = Certificate::of(model, proofs.into_iter().filter(|_| options.certificate));
    Ok(report)
}

fn prove_reaching(
    loaded: &Model,
    options: &ProveOptions,
) -> Result<(ProveReport, Vec<Proof>), Error> {
    let model = &*loaded.0;
    let ((name, target), family) = (model.target(options.target.as_deref())?, model.family()?);
    let (limits, when) =
        (search_limits(model, options.max_weight)?, read_when(model, options.when.as_deref())?);
    let mut report = ProveReport::unknown(loaded, Some(name));
    report.when = options.when.clone();
    if let Question::Within(steps) = options.question {
        report.within = Some(steps);
    }
    if let Some(doubt) = loaded.doubt() {
        report.reason = doubt;
        return Ok((report, Vec::new()));
    }
    let (system, wants_proof) =
        (weighed(model, options.limits.budget().metered()), options.certificate);
    let asked = swsts_prove::Question { system, family, name, target, when, limits, wants_proof };
    let answer =
        |report: &mut ProveReport, asked: &swsts_prove::Question, known| match options.question {
            Question::Always => reaching::always(report, asked, known),
            _ => reaching::within(report, asked, known),
        };
    let plain = on_counts(model, Some(name)).filter(|_| asked.when().is_on_present_counts());
    let part = plain.as_ref().and_then(|plain| {
        let (system, mut own) = (weighed(plain, asked.system.budget.metered()), report.clone());
        let (family, target, when) =
            (plain.initial.as_ref()?, &plain.targets[0][..], asked.when.clone());
        let proof = answer(
            &mut own,
            &swsts_prove::Question { system, family, target, when, ..asked },
            None,
        );
        Some((own.time, proof))
            .filter(|found| found.0.upper.is_some() && own.verdict != ProveVerdict::Unknown)
    });
    let (known, part) = part.unzip();
    let proof = joined(answer(&mut report, &asked, known), part.flatten());
    let is_proved = report.verdict == ProveVerdict::Proved;
    if let Some(most) = asked.most_agents() {
        (report.time, report.growth) = Default::default();
        report.stages.iter_mut().for_each(StageReport::forget_time);
        report.notes.extend(is_proved.then(|| no_growth(most)));
    }
    if is_proved {
        let is_vacuous = asked.when.is_some() && is_empty(&asked.system, family, asked.when());
        report.notes.extend(
            is_vacuous.then(|| {
                "no start that can take a step meets `--when`, so the claim is empty".into()
            }),
        );
        report.notes.extend(asked.starts_in_target().then(|| {
            format!("every initial configuration is already in `{name}`, so that it can be reached says nothing of the rules")
        }));
        report
            .reason
            .extend(asked.when.map(|when| format!(", among the starts with `{}`", when.text)));
    }
    Ok((report, Vec::from_iter(proof)))
}
