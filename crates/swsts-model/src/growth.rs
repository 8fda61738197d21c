//! Orders of growth.

use std::fmt;

use serde::{Deserialize, Serialize};

/// n^`power` · log^`logs` n. Orders compare as they grow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Growth {
    pub power: u64,
    pub logs: u64,
}

impl Growth {
    pub const fn new(power: u64, logs: u64) -> Self {
        Self { power, logs }
    }

    /// The logarithm of its value, for n above 1.
    pub fn ln_at(self, n: u64) -> f64 {
        let ln = (n as f64).ln();
        self.power as f64 * ln + self.logs as f64 * ln.ln()
    }
}

impl fmt::Display for Growth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let factor = |name: &str, times: u64, of: &str| match times {
            0 => None,
            1 => Some(format!("{name}{of}")),
            _ => Some(format!("{name}^{times}{of}")),
        };
        let factors: Vec<String> = [factor("n", self.power, ""), factor("log", self.logs, " n")]
            .into_iter()
            .flatten()
            .collect();
        f.write_str(&if factors.is_empty() { "1".into() } else { factors.join(" ") })
    }
}
