//! Words what layers prove, and why they prove no more.

use swsts_backward::Limits;
use swsts_model::limits::GRAPH_VERTICES;
use swsts_model::{Growth, Model, Stop};
use swsts_prove::analysis::{DiagramEvidence, Evidence, Found};
use swsts_prove::progress::exponents::Exponents;
use swsts_prove::progress::potential::Hints;

use crate::{Error, Order, Time};

/// The limits of a search that keeps only elements of at most `max_weight`.
pub(crate) fn search_limits(model: &Model, max_weight: Option<u64>) -> Result<Limits, Error> {
    if model.order.needs_hosts() && max_weight.is_some_and(|most| most > GRAPH_VERTICES) {
        return Err(Error::new(format!(
            "graphs are enumerated up to the limit of {GRAPH_VERTICES} vertices"
        )));
    }
    Ok(Limits { max_weight, ..Limits::default() })
}

pub(crate) trait Worded {
    fn exponents(&self) -> Option<&Exponents>;
    fn time(&self) -> Time;
    /// Why the layers are incomplete, or give no exponents.
    fn reason(&self) -> Option<String>;
    /// Says so if the order of the time may not be the least.
    fn fallback(&self) -> Option<String>;

    fn time_exponent(&self) -> Option<u64> {
        self.exponents().map(|found| found.time_exponent)
    }

    /// Says so if the time exponent is above the one that the layers prove.
    fn weakening(&self) -> Option<String> {
        let stop = self.exponents()?.weakened?;
        Some(format!(
            "the time exponent may be higher than need be, since not all setbacks were sought: {stop}"
        ))
    }
}

pub(crate) fn worded<'f>(found: &'f Found) -> &'f dyn Worded {
    match found {
        Found::Listed(evidence) => evidence,
        Found::Diagram(evidence) => evidence,
    }
}

impl Worded for Evidence<'_> {
    fn exponents(&self) -> Option<&Exponents> {
        self.exponents.as_ref()
    }

    fn time(&self) -> Time {
        let Some(orders) = &self.orders else { return Time::default() };
        Time::of(
            self.system.model,
            Some(orders.upper),
            orders.proof.lower.as_ref(),
            &orders.waits_for,
        )
        .with_pace(self.system.model, &orders.proof.pace, &Hints::default())
    }

    fn fallback(&self) -> Option<String> {
        let (orders, known) = self.orders.as_ref().zip(self.exponents.as_ref())?;
        if orders.proof.pace.upper.is_some() {
            return None;
        }
        let what = if orders.upper == Growth::new(known.time_exponent, 0) {
            "is only that of the time exponent"
        } else {
            "may not be the least"
        };
        Some(format!(
            "the order of the time {what}, since the search for a better one ended: {}",
            orders.cut_short?
        ))
    }

    fn reason(&self) -> Option<String> {
        let (stop, max_weight, hurried) =
            (self.saturation.stop, self.saturation.max_weight, self.saturation.hurried);
        let incomplete = stop.map(|stop| match (stop, max_weight, hurried) {
            (Stop::Weight, Some(most), _) if self.system.model.order.needs_hosts() => {
                format!("graphs of more than {most} vertices were not searched")
            }
            (Stop::Weight, Some(most), Some(Stop::Timeout)) => format!(
                "the whole basis was not found in time (`--timeout` gives it more), so elements above weight {most} were left out"
            ),
            (Stop::Weight, Some(most), Some(cap)) => {
                format!("elements above weight {most} were left out, since {cap}")
            }
            (Stop::Weight, Some(most), _) => format!("elements above weight {most} were left out"),
            _ => stop.to_string(),
        });
        incomplete.or_else(|| self.system.weights().err().map(|openness| openness.to_string()))
    }
}

impl Worded for DiagramEvidence<'_> {
    fn exponents(&self) -> Option<&Exponents> {
        self.exponents.as_ref()
    }

    fn time(&self) -> Time {
        Time::at_most(self.time_exponent().map(|power| Order { power, logs: 0 }))
    }

    fn reason(&self) -> Option<String> {
        let openness = || self.system.weights().err().map(|openness| openness.to_string());
        self.symbolic.stop.map(|stop| stop.to_string()).or_else(openness)
    }

    fn fallback(&self) -> Option<String> {
        let loss = "; the order of the time is only that of the time exponent, and p(n) takes each step for the least likely";
        let loss = if self.exponents.is_some() { loss } else { "" };
        Some(format!(
            "the layers have too many elements to list, so they are held as a decision diagram{loss}"
        ))
    }
}
