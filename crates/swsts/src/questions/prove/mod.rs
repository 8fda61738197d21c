//! Claims about every member of the initial family.

mod folded;
mod reaching;
mod result;
mod scope;
mod stable;
mod telling;

use swsts_backward::{Basis, Saturation, System, saturate};
use swsts_model::{Cap, Condition, Family, Stated, Stop};
use swsts_order::Configuration;
use swsts_prove::narrowing::ceiling;
use swsts_prove::stable::{is_empty, prove_of_target};
use swsts_prove::weighed;
use swsts_prove::within::{
    least_weight, prove_within, prove_within_when, saturate_at_least, starts_in_target,
};
use swsts_verify::certificate::Claim;

use crate::claims::{Claims, read_when};
use crate::evidence::{Evidence, search_limits};
use crate::folded::FoldedEvidence;
use crate::given::Given;
use crate::{Certificate, Error, Limits, Model, Order, Time};

pub(crate) use reaching::unknown_reason;
pub use result::{ClaimReport, ProveReport, ProveVerdict, StageReport};
pub(crate) use scope::no_growth;
pub(crate) use stable::unknown_reason as unknown_stability;

/// A basis is small, and sought before any invariants, up to this effort and so many elements.
const SMALL_BASIS: (u64, usize) = (5_000_000, 100_000);
/// What is spent on stages before a larger basis is sought.
const STAGES_EFFORT: u64 = 60_000_000;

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
    let mut report = match claims {
        Some(claims) => {
            let (claims, mut report) =
                (claims.read(model, options.when.as_deref())?, ProveReport::unknown(loaded, None));
            stable::answer_all(
                &mut report,
                &weighed(model, options.limits.budget()),
                model.family()?,
                &claims,
                loaded.doubt(),
            );
            report
        }
        None => prove_reaching(loaded, options)?,
    };
    report.notes.extend(loaded.notes_on([Given::when(&options.when), Given::then(claims)]));
    report.certificate.take_if(|_| !options.certificate);
    Ok(report)
}

/// A question about a target.
struct Asked<'a> {
    system: System<'a>,
    family: &'a Family,
    name: &'a str,
    target: &'a [Configuration],
    when: Option<Stated>,
    search: swsts_backward::Limits,
    wants_certificate: bool,
}

fn prove_reaching(loaded: &Model, options: &ProveOptions) -> Result<ProveReport, Error> {
    let model = &*loaded.0;
    let ((name, target), family) = (model.target(options.target.as_deref())?, model.family()?);
    let (search, when) =
        (search_limits(model, options.max_weight)?, read_when(model, options.when.as_deref())?);
    let mut report = ProveReport::unknown(loaded, Some(name));
    report.when = options.when.clone();
    if let Question::Within(steps) = options.question {
        report.within = Some(steps);
    }
    if let Some(doubt) = loaded.doubt() {
        report.reason = doubt;
        return Ok(report);
    }
    let system = weighed(model, options.limits.budget());
    let asked = Asked {
        system,
        family,
        name,
        target,
        when,
        search,
        wants_certificate: options.certificate,
    };
    match options.question {
        Question::Always => asked.always(&mut report),
        _ => asked.within(&mut report),
    }
    let when = asked.when.as_ref().map_or(Condition::TRUE, |when| when.condition.clone());
    if asked.system.weights().is_ok()
        && let Some(most) = ceiling(&asked.system, family, &when)
    {
        (report.time, report.growth) = Default::default();
        report.stages.iter_mut().for_each(StageReport::forget_time);
        if let Some(Claim::Stable(proof)) = report.certificate.as_mut().map(|own| &mut own.0.claim)
        {
            proof.time = None;
        }
        report
            .notes
            .extend((report.verdict == ProveVerdict::Proved).then(|| no_growth(most.agents)));
    }
    if report.verdict == ProveVerdict::Proved {
        let is_vacuous = asked
            .when
            .as_ref()
            .is_some_and(|when| is_empty(&asked.system, family, &when.condition));
        report.notes.extend(
            is_vacuous.then(|| {
                "no start that can take a step meets `--when`, so the claim is empty".into()
            }),
        );
        report.notes.extend(starts_in_target(&asked.system, family, target).then(|| {
            format!("every initial configuration is already in `{name}`, so that it can be reached says nothing of the rules")
        }));
        report
            .reason
            .extend(asked.when.map(|when| format!(", among the starts with `{}`", when.text)));
    }
    Ok(report)
}

impl Asked<'_> {
    /// The layers: all if they are affordable, and else those for starts with up to `spare` agents
    /// more than the least.
    fn basis(&self, spare: u64, may_fold: bool) -> Basis {
        let weight = least_weight(&self.system, self.family).saturating_add(spare);
        saturate_at_least(&self.system, self.target, weight, self.search, may_fold)
    }

    fn timed(&self, saturation: Saturation) -> Evidence<'_> {
        let evidence = Evidence::of(self.system.under(self.system.budget.clone()), saturation);
        let mut evidence = evidence.timed(self.target, Some(self.family));
        // The slow start may not meet the condition.
        if let Some(orders) = evidence.orders.as_mut().filter(|_| self.when.is_some()) {
            (orders.lower, orders.proof.lower) = (None, None);
        }
        evidence
    }

    fn conclude(&self, report: &mut ProveReport, evidence: &Evidence, claim: reaching::LazyClaim) {
        let certify = |claim| {
            Certificate::new(self.system.model, Some(self.name), claim).narrowed(self.when.as_ref())
        };
        report.certificate = claim.filter(|_| self.wants_certificate).map(|claim| certify(claim()));
        report.notes.extend(evidence.weakening().into_iter().chain(evidence.fallback()));
        let was_hurried = evidence.saturation.hurried.is_some()
            || evidence.saturation.stop.is_some_and(Stop::is_limit);
        report.notes.extend(
            evidence.reason().filter(|_| was_hurried && report.verdict != ProveVerdict::Unknown),
        );
    }

    fn within(&self, report: &mut ProveReport) {
        let (evidence, claimed) =
            match self.basis(0, self.when.is_none() && self.system.admits(&self.family.base)) {
                Basis::Listed(saturation) => (self.timed(saturation), report.within),
                Basis::Folded(layers) => {
                    let claim = folded::within(
                        report,
                        &FoldedEvidence::of(&self.system, layers),
                        self.family,
                        self.wants_certificate,
                    );
                    return report.certificate = claim
                        .map(|claim| Certificate::new(self.system.model, Some(self.name), claim));
                }
            };
        report.time_exponent = evidence.exponents.as_ref().map(|found| found.time_exponent);
        report.time = evidence.time();
        let (found, narrowing) = match &self.when {
            Some(when) => prove_within_when(
                &self.system,
                self.family,
                &when.condition,
                &evidence.saturation,
                claimed,
            ),
            None => (prove_within(&self.system, self.family, &evidence.saturation, claimed), None),
        };
        let claim = reaching::within(report, &evidence, self.family, found);
        self.conclude(report, &evidence, claim);
        if let Some(certificate) = report.certificate.as_mut().filter(|_| self.when.is_some()) {
            (certificate.0.narrowing, certificate.0.member) =
                (narrowing, report.counterexample.clone());
        }
    }

    fn always_by_layers(&self, report: &mut ProveReport, evidence: &Evidence) {
        report.time_exponent = evidence.exponents.as_ref().map(|found| found.time_exponent);
        report.time = evidence.time();
        let everyone = Condition::TRUE;
        let when = self.when.as_ref().map_or(&everyone, |when| &when.condition);
        let claim = reaching::always(report, evidence, self.family, when);
        self.conclude(report, evidence, claim);
    }

    /// Whether stages show that the target comes to hold for good, which needs no basis.
    fn always_by_stages(&self, report: &mut ProveReport) -> bool {
        let system =
            self.system.under(self.system.budget.clone().with_effort(Cap::Proof, STAGES_EFFORT));
        let Ok(Some(certificate)) =
            prove_of_target(&system, self.when.as_ref(), (self.name, self.target), false)
        else {
            return false;
        };
        let Claim::Stable(proof) = &certificate.claim else { return false };
        (report.time, report.stages) =
            (Time::at_most(proof.time.map(Order::of)), stable::stages(system.model, proof));
        (report.verdict, report.reason) =
            (ProveVerdict::Proved, format!("no reachable configuration loses `{}`", self.name));
        let time = report
            .time
            .upper
            .map_or(String::new(), |time| format!(", in O({time}) expected steps"));
        report.growth = vec![format!("It is reached for good with probability 1{time}.")];
        report.details.clear();
        report.certificate = Some(Certificate(certificate));
        true
    }

    fn always(&self, report: &mut ProveReport) {
        let (effort, elements) = SMALL_BASIS;
        let small = (self.system.model.is_net() && self.search.max_weight.is_none()).then(|| {
            let system =
                self.system.under(self.system.budget.clone().with_effort(Cap::Basis, effort));
            saturate(
                &system,
                self.target,
                swsts_backward::Limits {
                    max_elements: Some(system.budget.most(elements)),
                    ..self.search
                },
            )
        });
        let small = small.filter(|small| small.stop.is_none()).map(|small| self.timed(small));
        if let Some(evidence) = &small {
            (report.time_exponent, report.steps) = (
                evidence.exponents.as_ref().map(|found| found.time_exponent),
                Some(evidence.saturation.depth()),
            );
        }
        let stages_first = small.is_none() || self.when.is_some();
        if stages_first && self.always_by_stages(report) {
            return;
        }
        let depth = report.steps.take();
        // A counterexample may need a few agents more than the least member has.
        let listed = || match self.basis(2, false) {
            Basis::Listed(saturation) => Some(self.timed(saturation)),
            Basis::Folded(_) => None,
        };
        small.or_else(listed).iter().for_each(|evidence| self.always_by_layers(report, evidence));
        if report.verdict == ProveVerdict::Unknown && !stages_first && self.always_by_stages(report)
        {
            report.steps = depth;
        }
    }
}
