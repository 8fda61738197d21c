//! The options that bear on how a file is read.

use swsts_model::{Budget, Error, Model, Number, Real};

/// What a user changes of a model without editing its file.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub params: Vec<(String, Number)>,
    /// The elements of a target named `goal`, which replaces the file's.
    pub goal: Vec<String>,
    pub initial: Option<String>,
    pub scale: Option<Scale>,
    /// For the reading itself.
    pub budget: Budget,
}

impl Settings {
    /// For a model whose format has no amounts to scale.
    pub(super) fn unscaled(&self, mut model: Model) -> Model {
        let note = "`--scale` is only for SBML, and changes nothing here";
        model.notes.extend(self.scale.as_ref().map(|_| Error::new(note)));
        model
    }
}

/// How the numbers of an SBML file become molecules.
#[derive(Clone, Debug)]
pub enum Scale {
    /// So many for each unit of substance.
    Molecules(Real),
    /// Every number is a count already, whatever the units and volumes.
    Counts,
}
