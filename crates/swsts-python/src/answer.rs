//! A result in every form that Python needs, so that it can be pickled without the library.

use pyo3::prelude::*;
use serde::Serialize;
use swsts::{Certificate, Draw, Outcome, Report, SimulateReport};

#[derive(IntoPyObject)]
pub struct Answer {
    json: String,
    text: String,
    outcome: &'static str,
    html: Option<String>,
    certificate: Option<String>,
    trajectory: Option<String>,
}

fn json(value: &impl Serialize) -> String {
    serde_json::to_string(value).expect("results have only text as keys")
}

impl Answer {
    pub fn worded(report: &impl Report) -> Self {
        Self {
            json: json(report),
            text: report.to_string(),
            outcome: match report.outcome() {
                Outcome::Holds => "holds",
                Outcome::NoVerdict => "no-verdict",
                Outcome::Flagged => "flagged",
            },
            html: None,
            certificate: None,
            trajectory: None,
        }
    }

    pub fn drawn(report: &(impl Report + Draw)) -> Self {
        Self { html: Some(report.page().html()), ..Self::worded(report) }
    }

    pub fn simulated(report: &SimulateReport) -> Self {
        Self { trajectory: report.trajectory.as_ref().map(json), ..Self::drawn(report) }
    }

    pub fn certified(self, certificate: Option<&Certificate>) -> Self {
        Self { certificate: certificate.map(json), ..self }
    }
}
