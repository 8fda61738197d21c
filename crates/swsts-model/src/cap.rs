//! The fixed amounts of work that end a search. Each amount stands beside its search, and
//! `docs/limits.md` lists the names for users.

use std::fmt;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Cap {
    Proof,
    Stages,
    Cases,
    Invariants,
    Measures,
    Timing,
    Solver,
    Listing,
    Members,
    Basis,
    Growth,
    Cells,
    Setbacks,
    Formula,
    Words,
    Bounds,
    Run,
    Views,
    Potential,
    Rush,
    Queries,
    /// This and those after it are not raised by more effort.
    Agents,
    Arrangements,
    Ladder,
    Forward,
    Trial,
    /// No amount of work would do.
    Method,
}

impl Cap {
    pub fn is_raised_by_effort(self) -> bool {
        self < Self::Agents
    }

    /// What is capped.
    pub fn name(self) -> &'static str {
        match self {
            Self::Proof => "the work on a proof by stages",
            Self::Stages => "the stages of a proof",
            Self::Cases => "the cases of one stage",
            Self::Invariants => "the invariants of a proof",
            Self::Measures => "the measures that are tried for a stage",
            Self::Timing => "the work on the time of a stage",
            Self::Solver => "the work on one linear problem",
            Self::Listing => "the work on listing configurations",
            Self::Members => "the initial configurations that are tried",
            Self::Basis => "the work on a basis",
            Self::Growth => "the work on the order of the time",
            Self::Cells => "the cells of a ladder",
            Self::Setbacks => "the work on setbacks",
            Self::Formula => "the work on a formula",
            Self::Words => "the inputs that are tried",
            Self::Bounds => "the work on proving a bound",
            Self::Run => "the work on one run",
            Self::Potential => "the work on potentials",
            Self::Rush => "the work on a rush",
            Self::Queries => "the work on queries",
            Self::Views => "the views of a clock's round",
            Self::Agents => "the agents that are followed one by one",
            Self::Arrangements => "the arrangements that are listed",
            Self::Ladder => "the counts that a ladder tells apart",
            Self::Forward => "a forward search",
            Self::Trial => "the first trial of a method",
            Self::Method => "what the method can do",
        }
    }

    /// Says that all of `caps` were reached, of which there is at least one.
    pub fn tell(caps: &[Self]) -> String {
        let mut names: Vec<&str> = caps.iter().map(|cap| cap.name()).collect();
        let last = names.pop().unwrap_or_default();
        let (met, them) = match names.is_empty() {
            true => (format!("the cap on {last} was reached"), "it"),
            false => {
                (format!("the caps on {} and on {last} were reached", names.join(", on ")), "them")
            }
        };
        match caps.iter().all(|cap| cap.is_raised_by_effort()) {
            true => format!("{met}, and `--effort FACTOR` raises {them}"),
            false => met,
        }
    }
}

impl fmt::Display for Cap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Method => f.write_str("the method cannot tell"),
            _ => f.write_str(&Self::tell(&[*self])),
        }
    }
}
