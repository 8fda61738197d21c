//! The proofs of rushes, to and from a certificate.

use serde::{Deserialize, Serialize};
use swsts_verify::Checked;
use swsts_verify::rush::{self as proved, MANY};

use super::file::Weights;
use super::reading::{Reader, each};
use super::writing::Writer;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Rushes {
    weights: Option<Weights<u64>>,
    rush: Rush,
    initial_rush: Rush,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Rush {
    likely: Option<Likely>,
    unlikely: Option<Unlikely>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Likely {
    exponent: u64,
    #[serde(flatten)]
    grounds: Grounds,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(tag = "by", rename_all = "lowercase")]
enum Grounds {
    Cases { cases: Vec<Case> },
    Layers,
    Catalysis,
    Regions,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Case {
    crowd: String,
    able: Vec<Element>,
    ways: Vec<Element>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Unlikely {
    exponent: u64,
    few: String,
    crowds: Vec<String>,
    prelude: Vec<String>,
    catalysed: bool,
    ways: Vec<Element>,
    run: Vec<String>,
    ideals: Vec<Element>,
    horizon: u64,
    needs: Vec<Element>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    ray: Option<String>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
struct Element {
    leg: usize,
    #[serde(default, skip_serializing_if = "is_first")]
    moment: usize,
    counts: Weights<u64>,
    /// The states in which an ideal has any number.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    many: Vec<String>,
    cost: u64,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    next: Option<usize>,
}

fn is_first(moment: &usize) -> bool {
    *moment == 0
}

impl Writer<'_> {
    pub fn rushes(&self, rushes: &proved::Rushes) -> Option<Rushes> {
        (!rushes.is_empty()).then(|| Rushes {
            weights: self.conserved(&rushes.weights),
            rush: self.rush(&rushes.any),
            initial_rush: self.rush(&rushes.initial),
        })
    }

    fn rush(&self, rush: &proved::Rush) -> Rush {
        let case = |own: &proved::Case| Case {
            crowd: self.model.states.name(own.crowd),
            able: self.rare(&own.able),
            ways: self.rare(&own.ways),
        };
        let likely = |own: &proved::Likely| Likely {
            exponent: own.exponent,
            grounds: match &own.grounds {
                proved::Grounds::Cases(cases) => {
                    Grounds::Cases { cases: cases.iter().map(case).collect() }
                }
                proved::Grounds::Layers => Grounds::Layers,
                proved::Grounds::Regions => Grounds::Regions,
                proved::Grounds::Catalysis => Grounds::Catalysis,
            },
        };
        let unlikely = |own: &proved::Unlikely| Unlikely {
            exponent: own.exponent,
            few: self.model.show(&own.few),
            crowds: self.names(&own.crowds),
            prelude: self.run(&own.prelude),
            catalysed: own.is_catalysed,
            ways: self.rare(&own.ways),
            run: self.run(&own.run),
            ideals: self.rare(&own.ideals),
            horizon: own.horizon,
            needs: self.rare(&own.needs),
            ray: own.ray.as_ref().map(|ray| self.model.show_family(ray)),
        };
        Rush {
            likely: rush.likely.as_ref().map(likely),
            unlikely: rush.unlikely.as_ref().map(unlikely),
        }
    }

    fn rare(&self, elements: &[proved::Element]) -> Vec<Element> {
        let element = |&proved::Element { leg, moment, ref counts, cost, next }| {
            let (many, few): (Vec<_>, Vec<_>) = counts.iter().partition(|own| own.1 == MANY);
            let many = many.iter().map(|own| self.model.states.name(own.0)).collect();
            Element {
                leg,
                moment,
                counts: self.weights(&few.into_iter().collect()),
                many,
                cost,
                next,
            }
        };
        elements.iter().map(element).collect()
    }
}

impl Reader<'_> {
    pub fn rushes(&self, rushes: &Option<Rushes>) -> Checked<proved::Rushes> {
        let Some(own) = rushes else { return Ok(proved::Rushes::default()) };
        Ok(proved::Rushes {
            weights: self.conserved(&own.weights)?,
            any: self.rush(&own.rush)?,
            initial: self.rush(&own.initial_rush)?,
        })
    }

    fn rush(&self, rush: &Rush) -> Checked<proved::Rush> {
        let case = |own: &Case| {
            let (able, ways) = (self.rare(&own.able)?, self.rare(&own.ways)?);
            Ok(proved::Case { crowd: self.state(&own.crowd)?, able, ways })
        };
        let likely = |own: &Likely| {
            let grounds = match &own.grounds {
                Grounds::Cases { cases } => proved::Grounds::Cases(each(cases, case)?),
                Grounds::Layers => proved::Grounds::Layers,
                Grounds::Regions => proved::Grounds::Regions,
                Grounds::Catalysis => proved::Grounds::Catalysis,
            };
            Checked::Ok(proved::Likely { exponent: own.exponent, grounds })
        };
        let unlikely = |own: &Unlikely| {
            Checked::Ok(proved::Unlikely {
                exponent: own.exponent,
                few: self.configuration(&own.few)?,
                crowds: self.states(&own.crowds)?,
                prelude: self.run(&own.prelude)?,
                is_catalysed: own.catalysed,
                ways: self.rare(&own.ways)?,
                run: self.run(&own.run)?,
                ideals: self.rare(&own.ideals)?,
                horizon: own.horizon,
                needs: self.rare(&own.needs)?,
                ray: own.ray.as_ref().map(|text| self.family(text)).transpose()?,
            })
        };
        Ok(proved::Rush {
            likely: rush.likely.as_ref().map(likely).transpose()?,
            unlikely: rush.unlikely.as_ref().map(unlikely).transpose()?,
        })
    }

    fn rare(&self, elements: &[Element]) -> Checked<Vec<proved::Element>> {
        each(elements, |&Element { leg, moment, ref counts, ref many, cost, next }| {
            let many = self.states(many)?.into_iter().map(|state| (state, MANY));
            let counts = self.weights(counts)?.iter().chain(many).collect();
            Ok(proved::Element { leg, moment, counts, cost, next })
        })
    }
}
