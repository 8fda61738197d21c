//! Claims about every member of the initial family.

mod reaching;
mod result;

use swsts_prove::weighed;
use swsts_prove::within::{least_weight, saturate_at_least, starts_in_target};

use crate::evidence::{Evidence, search_limits};
use crate::{Certificate, Error, Limits, Model};

pub(crate) use reaching::unknown_reason;
pub use result::{ProveReport, ProveVerdict};

#[derive(Clone, Debug, Default)]
enum Question {
    #[default]
    Reach,
    Within(usize),
    Always,
}

/// What [`prove`] does.
#[derive(Clone, Debug, Default)]
pub struct ProveOptions {
    target: Option<String>,
    question: Question,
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
/// # Ok::<(), swsts::Error>(())
/// ```
pub fn prove(loaded: &Model, options: &ProveOptions) -> Result<ProveReport, Error> {
    loaded.require_steps()?;
    let model = &*loaded.0;
    let ((name, target), family) = (model.target(options.target.as_deref())?, model.family()?);
    let search = search_limits(model, options.max_weight)?;
    let mut report = ProveReport::unknown(loaded, name);
    if let Question::Within(steps) = options.question {
        report.within = Some(steps);
    }
    if let Some(doubt) = loaded.doubt() {
        report.reason = doubt;
        return Ok(report);
    }
    let system = weighed(model, options.limits.budget());
    let is_always = matches!(options.question, Question::Always);
    // A counterexample to `always` may need a few agents more than the least member has.
    let weight = least_weight(&system, family).saturating_add(if is_always { 2 } else { 0 });
    let saturation = saturate_at_least(&system, target, weight, search);
    let evidence = Evidence::of(system, saturation);
    report.time_exponent = evidence.exponents.as_ref().map(|found| found.time_exponent);
    let claim = match is_always {
        true => reaching::always(&mut report, &evidence, family),
        false => reaching::within(&mut report, &evidence, family),
    };
    report.certificate = claim
        .filter(|_| options.certificate)
        .map(|claim| Certificate::new(model, Some(name), claim()));

    report.notes.extend(evidence.weakening());
    let was_hurried = evidence.saturation.hurried.is_some()
        || evidence.saturation.stop.is_some_and(|stop| stop.is_limit());
    report.notes.extend(
        evidence.reason().filter(|_| was_hurried && report.verdict != ProveVerdict::Unknown),
    );
    if report.verdict == ProveVerdict::Proved {
        let emptiness = [
            (starts_in_target(&evidence.system, family, target), format!("every initial configuration is already in `{name}`, so that it can be reached says nothing of the rules")),
            (family.is_finite(), "the initial family is finite, so there is no n to grow, and the orders in n say nothing of it".into()),
        ];
        report
            .notes
            .extend(emptiness.into_iter().filter_map(|(holds, note)| holds.then_some(note)));
    }
    Ok(report)
}
