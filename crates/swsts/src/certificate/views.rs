//! The parts of a proof that are about views, to and from a certificate.

use swsts_model::Model;
use swsts_verify::Checked;
use swsts_verify::arranged::{Followed, View};
use swsts_verify::proof::{Proof, Viewed};

use super::reading::Reader;
use super::{file, writing};

pub(super) fn write(model: &Model, whole: &Proof) -> Vec<file::Viewed> {
    let part = |Viewed { view, proof }: &Viewed| {
        Some(file::Viewed {
            ray: view.ray.as_ref().map(|own| model.show_family(own)),
            followed: match view.followed {
                Followed::None => file::Followed::None,
                Followed::Single => file::Followed::Single,
                Followed::All => file::Followed::All,
                Followed::Extreme(own) => file::Followed::Extreme(own.symbol().into()),
            },
            on_counts: view.on_counts,
            proof: writing::write(&whole.viewed_model(model, view).ok()?, proof),
        })
    };
    whole.viewed.iter().filter_map(part).collect()
}

impl Reader<'_> {
    pub(super) fn viewed(&self, whole: &Proof, written: &file::Viewed) -> Checked<Viewed> {
        let view = View {
            ray: written.ray.as_ref().map(|text| self.family(text)).transpose()?,
            followed: match &written.followed {
                file::Followed::None => Followed::None,
                file::Followed::Single => Followed::Single,
                file::Followed::All => Followed::All,
                file::Followed::Extreme(own) => Followed::Extreme(self.relation(own)?),
            },
            on_counts: written.on_counts,
        };
        let proof = Reader::new(&whole.viewed_model(self.model, &view)?, self.budget)
            .proof(&written.proof)?;
        Ok(Viewed { view, proof })
    }
}
