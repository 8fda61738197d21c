//! The options that bear on how a file is read.

use swsts_model::{Budget, Number, Real};

/// What a user changes of a model without editing its file.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    pub params: Vec<(String, Number)>,
    /// The elements of a target named `goal`, which replaces the file's.
    pub goal: Vec<String>,
    pub initial: Option<String>,
    /// The molecules for each unit of substance in an SBML file.
    pub scale: Option<Real>,
    /// For the reading itself.
    pub budget: Budget,
}
