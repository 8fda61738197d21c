//! A protocol that never asks its oracle has the times and the rushes that it has with none.

use swsts_verify::arranged::View;
use swsts_verify::proof::{Proof, Viewed};

pub(crate) use swsts_verify::arranged::on_counts;

/// `whole` with `part`, which is about the model on counts and stands for its times and rushes.
pub(crate) fn joined(whole: Option<Proof>, part: Option<Proof>) -> Option<Proof> {
    let viewed =
        part.map(|proof| Viewed { view: View { on_counts: true, ..View::default() }, proof });
    whole.map(|own| Proof { viewed: viewed.into_iter().collect(), ..own })
}
