//! What a proof of a stable claim by stages shows, through any views that it takes.

use std::borrow::Cow;

use swsts_model::{Family, Model};
use swsts_prove::progress::potential::Hints;
use swsts_verify::arranged::{Derived, Followed, View};
use swsts_verify::proof::{Claim, Proof, Stable};

use crate::{LowerBound, Time};

pub(crate) struct Settling<'a> {
    whole: &'a Model,
    /// The one that the stages are about.
    pub model: Cow<'a, Model>,
    pub stable: &'a Stable,
    view: Option<&'a View>,
    /// A ray with a lower bound, and the view that it is proved of.
    pub slow: Option<(&'a Family, Model, &'a Stable)>,
}

impl<'a> Settling<'a> {
    pub fn of(whole: &'a Model, proof: &'a Proof) -> Option<Self> {
        if let Some(stable) = proof.claim.stable() {
            return Some(Self {
                whole,
                model: Cow::Borrowed(whole),
                stable,
                view: None,
                slow: None,
            });
        }
        let (first, others) =
            proof.viewed.split_first().filter(|_| matches!(proof.claim, Claim::Settles { .. }))?;
        let slow = others.first().and_then(|own| {
            Some((
                own.view.ray.as_ref()?,
                proof.viewed_model(whole, &own.view).ok()?,
                own.proof.claim.stable()?,
            ))
        });
        let model = Cow::Owned(proof.viewed_model(whole, &first.view).ok()?);
        Some(Self {
            whole,
            model,
            stable: first.proof.claim.stable()?,
            view: Some(&first.view),
            slow,
        })
    }

    pub fn time(&self, hints: &Hints) -> Time {
        let time = Time::of_stages(&self.model, self.stable, hints);
        let Some((ray, model, slow)) = &self.slow else { return time };
        let own = Time::default().with_pace(model, &slow.pace, &Hints::default());
        let Some(lower) = own.lower else { return time };
        // Its potential is in the states of another view.
        let lower = LowerBound { start: self.whole.show_family(ray), potential: None, ..lower };
        Time {
            exponential: own.exponential,
            potentials: time.potentials,
            ..Time::between(time.upper, Some(lower))
        }
    }

    /// If the stages follow some agents: the model with their marks, and with its arrangement.
    pub fn marked(&self) -> Option<Derived> {
        let view = self.view.filter(|own| own.followed != Followed::None)?;
        View { on_counts: false, ..view.clone() }.of(self.whole).ok()
    }

    /// A sentence on how the stages see the model, if not as it is.
    pub fn view(&self) -> Option<String> {
        let view = self.view?;
        if let Followed::Extreme(relation) = view.followed {
            let relation = relation.symbol();
            return Some(format!(
                "In the stages, the subscript 1 marks one agent x for which no agent y has `y {relation} x`."
            ));
        }
        let followed =
            self.marked().and_then(|own| Some(own.model.show_family(own.model.initial.as_ref()?)));
        let counts =
            "relations make no difference to the counts, so the stages speak of those alone";
        Some(match (followed, view.on_counts) {
            (Some(starts), true) => {
                format!("Agents keep their marks from the start `{starts}`. Then {counts}.")
            }
            (Some(starts), false) => {
                format!("In the stages, agents keep their marks from the start `{starts}`.")
            }
            (None, true) => format!("Here {counts}."),
            (None, false) => return None,
        })
    }
}
